"""The charts of the whole fleet's figures, month by month."""

from zoneinfo import ZoneInfo

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import BLUE, Ticks, as_percent, even_ticks, floats, frame, new_axes, styled
from rmareport.report.charts.svg import to_svg
from rmareport.report.views import trends
from rmareport.results.fleet import PeriodResult, Results
from rmareport.stats.numerics import Array

# February has 28 days, and a change of the clocks can take an hour from a month.
_LEAST_DAYS_IN_A_MONTH = 27
_MOST_MONTH_LABELS = 6
_PALE_BLUE = "#a9cbe3"


def monthly_charts(results: Results) -> dict[str, str]:
    """The chart of each figure that has a trend, by the figure's name. Availability is a line, and the others bars."""
    months = trends.months(results)
    drawn = {}
    with styled():
        for trend in trends.monthly(results):
            draw = _line_of_shares if trend.name == "operational_availability" else _bars
            drawn[trend.name] = to_svg(draw(floats(trend.values), months, results.timezone))
    return drawn


def _line_of_shares(shares: Array, months: list[PeriodResult], timezone: str) -> Axes:
    """The axis runs down from 100% only as far as it must, since availabilities differ in their last digits."""
    axes = _month_axes()
    low = max(0, 1 - max(1.2 * (1 - np.nanmin(shares)), 1e-4))
    axes.plot(np.arange(len(months)), shares, "o-", color=BLUE, markersize=2.5, clip_on=False)
    y_ticks = even_ticks(low, 1, as_percent, most=4)
    frame(axes, _x_limits(months), (low, 1), _month_ticks(months, timezone), y_ticks)
    return axes


def _bars(amounts: Array, months: list[PeriodResult], timezone: str) -> Axes:
    """A month that the window covers only in part is pale."""
    axes = _month_axes()
    low = min(0, np.nanmin(amounts))
    high = np.nanmax(amounts) * 1.08 if np.nanmax(amounts) > 0 else 1
    colours = [_PALE_BLUE if (month.end - month.start).days < _LEAST_DAYS_IN_A_MONTH else BLUE for month in months]
    axes.bar(np.arange(len(months)), np.nan_to_num(amounts), 0.75, color=colours)
    frame(axes, _x_limits(months), (low, high), _month_ticks(months, timezone), even_ticks(low, high, most=4))
    return axes


def _month_axes() -> Axes:
    return new_axes(height=1.55, left=0.5)


def _x_limits(months: list[PeriodResult]) -> tuple[float, float]:
    return -0.7, len(months) - 0.3


def _month_ticks(months: list[PeriodResult], timezone: str) -> Ticks:
    """The step between labels divides a year, so that every January has one."""
    step = next(step for step in (1, 2, 3, 6, 12) if len(months) / step <= _MOST_MONTH_LABELS)
    starts = [month.start.astimezone(ZoneInfo(timezone)) for month in months]
    return [(float(at), f"{start:%b ’%y}") for at, start in enumerate(starts) if (start.month - 1) % step == 0]

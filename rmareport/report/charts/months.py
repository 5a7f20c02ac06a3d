"""The charts of the whole fleet's figures, month by month or week by week."""

import math
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib.axes import Axes

from rmareport.report.charts.canvas import BLUE, Ticks, as_percent, even_ticks, floats, frame, new_axes, styled
from rmareport.report.charts.keys import draw_key, patch
from rmareport.report.charts.svg import to_svg
from rmareport.report.views import trends
from rmareport.results.fleet import PeriodResult, Results
from rmareport.stats.numerics import Array

# February has 28 days, and a change of the clocks can take an hour from a period.
_LEAST_LENGTHS = {"month": timedelta(days=28, hours=-1), "week": timedelta(days=7, hours=-1)}
_MOST_MONTH_LABELS = 6
_PALE_BLUE = "#a9cbe3"


def monthly_charts(results: Results) -> dict[str, str]:
    """The chart of each figure that has a trend, by the figure's name. Availability is a line, and the others bars."""
    months = trends.periods_drawn(results)
    drawn = {}
    with styled():
        for trend in trends.monthly(results):
            draw = _line_of_shares if trend.name == "operational_availability" else _bars
            drawn[trend.name] = to_svg(draw(floats(trend.values), months, results.timezone))
    return drawn


def _line_of_shares(shares: Array, months: list[PeriodResult], timezone: str) -> Axes:
    """The axis runs down from 100% only as far as it must, since availabilities differ in their last digits."""
    axes = _month_axes(key_rows=0)
    low = max(0, 1 - max(1.2 * (1 - np.nanmin(shares)), 1e-4))
    axes.plot(np.arange(len(months)), shares, "o-", color=BLUE, markersize=2.5, clip_on=False)
    y_ticks = even_ticks(low, 1, as_percent, most=4)
    frame(axes, _x_limits(months), (low, 1), _month_ticks(months, timezone), y_ticks)
    return axes


def _bars(amounts: Array, months: list[PeriodResult], timezone: str) -> Axes:
    """A period that the window covers only in part is pale."""
    is_partial = [month.end - month.start < _LEAST_LENGTHS[month.kind] for month in months]
    axes = _month_axes(key_rows=int(any(is_partial)))
    if any(is_partial):
        draw_key(axes, [patch(f"A whole {months[0].kind}", BLUE), patch("Part of one", _PALE_BLUE)])
    low = min(0, np.nanmin(amounts))
    high = np.nanmax(amounts) * 1.08 if np.nanmax(amounts) > 0 else 1
    colours = [_PALE_BLUE if each else BLUE for each in is_partial]
    axes.bar(np.arange(len(months)), np.nan_to_num(amounts), 0.75, color=colours)
    y_ticks = even_ticks(low, high, most=4)
    if not (np.nan_to_num(amounts) % 1).any():
        y_ticks = [(at, label) for at, label in y_ticks if at % 1 == 0]
    frame(axes, _x_limits(months), (low, high), _month_ticks(months, timezone), y_ticks)
    return axes


def _month_axes(key_rows: int) -> Axes:
    return new_axes(height=1.35, left=0.5, key_rows=key_rows, has_x_label=False)


def _x_limits(months: list[PeriodResult]) -> tuple[float, float]:
    return -0.7, len(months) - 0.3


def _month_ticks(months: list[PeriodResult], timezone: str) -> Ticks:
    """The step between months' labels divides a year, so that every January has one. A week has its first day."""
    starts = [month.start.astimezone(ZoneInfo(timezone)) for month in months]
    if months[0].kind == "week":
        step = math.ceil(len(months) / _MOST_MONTH_LABELS)
        return [(float(at), f"{start.day} {start:%b}") for at, start in enumerate(starts) if at % step == 0]
    step = next(step for step in (1, 2, 3, 6, 12) if len(months) / step <= _MOST_MONTH_LABELS)
    return [(float(at), f"{start:%b ’%y}") for at, start in enumerate(starts) if (start.month - 1) % step == 0]

"""For the charts of the whole fleet's months, or of its weeks if the log is short."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rmareport.results.fleet import PeriodResult, Results
from rmareport.wording import figures


@dataclass(frozen=True)
class Trend:
    """One figure, period by period. The three texts are for a reader who cannot see its chart."""

    name: str
    title: str
    values: list[float | None]
    least: str
    most: str
    last: str


def periods_drawn(results: Results) -> list[PeriodResult]:
    return results.weeks or [period for period in results.periods if period.kind == "month" and period.class_ is None]


def step(results: Results) -> str:
    return "week" if results.weeks else "month"


def monthly(results: Results) -> list[Trend]:
    """The trends that can be drawn. That takes two periods, and a figure other than 0 in one of them."""
    periods = periods_drawn(results)
    if len(periods) < 2:
        return []
    cost_title = f"Logged cost ({results.currency})" if results.currency else "Logged cost"
    availability = [month.operational_availability for month in periods]
    trends = (
        _trend("operational_availability", "Availability", availability, figures.percent),
        _trend("failures", "Failures", [month.failures for month in periods], figures.whole),
        _trend("downtime_hours", "Downtime (hours)", [month.downtime_hours for month in periods], figures.whole),
        _trend(
            "cost", cost_title, [month.cost for month in periods], partial(figures.money, currency=results.currency)
        ),
    )
    return [trend for trend in trends if trend]


def _trend(name: str, title: str, values: list[float | None], write: Callable[[float], str]) -> Trend | None:
    known = [value for value in values if value is not None]
    if not any(known):
        return None
    return Trend(name, title, values, least=write(min(known)), most=write(max(known)), last=write(known[-1]))


def for_summary(results: Results) -> list[Trend]:
    """The summary has room for two: the failures, with the availability if there is one and otherwise the cost.

    Over each asset's logged span, availability falls towards both ends of any log, so that is no trend to show.
    """
    trends = monthly(results)
    has_availability = any(trend.name == "operational_availability" for trend in trends)
    shows_availability = has_availability and results.asset_window != "logged"
    wanted = ("failures", "operational_availability" if shows_availability else "cost")
    return [trend for trend in trends if trend.name in wanted]

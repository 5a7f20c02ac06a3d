"""For the forecasts, the hidden failures and the watch list."""

from collections.abc import Iterable
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt
from rmareport.results.decisions import Forecast, Watched
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.wording import figures

# From this count on, a third digit stands before the decimal point, and rounding it away would gain nothing.
_THREE_DIGITS = 100


@dataclass(frozen=True)
class BackTests:
    held: int
    tried: int


def by_expected_failures(results: Results) -> list[GroupResult]:
    """The groups that have a forecast, by its upper bound, which is all that some have."""
    forecast = [group for group in results.groups if group.forecast.failures.upper is not None]
    return sorted(forecast, key=lambda group: -(group.forecast.failures.upper or 0))


def back_tests(groups: Iterable[GroupResult]) -> BackTests:
    tests = [test for group in groups for test in group.forecast.back_tests]
    return BackTests(held=sum(test.held for test in tests), tried=len(tests))


def expected_failures(forecast: Forecast) -> tuple[str, str]:
    is_small = (forecast.failures.upper or 0) < _THREE_DIGITS
    return figures.bounded_number(forecast.failures, 2 if is_small else 3)


def with_hidden_failures(results: Results) -> list[GroupResult]:
    return [group for group in results.groups if group.inspection]


def watch_list(results: Results, most: int) -> Excerpt[Watched]:
    """One row may stand for several items, so the total is of items and not of rows."""
    rows = results.watch_list
    return Excerpt(rows[:most], most, total=results.items_in_service, is_cut=len(rows) > most)


def stands_for_several(item: Watched) -> bool:
    return item.count > 1


def life_left(item: Watched, results: Results) -> str:
    """A mean that rests on ages far beyond those seen is not given as a figure."""
    group = next(group for group in results.groups if group.key == item.key)
    if item.mean_remaining_life and any("mttf" in each.extrapolated for each in group.advised):
        return "too early to say"
    return figures.age(item.mean_remaining_life, item.unit, item.clock, digits=2)


def when_due(item: Watched, timezone: str) -> str:
    """The items of a life table have no dates, so they are due in a number of days."""
    if item.due_in_days is None:
        return "no plan"
    if item.due_in_days < 0:
        return f"overdue since {figures.day(item.due, timezone)}" if item.due else "overdue"
    return figures.day(item.due, timezone) if item.due else f"in {figures.age(item.due_in_days, 'days')}"

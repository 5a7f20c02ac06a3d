"""For the forecasts, the hidden failures and the watch list."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from rmareport.report.views.lists import Excerpt
from rmareport.results.decisions import BackTest, Forecast, Watched
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.results.plan import Task
from rmareport.wording import figures
from rmareport.wording.sentences.advice import REST_OF_BLEND

# From this count on, a third digit stands before the decimal point, and rounding it away would gain nothing.
_THREE_DIGITS = 100
_FINEST_DECIMALS = 9


@dataclass(frozen=True)
class BackTests:
    held: int
    tried: int


@dataclass(frozen=True)
class TypicalErrors:
    """By how many failures each way of forecasting missed, on average."""

    ours: float
    same_as_last_period: float


def by_expected_failures(results: Results) -> list[GroupResult]:
    """The groups that have a forecast, by its upper bound, which is all that some have."""
    forecast = [group for group in results.groups if group.forecast.failures.upper is not None]
    return sorted(forecast, key=lambda group: -(group.forecast.failures.upper or 0))


def back_tests(groups: Iterable[GroupResult]) -> BackTests:
    tests = [test for group in groups for test in group.forecast.back_tests]
    return BackTests(held=sum(test.held for test in tests), tried=len(tests))


def typical_errors(groups: Iterable[GroupResult]) -> TypicalErrors | None:
    """It is None if there is no back-test that has both forecasts."""
    tests = [test for group in groups for test in group.forecast.back_tests if test.same_as_last_period is not None]
    if not tests:
        return None
    return TypicalErrors(
        ours=fmean(abs((test.forecast.value or 0) - test.actual) for test in tests),
        same_as_last_period=fmean(abs((test.same_as_last_period or 0) - test.actual) for test in tests),
    )


def back_test_rows(groups: Iterable[GroupResult], most: int) -> Excerpt[tuple[GroupResult, BackTest]]:
    """A group's trials stay together, so `most` is rounded down to whole groups."""
    rows: list[tuple[GroupResult, BackTest]] = []
    tested = [group for group in groups if group.forecast.back_tests]
    for group in tested:
        if len(rows) + len(group.forecast.back_tests) > most:
            break
        rows += [(group, test) for test in group.forecast.back_tests]
    total = sum(len(group.forecast.back_tests) for group in tested)
    return Excerpt(rows, len(rows), total=total, is_cut=len(rows) < total)


def share_on_top_fifth(results: Results) -> float | None:
    tests = results.watch_list_tests
    return fmean([test.share for test in tests], [test.failures for test in tests]) if tests else None


def expected_failures(forecast: Forecast) -> tuple[str, str]:
    is_small = (forecast.failures.upper or 0) < _THREE_DIGITS
    return figures.bounded_number(forecast.failures, 2 if is_small else 3)


def with_hidden_failures(results: Results) -> list[GroupResult]:
    return [group for group in results.groups if group.inspection]


def watch_list(results: Results, most: int) -> Excerpt[Watched]:
    """One row may stand for several items, so the total is of items and not of rows."""
    rows = results.watch_list
    return Excerpt(rows[:most], most, total=results.items_in_service, is_cut=len(rows) > most)


def watch_headings(has_plan: bool) -> list[str]:
    headings = ["Asset", "Group", ">Age", ">Expected failures", ">Chance of failing", ">Mean life left"]
    return [*headings, ">Planned renewal"] if has_plan else headings


def stands_for_several(item: Watched | Task) -> bool:
    return item.count > 1


def failures_of_item(item: Watched) -> str:
    """An item that is not in use is given a token rate, which would print as a power of ten."""
    expected = item.expected_failures
    return figures.number(expected and round(expected, _FINEST_DECIMALS), 2)


def life_left(item: Watched, results: Results) -> str:
    """A mean that rests on ages far beyond those seen is not given as a figure."""
    group = next(group for group in results.groups if group.key == item.key)
    if item.mean_remaining_life and any("mttf" in each.extrapolated for each in group.advised):
        return "too early to say"
    return figures.age(item.mean_remaining_life, item.unit, item.clock, digits=2)


def when_due(item: Watched) -> str:
    return figures.planned_day(item.planned, item.planned_in_days) or "no date"


def assumptions(forecast: Forecast) -> str:
    """What every blended forecast would repeat is said once, above the table."""
    return (forecast.reason or "").replace(REST_OF_BLEND, "")

"""For the tables of all groups, and for one group's own page."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt, first
from rmareport.results.base import Estimate
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult, LifeResult, LifeSummary
from rmareport.wording import figures


@dataclass(frozen=True)
class Tally:
    """What holds across a run's groups."""

    fully_fitted: int
    poorly_fitted: int
    has_ages_from_first_seen: bool


@dataclass(frozen=True)
class GroupTables:
    listed: Excerpt[GroupResult]
    with_costs: list[LifeResult]  # These are among the listed groups, as are the next, or are their segments.
    without_costs: list[GroupResult]
    chart_numbers: dict[tuple[str, str | None], int]  # By its key, each charted group's number in "Groups in detail".


def tally(results: Results) -> Tally:
    return Tally(
        fully_fitted=sum(group.basis == "fit" for group in results.groups),
        poorly_fitted=sum(group.goodness.is_poor for group in results.groups),
        has_ages_from_first_seen=any(group.origin == "first_seen" for group in results.groups),
    )


def labels_failing_early(results: Results, most: int) -> Excerpt[str]:
    return first([group.label for group in results.groups if group.pattern == "early_failures"], most)


def tables(results: Results, charted: Sequence[GroupResult], most: int) -> GroupTables:
    """The `charted` groups come first, in their order, and then the others by their failures."""
    chart_numbers = {group.key: number for number, group in enumerate(charted, 1)}
    others = [group for group in results.groups if group.key not in chart_numbers]
    listed = first([*charted, *sorted(others, key=lambda group: -group.failures)], most)
    return GroupTables(
        listed=listed,
        with_costs=[each for group in listed.rows for each in group.advised if each.pm.verdict != "no_costs"],
        without_costs=[group for group in listed.rows if group.pm.verdict == "no_costs"],
        chart_numbers=chart_numbers,
    )


def in_detail(results: Results, charted: Sequence[GroupResult]) -> Excerpt[GroupResult]:
    return first(charted, len(charted), total=len(results.groups))


def weibull_shape(group: LifeResult) -> Estimate:
    """The shape of the Weibull fit, even where another plain family was chosen. Otherwise it is the model's own."""
    is_plain_fit = group.basis == "fit" and not group.meaning and not group.pooled_failures
    return group.fits.weibull.parameters["shape"] if group.fits.weibull and is_plain_fit else group.shape


def has_constant_rate(summary: LifeSummary) -> bool:
    return summary.shape.value == 1


def failures_with_removals(group: GroupResult) -> int:
    return group.failures + group.on_condition


def saving(estimate: Estimate, currency: str) -> tuple[str, str]:
    """A saving with its bounds. A loss is shown as no saving."""
    if estimate.value is not None and estimate.value <= 0:
        return "none", ""
    return figures.bounded_money(estimate, currency)

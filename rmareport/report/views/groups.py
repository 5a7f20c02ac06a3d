"""For the tables of all groups, and for one group's own page."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmareport.report.views.lists import Excerpt, first
from rmareport.results.base import Estimate
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult, LifeResult, LifeSummary
from rmareport.wording import figures
from rmareport.wording.sentences.actions import interval_in_use

# An age of so many times the oldest that has been seen says nothing that the lives can bear out.
_FAR_TOO_FAR = 100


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
    keys = {group.key for group in charted}
    others = [group for group in results.groups if group.key not in keys]
    listed = first([*charted, *sorted(others, key=lambda group: -group.failures)], most)
    return GroupTables(
        listed=listed,
        with_costs=[each for group in listed.rows for each in group.advised if each.pm.verdict != "no_costs"],
        without_costs=[group for group in listed.rows if group.pm.verdict == "no_costs"],
    )


def with_pages(results: Results, charted: Sequence[GroupResult], most: int, paper: bool) -> list[GroupResult]:
    """Paper has a page for each charted group with a model. A screen has one for others too, without charts."""
    if paper:
        return [group for group in charted if group.basis != "none"]
    subjects = {action.subject for action in results.changes_of_plan}
    keys = {group.key for group in charted}
    others = [group for group in results.groups if group.key not in keys]
    others.sort(key=lambda group: (subjects.isdisjoint(each.label for each in group.advised), -group.failures))
    return [*charted, *others[: max(most - len(charted), 0)]]


def advised_interval(group: LifeResult) -> str | None:
    scheduled = group.pm.scheduled
    return figures.interval(scheduled.every, scheduled.unit, group.clock) if scheduled else None


def advised_inspection(group: LifeResult) -> str | None:
    scheduled = group.inspection.scheduled if group.inspection else None
    return figures.interval(scheduled.every, scheduled.unit, group.clock) if scheduled else None


def interval_or_cheapest_age(group: LifeResult) -> tuple[str, str]:
    """The scheduled interval or, where none is advised yet, the cheapest age with its bounds."""
    if interval := advised_interval(group):
        return interval, ""
    if not group.pm.interval.value:
        return "none", ""
    return figures.bounded_age(group.pm.interval, group.unit, group.clock, digits=2)


def inspection_today(group: LifeResult) -> str:
    inspection = group.inspection
    if inspection and inspection.scheduled and inspection.scheduled.reason == "as_today":
        return figures.interval(inspection.scheduled.every, inspection.scheduled.unit, group.clock)
    return figures.age(inspection.current_interval if inspection else None, group.unit, group.clock, digits=2)


def inspection_for_target(group: LifeResult) -> tuple[str, str]:
    """The scheduled interval if the target calls for it. Otherwise it is the longest that would keep the target."""
    inspection = group.inspection
    if inspection and inspection.scheduled and inspection.scheduled.reason == "target":
        return figures.interval(inspection.scheduled.every, inspection.scheduled.unit, group.clock), ""
    return figures.bounded_age(inspection.interval if inspection else Estimate(), group.unit, group.clock, digits=2)


def interval_today(group: LifeResult) -> str:
    """It is written as the actions write it."""
    pm = group.pm
    if pm.scheduled and pm.scheduled.reason == "as_today":
        return figures.interval(pm.scheduled.every, pm.scheduled.unit, group.clock)
    return interval_in_use(pm.current_interval, group.unit, group.clock, is_from_log=pm.current_source == "log")


def scale_of_advice(group: LifeResult) -> figures.Scale:
    """The unit of the scheduled interval, if there is one."""
    if scheduled := group.pm.scheduled:
        return figures.scale_of_interval(scheduled.every, scheduled.unit, group.clock, scheduled.age)
    return figures.scale_for(
        group.pm.interval.value or group.pm.interval_for_reliability.value, group.unit, group.clock
    )


def near_best(group: LifeResult) -> str:
    pm = group.pm
    return (
        figures.range_of_ages(pm.near_best_from, pm.near_best_to, scale_of_advice(group)) if pm.near_best_from else ""
    )


def saving_against_today(group: LifeResult) -> Estimate:
    """It is that of the scheduled interval, if there is one, as the actions have it."""
    scheduled = group.pm.scheduled
    if scheduled and scheduled.reason == "as_today":
        return Estimate(value=0)
    return scheduled.saving_vs_current if scheduled else group.pm.saving_vs_current


def life(group: LifeResult, estimate: Estimate) -> tuple[str, str]:
    """An age with its bounds. One that rests on nothing but the form of the model's tail is not given as a figure."""
    if group.basis == "fit" and group.oldest_age and (estimate.value or 0) > _FAR_TOO_FAR * group.oldest_age:
        return figures.UNKNOWN, ""
    return figures.bounded_age(estimate, group.unit, group.clock)


def weibull_shape(group: LifeResult) -> Estimate:
    """The shape of the Weibull fit, even where another plain family was chosen. Otherwise it is the model's own."""
    is_plain_fit = group.basis == "fit" and not group.meaning and not group.pooled_failures
    return group.fits.weibull.parameters["shape"] if group.fits.weibull and is_plain_fit else group.shape


def has_constant_rate(summary: LifeSummary) -> bool:
    return summary.shape.value == 1


def failures_with_removals(group: GroupResult) -> int:
    return group.failures + group.on_condition


def saving(estimate: Estimate, currency: str) -> tuple[str, str]:
    """A saving with its bounds."""
    if estimate.value is not None and estimate.value <= 0:
        return "none", f"costs {figures.money(-estimate.value, currency, 2)} more" if estimate.value else ""
    return figures.bounded_money(estimate, currency)

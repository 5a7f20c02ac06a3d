"""Judge a requirement by its one-sided bounds: met, not met, or not yet shown. Those on a group are judged here too."""

from collections import defaultdict
from typing import Literal, NamedTuple

from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config, Requirement
from rmareport.foundation.units import hours_in
from rmareport.results.base import Estimate
from rmareport.results.decisions import RequirementResult
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.rates import mean_time_between
from rmareport.wording.sentences import worded

_THE_LOWER_THE_BETTER = ("mttr_hours", "repair_hours")


class Measured(NamedTuple):
    """What the fleet shows of a required figure. Each bound is one-sided, at the requirement's confidence."""

    subject: str
    estimate: Estimate = Estimate()
    doubt: Finding | None = None  # If there is one, then no verdict is given.
    rests_on: str | None = None  # This says what was assumed.
    mtbf_clock: str | None = None


def confidence_of(requirement: Requirement, config: Config) -> float:
    return requirement.confidence or config.confidence


def measure_group(data: GroupData, chosen: ChosenModel, group: GroupResult, config: Config) -> dict[int, Measured]:
    """What the group shows for each requirement on it, by that requirement's place in the settings."""
    measured = {}
    for place, requirement in enumerate(config.requirement):
        if not requirement.applies_to(*group.key):
            continue
        confidence = confidence_of(requirement, config)
        mission = data.setting_in_unit("mission", requirement.mission)
        if mission and chosen.exists:
            measured[place] = _reliability(data, chosen, group, mission, confidence)
        elif requirement.mtbf_hours and requirement.component and (unit_hours := hours_in(group.unit)):
            # A failure outside the meter's readings is outside the exposure too.
            mtbf = mean_time_between(data.total(data.has_failed), data.exposure * unit_hours, 1 - confidence)
            measured[place] = Measured(group.label, Estimate.of(mtbf), mtbf_clock=group.clock)
    return measured


def _reliability(
    data: GroupData, chosen: ChosenModel, group: GroupResult, mission: float, confidence: float
) -> Measured:
    # A bound from no failures is one-sided already. Any other is one side of two.
    level = confidence if chosen.basis == "zero_failure" else 2 * confidence - 1
    fit = chosen.full_fit
    estimated = fit.estimated_for_verdict(level, chosen.bounds) if fit else chosen.estimated(level)
    as_delivered = with_dead_on_arrival(estimated, data.arrivals.dead, data.arrivals.arrived, level)
    return Measured(
        subject=group.label,
        estimate=Estimate.of(as_delivered.reliability(mission)),
        doubt=finding("no_model_fits_well_enough", group=None) if group.goodness.is_poor else None,
        rests_on=group.reason if chosen.assumed_shape else None,
    )


def judge(requirement: Requirement, measured: Measured, confidence: float, *, is_log_stale: bool) -> RequirementResult:
    measure = requirement.measure
    target = getattr(requirement, measure)
    if measured.doubt:
        verdict, reason = "not_shown", measured.doubt
    else:
        verdict, reason = _verdict(measure, target, measured.estimate, confidence)
    if measured.rests_on:
        reason = finding("verdict_rests_on", reason=reason, assumption=measured.rests_on)
    if verdict == "met" and is_log_stale:
        verdict, reason = "not_shown", finding("quiet_log_shows_nothing")
    if measured.mtbf_clock:
        reason = finding("mtbf_is_on_clock", reason=reason, clock=measured.mtbf_clock)
    description = finding(
        "requirement", measure=measure, target=target, mission=requirement.mission, percentile=requirement.percentile
    )
    return RequirementResult(
        name=requirement.name or worded(description),
        subject=measured.subject,
        measure=measure,
        target=target,
        confidence=confidence,
        estimate=measured.estimate,
        verdict=verdict,
        reason=worded(reason),
        mtbf_clock=measured.mtbf_clock,
    )


def with_clocks_told_apart(results: list[RequirementResult]) -> list[RequirementResult]:
    """MTBFs on different clocks may get different verdicts. If they share a name and a subject, each names its clock.

    Other names stay as they are, since a requirement is followed from run to run by its name.
    """
    clocks: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
    for result in results:
        if result.mtbf_clock:
            clocks[result.key].add(result.mtbf_clock)

    def told_apart(result: RequirementResult) -> RequirementResult:
        if not result.mtbf_clock or len(clocks[result.key]) == 1:
            return result
        name = finding("requirement_on_clock", name=result.name, clock=result.mtbf_clock)
        return result.with_fields(name=worded(name))

    return [told_apart(result) for result in results]


def _verdict(
    measure: str, target: float, estimate: Estimate, confidence: float
) -> tuple[Literal["met", "not_met", "not_shown"], Finding]:
    is_higher_better = measure not in _THE_LOWER_THE_BETTER
    worst, best = (estimate.lower, estimate.upper) if is_higher_better else (estimate.upper, estimate.lower)

    def meets(bound: float) -> bool:
        return bound >= target if is_higher_better else bound <= target

    if worst is not None and meets(worst):
        return "met", finding(
            "bound_meets_target", measure=measure, bound=worst, is_lower=is_higher_better, confidence=confidence
        )
    if best is not None and not meets(best):
        return "not_met", finding(
            "bound_misses_target", measure=measure, bound=best, is_lower=not is_higher_better, confidence=confidence
        )
    if worst is None:
        return "not_shown", finding("figure_has_no_bound")
    return "not_shown", finding("figure_could_miss", measure=measure, bound=worst, is_lower=is_higher_better)

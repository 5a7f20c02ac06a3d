"""The ranked list of what to do: alarms first, then by what each is worth in a year, then those without a price.

The sentences are in rmareport/wording/sentences/actions.py.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args

from rmareport.analysis.fleet.headlines import has_many_silent_assets
from rmareport.results.base import Estimate
from rmareport.results.decisions import Action, ActionKind, BadActor, Replacement, RequirementResult
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Check, Results
from rmareport.results.groups import GroupResult, LifeResult, Segment
from rmareport.stats.inference.fit import FEW_FAILURES
from rmareport.wording.sentences import worded

# A saving below this share of today's cost is not worth a change of plan.
LEAST_SAVING = 0.05
# Nor is an inspection interval that is longer than this share of today's.
NOTABLY_SHORTER = 0.9
# One back-test may miss by chance. More misses than that cast doubt on the forecast.
MOST_MISSED_BACK_TESTS = 1
# A bad actor is highly certain if its adjusted p-value is below this.
CERTAIN_P_VALUE = 0.01
# More investigations than this would crowd out the other actions. The table of bad actors has them all.
MOST_BAD_ACTORS = 10
# An age is written with three digits, and not two, if being this much later would cost notably more.
NARROW_MARGIN = 1.15

Certainty = Literal["high", "medium", "low"]


@dataclass(frozen=True)
class Proposal:
    """An action before it is ranked and worded. Evidence that is text has been worded by an earlier step."""

    kind: ActionKind
    subject: str
    what_to_do: Finding
    evidence: Finding | str
    certainty: Certainty
    worth: Estimate = field(default_factory=Estimate)


def ranked_actions(results: Results) -> list[Action]:
    proposals = sorted(_proposals(results), key=_priority)
    return [_as_action(proposal, rank) for rank, proposal in enumerate(proposals, 1)]


def _proposals(results: Results) -> Iterator[Proposal]:
    """Where the ranking ties, this order stands. So the groups that need the most spares come first."""
    yield from map(_mend_data, results.alarms)
    have_assets_left = has_many_silent_assets(results)
    for group in sorted(results.groups, key=lambda group: -(group.forecast.spares or 0)):
        changes = (
            propose(each) for each in group.advised for propose in (_change_replacement, _cure_early_failures, _inspect)
        )
        yield from filter(None, (*changes, _stock(group, have_assets_left)))
    for actor in results.bad_actors[:MOST_BAD_ACTORS]:
        yield _investigate(actor, results.groups)
    for requirement in results.requirements:
        if requirement.verdict == "not_met":
            yield _meet_requirement(requirement)


def _priority(proposal: Proposal) -> tuple[bool, float, int]:
    # A saving that is not yet shown does not lift an action above those that are certain.
    shown_worth = None if proposal.kind == "consider" else proposal.worth.value
    return proposal.kind != "mend_data", -(shown_worth or 0), get_args(ActionKind).index(proposal.kind)


def _as_action(proposal: Proposal, rank: int) -> Action:
    return Action(
        rank=rank,
        kind=proposal.kind,
        subject=proposal.subject,
        text=worded(proposal.what_to_do),
        evidence=worded(proposal.evidence) if isinstance(proposal.evidence, Finding) else proposal.evidence,
        worth=proposal.worth,
        certainty=proposal.certainty,
    )


def _mend_data(alarm: Check) -> Proposal:
    return Proposal(
        kind="mend_data",
        subject=alarm.title,
        what_to_do=finding("action_mend_data", title=alarm.title),
        evidence=alarm.advice,
        certainty="high",
    )


def _meet_requirement(requirement: RequirementResult) -> Proposal:
    return Proposal(
        kind="requirement",
        subject=requirement.subject,
        what_to_do=finding("action_meet_requirement", subject=requirement.subject, name=requirement.name),
        evidence=requirement.reason,
        certainty="high",
    )


def _change_replacement(group: LifeResult) -> Proposal | None:
    pm = group.pm
    has_better_interval = bool(pm.interval.value) and _saves_enough(pm)
    if pm.verdict == "replace" and has_better_interval:
        return _replace(group)
    if pm.verdict == "run_to_failure" and pm.current_does_harm:
        return _stop_replacing(group)
    saving = pm.saving_vs_current.value
    if has_better_interval and (saving is None or saving > 0):
        return _consider_replacing(group)
    return None


def _saves_enough(pm: Replacement) -> bool:
    if pm.current_cost_rate is None:
        return True
    return (pm.cost_rate or 0) < (1 - LEAST_SAVING) * pm.current_cost_rate


def _replace(group: LifeResult) -> Proposal:
    pm = group.pm
    return Proposal(
        kind="replace",
        subject=group.label,
        what_to_do=finding(
            "action_replace",
            items=_items(group),
            policy=pm.policy,
            interval=_advised_age(group),
            current_interval=_current_interval(group) if pm.current_interval else None,
            is_current_from_log=pm.current_source == "log",
        ),
        evidence=finding(
            "evidence_to_replace",
            near_best_from=_age(group, pm.near_best_from),
            near_best_to=_age(group, pm.near_best_to) if pm.near_best_to else None,
            lives=_lives(group),
            meaning=group.meaning,
            is_from_observed_curve=pm.source == "observed",
        ),
        worth=pm.saving_vs_current,
        certainty=_certainty(group, pm.saving_vs_current),
    )


def _stop_replacing(group: LifeResult) -> Proposal:
    return Proposal(
        kind="stop_replacing",
        subject=group.label,
        what_to_do=finding("action_stop_replacing", items=_items(group), current_interval=_current_interval(group)),
        evidence=finding(
            "evidence_to_stop_replacing", fails_early=group.pattern == "early_failures", lives=_lives(group)
        ),
        worth=group.pm.saving_vs_current,
        certainty=_certainty(group, group.pm.saving_vs_current),
    )


def _consider_replacing(group: LifeResult) -> Proposal:
    interval = _age(group, group.pm.interval.value)
    return Proposal(
        kind="consider",
        subject=group.label,
        what_to_do=finding("action_consider_replacing", items=_items(group), interval=interval),
        evidence=group.pm.reason,
        worth=group.pm.saving_vs_current,
        certainty="low",
    )


def _cure_early_failures(group: LifeResult) -> Proposal | None:
    early, a_year, cost = group.early_failures, group.pm.early_failures_a_year, group.pm.failure_cost
    if early is None:
        return None
    worth = a_year.times(cost) if cost else Estimate()
    return Proposal(
        kind="early_failures",
        subject=group.label,
        what_to_do=finding(
            "action_cure_early_failures",
            items=_items(group),
            share=early.share.value,
            within=_age(group, early.within.value),
        ),
        evidence=finding("evidence_of_early_failures", a_year=a_year.value, is_priced=worth.value is not None),
        worth=worth,
        certainty=_certainty(group, worth),
    )


def _inspect(group: LifeResult) -> Proposal | None:
    """Inspect a hidden component more often, if that is what it takes to meet a target that the user has set."""
    inspection = group.inspection
    if inspection is None or not inspection.is_target_set:
        return None
    needed, current = inspection.interval.value, inspection.current_interval
    if not needed or needed >= NOTABLY_SHORTER * (current or math.inf):
        return None
    return Proposal(
        kind="inspect",
        subject=group.label,
        what_to_do=finding(
            "action_inspect",
            items=_items(group),
            interval=_age(group, needed),
            current_interval=_age(group, current) if current else None,
        ),
        evidence=finding(
            "evidence_to_inspect",
            undetected_share=inspection.undetected_share.value,
            allowed_share=1 - inspection.availability_target,
            lives=_lives(group),
        ),
        certainty=_certainty(group, Estimate()),
    )


def _stock(group: GroupResult, have_assets_left: bool) -> Proposal | None:
    """Hold the forecast's spares. Assets that have left the fleet unrecorded make that number doubtful.

    Segments share one stock, which is as certain as the model of the segment that fails most.
    """
    forecast = group.forecast
    if not forecast.spares or group.basis == "zero_failure":
        return None
    missed = sum(not test.held for test in forecast.back_tests)
    is_doubtful = missed > MOST_MISSED_BACK_TESTS or have_assets_left
    return Proposal(
        kind="stock",
        subject=group.label,
        what_to_do=finding("action_stock", label=group.label, spares=forecast.spares, days=forecast.horizon_days),
        evidence=finding("evidence_to_stock", service_level=forecast.service_level),
        certainty="low" if is_doubtful else _certainty(max(group.advised, key=lambda each: each.failures), Estimate()),
    )


def _investigate(actor: BadActor, groups: list[GroupResult]) -> Proposal:
    cost = _mean_failure_cost(actor.class_, groups)
    return Proposal(
        kind="investigate",
        subject=actor.asset,
        what_to_do=finding("action_investigate", asset=actor.asset),
        evidence=finding(
            "evidence_to_investigate", failures=actor.failures, expected=actor.expected_failures, is_priced=bool(cost)
        ),
        worth=actor.excess_failures_a_year.times(cost) if cost else Estimate(),
        certainty="high" if actor.p_value < CERTAIN_P_VALUE else "medium",
    )


def _mean_failure_cost(class_: str, groups: list[GroupResult]) -> float | None:
    """The mean cost of those of the class's failures that have a price, or None if none has."""
    priced = [
        (group.failures, group.pm.failure_cost)
        for group in groups
        if group.class_ == class_ and group.pm.failure_cost and group.failures
    ]
    if not priced:
        return None
    return sum(failures * cost for failures, cost in priced) / sum(failures for failures, _ in priced)


def _certainty(group: LifeResult, worth: Estimate) -> Certainty:
    """It is low without a full fit. With one, it falls a step for a doubt of the model and for one of the gain."""
    if group.advising.basis != "fit":
        return "low"
    doubts = (_is_model_doubtful(group), _is_gain_doubtful(group, worth))
    if all(doubts):
        return "low"
    return "medium" if any(doubts) else "high"


def _is_model_doubtful(group: LifeResult) -> bool:
    return group.goodness.is_poor or "interval" in group.extrapolated or "mttf" in group.extrapolated


def _is_gain_doubtful(group: LifeResult, worth: Estimate) -> bool:
    if worth.value is None:
        return group.lives.failures < FEW_FAILURES
    return worth.lower is None or worth.lower <= 0 or group.pm.lacks_downtime


def _items(group: LifeResult) -> Finding:
    items = finding("items_to_act_on", class_=group.class_, component=group.component)
    if isinstance(group, Segment):
        return finding("items_in_segment", items=items, by=group.by, value=group.value)
    return items


def _age(group: LifeResult, age: float | None) -> Finding:
    return finding("age_to_act_at", age=age, unit=group.unit, clock=group.clock)


def _advised_age(group: LifeResult) -> Finding:
    """At the end of a failure-free period, rounding an age up could cost more than the advice saves."""
    age, latest = group.pm.interval.value, group.pm.near_best_to
    if age and latest and latest < NARROW_MARGIN * age:
        return finding("age_to_keep_to", age=age, unit=group.unit, clock=group.clock)
    return _age(group, age)


def _current_interval(group: LifeResult) -> Finding:
    return finding(
        "interval_in_use",
        interval=group.pm.current_interval,
        unit=group.unit,
        clock=group.clock,
        is_from_log=group.pm.current_source == "log",
    )


def _lives(group: LifeResult) -> Finding:
    return finding("lives_behind_action", failures=group.lives.failures, suspensions=group.lives.right)

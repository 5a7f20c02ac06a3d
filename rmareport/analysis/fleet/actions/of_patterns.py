"""The actions that follow from a log's patterns. Each kind is one action, however many classes show it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from rmareport.analysis.fleet.actions.certainty import lowered
from rmareport.analysis.fleet.actions.proposal import Certainty, Proposal
from rmareport.analysis.fleet.patterns.losses import added_up, largest_first
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.results.patterns import (
    ClassPattern,
    DearRepairs,
    FailureShare,
    JointFailures,
    LongStops,
    Repeats,
    WorstAssets,
)

# A pattern is highly certain if its adjusted p-value is below this.
_CERTAIN_P_VALUE = 0.01
# An action names so many assets, and the report's table has the rest.
_MOST_NAMED = 3
# The worth of fewer occasions than these says little about the years to come.
_FEW_OCCASIONS = 5

Pattern = TypeVar("Pattern", bound=ClassPattern)


def proposals_for_patterns(results: Results) -> Iterator[Proposal]:
    patterns = results.patterns
    if patterns.worst_assets:
        yield _investigate(patterns.worst_assets)
    for after in ("repair", "planned_work"):
        if repeats := _to_act_on(
            each for each in patterns.repeats if each.after == after and not each.are_early_failures
        ):
            yield _stop_repeats(repeats)
    if long_stops := _to_act_on(patterns.long_stops):
        check = results.check("implausible_downtime")
        yield _shorten_stops(long_stops, implausible=check.count if check else 0)
    if joint_failures := _to_act_on(patterns.joint_failures):
        yield _find_common_cause(joint_failures)
    if dear_repairs := [each for each in patterns.dear_repairs if each.verdict == "material" and each.cost_a_year]:
        yield _review_dear_repairs(sorted(dear_repairs, key=lambda each: -each.cost_a_year), results.currency)


def _to_act_on(patterns: Iterable[Pattern]) -> list[Pattern]:
    """The most valuable come first. A class with nothing in service has nothing to save."""
    material = [each for each in patterns if each.verdict == "material" and any(largest_first(each.saving))]
    return sorted(material, key=lambda each: largest_first(each.saving))


def _certainty(p_value: float) -> Certainty:
    return "high" if p_value < _CERTAIN_P_VALUE else "medium"


def _classes(patterns: Sequence[ClassPattern]) -> Finding:
    return finding("classes_to_act_on", first=patterns[0].class_, others=len(patterns) - 1)


def _class_shown(patterns: Sequence[ClassPattern]) -> str | None:
    """The evidence is that of the first class, which it must name if there are others."""
    return patterns[0].class_ if len(patterns) > 1 else None


def _what_fails(shares: list[FailureShare]) -> Finding:
    return finding("what_fails_most", names=[each.name for each in shares], shares=[each.share for each in shares])


def _investigate(worst: WorstAssets) -> Proposal:
    named = worst.assets[:_MOST_NAMED]
    return Proposal(
        kind="investigate",
        subject=", ".join(named),
        what_to_do=finding("action_investigate", assets=named, unnamed=len(worst.assets) - len(named)),
        evidence=finding(
            "evidence_to_investigate",
            assets=len(worst.assets),
            failures=worst.failures,
            expected=worst.expected_failures,
            share_of_assets=worst.share_of_assets,
            share_of_failures=worst.share_of_failures,
            share_of_downtime=worst.share_of_downtime,
            share_of_cost=worst.share_of_cost,
            what_fails=_what_fails(worst.what_fails),
            others=worst.others,
        ),
        saving=worst.saving,
        certainty=_certainty(worst.p_value),
    )


def _stop_repeats(repeats: list[Repeats]) -> Proposal:
    first = repeats[0]
    is_after_repair = first.after == "repair"
    return Proposal(
        kind="repeat_failures" if is_after_repair else "after_planned_work",
        subject=first.class_,
        what_to_do=finding("action_stop_repeats", classes=_classes(repeats), is_after_repair=is_after_repair),
        evidence=finding(
            "evidence_of_repeats",
            class_=_class_shown(repeats),
            is_after_repair=is_after_repair,
            within_days=first.within_days,
            jobs=first.jobs,
            followed=first.followed,
            expected=first.expected,
        ),
        saving=added_up([each.saving for each in repeats]),
        certainty=_certainty(first.p_value),
    )


def _shorten_stops(long_stops: list[LongStops], implausible: int) -> Proposal:
    first = long_stops[0]
    return Proposal(
        kind="long_stops",
        subject=first.class_,
        what_to_do=finding(
            "action_shorten_stops",
            classes=_classes(long_stops),
            hours=first.longer_than_hours if len(long_stops) == 1 else None,
        ),
        evidence=finding(
            "evidence_of_long_stops",
            class_=_class_shown(long_stops),
            long_stops=first.long_stops,
            stops=first.stops,
            share=first.share_of_downtime,
            component=first.component,
            component_share=first.component_share,
            waiting=finding("wait_in_long_stops", share=first.waiting_share, why_unknown=first.why_waiting_unknown),
        ),
        saving=added_up([each.saving for each in long_stops]),
        certainty=lowered(_certainty(first.p_value), bool(implausible)),
        warnings=(finding("warning_of_late_closing", stops=implausible),) if implausible else (),
    )


def _review_dear_repairs(dear_repairs: list[DearRepairs], currency: str) -> Proposal:
    first = dear_repairs[0]
    return Proposal(
        kind="dear_repairs",
        subject=first.class_,
        what_to_do=finding("action_review_dear_repairs", classes=_classes(dear_repairs)),
        evidence=finding(
            "evidence_of_dear_repairs",
            class_=_class_shown(dear_repairs),
            dear_repairs=first.dear_repairs,
            repairs=first.repairs,
            dearer_than=first.dearer_than,
            share=first.share_of_cost,
            cost_a_year=first.cost_a_year,
            currency=currency,
        ),
        certainty=_certainty(first.p_value),
    )


def _find_common_cause(joint_failures: list[JointFailures]) -> Proposal:
    first = joint_failures[0]
    return Proposal(
        kind="common_cause",
        subject=first.class_,
        what_to_do=finding("action_find_common_cause", classes=_classes(joint_failures)),
        evidence=finding(
            "evidence_of_common_cause",
            class_=_class_shown(joint_failures),
            occasions=first.occasions,
            expected=first.expected_occasions,
            within=first.within,
            at_one_site=first.at_one_site,
            share=first.share_of_failures,
            most_assets=first.most_assets,
            worst_day=first.worst_day,
            what_fails=_what_fails(first.what_fails[:1]),
        ),
        saving=added_up([each.saving for each in joint_failures]),
        certainty=lowered(_certainty(first.p_value), first.occasions < _FEW_OCCASIONS),
    )

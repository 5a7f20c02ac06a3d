"""The ranked list of what to do.

Alarms come first. Then come the actions by what they are worth in a year: those in money, then those in hours down,
then those in failures, and last those without a worth. The sentences are in rmareport/wording/sentences/actions.py.
"""

from collections.abc import Iterator
from typing import get_args

from rmareport.analysis.fleet.actions.certainty import doubts_of_data, lowered_by_data
from rmareport.analysis.fleet.actions.of_groups import proposals_for_groups
from rmareport.analysis.fleet.actions.of_patterns import proposals_for_patterns
from rmareport.analysis.fleet.actions.proposal import Proposal
from rmareport.analysis.fleet.patterns.losses import largest_first
from rmareport.results.decisions import Action, ActionKind, RequirementResult
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Check, Results
from rmareport.results.patterns import Saving
from rmareport.wording.sentences import worded


def ranked_actions(results: Results) -> list[Action]:
    doubts = doubts_of_data(results)
    advice = [lowered_by_data(proposal, doubts) for proposal in _proposals(results)]
    proposals = [*map(_mend_data, results.alarms), *sorted(advice, key=_priority)]
    return [_as_action(proposal, rank) for rank, proposal in enumerate(proposals, 1)]


def _proposals(results: Results) -> Iterator[Proposal]:
    """Where the ranking ties, this order stands."""
    yield from proposals_for_groups(results)
    yield from proposals_for_patterns(results)
    gone = {group.label for group in results.patterns.out_of_service}
    gone |= {losses.class_ for losses in results.patterns.classes if not losses.assets_present}
    for requirement in results.requirements:
        if requirement.verdict == "not_met" and requirement.subject not in gone:
            yield _meet_requirement(requirement)


def _priority(proposal: Proposal) -> tuple[tuple[float, float, float], int]:
    # A saving that is not yet shown does not lift an action above those that are certain.
    shown = Saving() if proposal.kind == "consider" else proposal.saving
    return largest_first(shown), get_args(ActionKind).index(proposal.kind)


def _as_action(proposal: Proposal, rank: int) -> Action:
    return Action(
        rank=rank,
        kind=proposal.kind,
        subject=proposal.subject,
        text=worded(proposal.what_to_do),
        evidence=worded(proposal.evidence) if isinstance(proposal.evidence, Finding) else proposal.evidence,
        worth=proposal.saving.money,
        worth_hours=proposal.saving.downtime_hours,
        worth_failures=proposal.saving.failures,
        extra_cost=proposal.extra_cost,
        certainty=proposal.certainty,
        warning=" ".join(map(worded, proposal.warnings)) or None,
        doubts=[worded(doubt) for doubt in proposal.doubts],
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

"""For the repeats, the long stops and the failures that come together."""

from collections.abc import Sequence
from typing import get_args

from rmareport.analysis.fleet.patterns.losses import largest_first
from rmareport.report.views.lists import Excerpt, first
from rmareport.results.fleet import Results
from rmareport.results.patterns import ClassPattern, Verdict
from rmareport.results.systems import SystemResult

# The summary warns of one system for every so many actions that it has room for.
_ACTIONS_TO_A_SYSTEM = 2


def strongest_first(patterns: Sequence[ClassPattern], most: int) -> Excerpt[ClassPattern]:
    """Those that are beyond chance."""
    verdicts = get_args(Verdict)
    found = [each for each in patterns if each.verdict != "not_shown"]
    return first(sorted(found, key=lambda each: (verdicts.index(each.verdict), largest_first(each.saving))), most)


def within_chance(patterns: Sequence[ClassPattern]) -> int:
    return sum(each.verdict == "not_shown" for each in patterns)


def doubted_systems(results: Results, most_actions: int) -> list[SystemResult]:
    """The systems with a warning that is not already the reason of one of their requirements."""
    reasons = {(requirement.subject, requirement.reason) for requirement in results.requirements}
    systems = [each for each in results.systems if each.warnings and (each.name, each.warnings[0]) not in reasons]
    return systems[: most_actions // _ACTIONS_TO_A_SYSTEM]

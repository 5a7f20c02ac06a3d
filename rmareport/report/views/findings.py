"""For what both reports open with: totals, requirements and changes."""

from dataclasses import dataclass

from rmareport.results.changes import Changes
from rmareport.results.decisions import RequirementResult
from rmareport.results.fleet import Results


@dataclass(frozen=True)
class LifeTotals:
    """What a run without a log of events can count. Groups of demands are among the `groups`."""

    groups: int
    failures: int
    suspensions: int


@dataclass(frozen=True)
class Requirements:
    at_risk: list[RequirementResult]  # Those that are not met come before those that are not yet shown.
    met: list[RequirementResult]

    @property
    def worst_first(self) -> list[RequirementResult]:
        return self.at_risk + self.met


def life_totals(results: Results) -> LifeTotals:
    return LifeTotals(
        groups=len(results.groups) + len(results.demands),
        failures=sum(group.failures for group in results.groups) + sum(group.failures for group in results.demands),
        suspensions=sum(group.lives.right for group in results.groups),
    )


def requirements(results: Results) -> Requirements:
    def judged(verdict: str) -> list[RequirementResult]:
        return [requirement for requirement in results.requirements if requirement.verdict == verdict]

    return Requirements(at_risk=judged("not_met") + judged("not_shown"), met=judged("met"))


def change_texts(changes: Changes, most: int) -> list[str]:
    """The verdicts that changed come before the figures that moved. The plan's interval speaks for the cheapest age."""
    moves = [move for move in changes.moves if move.figure != "interval" and move.is_visible]
    return [change.text for change in changes.turns + moves][:most]


def run_number(run_id: str) -> str:
    """The serial number that a run's id starts with, in its leading zeros."""
    return run_id.split("-")[0]

"""The current period's headline figures against those of the period before."""

from datetime import datetime
from typing import Literal

from rmareport.results.base import Estimate, Figure, Record

HeadlineFigure = Literal["operational_availability", "mtbf_hours", "mttr_hours", "downtime_hours", "cost"]

Verdict = Literal[
    "better",
    "worse",
    "much_the_same",
    "may_be_chance",
    "not_comparable",  # The log or the fleet is not alike in the two periods, so a change would mean nothing.
    "unknown",  # One of the periods lacks the figure.
]


class Contributor(Record):
    """A class or an asset that made part of a change. Its share is over 1 where others moved the other way."""

    name: str
    share: float


class ChangePoint(Record):
    """When a change most likely began, and the bounds on that."""

    value: datetime
    lower: datetime
    upper: datetime


class FigureComparison(Record):
    """One headline figure in the two periods. The fields after `reason` are filled only if it is better or worse."""

    figure: HeadlineFigure
    current: Figure = None
    previous: Figure = None
    ratio: Estimate = Estimate()  # This is current / previous. It has no bounds where the periods are not comparable.
    verdict: Verdict = "unknown"
    reason: str = ""
    classes: list[Contributor] = []
    assets: list[Contributor] = []
    since: ChangePoint | None = None
    explanation: str = ""  # This says the last three in words.

    @property
    def has_changed(self) -> bool:
        return self.verdict in ("better", "worse")


def notes_on(comparison: list[FigureComparison]) -> list[str]:
    """Who made each real change and since when, and then why any figure was not compared. Each is said once."""
    # The figures that the same classes and assets have moved the same way tell one story, and the first one tells it.
    stories: dict[tuple[str, frozenset[str]], str] = {}
    for entry in sorted(comparison, key=lambda each: each.figure != "mtbf_hours"):
        if entry.has_changed:
            makers = frozenset(each.name for each in (*entry.classes, *entry.assets))
            stories.setdefault((entry.verdict, makers), entry.explanation)
    reasons = (entry.reason for entry in comparison if entry.verdict == "not_comparable")
    return [*stories.values(), *dict.fromkeys(reasons)]

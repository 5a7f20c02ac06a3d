"""An action before it is ranked and worded."""

from dataclasses import dataclass, field
from typing import Literal

from rmareport.results.decisions import ActionKind
from rmareport.results.findings import Finding
from rmareport.results.patterns import Saving

Certainty = Literal["high", "medium", "low"]


@dataclass(frozen=True)
class Proposal:
    """Evidence that is text has been worded by an earlier step."""

    kind: ActionKind
    subject: str
    what_to_do: Finding
    evidence: Finding | str
    certainty: Certainty
    saving: Saving = field(default_factory=Saving)
    extra_cost: float | None = None
    warnings: tuple[Finding, ...] = ()  # These say why its own figures are distrusted.
    doubts: tuple[Finding, ...] = ()  # These are the faults of the data that have lowered its certainty.

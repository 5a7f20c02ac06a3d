"""What moved between two runs, and why."""

from typing import Literal

from rmareport.results.base import Figure, Record


class Move(Record):
    subject: str
    figure: str
    before: Figure
    after: Figure
    before_unit: str | None = None  # An age or a cost is in the unit that its own run had.
    after_unit: str | None = None
    text: str
    why: str
    is_visible: bool = True  # The two figures differ even when they are rounded as the reports round them.


class Turn(Record):
    """A verdict that changed. None is one that did not exist."""

    kind: Literal["replacement", "requirement"]
    subject: str
    before: str | None
    after: str | None
    text: str
    why: str


class Changes(Record):
    before: str
    after: str
    new_records: int
    corrected_records: int
    removed_records: int
    settings: list[str]
    versions: list[str]
    days_passed: Figure
    why: str
    turns: list[Turn]
    moves: list[Move]

"""What recognition concludes: settings for one source, each with the evidence for it."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from rmareport.config import Kind
from rmareport.ingest.evidence.columns import Column, Floats
from rmareport.ingest.evidence.headers import CLEAR, ranked_by_header
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.survey import Survey

ANSWERED = "as answered"  # the evidence for what the user has said

Value = str | int | float | date | list[str]


@dataclass(frozen=True)
class Claim:
    """One setting. Unless the values proved it, or the user confirmed it, it is a guess."""

    value: Value
    evidence: str
    is_proved: bool = False
    runner_up: str | None = None


@dataclass(frozen=True)
class Code:
    """What one value of a coded column is taken to mean."""

    text: str
    rows: int
    meaning: str
    evidence: str = ""
    is_proved: bool = False


@dataclass(frozen=True)
class Case:
    """A table to be recognised, among the others. Its survey has the columns of those that it refers to."""

    survey: Survey
    links: Sequence[Link] = ()
    others: Sequence[Survey] = ()
    answered_asset: Sequence[str] = ()  # the headers that name the asset, if the user has said so


@dataclass
class Proposal:
    """One way to read one table. `score` runs from 0, for a last resort, to about 10."""

    kind: Kind
    survey: Survey
    score: float
    evidence: str  # for the kind of source
    settings: dict[str, Claim] = field(default_factory=dict)  # by their keys, such as "columns.start"
    placed: dict[str, tuple[Column, ...]] = field(default_factory=dict)  # the columns behind those that name any
    codes: dict[str, list[Code]] = field(default_factory=dict)
    unplaced: dict[str, str] = field(default_factory=dict)  # settings left open, each with its candidates
    is_kind_proved: bool = False
    is_one_asset_a_table: bool = False  # each file or sheet is one asset's, and bears its name
    starts: Floats | None = None  # when each row happened

    def place(
        self, name: str, columns: Sequence[Column], evidence: str, *, is_proved: bool = False, rivals: Iterable = ()
    ) -> None:
        """Read a field from `columns`. `rivals` are the other columns that could be it, the best first."""
        key = name if "." in name else f"columns.{name}"
        runner_up = next((quoted(rival.header) for rival in rivals if rival not in columns), None)
        self.settings[key] = Claim(
            [part.header for column in columns for part in column.parts or (column,)], evidence, is_proved, runner_up
        )
        self.placed[key] = tuple(columns)

    def place_by_header(self, name: str, columns: list[Column], least: float = CLEAR) -> Column | None:
        """Read a field from the free column whose header names it best, if there is one."""
        ranked = ranked_by_header(self.kind, name, self.free(columns), least)
        if ranked:
            self.place(name, ranked[:1], "its header says so", rivals=ranked)
        return next(iter(ranked), None)

    def leave_open(self, name: str, candidates: Iterable[Column], remark: str = "") -> None:
        """Record that no column is chosen for a field. The draft then lists the first few `candidates` in a comment."""
        listed = ", ".join(quoted(column.header) for column in list(candidates)[:5])
        found = f"candidates: {listed}" if listed else "no candidate"
        self.unplaced[f"columns.{name}"] = f"{remark}; {found}" if remark else found

    def free(self, columns: Iterable[Column] | None = None) -> list[Column]:
        """Return those of the `columns`, or of all the table's, that have values and that no field is read from yet."""
        taken = {column for placed in self.placed.values() for c in placed for column in (c, *c.parts)}
        among = self.survey.columns if columns is None else columns
        return [column for column in among if column not in taken and column.form != "empty"]

    def is_undecided(self, setting: str) -> bool:
        return setting in self.unplaced and setting not in self.settings

    def columns_of(self, name: str) -> tuple[Column, ...]:
        return self.placed.get(f"columns.{name}", ())

    @property
    def lookups(self) -> list[Link]:
        """The links through which the placed columns are joined on, each after the one that it depends on."""
        return list(dict.fromkeys(link for placed in self.placed.values() for c in placed for link in c.via))


def quoted(text: str) -> str:
    """A TOML string, which is safe in a comment too. JSON's escapes are all TOML's."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"

"""A file as a table of text, with an account of how it was read."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import polars as pl

from rmareport.errors import InputError

SAMPLE_ROWS = 2_000  # the first rows of a file, from which its layout is worked out
BATCH_ROWS = 500_000
LONGEST_LIST = 600  # characters; a longer list of names is cut short in a message

Row = Sequence[str | None]
NO_FAULT = pl.lit(None, pl.String).alias("fault")
# What a spreadsheet shows where it has no value to show. The workbook readers add the cell's address.
ERROR_VALUE = r"^#(?:[A-Z/0 ]{3,12}[!?]|N/A in|#{3,}$)"


Check = Literal["doubtful_reading", "unread_column", "unused_column"]


class Doubt(NamedTuple):
    """Something about a file as a whole, which the quality check of this name reports."""

    check: Check
    subject: str
    detail: str


@dataclass
class Reading:
    """How a file was read. `assumptions` are the choices that the file itself did not settle."""

    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)  # those that are read from a column

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)

    def doubt(self, subject: str, detail: str, check: Check = "doubtful_reading") -> None:
        """Record that the file may well mean something other than what was read."""
        if (doubt := Doubt(check, subject, detail)) not in self.doubts:
            self.doubts.append(doubt)


@dataclass(frozen=True)
class Table:
    """A file's rows, as text. `batches` reads them from the top each time that it is called.

    Each batch has the columns `line`, `fault` (why the row's cells cannot be trusted, or null) and c0, c1, ... for the
    cells.
    """

    name: str
    headers: tuple[str, ...]
    batches: Callable[[], Iterator[pl.DataFrame]]
    reading: Reading
    separator: str | None = None
    # Other names, by their `header_key`s. One may stand for two columns: a date and its time of day.
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    merged_lines: Mapping[str, Sequence[int]] = field(default_factory=dict)  # where a column repeats a merged cell
    title: str = ""  # the text above its header
    is_from_1904: bool = False  # its workbook counts days from 1904, and not from 1900

    def columns(self, header: str) -> tuple[str, ...]:
        """Return the names, such as c3, of the columns that a header stands for. An exact match comes first."""
        for same in (str.strip, header_key):
            for index, candidate in enumerate(self.headers):
                if candidate and same(candidate) == same(header):
                    return (f"c{index}",)
        return self.aliases.get(header_key(header), ())

    def column(self, header: str) -> str | None:
        return next(iter(self.columns(header)), None)

    def header_of(self, column: str) -> str:
        index = int(column[1:])
        return self.headers[index] or unnamed(index)


def unnamed(index: int) -> str:
    """What a column without a header is called."""
    return f"column {index + 1}"


def header_key(header: str) -> str:
    """Reduce a header to what matters in comparing it: letter case, spaces, dots, hyphens and underscores do not."""
    return re.sub(r"[\s_.\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", header).casefold())


def quoted_names(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)[:LONGEST_LIST]


def cell_names(width: int) -> list[str]:
    return [f"c{index}" for index in range(width)]


def filled(row: Iterable[str | None]) -> list[str]:
    """Return the row's cells that are not blank, without the spaces around them."""
    return [cell.strip() for cell in row if cell and cell.strip()]


def known_headers(row: Row, wanted: Collection[str]) -> int:
    """How many of the `header_key`s in `wanted` the row has."""
    return len({header_key(cell) for cell in filled(row)}.intersection(wanted))


def no_header(name: str) -> InputError:
    return InputError(f"{name}: the file is empty. It needs at least a row of column names.")

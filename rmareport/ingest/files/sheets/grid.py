"""What every kind of workbook is read into: sheets of text cells, with their merged ranges."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files import limits

Address = tuple[int, int]  # row and column, from 0
NO_STORED_VALUE = "#NOT CALCULATED!"  # stands for a formula whose result the workbook does not hold
_DAYS_IN_1904 = 366
FALSE_LEAP_DAY = 60  # Excel's number for 29 February 1900, a day that never was
_LAST_DAY = 2_900_000  # shortly before the year 9999, where Python's dates end
_PLACES_PER_FILLED_CELL = 100  # a sheet that is emptier than this counts as sparse


class Merge(NamedTuple):
    """Rows and columns count from 0, and the last of each is within the range."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Sheet:
    """`cells` has the columns c0, c1, ... and begins at A1. `numbers` gives a like frame, null but for number cells."""

    cells: pl.DataFrame
    merges: Sequence[Merge] = ()
    numbers: Callable[[], pl.DataFrame] | None = None
    hidden_rows: int = 0


@dataclass(frozen=True)
class Book:
    description: str
    sheets: Mapping[str, Callable[[], Sheet]]  # each is read only when it is asked for
    hidden: Collection[str] = ()
    is_from_1904: bool = False

    @property
    def visible(self) -> list[str]:
        return [name for name in self.sheets if name not in self.hidden]


def address_of(row: int, column: int) -> str:
    """Write a cell's address as a spreadsheet does, such as D10."""
    letters, left = "", column + 1
    while left:
        left, letter = divmod(left - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row + 1}"


def error_text(error: str, row: int, column: int) -> str:
    return f"{error} in cell {address_of(row, column)}"


def number_text(number: float) -> str:
    return f"{number:.15g}"


def moment_text(days: float, *, is_from_1904: bool) -> str:
    """Write out a cell that is formatted as a date or a time.

    Less than a year is a duration. That is written as the 1900 date system has it, whichever the workbook uses.
    """
    if not 0 <= days < _LAST_DAY:
        return number_text(days)
    if is_from_1904 and days >= _DAYS_IN_1904:
        origin = datetime(1904, 1, 1)
    elif days < FALSE_LEAP_DAY:
        origin = datetime(1899, 12, 31)
    else:
        origin = datetime(1899, 12, 30)
    return (origin + timedelta(seconds=round(days * 86_400))).isoformat(" ")


def require_compact(title: str, lowest: Address, rightmost: Address, cells: int) -> None:
    """A sheet is held as a full grid, so a single cell far from the rest could take all the memory."""
    height, width = lowest[0] + 1, rightmost[1] + 1
    if width > limits.COLUMNS:
        far, reason = rightmost, f"beyond the limit of {limits.COLUMNS:,} columns"
    elif height * width > max(limits.SPARSE_SHEET_CELLS, _PLACES_PER_FILLED_CELL * cells):
        far, reason = lowest, "far from all the others"
    else:
        return
    raise InputError(
        f"{title}: the cell {address_of(*far)} lies {reason}. Delete it and save again, or name another with `sheet`."
    )


def sheet_of(
    title: str,
    cells: Mapping[Address, str],
    merges: Sequence[Merge],
    numbers: Collection[Address] = (),
    hidden: int = 0,
) -> Sheet:
    """`numbers` are the addresses of the cells that hold a number, as opposed to text."""
    if not cells:
        return Sheet(pl.DataFrame())
    lowest, rightmost = max(cells), max(cells, key=lambda address: address[1])
    require_compact(title, lowest, rightmost, len(cells))
    blank = widened(pl.DataFrame(), lowest[0] + 1, rightmost[1] + 1)
    return Sheet(with_cells(blank, cells), merges, lambda: with_cells(blank, dict.fromkeys(numbers, "")), hidden)


def widened(cells: pl.DataFrame, height: int, width: int) -> pl.DataFrame:
    """The cells with every column from c0 on, and at least this large."""
    height, width = max(height, cells.height), max([width, *(int(name[1:]) + 1 for name in cells.columns)])
    columns = (cells[f"c{n}"] if f"c{n}" in cells else pl.Series(f"c{n}", [], pl.String) for n in range(width))
    return pl.DataFrame([column.extend_constant(None, height - column.len()) for column in columns])


def with_cells(cells: pl.DataFrame, changes: Mapping[Address, str]) -> pl.DataFrame:
    by_column: dict[int, dict[int, str]] = defaultdict(dict)
    for (row, column), text in changes.items():
        by_column[column][row] = text.replace("\0", "").encode(errors="replace").decode()
    return cells.with_columns(
        cells[f"c{column}"].clone().scatter(list(texts), list(texts.values())) for column, texts in by_column.items()
    )

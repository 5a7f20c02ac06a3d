"""Workbooks as people keep them: choose the sheet that holds the table, and read it as they see it."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import polars as pl

from rmareport.config import Origin
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import name_key
from rmareport.ingest.files.assembly import make_table
from rmareport.ingest.files.heading import HEADER_SEARCH_ROWS, find_header, read_heading
from rmareport.ingest.files.sheets.grid import Book, Sheet, widened, with_cells
from rmareport.ingest.files.table import NO_FAULT, SAMPLE_ROWS, Reading, Table, known_headers, no_header, quoted_names

_DECIMAL_COMMA = r"^[^,]*\d,(\d\d?|\d{4,})\D*$"
_NEARLY_AS_MANY = 0.6  # a sheet with this share of the chosen one's wanted headers may be more of the same table


@dataclass(frozen=True)
class _Candidate:
    title: str
    sheet: Sheet
    header_index: int
    known: int  # how many of the wanted headers it has


def read_book(book: Book, name: str, origin: Origin, wanted: Collection[str], reading: Reading) -> Table:
    chosen = _best_sheet(book, name, origin.sheet, wanted, reading)
    sheet, index = chosen.sheet, chosen.header_index
    reading.note(f'{book.description}, sheet "{chosen.title}", header in row {index + 1}')
    if book.is_from_1904:
        reading.note("the workbook counts days from 1904")
    if sheet.hidden_rows:
        reading.assume(f"rows that are hidden or filtered out are read like any other: {sheet.hidden_rows:,}")
    cells, merged_lines = _with_merges_filled(name, sheet, _with_one_decimal_mark(sheet, origin.decimal))
    if merged_lines:
        reading.note("a cell that is merged over several rows gives its value to each; a cost or work time counts once")
    joined_to_left = {
        (merge.top, column)
        for merge in sheet.merges
        if merge.top < HEADER_SEARCH_ROWS
        for column in range(merge.left + 1, min(merge.right + 1, cells.width))
    }
    heading = read_heading(cells.head(SAMPLE_ROWS).rows(), index, cells.width, reading, joined_to_left)
    body = cells.with_row_index("line", 1).slice(index + heading.depth + 1).with_columns(NO_FAULT)
    table = make_table(name, heading, lambda: [body], reading, is_log=origin.is_log)
    return replace(table, merged_lines=merged_lines, is_from_1904=book.is_from_1904)


def _best_sheet(
    book: Book, name: str, choice: str | int | None, wanted: Collection[str], reading: Reading
) -> _Candidate:
    """Choose the sheet that `choice` names, or else the one with the most wanted headers."""
    if choice is None:
        found = _visible_or_else_hidden(book, wanted)
    else:
        found = _candidates(book, _named(list(book.sheets), name, choice), wanted)
    if not found:
        raise no_header(name)
    best, *others = found
    if tied := [other.title for other in others if other.known == best.known]:
        titles = quoted_names([best.title, *tied])
        raise ConfigError(f"{name}: the sheets {titles} could each be the table. Name one with `sheet`.")
    if choice is None and best.title in book.hidden:
        reading.doubt(f'the sheet "{best.title}"', "is hidden, but no other has the columns; `sheet` confirms it")
    for other in others:
        if other.known >= max(2, _NEARLY_AS_MANY * best.known):
            reading.doubt(
                f'the sheet "{other.title}"',
                f'has most of the columns of "{best.title}", but is not read; `sheet` says which to read',
            )
    return best


def _visible_or_else_hidden(book: Book, wanted: Collection[str]) -> list[_Candidate]:
    """Hidden sheets are considered only if no visible one has a wanted header."""
    visible = _candidates(book, book.visible, wanted)
    if visible and visible[0].known:
        return visible
    return [candidate for candidate in _candidates(book, book.hidden, wanted) if candidate.known] or visible


def _candidates(book: Book, titles: Collection[str], wanted: Collection[str]) -> list[_Candidate]:
    """Return those of the sheets that are not empty. The one with the most wanted headers comes first."""
    found = []
    for title in titles:
        sheet = book.sheets[title]()
        rows = sheet.cells.head(SAMPLE_ROWS).rows()
        if (index := find_header(rows, wanted)) is not None:
            found.append(_Candidate(title, sheet, index, known_headers(rows[index], wanted)))
    return sorted(found, key=lambda candidate: -candidate.known)


def _named(titles: list[str], name: str, choice: str | int) -> list[str]:
    chosen = [title for title in titles if name_key(title) == name_key(str(choice))]
    if isinstance(choice, int) or (not chosen and choice.isdecimal() and int(choice)):
        chosen = titles[int(choice) - 1 : int(choice)]
    if not chosen:
        raise ConfigError(f'{name}: there is no sheet "{choice}". Set `sheet` to one of {quoted_names(titles)}.')
    return chosen


def _with_one_decimal_mark(sheet: Sheet, decimal: str | None) -> pl.DataFrame:
    """A number cell comes as text with a point. Beside text cells that have a decimal comma, it must have one too."""
    cells = sheet.cells
    columns = [name for name in cells.columns if decimal == "," or cells[name].str.contains(_DECIMAL_COMMA).any()]
    if not columns or sheet.numbers is None:
        return cells
    numbers = widened(sheet.numbers(), cells.height, cells.width)
    return cells.with_columns(
        pl.when(numbers[name].is_not_null())
        .then(pl.col(name).str.replace(r"^(-?\d+)\.(\d+)$", "${1},${2}"))
        .otherwise(name)
        for name in columns
    )


def _with_merges_filled(name: str, sheet: Sheet, cells: pl.DataFrame) -> tuple[pl.DataFrame, dict[str, list[int]]]:
    """The cells, with each merged one repeated in its lower rows; and for each column, the lines that got a value so.

    A row that has no cell of its own stays blank: it only makes the row above it taller.
    """
    tall = [m for m in sheet.merges if m.top < min(m.bottom, cells.height) and m.left < cells.width]
    if not tall:
        return cells, {}
    if sum(min(merge.bottom, cells.height) - merge.top for merge in tall) > cells.height * cells.width:
        raise InputError(f"{name}: the workbook is damaged, for its merged cells overlap. Save it again.")
    has_own_cell = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_list()
    copies, lines = {}, defaultdict(list)
    for top, left, bottom, _ in tall:
        value = cells[top, left]
        for row in range(top + 1, min(bottom + 1, cells.height)):
            if value is not None and has_own_cell[row]:
                copies[row, left] = value
                lines[f"c{left}"].append(row + 1)
    return with_cells(cells, copies), dict(lines)

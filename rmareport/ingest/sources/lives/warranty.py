"""A warranty table, or "Nevada chart": a row for each month's shipment, and a column for each month's returns.

It is turned into an ordinary table of ages, in whole months. The columns may be calendar months, or months in service.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files.months import month_number, months_in
from rmareport.ingest.files.table import NO_FAULT, Table, cell_names
from rmareport.ingest.values.numbers import multiple_in_header
from rmareport.ingest.vocabulary import has_life_word

_DERIVED = r"(?i)total|sum|rate|%|percent|ship"
_OTHER_COUNTS = r"(?i)retir|scrap|remov|withdr|susp|cens|lost|unsold|stock"
_MONTH_IN_SERVICE = re.compile(r"(?i)(?:m|mis|month) ?(\d{1,3})|(\d{1,3})(?: ?(?:m|mis|months?))?")


@dataclass(frozen=True)
class _Layout:
    shipped: str
    returns: dict[str, int]  # each column's calendar month, or its month in service
    by_calendar: bool


def _layout(table: Table) -> _Layout | None:
    headers = dict(zip(cell_names(len(table.headers)), table.headers, strict=True))
    calendar = dict(zip(headers, months_in(table.headers), strict=True))
    in_service = {column: _MONTH_IN_SERVICE.fullmatch(header) for column, header in headers.items()}
    returns = {column: month for column, month in calendar.items() if month is not None}
    by_calendar = len(returns) > 1
    if not by_calendar:
        returns = {column: int(found[1] or found[2]) for column, found in in_service.items() if found}
    months = sorted(returns.values())
    if len(months) < 2 or months != list(range(months[0], months[0] + len(months))):
        return None
    is_dated = r"(?i)month|date|period|monat|mois|mes\b"
    counts = [c for c, h in headers.items() if has_life_word("shipped", h) and not re.search(is_dated, h)]
    return _Layout(counts[-1], returns, by_calendar) if counts else None


def is_warranty_table(table: Table) -> bool:
    return _layout(table) is not None


def as_ages(table: Table, unread: Sequence[str]) -> Table:
    """The table itself, unless it is a warranty table. Its other columns are kept, so that one can be the class."""
    if (layout := _layout(table)) is None:
        return table
    if not (batches := list(table.batches())):
        raise InputError(f"{table.name}: there are no rows below the header. Check the export.")
    if re.search(r"(?i)[ck]umul|acumul", table.title):
        raise InputError(f"{table.name}: its title says cumulative. Each cell must hold one month's returns alone.")
    left_out = {column for header in unread for column in table.columns(header)}
    rows = pl.concat(batches).with_columns(pl.lit(None, pl.String).alias(column) for column in left_out)
    others = [column for column in cell_names(len(table.headers)) if column not in (layout.shipped, *layout.returns)]
    if layout.by_calendar:
        ship_months = _ship_months(table, rows, others)
    elif _is_by_period(table, layout, rows):
        layout, ship_months = replace(layout, by_calendar=True), list(range(rows.height))
    else:
        ship_months = [0] * rows.height
    kept = [
        c for c in others if None in months_in(rows[c].drop_nulls()) and not re.search(_DERIVED, table.header_of(c))
    ]
    for column in kept:
        if re.search(_OTHER_COUNTS, header := table.header_of(column)) and rows[column].str.contains(r"^[1-9]").any():
            remedy = f'To go on without it, add unread = ["{header}"]'
            table.reading.doubt(f'"{header}"', f"is not read, but may count other removals. {remedy}", "unread_column")
    kept += sorted(left_out)  # so that `unread` still finds them
    # A month in which nothing at all is entered, at the end, has not come yet.
    last = max((month for column, month in layout.returns.items() if rows[column].count()), default=0)
    lives = [
        (*(None if age is None else str(age) for age in life), *(row[column] for column in kept))
        for number, row in enumerate(rows.iter_rows(named=True))
        for life in _lives(table, layout, row, ship_months[number], last)
    ]
    table.reading.note("a warranty table, of shipments and their returns by month; its lines are numbered anew")
    table.reading.assume(
        "a return is a failure at the whole months since shipment, and one in the month of shipment came within a "
        "month; every other item is taken to be in service and under warranty until the last month entered"
    )
    headers = ("lower (months)", "upper (months)", "count", *map(table.header_of, kept))
    frame = pl.DataFrame(lives, schema=dict.fromkeys(cell_names(len(headers)), pl.String), orient="row")
    frame = frame.with_row_index("line", 1).with_columns(NO_FAULT)
    aliases = {"lower": ("c0",), "upper": ("c1",)}
    return Table(table.name, headers, lambda: iter([frame]), table.reading, aliases=aliases)


def _is_by_period(table: Table, layout: _Layout, rows: pl.DataFrame) -> bool:
    """Numbered columns are months in service if each row stops sooner than the one above. They are periods of the
    calendar, as in Minitab, if each row begins one column later. Any other pattern of blanks or zeros is unclear."""
    cells = rows.select(sorted(layout.returns, key=lambda column: layout.returns[column])).rows()
    shapes = ["".join(" " if cell is None else "0" if cell == "0" else "x" for cell in row) for row in cells]
    if len(shapes) > 1 and all(re.fullmatch(f" {{{number}}}[0x]*", shape) for number, shape in enumerate(shapes)):
        return True
    lengths = [len(shape.rstrip()) for shape in shapes]
    has_gaps = (
        any(" " in shape.rstrip() for shape in shapes) or lengths != sorted(lengths, reverse=True) or 0 in lengths
    )
    has_steps_of_zeros = len(shapes) > 2 and all(shape.endswith("0" * number) for number, shape in enumerate(shapes))
    if has_gaps or has_steps_of_zeros:
        raise InputError(
            f"{table.name}: it is unclear for how long each shipment has been watched. With the oldest first, write 0 "
            "for a month without returns and leave blank the months that have not come. Or head them by date."
        )
    return False


def _ship_months(table: Table, rows: pl.DataFrame, columns: list[str]) -> list[int]:
    for column in columns:
        months = [month_number(text or "") for text in rows[column]]
        if None not in months:
            return [month or 0 for month in months]
    raise InputError(f"{table.name}: this is a warranty table, but no column gives each row's month, such as 2024-01.")


def _lives(
    table: Table, layout: _Layout, row: dict[str, Any], shipped_in: int, last: int
) -> Iterator[tuple[int, int | None, int]]:
    """One shipment as lower bounds, upper bounds and counts."""
    where = f"{table.name}, line {row['line']}"
    if row["fault"] and not row["fault"].startswith("has fewer"):
        raise InputError(f"{where}: the row {row['fault']}.")

    def number(column: str) -> int:
        digits = re.sub(r"[,.'\s](?=\d{3}\b)|^[-–]$", "", row[column] or "").replace(",", ".")
        is_number = re.fullmatch(r"[0-9]{1,12}(?:\.[0-9]+)?(?:[eE]\+?0?[0-9])?", digits)
        if is_number:
            digits = str(round(float(digits) * multiple_in_header(table.header_of(column)), 6))
        if not (float(digits).is_integer() if is_number else not digits and column != layout.shipped):
            raise InputError(f'{where}: "{table.header_of(column)}" is "{row[column] or ""}", which is not a count.')
        return int(float(digits or 0))

    returned = {month - shipped_in: number(column) for column, month in layout.returns.items()}
    if not layout.by_calendar:  # each row is then watched for as long as its cells are filled
        last = max((month for column, month in layout.returns.items() if row[column] is not None), default=0)
    if any(count for age, count in returned.items() if age < 0):
        raise InputError(f"{where}: there are returns before the month of shipment.")
    if min(returned) > 1:
        raise InputError(f"{where}: the table has no returns for this shipment's first {min(returned) - 1} months.")
    if (survivors := number(layout.shipped) - sum(returned.values())) < 0:
        raise InputError(f"{where}: more were returned than shipped. Each cell must hold one month's returns alone.")
    yield from ((age, max(age, 1), count) for age, count in returned.items() if count)
    yield max(last - shipped_in, 0), None, survivors

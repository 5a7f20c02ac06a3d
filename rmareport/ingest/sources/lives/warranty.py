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
    """Find the column of shipments and those of returns, or return None if this is no warranty table."""
    headers = dict(zip(cell_names(len(table.headers)), table.headers, strict=True))
    calendar = zip(headers, months_in(table.headers), strict=True)
    returns = {column: month for column, month in calendar if month is not None}
    by_calendar = len(returns) > 1
    if not by_calendar:
        returns = _months_in_service(headers)
    months = sorted(returns.values())
    if len(months) < 2 or months != list(range(months[0], months[0] + len(months))):
        return None
    shipped = [column for column, header in headers.items() if _counts_shipments(header)]
    return _Layout(shipped[-1], returns, by_calendar) if shipped else None


def _months_in_service(headers: dict[str, str]) -> dict[str, int]:
    matches = {column: _MONTH_IN_SERVICE.fullmatch(header) for column, header in headers.items()}
    return {column: int(found[1] or found[2]) for column, found in matches.items() if found}


def _counts_shipments(header: str) -> bool:
    return has_life_word("shipped", header) and not re.search(r"(?i)month|date|period|monat|mois|mes\b", header)


def is_warranty_table(table: Table) -> bool:
    return _layout(table) is not None


def as_ages(table: Table, unread: Sequence[str]) -> Table:
    """Turn a warranty table into a table of ages, and return any other table as it is.

    The columns that describe a shipment are kept, so that one can be the class. Those in `unread` are blanked.
    """
    if (layout := _layout(table)) is None:
        return table
    if not (batches := list(table.batches())):
        raise InputError(f"{table.name}: there are no rows below the header. Check the export.")
    if re.search(r"(?i)[ck]umul|acumul", table.title):
        raise InputError(f"{table.name}: its title says cumulative. Each cell must hold one month's returns alone.")
    left_out = {column for header in unread for column in table.columns(header)}
    rows = pl.concat(batches).with_columns(pl.lit(None, pl.String).alias(column) for column in left_out)
    others = [column for column in cell_names(len(table.headers)) if column not in (layout.shipped, *layout.returns)]
    layout, ship_months = _with_ship_months(table, layout, rows, others)
    kept = _descriptive_columns(table, rows, others)
    _doubt_other_removals(table, rows, kept)
    kept += sorted(left_out)  # so that `unread` still finds them
    return _table_of_ages(table, _all_lives(table, layout, rows, ship_months, kept), kept)


def _with_ship_months(
    table: Table, layout: _Layout, rows: pl.DataFrame, others: list[str]
) -> tuple[_Layout, list[int]]:
    """Return the layout, as the cells show it to be, and each row's month of shipment on the scale of its columns."""
    if layout.by_calendar:
        return layout, _ship_months(table, rows, others)
    if _is_by_period(table, layout, rows):
        return replace(layout, by_calendar=True), list(range(rows.height))
    return layout, [0] * rows.height


def _descriptive_columns(table: Table, rows: pl.DataFrame, columns: list[str]) -> list[str]:
    """Leave out the columns that hold only months, and those that are calculated from the returns."""
    return [
        c for c in columns if None in months_in(rows[c].drop_nulls()) and not re.search(_DERIVED, table.header_of(c))
    ]


def _doubt_other_removals(table: Table, rows: pl.DataFrame, columns: list[str]) -> None:
    for column in columns:
        if re.search(_OTHER_COUNTS, header := table.header_of(column)) and rows[column].str.contains(r"^[1-9]").any():
            remedy = f'To go on without it, add unread = ["{header}"]'
            table.reading.doubt(f'"{header}"', f"is not read, but may count other removals. {remedy}", "unread_column")


def _all_lives(
    table: Table, layout: _Layout, rows: pl.DataFrame, ship_months: list[int], kept: list[str]
) -> list[tuple[str | None, ...]]:
    """List the rows of the table of ages, as text: a lower bound, an upper bound, a count and the `kept` cells."""
    # A month in which nothing at all is entered, at the end, has not come yet.
    last = max((month for column, month in layout.returns.items() if rows[column].count()), default=0)
    lives = []
    for row, shipped_in in zip(rows.iter_rows(named=True), ship_months, strict=True):
        description = [row[column] for column in kept]
        for lower, upper, count in _lives(table, layout, row, shipped_in, last):
            lives.append((str(lower), None if upper is None else str(upper), str(count), *description))
    return lives


def _table_of_ages(table: Table, lives: list[tuple[str | None, ...]], kept: list[str]) -> Table:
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
    """Whether columns headed 1, 2, 3 are periods of the calendar, as in Minitab, and not months in service.

    They are periods if each row begins one column later than the one above, and months in service if no row stops
    later than the one above. Any other pattern of blanks or zeros is refused as unclear.
    """
    cells = rows.select(sorted(layout.returns, key=lambda column: layout.returns[column])).rows()
    shapes = list(map(_shape, cells))
    if len(shapes) > 1 and all(re.fullmatch(f" {{{number}}}[0x]*", shape) for number, shape in enumerate(shapes)):
        return True
    if _has_gaps(shapes) or _has_zeros_for_blanks(shapes):
        raise InputError(
            f"{table.name}: it is unclear for how long each shipment has been watched. With the oldest first, write 0 "
            "for a month without returns and leave blank the months that have not come. Or head them by date."
        )
    return False


def _shape(row: Sequence[str | None]) -> str:
    """Draw a row with a character for each cell: a space for a blank, 0 for a zero, and x for any other count."""
    return "".join({None: " ", "0": "0"}.get(cell, "x") for cell in row)


def _has_gaps(shapes: list[str]) -> bool:
    """Whether some row is empty, has a blank before its last count, or is longer than the one above."""
    entered = [shape.rstrip() for shape in shapes]
    lengths = list(map(len, entered))
    return any(" " in shape for shape in entered) or lengths != sorted(lengths, reverse=True) or 0 in lengths


def _has_zeros_for_blanks(shapes: list[str]) -> bool:
    """Whether each row ends in one more zero than the last, as if 0 stood for the months that have not come."""
    return len(shapes) > 2 and all(shape.endswith("0" * number) for number, shape in enumerate(shapes))


def _ship_months(table: Table, rows: pl.DataFrame, columns: list[str]) -> list[int]:
    for column in columns:
        months = [month_number(text or "") for text in rows[column]]
        if None not in months:
            return [month or 0 for month in months]
    raise InputError(f"{table.name}: this is a warranty table, but no column gives each row's month, such as 2024-01.")


def _lives(
    table: Table, layout: _Layout, row: dict[str, Any], shipped_in: int, last: int
) -> Iterator[tuple[int, int | None, int]]:
    """Yield one shipment's returns, and then its survivors, each as a lower bound, an upper bound and a count.

    `shipped_in` is the month of shipment, and `last` the last month that the table has entered.
    """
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

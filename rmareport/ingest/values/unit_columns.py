"""Find the columns that give, row by row, the unit of another column's numbers."""

import polars as pl

from rmareport.config import Source
from rmareport.config.sources import AGE_FIELDS, DURATION_FIELDS, MEASURED_FIELDS
from rmareport.foundation.units import hours_in, unit_named
from rmareport.ingest.files.table import Table, header_key
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import ideas_in

Columns = dict[str, tuple[str, ...]]
_MOST_UNITS = 30  # a column with more distinct values than this holds something other than units


def units_in(header: str, cells: pl.Series) -> set[str]:
    """Return the units that a column names, or nothing if it is not a column of units.

    Single letters such as H and M may be priorities, so they count only under a header that says "unit".
    """
    tally = cells.drop_nulls().alias("text").value_counts()
    if tally.height > _MOST_UNITS:
        return set()
    named = {text: rows for text, rows in tally.iter_rows() if unit_named(text) or text.lower() == "m"}
    is_spelt_out = any(len(text) > 1 for text in named)
    if "unit" in ideas_in(header):
        is_of_units = is_spelt_out or sum(named.values()) > cells.count() / 2
    else:
        is_of_units = is_spelt_out and len(named) == tally.height
    return {unit_named(text) or "m" for text in named} if is_of_units else set()


def is_only_letters(cells: pl.Series) -> bool:
    return bool((cells.str.len_chars() == 1).all())


def with_unit_columns(table: Table, source: Source, columns: Columns, sample: pl.DataFrame) -> Columns:
    """Return `columns`, with a column of units added to each field that plainly has one."""
    measured = {field: columns[field][0] for field in MEASURED_FIELDS if len(columns.get(field, ())) == 1}
    if not measured:
        return dict(columns)
    taken = {column for names in columns.values() for column in names}
    taken.update(column for header in source.unread for column in table.columns(header))
    found: Columns = {}
    for index in range(len(table.headers)):
        if f"c{index}" not in taken:
            for field in _fields_with_unit_in(index, table, sample, measured, taken):
                found[field] = (measured[field], f"c{index}")
    return columns | found


def _fields_with_unit_in(
    index: int, table: Table, sample: pl.DataFrame, measured: dict[str, str], taken: set[str]
) -> list[str]:
    """Return the `measured` fields whose unit this column gives. All the ages of a table share one unit."""
    header, cells = table.headers[index], sample[f"c{index}"]
    if not (units := units_in(header, cells)):
        return []
    possible = _fields_that_suit(units, cells, table, measured)
    left = f"c{index - 1}"
    is_after_unread_number = index > 0 and left not in taken and sample[left].str.contains(r"^[\d.,]+$").all()
    owners = _owners_by_header(header, table, possible)
    owners = owners or _owners_by_position(header, left, possible, is_after_unread_number)
    if set(owners) & set(AGE_FIELDS):
        owners += AGE_FIELDS
    return [field for field in possible if field in owners]


def _fields_that_suit(units: set[str], cells: pl.Series, table: Table, measured: dict[str, str]) -> dict[str, str]:
    """Keep the fields that could be in these units. A duration needs units of time."""
    are_times = all(hours_in(unit) or unit == "m" for unit in units)
    possible = {field: column for field, column in measured.items() if are_times or field not in DURATION_FIELDS}
    if not is_only_letters(cells):
        return possible
    # Letters such as H and M may stand for business units, so they do not overrule a unit in a header.
    return {field: column for field, column in possible.items() if not unit_in_header(table.header_of(column), "life")}


def _owners_by_header(header: str, table: Table, fields: dict[str, str]) -> list[str]:
    """Return the fields that the header of a column of units names, as "Downtime unit" names the downtime."""
    key = header_key(header)
    return [field for field, column in fields.items() if header_key(table.header_of(column)) in key or field in key]


def _owners_by_position(header: str, left: str, fields: dict[str, str], is_after_unread_number: bool) -> list[str]:
    """Return the field in the column on the `left`; failing that, the only fields that a "Unit" could belong to."""
    ideas = ideas_in(header)
    # "Labour unit" belongs to the labour, and "Interval" to nothing, wherever they stand.
    if (ideas and "unit" not in ideas) or ideas & {"labour", "quantity"}:
        return []
    if neighbours := [field for field, column in fields.items() if column == left]:
        return neighbours
    are_ages = set(fields) <= set(AGE_FIELDS)
    is_only_choice = len(fields) == 1 and not is_after_unread_number
    return list(fields) if "unit" in ideas and (are_ages or is_only_choice) else []

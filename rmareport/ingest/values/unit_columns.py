"""Find the columns that give, row by row, the unit of another column's numbers."""

import polars as pl

from rmareport.config import Source
from rmareport.config.sources import AGE_FIELDS, DURATION_FIELDS, MEASURED_FIELDS
from rmareport.foundation.units import hours_in, unit_named
from rmareport.ingest.files.table import Table, header_key
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import ideas_in

Columns = dict[str, tuple[str, ...]]


def units_in(header: str, cells: pl.Series) -> set[str]:
    """The units that a column names, if that is what it is for. H and M may be priorities, unless the header agrees."""
    tally = cells.drop_nulls().alias("text").value_counts()
    if tally.height > 30:
        return set()
    named = {text: rows for text, rows in tally.iter_rows() if unit_named(text) or text.lower() == "m"}
    is_spelt_out = any(len(text) > 1 for text in named)
    if "unit" in ideas_in(header):
        is_of_units = is_spelt_out or sum(named.values()) > 0.5 * cells.count()
    else:
        is_of_units = is_spelt_out and len(named) == tally.height
    return {unit_named(text) or "m" for text in named} if is_of_units else set()


def is_only_letters(cells: pl.Series) -> bool:
    return bool((cells.str.len_chars() == 1).all())


def with_unit_columns(table: Table, source: Source, columns: Columns, sample: pl.DataFrame) -> Columns:
    """`columns`, with a column of units added to each field that plainly has one."""
    measured = [field for field in MEASURED_FIELDS if len(columns.get(field, ())) == 1]
    taken = {column for names in columns.values() for column in names}
    taken.update(column for header in source.unread for column in table.columns(header))
    found: Columns = {}
    for index, header in enumerate(table.headers if measured else ()):
        if f"c{index}" not in taken and (units := units_in(header, sample[f"c{index}"])):
            are_times = all(hours_in(unit) or unit == "m" for unit in units)
            possible = [field for field in measured if are_times or field not in DURATION_FIELDS]
            if is_only_letters(sample[f"c{index}"]):  # such as H and M, for a business unit
                possible = [
                    field for field in possible if not unit_in_header(table.header_of(columns[field][0]), "life")
                ]
            left = f"c{index - 1}"
            is_after_unread_number = index > 0 and left not in taken and sample[left].str.contains(r"^[\d.,]+$").all()
            owners = _owners(table, index, {field: columns[field][0] for field in possible}, is_after_unread_number)
            found |= {field: (*columns[field], f"c{index}") for field in owners}
    return columns | found


def _owners(table: Table, index: int, fields: dict[str, str], is_after_unread_number: bool) -> list[str]:
    """The fields whose unit column `index` gives: by its header, else by its place. A table's ages share one unit."""
    header, ideas = table.headers[index], ideas_in(table.headers[index])
    bare = header_key(header)
    owners = [field for field, column in fields.items() if header_key(table.header_of(column)) in bare or field in bare]
    # "Labour unit" belongs to the labour, and "Interval" to nothing, wherever they stand.
    if not owners and ("unit" in ideas or not ideas) and not ideas & {"labour", "quantity"}:
        owners = [field for field, column in fields.items() if column == f"c{index - 1}"]
        are_ages = set(fields) <= set(AGE_FIELDS)
        if not owners and "unit" in ideas and (are_ages or (len(fields) == 1 and not is_after_unread_number)):
            owners = list(fields)
    return [field for field in fields if field in owners or (field in AGE_FIELDS and set(owners) & set(AGE_FIELDS))]

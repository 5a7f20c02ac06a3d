"""Account for every column of a file, and every setting of its source, as is done for every row.

A column is read; or it plainly cannot matter; or a finding names it. That finding is a warning if the column could
change the figures, and a note otherwise.
"""

import json
from collections.abc import Iterator

from rmareport.config import Events
from rmareport.config.sources import AGE_FIELDS, DURATION_FIELDS
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.unread import Concern, Unread, concern_in_any_table
from rmareport.ingest.files.table import cell_names
from rmareport.ingest.sources import KINDS
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.values.mapping import NUMBER_FIELDS, TIME_FIELDS, Mapping
from rmareport.ingest.values.measures import stated_age_unit

# A column that is only about one of these has no bearing on any figure.
_BESIDE_THE_POINT = {"note", "person", "place", "row_number", "priority", "name", "identifier", "order", "updated"}


def account_for_columns(mapping: Mapping) -> None:
    """Adds what it finds to the table's `reading`."""
    table, source, reading = mapping.table, mapping.source, mapping.table.reading
    names = cell_names(len(table.headers))
    columns = {name: Column(table.header_of(name), mapping.sample[name]) for name in names}
    read = {field: [columns[name] for name in found] for field, found in (mapping.fallbacks | mapping.columns).items()}
    keys = (header for lookup in source.lookups for header in (*lookup.key, *(lookup.column or ())))
    accounted = {name for found in (*mapping.columns.values(), *mapping.fallbacks.values()) for name in found}
    accounted.update(name for header in (*source.unread, *keys) for name in table.columns(header))
    unread = [column for name, column in columns.items() if name not in accounted and column.values.len()]
    before = dict(zip(list(columns.values())[1:], columns.values(), strict=False))
    sources = [f'{field} from "{mapping.header(field)}"' for field in mapping.columns]
    sources += [f'a blank {field} from "{" + ".join(source.fallbacks[field])}"' for field in mapping.fallbacks]
    reading.note("columns: " + ", ".join(sources))
    for column in unread:
        case = Unread(column, source, read, [other for other in unread if other is not column], before.get(column))
        if concern := KINDS[source.kind].concern(case) or concern_in_any_table(case):
            reading.doubt(f'"{column.header}"', _explained(concern, column), "unread_column")
        elif (column.distinct > 1 or column.filled < 1) and not (column.ideas and column.ideas <= _BESIDE_THE_POINT):
            examples = ", ".join(column.examples())
            reading.doubt(f'"{column.header}"', f"is not read; it holds {examples}", "unused_column")
    if unread:
        reading.note(f"not read: {', '.join(column.header for column in unread)[:600]}")
    for setting, why in _idle_settings(mapping):
        reading.doubt(setting, f"has no effect, for {why}")


def _explained(concern: Concern, column: Column) -> str:
    leave = f"unread = [{json.dumps(column.header, ensure_ascii=False)}]"
    remedies = f"If so, add {concern.remedy}; if not," if concern.remedy else "To go on without it,"
    return f"is not read, but may hold {concern.what}. {remedies} add {leave}"


def _idle_settings(mapping: Mapping) -> Iterator[tuple[str, str]]:
    """Each setting of the source that changes nothing in this file, with the reason."""
    source = mapping.source
    present = {field for field in source.fields if mapping.has(field) or field in mapping.fallbacks}
    for header in source.unread:
        if not mapping.table.columns(header):
            yield f"unread = [{json.dumps(header, ensure_ascii=False)}]", "there is no such column"
    yield from (
        (f"columns.{field}", "the table gives ages") for field in source.columns if field in mapping.passed_over
    )
    for field, codes in source.codes.items():
        if field in (*TIME_FIELDS, *NUMBER_FIELDS, "id", "note"):
            yield f"codes.{field}", "only names and words have codes"
        elif codes and field not in present and not any("" in patterns for patterns in codes.values()):
            yield f"codes.{field}", f"no column is read as {field}"
        elif "ignore" in codes and not (isinstance(source, Events) and field in source.may_be_ignored):
            yield f"codes.{field}.ignore", 'it leaves no row out here, and only gives the name "ignore"'
    yield from ((f"units.{field}", f"no column is read as {field}") for field in source.units if field not in present)
    units = [
        source.units.get(f) or unit_in_header(mapping.first_header(f), "duration")
        for f in DURATION_FIELDS
        if f in present
    ]
    units += [stated_age_unit(mapping, field) for field in AGE_FIELDS if field in present]
    if source.duration_unit and units and not {None, source.duration_unit} & set(units):
        yield "`duration_unit`", f"a header or `units` says {units[0]}, and that comes first"

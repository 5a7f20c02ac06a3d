"""Account for every column of a file, and every setting of its source, as is done for every row.

A column is read; or it plainly cannot matter; or a finding names it. That finding is a warning if the column could
change the figures, and a note otherwise.
"""

import itertools
import json
from collections.abc import Iterator

from rmareport.config import Events, Source
from rmareport.config.sources import AGE_FIELDS, DURATION_FIELDS
from rmareport.ingest.evidence.attributes import attribute_columns
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.unread import Concern, Unread, concern_in_any_table
from rmareport.ingest.files.table import LONGEST_LIST, Reading, cell_names, quoted_names
from rmareport.ingest.sources import KINDS
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.values.mapping import NUMBER_FIELDS, TIME_FIELDS, Mapping
from rmareport.ingest.values.measures import stated_age_unit

# A column that is only about one of these has no bearing on any figure.
_BESIDE_THE_POINT = {"note", "person", "place", "row_number", "priority", "name", "identifier", "order", "updated"}


def account_for_columns(mapping: Mapping) -> None:
    """Add to the table's `reading` which columns are read, which are not, and which settings have no effect."""
    table = mapping.table
    columns = {name: Column(table.header_of(name), mapping.sample[name]) for name in cell_names(len(table.headers))}
    attributes = attribute_columns(mapping)
    table.reading.fields = [field for field in mapping.columns if field != "note" or "note" in mapping.source.columns]
    _note_columns_read(mapping, list(attributes))
    _report_unread_columns(mapping, columns, set(attributes.values()))
    for setting, why in _settings_without_effect(mapping):
        table.reading.doubt(setting, f"has no effect, for {why}")


def _note_columns_read(mapping: Mapping, attributes: list[str]) -> None:
    origins = [f'{field} from "{mapping.header(field)}"' for field in mapping.columns]
    origins += [f'a blank {field} from "{" + ".join(mapping.source.fallbacks[field])}"' for field in mapping.fallbacks]
    mapping.table.reading.note("columns: " + ", ".join(origins))
    if attributes:
        mapping.table.reading.note(f"lives are compared by {quoted_names(attributes)}; `attributes` overrides that")


def _report_unread_columns(mapping: Mapping, columns: dict[str, Column], attributes: set[str]) -> None:
    """Lives are compared by the `attributes`, but such a column is still warned of if it may mean more than that."""
    reading = mapping.table.reading
    accounted = mapping.accounted_for
    unread = [column for name, column in columns.items() if name not in accounted and column.values.len()]
    read = {field: [columns[name] for name in found] for field, found in (mapping.fallbacks | mapping.columns).items()}
    on_its_left = {right: left for left, right in itertools.pairwise(columns.values())}
    compared_by = {columns[name] for name in attributes}
    for column in unread:
        others = [other for other in unread if other is not column]
        surroundings = Unread(column, mapping.source, read, others, on_its_left.get(column))
        _report_column(surroundings, reading, is_attribute=column in compared_by)
    if unused := [column.header for column in unread if column not in compared_by]:
        reading.note(f"not read: {', '.join(unused)[:LONGEST_LIST]}")


def _report_column(unread: Unread, reading: Reading, *, is_attribute: bool) -> None:
    """Warn of a column that could change the figures, and make a note of any other that holds information."""
    column = unread.column
    is_beside_the_point = column.ideas and column.ideas <= _BESIDE_THE_POINT
    if concern := KINDS[unread.source.kind].concern(unread) or concern_in_any_table(unread):
        reading.doubt(f'"{column.header}"', _explained(concern, column), "unread_column")
    elif column.varies and not (is_attribute or is_beside_the_point):
        reading.doubt(f'"{column.header}"', f"is not read; it holds {', '.join(column.examples())}", "unused_column")


def _explained(concern: Concern, column: Column) -> str:
    leave = f"unread = [{json.dumps(column.header, ensure_ascii=False)}]"
    remedies = f"If so, add {concern.remedy}; if not," if concern.remedy else "To go on without it,"
    return f"is not read, but may hold {concern.what}. {remedies} add {leave}"


def _settings_without_effect(mapping: Mapping) -> Iterator[tuple[str, str]]:
    """Yield each setting of the source that changes nothing in this file, with the reason."""
    source = mapping.source
    present = {field for field in source.fields if mapping.has(field) or field in mapping.fallbacks}
    for header in source.unread:
        if not mapping.table.columns(header):
            yield f"unread = [{json.dumps(header, ensure_ascii=False)}]", "there is no such column"
    for field in mapping.passed_over:
        yield f"columns.{field}", "the table gives ages"
    yield from _codes_without_effect(source, present)
    yield from _units_without_effect(mapping, present)


def _codes_without_effect(source: Source, present: set[str]) -> Iterator[tuple[str, str]]:
    for field, codes in source.codes.items():
        has_code_for_blanks = any("" in patterns for patterns in codes.values())
        can_leave_rows_out = isinstance(source, Events) and field in source.may_be_ignored
        if field in (*TIME_FIELDS, *NUMBER_FIELDS, "id", "note"):
            yield f"codes.{field}", "only names and words have codes"
        elif codes and field not in present and not has_code_for_blanks:
            yield f"codes.{field}", f"no column is read as {field}"
        elif "ignore" in codes and not can_leave_rows_out:
            yield f"codes.{field}.ignore", 'it leaves no row out here, and only gives the name "ignore"'


def _units_without_effect(mapping: Mapping, present: set[str]) -> Iterator[tuple[str, str]]:
    source = mapping.source
    for field in source.units:
        if field not in present:
            yield f"units.{field}", f"no column is read as {field}"
    stated = [
        source.units.get(field) or unit_in_header(mapping.first_header(field), "duration")
        for field in DURATION_FIELDS
        if field in present
    ]
    stated += [stated_age_unit(mapping, field) for field in AGE_FIELDS if field in present]
    if source.duration_unit and stated and not {None, source.duration_unit} & set(stated):
        yield "`duration_unit`", f"a header or `units` says {stated[0]}, and that comes first"

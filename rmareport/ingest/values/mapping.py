"""Match a source's fields to a table's columns, and settle how its dates and numbers are written."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from rmareport.config import Source
from rmareport.config.fleet import suggestion
from rmareport.config.sources import MEASURED_FIELDS
from rmareport.errors import ConfigError
from rmareport.ingest.files.table import LONGEST_LIST, Reading, Table, cell_names, header_key
from rmareport.ingest.values.numbers import Mark, mark_clues, mark_votes
from rmareport.ingest.values.times import TimeReader, date_clues, settle_order
from rmareport.ingest.values.unit_columns import with_unit_columns

TIME_FIELDS = ("start", "end", "updated", "in_service", "retired", "at", "failed_at")
NUMBER_FIELDS = ("cost", "duty", "count", "quantity", "demands", "failures", *MEASURED_FIELDS)
_SAMPLED_ROWS = 20_000  # enough to show what a column holds, and few enough to judge every column quickly
# A time may be a year, a month, a day and a time of day. A measured number may have its unit in a second column.
_MOST_COLUMNS = dict.fromkeys(TIME_FIELDS, 4) | dict.fromkeys(NUMBER_FIELDS, 1) | dict.fromkeys(MEASURED_FIELDS, 2)


class FleetUnits(NamedTuple):
    """What ages and meter readings are turned into. None leaves them as they are written."""

    age: str | None = None
    meter: str | None = None


@dataclass(frozen=True)
class Mapping:
    """How one table is read as one source: the columns of each field, and how its times and numbers are written."""

    table: Table
    source: Source
    columns: dict[str, tuple[str, ...]]
    fallbacks: dict[str, tuple[str, ...]]
    times: TimeReader
    marks: dict[str, Mark]  # the decimal mark of each field that holds numbers
    units: FleetUnits
    sample: pl.DataFrame  # rows from all through the first batch

    def has(self, field: str) -> bool:
        return field in self.columns or field in self.source.defaults

    @property
    def passed_over(self) -> list[str]:
        """The fields that `columns` names, though the table's other columns leave no use for them."""
        return [field for field, headers in self.source.columns.items() if headers and field not in self.columns]

    @property
    def accounted_for(self) -> set[str]:
        """The columns that a field or a lookup reads, and those that the setting `unread` lists."""
        keys = (header for lookup in self.source.lookups for header in (*lookup.key, *(lookup.column or ())))
        accounted = {name for found in (*self.columns.values(), *self.fallbacks.values()) for name in found}
        accounted.update(name for header in (*self.source.unread, *keys) for name in self.table.columns(header))
        return accounted

    def header(self, field: str) -> str:
        return " + ".join(map(self.table.header_of, self.columns.get(field, ()))) or field

    def first_header(self, field: str) -> str:
        return self.table.header_of(self.columns[field][0]) if field in self.columns else field


def wanted_headers(source: Source) -> set[str]:
    """Return the `header_key` of every header that the source may read. They show which row is the header."""
    named = [header for field in source.fields for header in source.columns.get(field, (field,))]
    named += [header for lookup in source.lookups for header in (*lookup.key, *(lookup.column or ()))]
    return set(map(header_key, (*named, *source.fill_down)))


class Clues:
    """The distinct values that can show how a file writes dates and numbers, gathered as its batches pass."""

    def __init__(self, table: Table, source: Source, timezone: str, units: FleetUnits) -> None:
        self._table, self._source, self._timezone, self._units = table, source, source.timezone or timezone, units
        self._sample = pl.DataFrame(schema=dict.fromkeys(cell_names(len(table.headers)), pl.String))
        self._columns, self._fallbacks = _columns(table, source), _named(table, "fallbacks", source.fallbacks)
        self._values: dict[str, list[pl.Series]] = defaultdict(list)

    def add(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Gather the batch's clues, and return the batch unchanged."""
        trusted = batch.filter(pl.col("fault").is_null()) if batch["fault"].count() else batch
        if self._sample.is_empty():
            self._sample = trusted.gather_every(1 + trusted.height // _SAMPLED_ROWS)
        for field, names in (*self._columns.items(), *self._fallbacks.items()):
            if field in TIME_FIELDS and not self._source.date_order:
                self._values[field].append(date_clues(trusted[names[0]]))
            elif field in NUMBER_FIELDS and not self._source.decimal:
                self._values[field].append(mark_clues(trusted[names[0]]))
        return batch

    def settle(self, reading: Reading) -> Mapping:
        """Decide how dates and numbers are written, and note that in `reading`.

        Raises ConfigError if the clues so far leave it open.
        """
        table, source = self._table, self._source
        values = {field: pl.concat(parts).unique() for field, parts in self._values.items()}
        dates = (values[field] for field in TIME_FIELDS if field in values)
        order = source.date_order or settle_order(table.name, dates, reading)
        marks = self._decimal_marks(values, reading)
        counted_from = (source.time_origin, source.time_unit) if source.time_origin and source.time_unit else None
        times = TimeReader(self._timezone, order, table.reading, counted_from, table.is_from_1904)
        columns = with_unit_columns(table, source, self._columns, self._sample)
        return Mapping(table, source, columns, self._fallbacks, times, marks, self._units, self._sample)

    def _decimal_marks(self, values: dict[str, pl.Series], reading: Reading) -> dict[str, Mark]:
        votes = {field: mark_votes(values[field]) for field in NUMBER_FIELDS if field in values}
        marks: dict[str, Mark] = {}
        for field in NUMBER_FIELDS:
            if field in self._columns and field in votes:  # there are no votes if the source sets `decimal`
                marks[field] = _settle_mark(self._table, field, votes, reading)
            elif field in self._columns:
                marks[field] = self._source.decimal or "."
        if "," in marks.values():
            reading.note("numbers have a decimal comma")
        return marks


def map_table(table: Table, source: Source, timezone: str, units: FleetUnits) -> Mapping:
    """Work out the mapping from one pass over the whole table."""
    clues = Clues(table, source, timezone, units)
    for batch in table.batches():
        clues.add(batch)
    return clues.settle(table.reading)


def as_then_named(table: Table, source: Source, *, is_earlier: bool) -> Source:
    """Return the source with its columns named as they are in this version of its file.

    An accumulating source's columns may have been renamed, with the old names kept as fallbacks. So any version of the
    file may lack a fallback, and an earlier version may have only the fallback.
    """
    columns, fallbacks = dict(source.columns), dict(source.fallbacks)
    for field, headers in source.fallbacks.items() if source.accumulate else ():
        has_own, has_fallback = (all(map(table.column, named)) for named in (columns.get(field, (field,)), headers))
        if has_own and not has_fallback:
            table.reading.note(f'it has no "{" + ".join(fallbacks.pop(field))}" for a blank {field} to fall back on')
        elif has_fallback and not has_own and is_earlier:
            columns[field] = fallbacks.pop(field)
    return source.model_copy(update={"columns": columns, "fallbacks": fallbacks})


def _named(table: Table, setting: str, named: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Find the columns of the headers that a setting names for each field."""
    columns: dict[str, tuple[str, ...]] = {}
    for field, headers in named.items():
        for header in headers:
            if not (found := table.columns(header)):
                raise ConfigError(
                    f'{table.name}: there is no column "{header}", which {setting}.{field} names. '
                    + suggestion(header, filter(None, table.headers))
                )
            columns[field] = (*columns.get(field, ()), *found)
        if field in _MOST_COLUMNS and len(columns.get(field, ())) > _MOST_COLUMNS[field]:
            raise ConfigError(
                f"{setting}.{field} names too many columns. A number takes one, and perhaps another for its unit. "
                "A time takes a date, or its year, month and day; and then perhaps the time of day."
            )
    return columns


def _columns(table: Table, source: Source) -> dict[str, tuple[str, ...]]:
    """Find the columns of each field. In a table that gives ages, dates are not read."""
    columns = _named(table, "columns", source.columns)
    columns |= _headed_by_field_name(table, source, columns)
    _require_needed_fields(table, source, columns)
    has_ages = "time" in columns or {"lower", "upper"} <= columns.keys()
    return {field: found for field, found in columns.items() if not (has_ages and field in TIME_FIELDS)}


def _headed_by_field_name(
    table: Table, source: Source, named: dict[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """Find the columns that are read without being named, because their header is the name of a field.

    A column that is already `named` for another field is read again only for a field that the source cannot do without.
    """
    taken = {column for field, names in named.items() if field != "pair" for column in names}
    unread = {column for header in source.unread for column in table.columns(header)}
    columns = {}
    for field in source.fields:
        if field in (*source.columns, *source.read_only_if_named) or not (found := table.columns(field)):
            continue
        if found[0] not in unread and (found[0] not in taken or _is_always_needed(field, source)):
            columns[field] = found
    return columns


def _is_always_needed(field: str, source: Source) -> bool:
    return all(field in needed for needed in source.needs)


def _require_needed_fields(table: Table, source: Source, columns: dict[str, tuple[str, ...]]) -> None:
    """Stop unless the table has one of the sets of fields that the source needs. The message names the nearest set."""
    present = {*columns, *source.defaults}
    missing = min(([field for field in needed if field not in present] for needed in source.needs), key=len)
    if missing:
        headers = ", ".join(filter(None, table.headers))[:LONGEST_LIST]
        raise ConfigError(
            f"{table.name}: no column for {' or '.join(missing)}. Its columns are {headers}. "
            f'Name the right one: columns = {{ {missing[0]} = "..." }} under [[{source.kind}]].'
        )


def _settle_mark(table: Table, field: str, votes: dict[str, tuple[Counter[str], str | None]], reading: Reading) -> Mark:
    """Choose a decimal mark from the column's own numbers, else from the file's others, else from its separator."""
    own, unclear = votes[field]
    evidence = own or sum((others for others, _ in votes.values()), Counter())
    if evidence["."] != evidence[","]:
        return "." if evidence["."] > evidence[","] else ","
    if unclear is None:
        return "."
    is_thousands = "," in unclear
    if table.separator == ";" or (is_thousands and table.separator != "," and not set(unclear) & set("$£")):
        raise ConfigError(
            f'{table.name}: the number "{unclear}" could have a decimal mark or a thousands mark. '
            'Set decimal = "." or decimal = "," for this source.'
        )
    if table.separator:
        meaning = "a thousands mark" if is_thousands else "a decimal point"
        reading.assume(f'"{unclear}" is read as having {meaning}; `decimal` overrides that')
    return "."

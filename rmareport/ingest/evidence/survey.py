"""A table's rows as profiled columns. Files that share a layout are surveyed as one table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from rmareport.config.fleet import validated
from rmareport.errors import ConfigError
from rmareport.ingest.evidence.columns import Column, Floats
from rmareport.ingest.files.formats import open_table
from rmareport.ingest.files.lookups import lookup_name
from rmareport.ingest.files.table import Reading, Table, header_key
from rmareport.ingest.values.fields import date_from_parts
from rmareport.ingest.values.times import TimeReader, settle_order
from rmareport.ingest.vocabulary import all_headers

MOST_ROWS = 1_000_000  # of each file; the trial of a draft reads them all
_EXCEL_SERIALS = (29_000, 55_000)  # the years 1979 to 2050
_IDEAS_OF_TIME = {"date", "start", "going_down", "end", "installed", "removed", "created", "closed"}
UNIX_TIME = r"^1\d{9}(?:\d{3})?$"
_NEARLY_ALL = 0.95  # the share of a column's numbers that must be possible dates
_SHORTEST_LOG_DAYS = 30
_VARIED_DATES = 0.3  # the least `uniqueness` of dates that have no telling header
_GAPLESS = 0.9  # whole numbers that use this share of their range are ids
# The distinct values of a month and of a day, with room for two slips each.
_MOST_MONTHS = 14
_MOST_DAYS = 33
_MOSTLY_YEARS = 0.9


@dataclass(frozen=True, eq=False)
class Place:
    """Where a table is: its file, the path that a configuration gives for it, and the settings that select it there."""

    file: Path
    path: str
    selection: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return lookup_name(self.path, **self.selection)

    @property
    def title(self) -> str:
        return self.file.name + "".join(f' ({setting} "{choice}")' for setting, choice in self.selection.items())


@dataclass(frozen=True)
class DateOrder:
    """`is_open` says that the dates read both ways, so that `order` is only a stand-in."""

    order: str | None
    is_open: bool = False
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Survey:
    """The profiled columns of a table, or of several that have the same headers."""

    places: tuple[Place, ...]
    table: Table  # of the first place
    columns: tuple[Column, ...]
    rows_by_place: tuple[int, ...]
    _times: dict[tuple[Column, ...], Floats] = field(default_factory=dict)

    @property
    def height(self) -> int:
        return sum(self.rows_by_place)

    @property
    def name(self) -> str:
        return self.places[0].name

    @property
    def title(self) -> str:
        others = len(self.places) - 1
        return self.places[0].title + (f" and {others} more" if others else "")

    @property
    def own_columns(self) -> list[Column]:
        """The columns that are in the table itself, and not joined on from a lookup."""
        return [column for column in self.columns if not column.via]

    @cached_property
    def repeated_rows(self) -> int:
        """How many rows have just the same cells as an earlier one in their file."""
        files = pl.Series(np.repeat(np.arange(len(self.places)), self.rows_by_place))
        cells = [files, *(column.cells for column in self.own_columns)]
        return self.height - pl.DataFrame({str(place): each for place, each in enumerate(cells)}).n_unique()

    @cached_property
    def place_names(self) -> Column:
        """For each row, the name of the file or sheet that it is in."""
        names = pl.Series([place.name for place in self.places])
        return Column("", names.gather(np.repeat(np.arange(len(self.places)), self.rows_by_place)))

    def having(self, columns: Iterable[Column]) -> "Survey":
        """Return the same table with these columns in place of its own."""
        return replace(self, columns=tuple(columns))

    @cached_property
    def dates(self) -> list[Column]:
        """The columns of dates. Numbers count if their header says so, or if nothing else dates the rows."""
        numeric = [column for column in self.columns if _could_be_numeric_dates(column)]
        dates = [
            column
            for column in self.columns
            if column.form == "date" or (column in numeric and column.ideas & _IDEAS_OF_TIME)
        ]
        return dates or [column for column in numeric if not column.ideas and _is_spread_like_dates(column)]

    @cached_property
    def date_order(self) -> DateOrder:
        try:
            return DateOrder(settle_order(self.title, (column.values for column in self.dates), Reading()))
        except ConfigError as doubt:
            return DateOrder("dmy", is_open=True, doubt=str(doubt))

    def times(self, date: Column, clock: Column | None = None) -> Floats:
        """Read a column as microseconds since 1970, or NaN. `clock` is another column that holds the time of day."""
        key = (date, clock) if clock else (date,)
        if key not in self._times:
            text = date.written.str.strip_suffix(".0") + "-01-01" if date.is_years else date.written
            reader = TimeReader("UTC", self.date_order.order, Reading())
            self._times[key] = reader.read(text, clock.cells if clock else None)["us"].to_numpy().astype(np.float64)
        return self._times[key]


def _could_be_numeric_dates(column: Column) -> bool:
    if column.form != "number" or column.ideas & {"cost", "meter", "quantity", "interval"}:
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    is_serial = np.mean((numbers > _EXCEL_SERIALS[0]) & (numbers < _EXCEL_SERIALS[1])) >= _NEARLY_ALL
    return bool(is_serial) or column.share_matching(UNIX_TIME) >= _NEARLY_ALL


def _is_spread_like_dates(column: Column) -> bool:
    """Ids may look like dates one by one, but they follow each other closely, or repeat."""
    span = np.nanmax(column.numbers) - np.nanmin(column.numbers)
    shortest = _SHORTEST_LOG_DAYS * 86_400 if column.share_matching(UNIX_TIME) else _SHORTEST_LOG_DAYS
    has_gaps = not column.is_whole or column.distinct < _GAPLESS * span
    return bool(span >= shortest and column.uniqueness > _VARIED_DATES and has_gaps)


def open_survey(place: Place, scratch: Path, extra_headers: Iterable[str] = ()) -> Survey:
    wanted = all_headers() | set(map(header_key, extra_headers))
    origin = validated({"lives": [{"path": place.path, **place.selection}]}, place.file.name).lives[0]
    table = open_table(place.file, place.title, origin, wanted, scratch)
    named = {header: pl.col(f"c{index}") for index, header in enumerate(table.headers) if header}
    parts = [pl.DataFrame(schema=dict.fromkeys(named, pl.String))]
    for batch in table.batches():
        parts.append(batch.filter(pl.col("fault").is_null()).select(named[header].alias(header) for header in named))
        if sum(part.height for part in parts) >= MOST_ROWS:
            break
    rows = pl.concat(parts, rechunk=True)
    return Survey((place,), table, tuple(Column(cells.name, cells) for cells in rows), (rows.height,))


def with_joined_dates(survey: Survey) -> Survey:
    """The table with one more column for each date that it writes as a year, a month and a day, side by side."""
    added = []
    for triple in zip(survey.columns, survey.columns[1:], survey.columns[2:], strict=False):
        for year, month, day in (triple, triple[::-1], (triple[2], *triple[:2])):
            if _could_be_one_date(year, month, day):
                cells = pl.select(date_from_parts(*(pl.lit(part.written) for part in (year, month, day)))).to_series()
                header = " + ".join(part.header for part in (year, month, day))
                added.append(Column(header, cells, label=f"{header} date", parts=(year, month, day)))
    is_undated = not any(column.form == "date" for column in survey.columns)
    return survey.having((*survey.columns, *(column for column in added if is_undated and column.form == "date")))


def _could_be_one_date(year: Column, month: Column, day: Column) -> bool:
    """The day must have more values than a month could, or the two could not be told apart."""
    is_year = year.share_matching(r"^(?:19|20)\d\d\D?$") > _MOSTLY_YEARS
    return is_year and month.distinct <= _MOST_MONTHS and 12 < day.distinct <= _MOST_DAYS


def combined(surveys: Sequence[Survey]) -> Survey:
    """Tables that have the same headers, in any order, as one."""
    if len(surveys) == 1:
        return surveys[0]
    by_key = [{header_key(column.header): column.cells for column in survey.columns} for survey in surveys]
    columns = (
        Column(column.header, pl.concat([cells[header_key(column.header)] for cells in by_key], rechunk=True))
        for column in surveys[0].columns
    )
    places = tuple(place for survey in surveys for place in survey.places)
    return Survey(places, surveys[0].table, tuple(columns), tuple(survey.height for survey in surveys))

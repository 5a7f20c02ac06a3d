"""The profile of one column: the form of its values, how many are blank or distinct, and what its header suggests."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rmareport.foundation.units import unit_named
from rmareport.ingest.files.lookups import key_text
from rmareport.ingest.files.table import ERROR_VALUE, Reading
from rmareport.ingest.values.fields import each_distinct
from rmareport.ingest.values.measures import NUMBER_AND_UNIT
from rmareport.ingest.values.numbers import Mark, mark_clues, mark_votes, read_durations, read_numbers
from rmareport.ingest.values.times import PLACEHOLDER, TIME_OF_DAY, TimeReader
from rmareport.ingest.values.unit_columns import units_in
from rmareport.ingest.vocabulary import ideas_in, ways_to_say

if TYPE_CHECKING:
    from rmareport.ingest.evidence.links import Link

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Form = Literal["empty", "date", "clock", "number", "duration", "text"]

AMOUNT_FORMS = ("number", "duration", "clock")  # the forms in which a length of time may be written
# Above this `uniqueness`, a column has a value of its own for nearly every row. Below it, its values repeat.
MOSTLY_UNIQUE = 0.9
FEW_ROWS = 3  # so few rows may share one moment by chance; more show that it is the moment of the export
THREE_WORDS = r"\S+\s+\S+\s+\S+"

_SAMPLE = 300  # values that decide a column's form
_MOSTLY = 0.7  # the share of them that must have it; real columns have notes and slips among their values
_NEARLY_ALL = 0.9  # the share that must be numbers, or years; names often include some that look like either
_MOSTLY_WHOLE = 0.98  # the share that must be digits alone, so that an amount that is often round does not pass
_MOST_PUNCTUATED_TAGS = 0.3  # true durations have colons, spaces or decimal marks more often than this
_LONG_TEXT = r"^.{90}"  # no name or code is this long
_MOST_LONG_TEXTS = 0.2  # the share of long texts above which a column is prose
_MOST_WORDY_CODES = 30  # a column with no more distinct phrases than this is a list of choices, and not prose
_BLANK = rf"^(?:NA|N/A|n/a|#N/A|NULL|null|None|NaN|nan|NaT|-|--|\?)$|{ERROR_VALUE}"
_UNIT_OF_USE = r"(?i) ?(?:km|mi|miles|cycles)$"
_WRITTEN_DATE = (
    r"\d[-/., 年]+[\p{L}\d]+[-/., 月]+\d|^(?:\p{L}+,? )?\p{L}{3,}\.? \d"
    r"|^\d\d?\p{L}{3}\d|^(?:19|20)\d{6}(?:[T ]?\d{6}.*)?$"
)
_CELLS_READ_FOR_UNITS = 10_000


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, with what its values and its header show.

    `cells` has one value for each row of its table. `via` holds the links that joined it on from a lookup.
    """

    header: str
    cells: pl.Series
    via: tuple["Link", ...] = ()
    label: str = ""  # the words that describe it, where its header alone does not
    parts: tuple["Column", ...] = ()  # the year, month and day, where it is a date made of three columns

    @cached_property
    def ideas(self) -> frozenset[str]:
        """The meanings of the words in its header, such as "planned", "end" and "date". The vocabularies list them."""
        return ideas_in(self.label or self.header)

    @cached_property
    def written(self) -> pl.Series:
        """The cells, with null for each way of writing "nothing"."""
        is_blank = self.cells.str.contains(_BLANK)
        if not self.cells.drop_nulls().head(_SAMPLE).str.contains(r"^(?:1899-12-3\d|1900-01-01) (?:0[1-9]|[12])").any():
            is_blank |= self.cells.str.contains(PLACEHOLDER)
        return self.cells.set(is_blank.fill_null(False), None)

    @cached_property
    def values(self) -> pl.Series:
        return self.written.drop_nulls()

    @cached_property
    def sample(self) -> pl.Series:
        """Values from evenly spaced rows."""
        return self.values.gather_every(max(self.values.len() // _SAMPLE, 1))

    @cached_property
    def names(self) -> pl.Series:
        """The cells as they are compared: whatever their letter case and spacing."""
        return each_distinct(self.written, lambda value: key_text([value]), only=r"[^a-z0-9_.:/-]")

    @cached_property
    def name_set(self) -> frozenset[str]:
        return frozenset(self.names.drop_nulls().unique())

    @cached_property
    def codes(self) -> Integers:
        """A number from 0 for each distinct name, and -1 for a blank."""
        distinct = self.names.drop_nulls().unique(maintain_order=True).alias("name").to_frame().with_row_index("code")
        numbered = self.names.alias("name").to_frame().join(distinct, on="name", how="left", maintain_order="left")
        return numbered["code"].cast(pl.Int64).fill_null(-1).to_numpy()

    @cached_property
    def distinct(self) -> int:
        return int(self.codes.max(initial=-1)) + 1

    @property
    def filled(self) -> float:
        """The share of the rows that have a value."""
        return self.values.len() / max(self.cells.len(), 1)

    @property
    def uniqueness(self) -> float:
        """The number of distinct values for each filled row: 1 if no value repeats, and near 0 if each repeats
        often."""
        return self.distinct / max(self.values.len(), 1)

    @property
    def blanks(self) -> int:
        """The number of rows that have no value."""
        return self.cells.len() - self.values.len()

    @property
    def varies(self) -> bool:
        """Whether it tells any rows apart, if only by being blank in some."""
        return self.distinct > 1 or self.filled < 1

    @property
    def is_yes_or_no(self) -> bool:
        return self.name_set <= {*ways_to_say("yes"), *ways_to_say("no")}

    @cached_property
    def tally(self) -> dict[str, int]:
        """The rows of each value, the commonest first. A value stands under its first spelling."""
        rows = pl.DataFrame({"name": self.names, "text": self.written}).drop_nulls()
        counts = rows.group_by("name").agg(pl.first("text"), rows=pl.len())
        counts = counts.with_columns(pl.col("text").str.replace_all(r"\s+", " "))
        return dict(counts.sort("rows", "name", descending=[True, False]).select("text", "rows").iter_rows())

    def share_matching(self, pattern: str) -> float:
        return int(self.sample.str.contains(pattern).sum()) / max(self.sample.len(), 1)

    @cached_property
    def form(self) -> Form:
        """What most values are. A "number" may still be a date, such as an Excel serial: see `Survey.dates`."""
        if self.values.is_empty():
            return "empty"
        if self._holds_times_of_day():
            return "clock"
        if self.share_matching(_WRITTEN_DATE) >= _MOSTLY and self.reads_as_times:
            is_order_number = "order" in self.ideas and "date" not in self.ideas and self.share_matching(r"^\d+$") == 1
            return "number" if is_order_number else "date"
        numbers = read_numbers(self.sample.str.replace(_UNIT_OF_USE, ""), self.mark)
        if numbers.count() >= _NEARLY_ALL * self.sample.len():
            return "number"
        return "duration" if self.share_matching(r"^(?:\d|PT?\d)") >= _MOSTLY and self.reads_as_numbers else "text"

    def _holds_times_of_day(self) -> bool:
        midnights = self.share_matching("^0$")  # a workbook's midnight may be a 0
        return (
            self.share_matching(TIME_OF_DAY) + midnights >= _MOSTLY
            and not self.share_matching(r"^[1-9]\d*$")
            and self.values.str.contains(TIME_OF_DAY).any()
        )

    @cached_property
    def reads_as_times(self) -> bool:
        """Whether a run could read it as times, with either the day or the month first."""
        readers = (TimeReader("UTC", order, Reading()) for order in ("dmy", "mdy"))
        return any(reader.read(self.sample)["us"].count() >= _MOSTLY * self.sample.len() for reader in readers)

    @cached_property
    def reads_as_numbers(self) -> bool:
        """Whether a run could read it as numbers or durations, with either decimal mark."""
        marks: tuple[Mark, ...] = (".", ",")
        return any(read_durations(self.sample, mark, "hours").count() >= _MOSTLY * self.sample.len() for mark in marks)

    @cached_property
    def mark(self) -> Mark:
        """The decimal mark that its numbers have."""
        votes, _ = mark_votes(mark_clues(self.sample))
        return "," if votes[","] > votes["."] else "."

    @cached_property
    def numbers(self) -> Floats:
        """Plain numbers as they are, and durations such as 1:30 in hours. NaN for anything else."""
        cells = self.written.str.replace(_UNIT_OF_USE, "") if self.form == "number" else self.cells
        return read_durations(cells, self.mark, "hours").to_numpy().astype(np.float64)

    @cached_property
    def is_whole(self) -> bool:
        """Whole numbers, written without a decimal mark."""
        return self.form == "number" and self.share_matching(r"^\d+$") >= _MOSTLY_WHOLE

    @cached_property
    def is_years(self) -> bool:
        return self.share_matching(r"^(?:18|19|20)\d\d(?:\.0)?$") > _NEARLY_ALL

    @cached_property
    def could_name_things(self) -> bool:
        """Whether its values could be names or codes, and not times, amounts or sentences."""
        if self.form == "number":
            return self.is_whole or self.share_matching(r"^\d+\.0$") == 1
        if self.form == "duration":  # tags such as 12 and 12M read as durations too
            return self.share_matching(r"[:\s.,]") < _MOST_PUNCTUATED_TAGS
        return self.form == "text" and not self.is_prose and not self.share_matching(r"^[\[{]") > 0.5

    @cached_property
    def is_prose(self) -> bool:
        """Whether it is free text: often long, or mostly of several words and mostly different."""
        if self.share_matching(_LONG_TEXT) > _MOST_LONG_TEXTS:
            return True
        return self.share_matching(THREE_WORDS) > 0.5 and self.distinct > _MOST_WORDY_CODES and self.uniqueness > 0.5

    def examples(self, most: int = 3) -> list[str]:
        return [value[:40] for value in self.values.head(1000).unique(maintain_order=True).head(most)]


def joined(columns: tuple[Column, ...]) -> Column:
    """Join several columns into one, as a run joins the parts of an id. It is blank only where they all are."""
    if len(columns) == 1:
        return columns[0]
    parts = pl.DataFrame([column.written.alias(str(place)) for place, column in enumerate(columns)])
    text = pl.concat_str(pl.all().fill_null(""), separator=" / ").str.strip_chars()
    cells = parts.select(pl.when(pl.any_horizontal(pl.all().is_not_null())).then(text)).to_series()
    return Column(" + ".join(column.header for column in columns), cells)


def row_numbers(height: int) -> Column:
    """Make a column that gives each row a name of its own, for a table in which nothing names the items."""
    return Column("", pl.int_range(height, eager=True).cast(pl.String))


def commonest_unit(measured: list[Column], others: list[Column]) -> str | None:
    """Return the unit that is named most often, in the `measured` columns' cells or in a column of units in
    `others`."""
    texts = [column.values.str.extract(NUMBER_AND_UNIT, 2).drop_nulls() for column in measured]
    texts += [column.values for column in others if measured and units_in(column.header, column.values)]
    units = Counter(unit for cells in texts for text in cells.head(_CELLS_READ_FOR_UNITS) if (unit := unit_named(text)))
    return max(sorted(units), key=lambda unit: units[unit], default=None)

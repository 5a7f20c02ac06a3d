"""All that the analysis of one group needs. It travels to worker processes, which never open the warehouse."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
import polars as pl

from rmareport.analysis.groups.attributes import Attribute
from rmareport.config import Component, Config, in_unit
from rmareport.config.event_types import EVENT_TYPES, FAILURES
from rmareport.errors import ConfigError
from rmareport.stats.lives import Lives
from rmareport.stats.numerics import Array, Mask

OF_KNOWN_AGE = ("complete", "right", "interval", "left")
CENSORINGS = (*OF_KNOWN_AGE, "unknown_age")
# The types of the two columns of GroupData.lives that hold words.
_WORDS = {"censoring": CENSORINGS, "ended_by": EVENT_TYPES}
WORD_COLUMNS = {name: pl.Enum(words) for name, words in _WORDS.items()}
NOT_ENDED = len(EVENT_TYPES)
# These columns hold the user's own words, which `GroupData.column` does not give.
_TEXTS = ("tabled_asset", "mode")


@dataclass(frozen=True)
class Options:
    """What all the groups of one analysis share."""

    config: Config
    as_of_us: int | None = None
    method: Literal["mle", "rrx", "rry"] = "mle"
    is_fleet: bool = False  # There are items in service, to forecast for.
    forces_shape: bool = False  # The configured shape is used even where a full fit is possible.
    logged_groups: int = 1  # So many groups come from a log, and may be tested for segments.


@dataclass(frozen=True)
class Work:
    """What one kind of stop costs and takes in the log. The figures are means, unless their names say otherwise."""

    priced_stops: int = 0
    cost: float | None = None
    hours: float | None = None
    squared_hours: float | None = None
    longest_hours: float | None = None


@dataclass(frozen=True)
class Sample:
    """What a model is fitted to. `lives` are those of known age; `failures` and `exposure` cover the others too."""

    lives: Lives
    failures: int
    exposure: float
    has_unknown_ages: bool
    unmetered_failures: int  # These lie outside the meter's readings, and so are in none of the figures above.
    repaired_share: float  # This share of the failures left the item as old as it was.
    counts_on_condition: bool  # Removals on condition are taken for failures.


class Arrivals(NamedTuple):
    dead: int  # So many items were dead on arrival...
    arrived: int  # ...of so many that were watched from new.


@dataclass(frozen=True)
class GroupData:
    """`lives` has the columns of sql/queries/group_lives.sql."""

    group_id: int
    class_: str
    component: str | None
    unit: str
    clock: str
    is_logged: bool  # The lives come from a log of events, and not only from a table.
    is_first_seen: bool  # The ages count from when each item was first seen.
    settings: Component
    lives: pl.DataFrame
    failure_work: Work = Work()
    planned_work: Work = Work()
    inspection_gap_hours: float | None = None
    inspection_cost: float | None = None
    attributes: tuple[Attribute, ...] = ()  # The assets of its class differ in these.
    segment_name: str | None = None  # This is set, as "site North", if these lives are only a segment of the group.

    def segment(self, name: str, rows: Mask) -> Self:
        """These lives as a group of their own, with the settings and the costs of the whole."""
        return replace(self, lives=self.lives.filter(rows), attributes=(), segment_name=name)

    def as_it_stood(self, rows: Mask, changed: dict[str, Array]) -> Self:
        """These lives with other values in some columns. Only `column` gives them: the table `lives` is left empty."""
        past = replace(self, lives=self.lives.clear())
        vars(past)["_columns"] = {name: values[rows] for name, values in (self._columns | changed).items()}
        return past

    def column(self, name: str) -> Array:
        """A missing number is NaN. A word is its place in the list of such words, and a missing one is beyond them."""
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, Array]:
        """Each column is asked for dozens of times, and polars takes long to hand one over."""
        return {column.name: _as_numbers(column) for column in self.lives if column.name not in _TEXTS}

    def items_in_service(self) -> pl.DataFrame:
        """The asset_id, asset, position and count of each row that `is_in_service`."""
        names = {"asset_id": "asset_id", "tabled_asset": "asset", "place": "position", "count": "count"}
        rows = pl.Series(self.is_in_service)
        return pl.DataFrame([self.lives[column].filter(rows).alias(name) for column, name in names.items()])

    def ended_by(self, *event_types: str) -> Mask:
        return _is_one_of(event_types, EVENT_TYPES, self.column("ended_by"))

    def censored_as(self, *censorings: str) -> Mask:
        return _is_one_of(censorings, CENSORINGS, self.column("censoring"))

    def total(self, which: Mask) -> int:
        """The number of items in these rows."""
        return int(self.column("count")[which].sum())

    @cached_property
    def has_known_age(self) -> Mask:
        return self.censored_as(*OF_KNOWN_AGE)

    @property
    def has_failed(self) -> Mask:
        return self.column("has_failed")

    @property
    def is_running(self) -> Mask:
        return self.column("is_running")

    @property
    def is_in_service(self) -> Mask:
        """A row of a life table may be running and yet stand for no item."""
        return self.is_running & (self.column("count") > 0)

    @property
    def is_from_log(self) -> Mask:
        return self.column("asset_id") > 0

    @cached_property
    def exposure(self) -> float:
        """The time in service of all lives. It is summed in order of size, so that no order of rows can change it."""
        return float(np.sort(self.column("exposure") * self.column("count")).sum())

    @cached_property
    def arrivals(self) -> Arrivals:
        dead = self.total(self.column("upper") == 0)
        return Arrivals(dead, dead + self.total(self.has_known_age & (self.column("entry") == 0)))

    @cached_property
    def pace(self) -> Array:
        """The age that each item gains in an hour. Where its own is unknown, this is the group's mean."""
        pace = self.column("pace")
        return np.where(np.isfinite(pace), pace, self.mean_pace)

    @cached_property
    def mean_pace(self) -> float:
        """The mean is taken over time, and not over lives, of which the busiest assets have the most."""
        pace = self.column("pace")
        is_known = np.isfinite(pace)
        if not is_known.any():
            return np.nan
        duration = np.nan_to_num(self.column("to_us") - self.column("from_us"))[is_known]
        return float(np.average(pace[is_known], weights=duration if duration.any() else None))

    @cached_property
    def scheduled_share(self) -> float:
        """The share of the lives' time that was scheduled. Stops are timed within those hours only."""
        if "scheduled_share" not in self.lives.columns:
            return 1.0
        share = np.nan_to_num(self.column("scheduled_share"), nan=1)
        duration = np.nan_to_num(self.column("to_us") - self.column("from_us"))
        return float(np.average(share, weights=duration)) if duration.any() else 1.0

    def setting_in_unit(self, name: str, span: float | str | None) -> float | None:
        """A length of life from the settings, in this group's unit. The `name` is for the error message."""
        try:
            return None if span is None else in_unit(span, self.unit)
        except ValueError as error:
            raise ConfigError(f"{name} for {self.class_} {self.component or ''}: {error}.") from None

    def counted_as_failed(self, *, counts_on_condition: bool) -> Mask:
        return self.has_failed | self.ended_by("on_condition") if counts_on_condition else self.has_failed

    def repaired_share(self, *, counts_on_condition: bool = False) -> float:
        """The share of the failures that left the item as old as it was."""
        failed = self.ended_by(*FAILURES) | self.counted_as_failed(counts_on_condition=counts_on_condition)
        return self.total(failed & ~self.column("renews")) / max(self.total(failed), 1)

    def age_ranges(self, *, counts_on_condition: bool = False, only: Mask | None = None) -> tuple[Array, Array]:
        """Each life's lower and upper age. If `only` some failures are to count, the others become suspensions."""
        lower = self.column("lower")
        upper = self.column("upper")
        if not counts_on_condition and only is None:
            return lower, upper
        failed = self.counted_as_failed(counts_on_condition=counts_on_condition)
        failed = failed if only is None else failed & only
        # An item that failed otherwise, at some age in a range, is taken to have lasted to the middle of it.
        lower = np.where(self.has_failed & ~failed, (lower + upper) / 2, lower)
        return lower, np.where(failed, np.where(self.has_failed, upper, lower), np.inf)

    def sample(self, *, counts_on_condition: bool = False, only: Mask | None = None) -> Sample:
        """The lives, to be fitted. If `only` some failures are to count, the others become suspensions."""
        failed = self.counted_as_failed(counts_on_condition=counts_on_condition)
        failed = failed if only is None else failed & only
        lower, upper = self.age_ranges(counts_on_condition=counts_on_condition, only=only)
        known = self.has_known_age
        return Sample(
            lives=Lives.of(lower[known], upper[known], self.column("entry")[known], self.column("count")[known]),
            failures=self.total(failed),
            exposure=self.exposure,
            has_unknown_ages=bool(self.censored_as("unknown_age").any()),
            unmetered_failures=self.total(self.ended_by(*FAILURES) & ~self.has_failed) - self.arrivals.dead,
            repaired_share=self.repaired_share(counts_on_condition=counts_on_condition),
            counts_on_condition=counts_on_condition,
        )


def _as_numbers(column: pl.Series) -> Array:
    if words := _WORDS.get(column.name):
        numbers = np.nan_to_num(column.to_physical().to_numpy(), nan=len(words)).astype(np.uint8)
    elif column.name == "place":  # Any numbers will do that tell an asset's positions apart.
        numbers = column.rank("dense").fill_null(0).to_numpy() if column.count() else np.zeros(len(column), int)
    else:
        numbers = column.to_numpy()
    numbers.flags.writeable = False
    return numbers


def _is_one_of(wanted: tuple[str, ...], all_words: tuple[str, ...], codes: Array) -> Mask:
    """Each code is a place in `all_words`, or one beyond them for null. Comparing in polars is far slower."""
    is_wanted = np.zeros(len(all_words) + 1, dtype=bool)
    is_wanted[[all_words.index(word) for word in wanted]] = True
    return is_wanted[codes]

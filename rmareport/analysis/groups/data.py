"""All that the analysis of one group needs. It travels to worker processes, which never open the warehouse."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl

from rmareport.config import Component, Config, in_unit
from rmareport.errors import ConfigError
from rmareport.stats.lives import Array, Lives, Mask

# The codes in the columns `censoring` and `ended_by`.
CENSORING = ("complete", "right", "interval", "left", "unknown_age")
UNKNOWN_AGE, DROPPED = 4, 5
FOUND_FAILED, INDUCED, ON_CONDITION, REPLACEMENT, OVERHAUL, NOT_ENDED = 1, 2, 3, 4, 5, 9


@dataclass(frozen=True)
class Work:
    """What the log says one kind of stop costs and takes."""

    priced: int = 0
    cost: float | None = None
    hours: float | None = None
    squared_hours: float | None = None  # the mean of the squares
    longest_hours: float | None = None


@dataclass(frozen=True)
class GroupData:
    """`lives` has the columns of sql/queries/group_lives.sql."""

    group_id: int
    class_: str
    component: str | None
    unit: str
    clock: str
    is_logged: bool
    is_first_seen: bool
    settings: Component
    lives: pl.DataFrame
    failure_work: Work = Work()
    planned_work: Work = Work()
    inspection_gap_hours: float | None = None

    def column(self, name: str) -> Array:
        """A missing number is NaN."""
        return self.lives[name].to_numpy()

    def where(self, name: str) -> Mask:
        return self.lives[name].to_numpy()

    def total(self, where: Mask) -> int:
        return int(self.column("count")[where].sum())

    @cached_property
    def is_known(self) -> Mask:
        return self.column("censoring") < UNKNOWN_AGE

    def arrivals(self) -> tuple[int, int]:
        """How many items were dead on arrival, and how many were watched from new, those included."""
        dead = self.total(self.column("upper") == 0)
        return dead, dead + self.total(self.is_known & (self.column("entry") == 0))

    def setting(self, name: str, span: float | str | None) -> float | None:
        """A length of life from the settings, in this group's unit."""
        try:
            return None if span is None else in_unit(span, self.unit)
        except ValueError as error:
            raise ConfigError(f"{name} for {self.class_} {self.component or ''}: {error}.") from None

    @cached_property
    def pace(self) -> Array:
        """The age that each item gains in an hour; where its own is unknown, the group's mean."""
        pace = self.column("pace")
        return np.where(np.isfinite(pace), pace, self.mean_pace)

    @cached_property
    def mean_pace(self) -> float:
        """Over time, and not over lives, of which the busiest assets have the most."""
        pace, time = self.column("pace"), np.nan_to_num(self.column("to_us") - self.column("from_us"))
        known = np.isfinite(pace)
        if not known.any():
            return np.nan
        return float(np.average(pace[known], weights=time[known] if time[known].any() else None))

    def repaired_share(self, counts_as_failure: Mask | None = None) -> float:
        """Of the failures, those that left the item as old as it was."""
        failed = self.column("ended_by") <= FOUND_FAILED
        failed = failed if counts_as_failure is None else failed | counts_as_failure
        return self.total(failed & ~self.where("renews")) / max(self.total(failed), 1)

    def sample(self, counts_as_failure: Mask | None = None) -> "Sample":
        """The lives as they are; or with just these ending in failure, and every other one suspended."""
        lower, upper, has_failed = self.column("lower"), self.column("upper"), self.where("has_failed")
        failed = has_failed if counts_as_failure is None else counts_as_failure
        if counts_as_failure is not None:
            # An item that failed otherwise, at some age in a range, is taken to have lasted to its middle.
            lower = np.where(has_failed & ~failed, (lower + upper) / 2, lower)
            upper = np.where(failed, np.where(has_failed, upper, lower), np.inf)
        known, count = self.is_known, self.column("count")
        return Sample(
            lives=Lives.of(lower[known], upper[known], self.column("entry")[known], count[known]),
            failures=self.total(failed),
            exposure=float(np.sort(self.column("exposure") * count).sum()),
            has_unknown_ages=bool((self.column("censoring") == UNKNOWN_AGE).any()),
            unplaced_failures=self.total(~has_failed & (self.column("ended_by") <= FOUND_FAILED)) - self.arrivals()[0],
            repaired_share=self.repaired_share(counts_as_failure),
        )


@dataclass(frozen=True)
class Sample:
    """`lives` are those of known age. `failures` and `exposure` cover the others too."""

    lives: Lives
    failures: int
    exposure: float
    has_unknown_ages: bool = False
    unplaced_failures: int = 0  # outside the meter's readings
    repaired_share: float = 0.0


@dataclass(frozen=True)
class Options:
    """What all groups of one analysis share."""

    config: Config
    as_of_us: int | None = None
    method: Literal["mle", "rrx", "rry"] = "mle"
    is_fleet: bool = False  # there are items in service, to forecast for
    forces_shape: bool = False  # use the configured shape even where a full fit is possible

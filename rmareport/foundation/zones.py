"""Whole columns of times, between UTC and a zone's wall clock.

polars and DuckDB each carry their own table of time zones, which may be older or newer than Python's. So no library
but `zoneinfo` is ever asked about a zone. Times are microseconds since 1970; a wall time is counted as if it were UTC.
"""

from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rmareport.foundation.units import DAY_US, from_us

Microseconds = NDArray[np.int64]
_YEAR_US = 365 * DAY_US
_YEARS = range(-125, 235)  # Counted from 1970, these cover 1850 to 2199, the years that a file's times may have


def to_wall(utc: pl.Series, zone: str) -> pl.Series:
    """What the zone's clocks showed at each of these times."""
    changes, offsets = _rules(zone, utc)
    return utc + pl.Series(offsets[np.searchsorted(changes, utc.fill_null(0).to_numpy(), side="right")])


def from_wall(wall: pl.Series, zone: str) -> tuple[pl.Series, pl.Series]:
    """Each time by the offset before the nearest change of the clocks, and by the one after it.

    In the hour that is repeated the first is the earlier. In the hour that is skipped it is the later.
    """
    changes, offsets = _rules(zone, wall)
    times = wall.fill_null(0).to_numpy()
    before, after = offsets[:-1], offsets[1:]
    # On the wall clock, a change begins to matter at the lesser of its two readings, and is over at the greater.
    over = np.searchsorted(changes + np.maximum(before, after), times, side="right")
    begun = np.searchsorted(changes + np.minimum(before, after), times, side="right")
    return wall - pl.Series(offsets[over]), wall - pl.Series(offsets[begun])


def rules_key(zone: str) -> list[tuple[int, int]]:
    """The zone's changes of offset from 1970 to 2069. Governments alter the rules, and tables mend even the past."""
    return [] if zone == "UTC" else [change for year in range(100) for change in _changes_in(zone, year)]


def _rules(zone: str, times: pl.Series) -> tuple[Microseconds, Microseconds]:
    """The moments at which the offset changes, and one more offset than that: before the first, and after each."""
    known = times.drop_nulls().to_numpy() // _YEAR_US if times.count() else np.zeros(1)
    first, last = (int(np.clip(year, _YEARS[0], _YEARS[-1])) for year in (known.min() - 1, known.max() + 1))
    changes = [change for year in range(first, last + 1) for change in _changes_in(zone, year)]
    offsets = [_offset_at(zone, first * _YEAR_US), *(offset for _, offset in changes)]
    return np.array([moment for moment, _ in changes], np.int64), np.array(offsets, np.int64)


@cache
def _changes_in(zone: str, year: int) -> list[tuple[int, int]]:
    """Each change of offset in those 365 days, with the new offset. zoneinfo lists none, so they are searched for."""
    found = []
    for midnight in range(year * _YEAR_US, (year + 1) * _YEAR_US, DAY_US):
        low, high = midnight, midnight + DAY_US
        old = _offset_at(zone, midnight)
        if _offset_at(zone, high) != old:
            while high - low > 1:  # Bisect the day, down to the microsecond of the change.
                middle = (low + high) // 2
                if _offset_at(zone, middle) == old:
                    low = middle
                else:
                    high = middle
            found.append((high, _offset_at(zone, high)))
    return found


def _offset_at(zone: str, utc_us: int) -> int:
    local: datetime = from_us(utc_us).astimezone(ZoneInfo(zone))
    offset = local.utcoffset()
    return round(offset.total_seconds()) * 10**6 if offset else 0

"""Lay the working hours out in time, as the tables `calendars` and `shifts`, for sql/derive/26_working_hours.sql.

A calendar is one set of shifts and holidays in one time zone. All the assets that have it share its rows.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta

import polars as pl

from rmareport.config import Config, WorkingHours
from rmareport.config.working_hours import read_holiday, read_shifts
from rmareport.errors import ConfigError
from rmareport.foundation.units import DAY_US, from_us, to_us, to_utc
from rmareport.warehouse.connection import Connection, put, query

_WEEK_US = 7 * DAY_US
# A shift may begin on the day before the first moment, and a local date may be a day away from UTC's.
_MARGIN = timedelta(days=2)
_MOST_NAMES_LISTED = 20

_Span = tuple[int, int]  # Its start and its end, in microseconds since 1970.
_Place = tuple[str, str | None]  # A class and a site.

_CALENDARS = {"class": pl.String, "site": pl.String, "calendar_id": pl.Int32, "working_share": pl.Float64}
_SHIFTS = {"calendar_id": pl.Int32, "opens_us": pl.Int64, "closes_us": pl.Int64, "before_us": pl.Int64}


def put_calendars(connection: Connection, config: Config) -> None:
    """Make both tables. They are empty for a fleet without working hours."""
    calendars: list[tuple[str, str | None, int, float]] = []
    shifts: list[tuple[int, int, int, int]] = []
    for calendar_id, (hours, places) in enumerate(_places_by_hours(connection, config).items(), 1):
        earliest_us, start_us, end_us = query(connection, "calendar_reach").row(0)
        weeks = _whole_weeks(start_us, end_us)
        spans = _joined(_worked(hours, hours.timezone or config.timezone, min(earliest_us, weeks[0]), end_us))
        share = _share_of(weeks, spans)
        calendars += [(class_, site, calendar_id, share) for class_, site in places]
        shifts += _rows_of_shifts(calendar_id, spans)
    put(connection, "calendars", pl.DataFrame(calendars, schema=_CALENDARS, orient="row"))
    put(connection, "shifts", pl.DataFrame(shifts, schema=_SHIFTS, orient="row"))


def _places_by_hours(connection: Connection, config: Config) -> dict[WorkingHours, list[_Place]]:
    if not config.working_hours:
        return {}
    places = connection.execute("SELECT DISTINCT class, site FROM assets ORDER BY ALL").fetchall()
    _require_each_entry_to_apply(config, places)
    by_hours: dict[WorkingHours, list[_Place]] = {}
    for place in places:
        if hours := config.working_hours_for(*place):
            by_hours.setdefault(hours, []).append(place)
    return by_hours


def _require_each_entry_to_apply(config: Config, places: Sequence[_Place]) -> None:
    """A misspelt name would otherwise leave its assets running round the clock."""
    for number, entry in enumerate(config.working_hours, 1):
        if not any(entry.applies_to(*place) for place in places):
            classes = sorted({class_ for class_, _ in places})[:_MOST_NAMES_LISTED]
            sites = sorted({site for _, site in places if site})[:_MOST_NAMES_LISTED]
            raise ConfigError(
                f"[[working_hours]] entry {number} (class {', '.join(entry.class_)}; site {', '.join(entry.site)}) "
                f"matches no asset. Mend it, or remove it. The fleet's classes: {', '.join(classes)}. "
                f"Its sites: {', '.join(sites) or 'none, since no site column is read'}."
            )


def _whole_weeks(start_us: int, end_us: int) -> _Span:
    """The window, begun so much earlier that it has each weekday equally often."""
    weeks = max(-((start_us - end_us) // _WEEK_US), 1)
    return end_us - weeks * _WEEK_US, end_us


def _worked(hours: WorkingHours, zone: str, start_us: int, end_us: int) -> Iterator[_Span]:
    """Each shift between these moments. A holiday cancels the shifts that begin on it."""
    shifts = [shift for text in hours.shifts for shift in read_shifts(text)]
    holidays = [read_holiday(text) for text in hours.holidays]
    first_day, last_day = from_us(start_us).date() - _MARGIN, from_us(end_us).date() + _MARGIN
    for number in range((last_day - first_day).days + 1):
        day = first_day + timedelta(days=number)
        if any(holiday.first <= day <= holiday.last for holiday in holidays):
            continue
        midnight = datetime.combine(day, time())
        for shift in shifts:
            if shift.weekday == day.weekday():
                yield to_us(to_utc(midnight + shift.start, zone)), to_us(to_utc(midnight + shift.end, zone))


def _joined(spans: Iterator[_Span]) -> list[_Span]:
    """The spans in order, with those that overlap or touch as one. One that summer time has skipped is left out."""
    joined: list[_Span] = []
    for start_us, end_us in sorted(spans):
        if joined and start_us <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_us))
        elif end_us > start_us:
            joined.append((start_us, end_us))
    return joined


def _share_of(whole: _Span, spans: list[_Span]) -> float:
    first_us, last_us = whole
    covered_us = sum(max(min(end_us, last_us) - max(start_us, first_us), 0) for start_us, end_us in spans)
    return covered_us / (last_us - first_us)


def _rows_of_shifts(calendar_id: int, spans: list[_Span]) -> Iterator[tuple[int, int, int, int]]:
    """Each row also has the time that was worked before it."""
    before_us = 0
    for start_us, end_us in spans:
        yield calendar_id, start_us, end_us, before_us
        before_us += end_us - start_us

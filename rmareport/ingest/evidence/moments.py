"""The moments that a table's rows could have: a column of dates, perhaps with one for the time of day, or numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rmareport.foundation.units import DAY_US, HOUR_US, UNIT_HOURS
from rmareport.ingest.evidence.columns import Column, Floats
from rmareport.ingest.evidence.grouping import FEWEST_FOR_A_PATTERN
from rmareport.ingest.evidence.headers import FAIRLY_CLEAR, header_score
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import plain_words

# Every date is tried with every time of day, and then as a start and as an end, so their numbers are limited.
_MOST_DATES = 10
_MOST_CLOCKS = 4
_SIDES = {"start", "end", "created", "planned", "updated", "closed"}
_UNIX_SECONDS = (3e8, 2.2e9)  # the years 1979 to 2039
_LESS_FOR_EACH_EXTRA_WORD = 0.04  # of "end" and "end, clipped to October", the plainer header is the original
_WEIGHT_OF_CLOCK_HEADER = 0.7
_LONGEST_USUAL_STOP_HOURS = 7  # a length such as 2:30 is mostly under this, and a time of day is mostly later
_MOSTLY_HHMM = 0.9  # the share of whole numbers that must be possible times of day
_IN_ORDER = 0.95  # the share of rows that must follow the pattern of times; real logs have slips
_STEPS_OF_ONE = 0.8  # a number that goes up by 1 in this share of the rows is a row number
_VARIED_TIMES = 0.3  # the least `uniqueness` of times
_LONGEST_LAG = 0.1  # of an end behind its start, as a share of the log's whole length
_LONGEST_LOG_YEARS = 15


@dataclass(frozen=True, eq=False)
class Moment:
    """One way to give each row a time, `us`.

    `pairing` says how well `clock` suits `date`. `unit` is set where the times are plain numbers from some origin.
    """

    date: Column
    us: Floats
    clock: Column | None = None
    pairing: float = 0.0
    unit: str | None = None
    is_unix: bool = False

    @property
    def columns(self) -> tuple[Column, ...]:
        return (self.date, self.clock) if self.clock else (self.date,)

    def header_score(self, field: str) -> float:
        """Score the headers as those of the "start" or the "end". If one date serves both, its clocks tell which."""
        extra_words = max(len(plain_words(self.date.header).split()) - 2, 0)
        score = header_score("events", field, self.date) - _LESS_FOR_EACH_EXTRA_WORD * extra_words
        if self.clock is None:
            return score
        if field in self.clock.ideas:
            return score if self.date.ideas & _SIDES else max(score, _WEIGHT_OF_CLOCK_HEADER)
        opposite = "end" if field == "start" else "start"
        return score - _WEIGHT_OF_CLOCK_HEADER if opposite in self.clock.ideas else score


def is_whole_days(us: Floats) -> bool:
    return not np.nansum(us % DAY_US)


def moments_of(survey: Survey) -> list[Moment]:
    """List the ways to give the rows a time. The likeliest to date an event come first."""
    found = list(_dated(survey)) if survey.dates else list(_counted(survey))
    found = [moment for moment in found if not np.isnan(moment.us).all()]
    return sorted(found, key=lambda moment: -moment.header_score("start") - moment.date.filled / 2 - moment.pairing)


def _dated(survey: Survey) -> Iterator[Moment]:
    def relevance(date: Column) -> float:
        return max(header_score("events", field, date) for field in ("start", "end", "in_service")) + date.filled

    clocks = [column for column in survey.columns if _could_be_clock(column)][:_MOST_CLOCKS]
    chosen = sorted(survey.dates, key=relevance, reverse=True)[:_MOST_DATES]
    for date in filter(chosen.__contains__, survey.dates):
        yield Moment(date, survey.times(date))
        for clock in clocks if is_whole_days(survey.times(date)) else ():
            if (pairing := _pairing(survey, date, clock)) > 0:
                yield Moment(date, survey.times(date, clock), clock, pairing)


def _could_be_clock(column: Column) -> bool:
    is_a_length = header_score("events", "downtime", column) >= FAIRLY_CLEAR or column.ideas & {"labour", "interval"}
    if column.form == "clock":
        # A time of day that has an AM or a PM is no number, and so is not short either.
        return not is_a_length or bool(np.mean(column.numbers <= _LONGEST_USUAL_STOP_HOURS) < column.filled / 2)
    is_hhmm = column.is_whole and column.share_matching(r"^(?:[01]?\d|2[0-4])[0-5]\d(?:[0-5]\d)?$") >= _MOSTLY_HHMM
    return (
        is_hhmm
        and "date" in column.ideas
        and not is_a_length
        and not column.ideas & {"calendar", "identifier", "total"}
    )


def _pairing(survey: Survey, date: Column, clock: Column) -> float:
    """Return a score above 0 if the clock may be the date's. Like headers, and standing next to it, raise that."""
    sides = [column.ideas & _SIDES for column in (date, clock)]
    if (all(sides) and not sides[0] & sides[1]) or clock.filled < 0.5 * date.filled:
        return 0.0
    words = [set(plain_words(column.header).split()) for column in (date, clock)]
    likeness = len(words[0] & words[1]) / len(words[0] | words[1] | {""})
    is_next = survey.columns.index(clock) == survey.columns.index(date) + 1
    return 0.2 + 0.6 * bool(sides[0] & sides[1]) + 0.3 * likeness + 0.3 * is_next


def _counted(survey: Survey) -> Iterator[Moment]:
    """Numbers whose header, or whose rise through the table, says that they are times. All share one unit."""
    columns = [column for column in survey.columns if column.form == "number" and _could_be_counted_time(column)]
    if not columns:
        return
    # An end is not in order as its start is, but it stays close behind it.
    columns += [c for c in survey.columns if c.form == "number" and c not in columns and _trails(c, columns[0])]
    typical = float(np.nanmedian(columns[0].numbers))
    is_unix = _UNIX_SECONDS[0] < typical < _UNIX_SECONDS[1]
    unit = "seconds" if is_unix else _counting_unit(columns[0])
    for column in columns:
        yield Moment(column, column.numbers * UNIT_HOURS[unit] * HOUR_US, unit=unit, is_unix=is_unix)


def _could_be_counted_time(column: Column) -> bool:
    is_amount = column.ideas & {"identifier", "cost", "quantity", "meter", "interval", "calendar", "labour"}
    if is_amount or ("downtime" in column.ideas and not column.ideas & {"start", "end"}):
        return False
    numbers = column.numbers[~np.isnan(column.numbers)]
    if column.ideas & {"date", "start", "end"}:
        return True
    if len(numbers) < FEWEST_FOR_A_PATTERN:
        return False
    steps = np.diff(numbers)
    is_row_number = column.is_whole and np.mean(steps == 1) > _STEPS_OF_ONE
    return not is_row_number and bool(np.mean(steps >= 0) > _IN_ORDER) and column.uniqueness > _VARIED_TIMES


def _trails(column: Column, times: Column) -> bool:
    lags = column.numbers - times.numbers
    lags = lags[~np.isnan(lags)]
    span = np.nanmax(times.numbers) - np.nanmin(times.numbers)
    return len(lags) >= FEWEST_FOR_A_PATTERN and bool(np.mean((lags >= 0) & (lags < _LONGEST_LAG * span)) > _IN_ORDER)


def _counting_unit(column: Column) -> str:
    """Return the unit that the header names, or else the largest unit in which the log has a believable length."""
    span = np.nanmax(column.numbers) - np.nanmin(column.numbers)
    longest_hours = _LONGEST_LOG_YEARS * UNIT_HOURS["years"]
    fitting = (unit for unit in ("days", "hours", "minutes") if span * UNIT_HOURS[unit] < longest_hours)
    return unit_named_by(column) or next(fitting, "seconds")


def unit_named_by(column: Column) -> str | None:
    return next((unit for unit in ("seconds", "minutes", "hours", "days") if f"in_{unit}" in column.ideas), None)

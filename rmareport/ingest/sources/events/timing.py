"""Which columns could say when an event began, when it ended and how long it took.

Each possibility gets points. A header that plainly names its field is worth 3, and so is a duration that equals the end
minus the start. Lesser hints only break ties.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rmareport.foundation.units import DAY_US, HOUR_US, UNIT_HOURS
from rmareport.ingest.evidence.columns import AMOUNT_FORMS, FEW_ROWS, Column, Floats, Integers
from rmareport.ingest.evidence.grouping import FEWEST_FOR_A_PATTERN
from rmareport.ingest.evidence.headers import CLEAR, HINTED, header_score, ranked_by_header
from rmareport.ingest.evidence.moments import Moment, is_whole_days, unit_named_by
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import header_rank

_UNITS = ("hours", "minutes", "days", "seconds")
_MOST_ROWS_COMPARED = 2000
_MOSTLY_IN_ORDER = 0.9  # the share of ends that must follow their starts; real logs have slips
_MOSTLY_MATCHING = 0.7  # the share of durations that must equal end minus start; some are stale, or typed by hand
_MOST_DURATIONS_MATCHED = 12  # columns that are compared with each end minus start
_MOST_DURATIONS_ALONE = 3  # columns that are tried as a downtime without an end
_SORTED = 0.95  # the share of the rows that must be in order, for the table to count as sorted by a date
_SELDOM_FILLED = 0.25  # an end that is written in a smaller share of the rows is not kept up
_FEWEST_ROWS_TO_JUDGE_FILLING = 20
_MOSTLY_ONE_LENGTH = 0.9  # the share of equal lengths from which an end is a due date
_LONG_REPAIR_US = 12 * DAY_US  # an end without a clear header loses a point if it typically comes this late
_FEWEST_DISTINCT_DURATIONS = 4  # fewer may match the ends by chance
_RELATIVE_LEEWAY = 0.02  # by which a long duration may differ from its end minus its start
_ROUNDING_ERROR = 1.001  # so that a duration just at the leeway counts, whatever floating point makes of it
_LEAST_HEADER_ALONE = CLEAR - 0.11  # what "repair duration" scores, with room for floating point
_FEWEST_WITH_DOWNTIME = 0.1  # the share of the rows that must be filled; much work stops nothing
# A typical stop of this many of an unknown unit is too long for that unit to be minutes, or hours.
_TOO_MANY_MINUTES = 2000
_TOO_MANY_HOURS = 15
_FEW_STEPS = 5  # so few rows may be in order by chance


@dataclass(frozen=True)
class Timing:
    """One way to time the rows: a start, and perhaps an end, a downtime or both.

    `matching` is the share of the rows in which the downtime, in `unit`, is the end minus the start.
    """

    start: Moment
    score: float
    end: Moment | None = None
    downtime: Column | None = None
    unit: str | None = None
    matching: float = 0.0

    @property
    def dates(self) -> set[Column]:
        return {moment.date for moment in (self.start, self.end) if moment}

    @property
    def columns(self) -> set[Column]:
        """Its dates, and their times of day."""
        return {column for moment in (self.start, self.end) if moment for column in moment.columns}

    @property
    def ends(self) -> Floats | None:
        if self.end:
            return self.start.us + _lengths(self.start, self.end)
        if self.downtime and self.unit:
            return self.start.us + _hours(self.downtime, self.unit) * HOUR_US
        return None


def timings(survey: Survey, moments: list[Moment]) -> list[Timing]:
    """Every way to time the rows that the values allow, the likeliest first."""
    dates = {column for date in survey.dates for column in (date, *date.parts)}
    amounts = [c for c in survey.columns if c.form in AMOUNT_FORMS and c not in dates]
    lengths = ranked_by_header("events", "downtime", amounts, least=-HINTED)[:_MOST_DURATIONS_MATCHED]
    found = []
    for start in moments:
        alone = Timing(start, _start_score(start))
        found += [alone, *_with_downtime_only(alone, lengths)]
        for end in moments:
            if _are_distinct(start, end):
                found += _with_end(alone, end, [c for c in lengths if c not in (*start.columns, *end.columns)])
    return sorted(found, key=lambda timing: -timing.score)


def _start_score(start: Moment) -> float:
    known = start.us[~np.isnan(start.us)]
    steps = np.diff(known)
    is_sorted_by_it = len(steps) > _FEW_STEPS and max(np.mean(steps >= 0), np.mean(steps <= 0)) > _SORTED
    is_moment_of_export = len(known) > FEW_ROWS and not np.ptp(known)
    fullness = len(known) / len(start.us)
    points = 3 * start.header_score("start") + fullness + start.pairing
    if is_sorted_by_it:
        points += 0.2
    if is_moment_of_export:
        points -= 4
    return points


def _are_distinct(start: Moment, end: Moment) -> bool:
    if start.date is end.date:
        return bool(start.clock and end.clock and start.clock is not end.clock)
    return start.clock is None or start.clock is not end.clock


def _lengths(start: Moment, end: Moment) -> Floats:
    """The end minus the start, as a run would read them."""
    lengths = end.us - start.us
    if start.date is end.date:
        return np.where(lengths < 0, lengths + DAY_US, lengths)
    is_later_that_day = (lengths < 0) & (lengths > -DAY_US) & is_whole_days(end.us)
    return np.where(is_later_that_day, 0, lengths)


def _with_end(alone: Timing, end: Moment, durations: list[Column]) -> Iterator[Timing]:
    """Yield the timing with this end, if that follows the start; and with the downtime that suits the two, if any."""
    lengths = _lengths(alone.start, end)
    if not _follows(alone.start, end, lengths):
        return
    paired = replace(alone, end=end, score=alone.score + _end_score(alone.start, end, lengths))
    matches = (_match(paired, lengths, column) for column in durations)
    if best := max(filter(None, matches), key=lambda timing: timing.score, default=None):
        yield best
    elif stated := next((c for c in durations if header_score("events", "downtime", c) >= CLEAR), None):
        yield _beside_stated_downtime(paired, stated)
    else:
        yield paired


def _follows(start: Moment, end: Moment, lengths: Floats) -> bool:
    is_known = ~np.isnan(lengths)
    if not is_known.any() or np.mean(lengths[is_known] >= 0) < _MOSTLY_IN_ORDER:
        return False
    # Two times of day on one date are the wrong way round if most stops would pass midnight.
    return not (start.date is end.date and np.mean((end.us < start.us)[is_known]) > 0.5)


def _end_score(start: Moment, end: Moment, lengths: Floats) -> float:
    """Return the points that this end adds to those of its start."""
    header = end.header_score("end")
    known = lengths[~np.isnan(lengths)]
    filled = len(known) / int(np.count_nonzero(~np.isnan(start.us)))
    points = 0.6 + 3 * header + end.pairing + 0.5 * (filled - 1)
    # The blanks of an end that is not kept up would pass for assets that are still down. No end at all is better.
    if filled < _SELDOM_FILLED and len(lengths) >= _FEWEST_ROWS_TO_JUDGE_FILLING:
        points = min(points, -0.1) - 3
    if header < CLEAR:
        is_due_date = len(known) >= FEWEST_FOR_A_PATTERN and np.mean(known == np.median(known)) > _MOSTLY_ONE_LENGTH
        is_moment_of_export = len(known) > FEW_ROWS and end.date.distinct == 1
        points -= 2 * is_due_date + 4 * is_moment_of_export + min(float(np.median(known)) / _LONG_REPAIR_US, 1.5)
    return points


def _match(paired: Timing, lengths: Floats, column: Column) -> Timing | None:
    """The timing with this column as its downtime, if in some unit that is the end minus the start."""
    rows = np.flatnonzero(~np.isnan(lengths) & (column.numbers > 0))[:_MOST_ROWS_COMPARED]
    header = header_score("events", "downtime", column)
    # A few rows, or rows that all take the same time, may match by chance, unless the header agrees as well.
    if not len(rows) or (len(np.unique(column.numbers[rows])) < _FEWEST_DISTINCT_DURATIONS and header < HINTED):
        return None
    units = _UNITS if column.form == "number" else ("hours",)
    shares = {unit: _share_matching(column, unit, rows, lengths[rows] / HOUR_US) for unit in units}
    unit = max(shares, key=lambda name: shares[name])
    if shares[unit] < _MOSTLY_MATCHING:
        return None
    # A wrong date with the right time of day still matches on every stop that ends that day. So each miss counts.
    score = paired.score + 2.5 + 3 * max(header, 0) - min(25 * (1 - shares[unit]), 1)
    return replace(paired, downtime=column, unit=unit, matching=shares[unit], score=score)


def _share_matching(column: Column, unit: str, rows: Integers, hours: Floats) -> float:
    """The share of the `rows` in which the column, in this unit, is these `hours`, as nearly as it is written."""
    rounding = UNIT_HOURS[unit] * _last_digit(column.numbers[rows]) if column.form == "number" else 0
    if unit == "days":
        rounding *= 2  # a count of days may include both the first and the last
    # Times are often cut to the minute. But a unit much larger than the stops themselves would match anything.
    leeway = min(max(rounding, 1 / 60), max(float(np.median(hours)), rounding) / 2)
    allowed = _ROUNDING_ERROR * np.maximum(_RELATIVE_LEEWAY * hours, leeway)
    is_near = np.abs(_hours(column, unit)[rows] - hours) <= allowed
    return float(np.mean(is_near & (hours > 0)))


def _last_digit(numbers: Floats) -> float:
    """Return the step to which the numbers seem to be rounded."""
    return next((step for step in (1, 0.25, 0.1) if np.allclose(numbers / step, np.round(numbers / step))), 0.01)


def _hours(column: Column, unit: str) -> Floats:
    return column.numbers * (UNIT_HOURS[unit] if column.form == "number" else 1)


def _beside_stated_downtime(paired: Timing, stated: Column) -> Timing:
    """The end and the downtime disagree. That is natural if the end is only a date; otherwise one must give way."""
    assert paired.end
    is_order_finish = header_rank("events", "order_finish", paired.end.date.header) is not None
    if is_whole_days(paired.end.us) and paired.end.header_score("end") >= CLEAR and not is_order_finish:
        return replace(paired, downtime=stated, unit=likely_units(stated)[0], score=paired.score + 2.5)
    # An order is often finished days after its asset is back, so a column that says "downtime" is the better guide.
    is_outage_end = bool(paired.end.date.ideas & {"failure", "downtime"})
    return paired if is_outage_end or "downtime" not in stated.ideas else replace(paired, score=paired.score - 3)


def _with_downtime_only(alone: Timing, durations: list[Column]) -> Iterator[Timing]:
    for column in durations[:_MOST_DURATIONS_ALONE]:
        header = header_score("events", "downtime", column)
        if column.form == "duration" and column.share_matching("[:a-zA-Z]") > 0.5:
            header += 0.5  # values such as "1 h 30 min" say nearly as much as a header
        if unit_in_header(column.header, "duration") and "duration" not in column.ideas:
            header += 0.35  # a unit of time says as much as the word "duration"
        if (
            header >= _LEAST_HEADER_ALONE
            and column.filled >= _FEWEST_WITH_DOWNTIME
            and column not in alone.start.columns
        ):
            for place, unit in enumerate(likely_units(column)):
                yield replace(alone, downtime=column, unit=unit, score=alone.score + 2.5 * header - 0.3 * place)


def likely_units(column: Column) -> list[str]:
    """List the units that a downtime could be in, the likeliest first. If the header names one, that is the only
    one."""
    if column.form != "number" or header_rank("events", "downtime_in_hours", column.header) is not None:
        return ["hours"]
    if named := unit_in_header(column.header, "duration") or unit_named_by(column):
        return [named]
    positive = column.numbers[column.numbers > 0]
    typical = float(np.median(positive)) if len(positive) else 0
    if typical >= _TOO_MANY_MINUTES:
        return ["seconds", "minutes", "hours"]
    if typical >= _TOO_MANY_HOURS and column.is_whole:
        return ["minutes", "hours", "seconds"]
    return ["hours", "minutes", "seconds"]

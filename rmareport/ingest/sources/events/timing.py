"""Which columns could say when an event began, when it ended and how long it took.

Each possibility gets points. A header that plainly names its field is worth 3, and so is a duration that equals the end
minus the start. Lesser hints only break ties.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rmareport.foundation.units import DAY_US, HOUR_US, UNIT_HOURS
from rmareport.ingest.evidence.columns import Column, Floats, Integers
from rmareport.ingest.evidence.headers import CLEAR, header_score, ranked_by_header
from rmareport.ingest.evidence.moments import Moment, is_whole_days, unit_named_by
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import header_rank

_UNITS = ("hours", "minutes", "days", "seconds")
_MOST_ROWS_COMPARED = 2000
_MOSTLY_IN_ORDER = 0.9  # the share of ends that must follow their starts; real logs have slips
_MOSTLY_MATCHING = 0.7  # the share of durations that must equal end minus start; some are stale, or typed by hand


@dataclass(frozen=True)
class Timing:
    """`matching` is the share of rows in which the downtime, in `unit`, is the end minus the start."""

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
    amounts = [c for c in survey.columns if c.form in ("number", "duration", "clock") and c not in dates]
    lengths = ranked_by_header("events", "downtime", amounts, least=-0.3)[:12]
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
    is_sorted_by_it = len(steps) > 5 and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.95
    # The moment of an export is the same on every row.
    is_one_moment = len(known) > 3 and not np.ptp(known)
    fullness = len(known) / len(start.us)
    return 3 * start.header_score("start") + fullness + start.pairing + 0.2 * is_sorted_by_it - 4 * is_one_moment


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
    start, header = alone.start, end.header_score("end")
    lengths = _lengths(start, end)
    known = lengths[~np.isnan(lengths)]
    is_forward = np.mean(known >= 0) >= _MOSTLY_IN_ORDER if len(known) else False
    if not is_forward or (start.date is end.date and np.mean((end.us < start.us)[~np.isnan(lengths)]) > 0.5):
        return
    filled = len(known) / int(np.count_nonzero(~np.isnan(start.us)))
    gain = 0.6 + 3 * header + end.pairing + 0.5 * (filled - 1)
    # An end that is seldom written is not kept up. Its blanks would pass for assets that are still down.
    if filled < 0.25 and len(lengths) >= 20:
        gain = min(gain, -0.1) - 3
    if header < CLEAR:
        # A due date is a set time after its order, and a date far beyond the start is seldom the end of a repair.
        is_set = len(known) >= 8 and np.mean(known == np.median(known)) > 0.9
        is_one_moment = len(known) > 3 and end.date.distinct == 1
        gain -= 2 * is_set + 4 * is_one_moment + min(float(np.median(known)) / (12 * DAY_US), 1.5)
    paired = replace(alone, end=end, score=alone.score + gain)
    matches = (_match(paired, lengths, column) for column in durations)
    if best := max(filter(None, matches), key=lambda timing: timing.score, default=None):
        yield best
    elif stated := next((c for c in durations if header_score("events", "downtime", c) >= CLEAR), None):
        yield _beside_stated_downtime(paired, stated)
    else:
        yield paired


def _match(paired: Timing, lengths: Floats, column: Column) -> Timing | None:
    """The timing with this column as its downtime, if in some unit that is the end minus the start."""
    rows = np.flatnonzero(~np.isnan(lengths) & (column.numbers > 0))[:_MOST_ROWS_COMPARED]
    header = header_score("events", "downtime", column)
    # A few rows, or rows that all take the same time, may match by chance, unless the header agrees as well.
    if not len(rows) or (len(np.unique(column.numbers[rows])) < 4 and header < 0.3):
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
    is_near = np.abs(_hours(column, unit)[rows] - hours) <= 1.001 * np.maximum(0.02 * hours, leeway)
    return float(np.mean(is_near & (hours > 0)))


def _last_digit(numbers: Floats) -> float:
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
    for column in durations[:3]:
        header = header_score("events", "downtime", column)
        header += 0.5 * (column.form == "duration" and column.share_matching("[:a-zA-Z]") > 0.5)
        header += 0.35 * (unit_in_header(column.header, "duration") is not None and "duration" not in column.ideas)
        if header >= CLEAR - 0.11 and column.filled >= 0.1 and column not in alone.start.columns:
            for place, unit in enumerate(likely_units(column)):
                yield replace(alone, downtime=column, unit=unit, score=alone.score + 2.5 * header - 0.3 * place)


def likely_units(column: Column) -> list[str]:
    """The unit that the header names. Without one, hours are usual, but large whole numbers are minutes or seconds."""
    if column.form != "number" or header_rank("events", "downtime_in_hours", column.header) is not None:
        return ["hours"]
    if named := unit_in_header(column.header, "duration") or unit_named_by(column):
        return [named]
    positive = column.numbers[column.numbers > 0]
    typical = float(np.median(positive)) if len(positive) else 0
    if typical >= 2000:
        return ["seconds", "minutes", "hours"]
    return ["minutes", "hours", "seconds"] if typical >= 15 and column.is_whole else ["hours", "minutes", "seconds"]

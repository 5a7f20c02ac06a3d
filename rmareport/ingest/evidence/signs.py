"""The signs that a column names the asset, or does not.

Each sign has points. A header that plainly says "asset" is worth 3, and so, roughly, is each pattern that only an
asset's rows would show. So a pattern, with values that look like tags, outweighs a misleading header.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.ingest.evidence.claims import Case, counted, quoted
from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE, Column, Floats
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, MOST_FROM_WORDS, header_score, numbers_orders
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import (
    guess_phase,
    guess_type,
    header_rank,
    names_a_part,
)

_MONTH_AND_YEAR = r"^(?:\p{Lu}\p{Ll}{2}[- ]\d\d(?:\d\d)?|\d\d?-\p{Lu}\p{Ll}{2}|\d{4}-\d\d)$"
_ENOUGH_ROWS = 10  # in fewer, having only one name, or no repeat, says little
_COMMONEST_VALUES = 30  # whose words are looked up
_MOST = 0.8  # the share of a column's values from which a trait counts as the column's own
_ONE_LENGTH = 0.9  # the share of numbers that must be equally long, as numbered tags are
_DENSE = 0.7  # the share of the numbers in their range that must be used, as when assets are numbered in turn
_MOSTLY_TYPES = 0.6  # the share of a table's texts that must be kinds of work, for it to be a lookup of codes
_VARYING_DATE = 0.7  # a date that agrees less often than this on one asset's rows dates events
_BUNCHED = 0.05  # a `spread` below this puts all of a name's rows at nearly one time
TAKING_TURNS = 0.95  # the share of rows in which starts and ends must alternate to prove that; some rows get lost
_VARIED_METER = 0.3  # the least `uniqueness` of a meter
_MOST_METERS_TRIED = 10
_FEWEST_ROWS_FOR_CALENDAR = 50  # in fewer, a column may follow the calendar by chance
_MOST_CALENDAR_VALUES = 60  # a little more than the weeks of a year
_CALENDAR_SAMPLE = 2000  # rows


@dataclass(frozen=True)
class Sign:
    """One piece of evidence for a candidate, or against it.

    `words` go into the draft's comment. `is_proof` marks a pattern that only an asset would show.
    """

    points: float
    words: str = ""
    is_proof: bool = False


@dataclass(frozen=True)
class Timeline:
    """When the rows happened, as far as that is known before the asset is."""

    starts: Floats
    ends: Floats | None = None
    opens_stop: np.ndarray | None = None  # where a stop is a start row and an end row, True for the start rows


def signs_by_itself(column: Column, *, is_linked: bool) -> list[Sign]:
    """Return what the column shows by itself. `is_linked` says that another table lists its values."""
    header = header_score("events", "asset", column)
    if numbers_orders(column) and header_rank("events", "id", column.header) is not None:
        header -= CLEAR
    weight_of_blanks = 1 if header > MOST_FROM_WORDS else 3
    signs = [
        Sign(3 * header, "its header says so" if header >= CLEAR else ""),
        Sign(weight_of_blanks * (column.filled - 1)),
    ]
    if column.distinct == 1:
        return [*signs, Sign(-1.5 if column.values.len() >= _ENOUGH_ROWS else 1)]
    signs.append(_sign_in_repeats(column, header, is_linked=is_linked))
    if max(column.tally.values()) > _MOST * column.values.len() and header < CLEAR:
        signs.append(Sign(-1))  # a flag, or a remark that is nearly always the same
    return [*signs, _sign_in_spelling(column, header)]


def _sign_in_repeats(column: Column, header: float, *, is_linked: bool) -> Sign:
    """An asset comes up again and again, and the more names do so the better. A row's own number never does."""
    if column.uniqueness <= MOSTLY_UNIQUE or is_linked:
        words = f"{counted(column.distinct, 'name')} repeat in it" if column.uniqueness < MOSTLY_UNIQUE else ""
        return Sign(min(0.45 * np.log(column.distinct), 1.8), words)
    if column.uniqueness < 1 and header > 0:  # an item that is scrapped when it fails seldom comes up again
        return Sign(0.5)
    return Sign(-3 if column.values.len() >= _ENOUGH_ROWS else -1)


def _sign_in_spelling(column: Column, header: float) -> Sign:
    """Values that look like tags speak for the column. Words for parts, kinds of work or states speak against it."""
    common = list(column.tally)[:_COMMONEST_VALUES]
    if np.mean([bool(names_a_part(text) or guess_type(text) or guess_phase(text)) for text in common]) > 0.5:
        # "Pump" is a kind of thing, but "Pump 7" is a thing.
        is_numbered = column.share_matching(r"\d") > _MOST and not any(map(guess_type, common))
        is_numbered |= column.share_matching(r"^\p{L}\d+$") > _MOST  # M2 is more often a machine than a type of notice
        return Sign(1.5 if is_numbered else -2)
    least_likeness = 0.3 if header >= CLEAR else -1
    return Sign(1.5 * max(_likeness_to_tags(column), least_likeness))


def _likeness_to_tags(column: Column) -> float:
    """Return up to 1 for values such as P-101 or 4711, 0 for words, and -1 for months or what seem to be amounts."""
    if column.share_matching(_MONTH_AND_YEAR) > 0.5:
        return -1.0
    if column.form != "number":
        return max(column.share_matching(r"\d"), 0.5 * column.share_matching(r"^\w$"))
    rows_by_length = Counter(map(len, column.sample))
    length, rows = rows_by_length.most_common(1)[0]
    if length >= 3 and rows >= _ONE_LENGTH * rows_by_length.total():
        return 0.8
    is_dense = column.distinct >= _DENSE * (np.nanmax(column.numbers) - np.nanmin(column.numbers) + 1)
    return 0.4 if is_dense else -1.0


def signs_across_files(case: Case, column: Column, links: tuple[Link, ...]) -> Iterator[Sign]:
    """Yield a sign if a register lists the column's names, or else if another table has the same ones."""
    if links:
        link = max(links, key=_likeness_to_register)
        points = 2 + _likeness_to_register(link)
        found = f"{link.target.title} lists {link.matched:,} of its {counted(column.distinct, 'name')}"
        yield Sign(points * min(sum(each.coverage for each in links), 1), found, is_proof=link.is_proved)
    elif column.share_matching(r"^\d\d?$") < 0.5 or header_score("events", "asset", column) > 0:
        for other in case.others:
            if any(len(column.name_set & theirs.name_set) > 0.5 * column.distinct for theirs in _names_in(other)):
                yield Sign(1, f"{other.title} has the same names")
                return


def _names_in(other: Survey) -> list[Column]:
    return [column for column in other.columns if column.could_name_things]


def _likeness_to_register(link: Link) -> float:
    """Score the linked table as a register, which has dates and a telling name, against a lookup of codes."""
    named = Column(link.target.name, link.key_names.cells)
    header = max(header_score("assets", "asset", column) for column in (*link.key, named))
    texts = [c for c in link.target.columns if c.form == "text" and c not in link.key]
    has_meanings = any(
        np.mean([guess_type(text) is not None for text in c.examples(20)]) >= _MOSTLY_TYPES for c in texts
    )
    only_explains = header < CLEAR and all(c.ideas & {"note", "name"} for c in link.target.columns if c not in link.key)
    return header + 1.5 * bool(link.target.dates) - 2.5 * (has_meanings or (bool(texts) and only_explains))


def signs_over_time(case: Case, columns: tuple[Column, ...], grouping: Grouping, timeline: Timeline) -> Iterator[Sign]:
    """What the rows show, if these columns name their assets."""
    yield from _signs_in_dates(case, grouping, timeline.starts)
    if len(columns) == 1 and _follows_calendar(grouping.column, timeline.starts):
        yield Sign(-5)
    yield from _signs_in_stops(grouping, timeline)
    meters = (c for c in _possible_meters(case, columns) if grouping.rises_like_a_meter(c.numbers, timeline.starts))
    if meter := next(meters, None):
        yield Sign(2.5, f"{quoted(meter.header)} rises on each", is_proof=True)
    labels = [c for c in case.survey.own_columns if c.could_name_things and 1 < c.distinct < grouping.column.distinct]
    if any(grouping.fixes(label.codes) for label in labels if label not in columns):
        yield Sign(0.7)  # each keeps a label, as an asset keeps its model


def _signs_in_dates(case: Case, grouping: Grouping, starts: Floats) -> Iterator[Sign]:
    dates = [date for date in case.survey.dates if not date.via]
    fixed = [date for date in dates if grouping.fixes(date.codes)]
    if fixed and any((grouping.constancy(date.codes) or 0) < _VARYING_DATE for date in dates):
        yield Sign(3.5, f"{quoted(fixed[0].header)} stays the same on each", is_proof=True)
    elif (spread := grouping.spread(starts)) is not None and spread < _BUNCHED:
        yield Sign(-2.5)  # the rows of one order, or of one week


def _signs_in_stops(grouping: Grouping, timeline: Timeline) -> Iterator[Sign]:
    if timeline.opens_stop is not None:
        alternation = grouping.alternation(timeline.opens_stop, timeline.starts)
        yield Sign(5 * (alternation - 0.5), "starts and ends take turns on each", is_proof=alternation > TAKING_TURNS)
    elif timeline.ends is not None and grouping.keeps_apart(timeline.starts, timeline.ends):
        yield Sign(2, "the stops of each do not overlap", is_proof=True)


def _possible_meters(case: Case, asset: tuple[Column, ...]) -> list[Column]:
    numbers = (c for c in case.survey.own_columns if c.form == "number" and c not in (*asset, *case.survey.dates))
    varied = [c for c in numbers if c.uniqueness > _VARIED_METER and not c.ideas & {"identifier", "order"}]
    return varied[:_MOST_METERS_TRIED]


def _follows_calendar(column: Column, starts: Floats) -> bool:
    """Whether the column only restates the time: a year, a month, a weekday, an hour or a shift."""
    if len(starts) < _FEWEST_ROWS_FOR_CALENDAR or column.distinct > _MOST_CALENDAR_VALUES:
        return False
    rows = slice(None, None, max(len(starts) // _CALENDAR_SAMPLE, 1))
    times = pl.Series(starts[rows]).fill_nan(None).cast(pl.Int64).cast(pl.Datetime("us"))
    parts = (times.dt.year(), times.dt.month(), times.dt.weekday(), times.dt.hour(), times.dt.week(), times.dt.day())
    return any(Grouping(Column("", part.cast(pl.String))).fixes(column.codes[rows]) for part in parts)

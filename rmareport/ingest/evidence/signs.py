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
from rmareport.ingest.evidence.columns import Column, Floats
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score, numbers_orders
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import (
    guess_phase,
    guess_type,
    header_rank,
    names_a_part,
)

_MONTH_AND_YEAR = r"^(?:\p{Lu}\p{Ll}{2}[- ]\d\d(?:\d\d)?|\d\d?-\p{Lu}\p{Ll}{2}|\d{4}-\d\d)$"


@dataclass(frozen=True)
class Sign:
    """One piece of evidence for a candidate, or against it. A `proof` is a pattern that only an asset would show."""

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
    """What the column shows by itself."""
    is_listed_as_order = numbers_orders(column) and header_rank("events", "id", column.header) is not None
    header = header_score("events", "asset", column) - 0.6 * is_listed_as_order
    signs = [
        Sign(3 * header, "its header says so" if header >= CLEAR else ""),
        Sign((1 if header > 0.9 else 3) * (column.filled - 1)),
    ]
    if column.distinct == 1:
        return [*signs, Sign(-1.5 if column.values.len() >= 10 else 1)]
    if column.uniqueness > 0.9 and not is_linked:
        # A row's own number never comes up again. An item that is scrapped when it fails seldom does.
        is_item = column.uniqueness < 1 and header > 0
        signs.append(Sign(0.5 if is_item else -3 if column.values.len() >= 10 else -1))
    else:
        repeats = f"{counted(column.distinct, 'name')} repeat in it" if column.uniqueness < 0.9 else ""
        signs.append(Sign(min(0.45 * np.log(column.distinct), 1.8), repeats))
    common = list(column.tally)[:30]
    if column.tally[common[0]] > 0.8 * column.values.len() and header < CLEAR:
        signs.append(Sign(-1))  # a flag, or a remark that is nearly always the same
    if np.mean([bool(names_a_part(text) or guess_type(text) or guess_phase(text)) for text in common]) > 0.5:
        # "Pump" is a kind of thing, but "Pump 7" is a thing.
        is_numbered = column.share_matching(r"\d") > 0.8 and not any(map(guess_type, common))
        is_numbered |= column.share_matching(r"^\p{L}\d+$") > 0.8  # M2 is a machine more often than a type of notice
        return [*signs, Sign(1.5 if is_numbered else -2)]
    return [*signs, Sign(1.5 * max(_likeness_to_tags(column), 0.3 if header >= CLEAR else -1))]


def _likeness_to_tags(column: Column) -> float:
    """From 1 for values such as P-101 or 4711, through 0 for words, to -1 for numbers that seem to be amounts."""
    if column.share_matching(_MONTH_AND_YEAR) > 0.5:
        return -1.0
    if column.form != "number":
        return max(column.share_matching(r"\d"), 0.5 * column.share_matching(r"^\w$"))
    rows_by_length = Counter(map(len, column.sample))
    length, rows = rows_by_length.most_common(1)[0]
    if length >= 3 and rows >= 0.9 * rows_by_length.total():
        return 0.8
    is_dense = column.distinct >= 0.7 * (np.nanmax(column.numbers) - np.nanmin(column.numbers) + 1)
    return 0.4 if is_dense else -1.0


def signs_across_files(case: Case, column: Column, links: tuple[Link, ...]) -> Iterator[Sign]:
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
    """A register has dates and a name that says so. A lookup of codes has their meanings."""
    named = Column(link.target.name, link.key_names.cells)
    header = max(header_score("assets", "asset", column) for column in (*link.key, named))
    texts = [c for c in link.target.columns if c.form == "text" and c not in link.key]
    has_meanings = any(np.mean([guess_type(text) is not None for text in c.examples(20)]) >= 0.6 for c in texts)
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
    if fixed and any((grouping.constancy(date.codes) or 0) < 0.7 for date in dates):
        yield Sign(3.5, f"{quoted(fixed[0].header)} stays the same on each", is_proof=True)
    elif (spread := grouping.spread(starts)) is not None and spread < 0.05:
        yield Sign(-2.5)  # the rows of one order, or of one week


def _signs_in_stops(grouping: Grouping, timeline: Timeline) -> Iterator[Sign]:
    if timeline.opens_stop is not None:
        alternation = grouping.alternation(timeline.opens_stop, timeline.starts)
        yield Sign(5 * (alternation - 0.5), "starts and ends take turns on each", is_proof=alternation > 0.95)
    elif timeline.ends is not None and grouping.keeps_apart(timeline.starts, timeline.ends):
        yield Sign(2, "the stops of each do not overlap", is_proof=True)


def _possible_meters(case: Case, asset: tuple[Column, ...]) -> list[Column]:
    numbers = (c for c in case.survey.own_columns if c.form == "number" and c not in (*asset, *case.survey.dates))
    return [column for column in numbers if column.uniqueness > 0.3 and not column.ideas & {"identifier", "order"}][:10]


def _follows_calendar(column: Column, starts: Floats) -> bool:
    """Whether the column only restates the time: a year, a month, a weekday, an hour or a shift."""
    if len(starts) < 50 or column.distinct > 60:
        return False
    rows = slice(None, None, max(len(starts) // 2000, 1))
    times = pl.Series(starts[rows]).fill_nan(None).cast(pl.Int64).cast(pl.Datetime("us"))
    parts = (times.dt.year(), times.dt.month(), times.dt.weekday(), times.dt.hour(), times.dt.week(), times.dt.day())
    return any(Grouping(Column("", part.cast(pl.String))).fixes(column.codes[rows]) for part in parts)

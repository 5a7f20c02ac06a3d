"""Which column, or pair of columns, names the asset in a table of dated rows."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from rmareport.ingest.evidence.claims import ANSWERED, Case, Code, Proposal, counted, quoted
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import (
    guess_phase,
    guess_type,
    header_rank,
    ideas_in,
    names_a_part,
    plain_words,
    ways_to_say,
)

_MOST_EXAMINED = 8
_MONTH_AND_YEAR = r"^(?:\p{Lu}\p{Ll}{2}[- ]\d\d(?:\d\d)?|\d\d?-\p{Lu}\p{Ll}{2}|\d{4}-\d\d)$"
_CLEAR_LEAD = 2.0  # points by which the best candidate must lead, to count as proved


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


@dataclass(frozen=True, eq=False)
class Identity:
    """A candidate for the asset's name."""

    columns: tuple[Column, ...]
    grouping: Grouping
    signs: tuple[Sign, ...]
    links: tuple[Link, ...]  # to the tables that would then be registers

    @cached_property
    def score(self) -> float:
        return sum(sign.points for sign in self.signs)

    @property
    def is_headed(self) -> bool:
        return max(header_score("events", "asset", column) for column in self.columns) >= CLEAR

    @property
    def proofs(self) -> int:
        return sum(sign.is_proof for sign in self.signs)

    @property
    def header(self) -> str:
        return self.grouping.column.header


def identities(case: Case, timeline: Timeline) -> list[Identity]:
    """The candidates, the likeliest first."""
    dates = {column for date in case.survey.dates for column in (date, *date.parts)}
    columns = [c for c in case.survey.own_columns if c.could_name_things and c not in dates]
    by_header = {column.header: column for column in case.survey.own_columns}
    if case.answered_asset and set(case.answered_asset) <= by_header.keys():
        answered = tuple(by_header[header] for header in case.answered_asset)
        return [_examine(case, answered, [Sign(10, ANSWERED)], timeline)]
    linked = {link.columns for link in case.links}
    looks = {column: _looks(column, is_linked=(column,) in linked) for column in columns if column.filled >= 0.2}
    examined = sorted(looks, key=lambda c: -sum(sign.points for sign in looks[c]) - 3 * ((c,) in linked))
    singles = [_examine(case, (column,), looks[column], timeline) for column in examined[:_MOST_EXAMINED]]
    singles.sort(key=lambda identity: -identity.score)
    combined = _combinations(case, singles, looks, timeline)
    return sorted((*singles, *combined), key=lambda identity: -identity.score)


def place_asset(proposal: Proposal, chosen: Identity, candidates: list[Identity]) -> None:
    """The asset is proved if it leads clearly, and its values show a pattern, or agree with a header and have no rival."""
    rivals = [other for other in candidates if other is not chosen]
    lead = chosen.score - max((other.score for other in rivals), default=-_CLEAR_LEAD)
    is_shown = chosen.proofs > 0 and (chosen.is_headed or any(c.is_proved for c in chosen.links))
    is_alone = chosen.is_headed and chosen.score >= 4 and all(other.score < 1 for other in rivals)
    evidence = "; ".join(sign.words for sign in chosen.signs if sign.points > 0 and sign.words)
    if proposal.kind == "events":
        _ignore_placeholders(proposal, chosen)
    proposal.place(
        "asset",
        chosen.columns,
        evidence or "no other column is likelier",
        is_proved=any(sign.words == ANSWERED for sign in chosen.signs)
        or (lead >= _CLEAR_LEAD and (is_shown or is_alone)),
        rivals=(other.grouping.column for other in rivals),
    )


def _ignore_placeholders(proposal: Proposal, chosen: Identity) -> None:
    """Where a row concerns no asset, some systems write 0 or "unknown". That would pass for the fleet's worst asset."""
    column = chosen.grouping.column
    listed = {name for link in chosen.links for name in link.key_names.name_set}
    if not (suspects := column.name_set.intersection(ways_to_say("nothing")) - listed):
        return
    usual = max((rows for text, rows in column.tally.items() if text.lower() not in suspects), default=0)
    codes = [
        Code(text, rows, "ignore", "it seems to stand for no asset")
        for text, rows in column.tally.items()
        if text.lower() in suspects and usual and (rows > 5 * usual or re.search(r"[^\d]", text))
    ]
    if codes:
        proposal.codes["asset"] = codes


def _looks(column: Column, *, is_linked: bool) -> list[Sign]:
    """What the column shows by itself."""
    is_order_number = header_rank("events", "id", column.header) is not None and header_key(column.header) != "id"
    header = header_score("events", "asset", column) - 0.6 * is_order_number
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


def _combinations(
    case: Case, singles: list[Identity], looks: dict[Column, list[Sign]], timeline: Timeline
) -> list[Identity]:
    """Columns that name an asset together, such as a site and a number that counts within it."""
    sites = [column for column in looks if _names_sites(column)]
    best = [single.columns[0] for single in singles[:4]]
    found: dict[frozenset[Column], Identity] = {}
    for link in case.links:
        if len(link.columns) == 2:
            found[frozenset(link.columns)] = _examine(case, link.columns, _best_looks(link.columns, looks), timeline)
    for site, unit in itertools.product(sites, [single for single in singles if single.columns[0] not in sites][:1]):
        pair = (site, *unit.columns)
        if frozenset(pair) not in found and _counts_within(site, unit):
            shared = Sign(0.7, f"the same {quoted(unit.header)} stands under more than one {quoted(site.header)}")
            unworded = [Sign(sign.points) for sign in looks[unit.columns[0]]]
            found[frozenset(pair)] = _examine(case, pair, [*unworded, shared], timeline)
    if len(slot := _slot(case)) > 1:
        found[frozenset(slot)] = _examine(
            case, slot, [Sign(5, "together they name one place in its housing")], timeline
        )
    # Any two columns split the rows more finely than one. That counts only if it shows what neither shows alone.
    for pair in itertools.combinations(best, 2):
        if frozenset(pair) not in found and not singles[0].links and joined(pair).uniqueness < 0.6:
            both = _examine(case, pair, [*_best_looks(pair, looks), Sign(-1)], timeline)
            if both.proofs > max(single.proofs for single in singles) and not singles[0].is_headed:
                found[frozenset(pair)] = both
    return list(found.values())


def _names_sites(column: Column) -> bool:
    """The headers "Plant" and "Station name" do. "System condition" and "Plant status" do not."""
    words = plain_words(column.header).split()
    return "site" in column.ideas and all(ideas_in(word) & {"site", "identifier", "name"} for word in words)


def _best_looks(pair: tuple[Column, ...], looks: dict[Column, list[Sign]]) -> list[Sign]:
    return [Sign(max(sum(sign.points for sign in looks.get(column, [])) for column in pair))]


def _counts_within(site: Column, unit: Identity) -> bool:
    """Whether one name stands for different assets at different sites. A vehicle may merely visit several."""
    names, both = unit.columns[0], joined((site, *unit.columns))
    if header_rank("events", "numbering_site", site.header) is not None:
        return both.distinct > names.distinct
    numbers = set(names.values.unique().str.extract(r"(\d+)\D*$").cast(pl.Int64, strict=False).drop_nulls())
    is_local = {1, 2} <= numbers or names.distinct <= 30
    return is_local and both.distinct >= 1.3 * names.distinct and both.uniqueness < 0.5 and not unit.proofs


def _slot(case: Case) -> tuple[Column, ...]:
    """The fewest columns that tell apart all the places in a nest of housings, such as rack, enclosure and slot."""
    housings = [c for c in case.survey.own_columns if "housing" in c.ideas and c.could_name_things and c.filled > 0.9]
    chosen: list[Column] = []
    places = 1
    while housings:
        finer = {column: joined((*chosen, column)).distinct for column in housings}
        best = max(finer, key=lambda column: finer[column])
        if finer[best] == places:
            break
        chosen.append(best)
        places = finer[best]
    return tuple(column for column in housings if column in chosen)


def _examine(case: Case, columns: tuple[Column, ...], looks: list[Sign], timeline: Timeline) -> Identity:
    grouping = Grouping(joined(columns))
    links = tuple(link for link in case.links if link.columns == columns)
    signs = (*_across_files(case, grouping.column, links), *_over_time(case, columns, grouping, timeline), *looks)
    return Identity(columns, grouping, signs, links)


def _across_files(case: Case, column: Column, links: tuple[Link, ...]) -> Iterator[Sign]:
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


def _over_time(case: Case, columns: tuple[Column, ...], grouping: Grouping, timeline: Timeline) -> Iterator[Sign]:
    survey, spread = case.survey, grouping.spread(timeline.starts)
    dates = [date for date in survey.dates if not date.via]
    fixed = [date for date in dates if grouping.fixes(date.codes)]
    if fixed and any((grouping.constancy(date.codes) or 0) < 0.7 for date in dates):
        yield Sign(3.5, f"{quoted(fixed[0].header)} stays the same on each", is_proof=True)
    elif spread is not None and spread < 0.05:
        yield Sign(-2.5)  # the rows of one order, or of one week
    if len(columns) == 1 and _follows_calendar(grouping.column, timeline.starts):
        yield Sign(-5)
    if timeline.opens_stop is not None:
        alternation = grouping.alternation(timeline.opens_stop, timeline.starts)
        yield Sign(5 * (alternation - 0.5), "starts and ends take turns on each", is_proof=alternation > 0.95)
    elif timeline.ends is not None and grouping.keeps_apart(timeline.starts, timeline.ends):
        yield Sign(2, "the stops of each do not overlap", is_proof=True)
    amounts = [c for c in survey.own_columns if c.form == "number" and c not in columns and c.uniqueness > 0.3]
    for meter in amounts[:10]:
        if (
            meter not in survey.dates
            and not meter.ideas & {"identifier", "order"}
            and grouping.rises_like_a_meter(meter.numbers, timeline.starts)
        ):
            yield Sign(2.5, f"{quoted(meter.header)} rises on each", is_proof=True)
            break
    labels = [c for c in survey.own_columns if c.could_name_things and 1 < c.distinct < grouping.column.distinct]
    if any(grouping.fixes(label.codes) for label in labels if label not in columns):
        yield Sign(0.7)


def _follows_calendar(column: Column, starts: Floats) -> bool:
    """Whether the column only restates the time: a year, a month, a weekday, an hour or a shift."""
    if len(starts) < 50 or column.distinct > 60:
        return False
    rows = slice(None, None, max(len(starts) // 2000, 1))
    times = pl.Series(starts[rows]).fill_nan(None).cast(pl.Int64).cast(pl.Datetime("us"))
    parts = (times.dt.year(), times.dt.month(), times.dt.weekday(), times.dt.hour(), times.dt.week(), times.dt.day())
    return any(Grouping(Column("", part.cast(pl.String))).fixes(column.codes[rows]) for part in parts)

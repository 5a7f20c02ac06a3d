"""Which column, or pair of columns, names the asset in a table of dated rows."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from rmareport.ingest.evidence.claims import ANSWERED, Case, Code, Proposal, quoted
from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE, Column, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.evidence.links import Link
from rmareport.ingest.evidence.signs import Sign, Timeline, signs_across_files, signs_by_itself, signs_over_time
from rmareport.ingest.vocabulary import (
    header_rank,
    ideas_in,
    names_a_part,
    plain_words,
    ways_to_say,
)

_MOST_EXAMINED = 8  # columns whose patterns over time are tested, which is slow
_CLEAR_LEAD = 2.0  # points by which the best candidate must lead, to count as proved
_MOST_PAIRED = 4  # of the best columns, of which every pair is tried too
_FEWEST_FILLED = 0.2  # the share of the rows in which a column must have a value to be considered
_STRONG = 4  # points with which a candidate needs no proving pattern, if no rival reaches _WEAK
_WEAK = 1
_NEARLY_CONSTANT = 0.9  # a column that agrees this often on one name's rows does not split that name
_MOST_LOCAL_NAMES = 30  # a few names without numbers, such as A to D, may be used anew at each site
_FAR_MORE_ROWS = 5  # times as many as any real asset has, from which a name such as 0 is a placeholder
_MOST_UNIQUE_PAIR = 0.6  # a pair of columns whose values seldom repeat names rows, and not assets
_MANY_MORE_NAMES = 1.3  # times as many names with their site as without, from which names count within sites
_FILLED_HOUSING = 0.9  # the share of the rows that must name a rack, a slot or their like
# The points of the signs that are found here. `signs.py` has the scale.
_POINTS_IF_ANSWERED = 10
_POINTS_FOR_A_SLOT = 5
_POINTS_IF_LINKED = 3  # only for choosing which columns to examine
_POINTS_IF_COUNTED_WITHIN_SITES = 0.7
_POINTS_FOR_ANY_PAIR = -1
_POINTS_IF_IT_HOLDS_ASSETS = -8


@dataclass(frozen=True, eq=False)
class Identity:
    """A candidate for the asset's name."""

    columns: tuple[Column, ...]
    grouping: Grouping
    signs: tuple[Sign, ...]
    links: tuple[Link, ...]  # to the tables that would then be registers

    @cached_property
    def score(self) -> float:
        return _points(self.signs)

    @property
    def is_headed(self) -> bool:
        return max(header_score("events", "asset", column) for column in self.columns) >= CLEAR

    @property
    def repeats(self) -> bool:
        """Whether its names come up more than once, in the log or in a register."""
        return bool(self.links) or self.grouping.column.uniqueness < MOSTLY_UNIQUE

    @property
    def proofs(self) -> int:
        return sum(sign.is_proof for sign in self.signs)

    @property
    def header(self) -> str:
        return self.grouping.column.header


def identities(case: Case, timeline: Timeline) -> list[Identity]:
    """Return the candidates for the asset's name, the likeliest first."""
    if answered := _answered_columns(case):
        return [_examine(case, answered, [Sign(_POINTS_IF_ANSWERED, ANSWERED)], timeline)]
    linked = {link.columns for link in case.links}
    own_signs = {column: signs_by_itself(column, is_linked=(column,) in linked) for column in _possible_names(case)}

    def first_impression(column: Column) -> float:
        return _points(own_signs[column]) + (_POINTS_IF_LINKED if (column,) in linked else 0)

    examined = sorted(own_signs, key=first_impression, reverse=True)[:_MOST_EXAMINED]
    singles = [_examine(case, (column,), own_signs[column], timeline) for column in examined]
    singles = [_unless_it_holds_assets(single, singles) for single in singles]
    singles.sort(key=lambda identity: -identity.score)
    combined = _combinations(case, singles, own_signs, timeline)
    return sorted((*singles, *combined), key=lambda identity: -identity.score)


def _points(signs: Iterable[Sign]) -> float:
    return sum(sign.points for sign in signs)


def _answered_columns(case: Case) -> tuple[Column, ...]:
    """Return the columns that the user says name the asset, if this table has them all."""
    by_header = {column.header: column for column in case.survey.own_columns}
    if not set(case.answered_asset) <= by_header.keys():
        return ()
    return tuple(by_header[header] for header in case.answered_asset)


def _possible_names(case: Case) -> list[Column]:
    dates = {column for date in case.survey.dates for column in (date, *date.parts)}
    return [
        column
        for column in case.survey.own_columns
        if column.could_name_things
        and column not in dates
        and column.ideas != {"calendar"}
        and column.filled >= _FEWEST_FILLED
    ]


def _unless_it_holds_assets(candidate: Identity, others: list[Identity]) -> Identity:
    """Mark down a candidate that only groups the things that another column's header calls assets.

    Such a column is a place or a class. It can otherwise score well, for it may have its own list and dates too.
    """
    holds_assets = not candidate.is_headed and any(
        other.is_headed and other.repeats and other.grouping.fixes(candidate.grouping.column.codes) for other in others
    )
    return replace(candidate, signs=(*candidate.signs, Sign(_POINTS_IF_IT_HOLDS_ASSETS))) if holds_assets else candidate


def place_asset(proposal: Proposal, chosen: Identity, candidates: list[Identity]) -> None:
    rivals = [other for other in candidates if other is not chosen]
    if proposal.kind == "events":
        _ignore_placeholders(proposal, chosen)
    evidence = "; ".join(sign.words for sign in chosen.signs if sign.points > 0 and sign.words)
    proposal.place(
        "asset",
        chosen.columns,
        evidence or "no other column is likelier",
        is_proved=any(sign.words == ANSWERED for sign in chosen.signs) or _is_proved(chosen, rivals),
        rivals=(other.grouping.column for other in rivals),
    )


def _is_proved(chosen: Identity, rivals: list[Identity]) -> bool:
    """Whether the candidate leads clearly, and either a register lists it, or its header and its values agree."""
    if any(other.score > chosen.score - _CLEAR_LEAD or (other.is_headed and not chosen.is_headed) for other in rivals):
        return False
    if any(link.is_proved for link in chosen.links):
        return True
    is_alone = chosen.score >= _STRONG and all(other.score < _WEAK for other in rivals)
    return chosen.is_headed and (chosen.proofs > 0 or is_alone) and not any(_may_split(chosen, each) for each in rivals)


def _may_split(chosen: Identity, other: Identity) -> bool:
    """Whether the chosen names, such as units 1 to 4, may count within the `other` column, whose header is vague."""
    names, splitting = chosen.grouping.column, other.grouping.column
    is_unexplained = splitting.ideas <= {"identifier", "name", "place", "site", "line", "owner"}
    if not is_unexplained or not 1 < splitting.distinct <= names.values.len() / 4 or not _is_numbered_locally(names):
        return False
    varies_on_one_name = (chosen.grouping.constancy(splitting.codes) or 1) < _NEARLY_CONSTANT
    return varies_on_one_name and not any(map(names_a_part, splitting.examples()))


def _is_numbered_locally(names: Column) -> bool:
    numbers = set(names.values.unique().str.extract(r"(\d+)\D*$").cast(pl.Int64, strict=False).drop_nulls())
    return {1, 2} <= numbers or (not numbers and names.distinct <= _MOST_LOCAL_NAMES)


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
        if text.lower() in suspects and usual and (rows > _FAR_MORE_ROWS * usual or re.search(r"[^\d]", text))
    ]
    if codes:
        proposal.codes["asset"] = codes


def _combinations(
    case: Case, singles: list[Identity], own_signs: dict[Column, list[Sign]], timeline: Timeline
) -> list[Identity]:
    """Return the candidates that are made of several columns, such as a site and a number that counts within it."""
    found: dict[frozenset[Column], Identity] = {}
    for link in case.links:
        if len(link.columns) == 2:
            signs = _better_own_signs(link.columns, own_signs)
            found[frozenset(link.columns)] = _examine(case, link.columns, signs, timeline)
    for pair, signs in _sites_with_numbers(singles, own_signs):
        if frozenset(pair) not in found:
            found[frozenset(pair)] = _examine(case, pair, signs, timeline)
    if len(slot := _slot(case)) > 1:
        signs = [Sign(_POINTS_FOR_A_SLOT, "together they name one place in its housing")]
        found[frozenset(slot)] = _examine(case, slot, signs, timeline)
    for both in _telling_pairs(case, singles, own_signs, timeline):
        found.setdefault(frozenset(both.columns), both)
    return list(found.values())


def _sites_with_numbers(
    singles: list[Identity], own_signs: dict[Column, list[Sign]]
) -> Iterator[tuple[tuple[Column, ...], list[Sign]]]:
    """Pair the best candidate with each column of sites within which it counts, and give the pair's signs."""
    sites = list(filter(_names_sites, own_signs))
    unit = next((single for single in singles if single.columns[0] not in sites), None)
    if unit is None:
        return
    for site in sites:
        if _counts_within(site, unit):
            words = f"the same {quoted(unit.header)} stands under more than one {quoted(site.header)}"
            unworded = [Sign(sign.points) for sign in own_signs[unit.columns[0]]]
            yield (site, *unit.columns), [*unworded, Sign(_POINTS_IF_COUNTED_WITHIN_SITES, words)]


def _telling_pairs(
    case: Case, singles: list[Identity], own_signs: dict[Column, list[Sign]], timeline: Timeline
) -> Iterator[Identity]:
    """Any two columns split the rows more finely than one. Yield the pairs that show more than any column alone."""
    if not singles or singles[0].links or singles[0].is_headed:
        return
    most_proofs = max(single.proofs for single in singles)
    for pair in itertools.combinations((single.columns[0] for single in singles[:_MOST_PAIRED]), 2):
        if joined(pair).uniqueness < _MOST_UNIQUE_PAIR:
            both = _examine(case, pair, [*_better_own_signs(pair, own_signs), Sign(_POINTS_FOR_ANY_PAIR)], timeline)
            if both.proofs > most_proofs:
                yield both


def _names_sites(column: Column) -> bool:
    """Whether the header names sites. "Wind farm" and "Station name" do, but "Plant status" does not."""
    last_word = next((word for word in reversed(plain_words(column.header).split()) if _says_something(word)), "")
    return bool(ideas_in(last_word) & {"site", "line"})


def _says_something(word: str) -> bool:
    return not ideas_in(word) or not ideas_in(word) <= {"identifier", "name"} or "site" in ideas_in(word)


def _better_own_signs(pair: tuple[Column, ...], own_signs: dict[Column, list[Sign]]) -> list[Sign]:
    return [Sign(max(_points(own_signs.get(column, [])) for column in pair))]


def _counts_within(site: Column, unit: Identity) -> bool:
    """Whether one name stands for different assets at different sites. A vehicle may merely visit several."""
    names, both = unit.columns[0], joined((site, *unit.columns))
    if header_rank("events", "numbering_site", site.header) is not None:
        return both.distinct > names.distinct
    is_shared = both.distinct >= _MANY_MORE_NAMES * names.distinct and both.uniqueness < 0.5
    return is_shared and _is_numbered_locally(names) and not unit.proofs


def _slot(case: Case) -> tuple[Column, ...]:
    """The fewest columns that tell apart all the places in a nest of housings, such as rack, enclosure and slot."""
    housings = [
        c
        for c in case.survey.own_columns
        if "housing" in c.ideas and c.could_name_things and c.filled > _FILLED_HOUSING
    ]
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


def _examine(case: Case, columns: tuple[Column, ...], own_signs: list[Sign], timeline: Timeline) -> Identity:
    """Make a candidate of the columns, with their `own_signs` and what the other tables and the times show."""
    grouping = Grouping(joined(columns))
    links = tuple(link for link in case.links if link.columns == columns)
    signs = (
        *signs_across_files(case, grouping.column, links),
        *signs_over_time(case, columns, grouping, timeline),
        *own_signs,
    )
    return Identity(columns, grouping, signs, links)

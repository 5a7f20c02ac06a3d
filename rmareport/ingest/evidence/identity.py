"""Which column, or pair of columns, names the asset in a table of dated rows."""

import itertools
import re
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from rmareport.ingest.evidence.claims import ANSWERED, Case, Code, Proposal, quoted
from rmareport.ingest.evidence.columns import Column, joined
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

_MOST_EXAMINED = 8
_CLEAR_LEAD = 2.0  # points by which the best candidate must lead, to count as proved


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
    def repeats(self) -> bool:
        """Whether its names come up more than once, in the log or in a register."""
        return bool(self.links) or self.grouping.column.uniqueness < 0.9

    @property
    def proofs(self) -> int:
        return sum(sign.is_proof for sign in self.signs)

    @property
    def header(self) -> str:
        return self.grouping.column.header


def identities(case: Case, timeline: Timeline) -> list[Identity]:
    """The candidates, the likeliest first."""
    dates = {column for date in case.survey.dates for column in (date, *date.parts)}
    columns = [c for c in case.survey.own_columns if c.could_name_things and c not in dates and c.ideas != {"calendar"}]
    by_header = {column.header: column for column in case.survey.own_columns}
    if case.answered_asset and set(case.answered_asset) <= by_header.keys():
        answered = tuple(by_header[header] for header in case.answered_asset)
        return [_examine(case, answered, [Sign(10, ANSWERED)], timeline)]
    linked = {link.columns for link in case.links}
    own_signs = {
        column: signs_by_itself(column, is_linked=(column,) in linked) for column in columns if column.filled >= 0.2
    }
    examined = sorted(own_signs, key=lambda c: -sum(sign.points for sign in own_signs[c]) - 3 * ((c,) in linked))
    singles = [_examine(case, (column,), own_signs[column], timeline) for column in examined[:_MOST_EXAMINED]]
    singles = [_unless_it_holds_assets(single, singles) for single in singles]
    singles.sort(key=lambda identity: -identity.score)
    combined = _combinations(case, singles, own_signs, timeline)
    return sorted((*singles, *combined), key=lambda identity: -identity.score)


def _unless_it_holds_assets(candidate: Identity, others: list[Identity]) -> Identity:
    """A place or a class has its own list and dates too. But each of the things that are headed as assets is in one."""
    holds_assets = not candidate.is_headed and any(
        other.is_headed and other.repeats and other.grouping.fixes(candidate.grouping.column.codes) for other in others
    )
    return replace(candidate, signs=(*candidate.signs, Sign(-8))) if holds_assets else candidate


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
    """It leads clearly, and a register lists it; or its header and its values agree, and nothing may split it."""
    if any(other.score > chosen.score - _CLEAR_LEAD or (other.is_headed and not chosen.is_headed) for other in rivals):
        return False
    if any(link.is_proved for link in chosen.links):
        return True
    is_alone = chosen.score >= 4 and all(other.score < 1 for other in rivals)
    return chosen.is_headed and (chosen.proofs > 0 or is_alone) and not any(_may_split(chosen, each) for each in rivals)


def _may_split(chosen: Identity, other: Identity) -> bool:
    """Units 1 to 4 may be numbered within a column whose header means nothing to us."""
    names, splitting = chosen.grouping.column, other.grouping.column
    is_unexplained = splitting.ideas <= {"identifier", "name", "place", "site", "line", "owner"}
    if not is_unexplained or not 1 < splitting.distinct <= names.values.len() / 4 or not _is_numbered_locally(names):
        return False
    return (chosen.grouping.constancy(splitting.codes) or 1) < 0.9 and not any(map(names_a_part, splitting.examples()))


def _is_numbered_locally(names: Column) -> bool:
    numbers = set(names.values.unique().str.extract(r"(\d+)\D*$").cast(pl.Int64, strict=False).drop_nulls())
    return {1, 2} <= numbers or (not numbers and names.distinct <= 30)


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


def _combinations(
    case: Case, singles: list[Identity], own_signs: dict[Column, list[Sign]], timeline: Timeline
) -> list[Identity]:
    """Columns that name an asset together, such as a site and a number that counts within it."""
    sites = [column for column in own_signs if _names_sites(column)]
    best = [single.columns[0] for single in singles[:4]]
    found: dict[frozenset[Column], Identity] = {}
    for link in case.links:
        if len(link.columns) == 2:
            found[frozenset(link.columns)] = _examine(
                case, link.columns, _better_own_signs(link.columns, own_signs), timeline
            )
    for site, unit in itertools.product(sites, [single for single in singles if single.columns[0] not in sites][:1]):
        pair = (site, *unit.columns)
        if frozenset(pair) not in found and _counts_within(site, unit):
            shared = Sign(0.7, f"the same {quoted(unit.header)} stands under more than one {quoted(site.header)}")
            unworded = [Sign(sign.points) for sign in own_signs[unit.columns[0]]]
            found[frozenset(pair)] = _examine(case, pair, [*unworded, shared], timeline)
    if len(slot := _slot(case)) > 1:
        found[frozenset(slot)] = _examine(
            case, slot, [Sign(5, "together they name one place in its housing")], timeline
        )
    # Any two columns split the rows more finely than one. That counts only if it shows what neither shows alone.
    for pair in itertools.combinations(best, 2):
        if frozenset(pair) not in found and not singles[0].links and joined(pair).uniqueness < 0.6:
            both = _examine(case, pair, [*_better_own_signs(pair, own_signs), Sign(-1)], timeline)
            if both.proofs > max(single.proofs for single in singles) and not singles[0].is_headed:
                found[frozenset(pair)] = both
    return list(found.values())


def _names_sites(column: Column) -> bool:
    """The headers "Wind farm", "Line" and "Station name" do. "System condition" and "Plant status" do not."""
    last_word = next((word for word in reversed(plain_words(column.header).split()) if _says_something(word)), "")
    return bool(ideas_in(last_word) & {"site", "line"})


def _says_something(word: str) -> bool:
    return not ideas_in(word) or not ideas_in(word) <= {"identifier", "name"} or "site" in ideas_in(word)


def _better_own_signs(pair: tuple[Column, ...], own_signs: dict[Column, list[Sign]]) -> list[Sign]:
    return [Sign(max(sum(sign.points for sign in own_signs.get(column, [])) for column in pair))]


def _counts_within(site: Column, unit: Identity) -> bool:
    """Whether one name stands for different assets at different sites. A vehicle may merely visit several."""
    names, both = unit.columns[0], joined((site, *unit.columns))
    if header_rank("events", "numbering_site", site.header) is not None:
        return both.distinct > names.distinct
    is_shared = both.distinct >= 1.3 * names.distinct and both.uniqueness < 0.5
    return is_shared and _is_numbered_locally(names) and not unit.proofs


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


def _examine(case: Case, columns: tuple[Column, ...], own_signs: list[Sign], timeline: Timeline) -> Identity:
    grouping = Grouping(joined(columns))
    links = tuple(link for link in case.links if link.columns == columns)
    signs = (
        *signs_across_files(case, grouping.column, links),
        *signs_over_time(case, columns, grouping, timeline),
        *own_signs,
    )
    return Identity(columns, grouping, signs, links)

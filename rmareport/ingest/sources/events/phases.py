"""Recognise a log that writes each stop as several rows: a start and an end, or a change of state."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.ingest.evidence.claims import Code, Proposal
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.signs import TAKING_TURNS
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import guess_phase, guess_type

_MOST_CODES = 20  # a column with more distinct values holds no phases
_NEARLY_ALL = 0.95  # the share of the rows that must have a phase, or a partner
_ABOUT_HALF = (0.35, 0.65)  # the share of the rows that are starts, if each has its end
_MOSTLY_TAKING_TURNS = 0.75  # enough where the words already say start and end
# States take turns if they change on this share of the steps, and this many times as often as by chance.
_OFTEN_CHANGING = 0.6
_MORE_THAN_CHANCE = 1.3
_LESS_THAN_CHANCE = 0.6  # times as often as by chance; states that change this seldom persist
_MOST_IMBALANCE = 0.2  # of starts over ends, as a share of the square root of an asset's rows, which chance would give
_FEWEST_BALANCED_ASSETS = 5
_FEWEST_GAPS = 12  # fewer rows may take turns by chance
_TIMES_LONGER_UP = 4  # than down, at the least, to tell which of two unknown codes is the start


@dataclass(frozen=True)
class Phases:
    """`meanings` has start, end, down or up for each of the column's values."""

    column: Column
    meanings: dict[str, str]

    @property
    def are_states(self) -> bool:
        return "up" in self.meanings.values()

    @property
    def opening_codes(self) -> list[str]:
        return [text for text, meaning in self.meanings.items() if meaning in ("start", "down")]

    @property
    def opens_stop(self) -> np.ndarray:
        return self.column.names.is_in([text.lower() for text in self.opening_codes]).fill_null(False).to_numpy()


def phases_by_words(survey: Survey) -> list[Phases]:
    """Find the columns whose values say start and end, or up and down."""
    found = filter(None, map(_worded_phases, survey.columns))
    # Where a row has both the state that it leaves and the one that it enters, the second counts.
    return sorted(found, key=lambda phases: bool(phases.column.ideas & {"parent", "start", "latest"}))


def _worded_phases(column: Column) -> Phases | None:
    if column.form != "text" or not 2 <= column.distinct <= _MOST_CODES or column.filled < _NEARLY_ALL:
        return None
    words = {text: guess_phase(text) for text in column.tally}
    if "up" in words.values():
        return _as_states(column, words)
    if "end" in words.values():
        return _as_starts_and_ends(column, words)
    return None


def _as_states(column: Column, words: dict[str, str | None]) -> Phases | None:
    """Every value that does not say up is taken for down, provided that one of them is a known word."""
    meanings = {text: "up" if word in ("up", "end") else "down" for text, word in words.items()}
    is_known = any(words[text] or guess_type(text) for text in meanings if meanings[text] == "down")
    return Phases(column, meanings) if is_known else None


def _as_starts_and_ends(column: Column, words: dict[str, str | None]) -> Phases | None:
    """Every value that does not say end is taken for a start, provided that this makes about half the rows starts."""
    phases = Phases(column, {text: "end" if word == "end" else "start" for text, word in words.items()})
    return phases if _ABOUT_HALF[0] <= np.mean(phases.opens_stop) <= _ABOUT_HALF[1] else None


def are_borne_out(phases: Phases, grouping: Grouping, times: Floats) -> bool:
    """An order's status may say "open" and "closed" too, but only the rows of a stop take turns."""
    earlier, later = grouping.in_turn(times)
    opens = phases.opens_stop
    if not len(earlier):
        return False
    if not phases.are_states:
        return grouping.alternation(opens, times) >= _MOSTLY_TAKING_TURNS or _are_balanced(phases, grouping)
    # States take turns, or they persist from one report to the next. The results of separate tests do neither.
    by_chance = 2 * np.mean(opens) * (1 - np.mean(opens))
    changes = np.mean(opens[earlier] != opens[later])
    take_turns = changes >= max(_OFTEN_CHANGING, _MORE_THAN_CHANCE * by_chance)
    persist = 0 < changes < _LESS_THAN_CHANCE * by_chance
    return bool(take_turns or persist)


def _are_balanced(phases: Phases, grouping: Grouping) -> bool:
    """Stops that overlap on one asset do not take turns, but each asset still has as many ends as starts."""
    codes = grouping.column.codes
    signs = np.where(phases.opens_stop, 1, -1)[codes >= 0]
    imbalance = np.abs(np.bincount(codes[codes >= 0], signs)).sum()
    by_chance = np.sqrt(np.bincount(codes[codes >= 0])).sum()
    return bool(imbalance < _MOST_IMBALANCE * by_chance and grouping.column.distinct >= _FEWEST_BALANCED_ASSETS)


def phases_by_pattern(survey: Survey, grouping: Grouping, times: Floats) -> Phases | None:
    """Two values that take turns on each asset, of which one is soon followed by the other: that one is the start."""
    earlier, later = grouping.in_turn(times)
    gaps = times[later] - times[earlier]
    if len(gaps) < _FEWEST_GAPS:
        return None
    for column in survey.own_columns:
        if column.distinct == 2 and column.filled == 1 and grouping.alternation(column.codes, times) >= TAKING_TURNS:
            waits = {text: np.median(gaps[(column.names == text.lower()).to_numpy()[earlier]]) for text in column.tally}
            start, end = sorted(waits, key=lambda text: waits[text])
            if waits[start] < waits[end] / _TIMES_LONGER_UP:
                return Phases(column, {start: "start", end: "end"})
    return None


def place_phases(proposal: Proposal, phases: Phases, grouping: Grouping, times: Floats) -> None:
    alternation = grouping.alternation(phases.opens_stop, times)
    is_proved = not phases.are_states and alternation >= TAKING_TURNS and all(map(guess_phase, phases.meanings))
    if phases.are_states:
        evidence = "its values are states, each lasting until the next"
    else:
        evidence = f"on one asset, {alternation:.0%} of its starts and ends take turns"
    proposal.place("phase", [phases.column], evidence, is_proved=is_proved)
    proposal.codes["phase"] = [
        Code(text, rows, phases.meanings[text], "from its words, or its place in time", is_proved)
        for text, rows in phases.column.tally.items()
    ]
    for name in ("columns.end", "columns.downtime"):
        proposal.unplaced.pop(name, None)


def place_pair(proposal: Proposal, phases: Phases, grouping: Grouping, times: Floats) -> None:
    """Where stops overlap on one asset, another column may show which end is whose: the part, or an order's number."""
    opens, by_asset = phases.opens_stop, grouping.alternation(phases.opens_stop, times)
    if phases.are_states or by_asset == 1:
        return
    alternations = {}
    for column in proposal.survey.columns:
        if (
            column.could_name_things
            and column.filled >= _NEARLY_ALL
            and column not in (phases.column, *proposal.survey.dates)
        ):
            finer = Grouping(joined((grouping.column, column)))
            pairs_kept = pl.Series(finer.column.codes).is_duplicated().sum() / len(opens)
            if pairs_kept >= _NEARLY_ALL:
                alternations[column] = finer.alternation(opens, times)
    better = sorted((c for c in alternations if alternations[c] > by_asset), key=lambda c: -alternations[c])
    if better:
        evidence = "stops overlap on one asset, and this shows which end is whose"
        proposal.place("pair", better[:1], evidence, is_proved=alternations[better[0]] == 1, rivals=better)

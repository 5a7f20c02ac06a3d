"""Recognise a log that writes each stop as several rows: a start and an end, or a change of state."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.ingest.evidence.claims import Code, Proposal
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.vocabulary import guess_phase, guess_type

_MOST_CODES = 20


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
    """The columns whose values say start and end about equally often, or up and something else."""
    found = []
    for column in survey.columns:
        if column.form != "text" or not 2 <= column.distinct <= _MOST_CODES or column.filled < 0.95:
            continue
        words = {text: guess_phase(text) for text in column.tally}
        if "up" in words.values():
            meanings = {text: "up" if word in ("up", "end") else "down" for text, word in words.items()}
            is_known = any(words[text] or guess_type(text) for text in meanings if meanings[text] == "down")
            if is_known:
                found.append(Phases(column, meanings))
        elif "end" in words.values():
            phases = Phases(column, {text: "end" if word == "end" else "start" for text, word in words.items()})
            if 0.35 <= np.mean(phases.opens_stop) <= 0.65:
                found.append(phases)
    # Where a row has both the state that it leaves and the one that it enters, the second counts.
    return sorted(found, key=lambda phases: bool(phases.column.ideas & {"parent", "start", "latest"}))


def are_borne_out(phases: Phases, grouping: Grouping, times: Floats) -> bool:
    """An order's status may say "open" and "closed" too, but only the rows of a stop take turns."""
    earlier, later = grouping.in_turn(times)
    opens = phases.opens_stop
    if not len(earlier):
        return False
    if not phases.are_states:
        return grouping.alternation(opens, times) >= 0.75 or _alternate_by_key(phases, grouping, times)
    # States take turns, or they persist from one report to the next. The results of separate tests do neither.
    by_chance = 2 * np.mean(opens) * (1 - np.mean(opens))
    changes = np.mean(opens[earlier] != opens[later])
    return bool(changes >= max(0.6, 1.3 * by_chance) or 0 < changes < 0.6 * by_chance)


def _alternate_by_key(phases: Phases, grouping: Grouping, times: Floats) -> bool:
    """Stops that overlap on one asset do not take turns, but each asset still has as many ends as starts."""
    codes = grouping.column.codes
    signs = np.where(phases.opens_stop, 1, -1)[codes >= 0]
    imbalance = np.abs(np.bincount(codes[codes >= 0], signs)).sum()
    return bool(imbalance < 0.2 * np.sqrt(np.bincount(codes[codes >= 0])).sum() and grouping.column.distinct >= 5)


def phases_by_pattern(survey: Survey, grouping: Grouping, times: Floats) -> Phases | None:
    """Two values that take turns on each asset, of which one is soon followed by the other: that one is the start."""
    earlier, later = grouping.in_turn(times)
    gaps = times[later] - times[earlier]
    for column in survey.own_columns if len(gaps) >= 12 else ():
        if column.distinct == 2 and column.filled == 1 and grouping.alternation(column.codes, times) >= 0.95:
            waits = {text: np.median(gaps[(column.names == text.lower()).to_numpy()[earlier]]) for text in column.tally}
            start, end = sorted(waits, key=lambda text: waits[text])
            if waits[start] < waits[end] / 4:
                return Phases(column, {start: "start", end: "end"})
    return None


def place_phases(proposal: Proposal, phases: Phases, grouping: Grouping, times: Floats) -> None:
    alternation = grouping.alternation(phases.opens_stop, times)
    is_proved = not phases.are_states and alternation >= 0.95 and all(map(guess_phase, phases.meanings))
    evidence = "its values are states, each lasting until the next" if phases.are_states else (
        f"on one asset, {alternation:.0%} of its starts and ends take turns"
    )  # fmt: skip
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
        if column.could_name_things and column.filled >= 0.95 and column not in (phases.column, *proposal.survey.dates):
            finer = Grouping(joined((grouping.column, column)))
            pairs_kept = pl.Series(finer.column.codes).is_duplicated().sum() / len(opens)
            if pairs_kept >= 0.95:
                alternations[column] = finer.alternation(opens, times)
    better = sorted((c for c in alternations if alternations[c] > by_asset), key=lambda c: -alternations[c])
    if better:
        evidence = "stops overlap on one asset, and this shows which end is whose"
        proposal.place("pair", better[:1], evidence, is_proved=alternations[better[0]] == 1, rivals=better)

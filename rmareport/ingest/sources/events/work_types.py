"""Which column says what kind of event a row is."""

import numpy as np

from rmareport.ingest.evidence.categories import categories, share_of_rows
from rmareport.ingest.evidence.claims import Claim, Code, Proposal, counted
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.sources.events.phases import Phases
from rmareport.ingest.sources.events.type_codes import (
    guess_codes,
    judged_by_texts,
    reason_for_repairs,
    says_running,
    split_by_second_column,
    type_by_reason,
    type_of_unknown_codes,
    type_unless_stopped,
)
from rmareport.ingest.vocabulary import guess_type, ideas_in, names_a_part, plain_words, ways_to_say

_MOST_CODES = 300
_PLANNED = ("service", "inspection", "overhaul", "outage")


def place_type(proposal: Proposal, grouping: Grouping, phases: Phases | None, lengths: Floats | None) -> None:
    """`lengths` are how long the rows last, where the log says so."""
    if phases and len({guess_type(text) for text in phases.opening_codes} - {None}) > 1:
        proposal.place("type", [phases.column], "its values name kinds of stop")
        tally = phases.column.tally
        proposal.codes["type"] = guess_codes({text: tally[text] for text in phases.opening_codes})
        return
    possible = [c for c in categories(proposal, _MOST_CODES) if not grouping.fixes(c.codes)]
    scores = {column: score for column in possible if (score := _type_score(column)) is not None}
    ranked = sorted(scores, key=lambda column: (-scores[column], len(column.via)))
    flags = sorted(filter(_is_type_flag, possible), key=lambda column: "failure" not in column.ideas)
    if lengths is not None and (states := _states(possible, lengths)):
        proposal.place(
            "type", states[:1], "its values are states, and most of the time is spent running", rivals=states
        )
        proposal.codes["type"] = guess_codes(states[0].tally)
    elif ranked and not (flags and header_score("events", "type", ranked[0]) < CLEAR):
        _place_coded_type(proposal, ranked, possible)
    elif flags:
        proposal.place("type", flags[:1], "its header says that it marks the failures, or planned work", rivals=flags)
        proposal.codes["type"] = [
            Code(text, rows, _meaning_of_flag(flags[0], text), "yes or no") for text, rows in flags[0].tally.items()
        ]
    else:
        few = [column for column in possible if 1 < column.distinct <= 30]
        proposal.leave_open("type", sorted(few, key=lambda column: -header_score("events", "type", column)))


def _states(possible: list[Column], lengths: Floats) -> list[Column]:
    """A log may list every state of its assets. Then the rows in which they run take far more time than their share."""
    scores = {}
    for column in (column for column in possible if column.form == "text" and column.distinct > 1):
        runs = column.names.is_in([text.lower() for text in column.tally if says_running(text)]).fill_null(False)
        time_share = np.nansum(lengths[runs.to_numpy()]) / (np.nansum(lengths) or 1)
        if time_share > 0.4 and time_share > 1.15 * np.mean(runs.to_numpy()):
            scores[column] = round(time_share, 1) + share_of_rows(column, guess_type) - 0.005 * column.distinct
    return sorted(scores, key=lambda column: -scores[column])


def type_by_name(proposal: Proposal) -> Claim:
    """For a log that has no column of types."""
    guessed = guess_type(plain_words(proposal.survey.name))
    if guessed in (None, "outage", "ignore"):
        return Claim("failure", "no column gives a type, so every row is taken for a failure")
    if guessed == "service" and proposal.columns_of("component"):
        return Claim("replacement", "from the file's name, and each row names a part", runner_up='"service"')
    return Claim(guessed, "from the file's name; no column gives a type")


def _type_score(column: Column) -> float | None:
    """None unless its values are kinds of work. A column of causes, in which every row is a failure, is not that."""
    header = header_score("events", "type", column)
    known = share_of_rows(column, lambda text: guess_type(text) or says_running(text))
    meanings = set(map(guess_type, column.tally)) - {None}
    planned = share_of_rows(column, lambda text: guess_type(text) in _PLANNED)
    are_short_codes = column.share_matching(r"^[A-Z0-9_-]{1,6}$") > 0.9
    if _holds_remedies(column) or (column.filled < 0.5 and not planned):
        return None
    if known < 0.5 and share_of_rows(column, names_a_part) > 0.3:
        return None
    sorts_failures = "failure" in column.ideas and "work" not in column.ideas
    is_mostly_known = known >= 0.6 and header > -0.5 and (len(meanings) > 1 or (header >= CLEAR and not sorts_failures))
    if is_mostly_known or (header >= CLEAR - 0.2 and planned > 0.02 and not sorts_failures):
        return 2 * known + header - 0.005 * column.distinct
    is_about_work = header >= CLEAR and ("work" in column.ideas or header > 0.8)
    return header - 0.5 if is_about_work and are_short_codes and column.distinct <= 30 else None


def _holds_remedies(column: Column) -> bool:
    """Mostly "replaced" and hardly ever "failed": that is what was done about each failure."""
    replaced = share_of_rows(column, lambda text: guess_type(text) == "replacement")
    failed = share_of_rows(column, lambda text: guess_type(text) == "failure")
    return replaced > 0.5 and failed < 0.05 and "type" not in column.ideas


def _is_type_flag(column: Column) -> bool:
    answers = {*ways_to_say("yes"), *ways_to_say("no")}
    # A longer header asks about something else, as "pressure maintained" and "fault found by driver" do.
    words = [word for word in plain_words(column.header).split() if word not in ("is", "was", "has", "flag")]
    is_headed = len(words) == 1 and ("failure" in column.ideas or guess_type(words[0]) in ("failure", "service"))
    is_headed |= len(words) == 2 and "failure" in ideas_in(words[1])
    return column.distinct == 2 and column.name_set <= answers and is_headed and column.filled > 0.95


def _meaning_of_flag(column: Column, text: str) -> str:
    """A table with a flag for failure has a row for each check or day, on which the asset was otherwise good."""
    is_set, named = text.lower() in ways_to_say("yes"), guess_type(plain_words(column.header))
    if "failure" in column.ideas:
        return "failure" if is_set else "inspection"
    return "failure" if is_set == (named == "failure") else "service"


def _place_coded_type(proposal: Proposal, ranked: list[Column], possible: list[Column]) -> None:
    column, known = ranked[0], share_of_rows(ranked[0], guess_type)
    codes = [judged_by_texts(proposal, column, code) for code in guess_codes(column.tally)]
    evidence = f"{known:.0%} of its values name a kind of work" if known else "its header says so"
    if flags := proposal.columns_of("stopped"):
        proposal.place("type", [column, *flags], f"{evidence}; an event that stopped nothing is no failure")
        proposal.codes["type"] = split_by_second_column(codes, joined((column, *flags)), type_unless_stopped)
    elif reason := reason_for_repairs(column, codes, possible):
        proposal.place("type", [column, reason], f"{evidence}, and the second tells damage from failure", rivals=ranked)
        proposal.codes["type"] = split_by_second_column(codes, joined((column, reason)), type_by_reason)
        proposal.place("mode", [reason], "it gives the reason for each repair")
    else:
        is_proved = known >= 0.9 and len(ranked) == 1 and header_score("events", "type", column) >= 0
        proposal.place("type", [column], evidence, is_proved=is_proved, rivals=ranked)
        proposal.codes["type"] = codes
    if column.filled < 0.98:
        blanks = counted(column.cells.len() - column.values.len(), "row")
        blank_type = "service" if proposal.columns_of("type")[1:] else type_of_unknown_codes(column.tally)
        proposal.settings["defaults.type"] = Claim(blank_type, f"for the {blanks} without a type")

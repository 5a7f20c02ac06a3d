"""Which column says what kind of event a row is."""

import numpy as np

from rmareport.ingest.evidence.categories import categories, share_of_rows
from rmareport.ingest.evidence.claims import Claim, Code, Proposal, counted
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, CONTRADICTED, VERY_CLEAR, header_score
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

_MOST_CODES = 300  # a column with more distinct values holds no types
_PLANNED = ("service", "inspection", "overhaul", "outage")
_FEW_CODES = 30  # a column whose values say nothing is considered only if it has no more than this
_LESS_FOR_EACH_CODE = 0.005  # so that, of two like columns, the coarser wins
# The shares of a column's rows.
_MOSTLY_KNOWN = 0.6  # that name a kind of work
_PROVING = 0.9  # likewise, to prove the column
_SOME_PLANNED = 0.02  # that name planned work, which a column of causes would not
_MANY_PARTS = 0.3  # that name a part, as in a column of components
_MOSTLY_SHORT_CODES = 0.9
_HARDLY_ANY = 0.05
_FILLED_FLAG = 0.95
_FILLED_TYPE = 0.98  # below this, blanks are no slips, and get a default type
# Rows that say "running" show a log of states if they take this share of the time, and more than their share of rows.
_MUCH_OF_THE_TIME = 0.4
_MORE_THAN_THEIR_SHARE = 1.15
_LEAST_HEADER_BESIDE_PLANNED = CLEAR - 0.2  # a header such as "reason" will do, if some values name planned work


def place_type(proposal: Proposal, grouping: Grouping, phases: Phases | None, lengths: Floats | None) -> None:
    """Choose the column of types, and guess its codes. `lengths` are how long the rows last, if the log says so."""
    if phases and len(set(map(guess_type, phases.opening_codes)) - {None}) > 1:
        _place_type_in_phases(proposal, phases)
        return
    possible = [column for column in categories(proposal, _MOST_CODES) if not grouping.fixes(column.codes)]
    ranked = _ranked_as_types(possible)
    flags = sorted(filter(_is_type_flag, possible), key=lambda column: "failure" not in column.ideas)
    if lengths is not None and (states := _states(possible, lengths)):
        evidence = "its values are states, and most of the time is spent running"
        proposal.place("type", states[:1], evidence, rivals=states)
        proposal.codes["type"] = guess_codes(states[0].tally)
    elif ranked and (not flags or header_score("events", "type", ranked[0]) >= CLEAR):
        _place_coded_type(proposal, ranked, possible)
    elif flags:
        _place_flag_as_type(proposal, flags)
    else:
        _leave_type_open(proposal, possible)


def _place_type_in_phases(proposal: Proposal, phases: Phases) -> None:
    proposal.place("type", [phases.column], "its values name kinds of stop")
    proposal.codes["type"] = guess_codes({text: phases.column.tally[text] for text in phases.opening_codes})


def _ranked_as_types(possible: list[Column]) -> list[Column]:
    scores = {column: score for column in possible if (score := _type_score(column)) is not None}
    return sorted(scores, key=lambda column: (-scores[column], len(column.via)))


def _place_flag_as_type(proposal: Proposal, flags: list[Column]) -> None:
    proposal.place("type", flags[:1], "its header says that it marks the failures, or planned work", rivals=flags)
    proposal.codes["type"] = [
        Code(text, rows, _meaning_of_flag(flags[0], text), "yes or no") for text, rows in flags[0].tally.items()
    ]


def _leave_type_open(proposal: Proposal, possible: list[Column]) -> None:
    few = [column for column in possible if 1 < column.distinct <= _FEW_CODES]
    proposal.leave_open("type", sorted(few, key=lambda column: -header_score("events", "type", column)))


def _states(possible: list[Column], lengths: Floats) -> list[Column]:
    """A log may list every state of its assets. Then the rows in which they run take far more time than their share."""
    scores = {}
    for column in (column for column in possible if column.form == "text" and column.distinct > 1):
        runs = column.names.is_in([text.lower() for text in column.tally if says_running(text)]).fill_null(False)
        time_share = np.nansum(lengths[runs.to_numpy()]) / (np.nansum(lengths) or 1)
        if time_share > _MUCH_OF_THE_TIME and time_share > _MORE_THAN_THEIR_SHARE * np.mean(runs.to_numpy()):
            known = share_of_rows(column, guess_type)
            scores[column] = round(time_share, 1) + known - _LESS_FOR_EACH_CODE * column.distinct
    return sorted(scores, key=lambda column: -scores[column])


def type_by_name(proposal: Proposal) -> Claim:
    """Guess one type for all the rows of a log that has no column of types, from the name of its file."""
    guessed = guess_type(plain_words(proposal.survey.name))
    if guessed in (None, "outage", "ignore"):
        return Claim("failure", "no column gives a type, so every row is taken for a failure")
    if guessed == "service" and proposal.columns_of("component"):
        return Claim("replacement", "from the file's name, and each row names a part", runner_up='"service"')
    return Claim(guessed, "from the file's name; no column gives a type")


def _type_score(column: Column) -> float | None:
    """Score a column as the type, or return None if its values are not kinds of work."""
    header = header_score("events", "type", column)
    known = share_of_rows(column, lambda text: guess_type(text) or says_running(text))
    planned = share_of_rows(column, lambda text: guess_type(text) in _PLANNED)
    if _holds_remedies(column) or (column.filled < 0.5 and not planned):
        return None
    if known < 0.5 and share_of_rows(column, names_a_part) > _MANY_PARTS:
        return None
    if _names_kinds_of_work(column, header, known, planned):
        return 2 * known + header - _LESS_FOR_EACH_CODE * column.distinct
    return header - 0.5 if _holds_unknown_work_codes(column, header) else None


def _names_kinds_of_work(column: Column, header: float, known: float, planned: float) -> bool:
    """`known` is the share of the rows that name any kind of work, and `planned` the share that name planned work."""
    is_mostly_known = known >= _MOSTLY_KNOWN and header > CONTRADICTED
    if is_mostly_known and len(set(map(guess_type, column.tally)) - {None}) > 1:
        return True
    if "failure" in column.ideas and "work" not in column.ideas:  # it holds causes, and every row is a failure
        return False
    return (is_mostly_known and header >= CLEAR) or (header >= _LEAST_HEADER_BESIDE_PLANNED and planned > _SOME_PLANNED)


def _holds_unknown_work_codes(column: Column, header: float) -> bool:
    """Whether the column has a few short codes, such as ZM01, under a header that plainly says what they are."""
    is_about_work = header >= CLEAR and ("work" in column.ideas or header > VERY_CLEAR)
    are_short_codes = column.share_matching(r"^[A-Z0-9_-]{1,6}$") > _MOSTLY_SHORT_CODES
    return is_about_work and are_short_codes and column.distinct <= _FEW_CODES


def _holds_remedies(column: Column) -> bool:
    """Mostly "replaced" and hardly ever "failed": that is what was done about each failure."""
    replaced = share_of_rows(column, lambda text: guess_type(text) == "replacement")
    failed = share_of_rows(column, lambda text: guess_type(text) == "failure")
    return replaced > 0.5 and failed < _HARDLY_ANY and "type" not in column.ideas


def _is_type_flag(column: Column) -> bool:
    """Whether the column says yes or no under a header such as "Failed" or "Planned"."""
    # A longer header asks about something else, as "pressure maintained" and "fault found by driver" do.
    words = [word for word in plain_words(column.header).split() if word not in ("is", "was", "has", "flag")]
    is_headed = len(words) == 1 and ("failure" in column.ideas or guess_type(words[0]) in ("failure", "service"))
    is_headed |= len(words) == 2 and "failure" in ideas_in(words[1])
    return column.distinct == 2 and column.is_yes_or_no and is_headed and column.filled > _FILLED_FLAG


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
        is_proved = known >= _PROVING and len(ranked) == 1 and header_score("events", "type", column) >= 0
        proposal.place("type", [column], evidence, is_proved=is_proved, rivals=ranked)
        proposal.codes["type"] = codes
    if column.filled < _FILLED_TYPE:
        blanks = counted(column.blanks, "row")
        blank_type = "service" if proposal.columns_of("type")[1:] else type_of_unknown_codes(column.tally)
        proposal.settings["defaults.type"] = Claim(blank_type, f"for the {blanks} without a type")

"""Which column says what kind of event a row is, and what each of its codes may mean."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from rmareport.config import EVENT_TYPES
from rmareport.ingest.evidence.categories import categories, share_of_rows
from rmareport.ingest.evidence.claims import Claim, Code, Proposal, counted
from rmareport.ingest.evidence.columns import Column, Floats, joined
from rmareport.ingest.evidence.grouping import Grouping
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.sources.events.phases import Phases
from rmareport.ingest.vocabulary import guess_phase, guess_type, names_a_part, plain_words, ways_to_say

MOST_CODES = 300
_BLIND = "the code says nothing, so this is blind"
_FAILURES = ("failure", "found_failed")
_PLANNED = ("service", "inspection", "overhaul", "outage")
# What a second column, such as a repair's reason, may turn a failure into.
_REFINEMENTS = ("induced", "inspection")


def place_type(proposal: Proposal, grouping: Grouping, phases: Phases | None, lengths: Floats | None) -> None:
    """`lengths` are how long the rows last, where the log says so."""
    if phases and len({guess_type(text) for text in phases.opening_codes} - {None}) > 1:
        proposal.place("type", [phases.column], "its values name kinds of stop")
        tally = phases.column.tally
        proposal.codes["type"] = _codes({text: tally[text] for text in phases.opening_codes})
        return
    possible = [c for c in categories(proposal, MOST_CODES) if not grouping.fixes(c.codes)]
    scores = {column: score for column in possible if (score := _type_score(column)) is not None}
    ranked = sorted(scores, key=lambda column: (-scores[column], len(column.via)))
    flags = [column for column in possible if _is_failure_flag(column)]
    if lengths is not None and (states := _states(possible, lengths)):
        proposal.place(
            "type", states[:1], "its values are states, and most of the time is spent running", rivals=states
        )
        proposal.codes["type"] = _codes(states[0].tally)
    elif ranked and not (flags and header_score("events", "type", ranked[0]) < CLEAR):
        _place_coded_type(proposal, ranked, possible)
    elif flags:
        proposal.place("type", flags[:1], "its header says that it marks the failures", rivals=flags)
        proposal.codes["type"] = [
            Code(text, rows, "failure" if text.lower() in ways_to_say("yes") else "inspection", "yes or no")
            for text, rows in flags[0].tally.items()
        ]
    else:
        proposal.settings["defaults.type"] = type_by_name(proposal)
        few = [column for column in possible if 1 < column.distinct <= 30]
        proposal.leave_open("type", sorted(few, key=lambda column: -header_score("events", "type", column)))


def _is_running(text: str) -> bool:
    return guess_phase(text) == "up" and guess_type(text) is None and len(text.split()) <= 2


def _states(possible: list[Column], lengths: Floats) -> list[Column]:
    """A log may list every state of its assets. Then the rows in which they run take far more time than their share."""
    scores = {}
    for column in (column for column in possible if column.form == "text" and column.distinct > 1):
        runs = column.names.is_in([text.lower() for text in column.tally if _is_running(text)]).fill_null(False)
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
    known = share_of_rows(column, lambda text: guess_type(text) or _is_running(text))
    meanings = set(map(guess_type, column.tally)) - {None}
    planned = share_of_rows(column, lambda text: guess_type(text) in _PLANNED)
    are_short_codes = column.share_matching(r"^[A-Z0-9_-]{1,6}$") > 0.9
    if column.filled < 0.5 and not planned:
        return None
    if known < 0.5 and share_of_rows(column, names_a_part) > 0.3:
        return None
    sorts_failures = "failure" in column.ideas and "work" not in column.ideas
    is_mostly_known = known >= 0.6 and header > -0.5 and (len(meanings) > 1 or (header >= CLEAR and not sorts_failures))
    if is_mostly_known or (header >= CLEAR - 0.2 and planned > 0.02 and not sorts_failures):
        return 2 * known + header - 0.005 * column.distinct
    is_about_work = header >= CLEAR and ("work" in column.ideas or header > 0.8)
    return header - 0.5 if is_about_work and are_short_codes and column.distinct <= 30 else None


def _is_failure_flag(column: Column) -> bool:
    answers = {*ways_to_say("yes"), *ways_to_say("no")}
    return column.distinct == 2 and column.name_set <= answers and "failure" in column.ideas and column.filled > 0.95


def _place_coded_type(proposal: Proposal, ranked: list[Column], possible: list[Column]) -> None:
    column, known = ranked[0], share_of_rows(ranked[0], guess_type)
    codes = [_from_texts(proposal, column, code) for code in _codes(column.tally)]
    evidence = f"{known:.0%} of its values name a kind of work" if known else "its header says so"
    if flags := proposal.columns_of("stopped"):
        proposal.place("type", [column, *flags], f"{evidence}; an event that stopped nothing is no failure")
        proposal.codes["type"] = _refined(codes, joined((column, *flags)), lambda flag: None if flag else "service")
    elif reason := _reason_for_repairs(column, codes, possible):
        proposal.place("type", [column, reason], f"{evidence}, and the second tells damage from failure", rivals=ranked)
        proposal.codes["type"] = _refined(codes, joined((column, reason)), _refinement)
        proposal.place("mode", [reason], "it gives the reason for each repair")
    else:
        is_proved = known >= 0.9 and len(ranked) == 1 and header_score("events", "type", column) >= 0
        proposal.place("type", [column], evidence, is_proved=is_proved, rivals=ranked)
        proposal.codes["type"] = codes
    if column.filled < 0.98:
        blanks = counted(column.cells.len() - column.values.len(), "row")
        blank_type = "service" if proposal.columns_of("type")[1:] else _unknown_type(column.tally)
        proposal.settings["defaults.type"] = Claim(blank_type, f"for the {blanks} without a type")


def _unknown_type(tally: dict[str, int]) -> str:
    """What an unknown code is taken for. Beside a code for all failures, it is other work; otherwise it is a cause."""
    failures = sum(rows for text, rows in tally.items() if guess_type(text) in _FAILURES)
    unknown_words = sum(rows for text, rows in tally.items() if not guess_type(text) and re.search("[a-z]{3}", text))
    return "service" if failures > 2 * unknown_words else "failure"


def _codes(tally: dict[str, int]) -> list[Code]:
    codes, unknown, total = [], _unknown_type(tally), sum(tally.values())
    for text, rows in tally.items():
        own = re.sub(r"[\s-]+", "_", text.lower())
        if own in EVENT_TYPES:
            codes.append(Code(text, rows, own, is_proved=True))
        elif _is_running(text):
            codes.append(Code(text, rows, "ignore", "it says that the asset is running"))
        elif guessed := guess_type(text):
            codes.append(Code(text, rows, guessed, "from its words"))
        elif rows > 1 or total <= 200 or unknown == "failure":  # a lone odd code in a long log is a slip
            codes.append(Code(text, rows, unknown, _BLIND))
    return codes


def texts_of(proposal: Proposal, column: Column, code: str) -> pl.Series:
    """What the rows that have this code say, where the log has a text."""
    texts = [each for each in proposal.free() if each.form == "text" and ("note" in each.ideas or each.is_prose)]
    fullest = max(texts, key=lambda each: ("note" in each.ideas, each.filled), default=None)
    return fullest.written.filter(column.names == code.lower()).drop_nulls() if fullest else column.values.clear()


def _from_texts(proposal: Proposal, column: Column, code: Code) -> Code:
    """A code that says nothing may stand on rows whose texts do: of leaks and faults, or of services and checks."""
    if code.evidence != _BLIND or code.rows < 5 or column.distinct > 30:
        return code
    texts = texts_of(proposal, column, code.text)
    guesses = Counter(map(guess_type, texts.gather_every(max(texts.len() // 200, 1))))
    failures, planned = guesses["failure"], sum(guesses[type_] for type_ in ("service", "inspection"))
    if max(failures, planned) < max(0.25 * guesses.total(), 2 * min(failures, planned), 3):
        return code
    return replace(code, meaning="failure" if failures > planned else "service", evidence="from its rows' texts")


def _reason_for_repairs(column: Column, codes: Sequence[Code], possible: list[Column]) -> Column | None:
    """A column that shows some of the repairs to be of damage, which is not the asset's own failure."""
    if any(code.meaning == "induced" for code in codes):
        return None
    reasons = [
        other
        for other in possible
        if other is not column
        and other.ideas & {"reason", "mode"}
        and other.distinct <= 60
        and any(_refinement(text) == "induced" for text in other.tally)
    ]
    return max(reasons, key=lambda other: "reason" in other.ideas, default=None)


def _refinement(reason: str) -> str | None:
    return guess_type(reason) if guess_type(reason) in _REFINEMENTS else None


def _refined(codes: Sequence[Code], both: Column, refine: Callable[[str], str | None]) -> list[Code]:
    """The codes of two columns together. Each failure code is split by the second, and the others take any."""
    refined = []
    for code in codes:
        if code.meaning not in _FAILURES:
            refined.append(Code(f"{code.text} /*", code.rows, code.meaning, code.evidence, code.is_proved))
            continue
        for text, rows in both.tally.items():
            if text.lower().startswith(f"{code.text.lower()} /"):
                meaning = refine(text[len(code.text) + 2 :].strip()) or code.meaning
                refined.append(Code(text, rows, meaning, f"of the {code.rows:,} that are {code.text}"))
    return refined

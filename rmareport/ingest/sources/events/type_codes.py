"""What each code in a column of types may mean. Only the user can be sure, so nearly all of these are guesses."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from rmareport.config import EVENT_TYPES
from rmareport.ingest.evidence.claims import Code, Proposal
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.vocabulary import guess_phase, guess_type, ways_to_say

_BLIND = "the code says nothing, so this is blind"
_FAILURES = ("failure", "found_failed")
# What a second column, such as a repair's reason, may turn a failure into.
_REFINEMENTS = ("induced", "inspection")
_SHORT_LOG = 200  # rows; in a longer log, an unknown code that comes only once is a slip
# A code is judged by its rows' texts only if it has enough rows, and is one of few codes.
_FEWEST_ROWS_JUDGED = 5
_MOST_CODES_JUDGED = 30
_TEXTS_READ = 200
_TELLING_SHARE = 0.25  # of the texts that must agree on a kind of work; most say nothing that is known
_FEWEST_TELLING_TEXTS = 3
_MOST_REASONS = 60  # a column with more distinct values would make too long a list of codes


def says_running(text: str) -> bool:
    return guess_phase(text) == "up" and guess_type(text) is None and len(text.split()) <= 2


def guess_codes(tally: dict[str, int]) -> list[Code]:
    """Guess the type of each code in the `tally` of rows. A code that seems to be a slip is left out."""
    unknown = type_of_unknown_codes(tally)
    is_short_log = sum(tally.values()) <= _SHORT_LOG
    codes = []
    for text, rows in tally.items():
        own = re.sub(r"[\s-]+", "_", text.lower())
        if own in EVENT_TYPES:
            codes.append(Code(text, rows, own, is_proved=True))
        elif says_running(text):
            codes.append(Code(text, rows, "ignore", "it says that the asset is running"))
        elif guessed := guess_type(text):
            codes.append(Code(text, rows, guessed, "from its words"))
        elif rows > 1 or is_short_log or unknown == "failure":
            codes.append(Code(text, rows, unknown, _BLIND))
    return codes


def type_of_unknown_codes(tally: dict[str, int]) -> str:
    """What an unknown code is taken for. Beside a code for all failures, it is other work; otherwise it is a cause."""
    failures = sum(rows for text, rows in tally.items() if guess_type(text) in _FAILURES)
    unknown_words = sum(rows for text, rows in tally.items() if not guess_type(text) and re.search("[a-z]{3}", text))
    return "service" if failures > 2 * unknown_words else "failure"


def texts_of(proposal: Proposal, column: Column, code: str) -> pl.Series:
    """What the rows that have this code say, where the log has a text."""
    texts = [each for each in proposal.free() if each.form == "text" and ("note" in each.ideas or each.is_prose)]
    fullest = max(texts, key=lambda each: ("note" in each.ideas, each.filled), default=None)
    return fullest.written.filter(column.names == code.lower()).drop_nulls() if fullest else column.values.clear()


def judged_by_texts(proposal: Proposal, column: Column, code: Code) -> Code:
    """A code that says nothing may stand on rows whose texts do: of leaks and faults, or of services and checks."""
    if code.evidence != _BLIND or code.rows < _FEWEST_ROWS_JUDGED or column.distinct > _MOST_CODES_JUDGED:
        return code
    texts = texts_of(proposal, column, code.text)
    guesses = Counter(map(guess_type, texts.gather_every(max(texts.len() // _TEXTS_READ, 1))))
    failures, planned = guesses["failure"], sum(guesses[type_] for type_ in ("service", "inspection"))
    needed = max(_TELLING_SHARE * guesses.total(), 2 * min(failures, planned), _FEWEST_TELLING_TEXTS)
    if max(failures, planned) < needed:
        return code
    return replace(code, meaning="failure" if failures > planned else "service", evidence="from its rows' texts")


def reason_for_repairs(column: Column, codes: Sequence[Code], possible: list[Column]) -> Column | None:
    """A column that shows some of the repairs to be of damage, which is not the asset's own failure."""
    if any(code.meaning == "induced" for code in codes):
        return None
    reasons = [
        other
        for other in possible
        if other is not column
        and other.ideas & {"reason", "mode"}
        and other.distinct <= _MOST_REASONS
        and any(type_by_reason(text) == "induced" for text in other.tally)
    ]
    return max(reasons, key=lambda other: "reason" in other.ideas, default=None)


def type_unless_stopped(flag: str) -> str | None:
    return None if flag.lower() in ways_to_say("yes") else "service"


def type_by_reason(reason: str) -> str | None:
    return guess_type(reason) if guess_type(reason) in _REFINEMENTS else None


def split_by_second_column(codes: Sequence[Code], both: Column, refine: Callable[[str], str | None]) -> list[Code]:
    """The codes of two columns together. Each failure code is split by the second, and the others take any."""
    refined = []
    if untyped := sum(rows for text, rows in both.tally.items() if text.startswith("/")):
        refined.append(Code("/*", untyped, "service", "its first column is blank"))
    for code in codes:
        if code.meaning not in _FAILURES:
            refined.append(Code(f"{code.text} /*", code.rows, code.meaning, code.evidence, code.is_proved))
            continue
        for text, rows in both.tally.items():
            if text.lower().startswith(f"{code.text.lower()} /"):
                meaning = refine(text[len(code.text) + 2 :].strip()) or code.meaning
                refined.append(Code(text, rows, meaning, f"of the {code.rows:,} that are {code.text}"))
    return refined

"""Recognise the columns of a table of ages. `init`, `fit` and `calc` share this."""

from collections.abc import Iterator

import polars as pl

from rmareport.config import Lives
from rmareport.ingest.evidence.claims import Case, Claim, Proposal
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.survey import UNIX_TIME, Survey
from rmareport.ingest.sources.lives.reading import EVENT_WORDS
from rmareport.ingest.values.fields import word
from rmareport.ingest.values.mapping import NUMBER_FIELDS, TIME_FIELDS
from rmareport.ingest.vocabulary import header_rank

# Each field takes the best header that those before it have left.
_FIELDS_IN_TURN = [field for field in Lives.fields if field not in Lives.read_only_if_named]


def columns_by_header(survey: Survey) -> dict[str, Column]:
    """For each field, the column that has one of its listed headers, and values that could be it."""
    found: dict[str, Column] = {}
    for field in _FIELDS_IN_TURN:
        ranks = {
            column: rank
            for column in survey.columns
            if (rank := header_rank("lives", field, column.header)) is not None
            and column not in found.values()
            and could_be(field, column)
        }
        if ranks:
            found[field] = min(ranks, key=lambda column: (column.values.is_empty(), ranks[column]))
    return found


def could_be(field: str, column: Column) -> bool:
    if field in TIME_FIELDS:
        return column.reads_as_times
    return column.reads_as_numbers if field in NUMBER_FIELDS and field != "upper" else True


def holds_event_words(column: Column) -> bool:
    """Failed, censored and their like, with at least one suspension among them."""
    words = column.values.unique().to_frame().select(word(pl.first())).to_series()
    return words.is_in(list(EVENT_WORDS)).all() and "right" in {EVENT_WORDS[text] for text in words}


def is_flag(column: Column) -> bool:
    return set(column.values.unique()) == {"0", "1"}


def recognise_ages(case: Case) -> Iterator[Proposal]:
    """A table without dates, in which each row has an age. Beside dates, such a number is more likely a duration."""
    survey = case.survey.having(case.survey.own_columns)
    headed = {field: column for field, column in columns_by_header(survey).items() if field not in TIME_FIELDS}
    worded = [c for c in survey.columns if c.filled > 0.5 and 1 < c.distinct <= 10 and holds_event_words(c)]
    if any(column.form == "date" or column.share_matching(UNIX_TIME) > 0.9 for column in survey.dates) and not (
        worded and "event" in headed
    ):
        return
    has_headed_ages = "time" in headed or {"lower", "upper"} <= headed.keys()
    score = 4 + 2 * has_headed_ages + 2 * bool(worded)
    proposal = Proposal("lives", survey, score, "its rows are ages", is_kind_proved=score == 8)
    _place_headed(proposal, headed, worded)
    flags = [column for column in proposal.free() if is_flag(column)]
    if has_headed_ages or _place_unheaded_ages(proposal, flags):
        _settle_outcomes(proposal, flags)
        if _lists_todays_ages(proposal):
            proposal.score = 2
        yield proposal


def _place_headed(proposal: Proposal, headed: dict[str, Column], worded: list[Column]) -> None:
    for field, column in headed.items():
        if column not in worded:
            proposal.place(field, [column], "its header says so")
    if worded:
        proposal.place("event", worded[:1], "its values say failed or suspended", is_proved=len(worded) == 1)


def _place_unheaded_ages(proposal: Proposal, flags: list[Column]) -> bool:
    """A lone column of numbers is the ages. Among several, that needs a column of outcomes beside them."""
    numbers = [c for c in proposal.free() if c.form == "number" and c not in flags and "identifier" not in c.ideas]
    if not numbers or (len(numbers) > 1 and not (proposal.columns_of("event") or flags)):
        return False
    numbers.sort(key=lambda column: -column.distinct)
    proposal.place("time", numbers[:1], "of the numbers, it varies most", rivals=numbers)
    return True


def _lists_todays_ages(proposal: Proposal) -> bool:
    """A register may have an age for each asset. It has no outcome."""
    is_age = any(column.ideas == {"interval"} for column in proposal.columns_of("time"))
    return is_age and bool(proposal.columns_of("asset")) and not proposal.columns_of("event")


def _settle_outcomes(proposal: Proposal, flags: list[Column]) -> None:
    if proposal.columns_of("event") or not proposal.columns_of("time"):
        return
    if flags:
        proposal.place("event", flags[:1], "its values are 0 and 1, and 1 is taken to mean failed", rivals=flags)
    else:
        proposal.settings["defaults.event"] = Claim("failed", "no column was seen to mark suspensions")

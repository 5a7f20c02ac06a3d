"""Recognise the columns of a table of ages. `init`, `fit` and `calc` share this."""

import re
from collections.abc import Iterator

import numpy as np

from rmareport.config import Lives
from rmareport.ingest.evidence.claims import Case, Claim, Proposal
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.survey import UNIX_TIME, Survey
from rmareport.ingest.files.table import header_key
from rmareport.ingest.sources.lives.bounds import IN_NOTATION, OPEN_BOUND
from rmareport.ingest.sources.lives.outcomes import meaning_of
from rmareport.ingest.sources.lives.warranty import is_warranty_table
from rmareport.ingest.values.mapping import NUMBER_FIELDS, TIME_FIELDS
from rmareport.ingest.values.measures import NUMBER_AND_UNIT
from rmareport.ingest.values.unit_columns import units_in
from rmareport.ingest.vocabulary import SECOND_BEST, has_life_word, header_rank, plain_words

# Each field takes the best header that those before it have left.
_FIELDS_IN_TURN = [field for field in Lives.fields if field not in Lives.read_only_if_named]


def columns_by_header(survey: Survey) -> dict[str, Column]:
    """For each field, the column that has one of its listed headers, and values that could be it."""
    found: dict[str, Column] = {}
    columns = [column for column in survey.columns if not units_in(column.header, column.values)]
    for field in (*_FIELDS_IN_TURN, "from", "to"):
        ranks = {
            column: rank
            for column in columns
            if (rank := header_rank("lives", field, column.header)) is not None
            and column not in found.values()
            and could_be(field, column)
            and (field != "count" or rank < SECOND_BEST or _plainly_counts(column, found, columns))
        }
        if ranks:
            found[field] = min(ranks, key=lambda column: (column.values.is_empty(), ranks[column]))
    if "entry" in found and any(map(says_right_truncated, columns)):
        del found["entry"]
    if _is_counting_process(found):
        found |= {"entry": found["time"], "time": found.pop("upper")}
    return _with_span_placed(found)


def _is_counting_process(found: dict[str, Column]) -> bool:
    """R's Surv(time, time2, event), with an event of 0 or 1, is an entry and an exit."""
    if (
        not {"time", "upper", "event"} <= found.keys()
        or "entry" in found
        or header_key(found["upper"].header) != "time2"
    ):
        return False
    return found["event"].name_set <= {"0", "1"} and bool(np.all(found["upper"].numbers > found["time"].numbers))


def _with_span_placed(found: dict[str, Column]) -> dict[str, Column]:
    """Ages headed start and end are bounds, as in Minitab; or an entry and an exit, as in R. If nothing shows which,
    they are left as "from" and "to"."""
    start, end = found.get("from"), found.get("to")
    rest = {field: column for field, column in found.items() if field not in ("from", "to")}
    if not start or not end or rest.keys() & {"time", "lower", "upper"}:
        return rest
    is_open = any(column.filled < 1 or column.share_matching(OPEN_BOUND) for column in (start, end))
    outcomes = {meaning_of(name) for name in found["event"].name_set} if "event" in found else set()
    if is_open or outcomes & {"left", "interval"} or ("count" in found and not outcomes):
        return rest | {"lower": start, "upper": end}
    if outcomes and "stop" in end.header.lower() and "entry" not in found:
        return rest | {"entry": start, "time": end}
    return found


def _plainly_counts(column: Column, found: dict[str, Column], columns: list[Column]) -> bool:
    """ "N" or "Number" may number the rows or the items. Such a column comes first, or runs 1, 2, 3."""
    is_first = column is columns[0] and column.uniqueness == 1
    return column.is_whole and not is_row_number(column) and not is_first and bool(found or len(columns) > 2)


def is_row_number(column: Column) -> bool:
    """Whole numbers without a repeat or a gap. Three such may be counts or codes, unless they run in order from 1."""
    if not column.is_whole or column.uniqueness < 1 or column.filled < 1:
        return False
    numbers = column.numbers
    if header_key(column.header) in ("no", "nr") and len(numbers) > 4 and np.all(np.diff(numbers) > 0):
        return bool(np.median(np.diff(numbers)) <= 3)  # some rows have been taken out
    return bool(
        np.ptp(numbers) == len(numbers) - 1 and (len(numbers) > 4 or list(numbers) in ([1, 2, 3], [1, 2, 3, 4]))
    )


def says_right_truncated(column: Column) -> bool:
    if not has_life_word("truncation", column.header):
        return False
    is_headed = re.search(r"\b(right|upper|tr)\b", plain_words(column.header)) and column.name_set - {"inf", "0"}
    return bool(is_headed or column.name_set & {"right", "r", "interval", "both"})


def could_be(field: str, column: Column) -> bool:
    if field in TIME_FIELDS:
        return column.reads_as_times and not (column.form == "number" and column.share_matching(r"^\d{1,4}(?:[.,]|$)"))
    if field in ("event", "entry") and has_life_word("truncation", column.header):
        return field == "entry" and column.form == "number" and not is_flag(column)
    if field == "count" and has_physical_unit(column):
        return False
    if field not in (*NUMBER_FIELDS, "from", "to") or field == "upper":
        return True
    ages = Column(column.header, column.written.filter(~column.written.str.contains(f"{OPEN_BOUND}|{IN_NOTATION}")))
    return ages.reads_as_numbers or ages.share_matching(NUMBER_AND_UNIT) > 0.7


def has_physical_unit(column: Column) -> bool:
    """As "Frequency (Hz)" and "Weight [kg]" have, which are no counts."""
    return re.search(r"(?i)[(\[](?!n\b|#|pcs|units|items|count|qty|st)[^\d)\]]{1,6}[)\]]$", column.header) is not None


def holds_event_words(column: Column) -> bool:
    """Failed, censored and their like, with at least one suspension among them. Left and right alone may be sides."""
    meanings = {meaning_of(name) for name in column.name_set} if column.distinct <= 20 else {None}
    could_be_sides = column.name_set <= {"left", "right", "l", "r"} and not has_life_word("outcome", column.header)
    is_of_outcomes = not could_be_sides and not has_life_word("truncation", column.header)
    return is_of_outcomes and None not in meanings and "right" in meanings


def is_flag(column: Column) -> bool:
    return set(column.values.unique()) == {"0", "1"}


def recognise_ages(case: Case) -> Iterator[Proposal]:
    """A table without dates, in which each row has an age. Beside dates, such a number is more likely a duration."""
    survey = case.survey.having(case.survey.own_columns)
    if is_warranty_table(survey.table):
        yield Proposal("lives", survey, 12, "it has shipments, and their returns by month", is_kind_proved=True)
        return
    headed = {field: column for field, column in columns_by_header(survey).items() if field not in TIME_FIELDS}
    headed = {{"from": "lower", "to": "upper"}.get(field, field): column for field, column in headed.items()}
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

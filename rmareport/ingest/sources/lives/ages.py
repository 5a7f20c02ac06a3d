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
_MOST_ROWS_OF_A_TINY_TABLE = 4  # so few whole numbers may follow each other by chance
_LARGEST_USUAL_STEP = 3  # between the numbers under "No", where some rows have been taken out
_MOSTLY_WITH_UNITS = 0.7  # the share of the cells that must be a number with a unit, if they are not plain numbers
_MOST_EVENT_WORDS = 20  # distinct values in a column that could hold nothing but event words
_MOST_OUTCOMES = 10  # likewise, in a column that shows a table to be one of lives
_MOSTLY_UNIX_TIMES = 0.9
# The scores of a table of ages, on the scale of `Proposal.score`.
_SCORE_OF_WARRANTY_TABLE = 12  # nothing else has its layout
_SCORE_OF_ANY_NUMBERS = 4
_SCORE_FOR_EACH_SIGN = 2  # the signs are a header that names ages, and a column of event words
_SCORE_OF_A_REGISTERS_AGES = 2


def columns_by_header(survey: Survey) -> dict[str, Column]:
    """Find, for each field, the column that has one of its listed headers, and values that could be it."""
    found: dict[str, Column] = {}
    columns = [column for column in survey.columns if not units_in(column.header, column.values)]
    for field in (*_FIELDS_IN_TURN, "from", "to"):
        if column := _best_headed(field, columns, found):
            found[field] = column
    if "entry" in found and any(map(says_right_truncated, columns)):
        del found["entry"]
    if _is_counting_process(found):
        found |= {"entry": found["time"], "time": found.pop("upper")}
    return _with_span_placed(found)


def _best_headed(field: str, columns: list[Column], found: dict[str, Column]) -> Column | None:
    """Choose among the columns that are not `found` for another field. An empty one is the last resort."""
    ranks = {}
    for column in columns:
        rank = header_rank("lives", field, column.header)
        if rank is None or column in found.values() or not could_be(field, column):
            continue
        if field != "count" or rank < SECOND_BEST or _plainly_counts(column, found, columns):
            ranks[column] = rank
    return min(ranks, key=lambda column: (column.values.is_empty(), ranks[column]), default=None)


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
    """Decide what two ages that are headed start and end mean.

    They are bounds on a failure, as in Minitab, or an entry and an exit, as in R. If nothing shows which, they stay
    under "from" and "to".
    """
    start, end = found.get("from"), found.get("to")
    rest = {field: column for field, column in found.items() if field not in ("from", "to")}
    if not start or not end or rest.keys() & {"time", "lower", "upper"}:
        return rest
    outcomes = set(map(meaning_of, found["event"].name_set)) if "event" in found else set()
    if _are_bounds(start, end, outcomes, has_counts="count" in found):
        return rest | {"lower": start, "upper": end}
    if outcomes and "stop" in end.header.lower() and "entry" not in found:
        return rest | {"entry": start, "time": end}
    return found


def _are_bounds(start: Column, end: Column, outcomes: set[str | None], *, has_counts: bool) -> bool:
    """Only bounds can be open, go with left or interval censoring, or have counts without any outcome."""
    is_open = any(column.filled < 1 or column.share_matching(OPEN_BOUND) for column in (start, end))
    return is_open or bool(outcomes & {"left", "interval"}) or (has_counts and not outcomes)


def _plainly_counts(column: Column, found: dict[str, Column], columns: list[Column]) -> bool:
    """Whether a column headed "N" or "Number" counts lives. One that comes first, or runs 1, 2, 3, numbers the rows."""
    is_first = column is columns[0] and column.uniqueness == 1
    return column.is_whole and not is_row_number(column) and not is_first and bool(found or len(columns) > 2)


def is_row_number(column: Column) -> bool:
    """Whether the column only numbers the rows: it has whole numbers, without a repeat or a gap."""
    if not column.is_whole or column.uniqueness < 1 or column.filled < 1:
        return False
    numbers = column.numbers
    if len(numbers) <= _MOST_ROWS_OF_A_TINY_TABLE:
        return list(numbers) in ([1, 2, 3], [1, 2, 3, 4])
    if header_key(column.header) in ("no", "nr") and np.all(np.diff(numbers) > 0):
        return bool(np.median(np.diff(numbers)) <= _LARGEST_USUAL_STEP)
    return bool(np.ptp(numbers) == len(numbers) - 1)


def says_right_truncated(column: Column) -> bool:
    if not has_life_word("truncation", column.header):
        return False
    is_headed = re.search(r"\b(right|upper|tr)\b", plain_words(column.header)) and column.name_set - {"inf", "0"}
    return bool(is_headed or column.name_set & {"right", "r", "interval", "both"})


def could_be(field: str, column: Column) -> bool:
    """Whether the column's values are of a form that this field of a life table can have."""
    if field in TIME_FIELDS:
        return column.reads_as_times and not (column.form == "number" and column.share_matching(r"^\d{1,4}(?:[.,]|$)"))
    if field in ("event", "entry") and has_life_word("truncation", column.header):
        return field == "entry" and column.form == "number" and not is_flag(column)
    if field == "count" and has_physical_unit(column):
        return False
    if field not in (*NUMBER_FIELDS, "from", "to") or field == "upper":
        return True
    ages = Column(column.header, column.written.filter(~column.written.str.contains(f"{OPEN_BOUND}|{IN_NOTATION}")))
    return ages.reads_as_numbers or ages.share_matching(NUMBER_AND_UNIT) > _MOSTLY_WITH_UNITS


def has_physical_unit(column: Column) -> bool:
    """Whether the header ends in a unit, as "Frequency (Hz)" and "Weight [kg]" do. Such a column is no count."""
    return re.search(r"(?i)[(\[](?!n\b|#|pcs|units|items|count|qty|st)[^\d)\]]{1,6}[)\]]$", column.header) is not None


def holds_event_words(column: Column) -> bool:
    """Whether every value is a word such as failed or censored, and one at least means a suspension.

    Left and right alone may be the sides of a machine.
    """
    meanings = {meaning_of(name) for name in column.name_set} if column.distinct <= _MOST_EVENT_WORDS else {None}
    could_be_sides = column.name_set <= {"left", "right", "l", "r"} and not has_life_word("outcome", column.header)
    is_of_outcomes = not could_be_sides and not has_life_word("truncation", column.header)
    return is_of_outcomes and None not in meanings and "right" in meanings


def is_flag(column: Column) -> bool:
    return set(column.values.unique()) == {"0", "1"}


def recognise_ages(case: Case) -> Iterator[Proposal]:
    """Propose to read the table as one of ages, if each row has an age."""
    survey = case.survey.having(case.survey.own_columns)
    if is_warranty_table(survey.table):
        evidence = "it has shipments, and their returns by month"
        yield Proposal("lives", survey, _SCORE_OF_WARRANTY_TABLE, evidence, is_kind_proved=True)
        return
    headed = _headed_without_dates(survey)
    worded = list(filter(_holds_outcomes, survey.columns))
    # Beside dates, a number is more likely a duration, unless the table plainly has outcomes.
    if _has_plain_dates(survey) and not (worded and "event" in headed):
        return
    has_headed_ages = "time" in headed or {"lower", "upper"} <= headed.keys()
    signs = has_headed_ages + bool(worded)
    score = _SCORE_OF_ANY_NUMBERS + _SCORE_FOR_EACH_SIGN * signs
    proposal = Proposal("lives", survey, score, "its rows are ages", is_kind_proved=signs == 2)
    _place_headed(proposal, headed, worded)
    flags = list(filter(is_flag, proposal.free()))
    if has_headed_ages or _place_unheaded_ages(proposal, flags):
        _settle_outcomes(proposal, flags)
        if _lists_todays_ages(proposal):
            proposal.score = _SCORE_OF_A_REGISTERS_AGES
        yield proposal


def _headed_without_dates(survey: Survey) -> dict[str, Column]:
    """Find the fields by their headers. A start and an end that could be read in two ways are taken for bounds."""
    bounds = {"from": "lower", "to": "upper"}
    return {
        bounds.get(field, field): column
        for field, column in columns_by_header(survey).items()
        if field not in TIME_FIELDS
    }


def _holds_outcomes(column: Column) -> bool:
    return column.filled > 0.5 and 1 < column.distinct <= _MOST_OUTCOMES and holds_event_words(column)


def _has_plain_dates(survey: Survey) -> bool:
    """Excel serials do not count, for ages can have their size."""
    return any(date.form == "date" or date.share_matching(UNIX_TIME) > _MOSTLY_UNIX_TIMES for date in survey.dates)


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

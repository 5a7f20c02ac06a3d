"""The columns of a log that could change its figures, if they were read."""

import json

import numpy as np

from rmareport.ingest.evidence.categories import share_of_rows
from rmareport.ingest.evidence.columns import AMOUNT_FORMS, Column
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.evidence.unread import Concern, Unread, columns_setting
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import guess_type, has_status, header_rank, ways_to_say

_MOST_CODES = 100  # a column with more distinct values holds no statuses or types
_MOSTLY_STATUSES = 0.8  # the share of known statuses from which a column needs no header to say so


def concern_in_log(unread: Unread) -> Concern | None:
    return _about_length(unread) or _about_number(unread) or _about_codes(unread)


def _about_length(unread: Unread) -> Concern | None:
    column = unread.column
    is_end = header_score("events", "end", column) >= CLEAR or header_rank("events", "end", column.header) is not None
    is_length = header_score("events", "downtime", column) >= CLEAR and column.form in AMOUNT_FORMS
    if unread.lacks("end", "downtime", "phase"):
        if is_end and column.form in ("date", "clock"):
            return unread.as_field("end", "when each stop ended")
        return unread.as_field("downtime", "how long each stop took") if is_length else None
    hours = unread.read.get("downtime", [column])[0]
    is_minutes_of = (unit_in_header(hours.header, "duration"), unit_in_header(column.header, "duration")) == (
        "hours",
        "minutes",
    )
    if is_minutes_of and hours.is_whole and column.is_whole and np.nanmax(column.numbers) < 60:
        return Concern(f'the minutes that go with the whole hours of "{hours.header}"; add them up in one column', None)
    return None


def _about_number(unread: Unread) -> Concern | None:
    column = unread.column
    is_headed = header_rank("events", "quantity", column.header) is not None
    if is_headed and unread.lacks("quantity") and column.is_whole and np.nanmax(column.numbers) > 1:
        return unread.as_field("quantity", "how many like parts each row stands for")
    if "currency" in column.ideas and "cost" in unread.read and column.form == "text" and column.distinct > 1:
        return Concern("each cost's currency, though the costs are added up as they are written", None)
    return None


def _about_codes(unread: Unread) -> Concern | None:
    column = unread.column
    if withdrawn := _marks_of_withdrawal(unread):
        remedy = f"{columns_setting('status', column)} and codes.status.ignore = {json.dumps(withdrawn)}"
        return Concern("a mark on the rows that should not count", remedy if unread.lacks("status") else None)
    if column.distinct > _MOST_CODES:
        return None
    if column.is_yes_or_no:
        is_headed = unread.lacks("stopped") and header_rank("events", "stopped", column.header) is not None
        return unread.as_field("stopped", "whether the asset was stopped") if is_headed else None
    if unread.lacks("status") and (what := _statuses_that_matter(unread)):
        return unread.as_field("status", what)
    is_typed = header_score("events", "type", column) >= CLEAR and "work" in column.ideas
    if unread.lacks("type") and is_typed and len(set(map(guess_type, column.tally)) - {None}) > 1:
        return unread.as_field("type", "the type of work, though every row now has the default type")
    return None


def _marks_of_withdrawal(unread: Unread) -> list[str]:
    """The patterns of the cells that withdraw their row, in a column such as "Deleted", "Cancelled on" or "Valid"."""
    column = unread.column
    if column.is_yes_or_no and column.ideas & {"withdrawn", "valid"}:
        marks = column.name_set.intersection(ways_to_say("yes" if "withdrawn" in column.ideas else "no"))
        return sorted(marks) if column.varies else []
    return ["?*"] if "withdrawn" in column.ideas and column.filled < 0.5 else []


def _statuses_that_matter(unread: Unread) -> str | None:
    """Say how the column's statuses would change the figures, or return None if they would not."""
    column = unread.column
    is_status = _holds_statuses(column)
    cancels = any(has_status(text, "cancelled") and guess_type(text) == "ignore" for text in column.tally)
    drops_rows = is_status and any(has_status(text, "cancelled", "not_begun") for text in column.tally)
    if drops_rows or (cancels and not column.is_prose):
        return "statuses, and some orders were cancelled or not yet done"
    if is_status and _closes_orders_without_end(unread):
        return "statuses, which show that some orders without an end are closed, and not still down"
    return None


def _holds_statuses(column: Column) -> bool:
    known = share_of_rows(column, lambda text: has_status(text, "cancelled", "not_begun", "done", "other"))
    return "status" in column.ideas or (known > _MOSTLY_STATUSES and "failure" not in map(guess_type, column.tally))


def _closes_orders_without_end(unread: Unread) -> bool:
    ends = unread.read.get("end") or unread.read.get("downtime")
    if not ends:
        return False
    statuses = unread.column.written.filter(ends[0].written.is_null()).drop_nulls().unique()
    return any(has_status(text, "done") for text in statuses)

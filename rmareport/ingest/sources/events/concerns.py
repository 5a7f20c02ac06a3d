"""The columns of a log that could change its figures, if they were read."""

import numpy as np

from rmareport.ingest.evidence.categories import share_of_rows
from rmareport.ingest.evidence.headers import CLEAR, header_score
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.vocabulary import guess_type, has_status, header_rank, ways_to_say

_MOST_CODES = 100


def concern_in_log(unread: Unread) -> Concern | None:
    return _about_length(unread) or _about_number(unread) or _about_codes(unread)


def _about_length(unread: Unread) -> Concern | None:
    column = unread.column
    if not unread.lacks("end", "downtime", "phase"):
        return None
    if header_score("events", "end", column) >= CLEAR and column.form in ("date", "clock"):
        return unread.as_field("end", "when each stop ended")
    if header_score("events", "downtime", column) >= CLEAR and column.form in ("number", "duration", "clock"):
        return unread.as_field("downtime", "how long each stop took")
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
    if column.distinct > _MOST_CODES:
        return None
    if unread.is_yes_or_no:
        if "withdrawn" in column.ideas and column.name_set - {*ways_to_say("no")} and column.name_set != {"1"}:
            return unread.as_field("status", "a mark on the rows that should not count, for codes.status to ignore")
        if unread.lacks("stopped") and header_rank("events", "stopped", column.header) is not None:
            return unread.as_field("stopped", "whether the asset was stopped")
        return None
    if unread.lacks("status") and share_of_rows(column, lambda text: has_status(text, "cancelled", "not_begun")):
        known = share_of_rows(column, lambda text: has_status(text, "cancelled", "not_begun", "done", "other"))
        if "status" in column.ideas or (known > 0.8 and "failure" not in map(guess_type, column.tally)):
            return unread.as_field("status", "statuses, and some orders were cancelled or not yet done")
    is_typed = header_score("events", "type", column) >= CLEAR and "work" in column.ideas
    if unread.lacks("type") and is_typed and len(set(map(guess_type, column.tally)) - {None}) > 1:
        return unread.as_field("type", "the type of work, though every row now has the default type")
    return None

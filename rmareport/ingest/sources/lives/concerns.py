"""The columns of a life table that could change its fit, if they were read."""

import re

from rmareport.ingest.evidence.columns import Column, joined
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.sources.lives.ages import has_physical_unit, is_flag, is_row_number, says_right_truncated
from rmareport.ingest.sources.lives.outcomes import meaning_of
from rmareport.ingest.vocabulary import has_life_word, header_rank

_MOST_OUTCOMES = 10


def concern_in_life_table(unread: Unread) -> Concern | None:
    if has_life_word("truncation", unread.column.header):
        return _about_truncation(unread)
    return _about_outcome(unread) or _about_count(unread) or _about_age(unread)


def _about_truncation(unread: Unread) -> Concern | None:
    column = unread.column
    if any(map(says_right_truncated, (column, *unread.others))):
        return Concern("right truncation, which rmareport cannot fit: without it, lives come out too short", None)
    if column.name_set <= {"0", "no", "none", "false", "inf"} or not unread.lacks("entry"):
        return None
    if column.form == "number" and not unread.is_yes_or_no:
        return unread.as_field("entry", "the age from which each life was watched")
    return Concern("a mark on the lives that were not watched from new, though no column gives their entry age", None)


def _about_outcome(unread: Unread) -> Concern | None:
    column = unread.column
    is_coded = unread.is_yes_or_no or column.name_set <= {"-1", "0", "1", "2", "3"}
    is_headed = has_life_word("outcome", column.header) or has_life_word("surviving", column.header)
    if event := unread.read.get("event"):
        # A second column of outcomes matters unless it merely says the same in other words.
        is_outcome = is_headed and (is_coded or all(map(meaning_of, column.name_set)))
        if is_outcome and joined((*event, column)).distinct > joined(tuple(event)).distinct:
            return Concern("more about which lives failed", None)
        return None
    if not unread.lacks("event") or unread.read.keys() & {"upper", "failed_at"}:
        return None
    is_varied = column.distinct > 1 or column.filled < 1
    is_flag = is_coded and is_varied and not is_row_number(column) and not has_life_word("count", column.header)
    is_named = is_headed and column.distinct <= _MOST_OUTCOMES and (column.form == "text" or is_coded)
    if is_flag or is_named or (is_varied and _speaks_of_outcomes(column)):
        return unread.as_field("event", "which lives failed (1), and which were suspended (0)")
    return None


def _speaks_of_outcomes(column: Column) -> bool:
    """Whether its cells have event words, or a remark such as "still running". A lot may be called C or F."""
    names = sorted(column.name_set)[:200] if column.form == "text" else []
    is_spelt_out = any((meaning_of(name) and len(name) > 1) or has_life_word("surviving", name) for name in names)
    return is_spelt_out or (bool(names) and all(map(meaning_of, names)))


def _about_count(unread: Unread) -> Concern | None:
    column = unread.column
    if not unread.lacks("count") or column.form != "number" or column.name_set == {"1"} or has_physical_unit(column):
        return None
    if is_row_number(column) and not has_life_word("outcome", column.header):
        return None
    is_listed = header_rank("lives", "count", column.header) is not None
    is_worded = has_life_word("count", column.header) and not column.ideas & {"serial", "order"}
    counts_items = "asset" in column.ideas and column.is_whole and re.fullmatch(r"(?i)[a-z]+[^su]s", column.header)
    names_items = "asset" in column.ideas  # as "Unit number" does, and "Pumps" does not
    counts_outcomes = has_life_word("outcome", column.header) and column.is_whole and column.ideas <= {"failure"}
    if is_listed or (is_worded and not names_items) or counts_items or counts_outcomes or column.header == "#":
        return unread.as_field("count", "how many lives each row stands for")
    return None


def _about_age(unread: Unread) -> Concern | None:
    column = unread.column
    if column.form == "date":
        is_failure_date = "failure" in column.ideas and "start" in unread.read and unread.lacks("failed_at")
        return unread.as_field("failed_at", "when each item failed") if is_failure_date else None
    if not column.reads_as_numbers or column.name_set == {"0"} or column.ideas & {"quantity", "cost", "identifier"}:
        return None
    if is_flag(column):
        return None
    if unread.lacks("entry") and has_life_word("entry", column.header) and "inspect" not in column.header.lower():
        return unread.as_field("entry", "the age from which each life was watched")
    possible = [field for field in ("lower", "upper", "entry") if unread.lacks(field)]
    if (
        has_life_word("bound", re.sub(r"(?i)to[ _]?(?:fail|repair)", "", column.header))
        and "time" in unread.read
        and possible
    ):
        return unread.as_field(possible[0], "a second bound on each failure's age, or its entry age", *possible[1:])
    return None

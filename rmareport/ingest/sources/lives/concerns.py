"""The columns of a life table that could change its fit, if they were read."""

import re

from rmareport.ingest.evidence.columns import Column, joined
from rmareport.ingest.evidence.unread import Concern, Unread
from rmareport.ingest.sources.lives.ages import has_physical_unit, is_flag, is_row_number, says_right_truncated
from rmareport.ingest.sources.lives.outcomes import meaning_of
from rmareport.ingest.vocabulary import has_life_word, header_rank

_MOST_OUTCOMES = 10  # a column with more distinct values does not say how lives ended
_MOST_TEXTS_READ = 200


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
    if column.form == "number" and not column.is_yes_or_no:
        return unread.as_field("entry", "the age from which each life was watched")
    return Concern("a mark on the lives that were not watched from new, though no column gives their entry age", None)


def _about_outcome(unread: Unread) -> Concern | None:
    column = unread.column
    if event := unread.read.get("event"):
        return Concern("more about which lives failed", None) if _adds_to_outcomes(column, event) else None
    if not unread.lacks("event") or unread.read.keys() & {"upper", "failed_at"}:
        return None
    if _could_hold_outcomes(column):
        return unread.as_field("event", "which lives failed (1), and which were suspended (0)")
    return None


def _has_outcome_codes(column: Column) -> bool:
    return column.is_yes_or_no or column.name_set <= {"-1", "0", "1", "2", "3"}


def _has_outcome_header(column: Column) -> bool:
    return has_life_word("outcome", column.header) or has_life_word("surviving", column.header)


def _adds_to_outcomes(column: Column, event: list[Column]) -> bool:
    """A second column of outcomes matters, unless it merely says what `event` does in other words."""
    is_outcome = _has_outcome_header(column) and (_has_outcome_codes(column) or all(map(meaning_of, column.name_set)))
    return is_outcome and joined((*event, column)).distinct > joined(tuple(event)).distinct


def _could_hold_outcomes(column: Column) -> bool:
    is_coded = _has_outcome_codes(column)
    if _has_outcome_header(column) and column.distinct <= _MOST_OUTCOMES and (column.form == "text" or is_coded):
        return True
    if not column.varies:
        return False
    could_be_flag = is_coded and not is_row_number(column) and not has_life_word("count", column.header)
    return could_be_flag or _speaks_of_outcomes(column)


def _speaks_of_outcomes(column: Column) -> bool:
    """Whether its cells have event words, or a remark such as "still running". A lot may be called C or F."""
    names = sorted(column.name_set)[:_MOST_TEXTS_READ] if column.form == "text" else []
    is_spelt_out = any((meaning_of(name) and len(name) > 1) or has_life_word("surviving", name) for name in names)
    return is_spelt_out or (bool(names) and all(map(meaning_of, names)))


def _about_count(unread: Unread) -> Concern | None:
    column = unread.column
    if not unread.lacks("count") or column.form != "number" or column.name_set == {"1"} or has_physical_unit(column):
        return None
    if is_row_number(column) and not has_life_word("outcome", column.header):
        return None
    if _is_headed_as_count(column) or _is_headed_by_what_it_counts(column):
        return unread.as_field("count", "how many lives each row stands for")
    return None


def _is_headed_as_count(column: Column) -> bool:
    """Whether the header is one such as "Quantity" or "#". "Unit number" names things, and does not count them."""
    if column.header == "#" or header_rank("lives", "count", column.header) is not None:
        return True
    return has_life_word("count", column.header) and not column.ideas & {"serial", "order", "asset"}


def _is_headed_by_what_it_counts(column: Column) -> bool:
    """Whether whole numbers stand under a header such as "Pumps" or "Failures"."""
    is_plural_of_asset = "asset" in column.ideas and re.fullmatch(r"(?i)[a-z]+[^su]s", column.header) is not None
    is_outcome = has_life_word("outcome", column.header) and column.ideas <= {"failure"}
    return column.is_whole and (is_plural_of_asset or is_outcome)


def _about_age(unread: Unread) -> Concern | None:
    column = unread.column
    if column.form == "date":
        return _about_failure_date(unread)
    if not _could_hold_ages(column):
        return None
    if unread.lacks("entry") and has_life_word("entry", column.header) and "inspect" not in column.header.lower():
        return unread.as_field("entry", "the age from which each life was watched")
    return _about_second_bound(unread)


def _about_failure_date(unread: Unread) -> Concern | None:
    if "failure" in unread.column.ideas and "start" in unread.read and unread.lacks("failed_at"):
        return unread.as_field("failed_at", "when each item failed")
    return None


def _could_hold_ages(column: Column) -> bool:
    has_another_meaning = column.ideas & {"quantity", "cost", "identifier"}
    return column.reads_as_numbers and column.name_set != {"0"} and not has_another_meaning and not is_flag(column)


def _about_second_bound(unread: Unread) -> Concern | None:
    header = re.sub(r"(?i)to[ _]?(?:fail|repair)", "", unread.column.header)  # this "to" marks no bound
    possible = [field for field in ("lower", "upper", "entry") if unread.lacks(field)]
    if has_life_word("bound", header) and "time" in unread.read and possible:
        return unread.as_field(possible[0], "a second bound on each failure's age, or its entry age", *possible[1:])
    return None

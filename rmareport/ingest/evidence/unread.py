"""A column that no field reads, and the reason why it may matter all the same."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

from rmareport.config import Source
from rmareport.config.sources import MEASURED_FIELDS
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.values.mapping import TIME_FIELDS
from rmareport.ingest.values.unit_columns import is_only_letters, units_in

_AFTER_MIDNIGHT = r":(?:[1-9]|0[1-9])|[ T](?:[1-9]|0[1-9])\d?:"


@dataclass(frozen=True)
class Concern:
    """The column may hold `what`. `remedy` is the setting that reads it, if there is one."""

    what: str
    remedy: str | None


@dataclass(frozen=True)
class Unread:
    """A column that no field reads, in its surroundings."""

    column: Column
    source: Source
    read: Mapping[str, list[Column]]  # the columns of each field
    others: list[Column]  # the other unread ones
    before: Column | None  # the column on its left

    def lacks(self, *fields: str) -> bool:
        """Whether none of these fields is read, and none is left unread on purpose."""
        return not any(field in self.read or field in self.source.columns for field in fields)

    def as_field(self, field: str, what: str, *alternatives: str) -> Concern:
        """Say that the column may hold `what`, and advise reading it as `field`, or as one of the `alternatives`."""
        return Concern(what, " or ".join(columns_setting(name, self.column) for name in (field, *alternatives)))

    @property
    def single_columns(self) -> dict[str, Column]:
        """The column of each field that is read from just one."""
        return {field: found[0] for field, found in self.read.items() if len(found) == 1}


def columns_setting(field: str, *columns: Column) -> str:
    headers = [column.header for column in columns]
    return f"columns.{field} = {json.dumps(headers if len(headers) > 1 else headers[0], ensure_ascii=False)}"


def concern_in_any_table(unread: Unread) -> Concern | None:
    """Say why the column may matter, whatever the kind of source, or return None."""
    return _about_unit(unread) or _about_time_of_day(unread) or _about_second_table(unread) or _about_time_zone(unread)


def _about_unit(unread: Unread) -> Concern | None:
    column, before = unread.column, unread.before
    measured = {field: numbers for field, numbers in unread.single_columns.items() if field in MEASURED_FIELDS}
    follows_unread_number = before is not None and before in unread.others and before.form == "number"
    is_doubtful = follows_unread_number or is_only_letters(column.values)
    for field, numbers in measured.items():
        if is_doubtful and unit_in_header(numbers.header, "life"):
            continue  # that header's own unit is the better evidence
        if units_in(column.header, column.values):
            return Concern(f'the unit of "{numbers.header}"', columns_setting(field, numbers, column))
    return None


def _about_time_of_day(unread: Unread) -> Concern | None:
    """The column may be the time of day of a start or an end on its left, if that has none but midnight."""
    column = unread.column
    is_hhmm = "date" in column.ideas and column.share_matching(r"^[0-2]\d[0-5]\d(\d\d)?$") == 1
    if column.form != "clock" and not is_hhmm:
        return None
    for field, date in unread.single_columns.items():
        if field in ("start", "end") and date is unread.before and not date.share_matching(_AFTER_MIDNIGHT):
            return Concern(f'the time of day of "{date.header}"', columns_setting(field, date, column))
    return None


def _about_second_table(unread: Unread) -> Concern | None:
    """Where at least half the headers that are read come twice, the first of the repeats gets this concern."""
    unread_headers = {column.header for column in (unread.column, *unread.others)}
    second_headers = [f"{column.header} (2)" for column in unread.single_columns.values()]
    repeated = [header for header in second_headers if header in unread_headers]
    if len(repeated) >= max(2, len(second_headers) / 2) and unread.column.header == repeated[0]:
        return Concern("a second table beside the first, which a second source could read by these names", None)
    return None


def _about_time_zone(unread: Unread) -> Concern | None:
    column = unread.column
    if "zone" in column.ideas and column.distinct > 1 and any(field in TIME_FIELDS for field in unread.read):
        return Concern("each row's time zone, which can be read only as an offset within each time", None)
    return None

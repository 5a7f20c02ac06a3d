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
from rmareport.ingest.vocabulary import ways_to_say


@dataclass(frozen=True)
class Concern:
    """The column may hold `what`. `remedy` is the setting that reads it, if there is one."""

    what: str
    remedy: str | None


@dataclass(frozen=True)
class Unread:
    column: Column
    source: Source
    read: Mapping[str, list[Column]]  # the columns of each field
    others: list[Column]  # the other unread ones
    before: Column | None  # the column on its left

    def lacks(self, *fields: str) -> bool:
        """Whether none of these fields is read, and none is left unread on purpose."""
        return not any(field in self.read or field in self.source.columns for field in fields)

    def as_field(self, field: str, what: str, *alternatives: str) -> Concern:
        return Concern(what, " or ".join(columns_setting(name, self.column) for name in (field, *alternatives)))

    @property
    def is_yes_or_no(self) -> bool:
        return self.column.name_set <= {*ways_to_say("yes"), *ways_to_say("no")}


def columns_setting(field: str, *columns: Column) -> str:
    headers = [column.header for column in columns]
    return f"columns.{field} = {json.dumps(headers if len(headers) > 1 else headers[0], ensure_ascii=False)}"


def concern_in_any_table(unread: Unread) -> Concern | None:
    """A unit, a time of day or a time zone that belongs with a column that is read."""
    column, alone = unread.column, {field: found[0] for field, found in unread.read.items() if len(found) == 1}
    measured = [field for field in alone if field in MEASURED_FIELDS]
    is_of_another = unread.before in unread.others and unread.before is not None and unread.before.form == "number"
    if is_of_another or is_only_letters(column.values):
        measured = [field for field in measured if not unit_in_header(alone[field].header, "life")]
    if measured and units_in(column.header, column.values):
        numbers = alone[measured[0]]
        return Concern(f'the unit of "{numbers.header}"', columns_setting(measured[0], numbers, column))
    is_clock = column.form == "clock" or (
        "date" in column.ideas and column.share_matching(r"^[0-2]\d[0-5]\d(\d\d)?$") == 1
    )
    for field, date in alone.items():
        is_bare_date = date.share_matching(r":(?:[1-9]|0[1-9])|[ T](?:[1-9]|0[1-9])\d?:") == 0
        if field in TIME_FIELDS[:2] and date is unread.before and is_clock and is_bare_date:
            return Concern(f'the time of day of "{date.header}"', columns_setting(field, date, column))
    twins = {other.header for other in (column, *unread.others)}
    repeated = [field for field, own in alone.items() if f"{own.header} (2)" in twins]
    if len(repeated) >= max(2, len(alone) / 2) and column.header == f"{alone[repeated[0]].header} (2)":
        return Concern("a second table beside the first, which a second source could read by these names", None)
    if "zone" in column.ideas and column.distinct > 1 and any(field in TIME_FIELDS for field in unread.read):
        return Concern("each row's time zone, which can be read only as an offset within each time", None)
    return None

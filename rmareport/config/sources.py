"""Where a fleet's rows come from, and how to read them."""

import codecs
import re
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from rmareport.config.event_types import EVENT_TYPES
from rmareport.config.values import (
    Moment,
    PositiveSpan,
    Settings,
    Strings,
    Timezone,
    Unit,
    as_constant,
    as_list,
    time_unit,
)
from rmareport.foundation.units import UNIT_HOURS, hours_in, unit_named, written_hours

TimeUnit = Annotated[str, AfterValidator(time_unit)]
Kind = Literal["events", "assets", "meters", "lives", "demands"]
# Where a stop is written as several rows: its start and its end, or the states that its asset went through.
PHASES = ("start", "end", "down", "up")
# The fields whose numbers have a unit.
DURATION_FIELDS = ("downtime", "repair_time", "logistics_delay", "admin_delay")
AGE_FIELDS = ("time", "lower", "upper", "entry", "age")
METER_FIELDS = ("meter", "reading")
MEASURED_FIELDS = (*DURATION_FIELDS, *AGE_FIELDS, *METER_FIELDS)


class Origin(Settings):
    """Where a table comes from, and how its bytes become cells."""

    kind: ClassVar[str]

    path: str | None = None
    query: str | None = None
    url_env: str | None = None
    query_timeout: PositiveSpan = "15 min"  # A plain number is in seconds.
    member: str | None = None
    sheet: str | Annotated[int, Field(ge=1)] | None = None
    records: str | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def accumulates(self) -> bool:
        return False

    @property
    def query_seconds(self) -> float:
        """How long its query may take, from connecting to the last row."""
        limit = self.query_timeout
        return written_hours(limit) / UNIT_HOURS["seconds"] if isinstance(limit, str) else limit

    @property
    def is_log(self) -> bool:
        """Whether each of its rows must have a time."""
        return getattr(self, "kind", None) in ("events", "meters")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str) -> str:
        try:
            "".encode(value)
        except LookupError:
            raise ValueError('is not an encoding; write a name such as "utf-8" or "cp1252"') from None
        return codecs.lookup(value).name

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.path is None) == (self.query is None):
            raise ValueError("needs either path, or query and url_env")
        if (self.query is None) != (self.url_env is None):
            raise ValueError("needs query and url_env together")
        if self.url_env is not None and not self.url_env.isidentifier():
            raise ValueError("needs in url_env the name of an environment variable, not the URL itself")
        return self


class Lookup(Origin):
    """A table whose columns are added to a source's rows: those of the entry whose `key` is the row's `column`."""

    kind = "lookups"

    key: Strings
    column: Strings | None = None  # By default, this is the column that is headed like the key.

    @model_validator(mode="after")
    def _like_lengths(self) -> Self:
        if self.column and len(self.column) != len(self.key):
            raise ValueError("needs as many headers in column as in key")
        return self


class VocabularyFile(Origin):
    """The file that [labels] names. A run reads and archives it as it does any other input."""

    kind = "labels"


class Source(Origin):
    """Files, or a query, whose rows are all of one kind."""

    kind: ClassVar[Kind]
    fields: ClassVar[tuple[str, ...]]
    # A source must have every field of at least one of these sets.
    needs: ClassVar[tuple[tuple[str, ...], ...]]
    # A column that merely bears one of these names often means something else, so `columns` must ask for it.
    read_only_if_named: ClassVar[tuple[str, ...]] = ()
    # The values that `codes` may give to a field, for the fields that take only certain ones.
    code_values: ClassVar[dict[str, tuple[str, ...]]] = {}

    columns: dict[str, Annotated[tuple[str, ...], BeforeValidator(as_list)]] = {}  # [] leaves a field unread.
    fallbacks: dict[str, Strings] = {}
    defaults: dict[str, Annotated[str, BeforeValidator(as_constant)]] = {}
    codes: dict[str, dict[str, Strings]] = {}
    lookups: tuple[Lookup, ...] = ()
    units: dict[str, Unit] = {}
    fill_down: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    unread: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    accumulate: bool = False
    history: str | None = None  # The label under which a query accumulates. By default, its text identifies it.
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    duration_unit: TimeUnit | None = None
    time_origin: Moment | None = None
    time_unit: TimeUnit | None = None
    timezone: Timezone | None = None

    @property
    def accumulates(self) -> bool:
        return self.accumulate

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.accumulate and self.kind in ("lives", "demands"):
            raise ValueError("cannot accumulate: its rows have no identity, so each export would count them again")
        if self.history is not None and not (self.accumulate and self.query):
            raise ValueError("has a history, which goes only with query and accumulate = true")
        if self.history is not None and not re.fullmatch(r"[\w-]+", self.history):
            raise ValueError('needs in history only letters, digits, "-" and "_"')
        if (self.time_origin is None) != (self.time_unit is None):
            raise ValueError("needs time_origin and time_unit together")
        return self

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        for table in ("columns", "fallbacks", "defaults", "codes"):
            for field in getattr(self, table):
                if field not in self.fields:
                    raise UnknownKeyError(f"{table}.{field}", field, self.fields)
        return self

    @model_validator(mode="after")
    def _units_fit_their_fields(self) -> Self:
        measured = tuple(name for name in self.fields if name in MEASURED_FIELDS)
        for field, unit in self.units.items():
            if field not in measured:
                raise UnknownKeyError(f"units.{field}", field, measured)
            if field in DURATION_FIELDS and not hours_in(unit_named(unit) or ""):
                raise ValueError(f'has units.{field} = "{unit}", which is not one of {", ".join(UNIT_HOURS)}')
        return self

    @model_validator(mode="after")
    def _known_code_values(self) -> Self:
        for field, allowed in self.code_values.items():
            for value in self.codes.get(field, {}):
                if value not in allowed:
                    raise UnknownKeyError(f"codes.{field}.{value}", value, allowed)
        return self


class UnknownKeyError(ValueError):
    """A key that one of a source's tables may not have. It carries the `known` keys, so that one can be suggested."""

    def __init__(self, where: str, key: str, known: tuple[str, ...]) -> None:
        super().__init__(where)
        self.where = where
        self.key = key
        self.known = known


class Events(Source):
    """A log of work orders or stops."""

    kind = "events"
    fields = (
        "asset", "type", "start", "id", "class", "component", "end", "downtime", "action", "mode", "repair_time",
        "logistics_delay", "admin_delay", "cost", "meter", "status", "updated", "note", "stopped", "phase", "pair",
        "quantity", "site",
    )  # fmt: skip
    needs = (("asset", "type", "start"), ("asset", "type", "end", "downtime"))
    read_only_if_named = ("stopped", "phase", "pair", "quantity")
    code_values: ClassVar = {
        "type": EVENT_TYPES,
        "action": ("replace", "repair"),
        "status": ("ignore", "done"),
        "stopped": ("yes", "no"),
        "phase": PHASES,
    }

    # A row is left out if `codes` turns one of these into "ignore".
    may_be_ignored: ClassVar = ("type", "status", "asset", "class", "component", "mode")

    identical_rows: Literal["once", "separate"] = "once"

    @model_validator(mode="after")
    def _one_kind_of_end(self) -> Self:
        if self.columns.get("pair") and not (self.columns.get("phase") or "phase" in self.defaults):
            raise ValueError("has columns.pair, which goes only with columns.phase")
        if self.columns.get("phase") and (self.columns.get("end") or self.columns.get("downtime")):
            raise ValueError("takes its ends from rows marked by columns.phase, so it can have no end or downtime")
        return self


class Assets(Source):
    """A register of the fleet's assets."""

    kind = "assets"
    fields = ("asset", "class", "in_service", "retired", "age", "site", "duty", "parent")
    needs = (("asset",),)
    read_only_if_named = ("age",)  # A column of that name is often today's age, and not the age on arrival.

    reused_ids: bool = False
    # Lives are compared by the columns with these headers. By default, they are all that look like attributes.
    attributes: Annotated[tuple[str, ...], BeforeValidator(as_list)] | None = None


class Meters(Source):
    """Readings of the assets' meters."""

    kind = "meters"
    fields = ("asset", "at", "reading")
    needs = (fields,)


class Lives(Source):
    """A life table, with a row for each life or for each count of like lives."""

    kind = "lives"
    fields = (
        "time", "lower", "upper", "start", "end", "failed_at", "event", "count", "entry", "mode", "asset", "class",
        "component", "serial",
    )  # fmt: skip
    read_only_if_named = ("serial",)
    needs = (("time",), ("lower", "upper"), ("start", "end", "failed_at"), ("start", "end", "event"))
    code_values: ClassVar = {"event": ("failed", "right", "left", "interval")}

    origin: Literal["new", "first_seen"] = "new"
    running: bool = True


class Demands(Source):
    """Counts of demands, and of failures on demand."""

    kind = "demands"
    fields = ("class", "demands", "failures", "component")
    needs = (("class", "demands", "failures"),)

"""Where a fleet's rows come from, and how to read them."""

import codecs
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from rmareport.config.values import (
    Settings,
    Strings,
    Timezone,
    as_constant,
    as_list,
    time_unit,
)

Kind = Literal["events", "assets", "meters", "lives", "demands"]
# In order of precedence: a stop takes the type of its highest member.
EVENT_TYPES = (
    "failure", "found_failed", "induced", "on_condition", "replacement", "overhaul",
    "service", "inspection", "outage", "ignore",
)  # fmt: skip


class Source(Settings):
    """Files, or a query, whose rows are all of one kind."""

    kind: ClassVar[Kind]
    fields: ClassVar[tuple[str, ...]]
    # A source must have every field of at least one of these sets.
    needs: ClassVar[tuple[tuple[str, ...], ...]]
    code_values: ClassVar[dict[str, tuple[str, ...]]] = {}

    path: str | None = None
    query: str | None = None
    url_env: str | None = None
    columns: dict[str, Annotated[tuple[str, ...], BeforeValidator(as_list)]] = {}  # [] leaves a field unread
    fallbacks: dict[str, Strings] = {}
    defaults: dict[str, Annotated[str, BeforeValidator(as_constant)]] = {}
    codes: dict[str, dict[str, Strings]] = {}
    accumulate: bool = False
    sheet: str | Annotated[int, Field(ge=1)] | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    duration_unit: Annotated[str, AfterValidator(time_unit)] | None = None
    timezone: Timezone | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str) -> str:
        try:
            "".encode(value)
        except LookupError:
            raise ValueError('is not an encoding; write a name such as "utf-8" or "cp1252"') from None
        return codecs.lookup(value).name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.path is None) == (self.query is None):
            raise ValueError("needs either path, or query and url_env")
        if (self.query is None) != (self.url_env is None):
            raise ValueError("needs query and url_env together")
        if self.accumulate and self.kind in ("lives", "demands"):
            raise ValueError("cannot accumulate: its rows have no identity, so each export would count them again")
        if self.url_env is not None and not self.url_env.isidentifier():
            raise ValueError("needs in url_env the name of an environment variable, not the URL itself")
        for table in ("columns", "fallbacks", "defaults", "codes"):
            for field in getattr(self, table):
                if field not in self.fields:
                    raise UnknownKeyError(f"{table}.{field}", field, self.fields)
        for field, allowed in self.code_values.items():
            for value in self.codes.get(field, {}):
                if value not in allowed:
                    raise UnknownKeyError(f"codes.{field}.{value}", value, allowed)
        return self


class UnknownKeyError(ValueError):
    def __init__(self, where: str, key: str, known: tuple[str, ...]) -> None:
        super().__init__(where)
        self.where, self.key, self.known = where, key, known


class Events(Source):
    kind = "events"
    fields = (
        "asset", "type", "start", "id", "class", "component", "end", "downtime", "action", "mode", "repair_time",
        "logistics_delay", "admin_delay", "cost", "meter", "status", "updated", "note",
    )  # fmt: skip
    needs = (("asset", "type", "start"), ("asset", "type", "end", "downtime"))
    code_values: ClassVar = {"type": EVENT_TYPES, "action": ("replace", "repair"), "status": ("ignore", "done")}


class Assets(Source):
    kind = "assets"
    fields = ("asset", "class", "in_service", "retired", "age", "site", "duty")
    needs = (("asset",),)


class Meters(Source):
    kind = "meters"
    fields = ("asset", "at", "reading")
    needs = (fields,)


class Lives(Source):
    kind = "lives"
    fields = (
        "time", "lower", "upper", "start", "end", "failed_at", "event", "count", "entry", "mode", "asset", "class",
        "component",
    )  # fmt: skip
    needs = (("time",), ("lower", "upper"), ("start", "end", "failed_at"), ("start", "end", "event"))
    code_values: ClassVar = {"event": ("failed", "right", "left", "interval")}

    origin: Literal["new", "first_seen"] = "new"
    running: bool = True


class Demands(Source):
    kind = "demands"
    fields = ("class", "demands", "failures", "component")
    needs = (("class", "demands", "failures"),)

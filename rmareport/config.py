"""The typed settings of a fleet: everything that rmareport.toml may say."""

import codecs
import math
from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

from rmareport.units import UNIT_HOURS, UNIT_WORDS, hours_in, matches, to_utc, written_hours

Kind = Literal["events", "assets", "meters", "lives", "demands"]
ModelName = Literal["weibull", "lognormal", "exponential", "loglogistic"]
BoundsMethod = Literal["likelihood", "fisher", "bootstrap"]

# In order of precedence: a stop takes the type of its highest member.
EVENT_TYPES = (
    "failure", "found_failed", "induced", "on_condition", "replacement", "overhaul",
    "service", "inspection", "outage", "ignore",
)  # fmt: skip


def _listed(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float) and not isinstance(item, bool) else item for item in values]


def _constant(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else str(value) if isinstance(value, int | float) else value


def _unit(value: str) -> str:
    word = value.strip().lower()
    return UNIT_WORDS.get(word, value.strip()) if word != "m" else word  # as a unit of life, "m" is metres


def _time_unit(value: str) -> str:
    if value.lower() not in UNIT_WORDS:
        raise ValueError(f"must be one of {', '.join(UNIT_HOURS)}")
    return UNIT_WORDS[value.lower()]


def _timezone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('is not a time zone; write a name such as "Europe/Berlin" or "UTC"') from None
    return value


def _moment(value: Any) -> Any:
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, date) or not 1850 <= moment.year <= 2200:
        raise ValueError("must be a date or time such as 2024-12-31 or 2024-12-31T06:00:00")
    return moment if isinstance(moment, datetime) else datetime(moment.year, moment.month, moment.day)


def _span(value: Any) -> Any:
    number = written_hours(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number < math.inf:
        raise ValueError('must be a number that is not negative, or a number and a unit such as "36 h"')
    return value


def _above_zero(value: float | str) -> float | str:
    if (written_hours(value) if isinstance(value, str) else value) == 0:
        raise ValueError("must be above 0")
    return value


Strings = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]
Unit = Annotated[str, Field(min_length=1), AfterValidator(_unit)]
Timezone = Annotated[str, AfterValidator(_timezone)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Span = Annotated[float | str, BeforeValidator(_span)]
PositiveSpan = Annotated[Span, AfterValidator(_above_zero)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, lt=1)]


def in_unit(span: float | str, unit: str) -> float:
    """A setting such as 500 or "2 years", as a number of `unit`s."""
    if not isinstance(span, str):
        return span
    hours = hours_in(unit)
    if hours is None:
        raise ValueError(f'"{span}" is a time, but these lives are measured in {unit}; write a plain number')
    return written_hours(span) / hours


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=False)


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
    columns: dict[str, Annotated[tuple[str, ...], BeforeValidator(_listed)]] = {}  # [] leaves a field unread
    fallbacks: dict[str, Strings] = {}
    defaults: dict[str, Annotated[str, BeforeValidator(_constant)]] = {}
    codes: dict[str, dict[str, Strings]] = {}
    accumulate: bool = False
    sheet: str | Annotated[int, Field(ge=1)] | None = None
    encoding: str | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    duration_unit: Annotated[str, AfterValidator(_time_unit)] | None = None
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


class Given(Settings):
    """A life model from a vendor, a handbook or an expert."""

    model: ModelName | None = None
    shape: Positive | None = None
    scale: PositiveSpan | None = None
    mu: float | None = None
    sigma: Positive | None = None
    mttf: PositiveSpan | None = None
    source: str | None = None

    @property
    def family(self) -> ModelName:
        if self.model:
            return self.model
        return "exponential" if self.mttf is not None else "lognormal" if self.mu is not None else "weibull"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = {"exponential": {"mttf"}, "lognormal": {"mu", "sigma"}}.get(self.family, {"shape", "scale"})
        if self.model_fields_set - {"model", "source"} != needed:
            raise ValueError(f"takes exactly {' and '.join(sorted(needed))} for a {self.family} model")
        return self


class Component(Settings):
    """Settings for the groups that match `class` and `name`."""

    class_: Strings = Field(("*",), alias="class")
    name: Strings = ("*",)
    planned_cost: Positive | None = None
    failure_cost: Positive | None = None
    downtime_cost: Annotated[float, Field(ge=0)] | None = None
    current_interval: PositiveSpan | None = None
    mission: PositiveSpan | None = None
    model: ModelName | None = None
    shape: Annotated[float, Field(ge=0.05, le=50)] | None = None
    given: Given | None = None
    clock: Literal["calendar", "operating", "meter"] = "calendar"
    hidden: bool = False
    original: bool = False
    merge_within: Span = 0
    reliability_target: Share | None = None
    availability_target: Share | None = None
    service_level: Share = 0.95

    def applies_to(self, class_: str, component: str | None) -> bool:
        return any(matches(p, class_) for p in self.class_) and any(matches(p, component) for p in self.name)


class Item(Settings):
    """What stands behind a name in a block diagram: a group of the fleet, or a given model."""

    class_: str | None = Field(None, alias="class")
    component: str | None = None
    given: Given | None = None
    mttr_hours: Annotated[float, Field(ge=0)] | None = None
    weight: Positive = 1.0

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if (self.class_ is None) == (self.given is None) or (self.given and self.component):
            raise ValueError("needs either a class, with its component if it has any, or a given model")
        return self


class System(Settings):
    name: str
    diagram: str
    mission: PositiveSpan
    items: dict[str, Item]  # by name or pattern; the first that matches counts
    reliability_target: Share | None = None
    failure_rate_target: Positive | None = None
    mttr_target_hours: Positive | None = None

    def item(self, name: str) -> Item | None:
        return self.items.get(name) or next((item for key, item in self.items.items() if matches(key, name)), None)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        from rmareport.stats.diagram import parse_diagram

        try:
            names = parse_diagram(self.diagram).items
        except ValueError as error:
            raise ValueError(f"has a fault: {error}") from None
        if missing := [name for name in names if self.item(name) is None]:
            raise ValueError(f'has "{missing[0]}" in its diagram, but not under [system.items]')
        if self.reliability_target and self.failure_rate_target:
            raise ValueError("takes reliability_target or failure_rate_target, not both")
        return self


class Requirement(Settings):
    """One target, for a system or for each class or group that matches."""

    name: str | None = None
    class_: str = Field("*", alias="class")
    component: str | None = None
    system: str | None = None
    reliability: Share | None = None
    mission: PositiveSpan | None = None
    mtbf_hours: Positive | None = None
    mttr_hours: Positive | None = None
    repair_hours: Positive | None = None
    percentile: Annotated[float, Field(ge=1, lt=100)] = 95
    availability: Share | None = None
    confidence: Annotated[float, Field(gt=0.5, le=0.999)] | None = None

    measures: ClassVar = ("reliability", "mtbf_hours", "mttr_hours", "repair_hours", "availability")

    @property
    def measure(self) -> str:
        return next(name for name in self.measures if getattr(self, name) is not None)

    def applies_to(self, class_: str, component: str | None) -> bool:
        """Without a component, a requirement concerns the asset as a whole."""
        return not self.system and matches(self.class_, class_) and matches(self.component or "", component)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if sum(getattr(self, name) is not None for name in self.measures) != 1:
            raise ValueError(f"needs exactly one of {', '.join(self.measures)}")
        if self.system and (
            self.measure not in ("reliability", "availability") or self.model_fields_set & {"class_", "component"}
        ):
            raise ValueError("is for a system, so it takes reliability or availability, and no class or component")
        if self.component and self.measure not in ("reliability", "mtbf_hours"):
            raise ValueError(f"names a component, but {self.measure} is measured for a whole class")
        if self.mission and not self.reliability:
            raise ValueError("has a mission, which goes only with reliability")
        return self


class Report(Settings):
    site: str | None = None
    logo: str | None = None


class Delivery(Settings):
    """The names of the environment variables that hold the addresses."""

    summary_env: str = "RMAREPORT_SUMMARY_URLS"
    alerts_env: str = "RMAREPORT_ALERT_URLS"
    link: str | None = None  # where readers reach `serve`

    @model_validator(mode="after")
    def _names_only(self) -> Self:
        if not (self.summary_env.isidentifier() and self.alerts_env.isidentifier()):
            raise ValueError("takes the names of environment variables, and not the addresses themselves")
        return self


class Config(Settings):
    name: str = "Fleet"
    simulated: bool = False
    timezone: Timezone = "UTC"
    observed_from: Moment | None = None
    as_of: Moment | None = None
    unit: Unit = "hours"
    meter_unit: Unit | None = None
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.9
    bounds: BoundsMethod = "likelihood"
    correct_bias: bool = False
    currency: str = ""
    discount_rate: Annotated[float, Field(ge=0, le=1)] = 0
    schedule: str = "0 2 * * *"
    max_rejected: Annotated[float, Field(ge=0, le=1)] = 0.05
    asset_window: Literal["fleet", "logged"] = "fleet"
    stale_after_days: Positive | None = None
    horizon_days: Annotated[float, Field(gt=0, le=3660)] = 90
    period_days: Annotated[float, Field(ge=1, le=3660)] = 90
    memory_limit: Annotated[str, Field(pattern=r"^\d+(\.\d+)? ?[MG]i?B$")] = "2GB"

    events: tuple[Events, ...] = ()
    assets: tuple[Assets, ...] = ()
    meters: tuple[Meters, ...] = ()
    lives: tuple[Lives, ...] = ()
    demands: tuple[Demands, ...] = ()
    component: tuple[Component, ...] = ()
    system: tuple[System, ...] = ()
    requirement: tuple[Requirement, ...] = ()
    report: Report = Report()
    delivery: Delivery = Delivery()

    @field_validator("schedule")
    @classmethod
    def _cron(cls, value: str) -> str:
        from cronsim import CronSim, CronSimError

        try:
            CronSim(value, datetime(2000, 1, 1))
        except CronSimError:
            pass
        else:
            if len(value.split()) == 5:
                return value
        raise ValueError('is not a cron schedule of five fields; "0 2 * * *" is 02:00 every night')

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.events or self.lives or self.demands):
            raise ValueError("names no data; add [[events]], [[lives]] or [[demands]]")
        systems = [system.name for system in self.system]
        if len(set(systems)) < len(systems):
            raise ValueError("has two systems of one name")
        for requirement in self.requirement:
            if requirement.system and requirement.system not in systems:
                raise ValueError(f'has a requirement for the system "{requirement.system}", which it does not define')
        start, end = self.utc(self.observed_from), self.utc(self.as_of)
        if start and end and start >= end:
            raise ValueError("has an observed_from that is not before as_of")
        return self

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.assets, *self.events, *self.meters, *self.lives, *self.demands)

    @property
    def time_unit(self) -> str:
        """The unit of the calendar and operating clocks."""
        return self.unit if hours_in(self.unit) else "hours"

    @property
    def usage_unit(self) -> str:
        """The unit of the meter clock."""
        return self.meter_unit or ("meter units" if hours_in(self.unit) else self.unit)

    def utc(self, moment: datetime | None) -> datetime | None:
        return None if moment is None else to_utc(moment, self.timezone)

    def settings_for(self, class_: str, component: str | None) -> Component:
        """Every matching [[component]] entry laid over the last."""
        merged: dict[str, Any] = {}
        for entry in self.component:
            if entry.applies_to(class_, component):
                merged |= {key: getattr(entry, key) for key in entry.model_fields_set}
        return Component().model_copy(update=merged)

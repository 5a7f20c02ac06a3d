"""The typed settings of a fleet: everything that rmareport.toml may say."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rmareport.config.cron import wall_times
from rmareport.config.event_types import EVENT_TYPES
from rmareport.config.sources import (
    PHASES,
    Assets,
    Demands,
    Events,
    Kind,
    Lives,
    Lookup,
    Meters,
    Origin,
    Source,
    UnknownKeyError,
    VocabularyFile,
)
from rmareport.config.targets import Component, Given, Item, Requirement, System
from rmareport.config.values import Moment, Positive, Settings, Timezone, Unit, in_unit
from rmareport.config.working_hours import WorkingHours
from rmareport.foundation.units import hours_in, to_utc

__all__ = [
    "EVENT_TYPES",
    "PHASES",
    "Assets",
    "BoundsMethod",
    "Component",
    "Config",
    "Delivery",
    "Demands",
    "Events",
    "Given",
    "Item",
    "Kind",
    "Labels",
    "Lives",
    "Lookup",
    "Meters",
    "Origin",
    "Planning",
    "Requirement",
    "Settings",
    "Source",
    "System",
    "UnknownKeyError",
    "VocabularyFile",
    "WorkingHours",
    "in_unit",
]

BoundsMethod = Literal["likelihood", "fisher", "bootstrap"]
AssetWindow = Literal["fleet", "active", "logged"]
FleetSize = Annotated[int, Field(ge=1, le=10_000_000, strict=True)]


class Report(Settings):
    """The table [report]: a name for the title block, and the path of a logo."""

    site: str | None = None
    logo: str | None = None


class Planning(Settings):
    """The table [plan]: how much planned work the site can do."""

    jobs_per_week: Annotated[int, Field(ge=1, le=10_000_000, strict=True)] | None = None


class Delivery(Settings):
    """The table [delivery]. It names the environment variables that hold the addresses, which are secrets."""

    summary_env: str = "RMAREPORT_SUMMARY_URLS"
    alerts_env: str = "RMAREPORT_ALERT_URLS"
    link: str | None = None  # This is the address at which readers reach `serve`.

    @model_validator(mode="after")
    def _names_only(self) -> Self:
        if not (self.summary_env.isidentifier() and self.alerts_env.isidentifier()):
            raise ValueError("takes the names of environment variables, and not the addresses themselves")
        return self


class Labels(Settings):
    """The table [labels], which has the parts and the work read from the events' notes."""

    vocabulary: str = "vocabulary.toml"
    fewest_orders: Annotated[int, Field(ge=1, strict=True)] = 5


class Config(Settings):
    """The whole of rmareport.toml. docs/configuration.md says what each key means."""

    name: str = "Fleet"
    simulated: bool = False
    timezone: Timezone = "UTC"
    observed_from: Moment | None = None
    as_of: Moment | None = None
    until_last_reading: bool = False
    unit: Unit = "hours"
    meter_unit: Unit | None = None
    meter_readings: Literal["running_total", "since_last"] = "running_total"
    confidence: Annotated[float, Field(ge=0.5, le=0.999)] = 0.9
    bounds: BoundsMethod = "likelihood"
    correct_bias: bool = False
    currency: str = ""
    discount_rate: Annotated[float, Field(ge=0, le=1)] = 0
    schedule: str = "0 2 * * *"
    time_limit_minutes: Annotated[float, Field(gt=0, le=43_200)] = 120
    max_rejected: Annotated[float, Field(ge=0, le=1)] = 0.05
    asset_window: AssetWindow = "fleet"
    fleet_size: FleetSize | dict[str, FleetSize] | None = None
    unregistered: Literal["reject", "keep"] = "reject"
    stale_after_days: Positive | None = None
    horizon_days: Annotated[float, Field(gt=0, le=3660)] = 90
    period_days: Annotated[float, Field(ge=1, le=3660)] = 90
    memory_limit: Annotated[str, Field(pattern=r"^\d+(\.\d+)? ?[MG]i?B$")] = "2GB"

    events: tuple[Events, ...] = ()
    assets: tuple[Assets, ...] = ()
    meters: tuple[Meters, ...] = ()
    lives: tuple[Lives, ...] = ()
    demands: tuple[Demands, ...] = ()
    working_hours: tuple[WorkingHours, ...] = ()
    component: tuple[Component, ...] = ()
    system: tuple[System, ...] = ()
    requirement: tuple[Requirement, ...] = ()
    labels: Labels | None = None
    plan: Planning = Planning()
    report: Report = Report()
    delivery: Delivery = Delivery()

    @field_validator("schedule")
    @classmethod
    def _is_cron_schedule(cls, value: str) -> str:
        wall_times(value, datetime(2000, 1, 1))
        return value

    @model_validator(mode="after")
    def _has_data(self) -> Self:
        if not (self.events or self.lives or self.demands):
            raise ValueError("names no data; add [[events]], [[lives]] or [[demands]]")
        return self

    @model_validator(mode="after")
    def _systems_are_defined_once(self) -> Self:
        systems = [system.name for system in self.system]
        if len(set(systems)) < len(systems):
            raise ValueError("has two systems of one name")
        for requirement in self.requirement:
            if requirement.system and requirement.system not in systems:
                raise ValueError(f'has a requirement for the system "{requirement.system}", which it does not define')
        return self

    @model_validator(mode="after")
    def _settings_have_their_sources(self) -> Self:
        if self.until_last_reading and not (self.meters and self.events):
            raise ValueError("has until_last_reading, which needs [[meters]] and [[events]]")
        if self.labels and not self.events:
            raise ValueError("has [labels], which needs [[events]]")
        if self.working_hours and not self.events:
            raise ValueError("has [[working_hours]], which need [[events]]")
        if self.fleet_size is not None and (not self.events or self.asset_window != "fleet"):
            raise ValueError('has a fleet_size, which needs [[events]] and asset_window = "fleet"')
        return self

    @model_validator(mode="after")
    def _window_runs_forwards(self) -> Self:
        start, end = self.utc(self.observed_from), self.utc(self.as_of)
        if start and end and start >= end:
            raise ValueError("has an observed_from that is not before as_of")
        return self

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.assets, *self.events, *self.meters, *self.lives, *self.demands)

    @property
    def origins(self) -> tuple[Origin, ...]:
        """Everything that is read: the sources, each one's lookups, and the vocabulary. Manifests number them so."""
        vocabulary = [VocabularyFile(path=self.labels.vocabulary)] if self.labels else []
        return (*self.sources, *(lookup for source in self.sources for lookup in source.lookups), *vocabulary)

    @property
    def vocabulary_index(self) -> int | None:
        """Where the vocabulary stands among the `origins`."""
        return len(self.origins) - 1 if self.labels else None

    def lookup_indexes(self, source_index: int) -> range:
        """Where one source's lookups stand among the `origins`."""
        first = len(self.sources) + sum(len(source.lookups) for source in self.sources[:source_index])
        return range(first, first + len(self.sources[source_index].lookups))

    @property
    def knows_presence(self) -> bool:
        """Whether anything says when each asset was there. If not, all are merely taken to have been there always."""
        return bool(self.assets) or self.fleet_size is not None or self.asset_window == "active"

    @property
    def tests_site(self) -> bool:
        """Whether lives are compared by site. They are, unless the registers name their attributes and leave it out."""
        named = [source.attributes for source in self.assets if source.attributes is not None]
        return not named or any(header.strip().lower() == "site" for headers in named for header in headers)

    @property
    def time_unit(self) -> str:
        """The unit of the calendar and operating clocks."""
        return self.unit if hours_in(self.unit) else "hours"

    @property
    def usage_unit(self) -> str:
        """The unit of the meter clock."""
        return self.meter_unit or ("meter units" if hours_in(self.unit) else self.unit)

    def utc(self, moment: datetime | None) -> datetime | None:
        """A time from the settings, in UTC. Without an offset, it is taken to be in the fleet's time zone."""
        return None if moment is None else to_utc(moment, self.timezone)

    def settings_for(self, class_: str, component: str | None) -> Component:
        """One group's settings, from all the [[component]] entries that match it. Later ones override earlier."""
        merged: dict[str, Any] = {}
        for entry in self.component:
            if entry.applies_to(class_, component):
                merged |= {key: getattr(entry, key) for key in entry.model_fields_set}
        return Component().model_copy(update=merged)

    def working_hours_for(self, class_: str, site: str | None) -> WorkingHours | None:
        """The hours of a class at a site, from all the entries that match, if any does. Later ones override earlier."""
        merged: dict[str, Any] = {}
        for entry in self.working_hours:
            if entry.applies_to(class_, site):
                merged |= entry.stated
        return WorkingHours(**merged) if merged else None

"""The results of a run: results.json."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from rmareport.results.base import ClassName, Estimate, Figure, GroupName, Record
from rmareport.results.comparison import FigureComparison
from rmareport.results.decisions import Action, BadActor, RequirementResult, Watched, WatchTest
from rmareport.results.findings import Finding
from rmareport.results.groups import GroupResult
from rmareport.results.headlines import Headlines
from rmareport.results.labels import FleetCoverage
from rmareport.results.patterns import Patterns
from rmareport.results.plan import Plan
from rmareport.results.systems import SystemResult

FORMAT = 1

# The time that a metric is over: all of it, only that in which the assets were meant to run, or some of each.
MetricClock = Literal["calendar", "scheduled", "mixed"]


class RowCounts(Record):
    read: int
    used: int
    duplicate: int
    ignored: int
    rejected: int


class Metrics(Record):
    """Each metric stands beside its numerator and denominator."""

    assets: int
    failures: int
    induced: int
    on_condition: int
    actions: int
    preventive_actions: int
    replacements: int
    untimed_events: int
    period_hours: float
    uptime_hours: float
    downtime_hours: Figure
    corrective_hours: Figure
    preventive_hours: Figure
    other_hours: Figure
    cost: Figure
    mtbf_hours: Estimate
    failure_rate: Estimate
    logged_mtbf_hours: Figure
    usage: Figure
    metered_failures: int
    usage_between_failures: Estimate
    repair_basis: Literal["active", "elapsed"]
    repairs: int
    repair_hours: float
    mttr_hours: Estimate
    preventive_basis: Literal["active", "elapsed"]
    timed_preventive: int
    timed_preventive_hours: float
    mpmt_hours: Figure
    active_hours: Figure
    mean_active_hours: Figure
    mtbm_hours: Figure
    mtbr_hours: Figure
    mdt_hours: Figure
    logistics_hours: float
    ldt_hours: Figure
    admin_hours: float
    adt_hours: Figure
    inherent_availability: Figure
    achieved_availability: Figure
    operational_availability: Figure
    time_not_failed: Figure
    mtbf_clock: MetricClock = "calendar"  # The period, the uptime and the downtime are on this clock too.
    calendar_hours: Figure = None  # This is the whole time observed, scheduled or not. Older runs have none.


class Maintainability(Record):
    """A lognormal fit of repair times, in which unfinished repairs are censored."""

    finished: int
    unfinished: int
    zero_length: int
    mu: Estimate
    sigma: Estimate
    median: Estimate
    mean: Estimate
    p95: Estimate
    repair_rate: Figure
    fit_p_value: Figure


class ClassResult(Metrics):
    class_: ClassName
    maintainability: Maintainability | None = None
    undetected_downtime_hours: Estimate | None = None
    availability_with_undetected: Figure = None
    warnings: list[str] = []  # These are the `findings` in words.
    findings: list[Finding] = []


class AssetResult(Metrics):
    asset: str
    class_: ClassName
    site: str | None


class DemandResult(GroupName):
    demands: int
    failures: int
    basis: Literal["fit", "zero_failure", "none"]
    reliability: Estimate
    reliability_lower: Figure  # one-sided
    demands_between_failures: Figure
    jeffreys: Estimate
    target: float
    more_demands: int | None


class PeriodResult(Record):
    """The figures of one class over a period, or of the whole fleet if `class_` is None."""

    class_: str | None = Field(None, validation_alias="class", serialization_alias="class")
    kind: Literal["month", "week", "current", "previous"]
    start: datetime
    end: datetime
    period_hours: float
    failures: int
    downtime_hours: Figure
    cost: Figure
    mtbf_hours: Estimate
    mttr_hours: Figure
    operational_availability: Figure
    mtbf_clock: MetricClock = "calendar"
    calendar_hours: Figure = None  # These two are as in `Metrics`.

    @property
    def mean_assets(self) -> float:
        """How many assets were there, on average over the period."""
        return (self.calendar_hours or self.period_hours) * 3600 / (self.end - self.start).total_seconds()


class Share(GroupName):
    """A bar of a Pareto chart."""

    mode: str | None = None
    amount: float
    share: float


class Paretos(Record):
    downtime_hours: list[Share] = []
    cost: list[Share] = []
    failure_modes: list[Share] = []


class Check(Record):
    name: str
    title: str
    severity: Literal["alarm", "warning", "note"]
    count: int
    total: int
    counted: str
    share: Figure
    advice: str


class Results(Record):
    format: int = FORMAT
    name: str
    simulated: bool
    observed_from: datetime | None
    as_of: datetime | None
    last_logged: datetime | None
    timezone: str
    confidence: float
    currency: str
    unit: str
    meter_unit: str
    has_register: bool
    asset_window: Literal["fleet", "active", "logged"] = "fleet"
    has_fleet_size: bool = False
    rows: RowCounts
    register_and_meter_rows: RowCounts
    fleet: Metrics | None
    classes: list[ClassResult]
    groups: list[GroupResult]
    demands: list[DemandResult]
    assets: list[AssetResult]
    periods: list[PeriodResult]
    pareto: Paretos
    quality: list[Check]
    horizon_days: float
    actions: list[Action] = []
    requirements: list[RequirementResult]
    systems: list[SystemResult]
    bad_actors: list[BadActor]
    items_in_service: int
    watch_list: list[Watched]
    watch_list_tests: list[WatchTest] = []
    comparison: list[FigureComparison] = []
    patterns: Patterns = Patterns()
    labels: FleetCoverage | None = None  # This is set if the work orders' texts are read.
    headlines: Headlines | None = None  # The runs of older releases have none...
    plan: Plan | None = None  # ...and no plan.
    weeks: list[PeriodResult] = []  # These are of the whole fleet, and only of a log that is too short for months.

    @property
    def presumes_presence(self) -> bool:
        """Whether all assets count for the whole window, because nothing says when each was there."""
        return not (self.has_register or self.has_fleet_size) and self.asset_window == "fleet"

    @property
    def alarms(self) -> list[Check]:
        return [check for check in self.quality if check.severity == "alarm" and check.count]

    @property
    def changes_of_plan(self) -> list[Action]:
        """The actions that alter how the fleet is maintained. Mending the data and holding spares do not."""
        return [action for action in self.actions if action.kind not in ("mend_data", "stock")]

    def check(self, name: str) -> Check | None:
        """The data-quality check of this name, or None if the run had nothing that it applies to."""
        return next((check for check in self.quality if check.name == name), None)

    def fleet_period(self, kind: Literal["current", "previous"]) -> PeriodResult | None:
        """One of the whole fleet's two latest periods, or None if the run has no log of events that spans it."""
        return next((period for period in self.periods if period.class_ is None and period.kind == kind), None)

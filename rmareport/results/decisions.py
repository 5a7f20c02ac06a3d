"""What to replace, stock and improve."""

from datetime import date, datetime
from typing import Literal

from rmareport.results.base import ClassName, Estimate, Figure, GroupName, Record


class ObservedCheck(Record):
    """How the model's best age fares on the cost curve of the observed survival. A null age is to run to failure."""

    verdict: Literal["agrees", "contradicts", "beyond_ages_seen", "too_rough"]
    seen_to: float  # The observed curve ends at this age.
    model_interval: Figure
    observed_interval: Figure
    excess_cost: Figure  # On that curve, the model's age costs this share more than the curve's own.


# An interval is the round one that costs least, the longest that keeps a target, or the one that is in use.
WhyScheduled = Literal["cost", "target", "as_today"]


class ScheduledInterval(Record):
    """An interval as it stands in the maintenance plan, such as `every` 6 of the `unit` months."""

    every: float
    unit: str
    age: float  # This is the same interval in the group's unit.
    reason: WhyScheduled
    saving_vs_current: Estimate = Estimate()  # This is for the whole group and a year.
    joins_stop_from: Figure = None  # From this age on, it pays to do the job when the asset is stopped for another.


class Replacement(Record):
    """Ages are in the group's unit, and cost rates are for one item and one unit of age."""

    verdict: Literal["replace", "not_shown", "run_to_failure", "no_costs"]
    reason: str
    policy: Literal["age", "minimal_repair"] = "age"  # It is the second if most failures are repaired.
    repaired_share: float = 0.0
    source: Literal["model", "observed"] = "model"  # The interval, the cost rates and the savings come from this.
    observed: ObservedCheck | None = None
    interval: Estimate = Estimate()
    near_best_from: Figure = None
    near_best_to: Figure = None
    cost_rate: Figure = None
    run_to_failure_cost_rate: Figure = None
    planned_cost: Figure = None
    failure_cost: Figure = None
    failure_cost_as_paid: Figure = None  # This is lower where removals on condition forestall failures.
    dead_on_arrival_cost: float = 0.0  # This adds to both costs, for the new items that fail as they are put in.
    cost_source: str | None = None
    lacks_downtime: bool = False  # Downtime is priced, but the log gives it for only one of the two costs.
    # The log prices a failure below a planned replacement, and nothing says what else a failure costs.
    may_underprice_failure: bool = False
    discount: float = 0.0
    current_interval: Figure = None
    current_source: Literal["settings", "log"] | None = None
    current_cost_rate: Figure = None
    current_does_harm: bool = False
    share_saved: Estimate = Estimate()  # This is of the cost of running to failure, in the long run.
    saving_vs_run_to_failure: Estimate = Estimate()  # Savings are for the whole group and a year.
    saving_vs_current: Estimate = Estimate()
    reliability_target: Figure = None
    interval_for_reliability: Estimate = Estimate()
    interval_for_availability: Figure = None
    best_availability: Figure = None
    early_failures_a_year: Estimate = Estimate()  # So many of the items that are fitted in a year fail early.
    scheduled: ScheduledInterval | None = None

    @property
    def task(self) -> Literal["replace", "overhaul"]:
        """What the planned work is called."""
        return "overhaul" if self.policy == "minimal_repair" else "replace"


class BackTest(Record):
    """A forecast made with only what was known at `at`, and what then happened."""

    at: datetime
    horizon_days: float
    forecast: Estimate
    actual: int
    held: bool
    by_ages: Figure = None  # The items' ages alone would have forecast this...
    same_as_last_period: int | None = None  # ...and the horizon before had so many failures.


class WatchTest(Record):
    """Of the `failures` that came after a date, this `share` fell on the top fifth of the watch list as it then was."""

    at: datetime
    horizon_days: float
    failures: int
    share: float


class Forecast(Record):
    horizon_days: Figure = None
    failures: Estimate = Estimate()
    planned: Estimate = Estimate()
    spares: int | None = None
    service_level: Figure = None
    reason: str | None = None  # This says what it assumes, or why there is none.
    back_tests: list[BackTest] = []
    by_ages: Figure = None  # The `failures` blend these two forecasts...
    by_recent_rate: Figure = None
    age_share: Figure = None  # ...of which the first has this weight.


class Inspection(Record):
    """The advice for a component whose failure is hidden. Intervals are in the group's unit."""

    undetected_downtime_hours: Estimate
    undetected_share: Estimate
    current_interval: Figure
    availability_now: Figure
    availability_target: float
    is_target_set: bool
    interval: Estimate
    scheduled: ScheduledInterval | None = None


class Watched(GroupName):
    """An item now in service."""

    asset: str | None
    count: int
    unit: str
    clock: str
    age: Figure
    chance: Figure  # This is its chance of failing within the horizon.
    due_in_days: Figure
    due: datetime | None
    segment: str | None = None  # Its chance and its due date are those of this segment of its group.
    mean_remaining_life: Figure = None  # This is in its unit, if it is left in until it fails.
    expected_failures: Figure = None  # Its place is expected to have so many within the horizon.
    position: str | None = None  # This says which of its asset's like items it is, such as "left front".
    planned: date | None = None  # The maintenance plan has it renewed on this day...
    planned_in_days: int | None = None  # ...which is so many after the plan's first.


# Only a bad actor that is `failing` calls for action. One that is `gone` is retired, or no longer in the log.
ActorStatus = Literal["failing", "gone", "recovered", "explained", "slight"]


class BadActor(Record):
    asset: str
    class_: ClassName
    failures: int
    expected_failures: float  # So many would come at the rate of the rest of its class.
    p_value: float  # This is adjusted for the number of assets tested.
    excess_failures_a_year: Estimate
    status: ActorStatus = "failing"
    segment: str | None = None  # It fails no more than the other assets of this short-lived segment.
    fails_most: str | None = None  # This is its commonest component or mode.


class RequirementResult(Record):
    name: str
    subject: str
    measure: str
    target: float
    confidence: float
    estimate: Estimate  # Each bound is one-sided, at that confidence.
    verdict: Literal["met", "not_met", "not_shown"]
    reason: str
    mtbf_clock: str | None = None  # For an MTBF, this is the clock of its class's metrics or of its group's ages.

    @property
    def key(self) -> tuple[str, str]:
        return self.name, self.subject


# Actions that are worth the same, as all without a price are, come in this order.
ActionKind = Literal[
    "mend_data",
    "replace",
    "stop_replacing",
    "requirement",
    "inspect",
    "early_failures",
    "investigate",
    "repeat_failures",
    "after_planned_work",
    "long_stops",
    "common_cause",
    "dear_repairs",
    "consider",
    "stock",
]


class Action(Record):
    rank: int = 0
    kind: ActionKind
    subject: str
    text: str
    evidence: str
    worth: Estimate = Estimate()  # This is in money, for a year. The next two are the same saving in other terms.
    worth_hours: Estimate = Estimate()
    worth_failures: Estimate = Estimate()
    extra_cost: Figure = None  # Keeping a target costs so much more in a year than today's practice.
    certainty: Literal["high", "medium", "low"]
    warning: str | None = None  # This says why its figures are distrusted, and is shown wherever they are.
    doubts: list[str] = []  # These faults of the data have lowered its certainty.

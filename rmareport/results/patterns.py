"""What a log shows of where its losses come from, without any cost or life model."""

from datetime import date
from typing import Literal

from rmareport.results.base import ClassName, Estimate, Figure, GroupName, Record

# A pattern that is `slight` is beyond chance, but too small to act on.
Verdict = Literal["material", "slight", "not_shown"]


class Saving(Record):
    """What curing something would save in a year, on the assets now in service. The three are one saving."""

    failures: Estimate = Estimate()
    downtime_hours: Estimate = Estimate()
    money: Estimate = Estimate()


class ClassLosses(Record):
    """How often a class fails today, and what one failure takes on average."""

    class_: ClassName
    assets_present: int  # These are neither retired nor gone from the log.
    failures_a_year: float
    hours_of_a_failure: Figure = None
    cost_of_a_repair: Figure = None
    cost_of_an_hour: Figure = None


class FailureShare(Record):
    """A component, a mode or both, and its share of some failures."""

    name: str
    share: float


class WorstAssets(Record):
    """The worst of the bad actors that are still failing. Each share is of what all the assets now present have had."""

    assets: list[str]  # The one whose cure would save most comes first.
    others: int  # So many more are still failing.
    failures: int
    expected_failures: float
    share_of_assets: float
    share_of_failures: float
    share_of_downtime: Figure = None
    share_of_cost: Figure = None
    what_fails: list[FailureShare] = []
    p_value: float
    saving: Saving


class ClassPattern(Record):
    class_: ClassName
    verdict: Verdict
    p_value: float  # This is adjusted for the number of tests of its kind.
    saving: Saving = Saving()


class Repeats(ClassPattern):
    """How often a job is soon followed by a failure of its asset, and how often chance would have it so."""

    after: Literal["repair", "planned_work"]
    within_days: int
    jobs: int
    followed: int
    expected: float
    are_early_failures: bool = False  # The early failures of the class's groups account for most of the excess.


class LongStops(ClassPattern):
    """The longest tenth of the stops that failures caused."""

    stops: int
    long_stops: int
    longer_than_hours: float
    share_of_downtime: float
    waiting_share: Figure = None
    why_waiting_unknown: Literal["not_logged", "seldom_logged"] | None = None
    component: str | None = None  # This one has most of their hours...
    component_share: Figure = None  # ...and this is its share of them.


class DearRepairs(ClassPattern):
    """The dearest tenth of the repairs, in a class whose log has no durations."""

    repairs: int
    dear_repairs: int
    dearer_than: float
    share_of_cost: float
    cost_a_year: float  # This is what such repairs cost on the assets now in service.


class JointFailures(ClassPattern):
    """The occasions on which more assets failed together than is usual."""

    within: Literal["hour", "day"]
    at_one_site: bool
    occasions: int
    expected_occasions: float
    share_of_failures: float  # These are the failures on those occasions that chance does not account for.
    most_assets: int = 0
    worst_day: date | None = None
    last_day: date | None = None
    what_fails: list[FailureShare] = []


class Patterns(Record):
    """The patterns that were looked for. A class has no entry where its log is too thin to test."""

    classes: list[ClassLosses] = []
    out_of_service: list[GroupName] = []  # These groups come from the log, and have nothing left in service.
    worst_assets: WorstAssets | None = None
    repeats: list[Repeats] = []
    long_stops: list[LongStops] = []
    dear_repairs: list[DearRepairs] = []
    joint_failures: list[JointFailures] = []

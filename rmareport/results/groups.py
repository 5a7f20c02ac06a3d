"""What is known of one group's lives."""

from typing import Literal

from pydantic import ConfigDict

from rmareport.results.acceleration import Acceleration
from rmareport.results.base import Estimate, Figure, GroupName, Record
from rmareport.results.decisions import Forecast, Inspection, Replacement
from rmareport.results.findings import Finding
from rmareport.results.segments import Difference, segment_name

Basis = Literal["fit", "assumed_shape", "zero_failure", "given", "none"]
Effect = Literal["helps", "no_effect", "harms"]


class LifeCounts(Record):
    complete: int
    right: int
    interval: int
    left: int
    unknown_age: int
    late_entry: int

    @property
    def failures(self) -> int:
        return self.complete + self.interval + self.left


class Distribution(Record):
    """The arguments of the LifeModel: mu is ln scale, and sigma is 1 / shape."""

    family: str
    mu: float
    sigma: float
    further: list[float] = []


class FamilyFit(Record):
    """One family's fit. Each further key is one of that family's parameters, such as `shape` and `scale`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Estimate]

    log_likelihood: Figure
    aicc: Figure = None
    rank: int | None = None

    @property
    def parameters(self) -> dict[str, Estimate]:
        return self.__pydantic_extra__


class Fits(Record):
    """The families that are always compared. One that was asked for besides is a further key."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, FamilyFit]

    weibull: FamilyFit | None = None
    lognormal: FamilyFit | None = None
    exponential: FamilyFit | None = None
    loglogistic: FamilyFit | None = None


class Goodness(Record):
    verdict: Literal["adequate", "poor", "none_fits", "unknown"] = "unknown"
    p_value: Figure = None
    defective_share: Figure = None

    @property
    def is_poor(self) -> bool:
        return self.verdict in ("poor", "none_fits")


class EarlyFailures(Record):
    """The items that fail soon after they are fitted, apart from the rest."""

    share: Estimate
    within: Estimate  # Nine in ten of them fail by this age.


class LifeSummary(Record):
    """A model, what it rests on, and what follows from it."""

    basis: Basis
    reason: str
    model: str | None = None
    distribution: Distribution | None = None
    shape: Estimate = Estimate()
    scale: Estimate = Estimate()
    mttf: Estimate = Estimate()
    median: Estimate = Estimate()
    b10: Estimate = Estimate()
    reliability: Estimate = Estimate()
    meaning: str | None = None  # This says in words what a model with more than one part describes.
    early_failures: EarlyFailures | None = None
    pooled_failures: int = 0  # The shape rests partly on so many failures in other classes or segments.


class ModeResult(LifeSummary):
    mode: str
    failures: int


class CombinedModes(Record):
    mttf: Estimate
    b10: Estimate
    reliability: Estimate


class ZeroFailure(Record):
    """The bounds are one-sided, at the fleet's confidence."""

    mttf_lower: Figure
    reliability_lower: Figure
    jeffreys_rate: Estimate
    target: float
    more_time_each: Figure  # Each item now running needs this to show the target at the mission...
    more_units: int  # ...or this many new units must each run for one mission.


class GivenCheck(Record):
    source: str | None
    observed_failures: int
    expected_failures: Figure
    p_value: Figure
    verdict: Literal["consistent", "contradicted", "unknown"]


class Trend(Record):
    """Whether failures have become more or less frequent in the time since observation began."""

    failures: int
    laplace_z: Figure
    lewis_robinson_z: Figure
    gap_variation: Figure
    verdict: Literal["worsening", "improving", "no_trend"]
    shape: Estimate
    scale: Estimate


class GroupCounts(GroupName):
    """What is known of a group without any model. Ages are in its `unit`."""

    unit: str
    clock: str
    origin: Literal["new", "first_seen"]
    lives: LifeCounts
    failures: int
    dead_on_arrival: int = 0  # These are among the failures, but in none of the `lives`.
    induced: int
    on_condition: int
    exposure: Figure
    running: int
    oldest_age: Figure
    mission: Figure


class ModelChecks(Record):
    """How a group's model was found, what it shows about ageing, and how far it can be trusted."""

    method: Literal["mle", "rrx", "rry"] = "mle"
    engine: Literal["lifelines", "rmareport"] | None = None
    bounds: str | None = None
    fits: Fits = Fits()
    goodness: Goodness = Goodness()
    shape_corrected: Figure = None
    wear_out_p_value: Figure = None
    pattern: Literal["wear_out", "early_failures", "not_shown"] = "not_shown"
    burn_in: Effect | None = None
    preventive_work: Effect | None = None
    extrapolated: list[str] = []  # These figures lie far beyond the oldest age seen.
    zero_failure: ZeroFailure | None = None
    given: GivenCheck | None = None
    modes: list[ModeResult] = []
    modes_combined: CombinedModes | None = None
    with_on_condition: LifeSummary | None = None
    trend: Trend | None = None


class LifeResult(ModelChecks, GroupCounts, LifeSummary):
    """The records of all the stages together, for a group or a segment. `warnings` are the `findings` in words."""

    pm: Replacement
    forecast: Forecast = Forecast()
    inspection: Inspection | None = None
    acceleration: Acceleration | None = None
    warnings: list[str] = []
    findings: list[Finding] = []

    @property
    def advising(self) -> LifeSummary:
        """The model that advice and forecasts come from."""
        return self.with_on_condition or self


class Segment(LifeResult):
    """Those of a group's items whose assets have one `value` of the attribute `by`."""

    by: str
    value: str
    life_ratio: Estimate = Estimate()  # This is against the reference of the group's first difference.

    @property
    def name(self) -> str:
        return segment_name(self.by, self.value)

    @property
    def label(self) -> str:
        return f"{super().label} · {self.name}"


class GroupResult(LifeResult):
    """A group with `segments` keeps its own figures and `pm`, which are those of one model and one plan for all."""

    differences: list[Difference] = []  # The strongest comes first.
    segments: list[Segment] = []

    @property
    def advised(self) -> list[LifeResult]:
        """Those whose advice is to be followed: the segments, or else the group itself."""
        return [*self.segments] or [self]

"""What is known of one group's lives."""

from typing import Literal

from rmareport.results.base import Estimate, Figure, GroupName, Record
from rmareport.results.decisions import Forecast, Inspection, Replacement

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
    """ln t = mu + sigma·z."""

    family: str
    mu: float
    sigma: float


class FamilyFit(Record):
    log_likelihood: Figure
    aicc: Figure = None
    rank: int | None = None


class ShapeScaleFit(FamilyFit):
    shape: Estimate
    scale: Estimate


class LognormalFit(FamilyFit):
    mu: Estimate
    sigma: Estimate


class ExponentialFit(FamilyFit):
    scale: Estimate
    rate: Estimate


class Fits(Record):
    weibull: ShapeScaleFit | None = None
    lognormal: LognormalFit | None = None
    exponential: ExponentialFit | None = None
    loglogistic: ShapeScaleFit | None = None


class Goodness(Record):
    verdict: Literal["adequate", "poor", "none_fits", "unknown"] = "unknown"
    p_value: Figure = None
    defective_share: Figure = None

    @property
    def is_poor(self) -> bool:
        return self.verdict in ("poor", "none_fits")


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
    more_time_each: Figure  # for each item now running, to show the target at the mission
    more_units: int  # or this many new units, each run for one mission


class GivenCheck(Record):
    source: str | None
    observed_failures: int
    expected_failures: Figure
    p_value: Figure
    verdict: Literal["consistent", "contradicted", "unknown"]


class Trend(Record):
    """Of failures against the time since observation began."""

    failures: int
    laplace_z: Figure
    lewis_robinson_z: Figure
    gap_variation: Figure
    verdict: Literal["worsening", "improving", "no_trend"]
    shape: Estimate
    scale: Estimate


class GroupResult(GroupName, LifeSummary):
    unit: str
    clock: str
    origin: Literal["new", "first_seen"]
    lives: LifeCounts
    failures: int
    dead_on_arrival: int = 0  # of the failures; they are in none of the `lives`
    induced: int
    on_condition: int
    exposure: Figure
    running: int
    oldest_age: Figure
    mission: Figure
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
    extrapolated: list[str] = []
    zero_failure: ZeroFailure | None = None
    given: GivenCheck | None = None
    modes: list[ModeResult] = []
    modes_combined: CombinedModes | None = None
    with_on_condition: LifeSummary | None = None
    trend: Trend | None = None
    pm: Replacement
    forecast: Forecast = Forecast()
    inspection: Inspection | None = None
    warnings: list[str] = []

    @property
    def advising(self) -> LifeSummary:
        """The model that advice and forecasts come from."""
        return self.with_on_condition or self

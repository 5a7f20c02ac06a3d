"""What an accelerated test shows of the life at the conditions of use."""

from typing import Literal

from rmareport.results.base import Estimate, Figure, Record

RelationName = Literal["arrhenius", "power", "linear"]


class Covariate(Record):
    """One stress. Its x is 11604.518 / (°C + 273.15) for Arrhenius, ln stress for a power law, and else the stress."""

    column: str
    relation: RelationName
    unit: str | None = None  # This is "°C" for Arrhenius, and otherwise what the cells name.
    at: Figure = None  # This is the condition of use.
    coefficient: Estimate = Estimate()  # ln life grows by this much with x.
    activation_energy_ev: Estimate | None = None  # For Arrhenius, this is the coefficient again.


class StressLevel(Record):
    """The units that ran under one set of stresses, and what the regression says of the life there."""

    stresses: dict[str, float]  # These are by column.
    units: int
    failures: int
    acceleration_factor: Estimate = Estimate()  # The life under the reference stresses is so many times this one.
    b10: Estimate = Estimate()
    median: Estimate = Estimate()
    reliability: Estimate = Estimate()
    own_fit: dict[str, Estimate] = {}  # These are the family's parameters, fitted to this level alone.


class AssumptionCheck(Record):
    """A likelihood-ratio test of one thing that the regression assumes."""

    verdict: Literal["consistent", "contradicted", "unknown"] = "unknown"
    statistic: Figure = None
    degrees_of_freedom: int | None = None
    p_value: Figure = None


class Acceleration(Record):
    """How life depends on the stresses of a test: ln scale = intercept + Σ coefficient·x, with one shape throughout."""

    covariates: list[Covariate] = []
    intercept: Estimate = Estimate()
    log_likelihood: Figure = None
    reference: dict[str, float] = {}  # These are the conditions of use or, without any, the mildest level.
    levels: list[StressLevel] = []  # The mildest comes first.
    levels_are_bands: bool = False  # The stresses are continuous, so each level is the mean of a band of units.
    common_shape: AssumptionCheck = AssumptionCheck()
    life_stress: AssumptionCheck = AssumptionCheck()
    is_far_extrapolation: bool = False

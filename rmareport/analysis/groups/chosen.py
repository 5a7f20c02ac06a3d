"""The model that a sample was given, with what it rests on and how uncertain it is."""

from dataclasses import dataclass, field
from typing import Literal

from scipy import special

from rmareport.analysis.groups.data import Arrivals, Sample
from rmareport.results.base import Estimate
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import Basis, Distribution, LifeSummary
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.estimates import Bounded, Estimated
from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.uncertainty import CalibratedBounds, FisherBounds, Quantity, Region, SampledBounds
from rmareport.stats.inference.weibayes import Weibayes
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import SIGMA
from rmareport.stats.numerics import risk_on_one_side
from rmareport.wording.sentences import worded

NO_ARRIVALS = Arrivals(0, 0)
# Beyond this many times the oldest age seen, a compound model's upper bound comes from its prior, and is left out.
_SET_BY_PRIOR = 10


@dataclass(frozen=True)
class AssumedShape:
    """A Weibull shape, and where it comes from. Without a `source`, nothing is known and a constant rate is assumed."""

    value: float = 1.0
    source: Finding | None = None


@dataclass(frozen=True)
class ChosenModel:
    """The `estimator` is a maximum-likelihood fit, a Weibayes estimate, or a model that has no bounds.

    It is None if the basis is "none".
    """

    basis: Basis
    reason: Finding
    sample: Sample
    estimator: Fit | Weibayes | LifeModel | None = None
    bounds: str = "likelihood"
    fits: dict[str, Fit] = field(default_factory=dict)  # These are the fits of all families, for comparison.
    assumed_shape: AssumedShape | None = None
    pooled_failures: int = 0  # The shape rests partly on so many failures of the group's siblings.

    @property
    def exists(self) -> bool:
        return self.estimator is not None

    @property
    def full_fit(self) -> Fit | None:
        """The maximum-likelihood fit that the model is, or None if it is anything else or its shape was assumed."""
        return self.estimator if self.basis == "fit" and isinstance(self.estimator, Fit) else None

    @property
    def is_compound(self) -> bool:
        return self.full_fit is not None and self.full_fit.model.definition.is_compound

    @property
    def knows_ageing(self) -> bool:
        """A constant rate that was assumed for lack of anything better cannot say whether age matters."""
        return self.assumed_shape is None or self.assumed_shape.source is not None

    def estimated(self, confidence: float) -> Estimated:
        """The model with two-sided bounds. If nothing has failed there is one bound, which is one-sided."""
        assert self.estimator is not None
        if isinstance(self.estimator, Fit):
            return self.estimator.estimated(confidence, self.bounds)
        if isinstance(self.estimator, Weibayes):
            return self.estimator.estimated(risk_on_one_side(confidence) if self.estimator.failures else 1 - confidence)
        return Estimated(self.estimator)

    def model_or_bound(self, confidence: float) -> LifeModel:
        """The estimated model; or, if nothing has failed, the worst one that the data allow."""
        return self.estimator.model if isinstance(self.estimator, Fit) else self.estimated(confidence).model

    def model(self, confidence: float) -> LifeModel | None:
        """The estimated model, or None if there is none, or if nothing has failed and there is only a bound."""
        return self.model_or_bound(confidence) if self.exists and self.basis != "zero_failure" else None

    def draws(self, count: int, stream: int = 0, exact_for: Literal["worse", "better"] | None = None) -> LifeModel:
        """A row of models that are spread as the uncertainty is. A model without bounds is the same throughout.

        Where they rest on a count of failures, `exact_for` makes the quantiles on one side its exact bounds.
        """
        assert self.estimator is not None
        if isinstance(self.estimator, Fit):
            return self.estimator.draws(count, stream)
        if isinstance(self.estimator, Weibayes):
            return self.estimator.draws(special.ndtr(standard_normals(count, stream)[0]), exact_for)
        return self.estimator.repeated(count)

    def bounded_roughly(self, value: float, quantity: Quantity, confidence: float) -> Estimate:
        """The `value` of a quantity that is costly to compute, bounded on a few models of the confidence region."""
        region = self.estimated(confidence).uncertainty
        if isinstance(region, CalibratedBounds):
            region = region.widest()
        elif isinstance(region, FisherBounds) and self.full_fit:
            region = self.full_fit.estimated(confidence, "likelihood").uncertainty
        if not isinstance(region, Region | SampledBounds):
            return Estimate(value=value)
        lower, upper = map(float, region.thinned().bounds(quantity))
        return Estimate(value=value, lower=min(lower, value), upper=max(upper, value))

    def summary(self, confidence: float, mission: float | None, arrivals: Arrivals = NO_ARRIVALS) -> LifeSummary:
        """The figures that follow from the model. They allow for any of the `arrivals` that were dead."""
        reason = self.reason
        if arrivals.dead:
            reason = finding("some_arrived_dead", dead=arrivals.dead, arrived=arrivals.arrived, of_the_others=reason)
        if not self.exists:
            return LifeSummary(basis=self.basis, reason=worded(reason))
        estimated = self.estimated(confidence)
        if self.basis != "given":
            estimated = with_dead_on_arrival(estimated, arrivals.dead, arrivals.arrived, confidence)
        return LifeSummary(
            basis=self.basis,
            reason=worded(reason),
            model=estimated.model.family,
            distribution=None if estimated.is_bound_only else distribution_of(estimated.model),
            shape=self._shape(estimated),
            scale=self._age(estimated.scale()),
            mttf=self._age(estimated.mean()),
            median=self._age(estimated.b_life(50)),
            b10=self._age(estimated.b_life(10)),
            reliability=Estimate.of(estimated.reliability(mission)) if mission else Estimate(),
            pooled_failures=self.pooled_failures,
        )

    def _age(self, age: Bounded) -> Estimate:
        if self.is_compound and age.upper and age.upper > _SET_BY_PRIOR * self.sample.lives.exit.max():
            return Estimate(value=age.value, lower=age.lower)
        return Estimate.of(age)

    def _shape(self, estimated: Estimated) -> Estimate:
        if self.assumed_shape:
            return Estimate(value=self.assumed_shape.value)
        is_known_by_sigma = SIGMA in estimated.model.definition.parameters
        return Estimate() if is_known_by_sigma else Estimate.of(estimated.shape())


def distribution_of(model: LifeModel) -> Distribution:
    return Distribution(family=model.family, mu=model.mu, sigma=model.sigma, further=list(model.further))


def model_of(summary: LifeSummary) -> LifeModel | None:
    """The model that a stored result describes."""
    stored = summary.distribution
    return None if stored is None else LifeModel(stored.family, stored.mu, stored.sigma, tuple(stored.further))

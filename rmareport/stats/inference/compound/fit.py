"""The highest genuine maximum of a compound family's likelihood."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.inference.compound.climbing import climb
from rmareport.stats.inference.compound.likelihood import CondensedLikelihood
from rmareport.stats.inference.compound.terrain import TERRAINS, Terrain
from rmareport.stats.inference.compound.walkers import sample
from rmareport.stats.inference.estimates import Bounded, Estimated
from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.numerical.likelihood import log_likelihood
from rmareport.stats.inference.sampled import SampledFit
from rmareport.stats.lives import Lives
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings, risk_on_one_side

# A maximum that is no higher than the one Weibull's by this much is that Weibull in disguise.
_LEAST_GAIN = 1e-3
# The maximum may lie at infinity in a coordinate, where the prior is 0. The search for the posterior's starts nearer.
_FURTHEST_START = 12


@dataclass(frozen=True, kw_only=True)
class NeverCertain(Estimated):
    """Within a failure-free period every draw has a reliability of 1, but so many items cannot show as much.

    So the lower bound is no higher than that of a test in which they all ran without a failure.
    """

    lives: Lives
    risk: float

    def reliability(self, age: float) -> Bounded:
        value, lower, upper = super().reliability(age)
        lives = self.lives
        missions_run = lives.count @ np.maximum(np.minimum(lives.exit, age) - lives.entry, 0) / age
        most_shown = float(self.risk ** (1 / missions_run)) if missions_run else 0.0
        return Bounded(value, min(lower or 0, most_shown), upper)


@dataclass(frozen=True, kw_only=True)
class CompoundFit(SampledFit):
    terrain: Terrain
    maximum: Array
    is_rough: bool = False  # A few draws will do, as in a back-test.

    def estimated(self, confidence: float, method: str = "likelihood") -> Estimated:
        estimated = super().estimated(confidence, method)
        if self.model.family != "failure_free":
            return estimated
        risk = risk_on_one_side(confidence)
        return NeverCertain(estimated.model, estimated.uncertainty, lives=self.lives, risk=risk)

    @ignoring_float_warnings
    def sample_posterior(self) -> LifeModel:
        start = np.clip(self.maximum, -_FURTHEST_START, _FURTHEST_START)
        peak, _ = climb(self.terrain.log_posterior, start[:, None])
        return self.terrain.models(sample(self.terrain.log_posterior, peak[:, 0], is_rough=self.is_rough))


@ignoring_float_warnings
def fit_compound(
    weibull: Fit, family: str, needed: float = -np.inf, likelihood: CondensedLikelihood | None = None
) -> CompoundFit | None:
    """The fit to the lives of the `weibull` fit, or None if no genuine maximum has a ln L above `needed`."""
    lives = weibull.lives
    terrain = TERRAINS[family](lives, weibull.model, likelihood or CondensedLikelihood.of(lives))
    # Condensing shifts the likelihood of every model by nearly the same amount.
    shift = terrain.likelihood.at(weibull.model.repeated(1))[0] - weibull.log_likelihood
    points, heights = climb(terrain.log_likelihood, _best_starts(terrain), needed + shift)
    for search in np.argsort(-heights, kind="stable"):
        if not heights[search] - shift > max(needed, weibull.log_likelihood + _LEAST_GAIN):
            break
        as_row = terrain.models(points[:, [search]])
        model = as_row.picked(0).with_each_parameter(float)
        if terrain.is_genuine(model):
            return CompoundFit(
                lives=lives,
                model=model,
                log_likelihood=float(log_likelihood(lives, as_row)[0]),
                free_parameters=len(points),
                terrain=terrain,
                maximum=points[:, search],
            )
    return None


def _best_starts(terrain: Terrain) -> Array:
    starts = terrain.starts()
    coordinates, searches, _ = starts.shape
    heights = terrain.log_likelihood(starts.reshape(coordinates, -1)).reshape(searches, -1)
    return starts[:, np.arange(searches), heights.argmax(axis=1)]

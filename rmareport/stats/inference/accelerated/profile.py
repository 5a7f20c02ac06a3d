"""The regression's likelihood as a function of one location and the shape, with all else at its best for each pair.

That is a likelihood in the (a, b) of a single distribution. So the code that traces the likelihood-ratio region of a
plain fit traces this one too, and the bounds that follow allow for the uncertainty of every coefficient.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rmareport.stats.inference.accelerated.likelihood import RegressionLikelihood, climb, inverse_curvature
from rmareport.stats.inference.location_scale.likelihood import Derivatives
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings

# A point's first and last coordinates are a and b. Those between them are put at their best.
_KEPT = [0, -1]
_OTHERS = slice(1, -1)
# An error this small in the other coordinates changes ln L only by its square.
_TOLERANCE = 1e-7


@dataclass(frozen=True)
class ProfileLikelihood:
    """It has those methods of location_scale's Likelihood that bounds need. `best` is the point of the maximum."""

    family: str
    centre: float
    whole: RegressionLikelihood
    best: Array
    drift: Array  # Near the maximum, the best other coordinates move by this matrix times the move in a and b.

    @classmethod
    def around(cls, best: Array, whole: RegressionLikelihood, family: str, centre: float) -> Self:
        return cls(family, centre, whole, best, _drift(whole.at(best[None]).hessian)[0])

    def model(self, a: Values, b: Values) -> LifeModel:
        return LifeModel(self.family, self.centre + a / b, 1 / b)

    def rows(self, which: Values) -> Self:
        return self

    @ignoring_float_warnings
    def at(self, a: Array, b: Array) -> Derivatives:
        others = self.best[_OTHERS] + (np.c_[a, b] - self.best[_KEPT]) @ self.drift.T
        value, gradient, hessian = climb(self.whole, np.c_[a, others, b], _OTHERS, _TOLERANCE).surface
        drift = _drift(hessian)
        slope = gradient[:, _KEPT] + (gradient[:, None, _OTHERS] @ drift)[:, 0]
        curvature = hessian[:, _KEPT][:, :, _KEPT] + hessian[:, _KEPT, _OTHERS] @ drift
        return Derivatives(value, slope[:, 0], slope[:, 1], curvature[:, 0, 0], curvature[:, 0, 1], curvature[:, 1, 1])


def _drift(hessians: Array) -> Array:
    return inverse_curvature(hessians[:, _OTHERS, _OTHERS]) @ hessians[:, _OTHERS, _KEPT]

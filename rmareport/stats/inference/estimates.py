"""A model with its uncertainty, and the bounded estimates that follow from the two."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.stats.inference.uncertainty import Pivot, Quantity, Uncertainty
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import MU, SCALE, SHAPE, SIGMA, Parameter
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings

# A figure's bounds are calibrated as if it lay within these heights on probability paper. Further out, simulated fits
# fail too often, and the calibration no longer changes.
_MEAN_PIVOTS = (-3, 3)
_RELIABILITY_PIVOTS = (-12, 3)


class Bounded(NamedTuple):
    """An estimate and its bounds. Each is None if it does not exist."""

    value: float | None = None
    lower: float | None = None
    upper: float | None = None

    def reciprocal(self) -> "Bounded":
        return Bounded(*(1 / number if number else None for number in (self.value, self.upper, self.lower)))


def finite(number: Values) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None


@dataclass(frozen=True)
class Estimated:
    """A model, and how uncertain it is. A model that was given or drawn by regression has no `uncertainty`.

    If nothing has failed, then `is_bound_only` is set, and `model` is the worst one that the data allow.
    """

    model: LifeModel
    uncertainty: Uncertainty | None = None
    is_bound_only: bool = False

    def parameter(self, parameter: Parameter) -> Bounded:
        pivots: dict[str | None, Pivot | None] = {"shape": "shape", "scale": self.model.definition.z_of_scale}
        bounded = self._bounded(parameter.unlimited, parameter.limits.restore, pivots.get(parameter.grows_with))
        return bounded.reciprocal() if parameter.is_reciprocal else bounded

    def shape(self) -> Bounded:
        return self.parameter(SHAPE)

    def scale(self) -> Bounded:
        return self.parameter(SCALE)

    def mu(self) -> Bounded:
        return self.parameter(MU)

    def sigma(self) -> Bounded:
        return self.parameter(SIGMA)

    def b_life(self, percent: float) -> Bounded:
        z = float(self.model.definition.standard.quantile(percent / 100))
        return self._bounded(lambda models: models.log_age_at(z), np.exp, z)

    def mean(self) -> Bounded:
        z = float(np.clip(self.model.z(self.model.mean()), *_MEAN_PIVOTS))
        return self._bounded(self.model.definition.log_mean, np.exp, z)

    def reliability(self, age: float) -> Bounded:
        z = float(np.clip(self.model.z(age), *_RELIABILITY_PIVOTS))
        return self._bounded(lambda models: -models.z(age), self._reliability_at_minus_z, z, is_share=True)

    def figure(self, quantity: Quantity) -> Bounded:
        """Any other figure that follows from the model, and is never below 0."""
        return self._bounded(quantity, np.asarray, None, is_share=True)

    @ignoring_float_warnings
    def reliability_band(self, ages: Array) -> tuple[Array, Array] | None:
        """The lower and the upper bound at each age. They hold at each age on its own, and not at all ages together."""
        if self.uncertainty is None:
            return None
        lower, upper = self.uncertainty.bounds(lambda models: -models.z(ages[:, None]))
        if self.is_bound_only:
            return self._reliability_at_minus_z(lower), np.ones_like(ages)
        return self._reliability_at_minus_z(lower), self._reliability_at_minus_z(upper)

    def _reliability_at_minus_z(self, minus_z: Values) -> Values:
        return self.model.definition.standard.survival(-np.asarray(minus_z))

    @ignoring_float_warnings
    def _bounded(
        self, quantity: Quantity, restore: Callable[[Values], Values], pivot: Pivot | None, *, is_share: bool = False
    ) -> Bounded:
        """Bound a quantity that has no limits, and `restore` it to its own scale. A share always has both bounds."""
        unlimited = quantity(self.model)
        value = finite(restore(unlimited))
        if self.is_bound_only:
            return Bounded(lower=value)
        if self.uncertainty is None:
            return Bounded(value)
        lowest, highest = self.uncertainty.bounds(quantity, pivot)
        if np.isnan(lowest) or np.isnan(highest):
            return Bounded(value)

        def restored(bound: Values) -> float | None:
            return finite(restore(bound)) if is_share or np.isfinite(bound) else None

        lower = restored(np.fmin(lowest, unlimited))
        has_underflowed = lower == 0 and not is_share
        return Bounded(value, None if has_underflowed else lower, restored(np.fmax(highest, unlimited)))

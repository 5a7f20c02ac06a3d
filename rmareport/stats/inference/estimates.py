"""A model with its uncertainty, and the bounded estimates that follow from the two."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.stats.inference.region import Quantity, Target, Uncertainty
from rmareport.stats.lives import Array, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES


class Bounded(NamedTuple):
    """None is a figure that does not exist."""

    value: float | None = None
    lower: float | None = None
    upper: float | None = None


def finite(number: Values) -> float | None:
    return float(number) if number is not None and np.isfinite(number) else None


@dataclass(frozen=True)
class Estimated:
    """`uncertainty` is None for a model without bounds. `is_bound_only` if `model` is just the lower bound's."""

    model: LifeModel
    uncertainty: Uncertainty | None = None
    is_bound_only: bool = False

    def shape(self) -> Bounded:
        return self._bounded(lambda m: -np.log(m.sigma), np.exp, "shape")

    def sigma(self) -> Bounded:
        value, lower, upper = self.shape()
        return Bounded(value and 1 / value, upper and 1 / upper, lower and 1 / lower)

    def mu(self) -> Bounded:
        return self._bounded(lambda m: m.mu, lambda x: x, 0.0)

    def scale(self) -> Bounded:
        return self._bounded(lambda m: m.mu, np.exp, 0.0)

    def b_life(self, percent: float) -> Bounded:
        z = float(FAMILIES[self.model.family].quantile(percent / 100))
        return self._bounded(lambda m: m.mu + m.sigma * z, np.exp, z)

    def mean(self) -> Bounded:
        log_mean = FAMILIES[self.model.family].log_mean
        z = float(np.clip(log_mean(self.model.sigma) / self.model.sigma, -3, 3))
        return self._bounded(lambda m: m.mu + log_mean(m.sigma), np.exp, z)

    def reliability(self, t: float) -> Bounded:
        z = float(np.clip(self.model.z(t), -12, 3))
        return self._bounded(lambda m: -m.z(t), self._surviving, z, is_share=True)

    @quietly
    def reliability_band(self, times: Array) -> tuple[Array, Array] | None:
        """The lower and upper bound at each time, each on its own."""
        if self.uncertainty is None:
            return None
        lower, upper = self.uncertainty.span(lambda m: -m.z(times[:, None]))
        return self._surviving(lower), np.ones_like(times) if self.is_bound_only else self._surviving(upper)

    def _surviving(self, minus_z: Values) -> Values:
        return np.exp(FAMILIES[self.model.family].log_survival(-np.asarray(minus_z))[0])

    @quietly
    def _bounded(
        self, quantity: Quantity, back: Callable[[Values], Values], target: Target, *, is_share: bool = False
    ) -> Bounded:
        value = quantity(self.model)
        if self.is_bound_only:
            return Bounded(None, finite(back(value)), None)
        if self.uncertainty is None:
            return Bounded(finite(back(value)))
        lower, upper = self.uncertainty.span(quantity, target)
        bounds = [finite(back(x)) if np.isfinite(x) or is_share else None for x in (np.fmin(lower, value), upper)]
        if np.isnan(lower) or np.isnan(upper):
            bounds = [None, None]
        elif back is np.exp and bounds[0] == 0:
            bounds[0] = None
        return Bounded(finite(back(value)), *bounds)

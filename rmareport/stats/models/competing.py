"""Competing risks: independent failure modes act on one item, so its R(t) is the product of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, TINY, Array, Values, bisect, gauss_legendre, ignoring_float_warnings

_HALVINGS = 30  # This many give the B10 to about nine digits.
# The MTTF is integrated between the ages by which these percentages have failed. Before that, R is 1 to seven digits.
_FIRST_PERCENT = 1e-5
_LAST_PERCENT = 100 - 1e-9


@dataclass(frozen=True)
class CompetingModes:
    """Each mode holds a row of models, and each figure is an array with a value for each place in those rows."""

    modes: Sequence[LifeModel]

    def cumulative_hazard(self, age: Values) -> Array:
        return np.sum([mode.cumulative_hazard(age) for mode in self.modes], axis=0)

    def reliability(self, age: Values) -> Array:
        return np.exp(-self.cumulative_hazard(age))

    @ignoring_float_warnings
    def b10(self) -> Array:
        def is_past(log_age: Array) -> Array:
            return self.cumulative_hazard(np.exp(log_age)) > -np.log(0.9)

        too_early = self._log_of_earliest_b_life(10 / len(self.modes) / 2)
        too_late = self._log_of_earliest_b_life(10)
        return np.exp(bisect(is_past, too_early, too_late, _HALVINGS)[1])

    @ignoring_float_warnings
    def mean(self) -> Array:
        """∫ R dt, which is taken over ln t."""
        first = self._log_of_earliest_b_life(_FIRST_PERCENT)
        last = self._log_of_earliest_b_life(_LAST_PERCENT)
        nodes, weights = gauss_legendre(96)
        ages = np.exp(first + (last - first) * nodes[:, None])
        return np.exp(first) + (last - first) * (weights @ (self.reliability(ages) * ages))

    def _log_of_earliest_b_life(self, percent: float) -> Array:
        return np.log(np.clip(np.min([mode.b_life(percent) for mode in self.modes], axis=0), TINY, HUGE))

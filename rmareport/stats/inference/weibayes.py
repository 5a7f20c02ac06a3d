"""Weibayes: a Weibull model whose shape is assumed, for lives with few failures or none."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.rates import expected_count_bounds, expected_count_draws
from rmareport.stats.inference.uncertainty import Region
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings


@dataclass(frozen=True)
class Weibayes:
    """scale^shape = Σ t^shape / failures, with the bounds of a Poisson count. `log_exposure` is ln Σ t^shape."""

    failures: int
    log_exposure: float
    shape: float

    @classmethod
    def of(cls, lives: Lives, shape: float) -> "Weibayes":
        """Each life adds exit^shape − entry^shape. They are summed in units of the longest, so that none overflows."""
        longest = lives.exit.max()
        scaled = lives.count @ ((lives.exit / longest) ** shape - (lives.entry / longest) ** shape)
        return cls(lives.failures, float(shape * np.log(longest) + np.log(scaled)), shape)

    @ignoring_float_warnings
    def estimated(self, alpha: float) -> Estimated:
        """With the risk `alpha` on each side. Without a failure, only the lower bound exists."""
        fewest, most = expected_count_bounds(self.failures, alpha)
        edge = self._model_expecting(np.array([most, fewest if self.failures else most]))
        model = self._model_expecting(float(self.failures or most))
        return Estimated(model, Region.closed(edge), is_bound_only=not self.failures)

    def draws(self, shares: Array, exact_for: Literal["worse", "better"] | None = None) -> LifeModel:
        """The models at these quantiles of their uncertainty."""
        return self._model_expecting(expected_count_draws(self.failures, shares, exact_for))

    def _model_expecting(self, failures: Values) -> LifeModel:
        sigma = np.full_like(failures, 1 / self.shape, dtype=float)[()]
        return LifeModel(REFERENCE_FAMILY, (self.log_exposure - np.log(failures)) / self.shape, sigma)

"""A fit whose uncertainty is a sample from its posterior distribution.

That serves where likelihood-ratio theory does not: at the edge of a mixture, at a threshold, and for a borrowed shape.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmareport.stats.inference.draws import SEED
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.uncertainty import SampledBounds
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import risk_on_one_side


@dataclass(frozen=True, kw_only=True)
class SampledFit(Fit):
    @abstractmethod
    def sample_posterior(self) -> LifeModel:
        """A row of equally likely models, in a random order."""

    @cached_property
    def posterior(self) -> LifeModel:
        return self.sample_posterior()

    def estimated(self, confidence: float, method: str = "likelihood") -> Estimated:
        return Estimated(self.model, SampledBounds(self.posterior, risk_on_one_side(confidence)))

    def draws(self, count: int, stream: int = 0) -> LifeModel:
        order = np.random.default_rng([SEED, stream]).permutation(self.posterior.model_count)
        return self.posterior.picked(np.resize(order, count))

    def bounds_used(self, method: str) -> str:
        return "posterior"

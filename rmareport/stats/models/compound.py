"""What the families that are built from Weibull parts share.

Such a model may have a long calm between two waves of failures, so no one transformation makes it smooth. Integrals
are instead cut into panels at its landmarks, the ages at which its parts reach given cumulative hazards.
"""

from abc import abstractmethod

import numpy as np

from rmareport.stats.models.family import Family
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, TINY, Array, Values, root_of_rising

# A part is itself a model of this family.
_PART = "weibull"


class CompoundFamily(Family):
    """A model's own shape and scale are those of its main part, which is the one whose failures come last."""

    is_compound = True

    @abstractmethod
    def parts(self, model: LifeModel) -> tuple[LifeModel, ...]:
        """The Weibull models that it is made of. The main one comes last."""

    def landmarks(self, model: LifeModel, hazards: Array) -> Array:
        ages = [part.with_axis().age_at_hazard(hazards) for part in self.parts(model)]
        return np.sort(np.concatenate(np.broadcast_arrays(*ages), axis=-1), axis=-1)

    def age_between(self, model: LifeModel, cumulative_hazard: Values, earliest: Values, latest: Values) -> Values:
        """The age with this cumulative hazard, for a family that has no formula for it but knows where it lies."""

        def excess_and_slope(log_age: Values) -> tuple[Values, Values]:
            age = np.exp(log_age)
            reached = self.cumulative_hazard(model, age)
            return np.log(reached / cumulative_hazard), age * self.hazard(model, age) / reached

        low, high = (np.log(np.clip(age, TINY, HUGE)) for age in (earliest, latest))
        age = np.exp(root_of_rising(excess_and_slope, low, high))
        return np.where(earliest < HUGE, np.where(latest > TINY, age, 0.0), np.inf)[()]


def main_part(model: LifeModel) -> LifeModel:
    return LifeModel(_PART, model.mu, model.sigma)


def early_part(model: LifeModel, shape: Values, scale_ratio: Values) -> LifeModel:
    return LifeModel(_PART, model.mu + np.log(scale_ratio), 1 / shape)


def part_hazard(part: LifeModel, age: Values) -> Values:
    """A part's cumulative hazard. Searches ask for it so often that it pays to leave out the derivatives."""
    return np.exp((np.log(age) - part.mu) / part.sigma)


def part_hazard_and_log_rate(part: LifeModel, age: Values) -> tuple[Values, Values]:
    """A part's cumulative hazard H(t), and ln h(t)."""
    log_age = np.log(age)
    z = (log_age - part.mu) / part.sigma
    return np.exp(z), z - np.log(part.sigma) - log_age

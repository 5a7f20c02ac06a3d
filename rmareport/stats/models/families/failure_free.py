"""A Weibull that begins after a failure-free period g: R(t) = exp(−((t − g) / scale)^shape), and 1 before g.

It is also called the three-parameter Weibull. The period is stored as its ratio to the scale.
"""

import numpy as np

from rmareport.stats.models.compound import CompoundFamily, main_part, part_hazard, part_hazard_and_log_rate
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import POSITIVE, FurtherParameter
from rmareport.stats.numerics import Array, Values


def failure_free_period(model: LifeModel) -> Values:
    return model.further[0] * model.scale


class FailureFree(CompoundFamily):
    title = "three-parameter Weibull"
    further = (FurtherParameter("period_ratio", POSITIVE, (0.5,)),)

    def parts(self, model: LifeModel) -> tuple[LifeModel]:
        """The part counts its ages from the end of the period."""
        return (main_part(model),)

    def cumulative_hazard(self, model: LifeModel, age: Values) -> Values:
        return part_hazard(main_part(model), np.maximum(age - failure_free_period(model), 0))

    def log_density(self, model: LifeModel, age: Values) -> Values:
        since_period = age - failure_free_period(model)
        hazard, log_rate = part_hazard_and_log_rate(main_part(model), since_period)
        return np.where(since_period > 0, log_rate - hazard, -np.inf)[()]

    def hazard(self, model: LifeModel, age: Values) -> Values:
        since_period = age - failure_free_period(model)
        return np.where(since_period > 0, main_part(model).hazard(since_period), 0.0)[()]

    def age_at_hazard(self, model: LifeModel, cumulative_hazard: Values) -> Values:
        return failure_free_period(model) + main_part(model).age_at_hazard(cumulative_hazard)

    def landmarks(self, model: LifeModel, hazards: Array) -> Array:
        return model.with_axis().age_at_hazard(hazards)

    def log_mean(self, model: LifeModel) -> Values:
        return np.log(failure_free_period(model) + main_part(model).mean())

    def limiting_hazard(self, model: LifeModel) -> Values:
        return main_part(model).limiting_hazard()

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        """It does so at least once, when the period ends."""
        return True


FAMILY = FailureFree()

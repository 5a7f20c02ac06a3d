"""A defective share: R(t) = 1 − p + p · R_weibull(t). Only the share p can fail in this way, and the rest never do.

So the MTTF is infinite, and so is the age by which more than the share p have failed.
"""

import numpy as np

from rmareport.stats.models.compound import CompoundFamily, main_part, part_hazard, part_hazard_and_log_rate
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import SHARE, FurtherParameter
from rmareport.stats.numerics import Values


class Defective(CompoundFamily):
    title = "defective-share Weibull"
    further = (FurtherParameter("share", SHARE, (0.7,)),)
    hazard_falls_to_zero = True
    has_survivors = True

    def parts(self, model: LifeModel) -> tuple[LifeModel]:
        return (main_part(model),)

    def cumulative_hazard(self, model: LifeModel, age: Values) -> Values:
        return -np.log1p(model.further[0] * np.expm1(-part_hazard(main_part(model), age)))

    def log_density(self, model: LifeModel, age: Values) -> Values:
        hazard, log_rate = part_hazard_and_log_rate(main_part(model), age)
        return np.log(model.further[0]) + log_rate - hazard

    def age_at_hazard(self, model: LifeModel, cumulative_hazard: Values) -> Values:
        share_of_defective = np.minimum(-np.expm1(-cumulative_hazard) / model.further[0], 1)
        return main_part(model).age_at_hazard(-np.log1p(-share_of_defective))

    def log_mean(self, model: LifeModel) -> Values:
        return np.full(np.shape(model.mu), np.inf)[()]

    def limiting_hazard(self, model: LifeModel) -> Values:
        return np.zeros(np.shape(model.mu))[()]

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        return bool(model.shape > 1)


FAMILY = Defective()

"""The log-logistic family: R(t) = 1 / (1 + (t / scale)^shape).

The scale is the median. If the shape is above 1 the hazard rises to a peak and then falls; otherwise it only falls.
"""

import numpy as np

from rmareport.stats.models.family import LogLocationScale
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.standard import Logistic
from rmareport.stats.numerics import Values

_JUST_BELOW_ONE = 1 - 1e-12


class LogLogistic(LogLocationScale):
    title = "log-logistic"
    standard = Logistic()
    hazard_falls_to_zero = True
    lifelines_fitter = "LogLogisticFitter"
    lifelines_parameters = ("beta_", "alpha_")

    def log_mean(self, model: LifeModel) -> Values:
        """The mean is scale · πσ / sin(πσ) if the shape is above 1, and is otherwise infinite."""
        log_factor = -np.log(np.sinc(np.minimum(model.sigma, _JUST_BELOW_ONE)))
        return model.mu + np.where(model.sigma < 1, log_factor, np.inf)

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        return bool(model.sigma < 1)


FAMILY = LogLogistic()

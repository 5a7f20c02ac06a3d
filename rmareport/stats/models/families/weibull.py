"""The Weibull family: R(t) = exp(−(t / scale)^shape).

The scale is the age by which 63.2% have failed. The hazard rises if the shape is above 1, and falls if it is below.
"""

import numpy as np
from scipy import special

from rmareport.stats.models.family import LogLocationScale
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.standard import SmallestExtremeValue
from rmareport.stats.numerics import Values


class Weibull(LogLocationScale):
    title = "Weibull"
    standard = SmallestExtremeValue()
    lifelines_fitter = "WeibullFitter"
    lifelines_parameters: tuple[str, ...] = ("rho_", "lambda_")

    def log_mean(self, model: LifeModel) -> Values:
        """The mean is scale · Γ(1 + 1 / shape)."""
        return model.mu + special.gammaln(1 + model.sigma)

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        return bool(model.sigma < 1)

    def has_constant_hazard(self, model: LifeModel) -> bool:
        return bool(model.sigma == 1)

    def limiting_hazard(self, model: LifeModel) -> Values:
        """It is infinite, 1 / scale or 0, as the shape is above 1, at 1 or below."""
        return np.exp(-model.mu) * np.inf ** np.sign(1 - model.sigma)


FAMILY = Weibull()

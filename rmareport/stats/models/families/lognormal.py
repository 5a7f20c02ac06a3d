"""The lognormal family: ln t is normal, with the mean mu and the standard deviation sigma.

The median is e^mu. The hazard always rises to a peak, and then falls to 0.
"""

import math

from rmareport.stats.models.family import LogLocationScale
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.parameters import MU, SIGMA
from rmareport.stats.models.standard import Normal
from rmareport.stats.numerics import Values


class Lognormal(LogLocationScale):
    title = "lognormal"
    standard = Normal()
    hazard_falls_to_zero = True
    parameters = (MU, SIGMA)
    lifelines_fitter = "LogNormalFitter"
    lifelines_parameters = ("mu_", "sigma_")

    def log_mean(self, model: LifeModel) -> Values:
        return model.mu + model.sigma**2 / 2

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        return True

    def mu_and_sigma(self, *arguments: float) -> tuple[float, float]:
        mu, sigma = arguments
        if not (math.isfinite(mu) and 0 < sigma < math.inf):
            raise ValueError("mu must be a finite number, and sigma one above 0")
        return float(mu), float(sigma)

    def arguments_at_unit_scale(self, sigma: float) -> tuple[float, ...]:
        return 0.0, sigma


FAMILY = Lognormal()

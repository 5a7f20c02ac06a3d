"""Standard distributions: those without parameters, of which a life distribution is a transformation.

Their variable is called z. It is the height on probability paper, and it rises with age.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from rmareport.stats.numerics import Values

# A function of z, with its first and its second derivative.
WithDerivatives = tuple[Values, Values, Values]


class StandardDistribution(ABC):
    paper: str  # The name of the probability paper whose heights are this distribution's z.

    @abstractmethod
    def log_density(self, z: Values) -> WithDerivatives: ...

    @abstractmethod
    def log_survival(self, z: Values) -> WithDerivatives: ...

    @abstractmethod
    def z_at_hazard(self, cumulative_hazard: Values) -> Values:
        """The z at which the cumulative hazard, −ln R, reaches this value."""

    def quantile(self, share_failed: Values) -> Values:
        return self.z_at_hazard(-np.log1p(-np.asarray(share_failed)))

    def survival(self, z: Values) -> Values:
        return np.exp(self.log_survival(z)[0])

    def starting_z(self, log_hazard: float) -> float:
        """A z with about this cumulative hazard for a search to start from. It stays out of the flat upper tail."""
        return self.z_at_hazard(np.exp(min(log_hazard, 1)))


class SmallestExtremeValue(StandardDistribution):
    """R = exp(−e^z). The logarithm of any item's cumulative hazard at its failure has this distribution."""

    paper = "Weibull"

    def log_density(self, z: Values) -> WithDerivatives:
        minus_hazard = -np.exp(z)
        return z + minus_hazard, 1 + minus_hazard, minus_hazard

    def log_survival(self, z: Values) -> WithDerivatives:
        minus_hazard = -np.exp(z)
        return minus_hazard, minus_hazard, minus_hazard

    def z_at_hazard(self, cumulative_hazard: Values) -> Values:
        return np.log(cumulative_hazard)

    def starting_z(self, log_hazard: float) -> float:
        return log_hazard


class Normal(StandardDistribution):
    """R = 1 − Φ(z)."""

    paper = "lognormal"

    def log_density(self, z: Values) -> WithDerivatives:
        return -0.5 * z * z - 0.5 * np.log(2 * np.pi), -z, np.full_like(z, -1.0)

    def log_survival(self, z: Values) -> WithDerivatives:
        log_survival = special.log_ndtr(-z)
        hazard = np.exp(-0.5 * z * z - 0.5 * np.log(2 * np.pi) - log_survival)
        return log_survival, -hazard, hazard * (z - hazard)

    def z_at_hazard(self, cumulative_hazard: Values) -> Values:
        return -special.ndtri_exp(-cumulative_hazard)


class Logistic(StandardDistribution):
    """R = 1 / (1 + e^z)."""

    paper = "log-logistic"

    def log_density(self, z: Values) -> WithDerivatives:
        value, slope, curvature = self.log_survival(z)
        return z + 2 * value, 1 + 2 * slope, 2 * curvature

    def log_survival(self, z: Values) -> WithDerivatives:
        log_survival = np.minimum(-z, 0) - np.log1p(np.exp(-np.abs(z)))
        share_failed = -np.expm1(log_survival)
        return log_survival, -share_failed, share_failed * (share_failed - 1)

    def z_at_hazard(self, cumulative_hazard: Values) -> Values:
        return cumulative_hazard + np.log(-np.expm1(-cumulative_hazard))

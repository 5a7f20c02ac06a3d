"""The life distributions. In each, z = (ln t − mu) / sigma has a fixed standard distribution.

Weibull      R = exp(−e^z)      shape = 1 / sigma, scale = e^mu
exponential  the Weibull with shape 1
lognormal    R = 1 − Φ(z)       mu and sigma are the mean and standard deviation of ln t
loglogistic  R = 1 / (1 + e^z)  shape = 1 / sigma, and scale = e^mu is the median
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rmareport.stats.lives import Values

Derivatives = tuple[Values, Values, Values]  # a function of z, with its first and second derivatives


@dataclass(frozen=True)
class Family:
    log_density: Callable[[Values], Derivatives]
    log_survival: Callable[[Values], Derivatives]
    z_at_hazard: Callable[[Values], Values]  # the z at which the cumulative hazard, −ln R, reaches a value
    log_mean: Callable[[Values], Values]  # ln E[t] − mu, given sigma
    fixed_sigma: float | None = None

    def quantile(self, failed: Values) -> Values:
        return self.z_at_hazard(-np.log1p(-np.asarray(failed)))


def _extreme_density(z: Values) -> Derivatives:
    minus_e = -np.exp(z)
    return z + minus_e, 1 + minus_e, minus_e


def _extreme_survival(z: Values) -> Derivatives:
    minus_e = -np.exp(z)
    return minus_e, minus_e, minus_e


def _normal_density(z: Values) -> Derivatives:
    return -0.5 * z * z - 0.5 * np.log(2 * np.pi), -z, np.full_like(z, -1.0)


def _normal_survival(z: Values) -> Derivatives:
    log_survival = special.log_ndtr(-z)
    hazard = np.exp(-0.5 * z * z - 0.5 * np.log(2 * np.pi) - log_survival)
    return log_survival, -hazard, hazard * (z - hazard)


def _logistic_survival(z: Values) -> Derivatives:
    log_survival = np.minimum(-z, 0) - np.log1p(np.exp(-np.abs(z)))
    failed = -np.expm1(log_survival)
    return log_survival, -failed, failed * (failed - 1)


def _logistic_density(z: Values) -> Derivatives:
    value, slope, curve = _logistic_survival(z)
    return z + 2 * value, 1 + 2 * slope, 2 * curve


_WEIBULL = Family(_extreme_density, _extreme_survival, np.log, lambda sigma: special.gammaln(1 + sigma))

FAMILIES = {
    "weibull": _WEIBULL,
    "lognormal": Family(
        _normal_density, _normal_survival, lambda hazard: -special.ndtri_exp(-hazard), lambda sigma: sigma**2 / 2
    ),
    "exponential": replace(_WEIBULL, fixed_sigma=1.0),
    "loglogistic": Family(
        _logistic_density,
        _logistic_survival,
        lambda hazard: hazard + np.log(-np.expm1(-hazard)),
        lambda sigma: np.where(sigma < 1, -np.log(np.sinc(np.minimum(sigma, 1 - 1e-12))), np.inf),
    ),
}

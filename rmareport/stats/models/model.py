"""A life model with known parameters, and what follows from it."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from rmareport.stats.lives import Values
from rmareport.stats.models.standard import FAMILIES, Family

Effect = Literal["helps", "no_effect", "harms"]
quietly = np.errstate(all="ignore")


@dataclass(frozen=True)
class LifeModel:
    """ln t = mu + sigma·z, where z has the family's standard distribution. Times may be numbers or arrays."""

    family: str
    mu: Values
    sigma: Values

    @classmethod
    def weibull(cls, shape: float, scale: float) -> Self:
        return cls("weibull", *_from_shape(shape, scale))

    @classmethod
    def loglogistic(cls, shape: float, scale: float) -> Self:
        return cls("loglogistic", *_from_shape(shape, scale))

    @classmethod
    def exponential(cls, mttf: float) -> Self:
        return cls("exponential", *_from_shape(1, mttf))

    @classmethod
    def lognormal(cls, mu: float, sigma: float) -> Self:
        if not (np.isfinite(mu) and 0 < sigma < np.inf):
            raise ValueError("mu must be a finite number, and sigma one above 0")
        return cls("lognormal", float(mu), float(sigma))

    @property
    def _standard(self) -> Family:
        return FAMILIES[self.family]

    @quietly
    def z(self, t: Values) -> Values:
        return (np.log(t) - self.mu) / self.sigma

    @quietly
    def time_at(self, z: Values) -> Values:
        return np.exp(self.mu + self.sigma * z)

    @quietly
    def cumulative_hazard(self, t: Values) -> Values:
        """H(t) = −ln R(t): also the expected number of failures by age t if each is repaired as old."""
        return -self._standard.log_survival(self.z(t))[0]

    def reliability(self, t: Values) -> Values:
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: Values) -> Values:
        return -np.expm1(-self.cumulative_hazard(t))

    @quietly
    def hazard(self, t: Values) -> Values:
        """h(t) = f(t) / R(t). At 0 it is the value just above 0."""
        t = np.maximum(t, 1e-300)
        return -self._standard.log_survival(self.z(t))[1] / (self.sigma * t)

    def density(self, t: Values) -> Values:
        return self.hazard(t) * self.reliability(t)

    @quietly
    def b_life(self, percent: Values) -> Values:
        """The age by which `percent` of the items have failed: b_life(10) is B10."""
        return self.time_at(self._standard.quantile(np.asarray(percent) / 100))

    def median(self) -> Values:
        return self.b_life(50)

    @quietly
    def mean(self) -> Values:
        """The MTTF. It is infinite for a log-logistic model whose shape is at most 1."""
        return np.exp(self.mu + self._standard.log_mean(self.sigma))

    def conditional_reliability(self, t: Values, age: Values) -> Values:
        """R(age + t) / R(age): a used item, or one that has been burnt in."""
        return np.exp(self.cumulative_hazard(age) - self.cumulative_hazard(np.add(age, t)))

    def reliability_with_pm(self, t: Values, every: float) -> Values:
        """R(T)^N · R(t − NT) with N = floor(t / T): an item made as good as new at every T."""
        renewals, rest = np.divmod(t, every)
        return np.exp(-renewals * self.cumulative_hazard(np.minimum(every, t)) - self.cumulative_hazard(rest))


def effect(without: float, with_it: float) -> Effect:
    """What a measure does to a reliability."""
    if np.isclose(np.log(max(with_it, 1e-300)), np.log(max(without, 1e-300)), rtol=1e-9, atol=1e-15):
        return "no_effect"
    return "helps" if with_it > without else "harms"


def _from_shape(shape: float, scale: float) -> tuple[float, float]:
    if not (0 < shape < np.inf and 0 < scale < np.inf):
        raise ValueError("a model's shape, scale or MTTF must be a finite number above 0")
    return float(np.log(scale)), 1 / shape

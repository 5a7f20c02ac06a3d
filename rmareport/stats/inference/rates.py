"""Constant rates and chances per demand, with or without failures. `alpha` is the risk on one side."""

import math

import numpy as np
from scipy import special

from rmareport.stats.inference.estimates import Bounded, Estimated
from rmareport.stats.inference.region import Region
from rmareport.stats.lives import Array, Lives, Values
from rmareport.stats.models.model import LifeModel, quietly


def expected_count_bounds(failures: Values, alpha: float) -> tuple[Values, Values]:
    """Bounds on a Poisson mean: χ²(alpha; 2n) / 2 and χ²(1 − alpha; 2n + 2) / 2."""
    lower = np.where(failures > 0, special.gammaincinv(np.maximum(failures, 1), alpha), 0.0)
    return lower, special.gammaincinv(failures + 1, 1 - alpha)


def mean_time_between(failures: int, exposure: float, alpha: float) -> Bounded:
    """Exposure per failure. Without a failure there is only a lower bound."""
    if exposure <= 0:
        return Bounded()
    fewest, most = map(float, expected_count_bounds(failures, alpha))
    return Bounded(exposure / failures if failures else None, exposure / most, exposure / fewest if failures else None)


def jeffreys_rate(failures: int, exposure: float, alpha: float) -> Bounded:
    """(f + 0.5) / T, with the equal-tailed credible interval of the gamma posterior."""
    lower, upper = special.gammaincinv(failures + 0.5, [alpha, 1 - alpha]) / exposure
    return Bounded((failures + 0.5) / exposure, float(lower), float(upper))


def demand_reliability(failures: int, demands: int, alpha: float) -> Bounded:
    """The share of demands met, with exact (Clopper-Pearson) bounds. Without a failure the lower is alpha^(1/n)."""
    met = demands - failures
    if not demands:
        return Bounded()
    lower = float(special.betaincinv(met, failures + 1, alpha)) if met else 0.0
    if not failures:
        return Bounded(None, lower, None)
    return Bounded(met / demands, lower, float(special.betaincinv(met + 1, failures, 1 - alpha)))


def jeffreys_chance(failures: int, demands: int, alpha: float) -> Bounded:
    """The chance of failing a demand, (f + 0.5) / (n + 1), with the credible interval of the beta posterior."""
    lower, upper = special.betaincinv(failures + 0.5, demands - failures + 0.5, [alpha, 1 - alpha])
    return Bounded((failures + 0.5) / (demands + 1), float(lower), float(upper))


def units_to_show(reliability: float, alpha: float, test_ratio: float, shape: float, failures: int = 0) -> int:
    """The units to test. If none may fail: n = ln alpha / ((test time / mission)^shape · ln R)."""
    missions = special.gammaincinv(failures + 1, 1 - alpha) / -math.log(reliability)
    return max(math.ceil(math.exp(min(math.log(missions) - shape * math.log(test_ratio), 40)) - 1e-9), 1)


def demands_to_show(reliability: float, failures: int, alpha: float) -> int:
    """The fewest demands in which this many failures still show the reliability."""
    low, high = failures, 2**50
    while high - low > 1:
        middle = (low + high) // 2
        is_enough = special.betainc(middle - failures, failures + 1, reliability) <= alpha
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def time_to_show(
    reliability: float, mission: float, alpha: float, units: int, shape: float, failures: int = 0
) -> float:
    """How long each of `units` must run. If none may fail: mission · (ln alpha / (n · ln R))^(1 / shape)."""
    missions = special.gammaincinv(failures + 1, 1 - alpha) / -math.log(reliability)
    return float(mission * (missions / units) ** (1 / shape))


def log_exposure(lives: Lives, shape: float) -> float:
    """ln Σ (exit^shape − entry^shape), computed so that no power overflows."""
    longest = lives.exit.max()
    scaled = lives.count @ ((lives.exit / longest) ** shape - (lives.entry / longest) ** shape)
    return float(shape * np.log(longest) + np.log(scaled))


@quietly
def weibayes(failures: int, log_total: float, shape: float, alpha: float) -> Estimated:
    """A Weibull of assumed shape: scale^shape = Σ t^shape / failures, with the bounds of a Poisson count.

    `log_total` is ln Σ t^shape. Without a failure, only the lower bound exists.
    """

    def model(count: Values) -> LifeModel:
        sigma = np.full_like(count, 1 / shape, dtype=float)[()]
        return LifeModel("weibull", (log_total - np.log(count)) / shape, sigma)

    fewest, most = expected_count_bounds(failures, alpha)
    region = Region(model(np.array([most, fewest if failures else most])), np.zeros(2, dtype=bool))
    return Estimated(model(float(failures or most)), region, is_bound_only=not failures)


def count_draws(failures: int, shares: Array, lean: int = 0) -> Array:
    """Poisson means at these quantiles: of the Jeffreys posterior; or the exact upper (`lean` 1) or lower (−1)
    bound."""
    return np.fmax(special.gammaincinv(failures + (1 + lean) / 2, shares), 1e-15)


def weibayes_draws(failures: int, log_total: float, shape: float, shares: Array, lean: int = 0) -> LifeModel:
    counts = count_draws(failures, shares, lean)
    return LifeModel("weibull", (log_total - np.log(counts)) / shape, np.full(len(shares), 1 / shape))


def poisson_p_value(observed: int, expected: float) -> float:
    """Two-sided: twice the smaller tail."""
    at_least = special.gammainc(observed, expected) if observed else 1.0
    return float(min(1.0, 2 * min(at_least, special.gammaincc(observed + 1, expected))))


@quietly
def mean_bounds(mean: Array, deviation: Array, count: Array, alpha: float) -> tuple[Array, Array]:
    """Student's bounds on the logarithm of the mean, which suits skewed, positive times. NaN without any spread."""
    error = special.stdtrit(count - 1, 1 - alpha) * deviation / np.sqrt(count) / mean
    factor = np.where(deviation > 1e-4 * mean, np.exp(error), np.nan)
    return mean / factor, mean * factor


def total_bounds(total: float, squares: float, largest: float, alpha: Values) -> tuple[Values, Values]:
    """Bounds on the expected sum of a Poisson number of amounts, from their sum, their squares and the largest.

    Each bound is a quantile of the gamma distribution with that mean and variance. The upper allows for one more of the
    largest, so that with equal amounts both are the exact Poisson bounds.
    """

    def quantile(mean: float, variance: float, share: Values) -> Values:
        return special.gammaincinv(mean**2 / variance, share) * variance / mean

    return quantile(total, squares, alpha), quantile(total + largest, squares + largest**2, 1 - alpha)

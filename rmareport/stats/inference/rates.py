"""Constant rates and chances per demand, with or without failures. Throughout, `alpha` is the risk on one side."""

import math
from typing import Literal

import numpy as np
from scipy import special

from rmareport.stats.inference.estimates import Bounded
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings

# A drawn Poisson mean stays above this, so that its logarithm exists.
_LEAST_EXPECTED = 1e-15
# No plan needs more demands than this, or more units than e to this power.
_MOST_DEMANDS = 2**50
_LOG_OF_MOST_UNITS = 40
# A number of units that exceeds a whole one by no more than this does so by rounding.
_ROUNDING = 1e-9
# Times whose standard deviation is below this share of their mean are one standard time, written down again and again.
_NO_SPREAD = 1e-4


def expected_count_bounds(failures: Values, alpha: float) -> tuple[Values, Values]:
    """Bounds on a Poisson mean: χ²(alpha; 2n) / 2 and χ²(1 − alpha; 2n + 2) / 2."""
    lower = np.where(failures > 0, special.gammaincinv(np.maximum(failures, 1), alpha), 0.0)
    return lower, special.gammaincinv(failures + 1, 1 - alpha)


def mean_time_between(failures: int, exposure: float, alpha: float) -> Bounded:
    """Exposure per failure. Without a failure there is only a lower bound."""
    if exposure <= 0:
        return Bounded()
    fewest, most = map(float, expected_count_bounds(failures, alpha))
    if not failures:
        return Bounded(lower=exposure / most)
    return Bounded(exposure / failures, exposure / most, exposure / fewest)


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
    log_units = math.log(_missions_to_show(reliability, alpha, failures)) - shape * math.log(test_ratio)
    return max(math.ceil(math.exp(min(log_units, _LOG_OF_MOST_UNITS)) - _ROUNDING), 1)


def _missions_to_show(reliability: float, alpha: float, failures: int) -> float:
    return float(special.gammaincinv(failures + 1, 1 - alpha) / -math.log(reliability))


def demands_to_show(reliability: float, failures: int, alpha: float) -> int:
    """The fewest demands in which this many failures still show the reliability."""
    low, high = failures, _MOST_DEMANDS
    while high - low > 1:
        middle = (low + high) // 2
        is_enough = special.betainc(middle - failures, failures + 1, reliability) <= alpha
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def time_to_show(
    reliability: float, mission: float, alpha: float, units: int, shape: float, failures: int = 0
) -> float:
    """How long each of `units` must run. If none may fail: mission · (ln alpha / (n · ln R))^(1 / shape)."""
    return float(mission * (np.float64(_missions_to_show(reliability, alpha, failures)) / units) ** (1 / shape))


def expected_count_draws(failures: int, shares: Array, exact_for: Literal["worse", "better"] | None = None) -> Array:
    """Poisson means at these quantiles of Jeffreys' posterior.

    With `exact_for`, half a failure is added or taken away. The quantiles on that side are then the exact bounds.
    """
    prior_failures = {"worse": 1.0, None: 0.5, "better": 0.0}[exact_for]
    return np.fmax(special.gammaincinv(failures + prior_failures, shares), _LEAST_EXPECTED)


def poisson_p_value(observed: int, expected: float) -> float:
    """The two-sided p-value, which is twice the smaller tail."""
    at_least = special.gammainc(observed, expected) if observed else 1.0
    return float(min(1.0, 2 * min(at_least, special.gammaincc(observed + 1, expected))))


@ignoring_float_warnings
def mean_bounds(mean: Array, deviation: Array, count: Array, alpha: float) -> tuple[Array, Array]:
    """Student's bounds on the logarithm of the mean, which suits skewed times. They are NaN without any spread."""
    error = special.stdtrit(count - 1, 1 - alpha) * deviation / np.sqrt(count) / mean
    factor = np.where(deviation > _NO_SPREAD * mean, np.exp(error), np.nan)
    return mean / factor, mean * factor


def total_bounds(total: float, squares: float, largest: float, alpha: Values) -> tuple[Values, Values]:
    """Bounds on the expected sum of a Poisson number of amounts, from their sum, their squares and the largest.

    Each bound is a quantile of the gamma distribution with that mean and variance. The upper allows for one more of the
    largest, so that with equal amounts both are the exact Poisson bounds.
    """

    def quantile(mean: float, variance: float, share: Values) -> Values:
        return special.gammaincinv(mean**2 / variance, share) * variance / mean

    return quantile(total, squares, alpha), quantile(total + largest, squares + largest**2, 1 - alpha)

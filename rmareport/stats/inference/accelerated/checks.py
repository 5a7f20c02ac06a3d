"""Likelihood-ratio tests of what the regression assumes, and of wear-out.

A test has few failures for each parameter, and then the plain χ² rejects too often. Each test here is corrected as it
would be in a regression with normal errors on as many complete lives as there are failures.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from rmareport.stats.inference.accelerated.fit import Regression, fit_regression
from rmareport.stats.inference.accelerated.levels import Levels
from rmareport.stats.inference.accelerated.lives import StressedLives
from rmareport.stats.inference.fit import FEWEST_FAILURES
from rmareport.stats.inference.location_scale.fit import LocationScaleFit, fit_location_scale
from rmareport.stats.numerics import Values

# A level without failures tests the relation only if the model expects about this many there.
_FEWEST_EXPECTED = 1
# Lambert's function cannot be computed at its branch point, which is where a gain of 0 would put it.
_LEAST_GAIN = 1e-9


class Test(NamedTuple):
    statistic: float  # This is twice the gain in ln L, before any correction.
    degrees_of_freedom: int
    p_value: float


def own_fits(regression: Regression, levels: Levels) -> dict[int, LocationScaleFit]:
    """The family fitted to each level alone, for the levels that have enough failures."""
    lives_by_level = {level: levels.lives_at(level).without_stresses() for level in range(len(levels.x))}
    return {
        level: fit
        for level, lives in lives_by_level.items()
        if lives.failures >= FEWEST_FAILURES and (fit := fit_location_scale(lives, regression.family))
    }


def common_shape_test(regression: Regression, levels: Levels, apart: dict[int, LocationScaleFit]) -> Test | None:
    """A shape for each level that is fitted `apart`, against one for all. In both, each level has its own scale.

    The exponential family has no shape to differ, and so no test.
    """
    if len(apart) < 2 or any(fit.is_shape_fixed for fit in apart.values()):
        return None
    together = fit_regression(_with_own_scales(levels, list(apart)), regression.family)
    if together is None:
        return None
    gain = sum(fit.log_likelihood for fit in apart.values()) - together.log_likelihood
    failures = np.array([fit.lives.failures for fit in apart.values()])
    expected = _mean_log_variance(failures.sum(), len(apart)) - _mean_log_variance(failures, 1).sum()
    return _test(gain, len(apart) - 1, correction=(len(apart) - 1) / expected)


def _mean_log_variance(lives: Values, locations: int) -> Values:
    """The mean of n·ln(fitted variance / true variance), for n normal lives and so many fitted locations."""
    return lives * (special.digamma((lives - locations) / 2) - np.log(lives / 2))


def relation_test(regression: Regression, levels: Levels) -> Test | None:
    """A scale for each level against the relation; or, for continuous stresses, a curve against its straight line.

    It is None if the relation has as many coefficients as there are levels, and so passes through all of them.
    """
    return _against_curve(regression) if levels.are_bands else _against_own_scales(regression, levels)


def _against_curve(regression: Regression) -> Test | None:
    lives = regression.lives
    standardised = regression.design[:, 1:]
    can_curve = [len(np.unique(x)) > 2 for x in lives.x[lives.failed].T]
    curved = _refitted(regression, lives.with_x(np.c_[standardised, standardised[:, can_curve] ** 2]))
    return _test_of_locations(curved, regression, sum(can_curve)) if curved else None


def _against_own_scales(regression: Regression, levels: Levels) -> Test | None:
    """A level at which no unit failed, or all did before they were first seen, has a likelihood of 1 on its own."""
    lives_by_level = [levels.lives_at(level) for level in range(len(levels.x))]
    with_scale = [level for level, lives in enumerate(lives_by_level) if lives.without_stresses().can_show_scale]
    telling = [
        level
        for level, lives in enumerate(lives_by_level)
        if level in with_scale or -regression.log_likelihood_of(lives, regression.point) >= _FEWEST_EXPECTED
    ]
    free = _refitted(regression, _with_own_scales(levels, with_scale))
    related = _refitted(regression, levels.lives.where(np.isin(levels.of_life, telling)))
    if free is None or related is None:
        return None
    return _test_of_locations(free, related, len(telling) - regression.design.shape[1])


def _with_own_scales(levels: Levels, chosen: list[int]) -> StressedLives:
    """The lives of the chosen levels, with an x of 0 or 1 for each level but the first in place of their stresses."""
    is_at_level = levels.of_life[:, None] == np.array(chosen, dtype=int)
    return levels.lives.with_x(is_at_level[:, 1:].astype(float)).where(np.isin(levels.of_life, chosen))


def _refitted(regression: Regression, lives: StressedLives) -> Regression | None:
    return fit_regression(lives, regression.family, regression.shape if regression.is_shape_fixed else None)


def _test_of_locations(larger: Regression, smaller: Regression, degrees_of_freedom: int) -> Test | None:
    failures = larger.lives.failures
    left_for_shape = failures - larger.design.shape[1]
    correction = 1.0 if larger.is_shape_fixed else (left_for_shape + degrees_of_freedom / 2 - 1) / failures
    if degrees_of_freedom < 1 or correction <= 0:
        return None
    return _test(larger.log_likelihood - smaller.log_likelihood, degrees_of_freedom, correction)


def _test(gain: float, degrees_of_freedom: int, correction: float) -> Test:
    statistic = 2 * max(gain, 0)
    return Test(statistic, degrees_of_freedom, float(special.chdtrc(degrees_of_freedom, correction * statistic)))


def wear_out_p_value(weibull: Regression) -> float | None:
    """The chance of this much sign of a Weibull shape above 1, if the shape is 1.

    With n normal lives, a fitted variance of w times the true one gives a gain in ln L of n·(w − 1 − ln w) / 2, and
    n·w is χ². So the gain is turned into its w, which Lambert's function does.
    """
    constant_rate = fit_regression(weibull.lives, weibull.family, shape=1.0)
    failures = weibull.lives.failures
    degrees_of_freedom = failures - weibull.design.shape[1]
    if constant_rate is None or degrees_of_freedom < 1:
        return None
    gain_each = max((weibull.log_likelihood - constant_rate.log_likelihood) / failures, _LEAST_GAIN)
    branch = 0 if weibull.shape > 1 else -1
    variance_ratio = -special.lambertw(-np.exp(-1 - 2 * gain_each), branch).real
    return float(special.chdtr(degrees_of_freedom, failures * variance_ratio))

"""The record of how life depends on stress: the coefficients, the levels, and the checks of what is assumed."""

import numpy as np

from rmareport.analysis.accelerated.data import StressTest
from rmareport.analysis.groups.comparison import parameters_of
from rmareport.config import Config
from rmareport.results.acceleration import Acceleration, AssumptionCheck, Covariate, StressLevel
from rmareport.results.base import Estimate
from rmareport.stats.inference.accelerated.checks import Test, common_shape_test, own_fits, relation_test
from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.inference.accelerated.levels import Levels
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.numerics import Array

# An assumption is contradicted below this p-value.
_CONTRADICTED = 0.05
# The conditions of use are far from the test if some x lies further beyond those of the failures than these span...
_FAR_IN_SPANS = 1
# ...or if the life there is this many times longer or shorter than at any stress under which a unit failed.
_FAR_IN_LIFE = 50


def describe_relation(
    test: StressTest, regression: Regression, levels: Levels, mission: float | None, config: Config
) -> Acceleration:
    confidence, method = config.confidence, config.bounds
    reference = reference_of(test, levels)
    apart = own_fits(regression, levels)

    def described(level: int) -> StressLevel:
        lives = levels.lives_at(level)
        estimated = regression.fit_at(levels.x[level]).estimated(confidence, method)
        estimated = with_dead_on_arrival(estimated, *test.group.arrivals, confidence)
        log_factor = regression.log_life_ratio(reference - levels.x[level], confidence, method)
        factor, lowest, highest = (None if each is None else float(np.exp(each)) for each in log_factor)
        return StressLevel(
            stresses=test.stresses_at(levels.x[level]),
            units=lives.total,
            failures=lives.failures,
            acceleration_factor=Estimate(value=factor, lower=lowest, upper=highest),
            b10=Estimate.of(estimated.b_life(10)),
            median=Estimate.of(estimated.b_life(50)),
            reliability=Estimate.of(estimated.reliability(mission)) if mission else Estimate(),
            own_fit=parameters_of(apart[level].estimated(confidence, method)) if level in apart else {},
        )

    steps_in_each_x = zip(test.covariates, np.eye(len(test.covariates)), strict=True)
    return Acceleration(
        covariates=[
            _with_coefficient(covariate, Estimate.of(regression.log_life_ratio(step, confidence, method)))
            for covariate, step in steps_in_each_x
        ],
        intercept=Estimate.of(regression.intercept(confidence, method)),
        log_likelihood=regression.log_likelihood,
        reference=test.stresses_at(reference),
        levels=[described(level) for level in range(len(levels.x))],
        levels_are_bands=levels.are_bands,
        common_shape=_check(common_shape_test(regression, levels, apart)),
        life_stress=_check(relation_test(regression, levels)),
        is_far_extrapolation=test.use is not None and _is_far(regression, test.use),
    )


def reference_of(test: StressTest, levels: Levels) -> Array:
    """The x with which the levels are compared: that of use, or else that of the mildest level."""
    return levels.x[0] if test.use is None else test.use


def _with_coefficient(covariate: Covariate, coefficient: Estimate) -> Covariate:
    energy = coefficient if covariate.relation == "arrhenius" else None
    return covariate.with_fields(coefficient=coefficient, activation_energy_ev=energy)


def _check(test: Test | None) -> AssumptionCheck:
    if test is None:
        return AssumptionCheck()
    return AssumptionCheck(verdict="contradicted" if test.p_value < _CONTRADICTED else "consistent", **test._asdict())


def _is_far(regression: Regression, use: Array) -> bool:
    failed_under = regression.lives.x[regression.lives.failed]
    is_far_in_stress = _beyond(use, failed_under) > _FAR_IN_SPANS * np.ptp(failed_under, axis=0)
    is_far_in_life = _beyond(regression.mu(use[None]), regression.mu(failed_under)) > np.log(_FAR_IN_LIFE)
    return bool(is_far_in_stress.any() or is_far_in_life.any())


def _beyond(value: Array, seen: Array) -> Array:
    """How far the value lies outside the range of those seen. Within it, this is negative."""
    return np.maximum(value - seen.max(axis=0), seen.min(axis=0) - value)

"""What a reader must be warned of before relying on the figures of an accelerated test."""

from collections.abc import Iterator

import numpy as np

from rmareport.analysis.accelerated.data import StressTest
from rmareport.results.acceleration import Acceleration
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import LifeSummary, ModelChecks
from rmareport.stats.inference.accelerated.by_lifelines import lifelines_has
from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.inference.fit import FEW_FAILURES

# Stresses are hard to tell apart if the least eigenvalue of their correlations is below this. For two, that is a
# correlation above 0.95.
_NEARLY_COLLINEAR = 0.05


def stress_cautions(
    test: StressTest, regression: Regression, acceleration: Acceleration, summary: LifeSummary, checks: ModelChecks
) -> list[Finding]:
    return [
        *_about_the_assumptions(test, acceleration, checks),
        *_about_the_stresses(regression, acceleration),
        *_about_the_estimate(test, regression, summary),
    ]


def _about_the_assumptions(test: StressTest, acceleration: Acceleration, checks: ModelChecks) -> Iterator[Finding]:
    if acceleration.is_far_extrapolation:
        yield finding("use_is_far_from_test")
    if acceleration.common_shape.verdict == "contradicted":
        yield finding("shape_differs_by_level", chance=acceleration.common_shape.p_value)
    if acceleration.life_stress.verdict == "contradicted":
        yield finding("relation_is_contradicted", chance=acceleration.life_stress.p_value)
    elif acceleration.life_stress.verdict == "unknown":
        yield finding("relation_is_unchecked")
    if checks.goodness.is_poor:
        yield finding("regression_fits_poorly")
    if (modes := test.group.lives["mode"].drop_nulls().n_unique()) > 1:
        yield finding("modes_share_one_relation", modes=modes)


def _about_the_stresses(regression: Regression, acceleration: Acceleration) -> Iterator[Finding]:
    for covariate in acceleration.covariates:
        lowest, highest = covariate.coefficient.lower, covariate.coefficient.upper
        is_positive = lowest is not None and lowest > 0
        is_negative = highest is not None and highest < 0
        if not (is_positive or is_negative):
            yield finding("stress_effect_not_shown", column=covariate.column)
        elif is_negative and covariate.relation == "arrhenius":
            yield finding("heat_lengthens_life", column=covariate.column)
    correlations = np.atleast_2d(np.corrcoef(regression.lives.x[regression.lives.failed].T))
    if np.linalg.eigvalsh(correlations).min() < _NEARLY_COLLINEAR:
        yield finding("stresses_nearly_move_together")


def _about_the_estimate(test: StressTest, regression: Regression, summary: LifeSummary) -> Iterator[Finding]:
    if dead := test.group.arrivals.dead:
        yield finding("dead_on_arrival", items=dead)
    if regression.lives.failures < FEW_FAILURES:
        yield finding("regression_bounds_too_narrow")
    if regression.engine == "rmareport" and lifelines_has(regression):
        yield finding("lifelines_fell_short")
    if summary.distribution and regression.family == "loglogistic" and summary.mttf.value is None:
        yield finding("no_finite_mttf")

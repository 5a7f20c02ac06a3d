"""Fit the regression in each family and choose one, or say why the test cannot show how life depends on stress."""

import numpy as np

from rmareport.analysis.accelerated.data import StressTest
from rmareport.results.findings import Finding, finding
from rmareport.stats.inference.accelerated.by_lifelines import by_lifelines
from rmareport.stats.inference.accelerated.fit import Regression, fit_regression, independent_stresses
from rmareport.stats.inference.fitting import CLEARLY_BETTER
from rmareport.stats.models.families import REFERENCE_FAMILY, family_named
from rmareport.stats.numerics import Array

# These families have a regression. In each, stress moves a straight line on probability paper.
REGRESSION_FAMILIES = (REFERENCE_FAMILY, "lognormal", "exponential", "loglogistic")


def obstacle_to_fit(test: StressTest) -> Finding | None:
    """What in the plan or the outcome of the test rules a regression out, if anything does."""
    lives = test.lives
    columns = [covariate.column for covariate in test.covariates]
    if not lives.failures:
        return finding("test_has_no_failures")
    if constant := _constant(columns, lives.x):
        return finding("stress_has_one_level", column=constant)
    if independent_stresses(lives.x) < len(columns):
        return finding("stresses_move_together", columns=columns, only_among_failures=False)
    if constant := _constant(columns, lives.x[lives.failed]):
        return finding("failures_at_one_level", column=constant)
    if independent_stresses(lives.x[lives.failed]) < len(columns):
        return finding("stresses_move_together", columns=columns, only_among_failures=True)
    if lives.failures < (needed := _fewest_failures(test)):
        return finding("too_few_for_a_regression", failures=lives.failures, needed=needed)
    return None


def _constant(columns: list[str], x: Array) -> str | None:
    return next((column for column, spread in zip(columns, np.ptp(x, axis=0), strict=True) if not spread), None)


def _fewest_failures(test: StressTest) -> int:
    """As for a plain fit, it takes one failure more than there are parameters to show a shape."""
    settings = test.group.settings
    coefficients = 1 + len(test.covariates)
    is_shape_known = settings.shape or family_named(settings.model or REFERENCE_FAMILY).fixed_sigma
    return coefficients if is_shape_known else coefficients + 2


def fit_regressions(test: StressTest) -> tuple[Regression | None, dict[str, Regression]]:
    """The regression to publish, if there is one, and those of all families for comparison."""
    settings = test.group.settings
    if settings.shape:
        return fit_regression(test.lives, REFERENCE_FAMILY, settings.shape), {}
    fits = {family: fit for family in REGRESSION_FAMILIES if (fit := fit_regression(test.lives, family))}
    family = settings.model or _preferred(fits)
    if family is None or family not in fits:
        return None, {}
    fits[family] = by_lifelines(fits[family])
    return fits[family], fits


def _preferred(fits: dict[str, Regression]) -> str | None:
    """The Weibull, unless another family is clearly better. One with a fixed shape never is."""

    def score(family: str) -> float:
        head_start = CLEARLY_BETTER / 2 if family == REFERENCE_FAMILY else 0
        return fits[family].log_likelihood + head_start

    return max((family for family, fit in fits.items() if not fit.is_shape_fixed), key=score, default=None)

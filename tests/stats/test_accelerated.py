"""The regression of an accelerated test, against a likelihood that is written out with scipy's distributions."""

import numpy as np
import pytest
from scipy import optimize, stats

from rmareport.stats.inference.accelerated.by_lifelines import by_lifelines
from rmareport.stats.inference.accelerated.checks import common_shape_test, own_fits, relation_test, wear_out_p_value
from rmareport.stats.inference.accelerated.fit import fit_regression
from rmareport.stats.inference.accelerated.levels import stress_levels
from rmareport.stats.inference.accelerated.lives import StressedLives

# These are the distributions of ln t.
OF_LOG_AGE = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
OF_LOG_AGE["exponential"] = stats.gumbel_l


def minus_log_likelihood(lives, family, mu, sigma):
    model = OF_LOG_AGE[family]
    with np.errstate(all="ignore"):
        entry, lower, upper = ((np.log(ages) - mu) / sigma for ages in (lives.entry, lives.lower, lives.upper))
        chance = np.where(lives.exact, model.pdf(lower) / sigma / lives.lower, model.sf(lower) - model.sf(upper))
        return np.nan_to_num(-lives.count @ np.log(chance / model.sf(entry)), nan=1e300)


def least(function, start):
    return optimize.minimize(
        function, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9, "maxfev": 3000}
    )


def every_kind_of_life(stresses=2):
    """Exact, suspended, left- and interval-censored lives, with counts, some of which are first seen late."""
    rng = np.random.default_rng(1)
    x = rng.choice([0.0, 1.0, 2.0], (90, stresses))
    ages = np.exp(5 - x @ [0.8, 0.4][:stresses]) * rng.weibull(2, 90)
    kind = np.arange(90) % 5
    lower = np.select([kind == 0, kind == 1, kind == 2], [0, 0.7 * ages, 0.8 * ages], ages)
    upper = np.select([kind < 2, kind == 2], [1.3 * ages, np.inf], ages)
    entry = np.where(np.arange(90) % 4 == 0, lower / 3, 0)
    return StressedLives.of(lower, upper, entry, rng.integers(1, 4, 90).astype(float), x)


def complete(ages, x):
    ages = np.asarray(ages, dtype=float)
    return StressedLives.of(ages, ages, 0 * ages, np.ones(len(ages)), np.asarray(x, dtype=float)[:, None])


@pytest.mark.parametrize("family", OF_LOG_AGE)
def test_the_maximum_is_scipys(family):
    lives = every_kind_of_life()
    has_shape = family != "exponential"
    best = least(
        lambda p: minus_log_likelihood(lives, family, p[0] + lives.x @ p[1:3], np.exp(p[3] * has_shape)),
        [5, -1, -0.5, -0.5],
    )
    expected = [*best.x[:3], np.exp(-best.x[3] * has_shape)]
    fit = by_lifelines(fit_regression(lives, family))
    slopes = [fit.log_life_ratio(step, 0.9, "fisher").value for step in np.eye(2)]
    assert [fit.intercept(0.9, "fisher").value, *slopes, fit.shape] == pytest.approx(expected, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    assert fit.engine == ("lifelines" if has_shape else "rmareport")


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_the_profile_likelihood_falls_by_half_of_chi_squared_at_each_bound(family):
    lives, use = every_kind_of_life(), np.array([-2.0, -1.0])
    fit = fit_regression(lives, family)
    z = OF_LOG_AGE[family].ppf(0.1)

    def with_b10(b10):
        def at(p):
            return minus_log_likelihood(lives, family, np.log(b10) - p[2] * z + (lives.x - use) @ p[:2], p[2])

        return least(at, [-0.8, -0.4, 0.6]).fun

    def with_first_slope(slope):
        return least(
            lambda p: minus_log_likelihood(lives, family, p[0] + lives.x @ [slope, p[1]], p[2]), [5, -0.4, 1]
        ).fun

    b10 = fit.fit_at(use).estimated(0.9).b_life(10)
    slope = fit.log_life_ratio(np.array([1.0, 0]), 0.9, "likelihood")
    falls = np.add([*map(with_b10, b10[1:]), *map(with_first_slope, slope[1:])], fit.log_likelihood)
    assert 2 * falls == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)


def test_complete_lognormal_lives_give_least_squares_and_its_standard_error():
    rng = np.random.default_rng(2)
    x = np.repeat([1.0, 2, 4], 10)
    ages = np.exp(6 - x + rng.normal(0, 0.5, 30))
    line = stats.linregress(x, np.log(ages))
    half_width = stats.norm.ppf(0.95) * line.stderr * np.sqrt(28 / 30)
    slope = fit_regression(complete(ages, x), "lognormal").log_life_ratio(np.ones(1), 0.9, "fisher")
    assert slope == pytest.approx((line.slope, line.slope - half_width, line.slope + half_width))


def test_the_checks_of_complete_lognormal_lives_are_those_of_normal_theory():
    rng = np.random.default_rng(3)
    x = np.repeat([1.0, 2, 3, 4], 8)
    log_ages = 6 - x + 0.12 * (x - 2.5) ** 2 + rng.normal(0, 0.2 + 0.05 * x)
    fit = fit_regression(complete(np.exp(log_ages), x), "lognormal")
    levels = stress_levels(fit)
    by_level = log_ages.reshape(4, 8)
    within = 8 * by_level.var(axis=1).sum()
    about_line = np.polyfit(x, log_ages, 1, full=True)[1][0]
    lack_of_fit = stats.f.sf((about_line - within) / 2 / (within / 28), 2, 28)
    assert relation_test(fit, levels).p_value == pytest.approx(lack_of_fit, rel=0.02)
    shapes = common_shape_test(fit, levels, own_fits(fit, levels))
    assert shapes.p_value == pytest.approx(stats.bartlett(*by_level).pvalue, rel=0.02)


def test_a_level_that_should_have_had_failures_contradicts_the_relation():
    rng = np.random.default_rng(4)
    x = np.repeat([0.0, 1, 2], 30)
    ages = np.exp(5 - x + 5 * (x == 1)) * rng.weibull(2, 90)
    lives = StressedLives.of(np.minimum(ages, 200), np.where(ages < 200, ages, np.inf), 0 * x, 1 + 0 * x, x[:, None])
    fit = fit_regression(lives, "weibull")
    assert relation_test(fit, stress_levels(fit)).p_value < 1e-6


@pytest.mark.parametrize(("bend", "is_contradicted"), [(0, False), (1, True)])
def test_continuous_stresses_are_banded_and_checked_against_a_curve(bend, is_contradicted):
    rng = np.random.default_rng(5)
    x = rng.uniform(-1, 1, 120)
    fit = fit_regression(complete(np.exp(5 - x + bend * x**2) * rng.weibull(3, 120), x), "weibull")
    levels = stress_levels(fit)
    assert (levels.are_bands, [levels.lives_at(band).failures for band in range(4)]) == (True, [30] * 4)
    assert (relation_test(fit, levels).p_value < 0.05) == is_contradicted


@pytest.mark.parametrize(("shape", "lowest", "highest"), [(0.5, 0.99, 1), (1, 0.05, 0.95), (2, 0, 0.01)])
def test_wear_out(shape, lowest, highest):
    x = np.repeat([0.0, 1], 20)
    ages = np.exp(-3 * x) * np.tile(stats.weibull_min.ppf((np.arange(20) + 0.5) / 20, shape), 2)
    assert lowest <= wear_out_p_value(fit_regression(complete(ages, x), "weibull")) <= highest


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize(
    "rows",
    [
        [(10, 10, 0), (20, 20, 0), (30, 30, 0), (40, np.inf, 1)],  # Only one level has failures.
        [(10, 10, 0), (20, 20, 0), (30, 30, 0), (0, 5, 1), (0, 5, 1)],  # One level failed before its first inspection.
        [(10, 10, 0), (10, 10, 0), (5, 5, 1), (5, 5, 1)],  # The failures lie on the line.
    ],
)
def test_no_maximum(rows, family):
    lower, upper, x = np.array(rows, dtype=float).T
    assert fit_regression(StressedLives.of(lower, upper, 0 * x, 1 + 0 * x, x[:, None]), family) is None


@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_the_units_of_age_and_of_stress_do_not_matter(factor):
    lives = every_kind_of_life(stresses=1)
    plain = fit_regression(lives, "weibull").fit_at(np.array([-1.0])).estimated(0.9).mean()
    scaled = fit_regression(lives.stretched(factor).with_x(lives.x * factor), "weibull")
    assert scaled.fit_at(np.array([-factor])).estimated(0.9).mean() == pytest.approx(np.multiply(plain, factor))

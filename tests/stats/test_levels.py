"""The regression on an attribute's levels, against lifelines, scipy and figures worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from lifelines import WeibullAFTFitter
from scipy import optimize, stats

from rmareport.stats.inference.levels.by_lifelines import regression_by_lifelines
from rmareport.stats.inference.levels.comparison import compare_levels
from rmareport.stats.inference.levels.regression import LevelLives
from rmareport.stats.models.model import LifeModel

START = LifeModel.of("weibull", 1.5, 1.0)


def sample(*, has_ranges, ratios=(1, 2, 0.6), size=300):
    """Lives with late entry and suspensions, ten to an asset. Half the failures may be known only to a quarter."""
    rng = np.random.default_rng(3)
    asset = np.arange(size) // 10
    level = asset % len(ratios)
    entry = rng.choice([0, 0.3], size)
    life = np.take(ratios, level) * ((entry / np.take(ratios, level)) ** 2 + rng.exponential(size=size)) ** 0.5
    lower, upper = np.minimum(life, 1.6), np.where(life < 1.6, life, np.inf)
    if has_ranges:
        is_ranged = np.isfinite(upper) & (np.arange(size) % 2 == 0)
        lower = np.where(is_ranged, np.maximum(np.floor(life * 4) / 4, entry), lower)
        upper = np.where(is_ranged, np.ceil(life * 4) / 4, upper)
    return LevelLives(entry, lower, upper, np.ones(size), asset, level)


def maximum_by_scipy(lives, level):
    def minus_log_likelihood(logs):
        model = stats.weibull_min(np.exp(logs[-1]), scale=np.exp(logs[level]))
        chance = np.where(
            lives.lower == lives.upper, model.pdf(lives.lower), model.sf(lives.lower) - model.sf(lives.upper)
        )
        return -(np.log(np.maximum(chance, 1e-300)) - model.logsf(lives.entry)).sum()

    return optimize.minimize(minus_log_likelihood, np.zeros(level.max() + 2))


@pytest.mark.parametrize("has_ranges", [False, True])
def test_the_ratios_and_the_likelihood_ratio_are_those_that_scipy_finds(has_ranges):
    lives = sample(has_ranges=has_ranges)
    apart, together = maximum_by_scipy(lives, lives.level), maximum_by_scipy(lives, 0 * lives.level)
    comparison = compare_levels(lives, START)
    assert comparison.statistic == pytest.approx(2 * (together.fun - apart.fun), rel=1e-6)
    assert comparison.life_ratio(1, 0, 0.9)[0] == pytest.approx(np.exp(apart.x[1] - apart.x[0]), rel=1e-4)
    assert comparison.fit.shape == pytest.approx(np.exp(apart.x[-1]), rel=1e-4)


@pytest.mark.parametrize("has_ranges", [False, True])
def test_lifelines_reaches_the_same_maximum(has_ranges):
    fit = compare_levels(sample(has_ranges=has_ranges), START).fit
    assert regression_by_lifelines(fit).parameters == pytest.approx(fit.parameters, abs=1e-4)


def test_with_one_life_an_asset_the_bounds_are_about_those_of_lifelines():
    lives = sample(has_ranges=False, ratios=(1, 2), size=2000)
    lives = LevelLives(lives.entry, lives.lower, lives.upper, lives.count, np.arange(2000), lives.level)
    table = pd.DataFrame({"t": lives.lower, "e": np.isfinite(lives.upper), "entry": lives.entry, "x": lives.level})
    row = WeibullAFTFitter(alpha=0.1).fit(table, "t", "e", entry_col="entry").summary.loc["lambda_", "x"]
    expected = row[["exp(coef)", "exp(coef) lower 90%", "exp(coef) upper 90%"]].tolist()
    assert compare_levels(lives, START).life_ratio(1, 0, 0.9) == pytest.approx(expected, rel=3e-3)


def test_copying_each_assets_lives_adds_no_evidence():
    once = sample(has_ranges=False, ratios=(1, 1.3))
    comparisons = [
        compare_levels(LevelLives(once.entry, once.lower, once.upper, once.count * n, once.asset, once.level), START)
        for n in (5, 50)
    ]
    assert comparisons[1].statistic == pytest.approx(10 * comparisons[0].statistic)
    assert comparisons[1].p_value == pytest.approx(comparisons[0].p_value, rel=1e-3)
    assert comparisons[1].life_ratio(1, 0, 0.9) == pytest.approx(comparisons[0].life_ratio(1, 0, 0.9), rel=1e-3)


def test_a_level_without_a_failure_has_only_a_lower_bound():
    """Thirty items that last to the other level's scale would have 30 failures at its rate; three are allowed."""
    ages = stats.weibull_min.ppf((np.arange(200) + 0.5) / 200, 2)
    lower, upper = np.r_[ages, np.ones(30)], np.r_[ages, np.full(30, np.inf)]
    lives = LevelLives(np.zeros(230), lower, upper, np.ones(230), np.arange(230), np.repeat([0, 1], [200, 30]))
    comparison = compare_levels(lives, START)
    assert comparison.life_ratio(1, 0, 0.9) == (None, pytest.approx((30 / 2.996) ** 0.5, rel=0.02), None)
    assert comparison.p_value < 1e-6

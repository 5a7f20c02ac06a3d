"""What the dates of past failures say of those to come: the level, each asset's rate, and the blend with the ages."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmareport import LifeModel
from rmareport.stats.forecasting.asset_rates import AssetRates
from rmareport.stats.forecasting.blending import RateErrors, Rivals, blend
from rmareport.stats.forecasting.level import follow_level
from rmareport.stats.forecasting.record import FailureRecord
from rmareport.stats.policies.item_failures import failures_if_renewed

NO_ERRORS = RateErrors(*np.empty((4, 0)))


def record(rate_at, days, factors=(1,) * 50, seed=0):
    """Poisson failures up to day 0, at `rate_at` for each asset and day, times that asset's factor."""
    day = np.arange(-days, 0) + 0.5
    counts = np.random.default_rng(seed).poisson(np.outer(factors, rate_at(day)))
    asset, when = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    return FailureRecord(np.full(len(factors), -float(days)), np.zeros(len(factors)), asset, day[when])


def steady(day):
    return np.full(len(day), 0.02)


@pytest.mark.parametrize(
    ("rate_at", "to_come"),
    [
        (steady, 0.02),
        (lambda day: np.where(day > -400, 0.06, 0.02), 0.06),
        # The three months that begin today are the worst of the year, and the three that are ending were ordinary.
        (lambda day: 0.04 * (1 + 0.6 * np.cos(2 * np.pi * (day - 45) / 365.25)), 0.04 * 1.54),
    ],
)
def test_the_level_follows_a_step_and_a_season(rate_at, to_come):
    assert follow_level(record(rate_at, 2500), 0, 90).rate[-1] == approx(to_come, rel=0.12)


def test_a_forecast_knows_nothing_of_what_followed():
    whole = record(lambda day: 0.03 * (1 + 0.5 * np.sin(day / 58)), 1800, np.linspace(0.2, 3, 50))
    was_known = whole.time <= -180
    then = FailureRecord(whole.start, whole.end - 180, whole.asset[was_known], whole.time[was_known])
    later, earlier = follow_level(whole, 0, 90), follow_level(then, -180, 90)
    assert later.rate[later.place_of(-180)] == approx(earlier.rate[-1])
    assert AssetRates(whole, 90).factors_at(-180)[0] == approx(AssetRates(then, 90).factors_at(-180)[0])


def test_unlike_assets_get_their_own_rates_and_like_ones_seldom_do():
    true = stats.gamma(2, scale=0.5).ppf((np.arange(100) + 0.5) / 100)
    learnt = AssetRates(record(steady, 1500, true), 90).factors_at(0).of_assets
    # Thirty failures an asset leave an error of about 0.2, where taking all to be alike leaves 0.7.
    assert np.sqrt(np.mean((learnt - true) ** 2)) < 0.25
    taken_for_unlike = [AssetRates(record(steady, 700, seed=seed), 90).factors_at(0).are_shown for seed in range(40)]
    assert sum(taken_for_unlike) <= 3


def test_ages_that_have_been_right_stand_alone():
    trials = [(Rivals(50, 0.005, 35, 0.01), outcome) for outcome in (46, 57, 51, 44)]
    assert blend(trials, NO_ERRORS, shows_wear=True, is_irregular=False).is_by_ages_alone


def test_ages_that_have_been_wrong_give_way_and_the_bounds_take_in_the_errors_made():
    outcomes = np.random.default_rng(1).poisson(200 * np.random.default_rng(2).lognormal(0, 0.3, 40))
    errors = RateErrors(np.full(40, 200.0), np.full(40, 0.002), outcomes, np.ones(40))
    rivals = Rivals(800, 0.001, 200, 0.002)
    weights = blend([(rivals, outcome) for outcome in outcomes[-4:]], errors, shows_wear=False, is_irregular=False)
    assert weights.mean(rivals) == approx(200, rel=0.1)
    counts = weights.counts(rivals, 1, 20_000, np.random.default_rng(3))
    assert np.quantile(counts, [0.05, 0.95]) == approx(200 * np.exp(0.31 * stats.norm.ppf([0.05, 0.95])), rel=0.15)


@pytest.mark.parametrize("planned_age", [np.inf, 150])
def test_the_failures_expected_of_each_place(planned_age):
    law, rng = stats.weibull_min(2.5, scale=120), np.random.default_rng(4)

    def simulated(age, window=200):
        lives = law.rvs((40_000, 12), rng)
        lives[:, 0] = law.isf(law.sf(age) * rng.random(len(lives)))
        ends = np.cumsum(np.minimum(lives, planned_age), axis=1) - age
        return ((lives < planned_age) & (ends < window)).sum(axis=1).mean()

    expected = failures_if_renewed(LifeModel.weibull(2.5, 120), np.array([0, 100.0]), np.full(2, 200.0), planned_age)
    assert expected == approx([simulated(0), simulated(100)], rel=0.04)


def test_the_rate_for_each_asset_does_not_change_when_most_of_them_leave():
    whole = record(steady, 1500)
    end = np.where(np.arange(50) < 5, 0, -10.0)
    stayed = whole.time <= end[whole.asset]
    level = follow_level(FailureRecord(whole.start, end, whole.asset[stayed], whole.time[stayed]), 0, 90)
    assert (level.rate[-1], level.season[-1]) == (approx(0.02, rel=0.1), 1)

"""The families that are built from Weibull parts: their formulas, their fits and their costs, against scipy."""

from math import inf

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

from rmareport import LifeModel
from rmareport.stats.inference.compound.evidence import clearly_better_compound
from rmareport.stats.inference.compound.likelihood import CondensedLikelihood
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.inference.numerical.likelihood import log_likelihood
from rmareport.stats.lives import Lives
from rmareport.stats.models.early import early_age, early_share
from rmareport.stats.models.families import COMPOUND_FAMILIES
from rmareport.stats.policies.replacement import Policy


def weibull(age, shape, scale):
    return np.exp(-((np.maximum(age, 0) / scale) ** shape))


# Each family's survival function, written out afresh, and the arguments of one of its models.
SURVIVAL = {
    "mixture": lambda t, b, e, p, b1, r: p * weibull(t, b1, r * e) + (1 - p) * weibull(t, b, e),
    "defective": lambda t, b, e, p: 1 - p + p * weibull(t, b, e),
    "competing": lambda t, b, e, b1, r: weibull(t, b, e) * weibull(t, b1, r * e),
    "failure_free": lambda t, b, e, r: weibull(t - r * e, b, e),
}
TRUTHS = {
    "mixture": (3.5, 400, 0.15, 1.2, 0.02),
    "defective": (1.5, 80, 0.4),
    "competing": (5, 400, 0.6, 4),
    "failure_free": (1.6, 250, 0.6),
}
BREAKS = [1, 10, 50, 150, 400, 1000]


def truth(family):
    return LifeModel.of(family, *TRUTHS[family]), lambda age: SURVIVAL[family](age, *TRUTHS[family])


def integral(function, start, end):
    return integrate.quad(function, start, end, points=[age for age in BREAKS if start < age < end], limit=200)[0]


def drawn_ages(family, count, rng):
    grid = np.r_[0, np.geomspace(1e-6, 5000, 20_000)]
    return np.interp(rng.random(count), 1 - truth(family)[1](grid), grid, right=inf)


def censored_every_way(family, count, seed):
    """A third enter late, a third are only inspected, and all are cut off at a random age."""
    rng = np.random.default_rng(seed)
    ages = drawn_ages(family, count, rng)
    entry = np.where(np.arange(count) % 3 == 0, rng.uniform(0, 150, count), 0)
    end = rng.uniform(200, 900, count)
    is_inspected = np.arange(count) % 3 == 1
    lower = np.where(is_inspected, np.floor(np.minimum(ages, end) / 20) * 20, np.minimum(ages, end))
    upper = np.where(is_inspected, lower + 20, lower)
    has_failed = np.where(is_inspected, ages <= upper, ages < end)
    lower = np.where(is_inspected & ~has_failed, upper, lower)
    was_seen = ages > entry
    return Lives.of(lower[was_seen], np.where(has_failed, upper, inf)[was_seen], entry[was_seen])


@pytest.mark.parametrize("family", COMPOUND_FAMILIES)
def test_reliability_its_inverse_and_the_remaining_life(family):
    model, survival = truth(family)
    ages = np.array([0, 1e-3, 3, 30, 160, 300, 600])
    assert model.reliability(ages) == approx(survival(ages), rel=1e-12)
    assert survival(model.b_life(np.array([0.001, 10, 15, 30]))) == approx([0.99999, 0.9, 0.85, 0.7], rel=1e-9)
    if family == "defective":
        assert (model.median(), model.mean(), model.mean_remaining_life(30)) == (inf, inf, inf)
    else:
        remaining = [integral(survival, age, 6000) / survival(age) for age in ages]
        assert model.mean_remaining_life(ages) == approx(remaining, rel=1e-6)
        assert model.mean() == approx(remaining[0], rel=1e-6)


@pytest.mark.parametrize("law", [stats.weibull_min(0.5, scale=10), stats.lognorm(1.5), stats.fisk(1.5), stats.gamma(3)])
def test_the_remaining_life_in_the_plain_families(law):
    shape, scale = law.args[0], law.kwds.get("scale", 1)
    model = {
        "weibull_min": LifeModel.weibull(shape, scale),
        "lognorm": LifeModel.lognormal(0, shape),
        "fisk": LifeModel.loglogistic(shape, scale),
        "gamma": LifeModel.of("gamma", shape, scale),
    }[law.dist.name]
    for age in law.ppf([0.1, 0.99]):
        assert model.mean_remaining_life(age) == approx((law.mean() - integral(law.sf, 0, age)) / law.sf(age), 1e-5)


@pytest.mark.parametrize("family", COMPOUND_FAMILIES)
def test_the_fit_is_the_maximum_under_every_kind_of_censoring(family):
    lives = censored_every_way(family, 300, seed=3)
    is_share = np.arange(len(TRUTHS[family])) == (2 if family in ("mixture", "defective") else -1)

    def arguments(point):
        return np.where(is_share, special.expit(point), np.exp(point))

    def minus_log_likelihood(point):
        def survival(age):
            return SURVIVAL[family](age, *arguments(point))

        density = (survival(lives.lower * (1 - 1e-5)) - survival(lives.lower * (1 + 1e-5))) / (2e-5 * lives.exit)
        censored = survival(lives.lower) - np.where(lives.failed, survival(lives.exit), 0)
        chance = np.where(lives.exact, density, censored) / survival(lives.entry)
        return -lives.count @ np.log(np.maximum(chance, 1e-300))

    true = np.array(TRUTHS[family], dtype=float)
    start = np.where(is_share, special.logit(np.minimum(true, 0.99)), np.log(true))
    best = optimize.minimize(minus_log_likelihood, start, method="Nelder-Mead", tol=1e-7, options={"maxfev": 5000})
    fit = fit_family(lives, family)
    assert fit.log_likelihood == approx(-best.fun, abs=1e-3)
    assert (fit.model.shape, fit.model.scale, *fit.model.further) == approx(tuple(arguments(best.x)), rel=0.01)
    weibull_fit = fit_family(lives, "weibull")
    assert clearly_better_compound(weibull_fit, weibull_fit, COMPOUND_FAMILIES).model.family == family


@pytest.mark.parametrize("family", COMPOUND_FAMILIES)
def test_condensing_many_lives_hardly_moves_their_likelihood(family):
    lives = censored_every_way(family, 30_000, seed=4)
    model, _ = truth(family)
    models = LifeModel.joined(model, model.in_units_of(1.01))
    condensed = CondensedLikelihood.of(lives)
    assert len(condensed.exact.age) < 150
    assert np.diff(condensed.at(models)) == approx(np.diff(log_likelihood(lives, models)), abs=0.05)


def test_the_bounds_on_a_clear_early_share_are_those_of_counting_the_early_failures():
    early, late = stats.weibull_min(2, scale=3), stats.weibull_min(5, scale=400)
    ages = np.r_[early.ppf((np.arange(12) + 0.5) / 12), late.ppf((np.arange(68) + 0.5) / 68)]
    share = fit_family(Lives.of(ages, ages), "mixture").estimated(0.9).figure(early_share)
    assert share == approx((0.15, *stats.beta(12.5, 68.5).ppf([0.05, 0.95])), abs=0.008)


def test_a_failure_free_period_ends_before_the_first_failure_as_theory_says():
    """At a constant rate, the gap from the period's end to the first of n failures is exponential, with mean η / n.

    The rate is not known to be constant, and any rise in it makes the gap longer.
    """
    ages = 200 + stats.expon(scale=100).ppf((np.arange(100) + 0.5) / 100)
    fit = fit_family(Lives.of(ages, ages), "failure_free")
    period = fit.estimated(0.9).figure(lambda models: models.further[0] * models.scale)
    assert (fit.model.shape, period.value) == approx((1, ages[0]))
    assert -np.log(0.05) < ages[0] - period.lower < -2 * np.log(0.05)


@pytest.mark.parametrize("tied", [[], [100.0] * 4, [0.01, 0.0100001]])
def test_a_few_failures_close_together_are_no_population(tied):
    """A part that closes in on them would have an unbounded likelihood."""
    ages = np.r_[stats.weibull_min(0.9, scale=300).ppf((np.arange(60) + 0.5) / 60), tied]
    weibull_fit = fit_family(Lives.of(ages, ages), "weibull")
    assert clearly_better_compound(weibull_fit, weibull_fit, ("mixture", "failure_free", "defective")) is None


def test_whole_days_make_no_failure_free_period():
    ages = np.ceil(stats.expon(scale=15).ppf((np.arange(3000) + 0.5) / 3000))
    weibull_fit = fit_family(Lives.of(ages, ages), "weibull")
    assert fit_family(Lives.of(ages, ages), "failure_free").log_likelihood > weibull_fit.log_likelihood + 20
    assert clearly_better_compound(weibull_fit, weibull_fit, ("failure_free",)) is None


def test_one_weibull_is_seldom_taken_for_more():
    rng = np.random.default_rng(5)
    fits = [fit_family(Lives.of(ages, ages), "weibull") for ages in rng.weibull(2, (100, 50))]
    assert sum(clearly_better_compound(fit, fit, COMPOUND_FAMILIES) is not None for fit in fits) <= 6


@pytest.mark.parametrize("family", ["mixture", "competing", "failure_free"])
@pytest.mark.parametrize(("discount", "repaired"), [(0, 0), (0.002, 0), (0, 0.5)])
def test_the_best_age(family, discount, repaired):
    model, survival = truth(family)

    def cost_rate(age):
        def weight(t):
            return survival(t) ** (1 - repaired) * np.exp(-discount * t)

        service = integral(weight, 0, age)
        return (weight(age) + 8 * (1 - weight(age) - discount * service) / (1 - repaired)) / service

    best = optimize.minimize_scalar(cost_rate, bounds=(100, 600))
    policy = Policy(1, 8, discount, repaired)
    assert np.ravel(policy.optimum(model)) == approx([best.x, best.fun], rel=1e-4)
    assert policy.run_to_failure(model) == approx(cost_rate(8000), rel=1e-5)


def test_the_early_failures_of_a_bathtub_are_those_above_its_floor():
    model, survival = truth("competing")
    floor = optimize.minimize_scalar(model.hazard, bounds=(1, 400))

    def excess(age):
        return -np.log(survival(age)) - floor.fun * age

    assert early_share(model) == approx(1 - np.exp(-excess(floor.x)), rel=1e-4)
    assert excess(early_age(model)) == approx(0.9 * excess(floor.x), rel=1e-4)

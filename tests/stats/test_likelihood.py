"""The likelihood, its maximum and its bounds, against scipy's distributions and general optimisers."""

from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifelines import KaplanMeierFitter
from pytest import approx
from samples import KINDS, draw, sampler
from scipy import optimize, stats

from rmareport.stats.inference.by_lifelines import by_lifelines
from rmareport.stats.inference.fitting import fit_families, fit_family, preferred
from rmareport.stats.inference.goodness import fit_p_value
from rmareport.stats.inference.nonparametric import survival_curve
from rmareport.stats.inference.regression import rank_regression
from rmareport.stats.inference.wear_out import wear_out_p_value
from rmareport.stats.lives import Lives
from rmareport.stats.models.model import LifeModel

SCIPY = {
    "weibull": lambda mu, sigma: stats.weibull_min(1 / sigma, scale=np.exp(mu)),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda mu, sigma: stats.gamma(1 / sigma, scale=np.exp(mu)),
    "loglogistic": lambda mu, sigma: stats.fisk(1 / sigma, scale=np.exp(mu)),
}


def mixed(seed, each=8):
    rng = np.random.default_rng(seed)
    entry, lower, upper = np.hstack([draw(kind, each, 1.7, rng) for kind in KINDS])
    return Lives.of(lower, upper, entry)


def log_likelihood(lives, family, mu, sigma):
    law = SCIPY[family](mu, sigma)
    with np.errstate(all="ignore"):
        chance = np.where(lives.exact, law.pdf(lives.lower), law.sf(lives.lower) - law.sf(lives.upper))
        return np.nan_to_num(lives.count @ np.log(chance / law.sf(lives.entry)), nan=-1e9, neginf=-1e9)


@pytest.mark.parametrize("family", SCIPY)
def test_model_functions(family):
    model, law, t = LifeModel(family, 2.0, 0.4), SCIPY[family](2.0, 0.4), np.array([0.5, 6, 12])
    assert [model.cdf(t), model.density(t), model.hazard(t)] == [
        approx(law.cdf(t)),
        approx(law.pdf(t)),
        approx(law.pdf(t) / law.sf(t)),
    ]
    assert (model.mean(), model.median(), model.b_life(1)) == approx((law.mean(), law.median(), law.ppf(0.01)))


@pytest.mark.parametrize("family", SCIPY)
def test_maximum_and_bounds_on_mixed_censoring_with_late_entry(family):
    lives = mixed(1)
    fit = by_lifelines(fit_family(lives, family))
    best = optimize.minimize(
        lambda x: -log_likelihood(lives, family, x[0], np.exp(x[1])), [0, 0], method="Nelder-Mead", tol=1e-7
    )
    assert fit.engine == ("rmareport" if family == "gamma" else "lifelines")
    assert fit.log_likelihood == approx(-best.fun, abs=1e-7)
    assert (fit.model.mu, np.log(fit.model.sigma)) == approx(best.x, abs=1e-5)
    estimated, unit = fit.estimated(0.9), lambda sigma: SCIPY[family](0, sigma)
    # Held at each bound, the best that the other parameter can do is half of chi-square's 90% point below the top.
    mu_for = [
        (estimated.b_life(10), lambda x, s: np.log(x / unit(s).ppf(0.1))),
        (estimated.mean(), lambda x, s: np.log(x / unit(s).mean())),
        (estimated.reliability(0.5), lambda x, s: np.log(0.5 / unit(s).isf(x))),
    ]
    for bounded, mu in mu_for:
        for bound in bounded[1:]:
            held = optimize.minimize_scalar(
                lambda s, bound=bound, mu=mu: -log_likelihood(lives, family, mu(bound, s), s),
                bounds=(0.15 if family == "gamma" else 0.3, 0.95 if family == "loglogistic" else 2),
            )
            assert 2 * (held.fun - best.fun) == approx(2.70554, abs=2e-3)


@pytest.mark.parametrize(
    ("lower", "upper"),
    [
        ([5, 6], [inf, inf]),
        ([5, 6, 7], [inf, inf, 7]),
        ([4, 4, 4], [4, 4, 4]),
        ([0, 0, 0], [1, 2, 3]),
        ([1, 2, 2], [5, 4, 6]),  # ranges that share an age
        ([0, 0, 0, 5, 5], [5, 5, 5, inf, inf]),  # one inspection age
        ([0, 0, 0, 5, 9], [1, 1, 2, inf, inf]),  # failed when young and sound when old
    ],
)
def test_no_maximum_gives_no_fit(lower, upper):
    assert set(fit_families(Lives.of(lower, upper), also="gamma")) <= {"exponential"}


@pytest.mark.parametrize("family", ["weibull", "gamma"])
def test_a_bound_that_does_not_exist_is_none(family):
    # The ranges barely disagree, so nothing rules out a shape near 0.
    estimated = fit_family(Lives.of([0, 0, 1, 2], [1, 2, inf, inf], 0, [2, 3, 3, 2]), family).estimated(0.9)
    assert (estimated.shape().lower, estimated.b_life(10).lower, estimated.mean().upper) == (None, None, None)
    assert estimated.shape().upper > estimated.shape().value


@given(
    st.integers(0, 10**6),
    st.sampled_from(KINDS),
    st.sampled_from([0.3, 1, 8]),
    st.sampled_from(["likelihood", "fisher"]),
)
def test_bounds_enclose_the_estimate_and_stay_in_range(seed, kind, shape, method):
    for fit in fit_families(sampler(kind, 5, shape, np.random.default_rng(seed))(), also="gamma").values():
        estimated = fit.estimated(0.95, method)
        for value, lower, upper in (estimated.scale(), estimated.b_life(10), estimated.mean()):
            assert 0 <= (lower or 0) <= (inf if value is None else value) * (1 + 1e-9) and (value or 0) <= (
                upper or inf
            )
        value, lower, upper = estimated.reliability(0.7)
        assert 0 <= lower <= value <= upper <= 1


@given(st.integers(0, 10**6), st.sampled_from([1e-6, 24, 1e9]), st.randoms(use_true_random=False))
def test_results_do_not_depend_on_the_unit_the_order_or_counts_against_repeats(seed, factor, rng):
    lives = mixed(seed, 4)
    count = np.array([rng.randint(1, 3) for _ in lives.count])
    rows = list(np.repeat(np.arange(len(count)), count))
    rng.shuffle(rows)
    counted = Lives.of(lives.lower, lives.upper, lives.entry, count)
    repeated = Lives.of(lives.lower[rows] * factor, lives.upper[rows] * factor, lives.entry[rows] * factor)
    for family in SCIPY:
        first, second = (fit_family(sample, family).estimated(0.9) for sample in (counted, repeated))
        assert second.shape() == approx(first.shape(), rel=1e-5)
        assert np.array(second.b_life(10)) / factor == approx(first.b_life(10), rel=1e-4)


def test_where_lifelines_falls_short_the_better_fit_is_kept(monkeypatch):
    import lifelines

    def stop_early(self, *_, **__):
        self.lambda_, self.rho_ = 1.0, 0.198

    monkeypatch.setattr(lifelines.WeibullFitter, "fit", stop_early)
    fit = by_lifelines(fit_family(Lives.of([50, 400, 1000], [50, 400, inf], 0, [1, 1, 1e5]), "weibull"))
    assert (fit.engine, 1 / fit.model.sigma) == ("rmareport", approx(0.51125, abs=1e-5))


@pytest.mark.parametrize(
    ("family", "size"), [("weibull", 1000), ("lognormal", 1000), ("loglogistic", 1000), ("lognormal", 8)]
)
def test_weibull_is_kept_unless_another_is_clearly_better(family, size):
    times = SCIPY[family](1, 0.4).ppf((np.arange(size) + 0.5) / size)
    fits = fit_families(Lives.of(times, times))
    assert preferred(fits) == (family if size > 8 else "weibull")
    assert fits[family].aicc == approx(-2 * fits[family].log_likelihood + 4 + 12 / (size - 3))


@pytest.mark.parametrize("kind", KINDS)
def test_the_goodness_test_rarely_rejects_the_true_family(kind):
    sample = sampler(kind, 60, 1.5, np.random.default_rng(3))
    p_values = [fit_p_value(lives, fit_family(lives, "weibull").model) for lives in (sample() for _ in range(100))]
    assert np.mean(np.array(p_values) < 0.05) <= 0.1


def test_the_goodness_test_rejects_a_mixture():
    rng = np.random.default_rng(0)
    times = np.r_[rng.weibull(4, 50), 30 * rng.weibull(4, 50)]
    lives = Lives.of(np.minimum(times, 32), np.where(times < 32, times, inf))
    assert max(fit_p_value(lives, fit.model) for fit in fit_families(lives).values()) < 1e-4


def test_the_bootstrap_matches_the_exact_pivot_of_a_complete_sample():
    """With complete lives, fitted shape / true shape has one distribution, which scipy's own fits can tabulate."""
    rng = np.random.default_rng(5)
    ratios = [
        optimize.brentq(lambda b, t=t: t**b @ np.log(t) / (t**b).sum() - 1 / b - np.log(t).mean(), 0.05, 60)
        for t in rng.exponential(size=(3000, 5))
    ]
    times = [16, 34, 53, 75, 93]
    fit = fit_family(Lives.of(times, times), "weibull")
    shape = fit.estimated(0.9, "bootstrap").shape()
    assert (shape.lower, fit.resamples.unbiased_shape(), shape.upper) == approx(
        shape.value / np.quantile(ratios, [0.95, 0.5, 0.05]), rel=0.08
    )
    assert wear_out_p_value(fit) == approx(np.mean(np.array(ratios) > shape.value), abs=0.025)
    assert fit_family(fit.lives, "weibull").estimated(0.9, "bootstrap").shape() == shape  # seeded


def test_kaplan_meier_with_late_entry_agrees_with_lifelines():
    entry, lower, upper = draw("late entry", 200, 2, np.random.default_rng(2))
    theirs = KaplanMeierFitter().fit(lower, lower == upper, entry=entry).survival_function_at_times([0.3, 0.7, 1.1])
    assert survival_curve(Lives.of(lower, upper, entry)).at([0.3, 0.7, 1.1]) == approx(theirs.to_numpy())


def test_turnbull_with_late_entry_by_hand():
    # Of ten new items, 2 fail by age 1. Of the other 8 and 12 that enter at 1, 5 fail in (1, 2].
    lives = Lives.of([0, 1, 2, 1, 2], [1, 2, inf, 2, inf], [0, 0, 0, 1, 1], [2, 1, 7, 4, 8])
    assert survival_curve(lives).at([1, 2]) == approx([0.8, 0.6])


def test_rank_regression_on_y():
    times = np.array([16, 34, 53, 75, 93, 120.0])
    slope, _ = np.polyfit(
        np.log(times), np.log(-np.log(1 - stats.beta.median(np.arange(1, 7), np.arange(6, 0, -1)))), 1
    )
    assert 1 / rank_regression(Lives.of(times, times), "weibull", on_x=False).sigma == approx(slope)

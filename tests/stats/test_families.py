"""Each family in the folder keeps the promises of the interface, and a new one takes a single file."""

import re
import textwrap
from math import inf

import numpy as np
import pytest
from kit import ROOT
from pytest import approx
from scipy import integrate, optimize, special, stats

from rmareport import ConfigError, LifeModel
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.lives import Lives
from rmareport.stats.models import families
from rmareport.stats.models.families import family_named, family_names
from rmareport.stats.policies.replacement import Policy

CHI_SQUARE_90 = 2.70554


def example(family):
    definition = family_named(family)
    further = tuple(parameter.starts[0] for parameter in definition.further)
    return LifeModel(family, 2.0, definition.fixed_sigma or 0.4, further)


@pytest.mark.parametrize("family", [name for name in family_names() if not family_named(name).has_survivors])
def test_a_family_is_consistent_with_itself(family):
    model = example(family)
    assert list(model.cumulative_hazard(np.array([0, inf]))) == [0, inf]
    hazards = np.array([1e-9, 0.1, 1, 20])
    ages = model.age_at_hazard(hazards)
    assert model.cumulative_hazard(ages) == approx(hazards, rel=1e-6)
    between = integrate.quad(lambda age: np.exp(model.definition.log_density(model, age)), ages[1], ages[2])[0]
    assert between == approx(np.exp(-0.1) - np.exp(-1))
    assert integrate.quad(model.hazard, ages[1], ages[2])[0] == approx(0.9)
    assert model.mean() == approx(integrate.quad(model.reliability, 0, inf)[0], rel=1e-6)
    assert model.in_units_of(24).reliability(ages / 24) == approx(model.reliability(ages))


@pytest.mark.parametrize("family", family_names())
def test_a_row_of_models_gives_what_each_gives_alone(family):
    alone = [example(family), example(family).in_units_of(3)]
    row = LifeModel.joined(*alone)
    ages = np.array([1.0, 5, 9])
    assert row.with_axis().reliability(ages) == approx(np.array([model.reliability(ages) for model in alone]))
    assert row.b_life(10) == approx([model.b_life(10) for model in alone])
    assert row.mean() == approx([model.mean() for model in alone])


@pytest.mark.parametrize("shape", [1, 2, 40])
def test_the_gamma_tail_beyond_where_reliability_underflows(shape):
    """With a whole shape, R is a finite sum of Poisson terms, which can be added in logarithms."""
    model, x, terms = LifeModel.of("gamma", shape, 1), np.array([500, 900, 1e4, 1e6]), np.arange(shape)[:, None]
    hazards = x - special.logsumexp(terms * np.log(x) - special.gammaln(terms + 1), axis=0)
    assert model.cumulative_hazard(x) == approx(hazards, rel=1e-12)
    assert model.age_at_hazard(hazards) == approx(x, rel=1e-12)


@pytest.mark.parametrize("repaired_share", [0, 1])
def test_the_best_age_of_a_gamma_model(repaired_share):
    law = stats.gamma(4, scale=100)

    def cost_rate(age):
        if repaired_share:
            return (1 - 10 * law.logsf(age)) / age
        return (law.sf(age) + 10 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    best = optimize.minimize_scalar(cost_rate, bounds=(10, 1000))
    policy, model = Policy(1, 10, repaired_share=repaired_share), LifeModel.of("gamma", 4, 100)
    assert np.ravel(policy.optimum(model)) == approx([best.x, best.fun], rel=1e-5)
    assert policy.run_to_failure(model) == approx(10 / 100 if repaired_share else 10 / 400)


def test_a_gamma_hazard_levels_off_so_mild_wear_has_no_best_age():
    """With a shape of 2, a finite best age exists only if a failure costs over twice what a plan does."""
    assert Policy(1, 1.9).optimum(LifeModel.of("gamma", 2, 100)).age == [inf]


def profile_deviance(log_likelihood, best, start):
    return 2 * (best + optimize.minimize(lambda x: -log_likelihood(x), start, method="Nelder-Mead", tol=1e-7).fun)


def test_gamma_bounds_with_three_failures_among_a_thousand():
    """So few failures bend the region out of sight of its maximum."""
    failures = np.array([12.0, 31, 44])
    fit = fit_family(Lives.of([*failures, 50], [*failures, inf], 0, [1, 1, 1, 997]), "gamma")

    def log_likelihood(shape, scale):
        law = stats.gamma(shape, scale=scale)
        return law.logpdf(failures).sum() + 997 * law.logsf(50)

    estimated = fit.estimated(0.9)
    for shape in estimated.shape()[1:]:
        deviance = profile_deviance(lambda x, k=shape: log_likelihood(k, np.exp(x[0])), fit.log_likelihood, [7])
        assert deviance == approx(CHI_SQUARE_90, abs=0.01)
    for mean in estimated.mean()[1:]:
        held = lambda x, m=mean: log_likelihood(np.exp(x[0]), m / np.exp(x[0]))  # noqa: E731
        assert profile_deviance(held, fit.log_likelihood, [0]) == approx(CHI_SQUARE_90, abs=0.01)


def test_fisher_bounds_on_the_gamma_shape():
    """In a complete sample, the variance of the shape k is k / (n · (k · trigamma(k) − 1))."""
    ages = stats.gamma(3, scale=10).rvs(40, random_state=1)
    shape = stats.gamma.fit(ages, floc=0)[0]
    factor = np.exp(1.644854 / np.sqrt(40 * shape * (shape * special.polygamma(1, shape) - 1)))
    fitted = fit_family(Lives.of(ages, ages), "gamma").estimated(0.9, "fisher").shape()
    assert fitted == approx((shape, shape / factor, shape * factor), rel=1e-5)


@pytest.fixture
def add_family(tmp_path, monkeypatch):
    """Puts one more file among the families."""
    monkeypatch.setattr(families, "__path__", [*families.__path__, str(tmp_path)])
    imports = textwrap.dedent("""
        import numpy as np
        from scipy import special, stats
        from rmareport.stats.models.family import Family
        from rmareport.stats.models.parameters import POSITIVE, SHARE, FurtherParameter
        """)
    yield lambda name, text: (tmp_path / f"{name}.py").write_text(imports + textwrap.dedent(text), encoding="utf-8")
    family_named.cache_clear()


def test_the_family_in_the_manual(add_family):
    page = (ROOT / "docs/development.md").read_text(encoding="utf-8")
    add_family("frechet", re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    ages = stats.invweibull(3, scale=100).rvs(30, random_state=2)
    shape, _, scale = stats.invweibull.fit(ages, 3, floc=0, scale=100)
    model, law = fit_family(Lives.of(ages, ages), "frechet").model, stats.invweibull(shape, scale=scale)
    assert (model.shape, model.b_life(10), model.mean()) == approx((shape, law.ppf(0.1), law.mean()), rel=1e-4)
    test_a_family_is_consistent_with_itself("frechet")


def test_a_family_of_three_parameters_needs_only_its_density_and_hazard(add_family):
    add_family(
        "burr",
        """
        class Burr(Family):
            title = "Burr"
            further = (FurtherParameter("tail", POSITIVE, (1.0,)),)

            def cumulative_hazard(self, model, age):
                return model.further[0] * np.log1p((age / model.scale) ** model.shape)

            def log_density(self, model, age):
                return stats.burr12.logpdf(age, model.shape, model.further[0], scale=model.scale)

        FAMILY = Burr()
        """,
    )
    ages = stats.burr12(4, 0.6, scale=100).ppf((np.arange(150) + 0.5) / 150)
    fit = fit_family(Lives.of(ages, ages), "burr")
    shape, tail, _, scale = stats.burr12.fit(ages, 4, 0.6, floc=0, scale=100)
    assert (fit.model.shape, fit.model.scale, *fit.model.further) == approx((shape, scale, tail), rel=1e-4)
    assert fit.model.mean() == approx(stats.burr12(shape, tail, scale=scale).mean(), rel=1e-4)
    assert LifeModel.of("burr", 1.5, 100, 0.6).mean() == inf

    for b10 in fit.estimated(0.9).b_life(10)[1:]:

        def held(x, b10=b10):
            return stats.burr12.logpdf(ages, *np.exp(x), scale=b10 / stats.burr12.ppf(0.1, *np.exp(x))).sum()

        assert profile_deviance(held, fit.log_likelihood, [1.4, -0.5]) == approx(CHI_SQUARE_90, abs=0.05)


def test_a_family_of_five_parameters(add_family):
    add_family(
        "mixed",
        """
        class Mixture(Family):
            title = "mixed Weibull"
            further = (
                FurtherParameter("weak_share", SHARE, (0.3,)),
                FurtherParameter("weak_shape", POSITIVE, (2.0,)),
                FurtherParameter("weak_scale_ratio", POSITIVE, (0.1,)),
            )

            def cumulative_hazard(self, model, age):
                share, shape, ratio = model.further
                weak, strong = (age / model.scale / ratio) ** shape, (age / model.scale) ** model.shape
                return -np.logaddexp(np.log(share) - weak, np.log1p(-share) - strong)

            def log_density(self, model, age):
                share, shape, ratio = model.further
                weak = stats.weibull_min.logpdf(age, shape, scale=model.scale * ratio)
                strong = stats.weibull_min.logpdf(age, model.shape, scale=model.scale)
                return np.logaddexp(np.log(share) + weak, np.log1p(-share) + strong)

        FAMILY = Mixture()
        """,
    )
    shares = (np.arange(100) + 0.5) / 100
    weak, strong = stats.weibull_min(2, scale=50), stats.weibull_min(4, scale=1000)
    ages = np.r_[weak.ppf(shares), strong.ppf(shares)]
    fit = fit_family(Lives.of(ages, ages), "mixed")
    assert (fit.model.shape, fit.model.scale, *fit.model.further) == approx((4, 1000, 0.5, 2, 0.05), rel=0.02)
    assert fit.model.mean() == approx((weak.mean() + strong.mean()) / 2, rel=0.002)
    # The two kinds hardly overlap, so the share is known as well as from 200 tosses of a coin.
    share = fit.estimated(0.9).parameter(fit.model.definition.parameters[2])
    assert (share.lower, share.upper) == approx((0.442, 0.558), abs=0.004)


LOGNORMAL_BY_SIGMA = """
    class Spread(Family):
        title = "lognormal whose shape is its sigma"

        def cumulative_hazard(self, model, age):
            return -special.log_ndtr(-np.log(age / model.scale) / model.shape)

        def log_density(self, model, age):
            return stats.lognorm.logpdf(age, model.shape, scale=model.scale)

    FAMILY = Spread()
    """
FIVE = np.array([520.0, 800, 950, 1300, 1900])


def test_a_shape_that_spreads_the_lives_is_calibrated_the_other_way(add_family):
    """The exact bounds on a lognormal's sigma come from χ²."""
    add_family("spread", LOGNORMAL_BY_SIGMA)
    exact = np.sqrt(5 * np.log(FIVE).var() / stats.chi2(4).ppf([0.95, 0.05]))
    assert fit_family(Lives.of(FIVE, FIVE), "spread").estimated(0.9, "bootstrap").shape()[1:] == approx(exact, rel=0.12)


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        ("unnamed", "FAMILY = Spread()", "", "must end with an instance"),
        ("uncalled", "FAMILY = Spread()", "FAMILY = Spread", "must end with an instance"),
        ("untitled", "title =", "heading =", "needs a title"),
        ("negated", "return -special", "return special", "does not give the density"),
        ("unscaled", "return stats", "return np.log(age) + stats", "does not give the density"),
    ],
)
def test_a_slip_in_a_family_gets_a_message_and_no_fit(name, right, wrong, message, add_family):
    add_family(name, LOGNORMAL_BY_SIGMA.replace(right, wrong))
    with pytest.raises(ConfigError, match=rf"families/{name}\.py.*{message}"):
        fit_family(Lives.of(FIVE, FIVE), name)


def test_a_parameter_that_five_lives_cannot_bound_has_no_bound(add_family):
    """As its shape goes to 0, the exponentiated Weibull tends to a Fréchet model, which fits these lives too."""
    add_family(
        "exponentiated",
        """
        class Exponentiated(Family):
            title = "exponentiated Weibull"
            further = (FurtherParameter("power", POSITIVE, (1.0, 5.0)),)

            def cumulative_hazard(self, model, age):
                return -stats.exponweib.logsf(age, model.further[0], model.shape, scale=model.scale)

            def log_density(self, model, age):
                return stats.exponweib.logpdf(age, model.further[0], model.shape, scale=model.scale)

        FAMILY = Exponentiated()
        """,
    )
    fit = fit_family(Lives.of(FIVE, FIVE), "exponentiated")
    in_the_limit = stats.invweibull.logpdf(FIVE, *stats.invweibull.fit(FIVE, 2, floc=0, scale=800)).sum()
    assert 2 * (fit.log_likelihood - in_the_limit) < CHI_SQUARE_90
    assert (fit.estimated(0.9).shape().lower, fit.estimated(0.9).scale().lower) == (None, None)

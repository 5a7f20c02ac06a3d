"""A family that is fitted only when it is asked for gets all that the others get. The gamma is one."""

import json

import numpy as np
import pytest
from kit import results_of, run, write_fleet
from pytest import approx
from scipy import integrate, optimize, stats
from typer.testing import CliRunner

import rmareport
from rmareport import InputError, LifeModel
from rmareport.cli import app

AGES = stats.gamma(4, scale=100).ppf((np.arange(40) + 0.5) / 40).round(3)
SHAPE, _, SCALE = stats.gamma.fit(AGES, floc=0)
LAW = stats.gamma(SHAPE, scale=SCALE)


def test_it_is_fitted_only_when_asked_for():
    (by_default,) = rmareport.fit(AGES)
    assert list(dict(by_default.fits)) == ["weibull", "lognormal", "exponential", "loglogistic"]
    (group,) = rmareport.fit(AGES, model="gamma")
    assert (group.model, group.engine, group.fits.gamma.rank, group.warnings) == ("gamma", "rmareport", 1, [])
    assert (group.shape.value, group.fits.gamma.scale.value) == approx((SHAPE, SCALE), rel=1e-5)
    stored = group.distribution
    assert LifeModel(stored.family, stored.mu, stored.sigma).cdf(300) == approx(LAW.cdf(300), rel=1e-5)


@pytest.mark.parametrize("bounds", ["likelihood", "fisher", "bootstrap"])
def test_the_command_gives_bounds_and_advice(bounds, tmp_path):
    (tmp_path / "l.csv").write_text("time\n" + "\n".join(map(str, AGES)))
    flags = f"--model gamma --bounds {bounds} --planned-cost 1 --failure-cost 10 --json"
    (group,) = json.loads(CliRunner().invoke(app, ["fit", str(tmp_path / "l.csv"), *flags.split()]).stdout)["groups"]
    best = optimize.minimize_scalar(
        lambda age: (LAW.sf(age) + 10 * LAW.cdf(age)) / integrate.quad(LAW.sf, 0, age)[0], bounds=(10, 1000)
    )
    interval = group["pm"]["interval"]
    assert (group["bounds"], group["pm"]["verdict"], interval["value"]) == (bounds, "replace", approx(best.x, rel=1e-4))
    assert 0.8 * best.x < interval["lower"] < interval["value"] < interval["upper"] < 1.25 * best.x
    # The mean of 40 lives has a standard error of 1 / √(40 · shape) of itself.
    factor = np.exp(1.645 / np.sqrt(40 * SHAPE))
    assert (group["mttf"]["lower"], group["mttf"]["upper"]) == approx((LAW.mean() / factor, LAW.mean() * factor), 0.02)


def test_if_it_has_no_maximum_the_ranked_family_is_used_and_not_a_constant_rate(monkeypatch):
    monkeypatch.setattr("rmareport.stats.inference.fitting.fit_numerically", lambda lives, family: None)
    (group,) = rmareport.fit(AGES, model="gamma")
    assert (group.basis, group.shape.value) == ("fit", approx(stats.weibull_min.fit(AGES, floc=0)[0], rel=1e-4))
    assert "gamma model has no maximum on these lives, so the weibull model is used" in group.warnings[0]


def test_it_has_no_regression_line():
    with pytest.raises(InputError, match=r"gamma model is not\. Use --method mle"):
        rmareport.fit(AGES, model="gamma", method="rrx")


def test_a_fleet_forecasts_draws_and_builds_systems_with_it(tmp_path):
    settings = """
        horizon_days = 2
        [[lives]]
        path = "l.csv"
        [[component]]
        model = "gamma"
        [[system]]
        name = "pair"
        diagram = "standby(a, b)"
        mission = 600
        items."*" = { given = { model = "gamma", shape = 2, scale = 150 } }
        [[system]]
        name = "one"
        diagram = "a"
        mission = 200
        items.a = { class = "pump" }
        """
    rows = [*(f"pump,{age},F,1" for age in AGES), "pump,100,S,500"]
    published = run(
        write_fleet(tmp_path, settings, l_csv="class,time,event,count\n" + "\n".join(rows)), formats=["html"]
    )
    (group,) = published.results.groups
    shape, _, scale = stats.gamma.fit(stats.CensoredData(AGES, right=[100] * 500), 5, floc=0, scale=70)
    law = stats.gamma(shape, scale=scale)
    chance = 1 - law.sf(148) / law.sf(100)
    assert published.results.watch_list[0].chance == approx(chance, rel=1e-3)
    assert group.forecast.failures.value == approx(500 * chance, rel=0.1)
    pair, one = published.results.systems
    assert pair.reliability.value == approx(stats.gamma(4, scale=150).sf(600), rel=1e-5)
    assert one.reliability.lower < one.reliability.value == approx(law.sf(200), rel=1e-4)
    assert results_of(published)["groups"][0]["fits"]["gamma"]["shape"]["value"] == approx(shape, rel=1e-3)
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert "Gamma model on Weibull paper" in page and "Gamma <b>(used)</b>" in page

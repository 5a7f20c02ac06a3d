"""Whatever worked in a release still works. interface.py records a release; stored workspaces are in tests/archive."""

import re
import tomllib
from typing import NamedTuple

import numpy as np
import pytest
from interface import PARTS, REQUIRED
from kit import ROOT
from scipy import stats

import rmareport
from rmareport import LifeModel

RELEASES = {
    path.stem: tomllib.loads(path.read_text(encoding="utf-8")) for path in (ROOT / "tests/data/releases").glob("*.toml")
}


class Entry(NamedTuple):
    forms: set[str]
    default: str | None


def parsed(entries):
    parts = (re.fullmatch(r"(.+?)(?:: (.+?))?(?: = (.+))?", text).groups() for text in entries)
    return {name: Entry(set(forms.split("|") if forms else ()), default) for name, forms, default in parts}


def breaks(released, today):
    """How today's entries would fail a user of the released ones."""
    before, now = parsed(released), parsed(today)
    for name, old in before.items():
        if name not in now:
            yield f"{name} is gone"
            continue
        if lost := old.forms - now[name].forms:
            yield f"{name} has lost {', '.join(sorted(lost))}"
        if old.default not in (REQUIRED, now[name].default):
            yield f"the default of {name} was {old.default}, and is {now[name].default}"
    yield from (f"{name} is new, and required" for name in now if name not in before and now[name].default == REQUIRED)


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (["a: x|y = required", "b = 1", "c"], []),
        (["a: x|y|z = 0", "b = 1", "c", "d = 2"], []),
        (["a: x|y = required", "b = 1"], ["c is gone"]),
        (["a: x = required", "b = 1", "c"], ["a has lost y"]),
        (["a: x|y = required", "b = required", "c"], ["the default of b was 1, and is required"]),
        (["a: x|y = required", "b = 1", "c", "d = required"], ["d is new, and required"]),
    ],
)
def test_only_what_would_fail_a_user_is_a_break(today, expected):
    assert list(breaks(["a: x|y = required", "b = 1", "c"], today)) == expected


@pytest.mark.parametrize(
    "part", [pytest.param(part, marks=[pytest.mark.server] if part == "routes" else []) for part in PARTS]
)
def test_nothing_released_is_broken(part):
    today = PARTS[part]()
    assert RELEASES["bcaf46e"][part]
    assert [
        f"{release}, {owner}: {fault}"
        for release, recorded in RELEASES.items()
        for owner, entries in recorded[part].items()
        for fault in (breaks(entries, today[owner]) if owner in today else ["it is gone"])
    ] == []


# In each family, ln t = mu + sigma·z, where z has the family's standard distribution.
MU = np.log(1000)
LOG_LOCATION_SCALE = [
    ("weibull", 0.4, stats.weibull_min(2.5, scale=1000)),
    ("exponential", 1.0, stats.expon(scale=1000)),
    ("lognormal", 0.4, stats.lognorm(0.4, scale=1000)),
    ("loglogistic", 0.4, stats.fisk(2.5, scale=1000)),
]


@pytest.mark.parametrize(("family", "sigma", "truth"), LOG_LOCATION_SCALE, ids=[row[0] for row in LOG_LOCATION_SCALE])
@pytest.mark.parametrize("by_keyword", [False, True], ids=["by position", "by keyword"])
def test_a_life_model_is_made_from_its_family_mu_and_sigma(family, sigma, truth, by_keyword):
    model = LifeModel(family=family, mu=MU, sigma=sigma) if by_keyword else LifeModel(family, MU, sigma)
    ages = np.array([50.0, 700.0, 2500.0])
    assert (model.family, model.mu, model.sigma) == (family, pytest.approx(MU), pytest.approx(sigma))
    assert model.reliability(ages) == pytest.approx(truth.sf(ages), rel=1e-9, abs=0)
    assert model.cdf(ages) == pytest.approx(truth.cdf(ages), rel=1e-9, abs=0)
    assert model.density(ages) == pytest.approx(truth.pdf(ages), rel=1e-9, abs=0)
    assert model.hazard(ages) == pytest.approx(truth.pdf(ages) / truth.sf(ages), rel=1e-9, abs=0)
    assert model.cumulative_hazard(700) == pytest.approx(-truth.logsf(700))
    assert (model.mean(), model.median(), model.b_life(10)) == pytest.approx((truth.mean(), *truth.ppf([0.5, 0.1])))
    assert model.conditional_reliability(500, 200) == pytest.approx(truth.sf(700) / truth.sf(200))
    assert model.reliability_with_pm(700, 300) == pytest.approx(truth.sf(300) ** 2 * truth.sf(100))
    assert rmareport.calc.life(model, mission=700)["reliability"] == pytest.approx(truth.sf(700))


@pytest.mark.parametrize(
    ("model", "family", "sigma"),
    [
        (LifeModel.weibull(shape=2.5, scale=1000), "weibull", 0.4),
        (LifeModel.exponential(mttf=1000), "exponential", 1),
        (LifeModel.lognormal(mu=MU, sigma=0.4), "lognormal", 0.4),
        (LifeModel.loglogistic(shape=2.5, scale=1000), "loglogistic", 0.4),
    ],
)
def test_a_life_model_made_by_name_has_its_family_mu_and_sigma(model, family, sigma):
    assert isinstance(model, LifeModel)
    assert (model.family, model.mu, model.sigma) == (family, pytest.approx(MU), pytest.approx(sigma))
    assert {model} == {LifeModel(model.family, model.mu, model.sigma)}

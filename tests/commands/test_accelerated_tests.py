"""`fit --covariate`, as a user calls it. The lives are complete and lognormal, so least squares gives the answers."""

import json
import re
import shlex

import numpy as np
import pytest
from kit import ROOT, cli
from scipy import optimize, stats

import rmareport
from rmareport import ConfigError, InputError

pytestmark = pytest.mark.whole_run

CELSIUS = np.repeat([85.0, 105.0, 125.0], 12)
VOLTS = np.tile([4.5, 6.0, 9.0], 12)
ARRHENIUS = 11604.518 / (CELSIUS + 273.15)
# The scatter is 36 normal quantiles, dealt out so that each level has one from each quarter.
LEVEL = 3 * np.repeat([0, 1, 2], 12) + np.tile([0, 1, 2], 12)
QUARTER = np.arange(36) // 3 % 4
RANKS = 9 * QUARTER + (LEVEL + 2 * QUARTER) % 9
SCATTER = 0.3 * stats.norm.ppf((RANKS + 0.5) / 36)
HOURS = np.exp(-8 + 0.55 * ARRHENIUS - 1.5 * np.log(VOLTS) + SCATTER).round(1)
TABLE = {"hours": HOURS, "temp": CELSIUS, "volts": VOLTS}
BOTH = {"temp": "arrhenius", "volts": "power"}
USE = {"temp": 60, "volts": 4.0}

COEFFICIENTS, SQUARES, *_ = np.linalg.lstsq(np.c_[np.ones(36), ARRHENIUS, np.log(VOLTS)], np.log(HOURS))


def life_at(celsius, volts):
    mu = COEFFICIENTS @ [1, 11604.518 / (celsius + 273.15), np.log(volts)]
    return stats.lognorm(np.sqrt(SQUARES[0] / 36), scale=np.exp(mu))


def fitted(table=TABLE, **keywords):
    (group,) = rmareport.fit(table, **{"covariates": BOTH, "at": USE, "model": "lognormal"} | keywords)
    return group


def codes(group):
    return [each.code for each in group.findings]


def as_csv(folder, columns, separator=","):
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / "test.csv").write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return folder / "test.csv"


def test_the_figures_are_those_in_use():
    group, truth = fitted(mission=30_000, planned_cost=1, failure_cost=10), life_at(60, 4)
    figures = [group.b10, group.median, group.scale, group.mttf, group.reliability]
    expected = [truth.ppf(0.1), truth.median(), truth.median(), truth.mean(), truth.sf(30_000)]
    assert [figure.value for figure in figures] == pytest.approx(expected, rel=1e-5)
    assert all(figure.lower < figure.value < figure.upper for figure in figures)
    assert group.distribution.mu == group.fits.lognormal.mu.value == pytest.approx(np.log(truth.median()))
    assert (group.engine, group.bounds, group.failures, group.warnings) == ("lifelines", "likelihood", 36, [])

    def cost_rate(age):
        return (1 + 9 * truth.cdf(age)) / truth.expect(lambda t: np.minimum(t, age))

    best = optimize.minimize_scalar(cost_rate, bounds=truth.ppf([1e-4, 0.3]), options={"xatol": 20})
    assert (group.pm.verdict, group.pm.interval.value) == ("replace", pytest.approx(best.x, rel=0.01))

    acceleration = group.acceleration
    heat, voltage = acceleration.covariates
    ours = [acceleration.intercept, heat.activation_energy_ev, voltage.coefficient]
    assert [each.value for each in ours] == pytest.approx(COEFFICIENTS)
    assert acceleration.log_likelihood == pytest.approx(exact_log_likelihood())
    assert [level.acceleration_factor.value for level in acceleration.levels] == pytest.approx(
        sorted(truth.median() / life_at(c, v).median() for c in (85, 105, 125) for v in (4.5, 6, 9))
    )


def exact_log_likelihood():
    return sum(life_at(c, v).logpdf(t) for t, c, v in zip(HOURS, CELSIUS, VOLTS, strict=True))


def test_without_conditions_of_use_only_the_levels_have_a_life():
    group = fitted(at=None)
    assert [group.b10.value, group.mttf.value, group.scale.value, group.reliability.value] == [None] * 4
    assert (group.distribution, group.fits.weibull.scale.value, group.fits.lognormal.mu.value) == (None, None, None)
    mildest = group.acceleration.levels[0]
    assert mildest.stresses == group.acceleration.reference == {"temp": 85, "volts": 4.5}
    assert (mildest.acceleration_factor.value, mildest.b10.value) == (1, pytest.approx(life_at(85, 4.5).ppf(0.1)))
    assert "--at" in group.reason


def test_the_order_of_rows_does_not_matter():
    assert fitted({header: column[::-1] for header, column in TABLE.items()}) == fitted()


def test_groups_are_fitted_apart_and_one_without_a_model_says_why(tmp_path):
    table = {"hours": [*HOURS, *2 * HOURS, 5, 6], "temp": [*CELSIUS, *CELSIUS, 85, 85], "volts": [*VOLTS, *VOLTS, 5, 6]}
    table["maker"] = ["a"] * 36 + ["b"] * 36 + ["c"] * 2
    a, b, c = rmareport.fit(table, by="maker", covariates=BOTH, at=USE, bounds="fisher", plot=tmp_path / "levels.svg")
    assert (b.b10.lower, b.b10.upper) == pytest.approx((2 * a.b10.lower, 2 * a.b10.upper))
    assert a.b10.lower * a.b10.upper == pytest.approx(a.b10.value**2)
    assert (c.basis, c.b10.value, codes(c)) == ("none", None, ["stress_has_one_level"])
    picture = (tmp_path / "levels.svg").read_text(encoding="utf-8")
    assert [text for text in ("105 °C, 6", "Use: 60 °C, 4", "Arrhenius scale", "no model") if text not in picture] == []


def test_an_assumed_shape_with_counts_and_suspensions():
    # With a shape of 2 and two levels, each level's scale is √(Σ t² / failures).
    table = {"time": [30, 50, 10, 20], "event": [1, 0, 1, 1], "count": [2, 3, 1, 1], "load": [1, 1, 2, 2]}
    group = fitted(table, covariates={"load": "linear"}, at={"load": 0}, model=None, shape=2)
    assert (group.basis, group.scale.value) == ("assumed_shape", pytest.approx(4650 / np.sqrt(250)))
    assert "relation_is_unchecked" in codes(group)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"event": [0] * 36}, "test_has_no_failures"),
        ({"event": (CELSIUS == 105).astype(int)}, "failures_at_one_level"),
        ({"volts": np.exp(ARRHENIUS / 10)}, "stresses_move_together"),
        ({"event": [1, 1] + [0] * 33 + [1]}, "too_few_for_a_regression"),
    ],
)
def test_a_test_that_cannot_show_the_relation_gives_no_figure(changes, code):
    group = fitted(TABLE | changes, planned_cost=1, failure_cost=5)
    assert (group.basis, group.b10.value, group.pm.verdict, codes(group)) == ("none", None, "not_shown", [code])


def test_a_table_of_dates_and_rows_that_are_no_lives():
    # With a constant rate and two levels, each level's MTTF is its time in service over its failures.
    table = {
        "start": ["2024-01-01"] * 5,
        "end": ["2024-01-21", "2024-01-31", "2024-01-05", "2024-01-07", "2024-01-01"],
        "event": ["failed", "censored", "failed", "failed", "censored"],
        "load": [1, 1, 2, 2, None],
    }
    group = fitted(table, covariates={"load": "power"}, at={"load": 0.5}, model="exponential")
    assert (group.unit, group.mttf.value) == ("days", pytest.approx(50 * 50 / 5))


def test_units_that_are_dead_on_arrival_lower_the_reliability_in_use():
    table = {"hours": [*HOURS, 0, 0], "temp": [*CELSIUS, 85, 125], "volts": [*VOLTS, 6, 6]}
    assert fitted(table, mission=20_000).reliability.value == pytest.approx(36 / 38 * life_at(60, 4).sf(20_000))
    pm = fitted(table, planned_cost=1, failure_cost=9).pm
    assert (pm.planned_cost, pm.failure_cost, pm.dead_on_arrival_cost) == pytest.approx((1, 9, 9 * 2 / 36))
    assert pm.share_saved.value == pytest.approx(1 - pm.cost_rate / pm.run_to_failure_cost_rate)


def test_far_extrapolation_is_warned_of():
    group = fitted(at={"temp": 20, "volts": 4})
    assert (codes(group), "b10" in group.extrapolated) == (["use_is_far_from_test"], True)


def test_a_contradicted_relation_gives_no_verdict_to_replace():
    group = fitted(TABLE | {"hours": np.where(CELSIUS == 105, 2.5, 1) * HOURS}, planned_cost=1, failure_cost=10)
    assert (group.pm.verdict, "relation_is_contradicted" in codes(group)) == ("not_shown", True)


@pytest.mark.parametrize(
    ("header", "cells", "use"),
    [
        ("Temp (°F)", CELSIUS * 1.8 + 32, "140F"),
        ("temp_K", CELSIUS + 273.15, "60 °C"),
        ("oven: T=set", [f"{each + 273.15:.2f} K" for each in CELSIUS], "333,15K"),
        ("oven", [f"{each:g}°C" for each in CELSIUS], "60"),
    ],
)
def test_units_decimal_commas_and_odd_headers(tmp_path, header, cells, use):
    columns = {"hours": HOURS, header: cells, "volts": [f"{each} V" for each in VOLTS]}
    path = as_csv(tmp_path, {name: [str(x).replace(".", ",") for x in xs] for name, xs in columns.items()}, ";")
    flags = ["--covariate", f"{header}:arrhenius", "--covariate", "volts:power", "--at", f"{header}={use}"]
    done = cli("fit", path, *flags, "--at", "volts=4V", "--model", "lognormal", "--json")
    assert json.loads(done.stdout)["groups"][0]["b10"]["value"] == pytest.approx(life_at(60, 4).ppf(0.1), rel=1e-5)


def test_a_column_of_units_gives_the_scale():
    table = TABLE | {"temp": CELSIUS * 1.8 + 32, "scale": ["°F"] * 36}
    assert fitted(table, at=USE | {"temp": "60C"}).b10.value == pytest.approx(life_at(60, 4).ppf(0.1), rel=1e-5)


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("temp", "", 'line 3: "temp" is blank'),
        ("temp", "hot", 'line 3: "temp" "hot" is not a number'),
        ("temp", "85-90", "is not a number"),
        ("temp", "85 V", "is not a temperature"),
        ("temp", "185 F", "line 2: .* names no scale"),
        ("temp", "-300", "absolute zero"),
        ("volts", "0", "line 3: .* power law"),
        ("volts", "1 kV", "in one unit"),
    ],
)
def test_a_bad_stress_stops_the_fit(tmp_path, header, cell, message):
    with pytest.raises(InputError, match=message):
        fitted(as_csv(tmp_path, TABLE | {header: [TABLE[header][0], cell, *TABLE[header][2:]]}))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"covariates": None}, "needs --covariate"),
        ({"covariates": ["temp:arrhenius"]}, "by header"),
        ({"covariates": {"temp": "eyring"}}, "Choose arrhenius, power or linear"),
        ({"covariates": {"tmp": "power"}}, 'no column "tmp"'),
        ({"covariates": BOTH | {"TEMP": "power"}}, "twice"),
        ({"at": {"temp": 60}}, 'Add --at "volts=VALUE"'),
        ({"at": USE | {"hours": 1}}, "which is no --covariate"),
        ({"at": USE | {"volts": 0}}, "not above 0"),
        ({"at": USE | {"volts": "4 kV"}}, "bare number"),
        ({"at": USE | {"volts": "1,500"}}, "without a comma"),
        ({"at": USE | {"temp": float("nan")}}, "must give a number"),
        ({"at": None, "planned_cost": 1, "failure_cost": 5}, "Give them with --at"),
        ({"by": "temp"}, "both --covariate and --by"),
        ({"model": "gamma"}, "--model gamma"),
        ({"method": "rrx"}, "--method rrx"),
        ({"bounds": "bootstrap"}, "--bounds bootstrap"),
        ({"table": TABLE | {"temp": [f"{each} K" for each in CELSIUS + 273]}}, "must name its scale"),
    ],
)
def test_what_cannot_be_done_is_refused(keywords, message):
    with pytest.raises(ConfigError, match=message):
        fitted(**keywords)


def test_a_plain_fit_names_the_flag_beside_an_unread_number():
    notes = []
    rmareport.fit(TABLE, on_note=notes.append)
    assert [note for note in notes if "not read: temp, volts" in note and "--covariate" in note] != []
    with pytest.raises(ConfigError, match=r'"level" is not read.*--covariate'):
        rmareport.fit({"hours": HOURS, "level": [1, 2, 3] * 12})


def test_the_manual_shows_what_its_example_gives(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/accelerated.md").read_text(encoding="utf-8")
    block = dict(reversed(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL)))
    (tmp_path / "oven.csv").write_text(block["csv"])
    assert cli(*shlex.split(block["sh"])[1:]).stdout.strip() == block["text"].strip()
    exec(block["python"], {})

"""Every group gets an answer, and says what it rests on."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest
from kit import cli, pumps, run, write_fleet
from pydantic import ValidationError
from pytest import approx

import rmareport
from rmareport.analysis.groups import checking
from rmareport.errors import ConfigError, InputError


def tabled(folder, rows, settings="", source=""):
    text = "class,component,time,event\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return run(write_fleet(folder, f'[[lives]]\npath = "l.csv"\n{source}\n{settings}', l_csv=text)).results.groups


WORN = [("a", "seal", round(t, 3), "F") for t in 100 * (-np.log(1 - (np.arange(30) + 0.5) / 30)) ** (1 / 3)]


def test_an_assumed_shape_is_the_configured_one_else_borrowed_else_one(tmp_path):
    few = [
        (name, part, t, e)
        for name, part in [("b", "seal"), ("c", "seal"), ("b", "belt")]
        for t, e in [(60, "F"), (80, "S")]
    ]
    fitted, belt, borrowing, configured = tabled(tmp_path, WORN + few, '[[component]]\nclass = "c"\nshape = 2')
    assert [group.basis for group in (fitted, belt, borrowing, configured)] == ["fit"] + ["assumed_shape"] * 3
    assert (belt.shape.value, belt.mttf.value) == (1, approx(140))
    assert (configured.shape.value, configured.scale.value) == (2, approx(100))  # √(60² + 80²)
    assert borrowing.shape.value == approx(fitted.shape.value) and "borrowed from 30 failures" in borrowing.reason


@pytest.mark.parametrize(
    ("times", "events", "basis"),
    [
        ([5, 6], "SS", "zero_failure"),
        ([5, 6, 7], "SSF", "assumed_shape"),
        ([4] * 5, "FFFFF", "assumed_shape"),
        ([0], "S", "none"),
    ],
)
def test_no_maximum_is_labelled(times, events, basis):
    (group,) = rmareport.fit({"time": times, "event": list(events)})
    assert (group.basis, group.fits.weibull) == (basis, None)


def test_zero_failures_say_what_is_still_needed(tmp_path):
    (group,) = tabled(tmp_path, [("a", "", 250, "S")] * 4, "[[component]]\nmission = 100")
    assert dict(group.mttf) == {"value": None, "lower": approx(1000 / math.log(10)), "upper": None}
    needed = 100 * math.log(0.1) / math.log(0.9)
    assert (group.zero_failure.more_time_each, group.zero_failure.more_units) == (approx((needed - 1000) / 4), 12)
    assert group.zero_failure.jeffreys_rate.value == 0.0005


def test_failures_of_unknown_age_give_a_constant_rate_and_never_a_zero_failure_bound(tmp_path):
    rows = [("A", "", "failure", 100, 100), ("B", "", "failure", 200, 200)]
    (group,) = run(pumps(tmp_path, rows, "[[component]]\nshape = 3", "asset\nA\nB\nC\n")).results.groups
    assert (group.basis, group.shape.value, group.mttf.value) == ("assumed_shape", 1, approx(3 * 365 / 2))


@pytest.mark.parametrize(
    ("given", "verdict"),
    [("shape = 3, scale = 100", "consistent"), ("mttf = 5000", "contradicted"), ("mttf = 90", "contradicted")],
)
def test_a_given_model_is_checked_by_the_number_and_the_ages_of_the_failures(given, verdict, tmp_path):
    (group,) = tabled(tmp_path, WORN, f"[[component]]\ngiven = {{ {given} }}")
    assert (group.basis, group.given.verdict, group.b10.lower) == ("given", verdict, None)
    assert any("contradicts" in warning for warning in group.warnings) == (verdict == "contradicted")


def test_a_breakdown_in_one_group_spares_the_others(tmp_path, monkeypatch):
    trend = checking.trend_in_log
    monkeypatch.setattr(
        checking, "trend_in_log", lambda data, level: 1 / 0 if data.class_ == "b" else trend(data, level)
    )
    sound, broken = tabled(tmp_path, [*WORN, ("b", "belt", 5, "F")])
    assert (sound.basis, broken.basis, broken.lives.complete, "ZeroDivisionError" in broken.reason) == (
        "fit",
        "none",
        1,
        True,
    )


@pytest.mark.parametrize("bug", [ValueError, IndexError, KeyError])
def test_a_bug_is_not_passed_off_as_a_breakdown(bug, monkeypatch):
    def trend_in_log(*_):
        raise bug("a slip")

    monkeypatch.setattr(checking, "trend_in_log", trend_in_log)
    with pytest.raises(bug, match="a slip"):
        rmareport.fit([10, 20, 35])


def test_a_result_refuses_a_misspelt_field_but_a_stored_one_may_have_later_keys():
    (group,) = rmareport.fit([10, 20, 35], model="gamma")
    with pytest.raises(ValidationError, match="cost_rtae"):
        group.pm.with_fields(cost_rtae=5)
    stored = group.model_dump(mode="json")
    stored["later"] = stored["pm"]["later"] = stored["fits"]["gamma"]["shape"]["later"] = 1
    assert type(group).from_stored(json.dumps(stored).encode()) == group


@pytest.mark.parametrize(("dead", "effects"), [(0, ("harms", "helps")), (10, ("helps", "harms"))])
def test_burn_in_weeds_out_the_dead_on_arrival_and_renewal_brings_in_more(dead, effects):
    """The working items have R = exp(−(t / 100)³), so only 3% fail by the mission; but a quarter may arrive dead."""
    (group,) = rmareport.fit([0] * dead + [age for _, _, age, _ in WORN], mission=30)
    assert (group.burn_in, group.preventive_work) == effects


def test_a_warning_is_also_data():
    (group,) = rmareport.fit([0, 0, 10, 20, 35])
    assert [(found.code, found.values) for found in group.findings] == [
        ("dead_on_arrival", {"items": 2}),
        ("plain_bounds_too_narrow", {}),
    ]
    assert [warning[:22] for warning in group.warnings] == ["2 items failed at age ", "With so few failures, "]


def test_modes_combine_as_competing_risks():
    table = {"time": [10, 20, 30, 40, 100], "event": list("FFFFS"), "mode": ["leak", "leak", "crack", "wear", None]}
    (group,) = rmareport.fit(table, mission=10)
    assert [(mode.mode, mode.mttf.value) for mode in group.modes] == [
        ("leak", approx(100)),
        ("crack", approx(200)),
        ("wear", approx(200)),
    ]
    together = group.modes_combined
    assert (together.mttf.value, together.b10.value, together.reliability.value) == approx(
        (50, -50 * math.log(0.9), math.exp(-0.2)), rel=1e-5
    )
    assert together.mttf.lower < 50 < together.mttf.upper


def test_common_removals_on_condition_get_a_second_fit_that_the_advice_uses(tmp_path):
    ages = [row[2] for row in WORN]
    rows = [(f"A{n}", "seal", "on_condition" if n % 3 else "failure", age, 365) for n, age in enumerate(ages)]
    register = "asset,in_service\n" + "".join(f"A{n},2024-01-01\n" for n in range(30))
    (group,) = run(pumps(tmp_path, rows, "[[component]]\nplanned_cost = 1\nfailure_cost = 10", register)).results.groups
    (truth,) = rmareport.fit(ages, planned_cost=1, failure_cost=10)
    assert (
        group.with_on_condition.b10.value == approx(truth.b10.value, rel=1e-3)
        and group.b10.value > 1.3 * truth.b10.value
    )
    assert (group.pm.interval.value, group.pm.failure_cost_as_paid) == approx((truth.pm.interval.value, 4), rel=1e-3)


def test_a_trend_that_contradicts_renewal_is_warned_of(tmp_path):
    rows = [("A", "", "failure", at, at) for at in 364 * (np.arange(1, 41) / 40) ** (1 / 3)]
    results = run(pumps(tmp_path, rows)).results
    assert (results.groups[0].trend.verdict, results.groups[0].trend.shape.value) == ("worsening", approx(3.2, abs=0.1))
    assert any("as good as new" in warning for warning in results.groups[0].warnings)
    assert "constant failure rate" in results.classes[0].warnings[0]


def test_unfinished_repairs_are_censored(tmp_path):
    rows = [("A", "", "failure", start, start + days) for start, days in [(10, 1), (50, 2), (90, 4), (120, 0)]]
    fitted = run(pumps(tmp_path, [*rows, ("A", "", "failure", 357, None)])).results.classes[0].maintainability
    from scipy import stats

    sigma, _, median = stats.lognorm.fit(stats.CensoredData([24, 48, 96], right=[192]), floc=0)
    assert (fitted.finished, fitted.unfinished, fitted.zero_length) == (3, 1, 1)
    assert (fitted.median.value, fitted.sigma.value) == approx((median, sigma), rel=1e-3)


def test_what_lies_far_beyond_the_data_is_marked():
    (group,) = rmareport.fit({"time": [1, 2, 3, 4, 5, 6], "event": list("FFFFFS"), "count": [1] * 5 + [100]})
    assert group.extrapolated == ["mttf", "median"]
    assert 0 < group.reliability.lower < group.reliability.upper < 1 and group.b10.lower > 0


def test_the_command_the_function_and_the_nightly_run_agree(tmp_path):
    (nightly,) = tabled(tmp_path, WORN, "[[component]]\nplanned_cost = 1\nfailure_cost = 5")
    done = cli(
        "fit",
        tmp_path / "l.csv",
        "--by",
        "class",
        "--unit",
        "hours",
        "--planned-cost",
        1,
        "--failure-cost",
        5,
        "--json",
        "--plot",
        tmp_path / "p.png",
    )
    (printed,) = json.loads(done.stdout)["groups"]
    (called,) = rmareport.fit(tmp_path / "l.csv", by="class", unit="hours", planned_cost=1, failure_cost=5)
    assert printed == called.model_dump(mode="json")
    for name in ("class", "basis", "fits", "mttf", "b10", "reliability", "pm"):
        assert printed[name] == nightly.model_dump(mode="json")[name]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_a_bare_list_of_times_loses_no_value(tmp_path):
    (tmp_path / "t.txt").write_text("10\n20\n40\n")
    assert rmareport.calc.repair(tmp_path / "t.txt")["median"] == approx(20)


@pytest.mark.parametrize(
    ("table", "options", "error", "message"),
    [
        ([1, -2, 3], {}, InputError, "line 2.*is negative"),
        ([1.0, None, 3.0], {}, InputError, "line 2.*is blank"),
        ({"time": [1, 2], "broke": [1, 0]}, {}, ConfigError, "event=broke"),
        ({"a": [1, 2], "b": [3, 4]}, {}, ConfigError, "--column time="),
        ([1, 2, 3], {"by": "site"}, ConfigError, 'no column "site"'),
        ([1, 2, 3], {"confidence": 90}, ConfigError, "confidence"),
        ({"lower": [1, 2, 3], "upper": [2, 3, 4]}, {"method": "rrx"}, InputError, "--method mle"),
    ],
)
def test_fit_refuses_what_it_would_have_to_guess(table, options, error, message):
    with pytest.raises(error, match=message):
        rmareport.fit(table, **options)


@pytest.mark.parametrize(
    "call",
    [
        "life --weibull 0 10",
        "life --weibull 2 nan",
        "life",
        "life --weibull 2 10 --pm-every 3",
        "zero-failure --time -1",
        "availability --mtbf 0 --mttr 1",
    ],
)
def test_calc_refuses_nonsense(call):
    done = cli("calc", *call.split())
    assert (done.returncode, done.stdout, done.stderr.startswith("Error: ")) == (2, "", True)


@pytest.mark.parametrize(
    "call", ["--help", "calc life --weibull 2.5 1000 --planned-cost 1 --failure-cost 5 --json", "calc repair t.txt"]
)
def test_help_and_calc_import_nothing_heavy(call, tmp_path):
    (tmp_path / "t.txt").write_text("10\n20\n40\n")
    command = [sys.executable, "-X", "importtime", "-m", "rmareport", *call.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path)
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"prefect", "lifelines", "weasyprint", "matplotlib"}

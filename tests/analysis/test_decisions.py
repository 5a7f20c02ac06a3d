"""Replacement advice, forecasts, hidden failures, requirements and bad actors."""

import math
from datetime import date

import numpy as np
import pytest
from kit import day, pumps, run, write_fleet
from pytest import approx
from scipy import integrate, optimize, stats

import rmareport
from rmareport import LifeModel, calc
from rmareport.stats.inference.outliers import excess_p_values, holm
from rmareport.stats.inference.rates import total_bounds
from rmareport.stats.policies.forecast import simulate_futures
from rmareport.stats.policies.inspection import inspected_availability, interval_for
from rmareport.stats.policies.upkeep import Items, Upkeep


def weibull_times(count, shape, scale=100):
    return (scale * (-np.log(1 - (np.arange(count) + 0.5) / count)) ** (1 / shape)).tolist()


def register(count, extra=""):
    return "asset,class,in_service\n" + "".join(f"A{n},pump,2024-01-01\n" for n in range(count)) + extra


@pytest.mark.parametrize(
    ("shape", "discount", "minimal"), [(1.6, 0, False), (12, 0, False), (3, 0.002, False), (2, 0.002, True)]
)
def test_the_optimum_agrees_with_quadrature(shape, discount, minimal):
    law = stats.weibull_min(shape, scale=1000)

    def cost(age):
        weight = (lambda t: 1.0) if minimal else law.sf
        length = integrate.quad(lambda t: math.exp(-discount * t) * weight(t), 0, age)[0]
        failures = integrate.quad(lambda t: math.exp(-discount * t) * law.pdf(t) / law.sf(t) * weight(t), 0, age)[0]
        return (math.exp(-discount * age) * weight(age) + 8 * failures) / length

    best = optimize.minimize_scalar(cost, bounds=(50, 1000))
    pm = calc.life(
        LifeModel.weibull(shape, 1000), planned_cost=1, failure_cost=8, discount_rate=discount, minimal_repair=minimal
    )["pm"]
    assert (pm["interval"], pm["cost_rate"]) == approx((best.x, best.fun), rel=1e-5)
    assert (cost(pm["near_best_from"]), cost(pm["near_best_to"])) == approx((1.05 * best.fun,) * 2, rel=1e-4)


@pytest.mark.parametrize(
    ("shape", "planned", "minimal"),
    [(1, 1, False), (0.6, 1, False), (1, 1, True), (0.6, 1, True), (3, 5, False), (3, 9, False), (1.05, 2, False)],
)
def test_run_to_failure_where_it_cannot_pay(shape, planned, minimal):
    pm = calc.life(LifeModel.weibull(shape, 1000), planned_cost=planned, failure_cost=5, minimal_repair=minimal)["pm"]
    assert (pm["verdict"], pm["interval"]) == ("run_to_failure", None)


@pytest.mark.parametrize(
    ("count", "shape", "verdict"), [(30, 3, "replace"), (5, 1.85, "not_shown"), (30, 0.7, "run_to_failure")]
)
def test_verdicts(count, shape, verdict):
    (group,) = rmareport.fit(weibull_times(count, shape), planned_cost=1, failure_cost=10)
    assert group.pm.verdict == verdict
    if verdict == "not_shown":
        assert group.shape.lower > 1  # plain bounds would have claimed it
    if verdict == "replace":
        assert group.pm.interval.lower < group.pm.interval.value < group.pm.interval.upper


def test_times_that_are_not_true_ages_get_no_replacement_age(tmp_path):
    table = "time\n" + "\n".join(map(str, weibull_times(30, 3)))
    settings = '[[lives]]\npath = "l.csv"\norigin = "first_seen"\n[[component]]\nplanned_cost = 1\nfailure_cost = 9'
    pm = run(write_fleet(tmp_path, settings, l_csv=table)).results.groups[0].pm
    assert (pm.verdict, pm.interval.value) == ("not_shown", None)


@pytest.mark.sample
def test_costs_from_the_log_the_saving_a_year_and_the_other_aims(tmp_path):
    rows = [(f"A{n}", "seal", "failure", age, age + 1, 4000) for n, age in enumerate(weibull_times(30, 3, 200))]
    rows += [(f"A{n}", "seal", "replacement", 20, 20.25, 400) for n in range(30, 35)]
    settings = "[[component]]\ndowntime_cost = 100\nreliability_target = 0.9"
    (group,) = run(pumps(tmp_path, rows, settings, register(35), "cost")).results.groups
    pm, model = group.pm, LifeModel.weibull(group.shape.value, group.scale.value)
    assert (pm.planned_cost, pm.failure_cost) == approx((1000, 6400)) and "priced stops in the log" in pm.cost_source
    assert pm.saving_vs_run_to_failure.value == approx((6400 / group.mttf.value - pm.cost_rate) * 35 * 365.25)
    assert pm.interval_for_reliability.value == approx(group.b10.value)
    assert pm.interval_for_availability == approx(calc.life(model, planned_cost=6, failure_cost=24)["pm"]["interval"])


def test_preventive_work_seen_in_the_log_can_do_harm(tmp_path):
    rows = [(f"A{n}", "board", "replacement", at, at) for n in range(20) for at in (100, 200, 300)]
    rows += [(f"A{n}", "board", "failure", 300 + age, 300 + age) for n, age in enumerate([0.1, 0.5, 1, 2, 5, 12])]
    results = run(pumps(tmp_path, rows, "[[component]]\nplanned_cost = 1\nfailure_cost = 5", register(20))).results
    pm = results.groups[0].pm
    assert (pm.verdict, pm.current_source, pm.current_interval, pm.current_does_harm) == (
        "run_to_failure",
        "log",
        100,
        True,
    )
    assert results.actions[0].text.startswith("Stop replacing the board of each pump")


def test_advice_to_stop_is_uncertain_where_only_the_log_makes_failures_cheap(tmp_path):
    rows = [(f"A{n}", "gear", "replacement", at, at, 900) for n in range(20) for at in (100, 200)]
    rows += [(f"A{n}", "gear", "failure", 260 + 5 * n, 260 + 5 * n, 300) for n in range(20)]
    for settings, is_doubted in (("", True), ("[[component]]\nfailure_cost = 300", False)):
        results = run(pumps(tmp_path, rows, settings, register(20), extra="cost")).results
        (action,) = (action for action in results.actions if action.kind == "stop_replacing")
        assert (action.certainty == "low", "Set failure_cost" in (action.warning or "")) == (is_doubted, is_doubted)


@pytest.mark.sample
def test_watch_list_and_forecast_from_a_given_model(tmp_path):
    settings = "[[component]]\ngiven = { shape = 2, scale = 1000 }\ncurrent_interval = 500"
    results = run(
        pumps(tmp_path, [("A1", "seal", "failure", 265, 265)], settings, register(2, "OLD,pump,2020-01-01\n"))
    ).results
    assert [(w.asset, w.age, w.due and w.due.date()) for w in results.watch_list] == [
        ("A0", 365, date(2025, 5, 15)), ("OLD", None, None), ("A1", 100, date(2026, 2, 4))
    ]  # fmt: skip
    chances = [1 - math.exp((age / 1000) ** 2 - ((age + 90) / 1000) ** 2) for age in (365, 100)]
    assert [w.chance for w in results.watch_list] == [approx(chances[0]), None, approx(chances[1])]
    # An item of unknown age lies between the two. Each of the others hardly ever fails twice.
    assert [w.expected_failures for w in results.watch_list[::2]] == approx(chances, rel=0.15)


def test_a_constant_rate_forecast_is_poisson_with_repeat_failures(tmp_path):
    settings = "[[component]]\ngiven = { mttf = 45 }\nservice_level = 0.9"
    forecast = (
        run(pumps(tmp_path, [("A1", "seal", "failure", 265, 265)], settings, register(10))).results.groups[0].forecast
    )
    law = stats.poisson(20)
    assert (forecast.horizon_days, forecast.failures.value) == (90, approx(20, abs=0.3))
    assert (forecast.failures.lower, forecast.failures.upper, forecast.spares) == approx(
        tuple(law.ppf([0.05, 0.95, 0.9])), abs=1
    )


def test_the_fits_own_uncertainty_widens_a_forecast(tmp_path):
    table = "time,event,count\n100,F,2\n100,S,998\n"
    forecast = (
        run(write_fleet(tmp_path, 'unit = "days"\nhorizon_days = 1000\n[[lives]]\npath = "l.csv"', l_csv=table))
        .results.groups[0]
        .forecast
    )
    predictive = stats.nbinom(2.5, 1 / (1 + 9.98))  # Poisson over the Jeffreys posterior
    assert (forecast.failures.lower, forecast.failures.upper) == approx(tuple(predictive.ppf([0.05, 0.95])), rel=0.15)


@pytest.mark.parametrize(
    ("count", "model", "upkeep", "failures", "planned"),
    [
        (10, LifeModel.weibull(3, 100), Upkeep(repaired_share=1), 10 * (3**3 - 0.5**3), 0),
        (10, LifeModel.weibull(2, 100), Upkeep(np.array([100.0]), 1), 10 * (0.75 + 1 + 1), 30),
        (10, LifeModel.exponential(1e9), Upkeep(np.array([80.0])), 0, 30),
        (2000, LifeModel.exponential(50), Upkeep(), 10_000, 0),
    ],
)
def test_futures_with_known_means(count, model, upkeep, failures, planned):
    models = LifeModel(model.family, np.full(600, model.mu), np.full(600, model.sigma))
    items = Items(np.array([50.0]), np.array([250.0]), np.array([float(count)]), np.ones(1))
    simulated = simulate_futures(items, models, model, upkeep, np.random.default_rng(0))
    assert (simulated[0].mean(), simulated[1].mean()) == approx((failures, planned), rel=0.02, abs=0.01)
    assert simulated[0].std() == approx(math.sqrt(failures), rel=0.15, abs=0.05)


def test_a_back_test_knows_only_the_past(tmp_path):
    rows = [
        (f"A{n}", "", "failure", at, at)
        for n in range(10)
        for at in (20 + n, 120 + n, 220 + n, *range(300 + n, 360, 12))
    ]
    tests = (
        run(pumps(tmp_path, rows, '[[component]]\nmodel = "exponential"', register(10)))
        .results.groups[0]
        .forecast.back_tests
    )
    assert [(f"{t.at:%Y-%m-%d %H:%M}", t.actual) for t in tests] == [
        (day(73), 10),
        (day(146), 0),
        (day(219), 10),
        (day(292), 50),
    ]
    assert (tests[-1].forecast.value, tests[-1].held) == (approx(7.5, abs=1), False)


def test_hidden_failures_against_the_exponential_closed_forms(tmp_path):
    rows = [
        ("A", "valve", "inspection", 100, 100),
        ("A", "valve", "found_failed", 200, 200),
        ("A", "valve", "inspection", 300, 300),
    ]
    settings = "[[component]]\nhidden = true\ngiven = { mttf = 500 }\navailability_target = 0.95"
    results = run(pumps(tmp_path, rows, settings)).results
    hidden = results.groups[0].inspection

    def available(interval):
        return 500 / interval * (1 - math.exp(-interval / 500))

    days = 100 * (1 - available(100)) / (1 - math.exp(-0.2)) + 65 * (1 - available(65))
    assert hidden.undetected_downtime_hours.value == approx(24 * days)
    assert (hidden.current_interval, hidden.availability_now, available(hidden.interval.value)) == approx(
        (100, available(100), 0.95), rel=1e-5
    )
    assert (results.classes[0].operational_availability, results.classes[0].availability_with_undetected) == approx(
        (1, 1 - days / 365)
    )


def test_inspection_of_an_ageing_item_against_simulation():
    lives = 1000 * np.random.default_rng(0).weibull(3, 400_000)
    interval = float(interval_for(LifeModel.weibull(3, 1000), 0.7))
    assert lives.sum() / (np.ceil(lives / interval) * interval).sum() == approx(0.7, abs=0.002)
    assert inspected_availability(LifeModel.exponential(1e6), 10.0) == approx(1 - 5e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("targets", "setting"),
    [
        # 10 failures in 8,520 h up: one-sided 90% bounds of 2T/30.813 = 553 h and 2T/12.443 = 1,369 h.
        ((550, 560, 1380), "mtbf_hours = {}"),
        # 240 h down in 10 stops, so the same factors: 1 − 369.8/8760 and 1 − 149.3/8760.
        ((0.957, 0.959, 0.984), "availability = {}"),
    ],
)
def test_requirements_are_judged_by_one_sided_bounds(targets, setting, tmp_path):
    rows = [("A", "", "failure", at, at + 1) for at in range(35, 365, 36)]
    settings = "".join(f"[[requirement]]\n{setting.format(target)}\n" for target in targets)
    results = run(pumps(tmp_path, rows, settings)).results
    assert [r.verdict for r in results.requirements] == ["met", "not_shown", "not_met"]
    stale = run(tmp_path, as_of="2026-06-01").results
    assert stale.alarms and "met" not in [r.verdict for r in stale.requirements]


def test_reliability_and_repair_requirements(tmp_path):
    rows = [
        (f"A{n}", "seal", "failure", age, age + (2 + n % 5) / 24) for n, age in enumerate(weibull_times(30, 3, 200))
    ]
    wanted = [
        'component = "seal"\nreliability = 0.9\nmission = 30',
        'component = "seal"\nreliability = 0.9\nmission = "1 year"',
        'class = "pump"\nmttr_hours = 6',
        'class = "pump"\nrepair_hours = 3\npercentile = 90',
        'class = "fan"\nmtbf_hours = 5',
        'class = "valve"\nreliability = 0.9\nmission = 150',
        'class = "valve"\nreliability = 0.9\nmission = 160',
    ]
    valves = "".join(f"V{n},valve,2024-01-01\n" for n in range(9))  # 3,285 days without failure show 0.9 up to 150.3
    results = run(
        pumps(tmp_path, rows, "".join(f"[[requirement]]\n{text}\n" for text in wanted), register(30, valves))
    ).results
    assert [r.verdict for r in results.requirements] == [
        "met",
        "not_met",
        "met",
        "not_met",
        "not_shown",
        "met",
        "not_shown",
    ]


def test_bounds_on_a_total_of_equal_amounts_are_poisson():
    assert total_bounds(6, 6, 1, 0.05) == approx((2.613, 11.84), rel=1e-3)


def test_bad_actors_allow_for_exposure_and_for_the_number_tested(tmp_path):
    rows = [(f"A{n}", "", "failure", at, at) for n in range(20) for at in range(100 + n, 365, 100)]
    rows += [("A0", "", "failure", at, at) for at in (30, 60, 150, 250)]  # seven: unusual alone, but not among 22
    rows += [("NEW", "", "failure", at, at) for at in range(340, 360, 4)]  # five, in one month
    results = run(pumps(tmp_path, rows, register=register(20, "NEW,pump,2024-12-01\nIDLE,pump,2024-01-01\n"))).results
    assert [(actor.asset, actor.failures) for actor in results.bad_actors] == [("NEW", 5)]
    assert results.bad_actors[0].p_value == approx(22 * stats.binom.sf(4, 69, 30 / (21 * 365 + 30)))


def test_clustered_failures_raise_the_bar():
    plain, clustered = excess_p_values(
        np.array([20, 20]), np.array([100, 100]), np.array([0.1, 0.1]), np.array([1.0, 3.0])
    )
    assert (plain, clustered) == approx((stats.binom.sf(19, 100, 0.1), stats.nbinom.sf(19, 10 / 1.7, 1 / 2.7)))
    assert holm(np.array([0.04, 0.01, 0.03])) == approx([0.06, 0.03, 0.06])


def test_the_demo_shows_every_kind_of_decision(demo_run):
    results = rmareport.open_run(demo_run).results
    kinds = {"replace", "stop_replacing", "early_failures", "investigate", "inspect", "requirement", "stock"}
    assert kinds <= {action.kind for action in results.actions}
    by_component = {group.component: group for group in results.groups}
    early = by_component["coupling"].early_failures.share
    assert (by_component["coupling"].model, early.lower < 0.15 < early.upper) == ("mixture", True)
    shortest_lived = min(by_component["impeller"].segments, key=lambda segment: segment.median.value)
    assert (shortest_lived.by, shortest_lived.value) == ("site", "Intake")
    worths = [action.worth.value for action in results.actions if action.worth.value and action.kind != "consider"]
    assert worths == sorted(worths, reverse=True)
    assert {r.verdict for r in results.requirements} == {"met", "not_met", "not_shown"}
    assert [actor.asset for actor in results.bad_actors] == ["P-106"]
    assert {group.pm.policy for group in results.groups} == {"age", "minimal_repair"}
    assert {share.misses for share in results.systems[0].reliability_allocation} == {True, False}

"""Advice and forecasts under the upkeep that real logs show, against quadrature and a plain simulation."""

import math

import numpy as np
import pytest
from kit import day, pumps, run, write_fleet
from pytest import approx
from scipy import integrate, optimize, stats

from rmareport import LifeModel, calc
from rmareport.analysis.fleet.actions import ranked_actions
from rmareport.stats.policies.forecast import simulate_futures
from rmareport.stats.policies.inspection import inspected_availability, interval_for
from rmareport.stats.policies.replacement import Policy
from rmareport.stats.policies.upkeep import Items, Upkeep

SHAPE, SCALE = 2.5, 100.0


def register(count, duty=lambda n: 1):
    return "asset,class,in_service,duty\n" + "".join(f"A{n},pump,2024-01-01,{duty(n)}\n" for n in range(count))


def walk(rng, age, window, upkeep):
    """One item's events, one at a time, as (type, start, end, is_repair). A unit of age is an hour."""

    def planned(beyond):
        ages = [math.inf] if upkeep.planned_ages is None else [a for a in upkeep.planned_ages if a > beyond]
        return ages[rng.integers(len(ages))] if ages else beyond

    now, due, events = 0.0, planned(age), []
    while True:
        ends = {
            "failure": SCALE * ((age / SCALE) ** SHAPE + rng.exponential()) ** (1 / SHAPE),
            "replacement": due,
            "induced": age + rng.exponential(upkeep.exposure / upkeep.other_removals)
            if upkeep.other_removals
            else math.inf,
        }
        kind = min(ends, key=ends.get)
        start = now + ends[kind] - age
        if start > window:
            return events
        is_repair = kind == "failure" and rng.random() < upkeep.repaired_share
        now = start + (upkeep.planned_hours if kind == "replacement" else upkeep.failure_hours)
        events.append((kind, start, now, is_repair))
        age, due = (ends[kind], due) if is_repair else (0, planned(0))


def futures(items, upkeep, model=LifeModel.weibull(SHAPE, SCALE), size=2000, seed=1):  # noqa: B008 - it is frozen
    models = LifeModel(model.family, np.full(size, model.mu), np.full(size, model.sigma))
    return np.array(simulate_futures(items, models, model, upkeep, np.random.default_rng(seed)))


@pytest.mark.parametrize(
    "upkeep",
    [
        Upkeep(repaired_share=0.55),
        Upkeep(np.array([40.0, 70, 100, 130, np.inf])),
        Upkeep(np.array([60.0, 110, 160]), repaired_share=1),
        Upkeep(np.array([90.0]), other_removals=4000, exposure=600_000),
        Upkeep(np.array([80.0]), failure_hours=25, planned_hours=10),
    ],
    ids=["some repaired", "a spread of planned ages", "overhauls", "induced failures", "long stops"],
)
def test_futures_agree_with_a_simulation_of_each_event(upkeep):
    ages, rng = np.linspace(5, 120, 12), np.random.default_rng(2)
    plain = []
    for _ in range(1500):
        events = [event for age in ages for event in walk(rng, age, 150, upkeep)]
        kinds = [event[0] for event in events]
        plain.append([kinds.count("failure"), kinds.count("replacement"), sum(not event[3] for event in events)])
    ours = futures(Items(ages, np.full(12, 150.0), np.ones(12), np.ones(12)), upkeep)
    assert ours.mean(axis=1) == approx(np.mean(plain, axis=0), rel=0.03)
    assert ours.std(axis=1) == approx(np.std(plain, axis=0), rel=0.1)


@pytest.mark.parametrize(("each", "old"), [(1, 9), (300, 0)], ids=["a few old items", "a million young ones"])
def test_a_large_fleet_keeps_the_spread_of_its_rare_failures(each, old):
    age, count = np.r_[np.linspace(0.5, 8, 3000), [150] * old], np.r_[np.full(3000, each), [1] * old]
    chance = 1 - np.exp((age / 100) ** 4 - ((age + 4) / 100) ** 4)
    failures = futures(
        Items(age, np.full(len(age), 4.0), count, np.ones(len(age))), Upkeep(), LifeModel.weibull(4, 100)
    )[0]
    assert (failures.mean(), failures.var()) == approx((count @ chance, count @ (chance * (1 - chance))), rel=0.08)


def test_bounds_on_millions_of_failures_allow_for_the_sample_that_they_come_from():
    items, model = Items(*np.array([[50.0], [250], [1e6], [1]])), LifeModel.exponential(50)
    lower, upper = np.transpose(
        [np.quantile(futures(items, Upkeep(), model, 250, seed)[0], [0.05, 0.95]) for seed in range(100)]
    )
    assert ((lower < 5e6) & (upper > 5e6)).mean() == approx(0.9, abs=0.07) and (upper - lower).max() < 0.03 * 5e6


def test_a_hidden_failure_takes_its_spare_at_the_next_inspection():
    """Inspections at 100 and 200 fall in the window, and an item fails at most once between two."""
    items, chance = Items(*np.array([[0.0], [250], [20], [1]])), stats.expon(scale=80).cdf
    failures, _, spares = futures(items, Upkeep(inspection_hours=100), LifeModel.exponential(80)).mean(axis=1)
    assert (failures, spares) == approx((20 * (2 * chance(100) + chance(50)), 20 * 2 * chance(100)), rel=0.01)


def mixed_cost(age, repaired, planned=1, failure=10, shape=SHAPE, scale=SCALE):
    """For each cycle: the failures, at the hazard while it lasts, and the planned replacement if it gets that far."""

    def lasting(t):
        return math.exp(-(1 - repaired) * (t / scale) ** shape)

    failures = integrate.quad(lambda t: shape / scale * (t / scale) ** (shape - 1) * lasting(t), 0, age)[0]
    return (planned * lasting(age) + failure * failures) / integrate.quad(lasting, 0, age)[0]


@pytest.mark.parametrize("repaired", [0.05, 0.55, 0.97])
def test_the_optimum_with_both_repairs_and_renewals(repaired):
    policy, model = Policy(1, 10, repaired_share=repaired), LifeModel.weibull(SHAPE, SCALE)
    best = optimize.minimize_scalar(mixed_cost, bounds=(5, 200), args=(repaired,))
    assert np.ravel(policy.optimum(model)) == approx((best.x, best.fun), rel=1e-4)
    assert policy.run_to_failure(model) == approx(mixed_cost(2500, repaired), rel=1e-6)


def test_a_log_of_both_gives_the_true_saving_and_its_spares(tmp_path):
    rng, upkeep = np.random.default_rng(3), Upkeep(repaired_share=0.55)
    events = [(f"A{n}", *event) for n in range(200) for event in walk(rng, 0, 365, upkeep)]
    rows = [(asset, "seal", kind, at, at, "repair" if is_repair else "") for asset, kind, at, _, is_repair in events]
    costs = "[[component]]\nplanned_cost = 1\nfailure_cost = 10"
    (group,) = run(pumps(tmp_path, rows, costs, register(200), "action")).results.groups
    saving = (mixed_cost(2500, 0.55) - mixed_cost(group.pm.interval.value, 0.55)) * 200 * 365.25
    assert (group.pm.repaired_share, group.pm.saving_vs_current.value) == approx((0.55, saving), rel=0.06)
    assert group.forecast.spares == approx(0.45 * group.forecast.failures.upper, rel=0.1)


def test_a_lognormal_under_repair_is_not_free_to_run_on():
    law = stats.lognorm(0.5, scale=15_000)
    best = optimize.minimize_scalar(lambda age: (1000 - 3000 * law.logsf(age)) / age, bounds=(1000, 30_000))
    pm = calc.life(
        LifeModel.lognormal(math.log(15_000), 0.5), planned_cost=1000, failure_cost=3000, minimal_repair=True
    )
    assert (pm["pm"]["interval"], pm["pm"]["cost_rate"]) == approx((best.x, best.fun), rel=1e-4)
    assert pm["pm"]["run_to_failure_cost_rate"] == approx(10 * 3000 / law.isf(math.exp(-10)))


def test_planned_downtime_comes_from_overhauls_or_is_said_to_be_missing(tmp_path):
    rows = [(f"A{n}", "seal", "failure", at, at + 1) for n, at in enumerate(range(100, 200, 4))]
    settings = "[[component]]\nplanned_cost = 100\nfailure_cost = 1000\ndowntime_cost = 10"
    results = run(pumps(tmp_path / "without", rows, settings, register(25))).results
    # So short a log raises an alarm and misses its back-tests, which would lower the certainty further.
    untried = results.groups[0].with_fields(forecast={})
    actions = ranked_actions(results.with_fields(quality=[], groups=[untried]))
    certainties = [action.certainty for action in actions if action.kind == "replace"]
    assert (results.groups[0].pm.planned_cost, certainties) == (100, ["medium"])
    assert any("Downtime is priced" in warning for warning in results.groups[0].warnings)
    (group,) = run(pumps(tmp_path, [*rows, ("A0", "", "overhaul", 300, 300.5)], settings, register(25))).results.groups
    assert (group.pm.planned_cost, group.pm.failure_cost, group.pm.lacks_downtime) == (220, 1240, False)


def test_inspection_allows_for_planned_replacement():
    lives, model = 1000 * np.random.default_rng(0).weibull(3, 400_000), LifeModel.weibull(3, 1000)

    def simulated(interval):
        return np.minimum(lives, 700).sum() / np.minimum(np.ceil(lives / interval) * interval, 700).sum()

    assert inspected_availability(model, 300.0, np.array([700.0])) == approx(simulated(300), abs=5e-4)
    assert simulated(float(interval_for(model, 0.98, np.array([700.0])))) == approx(0.98, abs=5e-4)


def test_busy_assets_are_neither_bad_actors_nor_the_whole_class(tmp_path):
    """Every asset fails each 15 running days. Five run all the time, and fifteen a fifth of it."""
    gaps = [15] * 5 + [75] * 15
    rows = [(f"A{n}", "seal", "failure", at, at) for n, gap in enumerate(gaps) for at in range(gap, 365, gap)]
    settings = '[[component]]\nclock = "operating"\ngiven = { mttf = 15 }\n'
    settings += (
        '[[system]]\nname = "one"\ndiagram = "a"\nmission = 10\nitems.a = { class = "pump", component = "seal" }'
    )
    results = run(pumps(tmp_path, rows, settings, register(20, lambda n: 15 / gaps[n]))).results
    assert (results.bad_actors, results.systems[0].mttf) == ([], approx(15 / 0.4, rel=1e-4))


def test_failures_outside_the_meter_readings_are_outside_a_groups_mtbf(tmp_path):
    rows = [(asset, "seal", "failure", at, at) for asset in ("A0", "A1") for at in range(30, 365, 36)]
    settings = (
        '[[meters]]\npath = "m.csv"\n[[component]]\nclock = "meter"\n[[requirement]]\ncomponent = '
        '"seal"\nmtbf_hours = 1'
    )
    fleet = pumps(tmp_path, rows, settings, register(2), top='meter_unit = "hours"\n')
    (fleet / "m.csv").write_text(f"asset,at,reading\nA0,{day(0)},0\nA0,{day(365)},5000\n")
    assert run(fleet).results.requirements[0].estimate.value == approx(500)


def alone(name, wanted):
    system = f'[[system]]\nname = "{name}"\ndiagram = "a"\nmission = 1000\nitems.a = {{ class = "{name}" }}\n'
    return f'{system}[[requirement]]\nsystem = "{name}"\n{wanted}\n'


def test_a_system_of_one_item_has_the_exact_bounds(tmp_path):
    times = np.array([3100, 4400, 5200, 7500, 9000])
    table = "class,time,event,count\nnone,2400,0,10\none,1000,1,1\none,3500,0,9\n" + "".join(
        f"five,{t},1,1\n" for t in times
    )
    settings = '[[lives]]\npath = "l.csv"\n[[component]]\nclass = "five"\nmodel = "lognormal"\n'
    settings += (
        alone("none", "reliability = 0.999") + alone("one", "reliability = 0.9") + alone("five", "reliability = 0.9")
    )
    none, one, five = run(write_fleet(tmp_path, settings, l_csv=table)).results.requirements
    assert (none.estimate.lower, none.verdict) == (approx(0.1 ** (1 / 24), rel=1e-3), "not_shown")
    assert (one.estimate.lower, one.verdict) == (approx(math.exp(-stats.chi2.ppf(0.9, 4) / 65), rel=1e-3), "not_shown")
    # The tolerance bound of a normal sample, from the noncentral t distribution.
    t = math.sqrt(5) * np.log(times / 1000).mean() / np.log(times).std(ddof=1)
    z = optimize.brentq(lambda z: stats.nct.cdf(t, 4, math.sqrt(5) * z) - 0.9, 0, 5)
    assert stats.norm.ppf(five.estimate.lower) == approx(z, rel=0.07)


def test_a_system_of_one_item_has_its_classs_availability_and_bounds(tmp_path):
    rows = [("A", "", "failure", 30 * n, 30 * n + 0.02 * n**2) for n in range(1, 11)]
    settings = alone("pump", "availability = 0.9") + "[[requirement]]\navailability = 0.9"
    system, class_ = (r.estimate for r in run(pumps(tmp_path, rows, settings)).results.requirements)
    assert [1 - share for _, share in system] == approx([1 - share for _, share in class_], rel=0.025)


def test_a_repair_time_requirement_allows_for_the_long_repairs_not_yet_seen(tmp_path):
    hours = stats.lognorm(1, scale=10).ppf((np.arange(24) + 0.5) / 24)
    rows = [("A", "", "failure", 14 * n + 1, 14 * n + 1 + h / 24) for n, h in enumerate(hours)]
    (found,) = run(pumps(tmp_path, rows, "[[requirement]]\nmttr_hours = 20")).results.requirements
    variance = np.log(hours).var(ddof=1)  # Cox's bound on a lognormal mean
    cox = hours.mean() * math.exp(stats.t.ppf(0.9, 23) * math.sqrt(variance / 24 + variance**2 / 46))
    assert found.estimate.upper == approx(cox, rel=0.04)


def test_a_failure_found_at_the_planned_stop_does_not_hide_the_plan(tmp_path):
    """Each valve is looked at on day 50 and changed on day 100 of its life, and then a third are found failed."""
    rows = [(f"A{n}", "valve", "inspection", at, at) for n in range(12) for at in (50, 150, 250, 350)]
    rows += [
        (f"A{n}", "valve", "replacement" if (n + k) % 3 else "found_failed", 100 * k, 100 * k)
        for n in range(12)
        for k in (1, 2, 3)
    ]
    (group,) = run(
        pumps(tmp_path, rows, f"[[component]]\nhidden = true\ngiven = {{ mttf = {50 / math.log(1.5)} }}", register(12))
    ).results.groups
    assert (group.pm.current_interval, group.forecast.planned.value) == (100, approx(12 * 2 / 3, abs=0.7))


def test_an_item_that_is_down_has_less_of_the_horizon(tmp_path):
    rows = [(f"A{n}", "seal", "failure", at, end) for n in range(50) for at, end in ((100, 260), (360, None))]
    (group,) = run(pumps(tmp_path, rows, "[[component]]\ngiven = { mttf = 100 }", register(50))).results.groups
    chance = integrate.quad(lambda wait: stats.expon.cdf(90 - wait, scale=100) / 160, 0, 90)[0]
    assert group.forecast.failures.value == approx(50 * chance, rel=0.04)


@pytest.mark.parametrize(
    ("upkeep", "mttf", "each"),
    [
        (Upkeep(), 0.02, 5000),
        (Upkeep(repaired_share=1, inspection_hours=50), 80, 2 * stats.expon.cdf(50, scale=80)),
        # Up with a chance of (1 + e^(−2t/200)) / 2 at t.
        (
            Upkeep(repaired_share=1, failure_hours=200),
            200,
            integrate.quad(lambda t: (1 + math.exp(-t / 100)) / 400, 0, 100)[0],
        ),
    ],
    ids=["thousands of renewals", "hidden and repaired", "long repairs"],
)
def test_failures_at_a_constant_rate(upkeep, mttf, each):
    failures = futures(Items(*np.array([[0.0], [100], [40], [1]])), upkeep, LifeModel.exponential(mttf), 300)[0]
    assert failures.mean() == approx(40 * each, rel=0.03) and failures.std() > 0


def test_a_row_that_counts_no_lives_breaks_no_fit(tmp_path):
    table = "time,event,count\n" + "".join(f"{t},F,1\n" for t in range(300, 1100, 100)) + "1000,S,0\n"
    settings = '[[lives]]\npath = "l.csv"\n[[component]]\nplanned_cost = 1\nfailure_cost = 9'
    assert run(write_fleet(tmp_path, settings, l_csv=table)).results.groups[0].pm.verdict == "replace"


def test_a_meter_excuses_no_idle_asset_and_accuses_none_that_it_hardly_saw(tmp_path):
    rows = [(f"A{n}", "seal", "failure", at, at) for n in range(10) for at in range(20 + n, 365, 8 if n == 0 else 40)]
    ends = [(365, 0), (10, 1), *[(365, 3650)] * 8]
    readings = "".join(f"A{n},{day(0)},0\nA{n},{day(at)},{reading}\n" for n, (at, reading) in enumerate(ends))
    fleet = pumps(tmp_path, rows, '[[meters]]\npath = "m.csv"\n[[component]]\nclock = "meter"', register(10))
    (fleet / "m.csv").write_text("asset,at,reading\n" + readings)
    assert [actor.asset for actor in run(fleet).results.bad_actors] == ["A0"]

"""The maintenance plan, on fleets whose parts wear out in a known way."""

import csv
from collections import Counter
from datetime import date, datetime, timedelta
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from kit import run, write_fleet
from pytest import approx
from scipy import integrate, optimize, stats

from rmareport.analysis.decisions.round_intervals import roundest_near
from rmareport.analysis.fleet.plan.dates import first_day_after
from rmareport.analysis.fleet.worth import worth_together
from rmareport.errors import ConfigError
from rmareport.results.base import Estimate
from rmareport.results.decisions import Action

START, END = datetime(2020, 1, 1), datetime(2025, 1, 1)
DAYS = (END - START).days
SETTINGS = """observed_from = 2020-01-01
as_of = 2025-01-01
unit = "days"
[[assets]]
path = "assets.csv"
[[events]]
path = "events.csv"
"""
COSTS = "[[component]]\nplanned_cost = 100\nfailure_cost = 1000\n"
DAYS_IN = {"days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}
SEAL = stats.weibull_min(3, scale=480)


def wearing_fleet(folder, settings=COSTS, parts=(("seal", SEAL),), pumps=30):
    """Pumps whose parts are left until they fail. The result has each part's age at the end, by pump and part."""
    rng, rows, ages = np.random.default_rng(1), [], {}
    for pump in (f"P{number}" for number in range(pumps)):
        for part, law in parts:
            failures = np.cumsum(law.rvs(40, random_state=rng))
            failures = failures[failures < DAYS]
            rows += [f"{pump},{part},failure,{START + timedelta(days=at):%Y-%m-%d %H:%M}\n" for at in failures]
            ages[pump, part] = DAYS - failures.max(initial=0)
    register = "asset,class,in_service\n" + "".join(f"P{number},pump,2020-01-01\n" for number in range(pumps))
    write_fleet(
        folder, SETTINGS + settings, assets_csv=register, events_csv="asset,component,type,start\n" + "".join(rows)
    )
    return ages


def tasks_of(published):
    with (published.folder / "plan.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def days_until(task):
    return (date.fromisoformat(task["due"]) - END.date()).days


def true_cost_rate(age, law=SEAL):
    return (100 * law.sf(age) + 1000 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]


@pytest.fixture(scope="module")
def seals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seals")
    ages = wearing_fleet(folder)
    return run(folder, formats=["html"]), ages


@pytest.mark.whole_run
def test_each_item_gets_one_task_at_a_round_interval_near_the_true_optimum(seals):
    published, ages = seals
    tasks = tasks_of(published)
    assert list(tasks[0])[:8] == ["asset", "class", "component", "task", "interval", "unit", "due", "cost"]
    assert sorted((task["asset"], task["component"]) for task in tasks) == sorted(ages)
    assert {(task["task"], float(task["interval"]), task["unit"], float(task["cost"])) for task in tasks} == {
        ("replace", 6, "months", 100)
    }
    best = optimize.minimize_scalar(true_cost_rate, bounds=(50, 500))
    assert true_cost_rate(6 * DAYS_IN["months"]) < 1.02 * best.fun


@pytest.mark.whole_run
def test_young_items_are_due_at_the_interval_and_old_ones_by_their_risk(seals):
    published, ages = seals
    interval, overdue = 6 * DAYS_IN["months"], []
    for task in tasks_of(published):
        age = ages[task["asset"], "seal"]
        if age < interval:
            assert (days_until(task), task["timing"]) == (int(interval - age), "on_time")
        else:
            overdue.append((-age, days_until(task)))
    waits = [days for _, days in sorted(overdue)]
    assert waits == sorted(waits) and waits[0] == 0 and 50 < waits[-1] < 91
    assert published.results.plan.overdue == len(overdue)
    assert "overdue since" not in (published.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.whole_run
def test_the_action_has_the_plan_s_interval_and_is_worth_what_that_saves(seals):
    results = seals[0].results
    fit = results.groups[0].fits.weibull
    law = stats.weibull_min(fit.shape.value, scale=fit.scale.value)
    saving = 30 * 365.25 * (1000 / law.mean() - true_cost_rate(6 * DAYS_IN["months"], law))
    assert results.actions[0].text.startswith("Replace the seal of each pump every 6\u00a0months, instead of")
    assert results.actions[0].worth.value == approx(saving, rel=1e-4)


@pytest.mark.whole_run
def test_the_next_twelve_months_agree_with_a_plain_simulation(seals):
    published, ages = seals
    fit = published.results.groups[0].fits.weibull
    shape, scale, rng = fit.shape.value, fit.scale.value, np.random.default_rng(2)

    def one_year(age, until_job, interval):
        jobs = failures = now = 0
        while True:
            until_failure = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape) - age
            now += min(until_failure, until_job)
            if now > 365.25:
                return jobs, failures
            jobs, failures = jobs + (until_job < until_failure), failures + (until_failure <= until_job)
            age, until_job = 0, interval

    first_jobs = [(ages[task["asset"], "seal"], days_until(task)) for task in tasks_of(published)] * 400
    plan = np.sum([one_year(age, days, 182.625) for age, days in first_jobs], axis=0) / 400
    today = np.sum([one_year(age, np.inf, np.inf) for age, _ in first_jobs], axis=0) / 400
    total = published.results.plan.total
    for found, (jobs, failures) in ((total.plan, plan), (total.today, today)):
        expected = (jobs, failures, jobs + failures, 100 * jobs + 1000 * failures)
        assert (found.jobs, found.failures, found.parts, found.cost) == approx(expected, rel=0.07)


def test_a_limit_on_jobs_is_kept_and_one_too_low_is_called_so(tmp_path):
    wearing_fleet(tmp_path, COSTS + "[plan]\njobs_per_week = 1\n")
    published = run(tmp_path, formats=["html"])
    assert min(np.diff([days_until(task) for task in tasks_of(published)])) >= 7
    assert published.results.plan.needs_jobs_per_week == approx(30 / 26.1, rel=0.01)
    assert (published.results.plan.year[0].plan.failures, published.results.plan.months) == (None, [])
    assert "cannot be kept: it needs about 1.1" in (published.folder / "summary.html").read_text(encoding="utf-8")


def test_the_limit_is_a_whole_number(tmp_path):
    wearing_fleet(tmp_path, "[plan]\njobs_per_week = 0\n", pumps=1)
    with pytest.raises(ConfigError, match="jobs_per_week"):
        run(tmp_path)


def test_dearer_stops_are_shared_more_often(tmp_path):
    def stops(folder, setting):
        wearing_fleet(folder, COSTS + setting, (("seal", SEAL), ("bearing", stats.weibull_min(3, scale=950))))
        tasks = tasks_of(run(folder))
        assert len({(task["asset"], task["due"]) for task in tasks}) == len({task["stop"] for task in tasks})
        assert all(
            Counter(each["stop"] for each in tasks)[task["stop"]] == 2
            for task in tasks
            if task["timing"] == "shared_stop"
        )
        return len({task["stop"] for task in tasks})

    assert stops(tmp_path / "dear", "stop_cost = 90\n") < stops(tmp_path / "unknown", "") < 60


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("current_interval = 200", (200, "days", "as_today")),
        ('current_interval = "6 months"', (6, "months", "as_today")),
        ('current_interval = "2 years"', (6, "months", "cost")),
        # The true B1 life is 104 days.
        ("reliability_target = 0.99", (3, "months", "target")),
    ],
)
def test_today_s_interval_stays_unless_a_change_pays_or_a_target_needs_it(setting, expected, tmp_path):
    wearing_fleet(tmp_path, f"{COSTS}{setting}\n")
    results = run(tmp_path).results
    assert {(task.interval, task.unit, task.reason) for task in results.plan.tasks} == {expected}
    assert any(action.kind == "replace" for action in results.actions) is (expected[2] != "as_today")


def test_a_target_that_costs_more_than_today_s_practice_says_how_much(tmp_path):
    wearing_fleet(tmp_path, COSTS + 'current_interval = "6 months"\nreliability_target = 0.999\n')
    published = run(tmp_path, formats=["html"])
    (group,), (change, spares) = published.results.groups, published.results.actions
    law = stats.weibull_min(group.fits.weibull.shape.value, scale=group.fits.weibull.scale.value)
    extra = 30 * 365.25 * (true_cost_rate(group.pm.scheduled.age, law) - true_cost_rate(182.625, law))
    assert (change.worth.value, change.extra_cost) == (None, approx(extra, rel=1e-4))
    assert "Keeping the targets would cost about" in (published.folder / "summary.html").read_text(encoding="utf-8")
    assert spares.warning.startswith("This is for today's practice. The maintenance plan takes about")


def test_a_meter_is_taken_to_go_on_at_last_year_s_pace_if_that_has_changed(tmp_path):
    """Each belt was renewed a month before the end. BUSY has run 20 h a day for a year, and 2 h a day before."""
    hours_a_day = {"STEADY": (10, 11), "BUSY": (2, 20), "PARKED": (10, 0)}
    readings = "".join(
        f"{name},2020-01-01,0\n{name},2024-01-02,{1462 * before}\n{name},2025-01-01,{1462 * before + 365 * lately}\n"
        for name, (before, lately) in hours_a_day.items()
    )
    write_fleet(
        tmp_path,
        f'meter_unit = "hours"\n{SETTINGS}[[meters]]\npath = "m.csv"\n'
        '[[component]]\nclock = "meter"\ncurrent_interval = 2000',
        assets_csv="asset,class,in_service\n" + "".join(f"{name},fan,2020-01-01\n" for name in hours_a_day),
        events_csv="asset,component,type,start\n"
        + "".join(f"{name},belt,replacement,2024-12-01 12:00\n" for name in hours_a_day),
        m_csv="asset,at,reading\n" + readings,
    )
    assert {task.asset: task.due_in_days for task in run(tmp_path).results.plan.tasks} == {
        "BUSY": int((2000 - 30.5 * 20) / 20),
        "STEADY": int((2000 - 30.5 * 11) / ((1462 * 10 + 365 * 11) / 1827)),
        "PARKED": None,
    }


def test_a_harmful_practice_has_no_task_and_is_listed_as_one_to_stop(tmp_path):
    wearing_fleet(tmp_path, COSTS + "current_interval = 100\n", (("board", stats.weibull_min(0.6, scale=400)),))
    published = run(tmp_path, formats=["html"])
    (year,) = published.results.plan.year
    assert (tasks_of(published), year.interval, year.plan.jobs) == ([], None, 0)
    assert year.today.jobs > 60 and year.today.cost > year.plan.cost


def test_without_costs_the_plan_is_empty_and_says_what_to_set(tmp_path):
    wearing_fleet(tmp_path, "")
    published = run(tmp_path, formats=["html"])
    assert (published.folder / "plan.csv").read_text().startswith("asset,class,component,task,interval,unit,due,cost,")
    assert tasks_of(published) == []
    assert "Some parts wear out, so a plan may pay" in (published.folder / "report.html").read_text(encoding="utf-8")


def test_a_life_table_s_items_are_planned_in_days_and_cut_into_weekly_batches(tmp_path):
    failed = "".join(f"{age:.1f},failed,1\n" for age in SEAL.ppf((np.arange(300) + 0.5) / 300))
    settings = f'unit = "days"\n[[lives]]\npath = "l.csv"\n{COSTS}[plan]\njobs_per_week = 4\n'
    table = f"time,event,count\n{failed}300,suspended,10\n"
    tasks = tasks_of(run(write_fleet(tmp_path, settings, l_csv=table), formats=["html"]))
    assert [(task["due"], task["due_in_days"], task["count"], task["cost"]) for task in tasks] == [
        ("", "0", "4", "400.0"),
        ("", "7", "4", "400.0"),
        ("", "14", "2", "200.0"),
    ]


def test_miles_without_a_pace_give_an_interval_and_no_date(tmp_path):
    failed = "".join(f"{100 * age:.0f},failed\n" for age in SEAL.ppf((np.arange(300) + 0.5) / 300))
    settings = f'unit = "miles"\n[[lives]]\npath = "l.csv"\n{COSTS}'
    plan = run(
        write_fleet(tmp_path, settings, l_csv=f"time,event\n{failed}9000,suspended\n"), formats=["html"]
    ).results.plan
    assert [(task.interval, task.unit, task.due_in_days, task.timing) for task in plan.tasks] == [
        (20_000, "miles", None, "undated")
    ]
    assert (plan.year[0].plan.cost, plan.total.plan.cost) == (None, None)


def test_a_hidden_part_is_inspected_as_today_counting_from_its_last_inspection(tmp_path):
    dates = [f"{year}-{month:02}-01" for year in range(2020, 2025) for month in (2, 5, 8, 11)]
    events = "asset,component,type,start,cost\n" + "".join(f"V,spring,inspection,{each},80\n" for each in dates)
    settings = SETTINGS + "[[component]]\nhidden = true\n"
    write_fleet(
        tmp_path,
        settings,
        assets_csv="asset,class,in_service\nV,valve,2020-01-01\n",
        events_csv=events + "V,spring,replacement,2020-01-02,\n",
    )
    plan = run(tmp_path).results.plan
    assert [(task.task, task.interval, task.unit, task.due, task.cost) for task in plan.tasks] == [
        ("inspect", 3, "months", date(2025, 1, 31), 80)
    ]
    assert (plan.total.plan.jobs, plan.total.today.jobs, plan.total.plan.cost) == (4, 4, 320)


@pytest.mark.whole_run
def test_the_watch_list_has_the_plan_s_dates(seals):
    published, _ = seals
    watched = pl.read_parquet(published.folder / "watch_list.parquet")
    assert dict(watched.select("asset", pl.col("planned").cast(pl.String)).rows()) == {
        task["asset"]: task["due"] for task in tasks_of(published)
    }


@pytest.mark.parametrize(
    ("unit", "clock", "is_logged", "age", "expected"),
    [
        ("hours", "calendar", True, 4500, (6, "months")),
        ("hours", "calendar", False, 2600, (2500, "hours")),
        ("days", "operating", True, 110, (2500, "hours")),
        ("days", "calendar", True, 380, (1, "years")),
        ("days", "calendar", True, 0.55, (12, "hours")),
        ("km", "meter", True, 31_000, (30_000, "km")),
    ],
)
def test_an_interval_is_rounded_in_the_units_that_its_clock_is_scheduled_in(unit, clock, is_logged, age, expected):
    group = SimpleNamespace(unit=unit, clock=clock, is_logged=is_logged)
    assert roundest_near(group, age, shorter_by=0.1)[:2] == expected


@pytest.mark.parametrize(
    ("as_of", "expected"),
    [("2025-03-01T00:00+01:00", (date(2025, 3, 1), 0)), ("2025-03-01T06:00+01:00", (date(2025, 3, 2), 0.75))],
)
def test_the_plan_begins_on_the_first_whole_local_day(as_of, expected):
    assert first_day_after(datetime.fromisoformat(as_of), "Europe/Berlin") == expected


def action(kind, worth, lower, upper, certainty="high"):
    estimate = Estimate(value=worth, lower=lower, upper=upper)
    return Action(kind=kind, subject="", text="", evidence="", certainty=certainty, worth=estimate)


def test_changes_of_interval_add_up_and_other_actions_do_not():
    changes = [action("replace", 100, 70, 140, "low"), action("stop_replacing", 50, 10, 80)]
    together = worth_together([action("investigate", 120, 0, 200), *changes, action("consider", 40, 0, 90)])
    assert dict(together.saving.money) == {"value": 150, "lower": 100, "upper": 200}
    assert (together.changes_of_interval, together.is_at_least, together.is_uncertain) == (2, True, True)
    together = worth_together([action("long_stops", 500, 400, 600), *changes])
    assert (together.saving.money.value, together.changes_of_interval, together.is_at_least) == (500, 0, True)
    assert worth_together([action("consider", 40, 0, 90)]) is None

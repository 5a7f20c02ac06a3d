"""The patterns of loss in a log, and the actions that a fleet gets or is spared."""

import numpy as np
import pytest
from kit import pumps, run, write_fleet
from pytest import approx

from rmareport.analysis.fleet.actions import ranked_actions
from rmareport.analysis.fleet.actions.certainty import steps_for_back_tests
from rmareport.report.views.actions import for_summary
from rmareport.results.decisions import Action, Forecast

ASSETS = 30
SYSTEM = """
[[system]]
name = "{name}"
diagram = "{name}(a, b)"
mission = 1
items."*" = {{ class = "pump" }}
[[requirement]]
system = "{name}"
reliability = 0.5
"""


def register(retired=""):
    others = "".join(f"A{n},pump,2024-01-01,\n" for n in range(1, ASSETS))
    return f"asset,class,in_service,retired\nA0,pump,2024-01-01,{retired}\n{others}"


def steady():
    """Each asset fails six times a year on average, and is down for 2.4 hours."""
    rng = np.random.default_rng(3)
    return [(f"A{n}", "", "failure", at, at + 0.1) for n in range(ASSETS) for at in rng.uniform(0, 360, rng.poisson(6))]


def results_for(folder, rows, settings="", retired="", extra=""):
    return run(pumps(folder, rows, settings, register(retired), extra)).results


def kinds(results):
    return [action.kind for action in results.actions]


@pytest.fixture(scope="module")
def quiet(tmp_path_factory):
    """A steady fleet, in which a third of the jobs are logged again a few hours later."""
    rows = steady()
    rows += [(asset, "", "failure", at + 0.2, at + 0.3) for asset, _, _, at, _ in rows[::3]]
    return results_for(tmp_path_factory.mktemp("quiet"), rows)


def test_a_job_that_is_logged_twice_is_no_repeat(quiet):
    patterns = quiet.patterns
    assert [each.verdict for each in (*patterns.repeats, *patterns.joint_failures)] == ["not_shown", "not_shown"]


@pytest.mark.parametrize(
    ("retired", "last_day", "status"), [("", 360, "failing"), ("2024-07-01", 170, "gone"), ("", 170, "recovered")]
)
def test_only_a_bad_actor_that_still_fails_is_an_action(tmp_path, retired, last_day, status):
    rows = [(*row, 900) for row in steady() if row[0] != "A0"]
    rows += [("A0", "", "failure", at, at + 0.1, 900) for at in np.linspace(5, last_day, 36)]
    if status == "recovered":
        rows += [("A0", "", "service", 355, 355, 0)]
    results = results_for(tmp_path, rows, retired=retired, extra="cost")
    assert [(actor.asset, actor.status) for actor in results.bad_actors] == [("A0", status)]
    assert any("A0" in action.text for action in results.actions) == (status == "failing")
    if status == "failing":
        (action,) = (action for action in results.actions if action.kind == "investigate")
        others = (len(rows) - 36) / (ASSETS - 1)
        assert action.worth.value == approx(900 * (36 - 6 - others), rel=0.02)
        assert results.patterns.worst_assets.share_of_failures == approx(36 / len(rows))


def test_a_class_with_nothing_in_service_gets_no_advice(tmp_path):
    rows = [("A", "seal", "failure", at + at % 3, at + at % 3) for at in range(10, 300, 10)]
    costs = "[[component]]\nplanned_cost = 100\nfailure_cost = 5000"
    results = run(
        pumps(tmp_path, rows, costs, "asset,class,in_service,retired\nA,pump,2024-01-01,2024-11-01\n")
    ).results
    assert (results.groups[0].pm.verdict, results.changes_of_plan) == ("replace", [])


def test_failures_soon_after_planned_work_are_worth_their_hours(tmp_path):
    services = [(f"A{n}", "", "service", at + n, at + n) for n in range(ASSETS) for at in (50, 140, 230)]
    caused = [(asset, "", "failure", at + 3, at + 3.1) for asset, _, _, at, _ in services[::2]]
    results = results_for(tmp_path, steady() + services + caused)
    (action,) = (action for action in results.actions if action.kind == "after_planned_work")
    assert action.worth_failures.lower < len(caused) < action.worth_failures.upper
    assert (action.worth.value, action.worth_hours.value) == (None, approx(2.4 * action.worth_failures.value, rel=0.02))


def test_repeats_are_one_action_whichever_way_they_are_found(tmp_path):
    rows = steady()
    results = results_for(tmp_path, rows + [(row[0], "", "failure", row[3] + 3, row[3] + 3.1) for row in rows[::2]])
    assert results.patterns.repeats[0].verdict == "material"
    assert sum(kind in ("repeat_failures", "early_failures") for kind in kinds(results)) == 1


@pytest.mark.parametrize(("column", "waiting"), [("logistics_delay", 0.75), ("repair_time", 0.25), ("cost", None)])
def test_long_stops_and_their_wait(tmp_path, column, waiting):
    """Four of 40 stops take 240 hours, and the others 6."""
    rows = [(f"A{n % ASSETS}", "", "failure", 8 * n, 8 * n + 0.25, "") for n in range(36)]
    rows += [(f"A{n}", "", "failure", 300 + 9 * n, 310 + 9 * n, 180) for n in range(4)]
    results = results_for(tmp_path, rows, extra=column)
    (stops,) = results.patterns.long_stops
    assert (stops.long_stops, stops.share_of_downtime, stops.waiting_share) == (4, approx(960 / 1176), waiting)
    (action,) = (action for action in results.actions if action.kind == "long_stops")
    assert action.worth_hours.value == approx(4 * 234, rel=0.01)
    assert ("unknown" in action.evidence) == (waiting is None)


def test_dear_repairs_stand_in_where_there_are_no_durations(tmp_path):
    rows = "".join(f"A{n % 5},2024-{n % 12 + 1:02}-{n // 12 + 1:02},{50_000 if n < 6 else 100}\n" for n in range(60))
    settings = '[[events]]\npath = "log.csv"\ndefaults.type = "failure"'
    results = run(write_fleet(tmp_path, settings, log_csv="asset,start,cost\n" + rows)).results
    assert results.patterns.dear_repairs[0].share_of_cost == approx(300_000 / 305_400)
    assert "dear_repairs" in kinds(results)


def test_joint_failures_undo_a_redundant_system_but_not_a_series(tmp_path):
    shocks = [(f"A{n}", "", "failure", at, at + 0.1) for at in (70.3, 200.6) for n in range(12)]
    systems = SYSTEM.format(name="parallel") + SYSTEM.format(name="series")
    published = run(pumps(tmp_path, steady() + shocks, systems, register()), formats=("json", "html", "xlsx"))
    results = published.results
    (joint,) = results.patterns.joint_failures
    assert (joint.verdict, joint.within, joint.most_assets) == ("material", "hour", 12)
    assert [len(system.warnings) for system in results.systems] == [1, 0]
    assert [requirement.verdict for requirement in results.requirements] == ["not_shown", "met"]
    for page in ("summary", "report"):
        assert "redundancy is overstated" in (published.folder / f"{page}.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", ["", '[[component]]\nmodel = "weibull"'])
def test_the_summary_gives_no_b10_that_the_analysis_distrusts(tmp_path, model):
    """A quarter of 800 items fail at about 20 months, and the rest last. So the true B10 is about 19 months."""
    lives = "time,event,count\n16,failed,15\n18,failed,45\n20,failed,80\n22,failed,45\n24,failed,15\n70,censored,600\n"
    fleet = write_fleet(tmp_path, f'unit = "months"\n[[lives]]\npath = "l.csv"\n{model}', l_csv=lives)
    published = run(fleet, formats=("json", "html"))
    summary = (published.folder / "summary.html").read_text(encoding="utf-8")
    (group,) = published.results.groups
    assert "stock" not in kinds(published.results)
    if model:
        assert "Do not rely on" in summary
        assert f'data-value="{group.b10.value}"' not in summary
    else:
        assert (group.model, group.b10.value) == ("defective", approx(19.5, abs=1))


@pytest.mark.parametrize(("held", "tried", "steps"), [(12, 12, 0), (10, 12, 0), (9, 12, 1), (7, 12, 2), (2, 4, 2)])
def test_back_tests_are_judged_against_the_confidence(held, tried, steps):
    tests = [
        {"at": "2024-01-01T00:00Z", "horizon_days": 90, "forecast": {}, "actual": 0, "held": n < held}
        for n in range(tried)
    ]
    assert steps_for_back_tests(Forecast(back_tests=tests), 0.9) == steps


def test_faulty_data_lower_every_certainty(tmp_path):
    results = results_for(tmp_path, steady() + [("A0", "", "failure", at, at + 0.1) for at in range(5, 360, 10)])

    def certainty(actions):
        return next(action.certainty for action in actions if action.kind == "investigate")

    rejecting = results.with_fields(rows=results.rows.with_fields(rejected=10))
    assert certainty(results.actions) == "high"
    assert certainty(ranked_actions(rejecting)) == "medium"


def test_the_summary_is_not_five_of_one_kind(quiet):
    ranked = ["replace"] * 6 + ["long_stops", "investigate", "stock"]
    actions = [
        Action(rank=rank, kind=kind, subject="", text="", evidence="", certainty="high")
        for rank, kind in enumerate(ranked, 1)
    ]
    assert [action.rank for action in for_summary(quiet.with_fields(actions=actions), 5).rows] == [1, 2, 3, 7, 8]

"""The reports' verdicts, on each side of their thresholds, and the words that the pages have for them."""

import re
from datetime import UTC, datetime

import pytest
from kit import YEAR, pumps, results_of, run, write_fleet

from rmareport.analysis.fleet.headlines import find_headlines
from rmareport.foundation.parallel import in_process
from rmareport.report.render import Issue, write_reports
from rmareport.results.base import Estimate
from rmareport.results.comparison import FigureComparison
from rmareport.results.decisions import Action
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Check, PeriodResult


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """One pump, with three repairs that took 1, 2 and 4 days."""
    rows = [("A", "", "failure", 10, 11), ("A", "", "failure", 100, 102), ("A", "", "failure", 300, 304)]
    return run(pumps(tmp_path_factory.mktemp("fleet"), rows))


@pytest.fixture
def results(published):
    return published.results


def changed(record, **fields):
    return record.model_copy(update=fields)


def period(kind, **figures):
    """Ten days of ten assets, in which no figure is known but those that are given."""
    unknown = dict.fromkeys(("downtime_hours", "cost", "mttr_hours", "operational_availability"))
    fields = {**unknown, "mtbf_hours": Estimate(), "period_hours": 2400, **figures}
    start, end = (datetime(2024, 1, day, tzinfo=UTC) for day in (1, 11))
    return PeriodResult(kind=kind, start=start, end=end, failures=1, **fields)


def with_check(results, name, count):
    check = Check(
        name=name, title="", severity="note", count=count, total=100, counted="rows", share=count / 100, advice=""
    )
    return changed(results, quality=[check])


def text_of(results, page, folder):
    """What a reader sees of a page, with the headlines judged afresh."""
    results = changed(results, headlines=find_headlines(results))
    write_reports(Issue(folder, "0001", results, Evidence(), None, None, folder), ["html"], in_process, in_process)
    return " ".join(re.sub(r"<[^>]+>", " ", (folder / f"{page}.html").read_text(encoding="utf-8")).split())


def test_the_tiles_word_each_verdict(results, tmp_path):
    before = period("previous", operational_availability=0.99, mttr_hours=10, downtime_hours=100, cost=500)
    now = period("current", operational_availability=0.98, mttr_hours=10.04, downtime_hours=95, cost=200)
    periods = [
        changed(before, mtbf_hours=Estimate.of((100, 70, 150))),
        changed(now, mtbf_hours=Estimate.of((200, 149, 300))),
    ]
    verdicts = {
        "operational_availability": "worse",
        "mtbf_hours": "may_be_chance",
        "mttr_hours": "much_the_same",
        "downtime_hours": "much_the_same",
        "cost": "better",
    }
    comparison = [FigureComparison(figure=figure, verdict=verdict) for figure, verdict in verdicts.items()]
    assert (
        "The last 10 days, against the 10 before "
        "Time available 98.0% was 99.0% ▼ worse "
        "Time between failures 200 h was 100 h ▲ may be chance "
        "Time to repair 10 h was 10 h the same "
        "Hours out of service 95 was 100 ▼ much the same "
        "Maintenance cost 200 was 500 ▼ better"
    ) in text_of(changed(results, periods=periods, comparison=comparison, currency=""), "summary", tmp_path)


def test_a_run_without_a_comparison_shows_both_figures_and_no_verdict(results, tmp_path):
    periods = [period("previous", downtime_hours=100), period("current", downtime_hours=300)]
    text = text_of(changed(results, periods=periods, comparison=[]), "summary", tmp_path)
    assert "Hours out of service 300 was 100 Maintenance cost" in text


@pytest.mark.parametrize(
    ("check", "least", "caveat", "words"),
    [
        ("asset_falls_silent", 10, "silent_assets", "far better than they are. 10 of the 100 assets stopped"),
        ("same_day_failure", 25, "same_day_failures", "is understated. 25 of 100 failure records"),
    ],
)
def test_a_check_becomes_a_caveat_from_a_share_on(check, least, caveat, words, results, tmp_path):
    assert find_headlines(with_check(results, check, least - 1)).caveats == []
    assert find_headlines(with_check(results, check, least)).caveats == [caveat]
    assert words in text_of(with_check(results, check, least), "summary", tmp_path)


def test_assets_are_called_absent_if_fewer_than_nine_in_ten_were_there(results, tmp_path):
    def with_mean_assets(count):
        periods = [period("current", period_hours=count * 240)]
        return changed(results, fleet=changed(results.fleet, assets=100), periods=periods)

    assert find_headlines(with_mean_assets(90)).caveats == []
    assert find_headlines(with_mean_assets(89)).caveats == ["absent_assets"]
    assert "Of the fleet's 100 assets, 89 were there on average." in text_of(with_mean_assets(89), "summary", tmp_path)


def test_presumed_presence_is_a_caveat_if_it_raises_the_mtbf_by_more_than_a_quarter(results, tmp_path):
    def with_mtbf(hours, has_register=False):
        fleet = changed(results.fleet, mtbf_hours=Estimate(value=hours), logged_mtbf_hours=100)
        return changed(results, fleet=fleet, has_register=has_register)

    assert find_headlines(with_mtbf(125)).caveats == []
    assert find_headlines(with_mtbf(126)).caveats == ["presumed_presence"]
    assert find_headlines(with_mtbf(126, has_register=True)).caveats == []
    assert "Over each one's own logged span, the MTBF is 100 h." in text_of(with_mtbf(126), "report", tmp_path)


@pytest.mark.parametrize(("p_value", "is_poor"), [(0.0099, True), (0.01, False), (None, False)])
def test_repair_times_fit_poorly_below_a_p_value_of_one_in_a_hundred(p_value, is_poor, results, tmp_path):
    pump = results.classes[0]
    results = changed(
        results, classes=[changed(pump, maintainability=changed(pump.maintainability, fit_p_value=p_value))]
    )
    assert find_headlines(results).classes[0].repair_times_fit_poorly is is_poor
    assert ("pump elapsed fits poorly" in text_of(results, "report", tmp_path)) is is_poor


@pytest.mark.parametrize(
    ("kind", "pattern", "advice", "origin", "expected"),
    [
        ("replace", "early_failures", "no_costs", "new", None),
        ("stock", "early_failures", "no_costs", "new", "early_failures"),
        ("mend_data", "wear_out", "no_costs", "new", "no_costs"),
        ("stock", "wear_out", "no_costs", "first_seen", "nothing_found"),
        ("stock", "not_shown", "not_shown", "new", "nothing_found"),
    ],
)
def test_why_nothing_calls_for_a_change_of_plan(kind, pattern, advice, origin, expected, results):
    group = results.groups[0]
    group = changed(group, pattern=pattern, origin=origin, pm=changed(group.pm, verdict=advice))
    action = Action(kind=kind, subject="", text="", evidence="", certainty="high")
    assert find_headlines(changed(results, groups=[group], actions=[action])).why_no_change_of_plan == expected


def test_a_log_without_durations_says_so_of_each_metric_that_needs_them(tmp_path):
    events = "asset,class,type,start\nA,pump,failure,2024-02-01\nA,pump,failure,2024-06-01\n"
    published = run(write_fleet(tmp_path, YEAR + '[[events]]\npath = "e.csv"', e_csv=events))
    assert results_of(published)["headlines"]["classes"][0]["unknown_metrics"] == {
        "mttr_hours": "no_durations",
        "mpmt_hours": "no_timed_preventive_work",
        "mean_active_hours": "some_work_untimed",
        "mdt_hours": "no_durations",
        "ldt_hours": "no_delays",
        "adt_hours": "no_delays",
        "inherent_availability": "no_durations",
        "achieved_availability": "some_work_untimed",
        "operational_availability": "no_durations",
        "time_not_failed": "no_durations",
    }
    assert "Unknown (no delays logged): LDT, ADT." in text_of(published.results, "report", tmp_path)


def test_a_class_that_has_needed_no_work_lacks_its_metrics_for_that_reason(tmp_path):
    register = "asset,class,in_service\nA,pump,2024-01-01\nB,fan,2024-01-01\n"
    fan, _ = run(pumps(tmp_path, [("A", "", "failure", 10, 11)], register=register)).results.headlines.classes
    reasons = fan.unknown_metrics
    assert (reasons["mttr_hours"], reasons["mtbm_hours"], reasons["mtbr_hours"]) == (
        "no_failure",
        "no_maintenance",
        "no_replacement",
    )
    assert "mtbf_hours" not in reasons  # It has a lower bound.

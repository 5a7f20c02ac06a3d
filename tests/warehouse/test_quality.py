"""Each data-quality check finds its fault, and is silent on a clean log."""

import polars as pl
import pytest
from kit import check_counts, cli, pumps, run

import rmareport

TWO = "asset,class,in_service\nA,pump,2024-01-01\nB,pump,2024-01-01\n"


def steady(asset, first=1, last=365):
    return [(asset, "", "service", number, number + 0.1) for number in range(first, last, 2)]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (steady("A") + steady("B"), {}),
        (steady("A", last=345) + steady("B", last=345), {"stale_feed": 1}),
        (steady("A", last=100) + steady("A", 160), {"log_gap": 1}),
        (steady("A") + steady("B", 100, 250), {"asset_appears_late": 1, "asset_falls_silent": 1}),
        ([*steady("A"), ("B", "", "failure", 10, 200)], {"implausible_downtime": 1}),
        ([*steady("A"), ("B", "seal", "failure", 5, 6), ("B", "Seal.", "failure", 9, 10)], {"alike_names": 1}),
        ([*steady("A"), ("B", "", "failure", 9, 9), ("B", "", "failure", 20.5, 20.5)], {"same_day_failure": 1}),
        ([*steady("A"), ("B", "", "failure", 300, None)], {"long_open": 1}),
        ([*steady("A"), ("B", "", "failure", 0, 1, -50)], {"negative_cost": 1, "failure_at_age_zero": 1}),
        ([*steady("A"), ("B", "", "failure", 9.5, 9.6, 5, 40)], {"repair_exceeds_downtime": 1}),
    ],
)
def test_check(rows, expected, tmp_path):
    published = run(pumps(tmp_path, rows, register=TWO, extra="cost,repair_time"))
    assert check_counts(published) == expected
    assert pl.read_csv(published.folder / "quality.csv").height == sum(expected.values())
    assert [alarm.name for alarm in published.results.alarms] == [name for name in expected if name == "stale_feed"]


@pytest.mark.sample
def test_a_finding_names_its_file_and_line(tmp_path):
    published = run(pumps(tmp_path, [*steady("A"), ("A", "", "failure", 10, 11, -50)], extra="cost"))
    assert pl.read_csv(published.folder / "quality.csv").rows() == [
        ("negative_cost", "A", "'-50.0 on 2024-01-11", "events.csv", 184)
    ]
    assert published.results.quality[0].share == 1 / 183


def test_mostly_unknown_ages_and_a_configured_staleness(tmp_path):
    published = run(pumps(tmp_path, steady("A", last=362), register="asset\nA\n", top="stale_after_days = 3\n"))
    assert check_counts(published) == {"stale_feed": 1, "unknown_ages": 1}


def test_an_empty_log_is_an_alarm(tmp_path):
    assert [alarm.name for alarm in run(pumps(tmp_path, [])).results.alarms] == ["stale_feed"]


def test_a_downtime_that_the_end_overrules_is_reported(tmp_path):
    rows = [*steady("A"), ("A", "", "failure", 10, 12, "6 h"), ("A", "", "failure", 20, 22, "47 h")]
    published = run(pumps(tmp_path, rows, extra="downtime"))
    (detail,) = pl.read_csv(published.folder / "quality.csv")["detail"]
    assert published.results.fleet.mttr_hours.value == 48 and '"6 h", which disagrees with the end' in detail


def test_the_summary_says_when_dates_hide_the_downtime(tmp_path):
    published = run(pumps(tmp_path, [("A", "", "failure", at, at) for at in range(5, 365, 20)]), formats=["html"])
    assert "18 of 18 failure records begin and end on one date" in (published.folder / "summary.html").read_text(
        "utf-8"
    )


def test_check_and_run_both_name_a_setting_that_matches_nothing(tmp_path):
    fleet = pumps(tmp_path, [("A", "seal", "failure", 9, 10)], '[[component]]\nname = "seals"\nplanned_cost = 1')
    assert "name seals) matches no group" in rmareport.check(fleet)
    assert "name seals) matches no group" in cli("run", fleet, "--formats", "json").stderr
    (fleet / "templates").mkdir()
    (fleet / "templates/summary.html.j2").write_text("{% if %}")
    with pytest.raises(rmareport.ConfigError, match=r"summary\.html\.j2, line 1"):
        rmareport.check(fleet)

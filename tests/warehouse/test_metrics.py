"""Downtime and the metrics, against sums done by hand."""

import pytest
from kit import SOURCES, YEAR, check_counts, log, pumps, run, write_fleet
from pytest import approx


@pytest.mark.sample
def test_every_metric(tmp_path):
    rows = [
        ("A", "seal", "failure", 10, 12, 6, 30, 4, 1000),
        ("A", "", "service", 11, 13, 3, "", "", 100),  # adds one day
        ("A", "", "outage", 12, 15),  # adds two
        ("A", "seal", "failure", 100, 101, 10, 10, 2, 500),
        ("A", "seal", "replacement", 200, 201, 5),
    ]
    results = run(pumps(tmp_path, rows, extra="repair_time,logistics_delay,admin_delay,cost")).results
    uptime = (365 - 7) * 24
    expected = {
        "failures": 2, "period_hours": 8760, "uptime_hours": uptime, "downtime_hours": 168, "corrective_hours": 72,
        "preventive_hours": 48, "other_hours": 48, "cost": 1600, "mpmt_hours": 4, "mean_active_hours": 6,
        "mtbm_hours": uptime / 4, "mtbr_hours": uptime / 3, "mdt_hours": 30, "ldt_hours": 10, "adt_hours": 1.5,
        "inherent_availability": 4296 / 4304, "achieved_availability": 2148 / 2154,
        "operational_availability": uptime / 8760, "time_not_failed": 1 - 3 / 365, "repair_basis": "active",
    }  # fmt: skip
    for metrics in (results.fleet, results.classes[0], results.assets[0]):
        assert {name: getattr(metrics, name) for name in expected} == approx(expected)
        assert metrics.mttr_hours.value == 8
        # Chi-square tables: 12.592 on 6 degrees of freedom at 95%, and 0.7107 on 4 at 5%.
        assert dict(metrics.mtbf_hours) == approx(
            {"value": 4296, "lower": 2 * uptime / 12.592, "upper": 2 * uptime / 0.7107}, 1e-4
        )
    months = [p for p in results.periods if p.kind == "month" and p.class_ is None]
    assert [(m.failures, m.downtime_hours, m.cost) for m in months[:4]] == [
        (1, 120, 1100),
        (0, 0, 0),
        (0, 0, 0),
        (1, 24, 500),
    ]
    assert sum(month.period_hours for month in months) == 8760
    assert [(bar.component, bar.amount) for bar in results.pareto.downtime_hours] == [("seal", 96), (None, 72)]


def test_downtime_is_cut_to_the_window_and_split_between_months(tmp_path):
    rows = [("A", "", "failure", -5, 2), ("A", "", "failure", 29, 62), ("A", "", "failure", 360, 380)]
    results = run(pumps(tmp_path, rows, register="asset\nA\n")).results
    assert (results.fleet.failures, results.fleet.downtime_hours / 24, results.fleet.repairs) == (2, 2 + 33 + 5, 1)
    assert [p.downtime_hours / 24 for p in results.periods if p.kind == "month"][:3] == [4, 29, 2]


@pytest.mark.parametrize(
    ("last", "period_days", "down_days", "checks"),
    [
        ([("A", "", "failure", 355, None)], 365, 11, set()),  # still down
        ([("A", "", "failure", 100, None)], 190, 91, {"long_open"}),  # the window ends after 90 days
        ([("A", "", "failure", 100, None), ("A", "", "service", 200, 200)], 365, 1, {"unknown_duration"}),
        ([("A", "", "service", 355, None)], 365, 1, {"unknown_duration"}),
    ],
)
def test_blank_ends(last, period_days, down_days, checks, tmp_path):
    published = run(pumps(tmp_path, [("A", "", "failure", 10, 11), *last]))
    fleet = published.results.fleet
    assert (fleet.period_hours / 24, fleet.downtime_hours / 24, fleet.mttr_hours.value) == (period_days, down_days, 24)
    assert set(check_counts(published)) - {"stale_feed"} == checks


def test_an_unreadable_end_is_not_still_down(tmp_path):
    events = "asset,type,start,end\nA,failure,2024-02-01,2024-02-02\nA,failure,2024-11-01,soon\n"
    published = run(write_fleet(tmp_path, YEAR + SOURCES, assets_csv="asset\nA\n", events_csv=events))
    assert (published.results.fleet.downtime_hours, check_counts(published)["blanked_value"]) == (24, 1)


@pytest.mark.parametrize("header", ["", ",end"])
def test_a_log_without_durations_has_unknown_availability(header, tmp_path):
    events = f"asset,type,start{header}\nA,failure,2024-02-01{header[:1]}\nA,failure,2024-03-01{header[:1]}\n"
    fleet = run(write_fleet(tmp_path, YEAR + SOURCES, assets_csv="asset\nA\n", events_csv=events)).results.fleet
    assert (fleet.downtime_hours, fleet.operational_availability, fleet.mttr_hours.value) == (None, None, None)
    assert fleet.mtbf_hours.value == 4380


def test_timed_services_do_not_make_up_for_untimed_failures(tmp_path):
    files = {
        "events1_csv": "asset,type,start\nA,failure,2024-02-01\n",
        "events2_csv": log([("A", "", "service", 5, 6)]),
    }
    fleet = run(write_fleet(tmp_path, YEAR + SOURCES, assets_csv="asset\nA\n", **files)).results.fleet
    assert fleet.operational_availability is None


def test_no_failure_gives_only_a_lower_bound(tmp_path):
    fleet = run(pumps(tmp_path, [("A", "", "service", 5, 6)])).results.fleet
    assert dict(fleet.mtbf_hours) == {"value": None, "lower": approx(8736 / 2.9957, 1e-4), "upper": None}
    assert fleet.inherent_availability is None


def test_default_window_and_logged_spans(tmp_path):
    events = log(
        [
            ("A", "", "failure", 0, 0),
            ("B", "", "failure", 40, 40),
            ("B", "", "failure", 50, 50),
            ("A", "", "failure", 99, 100),
        ]
    )
    whole = run(write_fleet(tmp_path, '[[events]]\npath = "events.csv"', events_csv=events)).results
    assert (whole.fleet.period_hours / 24, whole.classes[0].class_, whole.fleet.logged_mtbf_hours) == (
        200,
        "all",
        109 * 6,
    )
    logged = run(write_fleet(tmp_path, 'asset_window = "logged"\n[[events]]\npath = "events.csv"')).results
    assert logged.fleet.period_hours / 24 == 110
    assert run(tmp_path, as_of="2024-02-15").results.fleet.failures == 2


@pytest.mark.parametrize(("durations", "mttr"), [([1, 1, 1, 4], 1.75), ([120, 240, 360, 192, 288], 240)])
def test_textbook_mttr(durations, mttr, tmp_path):
    rows = [("A", "", "failure", 30 * n, 30 * n + hours / 24) for n, hours in enumerate(durations, 1)]
    assert run(pumps(tmp_path, rows)).results.fleet.mttr_hours.value == approx(mttr)


@pytest.mark.parametrize(("units", "years", "mtbf_years"), [(50, 8, 20), (100, 10, 50)])
def test_textbook_mtbf(units, years, mtbf_years, tmp_path):
    from kit import day

    settings = f"observed_from = 2024-01-01\nas_of = {day(years * 365.25)}:00\n" + SOURCES
    register = "asset\n" + "".join(f"{n}\n" for n in range(units))
    events = log([(n, "", "failure", 50 * n, 50 * n) for n in range(20)])
    fleet = run(write_fleet(tmp_path, settings, assets_csv=register, events_csv=events)).results.fleet
    assert (fleet.mtbf_hours.value / 8766, fleet.failure_rate.value * 8766) == approx((mtbf_years, 1 / mtbf_years))


def test_textbook_availability(tmp_path):
    events = log([("A", "", "failure", 100, 110), ("A", "", "service", 500, 515)])
    settings = "observed_from = 2024-01-01\nas_of = 2028-12-30\n" + SOURCES  # five years of 365 days
    fleet = run(write_fleet(tmp_path, settings, assets_csv="asset\nA\n", events_csv=events)).results.fleet
    assert (fleet.time_not_failed, fleet.operational_availability) == approx((0.9945, 0.9863), abs=5e-5)


def test_demands(tmp_path):
    table = "class,component,demands,failures\nvalve,,12,0\nValve,,10,0\ngenerator,starter,100,2\n"
    starter, valve = run(write_fleet(tmp_path, '[[demands]]\npath = "d.csv"', d_csv=table)).results.demands
    assert (valve.basis, valve.reliability.value, valve.more_demands) == ("zero_failure", None, 0)
    assert (valve.reliability_lower, valve.jeffreys.value) == approx((0.90063, 0.021739), abs=5e-6)
    assert (starter.reliability.value, starter.demands_between_failures) == (0.98, 50)
    assert starter.reliability.lower == approx(1 - 0.0616, abs=1e-4)  # Clopper-Pearson tables

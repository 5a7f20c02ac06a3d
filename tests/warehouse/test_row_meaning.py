"""What rows mean. Where the right reading is plain it is taken; otherwise a finding names the setting that decides."""

from datetime import datetime, timedelta

import pytest
from kit import SOURCES, YEAR, check_counts, day, lives_of, pumps, run, write_fleet

import rmareport
from rmareport.errors import InputError

ONE = "asset,class,in_service\nA,pump,2024-01-01\n"


def fleet_of(folder, header, rows, settings="", register=ONE):
    events = header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return write_fleet(folder, YEAR + SOURCES + settings, assets_csv=register, events_csv=events)


def cut_stops(gap, resumed_hour=24):
    """Four stops, each logged as two rows: from 20:00 until `gap` before `resumed_hour`, and for 3 hours from then."""
    for number in (30, 100, 190, 300):
        midnight = datetime(2024, 1, 1) + timedelta(days=number)
        resumed = midnight + timedelta(hours=resumed_hour)
        yield "A", "failure", midnight + timedelta(hours=20), resumed - gap
        yield "A", "failure", resumed, resumed + timedelta(hours=3)


@pytest.mark.parametrize(
    ("seconds", "hour"), [(1, 24), (60, 24), (0.001, 24), (1, 22), (60, 30), (17, 24), (60, 30 + 1 / 60)]
)
def test_a_stop_that_was_cut_at_midnight_or_a_shift_is_one(seconds, hour, tmp_path):
    published = run(fleet_of(tmp_path, "asset,type,start,end", cut_stops(timedelta(seconds=seconds), hour)))
    assert (published.results.fleet.failures, check_counts(published)["cut_stop"]) == (4, 4)
    assert lives_of(published)[1][2] == pytest.approx(70 - (hour + 3 - 20) / 24)


@pytest.mark.parametrize(("gap", "hour"), [(timedelta(minutes=3), 24), (timedelta(hours=8), 30)])
def test_a_stop_that_may_have_been_resumed_is_named_and_merge_within_decides(gap, hour, tmp_path):
    published = run(fleet_of(tmp_path, "asset,type,start,end", cut_stops(gap, hour)))
    assert (published.results.fleet.failures, check_counts(published)["resumed_stop"]) == (8, 4)
    merged = run(
        fleet_of(tmp_path, "asset,type,start,end", cut_stops(gap, hour), '[[component]]\nmerge_within = "9 h"')
    )
    assert merged.results.fleet.failures == 4 and "resumed_stop" not in check_counts(merged)


def test_an_end_that_is_a_time_of_day(read):
    ends = ["23:30", "05:00", "2024-01-03 22:00", "12:00 AM"]
    rows, faults, _ = read("asset,type,start,end\n" + "".join(f"A,failure,2024-01-01 22:00,{end}\n" for end in ends))
    assert (((rows["end_us"] - rows["start_us"]) / 3.6e9).to_list(), faults.height) == ([1.5, 7, 48, 2], 0)


def test_numbers_for_times_are_refused_with_the_setting_that_reads_them(tmp_path):
    with pytest.raises(InputError, match="set time_origin and time_unit"):
        run(fleet_of(tmp_path, "asset,type,start", [("A", "failure", 2.25)]))


@pytest.mark.parametrize(
    ("status", "days_down"), [("Closed", 1), ("TECO", 1), ("erledigt", 1), ("in progress", 1 + 15)]
)
def test_a_closed_order_without_an_end_is_not_still_down(status, days_down, tmp_path):
    published = run(
        pumps(tmp_path, [("A", "", "failure", 5, 6, "done"), ("A", "", "failure", 350, None, status)], extra="status")
    )
    assert published.results.fleet.downtime_hours == 24 * days_down


def test_like_parts_that_fail_together_count_in_the_failures_and_the_spares(tmp_path):
    days, header = (20, 70, 130, 170, 240, 300), "asset,component,type,start,cost"
    single = [("A", "fuse", "failure", day(number), 30) for number in days]
    one = run(fleet_of(tmp_path / "one", header, single))
    repeated = run(fleet_of(tmp_path / "repeated", header, single * 3))
    assert (repeated.results.fleet.failures, check_counts(repeated)["identical_failure"]) == (6, 12)
    by_rows = fleet_of(tmp_path / "rows", header, single * 3, 'identical_rows = "separate"')
    by_quantity = fleet_of(
        tmp_path / "quantity", header + ",n", [(*row, 3) for row in single], 'columns.quantity = "n"'
    )
    for fleet, cost in ((by_rows, 18 * 30), (by_quantity, 6 * 30)):
        results = run(fleet).results
        assert (results.fleet.failures, results.fleet.cost) == (18, cost)
        alone, together = one.results.groups[0].forecast, results.groups[0].forecast
        assert (together.spares, together.failures.value) == (3 * alone.spares, pytest.approx(3 * alone.failures.value))


def test_like_parts_fail_at_one_moment_in_the_trend_even_if_their_age_is_unknown(tmp_path):
    days = (50, 120, 200, 300)
    rows = [("A", "fuse", "failure", day, day, 3) for day in days]
    fleet = pumps(tmp_path, rows, 'columns.quantity = "n"', register="asset,class\nA,pump\n", extra="n")
    (group,) = run(fleet).results.groups
    assert group.trend.laplace_z == pytest.approx(3 * sum(day - 182.5 for day in days) / 365)


RENEWED = [("A", "seal", "failure", 40, 40), ("A", "seal", "failure", 100.5, 100.5), ("A", "seal", "failure", 250, 250)]


@pytest.mark.parametrize(
    ("register", "first_life"),
    [
        (f"asset,class,in_service\nA,pump,{day(100)}\n", ("unknown_age", None, None, None)),
        (f"asset,class,in_service,retired\nA,pump,{day(100)},\nA,pump,{day(10)},{day(100)}\n", ("complete", 0, 30, 30)),
    ],
)
def test_an_asset_that_was_replaced_under_its_old_id(register, first_life, tmp_path):
    """The failure on the day of the change is the old asset's, and the new one's life begins with it."""
    with pytest.raises(InputError, match="set reused_ids = true"):
        run(pumps(tmp_path, RENEWED, register=register))
    settings = tmp_path / "rmareport.toml"
    settings.write_text(settings.read_text().replace('"assets.csv"', '"assets.csv"\nreused_ids = true'))
    published = run(tmp_path)
    assert (published.results.fleet.assets, published.results.fleet.failures) == (2, 3)
    new, old = (
        [("complete", 0, 149.5, 149.5), ("right", 0, 115, float("inf"))],
        [first_life, ("complete", 0, 60.5, 60.5)],
    )
    assert lives_of(published) == new + old
    events = rmareport.explain(tmp_path, asset="A (until 2024-04-10)")["events"]
    assert events["line"].to_list() == [2, 3]


def metered(folder, readings, top=""):
    rows = "".join(f"A,{day(30 * number)},{reading}\n" for number, reading in enumerate(readings))
    (pumps(folder, [("A", "", "failure", 95, 95)], '[[meters]]\npath = "m.csv"', top=top) / "m.csv").write_text(
        "asset,at,reading\n" + rows
    )
    return run(folder)


def test_a_meter_that_is_zeroed_at_each_service_loses_no_use(tmp_path):
    """It gains 10 a day, and is zeroed every 80 days."""
    published = metered(tmp_path, [30 * number % 80 * 10 for number in range(13)])
    assert (published.results.fleet.usage, check_counts(published)["meter_zeroed"]) == (3600, 1)


def test_readings_that_are_each_the_use_since_the_last(tmp_path):
    readings = [0, 310, 280, 330, 250, 300, 290, 320, 240, 305, 270, 300, 280]
    assert "meter_zeroed" in check_counts(metered(tmp_path, readings))
    published = metered(tmp_path, readings, 'meter_readings = "since_last"\n')
    assert published.results.fleet.usage == sum(readings) and "meter_zeroed" not in check_counts(published)


def test_a_day_from_midnight_to_midnight_within_a_stop_and_an_end_that_may_be_a_slip(read):
    pieces = [("01-01 22:00", "00:00"), ("01-02 00:00", "00:00"), ("01-03 00:00", "02:00"), ("01-09 10:30", "10:15")]
    rows, _, reading = read(
        "asset,type,start,end\n" + "".join(f"A,failure,2024-{start},{end}\n" for start, end in pieces)
    )
    assert ((rows["end_us"] - rows["start_us"]) / 3.6e9).to_list() == [2, 24, 2, 23.75]
    assert "as on line 5" in reading.doubts[0].detail

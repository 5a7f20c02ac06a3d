"""From events to lives, on histories small enough to check with a calendar."""

import random
from math import inf

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kit import SOURCES, YEAR, check_counts, day, lives_of, log, pumps, results_of, run, write_fleet

import rmareport

UNKNOWN = ("unknown_age", None, None, None)
HIDDEN = "[[component]]\nhidden = true\n"
OLD = "asset,class,in_service\nA,pump,2023-01-01\n"

CASES = {
    "work orders that overlap or touch are one failure": (
        [("failure", 100, 102), ("failure", 101, 103), ("replacement", 103, 104)],
        [("complete", 0, 100, 100), ("right", 0, 261, inf)],
    ),
    "a long order covers a gap between shorter ones": (
        [("failure", 100, 110), ("failure", 101, 102), ("failure", 105, 106)],
        [("complete", 0, 100, 100), ("right", 0, 255, inf)],
    ),
    "a repair keeps the age": (
        [("failure", 100, 101, "repair"), ("failure", 200, 202, "replace")],
        [("complete", 0, 100, 100), ("complete", 101, 200, 200), ("right", 0, 163, inf)],
    ),
    "a stop renews if any member does": (
        [("failure", 100, 101, "repair"), ("replacement", 101, 102)],
        [("complete", 0, 100, 100), ("right", 0, 263, inf)],
    ),
    "other endings suspend, and services end nothing": (
        [
            ("induced", 50, 50),
            ("service", 60, 61),
            ("on_condition", 120, 120),
            ("outage", 130, 140),
            ("overhaul", 300, 305),
        ],
        [("right", 0, 50, inf), ("right", 0, 70, inf), ("right", 0, 180, inf), ("right", 0, 60, inf)],
    ),
    "found failed, with and without a good inspection in this life": (
        [("inspection", 40, 40), ("found_failed", 90, 90), ("found_failed", 200, 200)],
        [("interval", 0, 40, 90), ("left", 0, 0, 110), ("right", 0, 165, inf)],
    ),
    "the inspection that finds a failure is not a good one": (
        [("inspection", 40, 40), ("inspection", 89.5, 90.5), ("found_failed", 90, 91)],
        [("interval", 0, 40, 90), ("right", 0, 274, inf)],
    ),
    "found failed after a repair is an interval from entry": (
        [("failure", 50, 51, "repair"), ("found_failed", 90, 90)],
        [("complete", 0, 50, 50), ("interval", 51, 51, 90), ("right", 0, 275, inf)],
    ),
    "a failure at age 0 is left-censored at a day": (
        [("failure", 0, 2)],
        [("left", 0, 0, 1), ("right", 0, 363, inf)],
    ),
    "with times of day, at the smallest positive age": (
        [("failure", 0, 0.5), ("failure", 20.5, 21)],
        [("left", 0, 0, 20), ("complete", 0, 20, 20), ("right", 0, 344, inf)],
    ),
    "a life of no length is dropped": ([("replacement", 365, 365)], [("right", 0, 365, inf)]),
    "what begins after as_of has not happened": (
        [("failure", 100, 100), ("failure", 400, 401)],
        [("complete", 0, 100, 100), ("right", 0, 265, inf)],
    ),
}


def seal(rows):
    return [("A", "seal", *row) for row in rows]


@pytest.mark.sample
@pytest.mark.parametrize("case", CASES)
def test_rule(case, tmp_path):
    rows, expected = CASES[case]
    assert lives_of(run(pumps(tmp_path, seal(rows), extra="action"))) == expected


@pytest.mark.parametrize(
    ("component", "rows", "expected"),
    [
        ("", [("failure", 100, 100)], [UNKNOWN, ("right", 0, 265, inf)]),
        ("", [("failure", 100, 100, "repair")], [UNKNOWN, UNKNOWN]),
        ("", [("replacement", -31, -30), ("failure", 100, 100)], [("complete", 30, 130, 130), ("right", 0, 265, inf)]),
        ("original = true", [("failure", 100, 100)], [("complete", 365, 465, 465), ("right", 0, 265, inf)]),
    ],
)
def test_birth_of_a_part_older_than_the_log(component, rows, expected, tmp_path):
    assert lives_of(run(pumps(tmp_path, seal(rows), f"[[component]]\n{component}", OLD, "action"))) == expected


def test_hidden_part_is_censored_at_its_last_good_inspection(tmp_path):
    rows = [*seal([("inspection", 50, 50), ("replacement", 100, 100)]), ("A", "", "inspection", 180, 180)]
    register = "asset,class,in_service\nA,pump,2024-01-01\nB,pump,2024-01-01\n"
    published = run(pumps(tmp_path, rows, HIDDEN, register))
    assert lives_of(published) == [("right", 0, 100, inf), ("right", 0, 80, inf)]  # B was never looked at
    assert published.results.groups[0].exposure == 180


def test_hidden_part_that_nobody_inspected_shows_nothing(tmp_path):
    group = run(pumps(tmp_path, [("A", "", "service", 5, 6)], HIDDEN)).results.groups[0]
    assert (group.basis, group.mttf.lower) == ("none", None)


def test_merge_within_joins_close_stops(tmp_path):
    rows = seal([("failure", 100, 101), ("failure", 102, 103)])
    published = run(pumps(tmp_path, rows, '[[component]]\nmerge_within = "24 h"'))
    assert lives_of(published) == [("complete", 0, 100, 100), ("right", 0, 262, inf)]
    assert (published.results.fleet.failures, published.results.fleet.downtime_hours) == (1, 48)
    sources = pl.read_parquet(published.folder / "lives.parquet").select("start_rows", "end_rows").rows()
    assert sources == [("assets.csv:2", "events.csv:2; events.csv:3"), ("events.csv:2; events.csv:3", None)]


def test_every_asset_carries_its_classes_components_and_an_overhaul_renews_them_all(tmp_path):
    rows = [("A", "seal", "failure", 100, 100), ("a ", "Bearing", "failure", 150, 150), ("B", "", "overhaul", 200, 200)]
    register = "asset,class,in_service,retired\nA,pump,2024-01-01,\nB,Pump,2024-01-01,2024-10-27\nC,fan,2024-01-01,\n"
    published = run(pumps(tmp_path, rows, register=register))
    assert [group.key for group in published.results.groups] == [("fan", None), ("pump", "Bearing"), ("pump", "seal")]
    assert (
        lives_of(published, "seal")[2:]
        == lives_of(published, "Bearing")[2:]
        == [("right", 0, 200, inf), ("right", 0, 100, inf)]
    )


def test_age_is_read_only_where_it_is_mapped(tmp_path):
    files = {"assets_csv": "asset,in_service,age\nA,2024-01-01,500\n", "events_csv": log(seal([("failure", 100, 100)]))}
    assert lives_of(run(write_fleet(tmp_path / "a", YEAR + SOURCES, **files)))[0] == ("complete", 0, 100, 100)
    mapped = SOURCES.replace("[[events]]", 'columns = { age = "age" }\n[[events]]')
    assert lives_of(run(write_fleet(tmp_path / "b", YEAR + mapped, **files)))[0] == ("complete", 500, 600, 600)


def test_operating_clock_is_uptime_times_duty(tmp_path):
    rows = [("A", "", "outage", 10, 30), ("A", "", "service", 20, 40), *seal([("failure", 130, 135, "repair")])]
    register = "asset,in_service,duty\nA,2024-01-01,50%\n"
    published = run(pumps(tmp_path, rows, '[[component]]\nclock = "operating"', register, "action"))
    assert lives_of(published) == [("complete", 0, 50, 50), ("right", 50, 165, inf)]


@pytest.mark.parametrize(
    ("readings", "findings"),
    [
        ([0, 1000, 2000, 3000, 3650], 0),
        ([8500, 9500, 500, 1500, 2150], 1),  # rolls over at 10,000
        ([50_000, 51_000, 1000, 2000, 2650], 1),  # replaced just after the second reading
        ([0, 1000, 20_000, 3000, 3650], 1),  # a digit too many
        ([5000, 6000, 700, 8000, 8650], 1),  # a digit too few
    ],
)
def test_meter_clock_is_interpolated_and_bridged(readings, findings, tmp_path):
    """The asset runs 10 km a day throughout."""
    rows = seal([("replacement", 50, 50), ("failure", 250, 250)])
    fleet = pumps(
        tmp_path, rows, '[[meters]]\npath = "m.csv"\n[[component]]\nclock = "meter"', top='meter_unit = "km"\n'
    )
    lines = (f"A,{day(at)},{reading}\n" for at, reading in zip([0, 100, 200, 300, 365], readings, strict=True))
    (fleet / "m.csv").write_text("asset,at,reading\n" + "".join(lines))
    published = run(fleet)
    assert lives_of(published) == [("right", 0, 500, inf), ("complete", 0, 2000, 2000), ("right", 0, 1150, inf)]
    assert check_counts(published).get("meter_backwards", 0) == findings
    assert published.results.groups[0].unit == "km"
    assert published.results.fleet.usage_between_failures.value == pytest.approx(3650)


def test_meter_from_work_orders_is_not_extrapolated(tmp_path):
    rows = seal([("failure", 100, 100, 700), ("service", 200, 200, 1000), ("failure", 300, 300)])
    published = run(pumps(tmp_path, rows, '[[component]]\nclock = "meter"', extra="meter"))
    assert lives_of(published) == [("complete", 0, 700, 700), ("right", 0, 300, inf), UNKNOWN]
    assert "meter_coverage" in check_counts(published)


def test_failures_without_any_meter_reading_are_not_a_zero_failure_group(tmp_path):
    published = run(pumps(tmp_path, seal([("failure", 100, 100)]), '[[component]]\nclock = "meter"'))
    assert published.results.groups[0].basis == "none"


ENDINGS = ["failure", "failure", "found_failed", "induced", "on_condition", "replacement"]
stops = st.tuples(st.sampled_from(ENDINGS), st.integers(2, 90), st.integers(0, 5), st.booleans(), st.booleans())


@pytest.mark.slow
@settings(max_examples=10)
@given(st.lists(st.lists(stops, max_size=7), min_size=6, max_size=14), st.randoms(use_true_random=False))
def test_simulated_histories_give_back_every_life(tmp_path_factory, histories, rng):
    """Lives are made first, and the log is written from them: split orders, repeats and services, shuffled."""
    rows, truth = [("A00", "seal", "replacement", 0, 0)], []
    for number, history in enumerate(histories):
        asset, now, born = f"A{number:02}", 0, 0
        for ending, length, down, is_repair, is_inspected in history:
            start, entry = now + length, now - born
            if start + down >= 365:
                break
            is_repair &= ending in ("failure", "found_failed", "induced")
            exit_ = start - born
            if is_inspected:
                rows.append((asset, rng.choice(["seal", ""]), "inspection", now + length // 2, now + length // 2))
            good = entry + length // 2 if is_inspected else entry
            found = ("interval" if good else "left", entry, good, exit_)
            truth.append(
                {"failure": ("complete", entry, exit_, exit_), "found_failed": found}.get(
                    ending, ("right", entry, exit_, inf)
                )
            )
            action, middle = "repair" if is_repair else "replace", start + rng.randint(0, down)
            rows += [
                (asset, "seal", ending, start, middle, action),
                (asset, "seal", ending, middle, start + down, action),
            ]
            rows.append((asset, "", "service", rng.randint(0, 360), 361))
            now = start + down
            born = born if is_repair else now
        truth.append(("right", now - born, 365 - born, inf))
    rows += rng.sample(rows, len(rows) // 4)
    rng.shuffle(rows)
    register = "asset,in_service\n" + "".join(f"A{n:02},2024-01-01\n" for n in range(len(histories)))
    assert lives_of(run(pumps(tmp_path_factory.mktemp("f"), rows, register=register, extra="action"))) == truth


def test_results_do_not_depend_on_the_order_of_rows(demo_run, tmp_path):
    fleet = demo_run.parents[2]
    for file in (*fleet.glob("*.csv"), fleet / "rmareport.toml"):
        header, *rows = file.read_bytes().splitlines(keepends=True)
        if file.suffix == ".csv":
            random.Random(1).shuffle(rows)
        (tmp_path / file.name).write_bytes(b"".join([header, *rows]))
    shuffled = run(tmp_path)
    assert results_of(shuffled)["rows"]["read"] > 1000
    assert (shuffled.folder / "results.json").read_bytes() == (demo_run / "results.json").read_bytes()


@pytest.mark.parametrize(
    ("headers", "setting", "days"),
    [
        (("Life (h)", "entry"), "", 1 / 24),
        (("life", "entry"), 'duration_unit = "weeks"', 7),
        (("age_years", "Entered (years)"), 'duration_unit = "weeks"', 365.25),
        (("min", "entry"), "", 1),
        (("AgeWeeks", "entry_wk"), "", 7),
        (("Hrs at 12 months", "entry"), "", 1),
        (("Miles", "entry"), "", 1),
    ],
)
def test_ages_are_turned_from_the_unit_of_their_header_into_the_fleets(headers, setting, days, tmp_path):
    settings = (
        f'unit = "days"\n[[lives]]\npath = "l.csv"\ncolumns = {{ time = "{headers[0]}", entry = "{headers[1]}" }}\n'
    )
    published = run(write_fleet(tmp_path, settings + setting, l_csv=",".join(headers) + "\n48,12\n"))
    assert lives_of(published) == [("complete", 12 * days, 48 * days, 48 * days)]
    assert ("seem to be miles" in rmareport.check(tmp_path)) == (headers[0] == "Miles")


def test_each_age_has_its_own_unit_and_min_beside_max_is_no_minute(tmp_path):
    settings = 'unit = "days"\n[[lives]]\npath = "l.csv"\ncolumns = {{ {} }}'
    for columns, table in {
        'lower = "Life (min)", upper = "Life (max)"': "Life (min),Life (max),entry\n5,8,2\n",
        'lower = "from_d", upper = "to_d", entry = "entry_hr"': "from_d,to_d,entry_hr\n5,8,48\n",
    }.items():
        assert lives_of(run(write_fleet(tmp_path, settings.format(columns), l_csv=table))) == [("interval", 2, 5, 8)]


def test_a_table_joins_a_metered_group_in_the_meters_unit_or_not_at_all(tmp_path):
    def fleet(unit):
        settings = '[[lives]]\npath = "l.csv"\ncolumns.time = "Life (weeks)"\n[[component]]\nclock = "meter"'
        folder = pumps(
            tmp_path, seal([("failure", 100, 100, 700)]), settings, extra="meter", top=f'meter_unit = "{unit}"\n'
        )
        (folder / "l.csv").write_text("class,component,Life (weeks)\npump,seal,2\n")
        return folder

    assert {life[2] for life in lives_of(run(fleet("hours"))) if life[0] == "complete"} == {700, 336}
    with pytest.raises(rmareport.ConfigError, match=r"l\.csv gives lives as times, but .* in km"):
        run(fleet("km"))


def test_a_used_assets_age_is_read_in_the_unit_of_its_header(tmp_path):
    fleet = pumps(tmp_path, seal([("failure", 10, 10)]), register="asset,in_service,Age (years)\nA,2024-01-01,2\n")
    settings = fleet / "rmareport.toml"
    settings.write_text(settings.read_text().replace('"assets.csv"', '"assets.csv"\ncolumns.age = "Age (years)"'))
    assert lives_of(run(fleet))[0] == ("complete", 730.5, 740.5, 740.5)


def test_counts_of_failures_and_suspensions_side_by_side_are_not_read_as_one_life(tmp_path):
    table = "time,Failures,Suspensions\n100,2,5\n200,0,3\n"
    with pytest.raises(rmareport.ConfigError, match="seem to count lives"):
        run(write_fleet(tmp_path, '[[lives]]\npath = "l.csv"', l_csv=table))
    source = '[[lives]]\npath = "l.csv"\ncolumns = {{ count = "{}", event = [] }}\ndefaults.event = "{}"\n'
    settings = source.format("Failures", "failed") + source.format("Suspensions", "right")
    lives = run(write_fleet(tmp_path, settings)).results.groups[0].lives
    assert (lives.complete, lives.right) == (2, 8)

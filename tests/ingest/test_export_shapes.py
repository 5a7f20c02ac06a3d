"""The shapes in which real systems export, read by a configuration that names them."""

import bz2
import io
import json
import lzma
import zipfile

import pytest
from kit import check_counts, day, lives_of, results_of, run, write_fleet

import rmareport
from rmareport.errors import ConfigError, InputError

LOG = '[[events]]\npath = "log.*"\n'
FAILURES = LOG + 'defaults.type = "failure"\n'
PLAIN = b"asset,start\nA,2024-01-01\nB,2024-02-01\nA,2024-03-01\n"
RECORDS = [{"asset": asset, "start": f"2024-0{month}-01"} for month, asset in enumerate("ABA", 1)]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def rows(header, lines):
    return "\n".join([header, *(",".join(map(str, line)) for line in lines)]) + "\n"


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (lzma.compress(PLAIN), ""),
        (bz2.compress(PLAIN), ""),
        (zipped(**{"log.csv": PLAIN, "__MACOSX/._log.csv": b"\0", "README.txt": b"About"}), ""),
        (zipped(a=b"x,y\n", b=lzma.compress(PLAIN)), 'member = "b"'),
        (json.dumps(RECORDS, indent=1), ""),
        (json.dumps({"errors": [], "page": {"items": RECORDS}}), ""),
        (json.dumps({"sites": [{"name": "x"}], "log": RECORDS}), 'records = "log"'),
        (json.dumps({"columns": ["asset", "start"], "data": [list(record.values()) for record in RECORDS]}), ""),
        (json.dumps({key: {str(n): record[key] for n, record in enumerate(RECORDS)} for key in RECORDS[0]}), ""),
        (
            json.dumps([{"at": {"asset": r["asset"]}, "start": r["start"]} for r in RECORDS]),
            'columns.asset = "at.asset"',
        ),
        ("\n".join(json.dumps({"at": r}) for r in RECORDS), 'columns = { asset = "at.asset", start = "at.start" }'),
        (
            json.dumps(
                [{"asset": a, "log": [{"start": r["start"]} for r in RECORDS if r["asset"] == a]} for a in "AB"]
            ),
            'records = "log"\ncolumns.start = "log.start"',
        ),
    ],
    ids=lambda value: "",
)
def test_each_container_gives_the_same_events(content, settings, tmp_path):
    results = run(write_fleet(tmp_path, FAILURES + settings, log_x=content)).results
    assert [(asset.asset, asset.failures) for asset in results.assets] == [("A", 2), ("B", 1)]
    assert results.fleet.period_hours == 2 * 60 * 24


@pytest.mark.sample
@pytest.mark.parametrize(
    ("content", "settings", "error", "message"),
    [
        (zipped(a=PLAIN, b=PLAIN), "", ConfigError, 'Set `member` to one of "a", "b"'),
        (PLAIN, 'member = "a"', ConfigError, "`member` does not apply"),
        (PLAIN, 'records = "a"', ConfigError, "`records` does not apply"),
        (json.dumps({"a": RECORDS, "b": RECORDS}), "", ConfigError, 'Set `records` to one of "a", "b"'),
        (json.dumps(RECORDS, indent=1)[:-30], "", InputError, r"line \d+: the JSON is damaged"),
        ('[{"a":' * 100_000, "", InputError, "nested too deeply"),
        (lzma.compress(PLAIN)[:-12], "", InputError, "xz file is damaged"),
        (bz2.compress(PLAIN)[:-12], "", InputError, "bzip2 file is damaged"),
        (bz2.compress(b"0" * 2**27, 1), "", InputError, "decompressed size"),
    ],
    ids=lambda value: "",
)
def test_a_container_that_cannot_be_read_says_why(content, settings, error, message, tmp_path):
    with pytest.raises(error, match=message):
        run(write_fleet(tmp_path, FAILURES + settings, log_x=content))


LOOKUPS = (
    LOG + 'columns.component = "parts.name"\n'
    '[[events.lookups]]\npath = "jobs.csv"\ncolumn = "job"\nkey = "id"\n'
    '[[events.lookups]]\npath = "parts.csv"\nkey = "part"\n'
)


def test_lookups_are_joined_in_turn_archived_and_read_again_when_they_change(tmp_path):
    files = {
        "log_csv": rows("asset,start,job,name", [("A", day(10 * n), job, "x") for n, job in enumerate("jJkk")]),
        "jobs_csv": "id,type,part\nj,failure,7\nk,service,8\n",
        "parts_csv": "part,name\n7,seal\n8,belt\n",
    }
    first = run(write_fleet(tmp_path, LOOKUPS, **files))
    second = run(write_fleet(tmp_path, LOOKUPS, jobs_csv="id,type,part\nj,failure,7\nk,failure,8\n"))
    failures = [[(g.component, g.failures) for g in each.results.groups] for each in (first, second)]
    assert failures == [[("seal", 2)], [("belt", 2), ("seal", 2)]]
    assert rmareport.replay(first.folder).is_identical


def test_a_key_that_a_lookup_lacks_or_lists_twice_rejects_its_row(tmp_path):
    settings = "max_rejected = 1\n" + LOG + '[[events.lookups]]\npath = "jobs.csv"\nkey = "job"\n'
    log = rows("asset,start,job", [("A", day(10 * n), job) for n, job in enumerate("jjkm")])
    jobs = "job,type\nj,failure\nj,failure\nk,failure\nk,service\n"
    published = run(write_fleet(tmp_path, settings, log_csv=log, jobs_csv=jobs))
    assert (published.results.rows.used, published.results.rows.rejected) == (2, 2)
    assert "jobs.csv lists twice" in (published.folder / "rejected.csv").read_text(encoding="utf-8")


def paired(folder, lines, settings="", **more):
    log = rows("asset,phase,start,component,type", [(a, phase, day(at), *rest) for a, phase, at, *rest in lines])
    top = "observed_from = 2024-01-01\nas_of = 2024-02-10\n"
    return run(write_fleet(folder, top + LOG + 'columns.phase = "phase"\n' + settings, log_csv=log, **more))


def test_starts_and_ends_pair_like_brackets(tmp_path):
    lines = [
        ("A", "end", 1, "", ""),  # its start is before the log
        ("A", "start", 2, "", "failure"),  # its end was lost
        ("A", "start", 10, "", "failure"),
        ("A", "end", 13, "", ""),
        ("B", "start", 20, "", "failure"),
        ("B", "end", 20, "", ""),
        ("B", "start", 35, "", "failure"),  # still down on day 40
    ]
    results = paired(tmp_path / "one", lines).results
    assert (results.fleet.failures, results.fleet.downtime_hours, results.fleet.untimed_events) == (4, (3 + 5) * 24, 1)
    assert (results.rows.used, results.rows.ignored) == (6, 1)
    assert results_of(paired(tmp_path / "other", lines[::-1])) == json.loads(results.model_dump_json())


def test_overlapping_stops_pair_by_what_their_rows_share_and_across_files(tmp_path):
    lines = [("A", "start", 1, "fan", "failure"), ("A", "start", 2, "disk", "failure"), ("A", "end", 3, "fan", "")]
    later = rows("asset,phase,start,component,type", [("A", "end", day(9), "disk", "")])
    published = paired(tmp_path, lines, 'columns.pair = "component"', log_txt=later)
    events = rmareport.explain(published.folder, asset="A")["events"].drop_nulls("type")
    assert [(row["component"], (row["ended"] - row["started"]).days) for row in events.to_dicts()] == [
        ("fan", 2),
        ("disk", 7),
    ]


@pytest.mark.sample
def test_a_state_lasts_until_the_next_other_state(tmp_path):
    states = [
        ("up", 0, ""),
        ("down", 5, "failure"),
        ("down", 6, "failure"),
        ("down", 7, "service"),
        ("up", 8, ""),
        ("up", 9, ""),
    ]
    fleet = paired(tmp_path, [("A", phase, at, "", type_) for phase, at, type_ in states]).results.fleet
    assert (fleet.failures, fleet.corrective_hours, fleet.preventive_hours) == (1, 48, 24)


def test_a_part_takes_its_age_from_one_stint_to_the_next_until_it_fails(tmp_path):
    stints = [("S1", 0, 10, 0), ("S1", 30, 50, 1), ("S1", 60, 65, 0), ("S2", 10, 17, 1)]
    content = rows("sn,start,end,event", [(sn, day(a), day(b), failed) for sn, a, b, failed in stints])
    published = run(
        write_fleet(tmp_path, 'unit = "days"\n[[lives]]\npath = "l.csv"\ncolumns.serial = "sn"', l_csv=content)
    )
    assert sorted(life[:3] for life in lives_of(published)) == [
        ("complete", 0, 7), ("complete", 10, 30), ("right", 0, 5), ("right", 0, 10),
    ]  # fmt: skip


def test_times_count_from_an_origin_through_a_change_of_the_clocks(tmp_path):
    settings = 'timezone = "Europe/Berlin"\n' + FAILURES + 'time_origin = 2024-03-30\ntime_unit = "hours"'
    results = run(write_fleet(tmp_path, settings, log_csv="asset,start,end\nA,-1,0.5\nA,40,48\n")).results
    assert (f"{results.observed_from:%d %H:%M}", f"{results.as_of:%d %H:%M}") == ("29 22:00", "31 23:00")
    assert results.fleet.downtime_hours == 9.5


def test_an_end_time_before_its_start_time_is_on_the_next_day(tmp_path):
    settings = FAILURES + 'columns = { start = ["day", "from"], end = ["day", "to"] }'
    content = "asset,day,from,to\nA,2024-01-01,22:00,05:00\nA,2024-01-09,08:00,08:30\nA,2024-01-20,23h,00:00\n"
    assert run(write_fleet(tmp_path, settings, log_csv=content)).results.fleet.downtime_hours == 7 + 0.5 + 1


def test_a_blank_end_time_beside_a_shared_date_is_of_unknown_duration(tmp_path):
    settings = "as_of = 2024-02-01\n" + FAILURES + 'columns = { start = ["day", "from"], end = ["day", "to"] }'
    content = "asset,day,from,to\nA,2024-01-01,22:00,05:00\nA,2024-01-09,08:00,\n"
    fleet = run(write_fleet(tmp_path, settings, log_csv=content)).results.fleet
    assert (fleet.downtime_hours, fleet.untimed_events) == (7, 1)


def test_a_bare_year_is_an_in_service_date(tmp_path):
    settings = 'observed_from = 2022-01-01\nas_of = 2025-01-01\n[[assets]]\npath = "assets.csv"\n' + FAILURES
    published = run(write_fleet(tmp_path, settings, log_csv=PLAIN, assets_csv="asset,in_service\nA,2024\nB,1990\n"))
    assert published.results.fleet.period_hours == (366 + 1096) * 24


def test_a_fleets_size_adds_the_assets_that_never_had_an_event(tmp_path):
    fleet = run(write_fleet(tmp_path, "fleet_size = 10\n" + FAILURES, log_csv=PLAIN)).results.fleet
    assert (fleet.assets, fleet.mtbf_hours.value) == (10, 10 * 60 * 24 / 3)
    with pytest.raises(ConfigError, match="fleet_size is 1, but the files name 2 assets"):
        run(write_fleet(tmp_path, "fleet_size = 1\n" + FAILURES))


def test_with_several_classes_each_needs_its_own_size(tmp_path):
    log = "asset,class,start\nA,pump,2024-01-01\nB,fan,2024-02-01\n"
    with pytest.raises(ConfigError, match="Give each its size"):
        run(write_fleet(tmp_path, "fleet_size = 10\n" + FAILURES, log_csv=log))
    results = run(write_fleet(tmp_path, "fleet_size = { Pump = 4, fan = 3, valve = 2 }\n" + FAILURES)).results
    assert [(each.class_, each.assets) for each in results.classes] == [("fan", 3), ("pump", 4), ("valve", 2)]


def test_assets_that_the_register_lacks_can_be_kept(tmp_path):
    settings = 'unregistered = "keep"\n[[assets]]\npath = "assets.csv"\n' + FAILURES
    results = run(write_fleet(tmp_path, settings, log_csv=PLAIN, assets_csv="asset,class\nA,pump\nC,pump\n")).results
    assert [(c.class_, c.assets, c.failures) for c in results.classes] == [("pump", 2, 2), ("unregistered", 1, 1)]


def test_identical_rows_can_count_separately_though_two_exports_both_have_them(tmp_path):
    """Three fuses blow together on day 10, and one on day 30. The copies have no life of their own."""
    log = rows("asset,start", [("A", day(at)) for at in (0, 10, 10, 10, 30)])
    settings = 'unit = "days"\n' + FAILURES + 'identical_rows = "separate"'
    published = run(write_fleet(tmp_path, settings, log_csv=log, log_txt=log))
    assert (published.results.fleet.failures, published.results.rows.duplicate) == (5, 5)
    assert lives_of(published) == [("complete", 0, 10, 10), ("complete", 0, 20, 20)]


def steady(*others):
    """A stop of an hour every other day, from day 0 to day 58, and the others."""
    lines = [(at, at + 1 / 24) for at in range(0, 60, 2)] + list(others)
    return rows("asset,start,end", [(f"A{n % 3}", day(start), day(end)) for n, (start, end) in enumerate(lines)])


@pytest.mark.parametrize(
    ("others", "failures"),
    [([(400, 400)], 30), ([(-400, -400)], 30), ([(57, 300)], 31), ([(-90, -90), (200, 200)], 30)],
)
def test_a_stray_row_or_a_late_end_does_not_move_the_default_window(others, failures, tmp_path):
    published = run(write_fleet(tmp_path, FAILURES, log_csv=steady(*others)))
    results = published.results
    assert (f"{results.observed_from:%F %H:%M}", f"{results.as_of:%F %H:%M}") == (day(0), day(58 + 1 / 24))
    assert (results.fleet.failures, check_counts(published)["stray_row"], results.alarms) == (failures, len(others), [])


@pytest.mark.parametrize(("others", "last"), [([(80, 80)], 80), ([(57, 63)], 63), ([(400, 400), (402, 402)], 402)])
def test_a_short_gap_a_timely_end_or_a_log_that_resumes_is_not_stray(others, last, tmp_path):
    published = run(write_fleet(tmp_path, FAILURES, log_csv=steady(*others)))
    assert (f"{published.results.as_of:%F %H:%M}", check_counts(published).get("stray_row")) == (day(last), None)


def test_an_active_window_ends_one_usual_gap_after_an_asset_falls_silent(tmp_path):
    """Both fail every 10 days. A is there throughout, and B's events run from day 200 to day 300."""
    lines = [("A", day(at)) for at in range(0, 501, 10)] + [("B", day(at)) for at in range(200, 301, 10)]
    published = run(write_fleet(tmp_path, 'asset_window = "active"\n' + FAILURES, log_csv=rows("asset,start", lines)))
    assert {asset.asset: asset.period_hours / 24 for asset in published.results.assets} == {"A": 500, "B": 120}
    assert published.results.items_in_service == 1


def test_the_window_can_run_to_the_last_meter_reading_but_not_to_a_stray_one(tmp_path):
    readings = rows("asset,at,reading", [(a, day(at), at) for a in "AB" for at in (0, 100)] + [("A", day(900), 900)])
    settings = "until_last_reading = true\n" + FAILURES + '[[meters]]\npath = "meters.csv"'
    assert f"{run(write_fleet(tmp_path, settings, log_csv=PLAIN, meters_csv=readings)).results.as_of:%F %H:%M}" == day(
        100
    )


def test_columns_that_bear_the_names_of_newer_fields_are_not_read_unasked(tmp_path):
    content = "asset,start,end,phase,pair,stopped\nA,2024-01-01,2024-01-02,L1,x,no\n"
    assert run(write_fleet(tmp_path, FAILURES, log_csv=content)).results.fleet.downtime_hours == 24


@pytest.mark.parametrize(("opens", "closes"), [("start", "end"), ("down", "up")])
def test_a_stop_may_begin_at_the_instant_that_another_ends(opens, closes, tmp_path):
    lines = [(opens, 5, "service"), (closes, 6, ""), (opens, 6, "failure"), (closes, 14, "")]
    lines += [(opens, 20, "failure"), (closes, 20, "")]
    for name, order in (("forwards", lines), ("backwards", lines[::-1])):
        fleet = paired(tmp_path / name, [("A", phase, at, "", type_) for phase, at, type_ in order]).results.fleet
        assert (fleet.failures, fleet.preventive_hours, fleet.corrective_hours) == (2, 24, 8 * 24)


def test_a_log_of_states_shows_the_assets_and_the_time_without_a_stop(tmp_path):
    states = [("A", "up", 0), ("B", "up", 0), ("A", "down", 4), ("A", "up", 5), ("B", "up", 10)]
    log = rows("asset,state,start", [(asset, state, day(at)) for asset, state, at in states])
    fleet = run(write_fleet(tmp_path, FAILURES + 'columns.phase = "state"', log_csv=log)).results.fleet
    assert (fleet.assets, fleet.mtbf_hours.value) == (2, 19 * 24)


def test_where_running_parts_have_no_end_the_last_one_removed_is_not_in_service(tmp_path):
    content = rows("start,end,event", [(day(0), day(20), 1), (day(20), day(60), 0), (day(60), "", 0)])
    published = run(write_fleet(tmp_path, 'as_of = 2024-04-10\n[[lives]]\npath = "l.csv"', l_csv=content))
    assert published.results.items_in_service == 1

"""What becomes of each row, and of bad input as a whole."""

import csv

import pytest
from kit import SOURCES, YEAR, check_counts, cli, lives_of, log, pumps, results_of, run, write_fleet

import rmareport
from rmareport.config.fleet import parse_config
from rmareport.errors import ConfigError, InputError, UnavailableError
from rmareport.steps import intake

REGISTER = "asset,in_service,retired\nA,2023-06-01,2024-10-01\nB,2024-01-01,\n"
ORDERS = "id,asset,type,start,end,status,updated\n"


@pytest.mark.sample
def test_each_row_has_one_fate_and_each_rejection_a_cause(tmp_path):
    events = """
        asset,type,start,end,cost,status
        A,failure,2024-02-01,2024-02-02,lots,COMP
        A,failure,2024-02-01,2024-02-02,lots,COMP
        A,ignore,2024-02-03,,,
        A,failure,,,,CAN
        A,service,2024-03-01,,,REL DLFL
        A,service,2023-07-01,2023-07-02,,
        B,failure,2025-02-01,,,
        ,failure,2024-03-01,,,
        A,failure,,,,
        A,=2+2,2024-03-01,,,
        A,failure,2024-02-30,,,
        A,failure,2024-03-02,2024-03-01,,
        Z,failure,2024-03-01,,,
        A,failure,2024-11-01,,,
        B,failure,2023-11-01,,,
        A,failure,2024-04-01,,1,200,COMP
    """
    published = run(
        write_fleet(tmp_path, "max_rejected = 0.9\n" + YEAR + SOURCES, assets_csv=REGISTER, events_csv=events)
    )
    assert dict(published.results.rows) == {"read": 16, "used": 1, "duplicate": 1, "ignored": 5, "rejected": 9}
    assert check_counts(published)["blanked_value"] == 1
    with (published.folder / "rejected.csv").open() as file:
        rejected = [(row["file"], int(row["line"]), row["value"], row["cause"]) for row in csv.DictReader(file)]
    assert rejected == [
        ("events.csv", 9, "", "is blank"),
        ("events.csv", 10, "", "is blank"),
        ("events.csv", 11, "'=2+2", "is not a known type"),
        ("events.csv", 12, "2024-02-30", "is not a date or time"),
        ("events.csv", 13, "2024-03-01", "is before the start"),
        ("events.csv", 14, "Z", "is not in the register"),
        ("events.csv", 15, "A", "was already retired"),
        ("events.csv", 16, "B", "was not yet in service"),
        (
            "events.csv",
            17,
            "A,failure,2024-04-01,,1,200",
            "has more cells than the header, so its values may be shifted",
        ),
    ]


def test_bad_input_names_file_line_and_cause_and_leaves_the_warehouse_untouched(tmp_path):
    fleet = pumps(tmp_path, [("A", "", "failure", 10, 11)])
    run(fleet)
    before = (fleet / "workspace/warehouse.duckdb").read_bytes()
    (fleet / "events.csv").write_text(
        log([("A", "", "failure", 10, 11), ("A", "", "PM07", 20, 21), ("A", "", "PM07", 30, 31)])
    )
    done = cli("run", fleet)
    assert done.returncode == 1
    assert 'events.csv, line 3: "type" is "PM07", which is not a known type (2 rows like it)' in done.stderr
    assert "[events.codes.type]" in done.stderr and "Traceback" not in done.stderr
    assert (fleet / "workspace/warehouse.duckdb").read_bytes() == before
    assert len(list((fleet / "workspace/runs").iterdir())) == 1


def failures_by_asset(published):
    return {asset.asset: asset.failures for asset in published.results.assets if asset.failures}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        # The file that reaches later wins, whatever its name, even where the asset was corrected.
        ("1,B,failure,2024-02-01,,,\n2,B,service,2024-05-01,,,\n", "1,A,failure,2024-02-01,,,\n", {"B": 1}),
        ("1,A,failure,2024-02-01,,,\n", "1,B,failure,2024-02-01,,,\n", {"B": 1}),  # then the name
        ("1,A,failure,2024-02-01,,,2024-03-02\n", "1,B,failure,2024-02-05,,,2024-03-01\n", {"A": 1}),  # `updated` first
        ("1,A,failure,2024-02-01,,,\n", "1,A,failure,2024-02-01,,CAN,\n2,B,failure,2024-03-01,,,\n", {"B": 1}),
        ("1,A,failure,2024-02-01,,,\n", "1,A,failure,2024-02-01,,,\n1,B,failure,2024-02-01,,,\n", {"A": 1, "B": 1}),
        (
            "1,A,failure,2024-02-01,,,\n2,B,failure,2024-03-01,,,\n",
            "2,B,failure,2024-03-01,,Cancelled by user,\n",
            {"A": 1},
        ),
        ("1,A,failure,2024-02-01,,,\n", "1,B,failure,2024-02-01,,Closed - can not reproduce,\n", {"B": 1}),
        ("01,A,failure,2024-02-01,,,\n", "1,B,failure,2024-02-01,,,\n", {"A": 1, "B": 1}),
    ],
)
def test_the_newest_version_of_an_id_replaces_the_older(first, second, expected, tmp_path):
    files = {"events1_csv": ORDERS + first, "events2_csv": ORDERS + second}
    assert failures_by_asset(run(write_fleet(tmp_path, YEAR + SOURCES, assets_csv=REGISTER, **files))) == expected


@pytest.mark.parametrize(("accumulate", "failures", "downtime"), [("false", 2, 72), ("true", 3, 96)])
def test_a_rolling_export(accumulate, failures, downtime, tmp_path):
    settings = YEAR + SOURCES + f"accumulate = {accumulate}\n"
    monday = ORDERS + "1,B,failure,2024-02-01,2024-02-02,,\n2,B,failure,2024-03-01,,,\n"
    tuesday = ORDERS + "2,B,failure,2024-03-01,2024-03-03,,\n3,B,failure,2024-04-01,2024-04-02,,\n"
    run(write_fleet(tmp_path, settings, assets_csv=REGISTER, events_csv=monday))
    with pytest.raises(InputError):  # a bad night must not be accumulated
        run(write_fleet(tmp_path, settings, events_csv=ORDERS + "9,B,nonsense,2024-03-01,,,\n"))
    second = run(write_fleet(tmp_path, settings, events_csv=tuesday))
    assert (second.results.fleet.failures, second.results.fleet.downtime_hours) == (failures, downtime)
    (tmp_path / "workspace/warehouse.duckdb").unlink()
    assert results_of(run(tmp_path)) == results_of(second)


@pytest.mark.parametrize("mishap", ["an emptied ledger", "a renamed column", "a respelt path"])
def test_what_was_accumulated_outlives(mishap, tmp_path):
    settings, tuesday = YEAR + SOURCES + "accumulate = true\n", ORDERS + "2,B,failure,2024-03-01,2024-03-03,,\n"
    run(
        write_fleet(
            tmp_path, settings, assets_csv=REGISTER, events_csv=ORDERS + "1,B,failure,2024-02-01,2024-02-02,,\n"
        )
    )
    if mishap == "an emptied ledger":
        (tmp_path / "workspace/inputs/accumulated.json").write_text("{}")
        assert rmareport.verify(tmp_path).problems == ["inputs/accumulated.json was changed"]
    elif mishap == "a renamed column":
        settings, tuesday = settings + 'columns.asset = "Equipment"\n', tuesday.replace("asset", "Equipment")
        with pytest.raises(ConfigError, match="its old name under fallbacks"):
            run(write_fleet(tmp_path, settings, events_csv=tuesday))
        settings += 'fallbacks.asset = "asset"'
        with pytest.raises(ConfigError, match='no column "Equipment"'):  # the newest version must have it
            run(write_fleet(tmp_path, settings, events_csv=tuesday.replace("Equipment", "asset")))
    else:
        settings, ledger = settings.replace('"events', '"././events'), tmp_path / "workspace/inputs/accumulated.json"
        ledger.write_text(ledger.read_text().replace("events events", "events ./events"))
    assert run(write_fleet(tmp_path, settings, events_csv=tuesday)).results.fleet.downtime_hours == 72
    assert rmareport.verify(tmp_path).problems == []


def test_only_new_files_and_changed_settings_are_parsed(tmp_path, monkeypatch):
    parsed, parse_file = [], intake.parse_file
    monkeypatch.setattr(
        intake, "parse_file", lambda path, name, *rest: parsed.append(name) or parse_file(path, name, *rest)
    )
    fleet = pumps(tmp_path, [("A", "", "failure", 10, 11)])
    run(fleet)
    (fleet / "events2.csv").write_text(log([("A", "", "failure", 20, 21)]))
    assert run(fleet).results.fleet.failures == 2
    assert parsed == ["assets.csv", "events.csv", "events2.csv"]
    assert len(list((fleet / "workspace/inputs").glob("*.gz"))) == 3
    (fleet / "events.csv").unlink()
    with (fleet / "rmareport.toml").open("a") as file:
        file.write('codes.type.service = ["fail*"]\n')
    # The file that has gone is read once more by the new settings, to be compared with tonight's.
    assert (run(fleet).results.fleet.failures, parsed[3:]) == (0, ["events2.csv", "events.csv"])


def test_start_or_end_from_downtime(tmp_path):
    events = "asset,type,start,end,downtime\nB,failure,2024-01-11,,36:00\nB,failure,,2024-01-31,2 d\n"
    published = run(
        write_fleet(tmp_path, YEAR + SOURCES, assets_csv="asset,in_service\nB,2024-01-01\n", events_csv=events)
    )
    assert [life[2] for life in lives_of(published)] == [10, 16.5, 335]


def test_an_asset_listed_twice_with_different_details_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"assets.csv, line 2.*listed twice"):
        run(pumps(tmp_path, [("A", "", "failure", 1, 2)], register="asset,class\nA,pump\na,fan\n"))


def test_a_missing_feed_fails_and_may_be_tried_again(tmp_path):
    with pytest.raises(UnavailableError, match=r'No file matches "events\*.csv"'):
        run(write_fleet(tmp_path, YEAR + SOURCES, assets_csv=REGISTER))


EVENTS = '[[events]]\npath = "e.csv"\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("confidense = 0.9\n" + EVENTS, 'confidense is unknown. Did you mean "confidence"'),
        (EVENTS + "[[component]]\nplaned_cost = 1", 'entry 1, planed_cost is unknown. Did you mean "planned_cost"'),
        (EVENTS + 'columns = { assset = "x" }', 'Did you mean "asset"'),
        (EVENTS + 'codes.type.failed = ["x"]', 'Did you mean "failure"'),
        (EVENTS + "as_of = 2024-01-01", "belongs at the top"),
        ('[events]\npath = "e.csv"', "double brackets"),
        ("confidence = 90\n" + EVENTS, "confidence = 90 should be less than"),
        ('timezone = "Mars/Base"\n' + EVENTS, "not a time zone"),
        ('schedule = "nightly"\n' + EVENTS, "not a cron schedule"),
        ("observed_from = 2024-02-01\nas_of = 2024-01-01\n" + EVENTS, "not before as_of"),
        (EVENTS + "[[component]]\ngiven = { shape = 2 }", "takes exactly scale and shape"),
        ('[[lives]]\npath = "l.csv"\naccumulate = true', "cannot accumulate"),
        ("name = ", "not valid TOML"),
        ("", "names no data"),
    ],
)
def test_a_wrong_configuration_says_what_to_mend(text, message):
    with pytest.raises(ConfigError, match=message):
        parse_config(text.encode())


def test_a_wrong_call_exits_with_2(tmp_path):
    done = cli("run", tmp_path)
    assert (done.returncode, done.stdout, "rmareport init" in done.stderr) == (2, "", True)


@pytest.mark.parametrize(("id_", "first_end"), [("", ""), ("1", "2042-12-02")])
def test_the_next_export_closes_or_corrects_an_order(id_, first_end, tmp_path):
    for end in (first_end, "2024-12-02"):
        events = f"{ORDERS}{id_},B,failure,2024-12-01,{end},,\n"
        published = run(
            write_fleet(tmp_path, YEAR + SOURCES + "accumulate = true", assets_csv=REGISTER, events_csv=events)
        )
    assert (published.results.fleet.failures, published.results.fleet.downtime_hours) == (1, 24)


def test_a_register_keeps_its_sparse_last_rows(tmp_path):
    register = "asset,retired\nPump 1,2024-06-01\nPump 2,\nPump 3,\nPrinted on 2 January,\n"
    assert run(pumps(tmp_path, [], register=register)).results.fleet.assets == 3


def test_a_table_of_dates_is_cut_by_as_of_but_not_by_another_sources_last_event(tmp_path):
    table = "class,start,end,failed_at\nTotal,2024-01-01,2024-07-19,2024-04-10\nTotal,2024-01-01,2024-07-19,\n"
    settings = 'unit = "days"\n[[events]]\npath = "e.csv"\n[[lives]]\npath = "l.csv"'
    fleet = write_fleet(tmp_path, settings, e_csv=log([("A", "x", "failure", 1, 2)]), l_csv=table)
    assert lives_of(run(fleet), None) == [("complete", 0, 100, 100), ("right", 0, 200, float("inf"))]
    assert lives_of(run(fleet, as_of="2024-02-20"), None) == [("right", 0, 50, float("inf"))] * 2

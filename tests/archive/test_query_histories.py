"""Several accumulating sources in one place: queries on a real SQLite, and the sheets of one workbook."""

import gzip
import json
import sqlite3
from contextlib import closing

import openpyxl
import pytest
from kit import YEAR, run, unpack_stored_fleet, write_fleet

import rmareport
from rmareport.archive.query_histories import divide_shared_history
from rmareport.archive.workspace import Workspace
from rmareport.errors import ConfigError
from rmareport.steps import pipeline
from rmareport.steps.job import make_job

ORDERED = " ORDER BY id"


def source(asset, tail="", more=""):
    """The rows name no asset, so any that reach the wrong source count against the wrong asset."""
    return (
        f'[[events]]\nurl_env = "CMMS_URL"\nquery = "SELECT * FROM {asset}s{tail}"\naccumulate = true\n'
        f'defaults.type = "failure"\ndefaults.asset = "{asset}"\n{more}\n'
    )


PUMPS, FANS = source("pump"), source("fan")


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Leaves only one month's failures in each table, and gives the fleet with these sources."""
    monkeypatch.setenv("CMMS_URL", f"sqlite:///{tmp_path}/cmms.db")

    def write(month, sources, **failures):
        with closing(sqlite3.connect(tmp_path / "cmms.db")) as connection, connection:
            for place, (asset, count) in enumerate(failures.items()):
                connection.executescript(f"DROP TABLE IF EXISTS {asset}s; CREATE TABLE {asset}s (id, start)")
                rows = [(f"{asset}s-{month}-{n}", f"2024-{month:02}-{13 + 5 * place + n}") for n in range(count)]
                connection.executemany(f"INSERT INTO {asset}s VALUES (?, ?)", rows)
        return write_fleet(tmp_path / "fleet", YEAR + sources)

    return write


@pytest.fixture
def shared(tmp_path):
    """Two queries shared a history here. Pumps and fans had 3 and 2, 4 and 3, 1 and 1, 2 and 1 failures.

    The third run was stopped after it had loaded. Before the fourth, both queries were edited, and they changed places.
    """
    unpack_stored_fleet("shared-history", tmp_path)
    return Workspace(tmp_path / "fleet/workspace")


def failures(fleet):
    return {asset.asset: asset.failures for asset in run(fleet).results.assets}


@pytest.mark.sample
def test_each_query_keeps_its_own_rows_through_a_change_of_order_and_an_edit(export):
    run(export(1, PUMPS + FANS, pump=3, fan=2))
    assert failures(export(2, FANS + PUMPS, pump=4, fan=3)) == {"pump": 7, "fan": 5}
    fleet = export(3, source("pump", ORDERED) + FANS, pump=1, fan=1)
    assert rmareport.check(fleet).count("has a new text") == 1
    assert failures(fleet) == {"pump": 8, "fan": 6}
    assert "has a new text" not in rmareport.check(fleet)
    assert len(rmareport.open_run(fleet).manifest.inputs) == 6
    assert rmareport.verify(fleet).problems == []


def test_a_change_of_order_is_not_taken_for_damage(export, monkeypatch):
    run(export(1, PUMPS + FANS, pump=3, fan=2))
    compared = []
    monkeypatch.setattr("rmareport.steps.nights.rows.compare_nights", lambda *sides: compared.append(sides) or [])
    assert failures(export(1, FANS + PUMPS)) == {"pump": 3, "fan": 2}
    assert compared == []


def test_queries_that_are_edited_together_must_say_whose_history_they_have(export):
    run(export(1, PUMPS + FANS, pump=3, fan=2))
    with pytest.raises(ConfigError, match="changed at once") as refusal:
        run(export(2, source("fan", ORDERED) + source("pump", ORDERED), pump=4, fan=3))
    of_pumps, of_fans = (f'history = "{label}"' for label in str(refusal.value).split('"')[1::2])
    fleet = export(2, source("fan", ORDERED, of_fans) + source("pump", ORDERED, of_pumps))
    assert failures(fleet) == {"pump": 7, "fan": 5}
    with pytest.raises(ConfigError, match="would share the history"):
        run(export(2, source("fan", "", of_fans) + source("pump", "", of_fans)))


def test_a_label_that_a_stopped_run_gave_keeps_the_history(export):
    run(export(1, PUMPS + FANS, pump=3, fan=2))
    labels = 'history = "pumps"', 'history = "fans"'
    job = make_job(export(2, source("pump", "", labels[0]) + source("fan", "", labels[1]), pump=4), None, None, None)
    with job.workspace.locked():
        pipeline.load(job)
    assert rmareport.verify(job.workspace.folder).problems == []
    fleet = export(3, source("fan", ORDERED, labels[1]) + source("pump", ORDERED, labels[0]), pump=1, fan=1)
    assert failures(fleet) == {"pump": 8, "fan": 3}


def test_a_removed_query_keeps_its_history_from_a_later_one(export):
    run(export(1, PUMPS + FANS, pump=3, fan=2))
    fleet = export(2, PUMPS, pump=1)
    assert failures(fleet) == {"pump": 4}
    assert "no longer reads them" in rmareport.check(fleet)
    assert failures(export(3, PUMPS + source("valve"), valve=1)) == {"pump": 4, "valve": 1}
    assert failures(export(4, PUMPS + source("valve") + FANS, fan=1)) == {"pump": 4, "valve": 1, "fan": 3}


def test_a_shared_history_is_divided_and_its_runs_stay_as_they_were(shared, export):
    assert rmareport.verify(shared.folder).problems == []
    assert rmareport.rebuild(shared.folder).results.fleet.failures == 31
    fleet = export(5, source("pump", ORDERED) + source("fan", ORDERED), pump=1, fan=2)
    assert failures(fleet) == failures(fleet) == {"pump": 11, "fan": 9}
    assert "no longer reads them" not in rmareport.check(fleet)
    assert rmareport.verify(shared.folder).problems == []
    assert [rmareport.replay(folder).differences for folder in shared.published()[1:4]] == [[], [], []]


def test_a_shared_history_is_divided_without_its_ledger_or_any_report(shared, export):
    (shared.inputs / "accumulated.json").unlink()
    for path in shared.runs.glob("*/*"):
        if path.name not in ("manifest.json", "rmareport.toml", "results.json"):
            path.unlink()
    assert failures(export(5, PUMPS + source("fan", ORDERED), pump=1, fan=2)) == {"pump": 11, "fan": 9}


@pytest.mark.parametrize(("content", "is_traced"), [(b"id,start\nfans-4-0,2024-04-20\n", True), (b"id,start\n", False)])
def test_a_lone_result_of_a_stopped_run_goes_by_its_rows_or_to_no_query(content, is_traced, shared):
    shared.archived("lone").write_bytes(gzip.compress(content))
    listed = [file["sha256"] for file in json.loads((shared.inputs / "accumulated.json").read_bytes())["files"]]
    divided = divide_shared_history("events CMMS_URL", [*listed, "lone"], shared)
    of_fans = divided.last_read[0]
    assert divided.hashes[of_fans if is_traced else "unassigned"][-1] == "lone"
    assert sum(map(len, divided.hashes.values())) == 9


def test_two_sheets_of_one_workbook_list_each_version_once(tmp_path):
    sources = "".join(
        f'[[events]]\npath = "log.xlsx"\nsheet = "{asset}"\naccumulate = true\n'
        f'defaults.type = "failure"\ndefaults.asset = "{asset}"\n'
        for asset in ("pump", "fan")
    )
    write_fleet(tmp_path, YEAR + sources)
    for month in (1, 2, 3):
        book = openpyxl.Workbook()
        for asset, days in (("pump", (13, 14)), ("fan", (20,))):
            sheet = book.create_sheet(asset)
            for row in [("id", "start"), *((f"{month}-{day}", f"2024-0{month}-{day}") for day in days)]:
                sheet.append(row)
        book.save(tmp_path / "log.xlsx")
        assert failures(tmp_path) == {"pump": 2 * month, "fan": month}
    assert len(rmareport.open_run(tmp_path).manifest.inputs) == 2 * 3

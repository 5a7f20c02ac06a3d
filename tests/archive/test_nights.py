"""Each night's inputs are held against the last good ones."""

import json
import shutil
import threading
import time

import pytest
from kit import SHARED, cli, day, needs_shared, run, write_fleet

import rmareport
from rmareport import InputError
from rmareport.archive import settling
from rmareport.archive.workspace import Workspace

HEADER = "id,asset,type,start,end,cost"
SOURCE = '[[events]]\npath = "log*.csv"\n'
RECENT = SOURCE + "accumulate = true\n"


def order(number, cost=1234.5, asset=None):
    return f"W{number},{asset or f'P{number % 4}'},failure,{day(5 * number)},{day(5 * number + 0.5)},{cost}"


def export(numbers, change=lambda row: row):
    return "\n".join(map(change, [HEADER, *map(order, numbers)])) + "\n"


def without(column):
    return lambda row: ",".join(cell for place, cell in enumerate(row.split(",")) if place != column)


@pytest.fixture(scope="module")
def first_nights(tmp_path_factory):
    fleets = {}
    for settings in (SOURCE, RECENT):
        fleets[settings] = write_fleet(tmp_path_factory.mktemp("first"), settings, log_csv=export(range(40)))
        run(fleets[settings])
    return fleets


@pytest.fixture
def second_night(first_nights, tmp_path):
    """A fleet that has had 40 orders, with this export in their place."""

    def prepare(content, settings=SOURCE):
        fleet = shutil.copytree(first_nights[settings], tmp_path / "fleet")
        (fleet / "log.csv").write_text(content)
        return fleet

    return prepare


DAMAGE = {
    "cut at a line's end": (SOURCE, export(range(37)), "lost history: 3 of 40 rows have vanished, from 2024-07-04"),
    "cut within a cell": (SOURCE, export(range(40))[:-4], "is cut short"),
    "cut within a known cell, accumulating": (RECENT, export(range(30, 40))[:-4], "is cut short"),
    "an asset gone": (SOURCE, export(n for n in range(42) if n % 4), "10 of 40 rows have vanished"),
    "old years gone": (SOURCE, export(range(20, 41)), "20 of 40 rows have vanished"),
    "ends gone": (SOURCE, export(range(41), without(4)), "column from which the end was read"),
    "costs gone from two rows": (RECENT, export([39, 40], without(5)), "column from which the cost was read"),
    "costs emptied": (SOURCE, export(range(41), lambda row: row.removesuffix("1234.5")), "most often in their cost"),
    "costs in cents": (RECENT, export(range(28, 41), lambda row: row.replace("1234.5", "123450")), "12 of its 12"),
    "times shifted": (SOURCE, export(range(40), lambda row: row.replace("00:00", "02:00")), "in their start"),
    "orders renumbered": (RECENT, export(range(41), lambda row: row.replace("W", "X")), "would count twice"),
    "a new code": (RECENT, export(range(40, 200), lambda row: row.replace("P1,failure", "P1,ZM07")), "rejected"),
}


@pytest.mark.parametrize(("settings", "content", "message"), DAMAGE.values(), ids=DAMAGE)
def test_damage_stops_the_run_and_leaves_no_trace(settings, content, message, second_night):
    fleet = second_night(content, settings)
    with pytest.raises(InputError, match=r"log\.csv") as stop:
        run(fleet)
    assert message in str(stop.value)
    assert len(Workspace(fleet / "workspace").published()) == 1
    (fleet / "log.csv").write_text(export(range(42)))
    mended = run(fleet).results.fleet
    assert (mended.failures, mended.cost, mended.downtime_hours) == (42, 42 * 1234.5, 42 * 12)


ORDINARY = {
    "new orders": (SOURCE, export(range(60))),
    "another order of rows": (SOURCE, export(range(41, -1, -1))),
    "a few deleted": (SOURCE, export(n for n in range(41) if n not in (3, 20, 39))),
    "a few corrected": (SOURCE, export(range(41), lambda row: row.replace("1234.5", "99") if "W1," in row else row)),
    "a fixed span that moves on": (SOURCE, export(range(8, 48))),
    "a further column": (SOURCE, export(range(41), lambda row: row + ",remark")),
    "a row typed without a line end": (SOURCE, export(range(41))[:-1]),
    "only recent rows": (RECENT, export(range(38, 44))),
    "nothing new": (RECENT, export([])),
}


@pytest.mark.parametrize(("settings", "content"), ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_night_is_published(settings, content, second_night):
    assert run(second_night(content, settings)).folder.name.startswith("00002")


def test_a_jump_in_rejections_stops_a_run_that_max_rejected_would_allow(tmp_path):
    run(write_fleet(tmp_path, SOURCE, log_csv=export(range(150))))
    (tmp_path / "log.csv").write_text(export(range(150)) + "".join(f"X{n},P1,ZM07,{day(760)},,\n" for n in range(6)))
    with pytest.raises(InputError, match="jump in rejections: 6 of its 6"):
        run(tmp_path)


def test_a_cut_in_a_new_row_shows_once_the_export_has_always_ended_its_lines(second_night):
    fleet = second_night(export(range(41)))
    run(fleet)
    (fleet / "log.csv").write_text(export(range(42)))
    run(fleet)
    (fleet / "log.csv").write_text(export(range(43))[:-4])
    with pytest.raises(InputError, match="without a line end"):
        run(fleet)


def test_a_column_that_has_always_come_is_missed_even_in_one_new_row(second_night):
    fleet = second_night(export([40]), RECENT)
    run(fleet)
    (fleet / "log.csv").write_text(export([41]))
    run(fleet)
    (fleet / "log.csv").write_text(export([42], without(5)))
    with pytest.raises(InputError, match="column from which the cost was read"):
        run(fleet)


def test_other_sources_are_compared_too(tmp_path):
    files = {
        "log_csv": export(range(20)),
        "log2_csv": export(range(20, 40)),
        "lives_csv": "class,time,event\n" + "".join(f"fan,{n + 1},1\n" for n in range(20)),
        "meters_csv": "asset,at,reading\n" + "".join(f"P1,{day(n)},{100 * n}\n" for n in range(20)),
    }
    run(write_fleet(tmp_path, SOURCE + '[[lives]]\npath = "lives.csv"\n[[meters]]\npath = "meters.csv"', **files))
    (tmp_path / "log.csv").unlink()
    (tmp_path / "lives.csv").write_text("class,time,event\nfan,1,1\n")
    (tmp_path / "meters.csv").write_text(files["meters_csv"].replace("00\n", "\n"))
    with pytest.raises(InputError) as stop:
        run(tmp_path)
    for message in ("log.csv is gone: 20 of 40", "lives.csv has lost history: 19 of 20", "meters.csv has changed"):
        assert message in str(stop.value)


def test_a_change_of_settings_is_no_damage_and_hides_none(second_night):
    fleet = second_night(export(range(41)))
    (fleet / "rmareport.toml").write_text('timezone = "Asia/Tokyo"\n' + SOURCE + "columns.cost = []")
    run(fleet)
    (fleet / "rmareport.toml").write_text(SOURCE)
    (fleet / "workspace/warehouse.duckdb").unlink()
    (fleet / "log.csv").write_text(export(range(20)))
    with pytest.raises(InputError, match="21 of 41 rows have vanished"):
        run(fleet)


@pytest.mark.sample
def test_a_change_that_was_meant_is_accepted_once_and_recorded(second_night):
    fleet = second_night(export(range(10, 40)))
    assert "rmareport accept" in cli("check", fleet).stderr
    assert "Accepted: log.csv has lost history: 10 of 40" in cli("accept", fleet).stdout
    (fleet / "log.csv").write_text(export(range(30, 41)))
    with pytest.raises(InputError, match="30 of 40"):
        run(fleet)
    (fleet / "log.csv").write_text(export(range(10, 41)))
    published = run(fleet, formats=["html"])
    assert json.loads((published.folder / "accepted.json").read_bytes())["changes"][0]["rows"] == 10
    assert "accepted as meant" in (published.folder / "report.html").read_text(encoding="utf-8")
    assert (rmareport.verify(fleet).problems, rmareport.replay(fleet).is_identical) == ([], True)
    (fleet / "log.csv").write_text(export(range(20, 41)))
    with pytest.raises(InputError, match="10 of 31"):
        run(fleet)


@pytest.mark.parametrize("stays_open", [True, False])
def test_a_file_that_is_being_written_is_waited_for(stays_open, second_night, monkeypatch):
    """The rest of the file is written only once the run has begun to wait."""
    fleet, is_waiting, sleep = second_night(""), threading.Event(), time.sleep
    monkeypatch.setattr(settling, "QUIET_SECONDS", 0 if stays_open else 60)
    monkeypatch.setattr(settling, "QUIET_SECONDS_OF_A_WRITER", 60)
    content = export(range(44))
    with (fleet / "log.csv").open("w") as file:
        file.write(content[:900])
        file.flush() if stays_open else file.close()

        def write_the_rest(seconds):
            if not is_waiting.is_set():
                is_waiting.set()
                (fleet / "log.csv").write_text(content)
                monkeypatch.setattr(settling, "QUIET_SECONDS_OF_A_WRITER", 0.2)
            sleep(seconds)

        monkeypatch.setattr(settling.time, "sleep", write_the_rest)
        assert run(fleet).results.fleet.failures == 44


@needs_shared
@pytest.mark.parametrize("case", ["cut-last-cell", "lost-end-accumulated", "truncated-export"])
def test_the_shared_cases(case, tmp_path):
    for file in (SHARED / "cases/nights" / case).iterdir():
        shutil.copyfile(file, tmp_path / file.name)
    run(tmp_path)
    shutil.copyfile(tmp_path / "night2.txt", tmp_path / "events.csv")
    with pytest.raises(InputError, match=r"events\.csv"):
        run(tmp_path)

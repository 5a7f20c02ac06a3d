"""Runs that fail, stick or never come: the alerts that they raise, and what `status` says."""

import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import pytest
from kit import cli, pumps, run
from mailroom import TOKEN, room_fixture  # noqa: F401

from rmareport.service.health import health_of
from rmareport.service.schedule import mark_served
from rmareport.service.served import open_fleets
from rmareport.service.service_alerts import Rounds

ROWS = [("A", "", "failure", 360, 360.5)]
# A call through PyDLL keeps the interpreter's lock, so no thread and no signal handler of the run can act.
RUN_WITH_FAULT = """
import ctypes, os, signal, sys
from rmareport.cli import main
from rmareport.steps import pipeline
stick = lambda *_: ctypes.PyDLL(None).sleep(600)
die = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
pipeline.load = globals()[sys.argv.pop(1)]
main()
"""


def status(fleet):
    done = cli("status", fleet)
    return done.returncode, done.stdout


def test_status_follows_a_fleet_through_its_troubles(room, tmp_path):
    code, text = status(pumps(tmp_path, ROWS))
    assert (code, "Nothing has been run" in text, (tmp_path / "workspace").exists()) == (1, True, False)
    first = run(tmp_path)
    assert status(tmp_path) == (0, f"Fleet: OK. The newest run is {first.folder.name}.\n")
    with first.workspace.locked():
        assert cli("run", tmp_path).returncode == 1
    assert status(tmp_path)[0] == 0
    room.refusing[f"/{TOKEN}"] = 500
    assert cli("run", pumps(tmp_path, [("A", "", "PM07", 1, 2)]), "--deliver").returncode != 0
    code, text = status(tmp_path)
    assert (code, "events.csv" in text, "1 message waits" in text) == (1, True, True)
    run(pumps(tmp_path, ROWS))
    assert status(tmp_path)[0] == 0
    quiet = run(pumps(tmp_path, [("A", "", "failure", at, at + 0.5) for at in range(12, 365, 12)]), as_of="2025-12-31")
    code, text = status(tmp_path)
    assert (code, "ALARM" in text) == (1, True)
    (quiet.folder / "results.json").write_text("{")
    assert "results.json is missing or damaged" in status(tmp_path)[1]


def test_a_run_that_was_published_is_not_said_to_have_failed(room, tmp_path):
    with patch("rmareport.steps.pipeline.update_catalogue", side_effect=KeyError(TOKEN)), pytest.raises(KeyError):
        cli("run", pumps(tmp_path, ROWS), "--formats", "json", "--deliver")
    (alert,) = room.hooks
    assert (alert["title"], len(room.mails)) == ("Fleet: the run was published, but did not finish", 1)
    assert ("KeyError" in alert["message"], TOKEN in alert["message"], status(tmp_path)[0]) == (True, False, 0)


@pytest.mark.parametrize(("fault", "minutes", "words"), [("stick", 0.02, "time limit"), ("die", 120, "was killed")])
def test_a_run_that_sticks_or_is_killed_frees_the_workspace_and_alerts(room, tmp_path, fault, minutes, words):
    fleet = pumps(tmp_path, ROWS, top=f"time_limit_minutes = {minutes}\n")
    command = [sys.executable, "-c", RUN_WITH_FAULT, fault, "run", fleet, "--deliver"]
    assert subprocess.run(command, capture_output=True, timeout=300).returncode == -signal.SIGKILL
    (alert,) = room.hooks
    assert (alert["title"], alert["type"], words in alert["message"]) == ("Fleet: the run failed", "failure", True)
    assert words in status(fleet)[1]
    assert run(fleet).folder.name.startswith("00001")


def test_an_overdue_fleet_raises_one_alert_which_later_rounds_retry(room, tmp_path):
    (served,) = open_fleets([pumps(tmp_path, ROWS)], None)
    due = datetime(2025, 1, 2, 2, tzinfo=UTC)
    mark_served(served.workspace, due - timedelta(days=1))
    in_time, late = due + timedelta(minutes=130), due + timedelta(minutes=131)
    problems = [list(health_of(served.fleet.config, served.workspace, now).problems) for now in (in_time, late)]
    assert problems == [[], ["overdue"]]
    rounds = Rounds(served, [])
    room.refusing[f"/{TOKEN}"] = 500
    assert (rounds.make_one(in_time), "status 500" in rounds.make_one(late)[0]) == ([], True)
    room.refusing.clear()
    for each in (rounds, rounds, Rounds(served, [])):
        assert each.make_one(late + timedelta(days=3)) == []
    (alert,) = room.hooks
    assert (alert["title"], "2025-01-02 02:00" in alert["message"]) == ("Fleet: the report is overdue", True)
    mark_served(served.workspace, due + timedelta(days=3))
    rounds.make_one(late + timedelta(days=4))
    assert len(room.hooks) == 2

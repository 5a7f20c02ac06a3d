"""No message is lost, none is sent twice, and no secret is shown or stored."""

import errno
import json
from pathlib import Path
from unittest.mock import patch

import pytest
from kit import cli, free_port, pumps, run
from mailroom import TOKEN, room_fixture  # noqa: F401
from requests.adapters import HTTPAdapter

from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.service.delivery import report_failure, send_waiting
from rmareport.service.outbox import Outbox
from rmareport.service.reserve import set_room_aside

ROWS = [("A", "", "failure", 360, 360.5)]
ALERTS, SUMMARIES = Delivery().alerts_env, Delivery().summary_env
FULL = OSError(errno.ENOSPC, "No space left on device")


class Killed(BaseException):
    """Nothing in the product handles this, so it leaves on the disk what a kill would."""


def delivering(fleet):
    return cli("run", fleet, "--formats", "json", "--deliver")


def runs_mailed(room):
    return [int(mail.get_body(["plain"]).get_content().split("Run ")[-1][:5]) for mail in room.mails]


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("opsgenie://key", '"message": "North: the run failed"'),
        ("jira://key", '"message": "North: the run failed"'),
        ("pagerduty://integration@key", '"severity": "critical"'),
        ("splunk://route@key", '"message_type": "CRITICAL"'),
    ],
)
def test_a_failure_opens_an_incident(address, expected, room, monkeypatch):
    """These plugins know their own hosts, so each request is turned to the mailroom."""
    monkeypatch.setenv(ALERTS, address)
    send = HTTPAdapter.send

    def send_to_mailroom(adapter, request, **_):
        request.url = f"http://127.0.0.1:{room.port}/incidents"
        return send(adapter, request)

    monkeypatch.setattr(HTTPAdapter, "send", send_to_mailroom)
    assert report_failure("North", "Why.", Delivery()) == []
    assert expected in json.dumps(room.hooks)


def test_only_the_address_that_failed_is_tried_again(room, tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)
    monkeypatch.setenv(ALERTS, f"json://127.0.0.1:{room.port}/good json://127.0.0.1:{room.port}/{TOKEN}")
    room.refusing[f"/{TOKEN}"] = 503
    report_failure("North", "First.", Delivery(), workspace)
    assert report_failure("North", "Second.", Delivery(), workspace) == [
        f"Delivery to address 2 in {ALERTS} failed: the server answered with HTTP status 503.",
        "2 messages wait in the outbox, to be tried again.",
    ]
    stored = b"".join(path.name.encode() + path.read_bytes() for path in Outbox(workspace).folder.iterdir())
    assert TOKEN.encode() not in stored and b"127.0.0.1" not in stored
    with monkeypatch.context() as elsewhere:
        elsewhere.delenv(ALERTS)
        assert "is not set" in send_waiting(workspace, Delivery())[0]
    room.refusing.clear()
    monkeypatch.setenv(ALERTS, f"json://127.0.0.1:{room.port}/{TOKEN} json://127.0.0.1:{room.port}/good")
    assert send_waiting(workspace, Delivery()) == send_waiting(workspace, Delivery()) == []
    received = [(hook["path"], hook["message"].split()[0]) for hook in room.hooks]
    assert received == [(path, text) for path in ("/good", f"/{TOKEN}") for text in ("First.", "Second.")]
    assert {path.name for path in Outbox(workspace).folder.iterdir()} <= {"lock"}


def test_each_fault_has_its_reason_and_no_secret(room, monkeypatch):
    room.refusing["smtp"] = 554
    reasons = {
        room.environment[SUMMARIES]: "SMTP status 554",
        f"json://user:{TOKEN}@127.0.0.1:{free_port()}/{TOKEN}": "Connection refused",
        f"jsons://127.0.0.1:{room.port}/{TOKEN}": "no secure connection",
        TOKEN: "not an apprise URL",
    }
    monkeypatch.setenv(ALERTS, " ".join(reasons))
    for fault, reason in zip(report_failure("North", "Why.", Delivery()), reasons.values(), strict=True):
        assert reason in fault and TOKEN not in fault


def test_a_later_run_sends_every_alert_and_the_newest_summary(room, tmp_path):
    room.refusing.update({"smtp": 451, f"/{TOKEN}": 500})
    assert delivering(pumps(tmp_path, ROWS)).returncode == 0
    assert delivering(pumps(tmp_path, ROWS, top="no_such_setting = 1\n")).returncode == 2
    room.refusing.clear()
    assert delivering(pumps(tmp_path, ROWS)).returncode == 0
    (alert,) = room.hooks
    assert (runs_mailed(room), alert["type"], "no_such_setting" in alert["message"]) == ([2], "failure", True)


@pytest.mark.parametrize(("killed_in", "mailed"), [("update_catalogue", [2]), ("publish_staged_run", [])])
def test_a_killed_run_is_delivered_if_it_was_published_and_no_other_is(room, tmp_path, killed_in, mailed):
    workspace = run(pumps(tmp_path, ROWS)).workspace
    with patch(f"rmareport.steps.pipeline.{killed_in}", side_effect=Killed), pytest.raises(Killed):
        delivering(tmp_path)
    run(tmp_path)
    assert (room.mails, Outbox(workspace).count()) == ([], len(mailed))
    assert send_waiting(workspace, Delivery()) == send_waiting(workspace, Delivery()) == []
    assert runs_mailed(room) == mailed


def test_a_full_disk_does_not_stop_an_alert(room, tmp_path):
    with patch.object(Path, "write_bytes", side_effect=FULL):
        assert report_failure("North", "The disk is full.", Delivery(), Workspace(tmp_path)) == []
    assert len(room.hooks) == 1


def test_the_reserve_makes_room_for_an_alert_that_cannot_be_sent(room, tmp_path):
    workspace, write_bytes = Workspace(tmp_path), Path.write_bytes
    set_room_aside(workspace)

    def write_once_there_is_room(path, content):
        if (tmp_path / "outbox/reserve").exists():
            raise FULL
        return write_bytes(path, content)

    room.refusing[f"/{TOKEN}"] = 500
    with patch.object(Path, "write_bytes", write_once_there_is_room):
        report_failure("North", "The disk is full.", Delivery(), workspace)
    room.refusing.clear()
    assert (send_waiting(workspace, Delivery()), len(room.hooks)) == ([], 1)


def test_a_damaged_message_is_named_and_holds_up_no_other(room, tmp_path):
    (tmp_path / "outbox").mkdir()
    (tmp_path / "outbox/0.json").write_text("{")
    faults = report_failure("North", "Why.", Delivery(), Workspace(tmp_path))
    assert ("0.json is damaged" in faults[0], len(room.hooks)) == (True, 1)

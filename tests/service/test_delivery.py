"""Mail and alerts, the schedule's bookkeeping, and the web side."""

import http.client
import os
import threading
from datetime import UTC, datetime

import pytest
from kit import cli_process, free_port, pumps, run
from mailroom import TOKEN, room_fixture  # noqa: F401

import rmareport
from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.config.fleet import parse_config
from rmareport.service import schedule
from rmareport.service.delivery import deliver
from rmareport.service.web import report_server

REQUIREMENT = "[[requirement]]\nmtbf_hours = 2000\n"
FEW, MANY = ([("A", "", "failure", at, at + 0.5) for at in days] for days in ([360], range(12, 365, 12)))


def test_the_summary_is_mailed_and_only_news_is_an_alert(room, tmp_path):
    first = run(
        pumps(tmp_path, FEW, REQUIREMENT, top='name = "Plant\\nBcc: other@example.org"\n'), formats=["html", "pdf"]
    )
    assert deliver(first, Delivery()) == []
    (mail,) = room.mails
    assert (mail["To"], mail["Bcc"], room.hooks) == ("manager@example.org", None, [])
    attached = {part.get_filename(): part.get_payload(decode=True) for part in mail.iter_attachments()}
    assert attached["summary.pdf"] == (first.folder / "summary.pdf").read_bytes()
    for _ in range(2):
        deliver(run(pumps(tmp_path, MANY, REQUIREMENT)), Delivery())
    (alert,) = room.hooks
    assert (len(room.mails), "to “not met”" in alert["message"]) == (3, True)
    deliver(run(pumps(tmp_path, MANY, REQUIREMENT + "[[component]]\nplanned_cost = 1\nfailure_cost = 1")), Delivery())
    deliver(run(tmp_path, as_of="2025-12-31"), Delivery())
    assert ["the advice went" in room.hooks[1]["message"], "gone quiet" in room.hooks[2]["message"]] == [True, True]
    assert [hook["type"] for hook in room.hooks] == ["warning", "warning", "failure"]
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and TOKEN.encode() in path.read_bytes()]


@pytest.mark.slow
def test_a_failed_delivery_loses_no_report_and_shows_no_secret(tmp_path):
    nobody = os.environ | {"RMAREPORT_SUMMARY_URLS": f"json://127.0.0.1:{free_port()}/{TOKEN}", "no_proxy": "127.0.0.1"}
    done = cli_process("run", pumps(tmp_path, FEW), "--formats", "json", "--deliver", env=nobody)
    assert (done.returncode, "RMAREPORT_SUMMARY_URLS failed" in done.stderr, TOKEN in done.stderr) == (0, True, False)
    assert rmareport.verify(done.stdout.strip()).problems == []


@pytest.mark.sample
def test_missed_nights_are_made_up_once_in_the_fleets_time_zone(tmp_path):
    config, workspace = parse_config(b'timezone = "Europe/Berlin"\n[[events]]\npath = "e"'), Workspace(tmp_path)
    assert schedule.missed(config, workspace, datetime(2024, 7, 1, 12, tzinfo=UTC)) is None
    due = schedule.missed(config, workspace, datetime(2024, 7, 5, 12, tzinfo=UTC))
    assert due == datetime(2024, 7, 5, 0, tzinfo=UTC) == schedule.last_due(config, due)
    schedule.mark_served(workspace, due)
    assert schedule.missed(config, workspace, datetime(2024, 7, 5, 23, tzinfo=UTC)) is None


@pytest.mark.server
def test_the_web_side_serves_published_runs_and_nothing_else(tmp_path):
    published = run(pumps(tmp_path, FEW))
    blob, name = published.manifest.inputs[0].sha256, published.folder.name
    with report_server({"fleet": published.workspace}, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def status(path, method="GET", **headers):
            connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
            connection.request(method, path, headers=headers)
            return connection.getresponse().status

        assert [status(path) for path in ("/", f"/runs/{name}/", f"/runs/{name}/results.json")] == [200] * 3
        private = (
            "/warehouse.duckdb",
            f"/inputs/{blob}.gz",
            f"/runs/{name}/../../FORMAT",
            f"/runs/{name}/rmareport.toml",
        )
        assert [status(path) for path in private] == [404] * 4
        assert (status("/", "PUT"), status("/", Host="reports.example.org")) == (501, 403)
        server.shutdown()

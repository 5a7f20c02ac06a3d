"""Mail and alerts, the schedule's bookkeeping, and the web side."""

import http.client
import json
import os
import threading
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from functools import partial

import pytest
from kit import cli, cli_process, free_port, pumps, run
from mailroom import TOKEN, room_fixture  # noqa: F401

import rmareport
from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.config.fleet import open_fleet, parse_config
from rmareport.service import schedule
from rmareport.service.delivery import deliver
from rmareport.service.health import health_of
from rmareport.service.prefect_home import bound_log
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


@contextmanager
def web_side(workspaces, **options):
    """Gives a function that asks for a path, and returns the status, the Location and the content."""
    with report_server(workspaces, "127.0.0.1", 0, **options) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()

        def ask(path, **headers):
            with closing(http.client.HTTPConnection("127.0.0.1", server.server_port)) as connection:
                connection.request("GET", path, headers=headers)
                reply = connection.getresponse()
                return reply.status, reply.headers["Location"], reply.read()

        try:
            yield ask
        finally:
            server.shutdown()


@pytest.mark.server
def test_latest_final_slashes_public_hosts_and_health(tmp_path):
    workspace, empty = run(pumps(tmp_path, FEW)).workspace, Workspace(tmp_path / "empty")
    newest = run(tmp_path, formats=["html"]).folder
    summary = (200, None, (newest / "summary.html").read_bytes())
    with web_side({"north": workspace}, public_hosts=["Reports.example.org"]) as ask:
        assert (ask("/latest/summary.html"), ask("/latest/")[0], ask("/latest/rmareport.toml")[0]) == (
            summary,
            200,
            404,
        )
        assert ask("/latest?a=1")[:2] == (301, "latest/?a=1")
        assert ask(f"/runs/{newest.name}")[:2] == (301, f"{newest.name}/")
        hosts = ("reports.example.org:443", "[::1]", "other.example.org", "[", "")
        assert [ask("/", Host=host)[0] for host in hosts] == [200, 200, 403, 403, 403]
    workspaces, config = {"north": workspace, "a: b": empty}, open_fleet(tmp_path).config
    health = {name: partial(health_of, config, each, datetime.now(UTC)) for name, each in workspaces.items()}
    with web_side(workspaces, health=health) as ask:
        assert (ask("/north/latest/summary.html"), ask("/a:%20b")[:2]) == (summary, (301, "a%3A%20b/"))
        assert (b'href="../north/latest/"' in ask("/latest/")[2], ask("/a:%20b/latest/")[0]) == (True, 404)
        assert [ask(path)[0] for path in ("/health", "/north/health", "/south/health")] == [503, 200, 404]
        assert json.loads(ask("/health")[2])["fleets"] == {
            "north": {"ok": True, "problems": [], "newest_run": newest.name, "undelivered": 0},
            "a: b": {"ok": False, "problems": ["never_run"], "newest_run": None, "undelivered": 0},
        }


def test_a_test_message_says_what_became_of_each_address(room, tmp_path, monkeypatch):
    assert cli("send-test", pumps(tmp_path, FEW)).returncode == 0
    assert ([mail["Subject"] for mail in room.mails], room.hooks[0]["type"]) == (["Fleet: test message"], "failure")
    room.refusing[f"/{TOKEN}"] = 401
    done = cli("send-test", tmp_path)
    assert (done.returncode, done.stdout.splitlines()) == (
        1,
        [
            "Address 1 in RMAREPORT_SUMMARY_URLS took the message.",
            "Delivery to address 1 in RMAREPORT_ALERT_URLS failed: the server answered with HTTP status 401.",
        ],
    )
    for variable in ("RMAREPORT_SUMMARY_URLS", "RMAREPORT_ALERT_URLS"):
        monkeypatch.delenv(variable)
    assert (cli("send-test", tmp_path).returncode, (tmp_path / "workspace").exists()) == (1, False)


def test_prefects_log_is_bounded_while_it_is_written(tmp_path):
    path = tmp_path / "server.log"
    with path.open("ab", buffering=0) as writer:
        for content in (b"a" * 6_000_000, b"b" * 6_000_000, b"c"):
            writer.write(content)
            bound_log(path)
    assert (path.read_bytes(), set((tmp_path / "server.log.1").read_bytes())) == (b"c", set(b"b"))

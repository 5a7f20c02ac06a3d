"""`serve`, with a real Prefect server on loopback."""

import json
import os
import signal
import subprocess
import sys
import urllib.request
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from kit import free_port, log, wait_for, write_fleet
from mailroom import mailroom

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.service.schedule import mark_served

EVENTS = log([("A", "", "failure", 10, 11), ("A", "", "failure", 50, 52)])
SOURCE = '\ntimezone = "Asia/Tokyo"\n[[events]]\npath = "events.csv"'


def fetch(port, path, body=None):
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return reply.read()


@pytest.mark.server
def test_serve(tmp_path):
    """One fleet's schedule fires; one has missed three years; one has a bad log; one's export arrives late."""
    files = {"minutely": EVENTS, "missed": EVENTS, "bad": EVENTS.replace("failure", "PM07"), "late": None}
    began, places = datetime.now(UTC), {name: Workspace(tmp_path / "all" / name) for name in files}
    for name, events in files.items():
        settings = f'name = "{name}"\nschedule = "{"* * * * *" if name == "minutely" else "0 2 1 1 *"}"{SOURCE}'
        write_fleet(tmp_path / name, settings, **({"events_csv": events} if events else {}))
        if name != "minutely":
            mark_served(places[name], began - timedelta(days=1100))
    port, prefect_port, output = free_port(), free_port(), tmp_path / "log"
    command = [sys.executable, "-m", "rmareport", "serve", *(tmp_path / name for name in files)]
    command += ["--workspace", tmp_path / "all", "--port", str(port), "--prefect-port", str(prefect_port)]
    with (
        mailroom() as room,
        output.open("w") as file,
        subprocess.Popen(command, stderr=file, env=os.environ | room.environment) as service,
    ):

        def until(condition, what):
            wait_for(lambda: service.poll() is not None or condition(), 500, what)
            assert service.poll() is None, output.read_text()

        try:
            until(lambda: "No file matches" in output.read_text(), "the first try at the late export")
            (tmp_path / "late/events.csv").write_text(EVENTS)
            until(
                lambda: {mail["Subject"].split(":")[0] for mail in room.mails} == {"minutely", "missed", "late"},
                "three summaries",
            )
            fired, (made_up,) = Run(places["minutely"].published()[0]), map(Run, places["missed"].published())
            assert fired.results.as_of > began and fired.results.as_of.second == 0 and fired.results.fleet.failures == 2
            assert (
                f"{made_up.results.as_of:%m-%d %H:%M}" == "12-31 17:00"
                and began - made_up.results.as_of < timedelta(days=367)
            )
            assert fetch(port, f"/minutely/runs/{fired.folder.name}/report.pdf").startswith(b"%PDF")
            (failure,) = (hook for hook in room.hooks if "failed" in hook["title"])
            assert failure["title"] == "bad: the run failed" and "PM07" in failure["message"]
            tasks = json.loads(fetch(prefect_port, "/api/task_runs/filter", b"{}"))
            assert [task["run_count"] for task in tasks if task["state_type"] == "FAILED"] == [
                1
            ]  # bad input is not retried
            family = psutil.Process(service.pid).children(recursive=True)
            (server,) = (p for p in family if p.is_running() and p.cmdline()[1:4] == ["-m", "prefect", "server"])
            assert {c.laddr.ip for c in server.net_connections() if c.status == "LISTEN"} == {"127.0.0.1"}
        finally:
            service.send_signal(signal.SIGTERM)
        assert service.wait(60) == 0
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []

"""`serve`, with a real Prefect server on loopback."""

import signal
import subprocess
import sys
import urllib.request
from datetime import UTC, datetime

import psutil
from kit import free_port, log, wait_for, write_fleet

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace


def test_the_schedule_fires_and_publishes_a_run(tmp_path):
    events = log([("A", "", "failure", 10, 11), ("A", "", "failure", 50, 52)])
    settings = 'schedule = "* * * * *"\ntimezone = "Asia/Tokyo"\n[[events]]\npath = "events.csv"'
    fleet = write_fleet(tmp_path / "minutely", settings, events_csv=events)
    port, began = free_port(), datetime.now(UTC)
    command = [sys.executable, "-m", "rmareport", "serve", fleet, "--port", str(port), "--prefect-port", "0"]
    with (tmp_path / "log").open("w") as output, subprocess.Popen(command, stderr=output) as service:
        try:
            workspace = Workspace(fleet / "workspace")
            wait_for(lambda: service.poll() is not None or (workspace.folder / "index.html").exists(), 400, "a run")
            assert service.poll() is None, (tmp_path / "log").read_text()
            published = Run(workspace.published()[0])
            assert published.results.as_of > began and published.results.as_of.second == 0
            assert published.results.fleet.failures == 2
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/runs/{published.folder.name}/report.pdf") as reply:
                assert reply.read().startswith(b"%PDF")
            family = psutil.Process(service.pid).children(recursive=True)
            listening = [c for p in family if p.is_running() for c in p.net_connections() if c.status == "LISTEN"]
            assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        finally:
            service.send_signal(signal.SIGTERM)
        assert service.wait(60) == 0
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []

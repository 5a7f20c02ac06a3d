"""`serve`, with a real Prefect server on loopback."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from kit import free_port, log, wait_for, write_fleet
from mailroom import mailroom, room_fixture  # noqa: F401

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.service.schedule import mark_served

EVENTS = log([("A", "", "failure", 10, 11), ("A", "", "failure", 50, 52)])
SOURCE = '\ntimezone = "Asia/Tokyo"\n[[events]]\npath = "events.csv"'


def fetch(port, path, body=None):
    request = urllib.request.Request(f"http://127.0.0.1:{port}{path}", body, {"Content-Type": "application/json"})
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
        return reply.read()


def with_a_refusing_address(room):
    room.refusing["/refusing"] = 500
    alerts = f"{room.environment['RMAREPORT_ALERT_URLS']} json://127.0.0.1:{room.port}/refusing"
    return os.environ | room.environment | {"RMAREPORT_ALERT_URLS": alerts}


@pytest.mark.server
def test_serve(tmp_path):
    """One fleet's schedule fires; one has missed three years; one has a bad log; one's export arrives late.

    One is stuck in a read until its time limit, and one has more runs waiting than there are fleets.
    """
    files = {"minutely": EVENTS, "missed": EVENTS, "bad": EVENTS.replace("failure", "PM07"), "late": None}
    files |= {"stuck": EVENTS, "held": EVENTS}
    began, places = datetime.now(UTC), {name: Workspace(tmp_path / "all" / name) for name in files}
    for name, events in files.items():
        schedule = {"minutely": "* * * * *", "held": "0 2 1,31 * SAT-SUN,5L"}.get(name, "0 2 1 1 *")
        minutes = 0.1 if name == "stuck" else 120
        settings = f'name = "{name}"\nschedule = "{schedule}"\ntime_limit_minutes = {minutes}{SOURCE}'
        write_fleet(tmp_path / name, settings, **({"events_csv": events} if events else {}))
        if name != "minutely":
            mark_served(places[name], began - timedelta(days=1100))
    os.mkfifo(places["stuck"].warehouse)
    port, prefect_port, output = free_port(), free_port(), tmp_path / "log"
    command = [sys.executable, "-m", "rmareport", "serve", *(tmp_path / name for name in files)]
    command += ["--workspace", tmp_path / "all", "--port", str(port), "--prefect-port", str(prefect_port)]
    with (
        mailroom() as room,
        places["held"].locked(),
        output.open("w") as file,
        subprocess.Popen(command, stderr=file, env=with_a_refusing_address(room), cwd=tmp_path) as service,
    ):

        def until(condition, what):
            wait_for(lambda: service.poll() is not None or condition(), 500, what)
            assert service.poll() is None, output.read_text()

        def ask_prefect(path, **body):
            def answer():
                try:
                    return fetch(prefect_port, f"/api/{path}", json.dumps(body).encode())
                except urllib.error.HTTPError as error:
                    if error.code != 503:  # With that, Prefect says that its database is busy.
                        raise

            return json.loads(wait_for(answer, 120, "Prefect's answer"))

        def alerts(words):
            return {hook["title"].split(":")[0]: hook for hook in room.hooks if words in hook["title"]}

        try:
            until(lambda: "Reports are at" in output.read_text(), "the start")
            (held,) = (each["id"] for each in ask_prefect("deployments/filter") if each["name"].startswith("held"))
            for _ in files:
                ask_prefect(f"deployments/{held}/create_flow_run")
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
            until(lambda: set(alerts("failed")) == {"bad", "stuck"}, "two alerts")
            assert "PM07" in alerts("failed")["bad"]["message"] and "time limit" in alerts("failed")["stuck"]["message"]
            fault_after_crash = re.compile(
                r"(Flow run '\S+') - Running hook .*'Crashed'[\s\S]*\1 - Delivery to address 2"
            )
            until(lambda: fault_after_crash.search(output.read_text()), "the log of a delivery fault after a crash")
            with places["stuck"].locked(60):
                assert "MissingContextError" not in output.read_text()
            assert {path.name for path in tmp_path.iterdir()} == {*files, "all", "log"}  # Nothing is copied to here.
            waiting = ask_prefect("flow_runs/filter", deployments={"id": {"any_": [held]}})
            assert len([run for run in waiting if run["state_type"] != "SCHEDULED"]) == 1
            assert len(ask_prefect("deployments/filter", deployments={"id": {"any_": [held]}})[0]["schedules"]) == 4
            assert "held" in alerts("overdue")
            with pytest.raises(urllib.error.HTTPError) as unwell:
                fetch(port, "/health")
            problems = {name: fleet["problems"] for name, fleet in json.load(unwell.value)["fleets"].items()}
            assert (problems["bad"], problems["held"]) == (["failed", "overdue"], ["overdue"])
            assert list((places["minutely"].folder / "prefect/ui").glob("*/index.html"))
            settings = json.loads(fetch(prefect_port, "/api/admin/settings"))["server"]["services"]["db_vacuum"]
            assert ("flow_runs" in settings["enabled"], settings["retention_period"]) == (True, "P30D")
            tasks = ask_prefect("task_runs/filter")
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
    titles = [hook["title"] for hook in room.hooks]
    assert (titles.count("stuck: the run failed"), alerts("service"), list(tmp_path.glob("all/*/*.serving"))) == (
        1,
        {},
        [],
    )


def started(service, module):
    """The process that the service has started to run this module, if it has."""
    for process in psutil.Process(service.pid).children(recursive=True):
        if process.cmdline()[1:3] == ["-m", module]:
            return process
    return None


def test_each_death_of_the_service_raises_one_alert(room, tmp_path):
    """It is killed; it is killed with its watchdog, which the next start tells; and then its runner stops."""
    write_fleet(tmp_path, SOURCE, events_csv=EVENTS)
    command = [sys.executable, "-m", "rmareport", "serve", tmp_path, "--port", "0"]

    @contextmanager
    def serving():
        with socket.create_server(("127.0.0.1", 0)) as silent:
            environment = os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{silent.getsockname()[1]}/api"}
            with subprocess.Popen(command, env=environment) as service:
                try:
                    yield service, wait_for(lambda: started(service, "rmareport.service.runner"), 120, "the runner")
                finally:
                    service.kill()

    with serving() as (service, _):
        watchdog = started(service, "rmareport.service.watchdog")
    wait_for(lambda: not watchdog.is_running() or watchdog.status() == psutil.STATUS_ZOMBIE, 120, "the watchdog")
    assert len(room.hooks) == 1
    with serving() as (service, _):
        started(service, "rmareport.service.watchdog").kill()
    assert len(room.hooks) == 1
    with serving() as (service, runner):
        wait_for(lambda: len(room.hooks) == 2, 120, "the alert from the next start")
        runner.kill()
        assert service.wait(120) == 1
    assert {(hook["title"], hook["type"]) for hook in room.hooks} == {("Fleet: the service has stopped", "failure")}
    assert [hook["message"][:18] for hook in room.hooks] == ["The service was ki"] * 2 + ["The runner stopped"]

"""`serve` on a site's own Prefect server and Dask cluster, all on loopback, while processes die."""

import os
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, suppress
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from distributed import Client
from kit import free_port, many_groups, run, wait_for
from mailroom import mailroom

from rmareport.archive.workspace import Workspace
from rmareport.service.schedule import mark_served

LOCAL = ("--host", "127.0.0.1")
DASK = (*LOCAL, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def is_up(api):
    with suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{api}/health"):
        return True


@pytest.mark.server
def test_a_killed_dask_worker_changes_no_result_and_a_killed_flow_is_an_alert(tmp_path):
    settings = 'as_of = 2024-12-31\nschedule = "0 2 1 1 *"\n'
    spread, doomed = (many_groups(tmp_path / n, 40, f'name = "{n}"\n{settings}') for n in ("spread", "doomed"))
    for fleet in (spread, doomed):  # a missed night makes each run at once
        mark_served(Workspace(fleet / "workspace"), datetime.now(UTC) - timedelta(days=400))
    prefect_port, dask_port = free_port(), free_port()
    api, address = f"http://127.0.0.1:{prefect_port}/api", f"tcp://127.0.0.1:{dask_port}"
    with ExitStack() as stack:
        room = stack.enter_context(mailroom())

        def start(name, *arguments, **variables):
            home = tmp_path / "homes" / name  # a folder of its own: nothing of a fleet or a workspace is there
            home.mkdir(parents=True)
            quiet = {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false", "PREFECT_HOME": str(home)}
            log = stack.enter_context((home / "log").open("w"))
            process = psutil.Popen(
                [sys.executable, "-m", *map(str, arguments)],
                cwd=home,
                env=os.environ | quiet | variables,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
            stack.callback(process.wait, 60)
            stack.callback(lambda: process.poll() is None and process.terminate())
            return process

        start("prefect", "prefect", "server", "start", *LOCAL, "--port", prefect_port, "--no-ui", "--no-services")
        start("scheduler", "dask", "scheduler", "--port", dask_port, *DASK)
        workers = {
            n: start(n, "dask", "worker", address, "--no-nanny", "--nthreads", 1, "--name", n, *DASK) for n in "ab"
        }
        expected = (run(spread, tmp_path / "alone").folder / "results.json").read_bytes()
        watcher = stack.enter_context(Client(address, timeout=200, set_as_default=False))
        watcher.wait_for_workers(2, timeout=200)
        names = {place: about["name"] for place, about in watcher.scheduler_info()["workers"].items()}
        wait_for(lambda: is_up(api), 300, "the Prefect server")
        stack.enter_context(Workspace(doomed / "workspace").locked())  # its flow waits for this, until it is killed
        serve = ("rmareport", "serve", spread, doomed, "--port", 0, "--dask-scheduler", address)
        service = start("serve", *serve, PREFECT_API_URL=api, **room.environment)

        def until(condition, what):
            found = wait_for(lambda: service.poll() is not None or condition(), 400, what)
            assert service.poll() is None, (tmp_path / "homes/serve/log").read_text()
            return found

        busy = until(lambda: [place for place, batches in watcher.processing().items() if batches], "a first batch")
        workers[names[busy[0]]].kill()
        until(lambda: room.mails, "the summary")
        (published,) = Workspace(spread / "workspace").published()
        assert (published / "results.json").read_bytes() == expected
        assert (published / "report.pdf").read_bytes().startswith(b"%PDF")

        def flows():
            with suppress(psutil.Error):
                return [p for p in service.children(recursive=True) if "PREFECT__FLOW_RUN_ID" in p.environ()]

        (waiting,) = until(lambda: (found := flows()) and len(found) == 1 and found, "the first flow to end")
        waiting.kill()
        (alert,) = until(lambda: [hook for hook in room.hooks if "failed" in hook["title"]], "the alert")
        assert alert["title"] == "doomed: the run failed"
        assert not any("server" in child.cmdline() for child in service.children(recursive=True))

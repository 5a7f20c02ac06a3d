"""A small process that acts when the one that started it cannot: when that is stuck, or has been killed.

No signal handler or thread can be relied on in a process that is stuck in native code. The watchdog waits on a pipe
from it instead, and imports the rest of rmareport only once it has something to do.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psutil

from rmareport.service.tether import watch_pipe

if TYPE_CHECKING:
    from rmareport.service.attempts import Attempt
    from rmareport.service.messages import Message
    from rmareport.service.served import ServedFleet

# What has stopped the run may be the workspace's own disk, so the kill waits no longer than this for the note of it.
_SECONDS_TO_NOTE_A_FAILURE = 30


@contextmanager
def watching_run(attempt: "Attempt", minutes: float, reports_a_kill: bool) -> Iterator[None]:
    """Kill this process and its workers if the block takes over `minutes`, and report that as the attempt's failure."""
    orders = {
        "attempt_id": attempt.attempt_id,
        "fleet_name": attempt.fleet_name,
        "workspace": str(attempt.workspace.folder),
        "delivery": attempt.delivery.model_dump() if attempt.delivery else None,
        "pid": os.getpid(),
        "minutes": minutes,
        "reports_a_kill": reports_a_kill,
    }
    with _started("run", orders):
        yield


@contextmanager
def watching_service(fleets: "list[ServedFleet]", service_id: str) -> Iterator[None]:
    """Alert each fleet if this process is killed during the block."""
    places = [(str(served.fleet.folder), str(served.workspace.folder)) for served in fleets]
    with _started("service", {"places": places, "service_id": service_id}):
        yield


@contextmanager
def _started(duty: str, orders: dict[str, Any]) -> Iterator[None]:
    command = [sys.executable, "-m", __name__, duty, json.dumps(orders)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True) as process:
        try:
            yield
        finally:
            process.kill()


def _watch_run(orders: dict[str, Any]) -> None:
    was_killed = watch_pipe().wait(orders["minutes"] * 60)
    if was_killed and not orders["reports_a_kill"]:
        return

    from rmareport.archive.workspace import Workspace
    from rmareport.config import Delivery
    from rmareport.results.findings import finding
    from rmareport.service.attempts import Attempt
    from rmareport.service.delivery import report_failure, send_waiting
    from rmareport.wording.sentences import worded

    delivery = Delivery(**orders["delivery"]) if orders["delivery"] else None
    attempt = Attempt(orders["attempt_id"], orders["fleet_name"], Workspace(Path(orders["workspace"])), delivery)
    reason = worded(finding("run_killed") if was_killed else finding("run_timed_out", minutes=orders["minutes"]))
    unsaved: list[Message] = []
    # The alert is queued before the kill, since a service manager may end the watchdog along with the run.
    noting = threading.Thread(target=lambda: unsaved.extend(attempt.fail(reason)), daemon=True)
    noting.start()
    noting.join(_SECONDS_TO_NOTE_A_FAILURE)
    if not was_killed:
        _tell(f"Error: {reason}")
        _kill_with_workers(orders["pid"])
    if delivery and noting.is_alive():
        _tell(*report_failure(attempt.fleet_name, reason, delivery))
    elif delivery:
        _tell(*send_waiting(attempt.workspace, delivery, unsaved))


def _kill_with_workers(pid: int) -> None:
    """The system frees the workspace's lock when its holder dies."""
    watchdog = psutil.Process()
    for run in (parent for parent in watchdog.parents() if parent.pid == pid):
        for process in {run, *run.children(recursive=True)} - {watchdog}:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def _watch_service(orders: dict[str, Any]) -> None:
    watch_pipe().wait()

    from rmareport.archive.workspace import Workspace
    from rmareport.service.service_alerts import report_kill

    for fleet, workspace in orders["places"]:
        _tell(*report_kill(Path(fleet), Workspace(Path(workspace)), orders["service_id"]))


def _tell(*lines: str) -> None:
    with suppress(OSError):  # Whatever was reading the log may have gone too.
        for line in lines:
            print(line, file=sys.stderr, flush=True)


if __name__ == "__main__":
    {"run": _watch_run, "service": _watch_service}[sys.argv[1]](json.loads(sys.argv[2]))

"""The alerts that come from the service and not from a run: it has died, or a fleet is overdue.

While it runs, the service leaves the empty file `ID.serving` in each workspace. One that outlives it tells of a kill.
"""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from rmareport.archive.workspace import Workspace
from rmareport.results.findings import finding
from rmareport.service.attempts import reason_for
from rmareport.service.delivery import queue, send_waiting
from rmareport.service.health import overdue_since
from rmareport.service.messages import alert
from rmareport.service.reserve import set_room_aside, write_if_possible
from rmareport.service.served import ServedFleet, name_and_delivery
from rmareport.service.watchdog import watching_service
from rmareport.wording.sentences import worded

_SECONDS_BETWEEN_ROUNDS = 300


@contextmanager
def alerting(fleets: list[ServedFleet], tell: Callable[[str], None]) -> Iterator[None]:
    """During the block, look after each fleet's alerts and outbox. Raise an alert if an error or a kill ends it.

    The caller holds each workspace's service lock.
    """
    service_id, stopping = uuid.uuid4().hex, threading.Event()
    for served in fleets:
        earlier_ids = [marker.stem for marker in served.workspace.folder.glob("*.serving")]
        set_room_aside(served.workspace)
        write_if_possible(served.workspace, _marker(served.workspace, service_id), b"")
        threading.Thread(target=_look_after, args=(served, earlier_ids, stopping, tell), daemon=True).start()
    try:
        with watching_service(fleets, service_id):
            yield
    except Exception as error:
        for served in fleets:
            for fault in _report_death(served.fleet.folder, served.workspace, service_id, reason_for(error)):
                tell(fault)
        raise
    else:
        for served in fleets:
            _marker(served.workspace, service_id).unlink(missing_ok=True)
    finally:
        stopping.set()


def report_kill(fleet: Path, workspace: Workspace, service_id: str) -> list[str]:
    """The watchdog and the next start both call this, and the first of them raises the alert."""
    if not _marker(workspace, service_id).exists():
        return []
    return _report_death(fleet, workspace, service_id, worded(finding("service_killed")))


def _report_death(fleet: Path, workspace: Workspace, service_id: str, reason: str) -> list[str]:
    name, delivery = name_and_delivery(fleet, workspace)
    lines = (reason, worded(finding("mail_no_runs_until_restart")))
    message = alert(delivery, finding("mail_service_died_title", fleet=name), *lines).with_fields(name=service_id)
    unsaved = queue(workspace, [message])
    if not unsaved:
        with suppress(OSError):
            _marker(workspace, service_id).unlink()
    return send_waiting(workspace, delivery, unsaved)


def _marker(workspace: Workspace, service_id: str) -> Path:
    return workspace.folder / f"{service_id}.serving"


def _look_after(
    served: ServedFleet, earlier_ids: list[str], stopping: threading.Event, tell: Callable[[str], None]
) -> None:
    """Each fleet has its own thread for this, so that a slow disk or mail server holds up no other."""
    rounds = Rounds(served, earlier_ids)
    while not stopping.is_set():
        try:
            faults = rounds.make_one(datetime.now(UTC))
        except Exception as error:  # The next round may fare better, and nothing else would make it.
            faults = [worded(finding("round_failed", kind=type(error).__name__))]
        for fault in faults:
            tell(f"{served.fleet.config.name}: {fault}")
        stopping.wait(_SECONDS_BETWEEN_ROUNDS)


class Rounds:
    """What is done for a fleet every few minutes. `earlier_ids` are those of services that left their markers."""

    def __init__(self, served: ServedFleet, earlier_ids: list[str]) -> None:
        self._served = served
        self._earlier_ids = earlier_ids
        self._note = served.workspace.folder / "overdue_alerted"
        self._alerted_for = ""  # This is kept in memory too, in case the disk is full.
        with suppress(OSError, ValueError):
            self._alerted_for = self._note.read_text()

    def make_one(self, now: datetime) -> list[str]:
        """Report earlier kills, raise an alert if the fleet is newly overdue, and try the outbox."""
        workspace, config = self._served.workspace, self._served.present_config()
        faults = []
        while self._earlier_ids:
            faults += report_kill(self._served.fleet.folder, workspace, self._earlier_ids.pop())
        due = overdue_since(config, workspace, now)
        if due is None or due.isoformat() == self._alerted_for:
            return faults + send_waiting(workspace, config.delivery)
        line = worded(finding("status_overdue", due=due))
        unsaved = queue(workspace, [alert(config.delivery, finding("mail_overdue_title", fleet=config.name), line)])
        faults += send_waiting(workspace, config.delivery, unsaved)
        if not (unsaved and faults):
            self._alerted_for = due.isoformat()
            write_if_possible(workspace, self._note, self._alerted_for.encode())
        return faults

"""The last attempt at a run, kept in the workspace so that `status` and the alerts can say how it ended."""

import socket
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import psutil

from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.errors import RmaError
from rmareport.results.base import Record
from rmareport.results.findings import finding
from rmareport.service.delivery import queue
from rmareport.service.messages import Message, compose, encodable, failure_alert
from rmareport.service.reserve import write_if_possible
from rmareport.wording.sentences import worded

# The system works out when a process began from the time of boot, which moves a little when the clock is set.
_CLOCK_SLACK_SECONDS = 60


class _Stored(Record):
    """The content of last_attempt.json. An attempt has succeeded once a run is newer than its `newest_run`."""

    attempt_id: str
    began: datetime
    newest_run: str | None
    host: str
    pid: int
    is_over: bool = False
    failure: str | None = None  # Until this attempt is over, this is the failure of the one before.

    def is_running(self) -> bool:
        """A process on another machine cannot be seen, and is taken to be running."""
        if self.is_over or self.host != socket.gethostname():
            return not self.is_over
        try:
            process = psutil.Process(self.pid)
            is_the_same = process.create_time() < self.began.timestamp() + _CLOCK_SLACK_SECONDS
            return is_the_same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error as error:
            return isinstance(error, psutil.AccessDenied)


@dataclass(frozen=True)
class Attempt:
    """One try at a run. Without `delivery`, its failure is noted but raises no alert."""

    attempt_id: str
    fleet_name: str
    workspace: Workspace
    delivery: Delivery | None

    def begin(self) -> None:
        """The caller holds the workspace."""
        _write(self.workspace, self._new_record().with_fields(failure=last_failure(self.workspace)))

    def fail(self, reason: str) -> Sequence[Message]:
        """Note the failure and queue its alert, once. The result has the alert if there was no room to queue it."""
        stored = _read(self.workspace)
        own = stored if stored and stored.attempt_id == self.attempt_id else None
        if own and own.is_over:
            return []
        published = _published_since(own, self.workspace) if own else None
        unsaved = queue(self.workspace, [self._alert(reason, published, self.delivery)]) if self.delivery else []
        is_anothers = stored and not own and not _published_since(stored, self.workspace) and stored.is_running()
        if own or (self.delivery and not is_anothers):
            _write(self.workspace, (own or self._new_record()).with_fields(is_over=True, failure=encodable(reason)))
        return unsaved

    def _alert(self, reason: str, published: str | None, delivery: Delivery) -> Message:
        if published is None:
            return failure_alert(self.fleet_name, reason, delivery)
        lines = [worded(finding("mail_published_before_fault", run=published)), reason]
        return compose(delivery.alerts_env, "warning", finding("mail_unfinished_title", fleet=self.fleet_name), lines)

    def _new_record(self) -> _Stored:
        return _Stored(
            attempt_id=self.attempt_id,
            began=datetime.now(UTC),
            newest_run=_newest_run(self.workspace),
            host=socket.gethostname(),
            pid=psutil.Process().pid,
        )


def reason_for(error: BaseException) -> str:
    """Only our own errors are quoted. A library's may hold a password."""
    if isinstance(error, RmaError):
        return str(error)
    return worded(finding("unexpected_error", kind=type(error).__name__))


def last_failure(workspace: Workspace) -> str | None:
    """Why the last attempt failed, or None if a run has been published since."""
    stored = _read(workspace)
    if stored is None or _published_since(stored, workspace):
        return None
    return stored.failure if stored.is_over or stored.is_running() else worded(finding("run_killed"))


def _published_since(stored: _Stored, workspace: Workspace) -> str | None:
    newest = _newest_run(workspace)
    return newest if newest != stored.newest_run else None


def _newest_run(workspace: Workspace) -> str | None:
    try:
        return workspace.published()[-1].name
    except (IndexError, OSError):
        return None


def _path(workspace: Workspace) -> Path:
    return workspace.folder / "last_attempt.json"


def _read(workspace: Workspace) -> _Stored | None:
    try:
        return _Stored.from_stored(_path(workspace).read_bytes())
    except (OSError, ValueError):
        return None


def _write(workspace: Workspace, stored: _Stored) -> None:
    write_if_possible(workspace, _path(workspace), stored.model_dump_json().encode())

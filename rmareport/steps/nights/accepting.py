"""The changes that the user has said were meant. An acceptance lasts until the next run is published.

It names kinds of change, and not the files' hashes, since the export may be written anew before that run.
"""

from collections.abc import Sequence
from datetime import UTC, datetime

from pydantic import ValidationError

from rmareport.archive.workspace import Workspace, write_whole
from rmareport.results.base import Record
from rmareport.steps.nights.changes import SuspectChange

ACCEPTED = "accepted.json"
# By the next run, an accepted change may have grown by this share, and by so many rows.
_GROWTH = 0.1
_FURTHER_ROWS = 5


class Acceptance(Record):
    after_run: str
    accepted_at: datetime
    changes: list[SuspectChange]


def accept_changes(changes: Sequence[SuspectChange], workspace: Workspace) -> None:
    acceptance = Acceptance(after_run=workspace.published()[-1].name, accepted_at=datetime.now(UTC), changes=changes)
    write_whole(workspace.folder / ACCEPTED, acceptance.model_dump_json(indent=1).encode())


def standing_acceptance(workspace: Workspace) -> Acceptance | None:
    """What has been accepted since the newest run was published, if anything."""
    try:
        acceptance = Acceptance.from_stored((workspace.folder / ACCEPTED).read_bytes())
    except (FileNotFoundError, ValidationError):
        return None
    return acceptance if [acceptance.after_run] == [run.name for run in workspace.published()[-1:]] else None


def not_yet_accepted(changes: Sequence[SuspectChange], workspace: Workspace) -> list[SuspectChange]:
    acceptance = standing_acceptance(workspace)
    most_rows = {
        (change.file, change.kind): change.rows * (1 + _GROWTH) + _FURTHER_ROWS
        for change in (acceptance.changes if acceptance else ())
    }
    return [change for change in changes if change.rows > most_rows.get((change.file, change.kind), -1)]

"""Write the service's small records even on a full disk, which is when they matter most."""

import os
from contextlib import suppress
from pathlib import Path

from rmareport.archive.workspace import Workspace, write_whole
from rmareport.errors import InputError

# This is room for some dozens of alerts. The bytes are random, so that a file system cannot compress them away.
_RESERVE_BYTES = 256 * 1024


def set_room_aside(workspace: Workspace) -> None:
    with suppress(OSError):
        if not _reserve(workspace).exists():
            write_whole(_reserve(workspace), os.urandom(_RESERVE_BYTES))


def write_if_possible(workspace: Workspace, path: Path, content: bytes) -> bool:
    """Write a file in the workspace, if need be in the room that was set aside. The result says whether it worked."""
    try:
        workspace.require_known_format()
        try:
            write_whole(path, content)
        except OSError:
            _reserve(workspace).unlink()
            write_whole(path, content)
    except (OSError, InputError):
        return False
    return True


def _reserve(workspace: Workspace) -> Path:
    return workspace.folder / "outbox" / "reserve"

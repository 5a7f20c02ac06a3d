"""Wait for exports that are still being written."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

# A file must have been left alone for so long. A first run is mostly made by hand, just after the files were saved.
QUIET_SECONDS = 2.0
QUIET_SECONDS_AT_FIRST = 0.2
# A writer may pause for much longer, once it has been seen at work, or while it has the file open.
QUIET_SECONDS_OF_A_WRITER = 15.0
# Some logs grow all day, and are never left alone.
LONGEST_WAIT_SECONDS = 600.0
_POLL_SECONDS = 0.1


def wait_until_written(find_files: Callable[[], Sequence[Path]], *, is_first_run: bool) -> None:
    """Return once the files have stopped changing, or after the longest wait. They are sought anew at each look."""
    began = time.monotonic()
    states = _states(find_files())
    # A file server's clock may be ahead of ours, so no file is taken to be younger than new.
    age = max(time.time() - max((changed_at for changed_at, _ in states.values()), default=0), 0)
    quiet = QUIET_SECONDS_AT_FIRST if is_first_run else QUIET_SECONDS
    if age < QUIET_SECONDS_OF_A_WRITER and _is_any_open_for_writing(set(states)):
        quiet = QUIET_SECONDS_OF_A_WRITER
    settled_at = began + quiet - age
    while time.monotonic() < min(settled_at, began + LONGEST_WAIT_SECONDS):
        time.sleep(_POLL_SECONDS)
        if (now := _states(find_files())) != states:
            states, settled_at = now, time.monotonic() + QUIET_SECONDS_OF_A_WRITER


def _states(files: Sequence[Path]) -> dict[Path, tuple[float, int]]:
    """Each file's time of last change, and its size."""
    states = {}
    for file in files:
        with suppress(OSError):
            status = file.stat()
            states[file.resolve()] = status.st_mtime, status.st_size
    return states


def _is_any_open_for_writing(files: set[Path]) -> bool:
    """Only Linux says how a file is open, and only of this machine's processes that we may look into."""
    for process in psutil.process_iter() if psutil.LINUX else ():
        with suppress(psutil.Error, OSError):
            if any(getattr(file, "mode", "r") != "r" and Path(file.path) in files for file in process.open_files()):
                return True
    return False

"""Child processes that cannot outlive `serve`, even if it is killed outright.

`start` runs this module, which runs the command and waits on a pipe from `serve`. When the pipe closes, for whatever
reason, it ends the command and all that the command started.
"""

import contextlib
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from typing import IO

import psutil

_WATCH_SECONDS = 0.5
# A process has this long to end by itself when it is asked to, before it is killed.
_GRACE_SECONDS = 8


def start(command: Sequence[str], environment: Mapping[str, str], log: IO[bytes] | None) -> subprocess.Popen[bytes]:
    """Start the command. What it prints goes to `log`, or else to this process's standard error."""
    return subprocess.Popen(
        [sys.executable, "-m", __name__, *command],
        stdin=subprocess.PIPE,
        stdout=log or sys.stderr,
        stderr=log,
        env=environment,
    )


def stop(process: subprocess.Popen[bytes]) -> None:
    """End a command that `start` began, with all that it started, and wait until they have ended."""
    assert process.stdin
    process.stdin.close()
    process.wait()


def _main() -> None:
    # Ctrl-C and a service manager signal the whole group. `serve` decides the order in which things stop.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    child = psutil.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, start_new_session=True)
    descendants = _follow(child, watch_pipe())
    _end([child, *descendants])


def watch_pipe() -> threading.Event:
    """An event that is set when the pipe from the parent process closes."""
    is_closed = threading.Event()

    def watch() -> None:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            pipe.read()
        is_closed.set()

    threading.Thread(target=watch, daemon=True).start()
    return is_closed


def _follow(child: psutil.Popen, pipe_closed: threading.Event) -> set[psutil.Process]:
    """Wait until the pipe closes or the child ends, and return the child's descendants.

    They are noted all along, since a process whose parent has died can no longer be found through it.
    """
    descendants: set[psutil.Process] = set()
    while True:
        is_over = pipe_closed.wait(_WATCH_SECONDS) or child.poll() is not None
        with contextlib.suppress(psutil.NoSuchProcess):
            still_running = {process for process in descendants if process.is_running()}
            descendants = still_running | set(child.children(recursive=True))
        if is_over:
            return descendants


def _end(processes: list[psutil.Process]) -> None:
    """Ask the processes to end, and then kill any that have not."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.terminate()
    psutil.wait_procs(processes, _GRACE_SECONDS)
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(processes, 1)


if __name__ == "__main__":
    _main()

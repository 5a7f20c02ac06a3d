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

_GRACE_SECONDS = 8


def start(command: Sequence[str], environment: Mapping[str, str], log: IO[bytes] | None) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", __name__, *command],
        stdin=subprocess.PIPE,
        stdout=log or sys.stderr,
        stderr=log,
        env=environment,
    )


def stop(process: subprocess.Popen[bytes]) -> None:
    assert process.stdin
    process.stdin.close()
    process.wait()


def _main() -> None:
    # Ctrl-C and a service manager signal the whole group. `serve` decides the order in which things stop.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    child = psutil.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, start_new_session=True)
    is_released = threading.Event()

    def watch() -> None:
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as pipe:
            pipe.read()
        is_released.set()

    threading.Thread(target=watch, daemon=True).start()
    family: set[psutil.Process] = set()
    while True:
        is_over = is_released.wait(0.5) or child.poll() is not None
        with contextlib.suppress(psutil.NoSuchProcess):
            family = {member for member in family if member.is_running()} | set(child.children(recursive=True))
        if is_over:
            break
    for end in ("terminate", "kill"):
        for process in (child, *family):
            with contextlib.suppress(psutil.NoSuchProcess):
                getattr(process, end)()
        psutil.wait_procs([child, *family], _GRACE_SECONDS if end == "terminate" else 1)


if __name__ == "__main__":
    _main()

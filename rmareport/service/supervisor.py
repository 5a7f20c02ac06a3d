"""Start the Prefect server, the runner and the web side; watch them; and stop them all."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import Fleet, open_fleet
from rmareport.errors import ConfigError, UnavailableError
from rmareport.service import tether
from rmareport.service.schedule import next_due
from rmareport.service.web import report_server

_LOOPBACK = "127.0.0.1"
_START_SECONDS = 300
_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


class _Stopped(Exception):
    pass


def serve_fleets(
    folders: Sequence[Path],
    workspace: Path | None,
    host: str,
    port: int,
    prefect_port: int,
    flow_parameters: dict[str, object],
    tell: Callable[[str], None],
) -> None:
    """Returns on Ctrl-C or SIGTERM, once everything that it started has ended."""
    fleets = _named(folders, workspace)
    home = next(iter(fleets.values()))[1].folder / "prefect"
    environment = {**os.environ, **_QUIET}
    stopping = threading.Event()
    children: dict[str, subprocess.Popen[bytes]] = {}

    def wait_until(is_done: Callable[[], bool], seconds: float = float("inf")) -> None:
        deadline = time.monotonic() + seconds
        while not is_done():
            time.sleep(0.25)
            if stopping.is_set():
                raise _Stopped
            for name, child in children.items():
                if child.poll() is not None or time.monotonic() > deadline:
                    raise UnavailableError(
                        f"{name} stopped, or did not start. See the messages above, and those in {home}."
                    )

    with ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stopping.set()))
        for _, place in fleets.values():
            stack.enter_context(_service_lock(place))
        try:
            web = stack.enter_context(report_server({name: place for name, (_, place) in fleets.items()}, host, port))
        except OSError as error:
            raise UnavailableError(f"Cannot serve on {host}:{port}: {error.strerror}. Choose another --port.") from None
        threading.Thread(target=web.serve_forever, daemon=True).start()
        stack.callback(web.shutdown)
        home.mkdir(exist_ok=True)
        environment["PREFECT_HOME"] = str(home)

        def start(name: str, *arguments: str, log: Path | None = None) -> None:
            output = stack.enter_context(log.open("wb")) if log else None
            children[name] = tether.start([sys.executable, "-m", *arguments], environment, output)
            stack.callback(tether.stop, children[name])

        try:
            if environment.get("PREFECT_API_URL"):
                tell("Using the Prefect server that PREFECT_API_URL names.")
            else:
                prefect_port = _free_port(prefect_port)
                environment["PREFECT_API_URL"] = f"http://{_LOOPBACK}:{prefect_port}/api"
                environment["PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS"] = "10"
                environment["NO_PROXY"] = f"{environment.get('NO_PROXY', environment.get('no_proxy', ''))},{_LOOPBACK}"
                environment["no_proxy"] = environment["NO_PROXY"]
                tell(f"Starting Prefect on http://{_LOOPBACK}:{prefect_port} ...")
                arguments = ("prefect", "server", "start", "--host", _LOOPBACK, "--port", str(prefect_port))
                start("The Prefect server", *arguments, log=home / "server.log")
                wait_until(lambda: _is_healthy(prefect_port), _START_SECONDS)
            jobs = [
                {
                    "fleet": str(f.folder),
                    "workspace": str(w.folder),
                    "alerts_env": f.config.delivery.alerts_env,
                    **flow_parameters,
                }
                for f, w in fleets.values()
            ]
            (home / "ready").unlink(missing_ok=True)
            start("The runner", "rmareport.service.runner", json.dumps(jobs), str(home / "ready"))
            wait_until((home / "ready").exists, _START_SECONDS)
            for fleet, _ in fleets.values():
                tell(f"{fleet.config.name}: next run at {next_due(fleet.config, datetime.now(UTC)):%Y-%m-%d %H:%M %Z}.")
            tell(
                f"Reports are at http://{f'[{host}]' if ':' in host else host}:{web.server_address[1]}/. Ctrl-C stops."
            )
            wait_until(lambda: False)
        except _Stopped:
            tell("Stopping ...")


def _named(folders: Sequence[Path], workspace: Path | None) -> dict[str, tuple[Fleet, Workspace]]:
    fleets: dict[str, tuple[Fleet, Workspace]] = {}
    for fleet in map(open_fleet, folders):
        name = fleet.folder.name
        if name in fleets:
            raise ConfigError(f'Two fleets have folders named "{name}". Each is served under that name, so rename one.')
        place = fleet.folder / "workspace" if workspace is None else workspace / name if len(folders) > 1 else workspace
        fleets[name] = fleet, Workspace(place.resolve())
    return fleets


def _service_lock(workspace: Workspace) -> FileLock:
    workspace.require_known_format()
    workspace.folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workspace.folder / "serve.lock", timeout=0)
    try:
        with lock:
            return lock
    except Timeout:
        raise UnavailableError(f"Another `rmareport serve` is using {workspace.folder}.") from None


def _free_port(port: int) -> int:
    try:
        with socket.create_server((_LOOPBACK, port)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        raise UnavailableError(
            f"Port {port} is taken. Choose another --prefect-port, or set PREFECT_API_URL to use a server that runs."
        ) from None


def _is_healthy(port: int) -> bool:
    connection = http.client.HTTPConnection(_LOOPBACK, port, timeout=2)
    try:
        connection.request("GET", "/api/health")
        return connection.getresponse().status == http.HTTPStatus.OK
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()

"""Start the Prefect server, the runner and the web side; watch them; and stop them all."""

import http.client
import json
import math
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from rmareport.archive.workspace import Workspace
from rmareport.errors import UnavailableError
from rmareport.service import tether
from rmareport.service.health import Health, health_of
from rmareport.service.prefect_crons import prefect_crons
from rmareport.service.prefect_home import bound_log, housekeeping_settings
from rmareport.service.schedule import next_due
from rmareport.service.served import ServedFleet, open_fleets
from rmareport.service.service_alerts import alerting
from rmareport.service.web import report_server

_LOOPBACK = "127.0.0.1"
# At its first start Prefect builds its database, which can take minutes on a busy machine.
_START_SECONDS = 300
_POLL_SECONDS = 0.25
_NO_USAGE_REPORTING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}


class _Stopped(Exception):
    """Ctrl-C or SIGTERM has asked the service to stop."""


class _Children:
    """The processes that the service starts. They are stopped, the last first, when the `stack` closes."""

    def __init__(self, stack: ExitStack, stopping: threading.Event, prefect_home: Path) -> None:
        self.prefect_home = prefect_home
        self.environment = {**os.environ, **_NO_USAGE_REPORTING, "PREFECT_HOME": str(prefect_home)}
        self._stack = stack
        self._stopping = stopping
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._logs: list[Path] = []

    def start(self, name: str, module: str, *arguments: str, log: Path | None = None) -> None:
        """Run a Python module. `name` is what an error calls it."""
        output = self._stack.enter_context(log.open("ab")) if log else None
        self._logs += [log] if log else []
        self._processes[name] = tether.start([sys.executable, "-m", module, *arguments], self.environment, output)
        self._stack.callback(tether.stop, self._processes[name])

    def watch_until(self, is_done: Callable[[], bool], seconds: float = math.inf) -> None:
        """Wait. It is an error if a process ends or the time runs out, and `_Stopped` if a stop is asked for."""
        deadline = time.monotonic() + seconds
        while not is_done():
            time.sleep(_POLL_SECONDS)
            if self._stopping.is_set():
                raise _Stopped
            for log in self._logs:
                bound_log(log)
            for name, process in self._processes.items():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise UnavailableError(
                        f"{name} stopped, or did not start. See the messages above, and those in {self.prefect_home}."
                    )


def serve_fleets(
    folders: Sequence[Path],
    workspace: Path | None,
    host: str,
    port: int,
    prefect_port: int,
    flow_parameters: dict[str, object],
    tell: Callable[[str], None],
    public_hosts: Sequence[str] = (),
) -> None:
    """Serve the fleets until Ctrl-C or SIGTERM, and return once everything that was started has ended."""
    fleets = open_fleets(folders, workspace)
    for served in fleets:
        prefect_crons(served.fleet.config.schedule)  # A schedule that cannot run is refused before anything starts.
    with ExitStack() as stack:
        stopping = _catch_stop_signals(stack)
        for served in fleets:
            stack.enter_context(_service_lock(served.workspace))
        address = _start_web_side(stack, fleets, host, port, public_hosts)
        own_port = None if os.environ.get("PREFECT_API_URL") else _free_port(prefect_port)
        prefect_home = fleets[0].workspace.folder / "prefect"
        prefect_home.mkdir(exist_ok=True)
        stack.enter_context(alerting(fleets, tell))
        children = _Children(stack, stopping, prefect_home)
        try:
            if own_port is None:
                tell("Using the Prefect server that PREFECT_API_URL names.")
            else:
                _start_prefect(children, own_port, tell)
            _start_runner(children, fleets, flow_parameters)
            for served in fleets:
                config = served.fleet.config
                tell(f"{config.name}: next run at {next_due(config, datetime.now(UTC)):%Y-%m-%d %H:%M %Z}.")
            tell(f"Reports are at {address}. Ctrl-C stops.")
            children.watch_until(lambda: False)
        except _Stopped:
            tell("Stopping ...")


def _catch_stop_signals(stack: ExitStack) -> threading.Event:
    """An event that Ctrl-C and SIGTERM set. Their earlier handlers are put back when the `stack` closes."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        earlier_handler = signal.signal(number, lambda *_: stopping.set())
        stack.callback(signal.signal, number, earlier_handler)
    return stopping


def _start_web_side(
    stack: ExitStack, fleets: list[ServedFleet], host: str, port: int, public_hosts: Sequence[str]
) -> str:
    """Serve the reports in a thread until the `stack` closes, and return their address."""
    workspaces = {served.fleet.folder.name: served.workspace for served in fleets}
    health = {served.fleet.folder.name: partial(_health_now, served) for served in fleets}
    names = [*public_hosts, *_hosts_of_links(fleets)]
    try:
        server = stack.enter_context(report_server(workspaces, host, port, names, health))
    except OSError as error:
        raise UnavailableError(f"Cannot serve on {host}:{port}: {error.strerror}. Choose another --port.") from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    stack.callback(server.shutdown)
    is_ipv6 = ":" in host
    host_in_url = f"[{host}]" if is_ipv6 else host
    return f"http://{host_in_url}:{server.server_address[1]}/"


def _health_now(served: ServedFleet) -> Health:
    return health_of(served.present_config(), served.workspace, datetime.now(UTC))


def _hosts_of_links(fleets: list[ServedFleet]) -> Iterator[str]:
    for served in fleets:
        with suppress(ValueError):
            yield urlsplit(served.fleet.config.delivery.link or "").netloc


def _start_prefect(children: _Children, port: int, tell: Callable[[str], None]) -> None:
    """Start a Prefect server on loopback, point the later processes at it, and wait until it answers."""
    environment = children.environment
    environment["PREFECT_API_URL"] = f"http://{_LOOPBACK}:{port}/api"
    environment["PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS"] = "10"
    for name, value in housekeeping_settings(children.prefect_home).items():
        environment.setdefault(name, value)
    environment["NO_PROXY"] = f"{environment.get('NO_PROXY', environment.get('no_proxy', ''))},{_LOOPBACK}"
    environment["no_proxy"] = environment["NO_PROXY"]
    tell(f"Starting Prefect on http://{_LOOPBACK}:{port} ...")
    arguments = ("server", "start", "--host", _LOOPBACK, "--port", str(port))
    children.start("The Prefect server", "prefect", *arguments, log=children.prefect_home / "server.log")
    children.watch_until(lambda: _is_healthy(port), _START_SECONDS)


def _start_runner(children: _Children, fleets: list[ServedFleet], flow_parameters: dict[str, object]) -> None:
    """Start the runner, and wait until it has registered every fleet's schedule."""
    jobs = [
        {
            "fleet": str(served.fleet.folder),
            "workspace": str(served.workspace.folder),
            "alerts_env": served.fleet.config.delivery.alerts_env,
            **flow_parameters,
        }
        for served in fleets
    ]
    ready = children.prefect_home / "ready"
    ready.unlink(missing_ok=True)
    children.start("The runner", "rmareport.service.runner", json.dumps(jobs), str(ready))
    children.watch_until(ready.exists, _START_SECONDS)


def _service_lock(workspace: Workspace) -> FileLock:
    """The lock that keeps a second `serve` off a workspace. It has been tried, but is not yet held."""
    workspace.require_known_format()
    workspace.folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(workspace.folder / "serve.lock", timeout=0)
    try:
        with lock:
            return lock
    except Timeout:
        raise UnavailableError(f"Another `rmareport serve` is using {workspace.folder}.") from None


def _free_port(port: int) -> int:
    """The `port` itself, if it is free. For 0, the system chooses one."""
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

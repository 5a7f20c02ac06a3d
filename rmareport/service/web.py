"""The web side. It is read-only, and serves nothing but the index, the files of published runs, and health."""

import ipaddress
import json
import shutil
import socket
import sys
from collections.abc import Callable, Collection, Mapping
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import CONFIG_NAME
from rmareport.report.templating import Templates
from rmareport.service.health import Health

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".pdf": "application/pdf",
    ".json": "application/json",
    ".csv": "text/csv; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "": "text/plain; charset=utf-8",
}
_INDEX_PATHS = ([""], ["index.html"])


def report_server(
    workspaces: dict[str, Workspace],
    host: str,
    port: int,
    public_hosts: Collection[str] = (),
    health: Mapping[str, Callable[[], Health]] | None = None,
) -> ThreadingHTTPServer:
    """One workspace is served at the root, and several each under its name.

    `public_hosts` are the names by which a proxy may ask. `health` has a function for each name in `workspaces`.
    """
    public_names = set(map(_host_name, public_hosts)) - {""}

    class Handler(BaseHTTPRequestHandler):
        timeout = 60

        def do_GET(self) -> None:
            # A page elsewhere could point its own name at the loopback address, and read the reports through it.
            asked_for = _host_name(self.headers.get("Host", "localhost"))
            if _is_loopback(host) and not _is_loopback(asked_for) and asked_for not in public_names:
                self.send_error(HTTPStatus.FORBIDDEN, "Ask for localhost, or start serve with --public-host")
                return
            address = urlsplit(self.path)
            parts = unquote(address.path).split("/")[1:]
            if checks := _health_checks(health or {}, parts):
                self._send_health({name: check() for name, check in checks.items()})
            elif isinstance(found := _find(workspaces, parts), Path):
                self._send_file(found)
            elif found is not None:
                self._send_content(found, ".html")
            elif parts and parts[-1] and _find(workspaces, [*parts, ""]) is not None:
                self._add_final_slash(parts[-1], address.query)
            else:
                self.send_error(HTTPStatus.NOT_FOUND)

        def _add_final_slash(self, last_part: str, query: str) -> None:
            """The new address is relative, so that a proxy's prefix survives."""
            self.send_response(HTTPStatus.MOVED_PERMANENTLY)
            self.send_header("Location", f"{quote(last_part)}/" + (f"?{quote(query, safe='=&%+')}" if query else ""))
            self.send_header("Content-Length", "0")
            self.end_headers()

        def _send_health(self, healths: dict[str, Health]) -> None:
            """The reasons are left to `status`, since they can name paths and servers."""
            fleets = {
                name: {
                    "ok": not each.problems,
                    "problems": list(each.problems),
                    "newest_run": each.newest_run,
                    "undelivered": each.undelivered,
                }
                for name, each in healths.items()
            }
            is_well = not any(each.problems for each in healths.values())
            status = HTTPStatus.OK if is_well else HTTPStatus.SERVICE_UNAVAILABLE
            self._send_content(json.dumps({"ok": is_well, "fleets": fleets}).encode(), ".json", status)

        def _send_file(self, path: Path) -> None:
            self._send_headers(path.suffix, path.stat().st_size)
            if self.command == "GET":
                with path.open("rb") as file:
                    shutil.copyfileobj(file, self.wfile)

        def _send_content(self, content: bytes, suffix: str, status: HTTPStatus = HTTPStatus.OK) -> None:
            self._send_headers(suffix, len(content), status)
            if self.command == "GET":
                self.wfile.write(content)

        def _send_headers(self, suffix: str, size: int, status: HTTPStatus = HTTPStatus.OK) -> None:
            self.send_response(status)
            self.send_header("Content-Type", _TYPES.get(suffix, "application/octet-stream"))
            self.send_header("Content-Length", str(size))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-cache")
            self.end_headers()

        do_HEAD = do_GET

        def log_message(self, format: str, *args: object) -> None:
            pass

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: Any, client_address: Any) -> None:
            if not isinstance(sys.exception(), ConnectionError):  # A reader may leave in mid-download.
                super().handle_error(request, client_address)

    return Server((host, port), Handler)


def _host_name(host_and_port: str) -> str:
    """In lower case, and without the port. It is empty if there is none to be read."""
    try:
        return urlsplit(f"//{host_and_port}").hostname or ""
    except ValueError:
        return ""


def _health_checks(health: Mapping[str, Callable[[], Health]], parts: list[str]) -> Mapping[str, Callable[[], Health]]:
    """The checks that a path asks for: all for /health, one for /FLEET/health, and otherwise none."""
    return {name: check for name, check in health.items() if parts in (["health"], [name, "health"])}


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _find(workspaces: dict[str, Workspace], parts: list[str]) -> Path | bytes | None:
    """The file or the page at the path whose segments are `parts`, or None if there is neither.

    A request never becomes a path on the disk: it is only compared with the names that exist.
    """
    if len(workspaces) == 1:
        (workspace,) = workspaces.values()
        return _find_in_workspace(workspace, parts)
    if parts in _INDEX_PATHS:
        return _page("Fleets", [(f"{quote(name)}/", name) for name in workspaces])
    if parts and parts[0] in workspaces:
        return _find_in_workspace(workspaces[parts[0]], parts[1:])
    if parts == ["latest", ""]:
        return _page("Latest runs", [(f"../{quote(name)}/latest/", name) for name in workspaces])
    return None


def _find_in_workspace(workspace: Workspace, parts: list[str]) -> Path | bytes | None:
    if parts in _INDEX_PATHS:
        index = workspace.folder / "index.html"
        return index if index.is_file() else _page("No run has been published yet", [])
    runs = workspace.published()
    if runs and parts[:-1] == ["latest"]:
        return _find_in_run(runs[-1], parts[-1])
    for run in runs:
        if parts[:-1] == ["runs", run.name]:
            return _find_in_run(run, parts[-1])
    return None


def _find_in_run(run: Path, name: str) -> Path | bytes | None:
    """One of a run's files, or without a `name` the list of them."""
    files = {path.name: path for path in run.iterdir() if path.is_file() and not path.is_symlink()}
    # The configuration names servers and addresses, which readers of the reports have no need of.
    files.pop(CONFIG_NAME, None)
    if name:
        return files.get(name)
    return _page(f"Run {run.name}", [(quote(file), file) for file in sorted(files)])


def _page(title: str, links: list[tuple[str, str]]) -> bytes:
    return Templates().page("links.html.j2", {"title": title, "links": links}, paper=False).encode()

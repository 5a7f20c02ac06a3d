"""The web side. It is read-only, and serves nothing but the index and the files of published runs."""

import ipaddress
import shutil
import socket
import sys
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import CONFIG_NAME
from rmareport.report.templating import Templates

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".pdf": "application/pdf",
    ".json": "application/json",
    ".csv": "text/csv; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "": "text/plain; charset=utf-8",
}
_INDEX_PATHS = ([""], ["index.html"])


def report_server(workspaces: dict[str, Workspace], host: str, port: int) -> ThreadingHTTPServer:
    """One workspace is served at the root, and several each under its name."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 60

        def do_GET(self) -> None:
            # A page elsewhere could point its own name at the loopback address, and read the reports through it.
            host_asked_for = self.headers.get("Host", host).rsplit(":", 1)[0].strip("[]")
            if _is_loopback(host) and not _is_loopback(host_asked_for):
                self.send_error(HTTPStatus.FORBIDDEN, "Ask for localhost")
                return
            found = _find(workspaces, unquote(urlsplit(self.path).path).split("/")[1:])
            if found is None:
                self.send_error(HTTPStatus.NOT_FOUND)
            elif isinstance(found, Path):
                self._send_file(found)
            else:
                self._send_page(found)

        def _send_file(self, path: Path) -> None:
            self._send_headers(path.suffix, path.stat().st_size)
            if self.command == "GET":
                with path.open("rb") as file:
                    shutil.copyfileobj(file, self.wfile)

        def _send_page(self, page: bytes) -> None:
            self._send_headers(".html", len(page))
            if self.command == "GET":
                self.wfile.write(page)

        def _send_headers(self, suffix: str, size: int) -> None:
            self.send_response(HTTPStatus.OK)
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
    return None


def _find_in_workspace(workspace: Workspace, parts: list[str]) -> Path | bytes | None:
    if parts in _INDEX_PATHS:
        index = workspace.folder / "index.html"
        return index if index.is_file() else _page("No run has been published yet", [])
    for run in workspace.published():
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

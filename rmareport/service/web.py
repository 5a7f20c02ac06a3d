"""The web side: read-only, and nothing but the index and the files of published runs."""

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
from rmareport.report.templating import Templates

_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".pdf": "application/pdf",
    ".json": "application/json",
    ".csv": "text/csv; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "": "text/plain; charset=utf-8",
}
# It names servers and addresses, which readers of the reports have no need of.
_PRIVATE = "rmareport.toml"


def report_server(workspaces: dict[str, Workspace], host: str, port: int) -> ThreadingHTTPServer:
    """One workspace is served at the root, and several each under its name."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 60

        def do_GET(self) -> None:
            # A page elsewhere could point its own name at the loopback address, and read the reports through it.
            if _is_loopback(host) and not _is_loopback(self.headers.get("Host", host).rsplit(":", 1)[0].strip("[]")):
                self.send_error(HTTPStatus.FORBIDDEN, "Ask for localhost")
                return
            found = _find(workspaces, unquote(urlsplit(self.path).path).split("/")[1:])
            if found is None:
                self.send_error(HTTPStatus.NOT_FOUND)
                return
            self.send_response(HTTPStatus.OK)
            suffix, size = (found.suffix, found.stat().st_size) if isinstance(found, Path) else (".html", len(found))
            self.send_header("Content-Type", _TYPES.get(suffix, "application/octet-stream"))
            self.send_header("Content-Length", str(size))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-cache")
            self.end_headers()
            if self.command == "GET" and isinstance(found, Path):
                with found.open("rb") as file:
                    shutil.copyfileobj(file, self.wfile)
            elif self.command == "GET" and isinstance(found, bytes):
                self.wfile.write(found)

        do_HEAD = do_GET

        def log_message(self, format: str, *args: object) -> None:
            pass

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: Any, client_address: Any) -> None:
            if not isinstance(sys.exception(), ConnectionError):  # a reader may leave in mid-download
                super().handle_error(request, client_address)

    return Server((host, port), Handler)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _find(workspaces: dict[str, Workspace], parts: list[str]) -> Path | bytes | None:
    """A request never becomes a path: it is only compared with the names that exist."""
    if len(workspaces) == 1:
        (workspace,) = workspaces.values()
    elif parts in ([""], ["index.html"]):
        return _page("Fleets", [(f"{quote(name)}/", name) for name in workspaces])
    elif parts and parts[0] in workspaces:
        workspace, parts = workspaces[parts[0]], parts[1:]
    else:
        return None
    if parts in ([""], ["index.html"]):
        index = workspace.folder / "index.html"
        return index if index.is_file() else _page("No run has been published yet", [])
    run = next((run for run in workspace.published() if parts[:2] == ["runs", run.name]), None)
    if run is None or len(parts) != 3:
        return None
    files = {
        path.name: path for path in run.iterdir() if path.is_file() and not path.is_symlink() and path.name != _PRIVATE
    }
    return (
        files.get(parts[2]) if parts[2] else _page(f"Run {run.name}", [(quote(name), name) for name in sorted(files)])
    )


def _page(title: str, links: list[tuple[str, str]]) -> bytes:
    return Templates().page("links.html.j2", {"title": title, "links": links}, paper=False).encode()

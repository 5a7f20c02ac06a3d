"""A real SMTP server and an HTTP server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from kit import free_port

TOKEN = "t0ken-Xy7"


@contextmanager
def mailroom():
    """A hook's `path` is kept with it. `refusing` maps a path, or "smtp", to the status with which it is refused."""
    mails, hooks, refusing = [], [], {}

    class Mailbox:
        async def handle_DATA(self, _server, _session, envelope):
            if "smtp" in refusing:
                return f"{refusing['smtp']} Not for {TOKEN}"
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path not in refusing:
                hooks.append(content | {"path": self.path})
            self.send_response(refusing.get(self.path, 200))
            self.end_headers()
            self.wfile.write(b'{"requestId": "1"}')  # Opsgenie and Jira answer so.

        def log_message(self, *_):
            pass

    smtp = Controller(Mailbox(), hostname="127.0.0.1", port=free_port(), server_hostname="localhost")
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        smtp.start()
        environment = {
            "RMAREPORT_SUMMARY_URLS": f"mailto://127.0.0.1:{smtp.port}?from=rma@example.org&to=manager@example.org",
            "RMAREPORT_ALERT_URLS": f"json://127.0.0.1:{web.server_port}/{TOKEN}",
            "no_proxy": "127.0.0.1",
        }
        try:
            yield SimpleNamespace(
                mails=mails, hooks=hooks, refusing=refusing, environment=environment, port=web.server_port
            )
        finally:
            smtp.stop()
            web.shutdown()


@pytest.fixture(name="room")
def room_fixture(monkeypatch):
    with mailroom() as servers:
        for name, value in servers.environment.items():
            monkeypatch.setenv(name, value)
        yield servers

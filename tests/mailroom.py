"""A real SMTP server and an HTTP server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from aiosmtpd.controller import Controller
from kit import free_port

TOKEN = "t0ken-Xy7"


@contextmanager
def mailroom():
    mails, hooks = [], []

    class Mailbox:
        async def handle_DATA(self, _server, _session, envelope):
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            hooks.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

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
            yield SimpleNamespace(mails=mails, hooks=hooks, environment=environment)
        finally:
            smtp.stop()
            web.shutdown()

"""Send one message to one address, through apprise, and say why that failed without quoting the address."""

import logging
import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rmareport.results.findings import Finding, finding
from rmareport.service.messages import Message

# apprise has one logger for the whole process, so only one sending at a time can listen to it.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Fault:
    reason: Finding
    is_out_of_reach: bool = False  # If so, another message would fare no better just now.


def addresses_in(variable: str) -> list[str]:
    return os.environ.get(variable, "").split()


def send(message: Message, address: str, attachments: Sequence[Path] = ()) -> Fault | None:
    """The result is None if the message was taken."""
    import apprise

    with _ONE_AT_A_TIME, _complaints_of_apprise() as complaints:
        notifier = apprise.Apprise(asset=apprise.AppriseAsset(app_id="rmareport", async_mode=False))
        try:
            if not notifier.add(address):
                return Fault(finding("delivery_not_a_url"), is_out_of_reach=True)
            if notifier.notify(
                title=message.title,
                body=message.body,
                notify_type=apprise.NotifyType(message.severity),
                body_format=apprise.NotifyFormat.TEXT,
                attach=[str(path) for path in attachments] or None,
            ):
                return None
        except Exception as error:  # A fault in one plugin must not keep the message from the other addresses.
            complaints.append(str(error))
    return _fault_in("\n".join(complaints))


@contextmanager
def _complaints_of_apprise() -> Iterator[list[str]]:
    """Collect what apprise logs about a failure. It reaches no other log, since it can quote an address."""
    complaints: list[str] = []

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            # The plugins log the system's own error at the level DEBUG, after these words.
            if record.levelno >= logging.WARNING or str(record.msg).startswith("Socket Exception"):
                complaints.append(record.getMessage())

    logger, collector = logging.getLogger("apprise"), Collector()
    logger.propagate = False
    logger.disabled = False
    logger.setLevel(logging.DEBUG)
    logger.addHandler(collector)
    try:
        yield complaints
    finally:
        logger.removeHandler(collector)


def _fault_in(complaints: str) -> Fault:
    """Only a status or an error's number is taken from the complaints. Their words may hold any part of a secret."""
    if status := re.search(r"error=([1-5]\d\d)\b", complaints):
        return Fault(finding("delivery_status", protocol="HTTP", status=int(status[1])))
    if status := re.search(r"\(([45]\d\d), b?['\"]", complaints):
        return Fault(finding("delivery_status", protocol="SMTP", status=int(status[1])))
    if re.search(r"\[SSL|SSLError|STARTTLS", complaints):
        return Fault(finding("delivery_insecure"), is_out_of_reach=True)
    if re.search(r"\[Errno -\d+\]|NameResolutionError|getaddrinfo", complaints):
        return Fault(finding("delivery_unknown_host"), is_out_of_reach=True)
    if "timed out" in complaints:
        return Fault(finding("delivery_timed_out"), is_out_of_reach=True)
    if number := re.search(r"\[Errno (\d{1,3})\]", complaints):
        return Fault(finding("delivery_system_error", description=os.strerror(int(number[1]))), is_out_of_reach=True)
    return Fault(finding("delivery_unexplained"))

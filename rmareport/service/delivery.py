"""Deliver summaries and alerts by way of the outbox. Addresses are secrets, and come only from the environment.

Each function's result has the lines that say what could not be delivered, and why. Nothing here can harm a run.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.errors import InputError
from rmareport.results.findings import Finding, finding
from rmareport.service.messages import Message, alert, failure_alert, messages_on
from rmareport.service.outbox import Outbox
from rmareport.service.sending import addresses_in, send
from rmareport.wording.sentences import worded

# A message that is older than this when it is sent says when it was written.
_NOTICEABLE_DELAY = timedelta(minutes=15)


def deliver(run: Run, delivery: Delivery) -> list[str]:
    """Send the run's summary, an alert if there is news, and whatever else waits in its workspace's outbox."""
    return send_waiting(run.workspace, delivery, list(messages_on(run, delivery)))


def report_failure(name: str, reason: str, delivery: Delivery, workspace: Workspace | None = None) -> list[str]:
    """Send an alert that the run of the fleet `name` has failed. Without a `workspace`, it is tried only once."""
    return send_waiting(workspace, delivery, [failure_alert(name, reason, delivery)])


def is_wanted(variable: str) -> bool:
    """An empty variable is a fault only if the configuration chose it. Otherwise no mail is wanted."""
    return bool(addresses_in(variable)) or variable not in Delivery().model_dump().values()


def queue(workspace: Workspace, messages: Iterable[Message]) -> list[Message]:
    """Put those messages that are wanted in the outbox. The result has those for which there was no room."""
    return [message for message in messages if is_wanted(message.variable) and not Outbox(workspace).put(message)]


def send_waiting(workspace: Workspace | None, delivery: Delivery, new: Sequence[Message] = ()) -> list[str]:
    """Add the `new` messages to the outbox, and try all that it holds. One that cannot be added is tried anyway."""
    this_round = _Round(delivery, Outbox(workspace) if workspace else None)
    if workspace is None:
        for message in new:
            if is_wanted(message.variable):
                this_round.try_to_send(message)
    else:
        _empty_outbox(Outbox(workspace), queue(workspace, new), this_round)
    return list(dict.fromkeys(map(worded, this_round.faults)))


class _Round:
    """One try at each of some messages. A fault names an address only by its number."""

    def __init__(self, delivery: Delivery, outbox: Outbox | None) -> None:
        self.delivery = delivery
        self.faults: list[Finding] = []
        self._outbox = outbox
        self._out_of_reach: set[str] = set()

    def try_to_send(self, message: Message) -> bool:
        """Send to each address that has not had the message. The result says whether all now have."""
        variable = message.variable
        if not addresses_in(variable):  # The settings may have come to name another since the message was written.
            variable = self.delivery.alerts_env if message.is_alert else self.delivery.summary_env
        if not (addresses := addresses_in(variable)):
            self.faults.append(finding("delivery_variable_unset", variable=variable))
            return False
        outcomes = [self._reach(message, address, number, variable) for number, address in enumerate(addresses, 1)]
        return all(outcomes)

    def _reach(self, message: Message, address: str, number: int, variable: str) -> bool:
        outbox = self._outbox
        if outbox and outbox.has_receipt(message, address):
            return True
        if address in self._out_of_reach:
            return False
        attachments = [outbox.workspace.folder / name for name in message.attachments] if outbox else []
        if fault := send(_with_delay_noted(message), address, [path for path in attachments if path.is_file()]):
            self.faults.append(finding("delivery_failed", number=number, variable=variable, reason=fault.reason))
            if fault.is_out_of_reach:
                self._out_of_reach.add(address)
        elif outbox:
            outbox.add_receipt(message, address)
        return fault is None


def _empty_outbox(outbox: Outbox, unsaved: list[Message], this_round: _Round) -> None:
    with outbox.turn_to_send() as is_our_turn:
        if is_our_turn:
            _send_promised(outbox, this_round)
            _send_saved(outbox, this_round)
        else:
            this_round.faults.append(finding("outbox_busy"))
        for message in unsaved:
            if this_round.try_to_send(message):
                outbox.remove(message)
            else:
                this_round.faults.append(finding("outbox_unwritable", title=message.title))
    if this_round.faults and (waiting := outbox.count()):
        this_round.faults.append(finding("outbox_waiting", messages=waiting))


def _send_promised(outbox: Outbox, this_round: _Round) -> None:
    """Queue the messages of each promised run. With no room for them, the promise stands until they have been sent."""
    for promise, run in outbox.promised().items():
        unsaved = queue(outbox.workspace, _messages_or_complaint(run, this_round.delivery))
        outcomes = [this_round.try_to_send(message) for message in unsaved]
        if all(outcomes):
            with suppress(OSError):
                promise.unlink()
            for message in unsaved:
                outbox.remove(message)


def _messages_or_complaint(run: Run, delivery: Delivery) -> list[Message]:
    """A run that has been damaged since it was promised must not hold up the outbox."""
    try:
        return list(messages_on(run, delivery))
    except (InputError, OSError, ValueError) as error:
        title = finding("mail_alert_title", fleet=str(run.workspace.folder))
        return [alert(delivery, title, worded(finding("mail_run_unreadable", run=run.folder.name, reason=str(error))))]


def _send_saved(outbox: Outbox, this_round: _Round) -> None:
    """Send every alert, oldest first, and then the newest summary, which supersedes the others."""
    messages, damaged = outbox.read()
    this_round.faults += [finding("outbox_damaged", file=str(path)) for path in damaged]
    messages.sort(key=lambda message: (message.written, message.name))
    alerts = [message for message in messages if message.is_alert]
    summaries = [message for message in messages if not message.is_alert]
    for stale in summaries[:-1]:
        outbox.remove(stale)
    for message in alerts + summaries[-1:]:
        if this_round.try_to_send(message):
            outbox.remove(message)


def _with_delay_noted(message: Message) -> Message:
    if datetime.now(UTC) - message.written < _NOTICEABLE_DELAY:
        return message
    return message.with_fields(body=f"{message.body}\n{worded(finding('mail_delayed', written=message.written))}")

"""Mail the summary and raise alerts, through apprise. Addresses are secrets, and come only from the environment."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.config import Delivery
from rmareport.results.changes import Changes
from rmareport.wording import figures

_MOST_LINES = 20


def deliver(run: Run, delivery: Delivery) -> list[str]:
    """What could not be delivered. Nothing here can harm the run, which is already published."""
    results = run.results
    link = [f"{delivery.link.rstrip('/')}/runs/{run.folder.name}/"] if delivery.link else []
    alarms = [f"ALARM: {alarm.title}. {alarm.advice}" for alarm in results.alarms]
    lines = list(alarms)
    if fleet := results.fleet:
        lines.append(
            f"Availability {figures.percent(fleet.operational_availability, 3)}; {fleet.failures:,} failures on "
            f"{fleet.assets:,} assets since {figures.day(results.observed_from, results.timezone)}."
        )
    lines += [f"{action.rank}. {action.text}" for action in results.actions[:5] if action.kind != "mend_data"]
    title = f"{results.name}: summary" + (
        f" to {figures.day(results.as_of, results.timezone)}" if results.as_of else ""
    )
    attachments = [path for name in ("summary.pdf", "summary.html") if (path := run.folder / name).exists()]
    faults = _send(delivery.summary_env, title, [*lines, *link, f"Run {run.folder.name}"], attachments)
    if news := alarms + _news(run):
        faults += _send(
            delivery.alerts_env, f"{results.name}: alert", [*news[:_MOST_LINES], *link, f"Run {run.folder.name}"]
        )
    return faults


def report_failure(name: str, reason: str, delivery: Delivery) -> list[str]:
    return _send(
        delivery.alerts_env, f"{name}: the run failed", [reason, "The reports published before stand as they were."]
    )


def _news(run: Run) -> list[str]:
    """Requirements newly missed or no longer shown, and changed advice. With no run to compare, every miss is new."""
    path = run.folder / "changes.json"
    if not path.exists():
        return [
            f"{r.subject} misses the requirement “{r.name}”."
            for r in run.results.requirements
            if r.verdict == "not_met"
        ]
    turns = Changes.from_stored(path.read_bytes()).turns
    return [
        turn.text for turn in turns if turn.kind == "replacement" or turn.after == "not_met" or turn.before == "met"
    ]


def _send(variable: str, title: str, lines: Sequence[str], attachments: Sequence[Path] = ()) -> list[str]:
    addresses = os.environ.get(variable, "").split()
    if not addresses:
        is_default = variable in Delivery().model_dump().values()
        return [] if is_default else [f"{variable} is not set, so nothing was sent to it."]
    import apprise

    logging.getLogger("apprise").disabled = True  # its messages can quote an address
    faults = []
    for number, address in enumerate(addresses, 1):
        notifier = apprise.Apprise(asset=apprise.AppriseAsset(app_id="rmareport", async_mode=False))
        if not notifier.add(address):
            faults.append(f"Address {number} in {variable} is not an apprise URL.")
        elif not notifier.notify(
            title=" ".join(title.split()),
            body="\n".join(lines),
            body_format=apprise.NotifyFormat.TEXT,
            attach=[str(path) for path in attachments] or None,
        ):
            faults.append(f"Delivery to address {number} in {variable} failed.")
    return faults

"""Mail the summary and raise alerts, through apprise. Addresses are secrets, and come only from the environment."""

import logging
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.config import Delivery
from rmareport.results.changes import Changes, Turn
from rmareport.results.comparison import notes_on
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.wording.sentences import worded

# A message is kept short enough to read on a phone. The reports have the rest.
_MOST_ACTIONS = 5
_MOST_ALERT_LINES = 20


def deliver(run: Run, delivery: Delivery) -> list[str]:
    """Send the summary, and an alert if there is news. The result says what could not be delivered.

    Nothing here can harm the run, which is already published.
    """
    results = run.results
    alarms = alarm_lines(results)
    footer = _footer(run, delivery)
    title = finding("mail_summary_title", fleet=results.name, as_of=results.as_of, timezone=results.timezone)
    lines = [*alarms, *_summary(results), *footer]
    attachments = [run.folder / name for name in ("summary.pdf", "summary.html") if (run.folder / name).exists()]
    faults = _send(delivery.summary_env, title, lines, attachments)
    if news := alarms + _news(run):
        title = finding("mail_alert_title", fleet=results.name)
        faults += _send(delivery.alerts_env, title, [*news[:_MOST_ALERT_LINES], *footer])
    return faults


def report_failure(name: str, reason: str, delivery: Delivery) -> list[str]:
    """Send an alert that the run of the fleet `name` has failed. The result says what could not be delivered."""
    lines = [reason, worded(finding("mail_earlier_reports_stand"))]
    return _send(delivery.alerts_env, finding("mail_failure_title", fleet=name), lines)


def alarm_lines(results: Results) -> list[str]:
    return [worded(finding("alarm_line", title=alarm.title, advice=alarm.advice)) for alarm in results.alarms]


def _summary(results: Results) -> list[str]:
    return [*map(worded, _fleet_figures(results)), *notes_on(results.comparison), *map(worded, _actions(results))]


def _fleet_figures(results: Results) -> Iterator[Finding]:
    if fleet := results.fleet:
        yield finding(
            "mail_fleet_figures",
            availability=fleet.operational_availability,
            failures=fleet.failures,
            assets=fleet.assets,
            since=results.observed_from,
            timezone=results.timezone,
        )


def _actions(results: Results) -> Iterator[Finding]:
    for action in results.actions[:_MOST_ACTIONS]:
        if action.kind != "mend_data":  # Those are the alarms, with which the message begins.
            yield finding("mail_action", rank=action.rank, text=action.text)


def _footer(run: Run, delivery: Delivery) -> list[str]:
    name = worded(finding("mail_run_name", run=run.folder.name))
    return [f"{delivery.link.rstrip('/')}/runs/{run.folder.name}/", name] if delivery.link else [name]


def _news(run: Run) -> list[str]:
    """The changes that are worth an alert. With no earlier run to compare with, every missed requirement is news."""
    path = run.folder / "changes.json"
    if path.exists():
        return [turn.text for turn in Changes.from_stored(path.read_bytes()).turns if _is_news(turn)]
    return [
        worded(finding("mail_requirement_missed", subject=requirement.subject, requirement=requirement.name))
        for requirement in run.results.requirements
        if requirement.verdict == "not_met"
    ]


def _is_news(turn: Turn) -> bool:
    """Any change of advice is news. So is a requirement that is newly missed, or no longer shown to be met."""
    return turn.kind == "replacement" or turn.after == "not_met" or turn.before == "met"


def _send(variable: str, title: Finding, lines: Sequence[str], attachments: Sequence[Path] = ()) -> list[str]:
    """Send to each address in the environment `variable`. A fault names an address only by its number."""
    addresses = os.environ.get(variable, "").split()
    if not addresses:
        # An empty variable is a fault only if the configuration chose it. Otherwise no mail is wanted.
        is_default = variable in Delivery().model_dump().values()
        return [] if is_default else [f"{variable} is not set, so nothing was sent to it."]
    import apprise

    logging.getLogger("apprise").disabled = True  # Its messages can quote an address.
    faults = []
    for number, address in enumerate(addresses, 1):
        notifier = apprise.Apprise(asset=apprise.AppriseAsset(app_id="rmareport", async_mode=False))
        if not notifier.add(address):
            faults.append(f"Address {number} in {variable} is not an apprise URL.")
        elif not notifier.notify(
            title=" ".join(worded(title).split()),  # A line break in a fleet's name would start another mail header.
            body="\n".join(lines),
            body_format=apprise.NotifyFormat.TEXT,
            attach=[str(path) for path in attachments] or None,
        ):
            faults.append(f"Delivery to address {number} in {variable} failed.")
    return faults

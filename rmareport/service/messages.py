"""What is sent: the summary of a run, and the alerts. A message names no address, so it can be kept on disk."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Literal

from rmareport.archive.runs import Run
from rmareport.config import Delivery
from rmareport.results.base import Record
from rmareport.results.changes import Changes, Turn
from rmareport.results.comparison import notes_on
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.wording.sentences import worded

# A message is kept short enough to read on a phone. The reports have the rest.
_MOST_ACTIONS = 5
_MOST_ALERT_LINES = 20

# These are apprise's types. Only a summary is "info", for which Opsgenie and Jira send nothing. Both act on the other
# two, and PagerDuty and Splunk raise a critical incident for "failure". "success" would close an incident.
Severity = Literal["info", "warning", "failure"]


class Message(Record):
    name: str  # This is unique in a workspace.
    written: datetime
    variable: str  # The environment variable that holds the addresses.
    severity: Severity
    title: str
    body: str
    attachments: tuple[str, ...] = ()  # These are paths from the workspace.

    @property
    def is_alert(self) -> bool:
        return self.severity != "info"


def messages_on(run: Run, delivery: Delivery) -> Iterator[Message]:
    """The summary of a run, and an alert if there is news."""
    results, run_id = run.results, run.folder.name
    alarms = alarm_lines(results)
    footer = _footer(run, delivery)
    title = finding("mail_summary_title", fleet=results.name, as_of=results.as_of, timezone=results.timezone)
    summary = compose(delivery.summary_env, "info", title, [*alarms, *_summary(results), *footer], f"{run_id}-summary")
    yield summary.with_fields(attachments=[f"runs/{run_id}/{name}" for name in ("summary.pdf", "summary.html")])
    if news := alarms + _news(run):
        title = finding("mail_alert_title", fleet=results.name)
        lines = [*news[:_MOST_ALERT_LINES], *footer]
        yield compose(delivery.alerts_env, "failure" if alarms else "warning", title, lines, f"{run_id}-alert")


def alert(delivery: Delivery, title: Finding, *lines: str) -> Message:
    """An alert that something has gone wrong."""
    return compose(delivery.alerts_env, "failure", title, lines)


def failure_alert(fleet: str, reason: str, delivery: Delivery) -> Message:
    title = finding("mail_failure_title", fleet=fleet)
    return alert(delivery, title, reason, worded(finding("mail_earlier_reports_stand")))


def compose(variable: str, severity: Severity, title: Finding, lines: Sequence[str], name: str = "") -> Message:
    now = datetime.now(UTC)
    return Message(
        name=name or f"{now:%Y%m%dT%H%M%SZ}-{uuid.uuid4().hex[:8]}",
        written=now,
        variable=variable,
        severity=severity,
        title=" ".join(encodable(worded(title)).split()),  # A line break would start another mail header.
        body=encodable("\n".join(lines)),
    )


def encodable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8, which neither JSON nor mail can carry."""
    return text.encode(errors="replace").decode()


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

"""Whether a fleet is being reported as it should be, judged from its workspace. `status` and /health both ask this."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import InputError
from rmareport.results.findings import finding
from rmareport.service.attempts import last_failure
from rmareport.service.messages import alarm_lines
from rmareport.service.outbox import Outbox
from rmareport.service.schedule import next_due, served_until
from rmareport.wording.sentences import worded

# Beyond its time limit, a run is given this long to be picked up and started.
_TIME_TO_START = timedelta(minutes=10)

Problem = Literal["never_run", "overdue", "failed", "alarm", "damaged"]


@dataclass(frozen=True)
class Health:
    name: str
    newest_run: str | None
    problems: dict[Problem, list[str]]  # Each has the lines that say why.
    undelivered: int

    def lines(self) -> list[str]:
        heading = finding("status_heading", fleet=self.name, is_well=not self.problems, newest_run=self.newest_run)
        details = [line for lines in self.problems.values() for line in lines]
        if self.undelivered:
            details.append(worded(finding("outbox_waiting", messages=self.undelivered)))
        return [worded(heading), *(f"  {line}" for detail in details for line in detail.splitlines())]


def health_of(config: Config, workspace: Workspace, now: datetime) -> Health:
    """This takes no lock and writes nothing."""
    newest = workspace.published()[-1:]
    problems: dict[Problem, list[str]] = {}
    if failure := last_failure(workspace):
        problems["failed"] = [worded(finding("status_failed", reason=failure))]
    elif not newest and served_until(workspace) is None:
        problems["never_run"] = [worded(finding("status_never_run", workspace=str(workspace.folder)))]
    if due := overdue_since(config, workspace, now):
        problems["overdue"] = [worded(finding("status_overdue", due=due))]
    try:
        if newest and (alarms := alarm_lines(Run(newest[0]).results)):
            problems["alarm"] = alarms
    except InputError as error:
        problems["damaged"] = [str(error)]
    return Health(config.name, newest[0].name if newest else None, problems, Outbox(workspace).count())


def overdue_since(config: Config, workspace: Workspace, now: datetime) -> datetime | None:
    """The first scheduled time that has had no run, if a run for it should have ended by `now`."""
    known = [served_until(workspace)]
    with suppress(InputError, IndexError):
        known.append(Run(workspace.published()[-1]).manifest.created)
    if (up_to_date_at := max(filter(None, known), default=None)) is None:
        return None
    due = next_due(config, up_to_date_at)
    return due if now - due > timedelta(minutes=config.time_limit_minutes) + _TIME_TO_START else None

"""`run`: one run with no server, under its time limit, and with `--deliver` its messages."""

import uuid
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.service.attempts import Attempt, reason_for
from rmareport.service.delivery import report_failure, send_waiting
from rmareport.service.outbox import Outbox
from rmareport.service.served import name_and_delivery, workspace_of
from rmareport.service.watchdog import watching_run
from rmareport.steps.job import Job, make_job
from rmareport.steps.pipeline import Progress, run_job


def run_once(
    fleet: Path,
    workspace: Path | None,
    as_of: str | None,
    formats: Collection[str],
    workers: int | None,
    deliver: bool,
    progress: Progress,
    tell: Callable[[str], None],
) -> tuple[Job, Run]:
    place = workspace_of(fleet, workspace)
    name, delivery = name_and_delivery(fleet, place)
    attempt = Attempt(uuid.uuid4().hex, name, place, delivery if deliver else None)

    def before(step: str) -> AbstractContextManager[object]:
        """This is called with the workspace held."""
        if step == "load":
            attempt.begin()
        elif step == "publish" and deliver:
            Outbox(place).promise(job.staged)
        return progress(step)

    faults: list[str] = []
    try:
        job = make_job(fleet, workspace, as_of, formats)
        with watching_run(attempt, job.config.time_limit_minutes, reports_a_kill=deliver):
            published = run_job(job, workers, before, tell)
    except Exception as error:
        if workspace or fleet.exists():
            unsaved = attempt.fail(reason_for(error))
            faults = send_waiting(place, delivery, unsaved) if deliver else []
        elif deliver:  # A workspace is not made in a fleet's folder that is not there.
            faults = report_failure(name, reason_for(error), delivery)
        raise
    else:
        faults = send_waiting(place, delivery) if deliver else []
    finally:
        for fault in faults:
            tell(fault)
    return job, published

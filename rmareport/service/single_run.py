"""`run`: one run with no server, and with `--deliver` its messages."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager, suppress
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Delivery
from rmareport.config.fleet import open_fleet
from rmareport.errors import RmaError
from rmareport.results.findings import finding
from rmareport.service.delivery import report_failure, send_waiting
from rmareport.service.outbox import Outbox
from rmareport.steps.job import Job, make_job
from rmareport.steps.pipeline import Progress, run_job
from rmareport.wording.sentences import worded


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
    def before(step: str) -> AbstractContextManager[object]:
        if deliver and step == "publish":
            Outbox(job.workspace).promise(job.staged)
        return progress(step)

    try:
        job = make_job(fleet, workspace, as_of, formats)
        published = run_job(job, workers, before, tell)
    except Exception as error:
        for fault in _alert(fleet, workspace, error) if deliver else []:
            tell(fault)
        raise
    for fault in send_waiting(job.workspace, job.config.delivery) if deliver else []:
        tell(fault)
    return job, published


def _alert(fleet: Path, folder: Path | None, error: Exception) -> list[str]:
    workspace = Workspace((folder or (fleet.parent if fleet.is_file() else fleet) / "workspace").resolve())
    name, delivery = fleet.name, Delivery()
    for source in (*workspace.published()[-1:], fleet):
        with suppress(RmaError):
            config = open_fleet(source).config
            name, delivery = config.name, config.delivery
    reason = (
        str(error) if isinstance(error, RmaError) else worded(finding("unexpected_error", kind=type(error).__name__))
    )
    return report_failure(name, reason, delivery, workspace if folder or fleet.exists() else None)

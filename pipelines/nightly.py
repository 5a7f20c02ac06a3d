"""The nightly flow: rmareport's four steps as Prefect tasks, and then delivery."""

from contextlib import nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.logging.loggers import flow_run_logger
from prefect.runtime import flow_run
from prefect.states import Failed

from rmareport.errors import RmaError, UnavailableError
from rmareport.foundation.file_faults import file_faults
from rmareport.foundation.parallel import collect_garbage_seldom, processes
from rmareport.foundation.progress import SECONDS_BETWEEN_LOG_LINES, progress_shown
from rmareport.service import delivery, schedule
from rmareport.service.attempts import Attempt, reason_for
from rmareport.service.cluster import dask_workers
from rmareport.service.outbox import Outbox
from rmareport.service.served import name_and_delivery, workspace_of
from rmareport.service.watchdog import watching_run
from rmareport.steps import pipeline
from rmareport.steps.job import Job, make_job

# A scheduled run waits this long for another run on its workspace to finish, and then fails.
WAIT_FOR_WORKSPACE_SECONDS = 6 * 3600


def _is_worth_retrying(_task: Any, _run: Any, state: Any) -> bool:
    """Bad settings and bad input stay bad, however often they are tried."""
    return isinstance(state.data, UnavailableError)


_step = task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=3,
    retry_delay_seconds=[10, 60, 300],
    retry_condition_fn=_is_worth_retrying,
)
load = _step(pipeline.load)
derive = _step(pipeline.derive)
analyse = _step(pipeline.analyse)
publish = _step(pipeline.publish)


def _alert(flow: Any, run: Any, state: Any) -> None:
    """Note that the run has failed, and send an alert.

    The runner also calls this when the flow's process is killed. There is then no run context, and so no run logger.
    """
    fleet = Path(run.parameters["fleet"])
    workspace = workspace_of(fleet, run.parameters.get("workspace"))
    name, settings = name_and_delivery(fleet, workspace, run.parameters.get("alerts_env"))
    unsaved = Attempt(str(run.id), name, workspace, settings).fail(state.message or state.name)
    for fault in delivery.send_waiting(workspace, settings, unsaved):
        flow_run_logger(run, flow).error("%s", fault)


def _run_steps(job: Job, workers: int | None, dask_scheduler: str | None) -> Path:
    """Do the four steps as tasks, and return the published run's folder."""
    with (
        processes(workers) as local_mapper,
        dask_workers(dask_scheduler) if dask_scheduler else nullcontext(local_mapper) as mapper,
        progress_shown(lambda line: get_run_logger().info("%s", line), SECONDS_BETWEEN_LOG_LINES),
    ):
        load(job)
        for warning in derive(job):
            get_run_logger().warning("%s", warning)
        analyse(job, mapper)
        Outbox(job.workspace).promise(job.staged)
        return publish(job, mapper, local_mapper, lambda warning: get_run_logger().warning("%s", warning))


@flow(name="rmareport-nightly", persist_result=False, on_failure=[_alert], on_crashed=[_alert])
def nightly(
    fleet: str,
    workspace: str | None = None,
    workers: int | None = None,
    dask_scheduler: str | None = None,
    alerts_env: str | None = None,
) -> Any:
    """Run one fleet as of its scheduled time, and deliver the summary.

    The result is the run's folder, or None if a later run has already stood in for this one. `alerts_env` is read only
    by the hook that reports a failure.
    """
    logger = get_run_logger()
    collect_garbage_seldom()
    try:
        job = make_job(fleet, workspace, None, None)
        with file_faults(), job.workspace.locked(WAIT_FOR_WORKSPACE_SECONDS):
            scheduled = datetime.fromtimestamp(flow_run.scheduled_start_time.timestamp(), UTC)
            served = schedule.served_until(job.workspace)
            if served and served >= scheduled:
                logger.info("Skipped: a run for this time or a later one is already published.")
                return None
            # A run that starts late reports up to the latest time that has fallen due, and so makes up for all before.
            moment = max(scheduled, schedule.last_due(job.config, datetime.now(UTC)))
            job = job if job.config.as_of else replace(job, as_of=moment)
            attempt = Attempt(str(flow_run.id), job.config.name, job.workspace, job.config.delivery)
            with watching_run(attempt, job.config.time_limit_minutes, reports_a_kill=False):  # The runner reports one.
                attempt.begin()
                folder = _run_steps(job, workers, dask_scheduler)
            schedule.mark_served(job.workspace, moment)
    except RmaError as error:
        return Failed(message=str(error))
    except Exception as error:
        logger.exception("The run has met an unexpected error.")
        return Failed(message=reason_for(error))
    logger.info("Published %s", folder)
    for fault in delivery.send_waiting(job.workspace, job.config.delivery):
        logger.error("%s", fault)
    return str(folder)

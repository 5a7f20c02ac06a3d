"""The nightly flow: rmareport's four steps as Prefect tasks."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from rmareport import steps
from rmareport.errors import UnavailableError
from rmareport.parallel import processes
from rmareport.service import schedule

WAIT_FOR_WORKSPACE_SECONDS = 6 * 3600


def _may_pass(_task: Any, _run: Any, state: Any) -> bool:
    """Bad settings and bad input stay bad, however often they are tried."""
    return isinstance(state.data, UnavailableError)


_step = task(
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=3,
    retry_delay_seconds=[10, 60, 300],
    retry_condition_fn=_may_pass,
)
load, derive, analyse, publish = _step(steps.load), _step(steps.derive), _step(steps.analyse), _step(steps.publish)


@flow(name="rmareport-nightly", persist_result=False)
def nightly(fleet: str, workspace: str | None = None, workers: int | None = None) -> str | None:
    """Returns the run's folder; or nothing, if a later run has already stood in for this one."""
    job = steps.make_job(fleet, workspace, None, None)
    with job.workspace.locked(WAIT_FOR_WORKSPACE_SECONDS), processes(workers) as mapper:
        scheduled = datetime.fromtimestamp(flow_run.scheduled_start_time.timestamp(), UTC)
        served = schedule.served_until(job.workspace)
        if served and served >= scheduled:
            get_run_logger().info("Skipped: a run for this time or a later one is already published.")
            return None
        moment = max(scheduled, schedule.last_due(job.config, datetime.now(UTC)))
        job = job if job.config.as_of else replace(job, as_of=moment)
        load(job)
        derive(job)
        analyse(job, mapper)
        folder = publish(job, mapper)
        schedule.mark_served(job.workspace, moment)
    get_run_logger().info("Published %s", folder)
    return str(folder)

"""The process that registers each fleet's schedule with Prefect, and starts its flow runs."""

import asyncio
import hashlib
import json
import os
import re
import signal
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import Flow, get_client
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Scheduled

from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import Fleet, open_fleet
from rmareport.foundation import resources
from rmareport.service.prefect_crons import prefect_crons
from rmareport.service.schedule import missed


async def _serve(jobs: list[dict[str, Any]], ready: Path) -> None:
    """`jobs` has the flow's parameters for each fleet. The file `ready` is made once all of them are registered."""
    # To run the hook of a flow that has crashed, Prefect first copies the flow here, unless it is here already.
    # Anywhere else, a read-only folder or a full disk would cost the alert.
    os.chdir(resources.folder("pipelines"))
    runners = [await _runner_for(parameters) for parameters in jobs]
    ready.touch()

    def stop_all(*_: object) -> None:
        for runner in runners:
            runner.handle_sigterm()

    running = [asyncio.create_task(runner.start()) for runner in runners]
    await asyncio.sleep(0)  # Each runner begins by taking SIGTERM for itself alone.
    signal.signal(signal.SIGTERM, stop_all)
    await asyncio.gather(*running)


async def _runner_for(parameters: dict[str, Any]) -> Runner:
    """Register a fleet. It has a runner of its own with one slot, so that its runs never take another fleet's."""
    fleet = open_fleet(parameters["fleet"])
    config, workspace = fleet.config, Workspace(Path(parameters["workspace"]))
    name = _deployment_name(fleet, workspace)
    runner = Runner(name=f"rmareport-{name}", query_seconds=3, prefetch_seconds=0, limit=1)
    flow = await Flow.afrom_source(str(resources.folder("pipelines")), "nightly.py:nightly")
    schedules = [Cron(cron, timezone=config.timezone, day_or=False) for cron in prefect_crons(config.schedule)]
    deployment = await flow.ato_deployment(name=name, schedules=list(schedules), parameters=parameters)
    deployment_id = await runner.aadd_deployment(deployment)
    if due := missed(config, workspace, datetime.now(UTC)):
        async with get_client() as client:
            await client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=due))
    return runner


def _deployment_name(fleet: Fleet, workspace: Workspace) -> str:
    """A hash of the workspace's path keeps apart two fleets of one name that share a Prefect server."""
    path_hash = hashlib.sha256(str(workspace.folder).encode()).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', fleet.folder.name)}-{path_hash}"


if __name__ == "__main__":
    asyncio.run(_serve(json.loads(sys.argv[1]), Path(sys.argv[2])))

"""Go on with a run whose warehouse turns out to be damaged.

The warehouse is only derived. So it is set aside, the steps that filled it are done again from the archived inputs, and
the catalogue brings back the history from the published runs. A notice tells of it while the damaged file is there.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeVar, cast

from rmareport.archive.inputs import Input
from rmareport.archive.workspace import Workspace
from rmareport.steps.job import Job
from rmareport.steps.notices import warehouse_notices
from rmareport.warehouse.connection import DamagedWarehouseError, set_aside
from rmareport.wording.sentences import worded

Step = TypeVar("Step", bound=Callable[..., Any])


def rebuilding_warehouse(
    load: Callable[[Job, list[Input]], object] | None = None, derive: Callable[[Job], object] | None = None
) -> Callable[[Step], Step]:
    """Have a step try once more on a new warehouse if it meets damage. Give those steps that come before it."""

    def decorate(step: Step) -> Step:
        @wraps(step)
        def recovering(job: Job, *arguments: Any, **options: Any) -> Any:
            with suppress(DamagedWarehouseError):
                return step(job, *arguments, **options)
            set_aside(job.workspace.warehouse)
            if load:
                load(job, _loaded_inputs(job))
            if derive:
                derive(job)
            result = step(job, *arguments, **options)
            _tell_prefect(job.workspace)
            return result

        return cast(Step, recovering)

    return decorate


def _loaded_inputs(job: Job) -> list[Input]:
    """What this run has read, from the archive. The exports and the databases may have moved on since."""
    return [
        Input(item.source_index, item.name, item.sha256, accumulated_for=item.accumulated_for)
        for item in job.saved_inputs()
    ]


def _tell_prefect(workspace: Workspace) -> None:
    """Put the notice in the log of the flow that runs this step, if one does. Otherwise Prefect is not imported."""
    if "prefect" not in sys.modules:
        return
    from prefect import get_run_logger
    from prefect.exceptions import MissingContextError

    with suppress(MissingContextError):
        for notice in warehouse_notices(workspace):
            get_run_logger().warning("%s", worded(notice))

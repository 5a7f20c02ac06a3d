"""Do a published run again from the archive alone: to compare its results, or to make a lost warehouse again."""

import json
import math
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rmareport.archive import runs
from rmareport.archive.inputs import inputs_of, private_copy
from rmareport.archive.runs import Run, open_run
from rmareport.archive.workspace import Workspace
from rmareport.commands.audit import intact_run
from rmareport.errors import ConfigError
from rmareport.foundation.file_faults import file_faults
from rmareport.foundation.parallel import Mapper, processes
from rmareport.report.render import write_reports
from rmareport.steps import pipeline
from rmareport.steps.catalogue import update_catalogue
from rmareport.steps.job import Job, job_to_repeat
from rmareport.steps.publishing import staged_issue

# Another processor or version of a library changes the last digits of a fit. No report shows as many as six.
TOLERANCE = 1e-6
_SAME_TIME = timedelta(minutes=10)

# A place in results.json, the value that was archived there, and the value that was rebuilt.
Difference = tuple[str, Any, Any]


@dataclass(frozen=True)
class Replay:
    """How a replayed run compares with the published one.

    Attributes:
        is_identical: Whether the two results.json are the same, byte for byte.
        tolerance: The relative difference that counted as none.
        differences: For each value that differs by more, its place in results.json, what was archived there, and what
            was rebuilt.
        versions: For each library whose version differs, its version then and its version now.
    """

    is_identical: bool
    tolerance: float
    differences: list[Difference]
    versions: dict[str, tuple[str | None, str]]


@file_faults()
def replay(
    path: str | Path, *, tolerance: float = TOLERANCE, keep: str | Path | None = None, workers: int | None = 1
) -> Replay:
    """Rebuild a run from its archived inputs and configuration, and compare the results. The workspace is not changed.

    Args:
        path: A run's folder, an exported zip, or a workspace or fleet for its newest run.
        tolerance: The relative difference between two numbers that counts as none. It is at least 0, and below 1.
        keep: A new folder in which to save the rebuilt results and reports. By default they are thrown away.
        workers: The most processes to use, this one included, or None for one on each core up to eight. With more than
            one, call from under `if __name__ == "__main__":`.

    Returns:
        A record of `is_identical`, `tolerance`, `differences` and `versions`. A difference is returned, and not raised.

    Raises:
        ConfigError: If `path` is no run, the tolerance is out of range, or `keep` exists already.
        InputError: If the zip cannot be read, or the run's files or inputs are not as they were published.
        UnavailableError: If the system refuses to read or write a file, or a worker process dies.
    """
    if not 0 <= tolerance < 1:
        raise ConfigError("The tolerance is relative, and must be from 0 up to 1.")
    if keep and Path(keep).exists():
        raise ConfigError(f"{keep} exists already. Name a new folder.")
    with intact_run(path) as run:
        archived = (run.folder / "results.json").read_bytes()
        rebuilt = _rebuilt_results(run, keep, workers)
        versions = _changed_versions(run)
    if archived == rebuilt:
        return Replay(True, tolerance, [], versions)
    then, now = json.loads(archived), json.loads(rebuilt)
    if "plan" not in then:
        then, now = _without_rounded_advice(then), _without_rounded_advice(now)
    differences = list(_differences(then, now, "", tolerance))
    return Replay(False, tolerance, differences, versions)


@file_faults()
def rebuild(workspace: str | Path) -> Run:
    """Make a lost warehouse again from the archive, as of the newest run, with its history and the index.

    Args:
        workspace: The workspace, or the fleet's folder that holds it.

    Returns:
        The newest run, from which the warehouse was made. No new run is published.

    Raises:
        ConfigError: If the workspace has no run, or still has a warehouse. Move a damaged one away first.
        InputError: If the newest run's files or inputs are not as they were published.
        UnavailableError: If another run has the workspace, or the system refuses to read or write a file.
    """
    place = open_run(workspace).workspace
    with place.locked(), intact_run(place.folder) as run:
        if place.warehouse.exists():
            raise ConfigError(f"{place.warehouse} exists. If it is damaged, move it away first.")
        job = job_to_repeat(run, place)
        pipeline.load(job, inputs_of(run))
        pipeline.derive(job)
        update_catalogue(job, {})
    return run


def _rebuilt_results(run: Run, keep: str | Path | None, workers: int | None) -> bytes:
    """Do the run's first three steps in a temporary workspace, and return the content of its results.json."""
    with TemporaryDirectory(prefix="rmareport-") as name, processes(workers) as mapper:
        scratch = Path(name)
        job = job_to_repeat(run, Workspace(scratch / "workspace"))
        inputs = [replace(item, path=private_copy(item, run.workspace, scratch)) for item in inputs_of(run)]
        with job.workspace.locked():
            pipeline.load(job, inputs)
            pipeline.derive(job)
            pipeline.analyse(job, mapper)
            if keep:
                _save_with_reports(job, run, Path(keep), mapper)
            return (job.staged / "results.json").read_bytes()


def _save_with_reports(job: Job, original: Run, folder: Path, mapper: Mapper) -> None:
    label = f"{original.manifest.run_id} (replayed)"
    issue = staged_issue(job, Run(job.staged), label, original.folder / "overrides")
    write_reports(issue, job.formats, mapper, mapper)
    shutil.copytree(job.staged, folder)


def _changed_versions(run: Run) -> dict[str, tuple[str | None, str]]:
    then = run.manifest.versions
    installed = runs.versions(run.results)
    return {library: (then.get(library), now) for library, now in installed.items() if then.get(library) != now}


def _without_rounded_advice(results: dict[str, Any]) -> dict[str, Any]:
    """A release without a maintenance plan worded its actions otherwise, and priced replacing at the exact best age.

    So the actions' words, their order and those prices are left out. The ages and savings in `groups` are compared.
    """

    def what_stands(action: dict[str, Any]) -> dict[str, Any]:
        dropped = {"rank", "text", "evidence", *(["worth"] if action["kind"] == "replace" else [])}
        return {key: value for key, value in action.items() if key not in dropped}

    actions = sorted(results.get("actions", []), key=lambda action: (action["kind"], action["subject"]))
    return results | {"actions": list(map(what_stands, actions))}


def _differences(archived: Any, rebuilt: Any, where: str, tolerance: float) -> Iterator[Difference]:
    """Compare two JSON values in depth. A key or a quality check that only a later release writes is no difference."""
    if where == "quality":
        archived = _by_name(archived)
        rebuilt = _by_name(rebuilt)
    elif where == "watch_list" and isinstance(rebuilt, list):
        rebuilt = _in_order_of(archived, rebuilt)
    if isinstance(archived, dict) and isinstance(rebuilt, dict):
        for key in archived:
            yield from _differences(archived[key], rebuilt.get(key), f"{where}.{key}".lstrip("."), tolerance)
    elif isinstance(archived, list) and isinstance(rebuilt, list):
        if len(archived) != len(rebuilt):
            yield f"the length of {where}", len(archived), len(rebuilt)
        for index, (old, new) in enumerate(zip(archived, rebuilt, strict=False)):
            yield from _differences(old, new, f"{where}[{index}]", tolerance)
    elif not (
        _agree(archived, rebuilt, tolerance) or (tolerance and _is_due_at_the_same_time(archived, rebuilt, where))
    ):
        yield where, archived, rebuilt


def _by_name(checks: list[dict[str, Any]]) -> dict[str, dict[str, Any]]:
    return {check["name"]: check for check in checks}


def _in_order_of(archived: list[dict[str, Any]], rebuilt: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Releases rank the watch list by different figures, so each item is compared with itself, wherever it stands."""

    def identity(item: dict[str, Any]) -> tuple[Any, ...]:
        age = item["age"] and f"{item['age']:.6g}"
        return item["class"], item["component"], item["asset"], age

    places = {identity(item): place for place, item in enumerate(archived)}
    return sorted(rebuilt, key=lambda item: places.get(identity(item), len(places)))


def _is_due_at_the_same_time(archived: Any, rebuilt: Any, where: str) -> bool:
    """An item is due at the difference of two long ages, so their last digits would show in its seconds."""
    if archived is None or rebuilt is None or not where.startswith("watch_list"):
        return False
    if where.endswith(".due"):
        return abs(datetime.fromisoformat(archived) - datetime.fromisoformat(rebuilt)) < _SAME_TIME
    return where.endswith(".due_in_days") and abs(archived - rebuilt) < _SAME_TIME / timedelta(days=1)


def _agree(archived: Any, rebuilt: Any, tolerance: float) -> bool:
    if isinstance(archived, float) and isinstance(rebuilt, float):
        return math.isclose(archived, rebuilt, rel_tol=tolerance)
    return bool(archived == rebuilt)

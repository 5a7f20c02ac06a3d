"""What an auditor does with a published run: verify, replay, compare, explain, draw and export it.

Each function takes a run's folder, a workspace (for its newest run), or an exported zip.
"""

import json
import math
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from rmareport.analysis.groups.curves import group_curves
from rmareport.archive import runs
from rmareport.archive import verify as verifying
from rmareport.archive.bag import unpacked, write_bag
from rmareport.archive.compare import compare
from rmareport.archive.inputs import Input, steady_copy
from rmareport.archive.runs import Run, open_run
from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import open_fleet, suggestion
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.parallel import processes
from rmareport.foundation.units import name_key
from rmareport.report.render import write_group, write_reports
from rmareport.results.changes import Changes
from rmareport.steps import pipeline
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import query

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Replay:
    """`differences` are those beyond the relative tolerance: where in results.json, as archived, and as rebuilt."""

    is_identical: bool
    tolerance: float
    differences: list[tuple[str, Any, Any]]
    versions: dict[str, tuple[str | None, str]]  # those that differ: then, and now


@pipeline.file_faults()
def verify(path: str | Path, *, public_key: str | Path | None = None) -> verifying.Verification:
    """Check a run, or a workspace's whole chain. With `public_key`, every run must be signed by it."""
    with unpacked(path) as folder:
        return verifying.verify(folder, Path(public_key) if public_key else None)


@pipeline.file_faults()
def replay(
    path: str | Path, *, tolerance: float = TOLERANCE, keep: str | Path | None = None, workers: int | None = 1
) -> Replay:
    """Rebuild a run from the archive alone, and compare. `keep` is a new folder for the rebuilt reports."""
    if not 0 <= tolerance < 1:
        raise ConfigError("The tolerance is relative, and must be from 0 up to 1.")
    if keep and Path(keep).exists():
        raise ConfigError(f"{keep} exists already. Name a new folder.")
    with _intact(path) as run, TemporaryDirectory(prefix="rmareport-") as name, processes(workers) as mapper:
        job = _job(run, Workspace(Path(name, "workspace")))
        inputs = [replace(item, path=steady_copy(item, run.workspace, Path(name))) for item in _inputs(run)]
        with job.workspace.locked():
            pipeline.load(job, inputs)
            pipeline.derive(job)
            pipeline.analyse(job, mapper)
            then, now = ((folder / "results.json").read_bytes() for folder in (run.folder, job.staged))
            if keep:
                label, overrides = f"{run.manifest.run_id} (replayed)", run.folder / "overrides"
                write_reports(
                    pipeline.staged_issue(job, Run(job.staged), label, overrides), job.formats, mapper, mapper
                )
                shutil.copytree(job.staged, keep)
        old = run.manifest.versions
    versions = {name: (old.get(name), number) for name, number in runs.versions().items() if old.get(name) != number}
    differences = [] if then == now else list(_differences(json.loads(then), json.loads(now), "", tolerance))
    return Replay(then == now, tolerance, differences, versions)


@pipeline.file_faults()
def rebuild(workspace: str | Path) -> Run:
    """Make the warehouse, its history and the index again from the archive, as of the newest run."""
    place = open_run(workspace).workspace
    with place.locked(), _intact(place.folder) as run:
        if place.warehouse.exists():
            raise ConfigError(f"{place.warehouse} exists. If it is damaged, move it away first.")
        job = _job(run, place)
        pipeline.load(job, _inputs(run))
        pipeline.derive(job)
        pipeline.catalogue(job, {})
    return run


@pipeline.file_faults()
def diff(before: str | Path, after: str | Path) -> Changes:
    """What moved from one run to another, and why."""
    with unpacked(before) as first, unpacked(after) as second, TemporaryDirectory(prefix="rmareport-") as scratch:
        return compare(open_run(first), open_run(second), Path(scratch))


@pipeline.file_faults()
def explain(
    path: str | Path, *, asset: str | None = None, class_: str | None = None, component: str | None = None
) -> dict[str, pl.DataFrame]:
    """The "lives" and the "events" of an asset or a group, each with its files, lines, work orders and rule."""
    if asset is None and class_ is None:
        raise ConfigError("Name an --asset, or a --class with its --component.")
    wanted = {
        key: name and name_key(name) for key, name in {"asset": asset, "class": class_, "component": component}.items()
    }
    with _intact(path) as run:
        job = _job(run, run.workspace)
        with previewed(job.fleet, run.workspace, job.as_of, _inputs(run)) as preview:
            preview.derive()
            found = {name: query(preview.connection, f"explain_{name}", **wanted) for name in ("lives", "events")}
        known = [a.asset for a in run.results.assets] if asset else [group.label for group in run.results.groups]
    if not any(table.height for table in found.values()):
        asked = asset or " · ".join(filter(None, (class_, component)))
        raise ConfigError(f'This run has nothing on "{asked}". {suggestion(asked, known) if known else ""}')
    return found


@pipeline.file_faults()
def plot(path: str | Path, file: str | Path, *, class_: str, component: str | None = None) -> None:
    """One group's page, with all its charts, as .html or .pdf."""
    with unpacked(path) as folder:
        run, asked = open_run(folder), " · ".join(filter(None, (class_, component)))
        if Path(file).suffix.lower() not in (".html", ".pdf") or Path(file).resolve().is_relative_to(
            run.workspace.runs
        ):
            raise ConfigError(f"{file} must end in .html or .pdf, and lie outside the published runs.")
        groups = {name_key(group.label): group for group in run.results.groups}
        if (group := groups.get(name_key(asked))) is None:
            raise ConfigError(
                f'This run has no group "{asked}". {suggestion(asked, (g.label for g in groups.values()))}'
            )
        is_it = (pl.col("class") == group.class_) & pl.col("component").eq_missing(group.component)
        lives = pl.scan_parquet(run.folder / "lives.parquet", glob=False).filter(is_it).collect()
        write_group(
            Path(file), run.manifest.run_id, run.results, group, group_curves((group, lives, run.results.confidence))
        )


@pipeline.file_faults()
def export(path: str | Path, file: str | Path) -> None:
    """Write one run with its inputs as a BagIt bag in a zip."""
    with _intact(path) as run:
        write_bag(run, Path(file))


@contextmanager
def _intact(path: str | Path) -> Iterator[Run]:
    """A run whose own files and inputs verify. A fault in an earlier run does not touch it."""
    with unpacked(path) as folder:
        run = open_run(folder)
        if problems := [p for p in verifying.verify(run.folder).problems if verifying.EARLIER not in p]:
            raise InputError("The run is not as it was published:\n" + "\n".join(problems))
        yield run


def _job(run: Run, workspace: Workspace) -> pipeline.Job:
    return pipeline.Job(open_fleet(run.folder), workspace, run.manifest.as_of_requested)


def _inputs(run: Run) -> list[Input]:
    return [Input(item.source_index, item.name, item.sha256) for item in run.manifest.inputs]


def _differences(then: Any, now: Any, where: str, tolerance: float) -> Iterator[tuple[str, Any, Any]]:
    """A key or a quality check that only a later release writes is no difference."""
    if where == "quality":
        then, now = ({check["name"]: check for check in checks} for checks in (then, now))
    if isinstance(then, dict) and isinstance(now, dict):
        for key in then:
            yield from _differences(then[key], now.get(key), f"{where}.{key}".lstrip("."), tolerance)
    elif isinstance(then, list) and isinstance(now, list):
        if len(then) != len(now):
            yield f"the length of {where}", len(then), len(now)
        for index, (old, new) in enumerate(zip(then, now, strict=False)):
            yield from _differences(old, new, f"{where}[{index}]", tolerance)
    elif isinstance(then, float) and isinstance(now, float):
        if not math.isclose(then, now, rel_tol=tolerance):
            yield where, then, now
    elif then != now:
        yield where, then, now

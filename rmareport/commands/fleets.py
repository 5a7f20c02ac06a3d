"""The commands that work on fleets and runs, as Python functions."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.commands.demo import write_demo
from rmareport.commands.init import write_draft
from rmareport.steps import pipeline
from rmareport.steps.preview import check_fleet


def run(
    fleet: str | Path,
    *,
    workspace: str | Path | None = None,
    as_of: date | str | None = None,
    formats: Collection[str] | None = None,
    workers: int = 1,
) -> Run:
    """Load, derive, analyse and publish once. With several workers, call this under `if __name__ == "__main__":`."""
    return pipeline.run_job(pipeline.make_job(fleet, workspace, as_of, formats), workers)


def check(fleet: str | Path, *, workspace: str | Path | None = None, as_of: date | str | None = None) -> str:
    """What a run would read and reject. Changes nothing, and raises whatever would stop the run."""
    with pipeline.file_faults():
        return "\n".join(check_fleet(pipeline.make_job(fleet, workspace, as_of, None)))


def init(folder: str | Path, *files: str | Path) -> Path:
    """Write a commented rmareport.toml from the files, and return its path. It asks no questions."""
    with pipeline.file_faults():
        return write_draft(Path(folder), [Path(file) for file in files]).path


def demo(folder: str | Path, *, assets: int = 120, seed: int = 1, formats: Collection[str] | None = None) -> Run:
    """Write a simulated fleet, and run it."""
    with pipeline.file_faults():
        write_demo(Path(folder), assets, seed)
    return run(folder, formats=formats)

"""The workspace's catalogue of its published runs: HEAD, the history of their figures, and index.html."""

from collections.abc import Mapping
from functools import lru_cache

import polars as pl

from rmareport.archive.advice_history import latest_changes, read_advice, update_advice
from rmareport.archive.runs import Run, write_head
from rmareport.archive.workspace import Workspace, replacing
from rmareport.errors import InputError
from rmareport.report.render import write_index
from rmareport.results.fleet import Results
from rmareport.steps.job import Job
from rmareport.warehouse import history
from rmareport.warehouse.connection import opened


def update_catalogue(job: Job, results_in_memory: Mapping[str, Results]) -> None:
    """Bring the catalogue up to date with the published runs. Results that are given, by run id, are not read again."""
    write_head(job.workspace)
    run_ids = [folder.name for folder in job.workspace.published()]
    tables = _update_history(job, run_ids, results_in_memory)
    _update_index(job.workspace, run_ids, tables["runs"])


def refresh_index(workspace: Workspace) -> None:
    """List again the files that each run has now. This needs no warehouse."""
    history_of_runs = workspace.folder / "history" / "runs.parquet"
    if history_of_runs.exists():
        run_ids = [folder.name for folder in workspace.published()]
        _update_index(workspace, run_ids, pl.read_parquet(history_of_runs, glob=False))


def _update_history(job: Job, run_ids: list[str], results_in_memory: Mapping[str, Results]) -> dict[str, pl.DataFrame]:
    """Add the runs that the warehouse's history lacks, and write its tables to the folder history/."""
    workspace = job.workspace

    @lru_cache(maxsize=1)
    def results_of(run_id: str) -> Results | None:
        try:
            return results_in_memory.get(run_id) or Run(workspace.runs / run_id).results
        except InputError:  # A damaged run is left out of the history.
            return None

    with opened(workspace.warehouse, workspace.scratch, job.config.memory_limit) as connection:
        history.catch_up(connection, run_ids, results_of)
        tables = {name: history.read(connection, table) for name, table in history.TABLES.items()}
    for name, table in tables.items():
        with replacing(workspace.folder / "history" / f"{name}.parquet") as partial:
            table.write_parquet(partial)
    update_advice(workspace, run_ids, results_of)
    return tables


def _update_index(workspace: Workspace, run_ids: list[str], history_of_runs: pl.DataFrame) -> None:
    rows = {row["run_id"]: row for row in history_of_runs.iter_rows(named=True)}
    newest_first = [
        rows[run_id] | {"files": [path.name for path in (workspace.runs / run_id).iterdir()]}
        for run_id in reversed(run_ids)
        if run_id in rows
    ]
    write_index(
        workspace.folder / "index.html", newest_first, latest_changes(read_advice(workspace), run_ids).to_dicts()
    )

"""A run, in four steps: load, derive, analyse, publish. `run` and the Prefect flow both call these.

The steps share nothing but a `Job` and the files that it names, so each can be tried again.
"""

import shutil
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from rmareport.analysis.fleet.assembly import analyse_fleet
from rmareport.analysis.fleet.quality import early_warnings
from rmareport.archive.inputs import Input, compressing, exports_of, gather, keep
from rmareport.archive.runs import Run
from rmareport.archive.settling import wait_until_written
from rmareport.foundation.file_faults import file_faults
from rmareport.foundation.parallel import Mapper, processes, single_threaded
from rmareport.report.spreadsheets import write_csv
from rmareport.steps.catalogue import update_catalogue
from rmareport.steps.intake import require_unit_in_use, take_in
from rmareport.steps.job import Job, make_job
from rmareport.steps.nights import require_accepted, suspect_changes
from rmareport.steps.notices import check_with_examples, remarks
from rmareport.steps.publishing import publish_staged_run
from rmareport.steps.recovery import rebuilding_warehouse
from rmareport.warehouse import loading
from rmareport.warehouse.connection import export, opened, query, session
from rmareport.warehouse.deriving import derive_tables
from rmareport.wording.sentences import worded

__all__ = ["analyse", "derive", "load", "make_job", "publish", "run_job"]

# Given a step's name, this makes the context in which that step runs. The command line shows a spinner in it.
Progress = Callable[[str], AbstractContextManager[object]]

# quality.csv lists no more rows than this for one check, so that a check that finds every row does not copy the log.
_MOST_ROWS_OF_A_CHECK = 10_000


def run_job(
    job: Job,
    workers: int | None = 1,
    progress: Progress = nullcontext,
    on_remark: Callable[[str], object] = lambda _: None,
) -> Run:
    """Lock the workspace and do the four steps. `on_remark` is told what was assumed, and what the checks warn of."""
    with file_faults(), job.workspace.locked(), processes(workers) as mapper:
        with progress("load"):
            load(job)
        with progress("derive"):
            warnings = derive(job)
        for warning in warnings:
            on_remark(warning)
        with progress("analyse"):
            analyse(job, mapper)
        of_reports: list[str] = []
        with progress("publish"):
            published = Run(publish(job, mapper, warn=of_reports.append))
        for remark in (*map(worded, remarks(published.results, job.saved_evidence())), *of_reports):
            if remark not in warnings:
                on_remark(remark)
    return published


@file_faults()
@rebuilding_warehouse()
def load(job: Job, inputs: Sequence[Input] | None = None) -> None:
    """Read the fleet's files into the warehouse and the archive. To repeat an archived run, give its `inputs`."""
    config = job.config
    workspace = job.workspace
    scratch = _emptied(workspace.scratch / "load")
    is_new_run = inputs is None
    if inputs is None:
        wait_until_written(lambda: exports_of(job.fleet, workspace), is_first_run=not workspace.published())
        inputs = gather(job.fleet, workspace, scratch)
    with session(scratch, config.memory_limit) as connection:
        stored = loading.open_stored(connection, workspace.warehouse)
        with compressing(inputs, workspace, scratch):
            files = take_in(connection, inputs, stored, config, job.as_of, workspace, scratch)
        loading.require_acceptable(connection, config)
        if is_new_run:  # An archived run must replay as it was, even if it would now be refused.
            require_unit_in_use(connection, config)
            require_accepted(suspect_changes(connection, inputs, files, config, workspace, scratch), workspace)
        archived = keep(inputs, config, workspace, scratch)
        loading.store(connection, workspace.warehouse, files, config)
    job.save_inputs(archived)
    shutil.rmtree(scratch)


@file_faults()
@rebuilding_warehouse(load)
def derive(job: Job) -> list[str]:
    """Turn the warehouse's rows into stops, lives and metrics, by the rules in sql/derive.

    The result has the lines of any warning that says the analysis will be long and of no use.
    """
    with opened(job.workspace.warehouse, job.workspace.scratch, job.config.memory_limit) as connection:
        derive_tables(connection, job.config)
        checks, examples = early_warnings(connection)
    return [worded(line) for check in checks if check.count for line in check_with_examples(check, examples)]


@file_faults()
@rebuilding_warehouse(load, derive)
def analyse(job: Job, mapper: Mapper) -> None:
    """Fit the models and give the advice. Write results.json, and the tables beside it, into the staged run."""
    staged = _emptied(job.staged)
    # The exports take all the memory that DuckDB may have, so they are over before the workers and results take theirs.
    with opened(job.workspace.warehouse, job.workspace.scratch, job.config.memory_limit) as connection:
        for name in ("lives", "records"):
            export(connection, name, staged / f"{name}.parquet")
    with opened(job.workspace.warehouse, job.workspace.scratch, job.config.memory_limit) as connection:
        analysis = single_threaded(lambda tables: analyse_fleet(tables, job.config, mapper), connection)
        write_csv(query(connection, "rejected"), staged / "rejected.csv")
        write_csv(query(connection, "findings", most=_MOST_ROWS_OF_A_CHECK), staged / "quality.csv")
    for name, table in analysis.tables.items():
        table.write_parquet(staged / f"{name}.parquet")
    write_csv(analysis.tables["plan"], staged / "plan.csv")
    evidence = analysis.evidence.with_fields(notices=job.notices(analysis.results))
    (staged / "results.json").write_bytes(analysis.results.model_dump_json(indent=1).encode())
    job.save_evidence(evidence)


@file_faults()
@rebuilding_warehouse(load, derive)
def publish(
    job: Job, mapper: Mapper, local_mapper: Mapper | None = None, warn: Callable[[str], object] = lambda _: None
) -> Path:
    """Write the reports, seal the run, move it into place and catalogue it. The result is the run's folder.

    Where `mapper` reaches other machines, `local_mapper` is one whose processes share this machine's disk.
    """
    results_in_memory = {}
    if job.staged.exists():  # Otherwise an earlier try has moved it into place, and only the catalogue is left to do.
        run_id, results = publish_staged_run(job, mapper, local_mapper or mapper, warn)
        results_in_memory[run_id] = results
    update_catalogue(job, results_in_memory)
    return job.workspace.published()[-1]


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder

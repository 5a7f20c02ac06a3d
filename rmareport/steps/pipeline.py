"""A run, in four steps: load, derive, analyse, publish. `run` and the Prefect flow both call these.

The steps share nothing but a `Job` and the files that it names, so each can be tried again.
"""

import shutil
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

from polars.exceptions import PolarsError
from pydantic import TypeAdapter

from rmareport.analysis.fleet.assembly import analyse_fleet
from rmareport.archive import inputs as archived
from rmareport.archive import runs, signing
from rmareport.archive.compare import compare
from rmareport.archive.runs import Run
from rmareport.archive.workspace import Workspace, replacing
from rmareport.config import Config
from rmareport.config.fleet import CONFIG_NAME, Fleet, open_fleet
from rmareport.errors import ConfigError, InputError, UnavailableError
from rmareport.foundation.parallel import Mapper, processes, single_threaded
from rmareport.foundation.units import to_utc
from rmareport.report.render import FORMATS, Issue, write_index, write_reports
from rmareport.report.site import check_site_files, copy_site_files
from rmareport.report.spreadsheets import write_csv
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results
from rmareport.stats.inference.draws import SEED
from rmareport.steps.intake import require_unit_in_use, take_in
from rmareport.steps.notices import notices, remarks
from rmareport.warehouse import history, loading
from rmareport.warehouse.connection import export, opened, query, session
from rmareport.warehouse.deriving import derive_tables

Progress = Callable[[str], AbstractContextManager[object]]
_INPUT_LIST = TypeAdapter(list[runs.ArchivedInput])


@dataclass(frozen=True)
class Job:
    fleet: Fleet
    workspace: Workspace
    as_of: datetime | None = None
    formats: frozenset[str] = frozenset(FORMATS)

    @property
    def config(self) -> Config:
        return self.fleet.config

    @property
    def staged(self) -> Path:
        """The run's folder, until it is published."""
        return self.workspace.scratch / "run"

    def notices(self, results: Results) -> list[str]:
        return notices(self.fleet, self.workspace, [group.key for group in (*results.groups, *results.demands)])


def workspace_of(fleet: Fleet, folder: str | Path | None) -> Workspace:
    return Workspace(Path(folder).resolve() if folder else fleet.folder / "workspace")


def make_job(
    fleet: str | Path, workspace: str | Path | None, as_of: date | str | None, formats: Collection[str] | None
) -> Job:
    opened_fleet = open_fleet(fleet)
    chosen = frozenset(FORMATS if formats is None else [formats] if isinstance(formats, str) else formats)
    if unknown := sorted(chosen.difference(FORMATS)):
        raise ConfigError(f'"{unknown[0]}" is not a format. Choose from {", ".join(FORMATS)}.')
    try:
        written = datetime.fromisoformat(as_of) if isinstance(as_of, str) else as_of
        moment = to_utc(written, opened_fleet.config.timezone) if written else None
    except (ValueError, OverflowError):
        raise ConfigError(f'--as-of "{as_of}" is not a time. Write 2024-12-31, or 2024-12-31T06:00.') from None
    job = Job(opened_fleet, workspace_of(opened_fleet, workspace), moment, chosen)
    # What only publishing needs is checked now, so that a fault in it does not wait for the end of a long run.
    check_site_files(job.fleet)
    signing.signing_key(job.workspace)
    return job


@contextmanager
def file_faults() -> Iterator[None]:
    """Turn the system's errors about files into ones for users."""
    try:
        yield
    except (OSError, PolarsError) as error:
        if isinstance(error, PolarsError) and "os error" not in str(error):
            raise
        what = getattr(error, "strerror", None) or str(error)
        where = f"{error.filename}: " if isinstance(error, OSError) and error.filename else ""
        is_full = any(words in what for words in ("space", "too large", "quota"))
        advice = " Free some space and run again; no published run is affected." if is_full else ""
        raise UnavailableError(f"{where}{what}.{advice}") from None


def run_job(
    job: Job,
    workers: int | None = 1,
    progress: Progress = nullcontext,
    on_remark: Callable[[str], object] | None = None,
) -> Run:
    """`on_remark` is told what was assumed, and what the quality checks warn of."""
    with file_faults(), job.workspace.locked(), processes(workers) as mapper:
        with progress("load"):
            load(job)
        with progress("derive"):
            derive(job)
        with progress("analyse"):
            analyse(job, mapper)
        with progress("publish"):
            published = Run(publish(job, mapper))
        if on_remark:
            for remark in remarks(published.results, _evidence(job)):
                on_remark(remark)
    return published


@file_faults()
def load(job: Job, inputs: Sequence[archived.Input] | None = None) -> None:
    """Read the fleet's files, or the given `inputs`, into the warehouse and the archive."""
    config, workspace, scratch = job.config, job.workspace, _emptied(job.workspace.scratch / "load")
    is_new_run = inputs is None
    inputs = archived.gather(job.fleet, workspace, scratch) if inputs is None else inputs
    with session(scratch, config.memory_limit) as connection:
        stored = loading.open_stored(connection, workspace.warehouse)
        with archived.packing(inputs, workspace, scratch):
            files = take_in(connection, inputs, stored, config, job.as_of, workspace, scratch)
        loading.require_acceptable(connection, config)
        if is_new_run:  # an archived run must replay as it was
            require_unit_in_use(connection, config)
        listed = archived.keep(inputs, config, workspace, scratch)
        loading.store(connection, workspace.warehouse, files, config)
    (workspace.scratch / "inputs.json").write_bytes(_INPUT_LIST.dump_json(listed))
    shutil.rmtree(scratch)


@file_faults()
def derive(job: Job) -> None:
    with opened(job.workspace.warehouse, job.workspace.scratch, job.config.memory_limit) as connection:
        derive_tables(connection, job.config)


@file_faults()
def analyse(job: Job, mapper: Mapper) -> None:
    staged = _emptied(job.staged)
    with opened(job.workspace.warehouse, job.workspace.scratch, job.config.memory_limit) as connection:
        analysis = single_threaded(lambda tables: analyse_fleet(tables, job.config, mapper), connection)
        for name in ("lives", "records"):
            export(connection, name, staged / f"{name}.parquet")
        write_csv(query(connection, "rejected"), staged / "rejected.csv")
        write_csv(query(connection, "findings", most=10_000), staged / "quality.csv")
    for name, table in analysis.tables.items():
        table.write_parquet(staged / f"{name}.parquet")
    evidence = analysis.evidence.model_copy(update={"notices": job.notices(analysis.results)})
    (staged / "results.json").write_bytes(analysis.results.model_dump_json(indent=1).encode())
    (job.workspace.scratch / "evidence.json").write_bytes(evidence.model_dump_json().encode())


@file_faults()
def publish(job: Job, mapper: Mapper, nearby: Mapper | None = None) -> Path:
    """Seal the run and move it into place. If an earlier try got that far, only the catalogue is left to do.

    Where `mapper` reaches other machines, `nearby` is one that stays on this.
    """
    catalogue(job, _seal(job, mapper, nearby or mapper) if job.staged.exists() else {})
    return job.workspace.published()[-1]


def staged_issue(job: Job, run: Run, run_id: str, overrides: Path) -> Issue:
    return Issue(run.folder, run_id, run.results, _evidence(job), None, job.config.report.site, overrides)


def _evidence(job: Job) -> Evidence:
    return Evidence.from_stored((job.workspace.scratch / "evidence.json").read_bytes())


def _seal(job: Job, mapper: Mapper, nearby: Mapper) -> dict[str, Results]:
    workspace, staged, key = job.workspace, job.staged, signing.signing_key(job.workspace)
    run = Run(staged)
    (staged / CONFIG_NAME).write_bytes(job.fleet.config_bytes)
    copy_site_files(job.fleet, staged / "overrides")
    draft = runs.Manifest(
        run_id=runs.next_run_id(workspace, run.results.as_of),
        created=datetime.now(UTC),
        as_of=run.results.as_of,
        as_of_requested=job.as_of,
        versions=runs.versions(),
        seeds={"simulation": SEED},
        inputs=_INPUT_LIST.validate_json((workspace.scratch / "inputs.json").read_bytes()),
        configuration="",
        overrides={},
        outputs={},
        previous=runs.previous_link(workspace),
        public_key=key.public_key().public_bytes_raw().hex() if key else None,
    )
    (staged / runs.MANIFEST).write_bytes(draft.model_dump_json().encode())
    issue = staged_issue(job, run, draft.run_id, staged / "overrides")
    if draft.previous:
        try:
            changes = compare(Run(workspace.runs / draft.previous.run_id), run, workspace.scratch)
        except (InputError, ConfigError, UnavailableError, OSError):  # a damaged old run must not stop a new one
            issue = replace(issue, unread_run=draft.previous.run_id)
        else:
            issue = replace(issue, changes=changes)
            (staged / "changes.json").write_bytes(changes.model_dump_json(indent=1).encode())
    write_reports(issue, job.formats, mapper, nearby)
    runs.seal_and_publish(staged, workspace, draft, key.sign if key else None)
    return {draft.run_id: run.results}


def catalogue(job: Job, at_hand: dict[str, Results]) -> None:
    """Bring HEAD, the history and the index up to date with the published runs. Those `at_hand` are not read again."""
    workspace = job.workspace
    runs.write_head(workspace)
    published = [folder.name for folder in workspace.published()]

    def results_of(run_id: str) -> Results | None:
        with suppress(InputError):
            return at_hand.get(run_id) or Run(workspace.runs / run_id).results
        return None

    with opened(workspace.warehouse, workspace.scratch, job.config.memory_limit) as connection:
        history.catch_up(connection, published, results_of)
        tables = {name: history.read(connection, table) for name, table in history.TABLES.items()}
    for name, table in tables.items():
        with replacing(workspace.folder / "history" / f"{name}.parquet") as partial:
            table.write_parquet(partial)
    rows = {row["run_id"]: row for row in tables["runs"].iter_rows(named=True)}
    listed = [
        rows[name] | {"files": [path.name for path in (workspace.runs / name).iterdir()]}
        for name in reversed(published)
        if name in rows
    ]
    write_index(workspace.folder / "index.html", listed)


def _emptied(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder

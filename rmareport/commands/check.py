"""`check`: say what a run would read and reject, and change nothing."""

from collections.abc import Iterator
from datetime import UTC, datetime

from rmareport.analysis.fleet.quality import run_checks
from rmareport.config import Config
from rmareport.foundation.units import from_us
from rmareport.results.findings import Finding, finding
from rmareport.service.prefect_crons import prefect_crons
from rmareport.service.schedule import next_times
from rmareport.steps.intake import require_unit_in_use
from rmareport.steps.job import Job
from rmareport.steps.nights import require_accepted
from rmareport.steps.notices import check_with_examples, notices
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import Connection, query
from rmareport.warehouse.loading import commonest_rejections
from rmareport.wording.sentences import worded


def check_fleet(job: Job) -> Iterator[str]:
    """Yield the lines that say what a run would do.

    Whatever would stop the run is raised only after the lines on how the files were read, since those help to mend it.
    """
    with previewed(job.fleet, job.workspace, job.as_of) as preview:
        connection = preview.connection
        yield from map(worded, _how_files_were_read(connection))
        require_unit_in_use(connection, job.config)
        changes = preview.suspect_changes()
        preview.derive()
        yield from map(worded, _what_was_derived(connection))
        yield from map(worded, _quality(connection))
        yield from map(worded, _notices(connection, job))
        require_accepted(changes, job.workspace)
        yield worded(_schedule(job.config))
        yield worded(finding("preview_accepted"))


def _schedule(config: Config) -> Finding:
    prefect_crons(config.schedule)  # This refuses what `serve` would.
    return finding("preview_schedule", times=next_times(config, datetime.now(UTC), 3))


def _how_files_were_read(connection: Connection) -> Iterator[Finding]:
    for file in query(connection, "row_counts").iter_rows(named=True):
        rows_by_fate = {fate: file[fate] for fate in ("read", "used", "duplicate", "ignored", "rejected")}
        yield finding("preview_file_rows", file=file["file"], kind=file["kind"], rows_by_fate=rows_by_fate)
        for note in file["notes"]:
            yield finding("preview_file_note", note=note)
        for assumption in file["assumptions"]:
            yield finding("preview_file_assumption", assumption=assumption)
    for fate, cause, rows in query(connection, "set_aside_causes").iter_rows():
        if fate != "rejected":  # The rejected rows come later, each cause with an example.
            yield finding("preview_rows_set_aside", rows=rows, fate=fate, cause=cause)


def _what_was_derived(connection: Connection) -> Iterator[Finding]:
    for rejection in commonest_rejections(connection):
        yield finding("preview_rejection", rejection=rejection)
    start, end, assets, groups = connection.execute(
        "SELECT from_us, to_us, (SELECT count(*) FROM asset_totals), (SELECT count(*) FROM groups) FROM log_window"
    ).fetchall()[0]
    if start is not None and end is not None:
        yield finding("preview_window", start=from_us(start), end=from_us(end))
    yield finding("preview_groups", groups=groups, assets=assets)


def _quality(connection: Connection) -> Iterator[Finding]:
    checks, examples = run_checks(connection)
    for check in checks:
        if check.count and check.name != "rejected_row":  # Those have been listed already.
            yield from check_with_examples(check, examples)


def _notices(connection: Connection, job: Job) -> Iterator[Finding]:
    groups = connection.execute("SELECT class, component FROM groups").fetchall()
    groups += query(connection, "demands").select("class", "component").rows()
    for notice in notices(job.fleet, job.workspace, groups):
        yield finding("preview_notice", notice=notice)

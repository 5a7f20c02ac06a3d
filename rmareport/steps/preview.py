"""Load and derive a fleet in memory, leaving no trace: for `check`, and for fitting one table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from rmareport.analysis.fleet.quality import run_checks
from rmareport.archive.inputs import Input, gather
from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import Fleet
from rmareport.foundation.units import from_us
from rmareport.steps.intake import require_unit_in_use, take_in
from rmareport.steps.notices import notices
from rmareport.warehouse import loading
from rmareport.warehouse.connection import Connection, query, session
from rmareport.warehouse.deriving import derive_tables

if TYPE_CHECKING:
    from rmareport.steps.pipeline import Job


@dataclass(frozen=True)
class Preview:
    """The rows are reconciled. `derive` goes on from there."""

    connection: Connection
    fleet: Fleet
    files: list[loading.LoadedFile]

    def derive(self) -> None:
        loading.require_acceptable(self.connection, self.fleet.config)
        loading.store(self.connection, Path(":memory:"), self.files, self.fleet.config)
        derive_tables(self.connection, self.fleet.config)


@contextmanager
def previewed(
    fleet: Fleet, workspace: Workspace, as_of: datetime | None = None, inputs: Sequence[Input] | None = None
) -> Iterator[Preview]:
    """The workspace is only read, for the inputs that it has archived."""
    with TemporaryDirectory(prefix="rmareport-") as name, session(Path(name), fleet.config.memory_limit) as connection:
        scratch = Path(name)
        inputs = gather(fleet, workspace, scratch) if inputs is None else inputs
        stored = loading.open_stored(connection, None)
        yield Preview(connection, fleet, take_in(connection, inputs, stored, fleet.config, as_of, workspace, scratch))


def check_fleet(job: "Job") -> Iterator[str]:
    """Lines that say what a run would do. Then raises whatever would stop the run."""
    with previewed(job.fleet, job.workspace, job.as_of) as preview:
        connection = preview.connection
        for file in query(connection, "row_counts").iter_rows(named=True):
            counts = ", ".join(
                f"{file[fate]:,} {fate}" for fate in ("read", "used", "duplicate", "ignored", "rejected")
            )
            yield f"{file['file']} ({file['kind']}): {counts}"
            yield from (f"  {note}" for note in file["notes"])
            yield from (f"  ASSUMED: {note}" for note in file["assumptions"])
        for status, cause, rows in query(connection, "set_aside_causes").iter_rows():
            if status != "rejected":
                yield f"{rows:,} {status}: {cause}"
        require_unit_in_use(connection, job.config)
        preview.derive()
        yield from (f"Rejected: {line}" for line in loading.commonest_rejections(connection))
        start, end, assets, groups = connection.execute(
            "SELECT from_us, to_us, (SELECT count(*) FROM asset_totals), (SELECT count(*) FROM groups) FROM log_window"
        ).fetchall()[0]
        if start is not None and end is not None:
            yield f"Window: {from_us(start):%Y-%m-%d %H:%M} to {from_us(end):%Y-%m-%d %H:%M} UTC"
        yield f"Groups: {groups:,}" + (f", on {assets:,} assets" if assets else "")
        checks, findings = run_checks(connection)
        for check in checks:
            if check.count and check.name != "rejected_row":
                tally = f"{check.count:,} of {check.total:,} {check.counted}"
                yield f"{check.severity.capitalize()}: {check.title} ({tally}). {check.advice}"
                yield from (f"  {finding}" for finding in findings if finding.check == check.name)
        keys = connection.execute("SELECT class, component FROM groups").fetchall()
        keys += query(connection, "demands").select("class", "component").rows()
        yield from (f"Note: {notice}" for notice in notices(job.fleet, job.workspace, keys))
        yield "A run would accept these files."

"""Load and derive a fleet in memory, leaving no trace. `check`, `init`, `explain` and `fit` work this way."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rmareport.archive.inputs import Input, gather
from rmareport.archive.workspace import Workspace
from rmareport.config.fleet import Fleet
from rmareport.steps.intake import take_in
from rmareport.steps.nights import suspect_changes
from rmareport.steps.nights.changes import SuspectChange
from rmareport.warehouse import loading
from rmareport.warehouse.connection import Connection, session
from rmareport.warehouse.deriving import derive_tables
from rmareport.warehouse.inputs import LoadedFile


@dataclass(frozen=True)
class Preview:
    """A fleet whose files have been read, and whose rows each have their fate: used, duplicate, ignored or rejected."""

    connection: Connection
    fleet: Fleet
    files: list[LoadedFile]
    suspect_changes: Callable[[], list[SuspectChange]]  # This compares the inputs with the last run's, before `derive`.

    def derive(self) -> None:
        """Go on to the stops, lives and metrics. This raises an error if a run would refuse the rows."""
        loading.require_acceptable(self.connection, self.fleet.config)
        loading.store(self.connection, Path(":memory:"), self.files, self.fleet.config)
        derive_tables(self.connection, self.fleet.config)


@contextmanager
def previewed(
    fleet: Fleet, workspace: Workspace, as_of: datetime | None = None, inputs: Sequence[Input] | None = None
) -> Iterator[Preview]:
    """Read the fleet's files, or the given `inputs`. The workspace is only read, for its archived inputs."""
    with TemporaryDirectory(prefix="rmareport-") as name, session(Path(name), fleet.config.memory_limit) as connection:
        scratch = Path(name)
        inputs = gather(fleet, workspace, scratch) if inputs is None else inputs
        stored = loading.open_stored(connection, None)
        files = take_in(connection, inputs, stored, fleet.config, as_of, workspace, scratch)
        compare = partial(suspect_changes, connection, inputs, files, fleet.config, workspace, scratch)
        yield Preview(connection, fleet, files, compare)

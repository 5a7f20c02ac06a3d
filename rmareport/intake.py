"""Bring a run's input files to the warehouse's door: parse those that are new, and reconcile all their rows."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from rmareport.archive.inputs import Input, steady_copy
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import ConfigError
from rmareport.ingest.parse import fingerprint, parse_file, settings_key
from rmareport.warehouse.connection import Connection
from rmareport.warehouse.loading import LoadedFile, StoredFile, reconcile

_EARLIER = (
    "That file is an earlier version, from the archive. If a column was renamed, give its old name under fallbacks."
)


def take_in(
    connection: Connection,
    inputs: Sequence[Input],
    stored: dict[str, StoredFile],
    config: Config,
    as_of: datetime | None,
    workspace: Workspace,
    scratch: Path,
) -> list[LoadedFile]:
    files: dict[str, LoadedFile] = {}
    next_id = max((file.file_id for file in stored.values()), default=0) + 1
    newest = {(item.source_index, item.name): item.sha256 for item in inputs}
    last = {item.source_index: item for item in inputs}
    for item in inputs:
        source = config.sources[item.source_index]
        key = fingerprint(item.name, item.sha256, settings_key(source, config.timezone, config.unit))
        label = item.name if newest[item.source_index, item.name] == item.sha256 else f"{item.name}@{item.sha256[:8]}"
        if key in stored:
            files[key] = LoadedFile(item.name, label, item.source_index, stored[key], None)
        elif key not in files:
            content = steady_copy(item, workspace, scratch)
            folder, is_earlier = scratch / f"parsed-{next_id}", item is not last[item.source_index]
            try:
                parsed = parse_file(content, label, source, config.timezone, folder, next_id, config.unit, is_earlier)
            except ConfigError as error:
                raise ConfigError(f"{error} {_EARLIER}") if is_earlier and not item.path else error from None
            notes, assumptions = parsed.reading.notes, parsed.reading.assumptions
            summary = (parsed.rows, parsed.has_ends, parsed.has_end_column, parsed.reach_us, notes, assumptions)
            files[key] = LoadedFile(
                item.name, label, item.source_index, StoredFile(next_id, key, *summary), parsed.folder
            )
            next_id += 1
    reconcile(connection, list(files.values()), config, as_of)
    return list(files.values())

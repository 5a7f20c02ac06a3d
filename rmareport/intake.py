"""Bring a run's input files to the warehouse's door: parse those that are new, and reconcile all their rows."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from rmareport.archive.inputs import Input, steady_copy
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import ConfigError
from rmareport.ingest.parse import Circumstances, fingerprint, parse_file, settings_key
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
        if item.source_index >= len(config.sources):  # a lookup, which is read with the source that names it
            continue
        source = config.sources[item.source_index]
        lookups = [last[index] for index in config.lookup_indexes(item.source_index)]
        contents = (item.sha256, *(lookup.sha256 for lookup in lookups))
        key = fingerprint(item.name, *contents, settings_key(source, config.timezone, config.unit))
        label = item.name if newest[item.source_index, item.name] == item.sha256 else f"{item.name}@{item.sha256[:8]}"
        if key in stored:
            files[key] = LoadedFile(item.name, label, item.source_index, stored[key], None)
        elif key not in files:
            content = steady_copy(item, workspace, scratch)
            folder, is_earlier = scratch / f"parsed-{next_id}", item is not last[item.source_index]
            try:
                joined = tuple((lookup.name, steady_copy(lookup, workspace, scratch)) for lookup in lookups)
                setting = Circumstances(config.timezone, config.unit, is_earlier, joined)
                parsed = parse_file(content, label, source, setting, folder, next_id)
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

"""Bring a run's input files to the warehouse's door: parse those that are new, and reconcile all their rows."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from difflib import get_close_matches
from pathlib import Path

from rmareport.archive.inputs import Input, steady_copy
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.errors import ConfigError
from rmareport.foundation.units import UNIT_HOURS, hours_in, unit_named
from rmareport.ingest.files.table import header_key
from rmareport.ingest.parse import Circumstances, fingerprint, parse_file, settings_key
from rmareport.ingest.values.mapping import FleetUnits, wanted_headers
from rmareport.warehouse.connection import Connection
from rmareport.warehouse.loading import LoadedFile, StoredFile, reconcile

_EARLIER = (
    "That file is an earlier version, from the archive. If a column was renamed, give its old name under fallbacks."
)


def require_unit_in_use(connection: Connection, config: Config) -> None:
    """A log is timed in hours unless `unit` is a known time. So any other unit must have ages or a meter to measure."""
    if hours_in(config.unit) or not config.events or config.lives:
        return
    readings = "SELECT EXISTS (FROM meter_rows) OR EXISTS (FROM event_rows WHERE meter IS NOT NULL)"
    is_metered = config.usage_unit == config.unit and connection.execute(readings).fetchall()[0][0]
    meant = unit_named(config.unit) or next(iter(get_close_matches(config.unit.lower(), UNIT_HOURS, 1, 0.75)), None)
    if meant in UNIT_HOURS or not is_metered:
        remedy = f'Write unit = "{meant}".' if meant in UNIT_HOURS else f"Write one of {', '.join(UNIT_HOURS)}."
        raise ConfigError(
            f'unit = "{config.unit}" is not a known unit of time, and no life table or meter is measured in it, '
            f"so the lives and their settings would be in hours. {remedy}"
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
    units = FleetUnits(config.unit, config.usage_unit)
    for item in inputs:
        if item.source_index >= len(config.sources):  # a lookup, which is read with the source that names it
            continue
        source = config.sources[item.source_index]
        lookups = [last[index] for index in config.lookup_indexes(item.source_index)]
        contents = (item.sha256, *(lookup.sha256 for lookup in lookups))
        key = fingerprint(item.name, *contents, settings_key(source, config.timezone, units))
        label = item.name if newest[item.source_index, item.name] == item.sha256 else f"{item.name}@{item.sha256[:8]}"
        if key in stored:
            files[key] = LoadedFile(item.name, label, item.source_index, stored[key], None)
        elif key not in files:
            content = steady_copy(item, workspace, scratch)
            folder, is_earlier = scratch / f"parsed-{next_id}", item is not last[item.source_index]
            try:
                joined = tuple((lookup.name, steady_copy(lookup, workspace, scratch)) for lookup in lookups)
                setting = Circumstances(config.timezone, units, is_earlier, joined)
                parsed = parse_file(content, label, source, setting, folder, next_id)
            except ConfigError as error:
                raise ConfigError(f"{error} {_EARLIER}") if is_earlier and not item.path else error from None
            notes, assumptions = parsed.reading.notes, parsed.reading.assumptions
            doubts = [list(doubt) for doubt in parsed.reading.doubts]
            summary = (parsed.rows, parsed.has_ends, parsed.has_end_column, parsed.reach_us, notes, assumptions, doubts)
            files[key] = LoadedFile(
                item.name, label, item.source_index, StoredFile(next_id, key, *summary), parsed.folder
            )
            next_id += 1
    loaded = [replace(file, doubts=_open_doubts(file, files.values(), config)) for file in files.values()]
    reconcile(connection, loaded, config, as_of)
    return loaded


def _open_doubts(file: LoadedFile, files: Iterable[LoadedFile], config: Config) -> list[list[str]]:
    """None of an earlier version, which can no longer be mended; and none about a column that another source reads."""
    if file.label != file.name:
        return []

    def table_of(each: LoadedFile) -> tuple[object, ...]:
        source = config.sources[each.source_index]
        return each.name, source.member, source.sheet, source.records

    others = [other for other in files if other.source_index != file.source_index and table_of(other) == table_of(file)]
    read_elsewhere = {header for other in others for header in wanted_headers(config.sources[other.source_index])}
    return [doubt for doubt in file.stored.doubts if header_key(doubt[1].strip('"')) not in read_elsewhere]

"""The rows of a loose table of ages, for the questions of `calc`."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from rmareport.config.fleet import validated
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.accounting import account_for_columns
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import TableFlags, advising_flags
from rmareport.ingest.loose.source import LooseSource, loose_source, tell_how_read
from rmareport.ingest.parse import Circumstances, open_source, typed_batches
from rmareport.ingest.values.mapping import FleetUnits, map_table

OnNote = Callable[[str], object] | None


def read_repair_times(table: Any, flags: TableFlags, on_note: OnNote) -> pl.DataFrame:
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), flags)
        refuse_fields(path, source, "calc repair", ("entry", "class", "component", "serial", "start"))
        leave_unread(source, "entry", "lower", "upper")
        return typed_rows(path, Path(name), source, on_note)


def leave_unread(source: LooseSource, *fields: str) -> None:
    """Mark the fields as unread on purpose, so that no message advises one for which the command has no use."""
    for field in fields:
        source.settings["columns"].setdefault(field, [])


def refuse_fields(path: Path, source: LooseSource, command: str, fields: tuple[str, ...]) -> None:
    for field in (field for field in fields if field in source.fields):
        header = source.settings["columns"][field][0]
        raise ConfigError(
            f'{path.name}: "{header}" would be the {field}, for which {command} has no use. Give it a column of times, '
            f'one group at a time; unread = ["{header}"] leaves this column out.'
        )


def typed_rows(path: Path, scratch: Path, loose: LooseSource, on_note: OnNote) -> pl.DataFrame:
    """Read the table's rows, and stop at the first that has a fault."""
    config = validated({"unit": loose.unit, "lives": [loose.settings]}, "calc")
    source, units = config.lives[0], FleetUnits(config.unit)
    table = open_source(path, path.name, source, Circumstances("UTC", units), scratch)
    mapping = map_table(table, source, "UTC", units)
    batches = list(typed_batches(mapping, table.batches()))
    account_for_columns(mapping)
    tell_how_read(path.name, table.reading.notes, table.reading.assumptions, table.reading.doubts, on_note)
    for line, header, value, cause, _ in (fault for _, faults in batches for fault in faults.iter_rows()):
        raise InputError(f'{path.name}, line {line}: {header or "the row"} "{value or ""}" {cause}.')
    if not batches or not batches[0][0].height or batches[0][0]["lower"].has_nulls():
        raise InputError(f"{path.name}: there are no times in it.")
    return pl.concat(rows for rows, _ in batches)

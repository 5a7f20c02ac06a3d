"""Decide what becomes of every row, and store the rows only if the load as a whole is acceptable.

A load calls `open_stored`, `reconcile`, `require_acceptable` and `store`, in that order. The deciding happens in
memory, over the warehouse opened read-only, so bad input leaves the warehouse untouched.
"""

import re
from collections.abc import Sequence
from dataclasses import astuple
from datetime import datetime
from pathlib import Path

import polars as pl

from rmareport.config import Config
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import from_us
from rmareport.warehouse import history
from rmareport.warehouse.connection import Connection, attach, literal, put, query, run_steps
from rmareport.warehouse.inputs import LoadedFile, StoredFile, inputs_table, settings_table
from rmareport.warehouse.schema import define_macros, migrate, migrations, stored_version

# Each kind of source, and the table that holds its rows.
ROW_TABLES = {
    "events": "event_rows",
    "assets": "asset_rows",
    "meters": "meter_rows",
    "lives": "life_rows",
    "demands": "demand_rows",
}
_PARSED_TABLES = (*ROW_TABLES.values(), "faults")

# Of the tables that a load builds in memory, the later steps need these.
_RECONCILED_TABLES = (
    "inputs", "settings", "log_window", "set_aside", "paired_ends", "copies", "generations", "text_labels",
    "text_new_words",
)  # fmt: skip

# A message lists no more causes of rejection than this, so that it fits a screen.
_MOST_CAUSES = 8

# One or two blank cells are probably slips. This many may be a sheet's way to write "as above".
_FEWEST_BLANKS_TO_FILL = 3

_REMEDIES = {
    "is not a known type": "Add it under [events.codes.type] in rmareport.toml.",
    "was not yet in service": "If it was replaced under the same id, set reused_ids = true under [[assets]].",
    "is listed twice, with different details": "If each is another asset, set reused_ids = true under [[assets]].",
    "is not in the register": 'Add the asset to the register, mend its name, or set unregistered = "keep".',
}


def open_stored(connection: Connection, warehouse: Path | None) -> dict[str, StoredFile]:
    """Attach the warehouse, and list its files by their parse keys.

    An empty warehouse stands in for one that is missing or due for migration, so that every file is parsed again.
    """
    if warehouse and warehouse.exists():
        attach(connection, warehouse, read_only=True)
        if stored_version(connection) == len(migrations()):
            # Damage to the history is best met now, while the run's reports can still tell of it.
            for table in history.TABLES.values():
                history.read(connection, f"warehouse.{table}")
            return stored_files(connection)
        connection.execute("DETACH warehouse")
    connection.execute("ATTACH ':memory:' AS warehouse")
    migrate(connection)
    return {}


def stored_files(connection: Connection) -> dict[str, StoredFile]:
    files = [StoredFile(*row) for row in connection.execute("FROM warehouse.files").fetchall()]
    return {file.parse_key: file for file in files}


def rows_of(table: str, files: Sequence[LoadedFile], config: Config) -> str:
    """A query over those rows of the `files` that belong in `table`, whether they are stored or newly parsed."""
    stored_rows = f"FROM warehouse.{table} WHERE file_id IN ({_kept_ids(files)})"
    new_rows = _staged_rows(table, files, config)
    return f"{stored_rows} UNION ALL BY NAME {new_rows}" if new_rows else stored_rows


def reconcile(connection: Connection, files: Sequence[LoadedFile], config: Config, as_of: datetime | None) -> None:
    """Run the files of sql/load, which find the window and the rows to set aside. `files` are in order of arrival."""
    define_macros(connection)
    put(connection, "inputs", inputs_table(files, config))
    put(connection, "settings", settings_table(config, as_of))
    for table in _PARSED_TABLES:
        connection.execute(f"CREATE VIEW {table} AS {rows_of(table, files, config)}")
    run_steps(connection, "load")


def require_acceptable(connection: Connection, config: Config) -> None:
    """Raise an error if the reconciled rows are not fit to report on."""
    counts = query(connection, "row_counts")
    _require_few_rejections(connection, counts, config)
    if config.events:
        _require_window(connection, counts)
    _require_rows(counts, config)


def commonest_rejections(connection: Connection) -> list[str]:
    """A line for each of the commonest causes of rejection, with its first example and any remedy."""
    has_log = connection.execute("SELECT has_events FROM settings").fetchall()[0][0]
    lines = []
    for file, line, header, value, cause, count in query(connection, "rejection_causes").head(_MOST_CAUSES).rows():
        tally = f" ({count:,} rows like it)" if count > 1 else ""
        remedy = _REMEDIES.get(cause, "")
        if has_log and not remedy:
            remedy = _remedy_in_log(header, value, cause, count)
        lines.append(f"{file}, line {line}: {_fault(header, value, cause)}{tally}. {remedy}".rstrip())
    return lines


def store(connection: Connection, warehouse: Path, files: Sequence[LoadedFile], config: Config) -> None:
    """In one transaction, add the new files' rows and drop those of the files that are no longer read."""
    connection.execute("DETACH warehouse")
    attach(connection, warehouse, read_only=False)
    migrate(connection)
    connection.execute("USE warehouse; BEGIN")
    define_macros(connection)
    for table in (*_PARSED_TABLES, "files"):
        connection.execute(f"DELETE FROM {table} WHERE file_id NOT IN ({_kept_ids(files)})")
    for table in _PARSED_TABLES:
        if new_rows := _staged_rows(table, files, config):
            connection.execute(f"INSERT INTO {table} BY NAME {new_rows}")
    for file in files:
        if file.staged:
            connection.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", astuple(file.stored))
    for table in _RECONCILED_TABLES:
        connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM memory.{table}")
    connection.execute("COMMIT")


def _require_few_rejections(connection: Connection, counts: pl.DataFrame, config: Config) -> None:
    """Register and meter rows are counted apart, so that many good readings cannot hide a bad log."""
    for (is_log,), files in counts.group_by("is_log", maintain_order=True):
        read, rejected = files.select(pl.col("read", "rejected").sum()).row(0)
        if rejected > config.max_rejected * read:
            rows = "rows" if is_log else "register and meter rows"
            raise InputError(
                f"{rejected:,} of {read:,} {rows} ({rejected / read:.1%}) "
                f"were rejected, and max_rejected allows {config.max_rejected * 100:g}%. The commonest causes:\n"
                + "\n".join(commonest_rejections(connection))
            )


def _require_window(connection: Connection, counts: pl.DataFrame) -> None:
    start, end = connection.execute("SELECT from_us, to_us FROM log_window").fetchall()[0]
    if start is None or end is None:
        names = ", ".join(counts.filter(pl.col("kind") == "events")["file"])
        raise InputError(
            f"{names}: no event can be used, so the period of observation is unknown. Check the export and as_of; "
            "if nothing has happened, add a register and set observed_from and as_of."
        )
    if start > end:
        raise ConfigError(
            f"The window would run backwards, from {from_us(start):%Y-%m-%d %H:%M} to {from_us(end):%Y-%m-%d %H:%M}. "
            "Check observed_from and as_of."
        )


def _require_rows(counts: pl.DataFrame, config: Config) -> None:
    """Each kind of source must have rows. Only a log beside a register may be empty, if nothing has happened."""
    for (kind,), files in counts.group_by("kind", maintain_order=True):
        may_be_empty = kind == "events" and config.assets
        if not files["read"].sum() and not may_be_empty:
            raise InputError(f"{', '.join(files['file'])}: there are no rows below the header. Check the export.")


def _fault(header: str | None, value: str | None, cause: str) -> str:
    if not header:
        return f"the row {cause}"
    if not value:
        return f'"{header}" {cause}'
    return f'"{header}" is "{value}", which {cause}'


def _remedy_in_log(header: str, value: str, cause: str, count: int) -> str:
    """A setting that may mend the fault, where the fleet has a log. It is empty if there is none."""
    if cause == "is blank" and count >= _FEWEST_BLANKS_TO_FILL:
        return f'If a blank means "as above", set fill_down = ["{header}"].'
    if cause == "is not a date or time" and re.fullmatch(r"[\d.,]+", value):
        return "If times are counted from an origin, set time_origin and time_unit."
    return ""


def _kept_ids(files: Sequence[LoadedFile]) -> str:
    """The ids of the files that the warehouse has already, as a SQL list. No file has 0, but a list needs a member."""
    return ", ".join(["0", *(str(file.stored.file_id) for file in files if not file.staged)])


def _staged_rows(table: str, files: Sequence[LoadedFile], config: Config) -> str | None:
    """A query over the newly parsed rows that belong in `table`, or None if there are none."""
    paths = [path for file in files for path in _staged_paths(table, file, config)]
    if not paths:
        return None
    columns = "* REPLACE (type::warehouse.event_type AS type)" if table == "event_rows" else "*"
    listed = ", ".join(map(literal, paths))
    return f"SELECT {columns} FROM read_parquet([{listed}], hive_partitioning = false, union_by_name = true)"


def _staged_paths(table: str, file: LoadedFile, config: Config) -> list[Path]:
    if not file.staged:
        return []
    if table == "faults":
        return sorted(file.staged.glob("faults-*.parquet"))
    if table == ROW_TABLES[config.sources[file.source_index].kind]:
        return sorted(file.staged.glob("rows-*.parquet"))
    return []

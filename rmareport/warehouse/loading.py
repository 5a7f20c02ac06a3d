"""Decide what becomes of every row, and store the rows only if the load as a whole is acceptable.

The deciding happens in memory, over the warehouse opened read-only, so bad input leaves the warehouse untouched.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from rmareport.config import Assets, Config, Events, Lives, Source
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import from_us, to_us
from rmareport.warehouse.connection import (
    Connection,
    attach,
    literal,
    migrate,
    migrations,
    put,
    query,
    sql,
    stored_version,
)

ROW_TABLES = {
    "events": "event_rows",
    "assets": "asset_rows",
    "meters": "meter_rows",
    "lives": "life_rows",
    "demands": "demand_rows",
}
_ADVICE = {
    "is not a known type": "Add it under [events.codes.type] in rmareport.toml.",
    "was not yet in service": "If it was replaced under the same id, set reused_ids = true under [[assets]].",
    "is listed twice, with different details": "If each is another asset, set reused_ids = true under [[assets]].",
    "is not in the register": 'Add the asset to the register, mend its name, or set unregistered = "keep".',
}


@dataclass(frozen=True)
class StoredFile:
    """A row of the `files` table."""

    file_id: int
    parse_key: str
    row_count: int
    has_ends: bool
    has_end_column: bool
    reach_us: int | None
    notes: list[str]
    assumptions: list[str]
    doubts: list[list[str]]  # each as its check, its subject and its detail


@dataclass(frozen=True)
class LoadedFile:
    """A file of this load. `staged` is the folder of its rows, unless the warehouse has them already."""

    name: str
    label: str  # the name, with the start of its hash if it is an accumulated earlier version
    source_index: int
    stored: StoredFile
    staged: Path | None
    doubts: Sequence[list[str]] = ()  # those of the stored file that are to be reported


def open_stored(connection: Connection, warehouse: Path | None) -> dict[str, StoredFile]:
    """Attach the warehouse, or an empty stand-in if it is missing or due for migration, and list its files."""
    if warehouse and warehouse.exists():
        attach(connection, warehouse, read_only=True)
        if stored_version(connection) == len(migrations()):
            return {row[1]: StoredFile(*row) for row in connection.execute("FROM warehouse.files").fetchall()}
        connection.execute("DETACH warehouse")
    connection.execute("ATTACH ':memory:' AS warehouse")
    migrate(connection)
    return {}


def reconcile(connection: Connection, files: Sequence[LoadedFile], config: Config, as_of: datetime | None) -> None:
    """Build `inputs`, `log_window` and `set_aside`. `files` are in order of arrival."""
    connection.execute(sql("macros"))
    put(connection, "inputs", _inputs(files, config))
    put(connection, "settings", _settings(config, as_of))
    for table in (*ROW_TABLES.values(), "faults"):
        parts = [f"FROM warehouse.{table} WHERE file_id IN ({_kept_ids(files)})", *_staged(table, files, config)]
        connection.execute(f"CREATE VIEW {table} AS {' UNION ALL BY NAME '.join(parts)}")
    for name in ("duplicates", "paired_rows", "register", "log_window", "set_aside"):
        connection.execute(sql(f"load/{name}"))


def require_acceptable(connection: Connection, config: Config) -> None:
    counts = query(connection, "row_counts")
    for (is_log,), files in counts.group_by("is_log", maintain_order=True):
        read, rejected = files.select(pl.col("read", "rejected").sum()).row(0)
        if rejected > config.max_rejected * read:
            raise InputError(
                f"{rejected:,} of {read:,} {'rows' if is_log else 'register and meter rows'} ({rejected / read:.1%}) "
                f"were rejected, and max_rejected allows {config.max_rejected * 100:g}%. The commonest causes:\n"
                + "\n".join(commonest_rejections(connection))
            )
    start, end = connection.execute("SELECT from_us, to_us FROM log_window").fetchall()[0]
    if config.events and (start is None or end is None):
        names = ", ".join(counts.filter(pl.col("kind") == "events")["file"])
        raise InputError(
            f"{names}: no event can be used, so the period of observation is unknown. Check the export and as_of; "
            "if nothing has happened, add a register and set observed_from and as_of."
        )
    if config.events and start > end:
        raise ConfigError(
            f"The window would run backwards, from {from_us(start):%Y-%m-%d %H:%M} to {from_us(end):%Y-%m-%d %H:%M}. "
            "Check observed_from and as_of."
        )
    for (kind,), files in counts.group_by("kind", maintain_order=True):
        if not files["read"].sum() and not (kind == "events" and config.assets):
            raise InputError(f"{', '.join(files['file'])}: there are no rows below the header. Check the export.")


def commonest_rejections(connection: Connection) -> list[str]:
    lines, is_log = [], connection.execute("SELECT has_events FROM settings").fetchall()[0][0]
    for file, line, header, value, cause, count in query(connection, "rejection_causes").head(8).iter_rows():
        what = f'"{header}" is "{value}", which {cause}' if value else f'"{header}" {cause}'
        tally = f" ({count:,} rows like it)" if count > 1 else ""
        sentence = f"{file}, line {line}: {what if header else f'the row {cause}'}{tally}."
        advice = _ADVICE.get(cause, "")
        if is_log and cause == "is blank" and count > 2:
            advice = f'If a blank means "as above", set fill_down = ["{header}"].'
        elif is_log and cause == "is not a date or time" and re.fullmatch(r"[\d.,]+", value):
            advice = "If times are counted from an origin, set time_origin and time_unit."
        lines.append(f"{sentence} {advice}".rstrip())
    return lines


def store(connection: Connection, warehouse: Path, files: Sequence[LoadedFile], config: Config) -> None:
    """In one transaction: add the new files' rows, and drop those of the files that are no longer read."""
    connection.execute("DETACH warehouse")
    attach(connection, warehouse, read_only=False)
    migrate(connection)
    connection.execute("USE warehouse; BEGIN")
    connection.execute(sql("macros"))
    for table in (*ROW_TABLES.values(), "faults", "files"):
        connection.execute(f"DELETE FROM {table} WHERE file_id NOT IN ({_kept_ids(files)})")
        for part in _staged(table, files, config):
            connection.execute(f"INSERT INTO {table} BY NAME {part}")
    for file in files:
        if file.staged:
            connection.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", list(vars(file.stored).values()))
    for table in ("inputs", "settings", "log_window", "set_aside", "paired_ends", "copies", "generations"):
        connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM memory.{table}")
    connection.execute("COMMIT")


def _kept_ids(files: Sequence[LoadedFile]) -> str:
    return ", ".join(["0", *(str(file.stored.file_id) for file in files if not file.staged)])


def _staged(table: str, files: Sequence[LoadedFile], config: Config) -> list[str]:
    """A query over the staged Parquet files that belong in `table`, if there are any."""
    pattern = "faults-*.parquet" if table == "faults" else "rows-*.parquet"
    paths = [
        literal(path)
        for file in files
        if file.staged and table in ("faults", ROW_TABLES[config.sources[file.source_index].kind])
        for path in sorted(file.staged.glob(pattern))
    ]
    if not paths:
        return []
    typed = "* REPLACE (type::warehouse.event_type AS type)" if table == "event_rows" else "*"
    return [f"SELECT {typed} FROM read_parquet([{', '.join(paths)}], hive_partitioning = false, union_by_name = true)"]


def _inputs(files: Sequence[LoadedFile], config: Config) -> pl.DataFrame:
    def id_scope(source: Source) -> str:
        return repr((source.columns.get("id"), source.columns.get("asset"), sorted(source.defaults.items())))

    scopes = sorted({id_scope(source) for source in config.sources})
    timed = {file.source_index for file in files if file.stored.has_ends}
    # A later version of one file is newer than the earlier ones, even if it corrects their latest moment away.
    reached: dict[str, int] = {}
    ages = []
    for index, file in enumerate(files):
        reached[file.name] = max(reached.get(file.name, -(2**62)), file.stored.reach_us or -(2**62))
        ages.append((reached[file.name], file.name, index))
    rows = []
    for recency, (_, _, index) in enumerate(sorted(ages)):
        file, source = files[index], config.sources[files[index].source_index]
        rows.append(
            {
                "file_id": file.stored.file_id,
                "file": file.label,
                "kind": source.kind,
                "source_index": file.source_index,
                "source": source.path or f"the query on {source.url_env}",
                "recency": recency,
                "id_scope": scopes.index(id_scope(source)),
                "has_ends": file.stored.has_end_column and file.source_index in timed,
                "keeps_copies": isinstance(source, Events) and source.identical_rows == "separate",
                "reuses_ids": isinstance(source, Assets) and source.reused_ids,
                "is_first_seen": isinstance(source, Lives) and source.origin == "first_seen",
                "are_running": isinstance(source, Lives) and source.running,
                "row_count": file.stored.row_count,
                "notes": file.stored.notes,
                "assumptions": file.stored.assumptions,
                "doubts": list(file.doubts),
            }
        )
    texts = pl.List(pl.String)
    types = {"file_id": pl.Int32(), "notes": texts, "assumptions": texts, "doubts": pl.List(texts)}
    return pl.DataFrame(rows, schema_overrides=types)


def _settings(config: Config, as_of: datetime | None) -> pl.DataFrame:
    start, end = config.utc(config.observed_from), as_of or config.utc(config.as_of)
    return pl.select(
        observed_from_us=pl.lit(start and to_us(start), pl.Int64),
        as_of_us=pl.lit(end and to_us(end), pl.Int64),
        stale_after_days=pl.lit(config.stale_after_days, pl.Float64),
        has_register=bool(config.assets),
        has_events=bool(config.events),
        until_last_reading=config.until_last_reading,
        keeps_unregistered=config.unregistered == "keep",
        asset_window=pl.lit(config.asset_window),
        are_readings_totals=config.meter_readings == "running_total",
        is_age_metered=config.usage_unit == config.unit,
    )

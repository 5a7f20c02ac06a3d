"""What the SQL is told about a load: the table `inputs`, of its files, and the one-row table `settings`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from rmareport.config import Assets, Config, Events, Lives, Source
from rmareport.foundation.units import to_us

# A file without any moment counts as older than every file that has one.
_BEFORE_ANY_MOMENT_US = -(2**62)


@dataclass(frozen=True)
class StoredFile:
    """A row of the `files` table, with the fields in the order of its columns."""

    file_id: int
    parse_key: str  # A hash of the file's name, its content and the settings that read it.
    row_count: int
    has_ends: bool
    has_end_column: bool
    reach_us: int | None  # The latest moment in the file.
    notes: list[str]
    assumptions: list[str]
    doubts: list[list[str]]  # Each is the name of a check, a subject and a detail.
    fields: list[str]  # These are read from a column.


@dataclass(frozen=True)
class LoadedFile:
    """A file of this load."""

    name: str
    label: str  # The name, with the start of its hash if it is an accumulated earlier version.
    source_index: int
    stored: StoredFile
    staged: Path | None  # The folder of its parsed rows, or None if the warehouse has them already.
    doubts: Sequence[list[str]] = ()  # Those doubts of the stored file that are to be reported.


def inputs_table(files: Sequence[LoadedFile], config: Config) -> pl.DataFrame:
    """One row for each of the `files`, which are in order of arrival. A newer file has a higher `recency`."""
    id_scopes = sorted({_id_scope(source) for source in config.sources})
    sources_with_ends = {file.source_index for file in files if file.stored.has_ends}
    rows = []
    for recency, file in enumerate(_oldest_first(files)):
        source = config.sources[file.source_index]
        rows.append(
            {
                "file_id": file.stored.file_id,
                "file": file.label,
                "kind": source.kind,
                "source_index": file.source_index,
                "source": source.path or f"the query on {source.url_env}",
                "recency": recency,
                "id_scope": id_scopes.index(_id_scope(source)),
                "has_ends": file.stored.has_end_column and file.source_index in sources_with_ends,
                "row_count": file.stored.row_count,
                "notes": file.stored.notes,
                "assumptions": file.stored.assumptions,
                "doubts": list(file.doubts),
            }
            | _source_flags(source)
        )
    texts = pl.List(pl.String)
    types = {"file_id": pl.Int32(), "notes": texts, "assumptions": texts, "doubts": pl.List(texts)}
    return pl.DataFrame(rows, schema_overrides=types)


def settings_table(config: Config, as_of: datetime | None) -> pl.DataFrame:
    """The fleet's settings that the SQL needs. `as_of` overrides the configured one."""
    return pl.select(
        observed_from_us=_moment(config.utc(config.observed_from)),
        as_of_us=_moment(as_of or config.utc(config.as_of)),
        stale_after_days=pl.lit(config.stale_after_days, pl.Float64),
        has_register=bool(config.assets),
        has_events=bool(config.events),
        until_last_reading=config.until_last_reading,
        keeps_unregistered=config.unregistered == "keep",
        asset_window=pl.lit(config.asset_window),
        are_readings_totals=config.meter_readings == "running_total",
        reads_texts=config.labels is not None,
        fewest_orders=pl.lit(config.labels and config.labels.fewest_orders, pl.Int64),
        tests_site=config.tests_site,
        is_age_metered=config.usage_unit == config.unit,
    )


def _moment(moment: datetime | None) -> pl.Expr:
    return pl.lit(to_us(moment) if moment else None, pl.Int64)


def _id_scope(source: Source) -> str:
    """Ids are compared only between sources that name the same id and asset columns, and have the same defaults."""
    return repr((source.columns.get("id"), source.columns.get("asset"), sorted(source.defaults.items())))


def _source_flags(source: Source) -> dict[str, bool]:
    """The settings that only one kind of source has. Each is false for the other kinds."""
    return {
        "keeps_copies": isinstance(source, Events) and source.identical_rows == "separate",
        "reuses_ids": isinstance(source, Assets) and source.reused_ids,
        "is_first_seen": isinstance(source, Lives) and source.origin == "first_seen",
        "are_running": isinstance(source, Lives) and source.running,
    }


def _oldest_first(files: Sequence[LoadedFile]) -> list[LoadedFile]:
    """The files in order of the latest moment that they reach, then of name, and then of arrival.

    A later version of one file is newer than the earlier ones even if it corrects their latest moment away. So it is
    taken to reach at least as far as they did.
    """
    reach_by_name: dict[str, int] = {}
    sort_keys = []
    for arrival, file in enumerate(files):
        own_reach_us = file.stored.reach_us or _BEFORE_ANY_MOMENT_US
        reach_by_name[file.name] = max(own_reach_us, reach_by_name.get(file.name, _BEFORE_ANY_MOMENT_US))
        sort_keys.append((reach_by_name[file.name], file.name, arrival))
    return [files[arrival] for _, _, arrival in sorted(sort_keys)]

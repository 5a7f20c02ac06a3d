"""Parse one file of one source into typed rows and their faults."""

import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from rmareport.config import Source
from rmareport.errors import ConfigError
from rmareport.foundation.parallel import read_ahead
from rmareport.foundation.progress import counted
from rmareport.foundation.zones import rules_key
from rmareport.ingest.accounting import account_for_columns
from rmareport.ingest.files.assembly import filled_down
from rmareport.ingest.files.formats import open_table
from rmareport.ingest.files.lookups import with_lookup
from rmareport.ingest.files.table import Reading, Table, header_key
from rmareport.ingest.sources import KINDS
from rmareport.ingest.sources.lives.warranty import as_ages
from rmareport.ingest.values.fields import Fields
from rmareport.ingest.values.mapping import Clues, FleetUnits, Mapping, as_then_named, wanted_headers

# Raise this with any change to what parsing gives, so that stored files are parsed again.
PARSER_VERSION = 6

_SETTINGS_NOT_FOR_PARSING = {
    "path", "query", "url_env", "query_timeout", "history", "origin", "running", "identical_rows", "reused_ids",
}  # fmt: skip

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # odd, so that multiplying by it loses nothing


@dataclass(frozen=True)
class Circumstances:
    """What reading a file depends on, beside its own content and its source's settings."""

    timezone: str
    units: FleetUnits = FleetUnits()  # noqa: RUF009
    is_earlier: bool = False  # it is an earlier version of an accumulating source's file
    lookups: tuple[tuple[str, Path], ...] = ()  # the name and the content of each of the source's lookups


@dataclass(frozen=True)
class ParsedFile:
    """The rows are in `folder`, as rows-*.parquet, and their faults as faults-*.parquet."""

    folder: Path
    rows: int
    has_ends: bool  # some row has an end or a downtime
    has_end_column: bool
    reach_us: int | None  # the latest moment in it
    reading: Reading


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def settings_key(source: Source, timezone: str, units: FleetUnits) -> str:
    """Return a key that is equal for two sources that parse a file alike.

    It covers the version of polars, whose row hashes may change from one version to the next.
    """
    settings = source.model_dump(exclude=_SETTINGS_NOT_FOR_PARSING)
    for lookup in settings["lookups"]:
        del lookup["query_timeout"]
    unit = units.age if source.kind in ("lives", "assets") else units.meter
    zone = timezone, rules_key(source.timezone or timezone)
    return fingerprint(PARSER_VERSION, pl.__version__, source.kind, zone, unit, settings)


def typed_batches(mapping: Mapping, batches: Iterable[pl.DataFrame]) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Yield the typed rows and the faults of each batch. Each row has a hash, by which identical rows are found."""
    table, source = mapping.table, mapping.source
    # Rows are identical if the same headers hold the same cells, in any order of columns, and mean the same.
    order = sorted(range(len(table.headers)), key=lambda index: header_key(table.headers[index]))
    meaning = fingerprint(source.kind, sorted(map(header_key, table.headers)), source.defaults, source.columns)
    hashes = [pl.col(f"c{index}").fill_null("").hash(int(meaning[:15], 16)) for index in order]
    for batch in batches:
        rows, faults = KINDS[source.kind].read(Fields(mapping, batch))
        row_hash = np.zeros(batch.height, np.uint64)
        for cells in batch.select(hashes):
            row_hash = (row_hash ^ (row_hash >> 29)) * _MIXER + cells.to_numpy()
        yield rows.with_columns(row_hash=row_hash), faults


def open_source(path: Path, name: str, source: Source, circumstances: Circumstances, scratch: Path) -> Table:
    """Open the file's table, fill blanks down, add the columns of its lookups, and turn a warranty table into ages."""
    wanted = wanted_headers(source)
    table = filled_down(open_table(path, name, source, wanted, scratch), source.fill_down)
    for lookup, (lookup_name, content) in zip(source.lookups, circumstances.lookups, strict=True):
        table = with_lookup(table, open_table(content, lookup_name, lookup, wanted, scratch), lookup)
    return as_ages(table, source.unread) if source.kind == "lives" and not source.columns.get("time") else table


def parse_file(
    path: Path, name: str, source: Source, circumstances: Circumstances, folder: Path, file_id: int
) -> ParsedFile:
    """Parse the file at `path`, which messages call `name`, and write its rows to `folder`, marked with `file_id`.

    The first batch nearly always shows how the whole file writes dates and numbers, so that one pass is enough. A
    second pass is made only if the first batch leaves that open, or if later batches overrule it.
    """
    folder.mkdir(parents=True)
    table = open_source(path, name, source, circumstances, folder)
    source = as_then_named(table, source, is_earlier=circumstances.is_earlier)
    clues = Clues(table, source, circumstances.timezone, circumstances.units)
    batches = map(clues.add, table.batches())
    first = list(itertools.islice(batches, 1))
    try:
        guess = clues.settle(Reading())
    except ConfigError:
        for _ in batches:  # each batch adds its clues as it passes
            pass
        return _write_rows(clues.settle(table.reading), table.batches(), folder, file_id)
    parsed = _write_rows(guess, itertools.chain(first, batches), folder, file_id)
    settled = clues.settle(table.reading)
    is_same = (settled.times.order, settled.marks) == (guess.times.order, guess.marks)
    return parsed if is_same else _write_rows(settled, table.batches(), folder, file_id)


def _write_rows(mapping: Mapping, batches: Iterable[pl.DataFrame], folder: Path, file_id: int) -> ParsedFile:
    """Type each batch, write its rows and faults to `folder`, and then account for the columns that were not read."""
    is_log = mapping.source.kind == "events"
    file_column = pl.lit(file_id, pl.Int32).alias("file_id")
    count = 0
    has_ends = False
    latest_moments = []
    typed = read_ahead(typed_batches(mapping, batches))
    for number, (rows, faults) in enumerate(counted(typed, "rows read", size_of=lambda batch: batch[0].height)):
        filled = _without_empty_columns(rows).with_columns(file_column)
        filled.write_parquet(folder / f"rows-{number:06}.parquet", compression="lz4", statistics=False)
        faults.with_columns(file_column).write_parquet(folder / f"faults-{number:06}.parquet")
        count += rows.height
        if (latest := _latest_moment(rows)) is not None:
            latest_moments.append(latest)
        has_ends |= is_log and (rows["end_us"].is_not_null().any() or mapping.has("phase"))
    account_for_columns(mapping)
    has_end_column = is_log and any(map(mapping.has, ("end", "downtime", "phase")))
    reach_us = max(latest_moments, default=None)
    return ParsedFile(folder, count, has_ends, has_end_column, reach_us, mapping.table.reading)


def _without_empty_columns(rows: pl.DataFrame) -> pl.DataFrame:
    """Most logs leave most fields out, and writing a column of nulls takes as long as writing any other."""
    return rows.drop(column.name for column in rows if not column.count() and column.name != "type")


def _latest_moment(rows: pl.DataFrame) -> int | None:
    """Return the latest time in the rows that are not rejected, or None if they have no times."""
    moments = [column for column in ("start_us", "end_us", "at_us") if column in rows.columns]
    if not moments:
        return None
    return rows.select(pl.max_horizontal(moments).filter(~pl.col("is_rejected")).max()).item()

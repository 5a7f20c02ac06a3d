"""Add a lookup table's columns to the rows of another table, by a key that both have."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import polars as pl

from rmareport.config import Lookup
from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.ingest.files.table import Table, header_key


def key_text(cells: Sequence[pl.Expr]) -> pl.Expr:
    """Keys match whatever their letter case and spacing, as names do. A key with a blank part matches nothing."""
    return pl.concat_str(cells, separator=" / ").str.to_lowercase().str.replace_all(r"\s+", " ")


def lookup_name(path: str | None, member: str | None = None, sheet: object = None, records: str | None = None) -> str:
    """What stands before the dot in "job_types.name": the table's sheet, list, member or file, without its ending."""
    place = sheet if isinstance(sheet, str) else records or member or path
    return PurePosixPath(place or "lookup").name.split(".")[0]


def with_lookup(table: Table, other: Table, lookup: Lookup) -> Table:
    """Return the `table` with the columns of the lookup table `other` added on its right.

    A row whose key the lookup lacks gets blanks. A row whose key it lists twice, with different details, gets a fault.
    """
    own_key = key_text(_key_cells(table, lookup.column or lookup.key, "column" if lookup.column else "key"))
    entries = _entries(other, lookup, first_column=len(table.headers))
    ambiguous = f"has a key that {other.name} lists twice, with different details"
    named = " + ".join(lookup.column or lookup.key)
    table.reading.note(f'"{named}" is looked up in {other.name}')
    for assumption in other.reading.assumptions:
        table.reading.assume(f"{other.name}: {assumption}")
    for doubt in other.reading.doubts:
        table.reading.doubt(f"{doubt.subject} of {other.name}", doubt.detail)

    def batches() -> Iterator[pl.DataFrame]:
        unmatched = 0
        for batch in table.batches():
            joined = batch.with_columns(key=own_key).join(entries, on="key", how="left", maintain_order="left")
            unmatched += joined.filter(pl.col("key").is_not_null(), pl.col("is_ambiguous").is_null()).height
            fault = pl.coalesce("fault", pl.when("is_ambiguous").then(pl.lit(ambiguous)))
            yield joined.with_columns(fault=fault).drop("key", "is_ambiguous")
        if unmatched:
            table.reading.assume(f'{other.name} lacks the "{named}" of {unmatched:,} rows; its columns are blank there')

    prefix = lookup_name(lookup.path, lookup.member, lookup.sheet, lookup.records)
    headers, aliases = list(table.headers), dict(table.aliases)
    for header in other.headers:
        aliases[header_key(f"{prefix}.{header}")] = (f"c{len(headers)}",)
        headers.append(f"{prefix}.{header}" if table.column(header) else header)
    return replace(table, headers=tuple(headers), batches=batches, aliases=aliases)


def _entries(other: Table, lookup: Lookup, first_column: int) -> pl.DataFrame:
    """One row for each key, with its cells numbered on from those of the table that it joins."""
    cells = {f"c{first_column + index}": pl.col(f"c{index}") for index in range(len(other.headers))}
    key = key_text(_key_cells(other, lookup.key, "key"))
    parts = [batch.filter(pl.col("fault").is_null()).select(key=key, **cells) for batch in other.batches()]
    empty = pl.DataFrame(schema=dict.fromkeys(("key", *cells), pl.String))
    entries = pl.concat([empty, *parts]).drop_nulls("key").unique(maintain_order=True)
    return entries.with_columns(is_ambiguous=pl.col("key").is_duplicated()).unique("key", keep="first")


def _key_cells(table: Table, headers: Sequence[str], setting: str) -> list[pl.Expr]:
    for header in headers:
        if table.column(header) is None:
            raise ConfigError(
                f'{table.name}: there is no column "{header}", which a lookup\'s {setting} names. '
                + suggestion(header, filter(None, table.headers))
            )
    return [pl.col(str(table.column(header))) for header in headers]

"""JSON Lines, as a table of text. DuckDB reads each line by itself, so that a broken one costs that row only."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files import limits, text
from rmareport.ingest.files.assembly import make_table
from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import Reading, Table, cell_names

_OBJECTS = """(
    SELECT line, CASE WHEN json_valid(text) AND starts_with(text, '{') THEN text END AS object FROM lines
)"""
_KEYS = f"""
    SELECT key FROM (
        SELECT line, unnest(keys) AS key, generate_subscripts(keys, 1) AS place
        FROM (SELECT json_keys(object) AS keys, min(line) AS line FROM {_OBJECTS} GROUP BY ALL)
    )
    GROUP BY key ORDER BY min((line, place))
"""
_NESTINGS = f"""
    SELECT json_structure(object) AS structure FROM {_OBJECTS} WHERE contains(object[2:], '{{')
    GROUP BY ALL ORDER BY min(line)
"""
_CELLS = f"""
    SELECT line, object IS NULL AS is_broken,
        json_extract_string(object, $paths) AS cells, json_type(object, $paths) AS types
    FROM {_OBJECTS}
"""


def read_json_lines(path: Path, name: str, encoding: str, reading: Reading) -> Table:
    reading.note("JSON Lines")

    def each_block(query: str, **parameters: Any) -> Iterator[pl.DataFrame]:
        with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
            for block in text.blocks(path, encoding):
                lines = block.lines(name).with_columns(pl.col("text").str.strip_chars()).filter(pl.col("text") != "")
                connection.register("lines", lines.to_arrow())
                yield pl.DataFrame(connection.sql(query, params=parameters or None).to_arrow_table())

    paths: dict[tuple[str, ...], None] = {}
    for found in each_block(_KEYS):
        paths |= {(key,): None for key in found["key"]}
        limits.check(name, "its number of columns", len(paths), limits.COLUMNS)
    for found in each_block(_NESTINGS):
        for structure in found["structure"]:
            paths |= dict.fromkeys(_field_paths(json.loads(structure)))
            limits.check(name, "its number of columns", len(paths), limits.COLUMNS)
    headers = [".".join(path) for path in paths]
    if not headers:
        raise InputError(f"{name}, line 1: this is not JSON Lines, which has one whole object on each line.")

    def cell(index: int) -> pl.Expr:
        value, kind = (pl.col(column).list.get(index, null_on_oob=True) for column in ("cells", "types"))
        return pl.when(kind == "DOUBLE").then(value.str.strip_suffix(".0")).otherwise(value)

    def frames() -> Iterator[pl.DataFrame]:
        pointers = ["".join("/" + key.replace("~", "~0").replace("/", "~1") for key in path) for path in paths]
        for found in each_block(_CELLS, paths=pointers):
            cells = (cell(index).alias(column) for index, column in enumerate(cell_names(len(headers))))
            fault = pl.when("is_broken").then(pl.lit("is not a JSON object"))
            yield found.select("line", *cells, fault=fault).sort("line")

    return make_table(name, Heading(headers), frames, reading)


def _field_paths(structure: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The keys that lead to each field of an object, nested ones too."""
    if isinstance(structure, dict):
        for key, inner in structure.items():
            yield from _field_paths(inner, (*path, key))
    elif path:
        yield path

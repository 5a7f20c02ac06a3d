"""A life table that comes without a configuration: a file, or columns from Python."""

import re
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from rmareport.config import Lives
from rmareport.errors import ConfigError, InputError
from rmareport.fleet import suggestion
from rmareport.ingest.evidence.survey import Place, open_survey
from rmareport.ingest.parse import typed_batches
from rmareport.ingest.sources.lives.ages import columns_by_header, could_be, holds_event_words, is_flag
from rmareport.ingest.values.mapping import map_table
from rmareport.stats.recurrence import Histories

_NUMBER = r"[-+]?(\d+[.]?\d*|[.]\d+)([eE][-+]?\d+)?"


def as_file(table: Any, scratch: Path) -> Path:
    """A path as it is; a data frame, a mapping of columns or a sequence of times, saved in `scratch`."""
    if isinstance(table, str | Path):
        path = Path(table).resolve()
        if not path.is_file():
            raise ConfigError(f"{table} is not a file.")
        return _with_header(path, scratch)
    try:
        has_columns = isinstance(table, Mapping) or hasattr(table, "columns")
        frame = pl.DataFrame(table if has_columns else {"time": list(table)}, strict=False)
    except (TypeError, ValueError, pl.exceptions.PolarsError) as error:
        raise ConfigError(
            f"The table must be a path, a data frame, columns of one length, or times ({error})."
        ) from None
    # A missing time is a fault to report, where a wholly blank row of a file is only layout.
    frame.with_row_index("#", 1).write_parquet(scratch / "table")
    return scratch / "table"


def _with_header(path: Path, scratch: Path) -> Path:
    """A bare list of numbers is a column of times. Rows of two to four might be anything, and are left to be
    refused."""
    if path.stat().st_size > 2**24:
        return path
    rows = [
        line.split() for line in path.read_text("utf-8-sig", "replace").replace(", ", " ").splitlines() if line.strip()
    ]
    is_list = len(rows) == 1 or max(map(len, rows), default=2) not in (2, 3, 4)
    if not is_list or not all(re.fullmatch(_NUMBER, cell) for row in rows for cell in row):
        return path
    (scratch / path.name).write_text("\n".join(["time", *(cell for row in rows for cell in row)]))
    return scratch / path.name


def life_columns(path: Path, scratch: Path, named: Mapping[str, str]) -> dict[str, list[str]]:
    """The columns that the user `named`, and the others as far as they can be recognised. Nothing else is read."""
    for field in named:
        if field not in Lives.fields:
            raise ConfigError(f'"{field}" is not a field of a life table. {suggestion(field, Lives.fields)}')
    survey = open_survey(Place(path, path.name), scratch, named.values())
    by_header = {column.header: column for column in survey.columns if column.header != "#"}
    headers = list(by_header)
    if all(re.fullmatch(_NUMBER, header.split(" (")[0]) for header in headers):
        raise InputError(
            f"{path.name}, line 1: these are values. Put a row of column names above them, such as time,event."
        )
    taken = set()
    for header in named.values():
        if (column := survey.table.column(header)) is None:
            raise ConfigError(f'{path.name}: there is no column "{header}". {suggestion(header, headers)}')
        taken.add(survey.table.headers[int(column[1:])])
    columns = {
        field: found.header
        for field, found in columns_by_header(survey).items()
        if found.header not in taken and field not in ("class", "component")
    }
    if "time" in named:
        columns = {field: header for field, header in columns.items() if field not in ("lower", "upper")}
    columns |= named
    spare = [header for header in headers if header not in taken and header not in columns.values()]
    if "event" not in columns and (worded := [header for header in spare if holds_event_words(by_header[header])]):
        columns["event"] = worded[0]
        spare.remove(worded[0])
    if not any(set(needed) <= columns.keys() for needed in Lives.needs):
        numeric = [header for header in spare if could_be("time", by_header[header])]
        if len(numeric) != 1:
            raise ConfigError(
                f"{path.name}: it is unclear which column holds the times. Name it with --column time=NAME. "
                f"The columns are {', '.join(headers)[:600]}."
            )
        columns["time"] = numeric[0]
        spare.remove(numeric[0])
    flags = [header for header in spare if is_flag(by_header[header])]
    if "event" not in columns and "time" in columns and flags:
        raise ConfigError(
            f'{path.name}: "{flags[0]}" may mark the failures. If 1 means failed, add --column "event={flags[0]}". '
            "If all lives failed, remove the column."
        )
    return {field: [columns[field]] if field in columns else [] for field in Lives.fields}


def read_times(table: Any, named: Mapping[str, str], codes: dict[str, list[str]] | None = None) -> pl.DataFrame:
    """The typed rows of a table of ages, none of which may be bad."""
    with TemporaryDirectory(prefix="rmareport-") as name:
        path = as_file(table, Path(name))
        columns = life_columns(path, Path(name), named)
        found = open_survey(Place(path, path.name), Path(name), named.values())
        used = {header for headers in columns.values() for header in headers}
        if codes and not columns["asset"] and (spare := [h for h in found.table.headers if h not in (*used, "#", "")]):
            if len(spare) > 1:
                raise ConfigError(
                    f"{path.name}: name the column that says which item a row is of: --column asset=NAME."
                )
            columns["asset"] = spare
        source = Lives.model_validate({"path": path.name, "columns": columns, "codes": {"event": codes or {}}})
        batches = list(typed_batches(map_table(found.table, source, "UTC"), found.table.batches()))
    for line, header, value, cause, _ in (fault for _, faults in batches for fault in faults.iter_rows()):
        raise InputError(f'{path.name}, line {line}: {header or "the row"} "{value or ""}" {cause}.')
    if not batches or not batches[0][0].height or batches[0][0]["lower"].has_nulls():
        raise InputError(f"{path.name}: there are no times in it.")
    return pl.concat(rows for rows, _ in batches)


def read_histories(table: Any, named: Mapping[str, str]) -> Histories:
    """An item without an "end" row was watched until its last failure, which then only marks the end."""
    codes = {"failed": ["report", "repair", "replacement"], "right": ["end"], "left": ["start"]}
    rows = read_times(table, named, codes).with_columns(item=pl.col("asset").fill_null("").rank("dense") - 1)
    is_start, is_end = pl.col("lower") < pl.col("upper"), pl.col("upper").is_infinite()
    is_start &= ~is_end
    age = pl.when(is_end).then("lower").otherwise("upper")
    items = rows.group_by("item").agg(
        start=age.filter(is_start).min().fill_null(0), end=age.max(), is_timed=is_end.any()
    )
    failures = rows.join(items, on="item").filter(
        ~is_start, ~is_end, age > pl.col("start"), pl.col("is_timed") | (age < pl.col("end"))
    )
    items, count = items.sort("item"), failures["count"].to_numpy()
    item, time = (np.repeat(failures[name].to_numpy(), count) for name in ("item", "upper"))
    return Histories(items["start"].to_numpy(), items["end"].to_numpy(), item.astype(np.int64), time)

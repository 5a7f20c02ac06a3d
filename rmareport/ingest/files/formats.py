"""Open any supported file as a table of text. The content decides the format, not the file's name."""

import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from rmareport.config import Origin
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits, text
from rmareport.ingest.files.delimited import read_delimited
from rmareport.ingest.files.json_document import inner_lists, load_document, read_document, record_lists
from rmareport.ingest.files.json_lines import read_json_lines
from rmareport.ingest.files.packing import first_bytes, unpacked, zip_members
from rmareport.ingest.files.table import (
    BATCH_ROWS,
    SAMPLE_ROWS,
    Reading,
    Table,
    cell_names,
    find_header,
    known_headers,
    make_table,
    no_header,
    quoted_names,
)
from rmareport.units import name_key

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NO_FAULT = pl.lit(None, pl.String).alias("fault")


def open_table(path: Path, name: str, origin: Origin, wanted: Collection[str], scratch: Path) -> Table:
    """`wanted` holds the `header_key`s that mark the header row. A packed file is unpacked into `scratch`."""
    reading = Reading()
    limits.check(name, "its size in bytes", path.stat().st_size, limits.FILE_BYTES)
    path = unpacked(path, name, origin.member, scratch, reading)
    head = first_bytes(path)
    if head.startswith(_WORKBOOK):
        return _workbook(path, name, origin, wanted, reading)
    if head.startswith(b"PAR1"):
        return _parquet(path, name, reading)
    if head.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF, not a table. Export the data as CSV or xlsx.")
    encoding = text.detect_encoding(path, name, origin.encoding, reading)
    start = head.decode(encoding, "ignore").lstrip()
    if start.startswith(("<?xml", "<html", "<!DOCTYPE", "<!doctype", "<table")):
        raise InputError(f"{name}: this is an HTML or XML page, not a table. Open it and save it as xlsx or CSV.")
    if (document := load_document(path, name, encoding, () if origin.records else wanted)) is not None:
        return read_document(document, name, origin.records, reading)
    if origin.records is not None:
        raise ConfigError(f"{name} is not a JSON document, so `records` does not apply. Remove it.")
    if start.startswith("{"):
        return read_json_lines(path, name, encoding, reading)
    return read_delimited(path, name, encoding, origin, wanted, reading)


def tables_in(path: Path, name: str, scratch: Path) -> Iterator[dict[str, str]]:
    """For each table that a file holds, the settings that select it: its `member`, and its `sheet` or `records`."""
    members = zip_members(path)
    for member in members if len(members) > 1 else [None]:
        selected = {"member": member} if member else {}
        try:
            setting, choices = _choices(unpacked(path, name, member, scratch, Reading()), name)
        except InputError:  # opening the table will say what is wrong with it
            setting, choices = "", []
        yield from [selected | {setting: choice} for choice in choices] or [selected]


def _choices(path: Path, name: str) -> tuple[str, list[str]]:
    """The setting that chooses among the tables in one file, and its values. A lone table needs no choice."""
    import fastexcel

    if first_bytes(path).startswith(_WORKBOOK):
        try:
            sheets = _open_workbook(path, name).sheet_names
        except (fastexcel.FastExcelError, zipfile.BadZipFile):
            sheets = []
        return "sheet", sheets if len(sheets) > 1 else []
    lists = record_lists(load_document(path, name, text.detect_encoding(path, name, None, Reading())))
    inner = [f"{path}.{key}".removeprefix(".") for path, records in lists.items() for key in inner_lists(records)]
    return "records", [*lists, *inner] if len(lists) + len(inner) > 1 else []


def _open_workbook(path: Path, name: str) -> "ExcelReader":
    import fastexcel

    if first_bytes(path).startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check_expansion(name, path.stat().st_size, size, limits.WORKBOOK_BYTES)
    return fastexcel.read_excel(path.read_bytes())


def _workbook(path: Path, name: str, origin: Origin, wanted: Collection[str], reading: Reading) -> Table:
    import fastexcel

    try:
        book = _open_workbook(path, name)
        sheets = {
            sheet: book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
            for sheet in _chosen_sheets(book.sheet_names, name, origin.sheet)
        }
    except (fastexcel.FastExcelError, zipfile.BadZipFile) as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"{name}: this is no readable workbook ({reason}). Save it again, without a password."
        ) from None
    found = {}
    for sheet, grid in sheets.items():
        rows = grid.head(SAMPLE_ROWS).rows()
        if (index := find_header(rows, wanted)) is not None:
            found[sheet] = (known_headers(rows[index], wanted), index)
    if not found:
        raise no_header(name)
    best = [sheet for sheet in found if found[sheet][0] == max(known for known, _ in found.values())]
    if len(best) > 1:
        raise ConfigError(f"{name}: the sheets {quoted_names(best)} could each be the table. Name one with `sheet`.")
    grid, index = sheets[best[0]], found[best[0]][1]
    reading.note(f'workbook, sheet "{best[0]}", header in row {index + 1}')
    # A number cell comes as text with a point. Beside text cells that have a decimal comma, it must have one too.
    is_comma = r"^[^,]*\d,(\d\d?|\d{4,})\D*$"
    if columns := [c for c in grid.columns if origin.decimal == "," or grid[c].str.contains(is_comma).any()]:
        numbers = book.load_sheet(best[0], header_row=None, skip_rows=0, dtypes="boolean").to_polars()
        grid = grid.with_columns(
            pl.when(numbers[c].is_not_null()).then(pl.col(c).str.replace(r"^(-?\d+)\.(\d+)$", "${1},${2}")).otherwise(c)
            for c in columns
        )
    body = grid.rename(dict(zip(grid.columns, cell_names(grid.width), strict=True))).with_row_index("line", 1)
    return make_table(name, grid.row(index), lambda: [body.slice(index + 1).with_columns(_NO_FAULT)], reading)


def _chosen_sheets(sheets: list[str], name: str, choice: str | int | None) -> list[str]:
    if choice is None:
        return sheets
    chosen = sheets[choice - 1 : choice] if isinstance(choice, int) else [
        sheet for sheet in sheets if name_key(sheet) == name_key(choice)
    ]  # fmt: skip
    if not chosen:
        raise ConfigError(f'{name}: there is no sheet "{choice}". Set `sheet` to one of {quoted_names(sheets)}.')
    return chosen


def _parquet(path: Path, name: str, reading: Reading) -> Table:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name}: the Parquet file is damaged or incomplete ({error}). Export it again.")

    try:
        metadata = pq.read_metadata(path)
        headers = metadata.schema.to_arrow_schema().names
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    size = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
    limits.check(name, "its decompressed size in bytes", size, limits.DECOMPRESSED_BYTES)
    reading.note("Parquet; lines are row numbers")

    def frames() -> Iterator[pl.DataFrame]:
        first_line = 1
        try:
            with pq.ParquetFile(path) as file:
                for batch in file.iter_batches(BATCH_ROWS):
                    frame = pl.DataFrame(batch.rename_columns(cell_names(len(headers))))
                    as_text = frame.select(_as_text(pl.col(c), dtype).alias(c) for c, dtype in frame.schema.items())
                    yield as_text.with_row_index("line", first_line).with_columns(_NO_FAULT)
                    first_line += frame.height
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    return make_table(name, headers, frames, reading)


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if isinstance(dtype, pl.Datetime):
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    if isinstance(dtype, pl.Duration):
        return (column.dt.total_microseconds() / 1e6).cast(pl.String) + " s"
    if dtype.is_float():  # a column of whole ids with a gap in it is often saved as floats
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if dtype.is_nested() or dtype == pl.Binary:
        return pl.when(column.is_null()).then(pl.lit(None, pl.String)).otherwise(column.hash().cast(pl.String))
    return column.cast(pl.String)

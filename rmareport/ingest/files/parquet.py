"""A Parquet file, as a table of text."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.assembly import make_table
from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import BATCH_ROWS, NO_FAULT, Reading, Table, cell_names


def read_parquet(path: Path, name: str, reading: Reading) -> Table:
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
                    yield as_text.with_row_index("line", first_line).with_columns(NO_FAULT)
                    first_line += frame.height
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    return make_table(name, Heading(headers), frames, reading)


def _as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    if isinstance(dtype, pl.Datetime):  # one with a zone is stored in UTC, so no rules for zones are needed
        column = column.dt.convert_time_zone("UTC") if dtype.time_zone else column
        return column.dt.to_string("%Y-%m-%dT%H:%M:%S%.f" + ("%:z" if dtype.time_zone else ""))
    if isinstance(dtype, pl.Duration):
        return (column.dt.total_microseconds() / 1e6).cast(pl.String) + " s"
    if dtype.is_float():  # a column of whole ids with a gap in it is often saved as floats
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if dtype.is_nested() or dtype == pl.Binary:
        return pl.when(column.is_null()).then(pl.lit(None, pl.String)).otherwise(column.hash().cast(pl.String))
    return column.cast(pl.String)

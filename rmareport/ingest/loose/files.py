"""Turn whatever was given as a table into a file that has a header."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from rmareport.errors import ConfigError

NUMBER = r"[-+]?(\d+[.]?\d*|[.]\d+)([eE][-+]?\d+)?"
ROW_NUMBER = "(row)"  # the header of a column that is added to a table from Python
_LARGEST_LIST_BYTES = 2**24  # a larger file is not read whole to see whether it is a bare list of numbers


def as_file(table: Any, scratch: Path) -> Path:
    """Return a file that holds the table. A data frame, a mapping of columns or a list of times is saved in
    `scratch`."""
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
    frame.with_row_index(ROW_NUMBER, 1).write_parquet(scratch / "table")
    return scratch / "table"


def _with_header(path: Path, scratch: Path) -> Path:
    """Give a bare list of numbers the header "time", in a copy. Any other file is returned as it is.

    Rows of two to four numbers might be times with their events or counts. They get no header, and so are refused
    later.
    """
    if path.stat().st_size > _LARGEST_LIST_BYTES:
        return path
    rows = [
        line.split() for line in path.read_text("utf-8-sig", "replace").replace(", ", " ").splitlines() if line.strip()
    ]
    is_list = len(rows) == 1 or max(map(len, rows), default=2) not in (2, 3, 4)
    if not is_list or not all(re.fullmatch(NUMBER, cell) for row in rows for cell in row):
        return path
    (scratch / path.name).write_text("\n".join(["time", *(cell for row in rows for cell in row)]))
    return scratch / path.name

"""Tables for spreadsheets. Users' text stays text: none of it can become a formula."""

from pathlib import Path

import polars as pl


def write_csv(table: pl.DataFrame, path: Path) -> None:
    """A text that a spreadsheet would run gets an apostrophe in front. A plain negative number needs none."""
    guarded = (
        pl.when(pl.col(name).str.contains(r"^\s*[=+\-@]|^[\t\r]") & ~pl.col(name).str.contains(r"^-[\d.]+$"))
        .then("'" + pl.col(name))
        .otherwise(name)
        .alias(name)
        for name, dtype in table.schema.items()
        if dtype == pl.String
    )
    # Quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside a cell either.
    text = table.with_columns(guarded).write_csv(include_header=False, quote_style="non_numeric")
    path.write_bytes(f"{','.join(table.columns)}\n{text}".encode())

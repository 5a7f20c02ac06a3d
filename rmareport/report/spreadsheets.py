"""Tables for spreadsheets. Users' text stays text: none of it can become a formula."""

from pathlib import Path

import polars as pl

_STARTS_LIKE_A_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NEGATIVE_NUMBER = r"^-[\d.]+$"


def write_csv(table: pl.DataFrame, path: Path) -> None:
    guarded = table.with_columns(_guarded(name) for name, dtype in table.schema.items() if dtype == pl.String)
    # All text is quoted, so that a spreadsheet that splits at semicolons cannot find a formula inside a cell either.
    rows = guarded.write_csv(include_header=False, quote_style="non_numeric")
    path.write_bytes(f"{','.join(table.columns)}\n{rows}".encode())


def _guarded(name: str) -> pl.Expr:
    """The column, with an apostrophe before each text that a spreadsheet would run. A negative number needs none."""
    text = pl.col(name)
    would_run = text.str.contains(_STARTS_LIKE_A_FORMULA) & ~text.str.contains(_NEGATIVE_NUMBER)
    return pl.when(would_run).then("'" + text).otherwise(text).alias(name)

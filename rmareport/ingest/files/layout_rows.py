"""Tell the rows that are layout from those that are data: blank and ruled rows, page titles, totals and remarks."""

import re
from collections import Counter

import polars as pl

from rmareport.errors import InputError
from rmareport.foundation.units import unit_named
from rmareport.ingest.files.heading import VALUE
from rmareport.ingest.files.page_style import PageStyle
from rmareport.ingest.files.table import cell_names, filled
from rmareport.ingest.files.totals import TOTAL_WORD, is_total

_PAGE_NUMBER = r"(?i)^\W*(?:page|seite|página|pagina):? \d+(?: ?(?:of|von|de|sur|/) ?\d+)?\W*$"
_REMARK = (
    r"(?i)^#+ |^©|^\W*(printed|generated|exported|created|report|page|end of|source|note"
    r"|run on|run by|confidential)\b.*\w"
)
_RULE = r"^[-=_+|: ]{3,}$|^```\w*$"
_MOST_CLOSING_REMARKS = 10
_MOST_CELLS_IN_A_TITLE = 3  # such as a report's name, its date and a page number
_COLUMNS_SEARCHED_FOR_TOTAL = 4  # a total's label stands on the left


def without_layout(name: str, frame: pl.DataFrame, style: PageStyle, skipped: Counter[str]) -> pl.DataFrame:
    """The frame without its layout rows, which are counted by kind in `skipped`."""
    layout = _suspects(frame, style)
    if layout.height:
        _refuse_another_header(name, layout, style)
        _refuse_other_units(name, layout, style)
        layout = layout.select("line", kind=_kind(frame, layout, style)).drop_nulls()
        skipped.update(layout["kind"].to_list())
    return frame.filter(~pl.col("line").is_in(layout["line"].implode())) if layout.height else frame


def without_closing_remarks(frame: pl.DataFrame, style: PageStyle, skipped: Counter[str]) -> pl.DataFrame:
    """Drop the remarks that end a table, such as "Printed on 2 January". Each stands alone in its row."""
    names = cell_names(style.width)
    is_remark = (pl.sum_horizontal(pl.col(names).is_not_null()) == 1) & pl.coalesce(names).str.contains(_REMARK)
    remarks = frame.tail(_MOST_CLOSING_REMARKS).select(is_remark.fill_null(False).reverse().cum_min().sum()).item()
    if style.width == 1 or remarks == frame.height:
        return frame
    skipped["closing remarks"] += remarks
    return frame.head(frame.height - remarks)


def _suspects(frame: pl.DataFrame, style: PageStyle) -> pl.DataFrame:
    """Pick out the rows that could be layout. This quick test spares nearly every row of data the slower ones."""
    names = cell_names(style.width)
    first = pl.coalesce(names)
    is_suspect = first.is_null() | first.is_in(style.header_cells) | pl.col("fault").is_not_null()
    is_suspect |= first.str.contains(rf"(?i){_RULE}|^\*|\b(?:{TOTAL_WORD}|rows?|records?)\b")
    is_suspect |= pl.sum_horizontal(pl.col(names).is_not_null()) <= min(_MOST_CELLS_IN_A_TITLE, style.width - 1)
    if style.date_columns:
        is_suspect |= ~pl.any_horizontal(pl.col(style.date_columns).str.contains(r"^\d").fill_null(False))
        leftmost = pl.col(names[:_COLUMNS_SEARCHED_FOR_TOTAL])
        is_suspect |= pl.any_horizontal(leftmost.str.contains(rf"(?i)\b{TOTAL_WORD}\b").fill_null(False))
    return frame.filter(is_suspect)


def _kind(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
    """Name the kind of layout that each of the `suspects` is, or give null for a row of data."""
    names = cell_names(style.width)
    joined = pl.concat_str(names, separator=" ", ignore_nulls=True).str.replace_all(r"\s+", " ")
    cells_filled = pl.sum_horizontal(pl.col(names).is_not_null())
    is_whole = pl.col("fault").is_null() | pl.col("fault").str.starts_with("has fewer")
    is_title = joined.str.replace_all(r"\d+", "0").is_in(style.titles) & (cells_filled < style.width)
    is_outside_frame = (cells_filled == 1) & pl.col("c0").is_not_null() & style.is_framed
    return (
        pl.when((cells_filled == 0) & is_whole)
        .then(pl.lit("blank rows"))
        .when(joined.is_in(style.header_rows))
        .then(pl.lit("repeated header rows"))
        .when(joined.str.contains(_RULE))
        .then(pl.lit("ruled lines"))
        .when(is_title | is_outside_frame | joined.str.contains(_PAGE_NUMBER))
        .then(pl.lit("page titles"))
        .when(is_total(frame, suspects, style))
        .then(pl.lit("total rows"))
    )


def _refuse_another_header(name: str, suspects: pl.DataFrame, style: PageStyle) -> None:
    """Where two exports were joined, the second may have its columns in another order or another unit."""

    def without_unit(header: str | None) -> str:
        return re.sub(r"\s*[(\[].*", "", header or "").casefold()

    names = cell_names(style.width)
    known = pl.sum_horizontal(pl.col(names).is_in(style.header_cells))
    places = {without_unit(header): place for place, header in enumerate(style.names) if header}
    is_unique = len(places) == len(filled(style.names)) and not any(map(VALUE.fullmatch, places))
    for line, *cells in suspects.filter(known >= max(2, style.width / 2)).select("line", *names).iter_rows():
        if " ".join(" ".join(filled(cells)).split()) in style.header_rows or not is_unique:
            continue
        for place, cell in enumerate(cells):
            if without_unit(cell) in places and cell.casefold() != style.names[place].casefold():
                raise InputError(
                    f'{name}, line {line}: a second header has "{cell}" where the first has "{style.names[place]}". '
                    "Save the rows from there on as a file of their own."
                )


def _refuse_other_units(name: str, suspects: pl.DataFrame, style: PageStyle) -> None:
    names = cell_names(style.width)
    is_wordy = ~pl.concat_str(names, ignore_nulls=True).str.contains(r"\d") & pl.col(style.first_column).is_null()
    for line, *cells in suspects.filter(is_wordy, len(style.header_rows) > 1).select("line", *names).iter_rows():
        if any(map(unit_named, filled(cells))) and " ".join(filled(cells)) not in style.header_rows:
            raise InputError(
                f"{name}, line {line}: a second row of units differs from the first. "
                "Save the rows from there on as a file of their own."
            )

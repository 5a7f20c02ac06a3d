"""Tell the rows that are layout from those that are data: blank and ruled rows, page titles, totals and remarks."""

import re
from collections import Counter
from dataclasses import dataclass

import polars as pl

from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import ERROR_VALUE, cell_names, filled

_DATE = r"\d-\w{1,9}-\d|\d/\d\d?/\d|\d\.\d\d?\.\d|\d \w{3,9} \d{4}"
_TOTAL_WORD = (
    r"(?:(?:grand |sub-? ?|sous-|overall )?(?:totals?|totaal|totale)|sum|(?:zwischen|gesamt)?summe|gesamt"
    r"|(?:teil|gesamt)?ergebnis|suma|somme)"
)
TOTAL = (
    rf"(?i)^\W*{_TOTAL_WORD}"
    r"( (of )?(rows|records|cost|costs|count|général))?\s*(:.*|[\s(]*\d+ (rows|records|orders|items)\)?)?\W*$"
    r"|^\(?\d+ (rows?|records?)( \w+)?\)?\.?$"
)
_SUBTOTAL = rf"(?i)^(?:(.+) {_TOTAL_WORD}|{_TOTAL_WORD}(?: for| of| für| pour| de)? (.+?)):?$"
_PAGE_NUMBER = r"(?i)^\W*(?:page|seite|página|pagina):? \d+(?: ?(?:of|von|de|sur|/) ?\d+)?\W*$"
_REMARK = (
    r"(?i)^#+ |^©|^\W*(printed|generated|exported|created|report|page|end of|source|note"
    r"|run on|run by|confidential)\b.*\w"
)
_RULE = r"^[-=_+|: ]{3,}$|^```\w*$"
_AMOUNT = rf"^[-+(]?\p{{Sc}}? ?[\d.,:' ]+\)? ?\p{{Sc}}?$|{ERROR_VALUE}"


@dataclass(frozen=True)
class PageStyle:
    """What a table's layout rows look like."""

    width: int
    header_rows: list[str]  # each as its cells with spaces between
    header_openings: list[str]  # their first cells
    titles: list[str]  # the rows above the header, with 0 for each number, since those change from page to page
    date_columns: list[str]  # in a log, those without which a row can be no entry
    is_framed: bool  # its rows stand between bars, so any text before the first bar is outside the table


def page_style(heading: Heading, *, is_log: bool, is_framed: bool) -> PageStyle:
    header_rows = [filled(row) for row in heading.rows or [heading.names] if filled(row)]
    entries = [row for row in heading.below[:200] if len(filled(row)) > 2]
    date_columns = [
        f"c{column}"
        for column in range(len(heading.names) if is_log else 0)
        if sum(bool(re.search(_DATE, row[column] or "")) for row in entries) > len(entries) / 2
    ]
    titles = [re.sub(r"\d+", "0", " ".join(filled(row))) for row in heading.above]
    return PageStyle(
        len(heading.names),
        [" ".join(row) for row in header_rows],
        [row[0] for row in header_rows],
        [title for title in titles if re.search(r"[^\W\d]{3}", title)],
        date_columns,
        is_framed,
    )


def without_layout(frame: pl.DataFrame, style: PageStyle, skipped: Counter[str]) -> pl.DataFrame:
    """The frame without its layout rows, which are counted by kind in `skipped`."""
    layout = _suspects(frame, style)
    if layout.height:
        layout = layout.select("line", kind=_kind(frame, layout, style)).drop_nulls()
        skipped.update(layout["kind"].to_list())
    return frame.filter(~pl.col("line").is_in(layout["line"].implode())) if layout.height else frame


def without_closing_remarks(frame: pl.DataFrame, style: PageStyle, skipped: Counter[str]) -> pl.DataFrame:
    """A closing remark, such as "Printed on 2 January", stands alone in its row."""
    names = cell_names(style.width)
    is_remark = (pl.sum_horizontal(pl.col(names).is_not_null()) == 1) & pl.coalesce(names).str.contains(_REMARK)
    remarks = frame.tail(10).select(is_remark.fill_null(False).reverse().cum_min().sum()).item()
    if style.width == 1 or remarks == frame.height:
        return frame
    skipped["closing remarks"] += remarks
    return frame.head(frame.height - remarks)


def _suspects(frame: pl.DataFrame, style: PageStyle) -> pl.DataFrame:
    """A quick first cut, which lets nearly every row of data pass."""
    names = cell_names(style.width)
    first = pl.coalesce(names)
    is_suspect = first.is_null() | first.is_in(style.header_openings) | pl.col("fault").is_not_null()
    is_suspect |= first.str.contains(rf"(?i){_RULE}|^\*|\b(?:{_TOTAL_WORD}|rows?|records?)\b")
    is_suspect |= pl.sum_horizontal(pl.col(names).is_not_null()) <= min(3, style.width - 1)
    if style.date_columns:
        is_suspect |= pl.all_horizontal(pl.col(style.date_columns).is_null())
    return frame.filter(is_suspect)


def _kind(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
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
        .when(_is_total(frame, suspects, style) & ~joined.str.contains(_DATE))
        .then(pl.lit("total rows"))
    )


def _is_total(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
    names = cell_names(style.width)
    cells, first = pl.col(names), pl.coalesce(names)
    blanks = pl.sum_horizontal(cells.is_null())
    is_like_data = (blanks == 0) & (pl.sum_horizontal(cells.str.contains(r"^\p{L}")) > 1)
    # SAP marks a total with stars. In a life table a star is a bound that is open.
    is_starred = first.str.contains(r"^\*+(?: |$)") & (pl.lit(style.is_framed) | (blanks >= max(2, style.width / 3)))
    is_total = (first.str.contains(TOTAL) & ~is_like_data) | is_starred
    # "P1 Total" is a subtotal if the table has a P1. "Total station" is an asset.
    subject = pl.coalesce(first.str.extract(_SUBTOTAL, group) for group in (1, 2))
    subjects = suspects.select(subject.drop_nulls().unique()).to_series()
    if subjects.len():
        found = pl.concat(frame[name].filter(frame[name].is_in(subjects.implode())) for name in names)
        is_total |= subject.is_in(found.unique().implode()).fill_null(False) & ~is_like_data
    if style.date_columns:
        words = pl.sum_horizontal(~cells.str.contains(_AMOUNT))
        is_labelled = pl.any_horizontal(cells.str.contains(f"{TOTAL}|{_SUBTOTAL}")) & (words <= 2)
        is_undated = ~pl.any_horizontal(pl.col(style.date_columns).str.contains(r"^\d").fill_null(False))
        has_only_amounts = (words == 0) & pl.col(names[style.is_framed]).is_null()
        is_total |= is_undated & (is_labelled.fill_null(False) | has_only_amounts)
    return is_total

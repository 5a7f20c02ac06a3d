"""Tell the rows that are layout from those that are data: blank and ruled rows, page titles, totals and remarks."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files.heading import VALUE, Heading
from rmareport.ingest.files.table import ERROR_VALUE, cell_names, filled
from rmareport.units import unit_named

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
_STATISTIC = r"(?i)^(?:average|avg|mean|median|max(?:imum)?|min(?:imum)?|count|mittelwert|anzahl|moyenne|promedio)\W*$"
_SUBTOTAL = rf"(?i)^(?:(.+) {_TOTAL_WORD}|{_TOTAL_WORD}(?: for| of| für| pour| de)? (.+?)):?$"
_PAGE_NUMBER = r"(?i)^\W*(?:page|seite|página|pagina):? \d+(?: ?(?:of|von|de|sur|/) ?\d+)?\W*$"
_REMARK = (
    r"(?i)^#+ |^©|^\W*(printed|generated|exported|created|report|page|end of|source|note"
    r"|run on|run by|confidential)\b.*\w"
)
_RULE = r"^[-=_+|: ]{3,}$|^```\w*$"
_MOST_SUMS = 3_000  # that are checked against each other, in one batch
_AMOUNT = rf"^[-+(]?\p{{Sc}}? ?[\d.,:' ]+\)? ?\p{{Sc}}?$|{ERROR_VALUE}"


@dataclass(frozen=True)
class PageStyle:
    """What a table's layout rows look like."""

    width: int
    header_rows: list[str]  # each as its cells with spaces between
    header_cells: list[str]
    names: list[str]  # the first row of the header, with a cell for each column
    titles: list[str]  # the rows above the header, with 0 for each number, since those change from page to page
    date_columns: list[str]  # in a log, those without which a row can be no entry
    is_framed: bool  # its rows stand between bars, so any text before the first bar is outside the table

    @property
    def first_column(self) -> str:
        return "c1" if self.is_framed and self.width > 1 else "c0"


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
        [cell for row in header_rows for cell in row],
        [cell or "" for cell in (heading.rows or [heading.names])[0]],
        [title for title in titles if re.search(r"[^\W\d]{3}", title)],
        date_columns,
        is_framed,
    )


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
    is_suspect = first.is_null() | first.is_in(style.header_cells) | pl.col("fault").is_not_null()
    is_suspect |= first.str.contains(rf"(?i){_RULE}|^\*|\b(?:{_TOTAL_WORD}|rows?|records?)\b")
    is_suspect |= pl.sum_horizontal(pl.col(names).is_not_null()) <= min(3, style.width - 1)
    if style.date_columns:
        is_suspect |= ~pl.any_horizontal(pl.col(style.date_columns).str.contains(r"^\d").fill_null(False))
        is_suspect |= pl.any_horizontal(pl.col(names[:4]).str.contains(rf"(?i)\b{_TOTAL_WORD}\b").fill_null(False))
    return frame.filter(is_suspect)


def _kind(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
    names = cell_names(style.width)
    joined = pl.concat_str(names, separator=" ", ignore_nulls=True).str.replace_all(r"\s+", " ")
    cells_filled = pl.sum_horizontal(pl.col(names).is_not_null())
    is_whole = pl.col("fault").is_null() | pl.col("fault").str.starts_with("has fewer")
    is_title = joined.str.replace_all(r"\d+", "0").is_in(style.titles) & (cells_filled < style.width)
    is_label = pl.col(names).str.contains(f"(?i)^{_TOTAL_WORD} ")  # as "Total for 1.1.2024 to 31.3.2024" is
    is_dated = pl.any_horizontal((pl.col(names).str.contains(_DATE) & ~is_label).fill_null(False))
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
        .when((_is_total(frame, suspects, style) & ~is_dated) | pl.col("line").is_in(_sums(frame, suspects, names)))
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
        is_labelled = pl.any_horizontal(cells.str.contains(f"{TOTAL}|{_SUBTOTAL}|{_STATISTIC}")) & (words <= 2)
        is_undated = ~pl.any_horizontal(pl.col(style.date_columns).str.contains(r"^\d").fill_null(False))
        has_only_amounts = (words == 0) & pl.col(style.first_column).is_null()
        is_total |= is_undated & (is_labelled.fill_null(False) | has_only_amounts)
    return is_total


def _sums(frame: pl.DataFrame, suspects: pl.DataFrame, names: list[str]) -> list[int]:
    """The lines that are labelled as totals and look like data, but hold the sum of the rows above them."""
    has_label = pl.any_horizontal(pl.col(names).str.contains(f"{TOTAL}|{_SUBTOTAL}").fill_null(False))
    lines = suspects.filter(has_label)["line"]
    if not 0 < lines.len() <= min(frame.height * 0.6, _MOST_SUMS):
        return []
    is_labelled = frame["line"].is_in(lines.implode()).to_numpy()
    is_sum = np.zeros(lines.len(), dtype=bool)
    for name in names:
        text = frame[name].str.replace_all(r"[\s\p{Sc}]|,(\d{3})\b", "${1}").str.replace(",", ".", literal=True)
        amounts = text.cast(pl.Float64, strict=False).fill_null(0).to_numpy()
        stated, so_far = amounts[is_labelled], np.cumsum(np.where(is_labelled, 0, amounts))[is_labelled]
        # A total runs from the top, or from any total before it.
        starts = np.r_[0, so_far]
        adds_up = np.abs(so_far[:, None] - starts - stated[:, None]) < 0.006 + 1e-9 * np.abs(stated[:, None])
        is_sum |= adds_up.any(axis=1) & (stated > 0.006)
    return lines.filter(is_sum).to_list()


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

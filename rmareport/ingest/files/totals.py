"""Tell the rows that sum others up from the rows of data, some of which say "total" too."""

import numpy as np
import polars as pl

from rmareport.ingest.files.page_style import DATE, PageStyle
from rmareport.ingest.files.table import ERROR_VALUE, cell_names

TOTAL_WORD = (
    r"(?:(?:grand |sub-? ?|sous-|overall )?(?:totals?|totaal|totale)|sum|(?:zwischen|gesamt)?summe|gesamt"
    r"|(?:teil|gesamt)?ergebnis|suma|somme)"
)
TOTAL = (
    rf"(?i)^\W*{TOTAL_WORD}"
    r"( (of )?(rows|records|cost|costs|count|général))?\s*(:.*|[\s(]*\d+ (rows|records|orders|items)\)?)?\W*$"
    r"|^\(?\d+ (rows?|records?)( \w+)?\)?\.?$"
)
_STATISTIC = r"(?i)^(?:average|avg|mean|median|max(?:imum)?|min(?:imum)?|count|mittelwert|anzahl|moyenne|promedio)\W*$"
_SUBTOTAL = rf"(?i)^(?:(.+) {TOTAL_WORD}|{TOTAL_WORD}(?: for| of| für| pour| de)? (.+?)):?$"
_MOST_SUMS = 3_000  # that are checked against each other, in one batch
_ROUNDING = 0.006  # of an amount that is written to two places
_AMOUNT = rf"^[-+(]?\p{{Sc}}? ?[\d.,:' ]+\)? ?\p{{Sc}}?$|{ERROR_VALUE}"
_MOST_LABELLED = 0.6  # where a larger share of the rows say "total", that is one of the log's own words
_MOSTLY_ADDING_UP = 0.8  # the share of the labelled rows that must hold a sum, for any of them to count as a total


def is_total(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
    """Which of the `suspects` among the frame's rows are totals. One that has a date must show it by its sum."""
    cells = pl.col(cell_names(style.width))
    is_label = cells.str.contains(f"(?i)^{TOTAL_WORD} ")  # as "Total for 1.1.2024 to 31.3.2024" is
    is_dated = pl.any_horizontal((cells.str.contains(DATE) & ~is_label).fill_null(False))
    return (_looks_like_a_total(frame, suspects, style) & ~is_dated) | pl.col("line").is_in(
        _sums(frame, suspects, style)
    )


def _looks_like_a_total(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> pl.Expr:
    names = cell_names(style.width)
    cells, first = pl.col(names), pl.coalesce(names)
    blanks = pl.sum_horizontal(cells.is_null())
    is_like_data = (blanks == 0) & (pl.sum_horizontal(cells.str.contains(r"^\p{L}")) > 1)
    # SAP marks a total with stars. In a life table a star is a bound that is open.
    is_starred = first.str.contains(r"^\*+(?: |$)") & (pl.lit(style.is_framed) | (blanks >= max(2, style.width / 3)))
    is_marked = (first.str.contains(TOTAL) & ~is_like_data) | is_starred
    # "P1 Total" is a subtotal if the table has a P1. "Total station" is an asset.
    subject = pl.coalesce(first.str.extract(_SUBTOTAL, group) for group in (1, 2))
    subjects = suspects.select(subject.drop_nulls().unique()).to_series()
    if subjects.len():
        found = pl.concat(frame[name].filter(frame[name].is_in(subjects.implode())) for name in names)
        is_marked |= subject.is_in(found.unique().implode()).fill_null(False) & ~is_like_data
    if style.date_columns:
        words = pl.sum_horizontal(~cells.str.contains(_AMOUNT))
        is_labelled = pl.any_horizontal(cells.str.contains(f"{TOTAL}|{_SUBTOTAL}|{_STATISTIC}")) & (words <= 2)
        is_undated = ~pl.any_horizontal(pl.col(style.date_columns).str.contains(r"^\d").fill_null(False))
        has_only_amounts = (words == 0) & pl.col(style.first_column).is_null()
        is_marked |= is_undated & (is_labelled.fill_null(False) | has_only_amounts)
    return is_marked


def _sums(frame: pl.DataFrame, suspects: pl.DataFrame, style: PageStyle) -> list[int]:
    """The lines of a log that are labelled as totals, and hold the sum of the rows above them.

    "Total" may also be a kind of failure. One such row may add up by chance, but most of them will not.
    """
    names = cell_names(style.width)
    has_label = pl.any_horizontal(pl.col(names).str.contains(f"{TOTAL}|(?i:^.+ {TOTAL_WORD}:?$)").fill_null(False))
    lines = suspects.filter(has_label)["line"]
    if not style.date_columns or not 0 < lines.len() <= min(frame.height * _MOST_LABELLED, _MOST_SUMS):
        return []
    is_labelled = frame["line"].is_in(lines.implode()).to_numpy()
    for name in names:
        text = frame[name].str.replace_all(r"[\s\p{Sc}]|,(\d{3})\b", "${1}").str.replace(",", ".", literal=True)
        amounts = text.cast(pl.Float64, strict=False).fill_nan(None).fill_null(0).clip(-1e15, 1e15).to_numpy()
        stated, so_far = amounts[is_labelled], np.cumsum(np.where(is_labelled, 0, amounts))[is_labelled]
        # A total runs from the top, or from any total before it.
        is_equal = np.abs(so_far[:, None] - np.r_[0, so_far] - stated[:, None]) < _ROUNDING
        adds_up = is_equal.any(axis=1) & (stated > _ROUNDING)
        if adds_up.mean() >= _MOSTLY_ADDING_UP and np.argmax(is_labelled) + lines.len() > 2:
            return lines.filter(adds_up).to_list()
    return []

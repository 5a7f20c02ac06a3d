"""Group headings, such as a row "Asset: P1" above that asset's orders. Each gives its value to the rows below it."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass

import polars as pl

from rmareport.ingest.files.heading import VALUE, Heading
from rmareport.ingest.files.page_style import DATE
from rmareport.ingest.files.table import Row, cell_names, filled, header_key
from rmareport.ingest.files.totals import TOTAL

UNLABELLED = "heading"  # the name of the column that headings without a label are put in
# Such as "(continued)" or "(12 items)".
_AFTERTHOUGHT = r"(?i) *(?:[-–,] *|\()(?:continued|cont'?d?\.?|fortsetzung|suite|continuación)\)?$| *\(\d+ \p{L}+\)$"
_MOST_LEVELS = 3  # such as site, line and asset
_LABELLED = re.compile(r"([^\W\d][^:]{0,30}?) ?: ?(.+)")


@dataclass(frozen=True)
class Level:
    """One level of grouping. Its headings either begin with `label` and a colon, or stand alone in column `place`."""

    column: int  # that takes their values: one of the table's own, or one that is added for them
    name: str
    label: str | None = None
    place: int | None = None
    first_value: str | None = None  # of a heading that stands above the header


def find_levels(heading: Heading, *, is_log: bool) -> list[Level]:
    """Find the levels by which the table is grouped, if any.

    A grouped table opens with a heading of each level. Elsewhere, a lone cell is more likely a damaged row.
    """
    body = [row for row in heading.below if filled(row) and list(row) not in heading.rows]
    names = list(heading.names)
    labels = _labels_of_headings(body)
    levels = _levels_above_header(heading, labels, names)
    if len(heading.names) < 2:
        return levels
    for row in body[:_MOST_LEVELS]:
        found = _label_and_value(row)
        if found and found[0] in labels:
            levels += _new_labelled_level(found[0], levels, names)
            continue
        place = _lone_place(row)
        # In a table of two columns, a lone cell is only a row with a blank.
        if place is None or len(heading.names) == 2 or place in (level.place for level in levels):
            break
        levels += _unlabelled_level(body, place, names, is_log=is_log)
    return levels


def _labels_of_headings(body: list[Row]) -> set[str]:
    """Where most rows begin with one label, it marks no heading. That is how names are written, as in "PLANT:P1"."""
    rows_by_label = Counter(found[0] for row in body if (found := _label_and_value(row)))
    return {label for label, rows in rows_by_label.items() if rows <= len(body) / 2}


def _levels_above_header(heading: Heading, labels: set[str], names: list[str]) -> list[Level]:
    """The first group's headings may stand above the header, which is then repeated for each group."""
    above = filter(None, map(_label_and_value, heading.above[-_MOST_LEVELS:]))
    return [
        Level(_column_for(label, names), label, label=label, first_value=value)
        for label, value in above
        if label in labels
    ]


def _new_labelled_level(label: str, levels: list[Level], names: list[str]) -> list[Level]:
    """Return the level of this label, or nothing if `levels` has it already."""
    if label in (level.label for level in levels):
        return []
    return [Level(_column_for(label, names), label, label=label)]


def _unlabelled_level(body: list[Row], place: int, names: list[str], *, is_log: bool) -> list[Level]:
    """Return the level whose headings stand alone in the column `place`, or nothing if they are not headings."""
    is_outline = _is_outline(body, place)
    if is_outline and names[place]:
        return [Level(place, names[place], place=place)]
    if is_outline or (is_log and _are_unlike_their_column(body, place)):
        return [Level(_column_for(UNLABELLED, names), UNLABELLED, place=place)]
    return []


def _is_outline(body: list[Row], place: int) -> bool:
    """Whether the rows of data leave this column blank, and those on its left too, for the headings to stand in."""
    entries = [row for row in body if len(filled(row)) > 1 and not re.search(TOTAL, filled(row)[0])]
    return bool(entries) and sum(any(row[: place + 1]) for row in entries) <= len(entries) / 3


def _label_and_value(row: Row) -> tuple[str, str] | None:
    """Read a heading such as "Asset: P1" as its label and its value, or return None if the row is no such heading.

    A description or the group's sums may follow them, but no date: that would make the row an entry.
    """
    cells = filled(row)
    if not 0 < len(cells) <= max(2, len(row) - 2):
        return None
    used = 2 if cells[0].endswith(":") else 1
    found = _LABELLED.fullmatch(" ".join(cells[:used]))
    is_entry = any(re.search(DATE, cell) for cell in cells[used:])
    return (found[1], found[2]) if found and not is_entry and not re.search(TOTAL, found[0]) else None


def _lone_place(row: Row) -> int | None:
    """Return the column of the row's only filled cell, if there is just one and it is not a number or a date."""
    places = [place for place, cell in enumerate(row) if cell]
    return places[0] if len(places) == 1 and not VALUE.fullmatch(row[places[0]] or "") else None


def _are_unlike_their_column(body: list[Row], place: int) -> bool:
    """Whether several cells stand alone here, and are not just what is left of damaged rows."""

    def form(row: Row) -> str:
        return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", row[place] or ""))

    usual = {form(row) for row in body if len(filled(row)) > 1}
    lone = [(row, below) for row, below in itertools.pairwise(body) if _lone_place(row) == place]
    are_headings = (len(filled(below)) > 1 and (row[place] in below or form(row) not in usual) for row, below in lone)
    return sum(are_headings) > max(1, len(lone) / 2)


def _column_for(label: str, names: list[str]) -> int:
    """The column of this name, which is added to `names` if there is none."""
    keys = [header_key(name) for name in names]
    if header_key(label) not in keys:
        names.append(label)
    return [*keys, header_key(label)].index(header_key(label))


class Groups:
    """Hands each heading's value down to its rows, from one batch to the next."""

    def __init__(self, levels: list[Level], width: int) -> None:
        self._levels, self._width = levels, width
        self._current = {level: level.first_value for level in levels}

    def apply(self, frame: pl.DataFrame, skipped: Counter[str]) -> pl.DataFrame:
        """The frame without its headings, which are counted in `skipped`."""
        values = {
            level: frame.select(self._value(level).str.replace(_AFTERTHOUGHT, "")).to_series() for level in self._levels
        }
        is_heading = pl.repeat(False, frame.height, eager=True)
        for level, headings in values.items():
            # A row that could be of two levels is of the one whose label it has.
            headings = headings.set(is_heading, None)
            is_heading |= headings.is_not_null()
            handed_down = headings.forward_fill().fill_null(
                pl.select(pl.lit(self._current[level], pl.String)).to_series()
            )
            if frame.height:
                self._current[level] = handed_down[-1]
            name = f"c{level.column}"
            frame = frame.with_columns((pl.coalesce(name, handed_down) if name in frame else handed_down).alias(name))
        skipped["group headings"] += int(is_heading.sum())
        return frame.filter(~is_heading)

    def _value(self, level: Level) -> pl.Expr:
        names = cell_names(self._width)
        cells_filled = pl.sum_horizontal(pl.col(names).is_not_null())
        text = pl.concat_str(names, separator=" ", ignore_nulls=True)
        if level.label is not None:
            cells = pl.concat_str(names, separator="\x1f", ignore_nulls=True)
            value = cells.str.extract(f"^{pl.escape_regex(level.label)} ?:[ \x1f]?([^\x1f]+)")
            is_entry = cells.str.extract("^[^:]*:[ \x1f]?[^\x1f]+(.*)").str.contains(DATE)
            return pl.when((cells_filled <= max(2, self._width - 2)) & ~is_entry).then(value)
        labels = "|".join(pl.escape_regex(other.label) for other in self._levels if other.label)
        is_labelled = text.str.contains(f"^(?:{labels}) ?:") if labels else pl.lit(False)
        # In a column that has other content, a lone number is what is left of a row.
        is_remnant = text.str.contains(f"^{VALUE.pattern}$") & (level.column != level.place)
        return pl.when((cells_filled == 1) & ~is_labelled & ~is_remnant).then(f"c{level.place}")

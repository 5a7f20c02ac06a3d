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
_MOST_LEVELS = 3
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
    """A grouped table opens with a heading of each level. Elsewhere, a lone cell is more likely a damaged row."""
    body = [row for row in heading.below if filled(row) and list(row) not in heading.rows]
    names = list(heading.names)
    rows_by_label = Counter(found[0] for row in body if (found := _label_and_value(row)))
    # Where most rows begin with one label, that is how their names are written, as in "PLANT:P1".
    labels = {label for label, rows in rows_by_label.items() if rows <= len(body) / 2}
    above = [found for row in heading.above[-3:] if (found := _label_and_value(row)) and found[0] in labels]
    levels = [Level(_column_for(label, names), label, label=label, first_value=value) for label, value in above]
    for row in body[:_MOST_LEVELS] if len(heading.names) > 1 else ():
        place, found = _lone_place(row), _label_and_value(row)
        if found and found[0] in labels:
            if found[0] not in (level.label for level in levels):
                levels.append(Level(_column_for(found[0], names), found[0], label=found[0]))
        elif place is None or len(heading.names) == 2 or place in (level.place for level in levels):
            break
        elif (is_outline := _is_outline(body, place)) and names[place]:
            levels.append(Level(place, names[place], place=place))
        elif is_outline or (is_log and _are_unlike_their_column(body, place)):
            levels.append(Level(_column_for(UNLABELLED, names), UNLABELLED, place=place))
    return levels


def _is_outline(body: list[Row], place: int) -> bool:
    """Whether the rows of data leave this column blank, and those on its left too, for the headings to stand in."""
    entries = [row for row in body if len(filled(row)) > 1 and not re.search(TOTAL, filled(row)[0])]
    return bool(entries) and sum(any(row[: place + 1]) for row in entries) <= len(entries) / 3


def _label_and_value(row: Row) -> tuple[str, str] | None:
    """A description or the group's sums may follow them, but no date: that would make the row an entry."""
    cells = filled(row)
    if not 0 < len(cells) <= max(2, len(row) - 2):
        return None
    used = 2 if cells[0].endswith(":") else 1
    found = _LABELLED.fullmatch(" ".join(cells[:used]))
    is_entry = any(re.search(DATE, cell) for cell in cells[used:])
    return (found[1], found[2]) if found and not is_entry and not re.search(TOTAL, found[0]) else None


def _lone_place(row: Row) -> int | None:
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

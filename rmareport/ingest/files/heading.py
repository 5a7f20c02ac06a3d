"""Find the rows that name a table's columns: a header of one row or two, and perhaps a row of units below it."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from rmareport.foundation.units import unit_named
from rmareport.ingest.files.months import month_number
from rmareport.ingest.files.table import Reading, Row, filled, header_key, known_headers

HEADER_SEARCH_ROWS = 100
VALUE = re.compile(r"[-+$€£(]?\s*[.,]?\d[\d\s.,:/+TZ)-]*")  # a number, a date or a time

_ROWS_COMPARED = 200  # of data, to see what a column holds
_WHOLE_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\b")
_OTHER_UNIT = re.compile(r"[(\[]\D{1,20}[)\]]|[-%$€£#]|[A-Z]{3}|(?i:pcs|qty|[dmyhs]{1,4}(?:[-./: ][dmyhs]{1,4})+)")
_DATE_WORDS = {"date", "day", "datum", "tag", "jour", "fecha", "día", "dia", "data"}
_CLOCK_WORDS = {"time", "hour", "clock", "zeit", "uhrzeit", "heure", "hora", "hh:mm", "hh:mm:ss"}
_MOSTLY_VALUES = 0.7  # the share of a column's cells that must begin with a digit; some may say "unknown"
_CELLS_SEARCHED_FOR_MONTHS = 200


@dataclass(frozen=True)
class Heading:
    """`names` has one for each column. `aliases` gives the columns, by number, that other `header_key`s stand for."""

    names: list[str]
    aliases: dict[str, tuple[int, ...]] = field(default_factory=dict)
    rows: Sequence[Row] = ()  # as they are written, for each page may repeat them
    above: Sequence[Row] = ()
    below: Sequence[Row] = ()  # a sample
    depth: int = 0  # how many of its rows lie under the one that `find_header` chose


def find_header(rows: Sequence[Row], wanted: Collection[str]) -> int | None:
    """Return the index of the row with the most wanted headers, or None if every row is blank.

    If no row has any, the header is the first row of words that is as wide as the data.
    """
    candidates = [index for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if filled(row)]
    if not candidates:
        return None
    usual = Counter(len(filled(row)) for row in rows if filled(row)).most_common(1)[0][0]

    def merit(index: int) -> tuple[int, bool, int]:
        cells = filled(rows[index])
        if heads_months(cells):
            return max(known_headers(cells, wanted), 2), True, -index
        plausible = len(cells) >= usual and not any(map(VALUE.fullmatch, cells))
        known = known_headers(cells, wanted)
        # A row of data may hold a few words that are headers elsewhere, but a header holds no date.
        is_dated = any(_WHOLE_DATE.match(cell) for cell in cells) and known * 2 < len(cells)
        return known if plausible or (known > 1 and not is_dated) else 0, plausible, -index

    return max(candidates, key=merit)


def heads_months(cells: list[str]) -> bool:
    """Whether the cells are words and then three or more months in turn, as above a warranty table's returns."""
    searched = cells[:_CELLS_SEARCHED_FOR_MONTHS]
    numbered = [int(cell) if re.fullmatch(r"[0-9]{1,3}", cell) else month_number(cell) for cell in searched]
    months = [month for month in numbered if month is not None]
    is_in_turn = len(months) > 2 and months == list(range(months[0], months[0] + len(months)))
    # Months in service begin at 0 or 1. Calendar months are counted from the year 0, and so are far above 1,000.
    return is_in_turn and not any(map(VALUE.fullmatch, cells[:2])) and months[0] not in range(2, 1000)


def read_heading(
    rows: Sequence[Row], index: int, width: int, reading: Reading, merged: Collection[tuple[int, int]] = ()
) -> Heading:
    """Read the heading around the header row `index`. `merged` has each (row, column) that is joined to its left."""
    tidy = [_tidy_row(row, width) for row in rows]
    first, last = _header_rows(tidy, index)
    names: list[str] = tidy[index]
    aliases: dict[str, tuple[int, ...]] = {}
    if first < last:
        names, aliases = _joined(tidy[first], tidy[last], {column for row, column in merged if row == first})
        reading.assume(f"the header has two rows, which give the names {', '.join(filter(None, names))[:300]}")
    if (units := _row_of_units(tidy, last, names)) is not None:
        last = units
        aliases = _first_columns_by_name(names) | aliases
        names = [_with_unit(name, unit) for name, unit in zip(names, tidy[last], strict=True)]
        reading.note(f"the row below the header holds units: {', '.join(filled(tidy[last]))[:200]}")
    return Heading(names, aliases, tidy[first : last + 1], tidy[:first], tidy[last + 1 :], last - index)


def _tidy_row(row: Row, width: int) -> list[str]:
    """Return just `width` cells, with their spacing tidied."""
    cells = [" ".join((cell or "").split()) for cell in row[:width]]
    return cells + [""] * (width - len(cells))


def _header_rows(rows: list[list[str]], index: int) -> tuple[int, int]:
    """Return the first and the last row of the header, which may take in the row below `index` or the one above."""
    if index + 1 < len(rows) and _is_lower_header(rows[index], rows[index + 1], rows[index + 2 :]):
        return index, index + 1
    if index and _is_upper_header(rows[index - 1], rows[index], rows[index + 1 :]):
        return index - 1, index
    return index, index


def _row_of_units(rows: list[list[str]], last_of_header: int, names: list[str]) -> int | None:
    """Return the index of the first filled row below the header, if that row holds units."""
    index = next((index for index in range(last_of_header + 1, len(rows)) if any(rows[index])), None)
    return index if index is not None and _holds_units(rows[index], names, rows[index + 1 :]) else None


def _first_columns_by_name(names: list[str]) -> dict[str, tuple[int, ...]]:
    return {header_key(name): (column,) for column, name in reversed(list(enumerate(names))) if name}


def _holds_values(column: int, body: list[list[str]]) -> bool:
    cells = filled(row[column] for row in body[:_ROWS_COMPARED])
    return sum(bool(re.match(r"[-+$€£(]?\s*[.,]?\d", cell)) for cell in cells) > _MOSTLY_VALUES * len(cells) > 0


def _is_lower_header(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Whether `lower` is a second row of the header: a row of words above columns of numbers or dates."""
    own = [column for column, cell in enumerate(lower) if cell and cell != upper[column]]
    if len(own) < 2 or any(re.search(r"\d\d|^\W*\d", lower[column]) for column in own):
        return False
    is_under_wide_title = not all(upper[column] for column in own)
    if not is_under_wide_title and _holds_units(lower, upper, body):
        return False
    body = [row for row in body if row not in (upper, lower)]  # each page may repeat them
    return _heads_values(lower, own, body, fewest=1 if is_under_wide_title else 2)


def _heads_values(row: list[str], columns: list[int], body: list[list[str]], *, fewest: int) -> bool:
    """Whether at least the `fewest` of these columns hold values, and none repeats the row's cell.

    A row of data with "unknown" for its date stands above values too, but its cells come again.
    """
    if any(other[column] == row[column] for other in body for column in columns):
        return False
    return sum(_holds_values(column, body) for column in columns) >= fewest


def _is_upper_header(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Whether `upper` supplies what the header lacks: a name, a unit, or the difference between two like names."""
    titles = filled(upper)
    if not any(upper[1:]) or any(VALUE.fullmatch(title) or title.endswith(":") for title in titles):
        return False
    names = filled(lower)
    has_unit = any(unit_named(re.sub(r".*[(\[]|.* in ", "", title)) for title in titles)
    has_like_names = len(set(map(str.casefold, names))) < len(names)
    is_merged_downwards = any(map(str.__eq__, titles, names))
    return _names_a_blank(upper, lower, body) or has_unit or has_like_names or is_merged_downwards


def _names_a_blank(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """Whether `upper` has a title for a column that has values, but no name in `lower`."""
    return any(
        title and not lower[column] and any(row[column] for row in body[:_ROWS_COMPARED])
        for column, title in enumerate(upper)
    )


def _joined(upper: list[str], lower: list[str], merged: set[int]) -> tuple[list[str], dict[str, tuple[int, ...]]]:
    """Name each column by both rows of the header. Also return, as aliases, the single names that are not ambiguous."""
    lower = ["" if below == above else below for above, below in zip(upper, lower, strict=True)]
    names: list[str] = []
    aliases: list[tuple[str, tuple[int, ...]]] = []
    for span in _spans_of_titles(upper, lower, merged):
        title = upper[span[0]]
        for column in span:
            names.append(_full_name(title, lower[column]))
            aliases.append((header_key(lower[column]), (column,)))
        aliases.append((header_key(title), tuple(span) if len(span) == 1 else _date_and_clock(span, lower)))
    return names, _unambiguous(aliases)


def _spans_of_titles(upper: list[str], lower: list[str], merged: set[int]) -> list[list[int]]:
    """Group the columns by the title that stands above them. `merged` has those that are joined to their left."""
    spans: list[list[int]] = []
    for column, title in enumerate(upper):
        # Text that was saved from a workbook has lost its merges, and shows a title only above its first column.
        runs_on = bool(spans and lower[column] and lower[column - 1]) and not _date_and_clock(spans[-1], lower)
        if not title and (column in merged if merged else runs_on):
            spans[-1].append(column)
        else:
            spans.append([column])
    return spans


def _full_name(title: str, name: str) -> str:
    if unit_named(name) and not _is_date_or_clock(name):
        return _with_unit(title, name)
    return f"{title} {name}".strip()


def _unambiguous(aliases: list[tuple[str, tuple[int, ...]]]) -> dict[str, tuple[int, ...]]:
    uses = Counter(key for key, _ in aliases)
    return {key: columns for key, columns in aliases if key and columns and uses[key] == 1}


def _is_date_or_clock(name: str) -> bool:
    return name.casefold() in _DATE_WORDS | _CLOCK_WORDS


def _date_and_clock(span: list[int], lower: list[str]) -> tuple[int, ...]:
    """The date and then the time of day, if that is what the span's two columns are."""
    found = [[column for column in span if lower[column].casefold() in words] for words in (_DATE_WORDS, _CLOCK_WORDS)]
    return (*found[0], *found[1]) if len(span) == 2 and all(found) else ()


def _holds_units(row: list[str], names: list[str], body: list[list[str]]) -> bool:
    """Whether the row holds only units, such as "min", "EUR" or "dd.mm.yyyy", for the columns that `names` heads."""
    cells = [cell for cell, name in zip(row, names, strict=True) if cell and not name.startswith(cell + " ")]
    cells = [cell for cell in cells if cell not in names]  # the lower half of a merged header
    are_units = all(unit_named(re.sub("^(in|en) ", "", cell)) or _OTHER_UNIT.fullmatch(cell) for cell in cells)
    # Three capitals may be a currency, but may as well be the name of an asset or a group.
    are_plainly_units = any(
        not re.fullmatch(r"[A-Z]{3}", cell) or _holds_values(row.index(cell), body) for cell in cells
    )
    return are_units and are_plainly_units and (len(cells) > 1 or not re.fullmatch(r"[A-Z]{3}", row[0]))


def _with_unit(name: str, cell: str) -> str:
    unit = re.sub("^(in|en) ", "", cell.strip("()[] "))
    return f"{name} ({unit})" if name and unit not in ("", "-", name) else name

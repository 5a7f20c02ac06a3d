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

_ROWS_COMPARED = 200
_WHOLE_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\b")
_OTHER_UNIT = re.compile(r"[(\[]\D{1,20}[)\]]|[-%$€£#]|[A-Z]{3}|(?i:pcs|qty|[dmyhs]{1,4}(?:[-./: ][dmyhs]{1,4})+)")
_DATE_WORDS = {"date", "day", "datum", "tag", "jour", "fecha", "día", "dia", "data"}
_CLOCK_WORDS = {"time", "hour", "clock", "zeit", "uhrzeit", "heure", "hora", "hh:mm", "hh:mm:ss"}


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
    """The row with the most wanted headers; without any, the first row of words that is as wide as the data."""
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
    """Words, and then three or more months in turn, as above a warranty table's returns."""
    numbered = [(int(cell) if re.fullmatch(r"[0-9]{1,3}", cell) else month_number(cell)) for cell in cells[:200]]
    months = [month for month in numbered if month is not None]
    is_in_turn = len(months) > 2 and months == list(range(months[0], months[0] + len(months)))
    return is_in_turn and not any(map(VALUE.fullmatch, cells[:2])) and months[0] not in range(2, 1000)


def read_heading(
    rows: Sequence[Row], index: int, width: int, reading: Reading, merged: Collection[tuple[int, int]] = ()
) -> Heading:
    """The heading around the header row `index`. `merged` has each (row, column) that a merge joins to its left."""
    tidy = [[" ".join((cell or "").split()) for cell in (*row[:width], *[""] * (width - len(row)))] for row in rows]
    first = last = index
    if index + 1 < len(tidy) and _is_lower_header(tidy[index], tidy[index + 1], tidy[index + 2 :]):
        last += 1
    elif index and _is_upper_header(tidy[index - 1], tidy[index], tidy[index + 1 :]):
        first -= 1
    names: list[str] = tidy[index]
    aliases: dict[str, tuple[int, ...]] = {}
    if first < last:
        names, aliases = _joined(tidy[first], tidy[last], {column for row, column in merged if row == first})
        reading.assume(f"the header has two rows, which give the names {', '.join(filter(None, names))[:300]}")
    following = next((number for number in range(last + 1, len(tidy)) if any(tidy[number])), None)
    if following is not None and _holds_units(tidy[following], names, tidy[following + 1 :]):
        last = following
        aliases = {header_key(name): (column,) for column, name in reversed(list(enumerate(names))) if name} | aliases
        names = [_with_unit(name, unit) for name, unit in zip(names, tidy[last], strict=True)]
        reading.note(f"the row below the header holds units: {', '.join(filled(tidy[last]))[:200]}")
    return Heading(names, aliases, tidy[first : last + 1], tidy[:first], tidy[last + 1 :], last - index)


def _holds_values(column: int, body: list[list[str]]) -> bool:
    cells = filled(row[column] for row in body[:_ROWS_COMPARED])
    return sum(bool(re.match(r"[-+$€£(]?\s*[.,]?\d", cell)) for cell in cells) > 0.7 * len(cells) > 0


def _is_lower_header(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """A row of words above columns of values. A row of data with "unknown" for its date has cells that come again."""
    own = [column for column, cell in enumerate(lower) if cell and cell != upper[column]]
    if len(own) < 2 or any(re.search(r"\d\d|^\W*\d", lower[column]) for column in own):
        return False
    is_spanned = any(not upper[column] for column in own)
    if not is_spanned and _holds_units(lower, upper, body):
        return False
    body = [row for row in body if row not in (upper, lower)]  # each page may repeat them
    recurs = any(row[column] == lower[column] for row in body for column in own)
    above_values = sum(_holds_values(column, body) for column in own)
    return not recurs and above_values >= (1 if is_spanned else 2)


def _is_upper_header(upper: list[str], lower: list[str], body: list[list[str]]) -> bool:
    """A row that supplies what the header lacks: names, the difference between like ones, or a unit."""
    titles = filled(upper)
    if not any(upper[1:]) or any(VALUE.fullmatch(title) or title.endswith(":") for title in titles):
        return False
    names = [name.casefold() for name in filled(lower)]
    has_gap = any(
        title and not lower[column] and any(row[column] for row in body[:_ROWS_COMPARED])
        for column, title in enumerate(upper)
    )
    has_unit = any(unit_named(re.sub(r".*[(\[]|.* in ", "", title)) for title in titles)
    return has_gap or has_unit or len(set(names)) < len(names) or any(map(str.__eq__, filled(upper), filled(lower)))


def _joined(upper: list[str], lower: list[str], merged: set[int]) -> tuple[list[str], dict[str, tuple[int, ...]]]:
    """Each column is named by both its rows. Either name alone will do where it is not ambiguous."""
    lower = ["" if below == above else below for above, below in zip(upper, lower, strict=True)]
    spans: list[list[int]] = []
    for column, title in enumerate(upper):
        # Text that was saved from a workbook has lost its merges, and shows a title only above its first column.
        runs_on = bool(spans and lower[column] and lower[column - 1]) and not _date_and_clock(spans[-1], lower)
        if not title and (column in merged if merged else runs_on):
            spans[-1].append(column)
        else:
            spans.append([column])
    names: list[str] = []
    claims: list[tuple[str, tuple[int, ...]]] = []
    for span in spans:
        title = upper[span[0]]
        names += [_with_unit(title, lower[c]) if unit_named(lower[c]) and not _is_date_or_clock(lower[c])
                  else f"{title} {lower[c]}".strip() for c in span]  # fmt: skip
        claims += [(header_key(lower[column]), (column,)) for column in span]
        claims.append((header_key(title), _date_and_clock(span, lower) or (tuple(span) if len(span) == 1 else ())))
    rivals = Counter(key for key, _ in claims)
    return names, {key: columns for key, columns in claims if key and columns and rivals[key] == 1}


def _is_date_or_clock(name: str) -> bool:
    return name.casefold() in _DATE_WORDS | _CLOCK_WORDS


def _date_and_clock(span: list[int], lower: list[str]) -> tuple[int, ...]:
    """The date and then the time of day, if that is what the span's two columns are."""
    found = [[column for column in span if lower[column].casefold() in words] for words in (_DATE_WORDS, _CLOCK_WORDS)]
    return (*found[0], *found[1]) if len(span) == 2 and all(found) else ()


def _holds_units(row: list[str], names: list[str], body: list[list[str]]) -> bool:
    cells = [cell for cell, name in zip(row, names, strict=True) if cell and not name.startswith(cell + " ")]
    cells = [cell for cell in cells if cell not in names]  # the lower half of a merged header
    are_units = all(unit_named(re.sub("^(in|en) ", "", cell)) or _OTHER_UNIT.fullmatch(cell) for cell in cells)
    # Three capitals may be a currency, but may as well be the name of an asset or a group.
    is_plain = any(not re.fullmatch(r"[A-Z]{3}", cell) or _holds_values(row.index(cell), body) for cell in cells)
    return are_units and is_plain and (len(cells) > 1 or not re.fullmatch(r"[A-Z]{3}", row[0]))


def _with_unit(name: str, cell: str) -> str:
    unit = re.sub("^(in|en) ", "", cell.strip("()[] "))
    return f"{name} ({unit})" if name and unit not in ("", "-", name) else name

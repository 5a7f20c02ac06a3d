"""Work out from a sample how a text file lays out its columns."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rmareport.ingest.files.fixed_width import RULED_LINE, column_starts
from rmareport.ingest.files.heading import find_header, heads_months
from rmareport.ingest.files.table import filled, known_headers

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LOOKS_LIKE_DATA = re.compile(r"^\W*\d|\d[-./:]\d")
_LINES_SEARCHED_FOR_QUOTE = 50  # for the end of a quoted cell in the sample
_ROWS_SEARCHED_FOR_VALUES = 50  # before a last column without a header is taken for a trailing separator
# What a row adds to the agreement, where one that is as wide as the header adds 1.
_WORTH_OF_TRIMMED_ROW = 0.7  # it fits only if the file leaves out empty last cells
_WORTH_OF_BROKEN_QUOTE = -0.5
# How well the rows must agree with the header.
_SOME_AGREEMENT = 0.3  # below this, the "header" is likely to be a piece of some row's text
_FAIR_AGREEMENT = 0.5
_CLEAN_AGREEMENT = 0.95  # a real file has a few damaged rows
# What share of a header's cells must be wanted headers.
_SOME_KNOWN = 0.3
_MOSTLY_KNOWN = 0.6
_ENOUGH_KNOWN = 3  # fewer wanted headers than this may turn up in a line by chance


@dataclass(frozen=True)
class Dialect:
    """One way to cut lines into cells: at `separator`, at each `gap`, or at the character positions `starts`."""

    description: str
    separator: str | None = None
    gap: str | None = None  # "tabs", "spaces", or "wide" for two spaces or more
    starts: tuple[int, ...] = ()
    bars: tuple[int, ...] = ()  # in a list that is framed with bars, as SAP prints one: where its header has them
    backslash: bool = False  # quotes inside a cell are written \" and not ""

    @cached_property
    def cell(self) -> str:
        """A regular expression for one cell. A quote is special only where it opens the cell."""
        stop = f"\\x{ord(self.separator or ' '):02x}"
        inside = r'(?:[^"\\]|\\[\s\S])*' if self.backslash else r'(?:[^"]|"")*'
        if self.separator == " ":
            return rf'(?:"{inside}"|[^"{stop}][^{stop}]*|)'
        return rf'(?: *"{inside}" *| *[^" {stop}][^{stop}]*| *)'

    @property
    def cell_and_separator(self) -> str:
        return f"{self.cell}\\x{ord(self.separator or ' '):02x}"

    @property
    def record(self) -> str:
        return f"^(?:{self.cell_and_separator})*{self.cell}$"

    def split(self, text: str) -> list[str]:
        if self.starts:
            return [text[a:b].strip() for a, b in zip(self.starts, (*self.starts[1:], None), strict=True)]
        if self.gap:
            return [cell.strip('"') for cell in re.findall(self.gap_cell, text.strip())]
        assert self.separator
        if '"' not in text or not re.match(self.record, text):
            return text.split(self.separator)
        return [
            self._unquoted(cell[:-1].strip()) for cell in re.findall(self.cell_and_separator, text + self.separator)
        ]

    @property
    def gap_cell(self) -> str:
        """A regular expression for one cell between gaps."""
        return {"tabs": r"[^\t]+", "wide": r"\S+(?: \S+)*", "spaces": r'"[^"]*"|\S+'}[self.gap or "spaces"]

    def _unquoted(self, cell: str) -> str:
        return cell[1:-1].replace('\\"' if self.backslash else '""', '"') if cell.startswith('"') else cell


@dataclass(frozen=True)
class Layout:
    """A dialect, with the header and the rows that it finds in the sample."""

    dialect: Dialect
    header_index: int
    header: list[str]
    rows: list[list[str]]  # the sample: one for each line, and empty for the later lines of a record
    record_lines: list[int]  # how many lines each takes: more than one where a quoted cell has a line break
    widest: int  # the usual number of cells, which trailing separators may raise above the header's
    trims_rows: bool  # rows leave out their empty last cells


class _Merit(NamedTuple):
    """How well a layout reads the sample. Layouts are compared by these fields, in this order."""

    is_convincing: bool  # the rows read cleanly, or most of the header is known
    known_headers: float
    is_usual_and_fits: bool  # it has a usual separator, and half the rows agree
    agreement: float  # the share of the rows that fit the header

    @property
    def is_beyond_doubt(self) -> bool:
        return self.known_headers >= _ENOUGH_KNOWN and self.is_usual_and_fits and self.agreement == 1


def sniff(sample: list[str], wanted: Collection[str], separator: str | None) -> Layout | None:
    """Return the layout that reads the `sample` of lines best, or None if it has no header under any.

    `wanted` holds the `header_key`s that mark the header row. `separator` is the source's setting, if it has one.
    """
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', sample[0].strip(" "), re.IGNORECASE)):
        separator = separator or declared[1]
        sample = ["", *sample[1:]]
    scored = []
    for dialect in _possible_dialects(sample, wanted, separator):
        if found := _try(dialect, sample, wanted):
            scored.append(found)
            if found[0].is_beyond_doubt:
                break
    if not scored:
        return None
    _, best = max(scored, key=lambda found: found[0])
    return _framed(best, sample)


def _possible_dialects(sample: list[str], wanted: Collection[str], separator: str | None) -> list[Dialect]:
    """List the dialects to try. Of two that do equally well, the earlier wins."""
    if separator == " ":
        dialects = _dialects_with_spaces(sample, wanted)
    elif separator:
        dialects = [Dialect(f"separated by {_SEPARATORS.get(separator, repr(separator))}", separator)]
    else:
        dialects = [Dialect(f"separated by {word}", mark) for mark, word in _SEPARATORS.items()]
        dialects += [Dialect("aligned with tabs", gap="tabs"), *_dialects_with_spaces(sample, wanted)]
    if any(re.search(r'\\"[^,;\t|]', text) for text in sample):
        dialects += [replace(dialect, backslash=True) for dialect in dialects if dialect.separator]
    return dialects


def _dialects_with_spaces(sample: list[str], wanted: Collection[str]) -> list[Dialect]:
    dialects = [Dialect("separated by spaces", gap="spaces"), Dialect("aligned with spaces", gap="wide")]
    if starts := column_starts(sample, wanted):
        dialects.append(Dialect("in columns of fixed width", starts=starts))
    return [*dialects, Dialect("separated by single spaces", " ")]


def _framed(layout: Layout, sample: list[str]) -> Layout:
    """A list that is framed with bars has no quoting. A bar within a text is told from the others by its position."""
    header = sample[layout.header_index].rstrip()
    if layout.dialect.separator != "|" or not re.fullmatch(r'\|[^"]*\|', header):
        return layout
    bars = tuple(position for position, character in enumerate(header) if character == "|")
    return replace(layout, dialect=Dialect("framed with bars", bars=bars), trims_rows=False)


def _records(dialect: Dialect, sample: list[str]) -> list[str]:
    """The sample, with each record that spans lines joined into its first line and its others left empty."""
    records = list(sample)
    for first, text in enumerate(records if dialect.separator else ()):
        if text.count('"') % 2 and not re.match(dialect.record, text):
            following = range(first + 1, min(first + _LINES_SEARCHED_FOR_QUOTE, len(sample)))
            last = next((index for index in following if sample[index].count('"') % 2), None)
            if last and re.match(dialect.record, joined := "\n".join(sample[first : last + 1])):
                records[first : last + 1] = [joined, *[""] * (last - first)]
    return records


def _try(dialect: Dialect, sample: list[str], wanted: Collection[str]) -> tuple[_Merit, Layout] | None:
    """Cut the sample with one dialect, and judge the result. Returns None if that gives no table."""
    records = _records(dialect, sample)
    rows = [[] if RULED_LINE.fullmatch(text) else dialect.split(text) for text in records]
    index = find_header(rows, wanted)
    if index is None:
        return None
    body = list(filter(filled, rows[index + 1 :]))
    if _cuts_only_the_header(dialect, rows[index], body):
        return None
    header = _without_trailing_separators(rows[index], body)
    widths = Counter(len(row) for row in body if not filled(row[len(header) :]))
    widest = max(len(header), widths.most_common(1)[0][0] if widths else 0)
    trims_rows = _trims_rows(dialect, header, body, widths)
    layout = Layout(dialect, index, header, rows, [text.count("\n") + 1 for text in records], widest, trims_rows)
    agreement = _fitting_rows(layout, widths, records) / len(body) if body else 1
    return _merit(layout, agreement, known_headers(header, wanted)), layout


def _cuts_only_the_header(dialect: Dialect, header: list[str], body: list[list[str]]) -> bool:
    """Whether this is a table of one column, whose name has spaces in it."""
    return dialect.separator not in _SEPARATORS and len(header) > 1 and {len(row) for row in body} == {1}


def _without_trailing_separators(header: list[str], body: list[list[str]]) -> list[str]:
    """Drop the last cells of the header while they are blank and have no values below them."""
    rows = body[:_ROWS_SEARCHED_FOR_VALUES]
    while not header[-1].strip() and not any(filled(row[len(header) - 1 : len(header)]) for row in rows):
        header = header[:-1]
    return header


def _short_rows(header: list[str], widths: Counter[int]) -> int:
    return sum(count for width, count in widths.items() if 1 < width < len(header))


def _trims_rows(dialect: Dialect, header: list[str], body: list[list[str]], widths: Counter[int]) -> bool:
    """Whether rows leave out their empty last cells: several are short, and none ends in a blank."""
    return bool(dialect.separator) and _short_rows(header, widths) > 1 and all(row[-1].strip() for row in body)


def _fitting_rows(layout: Layout, widths: Counter[int], records: list[str]) -> float:
    """Count the rows that fit the header. `widths` counts the rows by their number of cells."""
    dialect = layout.dialect
    fitting: float = sum(count for width, count in widths.items() if len(layout.header) <= width <= layout.widest)
    if layout.trims_rows:
        fitting += _WORTH_OF_TRIMMED_ROW * _short_rows(layout.header, widths)
    if dialect.separator:
        fitting += _WORTH_OF_BROKEN_QUOTE * sum(not re.match(dialect.record, text) for text in records if '"' in text)
    return fitting


def _merit(layout: Layout, agreement: float, known: int) -> _Merit:
    """Judge a layout by the share of rows that fit its header, and by the number of wanted headers `known` in it."""
    header, dialect = layout.header, layout.dialect
    has_several_columns = len(filled(header)) > 1
    if not has_several_columns and not known:  # any text agrees with itself as one column
        agreement = 0
    if _is_cut_at_wrong_character(header):
        return _Merit(False, 0, False, agreement)
    # Any text can be cut at spaces, so a usual separator counts for more.
    is_usual = has_several_columns and (dialect.separator in _SEPARATORS or dialect.gap == "tabs")
    if is_usual:
        return _merit_with_usual_separator(header, agreement, known)
    is_borne_out = agreement >= _SOME_AGREEMENT and known >= _SOME_KNOWN * len(header)
    is_convincing = is_borne_out and _is_mostly_known(header, known)
    return _Merit(is_convincing, known if is_borne_out else _doubted(known), False, agreement)


def _merit_with_usual_separator(header: list[str], agreement: float, known: int) -> _Merit:
    is_borne_out = agreement >= _SOME_AGREEMENT
    is_clean = agreement >= _CLEAN_AGREEMENT and (heads_months(header) or not any(map(_LOOKS_LIKE_DATA.search, header)))
    is_convincing = is_clean or (is_borne_out and _is_mostly_known(header, known))
    trusted = known if is_borne_out or known > 1 else _doubted(known)
    return _Merit(is_convincing, trusted, agreement >= _FAIR_AGREEMENT, agreement)


def _is_cut_at_wrong_character(header: list[str]) -> bool:
    return any(cell.count(mark) > 1 for cell in header for mark in ";\t|")


def _is_mostly_known(header: list[str], known: int) -> bool:
    return known >= max(_ENOUGH_KNOWN, _MOSTLY_KNOWN * len(header))


def _doubted(known: int) -> float:
    """Known words that the rows do not bear out rank above none, but below a single one that they do."""
    return min(known, 0.5)

"""Work out from a sample how a text file lays out its columns."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from rmareport.ingest.files.heading import find_header, heads_months
from rmareport.ingest.files.table import filled, header_key, known_headers

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_LOOKS_LIKE_DATA = re.compile(r"^\W*\d|\d[-./:]\d")
_RULED = re.compile(r"[-=_+|: \t]*")


@dataclass(frozen=True)
class Dialect:
    """Cells are cut at `separator`, or at runs that match `gap`, or at the character positions `starts`."""

    description: str
    separator: str | None = None
    gap: str | None = None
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
    dialect: Dialect
    header_index: int
    header: list[str]
    rows: list[list[str]]  # the sample: one for each line, and empty for the later lines of a record
    record_lines: list[int]  # how many lines each takes: more than one where a quoted cell has a line break
    widest: int  # the usual number of cells, which trailing separators may raise above the header's
    trims_rows: bool  # rows leave out their empty last cells


def sniff(sample: list[str], wanted: Collection[str], separator: str | None) -> Layout | None:
    """A layout that reads the sample cleanly; then the one that finds the most wanted headers; then the one under which
    rows agree best with the header."""
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', sample[0].strip(" "), re.IGNORECASE)):
        separator, sample = separator or declared[1], ["", *sample[1:]]
    dialects = [Dialect(f"separated by {word}", mark) for mark, word in _SEPARATORS.items()]
    aligned = [
        Dialect("aligned with tabs", gap="tabs"),
        Dialect("separated by spaces", gap="spaces"),
        Dialect("aligned with spaces", gap="wide"),
        *_fixed_width(sample, wanted),
        Dialect("separated by single spaces", " "),
    ]
    if separator == " ":
        dialects = aligned[1:]
    elif separator:
        dialects = [Dialect(f"separated by {_SEPARATORS.get(separator, repr(separator))}", separator)]
    else:
        dialects += aligned
    if any(re.search(r'\\"[^,;\t|]', text) for text in sample):
        dialects += [replace(dialect, backslash=True) for dialect in dialects if dialect.separator]
    scored = []
    for found in filter(None, (_try(dialect, sample, wanted) for dialect in dialects)):
        scored.append(found)
        if found[0][1] >= 3 and found[0][2:] == (True, 1):  # known headers, and every row agrees
            break
    return _framed(max(scored, key=lambda found: found[0])[1], sample) if scored else None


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
            last = next((i for i in range(first + 1, min(first + 50, len(sample))) if sample[i].count('"') % 2), None)
            if last and re.match(dialect.record, joined := "\n".join(sample[first : last + 1])):
                records[first : last + 1] = [joined, *[""] * (last - first)]
    return records


def _try(dialect: Dialect, sample: list[str], wanted: Collection[str]) -> tuple[tuple[float, ...], Layout] | None:
    records = _records(dialect, sample)
    rows = [[] if _RULED.fullmatch(text) else dialect.split(text) for text in records]
    index = find_header(rows, wanted)
    if index is None:
        return None
    header, body = rows[index], [row for row in rows[index + 1 :] if filled(row)]
    if dialect.separator not in _SEPARATORS and body and all(len(row) == 1 for row in body) and len(header) > 1:
        return None  # one column, with spaces in its name
    while not header[-1].strip() and not any(filled(row[len(header) - 1 : len(header)]) for row in body[:50]):
        header = header[:-1]
    widths = Counter(len(row) for row in body if not filled(row[len(header) :]))
    widest = max(len(header), widths.most_common(1)[0][0] if widths else 0)
    short = sum(count for width, count in widths.items() if 1 < width < len(header))
    trims = bool(dialect.separator) and short > 1 and all(row[-1].strip() for row in body)
    whole = sum(count for width, count in widths.items() if len(header) <= width <= widest)
    broken = sum(not re.match(dialect.record, text) for text in records if '"' in text) if dialect.separator else 0
    agree = (whole + 0.7 * short * trims - broken / 2) / len(body) if body else 1
    layout = Layout(dialect, index, header, rows, [text.count("\n") + 1 for text in records], widest, trims)
    return _merit(layout, agree, known_headers(header, wanted)), layout


def _merit(layout: Layout, agree: float, known: int) -> tuple[float, ...]:
    """`agree` is the share of rows that fit the header, and `known` the number of wanted headers in it."""
    header, dialect = layout.header, layout.dialect
    several = len(filled(header)) > 1
    if any(cell.count(mark) > 1 for cell in header for mark in ";\t|"):  # it was cut at the wrong character
        return False, 0, False, agree * (several or known > 0)
    # Any text can be cut at spaces, so that needs the rows to bear it out, and a real separator comes first.
    # Nor does a known word count where the rows disagree, for then the "header" is a piece of some row's text.
    is_usual = several and (dialect.separator in _SEPARATORS or dialect.gap == "tabs")
    is_borne_out = agree >= 0.3 and (is_usual or known >= 0.3 * len(header))
    is_clean = is_usual and agree >= 0.95 and (heads_months(header) or not any(map(_LOOKS_LIKE_DATA.search, header)))
    is_mostly_known = is_borne_out and known >= max(3, 0.6 * len(header))
    return (
        is_clean or is_mostly_known,
        known if is_borne_out or (is_usual and known > 1) else min(known, 0.5),
        is_usual and agree >= 0.5,
        agree * (several or known > 0),
    )


def _fixed_width(sample: list[str], wanted: Collection[str]) -> list[Dialect]:
    """Columns start after the positions that are blank from the header down."""
    index = find_header([re.split(r"\s{2,}", text.strip()) for text in sample], wanted)
    if index is None or "\t" in sample[index] or "  " not in "".join(sample[index : index + 20]):
        return []
    header = sample[index]
    body = [t for t in sample[index + 1 :] if not _RULED.fullmatch(t) and not re.match(r"(?i)\W*(grand )?total", t)]
    used = {position for text in (header, *body) for position, c in enumerate(text[:2000]) if c != " "}
    runs = re.finditer("x+", "".join("x" if position in used else " " for position in range(max(used) + 1)))
    columns: list[tuple[int, int]] = []
    for start, end in (run.span() for run in runs):
        if columns:
            before, gap_at = columns[-1]
            titles = header[before:gap_at].strip(), header[start:end].strip()
            both_used = all(any(text[a:b].strip() for text in body) for a, b in (columns[-1], (start, end)))
            # One space apart, two runs are one column if either has no title or no values.
            is_split_name = not both_used and not all(header_key(title) in wanted for title in titles)
            is_one_name = all(titles) and header_key(header[before:end]) in wanted
            if is_one_name or (start - gap_at == 1 and (is_split_name or not all(titles))):
                columns[-1] = (before, end)
                continue
        columns.append((start, end))
    for position in range(len(columns) - 1, 0, -1):
        if not header[slice(*columns[position])].strip():
            columns[position - 1 : position + 1] = [(columns[position - 1][0], columns[position][1])]
    if len(columns) < 2 or any("  " in header[a:b].strip() for a, b in columns):
        return []
    return [Dialect("in columns of fixed width", starts=(0, *(start for start, _ in columns[1:])))]

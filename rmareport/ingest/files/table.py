"""A file as a table of text: find its header, and drop the rows that are layout rather than data."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.parallel import read_ahead
from rmareport.units import NARROW

HEADER_SEARCH_ROWS = 100
SAMPLE_ROWS = 2_000
BATCH_ROWS = 500_000

_VALUE = re.compile(r"[-+$€£(]?\s*[.,]?\d[\d\s.,:/+TZ)-]*")
_UNIT = re.compile(r"[(\[]\D{1,20}[)\]]|[-%$€£]|h|hrs?|hours|min|minutes|days|years|km|miles|cycles|EUR|USD|GBP")
_DATE = r"\d-\w{1,9}-\d|\d/\d\d?/\d|\d\.\d\d?\.\d|\d \p{L}{3,9} \d{4}"
_WHOLE_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}\b")
_TOTAL = (
    r"(?i)^\W*(grand |sub-? ?|overall )?(totals?|totaal|totale|sum|summe|gesamt|gesamtergebnis)"
    r"( (of )?(rows|records|cost|costs|count|général))?\s*(:.*|[\s(]*\d+ (rows|records|orders|items)\)?)?\W*$"
    r"|^\(?\d+ (rows?|records?)( \w+)?\)?\.?$|^\*+$"
)
_REMARK = (
    r"(?i)^#+ |^©|^\W*(printed|generated|exported|created|report|page|end of|source|note"
    r"|run on|run by|confidential)\b.*\w"
)
_RULE = r"^[-=_+|: ]{3,}$|^```\w*$"


@dataclass
class Reading:
    """How a file was read. `assumptions` are the choices that the file itself did not settle."""

    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def assume(self, text: str) -> None:
        if text not in self.assumptions:
            self.assumptions.append(text)


@dataclass(frozen=True)
class Table:
    """Each batch has `line`, `fault` (why the row's cells cannot be trusted, or null) and text columns c0, c1, ..."""

    name: str
    headers: tuple[str, ...]
    batches: Callable[[], Iterator[pl.DataFrame]]
    reading: Reading
    separator: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)  # other names for columns, by their `header_key`s

    def column(self, header: str) -> str | None:
        """The column that has this header: to the letter if there is one, else apart from case and spacing."""
        for same in (str.strip, header_key):
            for index, candidate in enumerate(self.headers):
                if candidate and same(candidate) == same(header):
                    return f"c{index}"
        return self.aliases.get(header_key(header))


def header_key(header: str) -> str:
    return re.sub(r"[\s_.\-\ufeff\u200b]+", "", unicodedata.normalize("NFKC", header).casefold())


def quoted_names(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)[:600]


def cell_names(width: int) -> list[str]:
    return [f"c{index}" for index in range(width)]


def filled(row: Iterable[str | None]) -> list[str]:
    return [cell.strip() for cell in row if cell and cell.strip()]


def known_headers(row: Sequence[str | None], wanted: Collection[str]) -> int:
    """How many of the `header_key`s in `wanted` the row has."""
    return len({header_key(cell) for cell in filled(row)}.intersection(wanted))


def find_header(rows: Sequence[Sequence[str | None]], wanted: Collection[str]) -> int | None:
    """The row with the most wanted headers; without any, the first row of words that is as wide as the data."""
    candidates = [index for index, row in enumerate(rows[:HEADER_SEARCH_ROWS]) if filled(row)]
    if not candidates:
        return None
    usual = Counter(len(filled(row)) for row in rows if filled(row)).most_common(1)[0][0]

    def merit(index: int) -> tuple[int, bool, int]:
        cells = filled(rows[index])
        plausible = len(cells) >= usual and not any(_VALUE.fullmatch(cell) for cell in cells)
        known = known_headers(cells, wanted)
        # A row of data may hold a few words that are headers elsewhere, but a header holds no date.
        is_dated = any(_WHOLE_DATE.match(cell) for cell in cells) and known * 2 < len(cells)
        return known if plausible or (known > 1 and not is_dated) else 0, plausible, -index

    return max(candidates, key=merit)


def make_table(
    name: str,
    header: Sequence[str | None],
    frames: Callable[[], Iterable[pl.DataFrame]],
    reading: Reading,
    separator: str | None = None,
) -> Table:
    """`frames` gives the rows below the header. A file that fits one batch is read once, however often it is asked."""
    limits.check(name, "its number of columns", len(header), limits.COLUMNS)
    headers = _distinct([" ".join((cell or "").split()) for cell in header], reading)
    names = cell_names(len(header))
    only: list[pl.DataFrame] = []

    def tidied(skipped: Counter[str]) -> Iterator[tuple[pl.DataFrame, bool]]:
        for frame, following in itertools.pairwise(itertools.chain(frames(), [None])):
            assert frame is not None
            yield _data_rows(name, frame, header, skipped, is_last=following is None), following is None

    def batches() -> Iterator[pl.DataFrame]:
        if only:
            yield only[0]
            return
        skipped: Counter[str] = Counter()
        for number, (batch, is_last) in enumerate(read_ahead(tidied(skipped))):
            if number == 0 and batch.height > 1 and _names_units(cells := filled(batch.select(names).row(0))):
                reading.assume(f"the row below the header holds units and is skipped: {', '.join(cells)[:200]}")
                batch = batch.slice(1)
            if is_last:
                for kind, count in sorted((+skipped).items()):
                    reading.note(f"{kind} skipped: {count:,}")
                if number == 0:
                    only.append(batch)
            yield batch

    return Table(name, headers, batches, reading, separator)


def _names_units(cells: list[str]) -> bool:
    return bool(cells) and all(_UNIT.fullmatch(cell) for cell in cells)


def no_header(name: str) -> InputError:
    return InputError(f"{name}: the file is empty. It needs at least a row of column names.")


def _distinct(headers: list[str], reading: Reading) -> tuple[str, ...]:
    seen: Counter[str] = Counter()
    result = []
    for header in headers:
        seen[header.casefold()] += 1
        if header and seen[header.casefold()] > 1:
            renamed = f"{header} ({seen[header.casefold()]})"
            reading.note(f'"{header}" heads several columns; the later one is called "{renamed}"')
            header = renamed
        result.append(header)
    return tuple(result)


def _data_rows(
    name: str, frame: pl.DataFrame, header: Sequence[str | None], skipped: Counter[str], *, is_last: bool
) -> pl.DataFrame:
    names = cell_names(len(header))
    cells = pl.col(names)
    # Most columns need no tidying, and finding that out is much quicker than doing it.
    is_untidy = frame.select(
        ((cells.str.strip_chars().str.len_chars() < cells.str.len_bytes()) | (cells == "")).any()
    ).row(0)
    wide = {chr(code): chr(narrow) for code, narrow in NARROW.items()}
    for column in itertools.compress(names, is_untidy):
        tidy = pl.col(column).str.strip_chars().str.replace_many(wide)
        frame = frame.with_columns(pl.when(tidy != "").then(tidy).alias(column))
    longest = pl.max_horizontal(cells.str.len_bytes())
    for line, length in frame.filter(longest > limits.CELL_CHARACTERS).select(
        "line", pl.max_horizontal(cells.str.len_chars())
    ).iter_rows():  # fmt: skip
        limits.check(f"{name}, line {line}", "the length of a cell", length, limits.CELL_CHARACTERS)

    titles = [(title or "").strip() for title in header]
    first, first_title = pl.coalesce(names), next(filter(None, titles), "")
    suspects = frame.filter(first.is_null() | (first == first_title) | first.str.contains(f"{_RULE}|{_TOTAL}"))
    joined = pl.concat_str(names, separator=" ", ignore_nulls=True)
    is_like_data = pl.all_horizontal(cells.is_not_null()) & (pl.sum_horizontal(cells.str.contains(r"^\p{L}")) > 1)
    layout = suspects.select(
        "line",
        kind=pl.when(first.is_null() & (pl.col("fault").is_null() | pl.col("fault").str.starts_with("has fewer")))
        .then(pl.lit("blank rows"))
        .when(joined == " ".join(filter(None, titles)))
        .then(pl.lit("repeated header rows"))
        .when(joined.str.contains(_RULE))
        .then(pl.lit("ruled lines"))
        .when(first.str.contains(_TOTAL) & ~joined.str.contains(_DATE) & ~is_like_data)
        .then(pl.lit("total rows")),
    ).drop_nulls()
    skipped.update(layout["kind"].to_list())
    if layout.height:
        frame = frame.filter(~pl.col("line").is_in(layout["line"].implode()))
    if is_last and len(names) > 1:
        # A closing remark, such as "Printed on 2 January", stands alone in its row.
        remark = (pl.sum_horizontal(cells.is_not_null()) == 1) & first.str.contains(_REMARK)
        footer = frame.tail(10).select(remark.fill_null(False).reverse().cum_min().sum()).item()
        if footer < frame.height:
            skipped["closing remarks"] += footer
            frame = frame.head(frame.height - footer)
    return frame

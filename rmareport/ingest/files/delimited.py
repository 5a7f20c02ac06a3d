"""Split text into cells, so that a stray quote or a shifted row costs that row only."""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from rmareport.config import Origin
from rmareport.ingest.files import limits, text
from rmareport.ingest.files.assembly import make_table
from rmareport.ingest.files.dialect import Dialect, Layout, sniff
from rmareport.ingest.files.heading import read_heading
from rmareport.ingest.files.table import SAMPLE_ROWS, Reading, Table, cell_names, no_header

_LINES_SEARCHED = 100_000  # for the end of a quoted cell, to tell one that is too long from a stray quote
_CHECKED_WIDTH = 300  # beyond this, the pattern for a whole row is too large to compile
_STRAY_QUOTE = "has a quote that is never closed"


def read_delimited(
    path: Path, name: str, encoding: str, origin: Origin, wanted: Collection[str], reading: Reading
) -> Table:
    head = next(text.blocks(path, encoding, size=2**19), text.Block(1, b""))
    sample = head.lines(name)["text"].head(SAMPLE_ROWS).to_list()
    for number, line in enumerate(sample, 1):
        if len(line) > limits.COLUMNS:
            cells = 1 + max(re.sub(r'"[^"]*"', "", line).count(mark) for mark in ",;\t|")
            limits.check(f"{name}, line {number}", "its number of columns", cells, limits.COLUMNS)
    layout = sniff([line[:20_000] for line in sample], wanted, origin.separator)
    if layout is None:
        raise no_header(name)
    reading.note(f"text {layout.dialect.description}, header on line {layout.header_index + 1}")
    if layout.trims_rows:
        reading.note("short rows taken to leave out their empty last cells")
    heading = read_heading(layout.rows, layout.header_index, len(layout.header), reading)
    last_of_heading = layout.header_index + heading.depth

    def frames() -> Iterator[pl.DataFrame]:
        carried = None
        for whole in text.blocks(path, encoding):
            if (piece := whole.below(last_of_heading + layout.record_lines[last_of_heading])) is None:
                continue
            if carried is None and (regular := _regular(piece, layout)) is not None:
                yield regular
                continue
            block = piece.lines(name)
            block = block if carried is None else pl.concat([carried, block])
            block, carried = _records(name, block, layout, final=False)
            yield _cells(block, layout)
        if carried is not None:
            yield _cells(_records(name, carried, layout, final=True)[0], layout)

    table = make_table(name, heading, frames, reading, is_log=origin.is_log, is_framed=bool(layout.dialect.bars))
    return replace(table, separator="|" if layout.dialect.bars else layout.dialect.separator)


def _regular(block: text.Block, layout: Layout) -> pl.DataFrame | None:
    """The quick way, for a block in which every line is one row with just as many cells as the header."""
    separator, width, is_quoted = layout.dialect.separator, len(layout.header), b'"' in block.content
    if not (separator and separator.isascii() and width > 1):
        return None
    if is_quoted:
        stop = f"\\x{ord(separator):02x}"
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{stop}]*)'
        rows = rf"^(?:{cell}(?:{stop}{cell}){{{width - 1}}}(?:\n|$))+$"
        if layout.dialect.backslash or width > _CHECKED_WIDTH:
            return None
        if not pl.Series([block.content]).cast(pl.String).str.contains(rows).item():
            return None
    elif block.count(separator) != block.height * (width - 1):
        return None
    try:  # the total is right, so if any line is short another is long, and that raises
        schema, quote = dict.fromkeys(cell_names(width), pl.String), '"' if is_quoted else None
        cells = pl.read_csv(block.content, has_header=False, separator=separator, quote_char=quote, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if cells.height != block.height:
        return None
    return cells.with_row_index("line", block.first_line).with_columns(fault=pl.lit(None, pl.String))


def _records(
    name: str, block: pl.DataFrame, layout: Layout, *, final: bool
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Join the lines of each quoted cell that spans several. Also returns the lines that the next block must finish."""
    dialect, line = layout.dialect, pl.col("text")
    records = block.with_columns(fault=pl.lit(None, pl.String))
    if not dialect.separator:
        return records, None
    quoted = block.with_row_index().filter(line.str.contains('"', literal=True))
    broken = quoted.filter(~line.str.contains(dialect.record))["index"].to_list()
    if not broken:
        return records, None
    texts, keep = block["text"].to_list(), [True] * block.height
    faults: list[str | None] = [None] * block.height
    carried = None
    for start in broken:
        if not keep[start]:
            continue
        end = _last_line(texts, start, layout)
        if end == len(texts) and not final:
            carried, keep[start:] = block.slice(start), [False] * (block.height - start)
            break
        if end is None or end == len(texts):
            faults[start] = _STRAY_QUOTE
        else:
            where = f"{name}, line {block['line'][start]}"
            limits.check(where, "the number of lines in a cell", end - start + 1, limits.CELL_LINES)
            texts[start] = "\n".join(texts[start : end + 1])
            keep[start + 1 : end + 1] = [False] * (end - start)
    return records.with_columns(text=pl.Series(texts), fault=pl.Series(faults, dtype=pl.String)).filter(keep), carried


def _last_line(texts: list[str], start: int, layout: Layout) -> int | None:
    """Where the record that opens at `start` ends: None if it never does, `len(texts)` if the lines run out first."""
    dialect, width = layout.dialect, len(layout.header)
    assert dialect.separator

    def is_whole_row(index: int) -> bool:
        return index < len(texts) and width <= len(dialect.split(texts[index])) <= layout.widest

    # Two stray quotes look like one long cell, and would swallow the rows between them.
    if width > 1 and is_whole_row(start + 1) and texts[start].count(dialect.separator) >= width - 1:
        return None
    ends = range(start + 1, min(start + _LINES_SEARCHED, len(texts) + 1))
    for end in itertools.islice((end for end in ends if end == len(texts) or '"' in texts[end]), limits.CELL_LINES):
        if end == len(texts):
            return end
        joined = "\n".join(texts[start : end + 1])
        if not re.match(dialect.record, joined) and not re.match(dialect.record, joined + '"'):
            return None  # no later quote could mend it
        if re.match(dialect.record, joined):
            cells = len(dialect.split(joined))
            swallowed = sum(map(is_whole_row, range(start + 1, end)))
            fits = (1 if layout.trims_rows else width) <= cells <= layout.widest
            return end if fits and (width < 3 or swallowed * 2 <= end - start - 1) else None
    return None


def _cells(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    dialect, width, line = layout.dialect, len(layout.header), pl.col("text")
    if dialect.starts:
        ends = (*dialect.starts[1:], None)
        cut = (line.str.slice(a, None if b is None else b - a) for a, b in zip(dialect.starts, ends, strict=True))
        crosses = pl.any_horizontal(line.str.slice(a - 1, 2).str.contains(r"^\S\S$") for a in dialect.starts[1:])
        return records.select(
            "line",
            pl.when(crosses).then(pl.lit("has text that runs across two columns")).alias("fault"),
            *(cell.alias(name) for cell, name in zip(cut, cell_names(width), strict=True)),
        )
    if dialect.bars:
        is_aligned = pl.all_horizontal(line.str.slice(bar, 1) == "|" for bar in dialect.bars)
        between = [line.str.slice(a + 1, b - a - 1) for a, b in itertools.pairwise(dialect.bars)]
        outside = line.str.head(0), line.str.slice(dialect.bars[-1] + 1)
        by_position = pl.when(is_aligned).then(pl.concat_list(outside[0], *between, outside[1]))
        return _columns(records.with_columns(cells=by_position.otherwise(line.str.split("|"))), layout)
    if dialect.gap:
        found = line.str.extract_all(dialect.gap_cell).list.eval(pl.element().str.strip_chars('"'))
        return _columns(records.with_columns(cells=found), layout)
    assert dialect.separator
    is_quoted = line.str.contains('"', literal=True) & pl.col("fault").is_null()
    quoted = records.filter(is_quoted)
    plain = (records.filter(~is_quoted) if quoted.height else records).with_columns(
        cells=line.str.split(dialect.separator)
    )
    if not quoted.height:
        return _columns(plain, layout)
    parts = [plain, quoted.with_columns(cells=_quoted_cells(dialect))]
    return pl.concat(_columns(part, layout) for part in parts).sort("line")


def _quoted_cells(dialect: Dialect) -> pl.Expr:
    cell = pl.element().str.head(-1).str.strip_chars(" ")
    inner = cell.str.slice(1).str.head(-1).str.replace_all('\\"' if dialect.backslash else '""', '"', literal=True)
    found = (pl.col("text") + pl.lit(dialect.separator)).str.extract_all(dialect.cell_and_separator)
    return found.list.eval(pl.when(cell.str.starts_with('"')).then(inner).otherwise(cell))


def _columns(split: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    width, cells = len(layout.header), pl.col("cells")
    count = cells.list.len()
    longer = split.filter(count > width)
    overflowing = longer.filter(
        (count > layout.widest) | (cells.list.slice(width).list.join("").str.strip_chars() != "")
    )
    is_empty = cells.list.join("").str.strip_chars() == ""
    return split.select(
        "line",
        pl.coalesce(
            "fault",
            pl.when(pl.col("line").is_in(overflowing.filter(~is_empty)["line"].implode()))
            .then(pl.lit("has more cells than the header, so its values may be shifted"))
            .when((count < width) & (not layout.trims_rows))
            .then(pl.lit("has fewer cells than the header, so its values may be shifted")),
        ),
        *(cells.list.get(index, null_on_oob=True).alias(name) for index, name in enumerate(cell_names(width))),
    )

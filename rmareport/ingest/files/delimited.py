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
_SAMPLE_BYTES = 2**19  # of the file's beginning, from which its layout is worked out
_LONGEST_SAMPLED_LINE = 20_000  # characters; each dialect is tried on every line, so longer ones are cut short


def read_delimited(
    path: Path, name: str, encoding: str, origin: Origin, wanted: Collection[str], reading: Reading
) -> Table:
    """Open a text file, such as a CSV file, as a table. Its layout is found now, and its rows are cut when asked
    for."""
    head = next(text.blocks(path, encoding, size=_SAMPLE_BYTES), text.Block(1, b""))
    sample = head.lines(name)["text"].head(SAMPLE_ROWS).to_list()
    for number, line in enumerate(sample, 1):
        if len(line) > limits.COLUMNS:
            cells = 1 + max(re.sub(r'"[^"]*"', "", line).count(mark) for mark in ",;\t|")
            limits.check(f"{name}, line {number}", "its number of columns", cells, limits.COLUMNS)
    layout = sniff([line[:_LONGEST_SAMPLED_LINE] for line in sample], wanted, origin.separator)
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
    """Cut a block quickly if every line is one row with just as many cells as the header. Otherwise return None."""
    separator = layout.dialect.separator
    width = len(layout.header)
    if not (separator and separator.isascii() and width > 1):
        return None
    is_quoted = b'"' in block.content
    if is_quoted:
        is_regular = _is_quoted_regularly(block, layout, separator)
    else:
        is_regular = block.count(separator) == block.height * (width - 1)
    if not is_regular:
        return None
    schema = dict.fromkeys(cell_names(width), pl.String)
    quote = '"' if is_quoted else None
    try:  # the total is right, so if any line is short another is long, and that raises
        cells = pl.read_csv(block.content, has_header=False, separator=separator, quote_char=quote, schema=schema)
    except pl.exceptions.PolarsError:
        return None
    if cells.height != block.height:
        return None
    return cells.with_row_index("line", block.first_line).with_columns(fault=pl.lit(None, pl.String))


def _is_quoted_regularly(block: text.Block, layout: Layout, separator: str) -> bool:
    width = len(layout.header)
    if layout.dialect.backslash or width > _CHECKED_WIDTH:
        return False
    stop = f"\\x{ord(separator):02x}"
    cell = rf'(?:"(?:[^"\n]|"")*"|[^"\n{stop}]*)'
    rows = rf"^(?:{cell}(?:{stop}{cell}){{{width - 1}}}(?:\n|$))+$"
    return pl.Series([block.content]).cast(pl.String).str.contains(rows).item()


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
    """Find where the record that opens at `start` ends: None if it never does, `len(texts)` if the lines run out."""
    dialect, width = layout.dialect, len(layout.header)
    assert dialect.separator
    # Two stray quotes look like one long cell, and would swallow the rows between them.
    if width > 1 and _is_whole_row(texts, start + 1, layout) and texts[start].count(dialect.separator) >= width - 1:
        return None
    ends = range(start + 1, min(start + _LINES_SEARCHED, len(texts) + 1))
    for end in itertools.islice((end for end in ends if end == len(texts) or '"' in texts[end]), limits.CELL_LINES):
        if end == len(texts):
            return end
        joined = "\n".join(texts[start : end + 1])
        if re.match(dialect.record, joined):
            return end if _is_one_record(texts[start : end + 1], layout) else None
        if not re.match(dialect.record, joined + '"'):
            return None  # no later quote could mend it
    return None


def _is_whole_row(texts: list[str], index: int, layout: Layout) -> bool:
    return index < len(texts) and len(layout.header) <= len(layout.dialect.split(texts[index])) <= layout.widest


def _is_one_record(lines: list[str], layout: Layout) -> bool:
    """Whether the lines together fit the header, and at most half of those in the middle are rows in themselves."""
    width = len(layout.header)
    fewest_cells = 1 if layout.trims_rows else width
    if not fewest_cells <= len(layout.dialect.split("\n".join(lines))) <= layout.widest:
        return False
    if width < 3:  # then any line of a text that has one comma looks like a row
        return True
    middle = range(1, len(lines) - 1)
    return sum(_is_whole_row(lines, index, layout) for index in middle) <= len(middle) / 2


def _cells(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Cut each record's `text` into the columns c0, c1, ..., with a `fault` where its cells cannot be trusted."""
    dialect = layout.dialect
    if dialect.starts:
        return _cut_at_positions(records, layout)
    if dialect.bars:
        return _cut_at_bars(records, layout)
    if dialect.gap:
        found = pl.col("text").str.extract_all(dialect.gap_cell).list.eval(pl.element().str.strip_chars('"'))
        return _columns(records.with_columns(cells=found), layout)
    return _cut_at_separator(records, layout)


def _cut_at_positions(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    starts, line = layout.dialect.starts, pl.col("text")
    cut = [line.str.slice(start, end - start) for start, end in itertools.pairwise(starts)]
    cut.append(line.str.slice(starts[-1]))
    crosses = pl.any_horizontal(line.str.slice(start - 1, 2).str.contains(r"^\S\S$") for start in starts[1:])
    return records.select(
        "line",
        pl.when(crosses).then(pl.lit("has text that runs across two columns")).alias("fault"),
        *(cell.alias(name) for cell, name in zip(cut, cell_names(len(layout.header)), strict=True)),
    )


def _cut_at_bars(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Cut a row where the header has its bars, if the row has bars there too; and otherwise at every bar."""
    bars, line = layout.dialect.bars, pl.col("text")
    is_aligned = pl.all_horizontal(line.str.slice(bar, 1) == "|" for bar in bars)
    between = [line.str.slice(left + 1, right - left - 1) for left, right in itertools.pairwise(bars)]
    by_position = pl.when(is_aligned).then(pl.concat_list(line.str.head(0), *between, line.str.slice(bars[-1] + 1)))
    return _columns(records.with_columns(cells=by_position.otherwise(line.str.split("|"))), layout)


def _cut_at_separator(records: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    dialect, line = layout.dialect, pl.col("text")
    assert dialect.separator
    is_quoted = line.str.contains('"', literal=True) & pl.col("fault").is_null()
    quoted = records.filter(is_quoted)
    plain_cells = line.str.split(dialect.separator)
    if not quoted.height:
        return _columns(records.with_columns(cells=plain_cells), layout)
    parts = [
        records.filter(~is_quoted).with_columns(cells=plain_cells),
        quoted.with_columns(cells=_quoted_cells(dialect)),
    ]
    return pl.concat(_columns(part, layout) for part in parts).sort("line")


def _quoted_cells(dialect: Dialect) -> pl.Expr:
    cell = pl.element().str.head(-1).str.strip_chars(" ")
    inner = cell.str.slice(1).str.head(-1).str.replace_all('\\"' if dialect.backslash else '""', '"', literal=True)
    found = (pl.col("text") + pl.lit(dialect.separator)).str.extract_all(dialect.cell_and_separator)
    return found.list.eval(pl.when(cell.str.starts_with('"')).then(inner).otherwise(cell))


def _columns(split: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Spread each row's list of `cells` over the header's columns. A row with too many or too few gets a fault."""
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

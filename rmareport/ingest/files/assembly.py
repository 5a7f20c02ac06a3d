"""Make a table from a file's heading and its rows of cells, whatever the format that they came from."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import polars as pl

from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.foundation.parallel import read_ahead
from rmareport.foundation.units import NARROW, unit_named
from rmareport.ingest.files import limits
from rmareport.ingest.files.group_headings import Groups, find_levels
from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.layout_rows import without_closing_remarks, without_layout
from rmareport.ingest.files.page_style import page_style
from rmareport.ingest.files.table import Reading, Table, cell_names, filled, header_key, unnamed

_LONGEST_TITLE = 1000  # characters of the text above the header that are kept


def make_table(
    name: str,
    heading: Heading,
    frames: Callable[[], Iterable[pl.DataFrame]],
    reading: Reading,
    *,
    is_log: bool = False,
    is_framed: bool = False,
) -> Table:
    """Make a table of the rows below the `heading`, which `frames` gives, without those that are only layout.

    `is_log` says that every entry has a time, and `is_framed` that the rows stand between bars. A file that fits one
    batch is read once, however often its batches are asked for.
    """
    width = len(heading.names)
    limits.check(name, "its number of columns", width, limits.COLUMNS)
    levels = find_levels(heading, is_log=is_log)
    added = {level.column: level.name for level in levels if level.column >= width}
    headers = _distinct([" ".join(header.split()) for header in (*heading.names, *added.values())], reading)
    for level in levels:
        reading.note(f'each group heading gives the "{headers[level.column]}" of the rows below it')
    # A heading above the header looks like the title of a page, but is needed.
    labels = tuple(level.label for level in levels if level.label)
    titles = [row for row in heading.above if not " ".join(filled(row)).startswith(labels)]
    style = page_style(replace(heading, above=titles), is_log=is_log, is_framed=is_framed)
    only_batch: list[pl.DataFrame] = []

    def data_rows(skipped: Counter[str]) -> Iterator[tuple[pl.DataFrame, bool]]:
        groups = Groups(levels, width)
        for frame, following in itertools.pairwise(itertools.chain(frames(), [None])):
            assert frame is not None
            frame = without_layout(name, _tidied(name, frame, width), style, skipped)
            if following is None:
                frame = without_closing_remarks(frame, style, skipped)
            yield groups.apply(frame, skipped) if levels else frame, following is None

    def batches() -> Iterator[pl.DataFrame]:
        if only_batch:
            yield only_batch[0]
            return
        skipped: Counter[str] = Counter()
        for number, (batch, is_last) in enumerate(read_ahead(data_rows(skipped))):
            if is_last:
                for kind, count in sorted((+skipped).items()):
                    reading.note(f"{kind} skipped: {count:,}")
                if number == 0:
                    only_batch.append(batch)
            yield batch

    aliases = _short_names(headers) | heading.aliases
    columns = {key: tuple(f"c{index}" for index in indexes) for key, indexes in aliases.items()}
    title = " ".join(cell for row in titles for cell in filled(row))[:_LONGEST_TITLE]
    return Table(name, headers, batches, reading, aliases=columns, title=title)


def _short_names(headers: Sequence[str]) -> dict[str, tuple[int, ...]]:
    """A column without a header goes by its number, and "downtime (min)" by "downtime" if no other column could."""
    names = {index: unnamed(index) for index, header in enumerate(headers) if not header}
    for index, header in enumerate(headers):
        if (found := re.fullmatch(r"(.+?) ?([(\[][^(\[]+[)\]])", header[:200])) and unit_named(found[2]):
            names[index] = found[1]
    rivals = Counter(map(header_key, names.values()))
    return {header_key(name): (index,) for index, name in names.items() if rivals[header_key(name)] == 1}


def filled_down(table: Table, headers: Sequence[str]) -> Table:
    """Return the table with each blank cell of these columns filled from the value above it."""
    for header in headers:
        if not table.columns(header):
            raise ConfigError(
                f'{table.name}: there is no column "{header}", which `fill_down` names. '
                + suggestion(header, filter(None, table.headers))
            )
        table.reading.note(f'a blank "{header}" repeats the value above it')
    columns = {column for header in headers for column in table.columns(header)}

    def batches() -> Iterator[pl.DataFrame]:
        above: dict[str, str | None] = dict.fromkeys(columns)
        for batch in table.batches():
            batch = batch.with_columns(pl.col(c).forward_fill().fill_null(pl.lit(above[c], pl.String)) for c in columns)
            if batch.height:
                above = batch.select(columns).row(-1, named=True)
            yield batch

    return replace(table, batches=batches) if headers else table


def _distinct(headers: list[str], reading: Reading) -> tuple[str, ...]:
    """Make the headers distinct. The second of two that are alike becomes "Name (2)"."""
    taken: set[str] = set()
    result = []
    for header in headers:
        renamings = (f"{header} ({number})" for number in itertools.count(2))
        free = next(name for name in itertools.chain([header], renamings) if not name or name.casefold() not in taken)
        if free != header:
            reading.note(f'"{header}" heads several columns; the later one is called "{free}"')
        taken.add(free.casefold())
        result.append(free)
    return tuple(result)


def _tidied(name: str, frame: pl.DataFrame, width: int) -> pl.DataFrame:
    """Strip the spaces around each cell, turn full-width characters into ordinary ones, and make empty cells null."""
    names = cell_names(width)
    cells = pl.col(names)
    # Most columns need no tidying, and finding that out is much quicker than doing it.
    is_untidy = frame.select(
        ((cells.str.strip_chars().str.len_chars() < cells.str.len_bytes()) | (cells == "")).any()
    ).row(0)
    wide = {chr(code): chr(narrow) for code, narrow in NARROW.items()}
    for column in itertools.compress(names, is_untidy):
        tidy = pl.col(column).str.strip_chars().str.replace_many(wide)
        frame = frame.with_columns(pl.when(tidy != "").then(tidy).alias(column))
    long_rows = frame.filter(pl.max_horizontal(cells.str.len_bytes()) > limits.CELL_CHARACTERS)
    for line, length in long_rows.select("line", pl.max_horizontal(cells.str.len_chars())).iter_rows():
        limits.check(f"{name}, line {line}", "the length of a cell", length, limits.CELL_CHARACTERS)
    return frame

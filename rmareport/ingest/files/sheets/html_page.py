"""The tables of an HTML page, as sheets."""

import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.sheets.grid import Address, Book, Merge, Sheet, sheet_of

_MOST_ROWS_OF_A_CAPTION = 3  # a table of one column with no more rows than this only frames a text
_MOST_ROWS_OF_A_PAGE_TITLE = 2  # a table this short may stand between two parts of a long one


@dataclass
class _Table:
    cells: dict[Address, str] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    covered_to: dict[int, int] = field(default_factory=dict)  # for each column, the last row that a cell spans
    row: int = -1
    column: int = 0
    width: int = 0
    open_cell: Address | None = None
    is_closed: bool = False

    @property
    def height(self) -> int:
        return self.row + 1


def read_page(text: str, name: str) -> Book:
    """Tables that follow each other and are equally wide are one sheet, as the pages of a printed report are."""
    parser = _PageParser(name)
    try:
        parser.feed(text)
        parser.close()
    except AssertionError as error:  # which is how html.parser reports a declaration that it cannot read
        raise InputError(f"{name}: the HTML is damaged ({error}). Export it again.") from None
    tables = [table for table in parser.tables if any(map(str.strip, table.cells.values()))]
    if not tables:
        raise InputError(f"{name}: this is an HTML page without a table. Open it, and save the table as xlsx or CSV.")
    if not tables[-1].is_closed:
        raise InputError(f"{name}: the HTML stops within its table, so rows may be missing. Export it again.")
    runs = _runs_of_like_tables(_without_captions(tables))
    return Book("an HTML page", {f"table {n}": partial(_joined, run, name) for n, run in enumerate(runs, 1)})


def _without_captions(tables: list[_Table]) -> list[_Table]:
    if len(tables) == 1:
        return tables
    return [table for table in tables if table.width > 1 or table.height > _MOST_ROWS_OF_A_CAPTION]


def _runs_of_like_tables(tables: list[_Table]) -> list[list[_Table]]:
    """Add each table to the run before it, if that is equally wide. Page titles between the two do not count."""
    runs: list[list[_Table]] = []
    for table in tables:
        earlier = (
            run for run in reversed(runs) if run[0].width == table.width or run[0].height > _MOST_ROWS_OF_A_PAGE_TITLE
        )
        last = next(earlier, None)
        if last and last[0].width == table.width:
            last.append(table)
        else:
            runs.append([table])
    return runs


def _joined(tables: list[_Table], name: str) -> Sheet:
    cells, merges, top = {}, [], 0
    for table in tables:
        for (row, column), text in table.cells.items():
            if tidy := re.sub(r"[ \t\r\f\xa0]+", " ", text).strip():
                cells[top + row, column] = tidy
        merges += [m._replace(top=top + m.top, bottom=top + min(m.bottom, table.row)) for m in table.merges]
        top += table.height
    return sheet_of(name, cells, merges)


def _hides_its_text(tag: str, attrs: list[tuple[str, str | None]]) -> bool:
    """Whether the element's text is no part of a cell's value, as with a script or the mark of a footnote."""
    if tag in ("span", "div"):
        return re.search(r"display: *none", dict(attrs).get("style") or "") is not None
    return tag in ("script", "style", "sup")


class _PageParser(HTMLParser):
    """End tags of cells and rows may be left out, as HTML allows."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._name = name
        self._nested: list[_Table] = []
        self._unseen: list[str] = []  # the open elements whose text is no part of a value

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table" or (tag == "tr" and not self._nested):
            self.tables.append(_Table(is_closed=tag == "tr"))
            self._nested.append(self.tables[-1])
        if tag in ("td", "th", "tr"):
            self._unseen.clear()
        if _hides_its_text(tag, attrs) or tag in self._unseen:
            self._unseen.append(tag)
        elif tag == "tr":
            table = self._nested[-1]
            table.row, table.column, table.open_cell = table.row + 1, 0, None
        elif tag in ("td", "th") and self._nested:
            self._open_cell(self._nested[-1], dict(attrs))
        elif tag in ("br", "p", "div", "li"):
            self._add("\n")

    def handle_endtag(self, tag: str) -> None:
        if tag in self._unseen:
            self._unseen.remove(tag)
        elif tag in ("table", "html") and self._nested:
            self._nested.pop().is_closed = True
        elif tag in ("td", "th", "tr") and self._nested:
            self._nested[-1].open_cell = None

    def handle_data(self, data: str) -> None:
        if not self._unseen:
            self._add(data.replace("\n", " "))

    def _add(self, text: str) -> None:
        if self._nested and (address := self._nested[-1].open_cell):
            cells = self._nested[-1].cells
            cells[address] = cells.get(address, "") + text
            limits.check(self._name, "the length of a cell", len(cells[address]), limits.CELL_CHARACTERS)

    def _open_cell(self, table: _Table, attributes: dict[str, str | None]) -> None:
        table.row = max(table.row, 0)
        while table.covered_to.get(table.column, -1) >= table.row:
            table.column += 1
        spans = (re.match(r"\s*([1-9][0-9]{0,4})", attributes.get(key) or "") for key in ("rowspan", "colspan"))
        rows, columns = (int(span[1]) if span else 1 for span in spans)
        merge = Merge(table.row, table.column, table.row + rows - 1, table.column + columns - 1)
        limits.check(self._name, "its number of columns", merge.right + 1, limits.COLUMNS)
        if rows > 1:
            table.covered_to |= dict.fromkeys(range(merge.left, merge.right + 1), merge.bottom)
        if rows * columns > 1:
            table.merges.append(merge)
        table.open_cell, table.column = (merge.top, merge.left), merge.right + 1
        table.width = max(table.width, merge.left + 1)

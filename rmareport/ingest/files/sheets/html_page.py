"""The tables of an HTML page, as sheets."""

import re
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.sheets.grid import Address, Book, Merge, Sheet, sheet_of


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
    runs: list[list[_Table]] = []
    for table in (table for table in tables if table.width > 1 or len(tables) == 1 or table.row > 2):
        # A page's title or footer may be a small table between two parts of a long one.
        last = next((run for run in reversed(runs) if run[0].width == table.width or run[0].row > 1), None)
        if last and last[0].width == table.width:
            last.append(table)
        else:
            runs.append([table])
    return Book("an HTML page", {f"table {n}": partial(_joined, run, name) for n, run in enumerate(runs, 1)})


def _joined(tables: list[_Table], name: str) -> Sheet:
    cells, merges, top = {}, [], 0
    for table in tables:
        for (row, column), text in table.cells.items():
            if tidy := re.sub(r"[ \t\r\f\xa0]+", " ", text).strip():
                cells[top + row, column] = tidy
        merges += [m._replace(top=top + m.top, bottom=top + min(m.bottom, table.row)) for m in table.merges]
        top += table.row + 1
    return sheet_of(name, cells, merges)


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
        is_hidden = tag in ("span", "div") and re.search(r"display: *none", dict(attrs).get("style") or "")
        if tag in ("td", "th", "tr"):
            self._unseen.clear()
        if tag in ("script", "style", "sup") or is_hidden or tag in self._unseen:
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

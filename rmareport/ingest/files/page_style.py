"""What the rows around a table's data look like, as far as its heading and its first rows show that."""

import re
from dataclasses import dataclass

from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import filled

DATE = r"\d-\w{1,9}-\d|\d/\d\d?/\d|\d\.\d\d?\.\d|\d \w{3,9} \d{4}"
_ROWS_SEARCHED_FOR_DATES = 200


@dataclass(frozen=True)
class PageStyle:
    """What the rows look like that are not data, such as page titles and repeated headers."""

    width: int
    header_rows: list[str]  # each as its cells with spaces between
    header_cells: list[str]
    names: list[str]  # the first row of the header, with a cell for each column
    titles: list[str]  # the rows above the header, with 0 for each number, since those change from page to page
    date_columns: list[str]  # in a log, those without which a row can be no entry
    is_framed: bool  # its rows stand between bars, so any text before the first bar is outside the table

    @property
    def first_column(self) -> str:
        return "c1" if self.is_framed and self.width > 1 else "c0"


def page_style(heading: Heading, *, is_log: bool, is_framed: bool) -> PageStyle:
    written = heading.rows or [heading.names]
    header_rows = list(filter(None, map(filled, written)))
    return PageStyle(
        width=len(heading.names),
        header_rows=[" ".join(row) for row in header_rows],
        header_cells=[cell for row in header_rows for cell in row],
        names=[cell or "" for cell in written[0]],
        titles=_titles(heading),
        date_columns=_date_columns(heading) if is_log else [],
        is_framed=is_framed,
    )


def _titles(heading: Heading) -> list[str]:
    """Return the rows above the header that have a word in them, with 0 for each number."""
    titles = (re.sub(r"\d+", "0", " ".join(filled(row))) for row in heading.above)
    return [title for title in titles if re.search(r"[^\W\d]{3}", title)]


def _date_columns(heading: Heading) -> list[str]:
    """Return the columns that have a date in most of the first entries. A row of two cells may be a heading."""
    entries = [row for row in heading.below[:_ROWS_SEARCHED_FOR_DATES] if len(filled(row)) > 2]
    return [
        f"c{column}"
        for column in range(len(heading.names))
        if sum(bool(re.search(DATE, row[column] or "")) for row in entries) > len(entries) / 2
    ]

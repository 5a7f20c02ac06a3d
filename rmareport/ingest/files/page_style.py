"""What the rows around a table's data look like, as far as its heading and its first rows show that."""

import re
from dataclasses import dataclass

from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import filled

DATE = r"\d-\w{1,9}-\d|\d/\d\d?/\d|\d\.\d\d?\.\d|\d \w{3,9} \d{4}"


@dataclass(frozen=True)
class PageStyle:
    """What a table's layout rows look like."""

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
    header_rows = [filled(row) for row in heading.rows or [heading.names] if filled(row)]
    entries = [row for row in heading.below[:200] if len(filled(row)) > 2]
    date_columns = [
        f"c{column}"
        for column in range(len(heading.names) if is_log else 0)
        if sum(bool(re.search(DATE, row[column] or "")) for row in entries) > len(entries) / 2
    ]
    titles = [re.sub(r"\d+", "0", " ".join(filled(row))) for row in heading.above]
    return PageStyle(
        len(heading.names),
        [" ".join(row) for row in header_rows],
        [cell for row in header_rows for cell in row],
        [cell or "" for cell in (heading.rows or [heading.names])[0]],
        [title for title in titles if re.search(r"[^\W\d]{3}", title)],
        date_columns,
        is_framed,
    )

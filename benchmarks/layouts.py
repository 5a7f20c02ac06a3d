"""One small log, laid out and saved in the ways that people keep theirs. The tests and the fuzzer share these."""

import csv
import html
import io
import itertools
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import xlsxwriter
import xlwt

# The asset, the start, the minutes down and the cost of each failure. An asset's failures stand together.
FAILURES = [
    (f"P{1 + n // 4}", datetime(2024, 1, 13, 21, 30) + timedelta(days=17 * n, minutes=25 * n), minutes, 100.0 + 7 * n)
    for n, minutes in enumerate((90, 45, 300, 30, 120, 75, 600, 15, 240, 60, 150, 180))
]


@dataclass(frozen=True)
class Grid:
    """Rows of cells. `merges` are (top, left, bottom, right), counted within the heading or within the body."""

    heading: list
    body: list
    heading_merges: list = field(default_factory=list)
    merged_assets: bool = False
    above: list = field(default_factory=list)

    @property
    def rows(self):
        width = len(self.heading[0])
        return [[*row, *[None] * (width - len(row))] for row in (*self.above, *self.heading, *self.body)]

    @property
    def merges(self):
        top = len(self.above)
        found = [(first + top, left, last + top, right) for first, left, last, right in self.heading_merges]
        top += len(self.heading)
        for asset, run in itertools.groupby(self.body, key=lambda row: len(row) > 1 and row[1] == "failure" and row[0]):
            length = len(list(run))
            if self.merged_assets and asset and length > 1:
                found.append((top, 0, top + length - 1, 0))
            top += length
        return found

    @property
    def shown(self):
        """The rows, with a merged value only in its first cell."""
        rows = self.rows
        for top, left, bottom, _ in self.merges:
            for row in range(top + 1, bottom + 1):
                rows[row][left] = None
        return rows


def log_grid(length="header", two_rows=False, groups=None, subtotals=None, merged_assets=False, titled=False):
    """`length` is where the unit of the downtime stands, or "end" for a time of day at which each stop ended."""
    names, rows, units = ["asset", "type", "start"], [[asset, "failure", start] for asset, start, *_ in FAILURES], None
    lower, merges = [None] * 3, []
    if two_rows:
        names, lower, merges = [*names, None], [None, None, "date", "time"], [(0, 2, 0, 3)]
        rows = [[asset, type_, start.date(), start.time()] for asset, type_, start in rows]
    added, cells = {
        "header": (["downtime (min)"], lambda start, minutes: [minutes]),
        "row": (["downtime"], lambda start, minutes: [minutes]),
        "cell": (
            ["downtime"],
            lambda start, minutes: [f"{minutes // 60} h" if minutes % 60 == 0 else f"{minutes} min"],
        ),
        "column": (["downtime", "unit"], lambda start, m: [m // 60, "H"] if m % 60 == 0 else [m, "MIN"]),
        "clock": (["downtime"], lambda start, minutes: [timedelta(minutes=minutes)]),
        "end": (["end"], lambda start, minutes: [(start + timedelta(minutes=minutes)).time()]),
    }[length]
    if length == "row":
        units = [None] * len(names) + ["(min)", "EUR"]
    names = [*names, *added, "cost"]
    rows = [[*row, *cells(start, minutes), cost] for row, (_, start, minutes, cost) in zip(rows, FAILURES, strict=True)]
    heading = [names, *([lower] if two_rows else []), *([units] if units else [])]
    above = [["Stops by asset"], ["Printed 2025-01-02 08:15"], []] if titled else []
    return replace(Grid(heading, _grouped(rows, groups, subtotals), merges, merged_assets), above=above)


def _grouped(rows, groups, subtotals):
    """`groups` is "labelled", or "outline" where only the heading names the asset. `subtotals` is their label."""
    body = []
    for asset, own in itertools.groupby(rows, key=lambda row: row[0]):
        own = [[None if groups == "outline" else asset, *row[1:]] for row in own]
        body += {None: [], "labelled": [[f"Asset: {asset}"]], "outline": [[asset]]}[groups] + own
        if subtotals:
            label = {"named": f"{asset} Total", "plain": "Subtotal", "bare": None}[subtotals]
            body.append([label, *[None] * (len(own[0]) - 2), sum(row[-1] for row in own)])
    return body


def text_of(cell):
    if isinstance(cell, timedelta):
        return f"{cell.seconds // 3600}:{cell.seconds // 60 % 60:02}"
    return "" if cell is None else str(cell)


def as_csv(grid):
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(text_of, row) for row in grid.shown)
    return output.getvalue().encode()


def as_sap_list(grid):
    """An unconverted list, with a new page after every five rows."""
    rows = [list(map(text_of, row)) for row in grid.shown[len(grid.above) :]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    framed = ["|" + "|".join(map(str.ljust, row, widths)) + "|" for row in rows]
    heading, body, rule = framed[: len(grid.heading)], framed[len(grid.heading) :], "-" * len(framed[0])
    pages = (
        [
            f"02.01.2025    Dynamic List Display    {first // 5 + 1}",
            rule,
            *heading,
            rule,
            *body[first : first + 5],
            rule,
        ]
        for first in range(0, len(body), 5)
    )
    return "\r\n".join(line for page in pages for line in page).encode()


_FORMATS = {"datetime": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd", "time": "hh:mm", "timedelta": "[h]:mm"}


def as_xlsx(grid, *, from_1904=False):
    """It has a hidden sheet too, with more of the known headers."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"date_1904": from_1904, "in_memory": True}) as book:
        sheet, lists = book.add_worksheet("Log"), book.add_worksheet("Lists")
        lists.write_row(0, 0, ["id", "asset", "type", "start", "end", "downtime", "mode", "cost"])
        lists.hide()
        for merge in grid.merges:
            sheet.merge_range(*merge, "")
        for row, column, cell in _filled(grid):
            if isinstance(cell, timedelta):
                sheet.write(row, column, cell / timedelta(days=1), book.add_format({"num_format": "[h]:mm"}))
            else:
                sheet.write(row, column, cell, book.add_format({"num_format": _FORMATS.get(type(cell).__name__, "")}))
    return output.getvalue()


def as_xls(grid):
    book, output = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Log", cell_overwrite_ok=True)
    for top, left, bottom, right in grid.merges:
        sheet.merge(top, bottom, left, right)
    for row, column, cell in _filled(grid):
        style = xlwt.easyxf(num_format_str=_FORMATS.get(type(cell).__name__, "general"))
        sheet.write(row, column, cell / timedelta(days=1) if isinstance(cell, timedelta) else cell, style)
    book.save(output)
    return output.getvalue()


def _filled(grid):
    return ((r, c, cell) for r, row in enumerate(grid.shown) for c, cell in enumerate(row) if cell is not None)


def _spanned_rows(grid):
    """For each row, the column, text and further rows and columns of each cell that no merge covers."""
    spans = {(top, left): (bottom - top, right - left) for top, left, bottom, right in grid.merges}
    covered = {(r + down, c + along) for (r, c), span in spans.items() for down in range(span[0] + 1)
               for along in range(span[1] + 1)} - spans.keys()  # fmt: skip
    for r, row in enumerate(grid.shown):
        cells = ((c, html.escape(text_of(cell))) for c, cell in enumerate(row) if (r, c) not in covered)
        yield [(c, text, *spans.get((r, c), (0, 0))) for c, text in cells]


def as_html(grid):
    rows = (
        "<TR>" + "".join(f"<TD rowspan={d + 1} colspan={a + 1}>{text or '&nbsp;'}" for _, text, d, a in row)
        for row in _spanned_rows(grid)
    )
    return ('<meta charset="utf-8"><style>td {}</style>\n<TABLE>' + "\n".join(rows) + "</TABLE>").encode()


def as_mhtml(grid):
    head = b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="part"\n\n--part\nContent-Type: text/html\n'
    return (
        head + b"Content-Transfer-Encoding: quoted-printable\n\n" + as_html(grid).replace(b"=", b"=3D") + b"\n--part--"
    )


def as_excel_xml(grid):
    cell = '<Cell ss:Index="{}" ss:MergeDown="{}" ss:MergeAcross="{}"><Data ss:Type="String">{}</Data></Cell>'
    rows = ("".join(cell.format(c + 1, d, a, text) for c, text, d, a in row) for row in _spanned_rows(grid))
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}"><Worksheet ss:Name="Log"><Table>'
        + "\n".join(f"<Row>{row}</Row>" for row in rows)
        + "</Table></Worksheet></Workbook>"
    ).encode()


SAVERS = {
    "csv": as_csv,
    "sap list": as_sap_list,
    "xlsx": as_xlsx,
    "xlsx from 1904": lambda grid: as_xlsx(grid, from_1904=True),
    "xls": as_xls,
    "html": as_html,
    "mhtml": as_mhtml,
    "excel xml": as_excel_xml,
}
KEEPS_MERGES = set(SAVERS) - {"csv", "sap list"}
CHOICES = {
    "length": ["header", "row", "cell", "column", "clock", "end"],
    "two_rows": [False, True],
    "groups": [None, "labelled", "outline"],
    "subtotals": [None, "named", "plain", "bare"],
    "merged_assets": [False, True],
    "titled": [False, True],
}

"""Write results.xlsx, with real numbers and dates. sheets.py says what its tables are."""

import math
from datetime import date
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl
import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from rmareport.errors import UnavailableError
from rmareport.foundation.zones import to_wall
from rmareport.report.sheets import Sheet, sheets
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results
from rmareport.wording.figures import plural

# A sheet could hold a million rows, but a workbook of that size takes minutes to write and to open.
MOST_CELLS = 400_000
# The long tables have at least this many columns, which limits how many of their rows are worth reading.
_FEWEST_COLUMNS = 10
_SECONDS_A_CELL = 1e-5
# Excel refuses a title of more than 255 characters.
_LONGEST_TITLE = 250

# A column with one of these in its name is shown as percentages, if all its values are from 0 to 1.
_WORDS_OF_SHARES = ("availability", "reliability", "chance", "share", "time_not_failed", "confidence", "service_level")
_SHARE_FORMAT = "0.000%"
_NUMBER_FORMAT = "[>=1000]#,##0;[<=-1000]-#,##0;General"
_TIME_FORMAT = "yyyy-mm-dd hh:mm"
_DATE_FORMAT = "yyyy-mm-dd"
_HEADING_STYLE = {"bold": True, "font_color": "white", "bg_color": "#12385b", "text_wrap": True, "valign": "top"}
_HEADING_HEIGHT = 48
# Widths are in characters.
_NUMBER_WIDTH = 13
_TIME_WIDTH = 17
_LEAST_TEXT_WIDTH = 11
_MOST_TEXT_WIDTH = 60


def seconds_to_write(results: Results) -> float:
    """A rough time for the workbook, from the cells that its lives, watch list, assets and groups will fill."""
    lives = sum(group.failures + group.running for group in results.groups)
    cells = (20 * lives, 10 * results.items_in_service, 50 * len(results.assets), 300 * len(results.groups))
    return _SECONDS_A_CELL * sum(min(count, MOST_CELLS) for count in cells)


def write_workbook(folder: Path, run_id: str, results: Results, evidence: Evidence) -> None:
    options = {"constant_memory": True, "tmpdir": str(folder.parent)}
    created = results.as_of and results.as_of.replace(tzinfo=None)
    try:
        with xlsxwriter.Workbook(folder / "results.xlsx", options) as book:
            book.set_properties({"title": results.name[:_LONGEST_TITLE], "created": created})
            about = book.add_worksheet("About")
            facts = _facts(run_id, results)
            for sheet in sheets(folder, results, evidence, most_rows=MOST_CELLS // _FEWEST_COLUMNS):
                if sheet.total_rows:
                    facts[sheet.name] = _write_sheet(book, sheet, results.timezone)
            _write_about(book, about, facts)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise UnavailableError(f"results.xlsx could not be written: {error}") from None


def _facts(run_id: str, results: Results) -> dict[str, str]:
    """What the first sheet says of the whole workbook."""
    times = f"in {results.timezone}"
    if results.as_of:
        times += f", up to {results.as_of.astimezone(ZoneInfo(results.timezone)):%Y-%m-%d %H:%M}"
    return {
        "Fleet": f"{results.name} (simulated data)" if results.simulated else results.name,
        "Run": run_id,
        "Times": times,
        "Bounds": f"columns that end in _lower and _upper, at {results.confidence * 100:g}% confidence",
        "Units": "a name ending in _hours or _days says its own; ages and intervals are in the row's unit",
        "Money": f"costs are in {results.currency or 'the currency of the log'}; savings and worth are for a year",
        "Blank": "is unknown, or does not exist; it is never 0",
    }


def _write_about(book: xlsxwriter.Workbook, about: Worksheet, facts: dict[str, str]) -> None:
    about.set_column(0, 0, 18, book.add_format({"bold": True}))
    about.set_column(1, 1, 95)
    for row, (name, text) in enumerate(facts.items()):
        about.write_string(row, 0, name)
        about.write_string(row, 1, text)


def _write_sheet(book: xlsxwriter.Workbook, sheet: Sheet, timezone: str) -> str:
    """Write as many rows as fit, and return what the first sheet should say of them."""
    worksheet = book.add_worksheet(sheet.name)
    table = _in_local_time(sheet.table.head(MOST_CELLS // sheet.table.width), timezone)
    if table.height == sheet.total_rows:
        _write_table(book, worksheet, table, heading_row=0)
        return plural(sheet.total_rows, "row")
    notice = f"Only the first {table.height:,} of {sheet.total_rows:,} rows fit here. All are in {sheet.whole_in}."
    worksheet.write_string(0, 0, notice, book.add_format({"bold": True}))
    _write_table(book, worksheet, table, heading_row=1)
    return notice


def _in_local_time(table: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """A spreadsheet knows no time zones, so it gets the times on the fleet's own clocks."""
    moments = table.select(pl.selectors.datetime().dt.epoch("us"))
    return table.with_columns(to_wall(utc, timezone).cast(pl.Datetime("us")) for utc in moments)


def _write_table(book: xlsxwriter.Workbook, worksheet: Worksheet, table: pl.DataFrame, heading_row: int) -> None:
    styles = []
    for index, column in enumerate(table):
        worksheet.set_column(index, index, _width(column))
        number_format = _number_format(column)
        styles.append(book.add_format({"num_format": number_format}) if number_format else None)
    worksheet.set_row(heading_row, _HEADING_HEIGHT)
    worksheet.write_row(heading_row, 0, table.columns, book.add_format(_HEADING_STYLE))
    for row, values in enumerate(table.iter_rows(), heading_row + 1):
        _write_row(worksheet, row, values, styles)
    worksheet.autofilter(heading_row, 0, heading_row + table.height, table.width - 1)
    worksheet.freeze_panes(heading_row + 1, 1)


def _width(column: pl.Series) -> float:
    if column.dtype == pl.String:
        longest = float(column.str.len_chars().fill_null(0).to_numpy().max())
        return min(max(longest + 2, _LEAST_TEXT_WIDTH), _MOST_TEXT_WIDTH)
    return _TIME_WIDTH if column.dtype == pl.Datetime else _NUMBER_WIDTH


def _number_format(column: pl.Series) -> str | None:
    if column.dtype == pl.Datetime:
        return _TIME_FORMAT
    if column.dtype == pl.Date:
        return _DATE_FORMAT
    if not column.dtype.is_float():
        return None
    is_share = any(word in column.name for word in _WORDS_OF_SHARES) and column.drop_nulls().is_between(0, 1).all()
    return _SHARE_FORMAT if is_share else _NUMBER_FORMAT


def _write_row(worksheet: Worksheet, row: int, values: tuple[Any, ...], styles: list[Any]) -> None:
    """Each value is written as its own type, so text never becomes a formula or a link. What is unknown stays blank."""
    for column, value in enumerate(values):
        if isinstance(value, str):
            # XlsxWriter copies a text between <r> and </r> as markup. A space at its end prevents that.
            worksheet.write_string(row, column, f"{value} " if value.startswith("<r>") else value)
        elif isinstance(value, bool):
            worksheet.write_boolean(row, column, value)
        elif isinstance(value, date):
            worksheet.write_datetime(row, column, value, styles[column])
        elif value is not None and math.isfinite(value):
            worksheet.write_number(row, column, value, styles[column])

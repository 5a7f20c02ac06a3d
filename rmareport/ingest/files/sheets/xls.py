"""A workbook in Excel's older, binary format."""

import io
from functools import partial
from pathlib import Path
from typing import Any

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.sheets.grid import Book, Merge, Sheet, error_text, moment_text, number_text, sheet_of


def open_xls(path: Path, name: str) -> Book:
    import xlrd

    limits.check(name, "the size of a workbook", path.stat().st_size, limits.WORKBOOK_BYTES)
    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(),
            formatting_info=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
    except Exception as error:  # xlrd meets damage with whatever the failing line raises
        reason = (str(error).splitlines() or ["it is damaged"])[0][:200]
        raise InputError(
            f"{name}: this is no readable workbook ({reason}). Save it again, without a password."
        ) from None
    is_from_1904 = book.datemode == 1
    sheets = {sheet.name: partial(_sheet, name, sheet, is_from_1904) for sheet in book.sheets()}
    return Book("a workbook", sheets, [sheet.name for sheet in book.sheets() if sheet.visibility], is_from_1904)


def _sheet(name: str, sheet: Any, is_from_1904: bool) -> Sheet:
    import xlrd

    cells, numbers = {}, []
    for row in range(sheet.nrows):
        for column, (type_, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=False)):
            if type_ == xlrd.XL_CELL_TEXT and value:
                cells[row, column] = value
            elif type_ == xlrd.XL_CELL_NUMBER:
                cells[row, column] = number_text(value)
                numbers.append((row, column))
            elif type_ == xlrd.XL_CELL_DATE:
                cells[row, column] = moment_text(value, is_from_1904=is_from_1904)
            elif type_ == xlrd.XL_CELL_BOOLEAN:
                cells[row, column] = "true" if value else "false"
            elif type_ == xlrd.XL_CELL_ERROR:
                cells[row, column] = error_text(xlrd.error_text_from_code.get(value, "#ERROR!"), row, column)
    merges = [Merge(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells]
    hidden_rows = sum(bool(row.hidden) for row in sheet.rowinfo_map.values())
    return sheet_of(f'{name}, sheet "{sheet.name}"', cells, merges, numbers, hidden_rows)

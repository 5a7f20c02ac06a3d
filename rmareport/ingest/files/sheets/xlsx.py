"""An xlsx workbook. fastexcel reads the values. What it leaves out is found in the sheet's XML: merged ranges, error
cells, formulas without a stored value, and cells so far out that reading them would exhaust the memory."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from posixpath import normpath
from typing import TYPE_CHECKING, Literal
from xml.etree import ElementTree
from xml.parsers import expat

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.sheets.grid import (
    FALSE_LEAP_DAY,
    NO_STORED_VALUE,
    Address,
    Book,
    Merge,
    Sheet,
    error_text,
    require_compact,
    widened,
    with_cells,
)
from rmareport.ingest.files.table import ERROR_VALUE, Reading

if TYPE_CHECKING:
    from fastexcel import ExcelReader

_MERGE = re.compile(rb"mergeCell\s+ref=[\"']\$?([A-Z]{1,3}\$?\d{1,7}):\$?([A-Z]{1,3}\$?\d{1,7})")
_STRUCK_THROUGH = rb"""<(?:\w+:)?strike(?: val=["'](?:1|true)["'])? ?/>"""
_HIDDEN_ROW = re.compile(rb"row [^<>]*hidden=[\"'](?:1|true)")
_ERROR_OR_BARE_FORMULA = re.compile(rb"t=[\"']e[\"']|f(?: [^<>]*/|/)?>\s*<(?:/(?:\w+:)?c>|(?:\w+:)?v ?(?:/>|></))")
_PLACES_PER_WRITTEN_CELL = 20  # stricter than the limit for a sparse sheet, since some written cells have only a format


def open_xlsx(path: Path, name: str, reading: Reading) -> Book:
    import fastexcel

    with _damage_explained(name):
        content = path.read_bytes()
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(member.file_size for member in archive.infolist())
        limits.check_expansion(name, len(content), size, limits.WORKBOOK_BYTES)
        reader = fastexcel.read_excel(content)
        if "xl/workbook.xml" not in archive.namelist():
            reading.assume("in ods and xlsb, merged cells and error cells are blanks; save it as xlsx if it has any")
            return Book(
                "a workbook", {title: partial(_plain_sheet, name, reader, title) for title in reader.sheet_names}
            )
        if "xl/styles.xml" in archive.namelist() and re.search(_STRUCK_THROUGH, archive.read("xl/styles.xml")):
            reading.assume("the workbook has text that is struck through, which is read like any other")
        workbook = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {relation.get("Id"): relation.get("Target", "") for relation in relations}
        is_from_1904 = _is_set(workbook, "workbookPr", "date1904")
        traits = _Traits(is_from_1904, is_uncalculated=_is_set(workbook, "calcPr", "fullCalcOnLoad"))
        sheets, hidden = {}, []
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            title, target = sheet.get("name", ""), parts[next(v for k, v in sheet.items() if k.endswith("}id"))]
            if "chartsheets/" not in target:
                part = normpath(target if target.startswith(("/", "xl/")) else f"xl/{target}").lstrip("/")
                sheets[title] = partial(_sheet, name, reader, title, archive, part, traits)
                if sheet.get("state", "visible") != "visible":
                    hidden.append(title)
    return Book("a workbook", sheets, hidden, is_from_1904)


@dataclass(frozen=True)
class _Traits:
    is_from_1904: bool
    is_uncalculated: bool  # a program wrote it, and asks for its formulas to be calculated when it is opened


def _is_set(workbook: ElementTree.Element, tag: str, attribute: str) -> bool:
    return any(element.get(attribute) in ("1", "true") for element in workbook.iterfind("{*}" + tag))


@contextmanager
def _damage_explained(name: str) -> Iterator[None]:
    import fastexcel

    zip_faults = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
    xml_faults = (ElementTree.ParseError, expat.ExpatError, LookupError, ValueError, StopIteration)
    try:
        yield
    except (fastexcel.FastExcelError, *zip_faults, *xml_faults) as error:
        reason = (str(error).splitlines() or ["a part is missing"])[0][:200]
        raise InputError(f"{name}: this is no readable workbook ({reason}). Save it again.") from None


def _values(reader: "ExcelReader", title: str, kind: Literal["string", "boolean"]) -> pl.DataFrame:
    """Read the sheet's cells as text. If `kind` is "boolean", only the cells that hold a number get a value.

    fastexcel leaves out the empty columns on the left, so those are put back.
    """
    sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes=kind)
    values = sheet.to_polars().cast(pl.String)
    values.columns = [f"c{column.absolute_index}" for column in sheet.selected_columns]
    return widened(values, 0, 0)


def _plain_sheet(name: str, reader: "ExcelReader", title: str) -> Sheet:
    with _damage_explained(name):
        return Sheet(_values(reader, title, "string"), numbers=partial(_values, reader, title, "boolean"))


def _sheet(name: str, reader: "ExcelReader", title: str, archive: zipfile.ZipFile, part: str, traits: _Traits) -> Sheet:
    with _damage_explained(name):
        xml = archive.read({member.lower(): member for member in archive.namelist()}[part.lower()])
        scan = _Scan()
        may_lack_values = _ERROR_OR_BARE_FORMULA.search(xml) or (traits.is_uncalculated and b"f>" in xml)
        if may_lack_values or not _is_plainly_compact(xml):
            scan.read(xml)
            require_compact(f'{name}, sheet "{title}"', scan.lowest, scan.rightmost, scan.cells)
        cells = _values(reader, title, "string")
    cells = _with_errors_shown(cells, scan, traits)
    if traits.is_from_1904:
        cells = cells.with_columns(_durations_as_in_1900(column) for column in cells.columns)
    merges = [Merge(*_address(first.decode()), *_address(last.decode())) for first, last in _MERGE.findall(xml)]
    hidden_rows = len(_HIDDEN_ROW.findall(xml)) if b"hidden=" in xml else 0
    return Sheet(cells, merges, partial(_values, reader, title, "boolean"), hidden_rows)


def _with_errors_shown(cells: pl.DataFrame, scan: "_Scan", traits: _Traits) -> pl.DataFrame:
    """Write each error, and each formula without a stored value, into its cell."""
    errors = scan.errors
    if traits.is_uncalculated and len(scan.zero_formulas) == scan.formulas:  # such programs store 0 for every result
        errors |= dict.fromkeys(scan.zero_formulas, NO_STORED_VALUE)
    if not errors:
        return cells
    cells = widened(cells, scan.lowest[0] + 1, scan.rightmost[1] + 1)
    return with_cells(cells, {address: error_text(error, *address) for address, error in errors.items()})


def _is_plainly_compact(xml: bytes) -> bool:
    """A quick proof for an ordinary sheet: every cell says where it is, and together they fill much of their grid."""
    openings = (
        pl.Series([xml.decode(errors="replace")])
        .str.extract_all(r"<(?:\w+:)?c[\s/>][^<>]{0,14}")
        .explode()
        .drop_nulls()
    )
    addresses = openings.str.extract_groups(r'^<c r="([A-Z]{1,2})([0-9]{1,7})"').struct.unnest()
    if addresses.is_empty() or addresses["1"].has_nulls():
        return openings.is_empty()
    width = max(_address(f"{letters}1")[1] for letters in addresses["1"].unique()) + 1
    height = addresses.select(pl.col("2").cast(pl.Int64).max()).item()
    return bool(height * width <= max(limits.SPARSE_SHEET_CELLS, _PLACES_PER_WRITTEN_CELL * addresses.height))


def _address(reference: str) -> Address:
    if not (parts := re.fullmatch(r"\$?([A-Za-z]{1,7})\$?([1-9]\d{0,9})", reference)):
        raise ValueError(f'a cell has the address "{reference[:20]}"')
    column = 0
    for letter in parts[1].upper():
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(parts[2]) - 1, column - 1


def _durations_as_in_1900(column: str) -> pl.Expr:
    """A moment in the calendar's first year is a duration. See `moment_text`."""
    text = pl.col(column)
    days = text.str.extract(r"^(1904-\d\d-\d\d) \d").str.to_date("%Y-%m-%d", strict=False).dt.ordinal_day() - 1
    date = pl.date(1899, 12, 31) + pl.duration(days=days - (days >= FALSE_LEAP_DAY).cast(pl.Int16))
    return pl.coalesce(date.cast(pl.String) + text.str.slice(10), text).alias(column)


@dataclass
class _Scan:
    """One pass over a sheet's XML, cell by cell."""

    lowest: Address = (0, 0)
    rightmost: Address = (0, 0)
    cells: int = 0
    formulas: int = 0
    errors: dict[Address, str] = field(default_factory=dict)
    zero_formulas: list[Address] = field(default_factory=list)

    def read(self, xml: bytes) -> None:
        row = column = -1
        for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if tag == "row" and event == "start":
                row, column = int(element.get("r", row + 2)) - 1, -1
            elif tag == "row":
                element.clear()
            elif tag == "c" and event == "end":
                address = _address(element.attrib["r"]) if "r" in element.attrib else (max(row, 0), column + 1)
                column = address[1]
                self._take(address, element.get("t"), {part.tag.rpartition("}")[2]: part.text for part in element})

    def _take(self, address: Address, type_: str | None, parts: dict[str, str | None]) -> None:
        if not parts:  # it only has a format
            return
        self.cells += 1
        self.lowest = max(self.lowest, address)
        self.rightmost = address if address[1] > self.rightmost[1] else self.rightmost
        value = parts.get("v")
        if type_ == "e":
            self.errors[address] = value if value and re.match(ERROR_VALUE, f"{value} in") else "#ERROR!"
        elif "f" in parts:
            self.formulas += 1
            if value == "0":
                self.zero_formulas.append(address)
            # A formula whose result is the empty text has stored that.
            elif value is None and "is" not in parts and not (type_ == "str" and "v" in parts):
                self.errors[address] = NO_STORED_VALUE

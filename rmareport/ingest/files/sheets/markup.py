"""Tables in markup, which many systems save under the name .xls: HTML, MHTML, Excel's XML, and XML records."""

import email
import re
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from rmareport.errors import InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.sheets.grid import NO_STORED_VALUE, Book, Merge, Sheet, error_text, moment_text, sheet_of
from rmareport.ingest.files.sheets.html_page import read_page

_EXCEL = "{urn:schemas-microsoft-com:office:spreadsheet}"
_HTML = re.compile(r"(?i)<(?:html|head|body|meta|style|tr|table)\b")
_DAYS = r"[0-9]{1,6}(?:\.[0-9]+)?(?:E-[0-9]{1,3})?"
_DEEPEST = 30  # levels of elements


def open_markup(path: Path, name: str, encoding: str) -> Book | dict[str, Any] | None:
    """A book of sheets, or a document of records as JSON would give it. None if the file is not markup."""
    with path.open(encoding=encoding, errors="replace") as file:
        opening = file.read(2**16).lstrip()
        is_mail = re.match(r"(?i)(?:[\w-]+:.*\n(?:[ \t].*\n)*){0,9}?mime-version: *1", opening) is not None
        is_tagged = re.match(r"<[!?\w]", opening) and re.search(r"</[\w:]+>|/>|<\?xml|(?i:<html|<table)", opening)
        if not (is_mail or is_tagged):
            return None
        limits.check(name, "the size of an HTML or XML file", path.stat().st_size, limits.MARKUP_BYTES)
        file.seek(0)
        text = file.read().lstrip()
    if is_mail:
        return read_page(_pages_in_mail(path), name)
    is_excel = re.search(r"<(?:\w+:)?Workbook\b", opening) and not re.search(r"(?i)<html\b", opening)
    has_rows = re.search(r"(?i)<(?:html|tr)\b", opening) or (_HTML.match(opening) and not opening.startswith("<?xml"))
    if has_rows and not is_excel and (re.search(r"(?i)<t[dh]\b|<html\b", text)):
        return read_page(text, name)
    root = _parsed(text, name)
    return _excel_book(root, name) if is_excel else {_local(root.tag): _as_record(root, name, depth=0)}


def _pages_in_mail(path: Path) -> str:
    pages = []
    for part in email.message_from_bytes(path.read_bytes()).walk():
        content = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(content, bytes):
            try:
                pages.append(content.decode(part.get_content_charset("utf-8"), "replace"))
            except (LookupError, ValueError):
                pages.append(content.decode("cp1252", "replace"))
    return "\n".join(pages)


def _parsed(text: str, name: str) -> ElementTree.Element:
    if "<!ENTITY" in text:
        raise InputError(f"{name}: this XML defines entities, which no table needs. Save it as xlsx or CSV.")
    try:
        return ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{name}: the XML is damaged or incomplete ({error}). Export it again.") from None


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _as_record(element: ElementTree.Element, name: str, depth: int) -> Any:
    """Turn an element into what JSON would give: its text, or a record of its attributes and its children."""
    if depth > _DEEPEST:
        raise InputError(f"{name}: this XML is nested too deeply to be a table.")
    fields: dict[str, Any] = {_local(key): value for key, value in element.items() if "XMLSchema" not in key}
    text = (element.text or "").strip()
    if not len(element) and not fields:
        return text or None
    fields |= _children_as_fields(element, name, depth)
    if text:
        fields["value"] = text
    return fields


def _children_as_fields(element: ElementTree.Element, name: str, depth: int) -> dict[str, Any]:
    """Children that share a tag become a list. So does the root's only child, if it is a record: a table of one row."""
    by_tag: dict[str, list[Any]] = {}
    for child in element:
        by_tag.setdefault(_local(child.tag), []).append(_as_record(child, name, depth + 1))
    fields = {}
    for tag, children in by_tag.items():
        is_lone_record = depth == 0 and len(by_tag) == 1 and isinstance(children[0], dict) and len(children[0]) > 1
        fields[tag] = children if len(children) > 1 or is_lone_record else children[0]
    return fields


def _excel_book(root: ElementTree.Element, name: str) -> Book:
    formats = {
        _attribute(style, "ID"): _attribute(number_format, "Format") or ""
        for style in root.iterfind("{*}Styles/{*}Style")
        for number_format in style.iterfind("{*}NumberFormat")
    }
    time_styles = {
        style for style, form in formats.items() if re.search(r"(?i)h\]?:m|m:s|(short|medium|long) time", form)
    }
    sheets, hidden = {}, []
    for number, worksheet in enumerate(root.iterfind("{*}Worksheet"), 1):
        title = _attribute(worksheet, "Name") or str(number)
        sheets[title] = partial(_excel_sheet, worksheet, time_styles, f'{name}, sheet "{title}"')
        if "Hidden" in worksheet.findtext("{*}WorksheetOptions/{*}Visible", ""):
            hidden.append(title)
    return Book("an XML workbook", sheets, hidden)


def _attribute(element: ElementTree.Element, key: str) -> str | None:
    return element.get(_EXCEL + key, element.get(key))


def _excel_cell(cell: ElementTree.Element, row: int, column: int, time_styles: set[str | None]) -> tuple[str, bool]:
    """Return the cell's text, and whether the cell holds a plain number."""
    data = cell.find("{*}Data")
    if data is None:
        return error_text(NO_STORED_VALUE, row, column) if _attribute(cell, "Formula") else "", False
    type_, text = _attribute(data, "Type"), "".join(data.itertext())
    if type_ == "Error":
        return error_text(text or NO_STORED_VALUE, row, column), False
    if type_ == "DateTime":
        return text.replace("T", " ").removesuffix(".000"), False
    if type_ == "Number" and _attribute(cell, "StyleID") in time_styles and re.fullmatch(_DAYS, text):
        return moment_text(float(text), is_from_1904=False), False
    return text, type_ == "Number" and text != ""


def _excel_sheet(worksheet: ElementTree.Element, time_styles: set[str | None], title: str) -> Sheet:
    def whole(element: ElementTree.Element, key: str, default: int) -> int:
        """A position or a span, neither of which can be less than its default."""
        written = _attribute(element, key) or str(default)
        if not re.fullmatch(r"[0-9]{1,9}", written) or int(written) < default:
            raise InputError(f'{title}: the XML is damaged, for it has {key}="{written[:20]}". Export it again.')
        return int(written)

    cells, merges, numbers = {}, [], []
    hidden_rows = 0
    row = -1
    for row_element in worksheet.iterfind("{*}Table/{*}Row"):
        row, column = whole(row_element, "Index", row + 2) - 1, -1
        hidden_rows += _attribute(row_element, "Hidden") == "1"
        for cell in row_element.iterfind("{*}Cell"):
            column = whole(cell, "Index", column + 2) - 1
            text, is_number = _excel_cell(cell, row, column, time_styles)
            if is_number:
                numbers.append((row, column))
            if text:
                cells[row, column] = text
            merge = Merge(row, column, row + whole(cell, "MergeDown", 0), column + whole(cell, "MergeAcross", 0))
            if (merge.bottom, merge.right) != (row, column):
                merges.append(merge)
            column = merge.right
        row += whole(row_element, "Span", 0)
    return sheet_of(title, cells, merges, numbers, hidden_rows)

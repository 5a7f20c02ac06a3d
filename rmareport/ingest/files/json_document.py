"""A JSON or XML document, as a table of text: an array of objects, or such a list wrapped in others.

A nested field becomes a column with a dotted name, such as "detail.part".
"""

import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import polars as pl

from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.assembly import make_table
from rmareport.ingest.files.heading import Heading
from rmareport.ingest.files.table import NO_FAULT, Reading, Table, cell_names, known_headers, quoted_names

Record = dict[str, Any]
_WRAPPING = re.compile(r"\A\s*(?:```|//|#).*")  # a first line that is a comment, or opens a block of code
_DEEPEST = 8  # levels of nesting that are searched for lists, or spread into columns
_OPENING_CHARACTERS = 4096  # enough to tell a document from JSON Lines, without reading the file whole


def load_document(path: Path, name: str, encoding: str, wanted: Collection[str] = ()) -> Any:
    """Parse the document, or return None if the file is JSON Lines or no JSON at all. Numbers are kept as text."""
    with path.open(encoding=encoding, errors="replace") as file:
        opening = _WRAPPING.sub("", file.read(_OPENING_CHARACTERS)).lstrip()
        is_array = re.match(r"\[\s*(\{|\[\s*[\"\d-]|\]\s*$)", opening) is not None
        if not is_array and not _could_be_one_object(opening, path):
            return None
        limits.check(name, "the size of a JSON document", path.stat().st_size, limits.JSON_DOCUMENT_BYTES)
        file.seek(0)
        content = _WRAPPING.sub("", file.read()).rstrip().removesuffix("```").strip(" \t")
    try:
        document = json.loads(content, parse_int=str, parse_float=_float_text, parse_constant=lambda _: None)
    except RecursionError:
        raise InputError(f"{name}: this JSON is nested too deeply to be a table.") from None
    except json.JSONDecodeError as error:
        if not is_array and re.search(r"^\{.*\}\s*$", content, re.MULTILINE) and "\n" in content.strip():
            return None
        raise InputError(
            f"{name}, line {error.lineno}: the JSON is damaged or incomplete ({error.msg}). Export it again."
        ) from None
    return None if _is_one_record(document, content, wanted) else document


def _could_be_one_object(opening: str, path: Path) -> bool:
    """A file of objects that is too large for a document is taken for JSON Lines."""
    has_second_object = re.search(r"\}[ \t]*\n\s*\{", opening) is not None
    return opening.startswith("{") and not has_second_object and path.stat().st_size <= limits.JSON_DOCUMENT_BYTES


def _is_one_record(document: Any, content: str, wanted: Collection[str]) -> bool:
    """Whether the document is itself a row, and so is JSON Lines with a single line."""
    if not isinstance(document, dict):
        return False
    if not record_lists(document):
        return True
    return "\n" not in content.strip() and known_headers(_plain_keys(document), wanted) > 1


def _plain_keys(record: Record) -> list[str]:
    return [key for key, value in record.items() if not isinstance(value, dict | list)]


def _float_text(digits: str) -> str:
    """A column of whole ids with a gap in it is often saved as floats."""
    return digits.removesuffix(".0")


def record_lists(node: Any, path: str = "", depth: int = 0) -> dict[str, list[Record]]:
    """The outermost lists of records in a document, by their dotted paths. The document's own path is ""."""
    if (records := _as_records(node)) is not None:
        return {path: records}
    found: dict[str, list[Record]] = {}
    if isinstance(node, dict) and depth < _DEEPEST:
        for key, child in node.items():
            found |= record_lists(child, f"{path}.{key}".removeprefix("."), depth + 1)
    # An empty list, such as "errors": [], is no rival to one that has records.
    return {path: records for path, records in found.items() if records} or found


def inner_lists(records: list[Record]) -> list[str]:
    """The keys under which these records hold lists of records, as an asset may hold its events."""
    keys = (key for record in records for key, value in record.items() if isinstance(value, list) and value)
    return [key for key in dict.fromkeys(keys) if any(_as_records(record.get(key)) for record in records)]


def _as_records(node: Any) -> list[Record] | None:
    """The rows of a table, in any of the ways that JSON writes one. None if the node is no table."""
    if isinstance(node, dict):
        return _named_rows(node.get("columns"), node.get("data", node.get("rows"))) or _numbered_cells(node)
    if not isinstance(node, list):
        return None
    if all(isinstance(item, dict) or item is None for item in node):
        return [item or {} for item in node]
    return _named_rows(node[0], node[1:])


def _named_rows(names: Any, rows: Any) -> list[Record] | None:
    """Rows as lists, beside the names of their columns."""
    if _are_names(names) and rows and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
        return [dict(zip(names, row, strict=False)) for row in rows]
    return None


def _numbered_cells(node: Record) -> list[Record] | None:
    """Columns that each hold their values by row number, as pandas writes a table by default."""
    columns = list(node.values())
    if len(columns) > 1 and all(isinstance(column, dict) and "0" in column for column in columns):
        return [{key: column.get(number) for key, column in node.items()} for number in columns[0]]
    return None


def _are_names(row: Any) -> bool:
    return isinstance(row, list) and all(isinstance(cell, str) and re.match(r"\D", cell) for cell in row)


def read_document(document: Any, name: str, choice: str | None, reading: Reading) -> Table:
    """`choice` is the source's `records`: the path of the list to read."""
    path, records = _chosen_records(record_lists(document), name, choice)
    reading.note("a document" + (f', the list "{path}"' if path else "") + "; lines are the numbers of its records")
    rows = [dict(_cells(record)) for record in records]
    headers = list(dict.fromkeys(header for row in rows for header in row))
    if not headers:
        raise InputError(f"{name}: this document has no records. Check the export.")
    limits.check(name, "its number of columns", len(headers), limits.COLUMNS)
    columns = (
        pl.Series(column, [row.get(header) for row in rows], pl.String)
        for column, header in zip(cell_names(len(headers)), headers, strict=True)
    )
    frame = pl.DataFrame(list(columns)).with_row_index("line", 1).with_columns(NO_FAULT)
    return make_table(name, Heading(headers), lambda: [frame], reading)


def _chosen_records(lists: dict[str, list[Record]], name: str, choice: str | None) -> tuple[str, list[Record]]:
    if not lists:
        raise InputError(f"{name}: this document holds no list of records, so it is not a table.")
    if choice is None and len(lists) == 1:
        return next(iter(lists.items()))
    if choice is not None and choice in lists:
        return choice, lists[choice]
    paths = list(filter(None, lists))
    for path, records in lists.items():
        for key in inner_lists(records):
            paths.append(f"{path}.{key}".removeprefix("."))
            if paths[-1] == choice:
                return paths[-1], list(_with_parents(records, key))
    if not paths:
        raise ConfigError(f"{name} is one plain list, so `records` does not apply. Remove it.")
    problem = "it holds several lists" if choice is None else f'it holds no list "{choice}"'
    raise ConfigError(f"{name}: {problem}. Set `records` to one of {quoted_names(paths)}.")


def _with_parents(parents: list[Record], key: str) -> Iterator[Record]:
    """Each record of an inner list, with the fields of the record that holds it."""
    for parent in parents:
        shared = {name: value for name, value in parent.items() if not isinstance(value, list)}
        for record in _as_records(parent.get(key)) or ():
            yield shared | {key: record}


def _cells(record: Record, prefix: str = "", depth: int = 0) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            yield from _cells(value, f"{prefix}{key}.", depth + 1)
        elif value is not None:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            # JSON may spell half of a surrogate pair, which no text column can hold.
            yield (
                f"{prefix}{key}".encode(errors="replace").decode(),
                text.replace("\0", "").encode(errors="replace").decode(),
            )

"""Open any supported file as a table of text. The content decides the format, not the file's name."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from rmareport.config import Origin
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits, text
from rmareport.ingest.files.delimited import read_delimited
from rmareport.ingest.files.json_document import inner_lists, load_document, read_document, record_lists
from rmareport.ingest.files.json_lines import read_json_lines
from rmareport.ingest.files.packing import first_bytes, unpacked, zip_members
from rmareport.ingest.files.parquet import read_parquet
from rmareport.ingest.files.sheets import read_book
from rmareport.ingest.files.sheets.grid import Book
from rmareport.ingest.files.sheets.markup import open_markup
from rmareport.ingest.files.sheets.xls import open_xls
from rmareport.ingest.files.sheets.xlsx import open_xlsx
from rmareport.ingest.files.table import Reading, Table

# The settings that only some formats have a use for.
_SETTINGS_OF_FORMATS = ("sheet", "records", "separator", "encoding")


def open_table(path: Path, name: str, origin: Origin, wanted: Collection[str], scratch: Path) -> Table:
    """Open the file at `path`, which messages call `name`, as a table.

    `origin` has the source's settings for files, such as `sheet`. `wanted` holds the `header_key`s that mark the header
    row. A packed file is unpacked into `scratch`.
    """
    reading = Reading()
    limits.check(name, "its size in bytes", path.stat().st_size, limits.FILE_BYTES)
    path = unpacked(path, name, origin.member, scratch, reading)

    def warn_of_other_settings(what: str, *settings: str) -> None:
        """Object to any setting other than `settings`, the ones that the format `what` has a use for."""
        if origin.records is not None and "records" not in settings:
            raise ConfigError(f"{name} is not a JSON or XML document, so `records` does not apply. Remove it.")
        for setting in _SETTINGS_OF_FORMATS:
            if getattr(origin, setting) is not None and setting not in settings:
                reading.doubt(f"`{setting}`", f"has no effect, for the file is {what}; remove it")

    if first_bytes(path).startswith(b"PAR1"):
        warn_of_other_settings("Parquet")
        return read_parquet(path, name, reading)
    content, encoding = _content(path, name, origin, wanted, reading)
    if isinstance(content, Book):
        warn_of_other_settings(content.description, "sheet", *(["encoding"] if encoding else []))
        return read_book(content, name, origin, wanted, reading)
    if content is not None:
        warn_of_other_settings("a document", "records", "encoding")
        return read_document(content, name, origin.records, reading)
    if first_bytes(path).decode(encoding, "ignore").lstrip().startswith("{"):
        warn_of_other_settings("JSON Lines", "encoding")
        return read_json_lines(path, name, encoding, reading)
    warn_of_other_settings("text", "separator", "encoding")
    return read_delimited(path, name, encoding, origin, wanted, reading)


def _content(path: Path, name: str, origin: Origin, wanted: Collection[str], reading: Reading) -> tuple[Any, str]:
    """Return a book of sheets, a document of nested records, or None for lines of text; and the encoding, if any."""
    head = first_bytes(path)
    if head.startswith(b"PK\x03\x04"):
        return open_xlsx(path, name, reading), ""
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return open_xls(path, name), ""
    if head.startswith(b"%PDF"):
        raise InputError(f"{name}: this is a PDF, not a table. Export the data as CSV or xlsx.")
    encoding = text.detect_encoding(path, name, origin.encoding, reading)
    if (content := open_markup(path, name, encoding)) is not None:
        return content, encoding
    return load_document(path, name, encoding, () if origin.records else wanted), encoding


def tables_in(path: Path, name: str, scratch: Path) -> Iterator[dict[str, str]]:
    """For each table that a file holds, the settings that select it: its `member`, and its `sheet` or `records`."""
    members = zip_members(path)
    for member in members if len(members) > 1 else [None]:
        selected = {"member": member} if member else {}
        try:
            setting, choices = _choices(unpacked(path, name, member, scratch, Reading()), name)
        except InputError:  # opening the table will say what is wrong with it
            setting, choices = "", []
        yield from [selected | {setting: choice} for choice in choices] or [selected]


def _choices(path: Path, name: str) -> tuple[str, list[str]]:
    """The setting that chooses among the tables in one file, and its values. A lone table needs no choice."""
    content, _ = _content(path, name, Origin(path=name), (), Reading())
    if isinstance(content, Book):
        return "sheet", content.visible if len(content.sheets) > 1 else []
    lists = record_lists(content)
    inner = [f"{path}.{key}".removeprefix(".") for path, records in lists.items() for key in inner_lists(records)]
    return "records", [*lists, *inner] if len(lists) + len(inner) > 1 else []

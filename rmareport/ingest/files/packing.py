"""Unpack gzip, bzip2, xz and zip files, refusing any that would expand without limit."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from tempfile import NamedTemporaryFile
from typing import Any

from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits
from rmareport.ingest.files.table import Reading, quoted_names

# Each compression of a single file: the bytes that it begins with, and the function that opens it.
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Path], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
# A workbook is a zip too. These members mark the formats of Excel and of OpenDocument.
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_DOCUMENTATION = r"(?i)^(readme|licen[cs]e)\b|\.(md|pdf|docx?|png|jpe?g)$"


def first_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def unpacked(path: Path, name: str, member: str | None, scratch: Path, reading: Reading) -> Path:
    """The file itself if it is not packed; otherwise its content, written into `scratch`."""
    if members := zip_members(path):
        chosen = _chosen_member(members, name, member)
        reading.note(f'zip, member "{chosen}"')
        path = _copy_out(lambda packed: _open_member(packed, name, chosen), path, name, "zip", scratch)
    elif member is not None:
        raise ConfigError(f"{name} is not a zip of tables, so `member` does not apply. Remove it.")
    for compression, (signature, open_packed) in _COMPRESSIONS.items():
        if re.match(signature, first_bytes(path)):
            reading.note(compression)
            return _copy_out(open_packed, path, name, compression, scratch)
    return path


def zip_members(path: Path) -> list[str]:
    """The files in a zip that may be tables. There are none if it is a workbook, or no whole zip."""
    if not first_bytes(path).startswith(b"PK\x03\x04"):
        return []
    try:
        with zipfile.ZipFile(path) as archive:
            names = [member.filename for member in archive.infolist() if not member.is_dir()]
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []
    if _WORKBOOK_MEMBERS.intersection(names):
        return []
    # macOS adds a hidden twin of each file.
    visible = [name for name in names if not PurePosixPath(name).name.startswith((".", "~$"))]
    return [name for name in visible if not re.search(_DOCUMENTATION, PurePosixPath(name).name)] or visible


def _chosen_member(members: list[str], name: str, choice: str | None) -> str:
    if choice in members:
        return str(choice)
    if choice is None and len(members) == 1:
        return members[0]
    problem = "it holds several files" if choice is None else f'it holds no "{choice}"'
    raise ConfigError(f"{name}: {problem}. Set `member` to one of {quoted_names(members)}.")


def _open_member(path: Path, name: str, member: str) -> Any:
    with zipfile.ZipFile(path) as archive:
        try:
            return archive.open(member)
        except RuntimeError:  # which is how zipfile reports both a password and a method that it lacks
            raise InputError(
                f'{name}: "{member}" has a password, or an unusual compression. Unpack it, and name that file.'
            ) from None


def _copy_out(open_packed: Callable[[Path], Any], path: Path, name: str, compression: str, scratch: Path) -> Path:
    try:
        with open_packed(path) as packed, NamedTemporaryFile(dir=scratch, delete=False) as plain:
            while block := packed.read(2**22):
                plain.write(block)
                limits.check_expansion(name, path.stat().st_size, plain.tell(), limits.DECOMPRESSED_BYTES)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno is not None:  # the disk's fault, and not the file's
            raise
        raise InputError(
            f"{name}: the {compression} file is damaged or incomplete ({error}). Export it again."
        ) from None
    return Path(plain.name)

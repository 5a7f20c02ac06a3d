"""One run with its inputs, as a BagIt bag in a zip. The payload is laid out as a workspace."""

import hashlib
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote, unquote

from rmareport.archive.runs import Run, checksum_lines
from rmareport.archive.workspace import replacing, sha256_of
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits

_COMPRESSED_ALREADY = (".gz", ".parquet", ".xlsx")

# RFC 8493, section 2.1.3: spaces or tabs part a hash from its name, in which only LF, CR and % are percent-encoded.
_CHECKSUM_LINE = re.compile(r"([^ \t]*)[ \t]*(.*)")
_TO_ENCODE = re.compile(r"[\n\r%]")
_ENCODED = re.compile(r"%(0A|0D|25)", re.IGNORECASE)


def write_bag(run: Run, target: Path) -> None:
    """Write the zip `target`. The bag inside it is a folder with the same name."""
    run_id = run.manifest.run_id
    if target.exists() or target.resolve().is_relative_to(run.workspace.runs):
        raise ConfigError(f"{target} exists already, or is among the published runs. Name a new file.")
    payload = _payload(run)
    tag_files = _tag_files(run_id, payload)
    with (
        replacing(target) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bag,
    ):
        for name, content in tag_files.items():
            bag.writestr(f"{target.stem}/{name}", content)
        for name, path in payload.items():
            bag.write(path, f"{target.stem}/{name}", zipfile.ZIP_STORED if path.suffix in _COMPRESSED_ALREADY else None)


def _payload(run: Run) -> dict[str, Path]:
    """The run's files and its archived inputs, by their names in the bag."""
    paths = {run.workspace.archived(item.sha256) for item in run.manifest.inputs}
    paths |= {path for path in run.folder.rglob("*") if path.is_file()}
    return {f"data/{path.relative_to(run.workspace.folder).as_posix()}": path for path in sorted(paths)}


def _tag_files(run_id: str, payload: dict[str, Path]) -> dict[str, bytes]:
    """The files in which BagIt describes a payload, by their names in the bag."""
    payload_bytes = sum(path.stat().st_size for path in payload.values())
    files = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": (
            f"External-Identifier: {run_id}\n"
            "External-Description: One rmareport run, with its inputs\n"
            f"Payload-Oxum: {payload_bytes}.{len(payload)}\n"
        ).encode(),
        "manifest-sha256.txt": checksum_lines({_encoded(name): sha256_of(path) for name, path in payload.items()}),
    }
    tag_hashes = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    return files | {"tagmanifest-sha256.txt": checksum_lines(tag_hashes)}


def _encoded(name: str) -> str:
    return _TO_ENCODE.sub(lambda match: quote(match[0]), name)


def read_checksum_lines(path: Path) -> dict[str, str]:
    """The hashes by file name in one of a bag's manifests, in lower case. Its lines may end with LF, CR or CRLF.

    Some writers leave a percent sign as it is, so a name is taken literally if only that finds its file.
    """
    present = {file.relative_to(path.parent).as_posix() for file in path.parent.rglob("*")}
    sums = {}
    for line in filter(None, path.read_text("utf-8", "replace").split("\n")):
        digest, written = _CHECKSUM_LINE.findall(line)[0]
        name = _ENCODED.sub(lambda match: unquote(match[0]), written)
        is_literal = written in present and name not in present
        sums[written if is_literal else name or line] = digest.lower()
    return sums


@contextmanager
def unpacked(path: str | Path) -> Iterator[Path]:
    """Give a folder as it is. If `path` is a zipped bag, unpack it for as long as it is needed, and give that."""
    path = Path(path).resolve()
    if not path.is_file():
        yield path
        return
    with TemporaryDirectory(prefix="rmareport-") as name:
        try:
            with zipfile.ZipFile(path) as bag:
                size = sum(member.file_size for member in bag.infolist())
                limits.check_expansion(path.name, path.stat().st_size, size, limits.DECOMPRESSED_BYTES)
                bag.extractall(name)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise InputError(f"{path} is not a readable zip file: {error}.") from None
        bags = [found.parent for pattern in ("bagit.txt", "*/bagit.txt") for found in Path(name).glob(pattern)]
        if len(bags) != 1:
            raise InputError(f"{path} does not hold one bag, as `rmareport export` writes.")
        yield bags[0]

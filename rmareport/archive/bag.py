"""One run with its inputs, as a BagIt bag in a zip. The payload is laid out as a workspace."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from rmareport.archive.runs import Run, checksum_lines
from rmareport.archive.workspace import replacing, sha256_of
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.files import limits


def write_bag(run: Run, target: Path) -> None:
    workspace, run_id = run.workspace.folder, run.manifest.run_id
    if target.exists() or target.resolve().is_relative_to(run.workspace.runs):
        raise ConfigError(f"{target} exists already, or is among the published runs. Name a new file.")
    paths = {run.workspace.archived(item.sha256) for item in run.manifest.inputs}
    paths |= {path for path in run.folder.rglob("*") if path.is_file()}
    payload = {f"data/{path.relative_to(workspace).as_posix()}": path for path in sorted(paths)}
    tags = {
        "bagit.txt": b"BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": (
            f"External-Identifier: {run_id}\nExternal-Description: One rmareport run, with its inputs\n"
            f"Payload-Oxum: {sum(path.stat().st_size for path in paths)}.{len(paths)}\n"
        ).encode(),
        "manifest-sha256.txt": checksum_lines({name: sha256_of(path) for name, path in payload.items()}),
    }
    tags["tagmanifest-sha256.txt"] = checksum_lines(
        {name: hashlib.sha256(text).hexdigest() for name, text in tags.items()}
    )
    with (
        replacing(target) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bag,
    ):
        for name, text in tags.items():
            bag.writestr(f"{target.stem}/{name}", text)
        for name, path in payload.items():
            is_packed = path.suffix in (".gz", ".parquet", ".xlsx")
            bag.write(path, f"{target.stem}/{name}", zipfile.ZIP_STORED if is_packed else None)


@contextmanager
def unpacked(path: str | Path) -> Iterator[Path]:
    """A folder as it is; a zipped bag, unpacked for as long as it is needed."""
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

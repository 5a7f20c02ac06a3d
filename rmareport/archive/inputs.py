"""Find a fleet's input files, and keep each once, compressed, under the hash of its content."""

import glob
import gzip
import hashlib
import posixpath
import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from typing import Annotated

from isal import igzip
from pydantic import AfterValidator, BaseModel, ValidationError

from rmareport.archive.runs import ArchivedInput, Run
from rmareport.archive.workspace import Workspace, replacing, sha256_of, write_whole
from rmareport.config import Config, Lookup, Origin
from rmareport.config.fleet import Fleet
from rmareport.errors import ConfigError, InputError, UnavailableError
from rmareport.foundation.parallel import read_ahead
from rmareport.ingest.files import limits
from rmareport.ingest.files.database import save_query

_LARGE_BYTES = 2**25


@dataclass(frozen=True)
class Input:
    """One version of one file. Its content is at `path`, or else in the archive."""

    source_index: int
    name: str
    sha256: str
    path: Path | None = None


def _respelt(source_name: str) -> str:
    """The paths ./log.csv and log.csv name one source."""
    kind, _, path = source_name.partition(" ")
    return f"{kind} {posixpath.normpath(path)}"


class _Accumulated(BaseModel, frozen=True):
    source: Annotated[str, AfterValidator(_respelt)]
    name: str
    sha256: str


class _Ledger(BaseModel):
    """Every version that an accumulating source has had, oldest first."""

    format: int = 1
    files: list[_Accumulated] = []


def gather(fleet: Fleet, workspace: Workspace, scratch: Path) -> list[Input]:
    """The files of a run, in order of arrival: what accumulating sources once had, then what matches now."""
    inputs = []
    ledger = _read_ledger(workspace)
    for index, source in enumerate(fleet.config.origins):
        now = [Input(index, name, _hash(name, path), path) for name, path in _files(fleet, index, workspace, scratch)]
        current = {(item.name, item.sha256) for item in now}
        if source.accumulates:
            earlier = (entry for entry in ledger.files if entry.source == _source_name(source))
            inputs += [Input(index, e.name, e.sha256) for e in earlier if (e.name, e.sha256) not in current]
        inputs += now
    return inputs


def left_behind(config: Config, workspace: Workspace) -> list[str]:
    """The sources whose accumulated files this configuration no longer reads."""
    accumulating = {_source_name(source) for source in config.sources if source.accumulates}
    return sorted({entry.source for entry in _read_ledger(workspace).files} - accumulating)


def steady_copy(item: Input, workspace: Workspace, scratch: Path) -> Path:
    """A private copy with exactly the hashed content: an export may be overwritten while it is being read."""
    copy = scratch / item.sha256
    if copy.exists():
        return copy
    digest = hashlib.sha256()
    partial = copy.with_suffix(".partial")
    with partial.open("wb") as output:
        try:
            with item.path.open("rb") if item.path else gzip.open(workspace.archived(item.sha256)) as content:
                for block in read_ahead(_hashed(content, digest.update)):
                    output.write(block)
        except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
            digest.update(b"unreadable")
        if digest.hexdigest() != item.sha256:
            if item.path:
                raise UnavailableError(f"{item.name} changed while it was being read. Run again once it is complete.")
            raise InputError(
                f"{workspace.archived(item.sha256)}, the archived {item.name}, is missing or damaged. "
                "Restore it from a backup."
            )
    return partial.replace(copy)


def _hashed(content: BufferedIOBase, update: Callable[[bytes], None]) -> Iterator[bytes]:
    while block := content.read(2**22):
        update(block)
        yield block


@contextmanager
def packing(inputs: Sequence[Input], workspace: Workspace, scratch: Path) -> Iterator[None]:
    """Compress the new inputs into `scratch` while the caller parses them, ready for `keep`."""
    new = {steady_copy(item, workspace, scratch) for item in inputs if not workspace.archived(item.sha256).exists()}
    with ThreadPoolExecutor(1) as thread:
        jobs = [thread.submit(store, content, content.with_suffix(".gz")) for content in new]
        yield
    for job in jobs:
        job.result()


def keep(inputs: Sequence[Input], config: Config, workspace: Workspace, scratch: Path) -> list[ArchivedInput]:
    """Archive what is new, and only then note it in the ledger. A damaged copy is set aside, and stored again."""
    vouched = {item.sha256: item.archived_sha256 for item in _last_inputs(workspace)}
    kept = []
    for item in inputs:
        target, source = workspace.archived(item.sha256), config.origins[item.source_index]
        packed = sha256_of(target) if target.exists() else None
        if packed is None or (packed != vouched.get(item.sha256) and content_hash(target) != item.sha256):
            content = steady_copy(item, workspace, scratch)
            if packed:
                target.replace(target.with_suffix(".damaged"))
            with replacing(target) as partial:
                ready = content.with_suffix(".gz")
                shutil.move(ready if ready.exists() else store(content, ready), partial)
            packed = sha256_of(target)
        listed = {
            "source_index": item.source_index,
            "name": item.name,
            "sha256": item.sha256,
            "archived_sha256": packed,
        }
        kept.append(ArchivedInput(**listed, accumulated_for=_source_name(source) if source.accumulates else None))
    accumulated = _ledger_of(kept).files
    if accumulated:
        sources = {entry.source for entry in accumulated}
        others = [entry for entry in _read_ledger(workspace).files if entry.source not in sources]
        write_whole(_ledger_path(workspace), _Ledger(files=others + accumulated).model_dump_json(indent=1).encode())
    return kept


def content_hash(archived: Path) -> str | None:
    try:
        with gzip.open(archived) as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return None


def accumulated_hashes(workspace: Workspace) -> list[str]:
    """Raises an error if the ledger has lost a file that the last run read."""
    listed = _read_ledger(workspace).files
    if _ledger_path(workspace).exists() and listed != _written_ledger(workspace).files:
        raise InputError("The ledger of accumulated files has been changed.")
    return [entry.sha256 for entry in listed]


def _last_inputs(workspace: Workspace) -> list[ArchivedInput]:
    for folder in reversed(workspace.published()):
        with suppress(InputError):
            return Run(folder).manifest.inputs
    return []


def _ledger_of(inputs: Sequence[ArchivedInput]) -> _Ledger:
    return _Ledger(
        files=[
            _Accumulated(source=i.accumulated_for, name=i.name, sha256=i.sha256) for i in inputs if i.accumulated_for
        ]
    )


def store(content: Path, target: Path) -> Path:
    # ISA-L writes the same format about seven times as fast as zlib, and a tenth larger.
    writer, level = (gzip.GzipFile, 6) if content.stat().st_size < _LARGE_BYTES else (igzip.IGzipFile, 1)
    with (
        replacing(target) as partial,
        partial.open("wb") as output,
        writer("", "wb", level, output, mtime=0) as packed,
        content.open("rb") as plain,
    ):
        shutil.copyfileobj(plain, packed, 2**22)
    return target


def _files(fleet: Fleet, index: int, workspace: Workspace, scratch: Path) -> list[tuple[str, Path]]:
    source = fleet.config.origins[index]
    if source.query and source.url_env:
        name, result = f"{source.kind} query on {source.url_env}", scratch / f"query-{index}.csv"
        save_query(source.query, source.url_env, name, result)
        return [(name, result)]
    pattern = str(source.path)
    # A name with brackets in it is taken literally if such a file exists.
    found = [pattern] if (fleet.folder / pattern).is_file() else glob.glob(  # noqa: PTH207 - patterns may be absolute
        pattern, root_dir=fleet.folder, recursive=True
    )  # fmt: skip
    files = [
        (Path(name).as_posix(), fleet.folder / name)
        for name in sorted(found)
        if (fleet.folder / name).is_file()
        and not Path(name).name.startswith("~$")  # Excel's mark on an open workbook
        and not any(_is_workspace(folder, workspace) for folder in (fleet.folder / name).resolve().parents)
    ]
    if not files:
        raise UnavailableError(
            f'No file matches "{pattern}" in {fleet.folder}. Check the export, or path under [[{source.kind}]].'
        )
    if isinstance(source, Lookup) and len(files) > 1:
        raise ConfigError(f'A lookup is one table, but "{pattern}" matches {len(files)} files. Name one.')
    return files


def _is_workspace(folder: Path, workspace: Workspace) -> bool:
    """Is `folder` one of those that runs write? A wide pattern must not read their output back."""
    return folder.name in ("runs", "inputs", "scratch") and (
        folder.parent == workspace.folder or (folder.parent / "warehouse.duckdb").exists()
    )


def _hash(name: str, path: Path) -> str:
    limits.check(name, "its size in bytes", path.stat().st_size, limits.FILE_BYTES)
    return sha256_of(path)


def _source_name(source: Origin) -> str:
    return _respelt(f"{source.kind} {source.path or source.url_env}")


def _ledger_path(workspace: Workspace) -> Path:
    return workspace.inputs / "accumulated.json"


def _read_ledger(workspace: Workspace) -> _Ledger:
    """If it has lost a file that the last run read, that run's list comes first."""
    written, last = _written_ledger(workspace).files, _ledger_of(_last_inputs(workspace)).files
    is_whole = set(last) <= set(written)
    return _Ledger(files=written if is_whole else list(dict.fromkeys(last + written)))


def _written_ledger(workspace: Workspace) -> _Ledger:
    path = _ledger_path(workspace)
    try:
        return _Ledger.model_validate_json(path.read_bytes()) if path.exists() else _Ledger()
    except ValidationError:
        raise InputError(f"{path} is damaged. Remove it, and the last run's list of files is used.") from None

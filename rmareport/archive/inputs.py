"""Find a fleet's input files, and keep each once, compressed, under the hash of its content."""

import glob
import gzip
import hashlib
import shutil
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

from isal import igzip

from rmareport.archive.ledger import earlier_versions, note_in_ledger, source_name
from rmareport.archive.runs import ArchivedInput, Run, last_inputs
from rmareport.archive.workspace import Workspace, replacing, sha256_of
from rmareport.config import Config, Lookup, VocabularyFile
from rmareport.config.fleet import Fleet
from rmareport.errors import ConfigError, InputError, UnavailableError
from rmareport.foundation.parallel import read_ahead
from rmareport.ingest.files import limits
from rmareport.ingest.files.database import save_query

# From this size a file is compressed by ISA-L, which writes gzip about seven times as fast as zlib, and a tenth larger.
_LARGE_BYTES = 2**25
_BLOCK_BYTES = 2**22


@dataclass(frozen=True)
class Input:
    """One version of one file. Its content is at `path`, or else in the archive."""

    source_index: int  # Its place among the configuration's `origins`.
    name: str
    sha256: str
    path: Path | None = None
    accumulated_for: str | None = None  # The name under which the ledger is to list it, if any.


def gather(fleet: Fleet, workspace: Workspace, scratch: Path) -> list[Input]:
    """The files of a run, in order of arrival: what accumulating sources once had, then what matches now."""
    inputs = []
    accumulated = earlier_versions(fleet.config, workspace)
    for index, source in enumerate(fleet.config.origins):
        files = _files(fleet, index, workspace, scratch)
        ledger_name = source_name(fleet.config.sources[index]) if source.accumulates else None
        current = [Input(index, name, _hash(name, path), path, ledger_name) for name, path in files]
        still_there = {(item.name, item.sha256) for item in current}
        # All of a query's results bear its present name, so that they count as versions of one file.
        earlier = [(current[0].name if source.query else file.name, file.sha256) for file in accumulated.get(index, [])]
        inputs += [
            Input(index, name, sha256, None, ledger_name)
            for name, sha256 in dict.fromkeys(earlier)
            if (name, sha256) not in still_there
        ]
        inputs += current
    return inputs


def exports_of(fleet: Fleet, workspace: Workspace) -> list[Path]:
    """The files that the fleet's sources and lookups match now."""
    patterns = [origin.path for origin in fleet.config.origins if origin.path]
    matches = (fleet.folder / name for pattern in patterns for name in _matching_names(pattern, fleet.folder))
    return [path for path in matches if _is_export(path, workspace)]


def inputs_of(run: Run) -> list[Input]:
    """The files that a published run read. Their content is in the archive, and the ledger is to stay as it is."""
    return [Input(item.source_index, item.name, item.sha256) for item in run.manifest.inputs]


def private_copy(item: Input, workspace: Workspace, scratch: Path) -> Path:
    """A copy in `scratch` with exactly the hashed content, since an export may be overwritten while it is read."""
    copy = scratch / item.sha256
    if copy.exists():
        return copy
    digest = hashlib.sha256()
    partial = copy.with_suffix(".partial")
    with partial.open("wb") as output:
        try:
            with item.path.open("rb") if item.path else gzip.open(workspace.archived(item.sha256)) as content:
                for block in read_ahead(_hashed_blocks(content, digest.update)):
                    output.write(block)
            is_as_hashed = digest.hexdigest() == item.sha256
        except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error):
            is_as_hashed = False
    if is_as_hashed:
        return partial.replace(copy)
    if item.path:
        raise UnavailableError(f"{item.name} changed while it was being read. Run again once it is complete.")
    raise InputError(
        f"{workspace.archived(item.sha256)}, the archived {item.name}, is missing or damaged. Restore it from a backup."
    )


def _hashed_blocks(content: BufferedIOBase, update_hash: Callable[[bytes], None]) -> Iterator[bytes]:
    while block := content.read(_BLOCK_BYTES):
        update_hash(block)
        yield block


@contextmanager
def compressing(inputs: Sequence[Input], workspace: Workspace, scratch: Path) -> Iterator[None]:
    """Compress the new inputs into `scratch` while the caller parses them, so that `keep` has only to move them."""
    new = {private_copy(item, workspace, scratch) for item in inputs if not workspace.archived(item.sha256).exists()}
    with ThreadPoolExecutor(1) as thread:
        jobs = [thread.submit(_compress, content, content.with_suffix(".gz")) for content in new]
        yield
    for job in jobs:
        job.result()


def keep(inputs: Sequence[Input], config: Config, workspace: Workspace, scratch: Path) -> list[ArchivedInput]:
    """Archive what is new, and only then note it in the ledger. The result lists the inputs as a manifest does."""
    known_good = {item.sha256: item.archived_sha256 for item in last_inputs(workspace)}
    kept = []
    for item in inputs:
        kept.append(
            ArchivedInput(
                source_index=item.source_index,
                name=item.name,
                sha256=item.sha256,
                archived_sha256=_archive(item, known_good.get(item.sha256), workspace, scratch),
                accumulated_for=item.accumulated_for,
            )
        )
    note_in_ledger(kept, config, workspace)
    return kept


def _archive(item: Input, known_good_hash: str | None, workspace: Workspace, scratch: Path) -> str:
    """See that the archive has a sound copy of `item`, and return the hash of that compressed file.

    A copy that still has the hash that the last run listed need not be unpacked. A damaged copy is set aside.
    """
    target = workspace.archived(item.sha256)
    if target.exists():
        archived_hash = sha256_of(target)
        if archived_hash == known_good_hash or content_hash(target) == item.sha256:
            return archived_hash
    content = private_copy(item, workspace, scratch)
    if target.exists():
        target.replace(target.with_suffix(".damaged"))
    with replacing(target) as partial:
        compressed = content.with_suffix(".gz")
        if not compressed.exists():
            _compress(content, compressed)
        shutil.move(compressed, partial)
    return sha256_of(target)


def content_hash(archived: Path) -> str | None:
    """The hash of what an archived file holds, or None if it cannot be unpacked."""
    try:
        with gzip.open(archived) as content:
            return hashlib.file_digest(content, "sha256").hexdigest()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        return None


def _compress(content: Path, target: Path) -> None:
    """Write gzip without a name or a time in it, so that the same content always gives the same bytes."""
    writer, level = (gzip.GzipFile, 6) if content.stat().st_size < _LARGE_BYTES else (igzip.IGzipFile, 1)
    with (
        replacing(target) as partial,
        partial.open("wb") as output,
        writer("", "wb", level, output, mtime=0) as packed,
        content.open("rb") as plain,
    ):
        shutil.copyfileobj(plain, packed, _BLOCK_BYTES)


def _files(fleet: Fleet, index: int, workspace: Workspace, scratch: Path) -> list[tuple[str, Path]]:
    """The name and the path of each file that one source has now. A query's result is saved as a file."""
    source = fleet.config.origins[index]
    if source.query and source.url_env:
        name = _query_name(fleet.config, index)
        result = scratch / f"query-{index}.csv"
        save_query(source.query, source.url_env, name, result, source.query_seconds)
        return [(name, result)]
    pattern = str(source.path)
    if isinstance(source, VocabularyFile):
        return [_vocabulary_file(pattern, fleet.folder)]
    names = [name for name in _matching_names(pattern, fleet.folder) if _is_export(fleet.folder / name, workspace)]
    if not names:
        raise UnavailableError(
            f'No file matches "{pattern}" in {fleet.folder}. Check the export, or path under [[{source.kind}]].'
        )
    if isinstance(source, Lookup) and len(names) > 1:
        raise ConfigError(f'A lookup is one table, but "{pattern}" matches {len(names)} files. Name one.')
    return [(Path(name).as_posix(), fleet.folder / name) for name in names]


def _query_name(config: Config, index: int) -> str:
    """What a query's result is called. Several of one kind on one database are numbered in their order."""
    source = config.origins[index]
    database = source.kind, source.url_env
    alike = [place for place, other in enumerate(config.origins) if (other.kind, other.url_env) == database]
    number = f" {alike.index(index) + 1}" if len(alike) > 1 else ""
    return f"{source.kind} query{number} on {source.url_env}"


def _vocabulary_file(name: str, folder: Path) -> tuple[str, Path]:
    if not (folder / name).is_file():
        raise ConfigError(
            f'[labels] needs the vocabulary "{name}", which is not in {folder}. '
            f"To learn one: rmareport label LOG --text COLUMN --save {folder / name}"
        )
    return Path(name).as_posix(), folder / name


def _matching_names(pattern: str, folder: Path) -> list[str]:
    """A pattern is taken literally if there is such a file, since a file's name may have brackets in it."""
    if (folder / pattern).is_file():
        return [pattern]
    return sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207 - patterns may be absolute


def _is_export(path: Path, workspace: Workspace) -> bool:
    """Whether a match is a file to read. A wide pattern must not read back what runs have written."""
    is_excel_lock = path.name.startswith("~$")  # Excel keeps such a file beside a workbook that is open.
    if is_excel_lock or not path.is_file():
        return False
    return not any(_is_written_by_runs(folder, workspace) for folder in path.resolve().parents)


def _is_written_by_runs(folder: Path, workspace: Workspace) -> bool:
    if folder.name not in ("runs", "inputs", "scratch"):
        return False
    return folder.parent == workspace.folder or Workspace(folder.parent).warehouse.exists()


def _hash(name: str, path: Path) -> str:
    limits.check(name, "its size in bytes", path.stat().st_size, limits.FILE_BYTES)
    return sha256_of(path)

"""A run's folder: seal it with a manifest, publish it whole, and read it back."""

import gzip
import json
import platform
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from rmareport.archive.workspace import Workspace, flush, sha256_of, write_whole
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError, InputError
from rmareport.results.base import Record
from rmareport.results.fleet import Results

MANIFEST = "manifest.json"
SIGNATURE = "manifest.sig"
SUMS = "SHA256SUMS"
RESULTS = "results.json"
PRUNED = "PRUNED"  # An empty file of this name marks a run that has been pruned.
PRUNED_RESULTS = "results.json.gz"
FORMAT = 1
# The manifest lists the versions of these, since an upgrade of any may move a figure.
_LIBRARIES = ("rmareport", "numpy", "scipy", "lifelines", "autograd", "pandas", "polars", "duckdb")
# These bear only on a run that reads texts.
_LIBRARIES_FOR_TEXTS = ("pystemmer", "rapidfuzz")

Stored = TypeVar("Stored", bound=Record)


class ArchivedInput(Record):
    """One file that a run read."""

    source_index: int
    name: str
    sha256: str
    archived_sha256: str  # This is the hash of the compressed file, and `sha256` that of its content.
    accumulated_for: str | None = None  # The name of its source in the ledger, if that source accumulates.


class Link(Record):
    """A link in the chain of runs. It names a run, and fixes its content by the hash of its manifest."""

    run_id: str
    manifest_sha256: str


class Manifest(Record):
    """What a run was made from, and the hash of each of its files."""

    format: int = FORMAT
    run_id: str
    created: datetime
    as_of: datetime | None
    as_of_requested: datetime | None  # This is set by --as-of or the schedule, and not by the settings or the log.
    versions: dict[str, str]
    seeds: dict[str, int]
    inputs: list[ArchivedInput]  # These are in order of arrival.
    configuration: str
    overrides: dict[str, str]  # These are the fleet's own templates and logo.
    outputs: dict[str, str]
    previous: Link | None
    public_key: str | None = None


@dataclass(frozen=True)
class Run:
    """A published run, as `run`, `demo`, `rebuild` and `open_run` return it. Its files are read when first asked for.

    Args:
        folder: The run's own folder, under a workspace's `runs`. It holds the reports.

    Attributes:
        folder: The run's folder.
        results: What results.json holds. Fields are named as in the JSON, except that `class` is `class_`.
        manifest: What manifest.json holds: the run's id, its inputs, the versions used, and the hashes of its files.
        is_pruned: Whether `prune` has removed its reports and tables. Its results and its manifest are still there.

    Raises:
        InputError: On reading `results` or `manifest`, if that file is missing, damaged, or of a newer format.
    """

    folder: Path

    @cached_property
    def results(self) -> Results:
        is_compressed = self.is_pruned and not (self.folder / RESULTS).exists()
        return read_stored(self.folder / (PRUNED_RESULTS if is_compressed else RESULTS), Results)

    @cached_property
    def manifest(self) -> Manifest:
        return read_stored(self.folder / MANIFEST, Manifest)

    @property
    def is_pruned(self) -> bool:
        return (self.folder / PRUNED).exists()

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.folder.parent.parent)


def open_run(path: str | Path) -> Run:
    """Open a run that was published earlier. Nothing is verified here; `verify` does that.

    Args:
        path: A run's folder. A workspace, a fleet's folder or an unpacked bag stands for its newest run.

    Returns:
        The run, with its `folder`, `results` and `manifest`.

    Raises:
        ConfigError: If `path` is no run, and holds none.
    """
    folder = Path(path).resolve()
    if is_run_folder(folder):
        return Run(folder)
    for workspace in workspaces_at(folder):
        if runs := workspace.published():
            return Run(runs[-1])
    raise ConfigError(f"{path} is not a run. Name a folder under a workspace's runs, or the workspace for its newest.")


def require_whole(run: Run) -> None:
    if run.is_pruned:
        raise InputError(
            f"{run.folder.name} has been pruned. Only its manifest, its settings and its results are left."
        )


def is_run_folder(folder: Path) -> bool:
    """Either file will do, so that a run that has lost one of them is still recognised."""
    return (folder / MANIFEST).exists() or (folder / SUMS).exists()


def workspaces_at(folder: Path) -> list[Workspace]:
    """Where the workspace would be if `folder` were a workspace itself, a fleet's folder, or an unpacked bag."""
    return [Workspace(folder), Workspace(folder / "workspace"), Workspace(folder / "data")]


def last_inputs(workspace: Workspace) -> list[ArchivedInput]:
    """The inputs of the newest run whose manifest can be read."""
    for folder in reversed(workspace.published()):
        with suppress(InputError):
            return Run(folder).manifest.inputs
    return []


def read_stored(path: Path, kind: type[Stored]) -> Stored:
    """Read a manifest or results from JSON, and refuse a format that is newer than this release knows."""
    try:
        stored = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        content = json.loads(stored)
        known = kind.model_fields["format"].default
        if content["format"] > known:
            raise InputError(
                f"{path} has format {content['format']}, and this rmareport knows up to {known}. Upgrade it."
            )
        return kind.from_stored(stored)
    except (OSError, ValueError, ValidationError, KeyError, TypeError, EOFError, zlib.error):
        raise InputError(f"{path} is missing or damaged. `rmareport verify` says what has changed.") from None


def versions(results: Results) -> dict[str, str]:
    """The installed versions of rmareport, of the libraries that bear on such results, and of Python."""
    libraries = (*_LIBRARIES, *(_LIBRARIES_FOR_TEXTS if results.labels else ()))
    return {name: version(name) for name in libraries} | {"python": platform.python_version()}


def _number(run_id: str) -> int:
    return int(run_id.split("-")[0])


def next_run_id(workspace: Workspace, as_of: datetime | None) -> str:
    """The next run's number and its time, as in 00007-20241231T000000Z. A removed run's number is not used again."""
    head = read_head(workspace)
    names = [run.name for run in workspace.published()] + ([head.run_id] if head else [])
    return f"{max(map(_number, names), default=0) + 1:05}-{as_of or datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def hashes(folder: Path) -> dict[str, str]:
    """The hash of every file under `folder`, by its path from there."""
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}


def read_head(workspace: Workspace) -> Link | None:
    """The link to the newest run, or None if HEAD is missing or damaged. No later run vouches for that one."""
    try:
        head = Link.from_stored(workspace.head.read_bytes())
        return head if _number(head.run_id) else None
    except (OSError, ValueError):
        return None


def previous_link(workspace: Workspace) -> Link | None:
    """The link to the run that the next one will follow, or None if there is none.

    HEAD counts even if its run was since changed or removed, so that the next run does not hide that. It is passed over
    only for a later run, which was published but killed before it could write HEAD.
    """
    head = read_head(workspace)
    sealed = [run for run in workspace.published() if (run / MANIFEST).is_file()]
    if not sealed or (head and _number(head.run_id) >= _number(sealed[-1].name)):
        return head
    return Link(run_id=sealed[-1].name, manifest_sha256=sha256_of(sealed[-1] / MANIFEST))


def write_head(workspace: Workspace) -> None:
    if link := previous_link(workspace):
        write_whole(workspace.head, link.model_dump_json().encode())


def checksum_lines(sums: dict[str, str]) -> bytes:
    """Hashes by file name, as `sha256sum` writes them: on each line a hash, two spaces and the name."""
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(sums.items())).encode()


def seal_and_publish(
    staged: Path, workspace: Workspace, draft: Manifest, sign: Callable[[bytes], bytes] | None
) -> None:
    """Seal the `staged` folder, see that all of it is on the disk, and move it among the runs in one step."""
    _seal(staged, draft, sign)
    for path in (*staged.rglob("*"), staged):
        flush(path)
    workspace.runs.mkdir(exist_ok=True)
    staged.rename(workspace.runs / draft.run_id)
    flush(workspace.runs)


def _seal(staged: Path, draft: Manifest, sign: Callable[[bytes], bytes] | None) -> None:
    """Write the manifest with the files' hashes, then its signature, and last SHA256SUMS, which covers both."""
    for name in (MANIFEST, SIGNATURE, SUMS):
        (staged / name).unlink(missing_ok=True)
    files = hashes(staged)
    seals = {MANIFEST: _with_hashes(draft, files).model_dump_json(indent=1).encode()}
    if sign:
        seals[SIGNATURE] = sign(seals[MANIFEST])
    for name, content in seals.items():
        (staged / name).write_bytes(content)
    (staged / SUMS).write_bytes(checksum_lines(files | {name: sha256_of(staged / name) for name in seals}))


def _with_hashes(draft: Manifest, files: dict[str, str]) -> Manifest:
    """The overrides are the only files of a run that lie in a subfolder."""
    overrides = {name: digest for name, digest in files.items() if "/" in name}
    outputs = {name: digest for name, digest in files.items() if name != CONFIG_NAME and name not in overrides}
    return draft.model_copy(update={"configuration": files[CONFIG_NAME], "overrides": overrides, "outputs": outputs})

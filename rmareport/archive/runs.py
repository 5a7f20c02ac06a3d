"""A run's folder: seal it with a manifest, publish it whole, and read it back."""

import json
import platform
from collections.abc import Callable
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

MANIFEST, SIGNATURE, SUMS = "manifest.json", "manifest.sig", "SHA256SUMS"
FORMAT = 1
_LIBRARIES = ("rmareport", "numpy", "scipy", "lifelines", "autograd", "pandas", "polars", "duckdb")

Stored = TypeVar("Stored", bound=Record)


class ArchivedInput(Record):
    source_index: int
    name: str
    sha256: str
    archived_sha256: str  # of the compressed file
    accumulated_for: str | None = None


class Link(Record):
    run_id: str
    manifest_sha256: str


class Manifest(Record):
    format: int = FORMAT
    run_id: str
    created: datetime
    as_of: datetime | None
    as_of_requested: datetime | None  # by the flag or the schedule, and not by the settings or the log
    versions: dict[str, str]
    seeds: dict[str, int]
    inputs: list[ArchivedInput]  # in order of arrival
    configuration: str
    overrides: dict[str, str]
    outputs: dict[str, str]
    previous: Link | None
    public_key: str | None = None


@dataclass(frozen=True)
class Run:
    """A published run. `folder` holds its reports, and `results` is its results.json."""

    folder: Path

    @cached_property
    def results(self) -> Results:
        return read_stored(self.folder / "results.json", Results)

    @cached_property
    def manifest(self) -> Manifest:
        return read_stored(self.folder / MANIFEST, Manifest)

    @property
    def workspace(self) -> Workspace:
        return Workspace(self.folder.parent.parent)


def open_run(path: str | Path) -> Run:
    """A run's folder; or a workspace or a fleet's folder, for its newest run."""
    folder = Path(path).resolve()
    if (folder / MANIFEST).exists() or (folder / SUMS).exists():
        return Run(folder)
    for candidate in (folder, folder / "workspace", folder / "data"):
        if runs := Workspace(candidate).published():
            return Run(runs[-1])
    raise ConfigError(f"{path} is not a run. Name a folder under a workspace's runs, or the workspace for its newest.")


def read_stored(path: Path, kind: type[Stored]) -> Stored:
    try:
        stored = path.read_bytes()
        content = json.loads(stored)
        known = kind.model_fields["format"].default
        if content["format"] > known:
            raise InputError(
                f"{path} has format {content['format']}, and this rmareport knows up to {known}. Upgrade it."
            )
        return kind.from_stored(stored)
    except (OSError, ValueError, ValidationError, KeyError, TypeError):
        raise InputError(f"{path} is missing or damaged. `rmareport verify` says what has changed.") from None


def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


def _number(run_id: str) -> int:
    return int(run_id.split("-")[0])


def next_run_id(workspace: Workspace, as_of: datetime | None) -> str:
    """A removed run's number is not used again."""
    head = read_head(workspace)
    names = [run.name for run in workspace.published()] + ([head.run_id] if head else [])
    return f"{max(map(_number, names), default=0) + 1:05}-{as_of or datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def hashes(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}


def read_head(workspace: Workspace) -> Link | None:
    """The newest run, as it was published. No later run vouches for that one, so this file does."""
    try:
        head = Link.from_stored((workspace.folder / "HEAD").read_bytes())
        return head if _number(head.run_id) else None
    except (OSError, ValueError):
        return None


def previous_link(workspace: Workspace) -> Link | None:
    """HEAD counts even if its run was since changed or removed, so that the next run does not paper over that."""
    head, sealed = read_head(workspace), [run for run in workspace.published() if (run / MANIFEST).is_file()]
    if not sealed or (head and _number(head.run_id) >= _number(sealed[-1].name)):
        return head
    return Link(run_id=sealed[-1].name, manifest_sha256=sha256_of(sealed[-1] / MANIFEST))


def write_head(workspace: Workspace) -> None:
    if link := previous_link(workspace):
        write_whole(workspace.folder / "HEAD", link.model_dump_json().encode())


def checksum_lines(sums: dict[str, str]) -> bytes:
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(sums.items())).encode()


def seal_and_publish(
    staged: Path, workspace: Workspace, draft: Manifest, sign: Callable[[bytes], bytes] | None
) -> None:
    """Complete the manifest with the files' hashes, then move the folder into place in one step."""
    for seal in (MANIFEST, SIGNATURE, SUMS):
        (staged / seal).unlink(missing_ok=True)
    files = hashes(staged)
    filled = {
        "configuration": files[CONFIG_NAME],
        "overrides": {name: digest for name, digest in files.items() if "/" in name},
        "outputs": {name: digest for name, digest in files.items() if name != CONFIG_NAME and "/" not in name},
    }
    seals = {MANIFEST: draft.model_copy(update=filled).model_dump_json(indent=1).encode()}
    if sign:
        seals[SIGNATURE] = sign(seals[MANIFEST])
    for name, content in seals.items():
        (staged / name).write_bytes(content)
    (staged / SUMS).write_bytes(checksum_lines(files | {name: sha256_of(staged / name) for name in seals}))
    for path in (*staged.rglob("*"), staged):
        flush(path)
    workspace.runs.mkdir(exist_ok=True)
    staged.rename(workspace.runs / draft.run_id)
    flush(workspace.runs)

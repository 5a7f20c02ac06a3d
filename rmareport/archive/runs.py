"""A run's folder: seal it with a manifest, publish it whole, and read it back."""

import json
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from rmareport.archive.workspace import Workspace, flush, sha256_of
from rmareport.errors import ConfigError, InputError
from rmareport.results.base import Record
from rmareport.results.fleet import Results

MANIFEST, SUMS = "manifest.json", "SHA256SUMS"
FORMAT = 1
_LIBRARIES = ("rmareport", "numpy", "scipy", "lifelines", "autograd", "pandas", "polars", "duckdb")

Stored = TypeVar("Stored", bound=Record)


class ArchivedInput(Record):
    source_index: int
    name: str
    sha256: str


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
        content = json.loads(path.read_bytes())
        known = kind.model_fields["format"].default
        if content["format"] > known:
            raise InputError(
                f"{path} has format {content['format']}, and this rmareport knows up to {known}. Upgrade it."
            )
        return kind.model_validate(content)
    except (OSError, ValueError, ValidationError, KeyError, TypeError):
        raise InputError(f"{path} is missing or damaged. `rmareport verify` says what has changed.") from None


def versions() -> dict[str, str]:
    return {name: version(name) for name in _LIBRARIES} | {"python": platform.python_version()}


def next_run_id(workspace: Workspace, as_of: datetime | None) -> str:
    runs = workspace.published()
    number = int(runs[-1].name.split("-")[0]) + 1 if runs else 1
    return f"{number:05}-{as_of or datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def hashes(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}


def previous_link(workspace: Workspace) -> Link | None:
    sealed = [run for run in workspace.published() if (run / MANIFEST).is_file()]
    return Link(run_id=sealed[-1].name, manifest_sha256=sha256_of(sealed[-1] / MANIFEST)) if sealed else None


def checksum_lines(sums: dict[str, str]) -> bytes:
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(sums.items())).encode()


def publish_folder(
    staged: Path, workspace: Workspace, run_id: str, extra: Sequence[str], known: dict[str, str]
) -> Path:
    """List the `known` hashes and those of the `extra` files, then move the folder into place in one step."""
    (staged / SUMS).write_bytes(checksum_lines(known | {name: sha256_of(staged / name) for name in extra}))
    for path in (*staged.rglob("*"), staged):
        flush(path)
    workspace.runs.mkdir(exist_ok=True)
    staged.rename(workspace.runs / run_id)
    flush(workspace.runs)
    return workspace.runs / run_id

"""The ledger of accumulated files, inputs/accumulated.json.

A source with `accumulate = true` goes on reading the earlier versions of its files from the archive. The ledger lists
those versions, in the order in which they arrived.
"""

import posixpath
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ValidationError

from rmareport.archive.runs import ArchivedInput, last_inputs
from rmareport.archive.workspace import Workspace, write_whole
from rmareport.config import Config, Origin
from rmareport.errors import InputError

LEDGER = "accumulated.json"


def _normalised(name: str) -> str:
    """A source's name with its path in one spelling, since ./log.csv and log.csv are the same file."""
    kind, _, path = name.partition(" ")
    return f"{kind} {posixpath.normpath(path)}"


class AccumulatedFile(BaseModel, frozen=True):
    """One version of one file of an accumulating source."""

    source: Annotated[str, AfterValidator(_normalised)]
    name: str
    sha256: str


class _Ledger(BaseModel):
    format: int = 1
    files: list[AccumulatedFile] = []


def source_name(source: Origin) -> str:
    """The name under which the ledger knows a source: its kind and its path, as in "events log.csv"."""
    return _normalised(f"{source.kind} {source.path or source.url_env}")


def accumulated_files(workspace: Workspace) -> list[AccumulatedFile]:
    """Every version, oldest first. If the ledger has lost one that the last run read, that run's list comes first."""
    written = _written_files(workspace)
    last_read = _accumulated_among(last_inputs(workspace))
    if set(last_read) <= set(written):
        return written
    return list(dict.fromkeys(last_read + written))


def note_in_ledger(inputs: Sequence[ArchivedInput], workspace: Workspace) -> None:
    """List the accumulated files among a run's `inputs`. The entries of sources that it did not read are kept."""
    accumulated = _accumulated_among(inputs)
    if not accumulated:
        return
    sources = {file.source for file in accumulated}
    others = [file for file in accumulated_files(workspace) if file.source not in sources]
    write_whole(_ledger_path(workspace), _Ledger(files=others + accumulated).model_dump_json(indent=1).encode())


def sources_no_longer_read(config: Config, workspace: Workspace) -> list[str]:
    """The names of the sources whose accumulated files this configuration does not read."""
    accumulating = {source_name(source) for source in config.sources if source.accumulates}
    return sorted({file.source for file in accumulated_files(workspace)} - accumulating)


def accumulated_hashes(workspace: Workspace) -> list[str]:
    """The hash of each accumulated file. It is an error if the ledger has lost a file that the last run read."""
    files = accumulated_files(workspace)
    if _ledger_path(workspace).exists() and files != _written_files(workspace):
        raise InputError("The ledger of accumulated files has been changed.")
    return [file.sha256 for file in files]


def _accumulated_among(inputs: Sequence[ArchivedInput]) -> list[AccumulatedFile]:
    return [
        AccumulatedFile(source=item.accumulated_for, name=item.name, sha256=item.sha256)
        for item in inputs
        if item.accumulated_for
    ]


def _ledger_path(workspace: Workspace) -> Path:
    return workspace.inputs / LEDGER


def _written_files(workspace: Workspace) -> list[AccumulatedFile]:
    path = _ledger_path(workspace)
    try:
        return _Ledger.model_validate_json(path.read_bytes()).files if path.exists() else []
    except ValidationError:
        raise InputError(f"{path} is damaged. Remove it, and the last run's list of files is used.") from None

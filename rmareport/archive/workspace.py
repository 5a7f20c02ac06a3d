"""Where things are in a workspace, and how they are written so that a crash leaves nothing half done."""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from rmareport.errors import InputError, UnavailableError

FORMAT = 1


@dataclass(frozen=True)
class Workspace:
    """The folder that holds a fleet's warehouse, its archived inputs and its published runs."""

    folder: Path

    @property
    def warehouse(self) -> Path:
        return self.folder / "warehouse.duckdb"

    @property
    def inputs(self) -> Path:
        return self.folder / "inputs"

    @property
    def runs(self) -> Path:
        return self.folder / "runs"

    @property
    def head(self) -> Path:
        """The file that names the newest run, with the hash of its manifest."""
        return self.folder / "HEAD"

    @property
    def pins(self) -> Path:
        """The folder with a file for each run that must not be pruned."""
        return self.folder / "pins"

    @property
    def scratch(self) -> Path:
        """The folder of the run in progress. Nothing in it outlives that run."""
        return self.folder / "scratch"

    def archived(self, sha256: str) -> Path:
        """Where the input whose content has this hash is kept."""
        return self.inputs / f"{sha256}.gz"

    def published(self) -> list[Path]:
        """The run folders, oldest first."""
        folders = [path for path in self.runs.glob("[0-9]*-*") if path.name.split("-")[0].isdigit() and path.is_dir()]
        return sorted(folders, key=lambda path: (int(path.name.split("-")[0]), path.name))

    def require_known_format(self) -> None:
        marker = self.folder / "FORMAT"
        written = marker.read_text(errors="replace").strip() if marker.exists() else str(FORMAT)
        if not written.isdigit() or int(written) > FORMAT:
            raise InputError(
                f"{self.folder} has format {written[:20]}, and this rmareport knows up to {FORMAT}. "
                "A newer release wrote it: upgrade rmareport, or choose another --workspace."
            )

    @contextmanager
    def locked(self, wait_seconds: float = 0) -> Iterator[None]:
        """Hold the workspace for one run, and give that run an empty scratch folder.

        The system frees the lock if its holder dies, and the next run then clears what that one left.
        """
        self.require_known_format()
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.folder / "run.lock", timeout=wait_seconds, thread_local=False)
        try:
            lock.acquire()
        except Timeout:
            raise UnavailableError(f"Another run is using {self.folder}. Wait for it to finish.") from None
        try:
            self._claim()
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)
        finally:
            lock.release()

    def _claim(self) -> None:
        """Mark a new folder as a workspace, unless it has a "scratch" of its own, which a run would delete."""
        marker = self.folder / "FORMAT"
        if marker.exists():
            return
        if self.scratch.exists():
            raise InputError(f"{self.folder} is not a workspace. Choose a new or empty folder.")
        write_whole(marker, f"{FORMAT}\n".encode())


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def flush(path: Path) -> None:
    """Make sure that a file, or a folder's list of names, is on the disk and not only in the system's cache."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write to the path that this yields; `path` then changes in one step, or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        yield partial
        flush(partial)
        partial.replace(path)
        flush(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def write_whole(path: Path, content: bytes) -> None:
    """Write a file so that a crash leaves either the old content or the new."""
    with replacing(path) as partial:
        partial.write_bytes(content)

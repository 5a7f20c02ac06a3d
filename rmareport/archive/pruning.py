"""Remove the bulk of old runs, and the inputs that only they read.

A pruned run keeps its manifest, its configuration and its results, compressed. So the chain of runs still verifies, and
the history can still be rebuilt. Each step leaves a workspace that verifies, and the next pruning finishes the job.
"""

import gzip
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rmareport.archive.ledger import accumulated_files
from rmareport.archive.runs import MANIFEST, PRUNED, PRUNED_RESULTS, RESULTS, SIGNATURE, SUMS, Run
from rmareport.archive.verify import require_sound_folder
from rmareport.archive.workspace import Workspace, flush, write_whole
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError

_KEPT_FILES = (MANIFEST, SIGNATURE, SUMS, CONFIG_NAME, PRUNED, PRUNED_RESULTS)


@dataclass(frozen=True)
class Pruning:
    """What `prune` did, or in a dry run would do.

    Attributes:
        kept: The runs that stay whole, each with the reason: "latest", "monthly", "pinned" or "undelivered".
        pruned: The runs that are pruned now. Those that were pruned earlier are not among them.
        freed_bytes: The size of the files that are removed.
    """

    kept: dict[str, str]
    pruned: list[str]
    freed_bytes: int


def prune_runs(
    workspace: Workspace, keep_last: int, keep_monthly: int, undelivered: Iterable[Run], *, is_dry_run: bool
) -> Pruning:
    """Unless it is a dry run, the caller holds the workspace's lock. The `undelivered` runs still owe messages."""
    runs = [Run(folder) for folder in workspace.published()]
    kept = _runs_to_keep([run for run in runs if not run.is_pruned], keep_last, keep_monthly, workspace)
    kept = {run.folder.name: "undelivered" for run in undelivered} | kept
    doomed = [run for run in runs if run.folder.name not in kept and any(_bulk_of(run))]
    for run in doomed:  # Pruning must not wipe out the signs of tampering.
        require_sound_folder(run)
    unread_inputs = _inputs_not_read_by([run for run in runs if run.folder.name in kept], workspace)
    size = sum(map(_size_of, (*unread_inputs, *(path for run in doomed for path in _bulk_of(run)))))
    if not is_dry_run:
        for run in doomed:
            _prune(run, workspace.scratch)
        for path in unread_inputs:
            path.unlink()
    return Pruning(kept, [run.folder.name for run in doomed], size)


def pin_run(run: Run, *, is_pinned: bool) -> None:
    """A pin is an empty file that is named after its run. It lies outside the run, which must not change."""
    pin = run.workspace.pins / run.folder.name
    if not is_pinned:
        pin.unlink(missing_ok=True)
    elif run.is_pruned:
        raise ConfigError(f"{run.folder.name} has been pruned already, so it cannot be pinned.")
    else:
        write_whole(pin, b"")


def _runs_to_keep(runs: list[Run], keep_last: int, keep_monthly: int, workspace: Workspace) -> dict[str, str]:
    """A run belongs to the month that it reports on, in UTC."""
    last_of_month = {f"{run.manifest.as_of or run.manifest.created:%Y-%m}": run for run in runs}
    monthly = [last_of_month[month] for month in sorted(last_of_month, reverse=True)[:keep_monthly]]
    pinned = [run for run in runs if (workspace.pins / run.folder.name).exists()]
    reasons = {"monthly": monthly, "latest": runs[-keep_last:], "pinned": pinned}
    return dict(sorted({run.folder.name: reason for reason, kept in reasons.items() for run in kept}.items()))


def _bulk_of(run: Run) -> Iterator[Path]:
    return (path for path in run.folder.iterdir() if path.name not in _KEPT_FILES)


def _inputs_not_read_by(runs: list[Run], workspace: Workspace) -> list[Path]:
    """Every accumulated file stays, since it may hold rows that no later export has."""
    needed = {item.sha256 for run in runs for item in run.manifest.inputs}
    needed |= {file.sha256 for file in accumulated_files(workspace)}
    return sorted(set(workspace.inputs.glob("*.gz")) - set(map(workspace.archived, needed)))


def _size_of(path: Path) -> int:
    return sum(map(_size_of, path.iterdir())) if path.is_dir() else path.stat().st_size


def _prune(run: Run, scratch: Path) -> None:
    """The mark comes first, and the results go only once their compressed copy is safely there.

    The other files go before that copy is made, so that pruning works on a full disk.
    """
    (run.folder / PRUNED).touch()
    flush(run.folder)
    for path in [path for path in _bulk_of(run) if path.name != RESULTS]:
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    results = run.folder / RESULTS
    if results.exists():
        compressed = scratch / PRUNED_RESULTS
        compressed.write_bytes(gzip.compress(results.read_bytes(), mtime=0))
        flush(compressed)
        compressed.replace(run.folder / PRUNED_RESULTS)
        flush(run.folder)
        results.unlink()

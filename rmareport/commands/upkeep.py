"""The upkeep of a workspace: accept a change in its inputs, and prune or pin its runs."""

from pathlib import Path

from rmareport.archive.pruning import Pruning, pin_run, prune_runs
from rmareport.archive.runs import open_run
from rmareport.errors import ConfigError
from rmareport.foundation.file_faults import file_faults
from rmareport.service.outbox import Outbox
from rmareport.steps.catalogue import refresh_index
from rmareport.steps.job import make_job
from rmareport.steps.nights.accepting import accept_changes
from rmareport.steps.preview import previewed


@file_faults()
def accept(fleet: str | Path, *, workspace: str | Path | None = None) -> list[str]:
    """Say that the changes in the fleet's inputs, which stop a run because they look like damage, were meant.

    The next run takes them, and records that. Any other change, or a much larger one, still stops it.

    Args:
        fleet: The fleet's folder, which holds rmareport.toml, or the configuration file itself.
        workspace: The workspace whose last run the inputs are compared with. By default it is `workspace` in the
            fleet's folder.

    Returns:
        A sentence for each change that was accepted. It is empty if nothing stops a run.

    Raises:
        ConfigError: If an argument or a setting is wrong, or a setting does not fit the files.
        InputError: If a file cannot be read.
        UnavailableError: If a file or a database is out of reach.
    """
    job = make_job(fleet, workspace, None, None)
    with previewed(job.fleet, job.workspace) as preview:
        changes = preview.suspect_changes()
    if changes:
        accept_changes(changes, job.workspace)
    return [change.text for change in changes]


@file_faults()
def prune(workspace: str | Path, *, keep_last: int, keep_monthly: int = 0, dry_run: bool = False) -> Pruning:
    """Remove the reports and tables of old runs, and the inputs that only they read. Pinned runs are kept.

    A pruned run still verifies and stays in the history, but cannot be replayed.

    Args:
        workspace: The workspace, or the fleet's folder that holds it.
        keep_last: How many of the newest runs to keep whole. It is at least 1.
        keep_monthly: For so many of the latest months that have a run, the last of the month is kept too.
        dry_run: Whether only to say what would be done.

    Returns:
        A record of the runs `kept`, each with its reason; those `pruned`; and the `freed_bytes`.

    Raises:
        ConfigError: If the workspace has no run, or a number is out of range.
        InputError: If a run that would be pruned is not as it was published. Nothing is then removed.
        UnavailableError: If a run has the workspace, or the system refuses to read or remove a file.
    """
    if keep_last < 1 or keep_monthly < 0:
        raise ConfigError("--keep-last must be at least 1, and --keep-monthly at least 0.")
    place = open_run(workspace).workspace
    if dry_run:
        return prune_runs(place, keep_last, keep_monthly, Outbox(place).promised().values(), is_dry_run=True)
    with place.locked():
        done = prune_runs(place, keep_last, keep_monthly, Outbox(place).promised().values(), is_dry_run=False)
        refresh_index(place)
    return done


@file_faults()
def pin(path: str | Path, *, remove: bool = False) -> None:
    """Keep one run whole, whatever `prune` is asked.

    Args:
        path: A run's folder, or a workspace or fleet for its newest run.
        remove: Whether to take the pin off again.

    Returns:
        None. The pin is a file in the workspace's folder `pins`.

    Raises:
        ConfigError: If `path` is no run, or the run has been pruned.
        UnavailableError: If the system refuses to write the file.
    """
    pin_run(open_run(path), is_pinned=not remove)

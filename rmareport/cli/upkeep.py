"""The commands for the upkeep of a workspace."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rmareport.cli.console import say
from rmareport.cli.fleets import FleetPath, WorkspacePath


def accept(fleet: FleetPath, workspace: WorkspacePath = None) -> None:
    """Say that a change in the inputs, which has stopped a run, was meant."""
    from rmareport.commands import upkeep

    accepted = upkeep.accept(fleet, workspace=workspace)
    for change in accepted:
        say(f"Accepted: {change}")
    say("The next run will take these inputs." if accepted else "Nothing in the inputs looks like damage.")


def prune(
    workspace: Annotated[Path, Argument(help="A workspace, or the fleet's folder that holds it.")],
    keep_last: Annotated[int, Option(min=1, metavar="N", help="Keep the newest N runs whole.")],
    keep_monthly: Annotated[
        int, Option(min=0, metavar="N", help="Also keep the last run of each of the latest N months.")
    ] = 0,
    dry_run: Annotated[bool, Option("--dry-run", help="Only say what would be done.")] = False,
) -> None:
    """Remove the reports of old runs, and the inputs that only they read. Each still verifies."""
    from rmareport.commands import upkeep

    done = upkeep.prune(workspace, keep_last=keep_last, keep_monthly=keep_monthly, dry_run=dry_run)
    fates = dict.fromkeys(done.pruned, "prune") | {run: f"keep ({reason})" for run, reason in done.kept.items()}
    for run, fate in sorted(fates.items()):
        say(f"{run}  {fate}")
    tally = f"{len(done.pruned):,} of {len(fates):,} runs, and {done.freed_bytes / 1e6:,.1f} MB"
    say(f"This would remove the bulk of {tally}. Nothing was changed." if dry_run else f"Removed the bulk of {tally}.")


def pin(
    run: Annotated[Path, Argument(help="A run's folder, or a workspace for its newest run.")],
    remove: Annotated[bool, Option("--remove", help="Take the pin off again.")] = False,
) -> None:
    """Keep one run whole, whatever prune is asked."""
    from rmareport.archive.runs import open_run
    from rmareport.commands import upkeep

    upkeep.pin(run, remove=remove)
    say(f"{open_run(run).folder.name} is {'no longer ' if remove else ''}pinned.")

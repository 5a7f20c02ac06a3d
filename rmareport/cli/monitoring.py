"""The commands that show whether a fleet is being reported, and whether its messages arrive."""

from datetime import UTC, datetime

from typer import Exit

from rmareport.cli.console import say
from rmareport.cli.fleets import FleetPath, FleetPaths, WorkspacesPath


def status(fleets: FleetPaths, workspace: WorkspacesPath = None) -> None:
    """Say whether each fleet is overdue or failing, and why. If one is, the exit status is 1."""
    from rmareport.service.health import health_of
    from rmareport.service.served import open_fleets

    now = datetime.now(UTC)
    healths = [health_of(served.fleet.config, served.workspace, now) for served in open_fleets(fleets, workspace)]
    for health in healths:
        say("\n".join(health.lines()))
    if any(health.problems for health in healths):
        raise Exit(1)


def send_test(fleet: FleetPath) -> None:
    """Send a test message to each of the fleet's addresses. One for alerts may open a real incident."""
    from rmareport.config.fleet import open_fleet
    from rmareport.service.trial import send_tests

    is_all_well = True
    for is_well, line in send_tests(open_fleet(fleet).config):
        say(line)
        is_all_well &= is_well
    if not is_all_well:
        raise Exit(1)

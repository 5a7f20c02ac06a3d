"""Which scheduled times are due, and which a workspace has had. A late run stands for all those missed before it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim

from rmareport.archive.workspace import Workspace, write_whole
from rmareport.config import Config


def last_due(config: Config, now: datetime) -> datetime:
    """The latest scheduled time up to `now`, in UTC. A second is added so that `now` itself can be that time."""
    local = (now + timedelta(seconds=1)).astimezone(ZoneInfo(config.timezone))
    return next(CronSim(config.schedule, local, reverse=True)).astimezone(UTC)


def next_due(config: Config, now: datetime) -> datetime:
    """The first scheduled time after `now`, in the fleet's time zone."""
    return next(CronSim(config.schedule, now.astimezone(ZoneInfo(config.timezone))))


def served_until(workspace: Workspace) -> datetime | None:
    """The time up to which no scheduled run is owed, or None if `serve` has never used this workspace."""
    try:
        return datetime.fromisoformat((workspace.folder / "served_until").read_text().strip())
    except (OSError, ValueError):
        return None


def mark_served(workspace: Workspace, moment: datetime) -> None:
    write_whole(workspace.folder / "served_until", f"{moment.isoformat()}\n".encode())


def missed(config: Config, workspace: Workspace, now: datetime) -> datetime | None:
    """The latest time that fell due while the service was down. A first start has missed nothing."""
    served = served_until(workspace)
    if served is None:
        mark_served(workspace, now)
        return None
    due = last_due(config, now)
    return due if due > served else None

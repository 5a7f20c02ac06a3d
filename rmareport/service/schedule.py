"""Which scheduled times are due, and which a workspace has had. A late run stands for all those missed before it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from rmareport.archive.workspace import Workspace, write_whole
from rmareport.config import Config
from rmareport.config.cron import wall_times
from rmareport.errors import ConfigError
from rmareport.results.findings import finding
from rmareport.wording.sentences import worded

# No daylight-saving change is as large as this. Within it, the order on the clock may not be the order in time.
_CLOCK_CHANGE = timedelta(hours=3)


def last_due(config: Config, now: datetime) -> datetime:
    """The latest scheduled time up to `now`, in UTC. `now` itself can be that time."""
    return _nearest(config, now, reverse=True)


def next_due(config: Config, now: datetime) -> datetime:
    """The first scheduled time after `now`, in the fleet's time zone."""
    return _nearest(config, now, reverse=False).astimezone(ZoneInfo(config.timezone))


def next_times(config: Config, now: datetime, count: int) -> list[datetime]:
    times = [now]
    for _ in range(count):
        times.append(next_due(config, times[-1]))
    return times[1:]


def _nearest(config: Config, now: datetime, reverse: bool) -> datetime:
    """The scheduled time next to `now`, in UTC, with Prefect's rule for daylight saving.

    A time that the clocks repeat counts once, the first time. One that they skip comes later by the length of the gap.
    """
    zone, now = ZoneInfo(config.timezone), now.astimezone(UTC)
    start = now.astimezone(zone).replace(tzinfo=None, fold=0) + (_CLOCK_CHANGE if reverse else -_CLOCK_CHANGE)
    found: list[datetime] = []
    for wall_time in wall_times(config.schedule, start, reverse):
        moment = wall_time.replace(tzinfo=zone, fold=0).astimezone(UTC)
        if found and abs(moment - found[0]) > _CLOCK_CHANGE:
            break
        if (moment <= now) == reverse:
            found.append(moment)
    if not found:
        raise ConfigError(worded(finding("schedule_never_fires", schedule=config.schedule)))
    return max(found) if reverse else min(found)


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

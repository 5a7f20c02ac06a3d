"""The fleets of one service: where each one's workspace is, and whom to tell when its settings cannot be read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rmareport.archive.workspace import Workspace
from rmareport.config import Config, Delivery
from rmareport.config.fleet import Fleet, open_fleet
from rmareport.errors import ConfigError, RmaError


@dataclass(frozen=True)
class ServedFleet:
    fleet: Fleet
    workspace: Workspace

    def present_config(self) -> Config:
        """The settings as they now are, if they can be read. The schedule stays the one that the service began with."""
        first = self.fleet.config
        try:
            present = open_fleet(self.fleet.folder).config
        except RmaError:
            return first
        return present.model_copy(update={"schedule": first.schedule, "timezone": first.timezone})


def open_fleets(folders: Sequence[Path], workspace: Path | None) -> list[ServedFleet]:
    fleets: dict[str, ServedFleet] = {}
    for fleet in map(open_fleet, folders):
        name = fleet.folder.name
        if name in fleets:
            raise ConfigError(f'Two fleets have folders named "{name}". Each is served under that name, so rename one.')
        if workspace is None:
            folder = fleet.folder / "workspace"
        elif len(folders) > 1:
            folder = workspace / name
        else:
            folder = workspace
        fleets[name] = ServedFleet(fleet, Workspace(folder.resolve()))
    return list(fleets.values())


def workspace_of(fleet: Path, workspace: str | Path | None) -> Workspace:
    """Where a run of this fleet would go, found without reading its settings."""
    folder = fleet.resolve().parent if fleet.is_file() else fleet.resolve()
    return Workspace(Path(workspace).resolve() if workspace else folder / "workspace")


def name_and_delivery(fleet: Path, workspace: Workspace, alerts_env: str | None = None) -> tuple[str, Delivery]:
    """From the fleet's settings. If those are what failed, `alerts_env` or else the newest run's copy stands in."""
    with suppress(RmaError):
        config = open_fleet(fleet).config
        return config.name, config.delivery
    name, delivery = fleet.resolve().name, Delivery()
    with suppress(RmaError, OSError, IndexError):
        config = open_fleet(workspace.published()[-1]).config
        name, delivery = config.name, config.delivery
    return name, delivery.model_copy(update={"alerts_env": alerts_env or delivery.alerts_env})

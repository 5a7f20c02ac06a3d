"""A job is all that one run is asked to do. It also names the files through which the steps hand on their work."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from pydantic import TypeAdapter

from rmareport.archive import signing
from rmareport.archive.runs import ArchivedInput, Run
from rmareport.archive.workspace import Workspace
from rmareport.config import Config
from rmareport.config.fleet import Fleet, open_fleet
from rmareport.errors import ConfigError
from rmareport.foundation.units import to_utc
from rmareport.report.render import FORMATS
from rmareport.report.site import check_site_files
from rmareport.results.evidence import Evidence
from rmareport.results.fleet import Results
from rmareport.steps.notices import notices
from rmareport.wording.sentences import worded

_INPUT_LIST = TypeAdapter(list[ArchivedInput])


@dataclass(frozen=True)
class Job:
    fleet: Fleet
    workspace: Workspace
    as_of: datetime | None = None  # If this is given, it overrides the fleet's own setting.
    formats: frozenset[str] = frozenset(FORMATS)

    @property
    def config(self) -> Config:
        return self.fleet.config

    @property
    def staged(self) -> Path:
        """The run's folder, until it is published."""
        return self.workspace.scratch / "run"

    def notices(self, results: Results) -> list[str]:
        """What the user should know about the fleet's settings, given the groups that the `results` have."""
        groups = [group.key for group in (*results.groups, *results.demands)]
        return [worded(notice) for notice in notices(self.fleet, self.workspace, groups)]

    def save_inputs(self, inputs: list[ArchivedInput]) -> None:
        """The load step leaves its list of inputs here, for the manifest."""
        (self.workspace.scratch / "inputs.json").write_bytes(_INPUT_LIST.dump_json(inputs))

    def saved_inputs(self) -> list[ArchivedInput]:
        return _INPUT_LIST.validate_json((self.workspace.scratch / "inputs.json").read_bytes())

    def save_evidence(self, evidence: Evidence) -> None:
        """The analyse step leaves its evidence here, for the reports."""
        (self.workspace.scratch / "evidence.json").write_bytes(evidence.model_dump_json().encode())

    def saved_evidence(self) -> Evidence:
        return Evidence.from_stored((self.workspace.scratch / "evidence.json").read_bytes())


def make_job(
    fleet: str | Path, workspace: str | Path | None, as_of: date | str | None, formats: Collection[str] | None
) -> Job:
    """Open the fleet, and check what the user asked for. The arguments are those of `rmareport.run`."""
    opened_fleet = open_fleet(fleet)
    chosen_formats = _chosen_formats(formats)
    moment = _moment(as_of, opened_fleet.config.timezone)
    folder = Path(workspace).resolve() if workspace else opened_fleet.folder / "workspace"
    job = Job(opened_fleet, Workspace(folder), moment, chosen_formats)
    # What only publishing needs is checked now, so that a fault in it does not wait for the end of a long run.
    check_site_files(job.fleet)
    signing.signing_key(job.workspace)
    return job


def job_to_repeat(run: Run, workspace: Workspace) -> Job:
    """The job that made a published run, with that run's own copy of the configuration, to be done in `workspace`."""
    return Job(open_fleet(run.folder), workspace, run.manifest.as_of_requested)


def _chosen_formats(formats: Collection[str] | None) -> frozenset[str]:
    if formats is None:
        return frozenset(FORMATS)
    chosen = frozenset([formats] if isinstance(formats, str) else formats)
    if unknown := sorted(chosen.difference(FORMATS)):
        raise ConfigError(f'"{unknown[0]}" is not a format. Choose from {", ".join(FORMATS)}.')
    return chosen


def _moment(as_of: date | str | None, timezone: str) -> datetime | None:
    try:
        written = datetime.fromisoformat(as_of) if isinstance(as_of, str) else as_of
        return to_utc(written, timezone) if written else None
    except (ValueError, OverflowError):
        raise ConfigError(f'--as-of "{as_of}" is not a time. Write 2024-12-31, or 2024-12-31T06:00.') from None

"""The commands that work on a fleet, as Python functions."""

from collections.abc import Collection
from datetime import date
from pathlib import Path

from rmareport.archive.runs import Run
from rmareport.commands.check import check_fleet
from rmareport.commands.demo import demo_nights
from rmareport.commands.init import write_draft
from rmareport.foundation.file_faults import file_faults
from rmareport.steps.job import make_job
from rmareport.steps.pipeline import run_job


def run(
    fleet: str | Path,
    *,
    workspace: str | Path | None = None,
    as_of: date | str | None = None,
    formats: Collection[str] | None = None,
    workers: int = 1,
) -> Run:
    """Read a fleet's files, analyse them and publish the reports, once. Nothing is printed, and no mail is sent.

    Args:
        fleet: The fleet's folder, which holds rmareport.toml, or the configuration file itself.
        workspace: The folder for the warehouse, the archived inputs and the runs. By default it is `workspace` in the
            fleet's folder.
        as_of: The date or time up to which the fleet is reported, in place of the `as_of` setting. Text is in ISO form,
            such as "2024-12-31T06:00". A date alone is its midnight, and a time without an offset is in the fleet's
            time zone.
        formats: Which of "json", "html", "pdf" and "xlsx" to write. By default all are, and results.json always is.
        workers: The most processes to use, this one included. With more than one, call from under
            `if __name__ == "__main__":`.

    Returns:
        The published run, with its `folder`, `results` and `manifest`.

    Raises:
        ConfigError: If an argument or a setting is wrong, or a setting does not fit the files.
        InputError: If a file cannot be read, too many rows are rejected, or the workspace is of a newer format.
        UnavailableError: If a file or a database is out of reach, the disk is full, or another run has the workspace.
    """
    return run_job(make_job(fleet, workspace, as_of, formats), workers)


def check(fleet: str | Path, *, workspace: str | Path | None = None, as_of: date | str | None = None) -> str:
    """Say what a run would read and reject. Nothing is changed, and no model is fitted.

    Args:
        fleet: The fleet's folder, which holds rmareport.toml, or the configuration file itself.
        workspace: The workspace that a run would use. It is only read, for the files that sources have accumulated. By
            default it is `workspace` in the fleet's folder.
        as_of: The date or time up to which the fleet would be reported, as for `run`.

    Returns:
        The text that the command prints: how each file is read, what becomes of its rows, what the quality checks find,
        and which settings match nothing.

    Raises:
        ConfigError: If an argument or a setting is wrong, or a setting does not fit the files.
        InputError: If a file cannot be read, or too many rows are rejected.
        UnavailableError: If a file or a database is out of reach.
    """
    with file_faults():
        return "\n".join(check_fleet(make_job(fleet, workspace, as_of, None)))


def init(folder: str | Path, *files: str | Path) -> Path:
    """Work out what the files hold, and write that as a commented rmareport.toml. No question is asked.

    Args:
        folder: The fleet's folder, which is made if need be.
        *files: The exports, which stay where they are. A folder stands for the files in it.

    Returns:
        The path of the new configuration. The settings that should be confirmed are marked `# guess:` in it.

    Raises:
        ConfigError: If the folder has a configuration already, no file is named, one does not exist, or the life tables
            among them are in different units.
        InputError: If none of the files can be read.
        UnavailableError: If the system refuses to read a file, or to write the configuration.
    """
    with file_faults():
        return write_draft(Path(folder), [Path(file) for file in files]).path


def demo(
    folder: str | Path, *, assets: int = 120, seed: int = 1, formats: Collection[str] | None = None, nights: int = 1
) -> Run:
    """Write the exports and the configuration of a simulated water works, and run that fleet.

    Args:
        folder: A new or empty folder, or one that holds an earlier demo whose configuration is unchanged.
        assets: The size of the fleet.
        seed: The seed of the simulation. The same seed and size give the same fleet.
        formats: Which of "json", "html", "pdf" and "xlsx" to write. By default all are, and results.json always is.
        nights: How many successive nights to run, up to 365. Each has the exports as they then stood.

    Returns:
        The last published run, in the workspace under `folder`.

    Raises:
        ConfigError: If the folder holds other files, a format is unknown, or `nights` is out of range.
        UnavailableError: If the files cannot be written, or another run has the workspace.
    """
    with file_faults():
        published = [
            run(folder, as_of=night, formats=formats) for night in demo_nights(Path(folder), assets, seed, nights)
        ]
    return published[-1]

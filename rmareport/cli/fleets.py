"""The commands that work on a fleet."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from rmareport.cli.console import ask, is_at_terminal, progress, say, tell

if TYPE_CHECKING:
    from rmareport.archive.runs import Run
    from rmareport.steps.job import Job

FleetPath = Annotated[Path, Argument(help="The fleet's folder, which holds rmareport.toml.")]
WorkspacePath = Annotated[Path | None, Option(help="Where the warehouse and the runs go. [default: FLEET/workspace]")]
FleetPaths = Annotated[list[Path], Argument(metavar="FLEET...", help="The folders of the fleets.")]
WorkspacesPath = Annotated[
    Path | None, Option(help="The workspace; with several fleets, the folder that holds theirs.")
]
AsOf = Annotated[str | None, Option(help="Report the fleet as it stood at this date or time.")]
Workers = Annotated[int | None, Option(min=1, max=61, help="The most processes to use. [default: one for each core]")]
Formats = Annotated[str, Option(help="What to write; results.json is always written.")]
ALL_FORMATS = "json,html,pdf,xlsx"


def run(
    fleet: FleetPath,
    workspace: WorkspacePath = None,
    as_of: AsOf = None,
    formats: Formats = ALL_FORMATS,
    workers: Workers = None,
    deliver: Annotated[bool, Option("--deliver", help="Send the summary and alerts, as a scheduled run does.")] = False,
) -> None:
    """Load, derive, analyse and publish once. Prints the run's folder."""
    from rmareport.service.single_run import run_once

    chosen_formats = [name.strip().lower() for name in formats.split(",")]
    job, published = run_once(fleet, workspace, as_of, chosen_formats, workers, deliver, progress, tell)
    _tell_outcome(job, published)
    say(str(published.folder))


def _tell_outcome(job: "Job", published: "Run") -> None:
    from rmareport.service.messages import alarm_lines

    results = published.results
    tell("Rows: " + ", ".join(f"{count:,} {fate}" for fate, count in results.rows) + ".")
    for notice in job.notices(results):
        tell(f"Note: {notice}")
    for alarm in alarm_lines(results):
        tell(alarm)
    for label, name in (("Summary", "summary.html"), ("Report", "report.html")):
        if (published.folder / name).exists():
            tell(f"{label}: {published.folder / name}")


def demo(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    assets: Annotated[int, Option(min=10, max=200_000, help="The size of the fleet.")] = 120,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same fleet.")] = 1,
    formats: Formats = ALL_FORMATS,
    nights: Annotated[int, Option(min=1, max=365, help="Run so many successive nights, to see what changes.")] = 1,
) -> None:
    """Write a simulated fleet, and run it."""
    from rmareport.commands.demo import demo_nights

    each_night = demo_nights(folder, assets, seed, nights)
    for night in range(1, nights + 1):
        if nights > 1:
            tell(f"Night {night} of {nights}")
        with progress("simulate"):
            as_of = next(each_night)
        run(folder, as_of=as_of.isoformat() if as_of else None, formats=formats)
    if nights > 1:
        tell(f"All the nights: {folder.resolve() / 'workspace' / 'index.html'}")


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The fleet's folder; it is made if need be.")],
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The exports. They stay where they are.")],
) -> None:
    """Write a commented rmareport.toml from the files, and try it. At a terminal, it asks what only you know."""
    from rmareport.commands.init import write_draft
    from rmareport.foundation.file_faults import file_faults

    with file_faults():
        written = write_draft(folder, files, ask if is_at_terminal() else None)
    for remark in written.remarks:
        tell(remark)
    tell(f"Look through it, above all the lines marked as guesses. Then: rmareport run {folder}")
    say(str(written.path))


def check(fleet: FleetPath, workspace: WorkspacePath = None, as_of: AsOf = None) -> None:
    """Show what a run would read and reject. Changes nothing."""
    from rmareport.commands.check import check_fleet
    from rmareport.steps.job import make_job

    for line in check_fleet(make_job(fleet, workspace, as_of, None)):
        say(line)


def serve(
    fleets: FleetPaths,
    workspace: WorkspacesPath = None,
    port: Annotated[int, Option(min=0, max=65535, help="The port for the reports; 0 takes a free one.")] = 8080,
    prefect_port: Annotated[int, Option(min=0, max=65535, help="The port for Prefect; 0 takes a free one.")] = 4200,
    host: Annotated[str, Option(help="The address for the reports. There is no login.")] = "127.0.0.1",
    workers: Workers = None,
    dask_scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Fit and draw on this Dask cluster.")] = None,
    public_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A name by which a proxy asks for the reports. It may be repeated."),
    ] = None,
) -> None:
    """Run each fleet on its schedule with Prefect, and serve the published reports."""
    from rmareport.service.supervisor import serve_fleets

    flow_parameters: dict[str, object] = {"workers": workers, "dask_scheduler": dask_scheduler}
    serve_fleets(fleets, workspace, host, port, prefect_port, flow_parameters, tell, public_host or ())

"""The command line. Each command is a few lines over the library, and imports it only when it runs."""

import io
import sys
from collections.abc import Callable

import typer

from rmareport.cli import audit, calc, fit, fleets, label, monitoring, upkeep
from rmareport.cli.console import complain
from rmareport.cli.strict import StrictCommand
from rmareport.errors import RmaError
from rmareport.foundation.parallel import collect_garbage_seldom

app = typer.Typer(
    help="Reliability, maintainability and availability reports from a fleet's maintenance logs.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
command: Callable[..., None]
for command in (fleets.demo, fleets.init, fleets.check, fleets.run, fleets.serve, fit.fit, label.label):
    app.command(cls=StrictCommand)(command)
for command in (monitoring.status, monitoring.send_test):
    app.command(cls=StrictCommand)(command)
app.add_typer(calc.app, name="calc")
for command in (
    audit.verify,
    audit.replay,
    audit.diff,
    audit.explain,
    audit.plot,
    audit.export,
    audit.rebuild,
    audit.keygen,
    upkeep.accept,
    upkeep.prune,
    upkeep.pin,
):
    app.command(cls=StrictCommand)(command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(version("rmareport"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Print the version."),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A legacy console cannot show every name.
    collect_garbage_seldom()
    try:
        app(prog_name="rmareport")
    except RmaError as error:
        complain(str(error))
        sys.exit(error.exit_status)
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}." if error.filename else f"{error}.")
        sys.exit(1)

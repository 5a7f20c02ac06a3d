"""`calc`: one question, one answer."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option, Typer

from rmareport.cli import tables
from rmareport.cli.console import say_json, say_table, tell
from rmareport.cli.fit import AsJson, Confidence, FailureCost, Mission, PlannedCost
from rmareport.cli.strict import StrictCommand
from rmareport.cli.tables import pairs
from rmareport.errors import ConfigError
from rmareport.stats.models.families import family_named, family_names

if TYPE_CHECKING:
    from rmareport.stats.models.model import LifeModel

app = Typer(help="Answer one question, without a fleet.", no_args_is_help=True, rich_markup_mode=None)

ShapeAndScale = Annotated[tuple[float, float] | None, Option(metavar="SHAPE SCALE", help="The model.")]


@app.command(cls=StrictCommand)
def life(
    weibull: ShapeAndScale = None,
    lognormal: Annotated[tuple[float, float] | None, Option(metavar="MU SIGMA", help="The model.")] = None,
    exponential: Annotated[float | None, Option(metavar="MTTF", help="The model.")] = None,
    loglogistic: ShapeAndScale = None,
    written: Annotated[
        str | None, Option("--model", metavar="FAMILY(...)", help='A model of any family, as "gamma(2.5,400)".')
    ] = None,
    mission: Mission = None,
    age: Annotated[float | None, Option(help="The age of a used item, for its remaining life and its mission.")] = None,
    pm_every: Annotated[float | None, Option(help="The interval of ideal periodic renewal.")] = None,
    percent: Annotated[float | None, Option(help="Also give the age by which this percentage has failed.")] = None,
    planned_cost: PlannedCost = None,
    failure_cost: FailureCost = None,
    minimal_repair: Annotated[
        bool, Option("--minimal-repair", help="A failure is repaired and keeps its age.")
    ] = False,
    discount_rate: Annotated[float, Option(help="Continuous, for each unit of age.")] = 0.0,
    as_json: AsJson = False,
) -> None:
    """Reliability, lives and the best replacement age, from a known model."""
    from rmareport import calc
    from rmareport.stats.models.model import LifeModel

    by_flag = {"weibull": weibull, "lognormal": lognormal, "loglogistic": loglogistic}
    given: dict[str, tuple[float, ...]] = {family: values for family, values in by_flag.items() if values}
    if exponential is not None:
        given["exponential"] = (exponential,)
    if len(given) + (written is not None) != 1:
        raise ConfigError("Give one model, such as --weibull 2.5 1000.")
    if written is not None:
        model = _written_model(written)
    else:
        ((family, values),) = given.items()
        try:
            model = LifeModel.of(family, *values)
        except ValueError as error:
            raise ConfigError(f"--{family}: {error}.") from None
    if planned_cost is None and (minimal_repair or discount_rate):
        tell("--minimal-repair and --discount-rate have no effect without --planned-cost and --failure-cost.")
    answer = calc.life(
        model, mission=mission, age=age, pm_every=pm_every, percent=percent, planned_cost=planned_cost,
        failure_cost=failure_cost, minimal_repair=minimal_repair, discount_rate=discount_rate,
    )  # fmt: skip
    _show(answer, as_json)


@app.command(cls=StrictCommand)
def repair(
    file: Annotated[Path, Argument(help="Repair times. A row marked as censored is an unfinished repair.")],
    within: Annotated[float | None, Option(help="Give the chance of finishing within this time.")] = None,
    columns: tables.Columns = None,
    codes: tables.Codes = None,
    ignore: tables.Ignore = None,
    unit: tables.Unit = None,
    sheet: tables.Sheet = None,
    member: tables.Member = None,
    records: tables.Records = None,
    encoding: tables.Encoding = None,
    decimal: tables.Decimal = None,
    confidence: Confidence = 0.9,
    as_json: AsJson = False,
) -> None:
    """Maintainability, from a lognormal fit of repair times."""
    from rmareport import calc

    flags = tables.table_flags(columns, codes, ignore, unit, sheet, member, records, encoding, decimal)
    _show(calc.repair(file, within=within, confidence=confidence, on_note=tell, **flags), as_json)


@app.command(cls=StrictCommand)
def zero_failure(
    time: Annotated[float | None, Option(help="How long each unit ran.")] = None,
    mission: Mission = None,
    demands: Annotated[int | None, Option(help="The number of demands, in place of a time.")] = None,
    failures: Annotated[int, Option(help="If there were a few after all.")] = 0,
    units: Annotated[int, Option(help="How many units ran.")] = 1,
    shape: Annotated[float, Option(help="The Weibull shape to assume.")] = 1.0,
    confidence: Annotated[float, Option(help="One-sided.")] = 0.9,
    target: Annotated[float | None, Option(help="Give the test that would show this reliability.")] = None,
    as_json: AsJson = False,
) -> None:
    """What running without a failure shows."""
    from rmareport import calc

    answer = calc.zero_failure(
        time=time, mission=mission, demands=demands, failures=failures, units=units, shape=shape,
        confidence=confidence, target=target,
    )  # fmt: skip
    _show(answer, as_json)


@app.command(cls=StrictCommand)
def availability(
    mtbf: Annotated[float, Option(help="The mean time between failures.")],
    mttr: Annotated[float, Option(help="The mean time to repair, in the same unit.")],
    as_json: AsJson = False,
) -> None:
    """Steady-state availability."""
    from rmareport import calc

    _show(calc.availability(mtbf=mtbf, mttr=mttr), as_json)


@app.command(cls=StrictCommand)
def system(
    diagram: Annotated[str, Argument(help='Such as "series(a, parallel(b, c), k_of_n(2, d, e, f), standby(g, h))".')],
    items: Annotated[
        list[str] | None,
        Argument(metavar="NAME=MODEL...", help='A reliability, as a=0.9; or a model, as "a=weibull(2,1000)".'),
    ] = None,
    mission: Mission = None,
    mttr: Annotated[
        list[str] | None, Option(metavar="NAME=TIME", help="An item's repair time, for availability.")
    ] = None,
    target: Annotated[float | None, Option(help="Share this reliability among the blocks.")] = None,
    as_json: AsJson = False,
) -> None:
    """The reliability of a block diagram, and each item's importance."""
    from rmareport import calc

    models = {name: _number_or_model(text) for name, text in pairs(items, "a=0.9").items()}
    repairs = {name: _number_or_model(text) for name, text in pairs(mttr, "a=0.9").items()}
    if not all(isinstance(time, float) for time in repairs.values()):
        raise ConfigError("--mttr takes a time, as in a=8.")
    if mission and all(isinstance(given, float) for given in models.values()):
        tell("--mission has no effect, for every item has a fixed reliability.")
    _show(calc.system(diagram, models, mission=mission, mttr=repairs, target=target), as_json)


@app.command(cls=StrictCommand)
def trend(
    file: Annotated[
        Path, Argument(help='A row for each failure, with its item and age, and a row "end" for each item.')
    ],
    at: Annotated[float | None, Option(help="The age for the mean cumulative function. [default: the last]")] = None,
    columns: tables.Columns = None,
    codes: tables.Codes = None,
    ignore: tables.Ignore = None,
    unit: tables.Unit = None,
    sheet: tables.Sheet = None,
    member: tables.Member = None,
    records: tables.Records = None,
    encoding: tables.Encoding = None,
    decimal: tables.Decimal = None,
    confidence: Confidence = 0.9,
    as_json: AsJson = False,
) -> None:
    """The Laplace test, the power law and the mean cumulative function of repairable items."""
    from rmareport import calc

    flags = tables.table_flags(columns, codes, ignore, unit, sheet, member, records, encoding, decimal)
    _show(calc.trend(file, at=at, confidence=confidence, on_note=tell, **flags), as_json)


def _number_or_model(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return _written_model(text, also_allowed="a number, ")


def _written_model(text: str, also_allowed: str = "") -> "LifeModel":
    """A model as it is written on the command line, such as "weibull(2.5,1000)"."""
    from rmareport.stats.models.model import LifeModel

    family, _, arguments = text.lower().partition("(")
    if arguments.endswith(")"):
        with suppress(ValueError):
            return LifeModel.of(family, *map(float, arguments[:-1].split(",")))
    *others, last = (f"{name}({','.join(family_named(name).argument_names).upper()})" for name in family_names())
    raise ConfigError(f'"{text}" is not {also_allowed}{", ".join(others)} or {last}.')


def _show(answer: dict[str, Any], as_json: bool) -> None:
    def rows(part: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
        for name, value in part.items():
            if isinstance(value, dict):
                yield from rows(value, f"{prefix}{name}.")
            elif isinstance(value, float):
                # A share just below 1 gets enough digits not to print as 1.
                yield prefix + name, f"{value:.15g}" if 0.99999 < value < 1 else f"{value:.6g}"
            elif value is not None:
                yield prefix + name, str(value)

    if as_json:
        say_json(answer)
    else:
        say_table(list(rows(answer, "")))

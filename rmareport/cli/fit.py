"""`fit`: life models for one table."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from rmareport.cli import tables
from rmareport.cli.console import counts_shown, say, say_json, say_table, tell
from rmareport.cli.fleets import Workers
from rmareport.cli.stresses import show_stress_test
from rmareport.stats.models.families import FamilyName, family_named

if TYPE_CHECKING:
    from rmareport.results.base import Estimate
    from rmareport.results.groups import GroupResult

# A printed row has a name, an estimate, its bounds, and a remark.
Row = tuple[str, str, str, str]
_DIGITS = 4

Confidence = Annotated[float, Option(help="The confidence of the bounds, as a share.")]
PlannedCost = Annotated[float | None, Option(help="The cost of a planned replacement.")]
FailureCost = Annotated[float | None, Option(help="The whole cost of a failure.")]
Mission = Annotated[float | None, Option(help="The time for which reliability is given.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]


def fit(
    file: Annotated[Path, Argument(help="A life table: a row for each life, or for each count of lives.")],
    columns: tables.Columns = None,
    codes: tables.Codes = None,
    ignore: tables.Ignore = None,
    unit: tables.Unit = None,
    sheet: tables.Sheet = None,
    member: tables.Member = None,
    records: tables.Records = None,
    encoding: tables.Encoding = None,
    decimal: tables.Decimal = None,
    by: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Fit each value of this column apart. Repeat it for several.")
    ] = None,
    covariates: Annotated[
        list[str] | None,
        Option(
            "--covariate",
            metavar="COLUMN:RELATION",
            help="A stress of an accelerated test. The relation is arrhenius (in °C), power or linear. Repeatable.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="A condition of use. Give one for each covariate.")
    ] = None,
    model: Annotated[FamilyName | None, Option(help="Use this family.")] = None,
    method: Annotated[
        Literal["mle", "rrx", "rry"], Option(help="Maximum likelihood, or rank regression on X or Y.")
    ] = "mle",
    bounds: Annotated[
        Literal["likelihood", "fisher", "bootstrap"], Option(help="How to find the bounds.")
    ] = "likelihood",
    confidence: Confidence = 0.9,
    shape: Annotated[float | None, Option(help="Assume this Weibull shape.")] = None,
    correct_bias: Annotated[
        bool, Option("--correct-bias", help="Also give the shape corrected for a small sample.")
    ] = False,
    mission: Mission = None,
    planned_cost: PlannedCost = None,
    failure_cost: FailureCost = None,
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Option(help="The order of a date's parts.")] = None,
    as_of: Annotated[
        str | None, Option(help="In a table of dates, the day up to which the items were watched.")
    ] = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="Save probability plots as .png, .svg or .pdf.")] = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Fit life models to one table."""
    from rmareport.commands.fit import fit as fit_table

    flags = tables.table_flags(columns, codes, ignore, unit, sheet, member, records, encoding, decimal)
    relations = tables.by_header(covariates, ":", "COLUMN:arrhenius, COLUMN:power or COLUMN:linear")
    use = tables.by_header(at, "=", "COLUMN=VALUE")
    with counts_shown("fit"):
        groups = fit_table(
            file, by=by, covariates=relations, at=use, model=model, method=method, bounds=bounds,
            confidence=confidence, shape=shape, correct_bias=correct_bias, mission=mission, planned_cost=planned_cost,
            failure_cost=failure_cost, date_order=date_order, as_of=as_of, plot=plot, workers=workers,
            on_note=tell, **flags,
        )  # fmt: skip
    if as_json:
        say_json({"groups": [group.model_dump(mode="json") for group in groups]})
        return
    for group in groups:
        _show(group, confidence)


def _show(group: "GroupResult", confidence: float) -> None:
    say(f"{group.label}: {group.model or 'no model'}. {group.reason}")
    if group.meaning:
        say(f"  {group.meaning}")
    if group.acceleration and group.model is None:
        say()
        return
    rows = [("", "estimate", f"{confidence * 100:g}% bounds", ""), *_parameter_rows(group), *_figure_rows(group)]
    if group.acceleration:
        show_stress_test(group, group.acceleration, rows)
    else:
        say_table([[cell.replace("\u00a0", " ") for cell in row] for row in rows], "  ")
    if ranked := sorted((fit.aicc, name) for name, fit in group.fits if fit and fit.aicc is not None):
        say("  AICc: " + ", ".join(f"{name} {aicc:.1f}" for aicc, name in ranked))
    if group.pm.verdict != "no_costs":
        say(f"  Verdict: {group.pm.verdict}. {group.pm.reason}")
    for warning in group.warnings:
        say("  Warning: " + warning.replace('bounds = "bootstrap"', "--bounds bootstrap"))
    say()


def _parameter_rows(group: "GroupResult") -> Iterator[Row]:
    """Most models are known by their shape and scale. Any other is shown by the parameters of its own fit."""
    fit = dict(group.fits).get(group.model or "") if group.basis == "fit" else None
    if group.model and fit and (group.shape.value is None or family_named(group.model).further):
        for parameter in family_named(group.model).parameters:
            name, estimate = parameter.name.replace("_", " "), fit.parameters[parameter.name]
            yield _age_row(name, estimate, group) if parameter.is_age else _row(name, estimate)
    else:
        yield _row("shape", group.shape)
        yield _age_row("scale", group.scale, group)


def _figure_rows(group: "GroupResult") -> Iterator[Row]:
    from rmareport.results.base import Estimate
    from rmareport.wording import figures

    if group.shape_corrected:
        yield _row("Weibull shape, less bias", Estimate(value=group.shape_corrected))
    yield _age_row("B10", group.b10, group, "b10")
    yield _age_row("median", group.median, group, "median")
    yield _age_row("MTTF", group.mttf, group, "mttf")
    yield f"reliability at {figures.number(group.mission)}", *figures.bounded_percent(group.reliability), ""
    if group.pm.interval.value:
        yield _age_row("best replacement age", group.pm.interval, group, "interval")
    for mode in group.modes:
        yield _row(f"{mode.mode}: shape{'' if mode.basis == 'fit' else ' (assumed)'}", mode.shape)
        yield _age_row(f"{mode.mode}: scale", mode.scale, group)


def _row(name: str, estimate: "Estimate") -> Row:
    from rmareport.wording import figures

    return name, *figures.bounded_number(estimate, _DIGITS), ""


def _age_row(name: str, estimate: "Estimate", group: "GroupResult", figure: str = "") -> Row:
    """`figure` is the name under which the group lists it if it is an extrapolation."""
    from rmareport.wording import figures

    scale = figures.Scale(group.unit)
    value, bounds = figures.bounded(estimate, lambda age: scale(age, _DIGITS), lambda age: scale.bare(age, _DIGITS))
    return name, value, bounds, "far beyond the data" if figure in group.extrapolated else ""

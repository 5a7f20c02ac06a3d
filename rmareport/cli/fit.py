"""`fit`: life models for one table."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from rmareport.cli import tables
from rmareport.cli.console import say, say_json, say_table, tell
from rmareport.cli.fleets import Workers

if TYPE_CHECKING:
    from rmareport.results.groups import GroupResult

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
    model: Annotated[
        Literal["weibull", "lognormal", "exponential", "loglogistic"] | None, Option(help="Use this family.")
    ] = None,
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
    groups = fit_table(
        file, by=by, model=model, method=method, bounds=bounds,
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
    from rmareport.results.base import Estimate
    from rmareport.wording import figures

    def age(name: str, estimate: Estimate, key: str = "") -> tuple[str, ...]:
        scale = figures.Scale(group.unit)
        far = "far beyond the data" if key in group.extrapolated else ""
        return name, *figures.bounded(estimate, lambda x: scale(x, 4), lambda x: scale.bare(x, 4)), far

    def plain(name: str, estimate: Estimate) -> tuple[str, ...]:
        return name, *figures.bounded_number(estimate, 4), ""

    say(f"{group.label}: {group.model or 'no model'}. {group.reason}")
    rows: list[tuple[str, ...]] = [("", "estimate", f"{confidence * 100:g}% bounds", "")]
    if group.model == "lognormal" and group.fits.lognormal:
        rows += [plain("mu", group.fits.lognormal.mu), plain("sigma", group.fits.lognormal.sigma)]
    else:
        rows += [plain("shape", group.shape), age("scale", group.scale)]
    if group.shape_corrected:
        rows.append(plain("Weibull shape, less bias", Estimate(value=group.shape_corrected)))
    rows += [age("B10", group.b10, "b10"), age("median", group.median, "median"), age("MTTF", group.mttf, "mttf")]
    rows.append((f"reliability at {figures.number(group.mission)}", *figures.bounded_percent(group.reliability), ""))
    if group.pm.interval.value:
        rows.append(age("best replacement age", group.pm.interval, "interval"))
    for mode in group.modes:
        rows += [plain(f"{mode.mode}: shape{'' if mode.basis == 'fit' else ' (assumed)'}", mode.shape)]
        rows += [age(f"{mode.mode}: scale", mode.scale)]
    say_table([[cell.replace("\u00a0", " ") for cell in row] for row in rows], "  ")
    if ranked := sorted((fit.aicc, name) for name, fit in group.fits if fit and fit.aicc is not None):
        say("  AICc: " + ", ".join(f"{name} {aicc:.1f}" for aicc, name in ranked))
    if group.pm.verdict != "no_costs":
        say(f"  Verdict: {group.pm.verdict}. {group.pm.reason}")
    for warning in group.warnings:
        say("  Warning: " + warning.replace('bounds = "bootstrap"', "--bounds bootstrap"))
    say()

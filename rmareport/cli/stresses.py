"""Print the result of an accelerated test."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from rmareport.cli.console import say, say_table

if TYPE_CHECKING:
    from rmareport.results.acceleration import Acceleration, AssumptionCheck
    from rmareport.results.groups import GroupResult

_DIGITS = 4
_COEFFICIENT_NAMES = {"arrhenius": "activation energy, eV", "power": "exponent", "linear": "ln life per unit"}


def show_stress_test(group: "GroupResult", acceleration: "Acceleration", rows: Sequence[Sequence[str]]) -> None:
    """`rows` are those of a plain fit. Without conditions of use most are unknown, and are left out."""
    from rmareport.wording import figures

    known = [row for row in rows if group.distribution or row[1] != figures.UNKNOWN]
    _say_rows([*known, *_coefficient_rows(acceleration)])
    levels = "Bands of stress" if acceleration.levels_are_bands else "Levels"
    reference = "use" if group.distribution else "the mildest"
    say(f"  {levels}, with their acceleration over {reference}:")
    _say_rows(list(_level_rows(group, acceleration)), "    ")
    say(f"  One shape at all levels: {_in_words(acceleration.common_shape)}")
    say(f"  Life-stress relation: {_in_words(acceleration.life_stress)}")
    say(f"  Log-likelihood: {acceleration.log_likelihood:.4f}")


def _say_rows(rows: Sequence[Sequence[str]], indent: str = "  ") -> None:
    say_table([[cell.replace("\u00a0", " ") for cell in row] for row in rows], indent)


def _coefficient_rows(acceleration: "Acceleration") -> Iterator[Sequence[str]]:
    from rmareport.wording import figures

    for covariate in acceleration.covariates:
        name = f"{covariate.column}: {_COEFFICIENT_NAMES[covariate.relation]}"
        yield name, *figures.bounded_number(covariate.coefficient, _DIGITS), ""
    yield "intercept", *figures.bounded_number(acceleration.intercept, _DIGITS), ""


def _level_rows(group: "GroupResult", acceleration: "Acceleration") -> Iterator[Sequence[str]]:
    from rmareport.wording import figures

    scale = figures.Scale(group.unit)
    covariates = acceleration.covariates
    shape = "sigma" if group.model == "lognormal" else "shape"
    yield *(each.column for each in covariates), "failed", "acceleration factor", "B10", f"own {shape}"
    for level in acceleration.levels:
        is_reference = level.stresses == acceleration.reference
        own_shape = level.own_fit.get(shape)
        yield (
            *(f"{figures.number(level.stresses[each.column], _DIGITS)} {each.unit or ''}" for each in covariates),
            f"{level.failures:,} of {level.units:,}",
            "1" if is_reference else figures.in_sentence(figures.bounded_number(level.acceleration_factor)),
            figures.in_sentence(figures.bounded(level.b10, scale, scale.bare)),
            figures.in_sentence(figures.bounded_number(own_shape)) if own_shape else "",
        )


def _in_words(check: "AssumptionCheck") -> str:
    from rmareport.wording import figures

    if check.p_value is None:
        return "cannot be checked"
    verdict = "contradicted" if check.verdict == "contradicted" else "not contradicted"
    return f"{verdict} (p-value {figures.p_value(check.p_value)})"

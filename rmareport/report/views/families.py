"""For showing life models. Each family says what it is called and which parameters it has."""

from collections.abc import Sequence
from dataclasses import dataclass

from rmareport.results.base import Estimate
from rmareport.results.fleet import Results
from rmareport.results.groups import FamilyFit, GroupResult
from rmareport.stats.models.families import COMPARED_FAMILIES, COMPOUND_FAMILIES, family_named
from rmareport.stats.models.family import LogLocationScale
from rmareport.wording import figures


@dataclass(frozen=True)
class FitRow:
    """A row in the table of a group's fits. The parameters are text, with their bounds."""

    heading: str
    is_used: bool
    shape: str
    scale: str
    fit: FamilyFit


def title(family: str) -> str:
    return family_named(family).title


def probability_plot_title(group: GroupResult) -> str:
    """A family that has no probability paper of its own is a curve on another's."""
    if group.model is None:
        return ""
    family = family_named(group.model)
    if isinstance(family, LogLocationScale):
        return f"{heading(group.model)} probability plot"
    return f"{heading(group.model)} model on {family.standard.paper} paper"


def asked_for(results: Results) -> list[str]:
    """The titles of the plain families that some group was fitted in only because its settings name them."""
    fitted = {group.model for group in results.groups if group.model and group.basis == "fit"}
    return [title(family) for family in sorted(fitted.difference(COMPARED_FAMILIES, COMPOUND_FAMILIES))]


def fit_rows(group: GroupResult) -> list[FitRow]:
    return [_fit_row(group, family, fit) for family, fit in group.fits if fit]


def fit_rows_of(groups: Sequence[GroupResult]) -> list[tuple[GroupResult, FitRow, bool]]:
    """Each row comes with its group, and with whether it is that group's first."""
    return [(group, row, place == 0) for group in groups for place, row in enumerate(fit_rows(group))]


def _fit_row(group: GroupResult, name: str, fit: FamilyFit) -> FitRow:
    """Any further parameters stand by name after the shape."""
    family = family_named(name)

    def text(estimate: Estimate, *, is_age: bool = False) -> str:
        shown = figures.bounded_age(estimate, group.unit, group.clock) if is_age else figures.bounded_number(estimate)
        return figures.in_sentence(shown)

    scale = next(parameter for parameter in family.parameters if parameter.grows_with == "scale")
    if family.fixed_sigma:
        shapes = [figures.number(1 / family.fixed_sigma)]
    else:
        shapes = [text(fit.parameters[each.name]) for each in family.parameters if each.grows_with == "shape"]
    further = [f"{each.name.replace('_', ' ')} {text(fit.parameters[each.name])}" for each in family.further]
    return FitRow(
        heading=heading(name),
        is_used=name == group.model and group.basis == "fit",
        shape="; ".join([*shapes, *further]),
        scale=text(fit.parameters[scale.name], is_age=scale.is_age),
        fit=fit,
    )


def heading(family: str) -> str:
    return title(family)[0].upper() + title(family)[1:]

"""The table in which a group's families stand side by side."""

from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import Options
from rmareport.results.base import Estimate
from rmareport.results.groups import FamilyFit, Fits
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.regression import rank_regression
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import COMPARED_FAMILIES, family_named


def compare_families(chosen: ChosenModel, options: Options) -> Fits:
    if options.method != "mle" and chosen.basis == "fit":
        return _regression_lines(chosen.sample.lives, on_x=options.method == "rrx")
    return _ranked_fits(chosen.fits, options.config.confidence, chosen.bounds)


def _ranked_fits(fits: dict[str, Fit], confidence: float, bounds: str) -> Fits:
    """The families are ranked by their AICc, where there are enough lives to have one."""
    aicc_of = {family: fit.aicc for family, fit in fits.items() if fit.aicc is not None}
    rank_of = {family: rank for rank, family in enumerate(sorted(aicc_of, key=aicc_of.__getitem__), 1)}
    rows = {
        family: FamilyFit(
            log_likelihood=fit.log_likelihood,
            aicc=fit.aicc,
            rank=rank_of.get(family),
            **parameters_of(fit.estimated(confidence, bounds)),
        )
        for family, fit in fits.items()
    }
    return Fits(**rows)


def _regression_lines(lives: Lives, *, on_x: bool) -> Fits:
    """A line for each family whose slope is free. A line has neither bounds nor a likelihood."""
    families = (family for family in COMPARED_FAMILIES if not family_named(family).fixed_sigma)
    lines = {family: Estimated(rank_regression(lives, family, on_x=on_x)) for family in families}
    return Fits(**{family: FamilyFit(log_likelihood=None, **parameters_of(line)) for family, line in lines.items()})


def parameters_of(estimated: Estimated) -> dict[str, Estimate]:
    return {each.name: Estimate.of(estimated.parameter(each)) for each in estimated.model.definition.parameters}

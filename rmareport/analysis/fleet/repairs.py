"""Maintainability: how long repairs take."""

import numpy as np

from rmareport.analysis.groups.curves import band
from rmareport.results.base import Estimate
from rmareport.results.evidence import RepairCurves
from rmareport.results.fleet import Maintainability
from rmareport.stats.inference.bootstrap import FEWEST_FAILURES
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fitting import Fit, fit_family
from rmareport.stats.inference.goodness import fit_p_value
from rmareport.stats.lives import Array, Lives, Mask


def fit_repairs(times: Array, is_finished: Mask, count: Array) -> Fit | None:
    """A lognormal model. An unfinished repair is censored, and one of no length, which no lognormal has, is left
    out."""
    lives = Lives.of(times, np.where(is_finished, times, np.inf), 0, count)
    return fit_family(lives, "lognormal") if lives.failures >= FEWEST_FAILURES else None


def maintainability(fit: Fit, estimated: Estimated, zero_length: int) -> Maintainability:
    mean = Estimate.of(estimated.mean())
    return Maintainability(
        finished=fit.lives.failures,
        unfinished=fit.lives.total - fit.lives.failures,
        zero_length=zero_length,
        mu=Estimate.of(estimated.mu()),
        sigma=Estimate.of(estimated.sigma()),
        median=Estimate.of(estimated.b_life(50)),
        mean=mean,
        p95=Estimate.of(estimated.b_life(95)),
        repair_rate=mean.value and 1 / mean.value,
        fit_p_value=fit_p_value(fit.lives, fit.model),
    )


def repair_curves(class_: str, fit: Fit, estimated: Estimated) -> RepairCurves:
    """A histogram with equal bins in ln t, and M(t): the chance that a repair is finished within t."""
    times, count = fit.lives.lower[fit.lives.failed], fit.lives.count[fit.lives.failed]
    edges = np.geomspace(times.min() * 0.999, times.max() * 1.001, int(np.clip(np.sqrt(count.sum()), 4, 20)) + 1)
    grid = np.geomspace(edges[0], edges[-1], 60)
    limits = estimated.reliability_band(grid)
    return RepairCurves(
        class_=class_,
        edges=edges.tolist(),
        counts=np.histogram(times, edges, weights=count)[0].astype(int).tolist(),
        finished_within=band(grid, fit.model.cdf(grid), limits and (1 - limits[1], 1 - limits[0])),
    )

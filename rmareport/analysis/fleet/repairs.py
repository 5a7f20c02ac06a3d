"""Maintainability: how long repairs take."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.analysis.groups.curves import band
from rmareport.results.base import Estimate
from rmareport.results.evidence import RepairCurves
from rmareport.results.fleet import Maintainability
from rmareport.stats.inference.fit import FEWEST_FAILURES, Fit
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.inference.goodness import fit_p_value
from rmareport.stats.lives import Lives
from rmareport.stats.numerics import Array, Mask

# Repair times are skewed, and maintainability is by custom stated in this family.
_REPAIR_FAMILY = "lognormal"
_FEWEST_BINS = 4
_MOST_BINS = 20
_CURVE_POINTS = 60


@dataclass(frozen=True)
class RepairFit:
    """In the fit, a finished repair is a failure and an unfinished one a suspension."""

    fit: Fit
    zero_length: int  # So many repairs took no time. No lognormal model has such, so they are left out.

    @property
    def finished(self) -> int:
        return self.fit.lives.failures

    @property
    def unfinished(self) -> int:
        return self.fit.lives.total - self.finished


def fit_repairs(times: Array, is_finished: Mask, count: Array) -> RepairFit | None:
    """The fit, or None if there are too few finished repairs, or if they are all of one length."""
    lives = Lives.of(times, np.where(is_finished, times, np.inf), 0, count)
    fit = fit_family(lives, _REPAIR_FAMILY) if lives.failures >= FEWEST_FAILURES else None
    return RepairFit(fit, int(count[is_finished & (times == 0)].sum())) if fit else None


def fit_repairs_by_class(repair_times: pl.DataFrame) -> dict[str, RepairFit]:
    """The table is that of sql/queries/repair_times.sql. A class without a fit is left out."""
    fits = {}
    for (class_,), rows in repair_times.partition_by("class", as_dict=True).items():
        if fit := fit_repairs(rows["hours"].to_numpy(), rows["is_finished"].to_numpy(), rows["count"].to_numpy()):
            fits[str(class_)] = fit
    return fits


def maintainability(repairs: RepairFit, confidence: float, bounds: str) -> Maintainability:
    estimated = repairs.fit.estimated(confidence, bounds)
    mean = estimated.mean()
    return Maintainability(
        finished=repairs.finished,
        unfinished=repairs.unfinished,
        zero_length=repairs.zero_length,
        mu=Estimate.of(estimated.mu()),
        sigma=Estimate.of(estimated.sigma()),
        median=Estimate.of(estimated.b_life(50)),
        mean=Estimate.of(mean),
        p95=Estimate.of(estimated.b_life(95)),
        repair_rate=mean.reciprocal().value,
        fit_p_value=fit_p_value(repairs.fit.lives, repairs.fit.model),
    )


def repair_curves(class_: str, repairs: RepairFit, confidence: float, bounds: str) -> RepairCurves:
    """A histogram with equal bins in ln t, and M(t), which is the chance that a repair is finished within t."""
    lives = repairs.fit.lives
    times = lives.lower[lives.failed]
    bins = int(np.clip(np.sqrt(repairs.finished), _FEWEST_BINS, _MOST_BINS))
    edges = np.geomspace(times.min() * 0.999, times.max() * 1.001, bins + 1)  # No time lies on the outermost edges.
    grid = np.geomspace(edges[0], edges[-1], _CURVE_POINTS)
    unfinished = repairs.fit.estimated(confidence, bounds).reliability_band(grid)
    finished = None if unfinished is None else (1 - unfinished[1], 1 - unfinished[0])
    return RepairCurves(
        class_=class_,
        edges=edges.tolist(),
        counts=np.histogram(times, edges, weights=lives.count[lives.failed])[0].astype(int).tolist(),
        finished_within=band(grid, repairs.fit.model.cdf(grid), finished),
    )

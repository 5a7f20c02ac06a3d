"""The points and curves behind a group's charts, from its result and its lives."""

from typing import Any

import numpy as np
import polars as pl

from rmareport.analysis.groups.checking import histories
from rmareport.results.evidence import Band, CostCurve, GroupCurves, ProbabilityPlot, SampleLife
from rmareport.results.groups import GroupResult, LifeSummary
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.inference.nonparametric import plotting_positions, survival_curve
from rmareport.stats.inference.region import Region
from rmareport.stats.inference.regression import median_ranks
from rmareport.stats.lives import Array, Lives
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES
from rmareport.stats.policies.replacement import Policy

_POINTS, _MOST_MARKS, _SAMPLE_LIVES = 80, 250, 12
_PAPER = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.99999)


def band(x: Array, y: Array, limits: tuple[Array, Array] | None = None) -> Band:
    lower, upper = ([], []) if limits is None else (limits[0].tolist(), limits[1].tolist())
    return Band(x=x.tolist(), y=y.tolist(), lower=lower, upper=upper)


def model_of(summary: LifeSummary) -> LifeModel | None:
    known = summary.distribution
    return None if known is None else LifeModel(known.family, known.mu, known.sigma)


@quietly
def group_curves(job: tuple[GroupResult, pl.DataFrame, float]) -> GroupCurves:
    """The job is a group, its rows of lives.parquet, and the confidence."""
    group, rows, confidence = job
    known = rows.filter(pl.col("censoring") != "unknown_age")
    lives = Lives.of(*(known[name].to_numpy() for name in ("lower", "upper", "entry", "count")))
    curves: dict[str, Any] = {"timeline": _timeline(known)}
    estimated = _estimated(group, lives, confidence)
    if estimated:
        model = estimated.model
        reach = min(group.oldest_age or np.inf, float(model.b_life(99.5))) * 1.15
        if not group.oldest_age:
            reach = min(reach, 3 * (group.mission or np.inf), float(model.b_life(90)))
        ages = np.linspace(0, 1, _POINTS + 1)[1:] ** 1.5 * reach
        unknown = np.full(_POINTS, np.nan)
        arrived = group.dead_on_arrival + int(lives.count[lives.entry == 0].sum())
        working = 1 - group.dead_on_arrival / max(arrived, 1)
        delivered = with_dead_on_arrival(estimated, group.dead_on_arrival, arrived, confidence)
        surviving = unknown if estimated.is_bound_only else working * model.reliability(ages)
        curves["reliability"] = band(ages, surviving, delivered.reliability_band(ages))
        if not estimated.is_bound_only:
            ages = np.linspace(reach / 50, reach, _POINTS)
            span = estimated.uncertainty and estimated.uncertainty.span(lambda m: np.log(m.hazard(ages[:, None])))
            curves["hazard"] = band(ages, model.hazard(ages), (np.exp(span[0]), np.exp(span[1])) if span else None)
        if lives.failures and not estimated.is_bound_only:
            curves["probability"] = _probability_plot(lives, estimated)
            steps = survival_curve(lives)
            curves["observed"] = _thinned(steps.times, working * steps.reliability)
    if (advising := model_of(group.advising)) and group.pm.cost_rate is not None:
        curves["cost"] = _cost_curve(group, advising)
    if group.trend:
        logged = rows.filter("is_logged").sort("asset", "started", "ended")
        columns = (logged["asset"].rle_id(), logged["exposure"], logged["has_failed"])
        history = histories(*(column.to_numpy() for column in columns))
        times = np.linspace(0, history.end.max(), 41)
        mean, lower, upper = history.mean_cumulative_band(times, confidence)
        curves["cumulative_failures"] = band(times, mean, (lower, upper))
    return GroupCurves(class_=group.class_, component=group.component, **curves)


def _estimated(group: GroupResult, lives: Lives, confidence: float) -> Estimated | None:
    model = model_of(group)
    if model and group.bounds and (fit := fit_family(lives, model.family)):
        return Estimated(model, fit.estimated(confidence, group.bounds).uncertainty)
    if not (group.scale.lower and group.shape.value):
        return Estimated(model) if model else None
    scales = np.log([group.scale.lower, group.scale.upper or group.scale.lower])
    edge = Region(LifeModel("weibull", scales, np.full(2, 1 / group.shape.value)), np.zeros(2, dtype=bool))
    return Estimated(model or LifeModel.weibull(group.shape.value, group.scale.lower), edge, is_bound_only=not model)


def _thinned(x: Array, y: Array) -> Band:
    """At most a few hundred marks. Both tails stay whole, since that is where a model goes wrong."""
    if len(x) > _MOST_MARKS:
        from_start = np.geomspace(1, len(x), _MOST_MARKS // 2).astype(int) - 1
        keep = np.unique(np.r_[from_start, len(x) - 1 - from_start])
        x, y = x[keep], y[keep]
    return band(x, y)


def _probability_plot(lives: Lives, estimated: Estimated) -> ProbabilityPlot:
    model, family = estimated.model, FAMILIES[estimated.model.family]
    is_plain = not lives.ranged.any() and not lives.entry.any() and lives.failures <= 100_000
    ages, failed = median_ranks(lives) if is_plain else plotting_positions(lives)
    grid = np.geomspace(lives.exit[lives.failed].min() / 1.5, lives.exit.max() * 1.5, _POINTS)
    span = estimated.uncertainty.span(lambda m: m.z(grid[:, None])) if estimated.uncertainty else None
    return ProbabilityPlot(
        family=model.family,
        points=_thinned(ages, family.quantile(failed)),
        line=band(grid, model.z(grid), span),
        ticks=[(share, float(family.quantile(share))) for share in _PAPER],
    )


def _cost_curve(group: GroupResult, model: LifeModel) -> CostCurve:
    pm = group.pm
    assert pm.planned_cost and pm.failure_cost_as_paid
    policy = Policy(pm.planned_cost, pm.failure_cost_as_paid, pm.discount, pm.repaired_share)
    reach = max(
        3 * pm.interval.value if pm.interval.value else float(model.b_life(90)), 1.2 * (pm.current_interval or 0)
    )
    ages = np.linspace(reach / 100, reach, _POINTS)
    planned, corrective = policy.cost_parts(model, ages)
    total = planned + corrective
    return CostCurve(ages=ages.tolist(), planned=planned.tolist(), corrective=corrective.tolist(), total=total.tolist())


def _timeline(known: pl.DataFrame) -> list[SampleLife]:
    """A few lives of each kind of censoring, spread evenly over their ages."""
    kinds = known.sort("lower", "upper", "entry", "asset").partition_by("censoring")
    each = _SAMPLE_LIVES // max(len(kinds), 1)
    picked = [kind[np.unique((np.arange(each) + 0.5) * kind.height // each).astype(int)] for kind in kinds]
    rows = [row for kind in picked for row in kind.iter_rows(named=True)]
    return sorted(map(SampleLife.from_row, rows), key=lambda life: (life.upper or life.lower, life.censoring))

"""The points and curves behind a group's charts, from its result and its lives."""

import numpy as np
import polars as pl
from scipy import special

from rmareport.analysis.groups.chosen import model_of
from rmareport.analysis.groups.trends import histories
from rmareport.results.evidence import Band, CostCurve, GroupCurves, ProbabilityPlot, SampleLife
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.inference.nonparametric import plotting_positions, survival_curve
from rmareport.stats.inference.observed import observed_curve
from rmareport.stats.inference.pooling import fit_pooled, normal_weights
from rmareport.stats.inference.regression import median_ranks
from rmareport.stats.inference.uncertainty import Region
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings
from rmareport.stats.policies.cost_table import cycles_along
from rmareport.stats.policies.replacement import Policy

# These are as many points and marks as a small chart can show.
_CURVE_POINTS = 80
_TREND_POINTS = 41
_EARLY_POINTS = 12
_MOST_MARKS = 250
_SAMPLE_LIVES = 12
# Median ranks are computed for each single failure, which is too slow for more than this.
_MOST_MEDIAN_RANKS = 100_000
# Probability paper may be ruled at these shares failed.
_PAPER = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 0.001, 0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999, 0.99999)
# In a failure-free period, the line is drawn at this height.
_BELOW_THE_PAPER = -50.0


def band(x: Array, y: Array, bounds: tuple[Array, Array] | None = None) -> Band:
    if bounds is None:
        return Band(x=x.tolist(), y=y.tolist())
    return Band(x=x.tolist(), y=y.tolist(), lower=bounds[0].tolist(), upper=bounds[1].tolist())


@ignoring_float_warnings
def group_curves(job: tuple[GroupResult, pl.DataFrame, float]) -> GroupCurves:
    """The job is a group, its rows of lives.parquet, and the confidence."""
    group, rows, confidence = job
    known = rows.filter(pl.col("censoring") != "unknown_age")
    lives = Lives.of(*(known[name].to_numpy() for name in ("lower", "upper", "entry", "count")))
    estimated = _estimated_again(group, lives, confidence)
    # A bound from no failures has a reliability to draw, but no other curve.
    proper = estimated if estimated and not estimated.is_bound_only else None
    return GroupCurves(
        class_=group.class_,
        component=group.component,
        timeline=_timeline(known),
        probability=_probability_plot(lives, proper) if proper and lives.failures else None,
        reliability=_reliability(group, lives, estimated, confidence) if estimated else None,
        observed=_observed_reliability(group, lives) if proper and lives.failures else None,
        hazard=_hazard(group, proper) if proper else None,
        cost=_cost_curve(group, _advising_lives(group, known, lives)),
        cumulative_failures=_mean_cumulative_failures(rows, confidence) if group.trend else None,
    )


def _estimated_again(group: GroupResult, lives: Lives, confidence: float) -> Estimated | None:
    """A result holds bounds and not the region behind them, so that is found anew."""
    model = model_of(group)
    if model and group.pooled_failures and group.shape.lower and group.shape.upper:
        # The siblings' lives are not at hand, but the bounds on the shape say what they added.
        spread = np.log(group.shape.upper / group.shape.lower) / (2 * special.ndtri((1 + confidence) / 2))
        return fit_pooled(lives, normal_weights(np.log(model.shape), spread)).estimated(confidence)
    if model and group.bounds and (fit := fit_family(lives, model.family)):
        return Estimated(model, fit.estimated(confidence, group.bounds).uncertainty)
    if not (group.scale.lower and group.shape.value):
        return Estimated(model) if model else None
    # With an assumed shape, the region is just the range of the scale.
    scales = np.array([group.scale.lower, group.scale.upper or group.scale.lower])
    edge = LifeModel(REFERENCE_FAMILY, np.log(scales), np.full(2, 1 / group.shape.value))
    return Estimated(model or edge.picked(0), Region.closed(edge), is_bound_only=model is None)


def _oldest_age_drawn(group: GroupResult, model: LifeModel) -> float:
    """A little beyond the ages seen, unless the model has nearly all items fail before that."""
    if group.oldest_age:
        return 1.15 * min(group.oldest_age, float(model.b_life(99.5)))
    return min(3 * (group.mission or np.inf), float(model.b_life(90)))


def _arrived(group: GroupResult, lives: Lives) -> int:
    return group.dead_on_arrival + int(lives.count[lives.entry == 0].sum())


def _share_arriving_working(group: GroupResult, lives: Lives) -> float:
    return 1 - group.dead_on_arrival / max(_arrived(group, lives), 1)


def _reliability(group: GroupResult, lives: Lives, estimated: Estimated, confidence: float) -> Band:
    # The points gather towards age 0, where a curve with early failures is steep.
    ages = np.linspace(0, 1, _CURVE_POINTS + 1)[1:] ** 1.5 * _oldest_age_drawn(group, estimated.model)
    as_delivered = with_dead_on_arrival(estimated, group.dead_on_arrival, _arrived(group, lives), confidence)
    if estimated.is_bound_only:
        surviving = np.full(len(ages), np.nan)
    else:
        surviving = _share_arriving_working(group, lives) * estimated.model.reliability(ages)
    return band(ages, surviving, as_delivered.reliability_band(ages))


def _observed_reliability(group: GroupResult, lives: Lives) -> Band:
    steps = survival_curve(lives)
    if not group.dead_on_arrival:
        return _thinned(steps.times, steps.reliability)
    return _thinned(np.r_[0, steps.times], _share_arriving_working(group, lives) * np.r_[1, steps.reliability])


def _hazard(group: GroupResult, estimated: Estimated) -> Band:
    """The curve starts a little after age 0, at which a falling hazard is infinite."""
    oldest = _oldest_age_drawn(group, estimated.model)
    ages = np.linspace(oldest / 50, oldest, _CURVE_POINTS)
    if early := group.early_failures and group.early_failures.within.value:
        ages = np.unique(np.r_[ages, early * np.geomspace(0.3, 3, _EARLY_POINTS)])
    if estimated.uncertainty is None:
        return band(ages, estimated.model.hazard(ages))
    log_lower, log_upper = estimated.uncertainty.bounds(lambda models: np.log(models.hazard(ages[:, None])))
    return band(ages, estimated.model.hazard(ages), (np.exp(log_lower), np.exp(log_upper)))


def _thinned(x: Array, y: Array) -> Band:
    """At most a few hundred marks. Both tails stay whole, since that is where a model goes wrong."""
    if len(x) <= _MOST_MARKS:
        return band(x, y)
    from_start = np.geomspace(1, len(x), _MOST_MARKS // 2).astype(int) - 1
    kept = np.unique(np.r_[from_start, len(x) - 1 - from_start])
    return band(x[kept], y[kept])


def _probability_plot(lives: Lives, estimated: Estimated) -> ProbabilityPlot:
    model = estimated.model
    standard = model.definition.standard
    has_median_ranks = not lives.ranged.any() and not lives.entry.any() and lives.failures <= _MOST_MEDIAN_RANKS
    failure_ages, share_failed = median_ranks(lives) if has_median_ranks else plotting_positions(lives)
    ages = np.geomspace(lives.exit[lives.failed].min() / 1.5, lives.exit.max() * 1.5, _CURVE_POINTS)

    def heights(models: LifeModel, ages: Array) -> Array:
        z = models.z(ages)
        return np.where(np.isneginf(z), _BELOW_THE_PAPER, z)

    uncertainty = estimated.uncertainty
    bounds = uncertainty.bounds(lambda models: heights(models, ages[:, None])) if uncertainty else None
    return ProbabilityPlot(
        family=model.family,
        points=_thinned(failure_ages, standard.quantile(share_failed)),
        line=band(ages, heights(model, ages), bounds),
        ticks=[(share, float(standard.quantile(share))) for share in _PAPER],
    )


def _advising_lives(group: GroupResult, known: pl.DataFrame, lives: Lives) -> Lives:
    """Where the advice counts removals on condition as failures, so must the curve that it is held against."""
    if not group.with_on_condition:
        return lives
    upper = known.select(pl.when(pl.col("ended_by") == "on_condition").then("lower").otherwise("upper")).to_series()
    return Lives.of(known["lower"].to_numpy(), upper.to_numpy(), known["entry"].to_numpy(), known["count"].to_numpy())


def _cost_curve(group: GroupResult, lives: Lives) -> CostCurve | None:
    """The curve reaches well beyond the best age, and takes in today's interval."""
    advice = group.pm
    model = model_of(group.advising)
    if model is None or advice.cost_rate is None:
        return None
    assert advice.planned_cost and advice.failure_cost_as_paid
    extra = advice.dead_on_arrival_cost
    policy = Policy(
        advice.planned_cost + extra, advice.failure_cost_as_paid + extra, advice.discount, advice.repaired_share
    )
    beyond_best = 3 * advice.interval.value if advice.interval.value else float(model.b_life(90))
    if advice.current_interval and not advice.interval.value:
        beyond_best = min(beyond_best, 5 * advice.current_interval)
    if model.definition.is_compound:
        beyond_best = min(beyond_best, 1.5 * lives.exit.max())
    oldest = max(beyond_best, 1.2 * (advice.current_interval or 0))
    ages = np.linspace(oldest / 100, oldest, _CURVE_POINTS)
    planned, corrective = policy.cost_parts(model, ages)
    return CostCurve(
        ages=ages.tolist(),
        planned=planned.tolist(),
        corrective=corrective.tolist(),
        total=(planned + corrective).tolist(),
        observed=_observed_costs(policy, lives, ages) if advice.observed else None,
    )


def _observed_costs(policy: Policy, lives: Lives, ages: Array) -> Band | None:
    curve = observed_curve(lives)
    if curve is None:
        return None
    seen = np.unique(np.r_[ages, curve.ages])
    seen = seen[seen <= min(ages[-1], curve.seen_to)]
    return band(seen, cycles_along(policy, seen, curve.cumulative_hazard(seen)[0]).cost_rate)


def _mean_cumulative_failures(rows: pl.DataFrame, confidence: float) -> Band:
    # The lives of a run that an earlier release made have no position.
    item = ["asset", "position"] if "position" in rows.columns else ["asset"]
    logged = rows.filter("is_logged").sort(*item, "started", "ended")
    position = logged.select(pl.struct(item).rle_id()).to_series().to_numpy()
    history = histories(position, logged["exposure"].to_numpy(), logged["has_failed"].to_numpy())
    times = np.linspace(0, history.end.max(), _TREND_POINTS)
    mean, lower, upper = history.mean_cumulative_band(times, confidence)
    return band(times, mean, (lower, upper))


def _timeline(known: pl.DataFrame) -> list[SampleLife]:
    """A few lives of each kind of censoring, spread evenly over their ages."""
    kinds = known.sort("lower", "upper", "entry", "asset").partition_by("censoring")
    of_each_kind = _SAMPLE_LIVES // max(len(kinds), 1)
    picked = []
    for kind in kinds:
        places = np.unique((np.arange(of_each_kind) + 0.5) * kind.height // of_each_kind).astype(int)
        picked += [SampleLife.from_row(row) for row in kind[places].iter_rows(named=True)]
    return sorted(picked, key=lambda life: (life.upper or life.lower, life.censoring))

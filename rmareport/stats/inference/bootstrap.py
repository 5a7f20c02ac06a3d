"""Small-sample corrections, by a seeded parametric bootstrap that keeps the sample's own censoring.

With few failures the signed root of the likelihood ratio is not standard normal. Its real quantiles come from samples
simulated under the fitted model, and take the place of the normal ones.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import special

from rmareport.stats.inference.likelihood import AGE_ZERO, Likelihood, Points, Top, centred_log, climb
from rmareport.stats.inference.region import Quantity, Region, Target, likelihood_region
from rmareport.stats.lives import Array, Lives, Values, weighted_quantiles
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES

SEED = 20240101
SAMPLES = 1000
FEWEST_FAILURES = 3  # for a full fit; a simulated sample with fewer would not have been fitted either
CALIBRATED_UP_TO = 200  # failures; beyond that the correction is smaller than the simulation's own noise
INVERTED_BELOW = 15  # failures; twice that where they lie in ranges
_MOST_CELLS = 64


@dataclass(frozen=True)
class Plan:
    """How items were watched: from `entry` to `horizon`, all the time (`step` 0) or by an inspection every `step`."""

    entry: Array
    horizon: Array
    step: Array
    count: Array


def watch_plan(lives: Lives, rng: np.random.Generator) -> Plan:
    """A suspension's horizon is known. A failure's is drawn from the reverse Kaplan-Meier curve, beyond its age."""
    failed = np.repeat(np.flatnonzero(lives.failed), lives.count[lives.failed].astype(int))
    suspended = np.flatnonzero(~lives.failed)
    width = (lives.upper - lives.lower)[failed]
    if not (lives.lower[failed] > lives.entry[failed]).any():  # each item was looked at once
        rows = np.r_[failed, suspended]
        horizon, step = lives.exit[rows], (lives.exit - lives.entry)[rows]
    else:
        horizon = np.r_[_drawn_horizons(lives, lives.upper[failed], rng), lives.lower[suspended]]
        step = np.r_[width, rng.choice(width, len(suspended))]
    entry, count = lives.entry[np.r_[failed, suspended]], np.r_[np.ones(len(failed)), lives.count[suspended]]
    cells, cell = np.unique(np.stack([entry, horizon, step]), axis=1, return_inverse=True)
    if cells.shape[1] > _MOST_CELLS:  # pool alike items, which keeps a large fleet as cheap as a small one
        kind = np.stack([_bins(entry, count, 4), _bins(horizon, count, 24), step > 0, np.isinf(horizon)])
        cell = np.unique(kind, axis=1, return_inverse=True)[1]
    total = np.bincount(cell, count)
    entry, horizon, step = (np.bincount(cell, count * column) / total for column in (entry, horizon, step))
    return Plan(entry, horizon, step, total)


def _bins(values: Array, weights: Array, bins: int) -> Array:
    return np.searchsorted(weighted_quantiles(values, weights, np.arange(1, bins) / bins), values).astype(float)


def _drawn_horizons(lives: Lives, ages: Array, rng: np.random.Generator) -> Array:
    times, which = np.unique(lives.lower[~lives.failed], return_inverse=True)
    if not len(times):
        return np.full(len(ages), np.inf)
    ended = np.bincount(which, lives.count[~lives.failed])
    at_risk = (
        ended + _weight_above(lives.exit, lives.count, times) - _weight_above(lives.entry, lives.count, times, True)
    )
    hazard = np.r_[0, np.cumsum(-np.log1p(-np.minimum(ended / at_risk, 1 - 1e-12)))]
    strata = (rng.permutation(len(ages)) + 0.5) / len(ages)
    reached = hazard[np.searchsorted(times, ages)] - np.log(strata)
    return np.r_[times, np.inf][np.searchsorted(hazard, reached) - 1]


def _weight_above(values: Array, weights: Array, limits: Array, inclusive: bool = False) -> Array:
    order = np.argsort(values)
    below = np.r_[0, np.cumsum(weights[order])]
    return below[-1] - below[np.searchsorted(values[order], limits, side="left" if inclusive else "right")]


@quietly
def simulate(
    plan: Plan, model: LifeModel, centre: float, fewest: int, samples: int, rng: np.random.Generator
) -> Likelihood:
    """One likelihood with a row for each simulated sample that has at least `fewest` failures."""
    entry_hazard = model.cumulative_hazard(plan.entry)
    chance = -np.expm1(entry_hazard - model.cumulative_hazard(plan.horizon))
    tries = samples * (1 if plan.count @ chance > 4 * fewest else 4)
    failures = rng.binomial(plan.count.round().astype(np.int64), np.nan_to_num(chance), (tries, len(chance)))
    failures = failures[failures.sum(axis=1) >= fewest][:samples]
    totals = failures.sum(axis=1)
    is_real = np.arange(max(totals.max(initial=0), 1)) < totals[:, None]  # the rest of each row is padding
    cell = np.zeros(is_real.shape, dtype=int)
    cell[is_real] = np.repeat(np.tile(np.arange(len(chance)), len(failures)), failures.ravel())
    hazard = entry_hazard[cell] - np.log1p(-rng.random(cell.shape) * chance[cell])
    age = model.time_at(FAMILIES[model.family].z_at_hazard(hazard))
    entry, step = plan.entry[cell], plan.step[cell]
    lower = entry + step * np.floor((age - entry) / step)
    upper = np.minimum(lower + step, plan.horizon[cell])

    def points(times: Array, weights: Values, padding: float) -> Points:
        used = np.broadcast_to(weights != 0, is_real.shape[:1] + np.shape(weights)[1:])
        y = np.where(used, centred_log(times, centre), padding)
        return Points(y[:, used.any(axis=0)], np.broadcast_to(weights, used.shape)[:, used.any(axis=0)].astype(float))

    survivors = np.where(np.isfinite(plan.horizon), plan.count - failures, 0)
    entries = np.broadcast_to(np.where(plan.entry > 0, -plan.count, 0), failures.shape)
    survived = points(np.r_[plan.horizon, plan.entry], np.hstack([survivors, entries]), 0)
    exact, ranged = is_real & (step == 0), is_real & (step > 0)
    return Likelihood(
        model.family, centre, points(age, exact, 0), survived, points(lower, ranged, AGE_ZERO), points(upper, ranged, 0)
    )


@dataclass(frozen=True)
class Resamples:
    """Samples simulated under the model at `top`, each fitted in turn."""

    lives: Lives
    likelihood: Likelihood
    top: Top
    is_shape_fixed: bool
    size: int = SAMPLES

    @cached_property
    def _fitted(self) -> tuple[Likelihood, Top]:
        rng = np.random.default_rng(SEED)
        a, b = self.top.a[0], self.top.b[0]
        fewest = 1 if self.is_shape_fixed else FEWEST_FAILURES
        samples = simulate(
            watch_plan(self.lives, rng), self.likelihood.model(a, b), self.likelihood.centre, fewest, self.size, rng
        )
        ones = np.ones(len(samples.survived.y))
        tops = climb(samples, a * ones, b * ones, (1, 0) if self.is_shape_fixed else None, tolerance=1e-5)
        keep = np.flatnonzero(tops.found & (tops.b < 1e3 * b))
        terms = type(tops.terms)(*np.array(tops.terms)[:, keep])
        return samples.rows(keep), Top(tops.a[keep], tops.b[keep], terms, tops.found[keep])

    @property
    def are_enough(self) -> bool:
        return len(self._fitted[1].a) >= 200

    def signed_roots(self, target: float | str) -> Array:
        """For each sample, sign(estimate − truth) · √(2 ln likelihood ratio), for the shape or the age at a given z."""
        samples, tops = self._fitted
        a, b = np.full_like(tops.a, self.top.a[0]), np.full_like(tops.b, self.top.b[0])
        if self.is_shape_fixed:
            held, error = samples.at(a, b).value, tops.a - a
        elif isinstance(target, str):
            held, error = climb(samples, a, b, (1, 0), tolerance=1e-4).terms.value, tops.b - b
        else:
            y = (self.top.a[0] + target) / self.top.b[0]
            held, error = climb(samples, a, b, (y, 1), tolerance=1e-4).terms.value, (tops.a + target) / tops.b - y
        return np.sign(error) * np.sqrt(2 * np.maximum(tops.terms.value - held, 0))

    def unbiased_shape(self) -> float:
        """The fitted shape, divided by the median factor by which the simulated fits overstate it."""
        return float(self.top.b[0] ** 2 / np.median(self._fitted[1].b))


@dataclass(frozen=True)
class Calibrated:
    """Likelihood-ratio bounds, each side at the root that the simulation gives it."""

    resamples: Resamples
    confidence: float
    _regions: dict[float | str, tuple[Region, Region]] = field(default_factory=dict)

    def span(self, quantity: Quantity, target: Target = None) -> tuple[Values, Values]:
        if target is None:
            return self.widest().span(quantity)
        for_lower, for_upper = self._pair(target)
        return for_lower.span(quantity)[0], for_upper.span(quantity)[1]

    def widest(self) -> Region:
        """For a quantity that was not calibrated itself: the larger of the shape's two regions."""
        return max(self._pair("shape"), key=lambda region: np.ptp(region.edge.mu) + np.ptp(np.log(region.edge.sigma)))

    def _pair(self, target: float | str) -> tuple[Region, Region]:
        if target not in self._regions:
            self._regions[target] = self._side(target, 1), self._side(target, -1)
        return self._regions[target]

    def _side(self, target: float | str, side: int) -> Region:
        """The region whose edge gives the lower bound (`side` 1) or the upper (−1).

        With few failures the root's distribution depends on the true model. So the samples are simulated under the
        model at the bound itself, which is the one that the bound must just fail to reject.
        """
        fit, level = self.resamples, (1 + self.confidence) / 2

        def region_at(root: float) -> Region:
            return likelihood_region(fit.likelihood, fit.top, max(root, 0.05), fit.is_shape_fixed)

        def critical(resamples: Resamples) -> float:
            return float(np.quantile(side * resamples.signed_roots(target), level, method="weibull"))

        if fit.lives.failures >= INVERTED_BELOW * (2 if fit.lives.ranged.any() else 1):
            return region_at(critical(fit))
        root = float(special.ndtri(level))
        region = region_at(root)
        for _ in range(3):
            edge = region.edge
            furthest = np.argmin(side * (-edge.sigma if isinstance(target, str) else edge.mu + edge.sigma * target))
            a, b = fit.likelihood.coordinates(LifeModel(edge.family, edge.mu[furthest], edge.sigma[furthest]))
            at_bound = replace(fit, top=fit.top._replace(a=a, b=b))
            if region.is_open[furthest] or not at_bound.are_enough:
                break
            previous, root = root, critical(at_bound)
            region = region_at(root)
            if abs(root - previous) < 0.3:
                break
        return region


def wear_out_p_value(lives: Lives, likelihood: Likelihood, top: Top, level: float = 0.05) -> float:
    """The chance of this much sign of a Weibull shape above 1 if the shape is 1. `top` is the Weibull maximum.

    It is simulated wherever that could move it across `level`, and is the plain normal one elsewhere.
    """
    constant = climb(likelihood, top.a / top.b, np.ones(1), along=(1, 0))
    root = np.sign(top.b[0] - 1) * np.sqrt(2 * max(top.terms.value[0] - constant.terms.value[0], 0))
    plain = float(special.ndtr(-root))
    beyond, is_small = root - special.ndtri(1 - level), lives.failures < 30
    if not -0.3 < beyond < (2.8 if is_small else 0.6) or lives.failures > CALIBRATED_UP_TO:
        return plain
    # The seed is fixed, so the simulation's error is a bias. Near the line, more samples keep it small.
    size = SAMPLES * (1 if beyond > 1 else 6 if is_small else 2)
    resamples = Resamples(lives, likelihood, constant, is_shape_fixed=False, size=size)
    if not resamples.are_enough:
        return 1.0
    roots = resamples.signed_roots("shape")
    return float((1 + (roots >= root).sum()) / (1 + len(roots)))

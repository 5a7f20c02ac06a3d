"""The one log-likelihood of censored lives with late entry, its derivatives, and its maximum.

    ln L = Σ exact ln f(t) + Σ suspended ln R(lower) + Σ ranged ln(R(lower) − R(upper)) − Σ ln R(entry)

It is written in z = b·y − a, with y = ln t − centre. In (a, b) it is concave unless there is late entry, so Newton's
method finds the top. Every function works on many parameter pairs at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rmareport.stats.lives import Array, Lives, Mask, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES, Derivatives

AGE_ZERO = -1e10  # stands for ln 0
_CHUNK = 60_000  # elements at a time, which keeps the temporaries in the processor's cache


class Terms(NamedTuple):
    """ln L, its gradient and its Hessian."""

    value: Array
    a: Array
    b: Array
    aa: Array
    ab: Array
    bb: Array


@dataclass(frozen=True)
class Points:
    """Centred log times with weights: one row shared by all parameter pairs, or one row for each."""

    y: Array
    weight: Array

    @cached_property
    def _moments(self) -> Array:
        return np.stack([self.weight, self.weight * self.y, self.weight * self.y**2], axis=-1)

    def sums(self, values: Array) -> Array:
        """Σ w·v, Σ w·v·y and Σ w·v·y², for each row of `values`."""
        if self.y.ndim == 1:
            return (values @ self._moments).T
        return (values[:, None, :] @ self._moments)[:, 0].T

    def rows(self, which: Values) -> Self:
        return self if self.y.ndim == 1 else type(self)(self.y[which], self.weight[which])


@dataclass(frozen=True)
class Likelihood:
    family: str
    centre: float
    exact: Points
    survived: Points  # suspensions, and entries with their weight negated
    range_from: Points
    range_to: Points

    @classmethod
    def of(cls, lives: Lives, family: str) -> Self:
        anchors = lives.failed if lives.failed.any() else ~lives.failed
        centre = float(np.average(np.log(lives.exit[anchors]), weights=lives.count[anchors]))

        def points(times: Array, weights: Array) -> Points:
            return Points(centred_log(times, centre), weights)

        late, suspended, ranged = lives.entry > 0, ~lives.failed, lives.ranged
        survived = points(
            np.r_[lives.lower[suspended], lives.entry[late]], np.r_[lives.count[suspended], -lives.count[late]]
        )
        ranges = (points(ends[ranged], lives.count[ranged]) for ends in (lives.lower, lives.upper))
        return cls(family, centre, points(lives.lower[lives.exact], lives.count[lives.exact]), survived, *ranges)

    def model(self, a: Values, b: Values) -> LifeModel:
        return LifeModel(self.family, self.centre + a / b, 1 / b)

    def coordinates(self, model: LifeModel) -> tuple[Array, Array]:
        return np.atleast_1d((model.mu - self.centre) / model.sigma), np.atleast_1d(1 / model.sigma)

    def rows(self, which: Values) -> Self:
        """The same likelihood, for only some of its samples."""
        if self.survived.y.ndim == 1:
            return self
        parts = (self.exact, self.survived, self.range_from, self.range_to)
        return type(self)(self.family, self.centre, *(part.rows(which) for part in parts))

    @cached_property
    def _exact_sums(self) -> tuple[Values, Values]:
        weight = self.exact.weight
        return weight.sum(axis=-1), (weight * (self.exact.y + self.centre)).sum(axis=-1)

    @quietly
    def at(self, a: Array, b: Array) -> Terms:
        step = max(1, _CHUNK // max(1, self.exact.y.shape[-1] + self.survived.y.shape[-1] + self.range_to.y.shape[-1]))
        if len(a) > step:
            chunks = (slice(start, start + step) for start in range(0, len(a), step))
            return Terms(*np.concatenate([self.rows(c).at(a[c], b[c]) for c in chunks], axis=1))
        family, total = FAMILIES[self.family], np.zeros((6, len(a)))

        def z(points: Points) -> Array:
            return b[:, None] * points.y - a[:, None]

        for points, function in ((self.exact, family.log_density), (self.survived, family.log_survival)):
            if points.y.size:
                _add(total, points, function(z(points)))
        if self.range_to.y.size:
            self._add_ranges(total, z(self.range_from), z(self.range_to))
        failures, log_times = self._exact_sums  # the density of t is that of z times b / t
        total[0] += failures * np.log(b) - log_times
        total[2] += failures / b
        total[5] -= failures / b**2
        total[0, ~np.isfinite(total.sum(axis=0))] = -np.inf
        return Terms(*total)

    def _add_ranges(self, total: Array, z_from: Array, z_to: Array) -> None:
        family = FAMILIES[self.family]
        z_to = np.minimum(z_to, 600)  # beyond this nothing survives in any family, and e^z would overflow
        survived = family.log_survival(z_from)[0]
        log_chance = survived + np.log(-np.expm1(family.log_survival(z_to)[0] - survived))
        (density_from, score_from, _), (density_to, score_to, _) = map(family.log_density, (z_from, z_to))
        p, q = np.exp(density_from - log_chance), np.exp(density_to - log_chance)
        _add(total, self.range_from, (log_chance, -p, -p * (score_from + p)))
        _add(total, self.range_to, (None, q, q * (score_to - q)))
        cross = p * q
        by_from, by_to = self.range_from.sums(cross), self.range_to.sums(cross)
        total[3] += 2 * by_to[0]
        total[4] -= by_from[1] + by_to[1]
        total[5] += 2 * self.range_to.sums(cross * self.range_from.y)[1]


def centred_log(times: Array, centre: float) -> Array:
    return np.where(times > 0, np.log(np.where(times > 0, times, 1)) - centre, AGE_ZERO)


def _add(total: Array, points: Points, derivatives: Derivatives) -> None:
    value, slope, curve = derivatives
    second = points.sums(curve)
    first = second if slope is curve else points.sums(slope)
    if value is not None:
        total[0] += (first if value is slope else points.sums(value))[0]
    total[1] -= first[0]
    total[2] += first[1]
    total[3] += second[0]
    total[4] -= second[1]
    total[5] += second[2]


class Top(NamedTuple):
    a: Array
    b: Array
    terms: Terms
    found: Mask  # false where the search ran off without reaching a maximum


@quietly
def climb(
    likelihood: Likelihood, a: Array, b: Array, along: tuple[float, float] | None = None, tolerance: float = 1e-8
) -> Top:
    """Newton's method with step halving, from each (a, b): over the plane, or only in the direction `along`."""
    a, b = np.array(a, dtype=float), np.array(b, dtype=float)
    terms = np.array(likelihood.at(a, b))
    found, active = np.zeros(len(a), dtype=bool), np.arange(len(a))
    damping = np.ones(len(a))
    # In a large batch, the few searches that run off must not hold up the rest.
    for _ in range(150 if len(a) < 300 else 40):
        da, db, is_concave = _newton_step(Terms(*terms[:, active]), along)
        here_a, here_b = a[active], b[active]
        size = np.maximum(np.abs(da) / (4 + np.abs(here_a)), np.abs(db) / here_b / np.where(db < 0, 0.7, 3))
        found[active] = is_concave & (size < tolerance)
        going = (size >= tolerance) & (damping[active] > 1e-9) & (here_b < 1e7) & (here_b > 1e-5)
        if not going.any():
            break
        scale = (damping[active] / np.maximum(size, 1))[going]
        active, is_close = active[going], (is_concave & (size < 1e-5))[going]
        new_a, new_b = here_a[going] + scale * da[going], here_b[going] + scale * db[going]
        trial = np.array(likelihood.rows(active).at(new_a, new_b))
        # So near the top, a true gain is lost in rounding.
        better = (trial[0] > terms[0, active]) | (is_close & np.isfinite(trial[0]))
        moved = active[better]
        a[moved], b[moved], terms[:, moved] = new_a[better], new_b[better], trial[:, better]
        damping[active] = np.where(better, 1, damping[active] / 4)
    return Top(a, b, Terms(*terms), found)


def _newton_step(t: Terms, along: tuple[float, float] | None) -> tuple[Array, Array, Mask]:
    if along:
        u, v = along
        curve = t.aa * u * u + 2 * t.ab * u * v + t.bb * v * v
        length = (t.a * u + t.b * v) / np.maximum(np.abs(curve), 1e-200)
        return length * u, length * v, curve < 0
    is_concave = (t.aa < 0) & (t.aa * t.bb > t.ab**2 * (1 + 1e-12))
    # Where the surface curves up, shift the Hessian until it curves down, so that the step still climbs.
    highest = (t.aa + t.bb) / 2 + np.hypot((t.aa - t.bb) / 2, t.ab)
    shift = np.where(is_concave, 0, 2 * np.abs(highest) + 1e-9)
    aa, bb = t.aa - shift, t.bb - shift
    determinant = aa * bb - t.ab**2
    return (t.ab * t.b - bb * t.a) / determinant, (t.ab * t.a - aa * t.b) / determinant, is_concave


@quietly
def maximum(lives: Lives, family: str, sigma: float | None = None) -> tuple[Likelihood, Top] | None:
    """The maximum of the likelihood, with `sigma` held fixed if it is given. None where no maximum exists."""
    sigma = sigma or FAMILIES[family].fixed_sigma
    if not lives.failures or not (lives.lower > lives.entry).any():
        return None
    # If one age lies in every life's range, a model that fails all items at just that age beats every other.
    if sigma is None and lives.lower.max() <= lives.upper.min():
        return None
    likelihood = Likelihood.of(lives, family)
    exits, entries = (centred_log(times, likelihood.centre) for times in (lives.exit, lives.entry))
    b = 1 / sigma if sigma else min(1.0, 5 / max(np.abs(exits).max(), 1e-9))
    # Start where the cumulative hazard of a Weibull model with this b adds up to the failures seen.
    highest = b * exits.max()
    log_exposure = highest + np.log(lives.count @ (np.exp(b * exits - highest) - np.exp(b * entries - highest)))
    a = log_exposure - np.log(lives.failures)
    if FAMILIES[family].z_at_hazard is not np.log:
        a = -FAMILIES[family].z_at_hazard(np.exp(-max(a, -1)))
    top = climb(likelihood, np.array([a]), np.array([b]), along=(1, 0) if sigma else None)
    if not top.found[0] or not np.isfinite(top.terms.value[0]):
        return None
    # A surface this flat in ln b has only stalled in rounding, on its way to a limit.
    flatness = -(top.terms.bb - top.terms.ab**2 / top.terms.aa) * top.b**2
    return None if sigma is None and flatness[0] < 1e-6 else (likelihood, top)

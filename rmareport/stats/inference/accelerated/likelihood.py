"""The log-likelihood of the regression, and its maximum by Newton's method.

A model is written as z = b·y − design·a, where y is ln t less a centre, and b is the shape. A *point* is the a's
followed by b. As for a single distribution, the log-likelihood is concave in these unless there is late entry.
Every function works on many points at once, one in each row.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rmareport.stats.inference.accelerated.lives import StressedLives
from rmareport.stats.inference.location_scale.likelihood import centred_log
from rmareport.stats.models.standard import StandardDistribution, WithDerivatives
from rmareport.stats.numerics import Array, Mask, ignoring_float_warnings

# Beyond this z nothing survives in any family, and e^z would overflow.
_HIGHEST_Z = 600
# One step may change a coordinate by this much, and by its own size besides.
_LONGEST_STEP = 4
# A search has converged when its step is this small a share of the longest.
_CONVERGED_STEP = 1e-9
# With a step this small, a true gain in ln L is lost in rounding, so the step is taken on trust.
_TRUSTED_STEP = 1e-5
# A search is given up when failed steps have been shortened this far, or after so many steps.
_SHORTEST_DAMPING = 1e-9
_MOST_STEPS = 200
# This keeps a flat likelihood from dividing by 0.
_LEAST_CURVATURE = 1e-12


class Surface(NamedTuple):
    """ln L at each point, with its first and its second derivatives there."""

    value: Array
    gradient: Array
    hessian: Array


@dataclass(frozen=True)
class _Ages:
    """Ages with their weights. The z of each is its row of `terms` times the point."""

    terms: Array
    weight: Array

    @cached_property
    def products(self) -> Array:
        return _outer_products(self.terms, self.terms)

    def z(self, points: Array) -> Array:
        return points @ self.terms.T

    def add_to(self, total: Surface, function_of_z: WithDerivatives) -> None:
        value, slope, curvature = function_of_z
        if value is not None:
            total.value[:] += value @ self.weight
        total.gradient[:] += (slope * self.weight) @ self.terms
        total.hessian[:] += ((curvature * self.weight) @ self.products).reshape(total.hessian.shape)


def _outer_products(left: Array, right: Array) -> Array:
    return (left[:, :, None] * right[:, None, :]).reshape(len(left), left.shape[1] ** 2)


@dataclass(frozen=True)
class RegressionLikelihood:
    standard: StandardDistribution
    exact: _Ages
    survived: _Ages  # These are the suspensions, and the entries with their weights negated.
    range_start: _Ages
    range_end: _Ages
    sum_of_log_ages: float  # This is over the exact failures.

    @classmethod
    def of(cls, lives: StressedLives, design: Array, centre: float, standard: StandardDistribution) -> Self:
        def terms(ages: Array, which: Mask) -> Array:
            return np.c_[-design[which], centred_log(ages[which], centre)]

        exact, suspended, is_late = lives.exact, ~lives.failed, lives.entry > 0
        ranged = lives.failed & ~exact
        return cls(
            standard,
            exact=_Ages(terms(lives.lower, exact), lives.count[exact]),
            survived=_Ages(
                np.r_[terms(lives.lower, suspended), terms(lives.entry, is_late)],
                np.r_[lives.count[suspended], -lives.count[is_late]],
            ),
            range_start=_Ages(terms(lives.lower, ranged), lives.count[ranged]),
            range_end=_Ages(terms(lives.upper, ranged), lives.count[ranged]),
            sum_of_log_ages=float(lives.count[exact] @ np.log(lives.lower[exact])),
        )

    @ignoring_float_warnings
    def at(self, points: Array) -> Surface:
        """Where b is not positive, or ln L or a derivative cannot be computed, ln L is minus infinity."""
        count, size = points.shape
        total = Surface(np.zeros(count), np.zeros((count, size)), np.zeros((count, size, size)))
        if self.exact.weight.size:
            self._add_exact_failures(total, points)
        if self.survived.weight.size:
            self.survived.add_to(total, self.standard.log_survival(self.survived.z(points)))
        if self.range_end.weight.size:
            self._add_ranges(total, points)
        is_impossible = ~np.isfinite(total.value + total.hessian.sum(axis=(1, 2))) | ~(points[:, -1] > 0)
        total.value[is_impossible] = -np.inf
        total.gradient[is_impossible] = 0
        total.hessian[is_impossible] = 0
        return total

    def _add_exact_failures(self, total: Surface, points: Array) -> None:
        """The density of t is that of z times b / t."""
        self.exact.add_to(total, self.standard.log_density(self.exact.z(points)))
        failures, b = self.exact.weight.sum(), points[:, -1]
        total.value[:] += failures * np.log(b) - self.sum_of_log_ages
        total.gradient[:, -1] += failures / b
        total.hessian[:, -1, -1] -= failures / b**2

    def _add_ranges(self, total: Surface, points: Array) -> None:
        """Add ln(R(start) − R(end)). Its slope at each end is the density there, divided by that difference."""
        start, end = self.range_start, self.range_end
        z_start, z_end = start.z(points), np.minimum(end.z(points), _HIGHEST_Z)
        log_survived = self.standard.log_survival(z_start)[0]
        log_chance = log_survived + np.log(-np.expm1(self.standard.log_survival(z_end)[0] - log_survived))

        log_density_start, score_start, _ = self.standard.log_density(z_start)
        log_density_end, score_end, _ = self.standard.log_density(z_end)
        slope_start = np.exp(log_density_start - log_chance)
        slope_end = np.exp(log_density_end - log_chance)
        start.add_to(total, (log_chance, -slope_start, -slope_start * (score_start + slope_start)))
        end.add_to(total, (None, slope_end, slope_end * (score_end - slope_end)))

        mixed = (slope_start * slope_end * end.weight) @ _outer_products(start.terms, end.terms)
        mixed = mixed.reshape(total.hessian.shape)
        total.hessian[:] += mixed + mixed.transpose(0, 2, 1)


class Summit(NamedTuple):
    """Where each search ended. `is_found` is false for one that ran off without converging."""

    points: Array
    surface: Surface
    is_found: Mask


@ignoring_float_warnings
def climb(likelihood: RegressionLikelihood, starts: Array, free: slice, tolerance: float = _CONVERGED_STEP) -> Summit:
    """Climb from each start, changing only the `free` coordinates. A step that fails is shortened."""
    points = starts.copy()
    here = likelihood.at(points)
    damping = np.ones(len(points))
    for _ in range(_MOST_STEPS):
        step = (inverse_curvature(here.hessian[:, free, free]) @ here.gradient[:, free, None])[..., 0]
        size = (np.abs(step) / (_LONGEST_STEP + np.abs(points[:, free]))).max(axis=1)
        active = np.flatnonzero((size >= tolerance) & (damping > _SHORTEST_DAMPING))
        if not len(active):
            break
        trial_points = points[active]
        trial_points[:, free] += (step * (damping / np.maximum(size, 1))[:, None])[active]
        trial = likelihood.at(trial_points)

        is_trusted = (size[active] < _TRUSTED_STEP) & np.isfinite(trial.value)
        is_better = (trial.value > here.value[active]) | is_trusted
        for kept, tried in zip((points, *here), (trial_points, *trial), strict=True):
            kept[active[is_better]] = tried[is_better]
        damping[active] = np.where(is_better, 1, damping[active] / 4)
    return Summit(points, here, (size < tolerance) & np.isfinite(here.value))


def inverse_curvature(hessians: Array) -> Array:
    """The inverse of minus each Hessian. Where the surface curves up it is taken to curve down, so that steps climb."""
    curvatures, directions = np.linalg.eigh(hessians)
    scaled = directions / np.maximum(np.abs(curvatures), _LEAST_CURVATURE)[:, None, :]
    return scaled @ directions.transpose(0, 2, 1)

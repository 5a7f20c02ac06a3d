"""A Weibull regression on the levels of one attribute: H(t) = exp(b·ln t − a), with an a for each level.

b is the common shape, and a / b is the logarithm of a level's scale. Each life adds to ln L

    −(H(lower) − H(entry)),  and  ln h(t) if it failed at t,  or  ln(1 − exp(−(H(upper) − H(lower)))) if in a range.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from rmareport.stats.inference.location_scale.likelihood import Derivatives, centred_log
from rmareport.stats.numerics import TINY, Array, Mask, ignoring_float_warnings

_MOST_STEPS = 60
_MOST_HALVINGS = 30
# The search has arrived once a further step promises less than this in twice ln L.
_NO_GAIN = 1e-10
# A range with more hazard than this is as good as certain to hold its failure, and more would overflow.
_CERTAIN_HAZARD = 500


@dataclass(frozen=True)
class LevelLives:
    """One row is a life, with the ages of `Lives`. Levels and assets are numbered from 0, and an asset has one level.

    Ages should be in a unit near the lives' own scale.
    """

    entry: Array
    lower: Array
    upper: Array
    count: Array
    asset: Array
    level: Array

    def rows(self, which: Mask) -> Self:
        """These rows only. Their levels are numbered anew, in the same order."""
        columns = {field.name: getattr(self, field.name)[which] for field in fields(self)}
        is_present = np.bincount(columns["level"]) > 0
        return type(self)(**columns | {"level": (np.cumsum(is_present) - 1)[columns["level"]]})

    @cached_property
    def levels(self) -> int:
        return int(self.level.max()) + 1

    @cached_property
    def failures(self) -> Array:
        return self.by_level(self.count * np.isfinite(self.upper))

    @cached_property
    def is_ranged(self) -> Mask:
        return np.isfinite(self.upper) & (self.upper > self.lower)

    @cached_property
    def log_ages(self) -> tuple[Array, Array, Array]:
        """The logarithms of each entry and lower age, and of the upper age of each failure in a range."""
        return centred_log(self.entry, 0), centred_log(self.lower, 0), centred_log(self.upper[self.is_ranged], 0)

    def by_level(self, values: Array) -> Array:
        return np.bincount(self.level, values, self.levels)


@dataclass(frozen=True)
class Regression:
    """The likelihood at one point. `parameters` are each level's a, and then b."""

    lives: LevelLives
    parameters: Array

    @property
    def shape(self) -> float:
        return float(self.parameters[-1])

    @property
    def log_scales(self) -> Array:
        return self.parameters[:-1] / self.shape

    @cached_property
    def of_each_life(self) -> Derivatives:
        return _terms(self.lives, self.parameters[self.lives.level], self.shape)

    @cached_property
    def log_likelihood(self) -> float:
        return float(self.of_each_life.value.sum())

    @cached_property
    def score(self) -> Array:
        return np.r_[self.lives.by_level(self.of_each_life.a), self.of_each_life.b.sum()]

    @cached_property
    def information(self) -> Array:
        terms = self.of_each_life
        second = np.diag(np.r_[self.lives.by_level(terms.aa), terms.bb.sum()])
        second[-1, :-1] = second[:-1, -1] = self.lives.by_level(terms.ab)
        return -second

    @cached_property
    def step(self) -> Array:
        """Newton's step. Late entry can bend ln L upwards, and along such a direction the step is turned uphill."""
        curvatures, directions = np.linalg.eigh(self.information)
        return directions @ (self.score @ directions / np.maximum(np.abs(curvatures), TINY))

    @property
    def promised_gain(self) -> float:
        """What the step promises in twice ln L. At the fit without levels, this is Rao's score statistic."""
        return float(self.score @ self.step)


@ignoring_float_warnings
def maximised(start: Regression) -> Regression | None:
    """The maximum, or None if there is none. Each level must have a failure."""
    point: Regression | None = start
    for _ in range(_MOST_STEPS):
        if point is None or not np.isfinite(point.information).all():
            return None
        if point.promised_gain < _NO_GAIN * max(1, abs(point.log_likelihood)):
            return point if np.linalg.eigvalsh(point.information).min() > 0 else None
        point = _uphill(point)
    return None


def _uphill(point: Regression) -> Regression | None:
    for halvings in range(_MOST_HALVINGS):
        trial = Regression(point.lives, point.parameters + point.step / 2**halvings)
        if trial.shape > 0 and trial.log_likelihood > point.log_likelihood:
            return trial
    return None


@ignoring_float_warnings
def _terms(lives: LevelLives, a: Array, b: float) -> Derivatives:
    """Each life's part of ln L and of its derivatives. A term that no parameter changes is left out."""
    log_entry, log_lower, log_upper = lives.log_ages
    at_lower = _hazard_moments(log_lower, a, b)
    hazard, by_b, by_bb = at_lower - _hazard_moments(log_entry, a, b)
    terms = np.stack([-hazard, hazard, -by_b, -hazard, by_b, -by_bb])

    is_exact = lives.lower == lives.upper
    y = log_lower[is_exact]
    one = np.ones_like(y)
    terms[:, is_exact] += [np.log(b) + b * y - a[is_exact], -one, 1 / b + y, 0 * one, 0 * one, -one / b**2]

    if lives.is_ranged.any():
        ranged = lives.is_ranged
        terms[:, ranged] += _terms_of_ranges(*(_hazard_moments(log_upper, a[ranged], b) - at_lower[:, ranged]))
    return Derivatives(*(terms * lives.count))


def _hazard_moments(log_age: Array, a: Array, b: float) -> Array:
    """H, and its first and second derivatives by b."""
    hazard = np.exp(b * log_age - a)
    return np.stack([hazard, hazard * log_age, hazard * log_age**2])


def _terms_of_ranges(hazard: Array, by_b: Array, by_bb: Array) -> Array:
    """ln(1 − exp(−hazard)), for the hazard within each range, and its derivatives by the chain rule."""
    slope = 1 / np.expm1(np.minimum(hazard, _CERTAIN_HAZARD))
    curvature = -slope * (1 + slope)
    return np.stack(
        [
            np.log(-np.expm1(-hazard)),
            -slope * hazard,
            slope * by_b,
            slope * hazard + curvature * hazard**2,
            -slope * by_b - curvature * hazard * by_b,
            slope * by_bb + curvature * by_b**2,
        ]
    )

"""A log-likelihood that costs about the same however many lives there are.

Each of its sums runs over a smooth function of age. So a run of neighbouring ages can be replaced by two that have the
same total count, mean and variance in ln t. The youngest and the oldest ages, which fix the tails, stay as they are.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rmareport.stats.lives import Lives
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings

# A run spans at most about one part in so many of the distinct ages, and of their range in ln t.
_RUNS_BY_COUNT = 20
_RUNS_BY_AGE = 20
# Towards either end the runs shrink, each to at most this share of the one before.
_SHRINKING = 0.5
# Above this many distinct ranges, those that nearly agree at both ends are merged, on a grid with so many steps a side.
_MOST_RANGES = 600
_RANGE_STEPS = 30


class Ages(NamedTuple):
    age: Array
    weight: Array


@dataclass(frozen=True)
class CondensedLikelihood:
    exact: Ages
    survived: Ages  # A late entry has a negative weight here, since the time before it was not watched.
    range_starts: Array
    range_ends: Ages

    @classmethod
    def of(cls, lives: Lives) -> Self:
        is_late = lives.entry > 0
        entries = _condensed(lives.entry[is_late], lives.count[is_late])
        suspensions = _condensed(lives.lower[~lives.failed], lives.count[~lives.failed])
        starts, ends = _condensed_ranges(
            lives.lower[lives.ranged], lives.upper[lives.ranged], lives.count[lives.ranged]
        )
        return cls(
            exact=_condensed(lives.lower[lives.exact], lives.count[lives.exact]),
            survived=Ages(np.r_[suspensions.age, entries.age], np.r_[suspensions.weight, -entries.weight]),
            range_starts=starts,
            range_ends=ends,
        )

    @ignoring_float_warnings
    def at(self, models: LifeModel) -> Array:
        """ln L for each of a row of models. It is minus infinity where it cannot be computed."""
        each = models.with_axis()
        total = each.definition.log_density(each, self.exact.age) @ self.exact.weight
        total -= each.cumulative_hazard(self.survived.age) @ self.survived.weight
        if len(self.range_starts):
            before = each.cumulative_hazard(self.range_starts)
            within = each.cumulative_hazard(self.range_ends.age) - before
            total += (np.log(-np.expm1(-within)) - before) @ self.range_ends.weight
        return np.where(np.isfinite(total), total, -np.inf)


def _condensed(ages: Array, counts: Array) -> Ages:
    distinct, which = np.unique(ages, return_inverse=True)
    counts = np.bincount(which, counts, len(distinct))
    if len(distinct) <= 2 * (_RUNS_BY_COUNT + _RUNS_BY_AGE):
        return Ages(distinct, counts)
    log_ages = np.log(distinct)
    starts = _starts_of_runs(log_ages)
    total = np.add.reduceat(counts, starts)
    mean = np.add.reduceat(counts * log_ages, starts) / total
    from_mean = log_ages - np.repeat(mean, np.diff(starts, append=len(distinct)))
    variance, third_moment = (np.add.reduceat(counts * from_mean**power, starts) / total for power in (2, 3))

    # Two-point Gauss quadrature matches the third moment too, and keeps both points within the run.
    is_single = np.diff(starts, append=len(distinct)) == 1
    total, mean, variance, third_moment = (values[~is_single] for values in (total, mean, variance, third_moment))
    shift = np.divide(third_moment, 2 * variance, out=np.zeros(len(total)), where=variance > 0)
    half_width = np.sqrt(variance + shift**2)
    lean = np.divide(shift, half_width, out=np.zeros(len(total)), where=half_width > 0)
    return Ages(
        age=np.r_[distinct[starts[is_single]], np.exp(mean + shift - half_width), np.exp(mean + shift + half_width)],
        weight=np.r_[counts[starts[is_single]], total * (1 + lean) / 2, total * (1 - lean) / 2],
    )


def _starts_of_runs(log_ages: Array) -> Array:
    size = len(log_ages)
    by_count = np.linspace(0, size, _RUNS_BY_COUNT, endpoint=False).astype(int)
    by_age = np.searchsorted(log_ages, np.linspace(log_ages[0], log_ages[-1], _RUNS_BY_AGE, endpoint=False))
    near_an_end = np.ceil(by_count[1] * _SHRINKING ** np.arange(1, np.log(size) / -np.log(_SHRINKING))).astype(int)
    return np.unique(np.r_[by_count, by_age, near_an_end, size - near_an_end])


def _condensed_ranges(starts: Array, ends: Array, counts: Array) -> tuple[Array, Ages]:
    """A merged range has the mean ends of its members."""
    if len(starts) <= _MOST_RANGES:
        return starts, Ages(ends, counts)

    def step_of(ages: Array) -> Array:
        by_count = np.quantile(ages, np.linspace(0, 1, _RANGE_STEPS))
        by_age = np.geomspace(ends.min(), ends.max(), _RANGE_STEPS)
        return np.searchsorted(np.unique(np.r_[0, by_count, by_age]), ages)

    _, cell = np.unique(np.c_[step_of(starts), step_of(ends)], axis=0, return_inverse=True)
    total = np.bincount(cell, counts)
    return np.bincount(cell, counts * starts) / total, Ages(np.bincount(cell, counts * ends) / total, total)

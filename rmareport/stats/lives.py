"""A sample of lives. Every life is (entry, lower, upper, count), and is at risk from its entry to its exit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from rmareport.stats.numerics import Array, Mask, Values

# A cumulative sum may fall this far short of a share that it should reach exactly.
_SUMMING_ERROR = 1e-12
_FAILURES_IN_LUMP = 3


@dataclass(frozen=True)
class LifeAges:
    """A life is an exact failure if `lower` equals `upper`, and a suspension at `lower` if `upper` is infinite.

    Otherwise the item failed at some age above `lower` and up to `upper`.
    """

    entry: Array
    lower: Array
    upper: Array
    count: Array

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @cached_property
    def exact(self) -> Mask:
        return self.lower == self.upper

    @cached_property
    def ranged(self) -> Mask:
        """The failures that are left- or interval-censored."""
        return self.failed & ~self.exact

    @cached_property
    def exit(self) -> Array:
        """The age at which each item was last seen, failed or not."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def total(self) -> int:
        return int(self.count.sum())


@dataclass(frozen=True)
class Lives(LifeAges):
    """Lives that are alike in all but their ages, so that one model serves them."""

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> Self:
        """Sort the lives and collapse ties into counts, so that no result depends on how the rows came.

        A life that ends at its entry was never at risk, and is left out.
        """
        given = (np.atleast_1d(np.asarray(column, dtype=float)) for column in (entry, lower, upper, count))
        entries, lowers, uppers, counts = np.broadcast_arrays(*given)
        lowers = np.maximum(lowers, entries)
        exits = np.where(np.isfinite(uppers), uppers, lowers)
        was_at_risk = (counts > 0) & (exits > entries)

        keys = np.stack([entries[was_at_risk], uppers[was_at_risk], lowers[was_at_risk]])
        order = _sort_order(keys)
        keys = keys[:, order]
        counts = counts[was_at_risk][order]

        differs_from_previous = np.r_[True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)][: len(counts)]
        firsts = np.flatnonzero(differs_from_previous)
        totals = np.add.reduceat(counts, firsts) if len(counts) else counts
        return cls(entry=keys[0, firsts], lower=keys[2, firsts], upper=keys[1, firsts], count=totals)

    @property
    def finest_step(self) -> float:
        """The least gap between two ages at failure. Where ages are whole days or months, it is one of those."""
        return float(np.diff(np.unique(self.upper[self.failed])).min(initial=np.inf))

    @property
    def last_age_before_lump(self) -> float | None:
        """If several failures share the first age, it is a rounded one, and they may have come up to a step earlier."""
        first = self.upper.min(initial=np.inf)
        is_lump = self.count[self.exact & (self.upper == first)].sum() >= _FAILURES_IN_LUMP
        return float(first - self.finest_step) if is_lump and first > self.finest_step else None

    @property
    def can_show_scale(self) -> bool:
        """A likelihood has a maximum only if some item failed, and some item is known to have lasted a while."""
        return bool(self.failures and (self.lower > self.entry).any())

    @property
    def can_show_shape(self) -> bool:
        """If one age lies in every life's range, a model in which all items fail at just that age beats all others."""
        return self.can_show_scale and bool(self.lower.max() > self.upper.min())


def _sort_order(keys: Array) -> Array:
    """Sort columns as np.lexsort does, but five times as quickly where few of the last keys are tied."""
    order = np.argsort(keys[-1])
    equals_next = np.diff(keys[-1][order]) == 0
    is_tied = (np.r_[equals_next, False] | np.r_[False, equals_next])[: len(order)]
    order[is_tied] = order[is_tied][np.lexsort(keys[:, order[is_tied]])]
    return order


def weighted_quantiles(values: Array, weights: Array, shares: Values) -> Array:
    """The smallest values at or below which at least each share of the weight lies."""
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order])
    ranks = np.searchsorted(cumulative, np.asarray(shares) * cumulative[-1] * (1 - _SUMMING_ERROR))
    return values[order][np.minimum(ranks, len(values) - 1)]

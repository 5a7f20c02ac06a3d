"""A sample of lives. Every life is (entry, lower, upper, count), and is at risk over (entry, exit]."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Mask = NDArray[np.bool_]
# A number or an array of them; the formulas broadcast.
Values = Any


@dataclass(frozen=True)
class Lives:
    """Exact if lower == upper, a suspension if upper is infinite, and otherwise failed within (lower, upper]."""

    entry: Array
    lower: Array
    upper: Array
    count: Array

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> Self:
        """Sorted, with ties collapsed into counts, so that no result depends on how the rows came."""
        given = (np.atleast_1d(np.asarray(column, dtype=float)) for column in (entry, lower, upper, count))
        entries, lowers, uppers, counts = np.broadcast_arrays(*given)
        lowers = np.maximum(lowers, entries)
        keep = (counts > 0) & (np.where(np.isfinite(uppers), uppers, lowers) > entries)
        rows = np.stack([entries[keep], uppers[keep], lowers[keep]])
        order = _sorting(rows)
        rows, counts = rows[:, order], counts[keep][order]
        firsts = np.flatnonzero(np.r_[True, (rows[:, 1:] != rows[:, :-1]).any(axis=0)][: len(counts)])
        totals = np.add.reduceat(counts, firsts) if len(counts) else counts
        return cls(rows[0, firsts], rows[2, firsts], rows[1, firsts], totals)

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @cached_property
    def exact(self) -> Mask:
        return self.lower == self.upper

    @cached_property
    def ranged(self) -> Mask:
        """Left- or interval-censored."""
        return self.failed & ~self.exact

    @cached_property
    def exit(self) -> Array:
        return np.where(self.failed, self.upper, self.lower)

    @property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @property
    def total(self) -> int:
        return int(self.count.sum())


def _sorting(keys: Array) -> Array:
    """As np.lexsort, but for the order of equal columns. It is five times as quick where few last keys are tied."""
    order = np.argsort(keys[-1])
    is_same = np.diff(keys[-1][order]) == 0
    is_tied = (np.r_[is_same, False] | np.r_[False, is_same])[: len(order)]
    order[is_tied] = order[is_tied][np.lexsort(keys[:, order[is_tied]])]
    return order


def weighted_quantiles(values: Array, weights: Array, shares: Values) -> Array:
    """The smallest values at or below which at least each share of the weight lies."""
    order = np.argsort(values, kind="stable")
    cumulative = np.cumsum(weights[order])
    ranks = np.searchsorted(cumulative, np.asarray(shares) * cumulative[-1] * (1 - 1e-12))
    return values[order][np.minimum(ranks, len(values) - 1)]

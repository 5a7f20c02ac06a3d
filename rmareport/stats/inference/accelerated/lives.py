"""A sample of lives, each with the stresses under which it ran."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rmareport.stats.lives import LifeAges, Lives
from rmareport.stats.numerics import Array, Mask, Values


@dataclass(frozen=True)
class StressedLives(LifeAges):
    """`x` has a row for each life, and a column for each stress."""

    x: Array

    @classmethod
    def of(cls, lower: Array, upper: Array, entry: Array, count: Array, x: Array) -> Self:
        """Sort the lives and collapse ties into counts, so that no result depends on how the rows came."""
        lower = np.maximum(lower, entry)
        was_at_risk = (count > 0) & (np.where(np.isfinite(upper), upper, lower) > entry)
        rows, tie = np.unique(np.c_[entry, lower, upper, x][was_at_risk], axis=0, return_inverse=True)
        totals = np.bincount(tie.ravel(), count[was_at_risk], len(rows))
        return cls(entry=rows[:, 0], lower=rows[:, 1], upper=rows[:, 2], count=totals, x=rows[:, 3:])

    def where(self, which: Mask) -> Self:
        return type(self)(self.entry[which], self.lower[which], self.upper[which], self.count[which], self.x[which])

    def with_x(self, x: Array) -> Self:
        return replace(self, x=x)

    def stretched(self, factor: Values) -> Self:
        """The same lives, with the ages of each multiplied by its factor."""
        return replace(self, entry=self.entry * factor, lower=self.lower * factor, upper=self.upper * factor)

    def without_stresses(self) -> Lives:
        return Lives.of(self.lower, self.upper, self.entry, self.count)

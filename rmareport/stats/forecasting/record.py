"""When each asset of a group was in service, and when it failed. Times are in days before or after any one moment."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.numerics import Array, Mask


@dataclass(frozen=True)
class FailureRecord:
    """Asset i was in service from `start[i]` to `end[i]`. Failure j befell the asset `asset[j]` at `time[j]`."""

    start: Array
    end: Array
    asset: Array
    time: Array

    def in_service_at(self, date: float) -> Mask:
        return (self.start <= date) & (self.end >= date)

    def failures_of_each(self, after: float, up_to: float) -> Array:
        return np.bincount(self.asset[(self.time > after) & (self.time <= up_to)], minlength=len(self.start))

    def days_of_each(self, after: float, up_to: float) -> Array:
        return np.maximum(np.minimum(self.end, up_to) - np.maximum(self.start, after), 0)

    def totals_by(self, dates: Array) -> tuple[Array, Array]:
        """The failures and the days in service, of all assets together, up to each of these dates."""

        def days_since(moments: Array) -> Array:
            moments = np.sort(moments)
            passed = np.searchsorted(moments, dates)
            return passed * dates - np.r_[0, np.cumsum(moments)][passed]

        return np.searchsorted(np.sort(self.time), dates, side="right"), days_since(self.start) - days_since(self.end)

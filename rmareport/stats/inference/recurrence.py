"""Repeated failures of repairable items: the mean cumulative function, the Laplace test and the power law."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.fitting import fit_family
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.numerics import Array, ignoring_float_warnings

# With fewer degrees of freedom than this, the gaps are taken to vary as they do at a constant rate.
_FEWEST_FREE_GAPS = 3


@dataclass(frozen=True)
class Histories:
    """Item i was watched over (start[i], end[i]]. Failure j befell item `item[j]` at `time[j]`.

    Where watching had gaps, each spell of it stands as an item, and `owner` numbers the true item of each.
    """

    start: Array
    end: Array
    item: NDArray[np.int64]
    time: Array
    owner: NDArray[np.int64] | None = None

    @property
    def items(self) -> int:
        return len(self.end if self.owner is None else np.unique(self.owner))

    def unwatched_before(self, age: float) -> float:
        """For how much of the time up to `age` no item at all was watched."""
        order = np.argsort(self.start)
        watched_to = np.r_[0, np.maximum.accumulate(self.end[order])[:-1]]
        return float(np.maximum(np.minimum(self.start[order], age) - watched_to, 0).sum())

    def laplace(self) -> float | None:
        """Σ (t − middle of its window) / √(Σ window² / 12): standard normal at a constant rate, above 0 if it rises."""
        start, end = self.start[self.item], self.end[self.item]
        variance = ((end - start) ** 2).sum() / 12
        return float((self.time - (start + end) / 2).sum() / np.sqrt(variance)) if variance > 0 else None

    def gap_variation(self) -> float:
        """The coefficient of variation of the times between failures, each against its own item's mean."""
        order = np.lexsort((self.time, self.item))
        is_same_item = np.diff(self.item[order]) == 0
        item = self.item[order][1:][is_same_item]
        gaps = np.diff(self.time[order])[is_same_item]
        count = np.bincount(item)[item]
        total = np.bincount(item, gaps)[item]
        is_usable = (count > 1) & (total > 0)
        degrees_of_freedom = is_usable.sum() - len(np.unique(item[is_usable]))
        if degrees_of_freedom < _FEWEST_FREE_GAPS:
            return 1.0
        relative = gaps[is_usable] * count[is_usable] / total[is_usable]
        return float(np.sqrt(((relative - 1) ** 2).sum() / degrees_of_freedom))

    def power_law(self) -> Fit | None:
        """The Crow-AMSAA model, which expects (t / scale)^shape failures by t. Its likelihood is a Weibull's.

        A failure that enters where it ends adds ln h(t) alone, and each window adds its −H. So ties are no obstacle.
        """
        times = self.time[self.time > 0]
        is_watched = self.end > self.start
        lives = Lives(
            entry=np.r_[times, self.start[is_watched]],
            lower=np.r_[times, self.end[is_watched]],
            upper=np.r_[times, np.full(is_watched.sum(), np.inf)],
            count=np.ones(len(times) + is_watched.sum()),
        )
        return fit_family(lives, REFERENCE_FAMILY)

    @ignoring_float_warnings
    def mean_cumulative(self, times: Array) -> tuple[Array, Array]:
        """Nelson's mean number of failures of an item by each time, and Lawless and Nadeau's standard error of it."""
        order = np.argsort(self.time, kind="stable")
        time = self.time[order]
        item = self.item[order]
        # An item that enters at the age of another's failure was not yet watched then, unless that age is 0.
        start = np.where(self.start > 0, np.nextafter(self.start, np.inf), self.start)
        watched = np.searchsorted(np.sort(start), time, "right") - np.searchsorted(np.sort(self.end), time, "left")
        mean = np.r_[0, np.cumsum(1 / watched)]
        average_contribution = np.r_[0, np.cumsum(1 / watched**2)]
        first_seen = np.searchsorted(time, start, "left")
        last_seen = np.searchsorted(time, self.end, "right")

        def standard_error(failures: int) -> float:
            """It comes from how far each item's contribution to the mean departs from the average item's."""
            contribution = np.bincount(item[:failures], 1 / watched[:failures], len(self.end))
            by_end = average_contribution[np.minimum(last_seen, failures)]
            by_start = average_contribution[np.minimum(first_seen, failures)]
            excess = contribution - (by_end - by_start)
            return float(np.linalg.norm(excess if self.owner is None else np.bincount(self.owner, excess)))

        failures_by_then = np.searchsorted(time, times, "right")
        if self.items == 1:  # The spread between items is the measure of error, so one item gives none.
            return mean[failures_by_then], np.full(len(times), np.nan)
        return mean[failures_by_then], np.array([standard_error(failures) for failures in failures_by_then])

    @ignoring_float_warnings
    def mean_cumulative_band(self, times: Array, confidence: float) -> tuple[Array, Array, Array]:
        """The mean with its lower and upper bound. They are set on its logarithm, and so stay above 0."""
        mean, error = self.mean_cumulative(times)
        factor = np.exp(special.ndtri((1 + confidence) / 2) * np.where(mean > 0, error / mean, error))
        return mean, mean / factor, mean * factor

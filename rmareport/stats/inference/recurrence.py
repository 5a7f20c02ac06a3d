"""Repeated failures of repairable items: the mean cumulative function, the Laplace test and the power law."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rmareport.stats.inference.fitting import Fit, fit_family
from rmareport.stats.lives import Array, Lives
from rmareport.stats.models.model import quietly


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
        item, time = self.item[order], self.time[order]
        is_same = item[1:] == item[:-1]
        item, gaps = item[1:][is_same], np.diff(time)[is_same]
        count, total = np.bincount(item), np.bincount(item, gaps)
        usable = (count[item] > 1) & (total[item] > 0)
        freedom = usable.sum() - len(np.unique(item[usable]))
        if freedom < 3:
            return 1.0
        relative = gaps[usable] * count[item[usable]] / total[item[usable]]
        return float(np.sqrt(((relative - 1) ** 2).sum() / freedom))

    def power_law(self) -> Fit | None:
        """Crow-AMSAA: (t / scale)^shape failures by t. Its likelihood is the Weibull's, with each repair a late
        entry."""
        # A failure entering where it ends adds ln h(t) alone, and each window adds its −H. So ties are no obstacle.
        times = self.time[self.time > 0]
        is_watched = self.end > self.start
        lives = Lives(
            entry=np.r_[times, self.start[is_watched]],
            lower=np.r_[times, self.end[is_watched]],
            upper=np.r_[times, np.full(is_watched.sum(), np.inf)],
            count=np.ones(len(times) + is_watched.sum()),
        )
        return fit_family(lives, "weibull")

    @quietly
    def mean_cumulative(self, times: Array) -> tuple[Array, Array]:
        """Nelson's mean number of failures for each item by each of `times`, and Lawless and Nadeau's standard
        error."""
        order = np.argsort(self.time, kind="stable")
        time, item = self.time[order], self.item[order]
        # An item that enters at the age of another's failure was not yet watched then, unless that age is 0.
        start = np.where(self.start > 0, np.nextafter(self.start, np.inf), self.start)
        watched = np.searchsorted(np.sort(start), time, "right") - np.searchsorted(np.sort(self.end), time, "left")
        mean, expected = np.r_[0, np.cumsum(1 / watched)], np.r_[0, np.cumsum(1 / watched**2)]
        first, last = np.searchsorted(time, start, "left"), np.searchsorted(time, self.end, "right")
        reached = np.searchsorted(time, times, "right")
        errors = []
        for n in reached:
            excess = np.bincount(item[:n], 1 / watched[:n], len(self.end))
            excess = excess - (expected[np.minimum(last, n)] - expected[np.minimum(first, n)])
            errors.append(np.linalg.norm(excess if self.owner is None else np.bincount(self.owner, excess)))
        # The spread between items is the measure of error, so one item gives none.
        return mean[reached], np.array(errors) if self.items > 1 else np.full(len(times), np.nan)

    @quietly
    def mean_cumulative_band(self, times: Array, confidence: float) -> tuple[Array, Array, Array]:
        """With bounds on the logarithm, which stay above 0."""
        mean, error = self.mean_cumulative(times)
        factor = np.exp(special.ndtri((1 + confidence) / 2) * np.where(mean > 0, error / mean, error))
        return mean, mean / factor, mean * factor

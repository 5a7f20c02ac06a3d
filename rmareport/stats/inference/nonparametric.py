"""Reliability without a model: Kaplan-Meier, and Turnbull's estimator where failures lie in ranges."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.lives import Array, Lives, Values


@dataclass(frozen=True)
class StepCurve:
    """Reliability is `reliability[i]` from `times[i]` on. Within a range in which items failed, it is not defined."""

    times: Array
    reliability: Array

    def at(self, t: Values) -> Values:
        return np.r_[1.0, self.reliability][np.searchsorted(self.times, t, side="right")]


def survival_curve(lives: Lives) -> StepCurve:
    """The nonparametric maximum of the likelihood, with late entry, by EM on the hazard in each innermost range.

    With exact failures only, the first round is Kaplan-Meier's product and nothing changes after it.
    """
    ends = _innermost_ends(lives)
    size = len(ends) + 1

    def after(times: Array) -> Values:
        return np.searchsorted(ends, times, side="right")

    def from_on(index: Values, weights: Array) -> Array:
        """For each range, the weight whose index lies beyond it."""
        return np.cumsum(np.bincount(index, weights, size)[::-1])[::-1][1:]

    failed, count = lives.failed, lives.count[lives.failed]
    beyond = after(lives.upper[failed])
    first = np.where(lives.exact[failed], beyond - 1, after(lives.lower[failed]))
    others = from_on(after(lives.lower[~failed]), lives.count[~failed]) - from_on(after(lives.entry), lives.count)
    deaths = np.bincount(beyond - 1, count, size)[:-1] if not lives.ranged.any() else np.ones(len(ends))
    hazard = 1 / np.arange(size, 1, -1)
    for _ in range(5000 if lives.ranged.any() else 1):
        if lives.ranged.any():
            surviving = np.r_[1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-7))]
            share = count / np.maximum(surviving[first] - surviving[beyond], 1e-300)
            cover = np.cumsum(np.bincount(first, share, size) - np.bincount(beyond, share, size))[:-1]
            deaths = np.maximum(cover, 0) * -np.diff(surviving)
        at_risk = np.cumsum(deaths[::-1])[::-1] + others
        previous, hazard = hazard, np.clip(deaths / np.maximum(at_risk, 1e-12), 0, 1)
        if np.abs(hazard - previous).max(initial=0) < 1e-9:
            break
    drops = deaths > 1e-4
    return StepCurve(ends[drops], np.cumprod(1 - hazard)[drops])


def _innermost_ends(lives: Lives) -> Array:
    """The right end of each range that can hold probability: where a left end is followed at once by a right end."""
    if not lives.ranged.any():
        return np.unique(lives.upper[lives.failed])
    rights = np.r_[lives.upper[lives.failed], lives.entry[lives.entry > 0]]
    times = np.r_[lives.lower, rights]
    # At one time, an exact failure opens first, then ranges close, then ranges that exclude that time open.
    rank = np.r_[np.where(lives.exact, 0, 2), np.ones(len(rights))]
    order = np.lexsort((rank, times))
    is_right = rank[order] == 1
    return times[order][1:][is_right[1:] & ~is_right[:-1]]


def plotting_positions(lives: Lives) -> tuple[Array, Array]:
    """Ages and shares failed for a probability plot: the middle of each step, or its top where failures lie in
    ranges."""
    curve = survival_curve(lives)
    failed = 1 - curve.reliability
    if not lives.ranged.any():
        failed = (failed + np.r_[0, failed[:-1]]) / 2
    keep = (failed > 0) & (failed < 1 - 1e-6)
    return curve.times[keep], failed[keep]

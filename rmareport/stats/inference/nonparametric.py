"""Reliability without a model: Kaplan-Meier, and Turnbull's estimator where failures lie in ranges."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.lives import Lives
from rmareport.stats.numerics import TINY, Array, Values

# Turnbull's iteration converges slowly, so it gets many steps and a fine tolerance.
_MOST_EM_STEPS = 5000
_SETTLED_HAZARD = 1e-9
# A hazard of 1 would leave nothing for the ranges beyond it, and the iteration could never recover from that.
_HIGHEST_HAZARD = 1 - 1e-7
# A range that is left with fewer failures than this is on its way to having none.
_FEWEST_FAILURES = 1e-4
_FEWEST_AT_RISK = 1e-12
# A share this near 1 lies off the top of any probability paper.
_OFF_THE_PAPER = 1 - 1e-6


@dataclass(frozen=True)
class StepCurve:
    """Reliability is `reliability[i]` from `times[i]` on. Within a range in which items failed, it is not defined."""

    times: Array
    reliability: Array
    failures: Array  # So many fail at each step...
    at_risk: Array  # ...of so many.

    def at(self, t: Values) -> Values:
        return np.r_[1.0, self.reliability][np.searchsorted(self.times, t, side="right")]


def survival_curve(lives: Lives) -> StepCurve:
    """The nonparametric maximum of the likelihood, with late entry. It can drop only in the innermost ranges."""
    ends = _innermost_ends(lives)
    size = len(ends) + 1

    def ranges_up_to(ages: Array) -> Array:
        return np.searchsorted(ends, ages, side="right")

    def count_beyond_each_range(ages: Array, counts: Array) -> Array:
        return _from_each_on(np.bincount(ranges_up_to(ages), counts, size))[1:]

    suspended_later = count_beyond_each_range(lives.lower[~lives.failed], lives.count[~lives.failed])
    unfailed_at_risk = suspended_later - count_beyond_each_range(lives.entry, lives.count)
    # Each failure lies in one of the ranges from `first` up to, but not including, `beyond`.
    beyond = ranges_up_to(lives.upper[lives.failed])
    first = np.where(lives.exact[lives.failed], beyond - 1, ranges_up_to(lives.lower[lives.failed]))
    counts = lives.count[lives.failed]
    if lives.ranged.any():
        failures = _turnbull_failures(first, beyond, counts, unfailed_at_risk)
    else:
        failures = np.bincount(first, counts, size)[:-1]
    drops = failures > _FEWEST_FAILURES
    reliability = np.cumprod(1 - _hazards(failures, unfailed_at_risk))
    at_risk = _from_each_on(failures) + unfailed_at_risk
    return StepCurve(ends[drops], reliability[drops], failures[drops], at_risk[drops])


def _from_each_on(values: Array) -> Array:
    return np.cumsum(values[::-1])[::-1]


def _hazards(failures: Array, unfailed_at_risk: Array) -> Array:
    at_risk = _from_each_on(failures) + unfailed_at_risk
    return np.clip(failures / np.maximum(at_risk, _FEWEST_AT_RISK), 0, 1)


def _turnbull_failures(first: Array, beyond: Array, counts: Array, unfailed_at_risk: Array) -> Array:
    """The failures in each range. The EM algorithm shares each among its ranges as the present curve would."""
    size = len(unfailed_at_risk) + 1
    hazards = 1 / np.arange(size, 1, -1)
    for _ in range(_MOST_EM_STEPS):
        surviving = np.r_[1, np.cumprod(1 - np.minimum(hazards, _HIGHEST_HAZARD))]
        count_per_chance = counts / np.maximum(surviving[first] - surviving[beyond], TINY)
        covering = np.cumsum(np.bincount(first, count_per_chance, size) - np.bincount(beyond, count_per_chance, size))
        failures = np.maximum(covering[:-1], 0) * -np.diff(surviving)
        previous = hazards
        hazards = _hazards(failures, unfailed_at_risk)
        if np.abs(hazards - previous).max(initial=0) < _SETTLED_HAZARD:
            break
    return failures


def _innermost_ends(lives: Lives) -> Array:
    """The right end of each range that can hold probability: where a left end is followed at once by a right end."""
    if not lives.ranged.any():
        return np.unique(lives.upper[lives.failed])
    right_ends = np.r_[lives.upper[lives.failed], lives.entry[lives.entry > 0]]
    ages = np.r_[lives.lower, right_ends]
    # At one age, an exact failure opens first, then ranges close, and then the ranges that exclude that age open.
    opens_exactly, closes, opens_after = range(3)
    turn = np.r_[np.where(lives.exact, opens_exactly, opens_after), np.full(len(right_ends), closes)]
    order = np.lexsort((turn, ages))
    is_right_end = turn[order] == closes
    return ages[order][1:][is_right_end[1:] & ~is_right_end[:-1]]


def plotting_positions(lives: Lives) -> tuple[Array, Array]:
    """The ages and the shares failed for a probability plot.

    A share is the middle of its step, or the top of the step where failures lie in ranges.
    """
    curve = survival_curve(lives)
    share_failed = 1 - curve.reliability
    if not lives.ranged.any():
        share_failed = (share_failed + np.r_[0, share_failed[:-1]]) / 2
    is_on_paper = (share_failed > 0) & (share_failed < _OFF_THE_PAPER)
    return curve.times[is_on_paper], share_failed[is_on_paper]

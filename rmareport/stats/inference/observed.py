"""The observed survival as a curve that can be priced, with draws that carry its uncertainty.

The steps of the Kaplan-Meier or Turnbull estimate are joined by stretches of constant hazard. So each failure is spread
over the time since the one before, and a cost curve cannot dip just ahead of it. The draws are a Bayesian bootstrap.
"""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.inference.draws import SEED
from rmareport.stats.inference.nonparametric import survival_curve
from rmareport.stats.lives import Lives, weighted_quantiles
from rmareport.stats.numerics import Array, ignoring_float_warnings

# With fewer failures than this, the curve is too rough to hold anything against.
_FEWEST_FAILURES = 10
# The curve ends where fewer items than this are at risk.
_FEWEST_AT_RISK = 5
# Some items must have been watched from below this share of the median age at failure, or the curve has no beginning.
_NEARLY_NEW = 0.1
# Beyond the curve's end, the hazard is that of the last so many failures.
_FAILURES_IN_TAIL = 5
_DRAWS = 400
# A failure's age is vague if its range is wider than this share of the median, and at most this share may be so.
_WIDE_RANGE = 0.15
_MOST_VAGUE = 0.2
# A large sample's steps are merged into about twice this many. Those at the start stay fine.
_MERGED_STEPS = 100


@dataclass(frozen=True)
class ObservedCurve:
    """The first row of the hazards is the estimate, and the other rows are its draws."""

    ages: Array
    cumulative_hazards: Array
    tail_hazards: Array  # This is the constant hazard that is assumed beyond the last of the ages.

    @property
    def seen_to(self) -> float:
        return float(self.ages[-1])

    @property
    def surviving_at_end(self) -> float:
        return float(np.exp(-self.cumulative_hazards[0, -1]))

    def as_steps_up_to(self, age: float) -> "ObservedCurve":
        """The curve in which nothing fails between this age and the last failure before it."""
        place = int(np.searchsorted(self.ages, age))
        if place == len(self.ages) or self.ages[place] == age:
            return self
        reached = self.cumulative_hazards[:, place - 1] if place else 0
        hazards = np.insert(self.cumulative_hazards, place, reached, axis=1)
        return ObservedCurve(np.insert(self.ages, place, age), hazards, self.tail_hazards)

    def cumulative_hazard(self, ages: Array) -> Array:
        starts = np.r_[0, self.ages]
        at_starts = np.c_[np.zeros(len(self.tail_hazards)), self.cumulative_hazards]
        hazards = np.c_[np.diff(at_starts) / np.diff(starts), self.tail_hazards]
        stretch = np.searchsorted(starts, ages, side="right") - 1
        return at_starts[:, stretch] + hazards[:, stretch] * (ages - starts[stretch])


@ignoring_float_warnings
def observed_curve(lives: Lives) -> ObservedCurve | None:
    """The curve, or None if too few items failed, or too few were watched while young."""
    if lives.failures < _FEWEST_FAILURES or not _begins_near_new(lives):
        return None
    steps = survival_curve(lives)
    is_known = np.logical_and.accumulate((steps.at_risk >= _FEWEST_AT_RISK) & (steps.reliability > 0))
    if not is_known.any():
        return None
    kept = _merged_steps(int(is_known.sum()))
    ages = steps.times[kept]
    failures = np.diff(np.cumsum(steps.failures)[kept], prepend=0)
    hazard_in_step = np.diff(-np.log(steps.reliability[kept]), prepend=0)

    # In each step, the share that fails has the beta distribution of its failures and its survivors.
    rng = np.random.default_rng(SEED)
    survivors = failures / np.expm1(hazard_in_step)
    drawn = np.log1p(
        rng.gamma(failures, size=(_DRAWS, len(ages))) / rng.gamma(survivors + 0.5, size=(_DRAWS, len(ages)))
    )
    tail_failures, tail_exposure = _tail(lives, ages[-1])
    curve = ObservedCurve(
        ages=ages,
        cumulative_hazards=np.cumsum(np.vstack([hazard_in_step, drawn]), axis=1),
        tail_hazards=np.r_[tail_failures, rng.gamma(tail_failures, size=_DRAWS)] / tail_exposure,
    )
    before_lump = lives.last_age_before_lump
    return curve.as_steps_up_to(before_lump) if before_lump else curve


def is_curve_sharp(lives: Lives) -> bool:
    """Turnbull's estimate puts the failures of a wide range at a few ages, and the draws take those for certain."""
    median = weighted_quantiles(lives.upper[lives.failed], lives.count[lives.failed], 0.5)
    is_vague = lives.failed & (lives.upper - lives.lower > _WIDE_RANGE * median)
    return bool(lives.count[is_vague].sum() <= _MOST_VAGUE * lives.failures)


def _begins_near_new(lives: Lives) -> bool:
    median = weighted_quantiles(lives.upper[lives.failed], lives.count[lives.failed], 0.5)
    return bool(lives.entry.min() <= _NEARLY_NEW * median)


def _merged_steps(count: int) -> Array:
    """The index of each step that is kept."""
    spread = np.r_[np.linspace(1, count, _MERGED_STEPS), np.geomspace(1, count, _MERGED_STEPS)]
    return np.unique(spread.round().astype(int)) - 1


def _tail(lives: Lives, curve_end: float) -> tuple[float, float]:
    """The failures and the time at risk beyond the curve's end, or beyond the earlier age that leaves enough of them.

    Where the hazard is still rising, that understates it, and so understates what planned replacement saves.
    """
    ends = np.where(lives.failed, (lives.lower + lives.upper) / 2, lives.lower)
    share_before = 1 - _FAILURES_IN_TAIL / lives.failures
    first_of_the_last = weighted_quantiles(ends[lives.failed], lives.count[lives.failed], share_before)
    start = min(curve_end, ends[ends < first_of_the_last].max(initial=0))
    exposure = lives.count @ np.maximum(ends - np.maximum(lives.entry, start), 0)
    return float(lives.count[lives.failed & (ends > start)].sum()), float(exposure)

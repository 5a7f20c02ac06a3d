"""Whether a model fits, by a likelihood-ratio test that is valid under any censoring and late entry.

The ages are cut into bands with equal numbers of failures, and the model's hazard may be multiplied by a free factor
in each. If that raises the likelihood by more than chance would, the model has the wrong form.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rmareport.stats.lives import Lives, weighted_quantiles
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings

# A model fits poorly below this p-value. It is strict, because a fleet has many groups.
POOR_FIT = 0.01

# With fewer failures than this the test has no power, and χ² does not hold.
_FEWEST_FAILURES = 10
_FAILURES_IN_BAND = 6
_FEWEST_BANDS = 3
_MOST_BANDS = 8
# The factors need only be exact enough to give a p-value.
_SETTLED_FACTOR = 1e-3
_MOST_EM_STEPS = 300

# Below the first of these cumulative hazards a failure is equally likely anywhere in a range. Above the second,
# e to that power would overflow.
_NARROW_RANGE = 1e-9
_WIDE_RANGE = 700


@ignoring_float_warnings
def fit_p_value(lives: Lives, model: LifeModel, *, is_fitted: bool = True) -> float | None:
    """The p-value, or None if there are too few failures or too few distinct ages to tell."""
    if lives.failures < _FEWEST_FAILURES:
        return None
    edges, has_empty_tail = _band_edges(lives)
    bands = len(edges) - 1
    if bands < _FEWEST_BANDS:
        return None
    # The band after the last failure is empty by construction, and what it adds is χ² on two degrees of freedom.
    degrees_of_freedom = bands - is_fitted + has_empty_tail
    banded = _BandedHazard.of(lives, model, edges)
    gain = banded.log_likelihood(banded.best_factors()) - banded.log_likelihood(np.ones(bands))
    return float(special.chdtrc(degrees_of_freedom, 2 * max(gain, 0))) if np.isfinite(gain) else 0.0


@dataclass(frozen=True)
class _BandedHazard:
    """How a model's cumulative hazard and a sample's failures fall into bands of age."""

    survived: Array  # The hazard that the items are known to have survived, in each band.
    exact_failures: Array  # The number of them in each band.
    ranges: Array  # For each range in which items failed, the hazard that it covers in each band.
    failures_in_range: Array

    @classmethod
    def of(cls, lives: Lives, model: LifeModel, edges: Array) -> "_BandedHazard":
        at_edges = model.cumulative_hazard(edges)

        def by_band(start: Array, end: Array) -> Array:
            at_start = model.cumulative_hazard(start)[:, None]
            at_end = model.cumulative_hazard(end)[:, None]
            return np.maximum(np.minimum(at_end, at_edges[1:]) - np.maximum(at_start, at_edges[:-1]), 0)

        band_of_failure = np.searchsorted(edges, lives.upper[lives.exact]) - 1
        return cls(
            survived=lives.count @ by_band(lives.entry, lives.lower),
            exact_failures=np.bincount(band_of_failure, lives.count[lives.exact], len(edges) - 1),
            ranges=by_band(lives.lower[lives.ranged], lives.upper[lives.ranged]),
            failures_in_range=lives.count[lives.ranged],
        )

    def log_likelihood(self, factors: Array) -> float:
        """ln L with each band's hazard multiplied by its factor, apart from a constant."""
        of_ranges = self.failures_in_range @ np.log(-np.expm1(-self.ranges @ factors))
        return float(special.xlogy(self.exact_failures, factors).sum() - self.survived @ factors + of_ranges)

    def best_factors(self) -> Array:
        """The EM algorithm finds them. Its missing data are the events of a Poisson process within each range."""
        factors = np.ones(len(self.survived))
        exposure = np.maximum(self.survived + self.failures_in_range @ self.ranges, TINY)
        for _ in range(_MOST_EM_STEPS if len(self.failures_in_range) else 1):
            previous = factors
            events_in_ranges = factors * ((self.failures_in_range / -np.expm1(-self.ranges @ factors)) @ self.ranges)
            factors = (self.exact_failures + events_in_ranges) / exposure
            if np.abs(factors - previous).max() < _SETTLED_FACTOR:
                break
        return factors


def _band_edges(lives: Lives) -> tuple[Array, bool]:
    """The edges from 0 to infinity, and whether the last band holds only items that outlived every failure."""
    ages = lives.upper[lives.failed]
    bands = int(np.clip(lives.failures // _FAILURES_IN_BAND, _FEWEST_BANDS, _MOST_BANDS))
    quantiles = weighted_quantiles(ages, lives.count[lives.failed], np.arange(1, bands) / bands)
    distinct = np.unique(ages)
    index = np.unique(np.searchsorted(distinct, quantiles))
    index = index[index < len(distinct) - 1]
    inner = distinct[index] if lives.ranged.any() else (distinct[index] + distinct[index + 1]) / 2
    has_empty_tail = bool(lives.lower.max() > distinct[-1])
    return np.r_[0, inner, distinct[-1:] if has_empty_tail else [], np.inf], has_empty_tail


@ignoring_float_warnings
def expected_failures(lives: Lives, model: LifeModel) -> float:
    """The model's cumulative hazard over the time each item was at risk. Its mean is the number of failures."""
    survived = model.cumulative_hazard(lives.lower) - model.cumulative_hazard(lives.entry)
    in_range = model.cumulative_hazard(lives.exit) - model.cumulative_hazard(lives.lower)
    # Of a range, only the part before the failure was at risk. That is the mean of a truncated exponential.
    cut_off = in_range / np.expm1(np.minimum(in_range, _WIDE_RANGE)) * (in_range < _WIDE_RANGE)
    before_failure = np.where(in_range > _NARROW_RANGE, 1 - cut_off, in_range / 2)
    return float(lives.count @ (survived + before_failure))

"""Small-sample corrections, by a seeded parametric bootstrap that keeps the sample's own censoring.

With few failures, the signed root of the likelihood ratio is not a standard normal number. Its real quantiles come from
samples that are simulated under a model, and they take the place of the normal ones.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from rmareport.stats.inference.draws import SEED
from rmareport.stats.inference.fit import FEWEST_FAILURES
from rmareport.stats.inference.location_scale.likelihood import Likelihood
from rmareport.stats.inference.location_scale.newton import SCALE_ONLY, Maximum, maximise
from rmareport.stats.inference.location_scale.simulation import censoring_scheme, simulate_samples
from rmareport.stats.inference.uncertainty import Pivot, Region, Side
from rmareport.stats.lives import Lives
from rmareport.stats.numerics import Array

SAMPLES = 1000
# With fewer fitted samples than this, a quantile in the tail is mostly noise.
_FEWEST_FITTED = 200
# Simulated fits need only be exact beside the simulation's own noise.
_FREE_FIT_TOLERANCE = 1e-5
_HELD_FIT_TOLERANCE = 1e-4
# A simulated shape this many times the true one comes from a sample that has no real maximum.
_RUNAWAY_SHAPE = 1e3
# Below this many failures the root's distribution depends on the true model. Failures in ranges count half.
_DEPENDS_ON_MODEL_BELOW = 15
# The simulation is then repeated at the bound, at most this often, until the root moves by less than this.
_MOST_ROUNDS = 3
_SETTLED_ROOT = 0.3
# A simulated root can be 0 or less, but the region needs some size for its edge to be traced.
_SMALLEST_ROOT = 0.05


@dataclass(frozen=True)
class Resamples:
    """Samples that are simulated under the model (a, b) with the censoring of `lives`, and then each fitted."""

    lives: Lives
    likelihood: Likelihood
    a: float
    b: float
    is_shape_fixed: bool
    size: int = SAMPLES

    @cached_property
    def _fitted(self) -> tuple[Likelihood, Maximum]:
        """A sample with too few failures, or without a maximum, is left out: a real one would not be fitted either."""
        rng = np.random.default_rng(SEED)
        scheme = censoring_scheme(self.lives, rng)
        fewest = 1 if self.is_shape_fixed else FEWEST_FAILURES
        truth = self.likelihood.model(self.a, self.b)
        samples = simulate_samples(scheme, truth, self.likelihood.centre, fewest, self.size, rng)
        count = len(samples.survived.y)
        along = SCALE_ONLY if self.is_shape_fixed else None
        maxima = maximise(samples, np.full(count, self.a), np.full(count, self.b), along, _FREE_FIT_TOLERANCE)
        kept = np.flatnonzero(maxima.is_found & (maxima.b < _RUNAWAY_SHAPE * self.b))
        return samples.rows(kept), maxima.picked(kept)

    @property
    def are_enough(self) -> bool:
        return len(self._fitted[1].a) >= _FEWEST_FITTED

    def signed_roots(self, pivot: Pivot) -> Array:
        """For each sample, the root of the likelihood ratio for the pivot's true value, with the sign of its error."""
        samples, maxima = self._fitted
        a = np.full_like(maxima.a, self.a)
        b = np.full_like(maxima.b, self.b)
        if self.is_shape_fixed:
            held_at_truth = samples.at(a, b)
            error = maxima.a - a
        elif isinstance(pivot, str):
            held_at_truth = maximise(samples, a, b, SCALE_ONLY, _HELD_FIT_TOLERANCE).derivatives
            error = maxima.b - b
        else:
            # The models that share the true age at this z lie on a line in (a, b).
            true_y = (self.a + pivot) / self.b
            held_at_truth = maximise(samples, a, b, (true_y, 1), _HELD_FIT_TOLERANCE).derivatives
            error = (maxima.a + pivot) / maxima.b - true_y
        return np.sign(error) * np.sqrt(2 * np.maximum(maxima.derivatives.value - held_at_truth.value, 0))

    def critical_root(self, confidence: float, pivot: Pivot, side: Side) -> float:
        roots = self.signed_roots(pivot)
        return float(np.quantile(roots if side == "lower" else -roots, (1 + confidence) / 2, method="weibull"))

    def unbiased_shape(self) -> float:
        """The fitted shape, divided by the median factor by which the simulated fits overstate it."""
        return float(self.b**2 / np.median(self._fitted[1].b))


def calibrated_root(
    at_fit: Resamples, region_at: Callable[[float], Region], confidence: float, pivot: Pivot, side: Side
) -> float:
    """The root whose region gives one side of two-sided bounds on the pivot.

    With few failures, the samples are simulated under the model at the bound itself, and not under the fit. That is the
    model which the bound must only just fail to reject.
    """
    lives = at_fit.lives
    if lives.failures >= _DEPENDS_ON_MODEL_BELOW * (2 if lives.ranged.any() else 1):
        return max(at_fit.critical_root(confidence, pivot, side), _SMALLEST_ROOT)
    root = float(special.ndtri((1 + confidence) / 2))
    for _ in range(_MOST_ROUNDS):
        at_bound = _resamples_at_bound(at_fit, region_at(max(root, _SMALLEST_ROOT)), pivot, side)
        if at_bound is None or not at_bound.are_enough:
            break
        previous = root
        root = at_bound.critical_root(confidence, pivot, side)
        if abs(root - previous) < _SETTLED_ROOT:
            break
    return max(root, _SMALLEST_ROOT)


def _resamples_at_bound(at_fit: Resamples, region: Region, pivot: Pivot, side: Side) -> Resamples | None:
    """The resamples under the model that gives this bound, or None if the region is open there."""
    values = -region.edge.sigma if isinstance(pivot, str) else region.edge.log_age_at(pivot)
    at_bound = np.argmin(values) if side == "lower" else np.argmax(values)
    if region.is_open[at_bound]:
        return None
    a, b = at_fit.likelihood.coordinates(region.edge.picked(at_bound))
    return replace(at_fit, a=a[0], b=b[0])

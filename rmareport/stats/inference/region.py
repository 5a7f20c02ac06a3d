"""Confidence bounds on any function of a model's parameters.

Likelihood-ratio bounds are the function's extremes over the region where ln L is within root² / 2 of its maximum.
The region's edge is traced once, and then serves every function.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from rmareport.stats.inference.likelihood import Likelihood, Top, climb
from rmareport.stats.lives import Array, Mask, Values
from rmareport.stats.models.model import LifeModel, quietly

# Takes a model whose parameters are arrays, and gives values along the last axis, on a scale that has no limits.
Quantity = Callable[[LifeModel], Values]
# What a quantity grows with: the shape, or the age at a given z. None if neither.
Target = float | Literal["shape"] | None

_EDGE_POINTS = 1024
_FURTHEST_LOG_B = np.array([7.0, 4.6])  # a region that reaches 1/1000 or 100 times the fitted shape counts as open


class Uncertainty(Protocol):
    def span(self, quantity: Quantity, target: Target = None) -> tuple[Values, Values]:
        """The lower and upper bound; infinite where none exists."""


@dataclass(frozen=True)
class Region:
    """Points on the edge. Those that are `is_open` mark where the search stopped and the region did not."""

    edge: LifeModel
    is_open: Mask

    @quietly
    def span(self, quantity: Quantity, target: Target = None) -> tuple[Values, Values]:
        values = np.asarray(quantity(self.edge))
        lower, upper = np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)
        if self.is_open.any():
            beyond = values[..., self.is_open]
            lower = np.where(np.fmin.reduce(beyond, axis=-1) <= lower, -np.inf, lower)
            upper = np.where(np.fmax.reduce(beyond, axis=-1) >= upper, np.inf, upper)
        return lower, upper

    def thinned(self, points: int) -> "Region":
        """Fewer points, for a quantity that is costly to compute."""
        keep = np.unique(np.linspace(0, len(self.is_open) - 1, points + 1).round().astype(int))
        return Region(LifeModel(self.edge.family, self.edge.mu[keep], self.edge.sigma[keep]), self.is_open[keep])


@dataclass(frozen=True)
class Fisher:
    """Bounds of ± root standard errors on the quantity's own unlimited scale, by the delta method."""

    likelihood: Likelihood
    top: Top
    root: float
    is_shape_fixed: bool

    @quietly
    def span(self, quantity: Quantity, target: Target = None) -> tuple[Values, Values]:
        step = 1e-4 * standard_steps(self.top, self.is_shape_fixed)
        a, b = (np.r_[x, x + row, x - row] for x, row in zip((self.top.a[0], self.top.b[0]), step, strict=True))
        values = np.asarray(quantity(self.likelihood.model(a, b)))
        error = np.linalg.norm(values[..., 1:3] - values[..., 3:5], axis=-1) / 2e-4
        return values[..., 0] - self.root * error, values[..., 0] + self.root * error


def standard_steps(top: Top, is_shape_fixed: bool) -> Array:
    """A square root of the covariance of (a, b): its columns are independent steps of one standard error."""
    aa, ab, bb = top.terms.aa[0], top.terms.ab[0], top.terms.bb[0]
    b_error = 0.0 if is_shape_fixed else 1 / np.sqrt(ab**2 / aa - bb)
    return np.array([[1 / np.sqrt(-aa), -ab / aa * b_error], [0, b_error]])


@quietly
def likelihood_region(likelihood: Likelihood, top: Top, root: float, is_shape_fixed: bool) -> Region:
    """Slice the region at values of b, and find both ends of each slice in a."""
    level = top.terms.value[0] - root**2 / 2
    if is_shape_fixed:
        a, is_open = _slice_ends(likelihood, top, level)
        return Region(likelihood.model(a, np.tile(top.b, 2)), is_open)
    ridge, open_ends = _ridge(likelihood, top, root)
    log_low, log_high = np.log(ridge[1, [0, -1]])

    def log_b(slices: int, count: int) -> Array:
        """Spaced like a circle's shadow, which makes the edge a smooth periodic function of the angle."""
        return (log_low + log_high) / 2 - (log_high - log_low) / 2 * np.cos(np.pi * np.arange(count) / slices)

    width = log_high - log_low
    slices = 256 if open_ends.any() else 4 if width < 0.05 else 8 if width < 0.8 else 32
    while True:
        b = np.exp(log_b(slices, slices + 1))[slice(None) if open_ends.any() else slice(1, -1)]
        tops = climb(likelihood, np.interp(b, ridge[1], ridge[0]), b, along=(1, 0), tolerance=1e-5)
        ends, is_open = _slice_ends(likelihood, tops, level)
        if open_ends.any() or slices >= 256:
            is_open[[0, len(b)]] |= open_ends[0]
            is_open[[len(b) - 1, -1]] |= open_ends[1]
            return Region(likelihood.model(ends, np.tile(b, 2)), is_open)
        around = np.r_[ridge[0, 0], ends[: len(b)], ridge[0, -1], ends[len(b) :][::-1]]
        waves = np.fft.rfft(around)
        if not is_open.any() and np.abs(waves[-1]) + np.abs(waves[-2]) / 10 < 1e-4 * np.abs(waves[1]):
            waves[-1] /= 2
            a = np.fft.irfft(waves, _EDGE_POINTS) * _EDGE_POINTS / len(around)
            edge = likelihood.model(a, np.exp(log_b(_EDGE_POINTS // 2, _EDGE_POINTS)))
            return Region(edge, np.zeros(_EDGE_POINTS, dtype=bool))
        slices *= 2


def _ridge(likelihood: Likelihood, top: Top, root: float) -> tuple[Array, Mask]:
    """Follow the best a for each b, down and up, to where the region ends. Returns (a, b) in order of b."""
    sides = np.array([-1.0, 1.0])
    here = Top(np.tile(top.a, 2), np.tile(top.b, 2), type(top.terms)(*np.tile(top.terms, 2)), top.found)
    visited = [(top.a, top.b)]

    def signed_root(distance: Array) -> tuple[Array, Array]:
        nonlocal here
        b = top.b[0] * np.exp(sides * distance)
        drift = np.nan_to_num(-here.terms.ab / here.terms.aa, posinf=0, neginf=0) * (b - here.b)
        here = climb(likelihood, here.a + drift, b, along=(1, 0), tolerance=1e-7)
        visited.append((here.a, here.b))
        reached = np.sqrt(2 * np.maximum(top.terms.value[0] - here.terms.value, 0))
        return reached - root, -sides * here.b * here.terms.b / reached

    start = min(root * standard_steps(top, False)[1, 1] / top.b[0], 0.7)
    _, is_open = _solve(signed_root, np.full(2, start), _FURTHEST_LOG_B, stride=0.7)
    points: Array = np.concatenate(visited, axis=1)
    points = points[:, (points[1] >= here.b[0]) & (points[1] <= here.b[1])]
    return points[:, np.argsort(points[1], kind="stable")], is_open


def _slice_ends(likelihood: Likelihood, tops: Top, level: float) -> tuple[Array, Mask]:
    """For each slice, the a below its top and then the a above it at which ln L falls to `level`."""
    sides = np.repeat([-1.0, 1.0], len(tops.a))
    a, b, peak, curve = (np.tile(x, 2) for x in (tops.a, tops.b, tops.terms.value, tops.terms.aa))
    depth = np.sqrt(2 * np.maximum(peak - level, 1e-12))

    def signed_root(distance: Array) -> tuple[Array, Array]:
        terms = likelihood.at(a + sides * distance, b)
        reached = np.sqrt(2 * np.maximum(peak - terms.value, 0))
        return reached - depth, -sides * terms.a / reached

    start = np.fmin(depth / np.sqrt(np.abs(curve)), 3)
    distance, is_open = _solve(signed_root, start, 200 + 20 * b, stride=np.inf)
    return a + sides * distance, is_open


def _solve(
    function: Callable[[Array], tuple[Array, Array]], x: Array, limit: Array, stride: float
) -> tuple[Array, Mask]:
    """The root above 0 of each rising function, by Newton's method inside a bracket. Open where `limit` comes first."""
    low, high = np.zeros_like(x), np.full_like(x, np.inf)
    for _ in range(80):
        value, slope = function(x)
        is_open = (x >= limit) & (value < 0)
        is_done = is_open | (np.abs(value) < 2e-6) | (high - low < 1e-9 * x)
        if is_done.all():
            break
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        newton = x - value / slope
        fallback = np.where(np.isfinite(high), (low + high) / 2, 2 * x)
        following = np.where((newton > low) & (newton < high), newton, fallback)
        x = np.where(is_done, x, np.minimum(following, np.minimum(limit, np.minimum(x + stride, 4 * x))))
    return x, is_open

"""The edge of the likelihood-ratio region: the models whose ln L lies root² / 2 below the maximum.

The profile likelihood gives the lowest and the highest shape in the region. Between them the region is sliced at
several shapes, and both ends of each slice are found. The edge is traced once, and then serves every figure.
"""

from collections.abc import Callable

import numpy as np

from rmareport.stats.inference.location_scale.likelihood import Likelihood
from rmareport.stats.inference.location_scale.newton import SCALE_ONLY, Maximum, maximise
from rmareport.stats.inference.uncertainty import Region
from rmareport.stats.numerics import Array, Mask, ignoring_float_warnings

# A smooth edge is interpolated to this many points, which puts a bound within 0.0005% of the half-width.
_EDGE_POINTS = 1024
_MOST_SLICES = 256
# A narrower region is more nearly an ellipse. These are widths in ln b, each with the slices that it first gets.
_SLICES_BY_WIDTH = ((0.05, 4), (0.8, 8), (np.inf, 32))
# There are enough slices once the edge's finest wave is this small beside its main one.
_NEGLIGIBLE_WAVE = 1e-4
# A region that reaches a thousandth of the fitted shape, or 100 times it, counts as open on that side.
_FURTHEST_LOG_B = np.array([7.0, 4.6])
# The profile is followed in strides that at most double or halve the shape, so that each search starts near its goal.
_STRIDE_IN_LOG_B = 0.7
# A slice counts as open once it reaches this far in a, and so much further for each unit of b.
_FURTHEST_A = 200
_FURTHEST_A_PER_B = 20
_LONGEST_FIRST_STEP_IN_A = 3
# The best a is found more exactly where it fixes the shape's bounds than where it is only the middle of a slice.
_PROFILE_TOLERANCE = 1e-7
_SLICE_TOLERANCE = 1e-5
# A point is on the edge if its root is this near, or if its bracket has shrunk to rounding.
_ROOT_TOLERANCE = 2e-6
_BRACKET_TOLERANCE = 1e-9
_MOST_STEPS = 80
_LEAST_DEPTH = 1e-12

# For each distance: by how much the root there exceeds the one that is sought, and the slope of that.
Excess = Callable[[Array], tuple[Array, Array]]


@ignoring_float_warnings
def likelihood_region(likelihood: Likelihood, maximum: Maximum, root: float, is_shape_fixed: bool) -> Region:
    level = maximum.derivatives.value[0] - root**2 / 2
    if is_shape_fixed:
        a, is_open = _slice_ends(likelihood, maximum, level)
        return Region(likelihood.model(a, np.tile(maximum.b, 2)), is_open)

    profile_a, profile_b, is_open_at = _profile(likelihood, maximum, root)

    def sliced_at(b: Array) -> tuple[Array, Mask]:
        middles = maximise(likelihood, np.interp(b, profile_b, profile_a), b, SCALE_ONLY, _SLICE_TOLERANCE)
        return _slice_ends(likelihood, middles, level)

    if is_open_at.any():
        b = _shapes_around_edge(profile_b, _MOST_SLICES, _MOST_SLICES + 1)
        a, is_open = sliced_at(b)
        is_open[[0, len(b)]] |= is_open_at[0]
        is_open[[len(b) - 1, -1]] |= is_open_at[1]
        return Region(likelihood.model(a, np.tile(b, 2)), is_open)

    width = np.log(profile_b[-1]) - np.log(profile_b[0])
    slices = next((count for widest, count in _SLICES_BY_WIDTH if width < widest), _MOST_SLICES)
    while True:
        b = _shapes_around_edge(profile_b, slices, slices + 1)[1:-1]
        a, is_open = sliced_at(b)
        if slices >= _MOST_SLICES:
            return Region(likelihood.model(a, np.tile(b, 2)), is_open)
        around_edge = np.r_[profile_a[0], a[: len(b)], profile_a[-1], a[len(b) :][::-1]]
        if not is_open.any() and (smooth_a := _interpolated(around_edge)) is not None:
            smooth_b = _shapes_around_edge(profile_b, _EDGE_POINTS // 2, _EDGE_POINTS)
            return Region.closed(likelihood.model(smooth_a, smooth_b))
        slices *= 2


def _shapes_around_edge(profile_b: Array, slices: int, count: int) -> Array:
    """Values of b that are spaced like the shadow of points on a circle. At them, a is a smooth periodic function."""
    log_low, log_high = np.log(profile_b[[0, -1]])
    angles = np.pi * np.arange(count) / slices
    return np.exp((log_low + log_high) / 2 - (log_high - log_low) / 2 * np.cos(angles))


def _interpolated(around_edge: Array) -> Array | None:
    """Many more points of a periodic function, from its Fourier series; or None if these are too few to show it."""
    waves = np.fft.rfft(around_edge)
    finest = np.abs(waves[-1]) + np.abs(waves[-2]) / 10
    if not finest < _NEGLIGIBLE_WAVE * np.abs(waves[1]):
        return None
    waves[-1] /= 2  # A longer series counts the last wave twice.
    return np.fft.irfft(waves, _EDGE_POINTS) * _EDGE_POINTS / len(around_edge)


def _profile(likelihood: Likelihood, maximum: Maximum, root: float) -> tuple[Array, Array, Mask]:
    """Follow the best a for each b, down and up, to where the region ends.

    This gives a and b in order of b, and whether the region is open at the lowest and at the highest b.
    """
    sides = np.array([-1.0, 1.0])
    here = maximum.picked([0, 0])
    visited = [(maximum.a, maximum.b)]

    def excess(distance: Array) -> tuple[Array, Array]:
        nonlocal here
        b = maximum.b[0] * np.exp(sides * distance)
        drift = np.nan_to_num(-here.derivatives.ab / here.derivatives.aa, posinf=0, neginf=0) * (b - here.b)
        here = maximise(likelihood, here.a + drift, b, SCALE_ONLY, _PROFILE_TOLERANCE)
        visited.append((here.a, here.b))
        reached = np.sqrt(2 * np.maximum(maximum.derivatives.value[0] - here.derivatives.value, 0))
        return reached - root, -sides * here.b * here.derivatives.b / reached

    if_normal = root * maximum.standard_steps(is_shape_fixed=False)[1, 1] / maximum.b[0]
    first_distance = np.full(2, min(if_normal, _STRIDE_IN_LOG_B))
    _, is_open = _distance_to_edge(excess, first_distance, _FURTHEST_LOG_B, _STRIDE_IN_LOG_B)

    a, b = np.concatenate(visited, axis=1)
    is_inside = (b >= here.b[0]) & (b <= here.b[1])
    order = np.argsort(b[is_inside], kind="stable")
    return a[is_inside][order], b[is_inside][order], is_open


def _slice_ends(likelihood: Likelihood, middles: Maximum, level: float) -> tuple[Array, Mask]:
    """The values of a at which ln L falls to `level`: first those below each slice's middle, and then those above."""
    sides = np.repeat([-1.0, 1.0], len(middles.a))
    a = np.tile(middles.a, 2)
    b = np.tile(middles.b, 2)
    peak = np.tile(middles.derivatives.value, 2)
    root = np.sqrt(2 * np.maximum(peak - level, _LEAST_DEPTH))

    def excess(distance: Array) -> tuple[Array, Array]:
        here = likelihood.at(a + sides * distance, b)
        reached = np.sqrt(2 * np.maximum(peak - here.value, 0))
        return reached - root, -sides * here.a / reached

    if_normal = root / np.sqrt(np.abs(np.tile(middles.derivatives.aa, 2)))
    first_distance = np.fmin(if_normal, _LONGEST_FIRST_STEP_IN_A)
    distance, is_open = _distance_to_edge(excess, first_distance, _FURTHEST_A + _FURTHEST_A_PER_B * b, np.inf)
    return a + sides * distance, is_open


def _distance_to_edge(excess: Excess, distance: Array, limit: Array, stride: float) -> tuple[Array, Mask]:
    """Where each rising `excess` is 0, by Newton's method inside a bracket. It is open if the `limit` comes first."""
    inside = np.zeros_like(distance)
    outside = np.full_like(distance, np.inf)
    for _ in range(_MOST_STEPS):
        value, slope = excess(distance)
        is_open = (distance >= limit) & (value < 0)
        is_done = is_open | (np.abs(value) < _ROOT_TOLERANCE) | (outside - inside < _BRACKET_TOLERANCE * distance)
        if is_done.all():
            break
        inside = np.where(value < 0, distance, inside)
        outside = np.where(value < 0, outside, distance)
        by_newton = distance - value / slope
        by_bracket = np.where(np.isfinite(outside), (inside + outside) / 2, 2 * distance)
        proposed = np.where((by_newton > inside) & (by_newton < outside), by_newton, by_bracket)
        furthest = np.minimum(limit, np.minimum(distance + stride, 4 * distance))
        distance = np.where(is_done, distance, np.minimum(proposed, furthest))
    return distance, is_open

"""Climb a surface from many starts at once, by Newton's method with differences for derivatives.

Points are the columns of an array. A surface gives the height of each, and minus infinity where a point is not allowed.
"""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from rmareport.stats.numerics import Array, ignoring_float_warnings

Height = Callable[[Array], Array]

# Derivatives are differences over this step. It balances their own error against rounding.
_STEP = 2e-4
# No coordinate moves further than this at once. All are logarithms or the like.
_LONGEST_STEP = 1.5
# These multiples of Newton's step are tried, and the best is taken.
_TRIED_LENGTHS = np.array([2, 1, 0.5, 0.15, 0.03])
# Where the surface is flatter than this, or curves upwards, the step is taken as if it curved down.
_LEAST_CURVATURE = 1e-4
# A search ends when a step gains less than this. It is cut short if so many steps like its last would not be enough.
_SETTLED_GAIN = 1e-7
_HOPELESS_STEPS = 8
_MOST_STEPS = 60


@ignoring_float_warnings
def climb(height: Height, starts: Array, needed: float = -np.inf) -> tuple[Array, Array]:
    """The point at which each search ends, and its height. Searches that will not get to `needed` are cut short."""
    points = starts.copy()
    heights = height(points)
    active = np.flatnonzero(np.isfinite(heights))
    for _ in range(_MOST_STEPS):
        if not len(active):
            break
        trials = points[:, active, None] + _newton_steps(height, points[:, active])[..., None] * _TRIED_LENGTHS
        reached = height(trials.reshape(len(points), -1)).reshape(len(active), -1)
        gain = reached.max(axis=1) - heights[active]
        has_risen = gain > 0
        points[:, active[has_risen]] = trials[:, has_risen, reached.argmax(axis=1)[has_risen]]
        heights[active[has_risen]] += gain[has_risen]
        could_catch_up = heights[active] + _HOPELESS_STEPS * gain >= needed
        active = active[(gain > _SETTLED_GAIN) & could_catch_up]
    return points, heights


def _newton_steps(height: Height, points: Array) -> Array:
    gradient, hessian = slopes_and_curvatures(height, points)
    curvatures, axes = np.linalg.eigh(-hessian)
    along_axes = np.einsum("pij,pi->pj", axes, gradient) / np.maximum(np.abs(curvatures), _LEAST_CURVATURE)
    return np.einsum("pij,pj->ip", axes, np.clip(along_axes, -_LONGEST_STEP, _LONGEST_STEP))


@ignoring_float_warnings
def slopes_and_curvatures(height: Height, points: Array) -> tuple[Array, Array]:
    """For each point, the gradient and the Hessian. Both are 0 for a point so near a wall that they cannot be had."""
    size, count = points.shape
    offsets, (rows, columns) = _stencil(size)
    values = height((points[..., None] + offsets[:, None]).reshape(size, -1)).reshape(count, -1)
    values = np.where(np.isfinite(values).all(axis=1, keepdims=True), values - values[:, :1], 0)
    ahead, behind = np.split(values[:, 1:], 2, axis=1)

    curvatures = (ahead + behind) / _STEP**2
    hessian = curvatures[:, :size, None] * np.eye(size)
    crossed = (curvatures[:, size:] - curvatures[:, rows] - curvatures[:, columns]) / 2
    hessian[:, rows, columns] = hessian[:, columns, rows] = crossed
    return (ahead - behind)[:, :size] / (2 * _STEP), hessian


@cache
def _stencil(size: int) -> tuple[Array, Array]:
    """The point itself, a step along each coordinate and each pair of them, and the same backwards; and the pairs."""
    pairs = np.array(list(itertools.combinations(range(size), 2))).T
    single = _STEP * np.eye(size)
    forwards = np.c_[single, single[:, pairs[0]] + single[:, pairs[1]]]
    return np.c_[np.zeros(size), forwards, -forwards], pairs

"""A start for Newton's method that is already the maximum, for Weibull lives none of which failed in a range.

With r failures and S(b) = Σ w·e^(b·y) over the failures and the survivors, the best a for any b is ln(S / r). What is
left of ln L is r·ln b + b·Σy − r·ln S(b), a function of b alone. Without late entry, that has no second hill.
"""

import numpy as np

from rmareport.stats.inference.location_scale.likelihood import Likelihood
from rmareport.stats.models.families import family_named
from rmareport.stats.models.standard import SmallestExtremeValue
from rmareport.stats.numerics import Array

# The error that is left after a step of this share of b is about its square.
_LAST_STEP = 1e-5
# A step may lower b to this share, and raise it by at most as much as b itself does in a sample without a maximum.
_LOWEST_SHARE, _HIGHEST_SHARE = 0.3, 4.0
_MOST_STEPS = 40


def has_closed_form(likelihood: Likelihood) -> bool:
    """A regression's profile likelihood is searched as a `Likelihood` is, but it has none."""
    if not isinstance(likelihood, Likelihood) or likelihood.range_end.y.size:
        return False
    return isinstance(family_named(likelihood.family).standard, SmallestExtremeValue)


def better_start(
    likelihood: Likelihood, a: Array, b: Array, *, is_shape_held: bool, highest_b: float
) -> tuple[Array, Array]:
    """Where rounding spoils the closed form, (a, b) stays. A sample without a maximum passes `highest_b`."""
    exact, survived = likelihood.exact, likelihood.survived
    y = np.atleast_2d(np.concatenate([exact.y, survived.y], axis=-1))
    weight = np.atleast_2d(np.concatenate([exact.weight, survived.weight], axis=-1))
    failures = np.atleast_1d(exact.weight.sum(axis=-1))
    # Ages are measured from the oldest, so that no term overflows.
    oldest = np.where(weight != 0, y, -np.inf).max(axis=1)
    y = np.minimum(y - oldest[:, None], 0)

    best_b = b
    if not is_shape_held:
        if (weight < 0).any() or len(y) != len(b):
            return a, b
        mean_failure = (exact.weight * exact.y).sum(axis=-1) / failures - oldest
        best_b = _best_shapes(y, weight, mean_failure, b, highest_b)
    total = np.einsum("...j,...j->...", np.exp(best_b[:, None] * y), weight)
    best_a = best_b * oldest + np.log(total / failures)
    is_sound = np.isfinite(best_a)
    return np.where(is_sound, best_a, a), np.where(is_sound, best_b, b)


def _best_shapes(y: Array, weight: Array, mean_failure: Array, start: Array, highest_b: float) -> Array:
    """Newton's method on each row. The slope and the curvature are per failure."""
    shapes = start.copy()
    active = np.arange(len(shapes))
    for _ in range(_MOST_STEPS):
        b = shapes[active]
        terms = weight * np.exp(b[:, None] * y)
        total = np.einsum("ij->i", terms)
        mean = np.einsum("ij,ij->i", terms, y) / total
        variance = np.einsum("ij,ij,ij->i", terms, y, y) / total - mean**2
        step = (1 / b + mean_failure - mean) / (1 / b**2 + variance)
        shapes[active] = np.minimum(np.maximum(b + step, _LOWEST_SHARE * b), _HIGHEST_SHARE * b)
        goes_on = (np.abs(step) > _LAST_STEP * b) & (b < highest_b)
        if not goes_on.all():
            active, y, weight, mean_failure = active[goes_on], y[goes_on], weight[goes_on], mean_failure[goes_on]
        if not len(active):
            break
    return shapes

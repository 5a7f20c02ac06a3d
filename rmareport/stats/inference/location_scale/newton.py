"""The maximum of the likelihood, by Newton's method."""

from typing import NamedTuple, Self

import numpy as np

from rmareport.stats.inference.location_scale.likelihood import VALUE, Derivatives, Likelihood, centred_log
from rmareport.stats.inference.location_scale.weibull_start import better_start, has_closed_form
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.numerics import Array, Mask, Values, ignoring_float_warnings

Direction = tuple[float, float]
# A search in this direction of (a, b) changes the scale and holds the shape.
SCALE_ONLY: Direction = (1, 0)

# One step may change a by 4 + |a|, and may lower b by 70% or raise it by 300%. Steps are measured against those limits.
_LONGEST_STEP_IN_A = 4
_LONGEST_FALL_IN_B = 0.7
_LONGEST_RISE_IN_B = 3
# A search has converged when its step is this small, which leaves an error far below it.
_CONVERGED_STEP = 1e-8
# With a step this small, a true gain in ln L is lost in rounding, so the step is taken on trust.
_TRUSTED_STEP = 1e-5
# A search is given up when failed steps have been shortened this far, or when the shape runs off beyond these limits.
_SHORTEST_DAMPING = 1e-9
_LOWEST_SHAPE = 1e-5
_HIGHEST_SHAPE = 1e7
_MOST_STEPS = 150
# In a large batch, the few searches that run off must not hold up the rest.
_LARGE_BATCH = 300
_MOST_STEPS_IN_LARGE_BATCH = 40
# A likelihood whose curvature in ln b is below this has only stalled in rounding, on its way to a limit.
_FLAT_CURVATURE = 1e-6
# The first shape keeps every |z| within about this, so that no term overflows.
_WIDEST_STARTING_Z = 5
# These keep a nearly singular Hessian from counting as concave, and a flat one from dividing by 0.
_SINGULAR = 1e-12
_LEAST_SHIFT = 1e-9
_LEAST_CURVATURE = 1e-200


class Maximum(NamedTuple):
    """Where each of several searches ended. `is_found` is false for one that ran off without reaching a maximum."""

    a: Array
    b: Array
    derivatives: Derivatives
    is_found: Mask

    def picked(self, index: Values) -> Self:
        derivatives = Derivatives(*np.array(self.derivatives)[:, index])
        return type(self)(self.a[index], self.b[index], derivatives, self.is_found[index])

    def standard_steps(self, is_shape_fixed: bool) -> Array:
        """A square root of the covariance of (a, b). Its columns are independent steps of one standard error."""
        aa, ab, bb = self.derivatives.aa[0], self.derivatives.ab[0], self.derivatives.bb[0]
        b_error = 0.0 if is_shape_fixed else 1 / np.sqrt(ab**2 / aa - bb)
        return np.array([[1 / np.sqrt(-aa), -ab / aa * b_error], [0, b_error]])


@ignoring_float_warnings
def find_maximum(lives: Lives, likelihood: Likelihood, fixed_sigma: float | None) -> Maximum | None:
    """The maximum of the likelihood of these lives, or None if it has none."""
    a, b = _starting_point(lives, likelihood, fixed_sigma)
    maximum = maximise(likelihood, np.array([a]), np.array([b]), along=SCALE_ONLY if fixed_sigma else None)
    reached = maximum.derivatives
    if not maximum.is_found[0] or not np.isfinite(reached.value[0]):
        return None
    curvature_in_log_b = -(reached.bb - reached.ab**2 / reached.aa) * maximum.b**2
    return None if not fixed_sigma and curvature_in_log_b[0] < _FLAT_CURVATURE else maximum


def _starting_point(lives: Lives, likelihood: Likelihood, fixed_sigma: float | None) -> tuple[float, float]:
    """A modest shape, and the a at which a Weibull of that shape expects just as many failures as were seen."""
    exits = centred_log(lives.exit, likelihood.centre)
    entries = centred_log(lives.entry, likelihood.centre)
    b = 1 / fixed_sigma if fixed_sigma else _WIDEST_STARTING_Z / max(np.abs(exits).max(), _WIDEST_STARTING_Z)
    highest = b * exits.max()
    log_exposure = highest + np.log(lives.count @ (np.exp(b * exits - highest) - np.exp(b * entries - highest)))
    log_hazard_at_centre = np.log(lives.failures) - log_exposure
    return -family_named(likelihood.family).standard.starting_z(log_hazard_at_centre), b


@ignoring_float_warnings
def maximise(
    likelihood: Likelihood, a: Array, b: Array, along: Direction | None = None, tolerance: float = _CONVERGED_STEP
) -> Maximum:
    """Climb from each (a, b), over the whole plane or only `along` one direction. A step that fails is shortened."""
    a = np.array(a, dtype=float)
    b = np.array(b, dtype=float)
    if along in (None, SCALE_ONLY) and has_closed_form(likelihood):
        a, b = better_start(likelihood, a, b, is_shape_held=along is not None, highest_b=_HIGHEST_SHAPE)
    reached = np.array(likelihood.at(a, b))
    is_found = np.zeros(len(a), dtype=bool)
    damping = np.ones(len(a))
    active = np.arange(len(a))
    for _ in range(_MOST_STEPS if len(a) < _LARGE_BATCH else _MOST_STEPS_IN_LARGE_BATCH):
        step_a, step_b, is_concave = _newton_step(Derivatives(*reached[:, active]), along)
        size = _size_against_limits(a[active], b[active], step_a, step_b)
        is_found[active] = is_concave & (size < tolerance)
        is_in_range = (b[active] > _LOWEST_SHAPE) & (b[active] < _HIGHEST_SHAPE)
        goes_on = (size >= tolerance) & (damping[active] > _SHORTEST_DAMPING) & is_in_range
        if not goes_on.any():
            break

        share_taken = (damping[active] / np.maximum(size, 1))[goes_on]
        active = active[goes_on]
        trial_a = a[active] + share_taken * step_a[goes_on]
        trial_b = b[active] + share_taken * step_b[goes_on]
        trial = np.array(likelihood.rows(active).at(trial_a, trial_b))

        is_trusted = (is_concave & (size < _TRUSTED_STEP))[goes_on] & np.isfinite(trial[VALUE])
        is_better = (trial[VALUE] > reached[VALUE, active]) | is_trusted
        moved = active[is_better]
        a[moved] = trial_a[is_better]
        b[moved] = trial_b[is_better]
        reached[:, moved] = trial[:, is_better]
        damping[active] = np.where(is_better, 1, damping[active] / 4)
    return Maximum(a, b, Derivatives(*reached), is_found)


def _size_against_limits(a: Array, b: Array, step_a: Array, step_b: Array) -> Array:
    """How long each step is, where 1 is the longest that may be taken."""
    limit_in_b = np.where(step_b < 0, _LONGEST_FALL_IN_B, _LONGEST_RISE_IN_B)
    return np.maximum(np.abs(step_a) / (_LONGEST_STEP_IN_A + np.abs(a)), np.abs(step_b) / b / limit_in_b)


def _newton_step(here: Derivatives, along: Direction | None) -> tuple[Array, Array, Mask]:
    """The step in a and in b, and whether the likelihood is concave here."""
    if along:
        u, v = along
        curvature = here.aa * u * u + 2 * here.ab * u * v + here.bb * v * v
        length = (here.a * u + here.b * v) / np.maximum(np.abs(curvature), _LEAST_CURVATURE)
        return length * u, length * v, curvature < 0
    is_concave = (here.aa < 0) & (here.aa * here.bb > here.ab**2 * (1 + _SINGULAR))
    # Where the surface curves up, shift the Hessian until it curves down, so that the step still climbs.
    highest_eigenvalue = (here.aa + here.bb) / 2 + np.hypot((here.aa - here.bb) / 2, here.ab)
    shift = np.where(is_concave, 0, 2 * np.abs(highest_eigenvalue) + _LEAST_SHIFT)
    aa = here.aa - shift
    bb = here.bb - shift
    determinant = aa * bb - here.ab**2
    return (here.ab * here.b - bb * here.a) / determinant, (here.ab * here.a - aa * here.b) / determinant, is_concave

"""Find the maximum of any family's likelihood, starting from the Weibull fit of the same lives."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy import optimize

from rmareport.errors import ConfigError
from rmareport.stats.inference.fit import RegularFit
from rmareport.stats.inference.location_scale.fit import LocationScaleFit, fit_location_scale
from rmareport.stats.inference.numerical.likelihood import Surface
from rmareport.stats.inference.numerical.region import RegionSearch
from rmareport.stats.inference.uncertainty import Pivot, Region, Side
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY, family_named
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings

_MOST_STEPS = 100
# A search stops once the slope for each failure is this small. It has reached a maximum if Newton's method would then
# move no coordinate by more than this. On the way to a limit at infinity, the slope vanishes but the step does not.
_LEVEL_SLOPE = 1e-7
_CONVERGED_STEP = 1e-3
# A smaller curvature cannot be told from rounding. It would mean a standard error of over 100 in a logarithm.
_FLAT_CURVATURE = 1e-4
# The slope of F over this relative step agrees with a right density to far better than this.
_SLOPE_STEP = 1e-5
_SAME_DENSITY = 1e-4


@dataclass(frozen=True, kw_only=True)
class NumericalFit(RegularFit):
    """Small-sample corrections are borrowed from the `reference` fit.

    They depend mostly on the number of failures and on the censoring, and little on the family.
    """

    surface: Surface
    maximum: Array
    standard_steps: Array
    reference: LocationScaleFit

    def models_at(self, standard_errors: Array) -> LifeModel:
        return self.surface.models(self.maximum[:, None] + self.standard_steps @ standard_errors)

    def trace_region(self, root: float) -> Region:
        return RegionSearch(self.surface, self.maximum, self.log_likelihood, self.standard_steps, root).region()

    def has_enough_simulated_fits(self) -> bool:
        return self.reference.has_enough_simulated_fits()

    def calibrated_root(self, confidence: float, pivot: Pivot, side: Side) -> float:
        own_side = self.reference.calibrated_root(confidence, pivot, side)
        if pivot != "shape" or (self.free_parameters <= 2 and self._is_shape_like_the_reference()):
            return own_side
        other_side = self.reference.calibrated_root(confidence, pivot, "upper" if side == "lower" else "lower")
        # Beside further parameters, it is unknown which way a small sample leads the shape astray.
        return other_side if self.free_parameters <= 2 else max(own_side, other_side)

    def _is_shape_like_the_reference(self) -> bool:
        """Whether a higher shape draws the lives closer together, as a Weibull's does, or spreads them."""
        higher_shape = replace(self.model, sigma=self.model.sigma / 1.01)
        as_fitted, if_higher = (model.b_life(90) / model.b_life(10) for model in (self.model, higher_shape))
        return bool(if_higher < as_fitted)


@ignoring_float_warnings
def fit_numerically(lives: Lives, family: str) -> NumericalFit | None:
    """The best of the maxima that the searches find, or None if they find none."""
    _require_density_to_match_hazard(family)
    has_fixed_shape = family_named(family).fixed_sigma is not None
    reference = fit_location_scale(lives, REFERENCE_FAMILY, shape=1 if has_fixed_shape else None)
    if reference is None:
        return None
    surface = Surface(lives, family, _anchor_age(lives, reference.model))
    searches = (_fit_from(start, surface, reference) for start in _starting_points(surface, reference.model))
    return max(filter(None, searches), key=lambda fit: fit.log_likelihood, default=None)


@cache
def _require_density_to_match_hazard(family: str) -> None:
    """The likelihood uses both formulas, so a slip in either would give a fit that looks sound and is wrong."""
    definition = family_named(family)
    model = LifeModel(family, 1.0, definition.fixed_sigma or 0.6, tuple(each.starts[0] for each in definition.further))
    ages = model.b_life(np.array([10, 50, 90]))
    step = _SLOPE_STEP * ages
    slope = (model.cdf(ages + step) - model.cdf(ages - step)) / (2 * step)
    if not (np.all(slope > 0) and np.allclose(np.exp(definition.log_density(model, ages)), slope, _SAME_DENSITY, 0)):
        raise ConfigError(f"In families/{family}.py, log_density does not give the density of cumulative_hazard.")


def _anchor_age(lives: Lives, reference: LifeModel) -> float:
    """The age at which the share failed is known best. Each life is weighted by the failures expected of it."""
    expected = lives.count * (reference.cumulative_hazard(lives.exit) - reference.cumulative_hazard(lives.entry))
    # The wide range of a failure may reach to ages that no item could, so no life counts for more than a few failures.
    weights = np.minimum(np.nan_to_num(expected), 3 * lives.count) + 1e-12 * lives.count
    return float(np.exp(np.average(np.log(lives.exit), weights=weights)))


def _starting_points(surface: Surface, reference: LifeModel) -> Iterator[Array]:
    """The reference's own height and shape, with each combination of the starts of the further parameters."""
    definition = family_named(surface.family)
    shared = [reference.z(surface.anchor_age)]
    if not definition.fixed_sigma:
        shared.append(np.log(reference.sigma))
    starts = (each.limits.remove(each.starts) for each in definition.further)
    for further in itertools.product(*starts):
        yield np.array([*shared, *further])


def _fit_from(start: Array, surface: Surface, reference: LocationScaleFit) -> NumericalFit | None:
    point = _search(start, surface)
    value, gradient, hessian = surface.derivatives(point)
    if not np.isfinite(hessian).all():
        return None
    curvatures, axes = np.linalg.eigh(-hessian)
    if curvatures.min() < _FLAT_CURVATURE:
        return None
    last_step = np.linalg.solve(-hessian, gradient)
    if np.abs(last_step).max() > _CONVERGED_STEP:
        return None
    maximum = point + last_step
    return NumericalFit(
        lives=surface.lives,
        model=surface.models(maximum[:, None]).picked(0).with_each_parameter(float),
        log_likelihood=value + float(gradient @ last_step) / 2,
        free_parameters=len(maximum),
        surface=surface,
        maximum=maximum,
        standard_steps=axes / np.sqrt(curvatures),
        reference=reference,
    )


def _search(start: Array, surface: Surface) -> Array:
    """Climb by Newton's method within a trust region, which backs away from points that cannot be computed."""

    @lru_cache(maxsize=2)
    def negated(*point: float) -> tuple[float, Array, Array]:
        value, gradient, hessian = surface.derivatives(np.array(point))
        if not np.isfinite(hessian).all():
            return np.inf, np.zeros(len(point)), np.eye(len(point))
        return -value, -gradient, -hessian

    found = optimize.minimize(
        lambda point: negated(*point)[0],
        start,
        method="trust-exact",
        jac=lambda point: negated(*point)[1],
        hess=lambda point: negated(*point)[2],
        options={"maxiter": _MOST_STEPS, "gtol": _LEVEL_SLOPE * surface.lives.failures},
    )
    return found.x

"""The fit of a family in which ln t = mu + sigma·z."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rmareport.stats.inference.fit import RegularFit
from rmareport.stats.inference.location_scale.bootstrap import Resamples, calibrated_root
from rmareport.stats.inference.location_scale.likelihood import Likelihood
from rmareport.stats.inference.location_scale.newton import Maximum, find_maximum
from rmareport.stats.inference.location_scale.region import likelihood_region
from rmareport.stats.inference.uncertainty import Pivot, Region, Side
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array


@dataclass(frozen=True, kw_only=True)
class LocationScaleFit(RegularFit):
    likelihood: Likelihood
    maximum: Maximum

    @property
    def is_shape_fixed(self) -> bool:
        return self.free_parameters == 1

    @property
    def dimensions(self) -> int:
        """There are always two. If the shape is fixed, a step in the second goes nowhere."""
        return 2

    @cached_property
    def resamples(self) -> Resamples:
        return Resamples(self.lives, self.likelihood, self.maximum.a[0], self.maximum.b[0], self.is_shape_fixed)

    def log_likelihood_of(self, model: LifeModel) -> float:
        return float(self.likelihood.at(*self.likelihood.coordinates(model)).value[0])

    def models_at(self, standard_errors: Array) -> LifeModel:
        """The steps are taken in a and ln b, so that no shape is negative."""
        step_a, step_b = self.maximum.standard_steps(self.is_shape_fixed) @ standard_errors
        return self.likelihood.model(self.maximum.a + step_a, self.maximum.b * np.exp(step_b / self.maximum.b))

    def models_close_by(self, standard_errors: Array) -> LifeModel:
        """So close by, b cannot turn negative. The steps are taken in b itself, in which z is a straight line."""
        step_a, step_b = self.maximum.standard_steps(self.is_shape_fixed) @ standard_errors
        return self.likelihood.model(self.maximum.a + step_a, self.maximum.b + step_b)

    def trace_region(self, root: float) -> Region:
        return likelihood_region(self.likelihood, self.maximum, root, self.is_shape_fixed)

    def has_enough_simulated_fits(self) -> bool:
        return self.resamples.are_enough

    def calibrated_root(self, confidence: float, pivot: Pivot, side: Side) -> float:
        return calibrated_root(self.resamples, self.region, confidence, pivot, side)


def fit_location_scale(lives: Lives, family: str, shape: float | None = None) -> LocationScaleFit | None:
    """The fit, with its `shape` held if that is given; or None if the likelihood has no maximum."""
    fixed_sigma = 1 / shape if shape else family_named(family).fixed_sigma
    if not (lives.can_show_scale if fixed_sigma else lives.can_show_shape):
        return None
    likelihood = Likelihood.of(lives, family)
    maximum = find_maximum(lives, likelihood, fixed_sigma)
    if maximum is None:
        return None
    return LocationScaleFit(
        lives=lives,
        model=likelihood.model(float(maximum.a[0]), float(maximum.b[0])),
        log_likelihood=float(maximum.derivatives.value[0]),
        free_parameters=1 if fixed_sigma else 2,
        likelihood=likelihood,
        maximum=maximum,
    )

"""The regression's maximum-likelihood fit, the life that it gives under any stresses, and its coefficients."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, cast

import numpy as np
from scipy import linalg, special

from rmareport.stats.inference.accelerated.likelihood import RegressionLikelihood, climb
from rmareport.stats.inference.accelerated.lives import StressedLives
from rmareport.stats.inference.accelerated.profile import ProfileLikelihood
from rmareport.stats.inference.estimates import Bounded
from rmareport.stats.inference.location_scale.fit import LocationScaleFit
from rmareport.stats.inference.location_scale.likelihood import Likelihood
from rmareport.stats.inference.location_scale.newton import Maximum
from rmareport.stats.models.families import family_named
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings

# The first shape keeps every |z| within about this, so that no term overflows.
_WIDEST_STARTING_Z = 5
# A likelihood whose least curvature is below this has only stalled in rounding, on its way to a limit.
_FLAT_CURVATURE = 1e-6
# Standardised stresses that vary by less than this in some direction do not vary in it, but for rounding in the table.
_NO_VARIATION = 1e-5


@dataclass(frozen=True)
class Standardising:
    """The fit works on each x less its mean among the failures, in units of its spread, and likewise centres ln t."""

    mean: Array
    spread: Array
    centre: float

    @classmethod
    def of(cls, lives: StressedLives) -> Self:
        failed = lives.where(lives.failed)
        spread = lives.x.std(axis=0)
        return cls(
            mean=np.average(failed.x, axis=0, weights=failed.count),
            spread=np.where(spread > 0, spread, 1),
            centre=float(np.average(np.log(failed.upper), weights=failed.count)),
        )

    def design(self, x: Array) -> Array:
        """A row for each row of `x`: a 1 for the intercept, and then the standardised stresses."""
        return np.c_[np.ones(len(x)), (x - self.mean) / self.spread]


@dataclass(frozen=True)
class Regression:
    """`point` is the maximum, in the coordinates of likelihood.py."""

    lives: StressedLives
    family: str
    is_shape_fixed: bool
    standardising: Standardising
    point: Array
    log_likelihood: float
    engine: Literal["lifelines", "rmareport"] = "rmareport"

    @property
    def shape(self) -> float:
        return float(self.point[-1])

    @property
    def free_parameters(self) -> int:
        return len(self.point) - self.is_shape_fixed

    @property
    def aicc(self) -> float | None:
        k, n = self.free_parameters, self.lives.total
        return -2 * self.log_likelihood + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None

    @cached_property
    def design(self) -> Array:
        return self.standardising.design(self.lives.x)

    def mu(self, x: Array) -> Array:
        """ln scale under each row of stresses."""
        return self.standardising.centre + self.standardising.design(x) @ self.point[:-1] / self.shape

    def models(self, x: Array) -> LifeModel:
        return LifeModel(self.family, self.mu(x), 1 / self.shape)

    def log_likelihood_of(self, lives: StressedLives, point: Array) -> float:
        return float(self._likelihood(lives, self.standardising.design(lives.x)).at(point[None]).value[0])

    def moved_to(self, x: Array) -> StressedLives:
        """The lives as the model says that they would have been under `x`, which is one row or a row for each."""
        return self.lives.stretched(np.exp(self.mu(x) - self.mu(self.lives.x)))

    def fit_at(self, x: Array) -> LocationScaleFit:
        """The life under one set of stresses, with likelihood-ratio and Fisher bounds. It cannot be bootstrapped."""
        return self._profiled(self.standardising.design(x[None])[0], self.standardising.centre, x)

    def intercept(self, confidence: float, method: str) -> Bounded:
        at_zero = self.standardising.design(np.zeros((1, self.lives.x.shape[1])))[0]
        return self._weighted_sum(at_zero, confidence, method, self.standardising.centre)

    def log_life_ratio(self, change_in_x: Array, confidence: float, method: str) -> Bounded:
        """By how much ln life grows with this change. A change of 1 in one x gives that stress's coefficient."""
        if not change_in_x.any():
            return Bounded(0.0, 0.0, 0.0)
        return self._weighted_sum(np.r_[0, change_in_x / self.standardising.spread], confidence, method)

    def _weighted_sum(self, weights: Array, confidence: float, method: str, offset: float = 0.0) -> Bounded:
        """A weighted sum of the standardised coefficients is bounded as if it were the mu of some model."""
        length = float(np.linalg.norm(weights))
        fit = self._profiled(weights / length, 0.0, self.standardising.mean)
        return Bounded(*(None if mu is None else offset + length * mu for mu in fit.estimated(confidence, method).mu()))

    def _profiled(self, weights: Array, centre: float, x: Array) -> LocationScaleFit:
        """Turn the coordinates so that the first is weights·a, and put the others at their best."""
        turn = np.c_[weights / (weights @ weights), linalg.null_space(weights[None])]
        best = np.r_[np.linalg.solve(turn, self.point[:-1]), self.shape]
        profile = ProfileLikelihood.around(best, self._likelihood(self.lives, self.design @ turn), self.family, centre)
        a, b = best[:1], best[-1:]
        return LocationScaleFit(
            lives=self.moved_to(x[None]).without_stresses(),
            model=profile.model(float(a[0]), self.shape),
            log_likelihood=self.log_likelihood,
            free_parameters=1 if self.is_shape_fixed else 2,
            engine=self.engine,
            likelihood=cast(Likelihood, profile),
            maximum=Maximum(a, b, profile.at(a, b), np.ones(1, dtype=bool)),
        )

    def _likelihood(self, lives: StressedLives, design: Array) -> RegressionLikelihood:
        return RegressionLikelihood.of(lives, design, self.standardising.centre, family_named(self.family).standard)


def independent_stresses(x: Array) -> int:
    """In how many independent directions these rows of stresses differ."""
    varying = x[:, np.ptp(x, axis=0) > 0] if len(x) else x
    if not varying.size:
        return 0
    standardised = (varying - varying.mean(axis=0)) / varying.std(axis=0)
    return int(np.linalg.matrix_rank(standardised, tol=_NO_VARIATION * np.sqrt(len(x))))


@ignoring_float_warnings
def fit_regression(lives: StressedLives, family: str, shape: float | None = None) -> Regression | None:
    """The fit, with its `shape` held if that is given; or None if the likelihood has no maximum.

    It is None too unless the failures themselves differ in every stress, for suspensions alone cannot show a slope.
    """
    if not lives.failures or independent_stresses(lives.x[lives.failed]) < lives.x.shape[1]:
        return None
    definition = family_named(family)
    held_shape = 1 / definition.fixed_sigma if definition.fixed_sigma else shape
    standardising = Standardising.of(lives)
    likelihood = RegressionLikelihood.of(
        lives, standardising.design(lives.x), standardising.centre, definition.standard
    )
    free = slice(0, -1) if held_shape else slice(None)
    summit = climb(likelihood, _starting_point(lives, standardising.centre, held_shape)[None], free)
    point = summit.points[0]
    if not summit.is_found[0] or _is_flat(summit.surface.hessian[0], point[-1], free):
        return None
    return Regression(lives, family, bool(held_shape), standardising, point, float(summit.surface.value[0]))


def _starting_point(lives: StressedLives, centre: float, held_shape: float | None) -> Array:
    """No effect of stress, a modest shape, and the scale at which a Weibull expects as many failures as were seen."""
    exits = np.log(lives.exit) - centre
    b = held_shape or _WIDEST_STARTING_Z / max(np.abs(exits).max(), _WIDEST_STARTING_Z)
    intercept = special.logsumexp(b * exits, b=lives.count) - np.log(lives.failures)
    return np.r_[intercept, np.zeros(lives.x.shape[1]), b]


def _is_flat(hessian: Array, b: Values, free: slice) -> bool:
    """The curvature in the shape is judged on a log scale, so that a steep model is not taken for a flat likelihood."""
    units = np.r_[np.ones(len(hessian) - 1), b]
    return bool(np.linalg.eigvalsh(-(hessian * np.outer(units, units))[free, free]).min() < _FLAT_CURVATURE)

"""The log-likelihood of any family, as a function of coordinates that have no limits.

The first coordinate is z at an anchor age in the midst of the data, which the lives fix well whatever the shape is. The
second is ln sigma, unless the family fixes sigma. The family's further parameters follow.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings

# Derivatives are differences over this step. It balances their own error against rounding, at about one part in 10⁷.
_STEP = 1e-3
# This many pairs of a model and a life are worked at a time, which bounds the memory that is needed.
_CHUNK_ELEMENTS = 500_000


@ignoring_float_warnings
def log_likelihood(lives: Lives, models: LifeModel) -> Array:
    """For each of a row of models: Σ exact ln f(t) + Σ other ln(R(lower) − R(upper)) − Σ ln R(entry)."""
    each = models.with_axis()
    is_suspended = ~lives.failed
    is_late = lives.entry > 0
    before_range = each.cumulative_hazard(lives.lower[lives.ranged])
    within_range = each.cumulative_hazard(lives.upper[lives.ranged]) - before_range
    return (
        each.definition.log_density(each, lives.lower[lives.exact]) @ lives.count[lives.exact]
        - each.cumulative_hazard(lives.lower[is_suspended]) @ lives.count[is_suspended]
        + (np.log(-np.expm1(-within_range)) - before_range) @ lives.count[lives.ranged]
        + each.cumulative_hazard(lives.entry[is_late]) @ lives.count[is_late]
    )


@dataclass(frozen=True)
class Surface:
    """Points are the columns of an array, which has a row for each coordinate."""

    lives: Lives
    family: str
    anchor_age: float

    @ignoring_float_warnings
    def models(self, points: Array) -> LifeModel:
        definition = family_named(self.family)
        z, *others = points
        sigma = np.full_like(z, definition.fixed_sigma) if definition.fixed_sigma else np.exp(others.pop(0))
        further = tuple(each.limits.restore(row) for each, row in zip(definition.further, others, strict=True))
        return LifeModel(self.family, 0.0, sigma, further).passing_through(self.anchor_age, z)

    def at(self, points: Array) -> Array:
        """ln L at each point. It is minus infinity where it cannot be computed."""
        chunks = 1 + points.shape[1] * len(self.lives.count) // _CHUNK_ELEMENTS
        parts = np.array_split(points, min(chunks, points.shape[1]), axis=1)
        values = np.concatenate([log_likelihood(self.lives, self.models(part)) for part in parts])
        return np.where(np.isfinite(values), values, -np.inf)

    @ignoring_float_warnings
    def derivatives(self, point: Array) -> tuple[float, Array, Array]:
        """ln L at one point, with its gradient and its Hessian by central differences."""
        count = len(point)
        steps = _STEP * np.eye(count)
        pairs = list(itertools.combinations(range(count), 2))
        offsets = np.column_stack([*steps, *(steps[i] + steps[j] for i, j in pairs)])
        values = self.at(point[:, None] + np.c_[np.zeros(count), offsets, -offsets])
        ahead, behind = np.split(values[1:], 2)

        gradient = (ahead - behind)[:count] / (2 * _STEP)
        curvatures = (ahead + behind - 2 * values[0]) / _STEP**2
        hessian = np.diag(curvatures[:count])
        for (i, j), along_diagonal in zip(pairs, curvatures[count:], strict=True):
            hessian[i, j] = hessian[j, i] = (along_diagonal - hessian[i, i] - hessian[j, j]) / 2
        return float(values[0]), gradient, hessian

"""Confidence bounds on any function of a model's parameters, whatever its family.

A "root" is the square root of twice the fall in ln L from its maximum. In a large sample it is a standard normal
number, so a root of 1.645 gives two-sided 90% bounds.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Mask, Values, ignoring_float_warnings

# A figure to be bounded. It takes a row of models, and gives their values along its last axis, with no limits on them.
Quantity = Callable[[LifeModel], Values]
# What a quantity grows with: the shape, or the age at a given z. It is None if the quantity is like neither.
Pivot = float | Literal["shape"]
Side = Literal["lower", "upper"]

# The delta method takes its derivatives over this fraction of a standard error.
DELTA_STEP = 1e-4
# A quantity that is costly to compute is bounded on this many points of an edge. That errs by 0.5% of the half-width.
FEW_EDGE_POINTS = 32
# Or it is bounded on this many draws, which errs by about 7% of the half-width.
FEW_DRAWS = 300


class Uncertainty(Protocol):
    def bounds(self, quantity: Quantity, pivot: Pivot | None = None) -> tuple[Values, Values]:
        """The lower and the upper bound. One that does not exist is infinite."""


@dataclass(frozen=True)
class Region:
    """A confidence region, as the models on its edge. A quantity's bounds are its extremes among them.

    The models that are `is_open` mark where the search stopped although the region went on.
    """

    edge: LifeModel
    is_open: Mask
    spread_points: Values = None  # These index a few models that span the region, if the edge is not in order.

    @classmethod
    def closed(cls, edge: LifeModel) -> "Region":
        return cls(edge, np.zeros(edge.model_count, dtype=bool))

    @ignoring_float_warnings
    def bounds(self, quantity: Quantity, pivot: Pivot | None = None) -> tuple[Values, Values]:
        values = np.asarray(quantity(self.edge))
        lower = np.fmin.reduce(values, axis=-1)
        upper = np.fmax.reduce(values, axis=-1)
        if self.is_open.any():
            where_open = values[..., self.is_open]
            lower = np.where(np.fmin.reduce(where_open, axis=-1) <= lower, -np.inf, lower)
            upper = np.where(np.fmax.reduce(where_open, axis=-1) >= upper, np.inf, upper)
        return lower, upper

    def thinned(self) -> "Region":
        """The region with fewer models on its edge, for a quantity that is costly to compute."""
        kept = self.spread_points
        if kept is None:
            kept = np.unique(np.linspace(0, len(self.is_open) - 1, FEW_EDGE_POINTS + 1).round().astype(int))
        return Region(self.edge.picked(kept), self.is_open[kept])


@dataclass(frozen=True)
class SampledBounds:
    """Bounds that leave the share `risk` of the `draws` on each side."""

    draws: LifeModel
    risk: float

    @ignoring_float_warnings
    def bounds(self, quantity: Quantity, pivot: Pivot | None = None) -> tuple[Values, Values]:
        lower, upper = np.quantile(quantity(self.draws), [self.risk, 1 - self.risk], axis=-1, method="inverted_cdf")
        return lower, upper

    def thinned(self) -> "SampledBounds":
        """The same with fewer draws, for a quantity that is costly to compute."""
        return SampledBounds(self.draws.picked(slice(FEW_DRAWS)), self.risk)


@dataclass(frozen=True)
class FisherBounds:
    """Bounds that lie `root` standard errors to each side of the estimate, by the delta method.

    `nearby` holds the fitted model, then models DELTA_STEP standard errors ahead in each of the independent directions,
    and then models as far behind.
    """

    nearby: LifeModel
    root: float

    @ignoring_float_warnings
    def bounds(self, quantity: Quantity, pivot: Pivot | None = None) -> tuple[Values, Values]:
        values = np.asarray(quantity(self.nearby))
        estimate = values[..., 0]
        ahead, behind = np.split(values[..., 1:], 2, axis=-1)
        standard_error = np.linalg.norm(ahead - behind, axis=-1) / (2 * DELTA_STEP)
        return estimate - self.root * standard_error, estimate + self.root * standard_error


@dataclass(frozen=True)
class CalibratedBounds:
    """Likelihood-ratio bounds in which each side has its own region, of the size that a simulation has given it."""

    region_for: Callable[[Pivot, Side], Region]
    _regions: dict[Pivot, tuple[Region, Region]] = field(default_factory=dict)

    def bounds(self, quantity: Quantity, pivot: Pivot | None = None) -> tuple[Values, Values]:
        if pivot is None:
            return self.widest().bounds(quantity)
        for_lower, for_upper = self._both_sides(pivot)
        return for_lower.bounds(quantity)[0], for_upper.bounds(quantity)[1]

    def widest(self) -> Region:
        """The larger of the shape's two regions, which serves a quantity that was not calibrated itself."""

        def extent(region: Region) -> float:
            return float(np.ptp(region.edge.mu) + np.ptp(np.log(region.edge.sigma)))

        return max(self._both_sides("shape"), key=extent)

    def _both_sides(self, pivot: Pivot) -> tuple[Region, Region]:
        if pivot not in self._regions:
            self._regions[pivot] = self.region_for(pivot, "lower"), self.region_for(pivot, "upper")
        return self._regions[pivot]

"""What every fit offers, however it was found: its model, its bounds, and draws around it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import special

from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.uncertainty import (
    DELTA_STEP,
    CalibratedBounds,
    FisherBounds,
    Pivot,
    Region,
    Side,
    Uncertainty,
)
from rmareport.stats.lives import Lives
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array

# A full fit needs this many failures of known age. With fewer, the shape is assumed.
FEWEST_FAILURES = 3
# Below this many failures, plain bounds are measurably too narrow.
FEW_FAILURES = 20
# Above this many failures, a small-sample correction is smaller than the noise of the simulation that gives it.
CALIBRATED_UP_TO = 200
# A confidence near 0 would shrink the region to a point, whose edge cannot be traced.
_SMALLEST_ROOT = 0.01


@dataclass(frozen=True, kw_only=True)
class Fit(ABC):
    lives: Lives
    model: LifeModel
    log_likelihood: float
    free_parameters: int
    engine: Literal["lifelines", "rmareport"] = "rmareport"

    @abstractmethod
    def estimated(self, confidence: float, method: str = "likelihood") -> Estimated:
        """The model with two-sided bounds at `confidence`, by the method "likelihood", "fisher" or "bootstrap"."""

    @abstractmethod
    def draws(self, count: int, stream: int = 0) -> LifeModel:
        """A row of models that are spread as the fit's uncertainty is. Different streams are independent."""

    @abstractmethod
    def bounds_used(self, method: str) -> str:
        """The method that gives the bounds when this one is asked for."""

    @property
    def aicc(self) -> float | None:
        """−2 ln L + 2k + 2k(k + 1) / (n − k − 1), for k parameters and n lives. It is None if n is too small."""
        k = self.free_parameters
        n = self.lives.total
        return -2 * self.log_likelihood + 2 * k + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else None

    def estimated_for_verdict(self, confidence: float, method: str = "likelihood") -> Estimated:
        """A verdict must not rest on bounds known to be too narrow, so with few failures they are calibrated."""
        return self.estimated(confidence, "bootstrap" if self.lives.failures < FEW_FAILURES else method)


@dataclass(frozen=True, kw_only=True)
class RegularFit(Fit):
    """A fit whose likelihood is a smooth hill, so that the usual theory of bounds holds."""

    _uncertainties: dict[tuple[float, str], Uncertainty] = field(default_factory=dict, repr=False)
    _regions: dict[float, Region] = field(default_factory=dict, repr=False)

    @abstractmethod
    def models_at(self, standard_errors: Array) -> LifeModel:
        """The models that lie so many standard errors from the fit, in each of `dimensions` independent directions.

        Each column gives one model. Standard normal numbers give models that are spread as the fit's uncertainty is.
        """

    @abstractmethod
    def trace_region(self, root: float) -> Region:
        """The models whose ln L lies root² / 2 below the maximum."""

    @abstractmethod
    def calibrated_root(self, confidence: float, pivot: Pivot, side: Side) -> float:
        """The root that a simulation gives to one side of two-sided bounds, in place of the normal one."""

    @abstractmethod
    def has_enough_simulated_fits(self) -> bool: ...

    def models_close_by(self, standard_errors: Array) -> LifeModel:
        """As `models_at`, for the very small steps over which the delta method takes its derivatives."""
        return self.models_at(standard_errors)

    @property
    def dimensions(self) -> int:
        return self.free_parameters

    def draws(self, count: int, stream: int = 0) -> LifeModel:
        return self.models_at(standard_normals(count, stream, self.dimensions))

    def bounds_used(self, method: str) -> str:
        return "likelihood" if method == "bootstrap" and not self.can_be_calibrated() else method

    def can_be_calibrated(self) -> bool:
        return self.lives.failures <= CALIBRATED_UP_TO and self.has_enough_simulated_fits()

    def region(self, root: float) -> Region:
        if root not in self._regions:
            self._regions[root] = self.trace_region(root)
        return self._regions[root]

    def estimated(self, confidence: float, method: str = "likelihood") -> Estimated:
        if (confidence, method) not in self._uncertainties:
            self._uncertainties[confidence, method] = self._uncertainty(confidence, method)
        return Estimated(self.model, self._uncertainties[confidence, method])

    def _uncertainty(self, confidence: float, method: str) -> Uncertainty:
        root = max(float(special.ndtri((1 + confidence) / 2)), _SMALLEST_ROOT)
        if method == "fisher":
            steps = DELTA_STEP * np.eye(self.dimensions)
            return FisherBounds(self.models_close_by(np.c_[np.zeros(self.dimensions), steps, -steps]), root)
        if method == "bootstrap" and self.can_be_calibrated():
            return CalibratedBounds(lambda pivot, side: self.region(self.calibrated_root(confidence, pivot, side)))
        return self.region(root)

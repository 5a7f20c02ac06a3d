"""The parameters that a family reports, and those beyond its scale and shape that a fit must find."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy import special

from rmareport.stats.numerics import Values

if TYPE_CHECKING:
    from rmareport.stats.models.model import LifeModel


@dataclass(frozen=True)
class Limits:
    """The values that a parameter may take. Searches and bounds work on a scale from which the limits are removed."""

    remove: Callable[[Values], Values]
    restore: Callable[[Values], Values]


POSITIVE = Limits(np.log, np.exp)
SHARE = Limits(special.logit, special.expit)
UNLIMITED = Limits(np.asarray, np.asarray)


@dataclass(frozen=True)
class Parameter:
    """A figure by which readers know a model. `unlimited` gives it from a model, with its `limits` removed."""

    name: str
    unlimited: Callable[["LifeModel"], Values]
    limits: Limits
    grows_with: Literal["shape", "scale"] | None = None  # This chooses the simulation that calibrates its bounds.
    is_reciprocal: bool = False  # The figure is 1 divided by what `unlimited` and `limits` give.
    is_age: bool = False  # It is shown with the unit of the lives.


SHAPE = Parameter("shape", lambda model: -np.log(model.sigma), POSITIVE, "shape")
SIGMA = Parameter("sigma", SHAPE.unlimited, POSITIVE, "shape", is_reciprocal=True)
SCALE = Parameter("scale", lambda model: model.mu, POSITIVE, "scale", is_age=True)
MU = Parameter("mu", SCALE.unlimited, UNLIMITED, "scale")
RATE = Parameter("rate", SCALE.unlimited, POSITIVE, "scale", is_reciprocal=True)


@dataclass(frozen=True)
class FurtherParameter:
    """A third, fourth or fifth parameter. It has no unit, so a second age is given as a ratio to the scale.

    The search for the best fit begins once from each of `starts`.
    """

    name: str
    limits: Limits
    starts: tuple[float, ...]

    def reported(self, position: int) -> Parameter:
        """As it is reported, if it has this position in a model's `further`."""
        return Parameter(self.name, lambda model: self.limits.remove(model.further[position]), self.limits)

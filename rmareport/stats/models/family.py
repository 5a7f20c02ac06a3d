"""What a family of life distributions must say about itself. Each family is one file in the folder `families`.

Every model has a scale, and a shape that does not depend on the unit of age. They are stored as mu = ln scale and
sigma = 1 / shape. A family of three to five parameters lists the others in `further`.

The methods take a model whose parameters may be arrays, and ages that may be arrays too, so they must broadcast.
"""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np

from rmareport.stats.models.parameters import SCALE, SHAPE, FurtherParameter, Parameter
from rmareport.stats.models.standard import SmallestExtremeValue, StandardDistribution
from rmareport.stats.numerics import HUGE, TINY, Array, Values, bisect, gauss_legendre

if TYPE_CHECKING:
    from rmareport.stats.models.model import LifeModel

# Halving the whole range of ln(age) this often leaves less than a float's own rounding.
_HALVINGS = 62
# The mean is integrated between the ages at these cumulative hazards. The last leaves e^-100 of the items working.
_PANEL_HAZARDS = np.geomspace(1e-9, 100, 45)
# If the last panel still adds this share of the mean, the tail is too long to be integrated.
_NEGLIGIBLE_TAIL = 1e-6
# The hazard is compared at these cumulative hazards, which span nearly all failures, to see whether it changes.
_COMPARED_HAZARDS = np.geomspace(1e-4, 10, 40)
_SAME_HAZARD = 1e-9  # A relative change this small is rounding.
_EXTREME_HAZARD = 1e6  # So many failures, each repaired, stand for running for ever.


class Family(ABC):
    """A new family defines `title`, `cumulative_hazard` and `log_density`.

    Everything else follows numerically from those. Where a closed form exists, an override is quicker and more exact.
    """

    title: str  # The family's name as it is written within a sentence.
    further: tuple[FurtherParameter, ...] = ()
    fixed_sigma: float | None = None  # This is set if the family has a scale only.
    is_memoryless = False  # Every model of the family has a constant hazard.
    hazard_falls_to_zero = False  # Every model's hazard does so in the end, even if it rises at first.
    has_survivors = False  # A share of the items never fail.
    is_compound = False  # It is built from Weibull parts, as compound.py describes.
    standard: StandardDistribution = SmallestExtremeValue()
    z_of_scale: float | None = None  # This is set if the same share has failed by the scale, whatever the shape.

    @abstractmethod
    def cumulative_hazard(self, model: "LifeModel", age: Values) -> Values:
        """H(t) = −ln R(t). It must be 0 at age 0 and infinite at an infinite age."""

    @abstractmethod
    def log_density(self, model: "LifeModel", age: Values) -> Values:
        """ln f(t), for ages above 0."""

    def age_at_hazard(self, model: "LifeModel", cumulative_hazard: Values) -> Values:
        """The inverse of `cumulative_hazard`."""

        def is_reached(log_age: Values) -> Values:
            return ~(self.cumulative_hazard(model, np.exp(log_age)) < cumulative_hazard)

        low, high = bisect(is_reached, math.log(TINY), math.log(HUGE), _HALVINGS)
        return np.where(high < math.log(HUGE), np.exp(low), np.inf)[()]

    def log_mean(self, model: "LifeModel") -> Values:
        """ln MTTF, where the MTTF is ∫ R dt. It is infinite if the tail does not die away."""
        return np.log(self.mean_remaining_life(model, 0.0))

    def mean_remaining_life(self, model: "LifeModel", age: Values) -> Values:
        """∫ R dt from `age` on, divided by R at that age. It is infinite if the tail does not die away."""
        age = np.asarray(age, dtype=float)[..., None]
        survived = model.with_axis().cumulative_hazard(age)
        edges = self.age_at_hazard(model.with_axis(), survived + _PANEL_HAZARDS)
        if self.is_compound:
            landmarks = np.clip(self.landmarks(model, _PANEL_HAZARDS), edges[..., :1], edges[..., -2:-1])
            edges = np.sort(np.concatenate([edges, landmarks], axis=-1), axis=-1)

        nodes, weights = gauss_legendre(8)
        widths = np.diff(np.log(edges))[..., None]
        ages = edges[..., :-1, None] * np.exp(widths * nodes)
        surviving = np.exp(survived[..., None] - model.with_axis().with_axis().cumulative_hazard(ages))
        panels = (surviving * ages * widths) @ weights
        mean = (edges - age)[..., 0] + panels.sum(axis=-1)
        return np.where(panels[..., -1] < _NEGLIGIBLE_TAIL * mean, mean, np.inf)[()]

    def landmarks(self, model: "LifeModel", hazards: Array) -> Array:
        """Rising ages, along a last axis, between which R is smooth. Each part of a model has one for each hazard."""
        return self.age_at_hazard(model.with_axis(), hazards)

    def hazard(self, model: "LifeModel", age: Values) -> Values:
        """h(t) = f(t) / R(t), for ages above 0."""
        return np.exp(self.log_density(model, age) + self.cumulative_hazard(model, age))

    def limiting_hazard(self, model: "LifeModel") -> Values:
        """What the hazard tends to in an item that is repaired for ever."""
        return self.hazard(model, self.age_at_hazard(model, _EXTREME_HAZARD))

    def hazard_ever_rises(self, model: "LifeModel") -> bool:
        """Whether this one model wears out at some age. If it does not, planned replacement cannot pay."""
        log_hazards = np.log(self.hazard(model, self.age_at_hazard(model, _COMPARED_HAZARDS)))
        return bool((np.diff(log_hazards) > _SAME_HAZARD).any())

    def has_constant_hazard(self, model: "LifeModel") -> bool:
        """Whether this one model's risk is known not to depend on age."""
        return self.is_memoryless

    def z(self, model: "LifeModel", age: Values) -> Values:
        """The age as a value of the `standard` distribution."""
        return np.log(self.cumulative_hazard(model, age))

    def log_age_at(self, model: "LifeModel", z: Values) -> Values:
        """The logarithm of the inverse of `z`."""
        return np.log(self.age_at_hazard(model, np.exp(z)))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters that a fit reports."""
        own = (SCALE,) if self.fixed_sigma else (SHAPE, SCALE)
        return (*own, *(each.reported(position) for position, each in enumerate(self.further)))

    @property
    def argument_names(self) -> tuple[str, ...]:
        """What a user gives to name one model of this family, in order."""
        return tuple(parameter.name for parameter in self.parameters)

    def mu_and_sigma(self, *arguments: float) -> tuple[float, float]:
        """These follow from the arguments that come before the further ones. Bad arguments raise ValueError."""
        if not all(0 < argument < math.inf for argument in arguments):
            raise ValueError("a model's shape, scale or MTTF must be a finite number above 0")
        return float(np.log(arguments[-1])), self.fixed_sigma or 1 / arguments[0]


class LogLocationScale(Family):
    """A family in which ln t = mu + sigma·z, so that each model is a straight line on its own probability paper.

    It defines `title` and `standard`. The derivatives of the standard distribution give it a much quicker fit.
    """

    z_of_scale = 0.0
    lifelines_fitter: str | None = None  # This is the class that fits the family in lifelines, if there is one.
    lifelines_parameters: tuple[str, ...] = ()  # These are that class's attributes, in the order of `argument_names`.

    def z(self, model: "LifeModel", age: Values) -> Values:
        return (np.log(age) - model.mu) / model.sigma

    def log_age_at(self, model: "LifeModel", z: Values) -> Values:
        return model.mu + model.sigma * z

    def cumulative_hazard(self, model: "LifeModel", age: Values) -> Values:
        return -self.standard.log_survival(self.z(model, age))[0]

    def age_at_hazard(self, model: "LifeModel", cumulative_hazard: Values) -> Values:
        return np.exp(self.log_age_at(model, self.standard.z_at_hazard(cumulative_hazard)))

    def log_density(self, model: "LifeModel", age: Values) -> Values:
        return self.standard.log_density(self.z(model, age))[0] - np.log(model.sigma * age)

    def hazard(self, model: "LifeModel", age: Values) -> Values:
        return -self.standard.log_survival(self.z(model, age))[1] / (model.sigma * age)

    def arguments_at_unit_scale(self, sigma: float) -> tuple[float, ...]:
        """The arguments that name the model with this sigma and a scale of 1."""
        return (1.0,) if self.fixed_sigma else (1 / sigma, 1.0)

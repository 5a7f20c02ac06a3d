"""A life model with known parameters, and what follows from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from rmareport.stats.models.families import family_named
from rmareport.stats.models.family import Family
from rmareport.stats.numerics import TINY, Values, ignoring_float_warnings

Effect = Literal["helps", "no_effect", "harms"]

# Two reliabilities are the same if their logarithms differ by no more than rounding does.
_SAME_RELATIVE = 1e-9
_SAME_ABSOLUTE = 1e-15


@dataclass(frozen=True)
class LifeModel:
    """A life distribution. Its methods take an age as a number, or many ages as an array.

    The parameters may be arrays too. One LifeModel then stands for many models of a family, and all are worked at once.

    Args:
        family: The name of the family, such as "weibull".
        mu: The logarithm of the scale. For a lognormal model it is the mean of ln t.
        sigma: 1 divided by the shape. For a lognormal model it is the standard deviation of ln t.
        further: The remaining parameters, in a family that has more than two.
    """

    family: str
    mu: Values
    sigma: Values
    further: tuple[Values, ...] = ()

    @classmethod
    def of(cls, family: str, *parameters: float) -> Self:
        """A model of any family, such as `LifeModel.of("gamma", 2.5, 400)`.

        Args:
            family: The name of the family.
            *parameters: The family's usual parameters, which for most are the shape and then the scale.

        Raises:
            ValueError: The family is unknown, or the parameters are not those of one of its models.
        """
        definition = family_named(family)
        if len(parameters) != len(definition.argument_names):
            raise ValueError(f"a {family} model takes its {' and '.join(definition.argument_names)}")
        first_further = len(parameters) - len(definition.further)
        further = parameters[first_further:]
        for described, value in zip(definition.further, further, strict=True):
            with np.errstate(all="ignore"):
                if not np.isfinite(described.limits.remove(value)):
                    raise ValueError(f"a {family} model's {described.name} cannot be {value:g}")
        return cls(family, *definition.mu_and_sigma(*parameters[:first_further]), further)

    @classmethod
    def weibull(cls, shape: float, scale: float) -> Self:
        """The model with R(t) = exp(−(t / scale)^shape).

        Args:
            shape: Above 1 the item wears out, and below 1 it fails early.
            scale: The age by which 63.2% of the items have failed.
        """
        return cls.of("weibull", shape, scale)

    @classmethod
    def loglogistic(cls, shape: float, scale: float) -> Self:
        """The model with R(t) = 1 / (1 + (t / scale)^shape).

        Args:
            shape: The higher it is, the closer the lives lie together.
            scale: The median life.
        """
        return cls.of("loglogistic", shape, scale)

    @classmethod
    def exponential(cls, mttf: float) -> Self:
        """The model with a constant failure rate.

        Args:
            mttf: The mean time to failure.
        """
        return cls.of("exponential", mttf)

    @classmethod
    def lognormal(cls, mu: float, sigma: float) -> Self:
        """The model in which ln t is normally distributed.

        Args:
            mu: The mean of ln t.
            sigma: The standard deviation of ln t.
        """
        return cls.of("lognormal", mu, sigma)

    @ignoring_float_warnings
    def cumulative_hazard(self, t: Values) -> Values:
        """H(t) = −ln R(t). It is also the expected number of failures by then, if each is repaired as old.

        Args:
            t: The age.
        """
        return self.definition.cumulative_hazard(self, t)

    def reliability(self, t: Values) -> Values:
        """R(t), the share of new items that still work.

        Args:
            t: The age.
        """
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: Values) -> Values:
        """F(t) = 1 − R(t), the share of new items that have failed.

        Args:
            t: The age.
        """
        return -np.expm1(-self.cumulative_hazard(t))

    @ignoring_float_warnings
    def hazard(self, t: Values) -> Values:
        """h(t) = f(t) / R(t), the failure rate of the items that reach an age.

        Args:
            t: The age. At 0, the result is the value just above 0.
        """
        return self.definition.hazard(self, np.maximum(t, TINY))

    def density(self, t: Values) -> Values:
        """f(t), the probability density of the age at failure.

        Args:
            t: The age.
        """
        return self.hazard(t) * self.reliability(t)

    @ignoring_float_warnings
    def b_life(self, percent: Values) -> Values:
        """The age by which a given percentage of the items have failed.

        Args:
            percent: The percentage, so 10 gives B10.
        """
        return self.time_at(self.definition.standard.quantile(np.asarray(percent) / 100))

    def median(self) -> Values:
        """The age by which half of the items have failed."""
        return self.b_life(50)

    @ignoring_float_warnings
    def mean(self) -> Values:
        """The MTTF. It is infinite if the tail is too long, as for a log-logistic model whose shape is at most 1."""
        return np.exp(self.definition.log_mean(self))

    def conditional_reliability(self, t: Values, age: Values) -> Values:
        """R(age + t) / R(age), the reliability of a used item, or of one that has been burnt in.

        Args:
            t: How much longer the item must last.
            age: The age at which it is known to work.
        """
        return np.exp(self.cumulative_hazard(age) - self.cumulative_hazard(np.add(age, t)))

    @ignoring_float_warnings
    def mean_remaining_life(self, age: Values) -> Values:
        """How much longer a used item will last, on average. It is infinite where the MTTF is.

        Args:
            age: The age at which it is known to work.
        """
        return np.where(np.isfinite(self.mean()), self.definition.mean_remaining_life(self, age), np.inf)[()]

    def reliability_with_pm(self, t: Values, every: float) -> Values:
        """R(T)^N · R(t − NT) with N = floor(t / T), the reliability of an item that is made as good as new every T.

        Args:
            t: How long it must last.
            every: T, the interval between renewals.
        """
        renewals, rest = np.divmod(t, every)
        return np.exp(-renewals * self.cumulative_hazard(np.minimum(every, t)) - self.cumulative_hazard(rest))

    # What the statistics ask of a model. The rest of this class is no part of the public interface.

    @property
    def definition(self) -> Family:
        return family_named(self.family)

    @property
    def shape(self) -> Values:
        return 1 / self.sigma

    @property
    def scale(self) -> Values:
        return np.exp(self.mu)

    @ignoring_float_warnings
    def z(self, t: Values) -> Values:
        """The height of this age on the family's probability paper."""
        return self.definition.z(self, t)

    @ignoring_float_warnings
    def log_age_at(self, z: Values) -> Values:
        return self.definition.log_age_at(self, z)

    @ignoring_float_warnings
    def time_at(self, z: Values) -> Values:
        """The age at this height on the family's probability paper."""
        return np.exp(self.log_age_at(z))

    @ignoring_float_warnings
    def age_at_hazard(self, cumulative_hazard: Values) -> Values:
        """The inverse of `cumulative_hazard`."""
        return self.definition.age_at_hazard(self, cumulative_hazard)

    @ignoring_float_warnings
    def span_of_failures(self, first_percent: float, last_percent: float) -> tuple[float, float]:
        """The ages by which these percentages of the failures have come, in whichever part is first and last."""
        ages = self.definition.landmarks(self, -np.log1p(-np.array([first_percent, last_percent]) / 100))
        return float(ages.min()), float(ages.max())

    @ignoring_float_warnings
    def limiting_hazard(self) -> Values:
        return self.definition.limiting_hazard(self)

    @ignoring_float_warnings
    def hazard_ever_rises(self) -> bool:
        return self.definition.hazard_ever_rises(self)

    def has_constant_hazard(self) -> bool:
        return self.definition.has_constant_hazard(self)

    def in_units_of(self, unit: float) -> Self:
        """The same model, for ages that are counted in multiples of `unit`."""
        return type(self)(self.family, self.mu - np.log(unit), self.sigma, self.further)

    def passing_through(self, age: Values, z: Values) -> Self:
        """The model of the same shape, with its scale so chosen that `age` lies at the height `z`."""
        at_unit_scale = type(self)(self.family, 0.0, self.sigma, self.further)
        return type(self)(self.family, np.log(age) - at_unit_scale.log_age_at(z), self.sigma, self.further)

    # How one LifeModel holds many models.

    @property
    def stored_parameters(self) -> tuple[Values, ...]:
        return self.mu, self.sigma, *self.further

    @classmethod
    def from_stored_parameters(cls, family: str, values: Sequence[Values]) -> Self:
        mu, sigma, *further = values
        return cls(family, mu, sigma, tuple(further))

    @property
    def model_count(self) -> int:
        return int(np.size(self.mu))

    def with_each_parameter(self, change: Callable[[Values], Values]) -> Self:
        return self.from_stored_parameters(self.family, [change(values) for values in self.stored_parameters])

    def picked(self, index: Values) -> Self:
        """The model or the models at this index."""
        return self.with_each_parameter(lambda values: np.atleast_1d(values)[index])

    def repeated(self, count: int) -> Self:
        return self.with_each_parameter(lambda value: np.full(count, value))

    def with_axis(self) -> Self:
        """With a new last axis, along which an array of ages can then run for each model."""
        return self.with_each_parameter(lambda values: np.asarray(values)[..., None])

    @classmethod
    def joined(cls, *models: "LifeModel") -> Self:
        """All these models of one family, in a row."""
        by_parameter = zip(*(model.stored_parameters for model in models), strict=True)
        return cls.from_stored_parameters(models[0].family, [np.hstack(values) for values in by_parameter])


def effect(without: float, with_it: float) -> Effect:
    """What a measure does to a reliability."""
    if np.isclose(np.log(max(with_it, TINY)), np.log(max(without, TINY)), rtol=_SAME_RELATIVE, atol=_SAME_ABSOLUTE):
        return "no_effect"
    return "helps" if with_it > without else "harms"

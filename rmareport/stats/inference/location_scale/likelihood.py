"""The log-likelihood of censored lives with late entry, and its derivatives in (a, b).

    ln L = Σ exact ln f(t) + Σ suspended ln R(lower) + Σ ranged ln(R(lower) − R(upper)) − Σ ln R(entry)

Every function works on many pairs of (a, b) at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.standard import WithDerivatives
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings

# This stands for ln 0. It is finite so that a weight of 0 cancels it.
LOG_OF_AGE_ZERO = -1e10
# Beyond this z nothing survives in any family, and e^z would overflow.
_HIGHEST_Z = 600
# Working on this many elements at a time keeps the temporary arrays in the processor's cache.
_CHUNK_ELEMENTS = 60_000


class Derivatives(NamedTuple):
    """ln L, its first derivatives by a and by b, and its second derivatives. Each has a value for each pair."""

    value: Array
    a: Array
    b: Array
    aa: Array
    ab: Array
    bb: Array


# The rows of an array that holds Derivatives while they are being summed.
VALUE, BY_A, BY_B, BY_AA, BY_AB, BY_BB = range(6)


@dataclass(frozen=True)
class LogAges:
    """Values of y with their weights. All pairs share one row, or in a simulation each pair has a row of its own."""

    y: Array
    weight: Array

    @cached_property
    def _moments(self) -> Array:
        return np.stack([self.weight, self.weight * self.y, self.weight * self.y**2], axis=-1)

    def z(self, a: Array, b: Array) -> Array:
        return b[:, None] * self.y - a[:, None]

    def sums(self, values: Array) -> Array:
        """Σ w·v, Σ w·v·y and Σ w·v·y², for each row of `values`."""
        if self.y.ndim == 1:
            return (values @ self._moments).T
        weighted = values * self.weight
        by_y = weighted * self.y
        return np.array([np.einsum("ij->i", weighted), np.einsum("ij->i", by_y), np.einsum("ij,ij->i", by_y, self.y)])

    def rows(self, which: Values) -> Self:
        return self if self.y.ndim == 1 else type(self)(self.y[which], self.weight[which])


@dataclass(frozen=True)
class Likelihood:
    family: str
    centre: float
    exact: LogAges
    survived: LogAges  # These are the suspensions, and the entries with their weights negated.
    range_start: LogAges
    range_end: LogAges

    @classmethod
    def of(cls, lives: Lives, family: str) -> Self:
        """The likelihood of lives among which there is at least one failure."""
        centre = float(np.average(np.log(lives.exit[lives.failed]), weights=lives.count[lives.failed]))
        is_late = lives.entry > 0
        survived_to = np.r_[lives.lower[~lives.failed], lives.entry[is_late]]
        survivors = np.r_[lives.count[~lives.failed], -lives.count[is_late]]
        return cls(
            family,
            centre,
            exact=LogAges(centred_log(lives.lower[lives.exact], centre), lives.count[lives.exact]),
            survived=LogAges(centred_log(survived_to, centre), survivors),
            range_start=LogAges(centred_log(lives.lower[lives.ranged], centre), lives.count[lives.ranged]),
            range_end=LogAges(centred_log(lives.upper[lives.ranged], centre), lives.count[lives.ranged]),
        )

    def model(self, a: Values, b: Values) -> LifeModel:
        return LifeModel(self.family, self.centre + a / b, 1 / b)

    def coordinates(self, model: LifeModel) -> tuple[Array, Array]:
        """The model's a and b."""
        return np.atleast_1d((model.mu - self.centre) / model.sigma), np.atleast_1d(1 / model.sigma)

    def rows(self, which: Values) -> Self:
        """The same likelihood, for only some of its simulated samples."""
        if self.survived.y.ndim == 1:
            return self
        parts = (self.exact, self.survived, self.range_start, self.range_end)
        return type(self)(self.family, self.centre, *(part.rows(which) for part in parts))

    @ignoring_float_warnings
    def at(self, a: Array, b: Array) -> Derivatives:
        """Where ln L or a derivative cannot be computed, ln L is minus infinity."""
        ages = self.exact.y.shape[-1] + self.survived.y.shape[-1] + self.range_end.y.shape[-1]
        pairs = max(1, _CHUNK_ELEMENTS // max(1, ages))
        if len(a) > pairs:
            chunks = (slice(start, start + pairs) for start in range(0, len(a), pairs))
            return Derivatives(*np.concatenate([self.rows(chunk).at(a[chunk], b[chunk]) for chunk in chunks], axis=1))

        standard = family_named(self.family).standard
        total = np.zeros((len(Derivatives._fields), len(a)))
        if self.exact.y.size:
            _add_by_chain_rule(total, self.exact, standard.log_density(self.exact.z(a, b)))
        if self.survived.y.size:
            _add_by_chain_rule(total, self.survived, standard.log_survival(self.survived.z(a, b)))
        if self.range_end.y.size:
            self._add_ranges(total, a, b)
        self._add_change_of_variable(total, b)
        total[VALUE, ~np.isfinite(total.sum(axis=0))] = -np.inf
        return Derivatives(*total)

    def _add_ranges(self, total: Array, a: Array, b: Array) -> None:
        """Add ln(R(start) − R(end)). Its slope at each end is the density there, divided by that difference."""
        standard = family_named(self.family).standard
        z_start = self.range_start.z(a, b)
        z_end = np.minimum(self.range_end.z(a, b), _HIGHEST_Z)
        log_survived = standard.log_survival(z_start)[0]
        log_chance = log_survived + np.log(-np.expm1(standard.log_survival(z_end)[0] - log_survived))

        log_density_start, score_start, _ = standard.log_density(z_start)
        log_density_end, score_end, _ = standard.log_density(z_end)
        slope_start = np.exp(log_density_start - log_chance)
        slope_end = np.exp(log_density_end - log_chance)
        curvature_start = -slope_start * (score_start + slope_start)
        _add_by_chain_rule(total, self.range_start, (log_chance, -slope_start, curvature_start))
        _add_by_chain_rule(total, self.range_end, (None, slope_end, slope_end * (score_end - slope_end)))

        mixed_derivative = slope_start * slope_end
        by_start = self.range_start.sums(mixed_derivative)
        by_end = self.range_end.sums(mixed_derivative)
        total[BY_AA] += 2 * by_end[0]
        total[BY_AB] -= by_start[1] + by_end[1]
        total[BY_BB] += 2 * self.range_end.sums(mixed_derivative * self.range_start.y)[1]

    def _add_change_of_variable(self, total: Array, b: Array) -> None:
        """The density of t is that of z times b / t."""
        failures, sum_of_log_ages = self._exact_sums
        total[VALUE] += failures * np.log(b) - sum_of_log_ages
        total[BY_B] += failures / b
        total[BY_BB] -= failures / b**2

    @cached_property
    def _exact_sums(self) -> tuple[Values, Values]:
        weight = self.exact.weight
        return weight.sum(axis=-1), (weight * (self.exact.y + self.centre)).sum(axis=-1)


def centred_log(ages: Array, centre: float) -> Array:
    return np.where(ages > 0, np.log(np.where(ages > 0, ages, 1)) - centre, LOG_OF_AGE_ZERO)


def _add_by_chain_rule(total: Array, ages: LogAges, term: WithDerivatives) -> None:
    """Add a function of z, and its derivatives by a and b. An array that stands twice in `term` is summed only once."""
    value, slope, curvature = term
    second = ages.sums(curvature)
    first = second if slope is curvature else ages.sums(slope)
    if value is not None:
        total[VALUE] += (first if value is slope else ages.sums(value))[0]
    total[BY_A] -= first[0]
    total[BY_B] += first[1]
    total[BY_AA] += second[0]
    total[BY_AB] -= second[1]
    total[BY_BB] += second[2]

"""Blend the forecast from ages with the one from the recent rate, and widen the bounds by the errors really made.

Each possibility is a share for the ages and a spread: the coefficient of variation of what neither forecast foresees.
Under it a count is negative binomial. The possibilities are weighted by how likely they make the earlier outcomes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from rmareport.stats.numerics import Array, Values

_AGE_SHARES = np.array([0, 0.25, 0.5, 0.75, 1])[:, None]
_SPREADS = np.array([0, 0.08, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5])
# These are the chances beforehand. Where items wear out, their ages say much that a rate cannot.
_SHARES_WITH_WEAR = np.array([0.02, 0.02, 0.02, 0.04, 0.9])[:, None]
_SHARES_WITHOUT = np.array([0.45, 0.15, 0.1, 0.05, 0.25])[:, None]
_SHARES_IF_IRREGULAR = np.array([0.85, 0.08, 0.03, 0.02, 0.02])[:, None]
_SPREADS_IF_ANY = np.array([0.16, 0.2, 0.22, 0.18, 0.12, 0.08, 0.04])
_NO_SPREAD_WITH_WEAR = 0.85
_NO_SPREAD_WITHOUT = 0.5
# The ages stand alone while no spread has at least the first chance, and, given that, they alone have the second.
_STILL_NO_SPREAD = 0.4
_STILL_BY_AGES = 0.15
# Once they do not, the fleet is no textbook's, and this much spread is always allowed for.
_LEAST_SPREAD = 0.05
# A forecast that reaches n times as far as the trials did has n to this power times their spread. Rates
# do not drift without end, so n counts only up to a limit.
_GROWTH_OF_SPREAD = 0.35
_FURTHEST_REACH = 5
# Now and then something happens that says little about other periods, such as a storm or a new way of logging. It has
# this chance, and this spread.
_FREAK_CHANCE = 0.05
_FREAK_SPREAD = 1.0
# The two forecasts disagree if they lie so many standard errors apart.
_FAR_APART = 2.5
# No mean is quite 0, so that one surprising failure does not rule a possibility out.
_LEAST_MEAN = 0.05


class Rivals(NamedTuple):
    """The two forecasts of one count. The relative variances are those of their own uncertain parameters."""

    by_ages: float
    by_ages_variance: float
    by_rate: float
    by_rate_variance: float

    def means(self) -> Array:
        return _AGE_SHARES * self.by_ages + (1 - _AGE_SHARES) * self.by_rate

    def disagree(self) -> bool:
        error = np.sqrt(self.by_ages_variance + self.by_rate_variance)
        return bool(abs(np.log(max(self.by_ages, _LEAST_MEAN) / max(self.by_rate, _LEAST_MEAN))) > _FAR_APART * error)

    def variances(self) -> Array:
        return _AGE_SHARES * self.by_ages_variance + (1 - _AGE_SHARES) * self.by_rate_variance


class RateErrors(NamedTuple):
    """Earlier forecasts from the rate alone, of which there are many more than from the ages."""

    means: Array
    relative_variances: Array
    outcomes: Array
    weights: Array


@dataclass(frozen=True)
class Blend:
    chances: Array  # This has a row for each share, and a column for each spread.
    may_ages_stand_alone: bool

    @property
    def is_by_ages_alone(self) -> bool:
        if not self.may_ages_stand_alone:
            return False
        without_spread = self.chances[:, 0]
        return bool(
            without_spread.sum() >= _STILL_NO_SPREAD and without_spread[-1] >= _STILL_BY_AGES * without_spread.sum()
        )

    @property
    def age_share(self) -> float:
        return 1.0 if self.is_by_ages_alone else float((self.chances * _AGE_SHARES).sum())

    def mean(self, rivals: Rivals) -> float:
        return float((self.chances * rivals.means()).sum())

    def counts(self, rivals: Rivals, reach: float, futures: int, rng: np.random.Generator) -> Array:
        """A count for each future, for a forecast that reaches `reach` times as far as the trials did."""
        spreads = np.maximum(_SPREADS, _LEAST_SPREAD) * min(reach, _FURTHEST_REACH) ** _GROWTH_OF_SPREAD
        cells = np.searchsorted(np.cumsum(self.chances)[:-1], (np.arange(futures) + 0.5) / futures)
        means = np.broadcast_to(rivals.means(), self.chances.shape).ravel()[cells]
        variances = (rivals.variances() + spreads**2).ravel()[cells]
        variances = np.where(rng.random(futures) < _FREAK_CHANCE, variances + _FREAK_SPREAD**2, variances)
        # The factors are lognormal, since a rate is as apt to halve as to double, and seldom falls to nothing.
        factors = rng.lognormal(0, np.sqrt(np.log1p(variances)))
        return rng.permutation(rng.poisson(means * factors)).astype(float)


def blend(
    trials: Sequence[tuple[Rivals, int]], rate_errors: RateErrors, *, shows_wear: bool, is_irregular: bool
) -> Blend:
    """`trials` are the earlier pairs of forecasts, each with its outcome."""
    no_spread = _NO_SPREAD_WITH_WEAR if shows_wear else _NO_SPREAD_WITHOUT
    variances = rate_errors.relative_variances[:, None] + _SPREADS**2
    by_rate_errors = rate_errors.weights @ _log_chance(
        rate_errors.outcomes[:, None], rate_errors.means[:, None], variances
    )
    # Where items wear out, the rate's errors may be waves of wear, which the ages foresee.
    relevance = 1 - _AGE_SHARES if shows_wear else np.ones_like(_AGE_SHARES)
    spreads = np.log(np.r_[no_spread, (1 - no_spread) * _SPREADS_IF_ANY]) + relevance * by_rate_errors
    # The ages take assets to be alike and times to be steady, and without wear they have nothing to make up for that.
    without_wear = _SHARES_IF_IRREGULAR if is_irregular else _SHARES_WITHOUT
    log_chances = np.log(_SHARES_WITH_WEAR if shows_wear else without_wear) + special.log_softmax(spreads, axis=1)
    for rivals, outcome in trials:
        log_chances = log_chances + _log_chance(outcome, rivals.means(), rivals.variances() + _SPREADS**2)
    return Blend(special.softmax(log_chances), may_ages_stand_alone=shows_wear or not is_irregular)


def _log_chance(count: Values, mean: Values, relative_variance: Values) -> Values:
    ordinary = _log_negative_binomial(count, mean, relative_variance)
    freak = _log_negative_binomial(count, mean, relative_variance + _FREAK_SPREAD**2)
    return np.logaddexp(np.log(1 - _FREAK_CHANCE) + ordinary, np.log(_FREAK_CHANCE) + freak)


def _log_negative_binomial(count: Values, mean: Values, relative_variance: Values) -> Values:
    """The term in the count alone is left out."""
    mean = np.maximum(mean, _LEAST_MEAN)
    size = 1 / np.maximum(relative_variance, 1e-7)
    arrangements = special.gammaln(count + size) - special.gammaln(size)
    return arrangements - size * np.log1p(mean / size) + count * np.log(mean / (mean + size))

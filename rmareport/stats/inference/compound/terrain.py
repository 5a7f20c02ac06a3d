"""For each compound family: the coordinates of its search, where that starts, its prior, and which maxima are false.

Coordinates have no unit and no limits. A part that is seen to its end has ln(scale / anchor age) and ln shape. A part
that may be cut short by suspensions has ln H(anchor age) instead of the first, since the lives fix that far better.
"""

import itertools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from rmareport.stats.inference.compound.likelihood import CondensedLikelihood
from rmareport.stats.lives import Lives, weighted_quantiles
from rmareport.stats.models.compound import main_part
from rmareport.stats.models.families.failure_free import failure_free_period
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values

# A part can raise the likelihood without limit by closing in on a few failures. So no shape may be above the first of
# these, and a search that ends above the second, or below the third, was on its way there.
_WALL_SHAPE = 40.0
_HIGHEST_SHAPE = 25.0
_LOWEST_SHAPE = 0.1
# A part must account for this many failures, as a full fit must. Shares of failures are summed, hence the half.
_FEWEST_FAILURES_IN_PART = 2.5
# What happens at young ages is known only if this many items were watched at them.
_FEWEST_WATCHED = 5
# The priors are normal and wide. A shape is likely to lie from 0.2 to 17, and other coordinates within ±12.
_USUAL_LOG_SHAPE = 0.6
_LOG_SHAPE_SPREAD = 1.1
_WIDE_SPREAD = 6.0
# Starts divide the failures into early and late ones at these shares.
_DIVIDING_SHARES = np.array([0.04, 0.12, 0.3, 0.55, 0.85])


@dataclass(frozen=True)
class Terrain(ABC):
    """`weibull` is the one Weibull that fits the same lives."""

    family: ClassVar[str]
    lives: Lives
    weibull: LifeModel
    likelihood: CondensedLikelihood

    @abstractmethod
    def models(self, points: Array) -> LifeModel: ...

    @abstractmethod
    def starts(self) -> Array:
        """Each search has several possible starts, which run along the last of three axes. It takes the highest."""

    @abstractmethod
    def log_prior(self, points: Array) -> Array: ...

    @abstractmethod
    def is_genuine(self, model: LifeModel) -> bool:
        """Whether a maximum describes the lives, and is no accident of a few failures or of ages that nobody saw."""

    def is_allowed(self, models: LifeModel) -> Values:
        return models.shape < _WALL_SHAPE

    def log_likelihood(self, points: Array) -> Array:
        models = self.models(points)
        return np.where(self.is_allowed(models), self.likelihood.at(models), -np.inf)

    def log_posterior(self, points: Array) -> Array:
        return self.log_likelihood(points) + self.log_prior(points)

    @cached_property
    def anchor_age(self) -> float:
        return float(self.failure_age_at(0.75))

    def failure_age_at(self, shares: Values) -> Values:
        """The age by which these shares of the failures had been seen."""
        lives = self.lives
        return weighted_quantiles(lives.upper[lives.failed], lives.count[lives.failed], shares)

    def mu_through_anchor(self, log_hazard: Values, log_shape: Values, anchor_age: Values) -> Values:
        return np.log(anchor_age) - log_hazard / np.exp(log_shape)

    def was_watched_at(self, age: float) -> bool:
        return bool(self.lives.count[self.lives.entry < age].sum() >= _FEWEST_WATCHED)

    def shares_failures_between(self, model: LifeModel, early: LifeModel, early_weight: Values) -> bool:
        """Whether each of two parts has a believable shape and enough failures. The weights are at the failures."""
        failures = self.lives.count[self.lives.failed] @ early_weight
        has_enough = min(failures, self.lives.failures - failures) >= _FEWEST_FAILURES_IN_PART
        return bool(has_enough) and _has_believable_shape(early) and _has_believable_shape(main_part(model))

    @cached_property
    def failure_ages(self) -> Array:
        """A failure in a range stands at its middle."""
        return ((self.lives.lower + self.lives.upper) / 2)[self.lives.failed]


class MixtureTerrain(Terrain):
    """The coordinates are ln H and ln shape of the main part, the logit of the share, and the early part's two."""

    family = "mixture"

    def models(self, points: Array) -> LifeModel:
        log_hazard, log_shape, logit_share, early_mu, early_log_shape = points
        mu = self.mu_through_anchor(log_hazard, log_shape, self.anchor_age)
        ratio = np.exp(early_mu - mu) * self.anchor_age
        further = special.expit(logit_share), np.exp(early_log_shape), ratio
        return LifeModel(self.family, mu, np.exp(-log_shape), further)

    def is_allowed(self, models: LifeModel) -> Values:
        _, early_shape, ratio = models.further
        return (np.maximum(models.shape, early_shape) < _WALL_SHAPE) & (ratio < 1)

    def starts(self) -> Array:
        failed_by_anchor = float(self.weibull.cdf(self.anchor_age))
        searches = []
        for divide in _DIVIDING_SHARES:
            share = min(divide / 0.75 * failed_by_anchor, 0.9)
            early_mu = np.log(self.failure_age_at(0.6 * divide) / self.anchor_age)
            log_hazards = float(self.weibull.z(self.anchor_age)) + np.array([0, -1, -3, -6])
            shapes = np.log([1, 2, 4, 8])
            searches.append(_grid(log_hazards, shapes, [special.logit(share)], [early_mu], shapes - 0.3))
        return np.stack(searches, axis=1)

    def log_prior(self, points: Array) -> Array:
        log_hazard, log_shape, logit_share, early_mu, early_log_shape = points
        of_parts = _wide(log_hazard) + _usual_shape(log_shape) + _wide(early_mu) + _usual_shape(early_log_shape)
        return of_parts + _jeffreys_share(logit_share)

    def is_genuine(self, model: LifeModel) -> bool:
        share, early_shape, ratio = model.further
        early = LifeModel.weibull(early_shape, ratio * model.scale)
        weight = np.nan_to_num(share * early.density(self.failure_ages) / model.density(self.failure_ages))
        return self.shares_failures_between(model, early, weight) and self.was_watched_at(early.median())


class CompetingTerrain(Terrain):
    """The coordinates are ln H and ln shape of the main mode, and then of the early one."""

    family = "competing"

    def models(self, points: Array) -> LifeModel:
        log_hazard, log_shape, early_log_hazard, early_log_shape = points
        mu = self.mu_through_anchor(log_hazard, log_shape, self.anchor_age)
        early_mu = self.mu_through_anchor(early_log_hazard, early_log_shape, self.anchor_age)
        return LifeModel(self.family, mu, np.exp(-log_shape), (np.exp(early_log_shape), np.exp(early_mu - mu)))

    def is_allowed(self, models: LifeModel) -> Values:
        return (models.further[0] < models.shape) & (models.shape < _WALL_SHAPE)

    def starts(self) -> Array:
        log_hazard = float(self.weibull.z(self.anchor_age))
        log_shape = float(np.log(self.weibull.shape))
        searches = []
        for early_share in (0.1, 0.5, 0.9):
            shapes = log_shape + np.log([1.3, 2, 4, 8])
            early_shapes = log_shape + np.log([0.25, 0.5, 0.85])
            log_hazards = log_hazard + np.log(1 - early_share) - np.array([0, 2])
            searches.append(_grid(log_hazards, shapes, [log_hazard + np.log(early_share)], early_shapes))
        return np.stack(searches, axis=1)

    def log_prior(self, points: Array) -> Array:
        log_hazard, log_shape, early_log_hazard, early_log_shape = points
        return _wide(log_hazard) + _usual_shape(log_shape) + _wide(early_log_hazard) + _usual_shape(early_log_shape)

    def is_genuine(self, model: LifeModel) -> bool:
        early_shape, ratio = model.further
        early = LifeModel(self.weibull.family, model.mu + np.log(ratio), 1 / early_shape)
        weight = early.hazard(self.failure_ages) / model.hazard(self.failure_ages)
        return self.shares_failures_between(model, early, weight)


class DefectiveTerrain(Terrain):
    """The coordinates are ln H and ln shape of the defective items, and the logit of their share."""

    family = "defective"

    def models(self, points: Array) -> LifeModel:
        log_hazard, log_shape, logit_share = points
        mu = self.mu_through_anchor(log_hazard, log_shape, self.anchor_age)
        return LifeModel(self.family, mu, np.exp(-log_shape), (special.expit(logit_share),))

    def starts(self) -> Array:
        shares = np.minimum(float(self.weibull.cdf(self.anchor_age)) * np.array([1.3, 2.5]), [0.9, 0.97])
        shapes = np.log(self.weibull.shape * np.array([1, 1.5, 3, 6]))
        return np.stack([_grid([0.3, -0.5], shapes, [special.logit(share)]) for share in shares], axis=1)

    def log_prior(self, points: Array) -> Array:
        log_hazard, log_shape, logit_share = points
        return _wide(log_hazard) + _usual_shape(log_shape) + _jeffreys_share(logit_share)

    def is_genuine(self, model: LifeModel) -> bool:
        """The model must take some of the suspended items for sound ones, and have most of the defective fail."""
        defective = main_part(model)
        is_suspended = ~self.lives.failed
        chance_of_sound = (1 - model.further[0]) / model.reliability(self.lives.lower[is_suspended])
        has_sound_items = self.lives.count[is_suspended] @ chance_of_sound >= _FEWEST_FAILURES_IN_PART
        is_seen = self.was_watched_at(defective.median()) and defective.median() < self.lives.exit.max()
        return bool(has_sound_items and is_seen) and _has_believable_shape(defective)


class FailureFreeTerrain(Terrain):
    """The coordinates are ln H at the anchor, ln(shape − 1), and the logit of the period's share of the first failure.

    Below a shape of 1, the likelihood grows without limit as the period nears the first failure.
    """

    family = "failure_free"
    # The period stays this share short of the first failure, whose density would otherwise be lost in rounding.
    _LEAST_GAP = 1e-9

    @cached_property
    def first_failure(self) -> float:
        return float(self.lives.upper.min())

    @cached_property
    def anchor_age(self) -> float:
        """It must lie beyond every possible period."""
        later = self.lives.exit[self.lives.exit > self.first_failure]
        return max(float(self.failure_age_at(0.75)), float(later.min(initial=2 * self.first_failure)))

    def models(self, points: Array) -> LifeModel:
        log_hazard, log_of_excess_shape, logit_period = points
        log_shape = np.logaddexp(0, log_of_excess_shape)
        period = self.first_failure * special.expit(logit_period) * (1 - self._LEAST_GAP)
        mu = self.mu_through_anchor(log_hazard, log_shape, self.anchor_age - period)
        return LifeModel(self.family, mu, np.exp(-log_shape), (period / np.exp(mu),))

    def starts(self) -> Array:
        """One search starts at the corner where the shape is 1 and the period ends at the first failure."""
        log_hazard = [float(self.weibull.z(self.anchor_age))]
        in_the_corner = _grid(log_hazard, [-30] * 3, [30] * 3)
        return np.stack([in_the_corner, _grid(log_hazard, [-1.5, -0.5, 0.7], [0, 2, 4])], axis=1)

    def log_prior(self, points: Array) -> Array:
        """Every period up to the first failure is as likely. The last two terms come from the change of variable."""
        log_hazard, log_of_excess_shape, logit_period = points
        of_part = _wide(log_hazard) + _usual_shape(np.logaddexp(0, log_of_excess_shape))
        return of_part + 2 * _jeffreys_share(logit_period) + special.log_expit(log_of_excess_shape)

    def is_genuine(self, model: LifeModel) -> bool:
        period = failure_free_period(model)
        return _has_believable_shape(main_part(model)) and self.was_watched_at(period / 2)


TERRAINS = {each.family: each for each in (MixtureTerrain, CompetingTerrain, DefectiveTerrain, FailureFreeTerrain)}


def _grid(*values_of_each_coordinate: Values) -> Array:
    return np.array(list(itertools.product(*values_of_each_coordinate)), dtype=float).T


def _has_believable_shape(part: LifeModel) -> bool:
    return bool(_LOWEST_SHAPE < part.shape < _HIGHEST_SHAPE)


def _wide(coordinate: Array) -> Array:
    return -0.5 * (coordinate / _WIDE_SPREAD) ** 2


def _usual_shape(log_shape: Array) -> Array:
    return -0.5 * ((log_shape - _USUAL_LOG_SHAPE) / _LOG_SHAPE_SPREAD) ** 2


def _jeffreys_share(logit: Array) -> Array:
    return (special.log_expit(logit) + special.log_expit(-logit)) / 2

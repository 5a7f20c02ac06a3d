"""Test whether the levels' lives differ, and bound their ratios, when the lives of one asset are not independent.

The test is the likelihood ratio with Rao and Scott's correction: it is divided by how much more the assets of a level
differ than chance explains, and referred to an F distribution whose degrees of freedom count assets, and not lives. The
bounds come from the sandwich estimator by asset, with Bell and McCaffrey's correction for few assets.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rmareport.stats.inference.levels.regression import LevelLives, Regression, maximised
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings, risk_on_one_side

# Where even the plain score test has a p-value above this, nothing more is fitted. No corrected test would pass.
_NO_SIGN = 0.2
# An asset that holds all of its level's information has no residual. This keeps its correction finite.
_MOST_LEVERAGE = 0.99

Bounded = tuple[float | None, float | None, float | None]


@dataclass(frozen=True)
class _Assets:
    """One row is an asset: its level, its scores for a and for b, and its share of its level's information."""

    level: Array
    score_a: Array
    score_b: Array
    leverage: Array

    def summed(self, values: Array) -> Array:
        return np.bincount(self.level, values)

    def variance_by_level(self, residuals: Array) -> Array:
        """A residual is too small by the asset's own pull on the fit, which its leverage undoes."""
        return self.summed(residuals**2 / (1 - self.leverage))

    @cached_property
    def degrees_of_freedom(self) -> Array:
        """Those of each level's variance. It is one less than its assets if they weigh alike, and otherwise fewer."""
        share = self.leverage
        odds = share**2 / (1 - share)
        spread = self.summed(share**2) + self.summed(odds) ** 2 - self.summed(odds**2)
        return np.maximum(1 / spread, 1)


@dataclass(frozen=True)
class Comparison:
    """`fit` is of the levels that have a failure. The likelihood of any other is 1, at an endless life."""

    pooled: Regression
    fit: Regression

    @property
    def lives(self) -> LevelLives:
        return self.pooled.lives

    @property
    def statistic(self) -> float:
        """Twice the logarithm of the likelihood ratio."""
        return max(2 * (self.fit.log_likelihood - self.pooled.log_likelihood), 0)

    @property
    def plain_p_value(self) -> float:
        """The p-value if every life were independent of every other."""
        return float(special.chdtrc(self.lives.levels - 1, self.statistic))

    @cached_property
    def p_value(self) -> float:
        """A few assets can agree by luck, so the corrected p-value is never taken to be below the plain one."""
        contrasts = self.lives.levels - 1
        dispersion, degrees_of_freedom = self._dispersion
        corrected = special.fdtrc(contrasts, degrees_of_freedom, self.statistic / contrasts / max(dispersion, TINY))
        return max(float(corrected), self.plain_p_value)

    @ignoring_float_warnings
    def life_ratio(self, level: int, reference: int, confidence: float) -> Bounded:
        """How many times as long the lives of one level are as those of the `reference`, which must have a failure."""
        place = np.cumsum(self.lives.failures > 0) - 1
        if not self.lives.failures[level]:
            return None, self._least_ratio(level, place[reference], confidence), None
        log_ratio = self.fit.log_scales[place[level]] - self.fit.log_scales[place[reference]]
        gradient = np.zeros(len(self.fit.parameters))
        gradient[[place[level], place[reference], -1]] = np.array([1, -1, -log_ratio]) / self.fit.shape
        margin = self._margin(gradient, confidence)
        value, lower, upper = np.exp([log_ratio, log_ratio - margin, log_ratio + margin])
        return float(value), float(lower), float(upper)

    def _margin(self, gradient: Array, confidence: float) -> float:
        """Half the width of the bounds on a function of the parameters. It is never less than independence gives."""
        assets = self._assets
        weights = np.linalg.solve(self.fit.information, gradient)
        influence = weights[assets.level] * assets.score_a + weights[-1] * assets.score_b
        # Each level adds about this much to the variance, which gives Satterthwaite's degrees of freedom.
        parts = weights[:-1] ** 2 * np.diag(self.fit.information)[:-1]
        degrees_of_freedom = parts.sum() ** 2 / (parts**2 / assets.degrees_of_freedom).sum()
        quantile = 1 - risk_on_one_side(confidence)
        by_asset = special.stdtrit(degrees_of_freedom, quantile) * np.sqrt(assets.variance_by_level(influence).sum())
        return float(max(by_asset, special.ndtri(quantile) * np.sqrt(gradient @ weights)))

    def _least_ratio(self, level: int, reference_in_fit: int, confidence: float) -> float:
        """With a smaller ratio, a level without any failure would very probably have had one."""
        as_reference = np.r_[np.full(self.lives.levels, self.fit.parameters[reference_in_fit]), self.fit.shape]
        expected = -self.lives.by_level(Regression(self.lives, as_reference).of_each_life.value)[level]
        most_expected = -np.log(risk_on_one_side(confidence)) * max(self._dispersion[0], 1)
        return float((expected / most_expected) ** (1 / self.fit.shape))

    @cached_property
    def _assets(self) -> _Assets:
        lives, terms = self.fit.lives, self.fit.of_each_life
        _, first_life, asset = np.unique(lives.asset, return_index=True, return_inverse=True)
        level = lives.level[first_life]
        information = np.bincount(asset, -terms.aa)
        leverage = np.minimum(information / np.bincount(level, information)[level], _MOST_LEVERAGE)
        return _Assets(level, np.bincount(asset, terms.a), np.bincount(asset, terms.b), leverage)

    @cached_property
    def _dispersion(self) -> tuple[float, float]:
        """How many times the variance of chance the assets of a level show, and the degrees of freedom of that.

        A small level weighs most, since it decides how well the levels can be compared.
        """
        assets = self._assets
        of_levels = assets.variance_by_level(assets.score_a) / np.diag(self.fit.information)[:-1]
        time_at_risk = self.lives.by_level(self.lives.count * (self.lives.lower - self.lives.entry))
        weights = (1 - time_at_risk / time_at_risk.sum())[self.lives.failures > 0]
        weights = weights / weights.sum()
        return float(weights @ of_levels), float(1 / (weights**2 / assets.degrees_of_freedom).sum())


def compare_levels(lives: LevelLives, weibull: LifeModel, *, screens: bool = True) -> Comparison | None:
    """The comparison, or None if the likelihood has no maximum. `weibull` is about the fit of all levels as one.

    If it `screens`, it is also None where the score test finds no sign of a difference, which takes no fit.
    """
    shape = float(weibull.shape)
    if not lives.failures.any():
        return None
    as_one = LevelLives(lives.entry, lives.lower, lives.upper, lives.count, lives.asset, np.zeros_like(lives.level))
    together = maximised(Regression(as_one, np.array([float(weibull.mu) * shape, shape])))
    if together is None:
        return None
    pooled = _with_all_alike(lives, together)
    if screens and special.chdtrc(lives.levels - 1, pooled.promised_gain) > _NO_SIGN:
        return None
    fit = maximised(_with_all_alike(lives.rows(lives.failures[lives.level] > 0), together))
    return Comparison(pooled, fit) if fit else None


def _with_all_alike(lives: LevelLives, together: Regression) -> Regression:
    return Regression(lives, np.repeat(together.parameters, [lives.levels, 1]))

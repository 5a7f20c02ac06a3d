"""The stress levels of a test. Where nearly every unit has stresses of its own, bands of units stand in for them."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.inference.accelerated.lives import StressedLives
from rmareport.stats.lives import weighted_quantiles
from rmareport.stats.numerics import Array

# Stresses count as continuous if they have more levels than this, or fewer units at each on average.
_MOST_LEVELS = 24
_FEWEST_UNITS_AT_LEVEL = 2
# Continuous stresses are cut into this many bands, with about as many failures in each.
_BANDS = 4


@dataclass(frozen=True)
class Levels:
    """The levels are in order of their fitted life, from the mildest to the harshest."""

    x: Array  # This has a row for each level. That of a band is its units' mean.
    of_life: Array  # This is the level of each of the `lives`.
    lives: StressedLives  # In a band, each life has been moved by the model to the band's own stresses.
    are_bands: bool

    def lives_at(self, level: int) -> StressedLives:
        return self.lives.where(self.of_life == level)


def stress_levels(regression: Regression) -> Levels:
    lives = regression.lives
    x, of_life = np.unique(lives.x, axis=0, return_inverse=True)
    if len(x) > _BANDS and (len(x) > _MOST_LEVELS or lives.total < _FEWEST_UNITS_AT_LEVEL * len(x)):
        return _bands(regression)
    mildest_first = np.argsort(-regression.mu(x), kind="stable")
    return Levels(x[mildest_first], np.argsort(mildest_first)[of_life.ravel()], lives, are_bands=False)


def _bands(regression: Regression) -> Levels:
    lives = regression.lives
    harshness = -regression.mu(lives.x)
    edges = weighted_quantiles(harshness[lives.failed], lives.count[lives.failed], np.arange(1, _BANDS) / _BANDS)
    bands, of_life = np.unique(np.searchsorted(edges, harshness), return_inverse=True)
    members = (lives.where(of_life == band) for band in range(len(bands)))
    x = np.array([np.average(each.x, axis=0, weights=each.count) for each in members])
    return Levels(x, of_life, regression.moved_to(x[of_life]).with_x(x[of_life]), are_bands=True)

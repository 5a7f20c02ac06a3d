"""Rank regression: a straight line through the failures on probability paper."""

import numpy as np
from scipy import special

from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.family import LogLocationScale
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array


def median_ranks(lives: Lives) -> tuple[Array, Array]:
    """Each failure's age and exact median rank: the median of Beta(i, n − i + 1), at Johnson's adjusted rank i.

    Each failure takes 1 / (1 + items from it on) of the ranks that are left. At a tie, failures come first.
    """
    items_before = np.cumsum(lives.count) - lives.count  # Lives are sorted by age, with failures first at a tie.
    counts = lives.count[lives.failed].astype(int)
    place_in_tie = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    items_from_here = lives.total - np.repeat(items_before[lives.failed], counts) - place_in_tie
    rank = (lives.total + 1) * (1 - np.cumprod(items_from_here / (items_from_here + 1)))
    return np.repeat(lives.lower[lives.failed], counts), special.betaincinv(rank, lives.total - rank + 1, 0.5)


def obstacle_to_regression(lives: Lives, family: str) -> str | None:
    """Why no line can be drawn, for an error message; or None if one can."""
    if not isinstance(family_named(family), LogLocationScale):
        return f"rank regression needs a straight line on probability paper, which a {family} model is not"
    if lives.ranged.any() or lives.entry.any():
        return "rank regression takes only exact failures and suspensions, without late entry"
    if len(np.unique(lives.lower[lives.failed])) < 2:
        return "rank regression needs failures at two different ages"
    return None


def rank_regression(lives: Lives, family: str, *, on_x: bool) -> LifeModel:
    """Least squares with the errors in ln t (on X) or in z (on Y)."""
    if obstacle := obstacle_to_regression(lives, family):
        raise ValueError(obstacle)
    definition = family_named(family)
    ages, ranks = median_ranks(lives)
    x = np.log(ages)
    z = definition.standard.quantile(ranks)
    (variance_x, covariance), (_, variance_z) = np.cov(x, z)
    slope = covariance / variance_z if on_x else variance_x / covariance
    sigma = definition.fixed_sigma or slope
    return LifeModel(family, float(x.mean() - sigma * z.mean()), float(sigma))

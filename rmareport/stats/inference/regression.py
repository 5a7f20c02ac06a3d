"""Rank regression: a straight line through the failures on probability paper."""

import numpy as np
from scipy import special

from rmareport.stats.lives import Array, Lives
from rmareport.stats.models.model import LifeModel
from rmareport.stats.models.standard import FAMILIES


def median_ranks(lives: Lives) -> tuple[Array, Array]:
    """Each failure's age and exact median rank: the median of Beta(i, n − i + 1), at Johnson's adjusted rank i.

    Each failure takes 1 / (1 + items from it on) of the ranks that are left. At a tie, failures come first.
    """
    before = np.cumsum(lives.count) - lives.count  # `Lives` are sorted by age, then failures first
    counts = lives.count[lives.failed].astype(int)
    within_tie = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    from_here = lives.total - np.repeat(before[lives.failed], counts) - within_tie
    rank = (lives.total + 1) * (1 - np.cumprod(from_here / (from_here + 1)))
    return np.repeat(lives.lower[lives.failed], counts), special.betaincinv(rank, lives.total - rank + 1, 0.5)


def rank_regression(lives: Lives, family: str, *, on_x: bool) -> LifeModel:
    """Least squares with the errors in ln t (on X) or in z (on Y)."""
    if lives.ranged.any() or lives.entry.any():
        raise ValueError("rank regression takes only exact failures and suspensions, without late entry")
    if len(np.unique(lives.lower[lives.failed])) < 2:
        raise ValueError("rank regression needs failures at two different ages")
    ages, ranks = median_ranks(lives)
    x, z = np.log(ages), FAMILIES[family].quantile(ranks)
    (xx, xz), (_, zz) = np.cov(x, z)
    sigma = FAMILIES[family].fixed_sigma or (xz / zz if on_x else xx / xz)
    return LifeModel(family, float(x.mean() - sigma * z.mean()), float(sigma))

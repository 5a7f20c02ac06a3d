"""Weibull lives of scale 1, or gamma lives of mean 1, under each kind of censoring, with about so many failures."""

import numpy as np
from scipy import stats

from rmareport.stats.lives import Lives

KINDS = ("complete", "right", "late entry", "interval", "left")


def draw(kind, count, shape, rng, family="weibull"):
    """entry, lower and upper for `count` items."""
    entry = rng.uniform(0, 0.8, count) if kind == "late entry" else np.zeros(count)
    hazard_outlasted = rng.exponential(size=count)
    if family == "gamma":
        law = stats.gamma(shape, scale=1 / shape)
        age = law.isf(law.sf(entry) * np.exp(-hazard_outlasted))
    else:
        age = (entry**shape + hazard_outlasted) ** (1 / shape)
    if kind == "complete":
        return entry, age, age
    if kind == "left":  # each item is looked at once
        look = rng.uniform(0.1, 1.3, count)
        return entry, np.where(age <= look, 0, look), np.where(age <= look, look, np.inf)
    if kind == "interval":  # inspections every 0.2, for two to six rounds
        horizon, before = 0.2 * rng.integers(2, 7, count), 0.2 * np.floor(age / 0.2)
        return entry, np.where(age <= horizon, before, horizon), np.where(age <= horizon, before + 0.2, np.inf)
    horizon = entry + rng.uniform(0, 1.3 if kind == "right" else 0.8, count)
    return entry, np.minimum(age, horizon), np.where(age <= horizon, age, np.inf)


def sampler(kind, failures, shape, rng, family="weibull"):
    share = np.isfinite(draw(kind, 20_000, shape, rng, family)[2]).mean()

    def sample():
        entry, lower, upper = draw(kind, round(failures / share), shape, rng, family)
        return Lives.of(lower, upper, entry)

    return sample

"""Seeded random numbers, spread evenly so that few of them are enough."""

from functools import lru_cache

import numpy as np
from scipy import special

from rmareport.stats.numerics import Array

# Every simulation starts from this seed, so that a run can be replayed.
SEED = 20240101


@lru_cache(maxsize=64)
def standard_normals(count: int, stream: int = 0, rows: int = 2) -> Array:
    """A Latin hypercube: each row holds the same `count` quantiles of the normal distribution, in an order of its own.

    Different streams are independent of each other.
    """
    quantiles = special.ndtri((np.arange(count) + 0.5) / count)
    normals = np.random.default_rng([SEED, stream]).permuted(np.tile(quantiles, (rows, 1)), axis=1)
    normals.flags.writeable = False
    return normals


def stratified_shares(count: int, rng: np.random.Generator) -> Array:
    """Numbers that are spread evenly between 0 and 1, in a random order."""
    return (rng.permutation(count) + 0.5) / count

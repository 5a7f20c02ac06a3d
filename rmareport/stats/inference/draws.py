"""Seeded random numbers, spread evenly so that few of them do."""

import numpy as np
from scipy import special

from rmareport.stats.inference.bootstrap import SEED
from rmareport.stats.lives import Array


def standard_normals(count: int, stream: int = 0) -> Array:
    """Two rows, each holding the normal's `count` quantiles in an order of its own (a Latin hypercube)."""
    quantiles = special.ndtri((np.arange(count) + 0.5) / count)
    return np.random.default_rng([SEED, stream]).permuted(np.tile(quantiles, (2, 1)), axis=1)

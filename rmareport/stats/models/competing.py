"""Independent failure modes acting on one item: R(t) is the product of theirs."""

from collections.abc import Sequence

import numpy as np

from rmareport.stats.lives import Array
from rmareport.stats.models.model import LifeModel, quietly


@quietly
def combined(models: Sequence[LifeModel], mission: float) -> tuple[Array, Array, Array]:
    """The MTTF, B10 and R(mission), for each set of the models' parameters."""

    def hazard(t: Array) -> Array:
        return np.sum([model.cumulative_hazard(t) for model in models], axis=0)

    def earliest(percent: float) -> Array:
        return np.log(np.clip(np.min([model.b_life(percent) for model in models], axis=0), 1e-300, 1e300))

    low, high = earliest(10 / len(models) / 2), earliest(10)
    for _ in range(30):
        is_past = hazard(np.exp((low + high) / 2)) > -np.log(0.9)
        low, high = np.where(is_past, low, (low + high) / 2), np.where(is_past, (low + high) / 2, high)
    # MTTF = ∫ R dt, taken in ln t. Before `first`, R is 1 to seven digits.
    first, last = earliest(1e-5), earliest(100 - 1e-9)
    nodes, weights = np.polynomial.legendre.leggauss(96)
    t = np.exp(first + (last - first) * (nodes[:, None] + 1) / 2)
    mttf = np.exp(first) + (last - first) / 2 * (weights @ (np.exp(-hazard(t)) * t))
    return mttf, np.exp(high), np.exp(-hazard(np.full_like(low, mission)))

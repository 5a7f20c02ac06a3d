"""Sample a posterior distribution by differential evolution, a Markov chain method that needs no tuning.

A crowd of walkers starts near the maximum. Each in turn tries a step like the distance between two others, and takes
it by Metropolis' rule. So the steps take on the size and the slant of the distribution itself.
"""

import numpy as np

from rmareport.stats.inference.compound.climbing import Height, slopes_and_curvatures
from rmareport.stats.inference.draws import SEED, standard_normals
from rmareport.stats.numerics import Array, ignoring_float_warnings

_WALKERS = 250
_FEW_WALKERS = 50
# The crowd spreads out for so many rounds. It is then recorded so many times, with so many rounds between.
_SPREADING_ROUNDS = 30
_RECORDS = 4
_ROUNDS_BETWEEN = 10
# A step is the distance between two walkers times a factor, whose logarithm is spread evenly between those of these.
_LEAST_FACTOR = 0.3
_MOST_FACTOR = 1.1
# The start is rounded, so that the last digits of a search, which differ between machines, cannot change the walk.
_START_DECIMALS = 4


@ignoring_float_warnings
def sample(log_density: Height, peak: Array, *, is_rough: bool = False) -> Array:
    """Equally likely points, as columns in a random order. The density must be smooth at its `peak`."""
    rng = np.random.default_rng(SEED)
    walkers, records = (_FEW_WALKERS, 1) if is_rough else (_WALKERS, _RECORDS)
    points = _scattered_around(peak, log_density, walkers)
    heights = log_density(points)
    halves = np.split(np.arange(walkers), 2)

    def walk(rounds: int) -> Array:
        for _ in range(rounds):
            for moving, resting in (halves, halves[::-1]):
                first, second = rng.permutation(resting), rng.permutation(resting)
                factors = np.exp(rng.uniform(np.log(_LEAST_FACTOR), np.log(_MOST_FACTOR), len(moving)))
                trials = points[:, moving] + factors * (points[:, first] - points[:, second])
                reached = log_density(trials)
                is_taken = reached - heights[moving] > -rng.standard_exponential(len(moving))
                points[:, moving[is_taken]] = trials[:, is_taken]
                heights[moving[is_taken]] = reached[is_taken]
        return points.copy()

    recorded = [walk(_SPREADING_ROUNDS), *(walk(_ROUNDS_BETWEEN) for _ in range(records - 1))]
    return rng.permutation(np.hstack(recorded), axis=1)


def _scattered_around(peak: Array, log_density: Height, walkers: int) -> Array:
    """The normal approximation, in which no standard error is above 1. A point that falls too low is drawn in."""
    curvatures, axes = np.linalg.eigh(-slopes_and_curvatures(log_density, peak[:, None])[1][0])
    spread = np.round(axes / np.sqrt(np.maximum(curvatures, 1)) @ axes.T, _START_DECIMALS)
    centre = np.round(peak, _START_DECIMALS)[:, None]
    offsets = spread @ standard_normals(walkers, rows=len(peak))
    # A sample of the true distribution hardly ever lies further below its peak than this.
    lowest = log_density(centre)[0] - 2 * len(peak) - 2
    for _ in range(_SPREADING_ROUNDS):
        is_too_low = ~(log_density(centre + offsets) > lowest)
        if not is_too_low.any():
            break
        offsets[:, is_too_low] /= 2
    return centre + offsets

"""Which assets fail more than their class can explain."""

import numpy as np
from scipy import special

from rmareport.stats.lives import Array
from rmareport.stats.models.model import quietly


@quietly
def excess_p_values(failures: Array, class_failures: Array, exposure_share: Array, dispersion: Array) -> Array:
    """The chance of at least this many of the class's failures falling on an asset with this share of the uptime.

    That is binomial. Where failures come in clusters, `dispersion` (the squared coefficient of variation of the gaps)
    widens it to a negative binomial with that many times the variance.
    """
    binomial = special.betainc(failures, class_failures - failures + 1, exposure_share)
    ratio = dispersion * (1 - exposure_share)  # variance over mean
    clustered = special.betainc(failures, class_failures * exposure_share / (ratio - 1), 1 - 1 / ratio)
    return np.where(failures > 0, np.where(ratio > 1.001, np.fmax(clustered, binomial), binomial), 1.0)


def holm(p_values: Array) -> Array:
    """Adjusted so that the chance of naming any asset wrongly stays within the level, however many are tested."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted

"""Which assets fail more than their class can explain."""

import numpy as np
from scipy import special

from rmareport.stats.numerics import Array, ignoring_float_warnings

# The negative binomial exists only if the variance exceeds the mean, and cannot be computed where it barely does.
_OVERDISPERSED = 1.001


@ignoring_float_warnings
def excess_p_values(failures: Array, class_failures: Array, exposure_share: Array, dispersion: Array) -> Array:
    """The chance of at least this many of the class's failures falling on an asset with this share of the uptime.

    That is binomial. Where failures come in clusters, `dispersion` (the squared coefficient of variation of the gaps)
    widens it to a negative binomial with that many times the variance.
    """
    binomial = special.betainc(failures, class_failures - failures + 1, exposure_share)
    ratio = dispersion * (1 - exposure_share)  # This is the variance divided by the mean.
    clustered = special.betainc(failures, class_failures * exposure_share / (ratio - 1), 1 - 1 / ratio)
    return np.where(failures > 0, np.where(ratio > _OVERDISPERSED, np.fmax(clustered, binomial), binomial), 1.0)


def holm(p_values: Array) -> Array:
    """Holm's adjusted p-values, which keep the chance of naming any asset wrongly within the level."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted

"""Whether the failures of repairable items have become more or less frequent over time."""

from typing import Literal

import numpy as np
from scipy import special

from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.groups import Trend
from rmareport.stats.inference.recurrence import Histories
from rmareport.stats.numerics import Array, Mask

# The level is strict, because a fleet has many groups.
_TREND_LEVEL = 0.01
# With fewer failures than this, Laplace's statistic is not normal.
_FEWEST_FAILURES = 4


def trend_in_log(data: GroupData, confidence: float) -> Trend | None:
    if not data.is_logged:
        return None
    logged = data.is_from_log & ~data.column("is_unplaced")
    is_another = np.diff(data.column("asset_id"), prepend=-1) | np.diff(data.column("place"), prepend=-1)
    position = np.cumsum(is_another != 0)
    history = histories(position[logged], data.column("exposure")[logged], data.has_failed[logged])
    return trend_of(history, confidence)


def histories(position: Array, exposure: Array, has_failed: Mask) -> Histories:
    """Each position's failures against its own time at risk. The lives are in order of position, and then of time."""
    is_first = np.r_[True, position[1:] != position[:-1]]
    is_last = np.r_[is_first[1:], True]
    item = np.cumsum(is_first) - 1
    running_total = np.cumsum(exposure)
    elapsed = running_total - (running_total - exposure)[is_first][item]
    end = elapsed[is_last]
    return Histories(np.zeros(len(end)), end, item[has_failed], np.maximum(elapsed[has_failed], 0))


def trend_of(history: Histories, confidence: float) -> Trend | None:
    """The Laplace test and the power law, or None if there are too few failures."""
    laplace_z = history.laplace() if len(history.time) >= _FEWEST_FAILURES else None
    if laplace_z is None:
        return None
    # Clustered failures spread Laplace's z without any trend. Lewis and Robinson's divisor allows for that.
    variation = history.gap_variation()
    lewis_robinson_z = laplace_z / max(variation, 1)
    fit = history.power_law()
    power_law = fit.estimated(confidence) if fit else None
    return Trend(
        failures=len(history.time),
        laplace_z=laplace_z,
        lewis_robinson_z=lewis_robinson_z,
        gap_variation=variation,
        verdict=_verdict(lewis_robinson_z),
        shape=Estimate.of(power_law.shape()) if power_law else Estimate(),
        scale=Estimate.of(power_law.scale()) if power_law else Estimate(),
    )


def _verdict(z: float) -> Literal["worsening", "improving", "no_trend"]:
    if abs(z) > special.ndtri(1 - _TREND_LEVEL / 2):
        return "worsening" if z > 0 else "improving"
    return "no_trend"

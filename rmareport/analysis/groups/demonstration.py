"""What a group has shown by running without a failure, and how much more running would show its target."""

import numpy as np

from rmareport.analysis.groups.choosing import ModelChoice
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.groups import ZeroFailure
from rmareport.stats.inference.rates import jeffreys_rate
from rmareport.stats.numerics import bisect

# This reliability is aimed at where the settings name no target.
DEFAULT_TARGET = 0.9
# The further time is sought between these numbers of missions, and found to the last digit.
_FEWEST_MISSIONS = 1e-6
_MOST_MISSIONS = 1e6
_HALVINGS = 50
# A count of units stays within what a float holds exactly, and is not raised by rounding.
_MOST_UNITS = 1e15
_ROUNDING = 1e-9


def zero_failure_demonstration(
    data: GroupData, choice: ModelChoice, mission: float | None, confidence: float
) -> ZeroFailure | None:
    """Running is counted in missions, and each item's are raised to the power of the assumed shape."""
    chosen = choice.published
    if chosen.basis != "zero_failure" or not mission:
        return None
    assert chosen.assumed_shape
    alpha = 1 - confidence
    target = data.settings.reliability_target or DEFAULT_TARGET
    # The bound is the model under which all the running seen so far adds up to a cumulative hazard of −ln alpha.
    missions_run = -np.log(alpha) / float(chosen.model_or_bound(confidence).cumulative_hazard(mission))
    missions_missing = max(np.log(alpha) / np.log(target) - missions_run, 0)
    return ZeroFailure(
        mttf_lower=choice.summary.mttf.lower,
        reliability_lower=choice.summary.reliability.lower,
        jeffreys_rate=Estimate.of(jeffreys_rate(0, chosen.sample.exposure, alpha / 2)),
        target=target,
        more_time_each=_more_time_each(data, mission, chosen.assumed_shape.value, missions_missing),
        more_units=int(np.ceil(min(missions_missing, _MOST_UNITS) - _ROUNDING)),
    )


def _more_time_each(data: GroupData, mission: float, shape: float, missions_missing: float) -> float | None:
    """How much longer each item in service must run, or None if there is no such item."""
    if not missions_missing:
        return 0.0
    if not data.is_running.any():
        return None
    ages = np.nan_to_num(data.column("age")[data.is_running]) / mission
    counts = data.column("count")[data.is_running]

    def is_enough(log_more: float) -> bool:
        return bool(counts @ ((ages + np.exp(log_more)) ** shape - ages**shape) >= missions_missing)

    _, log_more = bisect(is_enough, np.log(_FEWEST_MISSIONS), np.log(_MOST_MISSIONS), _HALVINGS)
    return float(np.exp(log_more) * mission)

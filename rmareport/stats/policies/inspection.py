"""Failures that only an inspection reveals: how long they lie undetected, and how often to look."""

import numpy as np

from rmareport.stats.lives import Array, Mask, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.policies.replacement import mean_service

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_SUMMED_INSPECTIONS = 200
_NEVER = np.array([np.inf])


@quietly
def time_failed(model: LifeModel, good: Array, until: Array, was_found: Mask) -> Array:
    """The expected time spent failed between a good inspection and `until`: ∫ P(failed by t | good) dt.

    Where a failure was found at `until`, that is divided by the chance of one.
    """
    t = good[:, None] + (until - good)[:, None] * (_NODES + 1) / 2
    so_far = model.cumulative_hazard(good)
    expected = -np.expm1(so_far[:, None] - model.cumulative_hazard(t)) @ _WEIGHTS * (until - good) / 2
    given_failure = np.nan_to_num(expected / -np.expm1(so_far - model.cumulative_hazard(until)))
    return np.where(was_found, given_failure, expected)


@quietly
def inspected_availability(model: LifeModel, interval: Values, planned_ages: Array = _NEVER) -> Values:
    """MTTF / (τ · Σ R(kτ)): looked at every τ, and renewed when found failed. Far out, the sum is its integral.

    Where an item is also renewed at one of `planned_ages`, each as likely, both its life and the sum end there.
    """
    step, ages = np.asarray(interval)[..., None], np.minimum(planned_ages, 1e300)
    deep, deeper = (
        LifeModel(model.family, np.asarray(model.mu)[axes], np.asarray(model.sigma)[axes])
        for axes in (np.s_[..., None], np.s_[..., None, None])
    )
    looks, reach = step[..., None] * np.arange(_SUMMED_INSPECTIONS), np.minimum(step * _SUMMED_INSPECTIONS, ages)
    summed = (deeper.reliability(looks) * np.clip(ages[:, None] - looks, 0, step[..., None])).sum(axis=-1)
    waiting = summed - mean_service(deep, reach) + step * (deep.reliability(reach) - deep.reliability(ages)) / 2
    working = np.where(np.isfinite(planned_ages), np.asarray(mean_service(deep, ages)), np.asarray(deep.mean()))
    return 1 / (1 + waiting.sum(axis=-1) / working.sum(axis=-1))


@quietly
def interval_for(model: LifeModel, target: float, planned_ages: Array = _NEVER) -> Values:
    """The inspection interval that gives this availability. It is at most the longest planned age."""
    rough = np.log(2 * np.minimum(model.mean(), 1e300) * (1 - target) / target)
    high = np.minimum(rough + 8, np.log(planned_ages.max()))
    low = np.minimum(rough, high) - 8
    for _ in range(24):
        is_enough = inspected_availability(model, np.exp((low + high) / 2), planned_ages) >= target
        low, high = np.where(is_enough, (low + high) / 2, low), np.where(is_enough, high, (low + high) / 2)
    return np.where(np.isfinite(model.mean()) | np.isfinite(planned_ages.max()), np.exp(low), np.inf)

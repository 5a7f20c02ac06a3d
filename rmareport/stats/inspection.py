"""Failures that only an inspection reveals: how long they lie undetected, and how often to look."""

import numpy as np

from rmareport.stats.lives import Array, Mask, Values
from rmareport.stats.model import LifeModel, quietly
from rmareport.stats.replacement import mean_service

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_SUMMED_INSPECTIONS = 200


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
def inspected_availability(model: LifeModel, interval: Values) -> Values:
    """MTTF / (τ · Σ R(kτ)): looked at every τ, and renewed when found failed. Far out, the sum is its integral."""
    interval = np.asarray(interval)
    deep = LifeModel(model.family, np.asarray(model.mu)[..., None], np.asarray(model.sigma)[..., None])
    surviving = deep.reliability(interval[..., None] * np.arange(_SUMMED_INSPECTIONS + 1))
    waiting = interval * (surviving.sum(axis=-1) - surviving[..., -1] / 2) - mean_service(
        model, interval * _SUMMED_INSPECTIONS
    )
    return 1 / (1 + waiting / model.mean())


@quietly
def interval_for(model: LifeModel, target: float) -> Values:
    """The inspection interval that gives this availability."""
    rough = np.log(2 * model.mean() * (1 - target) / target)
    low, high = rough - 3, rough + 1
    for _ in range(22):
        is_enough = inspected_availability(model, np.exp((low + high) / 2)) >= target
        low, high = np.where(is_enough, (low + high) / 2, low), np.where(is_enough, high, (low + high) / 2)
    return np.exp(low)

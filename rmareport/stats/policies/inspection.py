"""Failures that only an inspection reveals: how long they lie undetected, and how often to look."""

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, Array, Mask, Values, bisect, gauss_legendre, ignoring_float_warnings
from rmareport.stats.policies.replacement import mean_service

_NODES, _WEIGHTS = gauss_legendre(12)
# This many inspections are summed one by one. Beyond them R changes so little between two that an integral serves.
_SUMMED_INSPECTIONS = 200
# The interval is sought within a factor of e to this power of a first guess, and found to about six digits.
_SEARCHED_LOG_RANGE = 8
_HALVINGS = 24
_NO_PLAN = np.array([np.inf])


@ignoring_float_warnings
def time_failed(model: LifeModel, last_good: Array, until: Array, was_found_failed: Mask) -> Array:
    """The expected time spent failed between a good inspection and `until`: ∫ P(failed by t | good) dt.

    Where a failure was found at `until`, that is divided by the chance of one.
    """
    gap = until - last_good
    ages = last_good[:, None] + gap[:, None] * _NODES
    survived = model.cumulative_hazard(last_good)
    expected = -np.expm1(survived[:, None] - model.cumulative_hazard(ages)) @ _WEIGHTS * gap
    given_failure = np.nan_to_num(expected / -np.expm1(survived - model.cumulative_hazard(until)))
    return np.where(was_found_failed, given_failure, expected)


@ignoring_float_warnings
def inspected_availability(model: LifeModel, interval: Values, planned_ages: Array = _NO_PLAN) -> Values:
    """MTTF / (τ · Σ R(kτ)), for an item that is inspected every τ and renewed when it is found failed.

    Where it is also renewed at one of `planned_ages`, each as likely, both its life and the sum end there.
    """
    by_plan = model.with_axis()
    step = np.asarray(interval)[..., None]
    end = np.minimum(planned_ages, HUGE)
    inspections = step[..., None] * np.arange(_SUMMED_INSPECTIONS)
    summed_to = np.minimum(step * _SUMMED_INSPECTIONS, end)

    until_next = np.clip(end[:, None] - inspections, 0, step[..., None])
    in_place = (by_plan.with_axis().reliability(inspections) * until_next).sum(axis=-1)
    # A failure that comes after the summed inspections waits half an interval.
    later_wait = step * (by_plan.reliability(summed_to) - by_plan.reliability(end)) / 2
    undetected = in_place - mean_service(by_plan, summed_to) + later_wait
    working = np.where(np.isfinite(planned_ages), np.asarray(mean_service(by_plan, end)), np.asarray(by_plan.mean()))
    return 1 / (1 + undetected.sum(axis=-1) / working.sum(axis=-1))


@ignoring_float_warnings
def interval_for(model: LifeModel, target: float, planned_ages: Array = _NO_PLAN) -> Values:
    """The inspection interval that gives this availability. It is at most the longest planned age."""

    def is_too_long(log_interval: Values) -> Values:
        return ~(inspected_availability(model, np.exp(log_interval), planned_ages) >= target)

    # As a first guess, each failure waits half an interval.
    guess = np.log(2 * np.minimum(model.mean(), HUGE) * (1 - target) / target)
    high = np.minimum(guess + _SEARCHED_LOG_RANGE, np.log(planned_ages.max()))
    low = np.minimum(guess, high) - _SEARCHED_LOG_RANGE
    short_enough, _ = bisect(is_too_long, low, high, _HALVINGS)
    return np.where(np.isfinite(model.mean()) | np.isfinite(planned_ages.max()), np.exp(short_enough), np.inf)

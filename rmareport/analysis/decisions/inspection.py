"""A component whose failure is hidden: its undetected downtime, and how often to inspect it."""

import numpy as np

from rmareport.analysis.decisions.practice import Practice
from rmareport.analysis.decisions.scheduling import scheduled_inspection
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.foundation.units import HOUR_US
from rmareport.results.base import Estimate
from rmareport.results.decisions import Inspection
from rmareport.stats.inference.rates import expected_count_bounds
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, Array, Values, risk_on_one_side
from rmareport.stats.policies.inspection import inspected_availability, interval_for, time_failed

# This availability is aimed at where the settings name no target.
DEFAULT_TARGET = 0.99


def advise_inspection(
    data: GroupData, chosen: ChosenModel, practice: Practice | None, confidence: float
) -> Inspection | None:
    if not (data.settings.hidden and data.is_logged):
        return None
    target = data.settings.availability_target or DEFAULT_TARGET
    current = data.inspection_gap_hours * data.mean_pace if data.inspection_gap_hours else None
    planned_ages = practice.planned_ages if practice else np.array([np.inf])
    model = chosen.model(confidence)
    undetected = _undetected_downtime(data, chosen, confidence)
    hours_watched = np.nansum((data.column("to_us") - data.column("from_us")) / HOUR_US)
    inspection = Inspection(
        undetected_downtime_hours=undetected,
        undetected_share=Estimate(**{end: hours and hours / hours_watched for end, hours in undetected}),
        current_interval=current,
        availability_now=float(inspected_availability(model, current, planned_ages)) if model and current else None,
        availability_target=target,
        is_target_set=data.settings.availability_target is not None,
        interval=_interval_for_target(chosen, target, planned_ages, confidence),
    )
    return inspection.with_fields(scheduled=scheduled_inspection(data, inspection))


def _interval_for_target(chosen: ChosenModel, target: float, planned_ages: Array, confidence: float) -> Estimate:
    """If nothing has failed, the model is the worst that the data allow, so it gives a bound and no value."""
    if not chosen.exists:
        return Estimate()
    interval = float(interval_for(chosen.model_or_bound(confidence), target, planned_ages))
    if chosen.basis == "zero_failure":
        return Estimate(lower=interval)
    return chosen.bounded_roughly(interval, lambda models: interval_for(models, target, planned_ages), confidence)


def _undetected_downtime(data: GroupData, chosen: ChosenModel, confidence: float) -> Estimate:
    if not chosen.exists:
        return Estimate()

    def for_each_model(models: LifeModel) -> Values:
        return np.array([_undetected_hours(data, models.picked(index)) for index in range(models.model_count)])

    value = _undetected_hours(data, chosen.model_or_bound(confidence))
    if chosen.basis == "zero_failure":
        return Estimate(lower=0, upper=value)
    hours = chosen.bounded_roughly(value, for_each_model, confidence)
    found = chosen.sample.failures
    if not (hours.value and hours.lower and hours.upper and found):
        return hours
    # How many failures there were to find is a matter of chance too.
    fewest, most = expected_count_bounds(found, risk_on_one_side(confidence))
    return Estimate(value=hours.value, lower=hours.lower * fewest / found, upper=hours.upper * most / found)


def _undetected_hours(data: GroupData, model: LifeModel) -> float:
    """The time spent failed since each last good inspection. An item of unknown age fails at the model's mean rate."""
    rows = (data.column("unseen") > 0) & (data.pace > 0)
    unseen = data.column("unseen")[rows]
    last_good = data.column("lower")[rows]
    was_found = data.has_failed[rows]
    at_mean_rate = LifeModel(REFERENCE_FAMILY, np.log(min(model.mean(), HUGE)), 1)
    lost = time_failed(at_mean_rate, np.zeros_like(unseen), unseen, was_found)
    has_age = np.isfinite(last_good)
    lost[has_age] = time_failed(model, last_good[has_age], (last_good + unseen)[has_age], was_found[has_age])
    return float((lost / data.pace[rows]).sum())

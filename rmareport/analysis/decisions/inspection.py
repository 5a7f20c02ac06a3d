"""A component whose failure is hidden: its undetected downtime, and how often to inspect it."""

import numpy as np

from rmareport.analysis.decisions.replacement import current_practice, edge_of, over_edge
from rmareport.analysis.groups.choosing import Rung
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.decisions import Inspection
from rmareport.stats.inference.rates import expected_count_bounds
from rmareport.stats.inference.region import Quantity
from rmareport.stats.lives import Values
from rmareport.stats.models.model import LifeModel
from rmareport.stats.policies.inspection import inspected_availability, interval_for, time_failed

DEFAULT_TARGET = 0.99


def inspection(data: GroupData, rung: Rung, confidence: float) -> Inspection:
    target, gap = data.settings.availability_target, data.inspection_gap_hours
    current, practice = gap * data.mean_pace if gap else None, current_practice(data)
    ages = practice.ages if practice else np.array([np.inf])
    estimated = rung.estimated(confidence) if rung.estimated else None
    edge = edge_of(rung, estimated, confidence) if estimated else None

    def bounded(quantity: Quantity, *, is_loss: bool) -> Estimate:
        """A zero-failure model is the worst that the data allow, so it gives one bound and no value."""
        if estimated is None:
            return Estimate()
        value = float(quantity(estimated.model))
        if estimated.is_bound_only:
            return Estimate(lower=0, upper=value) if is_loss else Estimate(lower=value)
        return over_edge(value, edge, quantity)

    hours = bounded(lambda models: _undetected_hours(data, models), is_loss=True)
    if hours.value and hours.lower and hours.upper and (found := rung.sample.failures):
        # How many failures there were to find is a matter of chance too.
        fewest, most = expected_count_bounds(found, (1 - confidence) / 2)
        hours = Estimate(value=hours.value, lower=hours.lower * fewest / found, upper=hours.upper * most / found)
    period = np.nansum((data.column("to_us") - data.column("from_us")) / 3.6e9)
    model = rung.model(confidence)
    return Inspection(
        undetected_downtime_hours=hours,
        undetected_share=Estimate(**{end: x and x / period for end, x in hours}),
        current_interval=current,
        availability_now=float(inspected_availability(model, current, ages)) if model and current else None,
        availability_target=target or DEFAULT_TARGET,
        is_target_set=target is not None,
        interval=bounded(lambda models: interval_for(models, target or DEFAULT_TARGET, ages), is_loss=False),
    )


def _undetected_hours(data: GroupData, models: LifeModel) -> Values:
    """An item of unknown age is taken to fail at the model's mean rate."""
    rows = (data.column("unseen") > 0) & (data.pace > 0)
    unseen, good, was_found = data.column("unseen")[rows], data.column("lower")[rows], data.where("has_failed")[rows]
    is_aged, totals = np.isfinite(good), []
    for mu, sigma in zip(np.atleast_1d(models.mu), np.atleast_1d(models.sigma), strict=True):
        model = LifeModel(models.family, mu, sigma)
        lost = time_failed(LifeModel("exponential", np.log(min(model.mean(), 1e300)), 1), 0 * unseen, unseen, was_found)
        lost[is_aged] = time_failed(model, good[is_aged], (good + unseen)[is_aged], was_found[is_aged])
        totals.append((lost / data.pace[rows]).sum())
    return np.reshape(totals, np.shape(models.mu))

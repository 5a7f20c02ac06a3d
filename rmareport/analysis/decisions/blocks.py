"""A group's model, or a given one, as a block of a system, with draws that carry its uncertainty.

Every row of values here has the same layout: the estimate, then the draws for the worse bound, and then the draws for
the better bound.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config, Given, in_unit
from rmareport.foundation.units import hours_in, name_key
from rmareport.results.base import Estimate
from rmareport.results.decisions import Inspection
from rmareport.results.findings import finding
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.fit import CALIBRATED_UP_TO, Fit, RegularFit
from rmareport.stats.inference.rates import expected_count_draws, total_bounds
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings
from rmareport.wording.sentences import worded

_DRAWS = 1000
_ROW_LENGTH = 1 + 2 * _DRAWS
# A bound at a reliability of 0 or 1 lies infinitely far out on probability paper. This distance stands for that.
_FURTHEST_Z = 50

GroupKey = tuple[str, str | None]


@dataclass(frozen=True)
class GroupBlock:
    source: str
    models: LifeModel  # These are in the fleet's unit.
    mtbf_hours: Array | None = None
    mttr_hours: Array | None = None  # These are so spread that, with `mtbf_hours`, they bound the time down.
    undetected_share: Array | float = 0.0
    is_bound_only: bool = False
    is_doubtful: bool = False  # The model fits poorly, or leaves out a share that is dead on arrival.
    small_fit: Fit | None = None  # This is set if the model rests on so few failures that the draws need calibrating.
    group_units_in_one: float = 1.0  # So many of the group's units pass in one of the fleet's.

    def model(self) -> LifeModel:
        return self.models.picked(0)

    @ignoring_float_warnings
    def calibrated(self, mission: float, alpha: float) -> LifeModel:
        """The models, with each side's draws stretched until they give the group's own bound at the mission."""
        if self.small_fit is None:
            return self.models
        own = self.small_fit.estimated_for_verdict(1 - 2 * alpha).reliability(mission * self.group_units_in_one)
        z_of_bounds = self.models.definition.standard.z_at_hazard(-np.log(np.array([own.lower, own.upper], float)))
        z = self.models.z(mission)
        wanted = np.clip(z_of_bounds - z[0], -_FURTHEST_Z, _FURTHEST_Z)
        worse, better = np.split(z[1:] - z[0], 2)
        reached = [np.quantile(worse, 1 - alpha, method="hazen"), np.quantile(better, alpha, method="hazen")]
        stretch_worse, stretch_better = np.nan_to_num(np.abs(wanted / reached), nan=1, posinf=1)
        return self.models.passing_through(mission, z[0] + np.r_[0, worse * stretch_worse, better * stretch_better])

    def unavailability(self, mttr_hours: float | None) -> Array:
        """The share of the time that the block is down. A given `mttr_hours` takes the place of the group's own."""
        mttr = self.mttr_hours if mttr_hours is None else mttr_hours
        if self.mtbf_hours is None or mttr is None:
            return np.full(_ROW_LENGTH, np.nan)
        return np.minimum(mttr / (self.mtbf_hours + mttr) + self.undetected_share, 1)


def estimate_from_draws(row: Array, alpha: float) -> Estimate:
    """For a figure that is the better the higher it is. If all the models were given, there are no bounds."""
    value = row[0]
    if np.ptp(row[1:]) == 0:
        return Estimate(value=value)
    worse, better = np.split(row[1:], 2)
    lower = np.quantile(worse, alpha, method="hazen")
    upper = np.quantile(better, 1 - alpha, method="hazen")
    return Estimate(value=value, lower=min(lower, value), upper=max(upper, value))


def group_key(class_: str | None, component: str | None) -> GroupKey:
    return name_key(class_ or ""), component and name_key(component)


def group_block(data: GroupData, chosen: ChosenModel, group: GroupResult, config: Config) -> GroupBlock | None:
    """The block, or None unless a system names this group and it has a model that can be put in the fleet's unit."""
    named = {group_key(item.class_, item.component) for system in config.system for item in system.items.values()}
    units_in_one = _group_units_in_one(data, config.unit)
    if group_key(*group.key) not in named or not chosen.exists or not units_in_one > 0:
        return None
    worse = chosen.draws(_DRAWS, data.group_id, exact_for="worse")
    better = chosen.draws(_DRAWS, data.group_id, exact_for="better")
    models = LifeModel.joined(chosen.model_or_bound(config.confidence), worse, better).in_units_of(units_in_one)
    mtbf_hours, mttr_hours = _hours_up_and_down(data, chosen, models, config.unit)
    needs_calibrating = isinstance(chosen.full_fit, RegularFit) and chosen.sample.lives.failures <= CALIBRATED_UP_TO
    return GroupBlock(
        source=group.label,
        models=models,
        mtbf_hours=mtbf_hours,
        mttr_hours=mttr_hours,
        undetected_share=_undetected_share(group.inspection, mtbf_hours),
        is_bound_only=chosen.basis == "zero_failure",
        is_doubtful=group.goodness.is_poor or group.dead_on_arrival > 0,
        small_fit=chosen.full_fit if needs_calibrating else None,
        group_units_in_one=units_in_one,
    )


def _group_units_in_one(data: GroupData, fleet_unit: str) -> float:
    if hours := hours_in(fleet_unit):
        return data.mean_pace * hours
    return 1.0 if data.unit == fleet_unit else np.nan


def _mttf_hours(models: LifeModel, unit: str) -> Array | None:
    hours = hours_in(unit)
    return models.mean() * hours if hours else None


def _hours_up_and_down(
    data: GroupData, chosen: ChosenModel, models: LifeModel, unit: str
) -> tuple[Array | None, Array | None]:
    """The MTBF and the MTTR, as the log shows them under today's upkeep, of which an MTTF knows nothing."""
    work = data.failure_work
    mttr = None if work.hours is None else np.full(_ROW_LENGTH, work.hours)
    failures = data.total(data.has_failed)
    if not data.is_logged or not failures or chosen.basis == "given":
        mttf = _mttf_hours(models, unit)
        return None if mttf is None else mttf * data.scheduled_share, mttr

    shares = special.ndtr(standard_normals(_DRAWS, data.group_id)[0])
    more_failures = expected_count_draws(failures, shares, "worse")
    fewer_failures = expected_count_draws(failures, shares, "better")
    counts = np.r_[failures, more_failures, fewer_failures]
    if work.hours and work.squared_hours and work.longest_hours:
        total = failures * work.hours
        squares = failures * work.squared_hours
        _, longer = total_bounds(total, squares, work.longest_hours, 1 - shares)
        shorter, _ = total_bounds(total, squares, work.longest_hours, shares)
        mttr = np.r_[total, longer, shorter] / counts
    return data.exposure / data.mean_pace * data.scheduled_share / counts, mttr


def _undetected_share(inspection: Inspection | None, mtbf_hours: Array | None) -> Array | float:
    """The share of the time that is lost unnoticed. In the draws, it grows with the failure rate."""
    if inspection is None:
        return 0.0
    estimate = inspection.undetected_share
    share = estimate.upper if estimate.value is None else estimate.value
    if share is None:
        return np.nan
    return np.minimum(share * (1 if mtbf_hours is None else mtbf_hours[0] / mtbf_hours), 1)


def given_block(given: Given, unit: str) -> GroupBlock:
    models = given.life_model(lambda span: in_unit(span, unit)).repeated(_ROW_LENGTH)
    return GroupBlock(worded(finding("block_was_given", source=given.source)), models, _mttf_hours(models, unit))

"""A group's model, or a given one, as a block of a system: with draws that carry its uncertainty."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from rmareport.analysis.groups.choosing import Rung, given_model
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config, Given, in_unit
from rmareport.foundation.units import hours_in, name_key
from rmareport.results.base import Estimate
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.bootstrap import CALIBRATED_UP_TO
from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.fitting import Fit
from rmareport.stats.inference.rates import count_draws, total_bounds
from rmareport.stats.lives import Array
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES

_DRAWS = 1000
_SIZE = 1 + 2 * _DRAWS
Key = tuple[str, str | None]


@dataclass(frozen=True)
class GroupBlock:
    """A model in the fleet's unit. Each array has the estimate, draws for the worse bound, and draws for the better."""

    source: str
    models: LifeModel
    mtbf_hours: Array | None = None
    mttr_hours: Array | None = None  # so spread that, with `mtbf_hours`, it gives the bounds on the time down
    undetected: Array | float = 0.0
    is_bound: bool = False
    fits_poorly: bool = False
    fit: Fit | None = None  # if it rests on so few failures that the draws need calibrating
    pace: float = 1.0  # the fit's units in one of the fleet's

    def model(self) -> LifeModel:
        return LifeModel(self.models.family, self.models.mu[0], self.models.sigma[0])

    @quietly
    def calibrated(self, mission: float, alpha: float) -> LifeModel:
        """The models, with each side's draws stretched until they give the group's own bound at the mission."""
        if self.fit is None:
            return self.models
        bounds = np.array(self.fit.careful(1 - 2 * alpha).reliability(mission * self.pace)[1:], dtype=float)
        z = self.models.z(mission)
        wanted = np.clip(FAMILIES[self.models.family].z_at_hazard(-np.log(bounds)) - z[0], -50, 50)
        sides = (z[1:] - z[0]).reshape(2, -1)
        reached = [
            np.quantile(side, share, method="hazen") for side, share in zip(sides, (1 - alpha, alpha), strict=True)
        ]
        stretch = np.nan_to_num(np.abs(wanted / reached), nan=1, posinf=1)
        z = z[0] + np.r_[0, (sides * stretch[:, None]).ravel()]
        return LifeModel(self.models.family, np.log(mission) - self.models.sigma * z, self.models.sigma)

    def unavailability(self, mttr_hours: float | None) -> Array:
        """With this time to repair in place of the group's own, if it is given."""
        mttr = self.mttr_hours if mttr_hours is None else mttr_hours
        if self.mtbf_hours is None or mttr is None:
            return np.full(_SIZE, np.nan)
        return np.minimum(mttr / (self.mtbf_hours + mttr) + self.undetected, 1)


def from_draws(draws: Array, alpha: float) -> Estimate:
    """Of a figure that is better the higher it is. Given models have no uncertainty, and then there are no bounds."""
    if np.ptp(draws[1:]) == 0:
        return Estimate(value=draws[0])
    worse, better = np.split(draws[1:], 2)
    lower, upper = np.quantile(worse, alpha, method="hazen"), np.quantile(better, 1 - alpha, method="hazen")
    return Estimate(value=draws[0], lower=min(lower, draws[0]), upper=max(upper, draws[0]))


def group_key(class_: str | None, component: str | None) -> Key:
    return name_key(class_ or ""), component and name_key(component)


def as_block(data: GroupData, rung: Rung, group: GroupResult, config: Config) -> GroupBlock | None:
    """None unless a system names this group, and it has a model that can be put in the fleet's unit."""
    named = {group_key(item.class_, item.component) for system in config.system for item in system.items.values()}
    if group_key(*group.key) not in named or rung.estimated is None:
        return None
    unit_hours, pace = hours_in(config.unit), data.mean_pace
    factor = pace * unit_hours if unit_hours else 1.0 if data.unit == config.unit else np.nan
    if not factor > 0:
        return None
    normals, best = standard_normals(_DRAWS, stream=data.group_id), rung.estimated(config.confidence).model
    worse, better = (rung.spread(normals, config.confidence, lean) for lean in (1, -1))
    mu, sigma = np.r_[best.mu, worse.mu, better.mu], np.r_[best.sigma, worse.sigma, better.sigma]
    models = LifeModel(best.family, mu - np.log(factor), sigma)
    # Availability follows from the rate that the log shows under today's upkeep, which an MTTF knows nothing of.
    mtbf, work = models.mean() * unit_hours if unit_hours else None, data.failure_work
    mttr = None if work.hours is None else np.full(_SIZE, work.hours)
    if data.is_logged and (failures := data.total(data.where("has_failed"))) and rung.basis != "given":
        shares = special.ndtr(normals[0])
        counts = np.r_[failures, count_draws(failures, shares, 1), count_draws(failures, shares, -1)]
        mtbf = (group.exposure or 0) / pace / counts
        if work.hours and work.squared_hours and work.longest_hours:
            sums = failures * work.hours, failures * work.squared_hours, work.longest_hours
            mttr = np.r_[sums[0], total_bounds(*sums, 1 - shares)[1], total_bounds(*sums, shares)[0]] / counts
    undetected: Array | float = 0.0
    if group.inspection:
        share = group.inspection.undetected_share
        middle = share.value if share.value is not None else share.upper
        undetected = np.nan if middle is None else np.minimum(middle * (1 if mtbf is None else mtbf[0] / mtbf), 1)
    fits_poorly = group.goodness.is_poor or group.dead_on_arrival > 0  # which a block's model leaves out
    fit = rung.fit if rung.sample.lives.failures <= CALIBRATED_UP_TO else None
    return GroupBlock(
        group.label, models, mtbf, mttr, undetected, rung.basis == "zero_failure", fits_poorly, fit, factor
    )


def given_block(given: Given, unit: str) -> GroupBlock:
    model, unit_hours = given_model(given, lambda span: in_unit(span, unit)), hours_in(unit)
    models = LifeModel(model.family, np.full(_SIZE, model.mu), np.full(_SIZE, model.sigma))
    return GroupBlock(
        f"given by {given.source}" if given.source else "given",
        models,
        models.mean() * unit_hours if unit_hours else None,
    )

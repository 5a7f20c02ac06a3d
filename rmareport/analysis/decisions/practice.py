"""How a group's items are replaced today."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rmareport.analysis.groups.choosing import MOSTLY_REPAIRED as MOSTLY_REPAIRED
from rmareport.analysis.groups.data import GroupData
from rmareport.config.event_types import EVENT_TYPES, PLANNED_RENEWALS
from rmareport.stats.inference.nonparametric import survival_curve
from rmareport.stats.lives import Lives
from rmareport.stats.numerics import Array

# Above this share of failures repaired, items that are left alone just go on ageing, and reach no steady cost.
SELDOM_RENEWED = 0.9
# Planned renewals are a practice, and no accident, once there are this many and they end this share of the lives.
_FEWEST_PLANNED = 5
_LEAST_PLANNED_SHARE = 1 / 5
# The spread of the logged ages is kept as this many quantiles.
_QUANTILES = 20


@dataclass(frozen=True)
class Practice:
    source: Literal["settings", "log"]
    typical_interval: float
    planned_ages: Array  # These are equally likely. An infinite one means never.


def current_practice(data: GroupData) -> Practice | None:
    """The interval from the settings, or else the ages that the log shows. It is None if items run to failure."""
    if interval := data.setting_in_unit("current_interval", data.settings.current_interval):
        return Practice("settings", interval, np.array([interval]))
    known = data.has_known_age
    was_renewed = known & data.ended_by(*EVENT_TYPES) & data.column("renews")
    was_planned = was_renewed & data.ended_by(*PLANNED_RENEWALS)
    if was_planned.sum() < max(_FEWEST_PLANNED, _LEAST_PLANNED_SHARE * was_renewed.sum()):
        return None

    # This is Kaplan-Meier with the roles reversed: a failure hides the age at which its item would have been replaced.
    # One that is found at a planned stop says only that the plan had not struck by its last good inspection.
    age = np.where(data.ended_by("found_failed"), data.column("lower"), data.column("age"))[known]
    planned_at = np.where(was_planned[known], age, np.inf)
    curve = survival_curve(Lives.of(age, planned_at, data.column("entry")[known], data.column("count")[known]))
    never = age.max() if data.repaired_share() > SELDOM_RENEWED else np.inf
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    ages = np.r_[curve.times, never][np.searchsorted(1 - curve.reliability, shares)]
    return Practice("log", float(np.median(ages[np.isfinite(ages)])), ages) if np.isfinite(ages).any() else None

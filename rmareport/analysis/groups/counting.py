"""The first stage: what can be said of a group by counting, without any model."""

import numpy as np

from rmareport.analysis.groups.data import CENSORINGS, GroupData
from rmareport.config.event_types import FAILURES
from rmareport.results.groups import GroupCounts, LifeCounts
from rmareport.stats.lives import weighted_quantiles
from rmareport.stats.numerics import Array

# A median age that falls short of a round number by no more than these, as a logarithm and as a ratio, is that number.
_LOG_ROUNDING = 1e-9
_ROUNDING = 1e-8


def count_lives(data: GroupData) -> GroupCounts:
    upper = data.column("upper")
    exit_ages = np.where(np.isfinite(upper), upper, data.column("lower"))
    return GroupCounts(
        class_=data.class_,
        component=data.component,
        unit=data.unit,
        clock=data.clock,
        origin="first_seen" if data.is_first_seen else "new",
        lives=LifeCounts(
            complete=data.total(data.censored_as("complete")),
            right=data.total(data.censored_as("right")),
            interval=data.total(data.censored_as("interval")),
            left=data.total(data.censored_as("left")),
            unknown_age=data.total(data.censored_as("unknown_age")),
            late_entry=data.total(data.has_known_age & (data.column("entry") > 0)),
        ),
        failures=data.total(data.ended_by(*FAILURES)),
        dead_on_arrival=data.arrivals.dead,
        induced=data.total(data.ended_by("induced")),
        on_condition=data.total(data.ended_by("on_condition")),
        exposure=data.exposure,
        running=data.total(data.is_running),
        oldest_age=float(exit_ages[data.has_known_age].max()) if data.has_known_age.any() else None,
        mission=data.setting_in_unit("mission", data.settings.mission) or _default_mission(data, exit_ages),
    )


def _default_mission(data: GroupData, exit_ages: Array) -> float | None:
    """A round figure at or below the median age seen, so that the reliability at it is no extrapolation."""
    seen_for = np.where(data.has_known_age, exit_ages, data.column("exposure"))
    was_seen = data.censored_as(*CENSORINGS) & (seen_for > 0)
    if not was_seen.any():
        return None
    return _rounded_down(float(weighted_quantiles(seen_for[was_seen], data.column("count")[was_seen], 0.5)))


def _rounded_down(number: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that does not exceed the number."""
    power = int(np.floor(np.log10(number) + _LOG_ROUNDING))
    return max(float(f"{digit}e{power}") for digit in (1, 2, 5) if digit * 10.0**power <= number * (1 + _ROUNDING))

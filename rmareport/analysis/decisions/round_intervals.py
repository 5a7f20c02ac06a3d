"""The intervals that people put in a schedule, such as six months or 2,500 hours, from the roundest to the finest."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from rmareport.analysis.groups.data import GroupData
from rmareport.foundation.units import UNIT_HOURS, hours_in

# Each entry is less round than the one before it.
_ON_A_CALENDAR: tuple[dict[str, tuple[int, ...] | range], ...] = (
    {"days": (1,), "weeks": (1, 2), "months": (1, 3, 6), "years": (1, 2, 3, 5, 10, 20)},
    {"days": (2, 3), "weeks": (3, 6), "months": (2, 4, 9, 18), "years": (4, 6, 8, 15, 25, 30, 40, 50)},
    {"days": range(4, 14), "weeks": range(4, 13), "months": (*range(5, 24), 30, 42, 54), "years": range(7, 50)},
    {"days": range(14, 100), "weeks": range(13, 52), "months": range(25, 120)},
)
# The same for a count of hours, miles or cycles. These are the first three digits.
_ON_A_METER = ((100, 200, 250, 500), (120, 150, 300, 400, 600, 750, 800), range(100, 1000, 10), range(100, 1000))


class RoundInterval(NamedTuple):
    every: float
    unit: str
    age: float  # This is the same interval in the group's own unit.


def round_intervals(data: GroupData, shortest: float, longest: float) -> Iterator[list[RoundInterval]]:
    """The intervals between these two ages. Each list is less round than the one before, and none is empty."""
    for candidates in chain(_on_a_calendar(data), _on_a_meter(data, shortest, longest)):
        if within := [each for each in candidates if shortest <= each.age <= longest]:
            yield sorted(within, key=lambda each: each.age)


def roundest_near(data: GroupData, age: float, *, shorter_by: float, longer_by: float = 0.0) -> RoundInterval:
    """The roundest interval within these shares of `age`. Of several, it is the nearest."""
    # The small margin lets an age that is itself round be found, whatever its last binary digits are.
    for candidates in round_intervals(data, age * (1 - shorter_by), age * (1 + longer_by + 1e-9)):
        return min(candidates, key=lambda each: abs(each.age - age))
    return RoundInterval(age, data.unit, age)


def _is_on_the_calendar(data: GroupData) -> bool:
    """The hours of a life table may be running hours, so only its longer units are taken for the calendar's."""
    return data.clock == "calendar" and (data.is_logged or (hours_in(data.unit) or 0) > 1)


def _on_a_calendar(data: GroupData) -> Iterator[list[RoundInterval]]:
    unit_hours = hours_in(data.unit)
    if unit_hours and _is_on_the_calendar(data):
        for alike in _ON_A_CALENDAR:
            yield [
                RoundInterval(every, unit, every * UNIT_HOURS[unit] / unit_hours)
                for unit, counts in alike.items()
                for every in counts
            ]


def _on_a_meter(data: GroupData, shortest: float, longest: float) -> Iterator[list[RoundInterval]]:
    """Running time is scheduled in hours. On the calendar, so is an interval that is too short for whole days."""
    unit, in_one_age = data.unit, 1.0
    if unit_hours := hours_in(data.unit):
        if _is_on_the_calendar(data) and longest * unit_hours >= UNIT_HOURS["weeks"]:
            unit = "days"
        elif unit_hours > 1:
            unit = "hours"
        in_one_age = unit_hours / UNIT_HOURS[unit]
    first, last = (math.floor(math.log10(age * in_one_age)) - 2 for age in (shortest, longest))
    for alike in _ON_A_METER:
        counts = (float(f"{digits}e{power}") for power in range(first, last + 1) for digits in alike)
        yield [RoundInterval(every, unit, every / in_one_age) for every in counts]

"""Numbers as a reader wants them: with a unit, and only the digits that they deserve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

from rmareport.foundation.units import UNIT_HOURS, YEAR_HOURS, hours_in
from rmareport.results.base import Estimate

UNKNOWN = "unknown"
_NO_BREAK_SPACE = "\u00a0"
_SHORT_UNITS = {"hours": "h", "minutes": "min", "seconds": "s"}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

# Outside these powers of ten a number has too many zeros to count, and is written as 1.2×10¹⁴.
_PLAIN_POWERS = range(-5, 9)
# From this size on, the fraction of a sum no longer matters.
_LARGE_SUM = 100
# A share that is nearer than this many percentage points to 0% or 100% is only said to be that near.
_FINEST_PERCENT = 1e-5
# Below this share, "1 in n" is near enough.
_SIMPLE_ODDS = 0.3
# A smaller p-value rests on the far tail of an approximation, and changes no decision.
_SMALLEST_P_VALUE = 0.001
# The ends of a range that lie closer than this ratio get three digits, and not two.
_NARROW_RANGE = 1.2
# An age is shown in another unit if it is beyond these in its own. Engineers are used to many thousands of hours.
_MOST_HOURS = 20_000
_MOST_OF_OTHER_UNITS = 1_500
_LEAST_OF_ANY_UNIT = 0.5
# The unit that is then taken: the first one whose least number of hours the age reaches.
_UNITS_FOR_LONG_AGES = (("years", 2 * YEAR_HOURS), ("days", 2_000), ("hours", 0))
_UNITS_FOR_SHORT_AGES = (("days", 48), ("hours", 0.5), ("minutes", -math.inf))


def number(value: float | None, digits: int = 3) -> str:
    """`value` rounded to `digits` significant digits, without zeros at the end of its fraction."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    rounded = f"{value:.{digits - 1}e}"
    mantissa, exponent = rounded.split("e")
    power = int(exponent)
    if power in _PLAIN_POWERS:
        decimals = max(digits - 1 - power, 0)
        text = f"{float(rounded):,.{decimals}f}"
        if decimals:
            text = text.rstrip("0").removesuffix(".")
    else:
        text = f"{float(mantissa):.1f}×10{str(power).translate(_SUPERSCRIPTS)}"
    return text.replace("-", "−")


def whole(value: float | None) -> str:
    """A count or a sum, in full: a reader may want to check the division that it stands in."""
    if value is None:
        return UNKNOWN
    if abs(value) < _LARGE_SUM and value % 1:
        return number(value)
    return f"{value:,.0f}"


def rough_count(expected: float | None) -> str:
    """An expected number of things. Only below ten does it have a decimal."""
    if expected is None:
        return UNKNOWN
    return whole(round(expected)) if expected >= 10 else number(round(expected, 1), 2)


def plain_label(label: str) -> str:
    """A fleet whose files name no classes has the one class "all", which is no name to show a reader."""
    return "all assets" if label == "all" else label.removeprefix("all · ")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None, digits: int = 2) -> str:
    """`share` with `digits` digits of its distance to 0% or 100%, so that neither is reached by rounding."""
    if share is None:
        return UNKNOWN
    distance = min(abs(share), abs(1 - share)) * 100
    if distance == 0:
        return f"{abs(share) * 100:.0f}%"
    if distance < _FINEST_PERCENT:
        return ">99.99999%" if share > 0.5 else "<0.00001%"
    decimals = max(digits - 1 - math.floor(math.log10(distance)), 0)
    return f"{share * 100:.{decimals}f}%".replace("-", "−")


def odds(share: float) -> str:
    """A share as "1 in 7" or "2 in 5"."""
    if share < _SIMPLE_ODDS:
        return f"1 in {number(round(1 / share), 2)}"
    if share > 1 - _SIMPLE_ODDS / 2:
        of = round(1 / max(1 - share, _FINEST_PERCENT))
        return f"{of - 1:,} in {of:,}"
    fraction = Fraction(share).limit_denominator(5)
    return f"{fraction.numerator} in {fraction.denominator}"


def odds_of_failing(share: float) -> str:
    """Such as "1 in 7 fails" or "2 in 5 fail"."""
    text = odds(share)
    return f"{text} fails" if text.startswith("1 in") else f"{text} fail"


def p_value(value: float) -> str:
    return number(value, 1) if value >= _SMALLEST_P_VALUE else f"below {_SMALLEST_P_VALUE}"


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    """A currency's symbol stands against the number, as in $31,000, and its code apart, as in EUR 31,000."""
    if amount is None:
        return UNKNOWN
    sign = "−" if amount < 0 else ""
    gap = _NO_BREAK_SPACE if currency[-1:].isalpha() else ""
    return f"{sign}{currency}{gap}{number(abs(amount), digits)}"


def day(moment: datetime | None, timezone: str = "UTC", *, with_time: bool = False) -> str:
    if moment is None:
        return UNKNOWN
    local = moment.astimezone(ZoneInfo(timezone))
    return f"{calendar_day(local)}, {local:%H:%M}" if with_time else calendar_day(local)


def calendar_day(on: date) -> str:
    return f"{on.day}{_NO_BREAK_SPACE}{on:%b}{_NO_BREAK_SPACE}{on.year}"


def planned_day(on: date | None, in_days: int | None) -> str | None:
    """The items of a life table have no dates, so their jobs are planned in a number of days."""
    if on is not None:
        return calendar_day(on)
    if in_days is None:
        return None
    return f"in {plural(in_days, 'day')}" if in_days else "now"


@dataclass(frozen=True)
class Scale:
    """A unit to show ages in, and what to divide by to get there. Calling it writes an age with that unit."""

    unit: str
    divisor: float = 1.0

    @property
    def one_unit(self) -> str:
        """A word such as "days" loses its s. A symbol, such as "s" itself, has at most three letters and keeps it."""
        return self.unit.removesuffix("s") if len(self.unit) > 3 else self.unit

    def bare(self, value: float | None, digits: int = 3) -> str:
        """The age in this unit, but without the unit's name."""
        return UNKNOWN if value is None else number(value / self.divisor, digits)

    def __call__(self, value: float | None, digits: int = 3) -> str:
        if value is None:
            return UNKNOWN
        text = self.bare(value, digits)
        is_one_unit_of_time = text == "1" and self.unit.split()[-1] in UNIT_HOURS
        unit = self.unit.removesuffix("s") if is_one_unit_of_time else self.unit
        return f"{text}{_NO_BREAK_SPACE}{unit}"


def scale_for(typical: float | None, unit: str, clock: str = "calendar") -> Scale:
    """The fleet's own unit, unless the `typical` age would be absurd in it. Running time and usage keep their unit."""
    unit_hours = hours_in(unit)
    shown = unit
    if unit_hours and typical and clock == "calendar":
        shown = _readable_unit(typical, unit, unit_hours)
    return Scale(_unit_label(shown, clock), UNIT_HOURS[shown] / unit_hours if unit_hours else 1.0)


def _unit_label(unit: str, clock: str) -> str:
    label = _SHORT_UNITS.get(unit, unit)
    return f"running {label}" if clock == "operating" else label


def interval(count: float, unit: str, clock: str = "calendar") -> str:
    """A scheduled interval, in the unit that it was given and with all its digits."""
    return Scale(_unit_label(unit, clock))(count, digits=6)


def scale_of_interval(count: float, unit: str, clock: str, age: float) -> Scale:
    """It writes a group's ages in the unit of an interval that is `count` of that unit, and `age` in the group's."""
    return Scale(_unit_label(unit, clock), age / count)


def every(interval: str) -> str:
    """Such as "every 6 months", or "every year" for an interval of "1 year"."""
    count, _, unit = interval.partition(_NO_BREAK_SPACE)
    return f"every {unit}" if count == "1" and f"{unit}s" in UNIT_HOURS else f"every {interval}"


def _readable_unit(typical: float, unit: str, unit_hours: float) -> str:
    most = _MOST_HOURS if unit == "hours" else _MOST_OF_OTHER_UNITS
    if typical >= most:
        return _first_unit_reached(typical * unit_hours, _UNITS_FOR_LONG_AGES)
    if typical < _LEAST_OF_ANY_UNIT:
        return _first_unit_reached(typical * unit_hours, _UNITS_FOR_SHORT_AGES)
    return unit


def _first_unit_reached(hours: float, units: tuple[tuple[str, float], ...]) -> str:
    return next(unit for unit, least_hours in units if hours >= least_hours)


def age(value: float | None, unit: str = "hours", clock: str = "calendar", digits: int = 3) -> str:
    return scale_for(value, unit, clock)(value, digits)


def bounded(estimate: Estimate, full: Callable[[float], str], bare: Callable[[float], str]) -> tuple[str, str]:
    """The figure and its bounds, in words: ("4,900 h", "4,100 to 6,000"), or ("at least 7,600 h", "").

    `full` writes a number with its unit, and `bare` writes it without.
    """
    if estimate.value is None:
        return _bound_alone(estimate, full), ""
    return full(estimate.value), _bounds(estimate, bare)


def _bound_alone(estimate: Estimate, write: Callable[[float], str]) -> str:
    if estimate.lower:
        return f"at least {write(estimate.lower).removeprefix('>')}"
    if estimate.upper is not None:
        return f"at most {write(estimate.upper).removeprefix('<')}"
    return UNKNOWN


def _bounds(estimate: Estimate, write: Callable[[float], str]) -> str:
    if estimate.lower is None:
        return f"up to {write(estimate.upper)}" if estimate.upper else ""
    if estimate.upper is None:
        return f"{write(estimate.lower)} or more"
    return f"{write(estimate.lower)} to {write(estimate.upper)}"


def bounded_age(estimate: Estimate, unit: str = "hours", clock: str = "calendar", digits: int = 3) -> tuple[str, str]:
    scale = scale_for(estimate.value or estimate.lower, unit, clock)
    return bounded(estimate, lambda x: scale(x, digits), lambda x: scale.bare(x, digits))


def range_of_ages(first: float, last: float | None, scale: Scale) -> str:
    """Such as "4.2 to 7.6 months". Ends that lie close together get a third digit."""
    if last is None:
        return f"{scale(first, 2)} or more"
    digits = 2 if last > _NARROW_RANGE * first else 3
    return f"{scale.bare(first, digits)} to {scale(last, digits)}"


def bounded_number(estimate: Estimate, digits: int = 3) -> tuple[str, str]:
    return bounded(estimate, lambda x: number(x, digits), lambda x: number(x, digits))


def bounded_percent(estimate: Estimate) -> tuple[str, str]:
    return bounded(estimate, percent, percent)


def bounded_money(estimate: Estimate, currency: str) -> tuple[str, str]:
    return bounded(estimate, lambda x: money(x, currency, 2), lambda x: money(x, currency, 2))


def in_sentence(figure_and_bounds: tuple[str, str]) -> str:
    """What `bounded` gives, as one phrase: "4,900 h (4,100 to 6,000)"."""
    figure, bounds = figure_and_bounds
    return f"{figure} ({bounds})" if bounds else figure

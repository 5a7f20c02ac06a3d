"""Numbers as a reader wants them: with a unit, and only the digits that they deserve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from rmareport.foundation.units import UNIT_HOURS, YEAR_HOURS, hours_in
from rmareport.results.base import Estimate

UNKNOWN = "unknown"
_SPACE = "\u00a0"
_SHORT = {"hours": "h", "minutes": "min", "seconds": "s"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return UNKNOWN
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    if not -5 <= int(power) < 9:
        text = f"{float(mantissa):.1f}×10{str(int(power)).translate(_RAISED)}"
    else:
        text = f"{float(f'{mantissa}e{power}'):,.{max(digits - 1 - int(power), 0)}f}"
        text = text.rstrip("0").removesuffix(".") if "." in text else text
    return text.replace("-", "−")


def whole(value: float | None) -> str:
    """A count or a sum, in full: a reader may want to check the division that it stands in."""
    return UNKNOWN if value is None else number(value) if 0 < abs(value) < 100 and value % 1 else f"{value:,.0f}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None, digits: int = 2) -> str:
    """With `digits` figures of the distance to 0% or 100%, so that neither is reached by rounding."""
    if share is None:
        return UNKNOWN
    distance = min(abs(share), abs(1 - share)) * 100
    if distance == 0:
        return f"{share * 100:.0f}%"
    if distance < 1e-5:
        return ">99.99999%" if share > 0.5 else "<0.00001%"
    decimals = max(digits - 1 - math.floor(math.log10(distance)), 0)
    return f"{share * 100:.{decimals}f}%".replace("-", "−")


def money(amount: float | None, currency: str, digits: int = 3) -> str:
    if amount is None:
        return UNKNOWN
    gap = _SPACE if currency[-1:].isalpha() else ""
    return f"{'−' if amount < 0 else ''}{currency}{gap}{number(abs(amount), digits)}"


def day(moment: datetime | None, timezone: str = "UTC", *, with_time: bool = False) -> str:
    if moment is None:
        return UNKNOWN
    local = moment.astimezone(ZoneInfo(timezone))
    return f"{local.day}{_SPACE}{local:%b}{_SPACE}{local.year}" + (f", {local:%H:%M}" if with_time else "")


@dataclass(frozen=True)
class Scale:
    """A unit to show ages in, and what to divide by to get there."""

    unit: str
    divisor: float = 1.0

    def bare(self, value: float | None, digits: int = 3) -> str:
        return number(value and value / self.divisor, digits)

    def __call__(self, value: float | None, digits: int = 3) -> str:
        text = self.bare(value, digits)
        unit = self.unit.removesuffix("s") if text == "1" and self.unit.split()[-1] in UNIT_HOURS else self.unit
        return text if value is None else f"{text}{_SPACE}{unit}"


def scale_for(typical: float | None, unit: str, clock: str = "calendar") -> Scale:
    """The fleet's own unit, unless the number would be absurd in it. Running time and usage stay as they are."""
    hours, shown = hours_in(unit), unit
    if hours and typical and clock == "calendar":
        length = typical * hours
        if typical >= (20_000 if unit == "hours" else 1_500):
            shown = "years" if length >= 2 * YEAR_HOURS else "days" if length >= 2_000 else "hours"
        elif typical < 0.5:
            shown = "days" if length >= 48 else "hours" if length >= 0.5 else "minutes"
    label = _SHORT.get(shown, shown)
    return Scale(f"running {label}" if clock == "operating" else label, UNIT_HOURS[shown] / hours if hours else 1.0)


def age(value: float | None, unit: str = "hours", clock: str = "calendar", digits: int = 3) -> str:
    return scale_for(value, unit, clock)(value, digits)


def bounded(estimate: Estimate, full: Callable[[float], str], bare: Callable[[float], str]) -> tuple[str, str]:
    """The figure and its bounds, in words: ("4,900 h", "4,100 to 6,000"), or ("at least 7,600 h", "")."""
    value, lower, upper = estimate.value, estimate.lower, estimate.upper
    if value is None:
        if lower:
            return f"at least {full(lower).removeprefix('>')}", ""
        return (UNKNOWN if upper is None else f"at most {full(upper).removeprefix('<')}"), ""
    if lower is None or upper is None:
        return full(value), f"{bare(lower)} or more" if lower is not None else f"up to {bare(upper)}" if upper else ""
    return full(value), f"{bare(lower)} to {bare(upper)}"


def bounded_age(estimate: Estimate, unit: str = "hours", clock: str = "calendar") -> tuple[str, str]:
    scale = scale_for(estimate.value or estimate.lower, unit, clock)
    return bounded(estimate, scale, scale.bare)


def bounded_number(estimate: Estimate, digits: int = 3) -> tuple[str, str]:
    return bounded(estimate, lambda x: number(x, digits), lambda x: number(x, digits))


def bounded_percent(estimate: Estimate) -> tuple[str, str]:
    return bounded(estimate, percent, percent)


def bounded_money(estimate: Estimate, currency: str) -> tuple[str, str]:
    return bounded(estimate, lambda x: money(x, currency, 2), lambda x: money(x, currency, 2))

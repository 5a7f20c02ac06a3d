"""When assets are meant to run: their weekly shifts, and their holidays."""

import re
from datetime import date, timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rmareport.config.values import Settings, Strings, Timezone, as_constant, as_list
from rmareport.foundation.units import matches

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORTEST_NAME_OF_A_DAY = 3  # letters, as in "Mon"
_WHOLE_DAY = timedelta(days=1)

_UNTIL = r"\s*(?:-|–|\bto\b)\s*"
_TIME = r"(\d\d?):([0-5]\d)"
_DATE = r"(\d{4}-\d\d-\d\d)"


class Shift(NamedTuple):
    """One shift of the week. Its times count from the midnight with which its day begins, by the wall clock."""

    weekday: int  # Monday is 0.
    start: timedelta
    end: timedelta  # This is over a day if the shift runs past midnight.


class Holiday(NamedTuple):
    """The days from `first` to `last`, both included."""

    first: date
    last: date


def read_shifts(text: str) -> list[Shift]:
    """The shifts in a text such as "Mon-Fri 06:00-12:00, 12:30-16:00". Without days, they are worked every day."""
    days, times = re.split(r"(?=\d)|\Z", text.lower(), maxsplit=1)
    spans = [_times_of_shift(part) for part in times.split(",")]
    return [Shift(weekday, start, end) for weekday in _weekdays(days.strip(" :")) for start, end in spans]


def read_holiday(text: str) -> Holiday:
    """The days in a text such as "2024-12-25" or "2024-08-05 to 2024-08-16"."""
    match = re.fullmatch(f"{_DATE}(?:{_UNTIL}{_DATE})?", text.strip())
    if not match:
        raise ValueError('is not a date such as 2024-12-25, or a range such as "2024-08-05 to 2024-08-16"')
    try:
        holiday = Holiday(date.fromisoformat(match[1]), date.fromisoformat(match[2] or match[1]))
    except ValueError:
        raise ValueError("has a date that does not exist; write the year, the month and then the day") from None
    if holiday.last < holiday.first:
        raise ValueError("ends before it begins; write its first day first")
    return holiday


def _times_of_shift(text: str) -> tuple[timedelta, timedelta]:
    """An end that is not after its start is on the next day."""
    match = re.fullmatch(_TIME + _UNTIL + _TIME, text.strip())
    if not match:
        raise ValueError(
            'is not days and then times, as in "Mon-Fri 08:00-16:00"; '
            'list other days apart, as in ["Mon-Fri 08:00-16:00", "Sat 08:00-12:00"]'
        )
    start = timedelta(hours=int(match[1]), minutes=int(match[2]))
    end = timedelta(hours=int(match[3]), minutes=int(match[4]))
    if start >= _WHOLE_DAY or end > _WHOLE_DAY:
        raise ValueError('has a time that is not on the clock; write a night shift as "22:00-06:00"')
    return start, end if end > start else end + _WHOLE_DAY


def _weekdays(text: str) -> list[int]:
    """The days in a text such as "mon-wed, fri". A range may run over the weekend, as "sun-thu" does."""
    week = len(_WEEKDAYS)
    if text in ("", "daily"):
        return list(range(week))
    days: list[int] = []
    for part in text.split(","):
        names = re.split(_UNTIL, part.strip(), maxsplit=1)
        first, last = _weekday(names[0]), _weekday(names[-1])
        days += [(first + later) % week for later in range((last - first) % week + 1)]
    return days


def _weekday(name: str) -> int:
    for number, full_name in enumerate(_WEEKDAYS):
        if len(name) >= _SHORTEST_NAME_OF_A_DAY and full_name.startswith(name):
            return number
    raise ValueError(f'has "{name}" for a day; write Mon, Tue, Wed, Thu, Fri, Sat or Sun, or a range such as Mon-Fri')


def _are_shifts(text: str) -> str:
    read_shifts(text)
    return text


def _is_holiday(text: str) -> str:
    read_holiday(text)
    return text


_WrittenShifts = Annotated[str, AfterValidator(_are_shifts)]
_WrittenHoliday = Annotated[str, BeforeValidator(as_constant), AfterValidator(_is_holiday)]


class WorkingHours(Settings):
    """When the assets that match `class` and `site` are meant to run."""

    class_: Strings = Field(("*",), alias="class")
    site: Strings = ("*",)
    shifts: Annotated[tuple[_WrittenShifts, ...], BeforeValidator(as_list)] = ("00:00-24:00",)
    holidays: Annotated[tuple[_WrittenHoliday, ...], BeforeValidator(as_list)] = ()
    timezone: Timezone | None = None

    def applies_to(self, class_: str, site: str | None) -> bool:
        return any(matches(p, class_) for p in self.class_) and any(matches(p, site) for p in self.site)

    @property
    def stated(self) -> dict[str, object]:
        """What this entry says of the hours, without the keys that choose its assets."""
        return {key: getattr(self, key) for key in self.model_fields_set - {"class_", "site"}}

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.stated and self.shifts):
            raise ValueError('needs shifts, as in shifts = "Mon-Fri 08:00-16:00"; or holidays alone')
        return self

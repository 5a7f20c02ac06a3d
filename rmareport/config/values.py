"""The kinds of value that settings have."""

import math
from datetime import date, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rmareport.foundation.units import UNIT_HOURS, UNIT_WORDS, hours_in, written_hours

# A time outside these years is a slip of the keyboard.
_FIRST_YEAR = 1850
_LAST_YEAR = 2200


def as_list(value: Any) -> Any:
    """A setting that takes a list of texts may be given one alone, and numbers among them count as text."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float) and not isinstance(item, bool) else item for item in values]


def as_constant(value: Any) -> Any:
    """A date or a number from the TOML file, as the text that a cell would hold."""
    if isinstance(value, date):
        return value.isoformat()
    return str(value) if isinstance(value, int | float) else value


def _unit(value: str) -> str:
    """A unit of time under its full name. Any other unit stays as it is written."""
    word = value.strip().lower()
    if word == "m":  # As a unit of life this is metres, and not minutes.
        return word
    return UNIT_WORDS.get(word, value.strip())


def time_unit(value: str) -> str:
    if value.lower() not in UNIT_WORDS:
        raise ValueError(f"must be one of {', '.join(UNIT_HOURS)}")
    return UNIT_WORDS[value.lower()]


def _timezone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('is not a time zone; write a name such as "Europe/Berlin" or "UTC"') from None
    return value


def _moment(value: Any) -> Any:
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if not isinstance(moment, date) or not _FIRST_YEAR <= moment.year <= _LAST_YEAR:
        raise ValueError("must be a date or time such as 2024-12-31 or 2024-12-31T06:00:00")
    return moment if isinstance(moment, datetime) else datetime(moment.year, moment.month, moment.day)


def _span(value: Any) -> Any:
    number = written_hours(value) if isinstance(value, str) else value
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number < math.inf:
        raise ValueError('must be a number that is not negative, or a number and a unit such as "36 h"')
    return value


def _above_zero(value: float | str) -> float | str:
    if (written_hours(value) if isinstance(value, str) else value) == 0:
        raise ValueError("must be above 0")
    return value


Strings = Annotated[tuple[str, ...], BeforeValidator(as_list), Field(min_length=1)]
Unit = Annotated[str, Field(min_length=1), AfterValidator(_unit)]
Timezone = Annotated[str, AfterValidator(_timezone)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
# A span is a number in its group's unit, or a time such as "36 h". It stays as written until that unit is known.
Span = Annotated[float | str, BeforeValidator(_span)]
PositiveSpan = Annotated[Span, AfterValidator(_above_zero)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, lt=1)]


def in_unit(span: float | str, unit: str) -> float:
    """A setting such as 500 or "2 years", as a number of `unit`s."""
    if not isinstance(span, str):
        return span
    hours = hours_in(unit)
    if hours is None:
        raise ValueError(f'"{span}" is a time, but these lives are measured in {unit}; write a plain number')
    return written_hours(span) / hours


class Settings(BaseModel):
    """A table of settings. It cannot be changed, and it refuses a key that it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=False)

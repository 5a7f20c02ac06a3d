"""The kinds of value that settings have."""

import math
from datetime import date, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rmareport.foundation.units import UNIT_HOURS, UNIT_WORDS, hours_in, written_hours


def as_list(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if isinstance(item, int | float) and not isinstance(item, bool) else item for item in values]


def as_constant(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else str(value) if isinstance(value, int | float) else value


def _unit(value: str) -> str:
    word = value.strip().lower()
    return UNIT_WORDS.get(word, value.strip()) if word != "m" else word  # as a unit of life, "m" is metres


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
    if not isinstance(moment, date) or not 1850 <= moment.year <= 2200:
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
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=False)

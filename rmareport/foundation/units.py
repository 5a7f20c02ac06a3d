"""Units of time and of use, and the one spelling under which names are compared."""

import re
import unicodedata
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

HOUR_US = 3_600_000_000
DAY_US = 24 * HOUR_US
YEAR_HOURS = 365.25 * 24
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# East Asian keyboards type letters, digits and signs at full width.
NARROW = {0xFF01 + offset: 0x21 + offset for offset in range(94)}

UNIT_HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": YEAR_HOURS / 12,
    "years": YEAR_HOURS,
}
# How a setting may spell each unit of time.
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds",
        "minutes": "m min mins minute minutes",
        "hours": "h hr hrs hour hours std",
        "days": "d day days",
        "weeks": "w wk wks week weeks",
        "months": "month months",
        "years": "y yr yrs year years",
    }.items()
    for word in words.split()
}
# Each unit that a meter or a life may be counted in, as so many of the first unit of its kind.
_SIZES = (
    UNIT_HOURS,
    {"km": 1.0, "miles": 1.609344, "metres": 0.001, "nautical miles": 1.852, "feet": 0.0003048},
    {"cycles": 1.0, "kilocycles": 1e3, "megacycles": 1e6},
)
# How files spell them. "m" is left out: it may be minutes, months, metres or miles.
UNIT_SPELLINGS = {word: unit for word, unit in UNIT_WORDS.items() if word != "m"} | {
    word: unit
    for unit, words in {
        "seconds": "sek sekunde sekunden seconde secondes seg segundo segundos",
        "minutes": "mn minuten minuto minutos",
        "hours": "stunde stunden bh betriebsstunden heure heures hora horas",
        "days": "tag tage tagen j jour jours día días dia dias",
        "weeks": "woche wochen semaine semaines semana semanas",
        "months": "mo mos mth mths monat monate monaten mois mes meses",
        "years": "jahr jahre jahren ans année années año años",
        "km": "km kms kilometer kilometers kilometre kilometres kilomètres kilómetros",
        "miles": "mi mile miles meilen millas",
        "metres": "metres mètres metros",
        "nautical miles": "nmi",
        "feet": "ft feet",
        "cycles": "cyc cycle cycles zyklen ciclos",
        "kilocycles": "kilocycles kcycles",
        "megacycles": "megacycles",
    }.items()
    for word in words.split()
}
# In a pattern, * and ? are wildcards. The other signs of a regular expression stand for themselves.
_PATTERN_TO_REGEX = str.maketrans({"*": ".*", "?": "."} | {sign: "\\" + sign for sign in r"\.+()|[]{}^$"})


def unit_named(text: str) -> str | None:
    """The unit that the whole text names, as "Std." and "(mi)" do."""
    word = text.casefold().strip("()[]. ")
    return word if word == "nautical miles" else UNIT_SPELLINGS.get(word)


def conversion(unit: str, into: str) -> float | None:
    """How many of `into` make one `unit`. None if they measure different things, or if either is unknown."""
    unit, into = (unit_named(name) or name.casefold() for name in (unit, into))
    if unit == into:
        return 1.0
    return next((sizes[unit] / sizes[into] for sizes in _SIZES if unit in sizes and into in sizes), None)


def hours_in(unit: str) -> float | None:
    """The hours in one `unit`; None for a unit that is no time, such as kilometres."""
    return UNIT_HOURS.get(unit)


def written_hours(text: str) -> float:
    """The hours in a setting such as "36 h" or "2 years"."""
    match = re.fullmatch(r"(\d+(?:\.\d+)?)\s*([a-z]+)", text.strip().lower())
    if not match or match[2] not in UNIT_WORDS:
        raise ValueError(f'"{text}" is not a length of time; write a number, or a number and a unit such as "36 h"')
    return float(match[1]) * UNIT_HOURS[UNIT_WORDS[match[2]]]


def to_utc(moment: date | datetime, timezone: str) -> datetime:
    """A date alone is its midnight, and a time without an offset is in `timezone`."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(timezone))).astimezone(UTC)


def to_us(moment: datetime) -> int:
    """A moment as the warehouse keeps it, in whole microseconds since 1970."""
    return (moment - EPOCH) // timedelta(microseconds=1)


def from_us(microseconds: int) -> datetime:
    return EPOCH + timedelta(microseconds=microseconds)


def name_key(name: str) -> str:
    """The spelling under which a name is compared. Names that differ only in letter case or spacing are one name."""
    return " ".join(unicodedata.normalize("NFC", name).translate(NARROW).lower().split())


def pattern_regex(pattern: str) -> str:
    """A pattern as a regular expression over `name_key`s: `*` is any text, `?` one character."""
    return name_key(pattern).translate(_PATTERN_TO_REGEX)


def matches(pattern: str, name: str | None) -> bool:
    """Whether the whole name fits the pattern. A missing name counts as an empty one."""
    return re.fullmatch(pattern_regex(pattern), name_key(name or "")) is not None

"""Numbers that have a unit: durations, ages and meter readings.

A number's unit is the first of these that there is: the one in its own cell; the one in its row's column of units; the
source's `units`; the one in its header; `duration_unit`. A unit that could mean two things is a fault, never a guess.
"""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from rmareport.config.sources import AGE_FIELDS
from rmareport.errors import ConfigError
from rmareport.foundation.units import UNIT_HOURS, conversion, hours_in, unit_named
from rmareport.ingest.files.table import Reading, Table
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.values.mapping import Mapping
from rmareport.ingest.values.numbers import multiple_in_header, read_durations, read_numbers

NUMBER_AND_UNIT = r"^([-+]?[.,]?\d[\d.,'\p{Zs}]*?)\p{Zs}*(\p{L}[\p{L} ]*\.?)$"
_NO_UNIT = "has no unit, where other rows have theirs; `units` gives one"
_TWO_PART_CLOCK = r"^\d+:[0-5]\d$"
_MOST_UNKNOWN_UNITS_NAMED = 20  # each gets a fault of its own, and a shifted column could hold thousands


@dataclass(frozen=True)
class Written:
    """One batch of a field, as it is written. `fault` reports the rows, and the cause, for which it cannot be read."""

    mapping: Mapping
    field: str
    text: pl.Series
    row_units: pl.Series | None  # from its column of units
    fault: Callable[[pl.Series, str], None]

    @property
    def header(self) -> str:
        return self.mapping.first_header(self.field)


def plain_numbers(mapping: Mapping, field: str, text: pl.Series) -> pl.Series:
    """Read the cells that are only a number, and multiply them out if the header says thousands or millions."""
    header, numbers = mapping.first_header(field), read_numbers(text, mapping.marks.get(field, "."))
    if re.search(r"(?i)\b(?:log|ln)[ _]*(?:10|\(|time|life|hours|days|cycles)", header) and field in AGE_FIELDS:
        mapping.table.reading.doubt(f'"{header}"', "seems to hold logarithms, but they are read as the ages themselves")
    if (multiple := multiple_in_header(header)) == 1:
        return numbers
    mapping.table.reading.note(f'each number in "{header}" is multiplied by {multiple:,.0f}')
    return numbers * multiple


def read_hours(written: Written) -> pl.Series:
    """Read durations as hours, whether they are plain numbers or are spelt out, as 1:30 and "90 min" are."""
    mapping = written.mapping
    setting = unit_named(mapping.source.units.get(written.field, ""))
    numbers, unit = _plain_durations(written, setting)
    spelt_out = written.text.set(numbers.is_not_null(), None)
    hours = read_durations(spelt_out, mapping.marks.get(written.field, "."), "hours")
    hours = _clock_in_its_unit(written, spelt_out, hours, setting)
    if not numbers.count():
        return hours
    if written.row_units is not None:
        mapping.table.reading.note(f'"{written.header}" is in the unit that its row gives')
        return hours.fill_null(_converted(written, numbers, written.row_units, unit, "hours"))
    if unit:
        mapping.table.reading.note(f'plain numbers in "{written.header}" are {unit}')
        return hours.fill_null(numbers * UNIT_HOURS[unit])
    return hours.fill_null(_hours_without_unit(written, numbers, spelt_out.filter(hours.is_not_null())))


def _plain_durations(written: Written, setting: str | None) -> tuple[pl.Series, str | None]:
    """Return the cells that are only a number, and their unit if anything gives one. `setting` is from `units`."""
    mapping, header = written.mapping, written.header
    reading = mapping.table.reading
    in_header = unit_in_header(header, "duration")
    unit = setting or in_header or mapping.source.duration_unit
    numbers = plain_numbers(mapping, written.field, written.text)
    if setting and in_header not in (None, setting):
        reading.assume(f'"{header}" is in {setting}, as `units` says, whatever its header does')
    if not setting and re.search(r"(?i)\bh+[.,]mm\b", header):
        reading.note(f'2.30 in "{header}" is two hours and a half')
        return numbers.floor() + (numbers - numbers.floor()).round(6) * 100 / 60, "hours"
    if not unit and (in_title := re.search(r"(?i)\b(?:in|en) (\w+)", mapping.table.title)):
        unit = unit_in_header(f"({in_title[1]})", "duration")
        if unit and numbers.count():
            reading.assume(f'"{header}" is in {unit}, as the title says; `duration_unit` overrides that')
    return numbers, unit


def _hours_without_unit(written: Written, numbers: pl.Series, spelt_out: pl.Series) -> pl.Series:
    """Take plain numbers for hours, unless the `spelt_out` cells beside them use another unit. Then only 0 is known."""
    words = spelt_out.unique().str.extract(NUMBER_AND_UNIT, 2).drop_nulls().unique()
    if any(unit_named(word) != "hours" for word in words):
        written.fault(numbers != 0, _NO_UNIT)
        return numbers.set((numbers != 0).fill_null(False), None)
    written.mapping.table.reading.assume(
        f'plain numbers in "{written.header}" are hours; `duration_unit` overrides that'
    )
    return numbers


def _clock_in_its_unit(written: Written, text: pl.Series, hours: pl.Series, setting: str | None) -> pl.Series:
    """1:30 is an hour and a half. It is a minute and a half if the header says mm:ss, or `units` says minutes."""
    is_clock = text.str.contains(_TWO_PART_CLOCK).fill_null(False)
    if not is_clock.any():
        return hours
    header = written.header.lower()
    if setting == "minutes" or (not setting and re.search(r"(?<![h:])\bm+(?:in)?:s", header)):
        written.mapping.table.reading.note(f'1:30 in "{written.header}" is a minute and a half')
        return hours.zip_with(~is_clock, hours / 60)
    if (
        not setting
        and unit_in_header(header, "duration") in ("minutes", "seconds")
        and not re.search(r"h\w*:m", header)
    ):
        written.fault(is_clock, 'could be h:mm or m:ss; `units` = "hours" or "minutes" says which')
        return hours.set(is_clock, None)
    return hours


def stated_age_unit(mapping: Mapping, field: str) -> str | None:
    """Return the unit that `units` or the header gives the field, else that of another age, else `duration_unit`."""
    source = mapping.source
    headers = [mapping.first_header(name) for name in (field, *AGE_FIELDS) if name in mapping.columns]
    if any("max" in header.lower() for header in headers):  # then "min" is no minute
        headers = [re.sub(r"(?i)[(\[]min[)\]]", "", header) for header in headers]
    by_header = [unit_in_header(header, "life") for header in headers]
    stated = (source.units.get(field), *by_header[:1], *(source.units.get(name) for name in AGE_FIELDS), *by_header)
    return next((unit_named(unit) or unit for unit in stated if unit), source.duration_unit)


class _WantedUnit(NamedTuple):
    """The unit that a column's numbers are turned into, with the words that messages use."""

    unit: str | None
    setting: str  # the name of the setting that chooses the unit
    subject: str  # such as: ages in "Life"


def read_ages_or_readings(written: Written) -> pl.Series:
    """Read ages in the fleet's `unit`, or meter readings in its `meter_unit`."""
    mapping, field, header = written.mapping, written.field, written.header
    if field in AGE_FIELDS:
        stated = stated_age_unit(mapping, field)
        wanted = _WantedUnit(mapping.units.age, "`unit`", f'ages in "{header}"')
    else:
        stated = mapping.source.units.get(field) or unit_in_header(header, "life")
        wanted = _WantedUnit(mapping.units.meter, "`meter_unit`", f'readings in "{header}"')
    numbers, row_units = _numbers_and_units(written)
    if row_units is None:
        return _convert_whole_column(numbers, stated, wanted, mapping.table.reading)
    return _convert_row_by_row(written, numbers, row_units, stated, wanted)


def _convert_whole_column(numbers: pl.Series, stated: str | None, wanted: _WantedUnit, reading: Reading) -> pl.Series:
    if not stated or not wanted.unit or (factor := conversion(stated, wanted.unit)) == 1:
        return numbers
    if factor:
        reading.note(f"{wanted.subject} are {stated}, and are turned into {wanted.unit}")
        return numbers * factor
    reading.assume(f"{wanted.subject} seem to be {stated}, but count as {wanted.unit}; {wanted.setting} sets that")
    return numbers


def _convert_row_by_row(
    written: Written, numbers: pl.Series, row_units: pl.Series, stated: str | None, wanted: _WantedUnit
) -> pl.Series:
    table = written.mapping.table
    units = sorted({unit_named(word) or word for word in row_units.filter(numbers != 0).drop_nulls().unique()})
    if not wanted.unit or not (unit_named(wanted.unit) or wanted.unit in units):
        _object_to_mixed_units(table, units, wanted)
        return numbers
    table.reading.note(f"{wanted.subject} have their own units ({', '.join(units)[:100]}), and count in {wanted.unit}")
    default = stated
    if not stated and all(conversion(unit, wanted.unit) == 1 for unit in units):
        default = wanted.unit
    return _converted(written, numbers, row_units, default, wanted.unit)


def _object_to_mixed_units(table: Table, units: list[str], wanted: _WantedUnit) -> None:
    """Stop if the rows' units could be converted but the fleet has chosen none, and warn if they could not be."""
    listed = " and ".join(units)
    if any(conversion(one, other) for one, other in itertools.permutations(units, 2)):
        raise ConfigError(f"{table.name}: {wanted.subject} are in {listed}. Choose one with {wanted.setting}.")
    if len(units) > 1:
        table.reading.doubt(
            wanted.subject, f"are in {listed[:100]}, which all count alike; {wanted.setting} chooses one"
        )


def _numbers_and_units(written: Written) -> tuple[pl.Series, pl.Series | None]:
    """Return the numbers, and the unit that each one's cell or row gives it. The units are None if no row gives one."""
    text, mark = written.text, written.mapping.marks.get(written.field, ".")
    numbers = plain_numbers(written.mapping, written.field, text)
    if numbers.count() == text.count():
        return numbers, written.row_units
    rest = text.set(numbers.is_not_null(), None)
    words = rest.str.extract(NUMBER_AND_UNIT, 2)
    own = (written.mapping.units.age, written.mapping.units.meter)
    known = [word for word in words.drop_nulls().unique() if unit_named(word) or word.lower() == "m" or word in own]
    words = words.set(~words.is_in(known).fill_null(False), None)
    numbers = numbers.fill_null(read_numbers(rest.str.extract(NUMBER_AND_UNIT, 1).set(words.is_null(), None), mark))
    # Such as 1:30, or "1 h 30 min".
    hours = read_durations(text.set(numbers.is_not_null(), None), mark, "hours")
    units = pl.select(pl.when(hours.is_not_null()).then(pl.lit("hours")).otherwise(words)).to_series()
    if written.row_units is not None:
        units = units.fill_null(written.row_units)
    return numbers.fill_null(hours), units if units.count() else None


def _converted(written: Written, numbers: pl.Series, units: pl.Series, default: str | None, wanted: str) -> pl.Series:
    """Convert each number to the `wanted` unit. One whose unit is missing or of another kind is null, with a fault."""
    units = units.fill_null(default) if default else units
    factors = {word: conversion(word, wanted) for word in units.drop_nulls().unique()}
    factor = units.replace_strict(factors, default=None, return_dtype=pl.Float64) if factors else units.cast(pl.Float64)
    matters = (numbers != 0).fill_null(False)
    written.fault(matters & units.is_null(), _NO_UNIT)
    for word in sorted(word for word in factors if factors[word] is None)[:_MOST_UNKNOWN_UNITS_NAMED]:
        problem = "could be minutes, months, metres or miles" if word.lower() == "m" else f"is no measure of {wanted}"
        written.fault(matters & (units == word), f'is in "{word}", which {problem}')
    return (numbers * factor).zip_with(matters, numbers)


def has_unit_of_time(written: Written) -> bool:
    """Whether the table says that its ages are times, so that they can be turned into another unit of time."""
    _, units = _numbers_and_units(written)
    stated = (stated_age_unit(written.mapping, written.field), *(() if units is None else units.drop_nulls().unique()))
    return any(hours_in(unit_named(unit or "") or "") for unit in stated)

"""The source that a configuration would have for a loose table: its columns, its codes and its unit."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmareport.config import Lives
from rmareport.config.sources import AGE_FIELDS
from rmareport.config.values import as_list
from rmareport.errors import ConfigError, InputError
from rmareport.fleet import suggestion
from rmareport.ingest.evidence.columns import Column, commonest_unit
from rmareport.ingest.evidence.survey import Place, Survey, open_survey
from rmareport.ingest.evidence.unread import columns_setting
from rmareport.ingest.files.table import Doubt
from rmareport.ingest.loose.files import NUMBER, ROW_NUMBER
from rmareport.ingest.loose.flags import TableFlags, in_flags
from rmareport.ingest.sources.lives.ages import columns_by_header, could_be, holds_event_words, is_flag, is_row_number
from rmareport.ingest.sources.lives.warranty import is_warranty_table
from rmareport.ingest.vocabulary import has_life_word, life_unit

_SELECTING = ("sheet", "member", "records", "encoding")
_MEANINGS = {"suspended": "right", "censored": "right", "end": "right", "start": "left"}
# The notes that say only what any table would be expected to be.
_ROUTINE = r"UTF-8|text .* header on line 1$|Parquet|blank rows|times without an offset"


@dataclass(frozen=True)
class LooseSource:
    settings: dict[str, Any]  # as they would stand under [[lives]]
    unit: str  # in which the ages are given back
    spare: list[Column]  # the columns that are neither read nor ignored

    @property
    def fields(self) -> set[str]:
        return {field for field, headers in self.settings["columns"].items() if headers}


def loose_source(path: Path, scratch: Path, flags: TableFlags, by: Iterable[str] = ()) -> LooseSource:
    """The columns that the user named, and the others as far as they can be recognised."""
    if unknown := flags.keys() - TableFlags.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    named = {field: [header] for field, header in (flags.get("columns") or {}).items()}
    named |= {"class": classes} if (classes := [*named.get("class", ()), *by]) else {}
    for field in named.keys() - {*Lives.fields, "unit"}:
        raise ConfigError(f'"{field}" is not a field of a life table. {suggestion(field, Lives.fields)}')
    ignored = as_list(flags.get("ignore") or ())
    given: dict[str, Any] = {key: value for key, value in flags.items() if key in _SELECTING and value is not None}
    survey = open_survey(Place(path, path.name, given), scratch, (h for headers in named.values() for h in headers))
    if all(re.fullmatch(NUMBER, c.header.split(" (")[0]) for c in survey.columns if c.header != ROW_NUMBER):
        raise InputError(
            f"{path.name}, line 1: these are values. Put a row of column names above them, such as time,event."
        )
    columns = {field: [_column(survey, header) for header in headers] for field, headers in named.items()}
    taken = [*(column for found in columns.values() for column in found), *(_column(survey, h) for h in ignored)]
    free = [c for c in survey.columns if c.header not in (ROW_NUMBER, *(column.header for column in taken))]
    is_warranty = is_warranty_table(survey.table) and "time" not in named
    if not is_warranty:
        columns |= {field: [column] for field, column in _recognised(survey, free, columns).items()}
    spare = [column for column in free if not any(column in found for found in columns.values())]
    unit_column = columns.pop("unit", [])
    headers = {
        field: [column.header for column in (*found, *(unit_column if field in AGE_FIELDS else ()))]
        for field, found in columns.items()
    }
    # These would otherwise be read because of their header alone.
    headers = {"class": [], "component": []} | headers
    if "time" in named and not named.keys() & {"lower", "upper"} and headers.keys() >= {"lower", "upper"}:
        headers |= {"lower": [], "upper": []}
    ages = [columns[field][0] for field in AGE_FIELDS if field in columns]
    stated = "months" if is_warranty else next(filter(None, (life_unit(column.header) for column in ages)), None)
    unit = flags.get("unit")
    settings = given | {
        "path": path.name,
        "columns": headers,
        "codes": {"event": _codes(flags.get("codes") or {})},
        "unread": [*ignored, *([ROW_NUMBER] if survey.table.column(ROW_NUMBER) else [])],
        "units": {field: unit for field in AGE_FIELDS if field in columns and unit and not stated},
        "decimal": flags.get("decimal"),
    }
    by_rows = commonest_unit(ages, [*unit_column, *spare])
    return LooseSource(settings, unit or stated or by_rows or ("units" if ages else "days"), spare)


def _column(survey: Survey, header: str) -> Column:
    if (name := survey.table.column(header)) is None:
        known = (column.header for column in survey.columns if column.header != ROW_NUMBER)
        raise ConfigError(f'{survey.table.name}: there is no column "{header}". {suggestion(header, known)}')
    found = survey.table.header_of(name)
    return next((c for c in survey.columns if c.header == found), Column(found, survey.columns[0].cells.clear()))


def _recognised(survey: Survey, free: list[Column], named: Mapping[str, list[Column]]) -> dict[str, Column]:
    """The fields that the user did not name: by their headers, and failing that by what the `free` columns hold."""
    by_header = columns_by_header(survey.having(free))
    found = {field: column for field, column in by_header.items() if field not in (*named, "class", "component")}
    start, end = found.pop("from", None), found.pop("to", None)
    if "lower" in named and "upper" in named:
        found.pop("time", None)
    spare = [column for column in free if column not in found.values()]
    if "event" not in (*named, *found) and (worded := [column for column in spare if holds_event_words(column)]):
        found["event"] = worded[0]
    if any(set(needed) <= {*named, *found} for needed in Lives.needs):
        return found
    if start and end:
        raise ConfigError(
            f'{survey.table.name}: "{start.header}" and "{end.header}" could be read in two ways. If each failure lies '
            f"between them, add {columns_setting('lower', start)} {columns_setting('upper', end)}. If each life was "
            f"watched from the one to the other, add {columns_setting('entry', start)} {columns_setting('time', end)}."
        )
    numeric = [column for column in spare if column.values.len() and could_be("time", column)]
    if len(numeric) > 1:
        numeric = [c for c in numeric if not (is_flag(c) or is_row_number(c) or has_life_word("count", c.header))]
    if len(numeric) != 1:
        raise ConfigError(
            f"{survey.table.name}: it is unclear which column holds the times. Name it with --column time=NAME; or "
            "name two bounds as lower and upper, or two dates as start and end. "
            f"The columns are {', '.join(c.header for c in survey.columns if c.header != ROW_NUMBER)[:600]}."
        )
    return found | {"time": numeric[0]}


def _codes(given: Mapping[str, Any]) -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for name, patterns in given.items():
        meaning = _MEANINGS.get(name.lower(), name.lower())
        if meaning not in Lives.code_values["event"]:
            raise ConfigError(
                f'--code takes a meaning first, as in failed=2. "{name}" is not failed, right, left or interval.'
            )
        codes.setdefault(meaning, []).extend(as_list(patterns))
    return codes


def tell_how_read(
    name: str, notes: list[str], assumptions: list[str], doubts: list[Doubt], on_note: Callable[[str], object] | None
) -> None:
    """Stops at a column that is not read and could change the answer. Otherwise tells all that is not routine."""
    if unread := [f"{name}: {doubt.subject} {doubt.detail}." for doubt in doubts if doubt.check == "unread_column"]:
        raise ConfigError("\n".join(unread))
    doubted = [f"{doubt.subject} {doubt.detail}" for doubt in doubts if doubt.check == "doubtful_reading"]
    for note in (*(note for note in notes if not re.match(_ROUTINE, note)), *assumptions, *doubted):
        if on_note:
            on_note(f"{name}: {in_flags(note)}")

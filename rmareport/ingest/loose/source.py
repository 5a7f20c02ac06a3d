"""The source that a configuration would have for a loose table: its columns, its codes and its unit."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmareport.config import Lives
from rmareport.config.fleet import suggestion
from rmareport.config.sources import AGE_FIELDS
from rmareport.config.values import as_list
from rmareport.errors import ConfigError, InputError
from rmareport.ingest.evidence.columns import Column, commonest_unit
from rmareport.ingest.evidence.survey import Place, Survey, open_survey
from rmareport.ingest.evidence.unread import columns_setting
from rmareport.ingest.files.table import Doubt
from rmareport.ingest.loose.files import NUMBER, ROW_NUMBER
from rmareport.ingest.loose.flags import TableFlags, in_flags
from rmareport.ingest.sources.lives.ages import columns_by_header, could_be, holds_event_words, is_flag, is_row_number
from rmareport.ingest.sources.lives.warranty import is_warranty_table
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import has_life_word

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
    named, ignored = _named_headers(flags, by), as_list(flags.get("ignore") or ())
    selection: dict[str, Any] = {key: value for key, value in flags.items() if key in _SELECTING and value is not None}
    survey = _surveyed(Place(path, path.name, selection), scratch, named)
    columns = {field: [_column(survey, header) for header in headers] for field, headers in named.items()}
    taken = [*(column for found in columns.values() for column in found), *(_column(survey, h) for h in ignored)]
    free = [c for c in survey.columns if c.header not in (ROW_NUMBER, *(column.header for column in taken))]
    is_warranty = is_warranty_table(survey.table) and "time" not in named
    if not is_warranty:
        columns |= {field: [column] for field, column in _recognised(survey, free, columns).items()}
    ages = {field: columns[field][0] for field in AGE_FIELDS if field in columns}
    if ages.keys() - {"entry"} and (dates := named.keys() & {"start", "end", "failed_at"}):
        raise ConfigError(f"{path.name}: {min(dates)} is for dates, but this table gives ages. Try entry or upper.")
    spare = [column for column in free if not any(column in found for found in columns.values())]
    in_header = (
        "months" if is_warranty else next(filter(None, (unit_in_header(c.header, "life") for c in ages.values())), None)
    )
    in_rows, asked = commonest_unit(list(ages.values()), [*columns.get("unit", ()), *spare]), flags.get("unit")
    settings = selection | {
        "path": path.name,
        "columns": _headers(columns, named),
        "codes": {"event": _codes(flags.get("codes") or {})},
        "unread": [*ignored, *([ROW_NUMBER] if survey.table.column(ROW_NUMBER) else [])],
        "units": dict.fromkeys(ages, asked) if asked and not in_header else {},
        "decimal": flags.get("decimal"),
    }
    return LooseSource(settings, asked or in_header or in_rows or ("units" if ages else "days"), spare)


def _named_headers(flags: TableFlags, by: Iterable[str]) -> dict[str, list[str]]:
    if unknown := flags.keys() - TableFlags.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument '{min(unknown)}'")
    named = {field: [header] for field, header in (flags.get("columns") or {}).items()}
    if classes := [*named.get("class", ()), *by]:
        named["class"] = classes
    for field in named.keys() - {*Lives.fields, "unit"}:
        raise ConfigError(f'"{field}" is not a field of a life table. {suggestion(field, Lives.fields)}')
    return named


def _surveyed(place: Place, scratch: Path, named: Mapping[str, list[str]]) -> Survey:
    survey = open_survey(place, scratch, (header for headers in named.values() for header in headers))
    if all(re.fullmatch(NUMBER, c.header.split(" (")[0]) for c in survey.columns if c.header != ROW_NUMBER):
        raise InputError(
            f"{place.path}, line 1: these are values. Put a row of column names above them, such as time,event."
        )
    return survey


def _headers(columns: Mapping[str, list[Column]], named: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """The source's `columns`. An empty list keeps a column from being read because of its header alone."""
    headers: dict[str, list[str]] = {"class": [], "component": []}
    for field, found in columns.items():
        of_units = columns.get("unit", ()) if field in AGE_FIELDS else ()
        headers[field] = [column.header for column in (*found, *of_units)]
    headers.pop("unit", None)
    if "time" in named and not named.keys() & {"lower", "upper"} and headers.keys() >= {"lower", "upper"}:
        headers |= {"lower": [], "upper": []}
    return headers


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
    if "time" in found:
        _refuse_rival_times(survey, found["time"], [column for column in free if column not in found.values()])
    if any(set(needed) <= {*named, *found} for needed in Lives.needs):
        return found
    if start and end:
        raise ConfigError(
            f'{survey.table.name}: "{start.header}" and "{end.header}" could be read in two ways. If each failure lies '
            f"between them, add {columns_setting('lower', start)} {columns_setting('upper', end)}. If each life was "
            f"watched from the one to the other, add {columns_setting('entry', start)} {columns_setting('time', end)}."
        )
    numeric = [c for c in spare if c.values.len() and could_be("time", c) and not _counts(c)]
    if len(numeric) > 1:
        numeric = [column for column in numeric if not (is_flag(column) or is_row_number(column))]
    if len(numeric) > 2 and any(has_life_word("shipped", column.header) for column in free):
        raise ConfigError(
            f"{survey.table.name}: this looks like a warranty table. Give it a row for each shipment, with its month "
            'and a column "Shipped"; and head the returns by month, as 2024-02, 2024-03, or by months in service, as '
            "1, 2, 3. If it is another kind of table, name its times with --column time=NAME."
        )
    if len(numeric) != 1:
        raise ConfigError(
            f"{survey.table.name}: it is unclear which column holds the times. Name it with --column time=NAME; or "
            "name two bounds as lower and upper, or two dates as start and end. "
            f"The columns are {', '.join(c.header for c in survey.columns if c.header != ROW_NUMBER)[:600]}."
        )
    return found | {"time": numeric[0]}


def _counts(column: Column) -> bool:
    return (
        has_life_word("count", column.header)
        and not unit_in_header(column.header, "life")
        and not has_life_word("time", column.header)
    )


def _refuse_rival_times(survey: Survey, time: Column, spare: list[Column]) -> None:
    """Beside "days", "age" may be the life or may be the patient's. Only a header such as "time" is beyond doubt."""
    if re.search(r"(?i)^time$|^life|to.?fail|ttf|futime|state end", time.header):
        return
    for rival in spare:
        is_headed = unit_in_header(rival.header, "life") or has_life_word("time", rival.header)
        has_another_use = has_life_word("entry", rival.header) or has_life_word("truncation", rival.header)
        if is_headed and not has_another_use and rival.form == "number" and rival.distinct > 2 and not rival.is_years:
            raise ConfigError(
                f'{survey.table.name}: "{time.header}" and "{rival.header}" could each hold the times. '
                f"Add {columns_setting('time', time)} or {columns_setting('time', rival)}."
            )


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

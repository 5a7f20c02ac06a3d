"""The source that a configuration would have for a loose table: its columns, its codes and its unit."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from rmareport.ingest.files.table import Doubt
from rmareport.ingest.loose.files import NUMBER, ROW_NUMBER
from rmareport.ingest.loose.flags import TableFlags, in_flags
from rmareport.ingest.loose.recognition import recognise_fields
from rmareport.ingest.sources.lives.warranty import is_warranty_table
from rmareport.ingest.values.header_units import unit_in_header

_SELECTING = ("sheet", "member", "records", "encoding")
_MEANINGS = {"suspended": "right", "censored": "right", "end": "right", "start": "left"}
# The notes that say only what any table would be expected to be.
_ROUTINE = r"UTF-8|text .* header on line 1$|Parquet|blank rows|times without an offset"
_NUMBER_WITH_UNIT = r"^[-+]?[\d.,]+(?:[eE][-+]?\d+)? ?[\p{L}°%]{0,4}$"


@dataclass(frozen=True)
class LooseSource:
    settings: dict[str, Any]  # as they would stand under [[lives]]
    unit: str  # in which the ages are given back
    spare: list[Column]  # the columns that are neither read nor ignored

    @property
    def fields(self) -> set[str]:
        return {field for field, headers in self.settings["columns"].items() if headers}


def loose_source(
    path: Path, scratch: Path, flags: TableFlags, by: Iterable[str] = (), stresses: Sequence[str] = ()
) -> LooseSource:
    """Make a source of the columns that `flags` names, and of the others as far as they can be recognised.

    `by` has the headers of the columns that sort the lives into groups. `stresses` has those of the columns that
    are read apart from the source, which therefore leaves them unread.
    """
    named = _named_headers(flags, by)
    ignored = [*as_list(flags.get("ignore") or ()), *stresses]
    selection = _selection(flags)
    survey = _surveyed(Place(path, path.name, selection), scratch, named)
    is_warranty = is_warranty_table(survey.table) and "time" not in named
    if is_warranty and stresses:
        raise ConfigError(f"{path.name}: --covariate needs a row for each life, and this is a warranty table.")
    _refuse_stresses_with_other_uses(survey, stresses, named)
    columns, spare = _columns_of_fields(survey, named, ignored, recognise=not is_warranty)
    ages = {field: columns[field][0] for field in AGE_FIELDS if field in columns}
    _refuse_dates_beside_ages(path, ages, named)
    in_header = "months" if is_warranty else _unit_in_headers(ages.values())
    in_rows = commonest_unit(list(ages.values()), [*columns.get("unit", ()), *spare])
    asked = flags.get("unit")
    settings = selection | {
        "path": path.name,
        "columns": _headers(columns, named),
        "codes": {"event": _codes(flags)},
        "unread": [*ignored, ROW_NUMBER] if survey.table.column(ROW_NUMBER) else list(ignored),
        "units": dict.fromkeys(ages, asked) if asked and not in_header else {},
        "decimal": flags.get("decimal"),
    }
    default_unit = "units" if ages else "days"
    return LooseSource(settings, asked or in_header or in_rows or default_unit, spare)


def _selection(flags: TableFlags) -> dict[str, Any]:
    """Return the flags that say where in its file the table is, and how the file is encoded."""
    return {key: value for key, value in flags.items() if key in _SELECTING and value is not None}


def _columns_of_fields(
    survey: Survey, named: Mapping[str, list[str]], ignored: Iterable[str], *, recognise: bool
) -> tuple[dict[str, list[Column]], list[Column]]:
    """Return the columns of each field, and the columns that are left over."""
    columns = {field: [_column(survey, header) for header in headers] for field, headers in named.items()}
    taken = {ROW_NUMBER, *(column.header for found in columns.values() for column in found)}
    taken.update(_column(survey, header).header for header in ignored)
    free = [column for column in survey.columns if column.header not in taken]
    recognised = recognise_fields(survey, free, columns) if recognise else {}
    for field, column in recognised.items():
        columns[field] = [column]
    return columns, [column for column in free if column not in recognised.values()]


def _refuse_stresses_with_other_uses(survey: Survey, stresses: Sequence[str], named: Mapping[str, list[str]]) -> None:
    uses = {survey.table.column(header): field for field, headers in named.items() for header in headers}
    for header in stresses:
        if (column := survey.table.column(header)) and column in uses:
            flag = "--by" if uses[column] == "class" else f"--column {uses[column]}"
            raise ConfigError(f'"{header}" is named by both --covariate and {flag}. Give it to one of them.')


def _refuse_dates_beside_ages(path: Path, ages: Mapping[str, Column], named: Mapping[str, list[str]]) -> None:
    if ages.keys() - {"entry"} and (dates := named.keys() & {"start", "end", "failed_at"}):
        raise ConfigError(f"{path.name}: {min(dates)} is for dates, but this table gives ages. Try entry or upper.")


def _unit_in_headers(ages: Iterable[Column]) -> str | None:
    return next(filter(None, (unit_in_header(column.header, "life") for column in ages)), None)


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
    """Return the source's `columns`. An empty list keeps a column from being read because of its header alone."""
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


def _codes(flags: TableFlags) -> dict[str, list[str]]:
    codes: dict[str, list[str]] = {}
    for name, patterns in (flags.get("codes") or {}).items():
        meaning = _MEANINGS.get(name.lower(), name.lower())
        if meaning not in Lives.code_values["event"]:
            raise ConfigError(
                f'--code takes a meaning first, as in failed=2. "{name}" is not failed, right, left or interval.'
            )
        codes.setdefault(meaning, []).extend(as_list(patterns))
    return codes


def with_stresses_named(source: LooseSource, notes: list[str], doubts: list[Doubt]) -> tuple[list[str], list[Doubt]]:
    """The notes and doubts, in which what is said of an unread column of numbers also names `--covariate`."""
    numeric = [column.header for column in source.spare if _could_be_stress(column)]
    remedy = "a stress of an accelerated test, name it with --covariate"
    subjects = {f'"{header}"' for header in numeric}
    doubts = [
        doubt._replace(detail=f"{doubt.detail}. If it is {remedy}") if doubt.subject in subjects else doubt
        for doubt in doubts
    ]
    if numeric:
        notes = [f"{note}. If one is {remedy}" if note.startswith("not read: ") else note for note in notes]
    return notes, doubts


def _could_be_stress(column: Column) -> bool:
    """Whether the column varies, and its cells are numbers, with or without a unit."""
    return column.varies and column.form != "date" and column.share_matching(_NUMBER_WITH_UNIT) == 1


def tell_how_read(
    name: str, notes: list[str], assumptions: list[str], doubts: list[Doubt], on_note: Callable[[str], object] | None
) -> None:
    """Stop at a column that is not read and could change the answer. Otherwise, tell `on_note` all but the routine."""
    if unread := [f"{name}: {doubt.subject} {doubt.detail}." for doubt in doubts if doubt.check == "unread_column"]:
        raise ConfigError("\n".join(unread))
    doubted = [f"{doubt.subject} {doubt.detail}" for doubt in doubts if doubt.check == "doubtful_reading"]
    for note in (*(note for note in notes if not re.match(_ROUTINE, note)), *assumptions, *doubted):
        if on_note:
            on_note(f"{name}: {in_flags(note)}")

"""Recognise the fields of a loose table that the user did not name. Where two readings are possible, stop and ask."""

import re
from collections.abc import Mapping

from rmareport.config import Lives
from rmareport.errors import ConfigError
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.evidence.unread import columns_setting
from rmareport.ingest.files.table import LONGEST_LIST
from rmareport.ingest.loose.files import ROW_NUMBER
from rmareport.ingest.sources.lives.ages import columns_by_header, could_be, holds_event_words, is_flag, is_row_number
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.vocabulary import has_life_word


def recognise_fields(survey: Survey, free: list[Column], named: Mapping[str, list[Column]]) -> dict[str, Column]:
    """Find the fields that are not `named` among the `free` columns: by their headers, else by what they hold."""
    found = _by_header(survey, free, named)
    start, end = found.pop("from", None), found.pop("to", None)
    spare = [column for column in free if column not in found.values()]
    if "event" not in (*named, *found) and (events := next(filter(holds_event_words, spare), None)):
        found["event"] = events
    if "time" in found:
        _refuse_rival_times(survey, found["time"], [column for column in spare if column not in found.values()])
    if any(set(needed) <= {*named, *found} for needed in Lives.needs):
        return found
    if start and end:
        raise _unclear_span(survey, start, end)
    return found | {"time": _only_column_of_times(survey, free, spare)}


def _by_header(survey: Survey, free: list[Column], named: Mapping[str, list[Column]]) -> dict[str, Column]:
    """Lives are split into groups only if the user asks, so a class and a component are never recognised."""
    by_header = columns_by_header(survey.having(free))
    found = {field: column for field, column in by_header.items() if field not in (*named, "class", "component")}
    if "lower" in named and "upper" in named:
        found.pop("time", None)
    return found


def _unclear_span(survey: Survey, start: Column, end: Column) -> ConfigError:
    return ConfigError(
        f'{survey.table.name}: "{start.header}" and "{end.header}" could be read in two ways. If each failure lies '
        f"between them, add {columns_setting('lower', start)} {columns_setting('upper', end)}. If each life was "
        f"watched from the one to the other, add {columns_setting('entry', start)} {columns_setting('time', end)}."
    )


def _only_column_of_times(survey: Survey, free: list[Column], spare: list[Column]) -> Column:
    """Return the one `spare` column that could hold the times, and stop if there is not exactly one."""
    numeric = _possible_times(spare)
    if len(numeric) == 1:
        return numeric[0]
    if len(numeric) > 2 and any(has_life_word("shipped", column.header) for column in free):
        raise ConfigError(
            f"{survey.table.name}: this looks like a warranty table. Give it a row for each shipment, with its month "
            'and a column "Shipped"; and head the returns by month, as 2024-02, 2024-03, or by months in service, as '
            "1, 2, 3. If it is another kind of table, name its times with --column time=NAME."
        )
    headers = ", ".join(column.header for column in survey.columns if column.header != ROW_NUMBER)
    raise ConfigError(
        f"{survey.table.name}: it is unclear which column holds the times. Name it with --column time=NAME; or "
        f"name two bounds as lower and upper, or two dates as start and end. The columns are {headers[:LONGEST_LIST]}."
    )


def _possible_times(columns: list[Column]) -> list[Column]:
    """Return the columns of numbers that are not counts. Among several, flags and row numbers drop out too."""
    numeric = [c for c in columns if c.values.len() and could_be("time", c) and not _is_headed_as_count(c)]
    if len(numeric) > 1:
        return [column for column in numeric if not (is_flag(column) or is_row_number(column))]
    return numeric


def _is_headed_as_count(column: Column) -> bool:
    return has_life_word("count", column.header) and not _is_headed_as_time(column)


def _is_headed_as_time(column: Column) -> bool:
    return bool(unit_in_header(column.header, "life")) or has_life_word("time", column.header)


def _refuse_rival_times(survey: Survey, time: Column, spare: list[Column]) -> None:
    """Beside "days", "age" may be the life or may be the patient's. Only a header such as "time" is beyond doubt."""
    if re.search(r"(?i)^time$|^life|to.?fail|ttf|futime|state end", time.header):
        return
    for rival in filter(_is_headed_as_time, spare):
        has_another_use = has_life_word("entry", rival.header) or has_life_word("truncation", rival.header)
        if not has_another_use and rival.form == "number" and rival.distinct > 2 and not rival.is_years:
            raise ConfigError(
                f'{survey.table.name}: "{time.header}" and "{rival.header}" could each hold the times. '
                f"Add {columns_setting('time', time)} or {columns_setting('time', rival)}."
            )

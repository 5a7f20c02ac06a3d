"""When each event began and ended, from its start, its end and its downtime, as far as the row has them."""

from typing import NamedTuple

import polars as pl

from rmareport.foundation.units import DAY_US, HOUR_US
from rmareport.ingest.values.fields import Fields
from rmareport.ingest.values.times import TIME_OF_DAY

# A downtime agrees with its end if it is within a tenth of itself, or a quarter of an hour: people round both.
_LEEWAY_DIVISOR = 10
_LEAST_LEEWAY_US = HOUR_US / 4
_DISAGREES = (
    "disagrees with the end; set [[working_hours]] if it counts only those; else columns.end = [] would let it count"
)


class Spans(NamedTuple):
    """A missing end that is not unknown means that the asset is still down."""

    start: pl.Series
    end: pl.Series
    is_date: pl.Series  # The start is only a date.
    is_end_bad: pl.Series  # The end is unknown.
    overruled_downtime: pl.Expr  # This is null unless the downtime disagrees with the end.


def read_spans(fields: Fields, is_corrective: pl.Series) -> Spans:
    starts, ends = fields.time("start", required=True), _ends(fields)
    downtime = (fields.hours("downtime") * HOUR_US).round().cast(pl.Int64)
    start = starts["us"].fill_null(ends["us"] - downtime)
    fields.fault(start.is_null(), "start", "is blank")
    downtime = _counted_once(fields, downtime, start)
    by_length = start + downtime
    # An end that is only a date says no more than the day. A length, where there is one, says when on that day.
    is_that_day = ends["is_date"] & (by_length > ends["us"]) & (by_length < ends["us"] + DAY_US) & (downtime > 0)
    is_vague = (ends["is_date"] & (start > ends["us"]) & (start < ends["us"] + DAY_US)).fill_null(False)
    end = pl.select(
        pl.when(is_that_day).then(by_length).when(is_vague).then(None)
        .when(ends["us"] < start).then(ends["later_us"]).otherwise(ends["us"])
    ).to_series()  # fmt: skip
    fields.fault(end < start, "end", "is before the start")
    overruled = pl.lit(None, pl.Int64)
    if fields.mapping.has("end") and fields.mapping.has("downtime"):
        leeway = pl.select(pl.max_horizontal(downtime / _LEEWAY_DIVISOR, pl.lit(_LEAST_LEEWAY_US))).to_series()
        disagrees = (end >= start) & ((end - by_length).abs() > leeway)
        fields.fault(disagrees, "downtime", _DISAGREES, fatal=False)
        overruled = pl.when(disagrees).then(downtime)
    # Until a breakdown has an end, a system such as SAP shows its duration as 0.
    is_open = (is_corrective & (downtime == 0) & fields.raw("end", 0).is_null() & (end.count() > 0)).fill_null(False)
    end = end.fill_null(by_length).set(is_open, None)
    # An end that was written but cannot be used does not mean "still down".
    is_end_bad = end.is_null() & ~is_open & (ends["is_bad"] | is_vague | fields.raw("downtime").is_not_null())
    return Spans(start, end, starts["is_date"].fill_null(False), is_end_bad, overruled)


def _counted_once(fields: Fields, downtime: pl.Series, start: pl.Series) -> pl.Series:
    """A downtime that is merged over rows with different starts is their total, and goes to the first."""
    columns = fields.mapping.columns.get("downtime", ())
    if not (lines := columns and fields.mapping.table.merged_lines.get(columns[0])):
        return downtime
    is_shared = (fields.batch["line"].is_in(lines) & (start != start.shift())).fill_null(False)
    if is_shared.any():
        detail = "is merged over rows with different starts; the first of them gets it all, and the others none"
        fields.mapping.table.reading.doubt(f'"{fields.mapping.header("downtime")}"', detail)
    return downtime.set(is_shared, 0)


def _ends(fields: Fields) -> pl.DataFrame:
    """An end that is a time of day is on the date of its start; or on the next, if it would otherwise come first."""
    times, columns = fields.mapping.times, fields.mapping.columns
    start_columns, end_columns = columns.get("start", ()), columns.get("end", ())
    start_clock = fields.raw("start", 1) if len(start_columns) in (2, 4) else None
    if start_clock is not None and start_columns[:-1] == end_columns[:-1]:
        ends, day, clock = fields.time("end"), fields.raw("end", 0), fields.raw("end", 1)
        ends = ends.with_columns(is_date=pl.col("is_date") & clock.is_null())  # without its time, it is only a date
    elif len(end_columns) == 1 and (clock := _bare_times_of_day(fields.batch[end_columns[0]])).count():
        times.reading.note("an end that is only a time of day is on the date of its start")
        day, has_clock = fields.raw("start", 0), clock.is_not_null()
        that_day = times.read(day, clock).with_columns(is_date=False, is_bad=False)
        ends = _where(has_clock, that_day, fields.time("end", text=fields.raw("end", 0).set(has_clock, None)))
    else:
        return fields.time("end")
    start, asset = times.read(day, start_clock)["us"], fields.raw("asset")
    # From 00:00 to 00:00 is the whole day, where the asset's next row takes over on the next midnight.
    goes_on = (asset.shift(-1) == asset) & (start.shift(-1) == times.read(day, clock, days_later=1)["us"])
    is_whole_day = (ends["us"] == start) & goes_on & (asset.shift() == asset) & clock.str.contains(r"\b0?0:00\b")
    is_past_midnight = (((ends["later_us"] < start) | is_whole_day) & clock.is_not_null()).fill_null(False)
    if is_past_midnight.any():
        times.reading.note("an end time that is before its start time is on the next day")
    if (lines := fields.batch["line"].filter(is_past_midnight & (start - ends["us"]).is_between(1, 2 * HOUR_US))).len():
        detail = f"is up to two hours before the start, as on line {lines[0]}; such a stop counts as nearly a whole day"
        times.reading.doubt(f'"{fields.mapping.header("end")}"', detail)
    return _where(is_past_midnight, times.read(day, clock, days_later=1).drop("is_date"), ends)


def _bare_times_of_day(cells: pl.Series) -> pl.Series:
    """Null for any other cell. A workbook's midnight counts only beside other times, for it also means "no date"."""
    is_clock = cells.str.contains(TIME_OF_DAY).fill_null(False)
    has_others = (~cells.filter(is_clock).str.contains(r"^\d{4}-\S+ 00:00")).any()
    return cells.set(~is_clock | (not has_others), None)


def _where(condition: pl.Series, chosen: pl.DataFrame, otherwise: pl.DataFrame) -> pl.DataFrame:
    return otherwise.with_columns(column.zip_with(condition, otherwise[column.name]) for column in chosen)

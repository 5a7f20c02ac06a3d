"""Work orders and outages, as typed rows."""

import polars as pl

from rmareport.config import EVENT_TYPES, PHASES
from rmareport.ingest.values.fields import Fields, word
from rmareport.ingest.values.times import TIME_OF_DAY
from rmareport.ingest.vocabulary import header_rank, status_pattern, ways_to_say
from rmareport.units import DAY_US, HOUR_US

_MOST_LIKE_PARTS = 1000
_ACTIONS = dict.fromkeys(("replaced", "replacement", "renew", "renewed"), "replace") | {"repaired": "repair"}


def read_events(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    asset, phase = fields.text("asset"), _phase(fields)
    type_ = _type(fields, is_needed=~phase.is_in(["end", "up"]).fill_null(False))
    action = fields.text("action", lambda value: word(value).replace(_ACTIONS))
    is_corrective = type_.is_in(EVENT_TYPES[:3])
    fields.fault(
        is_corrective & ~action.is_in(["replace", "repair"]), "action", "is not replace or repair", fatal=False
    )
    start, end, is_date, is_end_bad = _times(fields, is_corrective)
    if fields.mapping.has("status") and not fields.mapping.has("phase"):  # a closed order is not still down
        is_done = fields.text("status", word).str.contains(status_pattern("done")).fill_null(False)
        is_end_bad |= is_done & end.is_null()
    if fields.mapping.has("stopped"):
        has_stopped = _has_stopped(fields)
        end, is_date = end.zip_with(has_stopped, start), is_date & has_stopped
    is_trusted = pl.col("fault").is_null()
    return fields.finish(
        id=pl.when(is_trusted).then(_id(fields)),
        asset=asset,
        **{"class": fields.text("class")},
        component=fields.text("component"),
        type=type_,
        renews=~(is_corrective & (action == "repair")).fill_null(False),
        start_us=start,
        end_us=end,
        is_date=is_date,
        is_end_bad=is_end_bad,
        mode=fields.text("mode"),
        repair_hours=fields.hours("repair_time"),
        logistics_hours=fields.hours("logistics_delay"),
        admin_hours=fields.hours("admin_delay"),
        cost=fields.number("cost", signed=True),
        meter=fields.number("meter"),
        updated_us=fields.time("updated")["us"],
        ignored_for=pl.when(is_trusted).then(_ignored_for(fields, type_)),
        quantity=_quantity(fields),
        phase=phase,
        pair=fields.text("pair"),
    )


def _type(fields: Fields, is_needed: pl.Series) -> pl.Series:
    """Null where it is not known, which rejects the row. A row that only ends a stop needs none."""
    fields.fault(is_needed & fields.raw("type").is_null(), "type", "is blank")
    type_ = fields.text("type", word)
    is_known = type_.is_in(EVENT_TYPES)
    fields.fault(is_needed & ~is_known, "type", "is not a known type")
    return pl.select(pl.when(is_needed & is_known).then(type_)).to_series()


def _ignored_for(fields: Fields, type_: pl.Series) -> pl.Expr:
    causes = {"its status is cancelled or not yet done": _is_not_done(fields), "its type is ignored": type_ == "ignore"}
    for field in ("asset", "class", "component", "mode"):
        if "ignore" in fields.mapping.source.codes.get(field, {}):
            causes[f"its {field} is ignored"] = fields.text(field) == "ignore"
    return pl.coalesce(pl.when(applies).then(pl.lit(cause)) for cause, applies in causes.items())


def _quantity(fields: Fields) -> pl.Series:
    """How many like parts the row stands for; null for one."""
    number = fields.number("quantity")
    is_count = (number == number.round()) & (number >= 1) & (number <= _MOST_LIKE_PARTS)
    fields.fault(~is_count, "quantity", f"is not a whole number from 1 to {_MOST_LIKE_PARTS:,}", fatal=False)
    return pl.select(pl.when(is_count & (number > 1)).then(number).cast(pl.Int32)).to_series()


def _phase(fields: Fields) -> pl.Series:
    phase = fields.text("phase", word)
    if fields.mapping.has("phase"):
        fields.fault(~phase.is_in(PHASES).fill_null(False), "phase", "is not start, end, down or up")
    return phase


def _has_stopped(fields: Fields) -> pl.Series:
    """Whether the event took its asset out of service. A flag is set or left blank, so a blank is no."""
    flag = fields.text("stopped", word).fill_null("no")
    is_no = flag.is_in(ways_to_say("no"))
    fields.fault(~is_no & ~flag.is_in(ways_to_say("yes")), "stopped", "is not yes or no")
    return ~is_no


def _is_not_done(fields: Fields) -> pl.Series:
    """Cancelled, or not yet begun. An order that has an actual start has begun, whatever it now waits for."""
    mapping, status = fields.mapping, fields.text("status", word)
    is_flag = status.count() and status.is_in([*ways_to_say("yes"), *ways_to_say("no")]).all()
    if is_flag and "status" not in mapping.source.codes:
        detail = "is read as the status, but holds only yes and no; codes.status.ignore says which rows do not count"
        mapping.table.reading.doubt(f'"{mapping.header("status")}"', detail)
    is_waiting = status.str.contains(status_pattern("not_begun"))
    for column in mapping.columns.get("start", ())[:1]:
        if header_rank("events", "actual_start", mapping.table.headers[int(column[1:])]) is not None:
            is_waiting &= ~fields.batch[column].str.contains(r"[1-9]").fill_null(False)
    return is_waiting | status.str.contains(status_pattern("cancelled"))


def _id(fields: Fields) -> pl.Series:
    ids = fields.raw("id")
    return ids.str.strip_prefix('="').str.strip_suffix('"') if ids.str.ends_with('"').any() else ids


def _times(fields: Fields, is_corrective: pl.Series) -> tuple[pl.Series, pl.Series, pl.Series, pl.Series]:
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
    if fields.mapping.has("end") and fields.mapping.has("downtime"):
        leeway = pl.select(pl.max_horizontal(downtime / 10, pl.lit(HOUR_US / 4))).to_series()
        disagrees = (end >= start) & ((end - by_length).abs() > leeway)
        fields.fault(disagrees, "downtime", "disagrees with the end; columns.end = [] would let it count", fatal=False)
    # Until a breakdown has an end, a system such as SAP shows its duration as 0.
    is_open = (is_corrective & (downtime == 0) & fields.raw("end", 0).is_null() & (end.count() > 0)).fill_null(False)
    end = end.fill_null(by_length).set(is_open, None)
    # An end that was written but cannot be used does not mean "still down".
    is_end_bad = end.is_null() & ~is_open & (ends["is_bad"] | is_vague | fields.raw("downtime").is_not_null())
    return start, end, starts["is_date"].fill_null(False), is_end_bad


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

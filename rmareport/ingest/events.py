"""Work orders and outages, as typed rows."""

import polars as pl

from rmareport.config import EVENT_TYPES
from rmareport.ingest.fields import Fields, word
from rmareport.units import DAY_US, HOUR_US

# Statuses of work that was cancelled, or has not begun. SAP lists several codes in one cell.
_NOT_DONE_CODES = "wappr|wsch|wmatl|wpcond|waitsch|dlfl|dlt|crtd|ncmp"
_NOT_DONE_WORDS = (
    "can|appr|deleted|void|voided|rejected|draft|planned|scheduled|approved|requested|not_started"
    "|waiting_(?:on|for)_(?:approval|material|materials|parts)|waiting_to_be_scheduled|storniert|ignore"
)
NOT_DONE = rf"(?:^|_)(?:{_NOT_DONE_CODES})(?:_|$)|^(?:{_NOT_DONE_WORDS})$|^cancel(?:l?ed)?(?:_|$)"
_ACTIONS = dict.fromkeys(("replaced", "replacement", "renew", "renewed"), "replace") | {"repaired": "repair"}


def read_events(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    fields.require("asset")
    fields.require("type")
    type_ = fields.text("type", word)
    is_known = type_.is_in(EVENT_TYPES)
    fields.fault(~is_known, "type", "is not a known type")
    action = fields.text("action", lambda value: word(value).replace(_ACTIONS))
    takes_action = type_.is_in(EVENT_TYPES[:3])
    fields.fault(takes_action & ~action.is_in(["replace", "repair"]), "action", "is not replace or repair", fatal=False)
    start, end, is_date, is_end_bad = _times(fields)
    is_not_done = fields.text("status", word).str.contains(NOT_DONE)
    is_trusted = pl.col("fault").is_null()
    return fields.finish(
        id=pl.when(is_trusted).then(_id(fields)),
        asset=fields.text("asset"),
        **{"class": fields.text("class")},
        component=fields.text("component"),
        type=pl.when(is_known).then(type_),
        renews=~(takes_action & (action == "repair")).fill_null(False),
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
        ignored_for=pl.when(is_trusted & is_not_done)
        .then(pl.lit("its status is cancelled or not yet done"))
        .when(is_trusted & (type_ == "ignore"))
        .then(pl.lit("its type is ignored")),
    )


def _id(fields: Fields) -> pl.Series:
    ids = fields.raw("id")
    return ids.str.strip_prefix('="').str.strip_suffix('"') if ids.str.ends_with('"').any() else ids


def _times(fields: Fields) -> tuple[pl.Series, pl.Series, pl.Series, pl.Series]:
    starts, ends = fields.time("start", required=True), fields.time("end")
    downtime = (fields.hours("downtime") * HOUR_US).round().cast(pl.Int64)
    start = starts["us"].fill_null(ends["us"] - downtime)
    fields.fault(start.is_null(), "start", "is blank")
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
    end = end.fill_null(by_length)
    # An end that was written but cannot be used does not mean "still down".
    is_end_bad = end.is_null() & (ends["is_bad"] | is_vague | fields.raw("downtime").is_not_null())
    return start, end, starts["is_date"].fill_null(False), is_end_bad

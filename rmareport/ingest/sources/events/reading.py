"""Work orders and outages, as typed rows."""

import polars as pl

from rmareport.config import EVENT_TYPES, PHASES
from rmareport.config.event_types import CORRECTIVE_TYPES
from rmareport.ingest.sources.events.spans import read_spans
from rmareport.ingest.values.fields import Fields, joined_texts, word
from rmareport.ingest.vocabulary import header_rank, status_pattern, ways_to_say

_MOST_LIKE_PARTS = 1000
_ACTIONS = dict.fromkeys(("replaced", "replacement", "renew", "renewed"), "replace") | {"repaired": "repair"}


def read_events(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Read one batch of a log. Returns a typed row for each of its rows, and the faults that were found."""
    fields.require("asset")
    asset, phase = fields.text("asset"), _phase(fields)
    type_ = _type(fields, is_needed=~phase.is_in(["end", "up"]).fill_null(False))
    action = fields.text("action", lambda value: word(value).replace(_ACTIONS))
    is_corrective = type_.is_in(CORRECTIVE_TYPES)
    fields.fault(
        is_corrective & ~action.is_in(["replace", "repair"]), "action", "is not replace or repair", fatal=False
    )
    start, end, is_date, is_end_bad, overruled_downtime = read_spans(fields, is_corrective)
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
        overruled_downtime_us=overruled_downtime,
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
        site=fields.text("site") if fields.mapping.has("site") else pl.lit(None, pl.String),
        note=_note(fields),
        has_action=pl.when(action.is_in(["replace", "repair"]) & ("action" in fields.mapping.columns)).then(True),
    )


def _note(fields: Fields) -> pl.Expr:
    """The order's own words. Several columns, such as the problem and its remedy, are read as one text."""
    columns = range(max(len(fields.mapping.columns.get("note", ())), 1))
    return joined_texts([fields.raw("note", column) for column in columns])


def _type(fields: Fields, is_needed: pl.Series) -> pl.Series:
    """Read each row's type. One that is not known is null, and rejects the row. A row that ends a stop needs none."""
    fields.fault(is_needed & fields.raw("type").is_null(), "type", "is blank")
    type_ = fields.text("type", word)
    is_known = type_.is_in(EVENT_TYPES)
    fields.fault(is_needed & ~is_known, "type", "is not a known type")
    return pl.select(pl.when(is_needed & is_known).then(type_)).to_series()


def _ignored_for(fields: Fields, type_: pl.Series) -> pl.Expr:
    """Give the reason why each row is left out on purpose, or null if it counts."""
    causes = {"its status is cancelled or not yet done": _is_not_done(fields), "its type is ignored": type_ == "ignore"}
    for field in ("asset", "class", "component", "mode"):
        if "ignore" in fields.mapping.source.codes.get(field, {}):
            causes[f"its {field} is ignored"] = fields.text(field) == "ignore"
    return pl.coalesce(pl.when(applies).then(pl.lit(cause)) for cause, applies in causes.items())


def _quantity(fields: Fields) -> pl.Series:
    """Read how many like parts each row stands for. The result is null where that is one."""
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
    """Whether each order is cancelled or not yet begun. One with an actual start has begun, whatever it waits for."""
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

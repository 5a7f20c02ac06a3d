"""Life tables, as textbooks and other tools save them, as typed rows."""

import polars as pl

from rmareport.errors import ConfigError
from rmareport.foundation.units import hours_in
from rmareport.ingest.sources.lives.bounds import read_entry, written_bounds
from rmareport.ingest.sources.lives.outcomes import SUSPENDED, read_outcomes
from rmareport.ingest.values.fields import Fields, word
from rmareport.ingest.values.measures import has_unit_of_time

_COUNT_HEADERS = (
    ("failures", "failed", "n.event", "deaths", "number failed"),
    ("suspensions", "suspended", "censored", "n.censor", "withdrawn", "survivors", "number suspended"),
)


def read_lives(fields: Fields) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Read one batch of a life table, and return its typed rows and their faults.

    A table of ages fills `entry`, `lower` and `upper`. A table of dates fills `start_us`, `end_us` and `has_failed`.
    """
    mapping = fields.mapping
    _refuse_counts_side_by_side(fields)
    mode = fields.text("mode")
    names_suspension = mode.to_frame().select(word(pl.first()).is_in(SUSPENDED)).to_series().fill_null(False)
    event = read_outcomes(fields, names_suspension)
    entry = read_entry(fields)
    count = fields.whole_number("count")
    if "count" in mapping.columns:
        fields.require("count")
    by_age = mapping.has("time") or (mapping.has("lower") and mapping.has("upper"))
    if by_age and mapping.has("serial"):
        raise ConfigError(f"{mapping.table.name}: `serial` joins stints by their dates, but this table gives ages.")
    columns = _ages(fields, event, entry) if by_age else _dates(fields, event)
    age = "time" if mapping.has("time") else "lower"
    are_times = has_unit_of_time(fields.written(age, fields.raw(age)))
    blank: dict[str, pl.Expr | pl.Series] = {
        "lower": pl.lit(None, pl.Float64),
        "upper": pl.lit(None, pl.Float64),
        "start_us": pl.lit(None, pl.Int64),
        "end_us": pl.lit(None, pl.Int64),
        "has_failed": pl.lit(None, pl.Boolean),
        "is_date": pl.lit(False),
    }
    return fields.finish(
        asset=fields.text("asset"),
        **{"class": fields.text("class")},
        component=fields.text("component"),
        serial=fields.text("serial"),
        mode=pl.when(~names_suspension).then(mode),
        count=count.fill_null(1),
        entry=entry,
        unit_hours=pl.lit(hours_in(mapping.units.age or "") if are_times else None, pl.Float64),
        **blank | columns,
    )


def _refuse_counts_side_by_side(fields: Fields) -> None:
    """Read as one life a row, a table of "failures" and "suspensions" at each age would give a wrong fit."""
    table, columns = fields.mapping.table, fields.mapping.columns
    failed, suspended = (next(filter(None, map(table.column, headers)), None) for headers in _COUNT_HEADERS)
    is_read_in_halves = columns.get("count") in ((failed,), (suspended,)) and "event" in fields.mapping.source.defaults
    is_left_unread = any(table.column(header) in (failed, suspended) for header in fields.mapping.source.unread)
    if failed and suspended and not is_read_in_halves and not is_left_unread:
        counts = fields.batch.select(pl.col(failed, suspended).cast(pl.Float64, strict=False).fill_null(0))
        if (counts.sum_horizontal() != 1).any() and (counts.sum_horizontal() > 0).any():
            first, second = (table.headers[int(column[1:])] for column in (failed, suspended))
            raise ConfigError(
                f'{table.name}: "{first}" and "{second}" seem to count lives. Give each count a row of its '
                "own, with the columns time, event and count. Or, in a fleet, name the file under two [[lives]]: "
                f'one with columns.count = "{first}" '
                f'and defaults.event = "failed", and one with "{second}" and "right"; both with columns.event = [].'
            )


def _ages(fields: Fields, event: pl.Series, entry: pl.Series) -> dict[str, pl.Expr | pl.Series]:
    lower, upper, event, (first, last) = written_bounds(fields, event)
    fields.fault(lower.is_null() & upper.is_null(), first, "is blank")
    fields.fault(upper < lower, last, "is below the lower bound")
    is_range = (upper > lower).fill_null(False)
    fields.fault((event == "interval") & ~is_range & lower.is_not_null(), "event", "needs two different bounds")
    fields.fault(is_range & ((event == "right") | ((event == "left") & (lower > 0))), "event", "contradicts the bounds")
    is_right = (event == "right").fill_null(upper.is_null())
    ages = pl.select(
        lower=pl.when(is_right)
        .then(lower.fill_null(upper))
        .when(event == "left")
        .then(0)
        .otherwise(lower.fill_null(0)),
        upper=pl.when(is_right).then(float("inf")).otherwise(upper.fill_null(lower)),
    )
    exit_ = pl.select(pl.when(is_right).then(ages["lower"]).otherwise(ages["upper"])).to_series()
    fields.fault(entry > exit_, "entry", "is after the end of the life")
    return {"lower": ages["lower"], "upper": ages["upper"]}


def _dates(fields: Fields, event: pl.Series) -> dict[str, pl.Expr | pl.Series]:
    starts = fields.time("start", required=True)
    start = starts["us"]
    end = fields.time("end", required=True)["us"]
    failed_at = fields.time("failed_at", required=True)["us"]
    fields.fault(start.is_null(), "start", "is blank")
    fields.fault(event.is_in(["left", "interval"]), "event", "needs a table with lower and upper")
    if not fields.mapping.has("failed_at"):
        fields.fault(event.is_null(), "event", "is blank")
    fields.fault(failed_at.is_not_null() & (event == "right"), "event", "contradicts the failure date")
    has_failed = failed_at.is_not_null() | (event == "failed").fill_null(False)
    fields.fault(failed_at < start, "failed_at", "is before the start")
    end = failed_at.fill_null(end)
    fields.fault(end < start, "end", "is before the start")
    fields.fault(has_failed & end.is_null(), "end", "is blank")
    return {"start_us": start, "end_us": end, "has_failed": has_failed, "is_date": starts["is_date"].fill_null(False)}

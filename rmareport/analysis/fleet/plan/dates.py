"""Give each task its next date, and say why it is that one."""

import math
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from rmareport.foundation.units import to_utc
from rmareport.stats.policies.job_calendar import CATCH_UP_WEEKS, Jobs, lay_out

# A row that stands for many items is cut into at most so many batches.
_MOST_BATCHES = 1000
# A limit that leaves a job waiting for more than a century leaves it without a date.
_FURTHEST_DAYS = 40_000


def first_day_after(as_of: datetime | None, timezone: str) -> tuple[date | None, float]:
    """The first whole day that the log does not cover, and how many days it is until that begins."""
    if as_of is None:
        return None, 0.0
    day = (as_of - timedelta(microseconds=1)).astimezone(ZoneInfo(timezone)).date() + timedelta(days=1)
    return day, (to_utc(datetime.combine(day, time()), timezone) - as_of) / timedelta(days=1)


def with_dates(tasks: pl.DataFrame, first_day: date | None, jobs_per_week: int | None) -> pl.DataFrame:
    """The tasks, with the earliest first and the undated last."""
    dated = _in_batches(tasks.filter(pl.col("runs_out").is_not_null()), jobs_per_week)
    # Each row of a life table that names no asset is an asset of its own.
    dated = dated.with_columns(
        stop_key=pl.struct(
            "asset_id", "asset", nameless=pl.when(pl.col("asset").is_null()).then(pl.int_range(pl.len()))
        ).rank("dense")
    )
    columns = ("stop_key", "count", "runs_out", "interval_days", "slack_days", "risk", "risk_of_repeat")
    calendar = lay_out(Jobs(*(dated[name].to_numpy() for name in columns)), jobs_per_week)
    dated = dated.with_columns(day=pl.Series(calendar.first_day), lateness=pl.Series(calendar.lateness_of_repeats))

    day = pl.when(pl.col("day") < _FURTHEST_DAYS).then("day").cast(pl.Int64)
    every_task = pl.concat([dated, tasks.filter(pl.col("runs_out").is_null())], how="diagonal")
    in_order = every_task.with_columns(due_in_days=day).sort(
        "due_in_days", "asset", "stop_key", "class", "component", "position", nulls_last=True, maintain_order=True
    )
    is_dated = pl.col("due_in_days").is_not_null()
    return in_order.with_columns(
        due=pl.lit(first_day, pl.Date) + pl.duration(days="due_in_days"),
        cost=(pl.col("cost_of_one") * pl.col("count")).round(2),
        stop=pl.when(is_dated).then(pl.struct("due_in_days", "stop_key").rle_id().cast(pl.Int64) + 1),
        timing=_timing(),
    )


def _in_batches(tasks: pl.DataFrame, jobs_per_week: int | None) -> pl.DataFrame:
    """A row of a life table may stand for more items than one week can take. It then becomes several rows."""
    is_overdue = pl.col("runs_out") < 0
    in_a_week = jobs_per_week or max(math.ceil(tasks.filter(is_overdue)["count"].sum() / CATCH_UP_WEEKS), 1)
    count = pl.col("count")
    size = pl.max_horizontal(in_a_week, (count / _MOST_BATCHES).ceil().cast(pl.Int64))
    size = pl.when(is_overdue | bool(jobs_per_week)).then(size).otherwise(count)
    batches = tasks.with_columns(size=size).with_columns(before=pl.int_ranges(0, count, "size")).explode("before")
    return batches.with_columns(count=pl.min_horizontal("size", count - pl.col("before"))).drop("size", "before")


def _timing() -> pl.Expr:
    due, runs_out = pl.col("due_in_days"), pl.col("runs_out")
    return (
        pl.when(due.is_null())
        .then(pl.lit("undated"))
        .when(runs_out < 0)
        .then(pl.lit("catch_up"))
        .when(due < runs_out)
        .then(pl.lit("shared_stop"))
        .when(due > runs_out)
        .then(pl.lit("delayed"))
        .otherwise(pl.lit("on_time"))
    )

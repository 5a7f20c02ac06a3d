"""One row for each task on each item in service, with the day when its interval runs out and the risk of waiting."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
import polars as pl

from rmareport.analysis.decisions.upkept import Upkept
from rmareport.analysis.groups.chosen import model_of
from rmareport.results.decisions import ScheduledInterval
from rmareport.stats.numerics import Array, ignoring_float_warnings
from rmareport.stats.policies.job_calendar import WEEK_DAYS
from rmareport.stats.policies.upkeep import hazard_between

# `upkept` and `row` say which item of which group it is. Days count from the plan's first.
_TASKS = pl.Schema(
    {
        "upkept": pl.Int64(),
        "row": pl.Int64(),
        "asset_id": pl.Int32(),
        "asset": pl.String(),
        "class": pl.String(),
        "component": pl.String(),
        "position": pl.String(),
        "segment": pl.String(),
        "count": pl.Int64(),
        "task": pl.String(),
        "interval": pl.Float64(),
        "unit": pl.String(),
        "clock": pl.String(),
        "reason": pl.String(),
        "cost_of_one": pl.Float64(),
        "runs_out": pl.Float64(),
        "interval_days": pl.Float64(),
        "slack_days": pl.Float64(),
        "risk": pl.Float64(),
        "risk_of_repeat": pl.Float64(),
    }
)
# A job that is due in more than about a century gets no date.
_FURTHEST_DAYS = 40_000


def task_table(upkept: Sequence[Upkept], asset_names: pl.DataFrame, days_until_first: float) -> pl.DataFrame:
    """A failure without a price is taken to be as bad as the usual one that has a price."""
    usual_cost = median([each.result.pm.failure_cost for each in upkept if each.result.pm.failure_cost] or [1.0])
    tables = [
        table.with_columns(upkept=number).select(_TASKS.names()).cast(_TASKS)
        for number, each in enumerate(upkept)
        for table in _tasks_of(each, each.result.pm.failure_cost or usual_cost, days_until_first)
    ]
    tasks = pl.concat([pl.DataFrame(schema=_TASKS), *tables])
    named = tasks.join(asset_names, on="asset_id", how="left", maintain_order="left")
    return named.with_columns(asset=pl.coalesce("name", "asset")).drop("name")


def _tasks_of(upkept: Upkept, failure_cost: float, days_until_first: float) -> Iterator[pl.DataFrame]:
    result = upkept.result
    a_week = WEEK_DAYS * np.nan_to_num(upkept.ageing_a_day)

    def risk(scheduled: ScheduledInterval, last_good: Array, age: Array) -> pl.Series:
        """What another week's wait is expected to cost."""
        return pl.Series(failure_cost * _failures_between(upkept, scheduled, last_good, age + a_week))

    if scheduled := result.pm.scheduled:
        on_time = np.full(len(a_week), scheduled.age)
        yield _rows(upkept, scheduled, upkept.age, days_until_first).with_columns(
            task=pl.lit(result.pm.task),
            cost_of_one=result.pm.planned_cost,
            risk=risk(scheduled, upkept.age, upkept.age),
            risk_of_repeat=risk(scheduled, on_time, on_time),
        )
    if result.inspection and (scheduled := result.inspection.scheduled):
        # What waits for an inspection is a failure that may have come at any time since the last one.
        yield _rows(upkept, scheduled, upkept.unseen, days_until_first).with_columns(
            task=pl.lit("inspect"),
            cost_of_one=upkept.inspection_cost,
            risk=risk(scheduled, np.maximum(upkept.age - upkept.unseen, 0), upkept.age),
            risk_of_repeat=risk(scheduled, upkept.age, upkept.age + scheduled.age),
        )


def _failures_between(upkept: Upkept, scheduled: ScheduledInterval, start: Array, end: Array) -> Array:
    """Without a model, the risk is taken to rise in step with age, to one failure in each interval."""
    model = model_of(upkept.result.advising)
    return hazard_between(model, start, end) if model else (end**2 - start**2) / scheduled.age**2


@ignoring_float_warnings
def _rows(upkept: Upkept, scheduled: ScheduledInterval, since_last: Array, days_until_first: float) -> pl.DataFrame:
    """`since_last` is the age that each item has gained since the task was last done."""
    days_left = (scheduled.age - since_last) / upkept.ageing_a_day
    runs_out = np.where(days_left < 0, np.floor(days_left), np.maximum(np.floor(days_left - days_until_first), 0))
    is_dated = (upkept.ageing_a_day > 0) & (runs_out < _FURTHEST_DAYS)
    slack = scheduled.age - (scheduled.joins_stop_from or scheduled.age)

    def where_dated(days: Array) -> pl.Series:
        return pl.Series(np.where(is_dated, days, np.nan)).fill_nan(None)

    return upkept.items.with_row_index("row").with_columns(
        pl.lit(upkept.result.class_).alias("class"),
        component=pl.lit(upkept.result.component, pl.String),
        segment=pl.lit(upkept.segment, pl.String),
        interval=scheduled.every,
        unit=pl.lit(scheduled.unit),
        clock=pl.lit(upkept.result.clock),
        reason=pl.lit(scheduled.reason),
        runs_out=where_dated(runs_out),
        interval_days=where_dated(np.maximum(np.round(scheduled.age / upkept.ageing_a_day), 1)),
        slack_days=where_dated(np.floor(slack / upkept.ageing_a_day)),
    )

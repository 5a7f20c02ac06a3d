"""The maintenance plan. tasks.py lists what is to be done, dates.py says when, and year.py what that will bring."""

from collections.abc import Sequence
from datetime import datetime

import polars as pl

from rmareport.analysis.decisions.upkept import Upkept
from rmareport.analysis.fleet.plan.dates import first_day_after, with_dates
from rmareport.analysis.fleet.plan.tasks import task_table
from rmareport.analysis.fleet.plan.year import next_twelve_months
from rmareport.config import Config
from rmareport.foundation.parallel import Mapper
from rmareport.results.plan import Outlay, Plan, Task, Workload
from rmareport.stats.policies.job_calendar import WEEK_DAYS

MONTH_DAYS = 30
# The columns of plan.csv, in their order.
PLAN_COLUMNS = (
    "asset", "class", "component", "task", "interval", "unit", "due", "cost",
    "position", "segment", "clock", "count", "due_in_days", "timing", "stop", "reason",
)  # fmt: skip


def maintenance_plan(
    upkept: Sequence[Upkept],
    asset_names: pl.DataFrame,
    config: Config,
    as_of: datetime | None,
    most_listed: int,
    mapper: Mapper,
) -> tuple[Plan, pl.DataFrame]:
    """The plan as results.json has it, and all its tasks."""
    first_day, days_until_it = first_day_after(as_of, config.timezone)
    limit = config.plan.jobs_per_week
    tasks = with_dates(task_table(upkept, asset_names, days_until_it), first_day, limit)
    year, total, months = next_twelve_months(upkept, tasks, days_until_it, mapper)

    next_month = tasks.filter(pl.col("due_in_days") < MONTH_DAYS)
    overdue = tasks.filter(timing="catch_up")
    in_the_long_run = (tasks["count"] * WEEK_DAYS / tasks["interval_days"]).sum()
    table = tasks.select(PLAN_COLUMNS)
    is_over_limit = limit is not None and in_the_long_run > limit
    if is_over_limit:  # What the year then brings depends on which jobs the site chooses to drop.
        year, total, months = [row.with_fields(plan=Workload()) for row in year], Outlay(), []
    plan = Plan(
        first_day=first_day,
        jobs_per_week=limit,
        total_tasks=table.height,
        tasks=[Task.from_row(row) for row in table.head(most_listed).iter_rows(named=True)],
        jobs_next_month=int(next_month["count"].sum()),
        stops_next_month=next_month["stop"].n_unique(),
        overdue=int(overdue["count"].sum()),
        days_to_catch_up=overdue["due_in_days"][-1] + 1 if overdue.height else None,
        needs_jobs_per_week=in_the_long_run if table.height else None,
        is_over_limit=is_over_limit,
        year=year,
        total=total,
        months=months,
    )
    return plan, table

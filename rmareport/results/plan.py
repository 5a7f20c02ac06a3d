"""The maintenance plan: each task with its next date, and what the next twelve months then bring."""

from datetime import date
from typing import Literal

from rmareport.results.base import Figure, GroupName, Record
from rmareport.results.decisions import WhyScheduled

TaskKind = Literal["replace", "overhaul", "inspect"]

Timing = Literal[
    "on_time",
    "catch_up",  # The item is past its interval already, and has its turn by risk.
    "shared_stop",  # The job comes early, to join another on the same asset.
    "delayed",  # The job comes late, because of the limit on jobs in a week.
    "undated",  # The item is not in use, or it is unknown how fast it ages.
]


class Task(GroupName):
    """One row of plan.csv."""

    asset: str | None
    task: TaskKind
    interval: float
    unit: str
    due: date | None  # A life table without dates gives only `due_in_days`.
    cost: Figure  # This is for doing the job once, on all `count` items.
    position: str | None
    segment: str | None
    clock: str
    count: int
    due_in_days: int | None
    timing: Timing
    stop: int | None  # The tasks that share a stop of their asset have the same number.
    reason: WhyScheduled


class Workload(Record):
    """What is expected over some time. A figure is None where the model or a cost that it needs is missing."""

    jobs: Figure = None  # These are the planned ones.
    failures: Figure = None
    parts: Figure = None
    cost: Figure = None


class Outlay(Record):
    """The same time under the plan, and under today's practice."""

    plan: Workload = Workload()
    today: Workload = Workload()


class TaskYear(Outlay, GroupName):
    """One kind of task on a group or a segment, over the next twelve months. Without an `interval`, it is to stop."""

    segment: str | None
    task: TaskKind
    interval: Figure
    unit: str | None
    clock: str
    reason: WhyScheduled | None
    items: int
    overdue: int  # So many of the items are past the interval already.


class Plan(Record):
    first_day: date | None = None  # This is the day on which `due_in_days` is 0.
    jobs_per_week: int | None = None
    total_tasks: int = 0
    tasks: list[Task] = []  # The earliest come first. plan.csv has all of them.
    jobs_next_month: int = 0  # These are due in the first 30 days...
    stops_next_month: int = 0  # ...in so many stops.
    overdue: int = 0  # So many jobs are past their interval.
    days_to_catch_up: int | None = None
    needs_jobs_per_week: Figure = None  # The plan takes so many in the long run, if nothing fails.
    is_over_limit: bool = False  # That is more than `jobs_per_week`, so what the plan would bring is unknown.
    year: list[TaskYear] = []
    # These add up the rows of `year` whose jobs and failures are known. The cost is of those that have one.
    total: Outlay = Outlay()
    months: list[Outlay] = []

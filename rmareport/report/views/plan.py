"""For the maintenance plan."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rmareport.analysis.fleet.plan import MONTH_DAYS
from rmareport.report.views.lists import Excerpt, first
from rmareport.results.fleet import Results
from rmareport.results.plan import Outlay, Plan, Task, TaskYear
from rmareport.stats.policies.job_calendar import WEEK_DAYS
from rmareport.wording import figures

_TIMINGS = {"catch_up": "past its interval", "delayed": "late, for lack of room", "shared_stop": "brought forward"}
_REASONS = {"cost": "to save cost", "target": "to keep the target", "as_today": "as today", None: ""}


@dataclass(frozen=True)
class TaskRow:
    task: Task
    due: str
    interval: str
    note: str


@dataclass(frozen=True)
class Compared:
    """One figure under the plan, and under today's practice."""

    value: float | None
    plan: str
    today: str


def task_rows(tasks: Sequence[Task]) -> list[TaskRow]:
    jobs_in_stop = Counter(task.stop for task in tasks)

    def note(task: Task) -> str:
        if task.timing == "undated":
            return "not in use, or its pace is unknown"
        shares = "shares a stop" if jobs_in_stop[task.stop] > 1 else None
        return "; ".join(filter(None, (_TIMINGS.get(task.timing), shares)))

    return [
        TaskRow(task, _due(task), figures.interval(task.interval, task.unit, task.clock), note(task)) for task in tasks
    ]


def _due(task: Task) -> str:
    return figures.planned_day(task.due, task.due_in_days) or "no date"


def first_tasks(plan: Plan, most: int) -> Excerpt[TaskRow]:
    return first(task_rows(plan.tasks[: 2 * most]), most, total=plan.total_tasks)


def month_days() -> int:
    return MONTH_DAYS


def in_next_month(tasks: Sequence[Task]) -> list[TaskRow]:
    return [row for row in task_rows(tasks) if row.task.due_in_days is not None and row.task.due_in_days < MONTH_DAYS]


def weeks_to_catch_up(plan: Plan) -> int:
    return -(-(plan.days_to_catch_up or 0) // WEEK_DAYS)


def largest_saving_first(plan: Plan, most: int) -> Excerpt[TaskYear]:
    return first(sorted(plan.year, key=lambda row: (row.plan.cost or 0) - (row.today.cost or 0)), most)


def what_and_when(row: TaskYear) -> tuple[str, str]:
    """Such as ("replace every 6 months", "to save cost")."""
    if row.interval is None or row.unit is None:
        return "stop; run it to failure", ""
    return f"{row.task} {figures.every(figures.interval(row.interval, row.unit, row.clock))}", _REASONS[row.reason]


def compared(outlay: Outlay, currency: str) -> dict[str, Compared]:
    """The jobs, failures, parts and cost, by those names."""

    def text(name: str, value: float | None) -> str:
        return figures.money(value, currency, 2) if name == "cost" else figures.rough_count(value)

    return {
        name: Compared(under_plan, text(name, under_plan), text(name, today))
        for (name, under_plan), (_, today) in zip(outlay.plan, outlay.today, strict=True)
    }


def rows_left_out(plan: Plan) -> tuple[int, int]:
    """How many rows are in none of the totals, and how many more are not in the total cost."""
    known = [row for row in plan.year if row.plan.jobs is not None]
    return len(plan.year) - len(known), sum(row.plan.cost is None for row in known)


def why_empty(results: Results) -> Literal["old_run", "nothing_in_service", "no_costs", "nothing_pays"]:
    if results.plan is None:
        return "old_run"
    if not results.items_in_service:
        return "nothing_in_service"
    could_be_advised = (each for group in results.groups for each in group.advised if each.pattern == "wear_out")
    return "no_costs" if any(each.pm.verdict == "no_costs" for each in could_be_advised) else "nothing_pays"

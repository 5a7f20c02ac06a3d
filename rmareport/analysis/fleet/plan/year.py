"""The jobs, failures, parts and cost of the next twelve months, under the plan and under today's practice."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import polars as pl

from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED
from rmareport.analysis.decisions.upkept import Upkept
from rmareport.analysis.fleet.actions.certainty import is_refuted
from rmareport.analysis.groups.chosen import model_of
from rmareport.foundation.parallel import Mapper
from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.decisions import ScheduledInterval
from rmareport.results.plan import Outlay, TaskKind, TaskYear, Workload
from rmareport.stats.inference.draws import SEED
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, NumericalError, numerical_failures
from rmareport.stats.policies.coming_year import MONTHS, expected_by_month
from rmareport.stats.policies.upkeep import Items, Upkeep, likely_ages

# By the time of a group's two simulations, the mapper judges whether to share them among processes.
_SECONDS_A_GROUP = 0.015
_GROUPS_IN_BATCH = 20
_DAYS_IN_A_YEAR = YEAR_HOURS / 24
_MONTH_ENDS = np.arange(MONTHS + 1) * _DAYS_IN_A_YEAR / MONTHS


class _Monthly(NamedTuple):
    """Each array has a row for each field of `Workload`, and a column for each month. What is unknown is NaN."""

    plan: Array
    today: Array


_UNKNOWN = np.full((len(Workload.model_fields), MONTHS), np.nan)


def next_twelve_months(
    upkept: Sequence[Upkept], tasks: pl.DataFrame, days_until_first: float, mapper: Mapper
) -> tuple[list[TaskYear], Outlay, list[Outlay]]:
    """A row for each kind of task on each group, their total, and the total of each month."""
    tasks_of = tasks.partition_by("upkept", as_dict=True)
    groups = [(each, tasks_of.get((number,), tasks.clear())) for number, each in enumerate(upkept)]
    batches = ((groups[at : at + _GROUPS_IN_BATCH], days_until_first) for at in range(0, len(groups), _GROUPS_IN_BATCH))
    found = [row for rows in mapper(_years_of_batch, batches, _SECONDS_A_GROUP * len(groups)) for row in rows]
    known = [monthly for _, monthly in found if np.isfinite([monthly.plan[0], monthly.today[0]]).all()]
    if not known:
        return [row for row, _ in found], Outlay(), []
    # A figure that is unknown on one side is left out of both, so that the two totals compare.
    is_known = np.array([np.isfinite(each.plan + each.today) for each in known])
    plan, today = (
        np.where(is_known.any(axis=0), np.where(is_known, side, 0).sum(axis=0), np.nan)
        for side in map(np.array, zip(*known, strict=True))
    )
    months = [_outlay(plan[:, month], today[:, month]) for month in range(MONTHS)]
    return [row for row, _ in found], _outlay(plan.sum(axis=1), today.sum(axis=1)), months


def _outlay(plan: Array, today: Array) -> Outlay:
    def workload(figures: Array) -> Workload:
        return Workload(**dict(zip(Workload.model_fields, figures.tolist(), strict=True)))

    return Outlay(plan=workload(plan), today=workload(today))


def _years_of_batch(batch: tuple[list[tuple[Upkept, pl.DataFrame]], float]) -> list[tuple[TaskYear, _Monthly]]:
    groups, days_until_first = batch
    return [row for upkept, tasks in groups for row in _years_of(upkept, tasks, days_until_first)]


def _years_of(upkept: Upkept, tasks: pl.DataFrame, days_until_first: float) -> Iterator[tuple[TaskYear, _Monthly]]:
    """A practice that is only seen in the log, and that nothing speaks for or against, is no part of the plan."""
    result, pm = upkept.result, upkept.result.pm
    renewals, inspections = tasks.filter(pl.col("task") != "inspect"), tasks.filter(task="inspect")
    is_to_stop = upkept.planned_ages_today is not None and pm.verdict == "run_to_failure"
    if pm.scheduled or is_to_stop:
        monthly = _of_renewals(upkept, renewals, days_until_first)
        yield _task_year(upkept, pm.task, pm.scheduled, renewals, monthly), monthly
    if result.inspection and (scheduled := result.inspection.scheduled):
        monthly = _of_inspections(upkept, inspections, scheduled, result.inspection.current_interval)
        yield _task_year(upkept, "inspect", scheduled, inspections, monthly), monthly


def _task_year(
    upkept: Upkept, task: TaskKind, scheduled: ScheduledInterval | None, tasks: pl.DataFrame, monthly: _Monthly
) -> TaskYear:
    return TaskYear(
        class_=upkept.result.class_,
        component=upkept.result.component,
        segment=upkept.segment,
        task=task,
        interval=scheduled.every if scheduled else None,
        unit=scheduled.unit if scheduled else None,
        clock=upkept.result.clock,
        reason=scheduled.reason if scheduled else None,
        items=int(upkept.items["count"].sum()),
        overdue=int(tasks.filter(timing="catch_up")["count"].sum()),
        **dict(_outlay(monthly.plan.sum(axis=1), monthly.today.sum(axis=1))),
    )


def _of_renewals(upkept: Upkept, tasks: pl.DataFrame, days_until_first: float) -> _Monthly:
    """A model that the observed lives have overruled says nothing here, and nor does one without a pace of ageing."""
    result = upkept.result
    model = model_of(result.advising)
    is_distrusted = result.pm.source == "observed" or is_refuted(result)
    if model and not is_distrusted and np.isfinite(upkept.ageing_a_day).all():
        with suppress(NumericalError), numerical_failures():
            return _simulated(upkept, model, tasks, days_until_first)
    return _Monthly(_UNKNOWN, _UNKNOWN)


def _simulated(upkept: Upkept, model: LifeModel, tasks: pl.DataFrame, days_until_first: float) -> _Monthly:
    pm = upkept.result.pm
    age = upkept.age.copy()
    if not upkept.is_age_known.all() and pm.repaired_share <= MOSTLY_REPAIRED:
        age[~upkept.is_age_known] = likely_ages(model, age[~upkept.is_age_known], np.random.default_rng(SEED))
    a_day = upkept.ageing_a_day
    items = Items(age, a_day * _DAYS_IN_A_YEAR, upkept.items["count"].to_numpy(), a_day / 24)
    today = expected_by_month(model, items, Upkeep(upkept.planned_ages_today, pm.repaired_share))

    if pm.scheduled is None:
        plan = expected_by_month(model, items, Upkeep(None, pm.repaired_share))
    else:
        row = tasks["row"].to_numpy()
        planned = Items(age[row], items.window[row], tasks["count"].to_numpy(), items.pace[row])
        days = tasks["due_in_days"].cast(pl.Float64).to_numpy() + days_until_first
        first_age = np.nan_to_num(planned.age + a_day[row] * days, nan=np.inf)
        # Later jobs come as late as the limit on jobs makes them, on average.
        late = np.average(tasks["lateness"].fill_null(0).to_numpy() * a_day[row], weights=planned.count)
        upkeep = Upkeep(np.array([pm.scheduled.age + late]), pm.repaired_share)
        plan = expected_by_month(model, planned, upkeep, first_age)

    planned_cost = (pm.planned_cost or np.nan) + pm.dead_on_arrival_cost
    failure_cost = (pm.failure_cost_as_paid or pm.failure_cost or np.nan) + pm.dead_on_arrival_cost

    def workload(jobs: Array, failures: Array) -> Array:
        parts = jobs + failures * (1 - pm.repaired_share)
        return np.array([jobs, failures, parts, jobs * planned_cost + failures * failure_cost])

    return _Monthly(workload(*plan), workload(*today))


def _of_inspections(
    upkept: Upkept, tasks: pl.DataFrame, scheduled: ScheduledInterval, current: float | None
) -> _Monthly:
    """Inspecting prevents no failure and takes no part, so only the jobs and their cost are counted."""
    if not np.isfinite(upkept.ageing_a_day).all():
        return _Monthly(_UNKNOWN, _UNKNOWN)
    dated = tasks.drop_nulls("due_in_days")
    apart = scheduled.age / upkept.ageing_a_day[dated["row"].to_numpy()] + dated["lateness"].to_numpy()
    plan = _jobs_by_month(dated["due_in_days"].to_numpy(), apart, dated["count"].to_numpy())

    today = np.zeros(MONTHS)
    if current := scheduled.age if scheduled.reason == "as_today" else current:
        in_use = upkept.ageing_a_day > 0
        a_day = upkept.ageing_a_day[in_use]
        first = np.maximum(current - upkept.unseen[in_use], 0) / a_day
        today = _jobs_by_month(first, current / a_day, upkept.items["count"].to_numpy()[in_use])

    def workload(jobs: Array) -> Array:
        return np.array([jobs, _UNKNOWN[1], _UNKNOWN[2], jobs * (upkept.inspection_cost or np.nan)])

    return _Monthly(workload(plan), workload(today))


def _jobs_by_month(first_day: Array, days_apart: Array, count: Array) -> Array:
    done_before = np.ceil(np.maximum(_MONTH_ENDS[:, None] - first_day, 0) / days_apart)
    return np.diff(done_before @ count)

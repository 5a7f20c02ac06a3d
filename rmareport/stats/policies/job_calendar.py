"""Give recurring jobs their days. Overdue ones wait their turn by risk, and those of one asset share a stop.

Days count from 0. The calendar is laid out as if nothing failed, since a failure cannot be given a date.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rmareport.stats.numerics import Array, Mask

YEAR_DAYS = 365
WEEK_DAYS = 7
# Without a limit on the jobs, those that are overdue are spread over this many weeks, which is a quarter.
CATCH_UP_WEEKS = 13


@dataclass(frozen=True)
class Jobs:
    """Each row is one task on `count` items of one asset."""

    asset: Array  # Rows with the same number can share a stop.
    count: Array
    due: Array  # This is negative if the job is overdue.
    interval: Array  # This is in whole days, and at least 1.
    slack: Array  # The first job may join a stop that comes so many days before it is due. Its repeats do not.
    risk: Array  # Where jobs must wait, the asset with the highest sum of these goes first.
    risk_of_repeat: Array


class Calendar(NamedTuple):
    first_day: Array
    lateness_of_repeats: Array  # This is the mean, in days, of those within the year.


def lay_out(jobs: Jobs, most_in_a_week: int | None) -> Calendar:
    """No seven days in a row get more than `most_in_a_week`, unless a single row has more items than that."""
    due = np.maximum(jobs.due, 0) if most_in_a_week else _with_overdue_spread_out(jobs)
    joins_from = jobs.due - jobs.slack
    first_day = np.full(len(due), np.nan)
    repeats, days_late = np.zeros((2, len(due)))
    done_on_day = np.zeros(YEAR_DAYS)

    for day in range(YEAR_DAYS):
        done_this_week = done_on_day[max(day - WEEK_DAYS + 1, 0) : day].sum()
        room = most_in_a_week - done_this_week if most_in_a_week else np.inf
        if room <= 0 or not (is_due := due <= day).any():
            continue
        done = _jobs_of_the_day(
            jobs, is_due, joins_from <= day, np.isnan(first_day), room, is_week_empty=not done_this_week
        )
        repeated = done[np.isfinite(first_day[done])]
        repeats[repeated] += 1
        days_late[repeated] += day - due[repeated]
        first_day[done] = np.fmin(first_day[done], day)
        due[done] = day + jobs.interval[done]
        jobs = replace(jobs, risk=_risks_after(jobs, done, is_due))
        done_on_day[day] = jobs.count[done].sum()

    is_repeat_waiting = np.isfinite(first_day) & (due < YEAR_DAYS)
    repeats += is_repeat_waiting
    days_late += np.where(is_repeat_waiting, YEAR_DAYS - due, 0)
    left_over = np.flatnonzero(np.isnan(first_day))
    first_day[left_over] = _days_beyond_the_year(jobs, left_over, most_in_a_week)
    return Calendar(first_day, days_late / np.maximum(repeats, 1))


def _with_overdue_spread_out(jobs: Jobs) -> Array:
    """The due days, with an even share of the overdue jobs in each week. None waits for longer than its interval."""
    due = jobs.due.astype(float)
    overdue = _riskiest_first(jobs, np.flatnonzero(due < 0))
    in_a_week = np.ceil(jobs.count[overdue].sum() / CATCH_UP_WEEKS)
    before_it = np.cumsum(jobs.count[overdue]) - jobs.count[overdue]
    due[overdue] = np.minimum(before_it // max(in_a_week, 1) * WEEK_DAYS, jobs.interval[overdue])
    return due


def _riskiest_first(jobs: Jobs, rows: Array) -> Array:
    """The rows of one asset stay together, so that they can share a stop."""
    _, asset = np.unique(jobs.asset[rows], return_inverse=True)
    risk_of_asset = np.bincount(asset, jobs.risk[rows])[asset]
    return rows[np.lexsort((jobs.due[rows], -jobs.risk[rows], asset, -risk_of_asset))]


def _jobs_of_the_day(
    jobs: Jobs, is_due: Mask, may_join: Mask, is_first: Mask, room: float, *, is_week_empty: bool
) -> Array:
    """The due jobs for which there is room. Only what room is then left goes to others that can share their stops.

    A job joins only the stop of a first job, since a plan lists no repeats.
    """
    taken = np.flatnonzero(is_due)
    if jobs.count[taken].sum() > room:
        taken = _riskiest_first(jobs, taken)
        fit = int((np.cumsum(jobs.count[taken]) <= room).sum())
        return taken[: max(fit, int(is_week_empty))]
    could_join = np.flatnonzero(may_join & is_first & ~is_due)
    has_stop = np.isin(jobs.asset[could_join], jobs.asset[taken[is_first[taken]]])
    joining = _riskiest_first(jobs, could_join[has_stop])
    return np.r_[taken, joining[np.cumsum(jobs.count[joining]) <= room - jobs.count[taken].sum()]]


def _risks_after(jobs: Jobs, done: Array, is_due: Mask) -> Array:
    """If the last stop of the day was cut short for lack of room, the rest of it keeps its place in the queue."""
    risk = jobs.risk.astype(float)
    if len(done):
        is_of_last_stop = is_due & (jobs.asset == jobs.asset[done[-1]])
        left_undone = np.setdiff1d(np.flatnonzero(is_of_last_stop), done)
        risk[left_undone] += (jobs.risk[is_of_last_stop].sum() - jobs.risk[left_undone].sum()) / max(
            len(left_undone), 1
        )
    risk[done] = jobs.risk_of_repeat[done]
    return risk


def _days_beyond_the_year(jobs: Jobs, rows: Array, most_in_a_week: int | None) -> Array:
    """These keep their due days, as far as the limit allows. No stops are shared, and no repeats counted."""
    days = np.maximum(jobs.due[rows], YEAR_DAYS).astype(float)
    if not most_in_a_week:
        return days
    # Each job takes its share of a week. The last days of the year may be full, so the first begins a week later.
    order = np.lexsort((-jobs.risk[rows], days))
    takes = jobs.count[rows][order] * WEEK_DAYS / most_in_a_week
    before_it = np.cumsum(takes) - takes
    earliest = np.maximum(days[order], YEAR_DAYS + WEEK_DAYS)
    days[order] = np.floor(before_it + np.maximum.accumulate(earliest - before_it) + 1e-6)
    return days

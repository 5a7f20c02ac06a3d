"""The calendar of jobs and the coming year, on cases that can be worked out on paper."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from rmareport import LifeModel
from rmareport.stats.policies.coming_year import expected_by_month
from rmareport.stats.policies.job_calendar import Jobs, lay_out
from rmareport.stats.policies.upkeep import Items, Upkeep


def jobs(due, *, asset=None, interval=1000, slack=0, risk=1, count=1):
    asset = np.arange(len(due)) if asset is None else asset
    return Jobs(
        *(np.broadcast_to(each, len(due)).astype(float) for each in (asset, count, due, interval, slack, risk, risk))
    )


def test_overdue_jobs_are_spread_over_thirteen_weeks_with_the_riskiest_first():
    days = lay_out(jobs([-5] * 26, risk=np.arange(26)), None).first_day
    assert days.tolist() == [7 * week for week in reversed(range(13)) for _ in range(2)]


def test_no_overdue_job_waits_longer_than_its_interval():
    assert lay_out(jobs([-5] * 4, interval=10, risk=[4, 3, 2, 1]), None).first_day.tolist() == [0, 7, 10, 10]


def test_under_a_limit_the_overdue_are_done_as_soon_as_there_is_room():
    assert lay_out(jobs([-1] * 5, risk=[1, 5, 2, 4, 3]), 2).first_day.tolist() == [14, 0, 7, 0, 7]


def test_a_job_joins_an_earlier_stop_of_its_own_asset_within_its_slack():
    days = lay_out(jobs([10, 25, 40, 25], asset=[1, 1, 1, 2], slack=20), None).first_day
    assert days.tolist() == [10, 10, 40, 25]


def test_a_job_that_is_not_due_takes_no_room_from_one_that_is():
    assert lay_out(jobs([0, 20, 0], asset=[1, 1, 2], slack=30, risk=[9, 9, 1]), 2).first_day.tolist() == [0, 20, 0]


def test_repeats_take_room_too():
    """A risky weekly job fills every week, so the other never gets its turn within the year."""
    calendar = lay_out(jobs([0, 3], interval=[7, 1000], risk=[9, 1]), 1)
    assert calendar.first_day[0] == 0 and calendar.first_day[1] > 365


def test_the_rest_of_a_stop_that_the_limit_cuts_short_comes_next():
    calendar = lay_out(jobs([-1] * 4, asset=[1, 2, 2, 3], risk=[20, 9, 1, 5]), 2)
    assert lay_out(jobs([-1] * 3, asset=[2, 2, 3], risk=[9, 1, 5]), 1).first_day.tolist() == [0, 7, 14]
    assert calendar.first_day.tolist() == [0, 0, 7, 7]


def test_a_job_does_not_join_the_stop_of_a_repeat_which_no_plan_lists():
    assert lay_out(jobs([0, 60], asset=[1, 1], interval=[50, 1000], slack=20), None).first_day.tolist() == [0, 60]


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(-300, 500), st.integers(5, 400), st.integers(0, 9)), min_size=1),
    st.integers(1, 6),
)
def test_no_seven_days_have_more_than_the_limit_and_no_job_is_earlier_than_its_slack(rows, limit):
    asset, due, interval, risk = np.array(rows).T
    days = lay_out(jobs(due, asset=asset, interval=interval, slack=interval // 4, risk=risk), limit).first_day
    assert max(((days >= day) & (days < day + 7)).sum() for day in days) <= limit
    assert (days >= np.maximum(due - interval // 4, 0)).all()


def items(ages, year=360.0):
    return Items(np.array(ages, float), *(np.full(len(ages), each) for each in (year, 1, year / 8766)))


def test_at_a_constant_rate_a_plan_changes_no_failures():
    """A life of mean 100 reaches 50 with the chance q, so each failure comes with q / (1 − q) jobs in the long run."""
    months = expected_by_month(LifeModel.exponential(100), items([0] * 10), Upkeep(np.array([50.0])))
    q = np.exp(-0.5)
    assert months.failures.sum() == approx(10 * 3.6, rel=0.02)
    assert months.planned[6:].sum() / months.failures[6:].sum() == approx(q / (1 - q), rel=0.05)


def test_repairs_follow_the_cumulative_hazard_up_to_the_planned_day_and_from_new_after_it():
    model = LifeModel.weibull(2, 100)
    months = expected_by_month(model, items([200]), Upkeep(np.array([1000.0]), repaired_share=1), np.array([275.0]))
    assert months.failures.sum() == approx(2.75**2 - 2**2 + 2.85**2)
    assert months.planned.tolist() == approx([0, 0, 1] + [0] * 9)


@pytest.mark.parametrize("age", [0, 500])
def test_the_first_failures_are_those_of_the_conditional_life(age):
    law = stats.weibull_min(6, scale=900)
    months = expected_by_month(LifeModel.weibull(6, 900), items([age] * 100), Upkeep())
    assert months.failures.sum() == approx(100 * (1 - law.sf(age + 360) / law.sf(age)), rel=0.02)

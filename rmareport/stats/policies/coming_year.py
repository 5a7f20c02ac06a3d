"""The planned jobs and the failures to expect in each of the next twelve months, if a model is exactly right.

Unlike a forecast, this lets each item have a first planned age of its own, as the maintenance plan gives it. It leaves
out the time spent down, and the removals that are neither failures nor planned.
"""

from typing import NamedTuple

import numpy as np

from rmareport.stats.inference.draws import SEED, stratified_shares
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, NumericalError, ignoring_float_warnings
from rmareport.stats.policies.upkeep import Items, Upkeep, hazard_between

MONTHS = 12
# About so many items are followed, whatever the size of the group. That gives a year's totals to about 1%.
_FOLLOWED = 10_000
_MOST_RENEWALS_IN_A_MONTH = 300


class Months(NamedTuple):
    planned: Array
    failures: Array


@ignoring_float_warnings
def expected_by_month(model: LifeModel, items: Items, upkeep: Upkeep, first_planned_age: Array | None = None) -> Months:
    """The items' `window` is a year's ageing. Without `first_planned_age`, they go on under the upkeep's plan."""
    rng = np.random.default_rng(SEED)
    row = np.searchsorted(np.cumsum(items.count), (np.arange(_FOLLOWED) + 0.5) / _FOLLOWED * items.count.sum())
    followed = items.picked(row)
    planned_ages = np.array([np.inf]) if upkeep.planned_ages is None else upkeep.planned_ages

    def failure_ages(age: Array) -> Array:
        """The age at each item's next failure that renews it."""
        if upkeep.repaired_share == 1:
            return np.full(len(age), np.inf)
        outlasted = -np.log1p(-stratified_shares(len(age), rng)) / (1 - upkeep.repaired_share)
        return np.asarray(model.age_at_hazard(model.cumulative_hazard(age) + outlasted))

    age = followed.age.astype(float)
    fails_at = failure_ages(age)
    if first_planned_age is None:
        planned_at = planned_ages[rng.integers(upkeep.plan_ahead(followed).first, len(planned_ages))]
    else:
        planned_at = first_planned_age[row]

    planned, failures = np.zeros((2, MONTHS))
    for month in range(MONTHS):
        active, left = np.arange(_FOLLOWED), followed.window / MONTHS
        for _ in range(_MOST_RENEWALS_IN_A_MONTH):
            until_end = np.maximum(np.fmin(fails_at[active], planned_at[active]) - age[active], 0)
            reached = age[active] + np.minimum(until_end, left)
            if upkeep.repaired_share:
                failures[month] += upkeep.repaired_share * hazard_between(model, age[active], reached).sum()
            age[active] = reached

            ends = until_end < left
            active, left = active[ends], (left - until_end)[ends]
            if not len(active):
                break
            has_failed = fails_at[active] < planned_at[active]
            failures[month] += has_failed.sum()
            planned[month] += (~has_failed).sum()
            age[active] = 0
            fails_at[active] = failure_ages(age[active])
            planned_at[active] = rng.choice(planned_ages, len(active))
        else:
            raise NumericalError("the items are renewed too often to follow")
    items_each = items.count.sum() / _FOLLOWED
    return Months(planned * items_each, failures * items_each)

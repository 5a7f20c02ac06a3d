"""How many failures each item's place will have within its window, by its age. Those of its successors count too.

This only shares a group's forecast among its items, so it takes one planned age, and leaves out the time spent down.
"""

import numpy as np
from scipy import linalg

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings
from rmareport.stats.policies.replacement import mean_service
from rmareport.stats.policies.upkeep import hazard_between

# The first failure is placed in one of so many slices of the window, and the renewal equation has so many steps.
_SLICES = 6
_RENEWAL_STEPS = 32
# In a window of so many mean lives, the present age no longer matters.
_MANY_LIVES = 10


@ignoring_float_warnings
def failures_if_renewed(model: LifeModel, age: Array, window: Array, planned_age: float) -> Array:
    """An item whose `age` is NaN fails at the long-run rate. The `planned_age` may be infinite."""
    service = model.mean() if np.isinf(planned_age) else mean_service(model, planned_age)
    long_run_rate = model.cdf(planned_age) / service
    in_the_long_run = window * long_run_rate
    if window.max() > _MANY_LIVES * service:
        return in_the_long_run

    grid = np.linspace(0, window.max(), _RENEWAL_STEPS + 1)
    of_new_item = _renewal_function(model, grid)

    def of_successors(time_left: Array) -> Array:
        """Once the plan could have struck, the successors are taken to fail at the long-run rate."""
        before_plan = np.minimum(time_left, planned_age)
        return np.interp(before_plan, grid, of_new_item) + (time_left - before_plan) * long_run_rate

    own_time = np.clip(planned_age - age, 0, window)
    expected = np.zeros(len(age))
    surviving = np.ones(len(age))
    for end in np.arange(1, _SLICES + 1) / _SLICES:
        before, surviving = surviving, np.exp(-hazard_between(model, age, age + end * own_time))
        expected += (before - surviving) * (1 + of_successors(window - (end - 0.5 / _SLICES) * own_time))
    return np.where(np.isnan(age), in_the_long_run, expected + surviving * of_successors(window - own_time))


def _renewal_function(model: LifeModel, grid: Array) -> Array:
    """M(t) = F(t) + ∫ F(t − s) dM(s) on an even grid from 0, with each step's failures at its middle."""
    failed_by = model.cdf(grid[1:])
    failed_from_middle = model.cdf((grid[1:] + grid[:-1]) / 2)
    # Whatever has failed by an age has had one last failure, whose successor still survives.
    survivors = linalg.toeplitz(np.maximum(1 - failed_from_middle, TINY))
    steps = linalg.solve_triangular(survivors, failed_by, lower=True, check_finite=False)
    return np.r_[0, np.cumsum(steps)]

"""The cost of planned replacement along a table of ages, for many reliability curves at once.

The curves are the draws of a model, or those of the observed survival. Each is a row of cumulative hazards, and its
hazard is taken to be constant from one age to the next.
"""

import numpy as np
from scipy import special

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings
from rmareport.stats.policies.replacement import REAL_SAVING, Cycle, Policy
from rmareport.stats.policies.upkeep import capped

# Around a model's own best age, its draws are compared at so many ages, up to this factor away on each side.
_CLOSE_AGES = 241
_CLOSE_FACTOR = 2.5


@ignoring_float_warnings
def cycles_along(policy: Policy, ages: Array, cumulative_hazards: Array) -> Cycle:
    """What is expected from one renewal to the next, if the planned age is each of the rising `ages`."""
    durations = np.diff(ages, prepend=0)
    hazard_in_step = np.diff(cumulative_hazards, prepend=0, axis=-1)
    # Both a failure that renews the item and the discount take away from the weight of what comes later.
    decay_in_step = (1 - policy.repaired_share) * hazard_in_step + policy.discount * durations
    weight_after = np.exp(-np.cumsum(decay_in_step, axis=-1))
    weight_before = np.concatenate([np.ones_like(weight_after[..., :1]), weight_after[..., :-1]], axis=-1)
    mean_weight = weight_before * special.exprel(-decay_in_step)
    return Cycle(
        planned_cost=policy.planned_cost * weight_after,
        corrective_cost=policy.failure_cost * np.cumsum(mean_weight * hazard_in_step, axis=-1),
        length=np.cumsum(mean_weight * durations, axis=-1),
    )


@ignoring_float_warnings
def best_age_over_draws(policy: Policy, model: LifeModel, draws: LifeModel) -> tuple[float, Array]:
    """The age that costs least above each draw's own optimum on average, and each draw's own best age.

    Where being late is far dearer than being early, as at the end of a failure-free period, the first lies before the
    model's own best age. An age is infinite if it is best to run to failure.
    """
    own_best = float(policy.optimum(model).age[0])
    if not np.isfinite(own_best):
        return own_best, np.full(draws.model_count, np.inf)
    close = own_best * np.geomspace(1 / _CLOSE_FACTOR, _CLOSE_FACTOR, _CLOSE_AGES)
    ages = np.unique(np.r_[policy.searched_ages(model), close])
    rates = cycles_along(policy, ages, capped(draws.with_axis().cumulative_hazard(ages))).cost_rate
    least = rates.min(axis=1)
    pays = least < (1 - REAL_SAVING) * policy.run_to_failure(draws)
    best_on_average = ages[(rates / least[:, None]).mean(axis=0).argmin()]
    if not policy.cost_rate(model, best_on_average) < (1 - REAL_SAVING) * policy.run_to_failure(model):
        best_on_average = own_best
    return float(best_on_average), np.where(pays, ages[rates.argmin(axis=1)], np.inf)

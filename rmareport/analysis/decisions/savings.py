"""What the advised plan, today's plan and running to failure each cost, and what the first saves in a year."""

from dataclasses import dataclass

import numpy as np

from rmareport.analysis.decisions.costs import yearly_ageing
from rmareport.analysis.decisions.practice import SELDOM_RENEWED, Practice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values
from rmareport.stats.policies.replacement import REAL_SAVING, Policy


@dataclass(frozen=True)
class Savings:
    """Cost rates are for one item and one unit of age. Savings are for the whole group and a year."""

    advised_cost_rate: float
    run_to_failure_cost_rate: float
    current_cost_rate: float
    current_does_harm: bool
    against_run_to_failure: Estimate
    against_current: Estimate

    @property
    def is_real(self) -> bool:
        return not self.advised_cost_rate > (1 - REAL_SAVING) * self.run_to_failure_cost_rate


def savings_of(
    data: GroupData, chosen: ChosenModel, policy: Policy, best_age: float, practice: Practice | None, confidence: float
) -> Savings:
    """A plan is its equally likely ages, or None for running to failure."""
    model = chosen.model_or_bound(confidence)
    advised = np.array([best_age]) if np.isfinite(best_age) else None
    current = practice.planned_ages if practice else None
    is_seldom_renewed = policy.repaired_share > SELDOM_RENEWED
    ageing = yearly_ageing(data)

    def cost_rate(models: LifeModel, plan: Array | None) -> Values:
        if plan is not None:
            return policy.mixed_cost_rate(models, plan)
        if not is_seldom_renewed:
            return policy.run_to_failure(models)
        # Today's overhauls keep the items young, so the coming year alone would flatter a plan to stop them.
        in_the_long_run = policy.run_to_failure(models) if practice else np.nan
        return np.fmax(_cost_rate_of_repairs_next_year(data, policy, models), in_the_long_run)

    def saving_against(plan: Array | None) -> Estimate:
        def saving(models: LifeModel) -> Values:
            return (cost_rate(models, plan) - cost_rate(models, advised)) * (ageing or np.nan)

        value = float(saving(model))
        return chosen.bounded_roughly(value, saving, confidence) if np.isfinite(value) else Estimate()

    without_plan = float(cost_rate(model, None))
    as_today = float(cost_rate(model, current))
    is_overhaul_needed = is_seldom_renewed and advised is not None
    return Savings(
        advised_cost_rate=float(cost_rate(model, advised)),
        run_to_failure_cost_rate=without_plan,
        current_cost_rate=as_today,
        current_does_harm=as_today > (1 + REAL_SAVING) * without_plan and not is_overhaul_needed,
        against_run_to_failure=saving_against(None),
        against_current=saving_against(current),
    )


def _cost_rate_of_repairs_next_year(data: GroupData, policy: Policy, models: LifeModel) -> Values:
    """Never renewing has no steady cost, so this takes the coming year's, from the ages that the items have now."""
    is_ageing = data.is_running & np.isfinite(data.column("age")) & (data.column("pace") > 0)
    if not is_ageing.any():
        return np.full(np.shape(models.mu), np.nan)
    age = data.column("age")[is_ageing, None]
    year = data.column("pace")[is_ageing, None] * YEAR_HOURS
    failure_rate = (models.cumulative_hazard(age + year) - models.cumulative_hazard(age)).sum(axis=0) / year.sum()
    return (policy.failure_cost * failure_rate).reshape(np.shape(models.mu))

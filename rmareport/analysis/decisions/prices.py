"""What a plan costs for each unit of age: by a group's model, or by its observed survival.

A plan is its equally likely ages of replacement, or None for running to failure.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rmareport.analysis.decisions.practice import SELDOM_RENEWED
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate
from rmareport.stats.inference.observed import ObservedCurve
from rmareport.stats.inference.sampled import SampledFit
from rmareport.stats.inference.uncertainty import FEW_DRAWS
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values, two_sided_tails
from rmareport.stats.policies.cost_table import best_age_over_draws, cycles_along
from rmareport.stats.policies.replacement import NEAR_BEST_MARGIN, REAL_SAVING, Cycle, Policy

Plan = Array | None

# On the observed curve, so many times the last age seen stands for never.
_NEVER = 1e9
# The observed curve advises no age below this share of the mean life. A lull so short says more about the log's dates.
_YOUNGEST_ADVISED = 0.02


class Prices(Protocol):
    @property
    def policy(self) -> Policy: ...

    def best_age(self) -> Estimate:
        """It has no value if it is best to run to failure."""

    def near_best(self, best_age: float) -> tuple[float, float | None]:
        """The ages that cost nearly as little. There is no upper one if all later ages do."""

    def cost_rate(self, plan: Plan) -> float: ...

    def cycles_at(self, ages: Array) -> Cycle:
        """What is expected from one renewal to the next, if the planned age is each of these."""

    def saving_rate(self, plan: Plan, instead_of: Plan) -> Estimate: ...

    def saving_in_the_long_run(self, plan: Plan) -> Estimate:
        """The saving against running to failure for ever."""


@dataclass(frozen=True)
class ModelPrices:
    data: GroupData
    chosen: ChosenModel
    policy: Policy
    has_practice: bool
    confidence: float

    @cached_property
    def model(self) -> LifeModel:
        return self.chosen.model_or_bound(self.confidence)

    def best_age(self) -> Estimate:
        fit = self.chosen.estimator
        if isinstance(fit, SampledFit):
            age, of_draws = best_age_over_draws(self.policy, self.model, fit.posterior.picked(slice(FEW_DRAWS)))
            return _with_bounds(age, of_draws, self.confidence) if np.isfinite(age) else Estimate()
        age = float(self.policy.optimum(self.model).age[0])
        if not np.isfinite(age):
            return Estimate()
        return self.chosen.bounded_roughly(age, lambda models: self.policy.optimum(models).age, self.confidence)

    def near_best(self, best_age: float) -> tuple[float, float | None]:
        return self.policy.near_best(self.model, best_age)

    def cost_rate(self, plan: Plan) -> float:
        return float(self._cost_rates(self.model, plan))

    def cycles_at(self, ages: Array) -> Cycle:
        return self.policy.cycle(self.model, ages)

    def saving_rate(self, plan: Plan, instead_of: Plan) -> Estimate:
        def saving(models: LifeModel) -> Values:
            return self._cost_rates(models, instead_of) - self._cost_rates(models, plan)

        value = float(saving(self.model))
        return self.chosen.bounded_roughly(value, saving, self.confidence) if np.isfinite(value) else Estimate()

    def saving_in_the_long_run(self, plan: Plan) -> Estimate:
        def share_saved(models: LifeModel) -> Values:
            return np.fmax(1 - self._cost_rates(models, plan) / self.policy.run_to_failure(models), -1)

        return self.chosen.bounded_roughly(float(share_saved(self.model)), share_saved, self.confidence)

    def _cost_rates(self, models: LifeModel, plan: Plan) -> Values:
        if plan is not None:
            return self.policy.mixed_cost_rate(models, plan)
        if self.policy.repaired_share <= SELDOM_RENEWED:
            return self.policy.run_to_failure(models)
        # Today's overhauls keep the items young, so the coming year alone would flatter a plan to stop them.
        in_the_long_run = self.policy.run_to_failure(models) if self.has_practice else np.nan
        return np.fmax(self._cost_rate_of_repairs_next_year(models), in_the_long_run)

    def _cost_rate_of_repairs_next_year(self, models: LifeModel) -> Values:
        """Never renewing has no steady cost, so this takes the coming year's, from the ages that the items have now."""
        data = self.data
        is_ageing = data.is_running & np.isfinite(data.column("age")) & (data.column("pace") > 0)
        if not is_ageing.any():
            return np.full(np.shape(models.mu), np.nan)
        age = data.column("age")[is_ageing, None]
        year = data.column("pace")[is_ageing, None] * YEAR_HOURS
        failure_rate = (models.cumulative_hazard(age + year) - models.cumulative_hazard(age)).sum(axis=0) / year.sum()
        return (self.policy.failure_cost * failure_rate).reshape(np.shape(models.mu))


@dataclass(frozen=True)
class ObservedPrices:
    """Each array of cost rates has the estimate first, and then its draws."""

    curve: ObservedCurve
    policy: Policy
    confidence: float

    def cycles(self, ages: Array) -> Cycle:
        """A column for each of these planned ages, of which some may be infinite."""
        ages = np.minimum(ages, _NEVER * self.curve.seen_to)
        table = np.unique(np.r_[self.curve.ages, ages])
        along = cycles_along(self.policy, table, self.curve.cumulative_hazard(table))
        return Cycle(*(values[:, np.searchsorted(table, ages)] for values in along))

    def cost_rates(self, plan: Plan) -> Array:
        cycles = self.cycles(np.array([np.inf]) if plan is None else plan)
        return (cycles.planned_cost + cycles.corrective_cost).sum(axis=1) / cycles.length.sum(axis=1)

    @cached_property
    def _candidates(self) -> tuple[Array, Array]:
        """The ages that may be advised, and their cost rates."""
        ages = self.curve.ages
        cycles = self.cycles(ages)
        is_old_enough = ages >= _YOUNGEST_ADVISED * cycles.length[0, -1]
        return ages[is_old_enough], cycles.cost_rate[:, is_old_enough]

    def best_age(self) -> Estimate:
        """The lowest point of a rough curve is partly luck, so this is the median of the draws' lowest points."""
        ages, rates = self._candidates
        without_plan = self.cost_rates(None)
        of_draws = ages[rates[1:].argmin(axis=1)]
        age = float(np.quantile(of_draws, 0.5, method="inverted_cdf"))
        if not self.cost_rate(np.array([age])) < (1 - REAL_SAVING) * without_plan[0]:
            return Estimate()
        pays = rates[1:].min(axis=1) < (1 - REAL_SAVING) * without_plan[1:]
        return _with_bounds(age, np.where(pays, of_draws, np.inf), self.confidence)

    def near_best(self, best_age: float) -> tuple[float, float | None]:
        ages, rates = self._candidates
        is_dearer = rates[0] > (1 + NEAR_BEST_MARGIN) * self.cost_rate(np.array([best_age]))
        last_too_early = ages[is_dearer & (ages < best_age)].max(initial=0)
        first_too_late = ages[is_dearer & (ages > best_age)].min(initial=np.inf)
        near = ages[(ages > last_too_early) & (ages < first_too_late)]
        return float(near[0]), float(near[-1])

    def cost_rate(self, plan: Plan) -> float:
        return float(self.cost_rates(plan)[0])

    def cycles_at(self, ages: Array) -> Cycle:
        return Cycle(*(np.asarray(values)[0] for values in self.cycles(ages)))

    def saving_rate(self, plan: Plan, instead_of: Plan) -> Estimate:
        saving = self.cost_rates(instead_of) - self.cost_rates(plan)
        return _with_bounds(saving[0], saving[1:], self.confidence)

    def saving_in_the_long_run(self, plan: Plan) -> Estimate:
        share_saved = 1 - self.cost_rates(plan) / self.cost_rates(None)
        return _with_bounds(share_saved[0], share_saved[1:], self.confidence)


def _with_bounds(value: float, draws: Array, confidence: float) -> Estimate:
    lower, upper = np.quantile(draws, two_sided_tails(confidence), method="inverted_cdf").astype(float)
    return Estimate(value=value, lower=min(lower, value), upper=max(upper, value))


def plan_at(age: Estimate) -> Plan:
    return np.array([age.value]) if age.value else None

"""The fourth stage: whether planned replacement pays for a group, at what age, and what it saves."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from rmareport.analysis.decisions.costs import Costs, costs_of
from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED, Practice
from rmareport.analysis.decisions.savings import Savings, savings_of
from rmareport.analysis.groups.choosing import ModelChoice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config
from rmareport.foundation.units import hours_in
from rmareport.results.base import Estimate
from rmareport.results.decisions import Replacement
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import ModelChecks
from rmareport.stats.models.families import COMPARED_FAMILIES, REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.policies.replacement import Policy
from rmareport.wording.sentences import worded


class _Verdict(NamedTuple):
    word: Literal["replace", "not_shown", "run_to_failure", "no_costs"]
    reason: Finding


@dataclass(frozen=True)
class _Ageing:
    """A model that can say how the risk changes with age."""

    model: LifeModel
    risk_rises: bool


@dataclass(frozen=True)
class _BestPlan:
    """The `interval` has no value if it is best to run to failure."""

    interval: Estimate
    near_best: tuple[float | None, float | None]
    forestalled_share: float  # This share of the model's failures are really removals on condition.
    failure_cost_as_paid: float
    savings: Savings


def advise(
    data: GroupData, choice: ModelChoice, checks: ModelChecks, practice: Practice | None, config: Config
) -> Replacement:
    chosen = choice.advising
    repaired_share = chosen.sample.repaired_share
    ageing = _ageing(data, chosen, config.confidence)
    costs = costs_of(data, repaired_share, config.discount_rate)
    if costs and ageing:
        plan = _best_plan(data, choice, ageing, costs, practice, config.confidence)
        verdict = _verdict_on_plan(plan, ageing, costs, chosen, checks, config.confidence)
    else:
        plan = None
        verdict = _verdict_without_plan(data, costs)

    advice = Replacement(
        verdict=verdict.word,
        reason=worded(verdict.reason),
        policy="minimal_repair" if repaired_share > MOSTLY_REPAIRED else "age",
        repaired_share=repaired_share,
        current_interval=practice.typical_interval if practice else None,
        current_source=practice.source if practice else None,
    )
    if costs:
        advice = _with_costs(advice, costs)
    if plan:
        advice = _with_plan(advice, plan)
    if ageing:
        advice = _with_reliability_aim(advice, data, chosen, config.confidence)
        advice = _with_availability_aim(advice, data, ageing)
    return advice


def _ageing(data: GroupData, chosen: ChosenModel, confidence: float) -> _Ageing | None:
    model = chosen.model(confidence)
    if model is None or data.is_first_seen or not chosen.knows_ageing:
        return None
    # Some compared families have a hazard that rises at first, whatever the lives are. The Weibull speaks for them.
    is_compared = chosen.basis == "fit" and model.family in COMPARED_FAMILIES
    reference = chosen.fits.get(REFERENCE_FAMILY) if is_compared else None
    return _Ageing(model, risk_rises=(reference.model if reference else model).hazard_ever_rises())


def _best_plan(
    data: GroupData, choice: ModelChoice, ageing: _Ageing, costs: Costs, practice: Practice | None, confidence: float
) -> _BestPlan:
    chosen = choice.advising
    policy = costs.policy
    may_pay = ageing.risk_rises and not costs.is_plan_no_cheaper
    best_age = float(policy.optimum(ageing.model).age[0]) if may_pay else np.inf

    # A removal on condition costs what a planned one does. Pricing it as a failure would overstate every saving.
    forestalled = 1 - choice.published.sample.failures / chosen.sample.failures if choice.with_on_condition else 0
    as_paid = policy.failure_cost - forestalled * (policy.failure_cost - policy.planned_cost)
    savings = savings_of(data, chosen, replace(policy, failure_cost=as_paid), best_age, practice, confidence)
    if not np.isfinite(best_age):
        return _BestPlan(Estimate(), (None, None), forestalled, as_paid, savings)
    interval = chosen.bounded_roughly(best_age, lambda models: policy.optimum(models).age, confidence)
    return _BestPlan(interval, policy.near_best(ageing.model, best_age), forestalled, as_paid, savings)


def _verdict_without_plan(data: GroupData, costs: Costs | None) -> _Verdict:
    if costs is None:
        return _Verdict("no_costs", finding("costs_are_missing"))
    if costs.is_plan_no_cheaper:
        return _Verdict("run_to_failure", finding("plan_is_no_cheaper"))
    return _Verdict(
        "not_shown", finding("no_advice_without_true_ages") if data.is_first_seen else finding("ageing_unknown")
    )


def _verdict_on_plan(
    plan: _BestPlan, ageing: _Ageing, costs: Costs, chosen: ChosenModel, checks: ModelChecks, confidence: float
) -> _Verdict:
    if costs.is_plan_no_cheaper:
        return _Verdict("run_to_failure", finding("plan_is_no_cheaper"))
    if not ageing.risk_rises:
        return _Verdict("run_to_failure", finding("risk_does_not_rise"))
    if plan.interval.value is None:
        return _Verdict("run_to_failure", finding("no_age_saves"))
    if plan.forestalled_share and not plan.savings.is_real:
        return _Verdict("not_shown", finding("condition_forestalls_failures", share=plan.forestalled_share))
    if chosen.basis == "fit" and checks.pattern == "wear_out":
        return _Verdict("replace", finding("replacing_early_pays"))
    return _Verdict("not_shown", finding("wear_out_not_yet_shown", basis=chosen.basis, confidence=confidence))


def _with_costs(advice: Replacement, costs: Costs) -> Replacement:
    return advice.with_fields(
        planned_cost=costs.policy.planned_cost,
        failure_cost=costs.policy.failure_cost,
        cost_source=worded(costs.source),
        lacks_downtime=costs.lacks_downtime,
        discount=costs.policy.discount,
    )


def _with_plan(advice: Replacement, plan: _BestPlan) -> Replacement:
    return advice.with_fields(
        interval=plan.interval,
        near_best_from=plan.near_best[0],
        near_best_to=plan.near_best[1],
        failure_cost_as_paid=plan.failure_cost_as_paid,
        cost_rate=plan.savings.advised_cost_rate,
        run_to_failure_cost_rate=plan.savings.run_to_failure_cost_rate,
        current_cost_rate=plan.savings.current_cost_rate,
        current_does_harm=plan.savings.current_does_harm,
        saving_vs_run_to_failure=plan.savings.against_run_to_failure,
        saving_vs_current=plan.savings.against_current,
    )


def _with_reliability_aim(advice: Replacement, data: GroupData, chosen: ChosenModel, confidence: float) -> Replacement:
    """Add the longest interval that keeps the reliability target, if one is set."""
    target = data.settings.reliability_target
    if not target:
        return advice
    interval = chosen.estimated(confidence).b_life(100 * (1 - target))
    return advice.with_fields(reliability_target=target, interval_for_reliability=Estimate.of(interval))


def _with_availability_aim(advice: Replacement, data: GroupData, ageing: _Ageing) -> Replacement:
    """Add the interval that loses least time. It is the same problem, with hours down in the place of costs."""
    planned_hours = data.planned_work.hours
    failure_hours = data.failure_work.hours
    unit_hours = hours_in(data.unit)
    if not (planned_hours and failure_hours and unit_hours and ageing.risk_rises):
        return advice
    optimum = Policy(planned_hours, failure_hours, repaired_share=advice.repaired_share).optimum(ageing.model)
    if not np.isfinite(optimum.age[0]):
        return advice
    availability = 1 / (1 + float(optimum.cost_rate[0]) / unit_hours)
    return advice.with_fields(interval_for_availability=float(optimum.age[0]), best_availability=availability)

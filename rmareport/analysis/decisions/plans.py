"""The best plan for a group. The model proposes an age, and that is held against the observed survival."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rmareport.analysis.decisions.costs import Costs
from rmareport.analysis.decisions.practice import Practice
from rmareport.analysis.decisions.prices import ModelPrices, ObservedPrices, Prices, plan_at
from rmareport.analysis.decisions.savings import Savings, savings_of
from rmareport.analysis.groups.choosing import ModelChoice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.decisions import ObservedCheck
from rmareport.results.groups import ModelChecks
from rmareport.stats.inference.fit import FEW_FAILURES
from rmareport.stats.inference.goodness import POOR_FIT, fit_p_value
from rmareport.stats.inference.observed import is_curve_sharp, observed_curve
from rmareport.stats.lives import Lives

# The observed curve's best age has been picked for looking cheap. So it overrules the model's only if that costs this
# share more in this share of the draws. On one Weibull's samples, that happens about once in a hundred.
_REAL_EXCESS = 0.02
_OVERRULING_SHARE = 0.995
# If more than this share still work where the observed curve ends, most of their life has not been seen.
_MOSTLY_UNSEEN = 0.5

WhyObserved = Literal["no_model_fits", "model_contradicted", "rest_never_fail"]


@dataclass(frozen=True)
class BestPlan:
    """The `interval` has no value if it is best to run to failure."""

    interval: Estimate
    near_best: tuple[float | None, float | None]
    forestalled_share: float  # This share of the model's failures are really removals on condition.
    failure_cost_as_paid: float
    savings: Savings
    check: ObservedCheck | None
    why_observed: WhyObserved | None  # This is set if the plan comes from the observed curve.
    is_old_age_unseen: bool
    is_saving_observed: bool  # The observed curve shows that the model's age saves something.
    has_failure_free_period: bool
    prices: Prices  # The age was chosen by these...
    prices_as_paid: Prices  # ...and the savings are by these.


def best_plan(
    data: GroupData,
    choice: ModelChoice,
    checks: ModelChecks,
    costs: Costs,
    practice: Practice | None,
    confidence: float,
    *,
    risk_rises: bool,
) -> BestPlan:
    chosen = choice.advising
    by_model = ModelPrices(data, chosen, costs.policy, practice is not None, confidence)
    interval = by_model.best_age() if risk_rises and not costs.is_plan_no_cheaper else Estimate()
    lives = chosen.sample.lives
    has_failure_free_period = by_model.model.family == "failure_free"
    if has_failure_free_period:
        interval = _clear_of_first_lump(interval, lives)

    curve = observed_curve(lives) if chosen.basis == "fit" and not costs.is_plan_no_cheaper else None
    prices: ModelPrices | ObservedPrices = by_model
    check = why_observed = None
    observed_saving = Estimate()
    if curve:
        by_observation = ObservedPrices(curve, costs.policy, confidence)
        observed_best = by_observation.best_age()
        can_advise = lives.failures >= FEW_FAILURES and is_curve_sharp(lives)
        check = _held_against(by_observation, interval, observed_best, can_advise=can_advise)
        if can_advise:
            observed_saving = by_observation.saving_in_the_long_run(plan_at(interval))
        if why_observed := _why_observed(choice, checks, check):
            prices, interval = by_observation, observed_best

    # A removal on condition costs what a planned one does. Pricing it as a failure would overstate every saving.
    forestalled = 1 - choice.published.sample.failures / chosen.sample.failures if choice.with_on_condition else 0
    policy = costs.policy
    as_paid = policy.failure_cost - forestalled * (policy.failure_cost - policy.planned_cost)
    paid: Prices = replace(prices, policy=replace(policy, failure_cost=as_paid))
    may_hide_wear = why_observed is not None or by_model.model.definition.is_compound
    unseen_share = curve.surviving_at_end if curve else float(by_model.model.reliability(lives.exit.max(initial=0)))
    return BestPlan(
        interval=interval,
        near_best=prices.near_best(interval.value) if interval.value else (None, None),
        forestalled_share=forestalled,
        failure_cost_as_paid=as_paid - costs.of_dead_arrivals,
        savings=savings_of(data, paid, plan_at(interval), practice),
        check=check,
        why_observed=why_observed,
        is_old_age_unseen=may_hide_wear and unseen_share > _MOSTLY_UNSEEN,
        is_saving_observed=(observed_saving.lower or 0) > 0,
        has_failure_free_period=has_failure_free_period,
        prices=prices,
        prices_as_paid=paid,
    )


def _clear_of_first_lump(interval: Estimate, lives: Lives) -> Estimate:
    """The model takes a rounded age for exact, and so ends its failure-free period up to a step too late."""
    latest_safe = lives.last_age_before_lump
    if latest_safe and interval.value and latest_safe < interval.value <= lives.upper.min():
        return interval.with_fields(value=latest_safe, lower=min(interval.lower or latest_safe, latest_safe))
    return interval


def _held_against(
    observed: ObservedPrices, model_best: Estimate, observed_best: Estimate, *, can_advise: bool
) -> ObservedCheck:
    # The model's age is not charged for a failure that was only seen to come later.
    fair_curve = observed.curve.as_steps_up_to(model_best.value or np.inf)
    of_model_best = replace(observed, curve=fair_curve).cost_rates(plan_at(model_best))
    of_observed_best = observed.cost_rates(plan_at(observed_best))
    excess = of_model_best / of_observed_best - 1
    seen_to = observed.curve.seen_to
    verdict: Literal["agrees", "contradicts", "beyond_ages_seen", "too_rough"] = "agrees"
    if not can_advise:
        verdict = "too_rough"
    elif model_best.value and model_best.value > seen_to:
        verdict = "beyond_ages_seen"
    elif np.mean(excess[1:] > _REAL_EXCESS) >= _OVERRULING_SHARE:
        verdict = "contradicts"
    return ObservedCheck(
        verdict=verdict,
        seen_to=seen_to,
        model_interval=model_best.value,
        observed_interval=observed_best.value,
        excess_cost=max(excess[0], 0),
    )


def _why_observed(choice: ModelChoice, checks: ModelChecks, check: ObservedCheck) -> WhyObserved | None:
    chosen = choice.advising
    if chosen.full_fit and chosen.full_fit.model.definition.has_survivors:
        return "rest_never_fail"
    fits_poorly = _fits_poorly(chosen) if choice.with_on_condition else checks.goodness.is_poor
    if fits_poorly and check.verdict != "too_rough":
        return "no_model_fits"
    return "model_contradicted" if check.verdict == "contradicts" else None


def _fits_poorly(chosen: ChosenModel) -> bool:
    p_value = fit_p_value(chosen.sample.lives, chosen.full_fit.model) if chosen.full_fit else None
    return p_value is not None and p_value < POOR_FIT

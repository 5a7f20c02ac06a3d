"""The fourth stage: whether planned replacement pays for a group, at what age, and what it saves."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from rmareport.analysis.decisions.costs import Costs, costs_of, yearly_ageing
from rmareport.analysis.decisions.plans import BestPlan, best_plan
from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED, Practice
from rmareport.analysis.decisions.scheduling import scheduled_replacement
from rmareport.analysis.groups.choosing import ModelChoice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config
from rmareport.config.event_types import EVENT_TYPES
from rmareport.foundation.units import HOUR_US, YEAR_HOURS, hours_in
from rmareport.results.base import Estimate
from rmareport.results.decisions import Replacement
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import ModelChecks
from rmareport.stats.models.families import COMPARED_FAMILIES, REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE
from rmareport.stats.policies.replacement import Policy, mean_service
from rmareport.wording.sentences import worded


class _Verdict(NamedTuple):
    word: Literal["replace", "not_shown", "run_to_failure", "no_costs"]
    reason: Finding


@dataclass(frozen=True)
class _Ageing:
    """A model that can say how the risk changes with age."""

    model: LifeModel
    risk_rises: bool


def advise(
    data: GroupData, choice: ModelChoice, checks: ModelChecks, practice: Practice | None, config: Config
) -> Replacement:
    chosen = choice.advising
    repaired_share = chosen.sample.repaired_share
    ageing = _ageing(data, chosen, config.confidence)
    costs = costs_of(data, repaired_share, config.discount_rate)
    if costs and ageing:
        plan = best_plan(data, choice, checks, costs, practice, config.confidence, risk_rises=ageing.risk_rises)
        verdict = _verdict_on_plan(data, plan, ageing, costs, chosen, checks, config.confidence)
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
        early_failures_a_year=_early_failures_a_year(data, choice, practice, config.confidence),
    )
    if costs:
        advice = with_costs(advice, costs)
    if plan:
        advice = _with_plan(advice, plan)
    if ageing:
        advice = _with_reliability_aim(advice, data, chosen, config.confidence)
        advice = _with_availability_aim(advice, data, ageing)
    wears_out = bool(ageing and ageing.risk_rises) and (checks.pattern == "wear_out" or chosen.basis == "given")
    return advice.with_fields(scheduled=scheduled_replacement(data, advice, plan, practice, wears_out=wears_out))


def _ageing(data: GroupData, chosen: ChosenModel, confidence: float) -> _Ageing | None:
    model = chosen.model(confidence)
    if model is None or data.is_first_seen or not chosen.knows_ageing:
        return None
    # Some compared families have a hazard that rises at first, whatever the lives are. The Weibull speaks for them.
    is_compared = chosen.basis == "fit" and model.family in COMPARED_FAMILIES and not chosen.pooled_failures
    reference = chosen.fits.get(REFERENCE_FAMILY) if is_compared else None
    return _Ageing(model, risk_rises=(reference.model if reference else model).hazard_ever_rises())


def _early_failures_a_year(
    data: GroupData, choice: ModelChoice, practice: Practice | None, confidence: float
) -> Estimate:
    """This is in the long run, under today's plan. Where the model has no long run, items are fitted as lately."""
    early = choice.summary.early_failures
    ageing = yearly_ageing(data)
    if not (early and ageing and data.exposure):
        return Estimate()
    model = choice.published.model_or_bound(confidence)
    if not (model.definition.has_survivors or choice.published.sample.repaired_share):
        service = mean_service(model, np.minimum(practice.planned_ages, HUGE)).mean() if practice else model.mean()
        return early.share.times(ageing / service)
    was_renewed = data.ended_by(*EVENT_TYPES) & data.column("renews")
    fittings = data.total(was_renewed) / data.exposure * ageing
    if data.is_from_log.all():
        ended = data.column("to_us")
        is_recent = ended > ended.max() - YEAR_HOURS * HOUR_US
        fittings = min(fittings, data.total(was_renewed & is_recent)) if not is_recent.all() else fittings
    return early.share.times(fittings)


def _verdict_without_plan(data: GroupData, costs: Costs | None) -> _Verdict:
    if costs is None:
        return _Verdict("no_costs", finding("costs_are_missing"))
    if costs.is_plan_no_cheaper:
        return _Verdict("run_to_failure", finding("plan_is_no_cheaper"))
    return _Verdict(
        "not_shown", finding("no_advice_without_true_ages") if data.is_first_seen else finding("ageing_unknown")
    )


def _verdict_on_plan(
    data: GroupData,
    plan: BestPlan,
    ageing: _Ageing,
    costs: Costs,
    chosen: ChosenModel,
    checks: ModelChecks,
    confidence: float,
) -> _Verdict:
    if plan.interval.value:
        verdict = _verdict_on_age(plan, chosen, checks, confidence)
    else:
        verdict = _verdict_without_age(data, plan, ageing, costs)
    if not plan.why_observed:
        return verdict
    return _Verdict(verdict.word, finding("from_observed_curve", reason=verdict.reason, why=plan.why_observed))


def _verdict_without_age(data: GroupData, plan: BestPlan, ageing: _Ageing, costs: Costs) -> _Verdict:
    if costs.is_plan_no_cheaper:
        return _Verdict("run_to_failure", finding("plan_is_no_cheaper"))
    if _may_harm_only_for_lack_of_old_items(plan):
        return _Verdict("not_shown", finding("old_age_is_unseen", seen_to=_oldest_age(data)))
    if plan.why_observed:
        return _Verdict("run_to_failure", finding("no_age_seen_saves"))
    return _Verdict("run_to_failure", finding("no_age_saves") if ageing.risk_rises else finding("risk_does_not_rise"))


def _may_harm_only_for_lack_of_old_items(plan: BestPlan) -> bool:
    """Where today's plan takes most items out, early failures are all that can be seen. The rest may still wear out."""
    return plan.savings.current_does_harm and plan.is_old_age_unseen and not plan.interval.value


def _oldest_age(data: GroupData) -> Finding:
    oldest = float(np.nanmax(data.column("lower")))
    return finding("age_to_act_at", age=oldest, unit=data.unit, clock=data.clock)


def _verdict_on_age(plan: BestPlan, chosen: ChosenModel, checks: ModelChecks, confidence: float) -> _Verdict:
    if plan.forestalled_share and not plan.savings.is_real:
        return _Verdict("not_shown", finding("condition_forestalls_failures", share=plan.forestalled_share))
    if plan.why_observed or chosen.is_compound:
        is_shown, doubt = plan.savings.is_shown, finding("saving_not_yet_shown", confidence=confidence)
    elif chosen.pooled_failures:
        is_within_ages_seen = (plan.interval.value or 0) <= chosen.sample.lives.exit.max()
        if checks.pattern == "wear_out" and (is_within_ages_seen or plan.savings.is_shown):
            return _Verdict("replace", finding("siblings_show_wear"))
        is_shown, doubt = False, finding("saving_not_yet_shown", confidence=confidence)
    else:
        # In one Weibull, a shape above 1 is what makes replacing pay, and its test holds in small samples. Another
        # plain family may have a saving by its very form, so without that test the observed curve must bear it out.
        is_shown = checks.pattern == "wear_out" or (plan.savings.is_shown and plan.is_saving_observed)
        doubt = finding("wear_out_not_yet_shown", basis=chosen.basis, confidence=confidence)
    if chosen.basis == "fit" and is_shown:
        return _Verdict("replace", finding("replacing_early_pays"))
    return _Verdict("not_shown", doubt)


def with_costs(advice: Replacement, costs: Costs) -> Replacement:
    return advice.with_fields(
        planned_cost=costs.policy.planned_cost - costs.of_dead_arrivals,
        failure_cost=costs.policy.failure_cost - costs.of_dead_arrivals,
        dead_on_arrival_cost=costs.of_dead_arrivals,
        cost_source=worded(costs.source),
        lacks_downtime=costs.lacks_downtime,
        may_underprice_failure=costs.is_only_the_repair and costs.is_plan_no_cheaper,
        discount=costs.policy.discount,
    )


def _with_plan(advice: Replacement, plan: BestPlan) -> Replacement:
    advice = advice.with_fields(
        source="observed" if plan.why_observed else "model",
        observed=plan.check,
        interval=plan.interval,
        near_best_from=plan.near_best[0],
        near_best_to=plan.near_best[1],
        failure_cost_as_paid=plan.failure_cost_as_paid,
        cost_rate=plan.savings.advised_cost_rate,
        current_cost_rate=plan.savings.current_cost_rate,
    )
    if _may_harm_only_for_lack_of_old_items(plan):
        return advice.with_fields(cost_rate=None)
    return advice.with_fields(
        run_to_failure_cost_rate=plan.savings.run_to_failure_cost_rate,
        current_does_harm=plan.savings.current_does_harm,
        share_saved=plan.savings.share_saved,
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

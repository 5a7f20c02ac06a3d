"""Whether planned replacement pays at the conditions of use.

A test shows no survival at those conditions, and no present practice, so the advice rests on the regression alone.
"""

from typing import Literal

import numpy as np

from rmareport.analysis.decisions.costs import Costs, costs_of
from rmareport.analysis.decisions.prices import ModelPrices
from rmareport.analysis.decisions.replacement import with_costs
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.decisions import Replacement
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import ModelChecks
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.wording.sentences import worded

Verdict = Literal["replace", "not_shown", "run_to_failure", "no_costs"]


def advice_without_model(data: GroupData) -> Replacement:
    costs = _costs(data)
    if costs is None:
        return Replacement(verdict="no_costs", reason=worded(finding("costs_are_missing")))
    return _priced("not_shown", finding("no_model_to_advise_from"), costs)


def advice_at_use(
    data: GroupData, chosen: ChosenModel, checks: ModelChecks, confidence: float, *, is_contradicted: bool
) -> Replacement:
    """`is_contradicted` says that the test's own lives speak against the regression."""
    costs = _costs(data)
    if costs is None:
        return advice_without_model(data)
    policy, model = costs.policy, chosen.model_or_bound(confidence)
    without_plan = float(policy.run_to_failure(model))
    obstacle = _why_no_plan_pays(costs, model, checks)
    prices = ModelPrices(data, chosen, policy, has_practice=False, confidence=confidence)
    interval = Estimate() if obstacle else prices.best_age()
    if interval.value is None:
        advice = _priced("run_to_failure", obstacle or finding("no_age_saves"), costs)
        return advice.with_fields(cost_rate=without_plan, run_to_failure_cost_rate=without_plan)

    near_best_from, near_best_to = prices.near_best(interval.value)
    plan = np.array([interval.value])
    share_saved = prices.saving_in_the_long_run(plan)
    verdict, reason = _verdict_on_plan(chosen, checks, confidence, is_contradicted=is_contradicted)
    if verdict == "replace" and (share_saved.lower or 0) <= 0:
        verdict, reason = "not_shown", finding("saving_at_use_not_shown")
    return _priced(verdict, reason, costs).with_fields(
        interval=interval,
        share_saved=share_saved,
        near_best_from=near_best_from,
        near_best_to=near_best_to,
        cost_rate=prices.cost_rate(plan),
        run_to_failure_cost_rate=without_plan,
    )


def _costs(data: GroupData) -> Costs | None:
    return costs_of(data, repaired_share=0.0, yearly_discount_rate=0.0)


def _why_no_plan_pays(costs: Costs, model: LifeModel, checks: ModelChecks) -> Finding | None:
    """Some families have a hazard that rises at first, whatever the lives are. The Weibull speaks for them."""
    if costs.is_plan_no_cheaper:
        return finding("plan_is_no_cheaper")
    weibull = dict(checks.fits).get(REFERENCE_FAMILY)
    does_weibull_rise = weibull is None or (weibull.parameters["shape"].value or 0) > 1
    return None if does_weibull_rise and model.hazard_ever_rises() else finding("risk_does_not_rise")


def _verdict_on_plan(
    chosen: ChosenModel, checks: ModelChecks, confidence: float, *, is_contradicted: bool
) -> tuple[Verdict, Finding]:
    if chosen.basis != "fit" or checks.pattern != "wear_out":
        return "not_shown", finding("wear_out_not_yet_shown", basis=chosen.basis, confidence=confidence)
    if is_contradicted:
        return "not_shown", finding("advice_rests_on_contradicted_regression")
    return "replace", finding("replacing_pays_at_use")


def _priced(verdict: Verdict, reason: Finding, costs: Costs) -> Replacement:
    as_paid = costs.policy.failure_cost - costs.of_dead_arrivals
    return with_costs(Replacement(verdict=verdict, reason=worded(reason), failure_cost_as_paid=as_paid), costs)

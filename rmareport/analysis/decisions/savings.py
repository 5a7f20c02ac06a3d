"""What the advised plan, today's plan and running to failure each cost, and what the first saves in a year."""

from dataclasses import dataclass

from rmareport.analysis.decisions.costs import yearly_ageing
from rmareport.analysis.decisions.practice import SELDOM_RENEWED, Practice
from rmareport.analysis.decisions.prices import Plan, Prices
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.stats.policies.replacement import REAL_SAVING


@dataclass(frozen=True)
class Savings:
    """Cost rates are for one item and one unit of age. Savings are for the whole group and a year."""

    advised_cost_rate: float
    run_to_failure_cost_rate: float
    current_cost_rate: float
    current_does_harm: bool
    against_run_to_failure: Estimate
    against_current: Estimate
    share_saved: Estimate  # This is of the cost of running to failure, in the long run.

    @property
    def is_real(self) -> bool:
        return not self.advised_cost_rate > (1 - REAL_SAVING) * self.run_to_failure_cost_rate

    @property
    def is_shown(self) -> bool:
        return (self.share_saved.lower or 0) > 0


def savings_of(data: GroupData, prices: Prices, advised: Plan, practice: Practice | None) -> Savings:
    current = practice.planned_ages if practice else None
    ageing = yearly_ageing(data)

    def saving_against(plan: Plan) -> Estimate:
        return prices.saving_rate(advised, instead_of=plan).times(ageing) if ageing else Estimate()

    without_plan = prices.cost_rate(None)
    as_today = prices.cost_rate(current)
    against_run_to_failure = saving_against(None)
    is_overhaul_needed = prices.policy.repaired_share > SELDOM_RENEWED and advised is not None
    return Savings(
        advised_cost_rate=prices.cost_rate(advised),
        run_to_failure_cost_rate=without_plan,
        current_cost_rate=as_today,
        current_does_harm=as_today > (1 + REAL_SAVING) * without_plan and not is_overhaul_needed,
        against_run_to_failure=against_run_to_failure,
        against_current=saving_against(current) if practice else against_run_to_failure,
        share_saved=Estimate() if advised is None else prices.saving_in_the_long_run(advised),
    )

"""What to replace, stock and improve."""

from typing import Literal

from rmareport.results.base import Estimate, Figure, Record


class Replacement(Record):
    """Ages are in the group's unit, and cost rates are for one item and one unit of age."""

    verdict: Literal["replace", "not_shown", "run_to_failure", "no_costs"]
    reason: str
    policy: Literal["age", "minimal_repair"] = "age"
    interval: Estimate = Estimate()
    near_best_from: Figure = None
    near_best_to: Figure = None
    cost_rate: Figure = None
    run_to_failure_cost_rate: Figure = None
    planned_cost: Figure = None
    failure_cost: Figure = None
    failure_cost_as_paid: Figure = None  # lower where removals on condition forestall failures
    cost_source: str | None = None
    discount: float = 0.0
    current_interval: Figure = None
    current_source: Literal["settings", "log"] | None = None
    current_cost_rate: Figure = None
    current_does_harm: bool = False
    saving_vs_run_to_failure: Estimate = Estimate()  # a year, for the whole group
    saving_vs_current: Estimate = Estimate()
    reliability_target: Figure = None
    interval_for_reliability: Estimate = Estimate()
    interval_for_availability: Figure = None
    best_availability: Figure = None

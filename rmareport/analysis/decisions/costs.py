"""What a planned replacement and a failure cost a group, from the settings or from the log."""

from dataclasses import dataclass

import numpy as np

from rmareport.analysis.groups.data import GroupData, Work
from rmareport.foundation.units import YEAR_HOURS, hours_in
from rmareport.results.findings import Finding, finding
from rmareport.stats.policies.replacement import Policy

# The log's mean cost of a kind of stop is used once this many have a price.
_FEWEST_PRICED = 5


@dataclass(frozen=True)
class Costs:
    policy: Policy  # Both its costs include `of_dead_arrivals`.
    of_dead_arrivals: float  # At each renewal, this is spent on items that fail as they are put in.
    source: Finding
    lacks_downtime: bool  # Downtime is priced, but the log gives it for only one of the two costs.
    is_only_the_repair: bool  # A failure's cost is its order's in the log, with nothing for what the failure stopped.

    @property
    def is_plan_no_cheaper(self) -> bool:
        """Even if each planned replacement forestalled a failure that renews, it would save nothing."""
        return self.policy.planned_cost * (1 - self.policy.repaired_share) >= self.policy.failure_cost


def costs_of(data: GroupData, repaired_share: float, yearly_discount_rate: float) -> Costs | None:
    """The costs, or None unless both are known."""
    settings = data.settings
    planned, planned_source = _cost_of_stop("planned", settings.planned_cost, data.planned_work, settings.downtime_cost)
    failure, failure_source = _cost_of_stop("failure", settings.failure_cost, data.failure_work, settings.downtime_cost)
    if not planned or not failure:
        return None
    year = _ageing_of_one_item_in_a_year(data)
    is_only_one_timed = (data.planned_work.hours is None) != (data.failure_work.hours is None)
    undiscounted_unit = data.unit if yearly_discount_rate and not year else None
    dead, arrived = data.arrivals
    of_dead_arrivals = failure * dead / (arrived - dead) if dead < arrived and not repaired_share else 0.0
    discount = yearly_discount_rate / year if year else 0.0
    return Costs(
        policy=Policy(planned + of_dead_arrivals, failure + of_dead_arrivals, discount, repaired_share),
        of_dead_arrivals=of_dead_arrivals,
        source=finding(
            "cost_sources", planned=planned_source, failure=failure_source, undiscounted_unit=undiscounted_unit
        ),
        lacks_downtime=bool(settings.downtime_cost) and is_only_one_timed,
        is_only_the_repair=not (settings.failure_cost or (settings.downtime_cost and data.failure_work.hours)),
    )


def _cost_of_stop(
    kind: str, configured: float | None, work: Work, downtime_cost: float | None
) -> tuple[float, Finding] | tuple[None, None]:
    if configured:
        amount, source = configured, finding("cost_from_settings", kind=kind)
    elif work.priced_stops >= _FEWEST_PRICED:
        amount, source = work.cost or 0, finding("cost_from_log", kind=kind, stops=work.priced_stops)
    else:
        return None, None
    if not downtime_cost:
        return amount, source
    return amount + downtime_cost * (work.hours or 0), finding("cost_with_downtime", source=source, hours=work.hours)


def yearly_ageing(data: GroupData) -> float | None:
    """The age that all the items now in service together gain in a year."""
    pace = data.column("pace")[data.is_running]
    count = data.column("count")[data.is_running]
    is_known = np.isfinite(pace) & (count > 0)
    if not is_known.any():
        return None
    return float(np.average(pace[is_known], weights=count[is_known]) * count.sum() * YEAR_HOURS)


def _ageing_of_one_item_in_a_year(data: GroupData) -> float | None:
    if of_all_items := yearly_ageing(data):
        return of_all_items / data.total(data.is_running)
    hours = hours_in(data.unit)
    return YEAR_HOURS / hours if hours and data.clock == "calendar" else None

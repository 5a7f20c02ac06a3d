"""From the cheapest age to the interval that goes into the plan, and how early its job may join another's stop."""

from collections.abc import Iterator

import numpy as np

from rmareport.analysis.decisions.costs import yearly_ageing
from rmareport.analysis.decisions.plans import BestPlan
from rmareport.analysis.decisions.practice import Practice
from rmareport.analysis.decisions.round_intervals import RoundInterval, round_intervals, roundest_near
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.decisions import Inspection, Replacement, ScheduledInterval

# A saving below this share of today's cost is not worth a change of plan.
LEAST_SAVING = 0.05
# Nor is an inspection interval that is longer than this share of today's.
_NOTABLY_SHORTER = 0.9
# A round interval may cost the first of these shares more than the cheapest, and give up the second of its saving.
_PRICE_OF_ROUNDING = 0.02
_SAVING_GIVEN_UP = 0.1
# An interval that must keep a target is rounded down, by at most this share.
_ROUNDED_DOWN = 0.2
# An interval from the settings only gets its natural unit. One that is seen in the log is a rough figure already.
_AS_WRITTEN = 0.001
_AS_LOGGED = 0.06
# If being this much later than the cheapest age costs notably more, a failure-free period ends there.
_NARROW_MARGIN = 1.15
# Where all later ages do nearly as well, none beyond this multiple of the cheapest is scheduled.
_LATEST = 1.5
# A job that waits may find a later stop to share, so joining this one is taken to save only this share of a stop.
_SURE_OF_STOP = 0.5
# A job joins an earlier stop at no less than half its interval. These are the shares that are tried.
_EARLY_SHARES = np.linspace(1, 0.5, 51)


def saves_enough(advice: Replacement) -> bool:
    """Whether the cheapest age is worth a change from today's practice."""
    if advice.current_cost_rate is None:
        return True
    return (advice.cost_rate or 0) < (1 - LEAST_SAVING) * advice.current_cost_rate


def scheduled_replacement(
    data: GroupData, advice: Replacement, plan: BestPlan | None, practice: Practice | None, *, wears_out: bool
) -> ScheduledInterval | None:
    """It is None if the items are to be left until they fail, or if nothing says when to replace them."""
    # Replacing keeps a reliability target only where a new item is better than an old one.
    longest = (advice.interval_for_reliability.value if wears_out else None) or np.inf
    current = advice.current_interval if advice.current_source == "settings" else None
    is_change_advised = advice.verdict == "run_to_failure" or (advice.verdict == "replace" and saves_enough(advice))
    if current and current <= longest and not (is_change_advised or advice.current_does_harm):
        interval = roundest_near(data, current, shorter_by=_AS_WRITTEN, longer_by=_AS_WRITTEN)
        scheduled = ScheduledInterval(every=interval.every, unit=interval.unit, age=current, reason="as_today")
    elif plan and advice.verdict == "replace" and (advice.near_best_from or 0) <= longest:
        scheduled = ScheduledInterval(**_cheap_and_round(data, advice, plan, longest)._asdict(), reason="cost")
    elif np.isfinite(longest):
        interval = roundest_near(data, longest, shorter_by=_ROUNDED_DOWN)
        scheduled = ScheduledInterval(**interval._asdict(), reason="target")
    else:
        return None
    if plan is None:
        return scheduled
    return scheduled.with_fields(
        saving_vs_current=_saving(data, plan, scheduled, practice),
        joins_stop_from=_joins_stop_from(data, plan, scheduled),
    )


def _cheap_and_round(data: GroupData, advice: Replacement, plan: BestPlan, longest: float) -> RoundInterval:
    """The roundest interval that costs hardly more than the cheapest age. Of several, it is the cheapest."""
    assert plan.interval.value and advice.near_best_from
    best = min(plan.interval.value, longest)
    latest = min(advice.near_best_to or _LATEST * best, longest)
    if plan.has_failure_free_period or latest < _NARROW_MARGIN * best:
        latest = best

    least = plan.prices.cost_rate(np.array([best]))
    instead = advice.current_cost_rate if saves_enough(advice) else advice.run_to_failure_cost_rate
    share_saved = (instead or np.inf) / (advice.cost_rate or least) - 1
    allowed = least * (1 + min(_PRICE_OF_ROUNDING, _SAVING_GIVEN_UP * max(share_saved, 0)))

    def affordable() -> Iterator[RoundInterval]:
        for candidates in round_intervals(data, min(advice.near_best_from or best, best), latest):
            rates = plan.prices.cycles_at(np.array([each.age for each in candidates])).cost_rate
            if np.min(rates) <= allowed:
                yield candidates[int(np.argmin(rates))]

    return next(affordable(), None) or roundest_near(data, best, shorter_by=0.01)


def _saving(data: GroupData, plan: BestPlan, scheduled: ScheduledInterval, practice: Practice | None) -> Estimate:
    ageing = yearly_ageing(data)
    if scheduled.reason == "as_today" or not ageing:
        return Estimate()
    today = practice.planned_ages if practice else None
    return plan.prices_as_paid.saving_rate(np.array([scheduled.age]), instead_of=today).times(ageing)


def _joins_stop_from(data: GroupData, plan: BestPlan, scheduled: ScheduledInterval) -> float:
    """The youngest age at which the life that is thrown away is worth less than what sharing a stop saves.

    Whatever a stop costs, a job may join where that costs no more than rounding its interval may. But an interval that
    is in use is not cut short for a saving that is unknown.
    """
    interval = scheduled.age
    if scheduled.reason == "as_today" and not _cost_of_stopping(data):
        return interval
    ages = interval * _EARLY_SHARES
    cycles = plan.prices.cycles_at(ages)
    rates = np.asarray(cycles.cost_rate)
    is_nearly_free = (rates <= (1 + _PRICE_OF_ROUNDING) * rates[0]) & (ages >= (plan.near_best[0] or interval))
    saved = _SURE_OF_STOP * min(_cost_of_stopping(data), plan.prices.policy.planned_cost)
    may_join = is_nearly_free | ((rates - rates[0]) * cycles.length < saved if saved else False)
    return float(ages[np.logical_and.accumulate(may_join)].min(initial=interval))


def _cost_of_stopping(data: GroupData) -> float:
    """What a job saves if its asset is stopped already: the `stop_cost`, or else the price of its own downtime."""
    if data.settings.stop_cost is not None:
        return data.settings.stop_cost
    return (data.settings.downtime_cost or 0) * (data.planned_work.hours or 0)


def scheduled_inspection(data: GroupData, inspection: Inspection) -> ScheduledInterval | None:
    """Today's interval stays, unless it takes a notably shorter one to meet a target that the user has set."""
    needed = inspection.interval.value if inspection.is_target_set else None
    current = inspection.current_interval
    if needed and needed < _NOTABLY_SHORTER * (current or np.inf):
        interval = roundest_near(data, needed, shorter_by=_ROUNDED_DOWN)
        ageing, cost = yearly_ageing(data), data.inspection_cost
        saving = ageing * cost * (1 / (current or np.inf) - 1 / interval.age) if ageing and cost else None
        return ScheduledInterval(**interval._asdict(), reason="target", saving_vs_current=Estimate(value=saving))
    if current:
        interval = roundest_near(data, current, shorter_by=_AS_LOGGED, longer_by=_AS_LOGGED)
        return ScheduledInterval(**interval._asdict(), reason="as_today")
    return None

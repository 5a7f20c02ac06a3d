"""Whether planned replacement pays for a group, at what age, and what it saves."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rmareport.analysis.groups.choosing import Rung
from rmareport.analysis.groups.data import FOUND_FAILED, NOT_ENDED, REPLACEMENT, GroupData, Work
from rmareport.config import Config
from rmareport.foundation.units import YEAR_HOURS, hours_in
from rmareport.results.base import Estimate
from rmareport.results.decisions import Replacement
from rmareport.stats.inference.bootstrap import Calibrated
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fitting import Fit
from rmareport.stats.inference.nonparametric import survival_curve
from rmareport.stats.inference.region import Quantity, Region
from rmareport.stats.lives import Array, Lives, Values
from rmareport.stats.models.model import LifeModel
from rmareport.stats.policies.replacement import REAL_SAVING, Policy

FEWEST_PRICED = 5  # stops of a kind with a cost, before the log's mean is used
FEWEST_PLANNED = 5  # planned replacements, before they count as current practice
MOSTLY = 0.5
SELDOM_RENEWED = 0.9  # of the failures repaired; above it, items that are left alone reach no steady cost


@dataclass(frozen=True)
class WearOut:
    p_value: float | None
    is_shown: bool


@dataclass(frozen=True)
class Practice:
    source: str
    interval: float  # the typical one
    ages: Array  # equally likely planned ages; infinite for "never"


def current_practice(data: GroupData) -> Practice | None:
    """The configured interval; else the ages at which the log plans replacements, if a fifth of the lives end so."""
    if interval := data.setting("current_interval", data.settings.current_interval):
        return Practice("settings", interval, np.array([interval]))
    ended = data.is_known & (data.column("ended_by") < NOT_ENDED) & data.where("renews")
    planned = ended & (data.column("ended_by") >= REPLACEMENT)
    if planned.sum() < max(FEWEST_PLANNED, ended.sum() / 5):
        return None
    # Kaplan-Meier with the roles reversed: a failure hides the age at which its item would have been replaced.
    # One that is found at a planned stop says only that the plan had not struck by its last good inspection.
    known, age = (
        data.is_known,
        np.where(data.column("ended_by") == FOUND_FAILED, data.column("lower"), data.column("age")),
    )
    until = np.where(planned, age, np.inf)
    curve = survival_curve(Lives.of(age[known], until[known], data.column("entry")[known], data.column("count")[known]))
    never = age[known].max() if data.repaired_share() > SELDOM_RENEWED else np.inf
    ages = np.r_[curve.times, never][np.searchsorted(1 - curve.reliability, (np.arange(20) + 0.5) / 20)]
    return Practice("log", float(np.median(ages[np.isfinite(ages)])), ages) if np.isfinite(ages).any() else None


def advise(data: GroupData, rung: Rung, wear_out: WearOut, config: Config, forestalled: float = 0) -> Replacement:
    """`forestalled` is the share of the rung's failures that are removals on condition."""
    model, repaired = rung.model(config.confidence), rung.sample.repaired_share
    current = current_practice(data)
    known: dict[str, Any] = {
        "policy": "minimal_repair" if repaired > MOSTLY else "age",
        "repaired_share": repaired,
        "current_interval": current and current.interval,
        "current_source": current and current.source,
    }
    # With the shape unknown, the model is only a rate: it cannot say whether age matters.
    knows_ageing = model is not None and not data.is_first_seen and (rung.shape is None or bool(rung.shape.source))
    weibull = rung.fits["weibull"].model if rung.basis == "fit" and "weibull" in rung.fits else model
    gets_no_worse = knows_ageing and weibull is not None and weibull.family != "lognormal" and weibull.sigma >= 1
    if knows_ageing and model and rung.estimated:
        known |= _other_aims(data, rung.estimated(config.confidence), repaired, gets_no_worse)
    policy, cost_source = _policy(data, config, repaired)
    if policy is None:
        return Replacement(verdict="no_costs", reason="Set planned_cost and failure_cost to get advice.", **known)
    known |= {
        "planned_cost": policy.planned_cost,
        "failure_cost": policy.failure_cost,
        "cost_source": cost_source,
        "lacks_downtime": bool(data.settings.downtime_cost)
        and (data.planned_work.hours is None) != (data.failure_work.hours is None),
        "discount": policy.discount,
    }
    is_no_cheaper = policy.planned_cost * (1 - repaired) >= policy.failure_cost
    no_cheaper = "A planned replacement costs no less than a failure."
    if not knows_ageing or model is None or rung.estimated is None:
        if is_no_cheaper:
            return Replacement(verdict="run_to_failure", reason=no_cheaper, **known)
        why = (
            "The times are not true ages"
            if data.is_first_seen
            else "Too few failures show how the risk changes with age"
        )
        return Replacement(verdict="not_shown", reason=f"{why}, so no replacement age is advised.", **known)

    best = np.inf if gets_no_worse or is_no_cheaper else float(policy.optimum(model)[0][0])
    edge = edge_of(rung, rung.estimated(config.confidence), config.confidence)
    # A removal on condition costs what a planned one does. Pricing it as a failure would overstate every saving.
    as_paid = replace(
        policy, failure_cost=policy.failure_cost - forestalled * (policy.failure_cost - policy.planned_cost)
    )
    known |= {"failure_cost_as_paid": as_paid.failure_cost} | _savings(data, as_paid, model, edge, best, current)
    if not np.isfinite(best):
        reason = (
            "The risk does not rise with age." if gets_no_worse else "No age saves even 1% over running to failure."
        )
        return Replacement(verdict="run_to_failure", reason=no_cheaper if is_no_cheaper else reason, **known)
    known["interval"] = over_edge(best, edge, lambda m: policy.optimum(m)[0])
    known["near_best_from"], known["near_best_to"] = policy.near_best(model, best)
    if forestalled and known["cost_rate"] > (1 - REAL_SAVING) * known["run_to_failure_cost_rate"]:
        reason = f"Removal on condition forestalls {forestalled:.0%} of the failures; a fixed age pays only without it."
        return Replacement(verdict="not_shown", reason=reason, **known)
    if rung.basis == "fit" and wear_out.is_shown:
        return Replacement(verdict="replace", reason="Wear-out is shown, and replacing early costs less.", **known)
    rests_on = {"fit": "The fit suggests wear-out", "given": "The given model has wear-out"}.get(
        rung.basis, "The assumed shape has wear-out"
    )
    reason = f"{rests_on}, but this fleet's failures do not yet show it with {config.confidence * 100:g}% confidence."
    return Replacement(verdict="not_shown", reason=reason, **known)


def _policy(data: GroupData, config: Config, repaired: float) -> tuple[Policy | None, str]:
    settings = data.settings

    def cost(name: str, configured: float | None, work: Work) -> tuple[float | None, str]:
        if configured is None and work.priced < FEWEST_PRICED:
            return None, ""
        amount = configured or work.cost or 0
        source = f"{name} from the settings" if configured else f"{name} from {work.priced:,} priced stops in the log"
        if not settings.downtime_cost:
            return amount, source
        if work.hours is None:
            return amount, f"{source}, without downtime, which the log does not give"
        return amount + settings.downtime_cost * work.hours, f"{source}, plus {work.hours:.3g} h down"

    planned, planned_source = cost("planned cost", settings.planned_cost, data.planned_work)
    failure, failure_source = cost("failure cost", settings.failure_cost, data.failure_work)
    if not planned or not failure:
        return None, ""
    yearly, running = _yearly_usage(data), data.total(data.where("is_running"))
    hours = hours_in(data.unit)
    year = yearly / running if yearly else YEAR_HOURS / hours if hours and data.clock == "calendar" else None
    source = f"{planned_source}; {failure_source}"
    if config.discount_rate and not year:
        source += f"; not discounted, since the {data.unit} in a year are unknown"
    return Policy(planned, failure, config.discount_rate / year if year else 0.0, repaired), source


def _yearly_usage(data: GroupData) -> float | None:
    """The age that all the items now in service gain in a year."""
    running = data.where("is_running")
    pace, count = data.column("pace")[running], data.column("count")[running]
    known = np.isfinite(pace) & (count > 0)
    return float(np.average(pace[known], weights=count[known]) * count.sum() * YEAR_HOURS) if known.any() else None


def edge_of(rung: Rung, estimated: Estimated, confidence: float) -> Region | None:
    """A few points on the edge of the confidence region; an optimum is too costly to find on all of it."""
    uncertainty = estimated.uncertainty
    if isinstance(uncertainty, Calibrated):
        uncertainty = uncertainty.widest()
    elif isinstance(rung.fit, Fit) and not isinstance(uncertainty, Region):
        uncertainty = rung.fit.estimated(confidence).uncertainty
    return uncertainty.thinned(32) if isinstance(uncertainty, Region) else None


def over_edge(value: float, edge: Region | None, quantity: Quantity) -> Estimate:
    """A quantity's `value`, bounded by its extremes on the edge."""
    lower, upper = edge.span(quantity) if edge else (np.nan, np.nan)
    return Estimate.of((value, float(np.minimum(lower, value)), float(np.maximum(upper, value))))


def _savings(
    data: GroupData, policy: Policy, model: LifeModel, edge: Region | None, best: float, current: Practice | None
) -> dict[str, Any]:
    yearly = _yearly_usage(data)

    advised, today = np.array([best]) if np.isfinite(best) else None, current.ages if current else None

    def rate(m: LifeModel, ages: Array | None) -> Values:
        if ages is not None:
            return policy.mixed_cost_rate(m, ages)
        if policy.repaired <= SELDOM_RENEWED:
            return policy.run_to_failure(m)
        # Today's overhauls keep the items young, so the coming year would flatter a plan to stop them.
        return np.fmax(_repairing_on(data, policy, m), policy.run_to_failure(m) if current else np.nan)

    def saving(against: Array | None) -> Estimate:
        if not yearly:
            return Estimate()
        value = float(rate(model, against) - rate(model, advised)) * yearly
        if not np.isfinite(value):
            return Estimate()
        return over_edge(value, edge, lambda m: (rate(m, against) - rate(m, advised)) * yearly)

    never, now = float(rate(model, None)), float(rate(model, today))
    return {
        "cost_rate": float(rate(model, advised)),
        "run_to_failure_cost_rate": never,
        "current_cost_rate": now,
        "current_does_harm": now > 1.01 * never and not (policy.repaired > SELDOM_RENEWED and advised is not None),
        "saving_vs_run_to_failure": saving(None),
        "saving_vs_current": saving(today),
    }


def _repairing_on(data: GroupData, policy: Policy, model: LifeModel) -> Values:
    """Never renewing has no steady cost, so take the coming year's, from the ages that the items have now."""
    running = data.where("is_running") & np.isfinite(data.column("age")) & (data.column("pace") > 0)
    if not running.any():
        return np.full(np.shape(model.mu), np.nan)
    age, year = data.column("age")[running, None], data.column("pace")[running, None] * YEAR_HOURS
    failures = (model.cumulative_hazard(age + year) - model.cumulative_hazard(age)).sum(axis=0) / year.sum()
    return (policy.failure_cost * failures).reshape(np.shape(model.mu))


def _other_aims(data: GroupData, estimated: Estimated, repaired: float, gets_no_worse: bool) -> dict[str, Any]:
    """The longest interval that keeps a reliability target, and the one that loses least time."""
    aims: dict[str, Any] = {}
    if target := data.settings.reliability_target:
        aims |= {
            "reliability_target": target,
            "interval_for_reliability": Estimate.of(estimated.b_life(100 * (1 - target))),
        }
    planned, failure, unit_hours = data.planned_work.hours, data.failure_work.hours, hours_in(data.unit)
    if planned and failure and unit_hours and not gets_no_worse:
        age, hours_down = (float(x[0]) for x in Policy(planned, failure, 0, repaired).optimum(estimated.model))
        if np.isfinite(age):
            aims |= {"interval_for_availability": age, "best_availability": 1 / (1 + hours_down / unit_hours)}
    return aims

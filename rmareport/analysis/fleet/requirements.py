"""Measure the requirements on classes, systems and demands, and judge those together with the groups'."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.analysis.decisions.blocks import estimate_from_draws
from rmareport.analysis.decisions.requirements import Measured, confidence_of, judge, with_clocks_told_apart
from rmareport.analysis.fleet.classes import counted_hours
from rmareport.analysis.fleet.repairs import RepairFit
from rmareport.analysis.fleet.systems import SolvedSystem
from rmareport.config import Config, Requirement, in_unit
from rmareport.errors import ConfigError
from rmareport.foundation.units import matches
from rmareport.results.base import Estimate, group_label
from rmareport.results.decisions import RequirementResult
from rmareport.results.findings import finding
from rmareport.results.fleet import ClassResult, DemandResult
from rmareport.stats.inference import rates


@dataclass(frozen=True)
class FleetFacts:
    """What requirements are measured on."""

    groups: Sequence[dict[int, Measured]]  # Each group has measured its own, by their places in the settings.
    classes: list[ClassResult]
    class_metrics: pl.DataFrame
    repair_fits: dict[str, RepairFit]
    demands: list[DemandResult]
    systems: list[SolvedSystem]
    downtime_spread: pl.DataFrame
    is_log_stale: bool


def judge_requirements(config: Config, facts: FleetFacts) -> list[RequirementResult]:
    results = []
    for place, requirement in enumerate(config.requirement):
        confidence = confidence_of(requirement, config)
        of_groups = [group[place] for group in facts.groups if place in group]
        subjects = of_groups + list(_measure_beyond_groups(requirement, config, facts, 1 - confidence))
        if not subjects:
            named = group_label(requirement.class_, requirement.component)
            subjects = [Measured(named, doubt=finding("nothing_can_show_it"))]
        results += [judge(requirement, each, confidence, is_log_stale=facts.is_log_stale) for each in subjects]
    return with_clocks_told_apart(results)


def _measure_beyond_groups(
    requirement: Requirement, config: Config, facts: FleetFacts, alpha: float
) -> Iterator[Measured]:
    if requirement.system:
        systems = (system for system in facts.systems if system.result.name == requirement.system)
        yield from (_of_system(requirement, system, config.unit, alpha) for system in systems)
    elif requirement.reliability and not requirement.mission:
        for demand in (each for each in facts.demands if requirement.applies_to(*each.key)):
            yield Measured(demand.label, Estimate.of(rates.demand_reliability(demand.failures, demand.demands, alpha)))
    elif not requirement.reliability and not requirement.component:
        classes = (class_ for class_ in facts.classes if matches(requirement.class_, class_.class_))
        yield from (_of_class(requirement, class_, facts, config.bounds, alpha) for class_ in classes)


def _of_system(requirement: Requirement, system: SolvedSystem, unit: str, alpha: float) -> Measured:
    name = system.result.name
    if requirement.availability:
        if system.unavailability is None:
            return Measured(name, doubt=system.note)
        return Measured(name, estimate_from_draws(1 - system.unavailability, alpha))
    try:
        mission = in_unit(requirement.mission or system.result.mission, unit)
    except ValueError as error:
        raise ConfigError(f'The requirement for "{name}": {error}.') from None
    if system.diagram is None:
        return Measured(name, doubt=system.note)
    return Measured(name, system.diagram.reliability(mission, alpha), system.diagram.doubt)


def _of_class(requirement: Requirement, class_: ClassResult, facts: FleetFacts, bounds: str, alpha: float) -> Measured:
    name = class_.class_
    if class_.mtbf_clock != "calendar" and not class_.period_hours:
        return Measured(name, doubt=finding("no_time_was_scheduled"))
    if requirement.mtbf_hours:
        mtbf = rates.mean_time_between(class_.failures, class_.uptime_hours, alpha)
        return Measured(name, Estimate.of(mtbf), mtbf_clock=class_.mtbf_clock)
    if requirement.mttr_hours:
        return Measured(name, _mttr(class_, facts, bounds, alpha))
    if requirement.repair_hours:
        if name not in facts.repair_fits:
            return Measured(name, doubt=finding("too_few_timed_repairs"))
        estimated = facts.repair_fits[name].fit.estimated_for_verdict(1 - 2 * alpha, bounds)
        return Measured(name, Estimate.of(estimated.b_life(requirement.percentile)))
    if class_.downtime_hours is None:
        return Measured(name, doubt=finding("log_has_no_durations"))
    return Measured(name, _availability(class_, class_.downtime_hours, facts.downtime_spread, alpha))


def _mttr(class_: ClassResult, facts: FleetFacts, bounds: str, alpha: float) -> Estimate:
    logged_deviation = facts.class_metrics.filter(pl.col("class") == class_.class_)["repair_deviation"][0]
    mean, deviation = np.array([class_.mttr_hours.value, logged_deviation], float)
    lower, upper = rates.mean_bounds(mean, deviation, np.array(class_.repairs), alpha)
    if repairs := facts.repair_fits.get(class_.class_):
        # A sample that lacks the rare long repairs has both too low a mean and too small a spread.
        fitted = repairs.fit.estimated_for_verdict(1 - 2 * alpha, bounds).mean()
        upper = np.maximum(upper, mean * fitted.upper / fitted.value if fitted.upper and fitted.value else np.nan)
    return Estimate(value=float(mean), lower=float(lower), upper=float(upper))


def _availability(class_: ClassResult, downtime_hours: float, downtime_spread: pl.DataFrame, alpha: float) -> Estimate:
    """The operational availability, less the time that hidden failures lay undetected."""
    # With no downtime at all, nothing says how long a stop would last, so there is no upper bound.
    logged = Estimate(value=0, lower=0)
    for _, squares, longest in downtime_spread.filter(pl.col("class") == class_.class_).iter_rows():
        logged = Estimate.of((downtime_hours, *rates.total_bounds(downtime_hours, squares, longest, alpha)))
    undetected = class_.undetected_downtime_hours or Estimate(value=0, lower=0, upper=0)

    def share_left(logged_hours: float | None, undetected_hours: float | None) -> float | None:
        if logged_hours is None or undetected_hours is None:
            return None
        return max(1 - (logged_hours + counted_hours(undetected_hours, class_)) / class_.period_hours, 0)

    return Estimate(
        value=share_left(logged.value, undetected.value),
        lower=share_left(logged.upper, undetected.upper),
        upper=share_left(logged.lower, undetected.lower),
    )

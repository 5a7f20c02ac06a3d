"""Judge each requirement by its one-sided bounds: met, not met, or not yet shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from rmareport.analysis.decisions.blocks import from_draws
from rmareport.analysis.fleet.systems import Solved
from rmareport.analysis.groups.choosing import Rung
from rmareport.analysis.groups.data import GroupData
from rmareport.config import Config, Requirement, in_unit
from rmareport.errors import ConfigError
from rmareport.foundation.units import hours_in, matches
from rmareport.results.base import Estimate
from rmareport.results.decisions import RequirementResult
from rmareport.results.fleet import ClassResult, DemandResult
from rmareport.results.groups import GroupResult
from rmareport.stats.inference import rates
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.fitting import Fit
from rmareport.wording import figures

_AT_MOST = ("mttr_hours", "repair_hours")


@dataclass(frozen=True)
class Facts:
    classes: list[ClassResult]
    class_table: pl.DataFrame
    repair_fits: dict[str, tuple[Fit, int]]
    demands: list[DemandResult]
    systems: list[Solved]
    downtime_spread: pl.DataFrame


def of_group(
    data: GroupData, rung: Rung, group: GroupResult, config: Config
) -> tuple[tuple[int, RequirementResult], ...]:
    found = []
    for place, wanted in enumerate(config.requirement):
        confidence, mission = (
            wanted.confidence or config.confidence,
            data.setting("mission", wanted.mission) if wanted.applies_to(*group.key) else None,
        )
        if mission and rung.estimated:
            two_sided = confidence if rung.basis == "zero_failure" else 2 * confidence - 1
            estimated = rung.fit.careful(two_sided, config.bounds) if rung.fit else rung.estimated(two_sided)
            estimated = with_dead_on_arrival(estimated, *data.arrivals(), two_sided)
            doubt = "No model fits these lives well enough." if group.goodness.is_poor else None
            estimate = Estimate.of(estimated.reliability(mission))
            found.append(
                (place, _judged(wanted, config, group.label, estimate, doubt, group.reason if rung.shape else ""))
            )
        elif (
            wanted.mtbf_hours and wanted.component and wanted.applies_to(*group.key) and (hours := hours_in(group.unit))
        ):
            # A failure outside the meter's readings is outside the exposure too.
            mtbf = rates.mean_time_between(
                data.total(data.where("has_failed")), (group.exposure or 0) * hours, 1 - confidence
            )
            found.append((place, _judged(wanted, config, group.label, Estimate.of(mtbf))))
    return tuple(found)


def judge_all(
    config: Config, facts: Facts, of_groups: Sequence[tuple[int, RequirementResult]], is_stale: bool
) -> list[RequirementResult]:
    results: list[RequirementResult] = []
    for place, wanted in enumerate(config.requirement):
        found = [result for index, result in of_groups if index == place] + list(_others(wanted, config, facts))
        subject = " · ".join(filter(None, (wanted.class_, wanted.component)))
        nothing = (
            "Nothing that it names can show it. A reliability needs a group's component and a mission, or demands."
        )
        results += found or [_judged(wanted, config, subject, Estimate(), nothing)]
    stale = {"verdict": "not_shown", "reason": "The log has gone quiet, so the time since cannot count in its favour."}
    return [result.model_copy(update=stale) if is_stale and result.verdict == "met" else result for result in results]


def _others(wanted: Requirement, config: Config, facts: Facts) -> Iterator[RequirementResult]:
    alpha = 1 - (wanted.confidence or config.confidence)
    for system in (system for system in facts.systems if system.result.name == wanted.system):
        draws = None if system.unavailability is None else 1 - system.unavailability
        if wanted.reliability:
            try:
                draws = system.reliability_draws(in_unit(wanted.mission or system.result.mission, config.unit), alpha)
            except ValueError as error:
                raise ConfigError(f'The requirement for "{wanted.system}": {error}.') from None
        estimate = Estimate() if draws is None else from_draws(draws, alpha)
        doubt = system.result.reason if draws is None else system.doubt if wanted.reliability else None
        yield _judged(wanted, config, system.result.name, estimate, doubt)
    for demand in facts.demands if wanted.reliability and not wanted.mission else ():
        if wanted.applies_to(*demand.key):
            estimate = Estimate.of(rates.demand_reliability(demand.failures, demand.demands, alpha))
            yield _judged(wanted, config, demand.label, estimate)
    for class_ in facts.classes if not (wanted.system or wanted.component or wanted.reliability) else ():
        if matches(wanted.class_, class_.class_):
            yield _judged(wanted, config, class_.class_, *_of_class(wanted, class_, config, facts, alpha))


def _of_class(
    wanted: Requirement, class_: ClassResult, config: Config, facts: Facts, alpha: float
) -> tuple[Estimate, str | None]:
    is_it = pl.col("class") == class_.class_
    if wanted.mtbf_hours:
        return Estimate.of(rates.mean_time_between(class_.failures, class_.uptime_hours, alpha)), None
    if wanted.mttr_hours:
        mean, deviation = np.array(
            [class_.mttr_hours.value, facts.class_table.filter(is_it)["repair_deviation"][0]], float
        )
        low, high = rates.mean_bounds(mean, deviation, np.array(class_.repairs), alpha)
        if class_.class_ in facts.repair_fits:
            # A sample that lacks the rare long repairs has both too low a mean and too small a spread.
            fitted = facts.repair_fits[class_.class_][0].careful(1 - 2 * alpha, config.bounds).mean()
            high = np.maximum(high, mean * fitted.upper / fitted.value if fitted.upper and fitted.value else np.nan)
        return Estimate.of((float(mean), float(low), float(high))), None
    if wanted.repair_hours:
        if class_.class_ not in facts.repair_fits:
            return Estimate(), "There are too few timed repairs."
        estimated = facts.repair_fits[class_.class_][0].careful(1 - 2 * alpha, config.bounds)
        return Estimate.of(estimated.b_life(wanted.percentile)), None
    if class_.downtime_hours is None:
        return Estimate(), "The log has no durations."
    logged = Estimate(value=0, lower=0)  # with no downtime at all, nothing says how long a stop would last
    for _, squares, largest in facts.downtime_spread.filter(is_it).iter_rows():
        logged = Estimate.of(
            (class_.downtime_hours, *rates.total_bounds(class_.downtime_hours, squares, largest, alpha))
        )
    hidden = class_.undetected_downtime_hours or Estimate(value=0, lower=0, upper=0)
    parts = ((logged.value, hidden.value), (logged.upper, hidden.upper), (logged.lower, hidden.lower))
    value, lower, upper = (
        None if a is None or b is None else max(1 - (a + b) / class_.period_hours, 0) for a, b in parts
    )
    return Estimate(value=value, lower=lower, upper=upper), None


def _judged(
    wanted: Requirement, config: Config, subject: str, estimate: Estimate, doubt: str | None = None, basis: str = ""
) -> RequirementResult:
    measure, confidence = wanted.measure, wanted.confidence or config.confidence
    target, sign = getattr(wanted, measure), -1 if measure in _AT_MOST else 1
    worst, best = (estimate.lower, estimate.upper)[::sign]
    show: Callable[[float], str] = figures.Scale("h") if measure.endswith("_hours") else figures.percent
    sure = f"With {confidence * 100:g}% confidence it is"
    verdict: Literal["met", "not_met", "not_shown"] = "not_shown"
    if doubt:
        reason = doubt
    elif worst is not None and sign * (worst - target) >= 0:
        verdict, reason = "met", f"{sure} at {'least' if sign > 0 else 'most'} {show(worst).lstrip('<>')}."
    elif best is not None and sign * (best - target) < 0:
        verdict, reason = "not_met", f"{sure} at {'most' if sign > 0 else 'least'} {show(best)}."
    elif worst is None:
        reason = "The fleet's data put no bound on it."
    else:
        reason = f"It could be as {'low' if sign > 0 else 'high'} as {show(worst)}."
    return RequirementResult(
        name=wanted.name or _describe(wanted),
        subject=subject,
        measure=measure,
        target=target,
        confidence=confidence,
        estimate=estimate,
        verdict=verdict,
        reason=f"{reason} {basis}".strip(),
    )


def _describe(wanted: Requirement) -> str:
    if wanted.reliability:
        mission = (
            wanted.mission if isinstance(wanted.mission, str) else wanted.mission and figures.number(wanted.mission, 6)
        )
        return f"Reliability of {wanted.reliability * 100:g}%" + (f" at {mission}" if mission else "")
    if wanted.availability:
        return f"Availability of {wanted.availability * 100:g}%"
    hours = f"{figures.number(getattr(wanted, wanted.measure), 6)} h"
    return {
        "mtbf_hours": f"At least {hours} between failures",
        "mttr_hours": f"Repairs within {hours} on average",
        "repair_hours": f"{wanted.percentile:g}% of repairs within {hours}",
    }[wanted.measure]

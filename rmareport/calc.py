"""One question, one answer. Each function returns what `rmareport calc ... --json` prints.

A figure that does not apply, or does not exist, is None. A bad argument raises ConfigError, and a bad table InputError.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import matches
from rmareport.ingest.loose.flags import TableFlags
from rmareport.stats.inference import rates
from rmareport.stats.inference.estimates import Bounded, finite
from rmareport.stats.inference.weibayes import Weibayes
from rmareport.stats.models.model import LifeModel, effect
from rmareport.stats.numerics import NumericalError
from rmareport.stats.policies.replacement import Policy
from rmareport.stats.systems.allocation import allocate_reliability
from rmareport.stats.systems.diagram import Block, DiagramError, parse_diagram
from rmareport.stats.systems.system import Models, System, steady_unavailability

__all__ = ["availability", "life", "repair", "system", "trend", "zero_failure"]

Answer = dict[str, Any]


def life(
    model: LifeModel,
    *,
    mission: float | None = None,
    age: float | None = None,
    pm_every: float | None = None,
    percent: float | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    minimal_repair: bool = False,
    discount_rate: float = 0.0,
) -> Answer:
    """The reliability, the lives and the best replacement age that follow from a known model.

    Args:
        model: The life model. All ages are in its unit.
        mission: The time for which the reliability is wanted.
        age: The age of a used or burnt-in item, for its mean remaining life and its reliability over the mission.
        pm_every: The interval at which the item is made as good as new during the mission.
        percent: Also give the age by which this percentage of the items have failed.
        planned_cost: The cost of a planned replacement.
        failure_cost: The whole cost of a failure. With both costs, the answer has the best replacement age.
        minimal_repair: Whether a failed item is repaired and keeps its age, instead of being replaced.
        discount_rate: The continuous discount rate, for each unit of age.
    """
    _require_between(0, math.inf, mission=mission, age=age, discount_rate=discount_rate, may_equal_low=True)
    _require_between(0, math.inf, pm_every=pm_every, planned_cost=planned_cost, failure_cost=failure_cost)
    _require_between(0, 100, percent=percent)
    if mission is None and pm_every is not None:
        raise ConfigError("--pm-every needs a --mission.")
    if (planned_cost is None) != (failure_cost is None):
        raise ConfigError("Give both --planned-cost and --failure-cost, or neither.")
    policy = None
    if planned_cost and failure_cost:
        policy = Policy(planned_cost, failure_cost, discount_rate, repaired_share=float(minimal_repair))
    return _at_mission(model, mission, age, pm_every) | {
        "mttf": finite(model.mean()),
        "mean_remaining_life": None if age is None else finite(model.mean_remaining_life(age)),
        "median": finite(model.median()),
        "b10": finite(model.b_life(10)),
        "b_life": finite(model.b_life(percent)) if percent else None,
        "pm": _best_replacement(model, policy),
    }


def _at_mission(model: LifeModel, mission: float | None, age: float | None, pm_every: float | None) -> Answer:
    as_new = None if mission is None else float(model.reliability(mission))
    as_used = None if age is None or mission is None else finite(model.conditional_reliability(mission, age))
    as_renewed = None if pm_every is None else finite(model.reliability_with_pm(mission, pm_every))

    def effect_of(reliability: float | None) -> str | None:
        return None if as_new is None or reliability is None else effect(as_new, reliability)

    return {
        "reliability": as_new,
        "cdf": None if mission is None else finite(model.cdf(mission)),
        "density": finite(model.density(mission)) if mission else None,
        "hazard": finite(model.hazard(mission)) if mission else None,
        "conditional_reliability": as_used,
        "burn_in": effect_of(as_used),
        "reliability_with_pm": as_renewed,
        "preventive_work": effect_of(as_renewed),
    }


def _best_replacement(model: LifeModel, policy: Policy | None) -> Answer:
    if policy is None:
        return {"verdict": "no_costs", "interval": None, "cost_rate": None}
    optimum = policy.optimum(model)
    best_age = finite(optimum.age[0])
    try:
        near_best_from, near_best_to = policy.near_best(model, best_age) if best_age else (None, None)
    except NumericalError as error:
        raise ConfigError(f"For this model, {error}.") from None
    return {
        "verdict": "replace" if best_age else "run_to_failure",
        "interval": best_age,
        "cost_rate": finite(optimum.cost_rate[0]),
        "run_to_failure_cost_rate": finite(policy.run_to_failure(model)),
        "near_best_from": near_best_from,
        "near_best_to": near_best_to,
    }


def repair(
    table: Any,
    *,
    within: float | None = None,
    confidence: float = 0.9,
    on_note: Callable[[str], object] | None = None,
    **flags: Unpack[TableFlags],
) -> Answer:
    """Maintainability, from a lognormal fit of repair times.

    Args:
        table: The repair times, in any form that `rmareport.fit` takes. A censored row is an unfinished repair.
        within: Also give the chance that a repair is finished within this time.
        confidence: The confidence of the two-sided bounds.
        on_note: A function that is told how the table was read.
        **flags: How to read the table, as for `rmareport.fit`.
    """
    from rmareport.analysis.fleet.repairs import fit_repairs
    from rmareport.ingest.loose.times import read_repair_times

    _require_between(0, math.inf, within=within)
    _require_between(0, 1, confidence=confidence)
    rows = read_repair_times(table, flags, on_note)
    is_finished = rows["upper"].is_finite().to_numpy()
    if not (rows["upper"] == rows["lower"]).filter(is_finished).all():
        raise InputError("Repair times must be exact, or censored where the repair is unfinished.")
    repairs = fit_repairs(rows["lower"].to_numpy(), is_finished, rows["count"].to_numpy().astype(float))
    if repairs is None:
        raise InputError("A fit of repair times needs at least three finished repairs, of different lengths above 0.")
    estimated = repairs.fit.estimated(confidence)
    mean = estimated.mean()
    answer: Answer = {"probability": None}
    answer |= _with_bounds(
        mu=estimated.mu(), sigma=estimated.sigma(), mean=mean, median=estimated.b_life(50), p95=estimated.b_life(95)
    )
    if within:
        unfinished = estimated.reliability(within)
        shares = (unfinished.value, unfinished.upper, unfinished.lower)
        answer |= _with_bounds(probability=Bounded(*(None if share is None else 1 - share for share in shares)))
    return answer | {
        "repair_rate": mean.reciprocal().value,
        "finished": repairs.finished,
        "unfinished": repairs.unfinished,
        "zero_length": repairs.zero_length,
    }


def zero_failure(
    *,
    time: float | None = None,
    mission: float | None = None,
    demands: int | None = None,
    failures: int = 0,
    units: int = 1,
    shape: float = 1.0,
    confidence: float = 0.9,
    target: float | None = None,
) -> Answer:
    """What running without a failure shows, or meeting demands without one.

    Args:
        time: How long each unit ran.
        mission: The time for which the reliability is wanted.
        demands: The number of demands over all units, in the place of a time.
        failures: The number of failures, if there were a few after all.
        units: How many units each ran for `time`.
        shape: The Weibull shape to assume.
        confidence: The confidence of the lower bounds, which are one-sided.
        target: Also give the test that would show this reliability.
    """
    _require_between(0, math.inf, time=time, mission=mission, demands=demands, units=units)
    _require_between(0, (demands or math.inf) + 1, failures=failures, may_equal_low=True)
    _require_between(0.05, 50, shape=shape, may_equal_low=True)
    _require_between(0, 1, confidence=confidence, target=target)
    alpha = 1 - confidence
    if demands and time is None and mission is None:
        if units != 1 or shape != 1:
            raise ConfigError("--units and --shape go with --time. Give --demands as the total over all units.")
        return _shown_by_demands(demands, failures, alpha, target)
    if time is None or demands is not None or (target and not mission):
        raise ConfigError("Give either --time and --mission, or --demands.")

    answer = _shown_by_running(time, units, failures, shape, alpha, mission)
    if target and mission:
        time_needed = rates.time_to_show(target, mission, alpha, units, shape, failures)
        answer["units_needed"] = rates.units_to_show(target, alpha, time / mission, shape, failures)
        answer |= {"time_needed": time_needed, "more_time": max(time_needed - time, 0)}
    return answer


def _shown_by_running(
    time: float, units: int, failures: int, shape: float, alpha: float, mission: float | None
) -> Answer:
    estimated = Weibayes(failures, math.log(units) + shape * math.log(time), shape).estimated(alpha)
    # A rate is constant, so with another shape there is none to give.
    rate = rates.jeffreys_rate(failures, units * time, alpha / 2) if shape == 1 else Bounded()
    return {
        "reliability_lower": estimated.reliability(mission).lower if mission else None,
        "mttf_lower": estimated.mean().lower,
        **_with_bounds(jeffreys=rate),
    }


def _shown_by_demands(demands: int, failures: int, alpha: float, target: float | None) -> Answer:
    answer = {
        "reliability_lower": rates.demand_reliability(failures, demands, alpha).lower,
        "mttf_lower": None,
        **_with_bounds(jeffreys=rates.jeffreys_chance(failures, demands, alpha / 2)),
    }
    if target:
        needed = rates.demands_to_show(target, failures, alpha)
        answer |= {"demands_needed": needed, "more_demands": max(needed - demands, 0)}
    return answer


def availability(*, mtbf: float, mttr: float) -> Answer:
    """The steady-state availability, MTBF / (MTBF + MTTR).

    Args:
        mtbf: The mean time between failures.
        mttr: The mean time to repair, in the same unit.
    """
    _require_between(0, math.inf, mtbf=mtbf)
    _require_between(0, math.inf, mttr=mttr, may_equal_low=True)
    return {"availability": mtbf / (mtbf + mttr), "unavailability": mttr / (mtbf + mttr)}


def system(
    diagram: str,
    items: Mapping[str, float | LifeModel],
    *,
    mission: float | None = None,
    mttr: Mapping[str, float] | None = None,
    target: float | None = None,
) -> Answer:
    """The reliability of a block diagram, and the importance of each of its items.

    Args:
        diagram: The diagram, such as "series(a, parallel(b, c))".
        items: A reliability or a life model for each name. A key may be a pattern, such as "pump*".
        mission: The time for which the reliability is wanted. Life models need it.
        mttr: A repair time for each name or pattern. With these, the answer has the availability.
        target: Also share this reliability among the diagram's blocks.
    """
    _require_between(0, math.inf, mission=mission)
    _require_between(0, 1, target=target)
    try:
        root = parse_diagram(diagram)
        models = _for_each_item(root, items, "model")
        repair_times = _for_each_item(root, mttr, "--mttr") if mttr else None
        _require_models_to_serve(models, mission, need_life_models=root.items if mttr else root.in_standby())
        return _solved(System(root, models), mission or 1.0, repair_times, target)
    except DiagramError as error:
        raise ConfigError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None


def _for_each_item(root: Block, given: Mapping[str, Any], what: str) -> dict[str, Any]:
    """Each item takes the value under its own name, or else under the first pattern that matches it."""
    key_of = {}
    for name in root.items:
        key = name if name in given else next((pattern for pattern in given if matches(pattern, name)), None)
        if key is None:
            raise ConfigError(f'The item "{name}" has no {what}; add {name}=....')
        key_of[name] = key
    if unused := [key for key in given if key not in key_of.values()]:
        raise ConfigError(f'The name "{unused[0]}" is not in the diagram.')
    return {name: given[key] for name, key in key_of.items()}


def _require_models_to_serve(models: Models, mission: float | None, need_life_models: list[str]) -> None:
    for name, model in models.items():
        if not isinstance(model, LifeModel) and not 0 <= model <= 1:
            raise ConfigError(f"The reliability of {name} is {model:g}, but must be from 0 to 1.")
        if isinstance(model, LifeModel) and not mission:
            raise ConfigError(f"{name[0].upper()}{name[1:]} has a life model, so give a --mission.")
    for name in need_life_models:
        if not isinstance(models[name], LifeModel):
            raise ConfigError(f"Standby and --mttr need life models; write one such as {name}=exponential(1000).")


def _solved(whole: System, mission: float, repair_times: Mapping[str, float] | None, target: float | None) -> Answer:
    root = whole.root
    life_models = {name: model for name, model in whole.models.items() if isinstance(model, LifeModel)}
    chances = whole.chances(np.array([mission]))
    importance = whole.importance(np.array([mission]))
    answer: Answer = {
        "reliability": float(chances.works[0]),
        "unreliability": float(chances.failed[0]),
        "mttf": finite(whole.mttf()) if len(life_models) == len(whole.models) else None,
        "availability": None,
        "importance": {name: finite(importance[name].birnbaum[0]) for name in root.items},
        "criticality": {name: finite(importance[name].criticality[0]) for name in root.items},
    }
    if repair_times:
        _require_between(0, math.inf, mttr=min(repair_times.values()), may_equal_low=True)
        of_items = {name: time / (life_models[name].mean() + time) for name, time in repair_times.items()}
        unavailability = steady_unavailability(root, of_items)
        answer |= {"availability": finite(1 - unavailability), "unavailability": finite(unavailability)}
    if target:
        answer["allocation"] = {}
        for block, share in allocate_reliability(root, target, dict.fromkeys(root.items, 1.0)).items():
            actual = System(block, whole.models).reliability(mission)
            answer["allocation"][str(block)] = {"share": share, "actual": actual, "misses": actual < share}
    return answer


def trend(
    table: Any,
    *,
    at: float | None = None,
    confidence: float = 0.9,
    on_note: Callable[[str], object] | None = None,
    **flags: Unpack[TableFlags],
) -> Answer:
    """The Laplace test, the power law and the mean cumulative function of repairable items.

    Args:
        table: A row for each failure, with its item and age, and for each item a row "end" at which watching stopped.
        at: The age for the mean cumulative function. By default it is the last age that was watched.
        confidence: The confidence of the two-sided bounds.
        on_note: A function that is told how the table was read.
        **flags: How to read the table, as for `rmareport.fit`.
    """
    from rmareport.analysis.groups.trends import trend_of
    from rmareport.ingest.loose.histories import read_histories
    from rmareport.results.findings import finding
    from rmareport.wording.sentences import worded

    _require_between(0, math.inf, at=at)
    _require_between(0, 1, confidence=confidence)
    history = read_histories(table, flags, on_note)
    found = trend_of(history, confidence)
    if found is None:
        raise InputError("A trend needs at least four failures.")
    last_watched = float(history.end.max())
    if at and at > last_watched:
        raise ConfigError(f"--at is {at:g}, but no item was watched beyond {last_watched:g}.")
    age = at or last_watched
    if on_note and (unwatched := history.unwatched_before(age)):
        on_note(worded(finding("mean_cumulative_has_gap", unwatched=unwatched, age=age)))
    mean_cumulative = Bounded(*(finite(row[0]) for row in history.mean_cumulative_band(np.array([age]), confidence)))
    _, standard_error = history.mean_cumulative(np.array([age]))
    return {
        "items": history.items,
        **found.model_dump(include={"failures", "laplace_z", "lewis_robinson_z", "verdict"}),
        **_with_bounds(shape=Bounded(**dict(found.shape)), scale=Bounded(**dict(found.scale))),
        "at": float(age),
        **_with_bounds(mcf=mean_cumulative),
        "mcf_standard_error": finite(standard_error[0]),
    }


def _with_bounds(**figures: Bounded) -> Answer:
    """Each figure as three keys: x, x_lower and x_upper."""
    answer: Answer = {}
    for name, figure in figures.items():
        answer |= {name: figure.value, f"{name}_lower": figure.lower, f"{name}_upper": figure.upper}
    return answer


def _require_between(low: float, high: float, *, may_equal_low: bool = False, **numbers: float | None) -> None:
    """Each number that is given must lie strictly between the two. Its keyword names its flag."""
    for name, number in numbers.items():
        if number is None or low < number < high or (may_equal_low and number == low):
            continue
        lower_limit = f"at least {low:g}" if may_equal_low else f"above {low:g}"
        limits = f"{lower_limit} and below {high:g}" if high < math.inf else lower_limit
        raise ConfigError(f"--{name.replace('_', '-')} is {number:g}, but must be a finite number {limits}.")

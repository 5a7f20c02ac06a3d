"""One question, one answer. Each function returns what `rmareport calc ... --json` prints; None is not applicable."""

import math
from collections.abc import Callable, Mapping
from typing import Any, Unpack

import numpy as np

from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import matches
from rmareport.ingest.loose.flags import TableFlags
from rmareport.stats.inference import rates
from rmareport.stats.inference.estimates import Bounded, finite
from rmareport.stats.models.model import LifeModel, effect
from rmareport.stats.policies.replacement import Policy
from rmareport.stats.systems.diagram import parse_diagram
from rmareport.stats.systems.system import System, allocate_reliability, steady_unavailability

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
    """What follows from a known model. `discount_rate` is continuous, for each unit of age."""
    _require(0, math.inf, mission=mission, age=age, discount_rate=discount_rate, may_be_low=True)
    _require(0, math.inf, pm_every=pm_every, planned_cost=planned_cost, failure_cost=failure_cost)
    _require(0, 100, percent=percent)
    if mission is None and (age is not None or pm_every is not None):
        raise ConfigError("--age and --pm-every need a --mission.")
    if (planned_cost is None) != (failure_cost is None):
        raise ConfigError("Give both --planned-cost and --failure-cost, or neither.")
    new = None if mission is None else float(model.reliability(mission))
    used = None if age is None else finite(model.conditional_reliability(mission, age))
    renewed = None if pm_every is None else finite(model.reliability_with_pm(mission, pm_every))
    pm: Answer = {"verdict": "no_costs", "interval": None, "cost_rate": None}
    if planned_cost and failure_cost:
        policy = Policy(planned_cost, failure_cost, discount_rate, repaired=float(minimal_repair))
        best, cost_rate = (finite(x[0]) for x in policy.optimum(model))
        near = policy.near_best(model, best) if best else (None, None)
        pm = {
            "verdict": "replace" if best else "run_to_failure",
            "interval": best,
            "cost_rate": cost_rate,
            "run_to_failure_cost_rate": finite(policy.run_to_failure(model)),
            "near_best_from": near[0],
            "near_best_to": near[1],
        }
    return {
        "reliability": new,
        "cdf": None if mission is None else finite(model.cdf(mission)),
        "density": finite(model.density(mission)) if mission else None,
        "hazard": finite(model.hazard(mission)) if mission else None,
        "conditional_reliability": used,
        "burn_in": None if new is None or used is None else effect(new, used),
        "reliability_with_pm": renewed,
        "preventive_work": None if new is None or renewed is None else effect(new, renewed),
        "mttf": finite(model.mean()),
        "median": finite(model.median()),
        "b10": finite(model.b_life(10)),
        "b_life": finite(model.b_life(percent)) if percent else None,
        "pm": pm,
    }


def repair(
    table: Any,
    *,
    within: float | None = None,
    confidence: float = 0.9,
    on_note: Callable[[str], object] | None = None,
    **flags: Unpack[TableFlags],
) -> Answer:
    """A lognormal fit of repair times. `table` is as for `fit`; a censored row is an unfinished repair."""
    from rmareport.analysis.fleet.repairs import fit_repairs
    from rmareport.ingest.loose.times import read_repair_times

    _require(0, math.inf, within=within)
    _require(0, 1, confidence=confidence)
    rows = read_repair_times(table, flags, on_note)
    times, count = rows["lower"].to_numpy(), rows["count"].to_numpy().astype(float)
    is_finished = rows["upper"].is_finite().to_numpy()
    if not (rows["upper"] == rows["lower"]).filter(is_finished).all():
        raise InputError("Repair times must be exact, or censored where the repair is unfinished.")
    fit = fit_repairs(times, is_finished, count)
    if fit is None:
        raise InputError("A fit of repair times needs at least three finished repairs, of different lengths above 0.")
    estimated = fit.estimated(confidence)
    figures = {
        "mu": estimated.mu(),
        "sigma": estimated.sigma(),
        "mean": estimated.mean(),
        "median": estimated.b_life(50),
        "p95": estimated.b_life(95),
    }
    if within:
        value, lower, upper = estimated.reliability(within)
        figures["probability"] = Bounded(*(None if share is None else 1 - share for share in (value, upper, lower)))
    return (
        {"probability": None}
        | _with_bounds(figures)
        | {
            "repair_rate": figures["mean"].value and 1 / figures["mean"].value,
            "finished": fit.lives.failures,
            "unfinished": fit.lives.total - fit.lives.failures,
            "zero_length": int(count[is_finished & (times == 0)].sum()),
        }
    )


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
    """What `units` that each ran for `time`, or a number of `demands`, show. The lower bounds are one-sided."""
    _require(0, math.inf, time=time, mission=mission, demands=demands, units=units)
    _require(0, (demands or math.inf) + 1, failures=failures, may_be_low=True)
    _require(0.05, 50, shape=shape, may_be_low=True)
    _require(0, 1, confidence=confidence, target=target)
    alpha = 1 - confidence
    answer: Answer = {"reliability_lower": None, "mttf_lower": None}
    if demands and time is None and mission is None:
        if units != 1 or shape != 1:
            raise ConfigError("--units and --shape go with --time. Give --demands as the total over all units.")
        answer["reliability_lower"] = rates.demand_reliability(failures, demands, alpha).lower
        answer |= _with_bounds({"jeffreys": rates.jeffreys_chance(failures, demands, alpha / 2)})
        if target:
            needed = rates.demands_to_show(target, failures, alpha)
            answer |= {"demands_needed": needed, "more_demands": max(needed - demands, 0)}
        return answer
    if time is None or demands is not None or (target and not mission):
        raise ConfigError("Give either --time and --mission, or --demands.")
    bound = rates.weibayes(failures, math.log(units) + shape * math.log(time), shape, alpha)
    answer["mttf_lower"] = bound.mean().lower
    answer["reliability_lower"] = bound.reliability(mission).lower if mission else None
    # A rate is constant, so with another shape there is none to give.
    answer |= _with_bounds(
        {"jeffreys": rates.jeffreys_rate(failures, units * time, alpha / 2) if shape == 1 else Bounded()}
    )
    if target and mission:
        each = rates.time_to_show(target, mission, alpha, units, shape, failures)
        answer["units_needed"] = rates.units_to_show(target, alpha, time / mission, shape, failures)
        answer |= {"time_needed": each, "more_time": max(each - time, 0)}
    return answer


def availability(*, mtbf: float, mttr: float) -> Answer:
    """Steady-state: MTBF / (MTBF + MTTR), with both in one unit."""
    _require(0, math.inf, mtbf=mtbf)
    _require(0, math.inf, mttr=mttr, may_be_low=True)
    return {"availability": mtbf / (mtbf + mttr), "unavailability": mttr / (mtbf + mttr)}


def system(
    diagram: str,
    items: Mapping[str, float | LifeModel],
    *,
    mission: float | None = None,
    mttr: Mapping[str, float] | None = None,
    target: float | None = None,
) -> Answer:
    """Each item has a reliability, or a life model and a `mission`. A key may be a pattern, such as "pump*"."""
    _require(0, math.inf, mission=mission)
    _require(0, 1, target=target)
    try:
        root = parse_diagram(diagram)
        models, repairs = _for_each(root.items, items, "model"), mttr and _for_each(root.items, mttr, "--mttr")
        for name, model in models.items():
            if not isinstance(model, LifeModel) and not 0 <= model <= 1:
                raise ValueError(f"the reliability of {name} is {model:g}, but must be from 0 to 1")
            if isinstance(model, LifeModel) and not mission:
                raise ValueError(f"{name} has a life model, so give a --mission")
        timed = {name: model for name, model in models.items() if isinstance(model, LifeModel)}
        if untimed := [name for name in (root.items if repairs else root.in_standby()) if name not in timed]:
            raise ValueError(f"standby and --mttr need life models; write one such as {untimed[0]}=exponential(1000)")
        whole, at = System(root, models), np.array([mission or 1.0])
        (works, fails), importance = whole.chances(at), whole.importance(at)
    except ValueError as error:
        raise ConfigError(f"{str(error)[0].upper()}{str(error)[1:]}.") from None
    answer: Answer = {
        "reliability": float(works[0]),
        "unreliability": float(fails[0]),
        "mttf": finite(whole.mttf()) if len(timed) == len(models) else None,
        "availability": None,
        "importance": {name: finite(importance[name][0][0]) for name in root.items},
        "criticality": {name: finite(importance[name][1][0]) for name in root.items},
    }
    if repairs:
        _require(0, math.inf, mttr=min(repairs.values()), may_be_low=True)
        down = steady_unavailability(root, {n: hours / (timed[n].mean() + hours) for n, hours in repairs.items()})
        answer |= {"availability": finite(1 - down), "unavailability": finite(down)}
    if target:
        shares = allocate_reliability(root, target, dict.fromkeys(root.items, 1.0))
        reached = {block: float(System(block, models).chances(at)[0][0]) for block in shares}
        answer["allocation"] = {
            str(b): {"share": s, "actual": reached[b], "misses": reached[b] < s} for b, s in shares.items()
        }
    return answer


def _for_each(names: list[str], given: Mapping[str, Any], what: str) -> dict[str, Any]:
    keys = {name: name if name in given else next((key for key in given if matches(key, name)), None) for name in names}
    if missing := [name for name, key in keys.items() if key is None]:
        raise ValueError(f'the item "{missing[0]}" has no {what}; add {missing[0]}=...')
    if spare := [key for key in given if key not in keys.values()]:
        raise ValueError(f'the name "{spare[0]}" is not in the diagram')
    return {name: given[str(key)] for name, key in keys.items()}


def trend(
    table: Any,
    *,
    at: float | None = None,
    confidence: float = 0.9,
    on_note: Callable[[str], object] | None = None,
    **flags: Unpack[TableFlags],
) -> Answer:
    """Repeated failures: a row for each, with the item's age; and for each item a row "end" at which watching
    stopped."""
    from rmareport.analysis.groups.checking import trend as test_trend
    from rmareport.ingest.loose.histories import read_histories

    _require(0, math.inf, at=at)
    _require(0, 1, confidence=confidence)
    history = read_histories(table, flags, on_note)
    found = test_trend(history, confidence)
    if found is None:
        raise InputError("A trend needs at least four failures.")
    if at and at > history.end.max():
        raise ConfigError(f"--at is {at:g}, but no item was watched beyond {history.end.max():g}.")
    when = np.array([at or history.end.max()])
    if on_note and (unseen := history.unwatched_before(when[0])):
        on_note(f"no item was watched for {unseen:g} of the first {when[0]:g}, so the MCF lacks the failures then")
    mean, lower, upper = (finite(x[0]) for x in history.mean_cumulative_band(when, confidence))
    return {
        "items": history.items,
        **found.model_dump(include={"failures", "laplace_z", "lewis_robinson_z", "verdict"}),
        **_with_bounds({name: Bounded(**dict(getattr(found, name))) for name in ("shape", "scale")}),
        "at": float(when[0]),
        **_with_bounds({"mcf": Bounded(mean, lower, upper)}),
        "mcf_standard_error": finite(history.mean_cumulative(when)[1][0]),
    }


def _with_bounds(figures: Mapping[str, Bounded]) -> Answer:
    return {
        name + ending: number
        for name, figure in figures.items()
        for ending, number in zip(("", "_lower", "_upper"), figure, strict=True)
    }


def _require(low: float, high: float, *, may_be_low: bool = False, **numbers: float | None) -> None:
    for name, number in numbers.items():
        if number is not None and not (low < number < high or (may_be_low and number == low)):
            limits = f"{'at least' if may_be_low else 'above'} {low:g}" + (
                f" and below {high:g}" if high < math.inf else ""
            )
            raise ConfigError(f"--{name.replace('_', '-')} is {number:g}, but must be a finite number {limits}.")

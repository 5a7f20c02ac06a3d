"""Analyse one group: its model, how far that can be trusted, and what to do about it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from rmareport.analysis.decisions import forecast as outlook
from rmareport.analysis.decisions.blocks import GroupBlock, as_block
from rmareport.analysis.decisions.inspection import inspection
from rmareport.analysis.decisions.replacement import MOSTLY, WearOut, advise
from rmareport.analysis.fleet.requirements import of_group
from rmareport.analysis.groups import checking as diagnostics
from rmareport.analysis.groups.cautions import cautions
from rmareport.analysis.groups.choosing import Rung, Shape, assume_shape, climb_ladder, take_given
from rmareport.analysis.groups.data import CENSORING, DROPPED, INDUCED, ON_CONDITION, GroupData, Options, Sample
from rmareport.analysis.groups.modes import by_mode
from rmareport.errors import InputError
from rmareport.results.base import Estimate
from rmareport.results.decisions import Replacement, RequirementResult
from rmareport.results.groups import Fits, GroupResult, LifeCounts, LognormalFit, ShapeScaleFit
from rmareport.stats.inference.arrival import with_dead_on_arrival
from rmareport.stats.inference.bootstrap import CALIBRATED_UP_TO, FEWEST_FAILURES, wear_out_p_value
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.regression import rank_regression
from rmareport.stats.lives import Mask, weighted_quantiles
from rmareport.stats.models.model import effect

COMMON_ON_CONDITION = 0.1  # of the lives that end in failure or on condition


@dataclass(frozen=True)
class Outcome:
    group_id: int
    result: GroupResult
    watched: pl.DataFrame | None = None
    requirements: tuple[tuple[int, RequirementResult], ...] = ()  # each with its place in the settings
    block: GroupBlock | None = None


def analyse_group(data: GroupData, options: Options, borrowed: Shape | None = None) -> Outcome:
    """A numerical breakdown costs this group its model, and never the run."""
    facts = _facts(data)
    try:
        with np.errstate(all="ignore"):
            return _analyse(data, options, borrowed, facts)
    except (ArithmeticError, ValueError, IndexError) as error:
        reason = f"The calculation broke down on these lives ({type(error).__name__}: {error})."
        pm = Replacement(verdict="not_shown", reason="There is no model to advise from.")
        return Outcome(data.group_id, GroupResult(basis="none", reason=reason, pm=pm, warnings=[reason], **facts))


def _analyse(data: GroupData, options: Options, borrowed: Shape | None, facts: dict[str, Any]) -> Outcome:
    config, sample, mission = options.config, data.sample(), facts["mission"]
    confidence = config.confidence
    rung = _rung(data, sample, options, borrowed)
    summary, model = _as_delivered(rung, data).summary(confidence, mission), rung.model(confidence)
    advising = _with_on_condition(data, options) or rung
    wear_out = _wear_out(advising, confidence)
    forestalled = 0 if advising is rung else 1 - sample.failures / advising.sample.failures
    pm = advise(data, advising, wear_out, config, forestalled)
    fits = diagnostics.family_table(rung.fits, confidence, config.bounds if rung.fit else "likelihood")
    more: dict[str, Any] = {"fits": fits, "goodness": diagnostics.goodness(rung), "wear_out_p_value": wear_out.p_value}
    if options.method != "mle" and rung.basis == "fit":
        more |= {"method": options.method, "fits": _regression_table(sample, options)}
    elif rung.fit:
        is_calibrated = config.bounds != "bootstrap" or (
            sample.lives.failures <= CALIBRATED_UP_TO and rung.fit.resamples.are_enough
        )
        more |= {"engine": rung.fit.engine, "bounds": config.bounds if is_calibrated else "likelihood"}
    if (config.correct_bias or config.bounds == "bootstrap") and rung.fit and (weibull := rung.fits.get("weibull")):
        if sample.lives.failures > CALIBRATED_UP_TO:
            more["shape_corrected"] = 1 / weibull.model.sigma
        elif weibull.resamples.are_enough:
            more["shape_corrected"] = weibull.resamples.unbiased_shape()
    if wear_out.is_shown:
        more["pattern"] = "wear_out"
    elif (
        sample.lives.failures >= FEWEST_FAILURES
        and fits.weibull
        and fits.weibull.shape.upper
        and fits.weibull.shape.upper < 1
    ):
        more["pattern"] = "early_failures"
    if model and mission and (rung.shape is None or rung.shape.source):
        more["burn_in"] = effect(model.reliability(mission), model.conditional_reliability(mission, mission / 10))
        more["preventive_work"] = effect(model.reliability(mission), model.reliability_with_pm(mission, mission / 2))
    if rung.basis == "zero_failure" and mission:
        more["zero_failure"] = diagnostics.zero_failure(data, rung, summary, mission, confidence)
    if model and data.settings.given:
        more["given"] = diagnostics.check_given(rung, model, data.settings.given.source, confidence)
    if advising is not rung:
        more["with_on_condition"] = advising.summary(confidence, mission)
    if data.is_logged:
        logged = data.lives.filter(data.column("asset_id") > 0)
        columns = (logged[name].to_numpy() for name in ("asset_id", "exposure", "has_failed"))
        more["trend"] = diagnostics.trend(diagnostics.histories(*columns), confidence)
    more["modes"], more["modes_combined"] = by_mode(data, mission, confidence, config.bounds)
    more["extrapolated"] = diagnostics.extrapolated(sample.lives, summary, mission, pm.interval.value)
    if options.is_fleet:
        is_demand = None if advising is rung else _ends_life_unplanned
        more["forecast"] = outlook.forecast(data, advising, options, is_demand)
        more["inspection"] = inspection(data, advising, confidence) if data.settings.hidden and data.is_logged else None
    result = GroupResult(**facts, **dict(summary), **more, pm=pm)
    warnings = cautions(result, is_renewed=data.repaired_share() <= MOSTLY)
    result = result.model_copy(update={"warnings": warnings})
    if not options.is_fleet:
        return Outcome(data.group_id, result)
    watched, requirements = outlook.watch_list(data, advising, pm, options), of_group(data, advising, result, config)
    return Outcome(data.group_id, result, watched, requirements, as_block(data, advising, result, config))


def _as_delivered(rung: Rung, data: GroupData) -> Rung:
    """The model with the share that is dead on arrival. Advice and forecasts are for items that work, so go without."""
    (dead, arrived), of_working = data.arrivals(), rung.estimated
    if not dead:
        return rung
    reason = f"{dead:,} of {arrived:,} were dead on arrival. Of the others: {rung.reason}"
    if of_working is None or rung.basis == "given":
        return replace(rung, reason=reason)
    return replace(rung, reason=reason, estimated=lambda c: with_dead_on_arrival(of_working(c), dead, arrived, c))


def _ends_life_unplanned(data: GroupData) -> Mask:
    return (data.column("ended_by") == ON_CONDITION) | data.where("has_failed")


def _facts(data: GroupData) -> dict[str, Any]:
    """What can be counted without a model."""
    censoring, ended_by, count = data.column("censoring"), data.column("ended_by"), data.column("count")
    counts = {name: data.total(censoring == code) for code, name in enumerate(CENSORING)}
    upper = data.column("upper")
    exits = np.where(np.isfinite(upper), upper, data.column("lower"))
    seen = np.where(data.is_known, exits, data.column("exposure"))
    is_seen = (censoring != DROPPED) & (seen > 0)
    mission = data.setting("mission", data.settings.mission)
    if mission is None and is_seen.any():
        mission = _round_down(float(weighted_quantiles(seen[is_seen], count[is_seen], 0.5)))
    return {
        "class_": data.class_,
        "component": data.component,
        "unit": data.unit,
        "clock": data.clock,
        "origin": "first_seen" if data.is_first_seen else "new",
        "lives": LifeCounts(**counts, late_entry=data.total(data.is_known & (data.column("entry") > 0))),
        "failures": data.total(ended_by < INDUCED),
        "dead_on_arrival": data.arrivals()[0],
        "induced": data.total(ended_by == INDUCED),
        "on_condition": data.total(ended_by == ON_CONDITION),
        "exposure": float(np.sort(data.column("exposure") * count).sum()),
        "running": data.total(data.where("is_running")),
        "oldest_age": float(exits[data.is_known].max()) if data.is_known.any() else None,
        "mission": mission,
    }


def _round_down(number: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = int(np.floor(np.log10(number) + 1e-9))
    return max(float(f"{digit}e{power}") for digit in (1, 2, 5) if digit * 10.0**power <= number * (1 + 1e-8))


def _rung(data: GroupData, sample: Sample, options: Options, borrowed: Shape | None) -> Rung:
    settings = data.settings
    if settings.given:
        return take_given(data, sample, settings.given)
    shape = Shape(settings.shape, "as set") if settings.shape else borrowed or Shape()
    if settings.model == "exponential":
        shape = Shape(1, "the exponential model was chosen")
    if options.forces_shape and settings.shape:
        return assume_shape(sample, shape, "The shape was chosen")
    if options.method == "mle" or sample.lives.failures < 2:
        return climb_ladder(sample, shape, options.config.bounds, settings.model)
    try:
        line = rank_regression(sample.lives, settings.model or "weibull", on_x=options.method == "rrx")
    except ValueError as error:
        raise InputError(f"{data.class_}: {error}. Use --method mle.") from None
    reason = (
        f"Rank regression on {options.method[-1].upper()}, through {sample.lives.failures:,} failures. It has "
        "no bounds."
    )
    return Rung("fit", reason, sample, lambda _: Estimated(line))


def _regression_table(sample: Sample, options: Options) -> Fits:
    weibull, lognormal, loglogistic = (
        rank_regression(sample.lives, family, on_x=options.method == "rrx")
        for family in ("weibull", "lognormal", "loglogistic")
    )
    first, last = (
        ShapeScaleFit(shape=Estimate(value=1 / m.sigma), scale=Estimate(value=np.exp(m.mu)), log_likelihood=None)
        for m in (weibull, loglogistic)
    )
    middle = LognormalFit(mu=Estimate(value=lognormal.mu), sigma=Estimate(value=lognormal.sigma), log_likelihood=None)
    return Fits(weibull=first, lognormal=middle, loglogistic=last)


def _with_on_condition(data: GroupData, options: Options) -> Rung | None:
    """Removals on condition come just before failure, so suspending many of them flatters the item."""
    removed, failed = data.column("ended_by") == ON_CONDITION, data.where("has_failed")
    if data.settings.given or removed.sum() < max(FEWEST_FAILURES, COMMON_ON_CONDITION * data.total(removed | failed)):
        return None
    rung = _rung(data, data.sample(_ends_life_unplanned(data)), options, None)
    return replace(rung, reason=f"With {removed.sum():,} removals on condition counted as failures. {rung.reason}")


def _wear_out(rung: Rung, confidence: float) -> WearOut:
    """Shown on the side that the fleet's two-sided confidence leaves: 5% for 90%. It is always the Weibull's shape."""
    lives, fit = rung.sample.lives, rung.fits.get("weibull")
    if rung.basis == "fit" and not rung.fits and lives.failures >= FEWEST_FAILURES:  # a rank regression
        fit = climb_ladder(rung.sample, Shape(), "likelihood", "weibull", is_published=False).fit
    if fit is None or lives.failures < FEWEST_FAILURES:
        return WearOut(None, False)
    p_value = wear_out_p_value(lives, fit.likelihood, fit.top, (1 - confidence) / 2)
    return WearOut(p_value, p_value <= (1 - confidence) / 2)

"""How far a group's model can be trusted: the rival families, the fit, the given model, trends and extrapolation."""

from typing import Literal

import numpy as np
from scipy import special

from rmareport.analysis.groups.choosing import Rung
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.groups import (
    ExponentialFit,
    Fits,
    GivenCheck,
    Goodness,
    LifeSummary,
    LognormalFit,
    ShapeScaleFit,
    Trend,
    ZeroFailure,
)
from rmareport.stats.inference import rates
from rmareport.stats.inference.fitting import Fit
from rmareport.stats.inference.goodness import POOR_FIT, defective_share, expected_failures, fit_p_value
from rmareport.stats.inference.recurrence import Histories
from rmareport.stats.lives import Lives
from rmareport.stats.models.model import LifeModel

DEFAULT_TARGET = 0.9
FAR_BEYOND = 2  # times the oldest age seen
_TREND_LEVEL = 0.01  # strict, because a fleet has many groups


def family_table(fits: dict[str, Fit], confidence: float, bounds: str) -> Fits:
    ranked = sorted((name for name in fits if fits[name].aicc is not None), key=lambda name: fits[name].aicc or 0)
    table: dict[str, object] = {}
    for name, fit in fits.items():
        estimated = fit.estimated(confidence, bounds)
        rank = ranked.index(name) + 1 if name in ranked else None
        shared = {"log_likelihood": fit.log_likelihood, "aicc": fit.aicc, "rank": rank}
        if name == "lognormal":
            table[name] = LognormalFit(mu=Estimate.of(estimated.mu()), sigma=Estimate.of(estimated.sigma()), **shared)
        elif name == "exponential":
            scale = Estimate.of(estimated.scale())
            table[name] = ExponentialFit(scale=scale, rate=inverse(scale), **shared)
        else:
            table[name] = ShapeScaleFit(
                shape=Estimate.of(estimated.shape()), scale=Estimate.of(estimated.scale()), **shared
            )
    return Fits.model_validate(table)


def inverse(estimate: Estimate) -> Estimate:
    value, lower, upper = (1 / x if x else None for x in (estimate.value, estimate.upper, estimate.lower))
    return Estimate(value=value, lower=lower, upper=upper)


def goodness(rung: Rung) -> Goodness:
    lives = rung.sample.lives
    p_value = fit_p_value(lives, rung.fit.model) if rung.fit else None
    if p_value is None:
        return Goodness()
    if p_value < 0.1 and lives.lower.max() > lives.upper[lives.failed].max():
        share = defective_share(lives, max(fit.log_likelihood for fit in rung.fits.values()))
        if share is not None:
            return Goodness(verdict="none_fits", p_value=p_value, defective_share=share)
    if p_value >= POOR_FIT:
        return Goodness(verdict="adequate", p_value=p_value)
    another_fits = any((fit_p_value(lives, fit.model) or 0) >= POOR_FIT for fit in rung.fits.values())
    return Goodness(verdict="poor" if another_fits else "none_fits", p_value=p_value)


def check_given(rung: Rung, model: LifeModel, source: str | None, confidence: float) -> GivenCheck:
    """By the number of failures, and with enough of them by their ages too."""
    sample = rung.sample
    if model.family == "exponential" and sample.has_unknown_ages:
        observed, expected = sample.failures, sample.exposure / float(model.mean())
    else:
        observed, expected = sample.lives.failures, expected_failures(sample.lives, model)
    if not observed and not expected > 0:
        return GivenCheck(source=source, observed_failures=0, expected_failures=None, p_value=None, verdict="unknown")
    p_value = rates.poisson_p_value(observed, expected)
    if (by_age := fit_p_value(sample.lives, model, is_fitted=False)) is not None:
        p_value = min(1.0, 2 * min(p_value, by_age))
    verdict: Literal["contradicted", "consistent"] = "contradicted" if p_value < (1 - confidence) / 2 else "consistent"
    return GivenCheck(
        source=source, observed_failures=observed, expected_failures=expected, p_value=p_value, verdict=verdict
    )


def zero_failure(data: GroupData, rung: Rung, summary: LifeSummary, mission: float, confidence: float) -> ZeroFailure:
    assert rung.shape and rung.estimated
    alpha, shape, target = 1 - confidence, rung.shape.value, data.settings.reliability_target or DEFAULT_TARGET
    # Exposure counts in missions, each raised to the shape. The bound's model has spent −ln alpha on what was seen.
    seen = -np.log(alpha) / float(rung.estimated(confidence).model.cumulative_hazard(mission))
    missing = max(np.log(alpha) / np.log(target) - seen, 0)
    running = data.where("is_running")
    ages, count = np.nan_to_num(data.column("age")[running]) / mission, data.column("count")[running]
    more_time = 0.0 if not missing else None
    if missing and running.any():
        extra = np.geomspace(1e-6, 1e6, 2)
        for _ in range(50):
            middle = np.sqrt(extra.prod())
            extra[int(count @ ((ages + middle) ** shape - ages**shape) >= missing)] = middle
        more_time = float(extra[1] * mission)
    return ZeroFailure(
        mttf_lower=summary.mttf.lower,
        reliability_lower=summary.reliability.lower,
        jeffreys_rate=Estimate.of(rates.jeffreys_rate(0, rung.sample.exposure, alpha / 2)),
        target=target,
        more_time_each=more_time,
        more_units=int(np.ceil(min(missing, 1e15) - 1e-9)),
    )


def histories(asset: np.ndarray, exposure: np.ndarray, has_failed: np.ndarray) -> Histories:
    """Each position's failures against its own time at risk. The rows are in order of asset, then time."""
    is_first = np.r_[True, asset[1:] != asset[:-1]]
    item = np.cumsum(is_first) - 1
    elapsed = np.cumsum(exposure)
    elapsed = elapsed - (elapsed - exposure)[is_first][item]
    end = elapsed[np.r_[is_first[1:], True]]
    return Histories(np.zeros(len(end)), end, item[has_failed], np.maximum(elapsed[has_failed], 0))


def trend(history: Histories, confidence: float) -> Trend | None:
    z = history.laplace() if len(history.time) >= 4 else None
    if z is None:
        return None
    # Clustered failures spread Laplace's z without any trend; Lewis and Robinson's divisor allows for that.
    variation = history.gap_variation()
    corrected = z / max(variation, 1)
    fit = history.power_law()
    estimated = fit.estimated(confidence) if fit else None
    is_shown = abs(corrected) > special.ndtri(1 - _TREND_LEVEL / 2)
    return Trend(
        failures=len(history.time),
        laplace_z=z,
        lewis_robinson_z=corrected,
        gap_variation=variation,
        verdict="no_trend" if not is_shown else "worsening" if z > 0 else "improving",
        shape=Estimate.of(estimated.shape()) if estimated else Estimate(),
        scale=Estimate.of(estimated.scale()) if estimated else Estimate(),
    )


def extrapolated(lives: Lives, summary: LifeSummary, mission: float | None, interval: float | None) -> list[str]:
    """The figures that lie far beyond the oldest age seen."""
    ages = {name: getattr(summary, name).value or getattr(summary, name).lower for name in ("mttf", "median", "b10")}
    ages |= {"reliability": mission, "interval": interval}
    return [name for name, age in ages.items() if age and lives.total and age > FAR_BEYOND * lives.exit.max()]

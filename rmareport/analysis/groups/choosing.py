"""Give every sample the best model that it can bear, and say what that rests on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from rmareport.analysis.groups.data import GroupData, Sample
from rmareport.config import Given
from rmareport.results.base import Estimate
from rmareport.results.groups import Basis, Distribution, LifeSummary
from rmareport.stats.inference.bootstrap import FEWEST_FAILURES
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.inference.fitting import Fit, by_lifelines, fit_families, fit_family, preferred
from rmareport.stats.inference.rates import log_exposure, weibayes, weibayes_draws
from rmareport.stats.lives import Array
from rmareport.stats.models.model import LifeModel
from rmareport.wording.figures import plural


@dataclass(frozen=True)
class Shape:
    value: float = 1.0
    source: str | None = None  # None: nothing is known, and a constant rate is the default


@dataclass(frozen=True)
class Rung:
    basis: Basis
    reason: str
    sample: Sample
    # The model with two-sided bounds at a confidence. A zero-failure bound is one-sided at that confidence.
    estimated: Callable[[float], Estimated] | None = None
    # Models spread as the uncertainty is, from two rows of standard normal numbers.
    draws: Callable[[Array, int], LifeModel] | None = None
    fits: dict[str, Fit] = field(default_factory=dict)
    fit: Fit | None = None  # the published one, on the first rung
    shape: Shape | None = None  # where it was assumed

    def model(self, confidence: float) -> LifeModel | None:
        """The best estimate. A zero-failure bound is none."""
        return None if self.estimated is None or self.basis == "zero_failure" else self.estimated(confidence).model

    def spread(self, normals: Array, confidence: float, lean: int = 0) -> LifeModel:
        """One model for each column of `normals`. A model without bounds is the same in all.

        Where they rest on a count of failures, a `lean` of 1 or −1 makes its worse or its better bound exact.
        """
        assert self.estimated
        if self.draws:
            return self.draws(normals, lean)
        model = self.estimated(confidence).model
        return LifeModel(model.family, np.full(normals.shape[1], model.mu), np.full(normals.shape[1], model.sigma))

    def summary(self, confidence: float, mission: float | None) -> LifeSummary:
        if self.estimated is None:
            return LifeSummary(basis=self.basis, reason=self.reason)
        estimated = self.estimated(confidence)
        model = estimated.model
        return LifeSummary(
            basis=self.basis,
            reason=self.reason,
            model=model.family,
            distribution=None
            if estimated.is_bound_only
            else Distribution(family=model.family, mu=model.mu, sigma=model.sigma),
            shape=Estimate(value=self.shape.value)
            if self.shape
            else Estimate.of(estimated.shape())
            if model.family != "lognormal"
            else Estimate(),
            scale=Estimate.of(estimated.scale()),
            mttf=Estimate.of(estimated.mean()),
            median=Estimate.of(estimated.b_life(50)),
            b10=Estimate.of(estimated.b_life(10)),
            reliability=Estimate.of(estimated.reliability(mission)) if mission else Estimate(),
        )


def climb_ladder(
    sample: Sample, shape: Shape, bounds: str, family: str | None = None, *, is_published: bool = True
) -> Rung:
    """A full fit, else an assumed shape, else a zero-failure bound. lifelines fits the models that are published."""
    lives = sample.lives
    if lives.failures < FEWEST_FAILURES:
        rung = assume_shape(sample, shape, f"{plural(lives.failures, 'failure')} of known age cannot show a shape")
        # Two failures may give the likelihood a maximum. It is shown for comparison, and nothing rests on it.
        return replace(rung, fits=fit_families(lives)) if is_published and lives.failures == 2 else rung
    if is_published or family is None:
        fits = fit_families(lives)
    else:
        fits = {family: only} if (only := fit_family(lives, family)) else {}
    chosen = family or preferred(fits)
    if chosen not in fits:
        return assume_shape(sample, shape, "The likelihood has no maximum, so these ages cannot show a shape")
    fit = fits[chosen] = by_lifelines(fits[chosen]) if is_published else fits[chosen]
    reason = f"Fitted to {plural(lives.failures, 'failure')} and {plural(lives.total - lives.failures, 'suspension')}."
    return Rung("fit", reason, sample, lambda confidence: fit.estimated(confidence, bounds), fit.draws, fits, fit)


def assume_shape(sample: Sample, shape: Shape, why: str) -> Rung:
    lives, failures = sample.lives, sample.failures
    if not failures and sample.unplaced_failures:
        return Rung("none", "Its failures lie outside the meter readings, so no age or rate can be given.", sample)
    if sample.exposure <= 0 and not lives.total:
        return Rung("none", "No time in service has been seen in which a failure would have shown.", sample)
    # Lives of unknown age say something only about a constant rate.
    uses_all = failures > lives.failures or not lives.total or (shape.value == 1 and sample.has_unknown_ages)
    if uses_all and sample.exposure > 0:
        shape = shape if shape.value == 1 else Shape()
        log_total = float(np.log(sample.exposure))
    else:
        log_total = log_exposure(lives, shape.value)
    assumed = (
        f"a shape of {shape.value:.3g} is assumed ({shape.source})" if shape.source else "a constant rate is assumed"
    )

    def draws(normals: Array, lean: int) -> LifeModel:
        return weibayes_draws(failures, log_total, shape.value, special.ndtr(normals[0]), lean)

    if not failures:
        reason = f"No failure has been seen, so there are only lower bounds; {assumed}."
        return Rung(
            "zero_failure", reason, sample, lambda c: weibayes(0, log_total, shape.value, 1 - c), draws, shape=shape
        )
    reason = f"{why}, so {assumed}" + (
        f", from all {plural(failures, 'failure')} and all the time." if uses_all else "."
    )
    if lives.ranged.any() and not uses_all:
        fit = fit_family(lives, "weibull", shape.value)
        if fit is None:
            return Rung("none", "Every item had failed by its first inspection, so no life can be estimated.", sample)
        return Rung("assumed_shape", reason, sample, fit.estimated, fit.draws, shape=shape)
    return Rung(
        "assumed_shape",
        reason,
        sample,
        lambda confidence: weibayes(failures, log_total, shape.value, (1 - confidence) / 2),
        draws,
        shape=shape,
    )


def given_model(given: Given, in_unit: Callable[[float | str], float]) -> LifeModel:
    if given.mttf is not None:
        return LifeModel.exponential(in_unit(given.mttf))
    if given.mu is not None and given.sigma is not None:
        return LifeModel.lognormal(given.mu, given.sigma)
    assert given.shape is not None and given.scale is not None
    return (LifeModel.weibull if given.family == "weibull" else LifeModel.loglogistic)(
        given.shape, in_unit(given.scale)
    )


def take_given(data: GroupData, sample: Sample, given: Given) -> Rung:
    model = given_model(given, lambda span: data.setting("given", span) or 0)
    fits = fit_families(sample.lives) if sample.lives.failures >= FEWEST_FAILURES else {}
    reason = f"Given{f' by {given.source}' if given.source else ' in the settings'}, and not estimated from this fleet."
    return Rung("given", reason, sample, lambda _: Estimated(model), fits=fits)

"""The second stage: give a group the best model that its lives can bear.

A given model comes first. Otherwise it is a full fit, or else an assumed shape, or else a bound from no failures.
"""

import math
from dataclasses import dataclass, replace

from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.data import GroupData, Options, Sample
from rmareport.analysis.groups.meaning import early_failures_of, meaning_of
from rmareport.config import Given
from rmareport.errors import InputError
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import LifeSummary
from rmareport.stats.inference.by_lifelines import by_lifelines
from rmareport.stats.inference.compound.evidence import clearly_better_compound
from rmareport.stats.inference.compound.fit import CompoundFit
from rmareport.stats.inference.fit import FEWEST_FAILURES, Fit
from rmareport.stats.inference.fitting import fit_families, fit_family, preferred
from rmareport.stats.inference.location_scale.fit import LocationScaleFit, fit_location_scale
from rmareport.stats.inference.pooling import ShapeWeights, fit_pooled, shape_evidence
from rmareport.stats.inference.regression import obstacle_to_regression, rank_regression
from rmareport.stats.inference.weibayes import Weibayes
from rmareport.stats.models.families import COMPOUND_FAMILIES, REFERENCE_FAMILY, family_named
from rmareport.wording.sentences import worded

# Removals on condition get a model of their own once they are this share of the lives that end unplanned.
_COMMON_ON_CONDITION = 0.1
# Above this share of failures repaired, a group counts as one that is repaired rather than renewed.
MOSTLY_REPAIRED = 0.5
# Two failures are enough to draw a line through, and may give the likelihood a maximum.
_FEWEST_FOR_A_LINE = 2


@dataclass(frozen=True)
class ModelChoice:
    """The `published` model is of the failures as they were logged, and `summary` holds its figures.

    Removals on condition come just before a failure, so suspending many of them flatters the item. Where they are
    common, a second model counts them as failures.
    """

    published: ChosenModel
    summary: LifeSummary
    with_on_condition: ChosenModel | None

    @property
    def advising(self) -> ChosenModel:
        """The model that advice and forecasts come from."""
        return self.with_on_condition or self.published


def choose_model(
    data: GroupData,
    mission: float | None,
    options: Options,
    borrowed_shape: AssumedShape | None,
    shape_prior: ShapeWeights | None = None,
) -> ModelChoice:
    """The `shape_prior` is for the model that advice comes from, which must be a Weibull."""
    published, with_on_condition = own_models(data, options, borrowed_shape)
    if shape_prior and with_on_condition:
        with_on_condition = _with_pooled_shape(with_on_condition, shape_prior)
    elif shape_prior:
        published = _with_pooled_shape(published, shape_prior)
    published = _refitted_by_lifelines(published)
    with_on_condition = with_on_condition and _refitted_by_lifelines(with_on_condition)
    summary = published.summary(options.config.confidence, mission, data.arrivals)
    if published.is_compound:
        summary = _with_meaning(summary, published, data, options.config.confidence)
    return ModelChoice(published, summary, with_on_condition)


def own_models(
    data: GroupData, options: Options, borrowed_shape: AssumedShape | None = None
) -> tuple[ChosenModel, ChosenModel | None]:
    """The model to publish, and any that counts removals on condition, before pooling and without their bounds."""
    return _best_model(data, data.sample(), options, borrowed_shape), _model_with_on_condition(data, options)


def _refitted_by_lifelines(chosen: ChosenModel) -> ChosenModel:
    """lifelines fits the model that is used, if it has that model. It has no pooled or compound one."""
    if chosen.basis != "fit" or not isinstance(chosen.estimator, LocationScaleFit):
        return chosen
    fit = by_lifelines(chosen.estimator)
    return replace(chosen, estimator=fit, fits=chosen.fits | {fit.model.family: fit})


def _with_pooled_shape(alone: ChosenModel, prior: ShapeWeights) -> ChosenModel:
    lives, own_fit = alone.sample.lives, alone.full_fit
    pooled = fit_pooled(lives, shape_evidence(lives, own_fit).weights * prior.weights)
    fitted = alone if own_fit else _with_full_fit(alone.sample, pooled, alone.bounds, alone.fits)
    own_shape = own_fit.model.shape if own_fit else None
    reason = finding("shape_is_pooled", reason=fitted.reason, own_shape=own_shape, failures=prior.failures)
    return replace(fitted, estimator=pooled, reason=reason, pooled_failures=prior.failures)


def _with_meaning(summary: LifeSummary, compound: ChosenModel, data: GroupData, confidence: float) -> LifeSummary:
    estimated = compound.estimated(confidence)
    lives = compound.sample.lives
    early = early_failures_of(estimated, lives)
    return summary.with_fields(early_failures=early, meaning=worded(meaning_of(estimated, early, lives, data)))


def _model_with_on_condition(data: GroupData, options: Options) -> ChosenModel | None:
    removals = int(data.ended_by("on_condition").sum())
    unplanned = data.total(data.counted_as_failed(counts_on_condition=True))
    if data.settings.given or removals < max(FEWEST_FAILURES, _COMMON_ON_CONDITION * unplanned):
        return None
    chosen = _best_model(data, data.sample(counts_on_condition=True), options, borrowed_shape=None)
    return replace(chosen, reason=finding("counts_on_condition", removals=removals, reason=chosen.reason))


def _best_model(data: GroupData, sample: Sample, options: Options, borrowed_shape: AssumedShape | None) -> ChosenModel:
    settings = data.settings
    if settings.given:
        return _given_model(data, sample, settings.given)
    shape = _shape_to_assume(data, borrowed_shape)
    if options.forces_shape and settings.shape:
        return _with_assumed_shape(sample, shape, finding("shape_was_chosen"))
    if options.method != "mle" and sample.lives.failures >= _FEWEST_FOR_A_LINE:
        return _regression_line(data, sample, options)
    return _best_of_all_families(sample, shape, options.config.bounds, settings.model, _compounds_to_try(data, sample))


def _compounds_to_try(data: GroupData, sample: Sample) -> tuple[str, ...]:
    """Only true ages can show them. An item that is repaired stays the same item, so it has only competing modes."""
    if data.is_first_seen:
        return ()
    return ("competing",) if sample.repaired_share > MOSTLY_REPAIRED else COMPOUND_FAMILIES


def _shape_to_assume(data: GroupData, borrowed: AssumedShape | None) -> AssumedShape:
    """The shape that is used if the lives cannot show one."""
    settings = data.settings
    if settings.model and family_named(settings.model).is_memoryless:
        return AssumedShape(1, finding("shape_of_chosen_family", family=settings.model))
    if settings.shape:
        return AssumedShape(settings.shape, finding("shape_as_set"))
    return borrowed or AssumedShape()


def _best_of_all_families(
    sample: Sample, shape: AssumedShape, bounds: str, family: str | None, compounds: tuple[str, ...]
) -> ChosenModel:
    """Fit and compare the families. `family` is used if it has a fit."""
    lives = sample.lives
    if lives.failures < FEWEST_FAILURES:
        # The fits of two failures are shown for comparison, and nothing rests on them.
        fits = fit_families(lives) if lives.failures == _FEWEST_FOR_A_LINE else {}
        return replace(_without_full_fit(sample, shape), fits=fits)
    fits = fit_families(lives, also=family)
    chosen = family if family in fits else preferred(fits)
    if chosen is None:
        return _without_full_fit(sample, shape)
    weibull = fits.get(REFERENCE_FAMILY)
    if chosen != family and weibull and (compound := clearly_better_compound(fits[chosen], weibull, compounds)):
        return _with_full_fit(sample, compound, bounds, fits | {compound.model.family: compound})
    return _with_full_fit(sample, fits[chosen], bounds, fits)


def model_in_family(sample: Sample, family: str, shape: AssumedShape, bounds: str = "likelihood") -> ChosenModel:
    """The quick choice, for a failure mode or a back-test: only this family is fitted, and not by lifelines."""
    fit = fit_family(sample.lives, family) if sample.lives.failures >= FEWEST_FAILURES else None
    if isinstance(fit, CompoundFit):
        fit = replace(fit, is_rough=True)
    elif family in COMPOUND_FAMILIES:
        return model_in_family(sample, REFERENCE_FAMILY, shape, bounds)
    return _with_full_fit(sample, fit, bounds, {family: fit}) if fit else _without_full_fit(sample, shape)


def _with_full_fit(sample: Sample, fit: Fit, bounds: str, fits: dict[str, Fit]) -> ChosenModel:
    lives = sample.lives
    reason = finding("fitted", failures=lives.failures, suspensions=lives.total - lives.failures)
    return ChosenModel("fit", reason, sample, fit, bounds, fits)


def _without_full_fit(sample: Sample, shape: AssumedShape) -> ChosenModel:
    failures = sample.lives.failures
    why = finding("too_few_for_a_shape", failures=failures) if failures < FEWEST_FAILURES else finding("no_maximum")
    return _with_assumed_shape(sample, shape, why)


def _with_assumed_shape(sample: Sample, shape: AssumedShape, why: Finding) -> ChosenModel:
    if not sample.failures and sample.unmetered_failures:
        return ChosenModel("none", finding("failures_outside_readings"), sample)
    if sample.exposure <= 0 and not sample.lives.total:
        return ChosenModel("none", finding("no_time_in_service"), sample)

    uses_unknown_ages = _needs_unknown_ages(sample, shape)
    if uses_unknown_ages and sample.exposure > 0:
        shape = shape if shape.value == 1 else AssumedShape()
        weibayes = Weibayes(sample.failures, math.log(sample.exposure), shape.value)
    else:
        weibayes = replace(Weibayes.of(sample.lives, shape.value), failures=sample.failures)
    assumption = finding("shape_is_assumed", shape=shape.value, source=shape.source)
    if not sample.failures:
        reason = finding("nothing_has_failed", assumption=assumption)
        return ChosenModel("zero_failure", reason, sample, weibayes, assumed_shape=shape)

    all_failures = sample.failures if uses_unknown_ages else None
    reason = finding("rests_on_assumption", why=why, assumption=assumption, all_failures=all_failures)
    if uses_unknown_ages or not sample.lives.ranged.any():
        return ChosenModel("assumed_shape", reason, sample, weibayes, assumed_shape=shape)
    # Weibayes' formula needs exact ages, so for failures in ranges the likelihood is maximised with the shape held.
    fit = fit_location_scale(sample.lives, REFERENCE_FAMILY, shape.value)
    if fit is None:
        return ChosenModel("none", finding("all_failed_by_first_inspection"), sample)
    return ChosenModel("assumed_shape", reason, sample, fit, assumed_shape=shape)


def _needs_unknown_ages(sample: Sample, shape: AssumedShape) -> bool:
    """Lives of unknown age say something only about a constant rate.

    They are used if that is the shape anyway, or if leaving them out would leave out a failure, or everything.
    """
    if shape.value == 1 and sample.has_unknown_ages:
        return True
    return sample.failures > sample.lives.failures or not sample.lives.total


def _regression_line(data: GroupData, sample: Sample, options: Options) -> ChosenModel:
    family = data.settings.model or REFERENCE_FAMILY
    if obstacle := obstacle_to_regression(sample.lives, family):
        raise InputError(f"{data.class_}: {obstacle}. Use --method mle.")
    on_x = options.method == "rrx"
    reason = finding("regression_line", axis="X" if on_x else "Y", failures=sample.lives.failures)
    return ChosenModel("fit", reason, sample, rank_regression(sample.lives, family, on_x=on_x))


def _given_model(data: GroupData, sample: Sample, given: Given) -> ChosenModel:
    model = given.life_model(lambda span: data.setting_in_unit("given", span) or 0)
    fits = fit_families(sample.lives) if sample.lives.failures >= FEWEST_FAILURES else {}
    return ChosenModel("given", finding("model_was_given", source=given.source), sample, model, fits=fits)

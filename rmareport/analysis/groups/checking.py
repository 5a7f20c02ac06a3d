"""The third stage: what a group's model shows about ageing, and how far it can be trusted."""

from typing import Literal

from rmareport.analysis.groups.choosing import ModelChoice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.comparison import compare_families
from rmareport.analysis.groups.data import Arrivals, GroupData, Options, Sample
from rmareport.analysis.groups.demonstration import zero_failure_demonstration
from rmareport.analysis.groups.meaning import shows_wear
from rmareport.analysis.groups.modes import fit_each_mode
from rmareport.analysis.groups.trends import trend_in_log
from rmareport.config import Config
from rmareport.results.groups import Fits, GivenCheck, Goodness, LifeSummary, ModelChecks
from rmareport.stats.inference.compound.evidence import clearly_better_compound
from rmareport.stats.inference.fit import CALIBRATED_UP_TO, FEWEST_FAILURES, RegularFit
from rmareport.stats.inference.goodness import POOR_FIT, expected_failures, fit_p_value
from rmareport.stats.inference.location_scale.fit import LocationScaleFit, fit_location_scale
from rmareport.stats.inference.rates import poisson_p_value
from rmareport.stats.inference.sampled import SampledFit
from rmareport.stats.inference.wear_out import wear_out_p_value
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import Effect, LifeModel, effect
from rmareport.stats.numerics import risk_on_one_side

# A figure is an extrapolation if it lies beyond this many times the oldest age seen.
_FAR_BEYOND = 2
# Beside a plain model, a defective share is sought only where the fit's p-value is below this.
_DOUBTFUL_FIT = 0.1
# This share of the mission is tried as a burn-in. Preventive work is tried as so many items serving it in turn.
_BURN_IN_SHARE = 0.1
_ITEMS_IN_TURN = 2


def check_model(data: GroupData, choice: ModelChoice, mission: float | None, options: Options) -> ModelChecks:
    config = options.config
    published = choice.published
    fit = published.full_fit
    fits = compare_families(published, options)
    wear_out_p = _wear_out_p_value(choice.advising, config.confidence)
    burn_in, preventive_work = _effects_of_measures(published, data.arrivals, mission, config.confidence)
    modes, modes_combined = fit_each_mode(data, mission, config.confidence, config.bounds)
    second_model = choice.with_on_condition
    return ModelChecks(
        method=options.method if published.basis == "fit" else "mle",
        engine=fit.engine if fit else None,
        bounds=_bounds_used(published),
        fits=fits,
        goodness=goodness_of_fit(published),
        shape_corrected=_unbiased_shape(published, config),
        wear_out_p_value=wear_out_p,
        pattern=_pattern(choice, wear_out_p, fits, config.confidence),
        burn_in=burn_in,
        preventive_work=preventive_work,
        extrapolated=_extrapolated_figures(published.sample.lives, choice.summary, mission),
        zero_failure=zero_failure_demonstration(data, choice, mission, config.confidence),
        given=_check_given(data, published, config.confidence),
        modes=modes,
        modes_combined=modes_combined,
        with_on_condition=second_model.summary(config.confidence, mission) if second_model else None,
        trend=trend_in_log(data, config.confidence),
    )


def _bounds_used(chosen: ChosenModel) -> str | None:
    """The method that was asked for, unless that is a bootstrap which this sample does not get."""
    return chosen.full_fit.bounds_used(chosen.bounds) if chosen.full_fit else None


def _reference_fit(chosen: ChosenModel) -> LocationScaleFit | None:
    """The Weibull fit of the same lives. Whatever the family, statements about the shape are about the Weibull's."""
    lives = chosen.sample.lives
    if lives.failures < FEWEST_FAILURES:
        return None
    is_regression_line = chosen.basis == "fit" and chosen.full_fit is None
    fit = fit_location_scale(lives, REFERENCE_FAMILY) if is_regression_line else chosen.fits.get(REFERENCE_FAMILY)
    return fit if isinstance(fit, LocationScaleFit) else None


def _wear_out_p_value(chosen: ChosenModel, confidence: float) -> float | None:
    weibull = _reference_fit(chosen)
    return wear_out_p_value(weibull, risk_on_one_side(confidence)) if weibull else None


def _pattern(
    choice: ModelChoice, wear_out_p: float | None, fits: Fits, confidence: float
) -> Literal["wear_out", "early_failures", "not_shown"]:
    advising = choice.advising
    if isinstance(advising.full_fit, SampledFit):
        if shows_wear(advising.estimated(confidence)):
            return "wear_out"
    elif wear_out_p is not None and wear_out_p <= risk_on_one_side(confidence):
        return "wear_out"
    if choice.summary.early_failures:
        return "early_failures"
    lives = choice.published.sample.lives
    highest_shape = fits.weibull.parameters["shape"].upper if fits.weibull else None
    if lives.failures >= FEWEST_FAILURES and highest_shape and highest_shape < 1:
        return "early_failures"
    return "not_shown"


def _unbiased_shape(chosen: ChosenModel, config: Config) -> float | None:
    """The Weibull shape without its small-sample bias, if that was asked for and the model is a plain fit."""
    is_wanted = config.correct_bias or config.bounds == "bootstrap"
    weibull = _reference_fit(chosen) if is_wanted and isinstance(chosen.full_fit, RegularFit) else None
    if weibull is None:
        return None
    if weibull.lives.failures > CALIBRATED_UP_TO:
        return float(weibull.model.shape)
    return weibull.resamples.unbiased_shape() if weibull.resamples.are_enough else None


def _effects_of_measures(
    chosen: ChosenModel, arrivals: Arrivals, mission: float | None, confidence: float
) -> tuple[Effect, Effect] | tuple[None, None]:
    """What a burn-in does to the reliability at the mission, and what preventive renewal does.

    A burn-in also weeds out the items that are dead on arrival, while a renewal risks putting one in.
    """
    model = chosen.model(confidence)
    if not (model and mission and chosen.knows_ageing):
        return None, None
    working = 1 - arrivals.dead / arrivals.arrived if arrivals.dead and chosen.basis != "given" else 1
    as_new = working * model.reliability(mission)
    burnt_in = model.conditional_reliability(mission, _BURN_IN_SHARE * mission)
    renewed = working**_ITEMS_IN_TURN * model.reliability_with_pm(mission, mission / _ITEMS_IN_TURN)
    return effect(as_new, burnt_in), effect(as_new, renewed)


def goodness_of_fit(chosen: ChosenModel) -> Goodness:
    lives = chosen.sample.lives
    fit = chosen.full_fit
    p_value = fit_p_value(lives, fit.model) if fit else None
    if fit is None or p_value is None:
        return Goodness()
    share = fit.model.further[0] if fit.model.definition.has_survivors else None
    if not share and p_value < _DOUBTFUL_FIT and (missed_share := _defective_share_passed_over(chosen)):
        return Goodness(verdict="none_fits", p_value=p_value, defective_share=missed_share)
    if p_value >= POOR_FIT:
        return Goodness(verdict="adequate", p_value=p_value, defective_share=share)
    another_fits = any((fit_p_value(lives, other.model) or 0) >= POOR_FIT for other in chosen.fits.values())
    return Goodness(verdict="poor" if another_fits else "none_fits", p_value=p_value, defective_share=share)


def _defective_share_passed_over(chosen: ChosenModel) -> float | None:
    """A group that was held to a plain family may clearly have a defective share all the same."""
    weibull = chosen.fits.get(REFERENCE_FAMILY)
    best = max(chosen.fits.values(), key=lambda fit: fit.log_likelihood)
    defective = clearly_better_compound(best, weibull, ("defective",)) if weibull and not chosen.is_compound else None
    return defective.model.further[0] if defective else None


def _check_given(data: GroupData, chosen: ChosenModel, confidence: float) -> GivenCheck | None:
    """Test a given model by the number of failures, and by their ages too if there are enough of them."""
    if data.settings.given is None:
        return None
    source = data.settings.given.source
    model = chosen.model_or_bound(confidence)
    observed, expected = _observed_and_expected_failures(chosen.sample, model)
    if not observed and not expected > 0:
        return GivenCheck(source=source, observed_failures=0, expected_failures=None, p_value=None, verdict="unknown")
    p_value = poisson_p_value(observed, expected)
    if (p_value_of_ages := fit_p_value(chosen.sample.lives, model, is_fitted=False)) is not None:
        p_value = min(1.0, 2 * min(p_value, p_value_of_ages))  # This is Bonferroni's correction for two tests.
    return GivenCheck(
        source=source,
        observed_failures=observed,
        expected_failures=expected,
        p_value=p_value,
        verdict="contradicted" if p_value < risk_on_one_side(confidence) else "consistent",
    )


def _observed_and_expected_failures(sample: Sample, model: LifeModel) -> tuple[int, float]:
    """Lives of unknown age can test only a model in which age does not matter."""
    if model.definition.is_memoryless and sample.has_unknown_ages:
        return sample.failures, sample.exposure / float(model.mean())
    return sample.lives.failures, expected_failures(sample.lives, model)


def _extrapolated_figures(lives: Lives, summary: LifeSummary, mission: float | None) -> list[str]:
    age_of = {
        "mttf": summary.mttf.value or summary.mttf.lower,
        "median": summary.median.value or summary.median.lower,
        "b10": summary.b10.value or summary.b10.lower,
        "reliability": mission,
    }
    return [figure for figure, age in age_of.items() if is_extrapolation(age, lives)]


def is_extrapolation(age: float | None, lives: Lives) -> bool:
    return bool(age and lives.total and age > _FAR_BEYOND * lives.exit.max())

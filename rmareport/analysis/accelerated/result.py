"""The result of one group of an accelerated test. Its life figures are those at the conditions of use, or unknown."""

from dataclasses import dataclass, replace
from typing import Literal

from rmareport.analysis.accelerated.advice import advice_at_use, advice_without_model
from rmareport.analysis.accelerated.cautions import stress_cautions
from rmareport.analysis.accelerated.choosing import fit_regressions, obstacle_to_fit
from rmareport.analysis.accelerated.data import StressTest
from rmareport.analysis.accelerated.relation import describe_relation, reference_of
from rmareport.analysis.groups.checking import is_extrapolation
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.comparison import parameters_of
from rmareport.analysis.groups.counting import count_lives
from rmareport.config import Config
from rmareport.results.acceleration import Acceleration
from rmareport.results.base import Estimate
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import FamilyFit, Fits, Goodness, GroupCounts, GroupResult, LifeSummary, ModelChecks
from rmareport.stats.inference.accelerated.checks import wear_out_p_value
from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.inference.accelerated.levels import stress_levels
from rmareport.stats.inference.goodness import POOR_FIT, fit_p_value
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.numerics import Array, NumericalError, numerical_failures, risk_on_one_side
from rmareport.wording.sentences import worded

# These parameters are the same under every stress.
_SHAPE_PARAMETERS = ("shape", "sigma")
# Beyond e to this power, ages or their squares overflow.
_FURTHEST_MU = 300


@dataclass(frozen=True)
class StressOutcome:
    """A group's result, and what it takes to draw it."""

    result: GroupResult
    test: StressTest
    regression: Regression | None = None


def analyse_test(test: StressTest, config: Config) -> StressOutcome:
    counts = count_lives(test.group)
    if obstacle := obstacle_to_fit(test):
        return _without_model(test, counts, obstacle)
    try:
        with numerical_failures():
            regression, fits = fit_regressions(test)
            if regression is None:
                return _without_model(test, counts, finding("regression_has_no_maximum"))
            if test.use is not None and not abs(regression.mu(test.use[None])[0]) < _FURTHEST_MU:
                return _without_model(test, counts, finding("use_is_out_of_range"))
            return StressOutcome(_result(test, counts, regression, fits, config), test, regression)
    except NumericalError as error:
        return _without_model(test, counts, finding("calculation_broke_down", cause=str(error)))


def _without_model(test: StressTest, counts: GroupCounts, why: Finding) -> StressOutcome:
    result = GroupResult(
        **dict(counts),
        basis="none",
        reason=worded(why),
        pm=advice_without_model(test.group),
        acceleration=Acceleration(covariates=list(test.covariates)),
        warnings=[worded(why)],
        findings=[why],
    )
    return StressOutcome(result, test)


def _result(
    test: StressTest, counts: GroupCounts, regression: Regression, fits: dict[str, Regression], config: Config
) -> GroupResult:
    levels = stress_levels(regression)
    reference = reference_of(test, levels)
    acceleration = describe_relation(test, regression, levels, counts.mission, config)
    chosen = _chosen_model(test, regression, reference, config)
    summary = chosen.summary(config.confidence, counts.mission, test.group.arrivals)
    checks = _checks(chosen, regression, fits, _compared(test, fits, reference, config), config)

    if test.use is None:
        summary = LifeSummary(basis=summary.basis, reason=summary.reason, model=summary.model, shape=summary.shape)
        advice = advice_without_model(test.group)
    else:
        verdicts = (acceleration.common_shape.verdict, acceleration.life_stress.verdict)
        is_contradicted = "contradicted" in verdicts or checks.goodness.is_poor
        advice = advice_at_use(test.group, chosen, checks, config.confidence, is_contradicted=is_contradicted)
        ages = {"mttf": summary.mttf.value, "median": summary.median.value, "b10": summary.b10.value}
        ages |= {"reliability": counts.mission, "interval": advice.interval.value}
        checks = checks.with_fields(extrapolated=_extrapolated(ages, chosen.sample.lives, acceleration))

    cautions = stress_cautions(test, regression, acceleration, summary, checks)
    return GroupResult(
        **dict(counts),
        **dict(summary),
        **dict(checks),
        pm=advice,
        acceleration=acceleration,
        warnings=[worded(caution) for caution in cautions],
        findings=cautions,
    )


def _chosen_model(test: StressTest, regression: Regression, x: Array, config: Config) -> ChosenModel:
    """The model under the stresses `x`. Its sample is the test's lives, moved to those stresses."""
    fit = regression.fit_at(x)
    shape = test.group.settings.shape
    reason = finding(
        "fitted_to_stresses",
        failures=test.lives.failures,
        suspensions=test.lives.total - test.lives.failures,
        assumed_shape=shape,
        use=[[each.column, each.at, each.unit] for each in test.covariates if each.at is not None],
    )
    sample = replace(test.group.sample(), lives=fit.lives)
    if shape:
        assumed = AssumedShape(shape, finding("shape_as_set"))
        return ChosenModel("assumed_shape", reason, sample, fit, config.bounds, assumed_shape=assumed)
    return ChosenModel("fit", reason, sample, fit, config.bounds)


def _compared(test: StressTest, fits: dict[str, Regression], x: Array, config: Config) -> Fits:
    """Each family's regression, ranked by AICc. Without conditions of use, only its shape is known."""
    aicc_of = {family: fit.aicc for family, fit in fits.items() if fit.aicc is not None}
    rank_of = {family: rank for rank, family in enumerate(sorted(aicc_of, key=aicc_of.__getitem__), 1)}
    rows = {}
    for family, fit in fits.items():
        parameters = parameters_of(fit.fit_at(x).estimated(config.confidence, config.bounds))
        if test.use is None:
            parameters |= {name: Estimate() for name in parameters if name not in _SHAPE_PARAMETERS}
        rows[family] = FamilyFit(
            log_likelihood=fit.log_likelihood, aicc=fit.aicc, rank=rank_of.get(family), **parameters
        )
    return Fits(**rows)


def _checks(
    chosen: ChosenModel, regression: Regression, fits: dict[str, Regression], compared: Fits, config: Config
) -> ModelChecks:
    wear_out_p = wear_out_p_value(fits[REFERENCE_FAMILY]) if REFERENCE_FAMILY in fits else None
    return ModelChecks(
        engine=regression.engine,
        bounds=config.bounds,
        fits=compared,
        goodness=_goodness(chosen.sample.lives, chosen, config.confidence),
        wear_out_p_value=wear_out_p,
        pattern=_pattern(wear_out_p, config.confidence),
    )


def _goodness(moved_lives: Lives, chosen: ChosenModel, confidence: float) -> Goodness:
    """If the regression is right, the lives that it has moved to one set of stresses are of one distribution."""
    p_value = fit_p_value(moved_lives, chosen.model_or_bound(confidence))
    if p_value is None:
        return Goodness()
    return Goodness(verdict="adequate" if p_value >= POOR_FIT else "poor", p_value=p_value)


def _pattern(wear_out_p: float | None, confidence: float) -> Literal["wear_out", "early_failures", "not_shown"]:
    risk = risk_on_one_side(confidence)
    if wear_out_p is None or risk < wear_out_p < 1 - risk:
        return "not_shown"
    return "wear_out" if wear_out_p <= risk else "early_failures"


def _extrapolated(ages: dict[str, float | None], moved_lives: Lives, acceleration: Acceleration) -> list[str]:
    """Far from the tested stresses, every figure is an extrapolation. Otherwise it is judged by the moved lives."""
    is_far = acceleration.is_far_extrapolation
    return [figure for figure, age in ages.items() if age and (is_far or is_extrapolation(age, moved_lives))]

"""What a compound model says of the items, in words; and which of them fail early."""

from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import EarlyFailures
from rmareport.stats.inference.estimates import Estimated
from rmareport.stats.lives import Lives
from rmareport.stats.models.compound import early_part, main_part
from rmareport.stats.models.early import age_at_hazard_ratio, early_age, early_share
from rmareport.stats.models.families.failure_free import failure_free_period

# Early failures must be over by this share of the oldest age seen.
_WELL_BEFORE = 0.5
# An early population that is more than this share is simply the main way in which the items fail.
_MINORITY = 0.5
# A population fails early, and is not just shorter-lived, if it is nearly gone by this share of the others' median.
_SOON = 0.25
# And by then, the share of the others that has failed must be below this many times its own share.
_OUTNUMBERING = 0.5
# After a failure-free period the shape is at least 1 by design, so the risk is said to go on rising only above this.
_CLEARLY_RISING = 1.2
# A bathtub's early failures are shown if even their lower bound is this share of the items.
_LEAST_EARLY_SHARE = 1e-4


def early_failures_of(estimated: Estimated, lives: Lives) -> EarlyFailures | None:
    model = estimated.model
    if model.family not in ("mixture", "defective", "competing"):
        return None
    early = EarlyFailures(share=Estimate.of(estimated.figure(early_share)), within=_early_age_as_seen(estimated, lives))
    if model.family == "competing":
        return early if (early.share.lower or 0) > _LEAST_EARLY_SHARE else None
    within = early_age(model)
    if within >= _WELL_BEFORE * lives.exit.max() or (model.family == "mixture" and model.further[0] > _MINORITY):
        return None
    if model.family == "defective":
        return early
    others = main_part(model)
    stands_out = others.cdf(within) < _OUTNUMBERING * model.further[0]
    return early if stands_out and within < _SOON * others.median() else None


def _early_age_as_seen(estimated: Estimated, lives: Lives) -> Estimate:
    """Of failures that were found at the first inspection, it is known only that they came before it."""
    within = Estimate.of(estimated.figure(early_age))
    first_seen = float(lives.upper.min())
    return Estimate(value=first_seen, upper=first_seen) if (within.value or 0) < first_seen else within


def shows_wear(estimated: Estimated) -> bool:
    """Whether a compound model's risk is shown to rise in the end."""
    definition = estimated.model.definition
    if estimated.model.family == "failure_free":
        return True
    return not definition.has_survivors and _is_shape_above_one(estimated)


def _is_shape_above_one(estimated: Estimated) -> bool:
    return (estimated.shape().lower or 0) > 1


def meaning_of(estimated: Estimated, early: EarlyFailures | None, lives: Lives, data: GroupData) -> Finding:
    model = estimated.model
    main = main_part(model)
    wears_out = _is_shape_above_one(estimated)
    oldest = float(lives.exit.max())

    def age(value: float | None) -> Finding:
        return finding("age_to_act_at", age=None if value is None else float(value), unit=data.unit, clock=data.clock)

    if model.family == "failure_free":
        goes_on_rising = (estimated.shape().lower or 0) > _CLEARLY_RISING
        return finding("means_failure_free", period=age(failure_free_period(model)), wears_out=goes_on_rising)
    if model.family == "defective":
        return finding(
            "means_defective",
            share=model.further[0],
            within=age(_early_age_as_seen(estimated, lives).value),
            oldest=age(oldest),
        )
    if model.family == "competing":
        takes_over = age(age_at_hazard_ratio(model, 1))
        if early:
            return finding("means_bathtub", share=early.share.value, within=age(early.within.value), later=takes_over)
        return finding("means_two_modes", later=takes_over, wears_out=wears_out)

    if main.median() > oldest:
        the_rest = finding("rest_outlast", oldest=age(oldest))
    else:
        the_rest = finding("rest_fail_around", median=age(main.median()), wears_out=wears_out)
    if early:
        return finding("means_early_population", share=model.further[0], within=age(early.within.value), rest=the_rest)
    shorter_median = age(early_part(model, *model.further[1:]).median())
    return finding("means_two_populations", share=model.further[0], median=shorter_median, rest=the_rest)

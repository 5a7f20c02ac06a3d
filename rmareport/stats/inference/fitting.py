"""Fit families to a sample by maximum likelihood, and choose among them."""

from rmareport.stats.inference.compound.fit import fit_compound
from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.location_scale.fit import fit_location_scale
from rmareport.stats.inference.numerical.fit import fit_numerically
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import COMPARED_FAMILIES, COMPOUND_FAMILIES, REFERENCE_FAMILY, family_named
from rmareport.stats.models.family import LogLocationScale

# Another family replaces the Weibull only if its AICc is lower by this much, so that the data are 20 times as likely.
CLEARLY_BETTER = 6.0
# If this share had failed by the oldest age seen, the lives themselves show the mean...
_SEEN_NEARLY_WHOLE = 0.95
# ...and a family whose mean is over this many times the Weibull's is not believed.
_UNBELIEVABLE_MEAN = 1.5


def fit_family(lives: Lives, family: str) -> Fit | None:
    """The fit, or None if the likelihood has no maximum."""
    if isinstance(family_named(family), LogLocationScale):
        return fit_location_scale(lives, family)
    if family in COMPOUND_FAMILIES:
        weibull = fit_location_scale(lives, REFERENCE_FAMILY)
        return fit_compound(weibull, family) if weibull else None
    return fit_numerically(lives, family)


def fit_families(lives: Lives, also: str | None = None) -> dict[str, Fit]:
    """The fits that exist, of the families that are always compared and of the one named by `also`."""
    families = dict.fromkeys([*COMPARED_FAMILIES, also or REFERENCE_FAMILY])
    return {family: fit for family in families if (fit := fit_family(lives, family))}


def preferred(fits: dict[str, Fit]) -> str | None:
    """The Weibull, unless another family is clearly better. One with a fixed shape never is."""
    reference = fits.get(REFERENCE_FAMILY)
    rivals = [name for name, fit in fits.items() if fit.free_parameters > 1 and _has_believable_mean(fit, reference)]

    def score(family: str) -> float:
        head_start = CLEARLY_BETTER / 2 if family == REFERENCE_FAMILY else 0
        return fits[family].log_likelihood + head_start

    return max(rivals, key=score, default=None)


def _has_believable_mean(fit: Fit, reference: Fit | None) -> bool:
    """A long-tailed family can match the short lives best, and still have a mean far above what whole lives show."""
    if reference is None or reference.model.cdf(fit.lives.lower.max()) < _SEEN_NEARLY_WHOLE:
        return True
    return not fit.model.mean() > _UNBELIEVABLE_MEAN * reference.model.mean()

"""Whether the lives clearly call for a compound model in place of a plain one.

The χ² test does not hold here. A plain model lies on the edge of each compound family, where the second part's
parameters mean nothing, and the search picks the luckiest of their values. So the critical gains come from simulation:
`python benchmarks/false_compounds.py` measures how often a plain model's samples exceed them.
"""

import numpy as np

from rmareport.stats.inference.compound.fit import fit_compound
from rmareport.stats.inference.compound.likelihood import CondensedLikelihood
from rmareport.stats.inference.fit import Fit
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.families.failure_free import failure_free_period
from rmareport.stats.models.model import LifeModel

# Samples of one Weibull gain this much in ln L by chance about once in a hundred. A defective share leaves the MTTF
# unknown, so it is held to once in a thousand.
CRITICAL_GAINS = {"defective": 5.5, "failure_free": 3.2, "competing": 4.5, "mixture": 9.0}
# Among the families that pass, each further parameter must gain this much.
_GAIN_FOR_A_PARAMETER = 3.0
_FAILURES_FOR_A_PARAMETER = 4
# Dates without a time, or a log that merges failures close together, make a short lull at the start of every life. A
# failure-free period must be longer than so many of the ages' finest steps, and than this share of the median life.
_STEPS_IN_PERIOD = 3
_LEAST_PERIOD = 0.05
# A few items that seem to last for ever have more likely left service unrecorded. So the defective are at most these.
_MOST_DEFECTIVE = 0.9


def clearly_better_compound(plain: Fit, weibull: Fit, families: tuple[str, ...]) -> Fit | None:
    """The best of these families, if it beats the `plain` fit by more than chance would."""
    lives = plain.lives
    candidates = [family for family in families if _has_enough_failures(lives, family)]
    if not candidates:
        return None
    likelihood = CondensedLikelihood.of(lives)
    best = None
    for family in candidates:
        needed = plain.log_likelihood + CRITICAL_GAINS[family]
        if best:
            further_parameters = len(family_named(family).parameters) - best.free_parameters
            needed = max(needed, best.log_likelihood + _GAIN_FOR_A_PARAMETER * further_parameters)
        fit = fit_compound(weibull, family, needed, likelihood)
        if fit and not _may_come_from_the_records(lives, fit.model):
            best = fit
    return best


def _has_enough_failures(lives: Lives, family: str) -> bool:
    parameters = len(family_named(family).parameters)
    distinct_ages = len(np.unique(lives.upper[lives.failed]))
    return lives.failures >= _FAILURES_FOR_A_PARAMETER * parameters and distinct_ages > parameters


def _may_come_from_the_records(lives: Lives, model: LifeModel) -> bool:
    if model.family == "defective":
        return bool(model.further[0] > _MOST_DEFECTIVE)
    if model.family != "failure_free":
        return False
    median = min(model.median(), lives.exit.max())
    return bool(failure_free_period(model) < max(_STEPS_IN_PERIOD * lives.finest_step, _LEAST_PERIOD * median))

"""Whether a model fits, by a likelihood-ratio test that is valid under any censoring and late entry.

The ages are cut into bands with equal numbers of failures, and the model's hazard may be multiplied by a free factor
in each. If that raises the likelihood by more than chance would, the model has the wrong form.
"""

import numpy as np
from scipy import optimize, special

from rmareport.stats.lives import Array, Lives, weighted_quantiles
from rmareport.stats.models.model import LifeModel, quietly

FEWEST_FAILURES = 10
POOR_FIT = 0.01


@quietly
def fit_p_value(lives: Lives, model: LifeModel, *, is_fitted: bool = True) -> float | None:
    """None where there are too few failures, or too few distinct ages, to tell."""
    if lives.failures < FEWEST_FAILURES:
        return None
    edges, has_empty_tail = _band_edges(lives)
    # The band after the last failure is empty by construction, and what it adds is χ² on two degrees of freedom.
    freedom = len(edges) - 1 - is_fitted + has_empty_tail
    if len(edges) < 4:
        return None
    limits = model.cumulative_hazard(edges)

    def by_band(start: Array, end: Array) -> Array:
        before, after = model.cumulative_hazard(start)[:, None], model.cumulative_hazard(end)[:, None]
        return np.maximum(np.minimum(after, limits[1:]) - np.maximum(before, limits[:-1]), 0)

    survived = lives.count @ by_band(lives.entry, lives.lower)
    exact = np.bincount(np.searchsorted(edges, lives.upper[lives.exact]) - 1, lives.count[lives.exact], len(edges) - 1)
    ranges, count = by_band(lives.lower[lives.ranged], lives.upper[lives.ranged]), lives.count[lives.ranged]

    def log_likelihood(factors: Array) -> float:
        within = count @ np.log(-np.expm1(-ranges @ factors))
        return float(special.xlogy(exact, factors).sum() - survived @ factors + within)

    factors, exposure = np.ones(len(survived)), np.maximum(survived + count @ ranges, 1e-300)
    for _ in range(300 if len(count) else 1):  # EM, on the events that a Poisson process would have had in each range
        previous = factors
        factors = (exact + factors * ((count / -np.expm1(-ranges @ factors)) @ ranges)) / exposure
        if np.abs(factors - previous).max() < 1e-3:
            break
    gain = log_likelihood(factors) - log_likelihood(np.ones(len(factors)))
    return float(special.chdtrc(freedom, 2 * max(gain, 0))) if np.isfinite(gain) else 0.0


def _band_edges(lives: Lives) -> tuple[Array, bool]:
    ages, weights = lives.upper[lives.failed], lives.count[lives.failed]
    bands = int(np.clip(lives.failures // 6, 3, 8))
    distinct = np.unique(ages)
    index = np.unique(np.searchsorted(distinct, weighted_quantiles(ages, weights, np.arange(1, bands) / bands)))
    index = index[index < len(distinct) - 1]
    inner = distinct[index] if lives.ranged.any() else (distinct[index] + distinct[index + 1]) / 2
    has_tail = bool(lives.lower.max() > distinct[-1])
    return np.r_[0, inner, distinct[-1:] if has_tail else [], np.inf], has_tail


@quietly
def expected_failures(lives: Lives, model: LifeModel) -> float:
    """The model's cumulative hazard over the time each item was at risk; its mean is the number of failures."""
    survived = model.cumulative_hazard(lives.lower) - model.cumulative_hazard(lives.entry)
    width = model.cumulative_hazard(lives.exit) - model.cumulative_hazard(lives.lower)
    until_failure = np.where(width > 1e-9, 1 - width / np.expm1(np.minimum(width, 700)) * (width < 700), width / 2)
    return float(lives.count @ (survived + until_failure))


@quietly
def defective_share(lives: Lives, best_log_likelihood: float) -> float | None:
    """The share of items that can fail at all, where R = 1 − p + p·(a Weibull) beats the best single family by far.

    The likelihood ratio must reach the 0.1% point of χ² on one degree of freedom.
    """
    ages = np.log(lives.upper[lives.failed])
    centre, spread = np.average(ages, weights=lives.count[lives.failed]), max(float(ages.std()), 0.01)

    def deviance(x: Array) -> float:
        share, model = special.expit(x[0]), LifeModel("weibull", centre + x[1] * spread, spread * np.exp(x[2]))
        entry, lower, upper = (1 - share * model.cdf(t) for t in (lives.entry, lives.lower, lives.upper))
        chance = np.where(lives.exact, share * model.density(lives.lower), lower - np.where(lives.failed, upper, 0))
        return float(np.nan_to_num(-2 * lives.count @ np.log(chance / entry), nan=1e300))

    start = special.logit(min(1.1 * lives.failures / lives.total, 0.9))
    best = optimize.minimize(deviance, [start, 0.3, -0.2], method="Nelder-Mead", options={"xatol": 1e-3, "fatol": 1e-3})
    is_better = -2 * best_log_likelihood - best.fun > special.chdtri(1, 0.001)
    return float(special.expit(best.x[0])) if is_better and best.x[0] < 3 else None

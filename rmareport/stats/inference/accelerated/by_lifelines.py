"""Have lifelines fit the regression that is published, starting from the maximum that is already known."""

import warnings
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from rmareport.stats.inference.accelerated.fit import Regression
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings

# lifelines has reached the maximum if its ln L is this near for each failure, and each standardised coefficient too.
_SAME_LOG_LIKELIHOOD = 1e-9
_SAME_COEFFICIENT = 2e-5
# Among ranges, lifelines takes a suspension for a range up to an age at which its derivatives overflow. So that range
# is ended where the cumulative hazard has grown by this much, which leaves e^-50 of its chance out.
_HAZARD_TO_CERTAIN_FAILURE = 50


class _Fitter(NamedTuple):
    """A class of lifelines, and its names for the scale and the shape. It fits ln shape times `shape_sign`."""

    name: str
    scale: str
    shape: str
    shape_sign: int


_FITTERS = {
    "weibull": _Fitter("WeibullAFTFitter", "lambda_", "rho_", 1),
    "lognormal": _Fitter("LogNormalAFTFitter", "mu_", "sigma_", -1),
    "loglogistic": _Fitter("LogLogisticAFTFitter", "alpha_", "beta_", 1),
}


def lifelines_has(regression: Regression) -> bool:
    """Its accelerated failure time models cannot hold the shape, and so none of them is exponential."""
    return regression.family in _FITTERS and not regression.is_shape_fixed


@ignoring_float_warnings
def by_lifelines(regression: Regression) -> Regression:
    """The same regression with lifelines' parameters, if lifelines has the model and reaches the maximum."""
    point = _fitted(regression) if lifelines_has(regression) else None
    if point is None:
        return regression
    shortfall = regression.log_likelihood - regression.log_likelihood_of(regression.lives, point)
    distance = np.abs(point[:-1] / point[-1] - regression.point[:-1] / regression.shape).max()
    is_at_maximum = shortfall < _SAME_LOG_LIKELIHOOD * regression.lives.failures and distance < _SAME_COEFFICIENT
    return replace(regression, point=point, engine="lifelines") if is_at_maximum else regression


def _fitted(regression: Regression) -> Array | None:
    """The point that lifelines finds, or None if it fails."""
    import lifelines
    from lifelines.exceptions import ConvergenceError

    names = _FITTERS[regression.family]
    stresses = pl.DataFrame({f"x{place:03}": x for place, x in enumerate(regression.design[:, 1:].T)}).to_pandas()
    intercept, *slopes = regression.point[:-1] / regression.shape
    # lifelines searches on stresses that it has divided by their spread, and puts the intercept after them.
    start = {
        names.scale: np.r_[slopes * stresses.std().to_numpy(), intercept],
        names.shape: np.array([names.shape_sign * np.log(regression.shape)]),
    }
    fitter = getattr(lifelines, names.name)()
    fitter._create_initial_point = lambda *_: start  # Its own start comes from a slow fit without the stresses.

    lives = regression.lives
    frame = stresses.assign(exact=lives.exact, count=lives.count)
    options = {"event_col": "exact", "entry_col": "entry", "weights_col": "count"}
    entry, lower, upper = _ages_near_one(regression)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if (lives.failed & ~lives.exact).any():
                frame = frame.assign(entry=entry, lower=lower, upper=upper)
                fitter.fit_interval_censoring(frame, "lower", "upper", **options)
            else:
                fitter.fit(frame.assign(entry=entry, lower=lower), "lower", **options)
    except (ConvergenceError, ValueError, TypeError, np.linalg.LinAlgError):
        return None
    shape = np.exp(names.shape_sign * fitter.params_[names.shape]["Intercept"])
    return np.r_[fitter.params_[names.scale][["Intercept", *stresses.columns]].to_numpy() * shape, shape]


def _ages_near_one(regression: Regression) -> tuple[Array, Array, Array]:
    """The entries and both bounds, in units of the typical failure's age, and with no bound at 0 or infinity."""
    lives = regression.lives
    models = regression.models(lives.x)
    surely_failed = models.age_at_hazard(models.cumulative_hazard(lives.lower) + _HAZARD_TO_CERTAIN_FAILURE)
    unit = np.exp(regression.standardising.centre)
    upper = np.where(lives.failed, lives.upper, surely_failed)
    return lives.entry / unit, np.maximum(lives.lower / unit, TINY), upper / unit

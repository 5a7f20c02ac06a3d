"""Have lifelines fit the regression whose ratios are published, starting from the maximum that is already known.

Its errors are not used. Its Weibull regression cannot cluster them by asset, and the robust errors of its Cox
regression overlook late entry.
"""

import warnings

import numpy as np

from rmareport.stats.inference.levels.regression import Regression
from rmareport.stats.numerics import ignoring_float_warnings

# lifelines has reached the maximum if its ln L is this near for each failure.
_SAME_LOG_LIKELIHOOD = 1e-9
# It takes seconds over more lives than this, only to confirm the same maximum.
_MOST_LIVES = 20_000
# It refuses an age of 0 as the lower end of a range. Ages are in units of the scale, so this one is as good as 0.
_NEARLY_NEW = 1e-20


@ignoring_float_warnings
def regression_by_lifelines(fit: Regression) -> Regression | None:
    """The same fit with lifelines' parameters, or None if lifelines does not reach the maximum."""
    if fit.lives.levels < 2 or len(fit.lives.level) > _MOST_LIVES:
        return None
    parameters = _fitted(fit)
    if parameters is None:
        return None
    refit = Regression(fit.lives, parameters)
    shortfall = fit.log_likelihood - refit.log_likelihood
    return refit if shortfall < _SAME_LOG_LIKELIHOOD * fit.lives.failures.sum() else None


def _fitted(start: Regression) -> np.ndarray | None:
    import pandas as pd  # type: ignore[import-untyped]
    from lifelines import WeibullAFTFitter
    from lifelines.exceptions import ConvergenceError

    lives = start.lives
    others = {f"level_{level:03}": (lives.level == level).astype(float) for level in range(1, lives.levels)}
    table = pd.DataFrame(others | {"lower": np.maximum(lives.lower, _NEARLY_NEW), "entry": lives.entry})
    table["count"] = lives.count
    # lifelines divides each column by its standard deviation, and takes the starting point on that scale.
    effects = (start.log_scales[1:] - start.log_scales[0]) * table[list(others)].std().to_numpy()
    initial_point = np.r_[effects, start.log_scales[0], np.log(start.shape)]
    options = {"entry_col": "entry", "weights_col": "count", "initial_point": initial_point}
    fitter = WeibullAFTFitter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if lives.is_ranged.any():
                fitter.fit_interval_censoring(table.assign(upper=lives.upper), "lower", "upper", **options)
            else:
                fitter.fit(table.assign(failed=np.isfinite(lives.upper)), "lower", "failed", **options)
    except (ConvergenceError, ValueError, TypeError, np.linalg.LinAlgError):
        return None
    of_scale = fitter.params_["lambda_"]
    shape = np.exp(fitter.params_["rho_"]["Intercept"])
    return np.r_[shape * (of_scale["Intercept"] + np.r_[0, of_scale[list(others)]]), shape]

"""Have lifelines fit the model that is published, starting from the maximum that is already known."""

import itertools
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rmareport.stats.inference.fit import Fit
from rmareport.stats.inference.location_scale.fit import LocationScaleFit
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import family_named
from rmareport.stats.models.family import LogLocationScale
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings

# lifelines has reached the maximum if its ln L is this near for each failure, and its ln scale this near.
_SAME_LOG_LIKELIHOOD = 1e-9
_SAME_MU = 2e-5


def lifelines_has(family: str) -> bool:
    definition = family_named(family)
    return isinstance(definition, LogLocationScale) and definition.lifelines_fitter is not None


@ignoring_float_warnings
def by_lifelines(fit: Fit) -> Fit:
    """The same fit with lifelines' parameters, if lifelines has the family and reaches the maximum."""
    if not (isinstance(fit, LocationScaleFit) and lifelines_has(fit.model.family)):
        return fit
    # lifelines converges best on ages near 1, so it is given them in units of the fitted scale.
    unit = fit.model.scale
    lives = fit.lives
    rescaled = _fitted(Lives(lives.entry / unit, lives.lower / unit, lives.upper / unit, lives.count), fit.model)
    if rescaled is None:
        return fit
    model = LifeModel(rescaled.family, float(fit.model.mu + rescaled.mu), float(rescaled.sigma))
    shortfall = fit.log_likelihood - fit.log_likelihood_of(model)
    is_at_maximum = shortfall < _SAME_LOG_LIKELIHOOD * max(1, lives.failures) and abs(rescaled.mu) < _SAME_MU
    return replace(fit, model=model, engine="lifelines") if is_at_maximum else fit


def _fitted(lives: Lives, start: LifeModel) -> LifeModel | None:
    """What lifelines finds from the model with the shape of `start` and a scale of 1, or None if it fails."""
    import lifelines
    from lifelines.exceptions import ConvergenceError

    family = start.definition
    assert isinstance(family, LogLocationScale) and family.lifelines_fitter
    fitter = getattr(lifelines, family.lifelines_fitter)()
    fitter._scipy_fit_callback = _skip_first_search()
    start_by_name = dict(zip(family.lifelines_parameters, family.arguments_at_unit_scale(start.sigma), strict=True))
    initial_point = np.array([start_by_name[name] for name in fitter._fitted_parameter_names])
    options = {"entry": lives.entry, "weights": lives.count, "initial_point": initial_point, "timeline": [1.0]}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if lives.ranged.any():
                fitter.fit_interval_censoring(lives.lower, lives.upper, **options)
            else:
                fitter.fit(lives.lower, lives.exact, **options)
        return LifeModel.of(start.family, *(getattr(fitter, name) for name in family.lifelines_parameters))
    except (ConvergenceError, ValueError, TypeError, np.linalg.LinAlgError):
        return None


def _skip_first_search() -> Callable[[Array], None]:
    """lifelines runs Nelder-Mead to find a start for L-BFGS-B. That is most of its time, and the start is known."""
    steps = itertools.count()

    def callback(_: Array) -> None:
        if next(steps) == 0:
            raise StopIteration

    return callback

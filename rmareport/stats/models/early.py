"""The early failures of a compound model: what share of the items they take, and by what age nearly all have come."""

import numpy as np

from rmareport.stats.models.compound import early_part, main_part
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Values, bisect, ignoring_float_warnings

# "Nearly all" is this percentage.
_NEARLY_ALL = 90
# The age is sought from e to minus this power of the bathtub's floor, and found to about six digits.
_SEARCHED_LOG_RANGE = 40
_HALVINGS = 26


@ignoring_float_warnings
def early_share(model: LifeModel) -> Values:
    """In a bathtub, the early failures are those in excess of the rate at its floor."""
    if model.family == "competing":
        floor = _floor_of_bathtub(model)
        return np.nan_to_num(-np.expm1(-_excess_hazard(model, floor, floor)))
    return model.further[0]


@ignoring_float_warnings
def early_age(model: LifeModel) -> Values:
    if model.family == "mixture":
        return early_part(model, *model.further[1:]).b_life(_NEARLY_ALL)
    if model.family == "defective":
        return main_part(model).b_life(_NEARLY_ALL)
    floor = _floor_of_bathtub(model)
    wanted = _NEARLY_ALL / 100 * _excess_hazard(model, floor, floor)

    def is_reached(log_age: Values) -> Values:
        return _excess_hazard(model, np.exp(log_age), floor) >= wanted

    return np.nan_to_num(np.exp(bisect(is_reached, np.log(floor) - _SEARCHED_LOG_RANGE, np.log(floor), _HALVINGS)[1]))


@ignoring_float_warnings
def age_at_hazard_ratio(model: LifeModel, ratio: Values) -> Values:
    """The age at which the main one of two competing modes has `ratio` times the hazard of the early one."""
    early, main = early_part(model, *model.further), main_part(model)
    at_scale = early.hazard(main.scale) / main.hazard(main.scale)
    return main.scale * (ratio * at_scale) ** (1 / (main.shape - early.shape))


def _floor_of_bathtub(model: LifeModel) -> Values:
    """The age at which the hazard is lowest. It is NaN unless one mode's hazard falls and the other's rises."""
    early_shape = model.further[0]
    is_bathtub = (early_shape < 1) & (model.shape > 1)
    return age_at_hazard_ratio(model, np.where(is_bathtub, (1 - early_shape) / (model.shape - 1), np.nan))


def _excess_hazard(model: LifeModel, age: Values, floor: Values) -> Values:
    return model.cumulative_hazard(age) - model.hazard(floor) * age

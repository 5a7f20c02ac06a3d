"""The gamma family: f(t) = x^(shape − 1) · e^(−x) / (Γ(shape) · scale), with x = t / scale.

With a whole shape, it is the life of an item that fails at its shape-th shock, where shocks come a scale apart on
average. The mean is shape · scale. The hazard rises if the shape is above 1 and falls if it is below, but either way it
levels off at 1 / scale.
"""

import numpy as np
from scipy import special

from rmareport.stats.models.family import Family
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Values

# Beyond this cumulative hazard R(t) is about to underflow, so the far tail is worked in logarithms.
_FAR_TAIL_HAZARD = 600.0
# So far out, this many terms of the continued fraction, and this many of Newton's steps, give full precision.
_FRACTION_TERMS = 12
_NEWTON_STEPS = 8


class Gamma(Family):
    title = "gamma"

    def cumulative_hazard(self, model: LifeModel, age: Values) -> Values:
        shape, x = np.broadcast_arrays(model.shape, age / model.scale)
        # Of F and R, the smaller one is computed, since the other is too near 1 to hold its digits.
        share_failed = special.gammainc(shape, x)
        hazard = np.array(-np.log1p(-share_failed))
        is_late = share_failed > 0.5
        hazard[is_late] = -np.log(special.gammaincc(shape[is_late], x[is_late]))
        is_far = (hazard > _FAR_TAIL_HAZARD) & np.isfinite(x)
        if is_far.any():
            hazard[is_far] = _far_tail(shape[is_far], x[is_far])[0]
        return hazard[()]

    def age_at_hazard(self, model: LifeModel, cumulative_hazard: Values) -> Values:
        shape, hazard = np.broadcast_arrays(model.shape, cumulative_hazard)
        is_early = hazard < np.log(2)
        x = np.empty(hazard.shape)
        x[is_early] = special.gammaincinv(shape[is_early], -np.expm1(-hazard[is_early]))
        x[~is_early] = special.gammainccinv(shape[~is_early], np.exp(-hazard[~is_early]))
        is_far = (hazard > _FAR_TAIL_HAZARD) & np.isfinite(hazard)
        if is_far.any():
            x[is_far] = _x_in_far_tail(shape[is_far], hazard[is_far])
        return x * model.scale

    def log_density(self, model: LifeModel, age: Values) -> Values:
        return _log_density(model.shape, age / model.scale) - model.mu

    def log_mean(self, model: LifeModel) -> Values:
        return model.mu + np.log(model.shape)

    def hazard_ever_rises(self, model: LifeModel) -> bool:
        return bool(model.shape > 1)

    def has_constant_hazard(self, model: LifeModel) -> bool:
        return bool(model.shape == 1)

    def limiting_hazard(self, model: LifeModel) -> Values:
        return 1 / model.scale


def _log_density(shape: Values, x: Values) -> Values:
    return special.xlogy(shape - 1, x) - x - special.gammaln(shape)


def _far_tail(shape: Values, x: Values) -> tuple[Values, Values]:
    """The cumulative hazard and the hazard, from Legendre's continued fraction for the incomplete gamma function."""
    fraction = x - shape + 2 * _FRACTION_TERMS + 1
    for term in range(_FRACTION_TERMS, 0, -1):
        fraction = x - shape + 2 * term - 1 - term * (term - shape) / fraction
    hazard = fraction / x
    return np.log(hazard) - _log_density(shape, x), hazard


def _x_in_far_tail(shape: Values, cumulative_hazard: Values) -> Values:
    """Invert `_far_tail` by Newton's method, starting from an x that is known to be too high."""
    x = shape + np.sqrt(2 * shape * cumulative_hazard) + cumulative_hazard
    for _ in range(_NEWTON_STEPS):
        reached, hazard = _far_tail(shape, x)
        x = x - (reached - cumulative_hazard) / hazard
    return x


FAMILY = Gamma()

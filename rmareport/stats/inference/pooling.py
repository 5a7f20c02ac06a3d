"""Pool the Weibull shape across sibling groups, as far as their lives agree. Each keeps its own scale.

The logarithms of the siblings' shapes are taken to be spread normally, about a centre and by an amount that the lives
themselves show. Any one sibling may also be a stranger, whose shape has nothing to do with the others'.

Every array of weights here has one for each of `LOG_SHAPES`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import interpolate, special

from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.inference.fit import FEW_FAILURES, Fit
from rmareport.stats.inference.location_scale.fit import LocationScaleFit
from rmareport.stats.inference.location_scale.likelihood import Likelihood, centred_log
from rmareport.stats.inference.location_scale.newton import SCALE_ONLY, Maximum, maximise
from rmareport.stats.inference.sampled import SampledFit
from rmareport.stats.lives import Lives
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings

LOG_SHAPES = np.linspace(np.log(0.1), np.log(30), 229)
# A likelihood is computed at these shapes, and interpolated between them.
_COMPUTED_LOG_SHAPES = LOG_SHAPES[::6]
# These standard deviations of the siblings' ln shape are equally likely beforehand: from alike to unrelated.
_SPREADS = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
_STRANGER_CHANCE = 0.05
# A stranger's shape, like the siblings' centre, is likely to lie from 0.3 to 9.
_USUAL_LOG_SHAPE = 0.5
_USUAL_SPREAD = 0.85
# Siblings agree if they leave less than this share of a stranger's spread.
_AGREEING = 0.6
# A group keeps its own fit if its lives make it this likely to be a stranger.
_LIKELY_STRANGER = 0.7
# A shape below the first of these saves next to nothing. A group has signs of wear if its own lives leave less than
# the second as the chance of such a shape, and its siblings would hide them if they added the third to that chance.
_LEAST_WEAR = 1.2
_SIGN_OF_WEAR = 0.25
_HIDING = 0.05
_DRAWS = 1000


@dataclass(frozen=True)
class ShapeWeights:
    """How likely each shape is, on the evidence of so many failures."""

    weights: Array
    failures: int


@ignoring_float_warnings
def shape_evidence(lives: Lives, weibull: Fit | None) -> ShapeWeights:
    """The likelihood of each shape, with the scale at its best. `weibull` is the lives' own fit, if they have one."""
    if lives.failures >= FEW_FAILURES and isinstance(weibull, LocationScaleFit):
        error = weibull.maximum.standard_steps(is_shape_fixed=False)[1, 1] / weibull.model.shape
        return ShapeWeights(normal_weights(np.log(weibull.model.shape), error), lives.failures)
    profile = _with_shapes_held(lives, Likelihood.of(lives, REFERENCE_FAMILY), _COMPUTED_LOG_SHAPES).derivatives.value
    # Fitting the scale flatters high shapes, by one failure's worth if all lives are complete, and by next to nothing
    # if few are. One group can bear that bias, but it would add up over many siblings.
    bias = lives.failures / lives.total * _COMPUTED_LOG_SHAPES
    relative = np.fmax(profile - bias - np.nanmax(profile - bias), np.log(TINY))
    between = interpolate.PchipInterpolator(_COMPUTED_LOG_SHAPES, relative)(LOG_SHAPES)
    return ShapeWeights(np.exp(between), lives.failures)


def normal_weights(centre: float, spread: float) -> Array:
    """A spread below the grid's step counts as that step."""
    weights = np.exp(-0.5 * ((LOG_SHAPES - centre) / max(spread, LOG_SHAPES[1] - LOG_SHAPES[0])) ** 2) + TINY
    return weights / weights.sum()


@ignoring_float_warnings
def priors_from_siblings(siblings: Sequence[ShapeWeights]) -> list[ShapeWeights]:
    """For each of the siblings, what all the others say of its shape."""
    families = _shapes_in_each_family()
    chance_of_lives = np.log(np.array([each.weights for each in siblings]) @ families.T + TINY)
    log_prior = np.log(np.tile(normal_weights(_USUAL_LOG_SHAPE, _USUAL_SPREAD), len(_SPREADS)))
    given_the_others = special.softmax(log_prior + chance_of_lives.sum(axis=0) - chance_of_lives, axis=1)
    failures = sum(each.failures for each in siblings)
    return [
        ShapeWeights(weights, failures - each.failures)
        for weights, each in zip(given_the_others @ families, siblings, strict=True)
    ]


@cache
def _shapes_in_each_family() -> Array:
    """A row of weights for each spread and centre that a family of siblings may have."""
    relatives = np.array([normal_weights(centre, spread) for spread in _SPREADS for centre in LOG_SHAPES])
    return (1 - _STRANGER_CHANCE) * relatives + _STRANGER_CHANCE * normal_weights(_USUAL_LOG_SHAPE, _USUAL_SPREAD)


def do_siblings_help(own: ShapeWeights, prior: ShapeWeights) -> bool:
    """They do not if they disagree among themselves, or if this group's own lives set it apart from them."""
    for_a_stranger = normal_weights(_USUAL_LOG_SHAPE, _USUAL_SPREAD)
    do_they_agree = _spread(prior.weights) < _AGREEING * _spread(for_a_stranger)
    chance_of_stranger = _STRANGER_CHANCE * (own.weights @ for_a_stranger) / (own.weights @ prior.weights)
    # To miss wear costs far more than to suspect it wrongly, so siblings may not talk a group out of its own signs.
    no_wear_alone = _chance_of_no_wear(own.weights * for_a_stranger)
    no_wear_pooled = _chance_of_no_wear(own.weights * prior.weights)
    would_hide_wear = no_wear_alone < _SIGN_OF_WEAR and no_wear_pooled > no_wear_alone + _HIDING
    return bool(do_they_agree and chance_of_stranger < _LIKELY_STRANGER and not would_hide_wear)


def _spread(weights: Array) -> float:
    return float(np.ptp(_log_shapes_at(weights, np.array([0.25, 0.75]))))


def _chance_of_no_wear(weights: Array) -> float:
    return float(weights[np.log(_LEAST_WEAR) > LOG_SHAPES].sum() / weights.sum())


@dataclass(frozen=True, kw_only=True)
class PooledFit(SampledFit):
    """The model has the median of the shapes, and the scale that fits the group's own lives best with it."""

    likelihood: Likelihood
    shape_weights: Array

    @ignoring_float_warnings
    def sample_posterior(self) -> LifeModel:
        """With its shape held, a model's expected number of failures has a gamma distribution."""
        shape_shares, count_shares = special.ndtr(standard_normals(_DRAWS))
        log_shapes = _log_shapes_at(self.shape_weights, shape_shares)
        computed = np.linspace(log_shapes.min(), log_shapes.max(), len(_COMPUTED_LOG_SHAPES))
        held = _with_shapes_held(self.lives, self.likelihood, computed)
        # The information is the number of failures, if their ages are exact.
        a, information = (np.interp(log_shapes, computed, values) for values in (held.a, -held.derivatives.aa))
        worse_by = special.gammaincinv(information, count_shares) / information
        return self.likelihood.model(a - np.log(worse_by), np.exp(log_shapes))


@ignoring_float_warnings
def fit_pooled(lives: Lives, shape_weights: Array) -> PooledFit:
    """`shape_weights` hold all that is known of the shape, from these lives and from the siblings'."""
    likelihood = Likelihood.of(lives, REFERENCE_FAMILY)
    best = _with_shapes_held(lives, likelihood, _log_shapes_at(shape_weights, np.array([0.5])))
    return PooledFit(
        lives=lives,
        model=likelihood.model(float(best.a[0]), float(best.b[0])),
        log_likelihood=float(best.derivatives.value[0]),
        free_parameters=2,
        likelihood=likelihood,
        shape_weights=shape_weights,
    )


def _with_shapes_held(lives: Lives, likelihood: Likelihood, log_shapes: Array) -> Maximum:
    """The best scale for each shape. The search starts where the model expects as many failures as were seen."""
    shapes = np.exp(log_shapes)
    exits, entries = (shapes[:, None] * centred_log(ages, likelihood.centre) for ages in (lives.exit, lives.entry))
    highest = exits.max(axis=1, keepdims=True)
    log_exposure = highest[:, 0] + np.log((np.exp(exits - highest) - np.exp(entries - highest)) @ lives.count)
    return maximise(likelihood, log_exposure - np.log(lives.failures), shapes, along=SCALE_ONLY)


def _log_shapes_at(weights: Array, shares: Array) -> Array:
    """The quantiles of ln shape."""
    cumulative = np.cumsum(weights) - weights / 2
    return np.interp(shares * weights.sum(), cumulative, LOG_SHAPES)

"""Simulate samples from a model, censored in the way that a real sample was."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.inference.draws import stratified_shares
from rmareport.stats.inference.location_scale.likelihood import LOG_OF_AGE_ZERO, Likelihood, LogAges, centred_log
from rmareport.stats.lives import Lives, weighted_quantiles
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, ignoring_float_warnings

# With more ways of being watched than this, alike items are pooled, so a large fleet costs no more than a small one.
_MOST_CELLS = 64
_ENTRY_BINS = 4
_CENSORING_BINS = 24
# Where few failures are expected, many samples have too few to be fitted, so this many times as many are drawn.
_OVERSAMPLING = 4
_JUST_BELOW_ONE = 1 - 1e-12


@dataclass(frozen=True)
class CensoringScheme:
    """How items were watched. Each cell has `count` items, which were watched from `entry` to `censoring_age`.

    They were inspected every `inspection_interval`, or watched all the time where that is 0.
    """

    entry: Array
    censoring_age: Array
    inspection_interval: Array
    count: Array


def censoring_scheme(lives: Lives, rng: np.random.Generator) -> CensoringScheme:
    """A suspension's censoring age is known. A failure hides its own, so one is drawn for it."""
    failed = np.repeat(np.flatnonzero(lives.failed), lives.count[lives.failed].astype(int))
    suspended = np.flatnonzero(~lives.failed)
    rows = np.r_[failed, suspended]
    was_each_inspected_once = not (lives.lower[failed] > lives.entry[failed]).any()
    if was_each_inspected_once:
        censoring_age = lives.exit[rows]
        interval = (lives.exit - lives.entry)[rows]
    else:
        censoring_age = np.r_[_drawn_censoring_ages(lives, lives.upper[failed], rng), lives.lower[suspended]]
        range_widths = (lives.upper - lives.lower)[failed]
        interval = np.r_[range_widths, rng.choice(range_widths, len(suspended))]
    count = np.r_[np.ones(len(failed)), lives.count[suspended]]
    return _pooled(lives.entry[rows], censoring_age, interval, count)


def _pooled(entry: Array, censoring_age: Array, interval: Array, count: Array) -> CensoringScheme:
    cells, cell = np.unique(np.stack([entry, censoring_age, interval]), axis=1, return_inverse=True)
    if cells.shape[1] > _MOST_CELLS:
        bins = [_bin_of(entry, count, _ENTRY_BINS), _bin_of(censoring_age, count, _CENSORING_BINS)]
        cell = np.unique(np.stack([*bins, interval > 0, np.isinf(censoring_age)]), axis=1, return_inverse=True)[1]
    total = np.bincount(cell, count)

    def mean_in_cell(values: Array) -> Array:
        return np.bincount(cell, count * values) / total

    return CensoringScheme(mean_in_cell(entry), mean_in_cell(censoring_age), mean_in_cell(interval), total)


def _bin_of(values: Array, weights: Array, bins: int) -> Array:
    """The number of each value's bin, where all bins hold about the same weight."""
    return np.searchsorted(weighted_quantiles(values, weights, np.arange(1, bins) / bins), values).astype(float)


def _drawn_censoring_ages(lives: Lives, failure_ages: Array, rng: np.random.Generator) -> Array:
    """For each failure an age beyond its own, from the reverse Kaplan-Meier curve, whose events are the suspensions."""
    ages, age_index = np.unique(lives.lower[~lives.failed], return_inverse=True)
    if not len(ages):
        return np.full(len(failure_ages), np.inf)
    suspended = np.bincount(age_index, lives.count[~lives.failed])
    leaving_later = _weight_above(lives.exit, lives.count, ages, is_inclusive=False)
    not_yet_entered = _weight_above(lives.entry, lives.count, ages, is_inclusive=True)
    at_risk = suspended + leaving_later - not_yet_entered
    cumulative_hazard = np.r_[0, np.cumsum(-np.log1p(-np.minimum(suspended / at_risk, _JUST_BELOW_ONE)))]
    at_failure = cumulative_hazard[np.searchsorted(ages, failure_ages)]
    at_censoring = at_failure - np.log(stratified_shares(len(failure_ages), rng))
    return np.r_[ages, np.inf][np.searchsorted(cumulative_hazard, at_censoring) - 1]


def _weight_above(values: Array, weights: Array, limits: Array, *, is_inclusive: bool) -> Array:
    order = np.argsort(values)
    below = np.r_[0, np.cumsum(weights[order])]
    return below[-1] - below[np.searchsorted(values[order], limits, side="left" if is_inclusive else "right")]


@ignoring_float_warnings
def simulate_samples(
    scheme: CensoringScheme, model: LifeModel, centre: float, fewest: int, samples: int, rng: np.random.Generator
) -> Likelihood:
    """One likelihood, with a row for each simulated sample that has at least `fewest` failures."""
    entry_hazard = model.cumulative_hazard(scheme.entry)
    chance = -np.expm1(entry_hazard - model.cumulative_hazard(scheme.censoring_age))
    tries = samples if scheme.count @ chance > _OVERSAMPLING * fewest else _OVERSAMPLING * samples
    failures = rng.binomial(scheme.count.round().astype(np.int64), np.nan_to_num(chance), (tries, len(chance)))
    failures = failures[failures.sum(axis=1) >= fewest][:samples]

    # Each row has a place for each of its failures, and is padded to the length of the longest.
    totals = failures.sum(axis=1)
    is_failure = np.arange(max(totals.max(initial=0), 1)) < totals[:, None]
    cell = np.zeros(is_failure.shape, dtype=int)
    cell[is_failure] = np.repeat(np.tile(np.arange(len(chance)), len(failures)), failures.ravel())
    age = model.age_at_hazard(entry_hazard[cell] - np.log1p(-rng.random(cell.shape) * chance[cell]))

    entry = scheme.entry[cell]
    interval = scheme.inspection_interval[cell]
    last_good = entry + interval * np.floor((age - entry) / interval)
    found_at = np.minimum(last_good + interval, scheme.censoring_age[cell])
    survivors = np.where(np.isfinite(scheme.censoring_age), scheme.count - failures, 0)
    entrants = np.broadcast_to(np.where(scheme.entry > 0, -scheme.count, 0), failures.shape)
    return Likelihood(
        model.family,
        centre,
        exact=_log_ages(age, is_failure & (interval == 0), centre),
        survived=_log_ages(np.r_[scheme.censoring_age, scheme.entry], np.hstack([survivors, entrants]), centre),
        range_start=_log_ages(last_good, is_failure & (interval > 0), centre, padding=LOG_OF_AGE_ZERO),
        range_end=_log_ages(found_at, is_failure & (interval > 0), centre),
    )


def _log_ages(ages: Array, weights: Array, centre: float, padding: float = 0) -> LogAges:
    """A place without weight gets the harmless value `padding`, and a column that no sample uses is left out."""
    has_weight = weights != 0
    y = np.where(has_weight, centred_log(ages, centre), padding)
    is_used = has_weight.any(axis=0)
    return LogAges(y[:, is_used], weights[:, is_used].astype(float))

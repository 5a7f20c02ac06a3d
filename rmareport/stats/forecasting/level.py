"""A group's failure rate, followed as it drifts.

Several rules each forecast the rate over the next horizon: means of the past that forget it more or less quickly, each
with and without a correction for the time of year. At every date, the rules are weighted by how they had done until
then. So the errors of their weighted mean would really have been made.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from rmareport.foundation.units import YEAR_HOURS
from rmareport.stats.forecasting.record import FailureRecord
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings

# A forecast is made so many times in each horizon, and at most so many horizons are looked back on.
STEPS_IN_HORIZON = 4
_MOST_HORIZONS = 32
# The rules forget half of the past in so many horizons.
_HALF_LIVES = np.array([0.25, 0.5, 1, 2, 4, 8, np.inf])
# A rule's own errors are half forgotten in so many horizons.
_MEMORY_OF_ERRORS = 8
# A quiet spell does not bring a rate to 0: each mean is drawn towards the long-run rate with this weight, in failures.
_PRIOR_FAILURES = 0.5
# A season is corrected for once it has been seen in so many years, and its correction is shrunk as if there had been
# so many more years without one.
_FEWEST_YEARS = 2
_YEARS_WITHOUT_SEASON = 1.0
# A season is shown once the rules that correct for it have this much of the weight.
_SHOWN_WEIGHT = 0.9
_YEAR_DAYS = YEAR_HOURS / 24


@dataclass(frozen=True)
class Level:
    """Each array has a value for each of the `dates`, of which the last is today. A rate is for one asset and day."""

    dates: Array
    rate: Array  # This is the forecast made at that date. It is NaN until something has failed.
    failures_behind: Array  # That forecast is as certain as a count of so many failures.
    half_life: Array  # It has forgotten half of what lay so many days back.
    season: Array  # It includes this factor for the time of year, if a season is shown.
    # These are for the horizon after each date, and so end a horizon before today.
    days_to_come: Array
    failures_to_come: Array

    def place_of(self, date: float) -> int:
        return int(np.abs(self.dates - date).argmin())

    def errors_known_at(self, place: int) -> tuple[Array, Array, Array, Array]:
        """Of the forecasts whose horizon had ended by then: their means, outcomes, certainties and weights."""
        made = np.flatnonzero(np.isfinite(self.rate[: max(place - STEPS_IN_HORIZON + 1, 0)]))
        # The first forecasts had next to nothing to go on, so their errors say little about later ones.
        made = made[STEPS_IN_HORIZON:]
        weights = _weights_of_errors(place - made)
        return (
            self.rate[made] * self.days_to_come[made],
            self.failures_to_come[made],
            self.failures_behind[made],
            weights,
        )


@ignoring_float_warnings
def follow_level(record: FailureRecord, today: float, horizon: float) -> Level:
    step = horizon / STEPS_IN_HORIZON
    steps = int(min(np.ceil((today - record.start.min()) / step), _MOST_HORIZONS * STEPS_IN_HORIZON))
    dates = today - step * np.arange(steps, -1, -1)
    failures_by, days_by = record.totals_by(dates)
    failures_to_come = failures_by[STEPS_IN_HORIZON:] - failures_by[:-STEPS_IN_HORIZON]
    days_to_come = days_by[STEPS_IN_HORIZON:] - days_by[:-STEPS_IN_HORIZON]

    plain, behind = _fading_means(failures_by, days_by)
    seasons = _seasons(plain, days_to_come, failures_to_come, _YEAR_DAYS / step)
    rules = np.vstack([plain, plain * seasons])
    weights = _weights_of_rules(rules, days_to_come, failures_to_come)

    def weighted(of_each_rule: Array) -> Array:
        return (weights * of_each_rule).sum(axis=0)

    is_season_shown = weights[len(plain) :].sum(axis=0) >= _SHOWN_WEIGHT
    forgetting = np.tile(1 / _HALF_LIVES, 2)[:, None]
    return Level(
        dates=dates,
        rate=weighted(rules),
        failures_behind=weighted(np.tile(behind, (2, 1))),
        half_life=horizon / weighted(forgetting),
        season=np.where(is_season_shown, weighted(rules) / weighted(np.tile(plain, (2, 1))), 1),
        days_to_come=days_to_come,
        failures_to_come=failures_to_come,
    )


def _fading_means(failures_by: Array, days_by: Array) -> tuple[Array, Array]:
    """For each half-life and date, the mean rate and the number of failures that a count as certain would have."""
    fading, fading_squared = _fading_weights(len(days_by))
    # The first step holds all that came before it.
    failures, days = np.diff(failures_by, prepend=0), np.diff(days_by, prepend=0)
    long_run = np.where((failures_by > 0) & (days_by > 0), failures_by / days_by, np.nan)
    rate = (fading @ failures + _PRIOR_FAILURES) / (fading @ days + _PRIOR_FAILURES / long_run)
    return rate, _PRIOR_FAILURES + rate * (fading @ days) ** 2 / np.maximum(fading_squared @ days, TINY)


@lru_cache(maxsize=4)
def _fading_weights(dates: int) -> tuple[Array, Array]:
    """For each half-life and date, the weight of each earlier step, and its square. Most groups have the same dates."""
    places = np.arange(dates)
    steps_back = places[:, None] - places
    fading = np.exp2(-np.maximum(steps_back, 0) / (STEPS_IN_HORIZON * _HALF_LIVES[:, None, None])) * (steps_back >= 0)
    return fading, fading**2


def _seasons(rules: Array, days_to_come: Array, failures_to_come: Array, steps_in_year: float) -> Array:
    """The factor by which each rule had erred at the same time of earlier years. A long horizon has none."""
    places = np.arange(rules.shape[1])
    years = np.arange(1, places[-1] // steps_in_year + 1)
    if len(years) < _FEWEST_YEARS or steps_in_year < 2 * STEPS_IN_HORIZON:
        return np.ones_like(rules)
    errors = _log_errors(rules, days_to_come, failures_to_come)
    # Only what stands out from the year around it is a season. The rest is drift.
    is_near = np.abs(np.arange(errors.shape[1])[:, None] - np.arange(errors.shape[1])) <= steps_in_year / 2 - 1
    errors = errors - np.nan_to_num(errors) @ is_near / (np.isfinite(errors) @ is_near.astype(float))
    earlier = places[:, None] - np.round(years * steps_in_year).astype(int)
    at_same_time = np.where(earlier >= 0, errors[:, np.maximum(earlier, 0)], np.nan)
    years_seen = np.isfinite(at_same_time).sum(axis=-1)
    correction = np.nansum(at_same_time, axis=-1) / (years_seen + _YEARS_WITHOUT_SEASON)
    return np.where(years_seen >= _FEWEST_YEARS, np.exp(correction), 1.0)


def _log_errors(rules: Array, days_to_come: Array, failures_to_come: Array) -> Array:
    """One is added to both counts, so that a horizon without a failure has a finite error."""
    return np.log((failures_to_come + 1) / (rules[:, : len(days_to_come)] * days_to_come + 1))


def _weights_of_rules(rules: Array, days_to_come: Array, failures_to_come: Array) -> Array:
    """A rule's weight at a date is its likelihood, if its errors until then had a Laplace distribution."""
    errors = np.abs(_log_errors(rules, days_to_come, failures_to_come))
    steps_back = np.arange(rules.shape[1]) - np.arange(len(days_to_come))[:, None]
    counted = _weights_of_errors(steps_back) * (steps_back >= STEPS_IN_HORIZON) * np.isfinite(errors[0])[:, None]
    total_error = np.nan_to_num(errors) @ counted
    return special.softmax(-counted.sum(axis=0) * np.log(total_error + TINY), axis=0)


def _weights_of_errors(steps_back: Array) -> Array:
    """The horizons overlap, so each error counts as only a part of one."""
    return np.exp2(-np.abs(steps_back) / (STEPS_IN_HORIZON * _MEMORY_OF_ERRORS)) / STEPS_IN_HORIZON

"""Each asset's own failure rate, as a factor on its group's.

A rule gives the factor (prior + the asset's recent failures) / (prior + those expected of it at the group's rate).
Rules differ in how quickly "recent" fades, and in how heavy the prior is. They are mixed as would best have told which
assets had the last few horizons' failures. So an asset that is always bad and one that is bad this week both stand out.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from rmareport.stats.forecasting.record import FailureRecord
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings

# An asset's past is half forgotten in so many horizons.
_HALF_LIVES = np.array([0.25, 1, 3, 12])
# The priors are in failures.
_PRIORS = np.array([0.05, 0.4, 3, 20])
# The mix rests on so many horizons.
_JUDGED_HORIZONS = 6
# Assets are shown to differ if the mix raises ln L by this much, which chance does about one time in twenty.
_CRITICAL_GAIN = 2.0
# A mix starts from the evidence of so many failures, and is improved so many times.
_PRIOR_FAILURES = 5
_EM_STEPS = 25


class Factors(NamedTuple):
    of_assets: Array
    are_shown: bool  # The assets differ by more than chance.


@dataclass(frozen=True)
class AssetRates:
    """What is worked out for one date is kept, since forecasts a horizon apart look back on the same horizons."""

    record: FailureRecord
    horizon: float
    _tried: dict[float, tuple[Array, Array]] = field(default_factory=dict)

    def factors_at(self, date: float) -> Factors:
        """From what was known at that date. The factors count as far as they have beaten taking all to be alike."""
        tried = [self._tried_at(date - back * self.horizon) for back in range(1, _JUDGED_HORIZONS + 1)]
        lifts, failures = (np.concatenate(each, axis=-1) for each in zip(*tried, strict=True))
        weights = best_mix(lifts, failures, np.full(len(lifts), 1 / len(lifts)))
        margin = float(np.log(weights @ lifts) @ failures) - _CRITICAL_GAIN
        by_rule = self._factors_by_rule(date)
        mixed = weights @ (by_rule / by_rule[:, self.record.in_service_at(date)].mean(axis=1, keepdims=True))
        return Factors(1 + special.expit(margin) * (mixed - 1), are_shown=margin > 0)

    def fleet_mix_at(self, date: float, factors: Array, days_ahead: Array, half_life: float) -> float:
        """How much more the assets now in service fail than those behind the group's recent rate."""
        recent = self._faded_days(date, np.array([min(half_life, date - self.record.start.min())]))[0]
        if not (recent.sum() > 0 and days_ahead.sum() > 0):
            return 1.0
        return float(np.average(factors, weights=days_ahead) / np.average(factors, weights=recent))

    @ignoring_float_warnings
    def _factors_by_rule(self, date: float) -> Array:
        """A row for each rule. The first takes all assets to be alike."""
        record = self.record
        half_lives = self.horizon * _HALF_LIVES
        was_known = record.time <= date
        asset, days_back = record.asset[was_known], date - record.time[was_known]
        failures = np.array([np.bincount(asset, np.exp2(-days_back / each), len(record.start)) for each in half_lives])
        days = self._faded_days(date, half_lives)
        expected = days * failures.sum(axis=1, keepdims=True) / np.maximum(days.sum(axis=1, keepdims=True), TINY)
        priors = _PRIORS[:, None, None]
        return np.vstack([np.ones(len(record.start)), *((priors + failures) / (priors + expected))])

    def _faded_days(self, date: float, half_lives: Array) -> Array:
        """For each half-life, a row that is in proportion to each asset's recent time in service."""
        to_end, to_start = (np.minimum(edge - date, 0) for edge in (self.record.end, self.record.start))
        return np.exp2(to_end / half_lives[:, None]) - np.exp2(to_start / half_lives[:, None])

    def _tried_at(self, date: float) -> tuple[Array, Array]:
        date = round(date, 6)
        if date not in self._tried:
            record = self.record
            days = record.days_of_each(date, date + self.horizon) * record.in_service_at(date)
            came = record.failures_of_each(date, date + self.horizon) * (days > 0)
            self._tried[date] = lifts_of(self._factors_by_rule(date), days, came)
        return self._tried[date]


@ignoring_float_warnings
def lifts_of(rates: Array, days: Array, failures: Array) -> tuple[Array, Array]:
    """For each row of `rates`, how many times the mean it gave to each asset that failed; and their failures."""
    has_failed = failures > 0
    means = rates @ days / days.sum()
    return rates[:, has_failed] / means[:, None], failures[has_failed]


def best_mix(lifts: Array, failures: Array, prior: Array) -> Array:
    """The weights of the rules under which the failures are likeliest, by the EM algorithm."""
    weights = prior
    for _ in range(_EM_STEPS if len(failures) else 0):
        explained = weights * (lifts @ (failures / np.maximum(weights @ lifts, TINY))) + _PRIOR_FAILURES * prior
        weights = explained / explained.sum()
    return weights

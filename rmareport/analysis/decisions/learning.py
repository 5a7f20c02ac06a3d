"""Correct a group's forecasts from ages by what its log had shown by the date of each."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from rmareport.analysis.decisions.prediction import ItemForecasts, Prediction, bounded_count
from rmareport.analysis.groups.data import GroupData
from rmareport.foundation.units import DAY_US
from rmareport.stats.forecasting.asset_rates import AssetRates, best_mix, lifts_of
from rmareport.stats.forecasting.blending import RateErrors, Rivals, blend
from rmareport.stats.forecasting.level import Level, follow_level
from rmareport.stats.forecasting.record import FailureRecord
from rmareport.stats.inference.draws import SEED
from rmareport.stats.numerics import TINY, Array
from rmareport.stats.policies.renewals import Futures

# With fewer failures than this by a date, the log cannot correct anything.
_FEWEST_FAILURES = 10
_FUTURES = 4000
# Before any trial, the items' ages have this share in telling which of them will fail, if wear is not shown. If it is,
# they have all of it.
_AGES_WITHOUT_WEAR = 0.3


@dataclass(frozen=True)
class Learnt:
    prediction: Prediction
    age_share: float = 1.0
    by_recent_rate: float | None = None
    season: float | None = None  # The recent rate's forecast includes this factor for the time of year.
    is_corrected: bool = False


@dataclass(frozen=True)
class Learner:
    """It is given the forecasts in order of date, and each one's outcome before the next. Days count from today."""

    asset_ids: Array
    record: FailureRecord
    horizon: float
    asset_rates: AssetRates
    renewed_share: float
    confidence: float
    _trials: list[tuple[Rivals, int]] = field(default_factory=list)
    _item_trials: list[tuple[Array, Array]] = field(default_factory=list)

    @classmethod
    def of(
        cls, data: GroupData, as_of_us: int, horizon_us: int, confidence: float, *, counts_on_condition: bool
    ) -> Self:
        """The lives must all be from a log, and so in order of asset."""
        asset_ids, firsts, asset = np.unique(data.column("asset_id"), return_index=True, return_inverse=True)
        began, ended = ((data.column(name) - as_of_us) / DAY_US for name in ("from_us", "to_us"))
        failed = data.counted_as_failed(counts_on_condition=counts_on_condition)
        record = FailureRecord(
            np.minimum.reduceat(began, firsts), np.maximum.reduceat(ended, firsts), asset[failed], ended[failed]
        )
        horizon = horizon_us / DAY_US
        renewed_share = 1 - data.repaired_share(counts_on_condition=counts_on_condition)
        return cls(asset_ids, record, horizon, AssetRates(record, horizon), renewed_share, confidence)

    @cached_property
    def level(self) -> Level:
        """A thin group never asks for it."""
        return follow_level(self.record, 0, self.horizon)

    def corrected(self, by_ages: Prediction, date: float, horizon: float, outcome: int | None = None) -> Learnt:
        """The `outcome`, where it is known, serves only the forecasts of later dates."""
        if (self.record.time <= date).sum() < _FEWEST_FAILURES:
            return Learnt(by_ages)
        place = self.level.place_of(date)
        if not np.isfinite(self.level.rate[place]):
            return Learnt(by_ages)
        asset = np.searchsorted(self.asset_ids, by_ages.items.asset_id)
        days_ahead = np.zeros(len(self.asset_ids))
        days_ahead[asset] = by_ages.items.days
        factors, assets_differ = self.asset_rates.factors_at(date)
        if by_ages.shows_wear and not assets_differ:
            factors = np.ones(len(factors))
        rivals = self._rivals(by_ages, date, factors, days_ahead)
        shares = self._shares_by_rate_and_by_age(by_ages.items, factors[asset], asset)

        weights = blend(
            self._trials,
            self._rate_errors(place),
            shows_wear=by_ages.shows_wear,
            is_irregular=assets_differ or rivals.disagree(),
        )
        prediction = by_ages
        if not weights.is_by_ages_alone:
            rng = np.random.default_rng(SEED)
            counts = weights.counts(rivals, horizon / self.asset_rates.horizon, _FUTURES, rng)
            prediction = self._with_failures(by_ages, weights.mean(rivals), counts)
        items = by_ages.items._replace(
            expected=self._mix_of_shares(by_ages.shows_wear) @ shares * prediction.mean_failures
        )

        if outcome is not None:
            self._trials.append((rivals, outcome))
            came = self.failures_of(by_ages.items, date, horizon)
            self._item_trials.append(lifts_of(shares, np.ones(len(came)), came))
        return Learnt(
            prediction=replace(prediction, items=items),
            age_share=weights.age_share,
            by_recent_rate=rivals.by_rate,
            season=float(self.level.season[place]),
            is_corrected=not weights.is_by_ages_alone,
        )

    def failures_of(self, items: ItemForecasts, date: float, horizon: float) -> Array:
        """What each item then had. Like parts on one asset share its failures."""
        asset = np.searchsorted(self.asset_ids, items.asset_id)
        return self.record.failures_of_each(date, date + horizon)[asset] / np.bincount(asset)[asset]

    def _rivals(self, by_ages: Prediction, date: float, factors: Array, days_ahead: Array) -> Rivals:
        place = self.level.place_of(date)
        mix = self.asset_rates.fleet_mix_at(date, factors, days_ahead, self.level.half_life[place])
        futures = by_ages.futures.failures
        return Rivals(
            by_ages=by_ages.mean_failures,
            by_ages_variance=float(max(futures.var() - futures.mean(), 0) / max(futures.mean() ** 2, TINY)),
            by_rate=float(self.level.rate[place] * days_ahead.sum() * mix),
            by_rate_variance=float(1 / self.level.failures_behind[place]),
        )

    def _rate_errors(self, place: int) -> RateErrors:
        means, outcomes, failures_behind, weights = self.level.errors_known_at(place)
        return RateErrors(means, 1 / failures_behind, outcomes, weights)

    def _shares_by_rate_and_by_age(self, items: ItemForecasts, factors: Array, asset: Array) -> Array:
        """Two rows of each item's share of the failures: by its asset's rate alone, and by that and its age."""
        by_rate = factors * items.days / np.bincount(asset)[asset]
        rows = np.array([by_rate, factors * items.expected]) + TINY
        return rows / rows.sum(axis=1, keepdims=True)

    def _mix_of_shares(self, shows_wear: bool) -> Array:
        if shows_wear:
            return np.array([0.0, 1.0])
        prior = np.array([1 - _AGES_WITHOUT_WEAR, _AGES_WITHOUT_WEAR])
        if not self._item_trials:
            return prior
        lifts, failures = (np.concatenate(each, axis=-1) for each in zip(*self._item_trials, strict=True))
        return best_mix(lifts, failures, prior)

    def _with_failures(self, by_ages: Prediction, mean: float, counts: Array) -> Prediction:
        """The spares follow the failures. What the plan and other removals take stays as the ages have it."""
        failures, planned, spares = (np.resize(each, len(counts)) for each in by_ages.futures)
        for_other_causes = np.maximum(spares - self.renewed_share * failures, 0)
        futures = Futures(counts, planned, np.round(for_other_causes + self.renewed_share * counts))
        return replace(by_ages, failures=bounded_count(mean, counts, self.confidence), futures=futures)

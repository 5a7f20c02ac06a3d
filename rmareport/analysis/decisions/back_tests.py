"""Try the forecast on the past: fit the model as it would have been at earlier dates, and see what then happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from rmareport.analysis.decisions.parts import Part
from rmareport.analysis.decisions.practice import current_practice
from rmareport.analysis.decisions.prediction import Prediction, added_up, predict, upkeep_of
from rmareport.analysis.groups.choosing import model_in_family
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.data import GroupData, Options, Sample
from rmareport.foundation.units import DAY_US, HOUR_US, from_us
from rmareport.results.decisions import BackTest
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.numerics import Array, Mask

BACK_TESTS = 4


class _Trial(NamedTuple):
    """What was forecast for one part of a group at one date, and how many failures then came."""

    prediction: Prediction
    actual: int


def back_tests(parts: Sequence[Part], options: Options) -> list[BackTest]:
    """The dates are a horizon apart, or in a short log a fifth of its length.

    A hidden failure has no date, and neither has a life from a table of ages, so those cannot be tested.
    """
    began = np.concatenate([part.data.column("from_us") for part in parts])
    as_of, confidence = options.as_of_us, options.config.confidence
    with_failures = [part for part in parts if part.chosen.basis != "zero_failure"]
    if as_of is None or not with_failures or parts[0].data.settings.hidden or np.isnan(began).any():
        return []
    horizon = int(min(options.config.horizon_days * DAY_US, (as_of - began.min()) / (BACK_TESTS + 1)))
    if horizon <= HOUR_US:
        return []
    trials: dict[int, list[_Trial]] = {date: [] for date in range(as_of - BACK_TESTS * horizon, as_of, horizon)}
    for data, chosen, _ in with_failures:
        failed = data.counted_as_failed(counts_on_condition=chosen.sample.counts_on_condition)
        watched_until = _watched_until(data, failed, as_of)
        for date, of_date in trials.items():
            if trial := _trial(data, chosen, failed, watched_until, date, horizon, confidence):
                of_date.append(trial)
    return [_back_test(of_date, date, horizon, confidence) for date, of_date in trials.items() if of_date]


def _back_test(trials: list[_Trial], date: int, horizon: int, confidence: float) -> BackTest:
    forecast = added_up([trial.prediction for trial in trials], confidence).failures
    actual = sum(trial.actual for trial in trials)
    held = (forecast.lower or 0) <= actual <= (forecast.upper or 0)
    return BackTest(at=from_us(date), horizon_days=horizon / DAY_US, forecast=forecast, actual=actual, held=held)


def _watched_until(data: GroupData, failed: Mask, as_of: int) -> Array:
    """When each life's asset was last seen. An item in a table counts as watched even after its failure."""
    of_asset = data.lives.select(pl.col("to_us").max().over("asset_id")).to_series().to_numpy()
    return np.where(data.is_from_log, of_asset, np.where(failed, as_of, data.column("to_us")))


def _trial(
    data: GroupData, chosen: ChosenModel, failed: Mask, watched_until: Array, date: int, horizon: int, confidence: float
) -> _Trial | None:
    """One trial, or None if there was nothing to forecast from at that date."""
    ended = data.column("to_us")
    was_running = (data.column("from_us") <= date) & (ended > date)
    counts_on_condition = chosen.sample.counts_on_condition
    past = _as_at(data, date)
    sample = past.sample(counts_on_condition=counts_on_condition)
    if not data.total(was_running) or not sample.failures:
        return None
    chosen_then = _chosen_again(chosen, sample)
    if not chosen_then.exists:
        return None

    hours = (np.minimum(watched_until[was_running], date + horizon) - date) / HOUR_US
    upkeep = upkeep_of(past, current_practice(past), counts_on_condition=counts_on_condition)
    # Nothing takes the place of an item in a table.
    upkeep = replace(upkeep, renews=data.is_logged)
    prediction = predict(past, chosen_then, upkeep, hours, confidence, is_rough=True)

    asset = data.column("asset_id")
    is_forecast_for = np.where(data.is_from_log, np.isin(asset, asset[was_running]), was_running)
    return _Trial(prediction, data.total(is_forecast_for & failed & (ended > date) & (ended <= date + horizon)))


def _chosen_again(chosen: ChosenModel, sample: Sample) -> ChosenModel:
    """The same kind of model, from an earlier sample."""
    if chosen.basis == "given":
        return chosen
    family = chosen.full_fit.model.family if chosen.full_fit else REFERENCE_FAMILY
    return model_in_family(sample, family, chosen.assumed_shape or AssumedShape())


def _as_at(data: GroupData, date: int) -> GroupData:
    """The lives as a run at that date would have found them. A life that was under way has aged evenly."""
    was_running = pl.col("to_us") > date
    share_done = (date - pl.col("from_us")) / (pl.col("to_us") - pl.col("from_us"))
    age_then = pl.col("entry") + (pl.col("age") - pl.col("entry")) * share_done
    if_running = {
        "age": age_then,
        "lower": age_then,
        "upper": pl.lit(np.inf),
        "exposure": pl.col("exposure") * share_done,
        "unseen": pl.lit(0.0),
        "has_failed": pl.lit(False),
        "ended_by": pl.lit(None),
    }
    lives = data.lives.filter(pl.col("from_us") <= date).with_columns(
        *(pl.when(was_running).then(value).otherwise(name).alias(name) for name, value in if_running.items()),
        is_running=was_running,
    )
    return replace(data, lives=lives)

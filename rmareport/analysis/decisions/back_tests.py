"""Try the forecast from ages on the past: fit the model as it would have been at earlier dates, and see what came."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rmareport.analysis.decisions.practice import current_practice
from rmareport.analysis.decisions.prediction import Prediction, added_up, predict, upkeep_of
from rmareport.analysis.groups.choosing import model_in_family
from rmareport.analysis.groups.chosen import AssumedShape, ChosenModel
from rmareport.analysis.groups.data import NOT_ENDED, GroupData, Options, Sample
from rmareport.foundation.units import DAY_US, HOUR_US
from rmareport.stats.models.families import REFERENCE_FAMILY
from rmareport.stats.numerics import Array, Mask

BACK_TESTS = 4


class Schedule(NamedTuple):
    """The dates of a group's trials, and how far each looks ahead. Both are in microseconds."""

    dates: range
    horizon: int


class Trial(NamedTuple):
    """What was forecast from the ages at one date, and how many failures then came."""

    prediction: Prediction
    actual: int
    in_period_before: int  # The group had so many in the horizon that ended at that date.


def schedule_of(data: GroupData, options: Options) -> Schedule | None:
    """The dates are a horizon apart, or in a short log a fifth of its length.

    A hidden failure has no date, and neither has a life from a table of ages, so those cannot be tested.
    """
    began = data.column("from_us")
    as_of = options.as_of_us
    if as_of is None or data.settings.hidden or not len(began) or np.isnan(began).any():
        return None
    horizon = int(min(options.config.horizon_days * DAY_US, (as_of - began.min()) / (BACK_TESTS + 1)))
    return Schedule(range(as_of - BACK_TESTS * horizon, as_of, horizon), horizon) if horizon > HOUR_US else None


def trials_of(data: GroupData, chosen: ChosenModel, schedule: Schedule, confidence: float) -> dict[int, Trial]:
    """The trial at each date at which there was something to forecast from."""
    if chosen.basis == "zero_failure" or not chosen.exists:
        return {}
    failed = data.counted_as_failed(counts_on_condition=chosen.sample.counts_on_condition)
    watched_until = _watched_until(data, failed, schedule.dates.stop)
    trials = {
        date: _trial(data, chosen, failed, watched_until, date, schedule.horizon, confidence) for date in schedule.dates
    }
    return {date: trial for date, trial in trials.items() if trial}


def trials_together(of_segments: Sequence[dict[int, Trial]], confidence: float) -> dict[int, Trial]:
    together = {}
    for date in sorted({date for trials in of_segments for date in trials}):
        predictions, actuals, earlier = zip(*(trials[date] for trials in of_segments if date in trials), strict=True)
        together[date] = Trial(added_up(predictions, confidence), sum(actuals), sum(earlier))
    return together


def _watched_until(data: GroupData, failed: Mask, as_of: int) -> Array:
    """When each life's asset was last seen. An item in a table counts as watched even after its failure."""
    _, firsts, asset = np.unique(data.column("asset_id"), return_index=True, return_inverse=True)
    of_asset = np.maximum.reduceat(data.column("to_us"), firsts)[asset]  # The lives are in order of asset.
    return np.where(data.is_from_log, of_asset, np.where(failed, as_of, data.column("to_us")))


def _trial(
    data: GroupData, chosen: ChosenModel, failed: Mask, watched_until: Array, date: int, horizon: int, confidence: float
) -> Trial | None:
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
    return Trial(
        prediction,
        actual=data.total(is_forecast_for & failed & (ended > date) & (ended <= date + horizon)),
        in_period_before=data.total(failed & (ended > date - horizon) & (ended <= date)),
    )


def _chosen_again(chosen: ChosenModel, sample: Sample) -> ChosenModel:
    """The same kind of model, from an earlier sample."""
    if chosen.basis == "given":
        return chosen
    family = chosen.full_fit.model.family if chosen.full_fit else REFERENCE_FAMILY
    return model_in_family(sample, family, chosen.assumed_shape or AssumedShape())


def _as_at(data: GroupData, date: int) -> GroupData:
    """The lives as a run at that date would have found them. A life that was under way has aged evenly."""
    began, ended, entry = (data.column(name) for name in ("from_us", "to_us", "entry"))
    was_running = ended > date
    share_done = (date - began) / (ended - began)
    age_then = entry + (data.column("age") - entry) * share_done
    if_running: dict[str, Any] = {
        "age": age_then,
        "lower": age_then,
        "upper": np.inf,
        "exposure": data.column("exposure") * share_done,
        "unseen": 0.0,
        "has_failed": False,
        "ended_by": NOT_ENDED,
    }
    changed = {name: np.where(was_running, value, data.column(name)) for name, value in if_running.items()}
    return data.as_it_stood(began <= date, changed | {"is_running": was_running})

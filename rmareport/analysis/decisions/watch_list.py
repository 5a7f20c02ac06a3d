"""A group's items in service: each one's chance of failing soon, the life that it has left, and when it is due."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData, Options
from rmareport.foundation.units import DAY_US
from rmareport.results.decisions import Replacement
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array

_WATCH_LIST = pl.Schema(
    {
        "asset_id": pl.Int32(),
        "asset": pl.String(),
        "class": pl.String(),
        "component": pl.String(),
        "count": pl.Int64(),
        "unit": pl.String(),
        "clock": pl.String(),
        "age": pl.Float64(),
        "chance": pl.Float64(),
        "due_in_days": pl.Float64(),
        "due": pl.Datetime("us", "UTC"),
        "segment": pl.String(),
        "mean_remaining_life": pl.Float64(),
        "expected_failures": pl.Float64(),
        "position": pl.String(),
    }
)
# An item that is due in more than about a century gets no date, which no calendar would hold anyway.
_FURTHEST_DUE_DAYS = 40_000
# Above this many different ages, the mean remaining life is computed at this many: half by rank, and half by age.
_MOST_INTEGRALS = 200
_EVEN_SHARES = np.linspace(0, 1, _MOST_INTEGRALS // 2)


def watch_list(
    data: GroupData, chosen: ChosenModel, advice: Replacement, expected: Array | None, options: Options
) -> pl.DataFrame:
    """`expected` has the failures of each item in service, if the group has a forecast. An unknown figure is NaN."""
    config = options.config
    age = data.column("age")[data.is_in_service]
    pace = data.pace[data.is_in_service]
    unseen = np.nan_to_num(data.column("unseen")[data.is_in_service])
    model = chosen.model(config.confidence)
    names = {
        "class": data.class_,
        "component": data.component,
        "segment": data.segment_name,
        "unit": data.unit,
        "clock": data.clock,
    }
    figures = {
        "age": age,
        "expected_failures": np.full(len(age), np.nan) if expected is None else expected,
        "chance": _chance_of_failing(model, age, unseen, pace * config.horizon_days * 24),
        "mean_remaining_life": _mean_remaining_lives(model, age),
        "due_in_days": (_due_age(advice) - age) / pace / 24,
    }
    # An expression takes polars far longer than a ready column does, so those are left for all the groups at once.
    columns = [pl.Series(column, [name], pl.String).new_from_index(0, len(age)) for column, name in names.items()]
    columns += [pl.Series(column, values, pl.Float64) for column, values in figures.items()]
    return data.items_in_service().hstack(columns)


def joined(watch_lists: Sequence[pl.DataFrame], as_of_us: int | None) -> pl.DataFrame:
    """Several groups' lists as one, with due dates, in which an unknown figure is null."""
    if not watch_lists:
        return pl.DataFrame(schema=_WATCH_LIST)
    figures = pl.selectors.float()
    table = pl.concat(watch_lists, rechunk=True).with_columns(pl.when(figures.is_finite()).then(figures))
    due_us = pl.lit(as_of_us, pl.Int64) + (pl.col("due_in_days") * DAY_US).cast(pl.Int64, strict=False)
    dated = table.with_columns(due=pl.when(pl.col("due_in_days").abs() < _FURTHEST_DUE_DAYS).then(due_us))
    return dated.select(_WATCH_LIST.names()).cast(_WATCH_LIST)


def _chance_of_failing(model: LifeModel | None, age: Array, unseen: Array, ageing_ahead: Array) -> Array:
    """A hidden item's chance includes that of having failed in the time `unseen`, since it was last seen good."""
    if model is None:
        return np.full(len(age), np.nan)
    # At a constant rate, an item of unknown age has a chance too.
    last_good = np.zeros(len(age)) if model.has_constant_hazard() else np.maximum(age - unseen, 0)
    at_horizon = last_good + (unseen + ageing_ahead)
    return -np.expm1(model.cumulative_hazard(last_good) - model.cumulative_hazard(at_horizon))


def _mean_remaining_lives(model: LifeModel | None, age: Array) -> Array:
    """Among many items it is interpolated, since each figure is an integral."""
    if model is None or not np.isfinite(model.mean()):
        return np.full(len(age), np.nan)
    if model.has_constant_hazard():
        return np.full(len(age), model.mean())
    known = np.unique(age[np.isfinite(age)])
    if len(known) > _MOST_INTEGRALS:
        known = np.unique(np.r_[np.quantile(known, _EVEN_SHARES), known[-1] * _EVEN_SHARES**3])
    if not len(known):
        return age
    return np.where(np.isnan(age), np.nan, np.interp(age, known, model.mean_remaining_life(known)))


def _due_age(advice: Replacement) -> float:
    """The advised age, or else a set interval that does no harm; but no later than the reliability target allows."""
    if advice.verdict == "replace":
        by_cost = advice.interval.value
    elif advice.current_source == "settings" and not advice.current_does_harm:
        by_cost = advice.current_interval
    else:
        by_cost = None
    return min(filter(None, (by_cost, advice.interval_for_reliability.value)), default=np.nan)

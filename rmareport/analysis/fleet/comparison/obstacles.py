"""What makes the two periods unlike, so that no figure can be compared: gaps in the log, and a changing fleet."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from rmareport.analysis.fleet.comparison.losses import Periods
from rmareport.analysis.fleet.headlines import has_many_silent_assets
from rmareport.foundation.units import from_us
from rmareport.results.findings import Finding, finding
from rmareport.results.fleet import Results
from rmareport.stats.numerics import Array

# Up to this share of the assets' time may lie in one period only. Replacing one asset in ten stays below it.
MOST_TURNOVER = 0.25
# Where coming and going is judged from silences, the latest of it cannot yet be seen. So far less is allowed.
MOST_GUESSED_TURNOVER = 0.05
# From this share of the logged assets on, those that come or go unrecorded can move a figure by as much as a verdict.
MANY_UNRECORDED_MOVES = 0.1
# Their number must also be this many standard deviations above what chance gives, which is seldom reached by chance.
_BEYOND_CHANCE = 3


def obstacles(results: Results, periods: Periods, gaps: pl.DataFrame) -> Iterator[Finding]:
    """Each reason to compare nothing, with the plainest first. `gaps` are the rows of comparison_gaps.sql."""
    if results.asset_window == "logged":
        yield finding("comparison_over_logged_spans")
    if any(alarm.name == "stale_feed" for alarm in results.alarms):
        yield finding("comparison_with_stale_feed")
    for start_us, end_us in gaps.iter_rows():
        yield finding("comparison_across_gap", start=from_us(start_us), end=from_us(end_us), timezone=results.timezone)
    is_guessed = results.asset_window == "active"
    turnover = _turnover(periods.assets)
    if turnover > (MOST_GUESSED_TURNOVER if is_guessed else MOST_TURNOVER):
        yield finding("comparison_with_turnover", share=turnover, is_guessed=is_guessed)
    if has_many_silent_assets(results):
        yield finding("comparison_with_silent_assets")
    yield from _unrecorded_moves(periods.assets, results.has_fleet_size)


def _turnover(assets: pl.DataFrame) -> float:
    """The share of the assets' time that has no counterpart in the other period."""
    hours = assets.select("previous_hours", "current_hours").to_numpy()
    return float(1 - hours.min(axis=1).sum() / hours.max(axis=1).sum())


def _unrecorded_moves(assets: pl.DataFrame, has_fleet_size: bool) -> Iterator[Finding]:
    """Assets that count for both periods, of which far too many are logged only in the current one, or only before."""
    logged = assets.filter(
        pl.col("previous_hours") == pl.col("previous_hours").max(),
        pl.col("current_hours") == pl.col("current_hours").max(),
        pl.col("previous_weeks") + pl.col("current_weeks") > 0,
    )
    earlier, previous, current = logged.select("earlier_weeks", "previous_weeks", "current_weeks").to_numpy().T
    if gone := _too_many_only_in(previous, current):
        yield finding("comparison_with_assets_gone", count=gone)
    undated = ~logged["has_in_service"].to_numpy()
    if not has_fleet_size and (come := _too_many_only_in(current[undated], (earlier + previous)[undated])):
        yield finding("comparison_with_assets_come", count=come)


def _too_many_only_in(weeks: Array, other_weeks: Array) -> int:
    """The number of assets that have `weeks` with events and no `other_weeks`, or 0 if chance can explain it.

    If a share s of all assets' weeks are of the first kind, all k of one asset's are so with the chance s^k.
    """
    if not weeks.any():
        return 0
    chances = (weeks.sum() / (weeks.sum() + other_weeks.sum())) ** (weeks + other_weeks)
    found = int(np.sum(other_weeks == 0))
    by_chance = _BEYOND_CHANCE * math.sqrt(np.sum(chances * (1 - chances)))
    # One asset that falls quiet, or begins to fail, is news about that asset, however small the fleet.
    least_excess = max(by_chance, MANY_UNRECORDED_MOVES * len(weeks), 1)
    return found if found - chances.sum() > least_excess else 0

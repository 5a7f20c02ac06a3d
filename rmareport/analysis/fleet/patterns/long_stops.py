"""The few long stops that make most of a class's downtime.

Some stops are always longer than others. Ordinary repair times are lognormal with a sigma of up to 1, and the longest
tenth of them then make up to 39% of the hours. A class's stops are tested against that. Where a log has costs but no
durations, its dearest repairs are tested in the same way.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import special

from rmareport.analysis.fleet.patterns.losses import verdict_on
from rmareport.results.base import Estimate
from rmareport.results.patterns import ClassLosses, DearRepairs, LongStops, Saving
from rmareport.stats.inference.outliers import holm
from rmareport.stats.inference.rates import total_bounds
from rmareport.stats.numerics import Array, risk_on_one_side
from rmareport.warehouse.connection import Connection, query

LONG_SHARE = 0.1
_ORDINARY_SIGMA = 1.0
# Costs spread more widely than times do. With this sigma the dearest tenth make 59% of them.
_ORDINARY_SIGMA_OF_COSTS = 1.5
# With fewer stops, the longest tenth is a single one.
_FEWEST_STOPS = 20
# The long stops matter if they make most of the hours. The wait is known if the log gives it for most of theirs.
_MOST = 0.5
# More stops are tested as if there were this many, which is cautious and still finds any share that matters.
_MOST_SIMULATED_STOPS = 400
_DRAWS = 2000


def find_long_stops(connection: Connection, confidence: float, losses: dict[str, ClassLosses]) -> list[LongStops]:
    rows = query(connection, "long_stops", long_share=LONG_SHARE).to_dicts()
    rows = [row for row in rows if row["stops"] >= _FEWEST_STOPS and row["long_hours"]]
    p_values = holm(np.array([concentration_p_value(row["long_hours"] / row["hours"], row["stops"]) for row in rows]))
    alpha = risk_on_one_side(confidence)
    return [_long_stops(row, losses[row["class"]], p, alpha) for row, p in zip(rows, p_values, strict=True)]


def find_dear_repairs(connection: Connection, confidence: float, losses: dict[str, ClassLosses]) -> list[DearRepairs]:
    """No saving is given, since nothing in a log says how cheap a large repair could have been."""
    rows = query(connection, "dear_repairs", dear_share=LONG_SHARE).to_dicts()
    rows = [row for row in rows if row["repairs"] >= _FEWEST_STOPS]
    chances = [concentration_p_value(row["share_of_cost"], row["repairs"], _ORDINARY_SIGMA_OF_COSTS) for row in rows]
    alpha = risk_on_one_side(confidence)
    return [
        DearRepairs.from_row(
            row,
            verdict=verdict_on(p_value, alpha, is_large=row["share_of_cost"] > _MOST),
            p_value=p_value,
            cost_a_year=row["share_of_cost"] * _cost_a_year(losses[row["class"]]),
        )
        for row, p_value in zip(rows, holm(np.array(chances)), strict=True)
    ]


def _cost_a_year(losses: ClassLosses) -> float:
    return losses.failures_a_year * (losses.cost_of_a_repair or 0)


def concentration_p_value(share: float, stops: int, sigma: float = _ORDINARY_SIGMA) -> float:
    """The chance that the longest tenth of so many ordinary stops make at least this share of their hours."""
    ordinary = _ordinary_shares(min(stops, _MOST_SIMULATED_STOPS), sigma)
    if reached := int((ordinary >= share).sum()):
        return (reached + 1) / (_DRAWS + 1)
    # Beyond all the draws, their log-odds are taken to be normal.
    log_odds = special.logit(ordinary)
    return min(float(special.ndtr((log_odds.mean() - special.logit(share)) / log_odds.std())), 1 / (_DRAWS + 1))


@cache
def _ordinary_shares(stops: int, sigma: float) -> Array:
    hours = np.sort(np.random.default_rng(0).lognormal(0, sigma, (_DRAWS, stops)))
    return hours[:, -int(stops * LONG_SHARE) :].sum(axis=1) / hours.sum(axis=1)


def _long_stops(row: dict[str, Any], losses: ClassLosses, p_value: float, alpha: float) -> LongStops:
    share = row["long_hours"] / row["hours"]
    verdict = verdict_on(p_value, alpha, is_large=share > _MOST)
    stops = LongStops.from_row(
        row,
        verdict=verdict,
        p_value=p_value,
        share_of_downtime=share,
        component_share=row["component_hours"] / row["long_hours"] if row["component"] else None,
        saving=Saving() if verdict == "not_shown" else _saving(row, losses, alpha),
    )
    if row["explained_hours"] >= _MOST * row["long_hours"]:
        return stops.with_fields(waiting_share=row["waiting_hours"] / row["explained_hours"])
    return stops.with_fields(why_waiting_unknown="seldom_logged" if row["explained_hours"] else "not_logged")


def _saving(row: dict[str, Any], losses: ClassLosses, alpha: float) -> Saving:
    """What it would save to end each long stop within the time that all the others took. The repairs still cost."""
    hours_a_year = losses.failures_a_year * (losses.hours_of_a_failure or 0)
    if not hours_a_year or not row["overrun_squares"]:
        return Saving()
    overrun = row["long_hours"] - row["long_stops"] * row["longer_than_hours"]
    longest = row["longest_hours"] - row["longer_than_hours"]
    lower, upper = total_bounds(overrun, row["overrun_squares"], longest, alpha)
    hours = Estimate(value=overrun, lower=float(lower), upper=float(upper)).times(hours_a_year / row["hours"])
    money = hours.times(losses.cost_of_an_hour) if losses.cost_of_an_hour else Estimate()
    return Saving(downtime_hours=hours, money=money)

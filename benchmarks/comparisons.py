"""How often a steady fleet's figures are called better or worse, and how often a real change is found.

Each trial draws two periods of 90 days as arrays, and gives them to the code that judges a figure. The checks for gaps
and for a changing fleet are not run; they can only take verdicts away.
"""

import argparse
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from rmareport.analysis.fleet.comparison.losses import MEASURES, Periods, loss_behind, value_of
from rmareport.analysis.fleet.comparison.verdicts import judge
from rmareport.foundation.units import HOUR_US, to_us
from rmareport.results.base import Estimate
from rmareport.results.fleet import PeriodResult
from rmareport.stats.inference.two_periods import Pair

DAYS = 90
START = datetime(2024, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Design:
    assets: int = 40
    failures: float = 50  # in a period
    asset_spread: float = 0.0  # the standard deviation of ln rate between assets
    cluster: float = 1.0  # the mean number of failures that come together, which is geometric
    cluster_days: float = 0.0  # the time over which they come
    across_assets: bool = False  # a cluster strikes many assets, and not one
    wander: float = 0.0  # the standard deviation of the fleet's ln rate, which is drawn afresh for each fortnight
    pareto: float | None = None  # the tail index of hours and costs, which are otherwise lognormal with sigma 1
    rate_factor: float = 1.0
    hours_factor: float = 1.0
    change_day: float = DAYS
    bad_assets: int = 0  # the rise falls on so many assets, and not on all


STEADY = {
    "Independent failures": Design(),
    "3 assets, 5 failures a period": Design(3, 5),
    "1 asset, 20 failures": Design(1, 20),
    "500 assets, 1,000 failures": Design(500, 1000),
    "Assets differ widely": Design(asset_spread=1.0),
    "Bursts of 3 in a week on one asset": Design(cluster=3, cluster_days=7),
    "The same, 5 assets and 15 failures": Design(5, 15, cluster=3, cluster_days=7),
    "Spells of 6 in a month on one asset": Design(failures=100, cluster=6, cluster_days=30),
    "5 assets struck on one day": Design(failures=100, cluster=5, across_assets=True),
    "20 assets struck on one day": Design(100, 100, cluster=20, across_assets=True),
    "The rate wanders by the fortnight": Design(failures=200, wander=0.4),
    "Pareto hours and costs, index 1.2": Design(pareto=1.2),
    "Pareto, bursts and unlike assets": Design(asset_spread=1.0, cluster=3, cluster_days=7, pareto=1.2),
}
CHANGED = {
    "The rate doubles": Design(rate_factor=2),
    "The rate doubles, 3 assets": Design(3, rate_factor=2),
    "The rate doubles, assets differ": Design(asset_spread=1.0, rate_factor=2),
    "The rate doubles, Pareto": Design(pareto=1.2, rate_factor=2),
    "The rate doubles, bursts of 2": Design(cluster=2, cluster_days=7, rate_factor=2),
    "The rate trebles half way through": Design(rate_factor=3, change_day=1.5 * DAYS),
    "The rate doubles, all on 3 assets": Design(rate_factor=2, bad_assets=3),
    "The rate doubles, from 200": Design(failures=200, rate_factor=2),
    "Repairs take twice as long": Design(hours_factor=2),
}


def draw_failures(design, random):
    """The day and the asset of each failure. The draw begins a period early, so that clusters reach into the first."""
    days = np.arange(-DAYS, 2 * DAYS)
    fortnight = (days + DAYS + random.integers(14)) // 14
    level = random.lognormal(-(design.wander**2) / 2, design.wander, fortnight.max() + 1)[fortnight]
    level = level * np.where(days >= design.change_day, design.rate_factor, 1)
    starts = np.repeat(days, random.poisson(level * design.failures / design.cluster / DAYS))
    sizes = random.geometric(1 / design.cluster, len(starts))
    weights = random.lognormal(0, design.asset_spread, design.assets)
    asset = random.choice(design.assets, sizes.sum(), p=weights / weights.sum())
    if not design.across_assets:
        asset = np.repeat(asset[: len(sizes)], sizes)
    day = np.repeat(starts, sizes) + random.uniform(0, max(design.cluster_days, 1), sizes.sum())
    if design.bad_assets:
        is_added = (day >= design.change_day) & (random.random(len(day)) > 1 / design.rate_factor)
        asset = np.where(is_added, random.integers(design.bad_assets, size=len(day)), asset)
    within = (day >= 0) & (day < 2 * DAYS)
    return day[within], asset[within]


def draw_periods(design, random):
    day, asset = draw_failures(design, random)
    shape = (2, len(day))
    sizes = 1 + random.pareto(design.pareto, shape) if design.pareto else random.lognormal(0, 1, shape)
    is_current = day >= DAYS
    hours = np.minimum(2 * sizes[0] * np.where(is_current, design.hours_factor, 1), 24 * DAYS)
    cost = 500 * sizes[1]
    measures = {
        "failures": np.ones(len(day)),
        "repairs": hours,
        "repairs_so_far": hours,
        "downtime": hours,
        "cost": cost,
    }
    rows = pl.DataFrame(
        {
            "measure": [name for name in measures for _ in day],
            "asset_id": np.tile(asset, len(measures)),
            "is_current": np.tile(is_current, len(measures)),
            "at_us": np.tile(to_us(START) + (day * 24 * HOUR_US).astype(int), len(measures)),
            "amount": np.concatenate(list(measures.values())),
            "is_open": np.zeros(len(day) * len(measures), bool),
        },
        schema_overrides={"measure": pl.String},
    )
    previous = period_of("previous", START, design, hours[~is_current], cost[~is_current])
    current = period_of("current", previous.end, design, hours[is_current], cost[is_current])
    return Periods(previous, current, rows, pl.DataFrame())


def period_of(kind, start, design, hours, cost):
    period_hours = design.assets * DAYS * 24
    return PeriodResult(
        kind=kind,
        start=start,
        end=start + timedelta(days=DAYS),
        period_hours=period_hours,
        failures=len(hours),
        downtime_hours=hours.sum(),
        cost=cost.sum(),
        mtbf_hours=Estimate(value=(period_hours - hours.sum()) / len(hours) if len(hours) else None),
        mttr_hours=hours.mean() if len(hours) else None,
        operational_availability=1 - hours.sum() / period_hours,
    )


def verdict_on(figure, periods):
    values = Pair(value_of(figure, periods.previous), value_of(figure, periods.current))
    if None in values:
        return "unknown"
    return judge(figure, values, loss_behind(figure, values, periods), periods, 0.9).verdict


def shares_called(words, design, trials, seed=0):
    """For each figure, the share of the trials in which its verdict is one of the `words`."""
    random = np.random.default_rng(seed)
    fleets = [draw_periods(design, random) for _ in range(trials)]
    return {figure: np.mean([verdict_on(figure, periods) in words for periods in fleets]) for figure in MEASURES}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    for title, designs, words in (("Steady", STEADY, ("better", "worse")), ("Changed", CHANGED, ("worse",))):
        print(f"\n| {title} fleet | Availability | MTBF | MTTR | Downtime | Cost |\n|---|---|---|---|---|---|")
        for seed, (name, design) in enumerate(designs.items()):
            shares = shares_called(words, design, trials, seed).values()
            print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()

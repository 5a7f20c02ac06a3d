"""How often each pattern is found in fleets that lack it, and in fleets that have it.

    python benchmarks/findings.py [FLEETS]

Each fleet is 40 assets at 8 sites, over three years, with about four failures a year each. The tests are given its
failures as arrays, in place of the warehouse's rows. The table is that of docs/findings.md.
"""

import sys

import numpy as np
import polars as pl

from rmareport.analysis.fleet.patterns.joint_failures import judge_joint_failures
from rmareport.analysis.fleet.patterns.long_stops import LONG_SHARE, concentration_p_value
from rmareport.analysis.fleet.patterns.repeats import judge_repeats
from rmareport.results.patterns import ClassLosses
from rmareport.stats.inference.outliers import excess_p_values, holm

ASSETS, SITES, DAYS, A_YEAR = 40, 8, 1092, 4
PLANNED_EVERY = 91
CONFIDENCE, ALPHA = 0.9, 0.05
LOSSES = {"pump": ClassLosses(class_="pump", assets_present=ASSETS, failures_a_year=ASSETS * A_YEAR)}
PLANNED_ASSETS = np.repeat(np.arange(ASSETS), DAYS // PLANNED_EVERY)
PLANNED_DAYS = np.tile(np.arange(0, DAYS, PLANNED_EVERY), ASSETS) + 2.0 * PLANNED_ASSETS


def steady(rng, paces=1.0):
    """The asset and the day of each failure."""
    assets = np.repeat(np.arange(ASSETS), rng.poisson(paces * A_YEAR * DAYS / 365, ASSETS))
    return assets, rng.uniform(0, DAYS, len(assets))


def unlike(rng):
    return steady(rng, rng.gamma(1, 1, ASSETS))


def drifting(rng):
    """The rate trebles over the log, and swings by 60% with the season."""
    assets, days = steady(rng, 2.4)
    level = (1 + 2 * days / DAYS) / 3 * (1 + 0.6 * np.sin(2 * np.pi * days / 365)) / 1.6
    kept = rng.random(len(days)) < level
    return assets[kept], days[kept]


def on_weekdays(rng):
    """There are only dates, and a weekend's failures are dated on the Monday."""
    assets, days = steady(rng)
    days = np.floor(days)
    return assets, days + np.where(days % 7 >= 5, 7 - days % 7, 0)


def weekly_by_site(rng):
    """Each site writes up its week at an hour of its own."""
    assets, days = steady(rng)
    return assets, days // 7 * 7 + assets % SITES % 5 + (8 + assets % SITES) / 24


def monthly(rng):
    assets, days = steady(rng)
    return assets, np.floor(days // 30.4 * 30.4)


def with_followers(rng, failures, causes, share, longest_days):
    chosen = rng.random(len(causes[0])) < share
    days = causes[1][chosen] + rng.uniform(0, longest_days, chosen.sum())
    return np.r_[failures[0], causes[0][chosen]], np.r_[failures[1], days]


def logged_twice(rng):
    failures = steady(rng)
    return with_followers(rng, failures, failures, 0.3, longest_days=0.5)


def repeating(rng):
    failures = steady(rng)
    return with_followers(rng, failures, failures, 0.15, longest_days=7)


def after_planned_work(rng):
    return with_followers(rng, steady(rng), (PLANNED_ASSETS, PLANNED_DAYS), 0.15, longest_days=7)


def with_shocks(rng):
    assets, days = steady(rng)
    struck = [rng.choice(ASSETS, 8, replace=False) for _ in range(4)]
    return np.concatenate([assets, *struck]), np.r_[days, np.repeat(rng.uniform(0, DAYS, 4), 8)]


def with_pairs(rng):
    """One failure in twenty takes a neighbour at its site with it."""
    assets, days = steady(rng)
    return with_followers(rng, (assets, days), ((assets + SITES) % ASSETS, days), 0.05, longest_days=0.005)


def with_bad_actors(rng):
    return steady(rng, np.where(np.arange(ASSETS) < 2, 3.0, 1.0))


def found_in(assets, days):
    """Whether there are bad actors, repeats after repairs and after planned work, and joint failures."""
    events = pl.DataFrame(
        {
            "asset_id": np.r_[assets, PLANNED_ASSETS],
            "hour": np.r_[days, PLANNED_DAYS] * 24,
            "is_failure": np.arange(len(assets) + len(PLANNED_ASSETS)) < len(assets),
        }
    ).filter(pl.col("hour") < DAYS * 24)
    events = events.sort("asset_id", "hour").with_columns(
        pl.lit("pump").alias("class"),
        is_planned=~pl.col("is_failure"),
        day=(pl.col("hour") // 24).cast(pl.Int64),
        start_us=(pl.col("hour") * 3.6e9).round().cast(pl.Int64),
        site=(pl.col("asset_id") % SITES).cast(pl.String),
        component=pl.lit("seal"),
        last_hour=DAYS * 24.0,
        hours=1.0,
        cost=1.0,
    )
    counts = np.bincount(assets, minlength=ASSETS)
    actors = holm(excess_p_values(counts, counts.sum(), np.full(ASSETS, 1 / ASSETS), np.ones(ASSETS)))
    repeats = {each.after: each.verdict != "not_shown" for each in judge_repeats(events, CONFIDENCE, LOSSES)}
    (joint,) = judge_joint_failures(events.filter("is_failure"), "UTC", CONFIDENCE, LOSSES)
    return actors.min() <= ALPHA, repeats["repair"], repeats["planned_work"], joint.verdict != "not_shown"


def has_long_stops(hours):
    share = np.sort(hours)[-int(len(hours) * LONG_SHARE) :].sum() / hours.sum()
    return share > 0.5 and concentration_p_value(share, len(hours)) <= ALPHA


FLEETS = {
    "Steady, with like assets": steady,
    "Unlike assets (gamma, shape 1)": unlike,
    "A rate that trebles, with a season": drifting,
    "Dates only, none at weekends": on_weekdays,
    "Each site writes up its week at once": weekly_by_site,
    "Written up monthly": monthly,
    "30% of jobs logged twice": logged_twice,
    "Two assets fail three times as often": with_bad_actors,
    "15% of repairs fail again within a week": repeating,
    "15% of planned jobs cause a failure": after_planned_work,
    "Four shocks, each on 8 assets": with_shocks,
    "5% of failures take a neighbour too": with_pairs,
}
STOPS = {
    "Exponential": lambda rng, count: rng.exponential(1, count),
    "Lognormal, sigma 1": lambda rng, count: rng.lognormal(0, 1, count),
    "Lognormal, sigma 1.5": lambda rng, count: rng.lognormal(0, 1.5, count),
    "One in ten takes 20 times as long": lambda rng, count: (
        rng.lognormal(0, 0.7, count) * np.where(rng.random(count) < 0.1, 20, 1)
    ),
}


def row(name, shares):
    return f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |"


def main(fleets):
    rng = np.random.default_rng(1)
    print("| Fleet | Bad actors | After repairs | After planned work | Many at once |\n|---|---|---|---|---|")
    for name, draw in FLEETS.items():
        print(row(name, np.mean([found_in(*draw(rng)) for _ in range(fleets)], axis=0)), flush=True)
    print("\n| Lengths of stops | 30 stops | 100 stops | 500 stops |\n|---|---|---|---|")
    for name, draw in STOPS.items():
        print(row(name, [np.mean([has_long_stops(draw(rng, count)) for _ in range(1000)]) for count in (30, 100, 500)]))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)

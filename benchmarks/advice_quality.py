"""On simulated fleets: what the replacement advice costs, how often it claims wear-out falsely, and if forecasts
hold."""

import argparse
import itertools
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from samples import draw

import rmareport
from rmareport.stats.models.model import LifeModel
from rmareport.stats.policies.replacement import Policy

FAILURES = (5, 10, 30)


def advised(kind, failures, shape, ratio, samples, rng):
    """The advice for many groups, each sized to have about `failures`. Those with no full fit are left out."""
    size = round(failures / np.isfinite(draw(kind, 20_000, shape, rng)[2]).mean())
    entry, lower, upper = draw(kind, size * samples, shape, rng)
    table = {"entry": entry, "lower": lower, "upper": upper, "group": np.arange(size * samples) // size}
    groups = rmareport.fit(table, by="group", planned_cost=1, failure_cost=ratio)
    return [group.pm for group in groups if group.basis == "fit"]


def regret(samples, rng):
    print("| Failures | Following the fit's best age | Following only a verdict of `replace` |\n|---|---|---|")
    for failures in FAILURES:
        excess = []
        for shape, ratio in itertools.product((1, 2, 3, 4), (3, 10)):
            truth, policy = LifeModel.weibull(shape, 1), Policy(1, ratio)
            best, never = policy.optimum(truth)[1][0], policy.run_to_failure(truth)
            for pm in advised("complete", failures, shape, ratio, samples // 8, rng):
                cost = policy.cost_rate(truth, pm.interval.value) if pm.interval.value else never
                excess.append([cost / best - 1, (cost if pm.verdict == "replace" else never) / best - 1])
        print(f"| {failures} |", " | ".join(f"{share:.1%}" for share in np.mean(excess, axis=0)), "|", flush=True)


def false_alarms(samples, rng):
    kinds = ("complete", "right")
    print(f"\n| Failures | `replace` at a true shape of 1: {' | '.join(kinds)} |\n|---|---|---|")
    for failures in FAILURES:
        shares = (np.mean([pm.verdict == "replace" for pm in advised(k, failures, 1, 10, samples, rng)]) for k in kinds)
        print(f"| {failures} |", " | ".join(f"{share:.1%}" for share in shares), "|", flush=True)


def forecasts(groups, rng):
    """Two years of 60 assets a class are logged. The run's 180-day forecast is held against what follows."""
    print("\n| True shape | Mean failures to come | 90% bounds held |\n|---|---|---|")
    for shape in (0.7, 1, 2.5):
        days = np.cumsum(400 * rng.weibull(shape, (groups * 60, 40)), axis=1)
        asset, _ = np.nonzero(days <= 730)
        actual = ((days > 730) & (days <= 910)).reshape(groups, -1).sum(axis=1)
        with TemporaryDirectory() as name:
            folder, every = Path(name), np.arange(groups * 60)
            start = np.datetime64("2020-01-01") + (days[days <= 730] * 86_400_000).astype("timedelta64[ms]")
            pl.DataFrame({"asset": asset, "type": "failure", "start": start}).write_csv(folder / "e.csv")
            pl.DataFrame({"asset": every, "class": every // 60, "in_service": "2020-01-01"}).write_csv(folder / "a.csv")
            (folder / "rmareport.toml").write_text(
                "observed_from = 2020-01-01\nas_of = 2021-12-31\nhorizon_days = 180\n"
                '[[assets]]\npath = "a.csv"\n[[events]]\npath = "e.csv"\n'
            )
            results = rmareport.run(folder, formats=["json"]).results
        held = [g.forecast.failures.lower <= actual[int(g.class_)] <= g.forecast.failures.upper for g in results.groups]
        print(f"| {shape} | {actual.mean():.0f} | {np.mean(held):.1%} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--samples", type=int, default=800, help="simulated groups for each figure; a quarter for forecasts"
    )
    count, generator = parser.parse_args().samples, np.random.default_rng(1)
    regret(count, generator)
    false_alarms(count, generator)
    forecasts(count // 4, generator)

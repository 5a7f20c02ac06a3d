"""On samples of one Weibull: what the replacement advice costs, and how often it claims wear-out falsely."""

import argparse
import itertools

import numpy as np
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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=800, help="simulated groups for each figure")
    count, generator = parser.parse_args().samples, np.random.default_rng(1)
    regret(count, generator)
    false_alarms(count, generator)

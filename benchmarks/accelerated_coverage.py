"""How often an accelerated test's 90% bounds hold the truth in use, and how often its checks raise a false alarm.

Each test has three temperatures, with more units at the cooler ones, and all of them stop at one age. The activation
energy and the shape are drawn afresh for each. A test that gets no fit is drawn again, and counted.
"""

import argparse

import numpy as np
from scipy import optimize, stats
from threadpoolctl import threadpool_limits

from rmareport.stats.inference.accelerated.checks import common_shape_test, own_fits, relation_test, wear_out_p_value
from rmareport.stats.inference.accelerated.fit import fit_regression
from rmareport.stats.inference.accelerated.levels import stress_levels
from rmareport.stats.inference.accelerated.lives import StressedLives

USE_CELSIUS = 40
TEST_CELSIUS = (85, 105, 125)
SHARES_OF_UNITS = (0.5, 0.3, 0.2)
SHARE_FAILING = 0.5
INSPECTIONS = 8
KINDS = ("weibull", "lognormal", "inspected")  # The last is a Weibull whose failures are found at inspections.
COLUMNS = ("B10", "MTTF", "Reliability", "Activation energy", "B10, Fisher", "Shape alarm", "Relation alarm")


def arrhenius(celsius):
    return 11604.518 / (np.asarray(celsius) + 273.15)


def true_life(family, energy, shape, celsius):
    scale = 1e5 * np.exp(energy * (arrhenius(celsius) - arrhenius(USE_CELSIUS)))
    return stats.lognorm(1 / shape, scale=scale) if family == "lognormal" else stats.weibull_min(shape, scale=scale)


def simulated_test(kind, failures, energy, shape, rng):
    units = np.round(failures / SHARE_FAILING * np.array(SHARES_OF_UNITS)).astype(int)
    celsius = np.repeat(TEST_CELSIUS, units)
    by_level = true_life(kind, energy, shape, TEST_CELSIUS)
    end = np.exp(optimize.brentq(lambda log_age: units @ by_level.cdf(np.exp(log_age)) - failures, -5, 20, xtol=1e-3))
    ages = true_life(kind, energy, shape, celsius).rvs(random_state=rng)
    lower = upper = ages
    if kind == "inspected":
        inspections = np.r_[0, np.geomspace(end / 20, end, INSPECTIONS)]
        found_at = np.minimum(np.searchsorted(inspections, ages), INSPECTIONS)
        lower, upper = inspections[found_at - 1], inspections[found_at]
    lower, upper = np.where(ages > end, end, lower), np.where(ages > end, np.inf, upper)
    return StressedLives.of(lower, upper, np.zeros(len(ages)), np.ones(len(ages)), arrhenius(celsius)[:, None])


def holds(bounded, truth):
    return (-np.inf if bounded.lower is None else bounded.lower) <= truth <= (bounded.upper or np.inf)


def alarm(test):
    return np.nan if test is None else test.p_value < 0.05


def outcomes(regression, truth, energy):
    in_use = regression.fit_at(arrhenius([USE_CELSIUS]))
    estimated = in_use.estimated(0.9)
    levels = stress_levels(regression)
    return [
        holds(estimated.b_life(10), truth.ppf(0.1)),
        holds(estimated.mean(), truth.mean()),
        holds(estimated.reliability(truth.ppf(0.02)), 0.98),
        holds(regression.log_life_ratio(np.ones(1), 0.9, "likelihood"), energy),
        holds(in_use.estimated(0.9, "fisher").b_life(10), truth.ppf(0.1)),
        alarm(common_shape_test(regression, levels, own_fits(regression, levels))),
        alarm(relation_test(regression, levels)),
    ]


def coverage(kind, failures, samples):
    """The share of the tests for each of the COLUMNS, and how many more tests had no fit."""
    rng = np.random.default_rng([failures, KINDS.index(kind)])
    family = "lognormal" if kind == "lognormal" else "weibull"
    rows, without_fit = [], 0
    while len(rows) < samples:
        energy, shape = rng.uniform(0.4, 0.9), rng.uniform(1, 3)
        if regression := fit_regression(simulated_test(kind, failures, energy, shape, rng), family):
            rows.append(outcomes(regression, true_life(kind, energy, shape, USE_CELSIUS), energy))
        else:
            without_fit += 1
    return np.nanmean(rows, axis=0), without_fit


def false_wear_out(failures, samples):
    """How often wear-out is shown, at a risk of 5%, where the rate is constant."""
    rng = np.random.default_rng([failures, len(KINDS)])
    tests = (simulated_test("weibull", failures, rng.uniform(0.4, 0.9), 1.0, rng) for _ in range(samples))
    regressions = filter(None, (fit_regression(lives, "weibull") for lives in tests))
    return np.mean([(wear_out_p_value(regression) or 1) <= 0.05 for regression in regressions])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=600)
    parser.add_argument("--failures", type=int, nargs="+", default=[20, 60, 200])
    arguments = parser.parse_args()
    print("| Failures | Lives |", " | ".join(COLUMNS), "| No fit |")
    print("|---" * (len(COLUMNS) + 3) + "|")
    with threadpool_limits(1):
        for failures in arguments.failures:
            for kind in KINDS:
                shares, without_fit = coverage(kind, failures, arguments.samples)
                cells = " | ".join(f"{share:.1%}" for share in shares)
                print(f"| {failures} | {kind} | {cells} | {without_fit} |", flush=True)
        for failures in arguments.failures:
            print(f"False wear-out at {failures} failures: {false_wear_out(failures, arguments.samples):.1%}")

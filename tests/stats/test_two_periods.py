"""The test of one period against another, on arrays."""

import runpy

import numpy as np
import pytest
from kit import ROOT
from scipy import stats

from rmareport.stats.inference.two_periods import Amounts, Pair, change_point, dispersion_of_events, ratio_bounds

STUDY = runpy.run_path(str(ROOT / "benchmarks/comparisons.py"))
EQUAL = Pair(1, 1)


def test_the_bounds_on_two_counts_are_those_of_the_f_distribution():
    # Cox's approximation for two Poisson counts: the ratio is F with 2n + 1 degrees of freedom on each side.
    expected = 100.5 / 50.5 / 2 * stats.f.ppf([0.05, 0.95], 201, 101)
    assert ratio_bounds(Pair(50, 100), Pair(1, 2), 150, 0.05) == pytest.approx(expected)


def test_a_rise_from_nothing_has_no_upper_bound():
    lower, upper = ratio_bounds(Pair(0, 30), EQUAL, 30, 0.05)
    assert lower > 1 and upper == np.inf


def test_one_large_amount_is_nearly_the_whole_dispersion():
    amounts = Amounts(np.array([0.5, 1.2, 1.7]), np.zeros(3), np.array([1.0, 1.0, 98.0]), days=90)
    assert dispersion_of_events(amounts) == pytest.approx((1 + 1 + 98**2) / 100)


def test_the_bounds_on_a_change_point_hold_the_true_one():
    random, held = np.random.default_rng(1), 0
    for _ in range(50):
        time = np.concatenate([random.uniform(0, 2, random.poisson(100)), random.uniform(1.3, 2, random.poisson(70))])
        amounts = Amounts(time, random.integers(30, size=len(time)), np.ones(len(time)), days=90)
        _, earliest, latest = change_point(amounts, EQUAL, 90, has_risen=True, confidence=0.9)
        held += earliest <= 1.3 <= latest and latest - earliest < 1
    assert held >= 45


@pytest.mark.parametrize("name", ["3 assets, 5 failures a period", "Pareto, bursts and unlike assets"])
def test_a_steady_fleet_seldom_gets_a_verdict(name):
    shares = STUDY["shares_called"](("better", "worse"), STUDY["STEADY"][name], trials=100)
    assert np.mean(list(shares.values())) <= 0.1


def test_a_rate_that_doubles_from_fifty_failures_is_nearly_always_worse():
    assert STUDY["shares_called"](("worse",), STUDY["CHANGED"]["The rate doubles"], trials=100)["mtbf_hours"] >= 0.9

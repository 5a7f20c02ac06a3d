"""Whole runs in which the log corrects the forecast from ages, and ranks the watch list."""

import numpy as np
import polars as pl
import pytest
from kit import SOURCES, day, run, write_fleet
from pytest import approx

from rmareport.analysis.fleet.watching import failures_on_top

DAYS = 1440
FACTORS = np.r_[np.full(6, 5.0), np.full(54, 0.5)]


def fleet(folder, asset, days, in_service="2024-01-01"):
    events = pl.DataFrame({"asset": asset, "component": "seal", "type": "failure", "start": list(map(day, days))})
    return write_fleet(
        folder,
        f'observed_from = 2024-01-01\nas_of = {day(DAYS)[:10]}\nunit = "days"\n{SOURCES}',
        assets_csv="asset,class,in_service\n" + "".join(f"{number},pump,{in_service}\n" for number in range(60)),
        events_csv=events.write_csv(),
    )


@pytest.fixture(scope="module")
def improving(tmp_path_factory):
    """Six of 60 pumps fail ten times as often as the rest. After two years, every rate falls to a quarter."""
    rng = np.random.default_rng(6)
    counts = rng.poisson(np.outer(FACTORS, np.where(np.arange(DAYS) < 720, 0.04, 0.01)))
    asset, when = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    folder = fleet(tmp_path_factory.mktemp("improving"), asset, when + rng.random(len(when)), in_service="2010-01-01")
    return run(folder, formats=["json", "html"]), when


def test_the_forecast_and_the_spares_follow_the_new_level(improving):
    forecast = improving[0].results.groups[0].forecast
    to_come = 0.01 * 90 * FACTORS.sum()
    assert forecast.by_ages > 1.4 * to_come
    assert (forecast.failures.value, forecast.age_share) == (approx(to_come, rel=0.2), approx(0, abs=0.25))
    assert forecast.failures.lower < to_come < forecast.failures.upper == forecast.spares
    assert "the recent rate counts for" in forecast.reason


def test_back_tests_stand_beside_the_simple_rule(improving):
    published, days = improving
    by_period = np.bincount(days // 90)
    tests = published.results.groups[0].forecast.back_tests
    assert [test.same_as_last_period for test in tests] == by_period[-5:-1].tolist()
    assert [test.actual for test in tests] == by_period[-4:].tolist()
    assert all(test.held for test in tests)
    report = (published.folder / "report.html").read_text(encoding="utf-8")
    assert "Forecasts against what came" in report and "where luck would give 20%" in report


def test_the_watch_list_leads_with_the_assets_that_fail_most(improving):
    results = improving[0].results
    assert {item.asset for item in results.watch_list[:6]} == set("012345")
    expected = [item.expected_failures for item in results.watch_list]
    assert expected == sorted(expected, reverse=True)
    assert sum(expected) == approx(results.groups[0].forecast.failures.value)
    # The top twelve are the six bad pumps and six others, which together have 33 of the 57 parts of the rate.
    assert np.mean([test.share for test in results.watch_list_tests]) == approx(33 / 57, abs=0.08)


def test_wear_out_is_left_to_the_ages_and_an_item_of_unknown_age_is_listed(tmp_path):
    days = np.cumsum(1100 * np.random.default_rng(7).weibull(3, (60, 8)), axis=1) - 600
    is_logged = (days > 0) & (days < DAYS) & (np.arange(60) > 0)[:, None]
    results = run(fleet(tmp_path, np.nonzero(is_logged)[0], days[is_logged], in_service="2010-01-01")).results
    (group,) = results.groups
    assert (group.forecast.age_share, group.forecast.failures.value) == (1, group.forecast.by_ages)
    ages = [item.age for item in results.watch_list if item.age is not None]
    assert ages == sorted(ages, reverse=True)
    (unknown,) = (item for item in results.watch_list if item.asset == "0")
    assert (unknown.age, unknown.expected_failures) == (None, approx(90 / group.mttf.value, rel=0.25))


def test_items_tied_at_the_edge_of_the_top_fifth_count_in_part():
    expected = np.array([9, 5, 5, 5, 5, 1, 1, 1, 1, 1.0])
    assert failures_on_top(expected, np.array([3, 4, 0, 0, 0, 7, 0, 0, 0, 0])) == 3 + 4 / 4


def test_failures_that_have_only_just_begun_are_not_spread_over_the_quiet_years(tmp_path):
    days = DAYS - 60 + (np.arange(35) + 0.5) * 60 / 35
    forecast = run(fleet(tmp_path, np.arange(35), days, in_service="2010-01-01")).results.groups[0].forecast
    assert forecast.age_share < 1
    assert forecast.failures.value > 3 * 35 * 90 / DAYS

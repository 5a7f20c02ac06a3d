"""Each shortcut of the analysis gives what the plain way gives."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit import run
from large_fleets import write_thin_fleet
from pytest import approx

from rmareport.analysis import batches
from rmareport.analysis.decisions.prediction import bounded_count
from rmareport.commands.replay import _differences
from rmareport.stats.inference.location_scale import newton
from rmareport.stats.inference.location_scale.fit import fit_location_scale
from rmareport.stats.inference.wear_out import wear_out_p_value
from rmareport.stats.lives import Lives


def figures_of(lives):
    fit = fit_location_scale(lives, "weibull")
    if fit is None:
        return None
    estimated = fit.estimated(0.9)
    return [*estimated.shape(), *estimated.b_life(10), fit.log_likelihood], wear_out_p_value(fit)


@pytest.mark.parametrize("has_late_entry", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_closed_form_start_of_a_weibull_changes_no_fit_bound_or_test(seed, has_late_entry, monkeypatch):
    rng = np.random.default_rng(seed)
    count, shape, scale = rng.choice([6, 12, 60]), rng.choice([0.5, 1.5, 2, 20]), 10.0 ** rng.integers(-3, 7)
    ages, watched_to = scale * rng.weibull(shape, count), scale * rng.uniform(0.5, 2, count)
    lower = np.minimum(ages, watched_to)
    lives = Lives.of(lower, np.where(ages < watched_to, ages, np.inf), has_late_entry * lower * rng.random(count) ** 3)
    with_shortcut = figures_of(lives)
    monkeypatch.setattr(newton, "has_closed_form", lambda _: False)
    plainly = figures_of(lives)
    assert with_shortcut == (plainly and (approx(plainly[0], rel=1e-5), approx(plainly[1], abs=1e-3)))


def test_lives_without_a_maximum_still_have_no_fit():
    assert fit_location_scale(Lives.of([1, 2, 5, 5], [np.inf, np.inf, 5, 5]), "weibull") is None


def test_thin_groups_that_are_analysed_once_get_what_two_full_rounds_give(tmp_path, monkeypatch):
    fleet = write_thin_fleet(tmp_path / "fleet", groups=20, shape=2)
    once = run(fleet, tmp_path / "once")
    monkeypatch.setattr(batches, "early_offer", lambda data, options: None)
    twice = run(fleet, tmp_path / "twice")
    assert any(group.pooled_failures for group in once.results.groups)
    results = [json.loads((each.folder / "results.json").read_bytes()) for each in (once, twice)]
    assert list(_differences(*results, "", 1e-6)) == []


@given(st.lists(st.integers(0, 50), min_size=1, max_size=200), st.sampled_from([0.5, 0.8, 0.9, 0.95, 0.999]))
def test_the_bounds_on_a_count_are_numpy_s_quantiles(counts, confidence):
    lower, upper = np.quantile(counts, [(1 - confidence) / 2, (1 + confidence) / 2], method="inverted_cdf")
    found = bounded_count(float(lower), np.array(counts), confidence)
    assert (found.lower, found.upper) == (lower, upper)

"""Six fleets, three of them real, against the figures of a separate implementation of the rules."""

import json

import polars as pl
import pytest
from kit import SHARED, check_counts, needs_shared, results_of, run, write_fleet

pytestmark = [needs_shared, pytest.mark.slow]
FLEETS = ["small", "transformers", "elevators", "excavators", "machines", "drives"]


def assert_matches(results, expected, folder):
    assert results["rows"] == expected["rows"]
    assert [c["class"] for c in results["classes"]] == [c["class"] for c in expected["classes"]]
    for got, wanted in zip(results["classes"], expected["classes"], strict=True):
        got = got | {"mtbf_hours": got["mtbf_hours"]["value"]}
        for name, value in wanted.items():
            assert got[name] == (pytest.approx(value, rel=1e-6) if isinstance(value, float) else value), name
    lives = pl.read_parquet(folder / "lives.parquet")
    for got, wanted in zip(results["groups"], expected["groups"], strict=True):
        assert (got["class"], got["component"], got["lives"]) == (wanted["class"], wanted["component"], wanted["lives"])
        for name, value in wanted.get("weibull", {}).items():
            assert got["fits"]["weibull"][name]["value"] == pytest.approx(value, rel=5e-5)
        if "every_life" in wanted:
            rows = lives.filter(pl.col("class") == got["class"]).select("asset", "censoring", "entry", "lower", "upper")
            written = [" ".join([*row[:2], *(f"{x:g}" for x in row[2:] if x is not None)]) for row in rows.rows()]
            assert written == wanted["every_life"]


@pytest.mark.parametrize("name", FLEETS)
def test_fleet_matches_its_expected_figures(name, tmp_path):
    fleet = SHARED / "fleets" / name
    published = run(fleet, tmp_path, formats=["html", "pdf"] if name in ("small", "transformers") else ["html", "xlsx"])
    assert_matches(results_of(published), json.loads((fleet / "expected.json").read_text()), published.folder)
    assert published.results.name in (published.folder / "report.html").read_text(encoding="utf-8")
    if name == "transformers":
        assert published.results.groups[0].pm.interval.value == pytest.approx(59.1975, abs=1e-3)
    if name == "excavators":
        assert published.results.classes[0].logged_mtbf_hours == pytest.approx(81, abs=0.5)
        assert "81 h" in published.results.classes[0].warnings[0]
        assert check_counts(published)["asset_falls_silent"] >= 3
        assert "far better than they are" in (published.folder / "summary.html").read_text(encoding="utf-8")
        # D is judged over logged spans: the others' 2,132 failures in 8,924 days, against its own 3,033 days.
        (actor,) = published.results.bad_actors
        assert (actor.asset, actor.expected_failures) == ("D", pytest.approx(2132 * 3033 / 8924))
        # The best-ranked family must not be allowed a mean far above the lives that were seen whole.
        for group in published.results.groups:
            assert group.mttf.value < 1.6 * group.exposure / group.failures


def elevators(folder, change=lambda text: text):
    text = (SHARED / "fleets/elevators/rmareport.toml").read_text().replace("../..", SHARED.as_posix())
    return write_fleet(folder, change(text))


def test_two_overlapping_elevator_exports_give_the_later_ones_results(tmp_path):
    def with_id(text):
        return text.replace("columns = { ", 'columns = { id = ["elevator", "out_of_service"], ')

    later = results_of(run(elevators(tmp_path / "later", with_id)))
    both = results_of(run(elevators(tmp_path / "both", lambda text: with_id(text).replace("-05-21.csv", "*.csv"))))
    assert both["rows"]["read"] == 4359 + 2034
    assert [both[part] for part in ("classes", "groups", "assets")] == [
        later[part] for part in ("classes", "groups", "assets")
    ]


def test_elevators_are_never_advised_an_age_replacement(tmp_path):
    costs = "[[component]]\nplanned_cost = 1\nfailure_cost = 1e9\n"
    assert run(elevators(tmp_path, lambda text: text + costs)).results.groups[0].pm.verdict == "run_to_failure"

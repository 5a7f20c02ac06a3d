"""The current period against the one before, in whole runs. The periods are days 180 to 270, and 270 to 360."""

import re
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import numpy as np
import pytest
from kit import cli, day, log, results_of, run, write_fleet
from pypdf import PdfReader

from rmareport.config import Delivery
from rmareport.results.changes import Changes
from rmareport.service.delivery import deliver

FIGURES = ["operational_availability", "mtbf_hours", "mttr_hours", "downtime_hours", "cost"]
ASSETS = [f"A{number}" for number in range(20)]


def failures(first_day, last_day, count, assets=ASSETS, hours=4, cost=100):
    """Failures at even steps, which take the assets in turn."""
    starts = np.linspace(first_day, last_day, count, endpoint=False) + 0.01
    return [
        (assets[number % len(assets)], "", "failure", start, start + hours / 24, cost)
        for number, start in enumerate(starts)
    ]


def steady(last_day=360):
    return failures(0, last_day, round(last_day * 2 / 3))


def fleet_run(folder, rows, top="", register=None, formats=("json",)):
    """Without a `register` of their own, the assets are ten old pumps and ten old fans. "" is no register at all."""
    if register is None:
        register = "".join(f"{asset},{'pump' if n < 10 else 'fan'},2015-01-01,\n" for n, asset in enumerate(ASSETS))
    settings = f'{top}\nobserved_from = 2024-01-01\nas_of = {day(360)}:00\n[[events]]\npath = "e.csv"\n'
    if register:
        settings += '[[assets]]\npath = "a.csv"\n'
    files = {"e_csv": log(rows, "cost"), "a_csv": "asset,class,in_service,retired\n" + register}
    return run(write_fleet(folder, settings, **files), formats=formats)


def compared(folder, rows, **options):
    return {entry.figure: entry for entry in fleet_run(folder, rows, **options).results.comparison}


def verdicts(entries):
    return [entry.verdict for entry in entries.values()]


def summary_text(published):
    return " ".join(re.sub(r"<[^>]+>", " ", (published.folder / "summary.html").read_text(encoding="utf-8")).split())


@pytest.fixture(scope="module")
def worsened(tmp_path_factory):
    """From day 300, which is 27 October, the pumps A0 and A1 fail 90 times more."""
    rows = steady() + failures(300, 360, 90, ["A0", "A1"], hours=4)
    return fleet_run(tmp_path_factory.mktemp("fleet"), rows, formats=["json", "html", "pdf"])


def test_a_real_change_has_its_verdict_in_both_keys(worsened):
    stored = results_of(worsened)
    expected = dict(zip(FIGURES, ["worse", "worse", "much_the_same", "worse", "worse"], strict=True))
    assert {entry["figure"]: entry["verdict"] for entry in stored["comparison"]} == expected
    assert stored["headlines"]["against_previous_period"] == expected
    for entry in stored["comparison"]:
        ratio = entry["ratio"]
        assert ratio["value"] == pytest.approx(entry["current"] / entry["previous"])
        assert ratio["lower"] <= ratio["value"] <= ratio["upper"]
        assert (ratio["lower"] > 1 or ratio["upper"] < 1) == (entry["verdict"] == "worse")


def test_a_real_change_names_who_made_it_and_since_when(worsened):
    mtbf = worsened.results.comparison[1]
    assert [each.name for each in mtbf.classes] == ["pump"]
    assert {each.name: round(each.share, 1) for each in mtbf.assets} == {"A0": 0.5, "A1": 0.5}
    assert abs(mtbf.since.value - datetime(2024, 10, 27, tzinfo=UTC)) <= timedelta(days=2)
    assert re.search(
        r"Failures have come more often since .*Oct 2024.*"
        r"from the class pump .nearly all of it. and from the assets A\d and A\d",
        summary_text(worsened),
    )
    assert summary_text(worsened).count("The change comes from") == 1
    assert len(PdfReader(worsened.folder / "summary.pdf").pages) <= 2


def test_the_mail_tells_of_a_real_change(worsened, monkeypatch):
    monkeypatch.setenv(Delivery().summary_env, "json://127.0.0.1")
    monkeypatch.delenv(Delivery().alerts_env, raising=False)
    with patch("apprise.Apprise.notify") as notify:
        assert deliver(worsened, Delivery()) == []
    assert "Failures have come more often since" in notify.call_args.kwargs["body"]


def test_a_fall_across_the_fleet_is_better_and_singles_nobody_out(tmp_path):
    mtbf = compared(tmp_path, failures(0, 270, 360) + failures(270, 360, 40))["mtbf_hours"]
    assert (mtbf.verdict, mtbf.assets) == ("better", [])


def test_one_long_stop_and_one_storm_may_be_chance(tmp_path):
    rows = steady() + failures(300, 301, 1, ["A0"], hours=900, cost=50_000) + failures(340.2, 340.3, 20)
    assert verdicts(compared(tmp_path, rows)) == ["may_be_chance"] * 5


@pytest.mark.parametrize(
    ("missing", "words"),
    [
        ((300, 335), "gap from 25.Oct"),
        ((200, 240), "gap from 18.Jul"),
        ((0, 230), "gap from 1.Jan"),
        ((320, 360), "a feed has gone quiet"),
    ],
)
def test_a_gap_gives_no_verdict(missing, words, tmp_path):
    rows = [row for row in steady() if not missing[0] <= row[3] < missing[1]]
    results = fleet_run(tmp_path, rows).results
    assert {entry.verdict for entry in results.comparison} == {"not_comparable"}
    assert all(re.search(words, entry.reason) for entry in results.comparison)
    assert set(dict(results.headlines.against_previous_period).values()) == {None}


def test_a_gap_before_both_periods_does_not_matter(tmp_path):
    rows = failures(0, 30, 20) + failures(150, 270, 80) + failures(270, 360, 140)
    assert compared(tmp_path, rows)["mtbf_hours"].verdict == "worse"


@pytest.mark.parametrize(("replaced", "expected"), [(2, "worse"), (8, "not_comparable")])
def test_only_a_large_turnover_gives_no_verdict(replaced, expected, tmp_path):
    newcomers = [f"N{number}" for number in range(replaced)]
    register = "".join(
        f"{asset},pump,2015-01-01,{day(270) if n < replaced else ''}\n" for n, asset in enumerate(ASSETS)
    )
    register += "".join(f"{asset},pump,{day(270)},\n" for asset in newcomers)
    rows = steady(270) + failures(270, 360, 140, ASSETS[replaced:] + newcomers)
    assert compared(tmp_path, rows, register=register)["mtbf_hours"].verdict == expected


def test_a_total_that_grows_with_the_fleet_is_not_worse(tmp_path):
    newcomers = [f"N{number}" for number in range(6)]
    register = "".join(f"{asset},pump,2015-01-01,\n" for asset in ASSETS)
    register += "".join(f"{asset},pump,{day(270)},\n" for asset in newcomers)
    rows = failures(0, 360, 2000) + failures(270, 360, 150, newcomers)
    cost = compared(tmp_path, rows, register=register)["cost"]
    assert cost.verdict == "may_be_chance"
    assert "30% more time in service" in cost.reason


@pytest.mark.parametrize(
    ("more", "top", "words"),
    [
        (failures(270, 360, 60, [f"N{n}" for n in range(20)]), "", "20 assets first appear"),
        (failures(180, 270, 100, [f"N{n}" for n in range(20)]), "", "20 assets have records in the earlier one"),
        (failures(0, 260, 900, [f"N{n}" for n in range(20)]), "", "fallen silent"),
        (failures(0, 260, 900, [f"N{n}" for n in range(20)]), 'asset_window = "active"', "came and went"),
    ],
)
def test_assets_that_come_or_go_without_a_register_give_no_verdict(more, top, words, tmp_path):
    entries = compared(tmp_path, steady() + more, top=top, register="")
    assert verdicts(entries) == ["not_comparable"] * 5
    assert words in entries["mtbf_hours"].reason


def test_a_steady_fleet_shows_no_trend_over_logged_spans(tmp_path):
    published = fleet_run(tmp_path, failures(180, 360, 40), 'asset_window = "logged"', "", ["json", "html"])
    assert {entry.verdict for entry in published.results.comparison} == {"not_comparable"}
    text = summary_text(published)
    assert "each asset counts only from its first record to its last" in text
    assert not re.search("[▲▼] (worse|better)|was 9|count for the whole time", text)


def test_orders_left_open_do_not_make_the_downtime_worse(tmp_path):
    others = [f"N{number}" for number in range(30)]
    register = "".join(f"{asset},pump,2015-01-01,\n" for asset in ASSETS + others)
    left_open = [(asset, "", "failure", 272 + 2.5 * n, None, 100) for n, asset in enumerate(others)]
    downtime = compared(tmp_path, steady() + left_open, register=register)["downtime_hours"]
    assert downtime.verdict == "not_comparable"
    assert "still open on 30 assets" in downtime.reason


def test_repairs_do_not_seem_quicker_because_the_long_ones_are_unfinished(tmp_path):
    others = [f"N{number}" for number in range(60)]
    register = "".join(f"{asset},pump,2015-01-01,\n" for asset in ASSETS + others)
    long_repairs = failures(180, 360, 60, others, hours=24 * 89)
    mttr = compared(tmp_path, steady() + long_repairs, register=register)["mttr_hours"]
    assert mttr.ratio.value < 0.2
    assert mttr.verdict == "not_comparable"


@pytest.mark.parametrize(("late_cost", "words"), [("", "have a cost, against 100%"), (1, "may not all be booked")])
def test_costs_that_are_not_yet_booked_are_no_improvement(late_cost, words, tmp_path):
    entries = compared(tmp_path, failures(0, 330, 2200) + failures(330, 360, 200, cost=late_cost))
    assert entries["cost"].verdict == "not_comparable"
    assert words in entries["cost"].reason
    assert entries["mtbf_hours"].verdict == "much_the_same"


def test_a_rise_in_a_fleet_that_began_new_may_be_ageing(tmp_path):
    assets = [f"N{number}" for number in range(200)]
    register = "".join(f"{asset},pump,2024-01-01,\n" for asset in assets)
    rows = failures(0, 270, 90, assets) + failures(270, 360, 90, assets[90:])
    mtbf = compared(tmp_path, rows, register=register)["mtbf_hours"]
    assert mtbf.verdict == "worse"
    assert mtbf.explanation.endswith("The assets began new together, so this may be ageing.")


def test_a_figure_that_the_log_lacks_is_unknown(tmp_path):
    cost = compared(tmp_path, failures(0, 360, 240, cost=""))["cost"]
    assert (cost.verdict, cost.current, cost.ratio.value) == ("unknown", None, None)


def test_two_runs_in_unlike_units_each_keep_their_own(tmp_path):
    settings = 'unit = "km"\nobserved_from = 2024-01-01\n[[assets]]\npath = "a.csv"\n[[events]]\npath = "e.csv"\n'
    register = "asset,in_service\n" + "".join(f"{asset},2024-01-01\n" for asset in ASSETS[:8])
    rows = [(ASSETS[n], "belt", "failure", 200 + 15 * n, 200 + 15 * n, 40_000 + 3_000 * n) for n in range(8)]
    fleet = write_fleet(tmp_path / "fleet", settings, a_csv=register, e_csv=log(rows, "meter"))
    assert "the ages of all · belt are in calendar hours" in cli("check", fleet).stdout
    run(fleet)
    write_fleet(fleet, settings + '[[component]]\nclock = "meter"\n')
    assert "calendar hours" not in cli("check", fleet).stdout
    changes = Changes.from_stored((run(fleet).folder / "changes.json").read_bytes())
    b10 = next(move for move in changes.moves if move.figure == "b10")
    assert (b10.before_unit, b10.after_unit) == ("hours", "km")
    assert re.search(r"was [\d,]+\sh, and is now measured in another way, as [\d,]+\skm", b10.text)

    write_fleet(fleet, settings.replace('"km"', '"days"'))
    run(fleet)
    write_fleet(fleet, settings.replace('"km"', '"hours"'))
    changes = Changes.from_stored((run(fleet).folder / "changes.json").read_bytes())
    assert not any("went from" in move.text for move in changes.moves if move.figure == "b10")

"""The lives that follow from work orders' texts. Each can be checked on paper: the truck is new on day 0 of 365."""

import csv
import io
import shutil
import subprocess
import sys

import noisy_texts
import polars as pl
import pytest
from kit import SHARED, SOURCES, YEAR, check_counts, cli, day, needs_shared, run, write_fleet

import rmareport
from rmareport import ConfigError


def truck(folder, rows, fewest_orders=1, extra=(), assets="A"):
    """Rows of day, type, text and the `extra` columns. All are on truck A, unless `asset` is among those."""
    orders = io.StringIO()
    table = csv.writer(orders, lineterminator="\n")
    own_asset = [] if "asset" in extra else ["A"]
    table.writerow(["start", "type", "note", *extra, *(["asset"] if own_asset else [])])
    table.writerows([day(number), *cells, *own_asset] for number, *cells in rows)
    register = "asset,class,in_service\n" + "".join(f"{asset},truck,2024-01-01\n" for asset in assets)
    settings = YEAR + SOURCES + f"[labels]\nfewest_orders = {fewest_orders}\n"
    write_fleet(folder, settings, assets_csv=register, events_csv=orders.getvalue())
    rmareport.label(folder / "events.csv", text="note", save=folder / "vocabulary.toml")
    return folder


def lives(published, component):
    """Each life as (position, censoring, entry, age at its end)."""
    table = pl.read_parquet(published.folder / "lives.parquet").filter(pl.col("component").eq_missing(component))
    return table.select("position", "censoring", "entry", "lower").rows()


def failures(published):
    return {group.component: group.failures for group in published.results.groups}


TYRES = [(50, "failure", "replace LH tyre"), (80, "failure", "r/h tyre flat, changed")]
TYRES += [(150, "failure", "left tire blown"), (200, "failure", "C/O tyre RHS")]


@pytest.mark.sample
def test_a_position_is_an_item_of_its_own(tmp_path):
    published = run(truck(tmp_path, TYRES, assets="AB"))
    assert lives(published, "tyre") == [
        ("left", "complete", 0, 50), ("left", "complete", 0, 100), ("left", "right", 0, 215),
        ("right", "complete", 0, 80), ("right", "complete", 0, 120), ("right", "right", 0, 165),
        ("left", "right", 0, 365), ("right", "right", 0, 365),
    ]  # fmt: skip
    watched = {(item.asset, item.position): item.age for item in published.results.watch_list}
    assert watched == {("A", "left"): 215, ("A", "right"): 165, ("B", "left"): 365, ("B", "right"): 365}


@pytest.mark.parametrize("text", ["replace both tyres", "replace left and right tyres"])
def test_an_order_on_both_positions_renews_both_and_is_one_failure(text, tmp_path):
    published = run(truck(tmp_path, [*TYRES, (300, "failure", text)]))
    assert [life[3] for life in lives(published, "tyre")] == [50, 100, 150, 65, 80, 120, 100, 65]
    assert (published.results.fleet.failures, failures(published)) == (5, {"tyre": 6})


def test_an_order_that_does_not_say_which_leaves_the_ages_unknown(tmp_path):
    published = run(truck(tmp_path, [*TYRES, (120, "failure", "replace tyre")]))
    assert lives(published, "tyre") == [
        ("left", "complete", 0, 50), ("left", "right", 0, 70), ("left", "unknown_age", None, None),
        ("left", "right", 0, 215),
        ("right", "complete", 0, 80), ("right", "right", 0, 40), ("right", "unknown_age", None, None),
        ("right", "right", 0, 165),
    ]  # fmt: skip
    (group,) = published.results.groups
    assert (group.failures, group.exposure, published.results.fleet.failures) == (5, 2 * 365, 5)
    assert (len(published.results.watch_list), check_counts(published)["unstated_position"]) == (2, 1)


def test_an_order_without_a_position_takes_that_of_one_that_it_overlaps(tmp_path):
    published = run(truck(tmp_path, [*TYRES, (150, "failure", "tyre fitter called out, new tyre")]))
    assert [life[3] for life in lives(published, "tyre")] == [50, 100, 215, 80, 120, 165]


def test_numbers_that_are_an_assets_or_an_orders_make_no_positions(tmp_path):
    rows = [(10 * n + 10, "failure", f"replace seal on pump {n % 2 + 1}", "AB"[n % 2]) for n in range(6)]
    rows += [(10 * n + 15, "failure", f"replace belt #{n}", "A") for n in range(6)]
    published = run(truck(tmp_path, rows, extra=["asset"], assets="AB"))
    assert pl.read_parquet(published.folder / "lives.parquet")["position"].count() == 0


def test_where_few_orders_give_a_position_the_asset_has_one_item(tmp_path):
    rows = [(10 * n + 10, "failure", f"replace {('LH', 'RH', '', '', '')[n % 5]} wiper") for n in range(15)]
    published = run(truck(tmp_path, rows))
    assert [life[3] for life in lives(published, "wiper")] == [10] * 15 + [215]
    assert check_counts(published)["mixed_positions"] == 1


def test_the_work_decides_whether_a_failure_renews(tmp_path):
    rows = [
        (100, "failure", "weld cracked frame"),
        (150, "failure", "frame cracked"),
        (200, "failure", "replace frame"),
    ]
    rows += [(250, "failure", "repair frame"), (60, "failure", "replace tooth"), (90, "failure", "lost tooth")]
    published = run(truck(tmp_path, [*rows, (300, "failure", "straighten frame")]))
    ages_of_frames = [(0, 100), (100, 150), (150, 200), (0, 50), (50, 100), (100, 165)]
    assert [life[2:] for life in lives(published, "frame")] == ages_of_frames
    assert [life[2:] for life in lives(published, "tooth")] == [(0, 60), (0, 30), (0, 275)]
    assert published.results.labels.with_assumed_work == 2


@pytest.mark.parametrize("type_", ["service", "inspection"])
def test_planned_work_that_replaces_a_part_renews_it(type_, tmp_path):
    rows = [(100, type_, "replace belt"), (130, "service", "adjust belt"), (250, "failure", "belt snapped")]
    assert [life[1:] for life in lives(run(truck(tmp_path, rows)), "belt")] == [
        ("right", 0, 100), ("complete", 0, 150), ("right", 0, 115),
    ]  # fmt: skip


def test_two_parts_on_one_order(tmp_path):
    rows = [
        (100, "failure", "replace bearing and seal", 500),
        (160, "failure", "bearing seized, new bearing and seal", 300),
    ]
    published = run(truck(tmp_path, rows, extra=["cost"]))
    assert [life[1::2] for life in lives(published, "bearing")] == [("complete", 100), ("complete", 60), ("right", 205)]
    assert [life[1::2] for life in lives(published, "seal")] == [("complete", 100), ("right", 60), ("right", 205)]
    assert (published.results.fleet.failures, published.results.fleet.cost) == (2, 800)


def test_a_further_part_does_not_hide_an_order_of_its_own(tmp_path):
    rows = [(100, "failure", "replace bearing and seal"), (100, "failure", "seal leaking")]
    published = run(truck(tmp_path, rows))
    assert (published.results.fleet.failures, failures(published)) == (2, {"bearing": 1, "seal": 1})


def test_what_is_rare_or_unnamed_stays_with_the_asset(tmp_path):
    rows = [(10, "failure", "belt off"), (20, "failure", "belt off"), (30, "failure", "horn u/s"), (40, "failure", "")]
    published = run(truck(tmp_path, [*rows, (50, "failure", "smells of xylene")], fewest_orders=2), formats=["html"])
    assert failures(published) == {None: 3, "belt": 2}
    coverage = published.results.labels
    assert (coverage.orders, coverage.with_component, coverage.in_groups, coverage.share_labelled) == (5, 3, 2, 0.6)
    assert [new.word for new in coverage.new_words] == ["smells", "xylene"]
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert "60%</b> of the 5 orders" in " ".join(page.split()) and "smells of xylene" in page


def test_an_inspection_of_one_part_does_not_find_another_good(tmp_path):
    rows = [(50, "inspection", "check relief valve"), (80, "inspection", "check horn")]
    published = run(truck(tmp_path, [*rows, (100, "found_failed", "relief valve stuck")]))
    assert lives(published, "relief valve")[0] == (None, "interval", 0, 50)


def test_a_column_wins_over_the_text(tmp_path):
    rows = [
        (100, "failure", "repair leaking hose", "Engine", "", ""),
        (150, "failure", "replace cracked engine", "", "repair", "wear"),
        (200, "failure", "repair engine", "Engine", "", ""),
    ]
    published = run(truck(tmp_path, rows, fewest_orders=5, extra=["component", "action", "mode"]))
    assert failures(published) == {"Engine": 3}
    assert [life[2:] for life in lives(published, "Engine")] == [(0, 100), (0, 50), (50, 100), (100, 265)]
    assert pl.read_parquet(published.folder / "lives.parquet")["mode"].drop_nulls().to_list() == ["wear"]


def test_the_texts_join_the_group_that_a_column_names_in_other_words(tmp_path):
    rows = [(100, "failure", "repair tyre", "Tires"), (150, "failure", "replace tyre", "")]
    published = run(truck(tmp_path, rows, fewest_orders=5, extra=["component"]))
    assert [life[2:] for life in lives(published, "Tires")] == [(0, 100), (100, 150), (0, 215)]


def test_work_that_is_stated_or_denied_comes_before_work_that_is_assumed(tmp_path):
    rows = [(50, "failure", "replace seal"), (100, "failure", "seal leaking"), (100, "failure", "repair seal")]
    published = run(truck(tmp_path, [*rows, (200, "failure", "seal leaking, not replaced")]))
    assert [life[2:] for life in lives(published, "seal")] == [(0, 50), (0, 50), (50, 150), (150, 315)]


def test_an_order_on_two_parts_has_its_downtime_in_explain(tmp_path):
    run(truck(tmp_path, [(100, "inspection", "check valve seat and belt", day(101))], extra=["end"]))
    assert rmareport.explain(tmp_path, asset="A")["events"]["downtime_hours"].to_list() == [24]


def test_without_the_table_of_labels_a_note_changes_nothing(tmp_path):
    (truck(tmp_path, TYRES) / "rmareport.toml").write_text(YEAR + SOURCES)
    published = run(tmp_path)
    assert (failures(published), published.results.labels) == ({None: 4}, None)


def test_the_vocabulary_is_archived_so_that_an_edit_is_a_change_of_settings(tmp_path):
    first = run(truck(tmp_path, TYRES))
    vocabulary = tmp_path / "vocabulary.toml"
    vocabulary.write_text(vocabulary.read_text().replace('tyre = ["tyre"]', '"road wheel" = ["tyre"]'))
    second = run(tmp_path)
    assert failures(second) == {"road wheel": 4}
    changes = rmareport.diff(first.folder, second.folder)
    assert (changes.settings, changes.corrected_records, changes.new_records) == (["labels.vocabulary"], 0, 0)
    vocabulary.unlink()
    rmareport.export(first.folder, tmp_path / "audit.zip")
    assert rmareport.replay(tmp_path / "audit.zip").is_identical
    assert rmareport.verify(tmp_path).problems == []
    with pytest.raises(ConfigError, match="rmareport label LOG --text COLUMN --save"):
        run(tmp_path)


def test_explain_shows_the_words_behind_each_label(tmp_path):
    run(truck(tmp_path, [*TYRES, (300, "failure", "Rpr lkg hyd hose & C/O L/H tire")]))
    printed = cli("explain", tmp_path, "--class", "truck", "--component", "hydraulic hose").stdout
    assert '"tire" is tyre, position left from "L/H", work replace from "C/O"' in printed
    assert (
        '"hyd hose" is hydraulic hose, mode leak from "lkg", work repair from "Rpr", the item keeps its age' in printed
    )
    assert "ended by: events.csv:6" in cli("explain", tmp_path, "--asset", "A", "--component", "tyre").stdout


def log_with(components, classes=("pump",)):
    rows = (
        f"P{n % 300},{classes[n % len(classes)]},{name},failure,{day(n % 365)}" for n, name in enumerate(components)
    )
    return "asset,class,component,type,start\n" + "\n".join(rows) + "\n"


def test_a_component_that_is_free_text_is_warned_of_early_and_makes_no_groups(tmp_path):
    write_fleet(tmp_path, '[[events]]\npath = "e.csv"', e_csv=log_with(f"replaced part {n}" for n in range(600)))
    done = cli("run", tmp_path, "--formats", "json")
    assert done.stderr.count("looks like free text") == 1
    assert done.stderr.index("rmareport label") < done.stderr.index("analyse ")
    assert failures(rmareport.open_run(tmp_path)) == {None: 600}


@pytest.mark.parametrize(
    ("components", "classes", "warning"),
    [
        ([f"left main gear {n % 30}" for n in range(90)], ["pump"], None),
        ([f"PN{n}" for n in range(250)], ["pump"], None),
        ([f"replaced part {n}" for n in range(20)], ["pump"], "Each is a group"),
        (["seal"] * 300, [f"class {n}" for n in range(300)], "300 assets are in 300 classes"),
    ],
)
def test_other_many_names_keep_their_groups(components, classes, warning, tmp_path):
    write_fleet(tmp_path, '[[events]]\npath = "e.csv"', e_csv=log_with(components, classes))
    said = rmareport.check(tmp_path)
    assert f"{len({*components}) * len(classes)} groups" in said
    assert warning in said if warning else "free text" not in said


@pytest.mark.parametrize("header", ["Short text", "Component", "Failure description", "Beschr"])
def test_init_proposes_the_texts_under_any_header(header, tmp_path):
    texts = ["swap worn belt", "belt snapped again", "bearing noisy - renewed"]
    rows = (f"C{n % 4},{day(10 * n)},PM01,{texts[n % 3]} WR{4000 + n},Belt conveyor {n % 4}" for n in range(36))
    (tmp_path / "orders.csv").write_text(f"Asset,Date,Order Type,{header},Asset description\n" + "\n".join(rows))
    rmareport.init(tmp_path / "out", tmp_path / "orders.csv")
    assert failures(run(tmp_path / "out")) == {"belt": 24, "bearing": 12}


def test_init_leaves_the_texts_alone_beside_a_column_of_components(tmp_path):
    rows = (f"C{n % 4},{day(10 * n)},failure,{('seal', 'motor')[n % 3 % 2]},replace belt WR{n}" for n in range(36))
    (tmp_path / "orders.csv").write_text("Asset,Date,Type,Component,Description\n" + "\n".join(rows))
    assert "[labels]" not in rmareport.init(tmp_path / "out", tmp_path / "orders.csv").read_text()
    assert not (tmp_path / "out/vocabulary.toml").exists()


@pytest.mark.slow
def test_the_shapes_from_noisy_texts_lie_within_the_bounds_of_those_from_the_true_lives():
    comparison = noisy_texts.compare(noisy_texts.simulate("air_handlers", 1, 0.25))
    assert [match.component for match in comparison.matches if not match.is_shape_within] == []


@needs_shared
@pytest.mark.slow
def test_the_shared_cases(tmp_path):
    rmareport.init(tmp_path / "out", SHARED / "cases/text/free-text-component/orders.csv")
    assert failures(run(tmp_path / "out")) == {"belt": 12, "bearing": 8, None: 4}
    shutil.copy(SHARED / "cases/text/many-groups/make.py", tmp_path)
    subprocess.run([sys.executable, "make.py", "comps", "20000"], cwd=tmp_path, check=True)
    published = run(tmp_path)
    assert (len(published.results.groups), check_counts(published)["free_text_component"]) == (1, 1)

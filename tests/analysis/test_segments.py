"""From a register and work orders, whose truth is known, to segments and their advice."""

import numpy as np
import openpyxl
import polars as pl
import pytest
from kit import SOURCES, check_counts, log, results_of, run, write_fleet
from scipy import integrate, optimize, stats

import rmareport
from rmareport.errors import ConfigError

DAYS = 1000
SHAPE = 3
TOP = 'observed_from = 2024-01-01\nas_of = 2026-09-27\nunit = "days"\n'
COSTS = '[[component]]\nname = "seal"\nplanned_cost = 100\nfailure_cost = 800\n'
ASSETS = 24


def site_of(number):
    return ("North", "South")[number % 2]


def fourfold(number):
    return (100, 400)[number % 2]


def fleet(folder, scale=fourfold, columns=None, settings=COSTS, of_register="", shape=SHAPE, logs_site=False):
    """Pumps whose seals are renewed when they fail. `scale` and each of `columns` are functions of a pump's number."""
    rng = np.random.default_rng(5)
    columns = {"site": site_of} if columns is None else columns
    register = ",".join(["asset", "class", "in_service", *columns]) + "\n"
    rows = []
    for number in range(ASSETS):
        cells = (str(value(number)) for value in columns.values())
        register += ",".join([f"P{number}", "pump", "2024-01-01", *cells]) + "\n"
        days = np.cumsum(scale(number) * rng.weibull(shape, 300))
        rows += [(f"P{number}", "seal", "failure", day, day, site_of(number)) for day in days[days < DAYS]]
    events = log(rows, "site") if logs_site else log(row[:-1] for row in rows)
    sources = SOURCES.replace("[[events]]", f"{of_register}\n[[events]]")
    return write_fleet(folder, TOP + sources + settings, assets_csv=register, events_csv=events)


def group_of(folder, **options):
    return run(fleet(folder, **options)).results.groups[0]


def best_age(scale):
    life = stats.weibull_min(SHAPE, scale=scale)

    def cost_rate(age):
        return (100 + 700 * life.cdf(age)) / integrate.quad(life.sf, 0, age)[0]

    return optimize.minimize_scalar(cost_rate, bounds=(1, scale)).x


@pytest.fixture(scope="module")
def two_sites(tmp_path_factory):
    columns = {"site": site_of, "maker": lambda n: "AB"[n // 2 % 2], "duty": lambda n: ("heavy", "light")[n // 4 % 2]}
    return run(fleet(tmp_path_factory.mktemp("sites"), columns=columns), formats=["html", "xlsx"])


def test_each_site_gets_its_own_life_and_its_own_best_age(two_sites):
    segments = results_of(two_sites)["groups"][0]["segments"]
    assert [(each["by"], each["value"], each["pm"]["verdict"]) for each in segments] == [
        ("site", "North", "replace"),
        ("site", "South", "replace"),
    ]
    for segment, scale in zip(segments, (100, 400), strict=True):
        assert segment["scale"]["value"] == pytest.approx(scale, rel=0.12)
        assert segment["pm"]["interval"]["value"] == pytest.approx(best_age(scale), rel=0.2)
    assert sum(each["failures"] for each in segments) == two_sites.results.groups[0].failures


def test_the_ratio_is_bounded_and_called_an_association(two_sites):
    (difference,) = two_sites.results.groups[0].differences
    ratio = difference.ratio_of("South")
    assert (difference.reference, difference.attributes_tested, difference.engine) == ("North", 3, "lifelines")
    assert 3 < ratio.lower < 4 < ratio.upper < 5
    assert "association" in difference.text and not difference.confounded_with


def test_a_duty_in_words_and_a_maker_raise_no_finding(two_sites):
    assert not {"blanked_value", "unused_column", "unread_column"} & check_counts(two_sites).keys()


def test_the_actions_are_for_the_segments_and_the_spares_for_the_group(two_sites):
    subjects = [(each.kind, each.subject) for each in two_sites.results.actions if each.kind in ("replace", "stock")]
    assert subjects == [
        ("replace", "pump · seal · site North"),
        ("replace", "pump · seal · site South"),
        ("stock", "pump · seal"),
    ]


def test_the_watch_list_follows_each_assets_own_segment(two_sites):
    segments = {each.value: each for each in two_sites.results.groups[0].segments}
    assert len(two_sites.results.watch_list) == ASSETS
    for item in two_sites.results.watch_list:
        segment = segments[site_of(int(item.asset[1:]))]
        life = stats.weibull_min(segment.shape.value, scale=segment.scale.value)
        assert item.segment == f"site {segment.value}"
        assert item.due_in_days == pytest.approx(segment.pm.interval.value - item.age)
        assert item.chance == pytest.approx(1 - life.sf(item.age + 90) / life.sf(item.age))


def test_the_forecast_adds_up_the_segments(two_sites):
    group = two_sites.results.groups[0]
    in_the_long_run = sum(90 / stats.weibull_min.mean(SHAPE, scale=fourfold(n)) for n in range(ASSETS))
    assert group.forecast.failures.value == pytest.approx(sum(each.forecast.failures.value for each in group.segments))
    assert group.forecast.failures.lower < in_the_long_run < group.forecast.failures.upper
    actual = np.sum([[test.actual for test in each.forecast.back_tests] for each in group.segments], axis=0)
    assert [test.actual for test in group.forecast.back_tests] == actual.tolist()


def test_the_reports_and_the_workbook_show_the_segments(two_sites):
    summary, report = ((two_sites.folder / f"{name}.html").read_text("utf-8") for name in ("summary", "report"))
    assert "the seal of each pump at site North" in summary and "Lives differ by site" in summary
    assert "pump · seal · site South" in report
    book = openpyxl.load_workbook(two_sites.folder / "results.xlsx")
    for sheet in ("Segments", "Differences", "Replacement"):
        assert [row[2:4] for row in book[sheet].values] == [("by", "value"), ("site", "North"), ("site", "South")]


def test_a_site_that_makes_no_difference_is_not_reported(tmp_path):
    group = group_of(tmp_path, scale=lambda n: 200)
    assert (group.differences, group.segments) == ([], [])


def test_one_bad_asset_does_not_condemn_its_site(tmp_path):
    assert group_of(tmp_path, scale=lambda n: 15 if n == 0 else 400).differences == []


def test_sites_of_one_asset_each_are_not_compared(tmp_path):
    assert group_of(tmp_path, columns={"site": lambda n: f"S{n}"}).differences == []


def test_a_maker_that_goes_with_the_site_is_said_to_be_confounded(tmp_path):
    (difference,) = group_of(tmp_path, columns={"maker": lambda n: "AB"[n % 2], "site": site_of}).differences
    assert (difference.by, difference.confounded_with, difference.attributes_tested) == ("site", ["maker"], 1)
    assert "confounded with maker" in difference.text


def test_a_second_independent_difference_is_reported_but_gives_no_segments(tmp_path):
    columns = {"site": site_of, "maker": lambda n: "AB"[n // 2 % 2]}
    group = group_of(tmp_path, columns=columns, scale=lambda n: 40 * (1, 2.5)[n % 2] * (1, 3.5)[n // 2 % 2])
    assert [each.by for each in group.differences] == ["maker", "site"]
    assert [each.name for each in group.segments] == ["maker A", "maker B"]


def test_without_wear_the_difference_is_reported_and_the_group_kept_whole(tmp_path):
    group = group_of(tmp_path, shape=0.7)
    assert (group.differences[0].by, group.segments) == ("site", [])
    assert "kept whole" in group.warnings[0]


def test_without_costs_a_large_difference_still_gives_segments(tmp_path):
    assert [each.pm.verdict for each in group_of(tmp_path, settings="").segments] == ["no_costs", "no_costs"]


def test_a_site_that_never_fails_has_a_bound_and_borrows_the_shape(tmp_path):
    group = group_of(tmp_path, scale=lambda n: (100, 1e6)[n % 2])
    north, south = group.segments
    assert (south.basis, south.life_ratio.value) == ("zero_failure", None)
    assert south.life_ratio.lower > 10 and south.shape.value == pytest.approx(north.shape.value, rel=1e-3)
    assert group.forecast.failures.value == pytest.approx(north.forecast.failures.value, rel=0.1)


def test_thin_values_and_blanks_are_segments_too_and_letter_case_does_not_matter(tmp_path):
    odd = {0: "", 1: "Isle", 3: "Cape", 2: "NORTH"}
    group = group_of(tmp_path, columns={"site": lambda n: odd.get(n, site_of(n))})
    running = {each.value: each.running for each in group.segments}
    assert running == {"North": 11, "South": 10, "(others)": 2, "(not given)": 1}


def test_a_quantity_is_cut_in_two_at_its_median(tmp_path):
    group = group_of(tmp_path, columns={"age": lambda n: n + 1}, scale=lambda n: 400 if n < 12 else 100)
    assert {each.name: each.running for each in group.segments} == {"age up to 12": 12, "age over 12": 12}


def test_the_site_may_come_from_the_log(tmp_path):
    assert [each.value for each in group_of(tmp_path, columns={}, logs_site=True).segments] == ["North", "South"]


def test_what_is_known_only_afterwards_is_no_attribute_unless_it_is_named(tmp_path):
    columns = {
        "Status": lambda n: "AB"[n % 2],
        "Retirement reason": lambda n: "AB"[n % 2],
        "Failures to date": lambda n: (11, 2)[n % 2],
        "Odometer": lambda n: (500, 900)[n % 2],
        "Checked on": lambda n: f"2025-01-1{n % 2}",
        "Comment": lambda n: ("bad", "good")[n % 2],
        "Tag": lambda n: f"T-{n}",
    }
    assert group_of(tmp_path / "a", columns=columns).differences == []
    assert group_of(tmp_path / "b", columns=columns, of_register='attributes = "status"').segments[0].by == "Status"


def test_an_empty_list_of_attributes_switches_the_site_off_too(tmp_path):
    assert group_of(tmp_path, of_register="attributes = []").differences == []


def test_a_misspelt_attribute_is_refused_with_a_suggestion(tmp_path):
    with pytest.raises(ConfigError, match=r'no column "makre", which attributes names\. Did you mean "maker"'):
        group_of(tmp_path, columns={"maker": site_of}, of_register='attributes = ["makre"]')


def test_the_order_of_rows_does_not_matter(two_sites, tmp_path):
    source = two_sites.folder.parents[2]
    write_fleet(tmp_path, (source / "rmareport.toml").read_text())
    for name in ("assets.csv", "events.csv"):
        pl.read_csv(source / name, infer_schema=False).reverse().write_csv(tmp_path / name)
    assert results_of(run(tmp_path))["groups"] == results_of(two_sites)["groups"]


@pytest.mark.parametrize("logs_site", [False, True])
def test_init_keeps_the_attributes(logs_site, tmp_path):
    columns = {"maker": lambda n: "AB"[n // 2 % 2], "model": lambda n: f"M{n % 3}", "duty": lambda n: "heavy"}
    folder = fleet(tmp_path, columns=columns if logs_site else columns | {"site": site_of}, logs_site=logs_site)
    (folder / "rmareport.toml").unlink()
    rmareport.init(folder, folder / "assets.csv", folder / "events.csv")
    (group,) = run(folder).results.groups
    assert (group.differences[0].by, group.differences[0].attributes_tested) == ("site", 3)

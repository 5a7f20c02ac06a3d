"""Working hours, parents and the clock of each MTBF, on logs small enough to work by hand."""

import polars as pl
import pytest
from kit import check_counts, lives_of, results_of, run, write_fleet
from pytest import approx

import rmareport
from rmareport.config.fleet import parse_config
from rmareport.errors import ConfigError

SOURCES = '[[assets]]\npath = "assets.csv"\n[[events]]\npath = "log.csv"\n'
# Both days are Mondays, so these two weeks have 80 office hours.
FORTNIGHT = "observed_from = 2025-03-03\nas_of = 2025-03-17\n"
OFFICE_HOURS = '[[working_hours]]\nshifts = "Mon-Fri 09:00-17:00"\n'
OPERATING = '[[component]]\nclock = "operating"\n'


def fleet(folder, register, rows, settings="", top=FORTNIGHT, header="asset,type,start,end"):
    return write_fleet(folder, top + SOURCES + settings, assets_csv=register, log_csv="\n".join([header, *rows, ""]))


def figures(metrics):
    return metrics.period_hours, metrics.downtime_hours, metrics.mtbf_hours.value, metrics.mtbf_clock


@pytest.mark.sample
def test_a_stop_over_the_weekend_costs_only_its_working_hours(tmp_path):
    """The stops take 1 + 3 and 2 of 80 hours. The log's own downtimes say so too, and so are no fault."""
    rows = ["A,failure,2025-03-07 16:00,2025-03-10 12:00,4", "A,failure,2025-03-13 10:00,2025-03-13 12:00,2"]
    settings = OFFICE_HOURS + "[[requirement]]\nmtbf_hours = 10\n[[requirement]]\navailability = 0.5\n"
    folder = fleet(tmp_path, "asset\nA\n", rows, settings, header="asset,type,start,end,downtime")
    published = run(folder, formats=["html"])
    results = published.results
    for metrics in (results.fleet, results.classes[0], results.assets[0]):
        assert figures(metrics) == (80, 6, 37, "scheduled")
        assert (metrics.operational_availability, metrics.mttr_hours.value) == (approx(74 / 80), 3)
        assert metrics.calendar_hours == 14 * 24
    assert figures(results.fleet_period("previous")) == (40, 1, 39, "scheduled")
    assert figures(results.fleet_period("current")) == (40, 5, 35, "scheduled")
    assert results.fleet_period("current").mean_assets == 1
    assert results.pareto.downtime_hours[0].amount == 6
    mtbf, availability = results.requirements
    assert (mtbf.estimate.value, mtbf.mtbf_clock, availability.estimate.value) == (37, "scheduled", approx(74 / 80))
    assert mtbf.reason.endswith("The MTBF is in scheduled time.")
    assert "blanked_value" not in check_counts(published)
    assert "MTBF (scheduled time)" in (published.folder / "report.html").read_text(encoding="utf-8")
    assert rmareport.explain(folder, asset="A")["events"]["downtime_hours"].to_list() == [4, 2]


def test_a_failure_outside_the_hours_counts_and_is_reported(tmp_path):
    rows = ["A,failure,2025-03-08 10:00,2025-03-08 15:00,5", "A,failure,2025-03-11 16:00,2025-03-12 10:00,9"]
    published = run(fleet(tmp_path, "asset\nA\n", rows, OFFICE_HOURS, header="asset,type,start,end,downtime"))
    assert figures(published.results.fleet) == (80, 2, 39, "scheduled")
    counts = check_counts(published)
    assert (counts["failure_outside_hours"], counts["blanked_value"]) == (1, 1)  # Nine hours fit neither clock.


def test_later_entries_override_earlier_ones_and_children_inherit(tmp_path):
    """Berlin's clocks went forward in the night to Sunday 30 March, which makes that night's shift an hour shorter."""
    register = "asset,class,site,parent\nK,kiln,North,\nP,press,North,\nQ,press,South,\nF,fan,North,Q\nW,well,North,\n"
    settings = """
        [[working_hours]]
        class = "press"
        shifts = ["Mon-Fri 06:00-12:00, 13:00-15:00", "Sat 06:00-10:00"]
        [[working_hours]]
        site = "south"
        holidays = [2025-03-24, "2025-03-27 to 2025-03-28"]
        [[working_hours]]
        class = "kiln"
        shifts = "Thu-Sat 22:00-06:00"
        holidays = 2025-03-28
    """
    top = 'timezone = "Europe/Berlin"\nobserved_from = 2025-03-24\nas_of = 2025-03-31\n'
    results = run(fleet(tmp_path, register, ["W,service,2025-03-25,2025-03-25"], settings, top)).results
    hours = {asset.asset: asset.period_hours for asset in results.assets}
    assert hours == {"K": 8 + 7, "P": 5 * 8 + 4, "Q": 2 * 8 + 4, "F": 2 * 8 + 4, "W": 7 * 24 - 1}
    assert [class_.mtbf_clock for class_ in results.classes] == ["scheduled"] * 3 + ["calendar"]
    assert results.fleet.mtbf_clock == "mixed"


def test_the_operating_clock_runs_in_working_hours_at_the_asset_s_duty(tmp_path):
    """It fails after 32 + 7 working hours, and has 37 more after its repair. It runs for half of them."""
    register = "asset,in_service,duty\nA,2025-03-03,50%\n"
    folder = fleet(tmp_path, register, ["A,failure,2025-03-07 16:00,2025-03-10 12:00"], OFFICE_HOURS + OPERATING)
    published = run(folder)
    assert lives_of(published) == [("complete", 0, 19.5, 19.5), ("right", 0, 18.5, float("inf"))]
    assert published.results.fleet.mtbf_hours.value == 76


def test_forecasts_and_systems_go_at_the_pace_of_the_working_hours(tmp_path):
    """A week has 40 working hours, and so 0.4 failures if one comes every 100. A repair takes 4 of them."""
    settings = """
        given = { mttf = 100 }
        [[system]]
        name = "S"
        diagram = "series(a)"
        mission = "168 h"
        items.a = { class = "all" }
    """
    rows = ["A,failure,2025-03-07 16:00,2025-03-10 12:00"]
    top = FORTNIGHT + "horizon_days = 7\n"
    results = run(fleet(tmp_path, "asset,in_service\nA,2025-03-03\n", rows, OFFICE_HOURS + OPERATING + settings, top))
    (system,) = results.results.systems
    assert system.reliability.value == approx(0.670320)  # exp(-0.4)
    assert system.availability.value == approx(100 / 104)


def test_a_class_that_was_never_scheduled_has_unknown_figures(tmp_path):
    settings = '[[working_hours]]\nholidays = "2025-01-01 to 2025-12-31"\n[[requirement]]\navailability = 0.9\n'
    rows = ["A,failure,2025-03-07 16:00,2025-03-10 12:00"]
    folder = fleet(tmp_path, "asset,in_service\nA,2025-03-03\n", rows, settings + OPERATING)
    results = run(folder, formats=["html"]).results
    assert figures(results.fleet) == figures(results.fleet_period("current")) == (0, 0, None, "scheduled")
    assert (results.fleet.operational_availability, results.requirements[0].verdict) == (None, "not_shown")


@pytest.mark.sample
def test_a_parent_s_stop_halts_its_children_and_is_its_own_downtime_alone(tmp_path):
    """Of 336 hours, the plant stands for 96, and its line for 24 more. The saw loses 6 and the drill 2 of the rest."""
    register = (
        "asset,class,in_service,parent\nPLANT,plant,2025-03-03,\nLINE,line,2025-03-03,plant\n"
        "SAW,tool,2025-03-03,LINE\nDRILL,tool,2025-03-03,LINE\n"
    )
    rows = [
        "PLANT,outage,2025-03-05,2025-03-09",
        "LINE,service,2025-03-08,2025-03-10",
        "DRILL,service,2025-03-06,2025-03-07",
        "SAW,failure,2025-03-11 00:00,2025-03-11 06:00",
        "DRILL,failure,2025-03-04 00:00,2025-03-04 02:00",
    ]
    settings = '[[component]]\nclass = "tool"\nclock = "operating"\n'
    published = run(fleet(tmp_path, register, rows, settings), formats=["html"])
    page = (published.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<small>scheduled time</small>") >= 2 + 3  # Two classes and three assets have parents.
    line, plant, tools = published.results.classes
    assert figures(plant) == (336, 96, None, "calendar")
    assert figures(line) == (240, 24, None, "scheduled")
    assert figures(tools) == (2 * 216, 8, 212, "scheduled")
    assert published.results.fleet.downtime_hours == 96 + 24 + 8
    assert [age for kind, _, age, _ in lives_of(published) if kind == "complete"] == [24, 8 * 24 - 120]


def test_a_child_that_stops_its_parent_keeps_its_downtime(tmp_path):
    rows = ["1,failure,2025-03-04 00:00,2025-03-04 12:00", "2,failure,2025-03-04 00:00,2025-03-04 10:00"]
    results = run(fleet(tmp_path, "asset,parent\n1,1.0\n2,1.0\n3,1.0\n", rows)).results
    by_name = {asset.asset: (asset.period_hours, asset.downtime_hours) for asset in results.assets}
    assert by_name == {"1": (336, 12), "2": (334, 10), "3": (324, 0)}


def test_each_asset_that_has_had_a_parent_s_id_is_the_parent(tmp_path):
    register = "asset,in_service,parent\nL,2025-03-03,\nL,2025-03-10,\nM,2025-03-03,L\n"
    rows = ["L,outage,2025-03-04,2025-03-05", "L,outage,2025-03-12,2025-03-14"]
    folder = fleet(tmp_path, register, rows)
    settings = folder / "rmareport.toml"
    settings.write_text(settings.read_text().replace('"assets.csv"\n', '"assets.csv"\nreused_ids = true\n'))
    assert {asset.asset: asset.period_hours for asset in run(folder).results.assets}["M"] == 336 - 72


def test_circles_and_unknown_parents_are_reported_and_halt_nothing(tmp_path):
    published = run(fleet(tmp_path, "asset,parent\nA,B\nB,A\nC,A\nD,Z\n", ["A,outage,2025-03-04,2025-03-05"]))
    hours = {asset.asset: asset.period_hours for asset in published.results.assets}
    assert hours == {"A": 336, "B": 336, "C": 312, "D": 336}
    findings = pl.read_csv(published.folder / "quality.csv")
    assert sorted(row[:2] for row in findings.rows() if "parent" in row[0]) == [
        ("circular_parent", "A"),
        ("circular_parent", "B"),
        ("unknown_parent", "D"),
    ]


def test_requirements_of_one_name_on_two_clocks_each_name_their_clock(tmp_path):
    """It is up for 336 - 4 hours, and runs for a tenth of them."""
    rows = [f"A,failure,2025-03-{day:02} 08:00,2025-03-{day:02} 09:00" for day in (5, 8, 11, 14)]
    settings = OPERATING + '[[requirement]]\nmtbf_hours = 30\n[[requirement]]\ncomponent = "*"\nmtbf_hours = 30\n'
    published = run(fleet(tmp_path, "asset,in_service,duty\nA,2025-03-03,10%\n", rows, settings))
    results = results_of(published)
    assert [(r["name"], r["mtbf_clock"], r["estimate"]["value"], r["verdict"]) for r in results["requirements"]] == [
        ("At least 30 h between failures, in calendar time", "calendar", 83, "met"),
        ("At least 30 h between failures, in running time", "operating", approx(8.3), "not_met"),
    ]
    every_mtbf = [results["fleet"], *results["classes"], *results["assets"], *results["periods"]]
    assert {metrics["mtbf_clock"] for metrics in every_mtbf} == {"calendar"}


@pytest.mark.parametrize(
    ("header", "prefix", "expected"),
    [
        ("parent", "L", 'parent = "parent"  # its values'),
        ("Part of", "L", 'parent = "Part of"  # guess'),
        ("Twin", "L", "# parent ="),
        ("parent", "Hall", "parent = []"),
    ],
)
def test_init_proposes_a_column_of_the_register_s_own_ids(header, prefix, expected, tmp_path):
    machines = [f"M-{number}" for number in range(8)]
    register = [f"asset,class,{header}", "L-0,line,", "L-1,line,"]
    register += [f"{name},machine,{prefix}-{number % 2}" for number, name in enumerate(machines)]
    log = ["asset,type,start,end"]
    log += [f"{machines[n % 8]},failure,2025-03-{n + 1:02} 08:00,2025-03-{n + 1:02} 1{n % 7}:00" for n in range(24)]
    (tmp_path / "assets.csv").write_text("\n".join(register))
    (tmp_path / "log.csv").write_text("\n".join(log))
    rmareport.init(tmp_path, tmp_path / "assets.csv", tmp_path / "log.csv")
    assert f"\n{expected}" in (tmp_path / "rmareport.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('shifts = "Mon-Fri"', 'is not days and then times, as in "Mon-Fri 08:00-16:00"'),
        ('shifts = "Mon-Fri 8-16"', "is not days and then times"),
        ('shifts = "Mon 08:00-16:00, Tue 08:00-12:00"', "list other days apart"),
        ('shifts = "Mo-Fr 08:00-16:00"', 'has "mo" for a day; write Mon'),
        ('shifts = "22:00-30:00"', "write a night shift as"),
        ("shifts = []", "entry 1 needs shifts"),
        ('class = "press"', "entry 1 needs shifts"),
        ('holidays = ["25.12.2024"]', "is not a date such as 2024-12-25"),
        ('holidays = ["2025-02-30"]', "does not exist"),
        ('holidays = "2025-08-16 to 2025-08-05"', "ends before it begins"),
        ('shift = "08:00-16:00"', 'Did you mean "shifts"'),
    ],
)
def test_a_bad_setting_is_explained(setting, message):
    with pytest.raises(ConfigError, match=message):
        parse_config(f"{SOURCES}[[working_hours]]\n{setting}".encode())


def test_hours_that_match_no_asset_are_refused(tmp_path):
    folder = fleet(tmp_path, "asset,class\nA,press\n", [], OFFICE_HOURS + 'class = "pres"\n')
    with pytest.raises(ConfigError, match=r"entry 1 \(class pres; site \*\) matches no asset.*classes: press"):
        run(folder)

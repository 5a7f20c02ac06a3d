"""Life tables as other programs save them, through `fit` and `calc`."""

import json
import re
import shlex

import numpy as np
import pypdf
import pytest
from kit import check_counts, run, weibull_by_scipy, write_fleet
from typer.testing import CliRunner

import rmareport
from rmareport import calc
from rmareport.cli import app
from rmareport.errors import ConfigError, RmaError

INF = float("inf")
INSPECTED = [(0, 20, 3), (20, 40, 5), (40, 60, 6), (55, 55, 1), (60, INF, 25)]
WATCHED_LATE = [(9, 9, 1, 0), (14, 14, 1, 3), (20, INF, 1, 5), (17, 17, 1, 8), (26, 26, 1, 0)]
EXACT = [(4, 4, 1), (7, INF, 1), (11, 11, 1), (16, 16, 1), (21, INF, 1)]
RETURNED = [(1, 1, 1 + 2 + 2), (2, 2, 4 + 3), (3, 3, 7), (3, INF, 138), (2, INF, 175), (1, INF, 118)]


@pytest.fixture
def command(tmp_path):
    """Runs a command on a table. Gives what it prints as JSON and what it says beside that, or raises its error."""

    def invoke(content, *words):
        (tmp_path / "table.csv").write_text(content, encoding="utf-8")
        first = 2 if words[0] == "calc" else 1
        arguments = [*words[:first], str(tmp_path / "table.csv"), *words[first:], "--json"]
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        return json.loads(done.stdout), done.stderr

    return invoke


def weibull(answer):
    (group,) = answer["groups"]
    return group["fits"]["weibull"]["shape"]["value"], group["fits"]["weibull"]["scale"]["value"]


def surv_rows():
    codes = ((upper, 1, 2) if lower == 0 else (lower, 1, 0) if upper == INF else (lower, 1, 1) if lower == upper
             else (lower, upper, 3) for lower, upper, count in INSPECTED for _ in range(count))  # fmt: skip
    return "".join(f'"{number}",{a},{b},{status}\n' for number, (a, b, status) in enumerate(codes, 1))


@pytest.mark.parametrize(
    ("content", "lives"),
    [
        pytest.param(
            "Number in State,Last Inspected,State F or S,State End Time (hr),Subset ID\n"
            "3,0,F,20,\n5,20,F,40,\n6,40,F,60,\n1,55,F,55,\n25,40,S,60,\n",
            INSPECTED,
            id="Weibull++",
        ),
        pytest.param(
            "Start\tEnd\tFreq\n*\t20\t3\n20\t40\t5\n40\t60\t6\n55\t55\t1\n60\t*\t25\n", INSPECTED, id="Minitab"
        ),
        pytest.param("Start Time,End Time,Count\n.,20,3\n20,40,5\n40,60,6\n55,55,1\n60,.,25\n", INSPECTED, id="JMP"),
        pytest.param("left,right,weights\n-Inf,20,3\n20,40,5\n40,60,6\n55,55,1\n60,Inf,25\n", INSPECTED, id="R bounds"),
        pytest.param('"","time1","time2","status"\n' + surv_rows(), INSPECTED, id="Surv intervals"),
        pytest.param('x,n\n20-,3\n"[20, 40]",5\n"[40, 60]",6\n55,1\n60+,25\n', INSPECTED, id="Surv as printed"),
        pytest.param("start,stop,status\n0,9,1\n3,14,1\n5,20,0\n8,17,1\n0,26,1\n", WATCHED_LATE, id="Surv counting"),
        pytest.param('time\n"(0,9]"\n"(3,14]"\n"(5,20+]"\n"(8,17]"\n"(0,26]"\n', WATCHED_LATE, id="counting, printed"),
        pytest.param(
            "Hours,Status,TruncTime,TruncType\n9,F,0,\n14,F,3,Left\n20,C,5,Left\n17,F,8,Left\n26,F,0,\n",
            WATCHED_LATE,
            id="left truncation",
        ),
        pytest.param("time,time2,event\n0,9,1\n3,14,1\n5,20,0\n8,17,1\n0,26,1\n", WATCHED_LATE, id="Surv(time, time2)"),
        pytest.param("hours,n\n0-20,3\n20-40,5\n40 to 60,6\n55,1\n>60,25\n", INSPECTED, id="ranges"),
        pytest.param("Time to failure (h)\n4\n11\n16\n", [(t, t, 1) for t in (4, 11, 16)], id="one column"),
        pytest.param("hours,event,Frequency (Hz)\n4,F,50\n7,S,60\n11,F,50\n16,F,60\n21,S,50\n", EXACT, id="no count"),
        pytest.param("Ship,Month1,Month2,Month3\n150,1,4,7\n180,,2,3\n120,,,2\n", RETURNED, id="Minitab's warranty"),
        pytest.param("No.,Life\n1,4\n2,>7\n3,11\n4,16\n5,> 21\n", EXACT, id="numbered rows"),
        pytest.param(
            "Returns\nMonth,Shipped,Feb-24,Mar-24,Apr-24,May-24,Total\n"
            "Jan-24,150,1,4,7,,12\nFeb-24,180,,2,3,,5\nMar-24,120,,,2,,2\nTotal,450,1,6,12,,19\n",
            RETURNED,
            id="warranty by calendar month",
        ),
        pytest.param("Lot,Units sold,1,2,3\nA,150,1,4,7\nB,180,2,3,\nC,120,2,,\n", RETURNED, id="by month in service"),
    ],
)
def test_a_table_gives_the_fit_that_scipy_does(content, lives, command):
    assert weibull(command(content, "fit")[0]) == weibull_by_scipy(lives)


@pytest.mark.parametrize(
    ("content", "lives"),
    [
        ("time,status\n4,2\n7,1\n11,2\n16,2\n21,1\n", EXACT),
        ("Time,Censor\n4,0\n7,1\n11,0\n16,0\n21,1\n", EXACT),
        ("time,event\n4,burnt out\n7,censored\n11,burnt out\n16,failed\n21,censored\n", EXACT),
        ("time,Still running\n4,no\n7,yes\n11,no\n16,no\n21,yes\n", EXACT),
        ("days,status,age\n4,F,61\n7,S,55\n11,F,70\n16,F,48\n21,S,66\n", EXACT),
        ("time,my flag\n4,1\n7,0\n11,1\n16,1\n21,0\n", EXACT),
        ("lower,upper,Weight\n0,20,3\n20,40,5\n40,60,6\n55,55,1\n60,,25\n", INSPECTED),
        ("from,to\n2,9\n5,14\n11,20\n8,17\n", [(2, 9, 1), (5, 14, 1), (11, 20, 1), (8, 17, 1)]),
    ],
)
def test_where_it_stops_the_first_remedy_that_it_prints_gives_the_right_fit(content, lives, command):
    with pytest.raises(RmaError) as stopped:
        command(content, "fit")
    remedy = re.search(r"(?:--\w+ (?:'[^']*'|[\w=]+) ?)+", str(stopped.value))[0]
    assert weibull(command(content, "fit", *shlex.split(remedy))[0]) == weibull_by_scipy(lives)


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        ("Hours,TruncTime,TruncType\n5,90,Right\n12,90,Right\n", [], "right truncation"),
        ("time,side\n5,Left\n12,Right\n", [], "--column event=side; if not, add --ignore side"),
        ("time,Remarks\n5,\n9,still running\n", [], "--column event=Remarks"),
        ("time,c\n4,0\n7,1\n", ["--column", "event=c"], "1 could mean failed or censored"),
        ("time,Event (0=failed)\n4,0\n7,1\n", [], "1 could mean failed or censored"),
        ("Lot,Shipped,1,2,3\nA,90,1,2,3\nB,90,1,2,0\nC,90,1,0,0\n", [], "unclear for how long"),
        ("Month,Shipped,Retired,2024-02,2024-03\n2024-01,50,3,4,4\n", [], "--ignore Retired"),
        ("Year,Sold,2020,2021,2022\n2019,50,3,4,4\n", [], "looks like a warranty table"),
        ("time,status\n4,2\n7,1\n", ["--code", "failed=2"], "Add --code right=1"),
        ("time,status\n4,2\n7,1\n", ["--code", "2=failed"], "a meaning first"),
        ('time\n"(0,9]"\n"(3,14]"\n', [], "could be an interval, or an entry age"),
        ("time\n4\n7\n", ["--shape", "2", "--shape=3"], "--shape is given twice"),
        ("time\n4\n7\n", ["--as-of", "2024-01-01"], "this table gives ages"),
        ("time;event\n1.234;F\n", [], r"Set --decimal \. or --decimal ,\."),
        ("start,end,event\n01/02/2024,03/04/2024,F\n", [], "--date-order dmy"),
        ("Month,Shipped,2024-02,2024-03\n2024-01,5,4,4\n", [], "line 2: more were returned than shipped"),
        ("Month,Shipped,2024-05,2024-06\n2024-01,50,4,4\n", [], "no returns for this shipment's first 3 months"),
    ],
)
def test_what_is_unclear_stops_it(content, flags, message, command):
    with pytest.raises(RmaError, match=message):
        command(content, "fit", *flags)


def test_by_may_be_repeated(command):
    content = "hours,heat,volts\n" + "".join(
        f"{time},{heat},{volts}\n" for heat in (80, 95) for volts in (5, 9) for time in (heat, volts)
    )
    groups = command(content, "fit", "--by", "heat", "--by", "volts")[0]["groups"]
    assert {g["class"]: g["exposure"] for g in groups} == {"80 / 5": 85, "80 / 9": 89, "95 / 5": 100, "95 / 9": 104}
    assert "not read: heat, volts" in command(content, "fit")[1]


def test_every_row_that_is_left_out_is_counted(command, tmp_path):
    content = "entry,time,event,count\n0,2,F,1\n0,3,F,1\n2,5,F,1\n4,4,F,2\n6,6,F,1\n6,6,S,4\n0,9,F,0\nTotal,,,10\n"
    said = command(content, "fit", "--method", "mle", "--shape", "2", "--bounds", "fisher")[1]
    assert "total rows skipped: 1" in said and "7 rows" in said and "--bounds fisher has no effect" in said
    assert "fail at the age from which they were watched: 3 lives, on 2 of the rows, from line 5" in said
    assert "suspended at the age from which they were watched: 4 lives" in said and "their count is 0" in said
    fleet = write_fleet(tmp_path, '[[lives]]\npath = "table.csv"')
    assert check_counts(run(fleet)) == {"failure_at_entry": 2}


def test_as_of_says_how_long_the_items_without_an_end_have_run(command):
    content = "start,end,event\n2024-01-01,2024-01-11,F\n2024-01-01,,S\n"
    answer, said = command(content, "fit", "--as-of", "2024-01-31")
    assert answer["groups"][0]["exposure"] == 10 + 30 and "taken to run until 2024-01-31" in said


def test_the_dead_on_arrival_are_a_share_of_their_own(tmp_path):
    ages = [430, 610, 700, 820, 950, 1040, 1210, 1400]
    table = {"hours": [0, *ages], "count": [2, *[4] * 8]}
    (group,) = rmareport.fit(table, mission=500, model="weibull")
    assert (group.shape.value, group.scale.value) == weibull_by_scipy([(age, age, 4) for age in ages])
    shape, scale, working = group.shape.value, group.scale.value, 32 / 34
    assert (group.failures, group.dead_on_arrival) == (34, 2)
    assert group.reliability.value == pytest.approx(working * np.exp(-((500 / scale) ** shape)))
    assert group.b10.value == pytest.approx(scale * (-np.log(0.9 / working)) ** (1 / shape))
    assert group.b10.lower == 0 and group.reliability.lower < group.reliability.value < group.reliability.upper < 1
    rows = "".join(f"{age},{count}\n" for age, count in zip(*table.values(), strict=True))
    settings = '[[lives]]\npath = "l.csv"\n[[requirement]]\nreliability = 0.99\nmission = 10'
    published = run(write_fleet(tmp_path, settings, l_csv="time,count\n" + rows), formats=["html"])
    assert (published.results.requirements[0].verdict, check_counts(published)) == ("not_met", {"dead_on_arrival": 1})


def test_a_zero_among_whole_days_is_less_than_a_day():
    (group,) = rmareport.fit({"days": [0, 0, 1, 2, 2, 4, 7]}, model="weibull")
    assert (group.shape.value, group.scale.value) == weibull_by_scipy(
        [(0, 1, 2), (1, 1, 1), (2, 2, 2), (4, 4, 1), (7, 7, 1)]
    )


def test_where_a_probability_plot_would_have_no_point_the_reliability_is_drawn(tmp_path):
    rmareport.fit({"lower": [10, 12, 14, 11], "upper": [50, 52, 55, None]}, plot=tmp_path / "plot.pdf")
    drawn = pypdf.PdfReader(tmp_path / "plot.pdf").pages[0].extract_text()
    assert "Surviving" in drawn and "Model" in drawn


def history(rows):
    return dict(zip(("asset", "time", "event", "entry"), zip(*rows, strict=True), strict=False))


def test_a_trend_counts_an_item_only_from_its_entry():
    """A fails at 10, 30, 50 and 70. B is watched from 40, and fails at 60 and 80. By hand: 1 + 1 + 4 / 2."""
    first = [("A", time, "failed", 0) for time in (10, 30, 50, 70)] + [("A", 100, "end", 0)]
    for entries in ((40, 40, 40), (40, 60, 80), (0, 0, 40)):
        second = zip("BBB", (60, 80, 100), ("failed", "failed", "end"), entries, strict=True)
        answer = calc.trend(history([*first, *second]))
        assert (answer["items"], answer["mcf"]) == (2, 4)
        assert answer["laplace_z"] == pytest.approx(
            (160 - 4 * 50 + 140 - 2 * 70) / np.sqrt((4 * 100**2 + 2 * 60**2) / 12)
        )


def test_a_trend_leaves_out_a_gap_in_watching():
    """B is not watched from 20 to 60, so A's failures at 30 and 50 count whole, and the other four by half."""
    first = [("A", time, "failed") for time in (10, 30, 50, 70)] + [("A", 100, "end")]
    second = [("B", 15, "failed"), ("B", 20, "end"), ("B", 60, "start"), ("B", 80, "failed"), ("B", 100, "end")]
    notes = []
    answer = calc.trend(history([*first, *second]), on_note=notes.append)
    assert (answer["items"], answer["failures"], answer["mcf"]) == (2, 6, 4) and "table: gaps in watching: 1" in notes


def test_calc_takes_codes_and_refuses_what_it_cannot_use(command):
    content = "unit,hours,event\n" + "".join(
        f"{item},{t},Action\n{item},{t + 90},Action\n{item},400,End\n" for item, t in ((1, 50), (2, 70))
    )
    with pytest.raises(RmaError, match="--code failed=Action"):
        command(content, "calc", "trend")
    assert command(content, "calc", "trend", "--code", "failed=Action")[0]["mcf"] == 2
    with pytest.raises(ConfigError, match="--ignore entry"):
        calc.repair({"time": [3, 4, 5], "entry": [0, 1, 0]})
    with pytest.raises(ConfigError, match="--units and --shape go with --time"):
        calc.zero_failure(demands=20, units=3)


def test_init_and_run_read_a_warranty_table(tmp_path):
    (tmp_path / "returns.csv").write_text(
        "Month,Shipped,2024-02,2024-03,2024-04\n2024-01,150,1,4,7\n2024-02,180,,2,3\n2024-03,120,,,2\n"
    )
    rmareport.init(tmp_path / "fleet", tmp_path / "returns.csv")
    (group,) = run(tmp_path / "fleet").results.groups
    assert (group.fits.weibull.shape.value, group.fits.weibull.scale.value) == weibull_by_scipy(RETURNED)
    assert group.unit == "months"


def test_a_trend_from_gaps_between_failures_or_from_a_column_of_ends():
    """A fails at 10, 30 and 70, and B at 20 and 50. They are watched until 100 and 60: 4 / 2 + 1."""
    gaps = {"asset": "AAAABBB", "TBF": [10, 20, 40, 30, 20, 30, 10], "event": ["F", "F", "F", "end", "F", "F", "end"]}
    ends = {"asset": "AAABB", "hours": [10, 30, 70, 20, 50], "Observed until": [100, 100, 100, 60, 60]}
    gaps, ends = ({header: list(cells) for header, cells in table.items()} for table in (gaps, ends))
    with pytest.raises(ConfigError, match="--column 'end=Observed until'"):
        calc.trend(ends)
    for answer in (calc.trend(gaps), calc.trend(ends, columns={"end": "Observed until"})):
        assert (answer["failures"], answer["mcf"], answer["at"]) == (5, 3, 100)


def test_an_unread_flag_stops_a_fit_of_repair_times():
    with pytest.raises(ConfigError, match="--column event=Finished"):
        calc.repair({"hours": [3, 4, 5, 9], "Finished": ["yes", "yes", "yes", "no"]})

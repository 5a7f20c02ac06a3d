"""`init` and `check`, on exports in the forms of SAP PM and Maximo."""

import tomllib

import pytest
from kit import cli, run

from rmareport.commands.init import write_draft
from rmareport.errors import ConfigError

SAP = """\
Order;Notification;Order Type;Equipment;Functional Loc.;Malfunct. start;Start Malfn (T);Malfunct.end;Breakdown dur.;\
Bas. start date;Actual Finish;Total act.costs;Damage Code;System status
4001;1001;PM01;0010004711;PL-01;13.02.2024;08:30:00;13.02.2024;6,50;14.02.2024;15.02.2024;1.234,50;LEAK;TECO CNF
4002;;PM02;0010004711;PL-01;;00:00:00;;0,00;01.03.2024;01.03.2024;200,00;;TECO
4003;;PM02;0010004711;PL-01;;00:00:00;;0,00;01.09.2024;;0,00;;CRTD DLFL
4004;1002;PM01;;PL-02;20.05.2024;22:00:00;;12,00;21.05.2024;30.05.2024;800,00;SEIZ;TECO
"""
MAXIMO = """\
WONUM,ASSETNUM,WORKTYPE,STATUS,REPORTDATE,ACTSTART,ACTFINISH,ACTLABHRS,ACTTOTALCOST,FAILURECODE,PROBLEMCODE
1001,11430,CM,CLOSE,2/13/24 7:00 AM,2/13/24 8:00 AM,2/13/24 2:00 PM,12,"1,500.00",PUMP,LEAK
1002,11430,PM,COMP,2/20/24 1:00 AM,3/1/24 9:00 AM,3/1/24 10:00 AM,1,90.00,,
1003,11450,EM,CAN,4/1/24 1:00 AM,,,0,0.00,,
1004,11450,CM,WAPPR,4/2/24 1:00 AM,,,0,0.00,,
1005,11450,"Odd ""one"" \\",COMP,4/2/24 1:00 AM,4/3/24 1:00 AM,4/3/24 2:00 AM,0,0.00,,
"""


def drafted(folder, content):
    (folder / "export.csv").write_text(content, encoding="utf-8")
    return write_draft(folder, [folder / "export.csv"]).path.read_text(encoding="utf-8")


@pytest.mark.parametrize("header", ["Auftragsart", "Kennung"])
def test_a_type_column_is_known_by_its_german_name_or_by_its_codes(header, tmp_path):
    rows = "".join(f"{400 + n};100{n % 2};PM0{1 + n % 2};1{3 + n}.01.2024;90\n" for n in range(6))
    drafted(tmp_path, f"Auftrag;Equipment;{header};Störungsbeginn;Ausfalldauer (min)\n{rows}")
    fleet = run(tmp_path, as_of="2024-02-01").results.fleet
    assert (fleet.failures, fleet.downtime_hours) == (3, 9)


def test_sap(tmp_path):
    assert '"PM01",  # guess: 2 rows' in drafted(tmp_path, SAP)
    results = run(tmp_path).results
    assert (results.rows.used, results.rows.ignored, results.fleet.cost) == (3, 1, 2234.5)
    # Its ends are dates without a time, so the length of each breakdown must come from its own column.
    assert [(a.asset, a.failures, a.downtime_hours) for a in results.assets] == [
        ("PL-02", 1, 12),
        ("0010004711", 1, 6.5),
    ]


def test_maximo_by_the_commands(tmp_path):
    (tmp_path / "export.csv").write_text(MAXIMO)
    assert cli("init", tmp_path / "fleet", tmp_path / "export.csv").returncode == 0
    checked = cli("check", tmp_path / "fleet")
    assert (checked.returncode, "5 read, 3 used, 0 duplicate, 2 ignored, 0 rejected" in checked.stdout) == (0, True)
    assert [path.name for path in (tmp_path / "fleet").iterdir()] == ["rmareport.toml"]
    published = run(tmp_path / "fleet", formats=["html"])
    fleet = published.results.fleet
    assert (fleet.failures, fleet.mttr_hours.value, fleet.downtime_hours, fleet.cost) == (1, 6, 8, 1590)
    assert "still marked as guesses" in (published.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("content", "kind", "columns"),
    [
        ("Hours,Cens,Freq\n100,F,1\n200,C,20\n", "lives", {"time": "Hours", "event": "Cens", "count": "Freq"}),
        (
            "Number in State,State F or S,Time (hr)\n1,F,5\n2,S,6\n",
            "lives",
            {"event": "State F or S", "time": "Time (hr)"},
        ),
        (
            "start,end,event\n2024-01-01,2024-02-01,failed\n2024-01-01,2024-03-01,censored\n",
            "lives",
            {"event": "event"},
        ),
        (
            "wonum,siteid,assetnum,installdate,worktype,actstart\n1,N,A,2020-01-01,CM,2024-01-01\n",
            "events",
            {"id": ["wonum", "siteid"]},
        ),
        ("Vehicle,Date,Odometer,Description,Cost\nV1,2024-01-01,500,tyre,80\n", "events", {"meter": "Odometer"}),
        ("asset,type,Date,Start Time,End Time\nA,CM,2024-01-01,08:00,09:30\n", "events", {"end": ["Date", "End Time"]}),
    ],
)
def test_kind_and_columns_are_recognised(content, kind, columns, tmp_path):
    assert columns.items() <= tomllib.loads(drafted(tmp_path, content))[kind][0]["columns"].items()


def test_unclear_dates_are_left_to_the_user_and_nothing_is_overwritten(tmp_path):
    assert "# DECIDE" in drafted(tmp_path, "asset,type,start\nA,failure,01/02/2024\n")
    with pytest.raises(ConfigError, match="date_order"):
        run(tmp_path)
    with pytest.raises(ConfigError, match="exists already"):
        drafted(tmp_path, SAP)

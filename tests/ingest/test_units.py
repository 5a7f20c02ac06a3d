"""A unit may stand in a header, a column, a cell or a setting. One that is ambiguous is never guessed."""

import pytest
from kit import pumps, run, write_fleet

import rmareport
from rmareport.config import Lives, Meters
from rmareport.errors import ConfigError

MILE = 1.609344


def readings(header, *cells):
    return f"asset,at,{header}\n" + "".join(f"V,2024-01-{day + 1:02},{cell}\n" for day, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (readings("reading,unit", "100,km", "100,mi"), {}),
        (readings("UoM,reading", "KM,100", "Miles,100"), {}),
        (readings("reading", "100 km", "100 mi"), {}),
        (readings("reading (mi)", "100km", "100"), {"columns": {"reading": "reading (mi)"}}),
        (readings("reading", "100 km", "100"), {"units": {"reading": "miles"}}),
        (readings("reading,scale", "100,km", "100,mi"), {"columns": {"reading": ["reading", "scale"]}}),
    ],
)
def test_readings_are_turned_into_the_meter_unit(content, settings, read):
    rows, faults, _ = read(content, Meters, fleet_units=("days", "km"), **settings)
    assert (rows["reading"].to_list(), faults.height) == (pytest.approx([100, 100 * MILE]), 0)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("100 m", "minutes, months, metres or miles"), ("100 h", "no measure of km"), ("100", "has no unit")],
)
def test_a_reading_whose_unit_is_unclear_is_rejected(cell, cause, read):
    rows, faults, _ = read(readings("reading", "5 mi", cell), Meters, fleet_units=("days", "km"))
    assert rows["is_rejected"].to_list() == [False, True] and cause in faults["cause"][0]


def test_mixed_readings_need_a_meter_unit(read):
    with pytest.raises(ConfigError, match=r"km and miles.*meter_unit"):
        read(readings("reading", "1 km", "2 mi"), Meters, fleet_units=("days", "meter units"))


def repairs(read, header, *cells, **settings):
    content = f"asset,type,start,{header}\n" + "".join(f"A,failure,2024-01-01,{cell}\n" for cell in cells)
    rows, faults, _ = read(content, columns={"repair_time": header.split(",")[0]}, **settings)
    return rows["repair_hours"].to_list() if "repair_hours" in rows else [], faults["cause"].to_list()


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("Dauer,Einheit", ["90,MIN", "2,STD"], {}),
        ("Dauer in Minuten", ["90", "120"], {}),
        ("Ausfallminuten", ["90", "120"], {}),
        ("fix (hh.mm)", ["1.30", "2.00"], {}),
        ("fix,Un.", ["90,MIN", "2,H"], {}),
        ("fix (h),Business unit", ["1.5,H", "2,M"], {}),
        ("Durée", ["90 mn", "2 heures"], {}),
        ("fix (mm:ss)", ["90:00", "120:00"], {}),
        ("fix (h)", ["90", "120"], {"units": {"repair_time": "min"}}),
        ("fix (min),priority", ["90,H", "120,M"], {}),
        ("fix (min),qty,unit", ["90,1,H", "120,3,H"], {}),
    ],
)
def test_durations(header, cells, settings, read):
    assert repairs(read, header, *cells, **settings) == (pytest.approx([1.5, 2]), [])


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("fix", ["90 min", "30"], "has no unit"),
        ("fix,unit", ["90,min", "3,M"], "minutes, months"),
        ("fix (min)", ["90", "1:30"], "h:mm or m:ss"),
    ],
)
def test_a_duration_whose_unit_is_unclear_is_unknown(header, cells, cause, read):
    hours, (found,) = repairs(read, header, *cells)
    assert hours == [1.5, None] and cause in found


def test_all_the_ages_of_a_row_share_its_unit(read):
    rows, _, _ = read("entry,time,unit\n1,3,weeks\n24,48,h\n", Lives, fleet_units=("days",))
    assert rows.select("entry", "lower").rows() == [(7, 21), (1, 2)]


def test_fit_answers_in_the_commonest_unit_or_the_one_asked_for():
    table = {"life": ["100 km", "200 km", "100 mi"]}
    assert [(g.unit, g.exposure) for g in rmareport.fit(table)] == [("km", pytest.approx(300 + 100 * MILE))]
    assert rmareport.fit(table, unit="miles")[0].exposure == pytest.approx(300 / MILE + 100)


@pytest.mark.parametrize(
    ("unit", "remedy"), [("Tage", 'unit = "days"'), ("days.", 'unit = "days"'), ("shifts", "one of")]
)
def test_a_unit_that_nothing_is_measured_in_is_refused(unit, remedy, tmp_path):
    fleet = write_fleet(
        tmp_path, f'unit = "{unit}"\n[[events]]\npath = "e.csv"', e_csv="asset,type,start\nA,failure,2024-01-01"
    )
    for command in (run, rmareport.check):
        with pytest.raises(ConfigError, match=remedy):
            command(fleet)


def test_a_configuration_in_a_legacy_code_page_is_read_and_the_guess_is_stated(tmp_path):
    settings = pumps(tmp_path, [("A", "", "failure", 5, 6)], top='name = "Werk Süd"\n') / "rmareport.toml"
    settings.write_bytes(settings.read_text(encoding="utf-8").encode("cp1252"))
    assert run(tmp_path).results.name == "Werk Süd" and "read as cp1252" in rmareport.check(tmp_path)


def test_thousands_in_a_header_and_a_unit_in_the_title(read):
    content = "All times in minutes\n\nasset,type,start,repair_time,cost (k€),meter (1000 km)\n"
    content += "A,failure,2024-01-01,90,1.5,6\n"
    rows, _, _ = read(content, columns={"cost": "cost (k€)", "meter": "meter (1000 km)"}, fleet_units=("days", "km"))
    assert rows.select("repair_hours", "cost", "meter").rows() == [(1.5, 1500, 6000)]


def test_the_unit_that_is_asked_for_does_not_hide_a_column_of_units():
    assert rmareport.fit({"time": [12, 2], "unit": ["h", "days"]}, unit="hours")[0].exposure == 60

"""Every conversion between a wall clock and UTC follows zoneinfo's rules, and no other library's."""

import struct
import zoneinfo
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from kit import cli_process, write_fleet

from rmareport.foundation.units import to_us
from rmareport.foundation.zones import from_wall, to_wall

ZONES = [
    "Europe/Berlin",
    "America/Edmonton",
    "Australia/Lord_Howe",
    "Africa/Casablanca",
    "Pacific/Apia",
    "Asia/Kathmandu",
]


@pytest.mark.slow
@given(st.sampled_from(ZONES), st.integers(1985, 2060))
def test_a_year_of_times_converts_as_zoneinfo_does(name, year):
    zone, walls = zoneinfo.ZoneInfo(name), [datetime(year, 1, 1) + timedelta(minutes=50 * n) for n in range(10_600)]
    as_written = pl.Series([to_us(wall.replace(tzinfo=UTC)) for wall in walls])
    for fold, converted in enumerate(from_wall(as_written, name)):
        assert converted.to_list() == [to_us(wall.replace(tzinfo=zone, fold=fold)) for wall in walls]
    local = [wall.replace(tzinfo=UTC).astimezone(zone).replace(tzinfo=UTC) for wall in walls]
    assert to_wall(as_written, name).to_list() == list(map(to_us, local))


def test_a_file_and_as_of_agree_where_the_rules_differ_from_those_built_into_polars(tmp_path, monkeypatch):
    """In these rules Berlin is always at +05:00."""
    (tmp_path / "zones/Europe").mkdir(parents=True)
    rules = b"TZif" + bytes(16) + struct.pack(">6l", 0, 0, 0, 0, 1, 4) + struct.pack(">lBB", 5 * 3600, 0, 0) + b"+05\0"
    (tmp_path / "zones/Europe/Berlin").write_bytes(rules)
    monkeypatch.setenv("PYTHONTZPATH", str(tmp_path / "zones"))
    log = "asset,type,start\nA,failure,2024-06-01 08:00\nA,failure,2024-12-15 01:15\n"
    fleet = write_fleet(tmp_path / "fleet", 'timezone = "Europe/Berlin"\n[[events]]\npath = "e.csv"', e_csv=log)
    shown = cli_process("check", fleet, "--as-of", "2024-12-15T02:00").stdout
    assert "2 read, 2 used" in shown and "Window: 2024-06-01 03:00 to 2024-12-14 21:00 UTC" in shown

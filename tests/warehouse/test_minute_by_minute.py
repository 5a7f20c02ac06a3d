"""Scheduled time agrees with a plain count of minutes, on random fleets around a change of the clocks."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from kit import run, write_fleet
from pytest import approx

ZONE = "Europe/Berlin"
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MINUTES = 20 * 24 * 60
PARENTS = {"A": "", "B": "A", "C": "B", "D": "B", "E": "", "F": ""}
CALENDARS = {"A": "x", "B": "y", "C": "x", "D": "y", "E": "y", "F": "none"}


def random_calendar(rng, first_day):
    """Shifts as weekday, start and length in minutes; and holidays. No shift begins or ends as the clocks change."""
    times = [minute for minute in range(0, 1440, 30) if minute != 150]
    shifts = [(int(rng.integers(7)), *map(int, rng.choice(times, 2))) for _ in range(9)]
    holidays = {first_day + timedelta(days=int(day)) for day in rng.integers(20, size=3)}
    return [(weekday, start, (end - start) % 1440 or 1440) for weekday, start, end in shifts], holidays


def as_setting(name, shifts, holidays):
    def clock(minute):
        return f"{minute // 60 % 24:02}:{minute % 60:02}"

    written = [f"{DAYS[weekday]} {clock(start)}-{clock(start + length)}" for weekday, start, length in shifts]
    return f'[[working_hours]]\nclass = "{name}"\nshifts = {written}\nholidays = {sorted(map(str, holidays))}\n'


def is_worked(wall, shifts, holidays):
    for days_ago in (0, 1):
        day, minute = wall.date() - timedelta(days=days_ago), wall.hour * 60 + wall.minute + 1440 * days_ago
        for weekday, start, length in shifts:
            if weekday == day.weekday() and start <= minute < start + length and day not in holidays:
                return True
    return False


def covered(events, asset, types=("failure", "service", "outage")):
    minutes = np.zeros(MINUTES, bool)
    for name, type_, start, end in events:
        minutes[start:end] |= name == asset and type_ in types
    return minutes


@pytest.mark.parametrize(("seed", "first"), [(1, "2024-03-20"), (2, "2024-10-15"), (3, "2025-03-22")])
def test_hours_and_ages_agree_with_a_count_of_minutes(seed, first, tmp_path):
    rng = np.random.default_rng(seed)
    origin = datetime.fromisoformat(first).replace(tzinfo=UTC)

    def at(minute):
        return origin + timedelta(minutes=minute)

    calendars = {name: random_calendar(rng, origin.date()) for name in "xy"}
    walls = [at(minute).astimezone(ZoneInfo(ZONE)) for minute in range(MINUTES)]
    worked = {name: np.array([is_worked(wall, *each) for wall in walls]) for name, each in calendars.items()}
    worked["none"] = np.ones(MINUTES, bool)
    born = {asset: int(rng.integers(2000)) for asset in PARENTS}
    events = []
    for asset in PARENTS:
        for start in map(int, rng.integers(2000, MINUTES, 8)):
            type_ = str(rng.choice(["failure", "service", "outage"]))
            events.append((asset, type_, start, start + int(rng.integers(1, 2500))))
    settings = (
        f'timezone = "{ZONE}"\nobserved_from = {at(0).isoformat()}\nas_of = {at(MINUTES).isoformat()}\n'
        '[[assets]]\npath = "assets.csv"\n[[events]]\npath = "log.csv"\n[[component]]\nclock = "operating"\n'
    ) + "".join(as_setting(name, *each) for name, each in calendars.items())
    register = [f"{name},{CALENDARS[name]},{at(born[name]).isoformat()},{PARENTS[name]}\n" for name in PARENTS]
    log = [f"{asset},{type_},{at(start).isoformat()},{at(end).isoformat()}\n" for asset, type_, start, end in events]
    files = {
        "assets_csv": "asset,class,in_service,parent\n" + "".join(register),
        "log_csv": "asset,type,start,end\n" + "".join(log),
    }
    published = run(write_fleet(tmp_path, settings, **files))

    lives = pl.read_parquet(published.folder / "lives.parquet")
    scheduled_assets, down_assets = np.zeros(MINUTES), np.zeros(MINUTES)
    for result in published.results.assets:
        asset = above = result.asset
        halted = np.zeros(MINUTES, bool)
        while above := PARENTS[above]:
            halted |= covered(events, above)
        in_repair = covered(events, asset, ["failure"])
        scheduled = worked[CALENDARS[asset]] & (in_repair | ~halted) & (np.arange(MINUTES) >= born[asset])
        down = scheduled & covered(events, asset)
        expected = [scheduled.sum(), down.sum(), (scheduled & in_repair).sum(), (scheduled & ~down).sum()]
        ages = lives.filter(asset=asset)["lower"].sum()
        found = [result.period_hours, result.downtime_hours, result.corrective_hours, ages]
        assert np.array(found) * 60 == approx(np.array(expected)), asset
        scheduled_assets += scheduled
        down_assets += down
    periods = [period for period in published.results.periods if period.class_ is None]
    assert len(periods) == 4
    for period in periods:
        minutes = slice(*((edge - origin) // timedelta(minutes=1) for edge in (period.start, period.end)))
        expected = scheduled_assets[minutes].sum(), down_assets[minutes].sum()
        assert (period.period_hours * 60, period.downtime_hours * 60) == approx(expected)

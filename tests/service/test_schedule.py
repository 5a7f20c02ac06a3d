"""What `check` accepts is what Prefect runs."""

import asyncio
import random
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import pytest
from kit import cli, pumps, run

from rmareport.config.fleet import validated
from rmareport.errors import ConfigError
from rmareport.service.prefect_crons import prefect_crons
from rmareport.service.schedule import last_due, next_times

ROWS = [("A", "", "failure", 360, 360.5)]
TERMS = [
    ["0", "30", "*", "*/20", "15-15", "10-50/25", "45/5"],
    ["2", "0", "1-3", "*", "*/5", "2-2", "23", "1/12"],
    ["*", "*", "*", "1", "1-1", "*/2", "*/10", "L", "29", "30", "31", "28-31", "1-31", "2/14"],
    ["*", "*", "*", "2", "FEB-APR", "*/3", "10-10", "3,10,11"],
    [
        "*",
        "*",
        "*",
        "0",
        "7",
        "1-1",
        "SAT-SUN",
        "5-0",
        "mon-fri",
        "*/2",
        "0-7",
        "5L",
        "7L",
        "1#2",
        "SUN#5",
        "7#1",
        "3/2",
    ],
]
# Each zone comes with a moment at which its clocks change: by an hour, at midnight, or by half an hour.
CHANGES = [
    ("Europe/Berlin", "2025-03-30T01:00Z"),
    ("Europe/Berlin", "2025-10-26T01:00Z"),
    ("America/New_York", "2025-11-02T06:00Z"),
    ("America/Santiago", "2025-09-07T04:00Z"),
    ("America/Santiago", "2025-04-06T03:00Z"),
    ("Australia/Lord_Howe", "2025-10-04T15:30Z"),
    ("Australia/Lord_Howe", "2025-04-05T15:00Z"),
    ("UTC", "2025-02-27T00:00Z"),
    ("UTC", "2024-02-27T00:00Z"),
]


def config_of(schedule, timezone="UTC"):
    return validated({"schedule": schedule, "timezone": timezone, "events": [{"path": "e"}]}, "settings")


def times_by_prefect(config, start, count):
    from prefect.server.schemas.schedules import CronSchedule

    times = set()
    for cron in prefect_crons(config.schedule):
        schedule = CronSchedule(cron=cron, timezone=config.timezone, day_or=False)
        # In a gap, Prefect's first few times need not be the earliest, so more are asked for than are compared.
        dates = asyncio.run(schedule.get_dates(count + (60 if cron.startswith("*") else 12), start))
        times |= {datetime.fromtimestamp(date.timestamp(), UTC) for date in dates}
    return sorted(times)[:count]


@pytest.mark.slow
def test_prefect_runs_random_schedules_at_our_times(cases=300):
    chance, compared = random.Random(0), 0
    for _ in range(cases):
        schedule = " ".join(",".join(chance.sample(terms, chance.choice([1, 1, 2]))) for terms in TERMS)
        timezone, change = chance.choice(CHANGES)
        start = datetime.fromisoformat(change) + timedelta(minutes=chance.randint(-200, 100), seconds=30)
        try:
            config = config_of(schedule, timezone)
            prefect_crons(schedule)
        except ConfigError:
            continue
        ours = [time.astimezone(UTC) for time in next_times(config, start, 5)]
        assert ours == times_by_prefect(config, start, 5), (schedule, timezone, start)
        assert last_due(config, ours[1]) == ours[1] and last_due(config, ours[1] - timedelta(seconds=1)) == ours[0]
        compared += 1
    assert compared > 0.9 * cases


@pytest.mark.parametrize(
    ("schedule", "start", "expected"),
    [
        ("0 2 * * 5L", "2025-01-01", ["01-31 02:00", "02-28 02:00", "03-28 02:00"]),
        ("0 2 * * SAT-SUN", "2025-01-01", ["01-04 02:00", "01-05 02:00", "01-11 02:00"]),
        ("0 2 * * 1-1", "2025-01-01", ["01-06 02:00", "01-13 02:00", "01-20 02:00"]),
        ("0 2 1,31 * *", "2025-02-02", ["03-01 02:00", "03-31 02:00", "04-01 02:00"]),
        ("30 2 * * *", "2025-03-29", ["03-29 02:30", "03-30 03:30", "03-31 02:30"]),
        ("30 * * * *", "2025-10-26", ["10-26 02:30", "10-26 03:30", "10-26 04:30"]),
    ],
)
def test_times_read_from_a_calendar(schedule, start, expected):
    times = next_times(config_of(schedule, "Europe/Berlin"), datetime.fromisoformat(f"{start}T00:00Z"), 3)
    assert [f"{time:%m-%d %H:%M}" for time in times] == expected


@pytest.mark.parametrize(("schedule", "words"), [("0 2 LW * *", "last weekday"), ("0 2 */31 * 1#2", "matches no date")])
def test_a_schedule_that_cannot_run_is_refused_only_where_it_matters(schedule, words, tmp_path):
    fleet = pumps(tmp_path, ROWS, top=f'schedule = "{schedule}"\n')
    for done in (cli("check", fleet), cli("serve", fleet, "--port", 0, "--prefect-port", 0)):
        assert (done.returncode, words in done.stderr) == (2, True)
    assert cli("replay", run(fleet).folder).returncode == 0


@pytest.mark.slow
def test_check_prints_three_times_without_importing_prefect(tmp_path):
    fleet = pumps(tmp_path, ROWS, top='schedule = "0 2 * * 5L"\n')
    command = [sys.executable, "-X", "importtime", "-m", "rmareport", "check", fleet]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    (line,) = (line for line in done.stdout.splitlines() if line.startswith("Next scheduled"))
    assert (line.count("Fri "), line.count("02:00 UTC"), " prefect\n" in done.stderr) == (3, 3, False)

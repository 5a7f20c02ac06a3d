import os

import polars as pl
import pytest
from hypothesis import HealthCheck, settings

from rmareport.archive import settling
from rmareport.config import Events
from rmareport.foundation.parallel import collect_garbage_seldom
from rmareport.ingest.parse import Circumstances, parse_file
from rmareport.ingest.values.mapping import FleetUnits

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

collect_garbage_seldom()

# The tests run their fleets as soon as they have written them. test_nights.py tests the wait.
settling.QUIET_SECONDS = settling.QUIET_SECONDS_AT_FIRST = 0

# No test may reach a Prefect server that it did not start.
os.environ.pop("PREFECT_API_URL", None)

# Nearly every test that needs a folder of its own writes a fleet or a table there, and runs it.
MARKER_OF_FIXTURE = {
    "tmp_path": "whole_run",
    "demo_run": "slow",
    "browser": "browser",
    "postgres": "server",
    "room": "server",
}
LONGEST_FIRST = ("server", "install", "slow")


def pytest_itemcollected(item):
    for fixture, marker in MARKER_OF_FIXTURE.items():
        if fixture in item.fixturenames:
            item.add_marker(marker)


def pytest_collection_modifyitems(items):
    """Where several processes share the tests, the long ones start first. One process keeps the order of the files."""
    if os.environ.get("PYTEST_XDIST_WORKER"):
        items.sort(key=lambda item: [item.get_closest_marker(marker) is None for marker in LONGEST_FIRST])


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The demo's run folder, made once by the command, however many test processes there are."""
    from pathlib import Path

    from filelock import FileLock
    from kit import cli_process

    base = tmp_path_factory.getbasetemp()
    base = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with FileLock(base / "demo.lock"):
        if not (base / "demo.txt").exists():
            done = cli_process("demo", base / "demo")
            assert done.returncode == 0, done.stderr
            (base / "demo.txt").write_text(done.stdout.splitlines()[-1])
    return Path((base / "demo.txt").read_text())


@pytest.fixture
def read(tmp_path_factory):
    """Parses a file's content as one source, and gives its rows, its faults and how it was read."""

    def parse(content, kind=Events, timezone="UTC", fleet_units=(), **settings):
        folder = tmp_path_factory.mktemp("file")
        (folder / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
        circumstances = Circumstances(timezone, FleetUnits(*fleet_units))
        parsed = parse_file(folder / "f", "f", kind(path="f", **settings), circumstances, folder / "rows", 1)
        rows = pl.concat(map(pl.read_parquet, sorted(parsed.folder.glob("rows-*"))), how="diagonal")
        return rows, pl.read_parquet(parsed.folder / "faults-*"), parsed.reading

    return parse

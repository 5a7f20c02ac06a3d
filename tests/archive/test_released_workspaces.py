"""What an auditor can do with the runs of release bcaf46e, whose warehouses have formats 1 and 3.

test_archive.py replays these runs, and follows their history into a next run.
"""

from typing import NamedTuple

import polars as pl
import pytest
from kit import run, unpack_stored_fleet

import rmareport


class Stored(NamedTuple):
    """What is in tests/data/NAME.tar.gz, counted from its logs, and an export with one more failure."""

    name: str
    failures_by_run: list[int]
    asset: str
    orders_of_asset: list[str]
    group: dict[str, str]
    export_name: str
    export: str


STORED = [
    Stored(
        name="format-1",
        failures_by_run=[4],
        asset="P 2",
        orders_of_asset=["003", "004"],
        group={"class_": "all", "component": "Dichtung außen"},
        export_name="orders.csv",
        export="id,asset,type,start,end\n9,7,failure,2024-12-30,2024-12-31\n",
    ),
    Stored(
        name="format-3",
        failures_by_run=[2, 3],
        asset="A",
        orders_of_asset=["WO1", "WO2", "WO4"],
        group={"class_": "belt"},
        export_name="events.csv",
        export="id,asset,component,type,start,end\nWO5,B,seal,failure,2024-07-01,2024-07-02\n",
    ),
]
pytestmark = pytest.mark.parametrize("stored", STORED, ids=lambda stored: stored.name)


@pytest.fixture
def fleet(stored, tmp_path):
    unpack_stored_fleet(stored.name, tmp_path)
    return tmp_path / "fleet"


def test_it_verifies_where_it_is_and_as_an_exported_bag(stored, fleet, tmp_path):
    verified = rmareport.verify(fleet)
    assert (verified.runs, verified.problems) == (len(stored.failures_by_run), [])
    rmareport.export(fleet, tmp_path / "audit.zip")
    assert rmareport.verify(tmp_path / "audit.zip").problems == []


def test_its_results_open_and_are_traced_to_work_orders(stored, fleet):
    results = rmareport.open_run(fleet).results
    assert results.fleet.failures == stored.failures_by_run[-1]
    assert stored.group["class_"] in [group.class_ for group in results.groups]
    assert rmareport.explain(fleet, asset=stored.asset)["events"]["order"].to_list() == stored.orders_of_asset


def test_a_fitted_group_is_plotted(stored, fleet, tmp_path):
    rmareport.plot(fleet, tmp_path / "group.html", **stored.group)
    page = (tmp_path / "group.html").read_text(encoding="utf-8")
    assert "<svg" in page and all(name in page for name in stored.group.values())


def test_the_next_run_is_compared_with_its_last(stored, fleet):
    last = rmareport.open_run(fleet).folder
    (fleet / stored.export_name).write_text(stored.export)
    published = run(fleet, formats=["html"])
    changes = rmareport.diff(last, published.folder)
    assert (changes.new_records, changes.corrected_records, changes.removed_records) == (1, 0, 0)
    assert (published.folder / "changes.json").exists()
    assert last.name in (fleet / "workspace/index.html").read_text(encoding="utf-8")


def test_its_lost_warehouse_is_rebuilt(stored, fleet):
    (fleet / "workspace/warehouse.duckdb").unlink()
    (fleet / "workspace/history/runs.parquet").unlink(missing_ok=True)
    rmareport.rebuild(fleet / "workspace")
    assert pl.read_parquet(fleet / "workspace/history/runs.parquet")["failures"].to_list() == stored.failures_by_run

"""A real DuckDB file with bytes changed, met by each of a run's steps."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl
import pytest
from kit import ROOT, cli, pumps, results_of, run

import rmareport
from rmareport.errors import InputError, UnavailableError
from rmareport.steps import pipeline
from rmareport.steps.job import make_job

NOTICE = "set aside as warehouse.damaged, and rebuilt"
HEADER_BYTES, BLOCK_BYTES = 3 * 4096, 2**18


def flip(path, offsets):
    content = bytearray(path.read_bytes())
    for offset in offsets:
        content[offset] ^= 0xFF
    path.write_bytes(content)


def damage_every_block(warehouse):
    flip(warehouse, range(HEADER_BYTES + 100, warehouse.stat().st_size, BLOCK_BYTES))


def damage_table(warehouse, table):
    """The file still opens, and the damage shows only when that table is read."""
    with duckdb.connect(warehouse) as connection:
        blocks = connection.sql(f"SELECT DISTINCT block_id FROM pragma_storage_info('{table}') WHERE block_id >= 0")
        offsets = [HEADER_BYTES + block * BLOCK_BYTES + 100 for (block,) in blocks.fetchall()]
    assert offsets
    flip(warehouse, offsets)


def damage_log(warehouse):
    """Leave a write-ahead log as a kill does, and change a byte of its first entries."""
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            "PRAGMA disable_checkpoint_on_shutdown; CREATE TABLE a AS FROM range(9); CREATE TABLE b (c INT)"
        )
    flip(Path(f"{warehouse}.wal"), [60])


@pytest.fixture
def fleet(tmp_path):
    """It has one run. The words of its folder's name are ones that DuckDB's messages have too."""
    folder = pumps(tmp_path / "lock already", [("A", "", "failure", 10, 11), ("A", "", "failure", 50, 52)])
    run(folder)
    return folder


def assert_whole(fleet):
    first, second = (rmareport.open_run(folder) for folder in sorted((fleet / "workspace/runs").iterdir()))
    assert results_of(second) == results_of(first)
    assert (fleet / "workspace/warehouse.damaged").exists()
    with duckdb.connect(fleet / "workspace/warehouse.duckdb") as connection:
        assert connection.sql("SELECT failures FROM run_history").fetchall() == [(2,), (2,)]
        assert connection.sql("SELECT count(*) FROM stops").fetchall() == [(2,)]
    assert pl.read_parquet(fleet / "workspace/history/classes.parquet").height == 2
    assert rmareport.verify(fleet).problems == []


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(damage_every_block, id="every block", marks=pytest.mark.sample),
        pytest.param(lambda path: damage_table(path, "run_history"), id="the history"),
        pytest.param(damage_log, id="the log"),
        pytest.param(lambda path: path.write_bytes(path.read_bytes()[:HEADER_BYTES]), id="cut short"),
        pytest.param(lambda path: path.write_bytes(b"SQLite format 3\0" + bytes(20_000)), id="another kind of file"),
    ],
)
def test_damage_between_runs_is_mended_and_told(damage, fleet):
    damage(fleet / "workspace/warehouse.duckdb")
    done = cli("run", fleet, "--formats", "html", "--workers", 1)
    assert (done.returncode, done.stderr.count(NOTICE)) == (0, 1), done.stderr
    assert NOTICE in Path(done.stdout.strip(), "report.html").read_text(encoding="utf-8")
    assert_whole(fleet)
    (fleet / "workspace/warehouse.damaged").unlink()
    assert NOTICE not in rmareport.check(fleet)


@pytest.mark.parametrize(
    ("step", "table"), [("derive", "event_rows"), ("analyse", "all_lives"), ("publish", "run_history")]
)
def test_damage_during_a_run_is_mended_from_what_it_had_loaded(step, table, fleet):
    @contextmanager
    def before(name):
        if name == step:
            damage_table(fleet / "workspace/warehouse.duckdb", table)
            (fleet / "events.csv").unlink()
        yield

    pipeline.run_job(make_job(fleet, None, None, ["json"]), progress=before)
    assert_whole(fleet)


def test_a_disk_that_damages_each_new_warehouse_ends_the_run_with_a_message(fleet, monkeypatch):
    opened = pipeline.opened

    def damaged_and_opened(path, *rest):
        damage_every_block(path)
        return opened(path, *rest)

    monkeypatch.setattr(pipeline, "opened", damaged_and_opened)
    with pytest.raises(InputError, match="Check the disk"):
        run(fleet)


def test_a_warehouse_that_another_program_has_open_is_not_set_aside(fleet):
    hold = "import duckdb, sys; held = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", hold, fleet / "workspace/warehouse.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        with pytest.raises(UnavailableError, match="open in another program"):
            run(fleet)
    assert not (fleet / "workspace/warehouse.damaged").exists()


@pytest.mark.server
def test_the_flow_mends_damage_and_logs_it(fleet, tmp_path):
    damage_every_block(fleet / "workspace/warehouse.duckdb")
    variables = {
        "PREFECT_HOME": str(tmp_path / "prefect"),
        "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "DO_NOT_TRACK": "1",
    }
    flow = "import sys; from pipelines.nightly import nightly; nightly(sys.argv[1], workers=1)"
    done = subprocess.run(
        [sys.executable, "-c", flow, fleet], cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    (line,) = [line for line in done.stderr.splitlines() if NOTICE in line]
    assert "WARNING" in line and "Task run 'load" in line
    assert_whole(fleet)

"""A query as a source, on SQLite and on a real PostgreSQL."""

import gzip
import os
import shutil
import sqlite3
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from kit import YEAR, cli_process, free_port, require, run, write_fleet

from rmareport.errors import ConfigError, UnavailableError

SECRET = "s3cret-Pa55"
ROWS = (
    "('007', 'failure', '2024-02-01 06:00:00', '2024-02-02 06:00:00', 10.5), ('007', 'service', '2024-03-01', "
    "NULL, NULL)"
)


def fleet(folder, query="SELECT * FROM orders WHERE type LIKE '%e' AND asset <> ':x'"):
    return write_fleet(folder, f'{YEAR}[[events]]\nurl_env = "CMMS_URL"\nquery = "{query}"\n')


def figures(published):
    (asset,) = published.results.assets
    return asset.asset, asset.failures, asset.downtime_hours, asset.cost


@pytest.fixture
def postgres():
    initdb = require(
        shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None), "PostgreSQL"
    )
    tools, port = Path(initdb).resolve().parent, free_port()
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(SECRET)
        if user:
            shutil.chown(folder, user)

        def call(tool, *arguments):
            subprocess.run(
                [tools / tool, "-D", "data", *arguments], user=user, cwd=folder, check=True, capture_output=True
            )

        call("initdb", "-U", "reader", "--pwfile", "password", "-A", "scram-sha-256", "--no-sync", "-E", "UTF8")
        call("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k ''", "start")
        try:
            yield f"postgresql://reader:{SECRET}@127.0.0.1:{port}/postgres"
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


def test_sqlite(tmp_path, monkeypatch):
    with pytest.raises(ConfigError, match="CMMS_URL is not set"):
        run(fleet(tmp_path))
    monkeypatch.setenv("CMMS_URL", f"sqlite:///{tmp_path}/cmms.db")
    with pytest.raises(UnavailableError, match="does not exist"):
        run(tmp_path)
    sqlite3.connect(tmp_path / "cmms.db").executescript(
        f"CREATE TABLE orders (asset, type, start, end, cost); INSERT INTO orders VALUES {ROWS}"
    )
    with pytest.raises(ConfigError, match="readonly"):
        run(fleet(tmp_path, "DROP TABLE orders"))
    assert figures(run(fleet(tmp_path))) == ("007", 1, 24, 10.5)


def test_postgresql_result_is_archived_and_its_url_is_not(postgres, tmp_path, monkeypatch):
    with psycopg.connect(postgres) as connection:
        connection.execute(
            'CREATE TABLE orders (asset text, type text, start timestamptz, "end" timestamptz, cost numeric)'
        )
        connection.execute(f"INSERT INTO orders VALUES {ROWS}")
    url = postgres.replace("postgresql:", "postgresql+psycopg:")
    monkeypatch.setenv("CMMS_URL", url)
    assert figures(run(fleet(tmp_path), formats=["html"])) == ("007", 1, 24, 10.5)
    (archived,) = (tmp_path / "workspace/inputs").glob("*.gz")
    assert b"007,failure,2024-02-01 06:00:00" in gzip.decompress(archived.read_bytes())
    assert not [path for path in tmp_path.rglob("*") if path.is_file() and SECRET.encode() in path.read_bytes()]
    monkeypatch.setenv("CMMS_URL", url.replace(SECRET, f"{SECRET}-wrong"))
    done = cli_process("run", tmp_path)
    assert (done.returncode, "out of reach" in done.stderr, SECRET in done.stderr + done.stdout) == (1, True, False)

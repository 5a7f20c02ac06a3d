"""A query as a source, on SQLite and on a real PostgreSQL."""

import gzip
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psutil
import psycopg
import pytest
from kit import YEAR, cli_process, free_port, require, run, wait_for, write_fleet

import rmareport
from rmareport.config import Events
from rmareport.errors import ConfigError, UnavailableError
from rmareport.ingest.files.database import save_query
from rmareport.steps import intake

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


@pytest.fixture
def saved(tmp_path):
    """Runs a query on the database in CMMS_URL, and gives the bytes that were saved."""

    def save(query, seconds=300):
        save_query(query, "CMMS_URL", "orders", tmp_path / "result.csv", seconds)
        return (tmp_path / "result.csv").read_bytes()

    return save


@pytest.fixture
def lite(tmp_path, monkeypatch):
    """A connection to the SQLite database that CMMS_URL names."""
    monkeypatch.setenv("CMMS_URL", f"sqlite:///{tmp_path}/cmms.db?timeout=0.1")
    with closing(sqlite3.connect(tmp_path / "cmms.db", isolation_level=None, timeout=60)) as connection:
        connection.executescript(
            f"CREATE TABLE orders (asset, type, start, end, cost); INSERT INTO orders VALUES {ROWS}"
        )
        yield connection


@pytest.fixture
def owner(postgres, monkeypatch):
    """A connection to the PostgreSQL database that CMMS_URL names."""
    monkeypatch.setenv("CMMS_URL", postgres.replace("postgresql:", "postgresql+psycopg:"))
    with closing(psycopg.connect(postgres, autocommit=True)) as connection:
        connection.execute(
            'CREATE TABLE orders (asset text, type text, start timestamptz, "end" timestamptz, cost numeric)'
        )
        connection.execute(f"INSERT INTO orders VALUES {ROWS}")
        yield connection


def waiting_for_locks(connection):
    return [pid for (pid,) in connection.execute("SELECT pid FROM pg_locks WHERE NOT granted")]


def test_a_locked_sqlite_is_retried_and_an_endless_query_is_ended(lite, saved):
    lite.execute("BEGIN EXCLUSIVE")
    with pytest.raises(UnavailableError, match="database is locked"):
        saved("SELECT * FROM orders")
    lite.execute("ROLLBACK")
    with pytest.raises(ConfigError, match="no such column: locked"):
        saved("SELECT locked FROM orders")
    with pytest.raises(UnavailableError, match="did not finish within 2 s"):
        saved("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM orders, n", 2)
    lite.execute("BEGIN EXCLUSIVE")  # This would fail if the query still held its lock.


def test_the_time_limit_parses_nothing_again_and_is_no_cause_of_change(lite, tmp_path, monkeypatch):
    def with_limit(limit):
        query = f'url_env = "CMMS_URL"\n{limit}\nquery = "SELECT'
        lookup = f"{query} '007' AS asset, 'pump' AS class\"\nkey = 'asset'"
        return write_fleet(tmp_path, f'{YEAR}[[events]]\n{query} * FROM orders"\n[[events.lookups]]\n{lookup}')

    before = run(with_limit(""))
    monkeypatch.setattr(intake, "parse_file", lambda *_: pytest.fail("A file was parsed again."))
    after = run(with_limit('query_timeout = "2 h"'))
    assert "setting" not in rmareport.diff(before.folder, after.folder).why
    assert [Events(path="f", query_timeout=limit).query_seconds for limit in (90, "2 h")] == [90, pytest.approx(7200)]
    with pytest.raises(ConfigError, match="must be above 0"):
        run(with_limit("query_timeout = 0"))


def test_a_lone_carriage_return_stays_in_its_cell(lite, saved, tmp_path):
    assert saved("SELECT 'a' || char(13) || 'b' AS x, 1 AS y") == b'x,y\n"a\rb",1\n'
    published = run(fleet(tmp_path, "SELECT 'worn' || char(13) || 'seal' AS note, * FROM orders"))
    assert (published.results.rows.read, figures(published)) == (2, ("007", 1, 24, 10.5))


def test_a_server_that_never_answers_is_given_up(saved, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("CMMS_URL", f"postgresql+psycopg://reader:{SECRET}@127.0.0.1:{silent.getsockname()[1]}/db")
        with pytest.raises(UnavailableError, match="did not answer within 1 s") as refusal:
            saved("SELECT 1", 1)
    assert SECRET not in str(refusal.value)


def test_a_query_on_a_locked_table_is_cancelled_on_the_server(owner, tmp_path):
    settings = f'{YEAR}[[events]]\nurl_env = "CMMS_URL"\nquery = "SELECT * FROM orders"\nquery_timeout = 3'
    with owner.transaction():
        owner.execute("LOCK orders")
        with pytest.raises(UnavailableError, match="did not finish within 3 s"):
            run(write_fleet(tmp_path, settings))
        assert waiting_for_locks(owner) == []


def test_a_server_that_stops_answering_midway_is_given_up(owner, saved):
    with ThreadPoolExecutor(1) as thread, owner.transaction():
        owner.execute("LOCK orders")
        query = thread.submit(saved, "SELECT * FROM orders", 5)
        (pid,) = wait_for(lambda: waiting_for_locks(owner), 60, "the query")
        backend = psutil.Process(pid)
        backend.suspend()
        try:
            assert "did not finish within 5 s" in str(query.exception(120))
        finally:
            backend.resume()


def test_only_the_faults_of_postgresql_that_may_pass_are_retried(owner, saved):
    for setting in ("lock_timeout", "statement_timeout"):
        owner.execute(f"ALTER DATABASE postgres RESET ALL; ALTER DATABASE postgres SET {setting} = 500")
        with owner.transaction(), pytest.raises(UnavailableError, match=setting.replace("_", " ")):
            owner.execute("LOCK orders")
            saved("SELECT * FROM orders")
    owner.execute("ALTER DATABASE postgres RESET ALL")
    owner.execute(
        "CREATE FUNCTION fail(code text) RETURNS int AS 'BEGIN RAISE USING ERRCODE = code; END' LANGUAGE plpgsql"
    )
    for condition in ("deadlock_detected", "serialization_failure", "admin_shutdown"):
        with pytest.raises(UnavailableError, match=condition):
            saved(f"SELECT fail('{condition}')")
    with pytest.raises(UnavailableError, match="out of reach"):
        saved("SELECT pg_terminate_backend(pg_backend_pid())")
    with pytest.raises(ConfigError, match='"timeout" does not exist'):
        saved("SELECT timeout FROM orders")
    with pytest.raises(ConfigError, match="read-only"):
        saved("SELECT * FROM orders FOR UPDATE")


def test_the_styles_of_postgresql_change_no_result(owner, saved):
    query = """SELECT start, start::date AS day, "end" - start AS downtime FROM orders WHERE start < '13.02.2024'"""
    owner.execute("ALTER DATABASE postgres SET TimeZone = 'UTC'")
    for dates, intervals in [
        ("German", "iso_8601"),
        ("SQL, DMY", "sql_standard"),
        ("Postgres, DMY", "postgres_verbose"),
    ]:
        owner.execute(f"ALTER DATABASE postgres SET DateStyle = '{dates}'")
        owner.execute(f"ALTER DATABASE postgres SET IntervalStyle = '{intervals}'")
        assert saved(query) == b"start,day,downtime\n2024-02-01 06:00:00+00:00,2024-02-01,86400.000000 s\n"


def test_a_time_that_python_cannot_hold_is_a_fault_of_its_own_row(owner, saved, tmp_path):
    odd = saved("SELECT '-infinity'::date a, '0044-03-15 BC'::date b, '12000-01-01'::timestamp c, '24:00'::time d")
    assert odd == b"a,b,c,d\n-infinity,0044-03-15 BC,12000-01-01 00:00:00,24:00:00\n"
    owner.execute("INSERT INTO orders VALUES ('007', 'failure', 'infinity', NULL, 'infinity')")
    settings = f'max_rejected = 0.5\n{YEAR}[[events]]\nurl_env = "CMMS_URL"\nquery = "SELECT * FROM orders"'
    published = run(write_fleet(tmp_path, settings))
    assert (published.results.rows.rejected, figures(published)) == (1, ("007", 1, 24, 10.5))
    assert "infinity" in (published.folder / "rejected.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_text_of_a_sql_ascii_database_is_read_as_a_file_is(encoding, owner, tmp_path, monkeypatch):
    owner.execute("CREATE DATABASE raw ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
    monkeypatch.setenv("CMMS_URL", os.environ["CMMS_URL"].removesuffix("postgres") + "raw")
    name = f"convert_from(decode('{'Kühler'.encode(encoding).hex()}', 'hex'), 'SQL_ASCII')"
    query = f"SELECT {name} AS asset, 'failure' AS type, date '2024-02-01' AS start WHERE '€' <> ''"
    assert figures(run(fleet(tmp_path, query)))[:2] == ("Kühler", 1)

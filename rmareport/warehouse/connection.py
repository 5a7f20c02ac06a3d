"""Open the warehouse, bring its schema up to date, and run the files in sql/."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from rmareport.errors import InputError, UnavailableError
from rmareport.foundation import resources

Connection = duckdb.DuckDBPyConnection


def sql(name: str) -> str:
    return (resources.folder("sql") / f"{name}.sql").read_text(encoding="utf-8")


def query(connection: Connection, name: str, **parameters: Any) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(sql(f"queries/{name}"), params=parameters or None).to_arrow_table())


def put(connection: Connection, table: str, frame: pl.DataFrame) -> None:
    connection.register("incoming", frame.to_arrow())
    connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM incoming")
    connection.unregister("incoming")


def literal(path: Path) -> str:
    """A path as a SQL string, for the statements that take no parameters."""
    return "'" + str(path).replace("'", "''") + "'"


@contextmanager
def session(scratch: Path, memory_limit: str) -> Iterator[Connection]:
    """An empty database in memory, which spills to `scratch` beyond `memory_limit` and fetches no extension."""
    settings: dict[str, Any] = {
        "memory_limit": memory_limit,
        "temp_directory": str(scratch / "spill"),
        "preserve_insertion_order": False,
        "autoinstall_known_extensions": False,
    }
    try:
        with duckdb.connect(config=settings) as connection:
            connection.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            # These cost seconds to try on each column of a large table, and save little. `config` would ignore this.
            connection.execute("SET disabled_compression_methods = 'alp,alprd,rle,roaring,zstd'")
            yield connection
    except duckdb.OutOfMemoryException:
        raise InputError(f"This fleet needs more than memory_limit = {memory_limit}. Raise it.") from None
    except duckdb.InvalidInputException as error:
        raise InputError(f"A stored file is damaged: {error}") from None
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise UnavailableError(f"The warehouse could not be read or written: {error}") from None


@contextmanager
def opened(path: Path, scratch: Path, memory_limit: str, *, read_only: bool = False) -> Iterator[Connection]:
    with session(scratch, memory_limit) as connection:
        attach(connection, path, read_only=read_only)
        connection.execute("USE warehouse")
        yield connection


def attach(connection: Connection, path: Path, *, read_only: bool) -> None:
    try:
        connection.execute(f"ATTACH {literal(path)} AS warehouse ({'READ_ONLY' if read_only else 'READ_WRITE'})")
    except (duckdb.IOException, duckdb.SerializationException, duckdb.BinderException) as error:
        if "lock" in str(error).lower().replace("block", "") or "already" in str(error) or "being used" in str(error):
            raise UnavailableError(f"{path} is open in another program. Close it there, and run again.") from None
        if "not a valid DuckDB" in str(error) or "orrupt" in str(error) or "Could not read" in str(error):
            raise InputError(f"{path} is damaged. Move it away; the next run builds a new one.") from None
        raise


def migrations() -> list[Path]:
    return sorted((resources.folder("sql") / "migrations").glob("[0-9]*.sql"))


def stored_version(connection: Connection) -> int:
    """How many migrations the attached warehouse has had."""
    tables = "FROM duckdb_tables() WHERE database_name = 'warehouse' AND table_name = 'schema_version'"
    if not connection.execute(tables).fetchall():
        return 0
    version: int = connection.execute("SELECT max(version) FROM warehouse.schema_version").fetchall()[0][0]
    if version > len(migrations()):
        raise InputError(
            f"The warehouse has format {version}, and this rmareport knows up to {len(migrations())}. "
            "A newer release wrote it: upgrade rmareport, or choose another --workspace."
        )
    return version


def migrate(connection: Connection) -> None:
    """Each migration is applied whole or not at all."""
    done = stored_version(connection)
    for version, file in enumerate(migrations()[done:], done + 1):
        connection.execute("USE warehouse; BEGIN")
        connection.execute("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)")
        connection.execute(file.read_text(encoding="utf-8"))
        connection.execute("INSERT INTO schema_version VALUES (?)", [version])
        connection.execute("COMMIT; USE memory")


def export(connection: Connection, name: str, target: Path) -> None:
    """Write a query's rows as Parquet, without holding them in memory."""
    statement = sql(f"queries/{name}").rstrip().removesuffix(";")
    connection.execute(f"COPY (\n{statement}\n) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd)")

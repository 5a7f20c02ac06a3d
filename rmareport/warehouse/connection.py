"""Open the warehouse, and run the files in sql/ on it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from rmareport.errors import InputError, UnavailableError
from rmareport.foundation import resources
from rmareport.foundation.progress import counted

Connection = duckdb.DuckDBPyConnection

# DuckDB has no classes of error for these two faults, so they are told by the words of its message.
_IN_USE = re.compile(r"(?i:(?<!b)lock)|already|being used")
_DAMAGED = re.compile(
    r"not a valid DuckDB|Corrupt (database|WAL)|Data Corruption|Could not read (enough|all) bytes|replaying WAL"
    r"|Could not read from file.*Input/output error|Serialization Error|database file with version number"
)


class DamagedWarehouseError(InputError):
    """The warehouse's file, or its write-ahead log, does not hold what was written to it."""


def sql(name: str) -> str:
    """The text of a file in sql/, which is named without its ending, as in "queries/lives"."""
    return (resources.folder("sql") / f"{name}.sql").read_text(encoding="utf-8")


def sql_files(folder: str, pattern: str = "*") -> list[Path]:
    """The files in one folder of sql/ whose names match the glob `pattern`, in order of name."""
    return sorted((resources.folder("sql") / folder).glob(f"{pattern}.sql"))


def run_steps(connection: Connection, folder: str, pattern: str = "*") -> None:
    """Run those files. Each name begins with a number, which gives their order."""
    files = sql_files(folder, pattern)
    for file in counted(files, "rules applied", len(files), are_alike=False):
        connection.execute(file.read_text(encoding="utf-8"))


def query(connection: Connection, name: str, **parameters: Any) -> pl.DataFrame:
    """The rows of a file in sql/queries, which refers to each of the `parameters` as $name."""
    return pl.DataFrame(connection.sql(sql(f"queries/{name}"), params=parameters or None).to_arrow_table())


def put(connection: Connection, table: str, frame: pl.DataFrame) -> None:
    """Make `frame` a table, in place of any earlier one of that name."""
    connection.register("incoming", frame.to_arrow())
    connection.execute(f"CREATE OR REPLACE TABLE {table} AS FROM incoming")
    connection.unregister("incoming")


def literal(text: str | Path) -> str:
    """A text or a path as a SQL string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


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
    except duckdb.Error as error:
        if _DAMAGED.search(str(error)):
            raise _damaged(error) from None
        if isinstance(error, duckdb.InvalidInputException):
            raise InputError(f"A stored file is damaged: {error}") from None
        if isinstance(error, duckdb.IOException | duckdb.FatalException | duckdb.TransactionException):
            raise UnavailableError(f"The warehouse could not be read or written: {error}") from None
        raise


def _damaged(error: Exception) -> DamagedWarehouseError:
    reason = str(error).partition("\n")[0]
    return DamagedWarehouseError(f"The warehouse is damaged, though it was just made. Check the disk. {reason}")


@contextmanager
def opened(path: Path, scratch: Path, memory_limit: str, *, read_only: bool = False) -> Iterator[Connection]:
    """A session in which the warehouse at `path` is the default database."""
    with session(scratch, memory_limit) as connection:
        attach(connection, path, read_only=read_only)
        connection.execute("USE warehouse")
        yield connection


def attach(connection: Connection, path: Path, *, read_only: bool) -> None:
    """Attach the file at `path` as the database `warehouse`."""
    access = "READ_ONLY" if read_only else "READ_WRITE"
    try:
        connection.execute(f"ATTACH {literal(path)} AS warehouse (TYPE duckdb, {access})")
    except duckdb.Error as error:
        message = str(error).replace(str(path), "")  # The words of a path must not be taken for DuckDB's own.
        if _DAMAGED.search(message) or isinstance(error, duckdb.InternalException | duckdb.InvalidInputException):
            raise _damaged(error) from None
        if _IN_USE.search(message):
            raise UnavailableError(f"{path} is open in another program. Close it there, and run again.") from None
        raise


def damaged_copy(path: Path) -> Path:
    """Where the warehouse at `path` is put if it is found damaged."""
    return path.with_suffix(".damaged")


def set_aside(path: Path) -> None:
    """Move a damaged warehouse away, with its write-ahead log, in place of any that was set aside before.

    The logs go first, so that a crash cannot leave one to be replayed into a new warehouse.
    """
    target = damaged_copy(path)
    for earlier_log in path.parent.glob(f"{target.name}.wal*"):
        earlier_log.unlink()
    for log in path.parent.glob(f"{path.name}.wal*"):
        log.replace(log.with_name(log.name.replace(path.name, target.name)))
    if path.exists():
        path.replace(target)


def export(connection: Connection, name: str, target: Path) -> None:
    """Write a query's rows as Parquet, without holding them in memory."""
    statement = sql(f"queries/{name}").rstrip().removesuffix(";")
    connection.execute(f"COPY (\n{statement}\n) TO {literal(target)} (FORMAT parquet, COMPRESSION zstd)")

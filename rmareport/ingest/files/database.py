"""Save the result of a SQL query as a CSV file, which is then read and archived like any other."""

import csv
import os
import re
import sqlite3
import threading
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO
from urllib.parse import quote, quote_plus

from rmareport.errors import ConfigError, RmaError, UnavailableError
from rmareport.ingest.files import limits, postgresql

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_ROWS_FETCHED_AT_ONCE = 10_000
# A query that is out of time is given this much longer to be cancelled. After that it is left to itself.
_SECONDS_TO_CANCEL = 5.0
# Drivers name the method that ends a statement from another thread in these ways.
_WAYS_TO_CANCEL = ("cancel_safe", "cancel", "interrupt")

# The faults that may pass. A SQLSTATE that begins so is a lost connection, a deadlock or a failure to serialise, a lack
# of resources, a statement timeout or a shutdown, an object in use, a lock timeout, or a transaction that timed out.
_PASSING_SQLSTATES = ("08", "40", "53", "57", "55006", "55P03", "25P03", "25P04")
_PASSING_SQLITE_CODES = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL, sqlite3.SQLITE_IOERR)
# Where a driver gives neither kind of code, the words of its message must do.
_PASSING_WORDS = re.compile(
    r"deadlock|\blocked\b|\btime[d ]*out\b|time exceeded|interrupted|shut(ting )?down|serializ|resource busy", re.I
)


def save_query(query: str, url_env: str, name: str, target: Path, seconds: float) -> None:
    """Run the query on the database whose URL is in the environment variable `url_env`, and save it to `target`.

    It has `seconds` in all, from connecting to the last row. The URL is a secret: no message holds it or its password,
    and no exception that might is chained.
    """
    import sqlalchemy as sa

    url, engine = _engine(url_env, name)
    # The file is closed here, so that a query that was left to itself can never write into the file of a later try.
    with target.open("wb") as output:
        fetch = _Fetch(engine, query, name, output, seconds)
        is_in_time = fetch.finishes_in_time()
    if not is_in_time:
        delay = "the query did not finish" if fetch.has_connected else "the database did not answer"
        raise UnavailableError(
            f"{name}: {delay} within {seconds:g} s. A table may be locked, or the server stuck. "
            "If it only needs longer, raise query_timeout."
        )
    if isinstance(fetch.error, sa.exc.SQLAlchemyError):
        raise _explained(fetch.error, fetch.has_connected, url, url_env, name)
    if fetch.error:
        raise fetch.error


class _Fetch:
    """One query, done in a thread of its own, since no driver can be trusted to return from a server that is stuck."""

    def __init__(self, engine: "Engine", query: str, name: str, output: BinaryIO, seconds: float) -> None:
        self.has_connected = False
        self.error: Exception | None = None
        self._engine = engine
        self._query = query
        self._name = name
        self._output = output
        self._seconds = min(seconds, threading.TIMEOUT_MAX)
        self._driver_connection: object = None
        self._is_given_up = False

    def finishes_in_time(self) -> bool:
        """Do the query. If its time runs out, or the wait is interrupted, ask the server to cancel it."""
        thread = threading.Thread(target=self._fetch, name="query", daemon=True)
        thread.start()
        try:
            thread.join(self._seconds)
        finally:
            self._is_given_up = thread.is_alive()
            if self._is_given_up and self.has_connected:
                threading.Thread(target=self._cancel, name="cancel query", daemon=True).start()
                thread.join(_SECONDS_TO_CANCEL)
        return not self._is_given_up

    def _fetch(self) -> None:
        try:
            with self._engine.connect() as connection:
                self._driver_connection = connection.connection.dbapi_connection
                self.has_connected = True
                encoding = _prepare_session(connection, self._seconds + _SECONDS_TO_CANCEL)
                if not self._is_given_up:
                    _write_result(connection, self._query, self._name, _Lines(self._output, encoding))
        except Exception as error:
            self.error = error

    def _cancel(self) -> None:
        """This too may wait on the server. If it fails, in whatever way the driver has, nothing more can be done."""
        for way in _WAYS_TO_CANCEL:
            if cancel := getattr(self._driver_connection, way, None):
                with suppress(Exception):
                    cancel()
                return


class _Lines:
    """Takes the rows of a CSV writer that ends each with CRLF, and saves them with LF alone.

    Only such a writer quotes a cell that has a lone carriage return in it.
    """

    def __init__(self, file: BinaryIO, encoding: str) -> None:
        self.file = file
        self.encoding = encoding

    def write(self, row: str) -> None:
        self.file.write(row[:-2].encode(self.encoding, "replace") + b"\n")


def _explained(error: Exception, has_connected: bool, url: "URL", url_env: str, name: str) -> RmaError:
    cause = getattr(error, "orig", None) or error
    reason = (str(cause).splitlines() or [type(error).__name__])[0]
    if not has_connected or getattr(error, "connection_invalidated", False):
        reason = _without_secrets(reason, url)
        return UnavailableError(f"{name}: the database that {url_env} names is out of reach: {reason}")
    reason = _without(reason, url.password, url.query.get("password"))
    if _may_pass(cause):
        return UnavailableError(f"{name}: the database that {url_env} names cannot answer now: {reason}")
    return ConfigError(f"{name}: the query failed: {reason}")


def _may_pass(cause: Exception) -> bool:
    """Whether a driver's error tells of the database's state, and not of a mistake in the query."""
    if sqlstate := getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None):
        if str(sqlstate).startswith(_PASSING_SQLSTATES):
            return True
        if not str(sqlstate).startswith("HY"):  # That class says only that the driver has a code of its own.
            return False
    if code := getattr(cause, "sqlite_errorcode", None):
        return code & 0xFF in _PASSING_SQLITE_CODES  # The higher bits only refine the code.
    return bool(_PASSING_WORDS.search(str(cause)))


def _engine(url_env: str, name: str) -> tuple["URL", "Engine"]:
    import sqlalchemy as sa

    if not os.environ.get(url_env):
        raise ConfigError(f"{name}: the environment variable {url_env} is not set. Put the database's URL in it.")
    try:
        url = sa.make_url(os.environ[url_env])
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=postgresql.connect_arguments(url))
    except ImportError as error:
        raise ConfigError(f"{name}: the database driver is not installed. Install {error.name} with pip.") from None
    except (sa.exc.SQLAlchemyError, ValueError):
        raise ConfigError(
            f"{name}: {url_env} does not hold a SQLAlchemy URL, such as postgresql+psycopg://user:password@host/db."
        ) from None
    file = url.database if url.get_backend_name() == "sqlite" and "uri" not in url.query else None
    if file and not Path(file).is_file():  # connecting would create it
        raise UnavailableError(f"{name}: the SQLite file that {url_env} names does not exist.")
    return url, engine


def _prepare_session(connection: "Connection", seconds: float) -> str:
    """Make the session read-only where that can be done, and return the encoding in which to save its text."""
    if connection.dialect.name == "postgresql":
        return postgresql.prepare_session(connection, seconds)
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql("PRAGMA query_only = ON")
    return "utf-8"


def _write_result(connection: "Connection", query: str, name: str, output: _Lines) -> None:
    """Stream the query's rows to `output`. The transaction is never committed."""
    # Where text passes as raw bytes, the query's own goes as those of UTF-8.
    statement = query.encode().decode(output.encoding)
    with connection.execution_options(stream_results=True, no_parameters=True).exec_driver_sql(statement) as result:
        writer = csv.writer(output, lineterminator="\r\n")
        writer.writerow(result.keys())
        for rows in result.partitions(_ROWS_FETCHED_AT_ONCE):
            writer.writerows(map(_cell, row) for row in rows)
            limits.check(name, "its size in bytes", output.file.tell(), limits.FILE_BYTES)


def _without_secrets(message: str, url: "URL") -> str:
    return _without(message, url.password, url.query.get("password"), url.host, url.username, url.database)


def _without(message: str, *secrets: object) -> str:
    for secret in map(str, filter(None, secrets)):
        for form in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(form, "***")
    return message


def _cell(value: Any) -> Any:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, bytes | memoryview):
        return value.hex()
    return f"{value:f}" if isinstance(value, Decimal) else value

"""Save the result of a SQL query as a CSV file, which is then read and archived like any other."""

import csv
import os
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO
from urllib.parse import quote, quote_plus

from rmareport.errors import ConfigError, UnavailableError
from rmareport.ingest.files import limits

if TYPE_CHECKING:
    from sqlalchemy import URL, Connection, Engine

_ROWS_FETCHED_AT_ONCE = 10_000


def save_query(query: str, url_env: str, name: str, target: Path) -> None:
    """Run the query on the database whose URL is in the environment variable `url_env`, and save it to `target`.

    The URL is a secret: no message holds it or its password, and no exception that might is chained.
    """
    import sqlalchemy as sa

    url, engine = _engine(url_env, name)
    connected = False
    try:
        with engine.connect() as connection, target.open("w", encoding="utf-8", newline="") as output:
            connected = True
            if url.get_backend_name() == "sqlite":
                connection.exec_driver_sql("PRAGMA query_only = ON")
            _write_result(connection, query, name, output)
    except sa.exc.SQLAlchemyError as error:
        reason = (str(getattr(error, "orig", error)).splitlines() or [type(error).__name__])[0]
        if not connected:
            reason = _without_secrets(reason, url)
        elif not getattr(error, "connection_invalidated", False):
            raise ConfigError(f"{name}: the query failed: {reason}") from None
        raise UnavailableError(f"{name}: the database that {url_env} names is out of reach: {reason}") from None


def _engine(url_env: str, name: str) -> tuple["URL", "Engine"]:
    import sqlalchemy as sa

    if not os.environ.get(url_env):
        raise ConfigError(f"{name}: the environment variable {url_env} is not set. Put the database's URL in it.")
    try:
        url = sa.make_url(os.environ[url_env])
        engine = sa.create_engine(url, poolclass=sa.NullPool)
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


def _write_result(connection: "Connection", query: str, name: str, output: TextIO) -> None:
    """Stream the query's rows to `output`. The transaction is never committed."""
    options = {"stream_results": True, "no_parameters": True, "postgresql_readonly": True}
    result = connection.execution_options(**options).exec_driver_sql(query)
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(result.keys())
    for rows in result.partitions(_ROWS_FETCHED_AT_ONCE):
        writer.writerows(map(_cell, row) for row in rows)
        limits.check(name, "its size in bytes", output.tell(), limits.FILE_BYTES)


def _without_secrets(message: str, url: "URL") -> str:
    for part in filter(None, (url.password, url.query.get("password"), url.host, url.username, url.database)):
        for form in (str(part), quote(str(part), safe=""), quote_plus(str(part))):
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

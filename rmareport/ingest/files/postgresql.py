"""Set up a PostgreSQL session so that its values can be read, whatever the server's own settings are."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from psycopg.adapt import AdaptersMap
    from sqlalchemy import URL, Connection

# In this encoding each byte is one character, so text passes through it unchanged.
RAW_BYTES = "latin-1"

_LIBPQ_DRIVERS = ("psycopg", "psycopg2")
# These types have values that Python's lack, such as infinity, a year BC, or the time 24:00.
_TYPES_OF_TIME = ("date", "timestamp", "timestamptz", "time", "timetz", "interval")
_MOST_MILLISECONDS = 2**31 - 1

# Each setting lasts for the transaction. 'ISO' changes how dates are written, and not how the query's own are read.
_SETTINGS = """
SELECT
    current_setting('server_encoding'),
    set_config('DateStyle', 'ISO', true),
    set_config('IntervalStyle', 'postgres', true),
    set_config('statement_timeout', least(nullif(setting::integer, 0), {milliseconds})::text, true)
FROM pg_settings
WHERE name = 'statement_timeout'
"""


def connect_arguments(url: "URL") -> dict[str, str]:
    """Ask for text in UTF-8, unless the URL names an encoding. By default, SQL_ASCII would give no text at all."""
    is_libpq = url.get_backend_name() == "postgresql" and url.get_driver_name() in _LIBPQ_DRIVERS
    names_encoding = str(url.query.get("client_encoding", "sql_ascii")).lower() != "sql_ascii"
    return {"client_encoding": "utf8"} if is_libpq and not names_encoding else {}


def prepare_session(connection: "Connection", seconds: float) -> str:
    """Begin a read-only transaction, and return the encoding in which to save its text.

    The server itself ends a statement after `seconds`, or sooner if that is its rule, so none outlives a killed run.
    A SQL_ASCII database does not know its encoding, so its bytes are saved as they are, and then read as any file's.
    """
    connection.execution_options(postgresql_readonly=True)
    settings = _SETTINGS.format(milliseconds=min(round(seconds * 1000), _MOST_MILLISECONDS))
    server_encoding = connection.exec_driver_sql(settings).scalar()
    if connection.dialect.driver != "psycopg":
        return "utf-8"
    driver_connection: Any = connection.connection.dbapi_connection
    _load_odd_times_as_text(driver_connection.adapters)
    if server_encoding != "SQL_ASCII" or not connect_arguments(connection.engine.url):
        return "utf-8"
    connection.exec_driver_sql("SET LOCAL client_encoding = 'LATIN1'")
    _load_json_as_text(driver_connection.adapters)
    return RAW_BYTES


def _load_odd_times_as_text(adapters: "AdaptersMap") -> None:
    """A time that Python cannot hold stays as the server wrote it, and so becomes a fault of its own cell."""
    from psycopg import DataError, pq
    from psycopg.adapt import Loader

    oids = [adapters.types[name].oid for name in _TYPES_OF_TIME]
    usual_loaders: dict[int, Any] = {oid: adapters.get_loader(oid, pq.Format.TEXT) for oid in oids}

    class TimeOrText(Loader):
        def __init__(self, oid: int, context: Any = None) -> None:
            super().__init__(oid, context)
            self._load = usual_loaders[oid](oid, context).load

        def load(self, data: Any) -> Any:
            # The driver's own loader would take an infinite interval for an empty one.
            if data[-1:] != b"y" or bytes(data).lstrip(b"-") != b"infinity":
                try:
                    return self._load(data)
                except (DataError, OverflowError):
                    pass
            return bytes(data).decode("ascii", "replace")

    for oid in oids:
        adapters.register_loader(oid, TimeOrText)


def _load_json_as_text(adapters: "AdaptersMap") -> None:
    """The driver would decode JSON as UTF-8, which it need not be."""
    from psycopg.types.string import TextLoader

    for name in ("json", "jsonb"):
        adapters.register_loader(name, TextLoader)

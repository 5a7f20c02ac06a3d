"""Bring the stored tables up to date, and define the macros that the files in sql/ share."""

from dataclasses import fields
from pathlib import Path

from rmareport.config.event_types import TYPES_BY_PRECEDENCE, EventType
from rmareport.errors import InputError
from rmareport.warehouse.connection import Connection, literal, sql, sql_files


def migrations() -> list[Path]:
    """The files that build the stored tables, in order. Their number is this release's format of warehouse."""
    return sql_files("migrations", "[0-9]*")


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
    """Apply the migrations that the attached warehouse lacks. Each is applied whole or not at all."""
    done = stored_version(connection)
    for version, file in enumerate(migrations()[done:], done + 1):
        connection.execute("USE warehouse; BEGIN")
        connection.execute("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)")
        connection.execute(file.read_text(encoding="utf-8"))
        connection.execute(f"INSERT INTO schema_version VALUES ({version})")
        connection.execute("COMMIT; USE memory")


def define_macros(connection: Connection) -> None:
    """Define the shared macros in the default database, in place of any that an earlier release left there."""
    type_macros = [_property_macro(name) for name in _type_properties()]
    connection.execute("\n".join([sql("macros"), *type_macros, _precedence_macro()]))


def _type_properties() -> list[str]:
    """The names of all that an event type says yes or no to."""
    stated = [field.name for field in fields(EventType) if field.name != "name"]
    computed = [name for name, member in vars(EventType).items() if isinstance(member, property)]
    return stated + computed


def _property_macro(name: str) -> str:
    """For example, is_failure(type) becomes: type IN ('failure', 'found_failed').

    DuckDB compares each row with each name in turn, so the macro lists the other types where they are fewer.
    """
    having = [literal(each.name) for each in TYPES_BY_PRECEDENCE if getattr(each, name)]
    lacking = [literal(each.name) for each in TYPES_BY_PRECEDENCE if not getattr(each, name)]
    test = f"NOT IN ({', '.join(lacking)})" if len(lacking) < len(having) else f"IN ({', '.join(having)})"
    return f"CREATE OR REPLACE MACRO {name}(type) AS type {test};"


def _precedence_macro() -> str:
    """precedence(type) is 1 for the type that takes precedence over all others, 2 for the next, and null for none."""
    cases = " ".join(f"WHEN {literal(each.name)} THEN {rank}" for rank, each in enumerate(TYPES_BY_PRECEDENCE, 1))
    return f"CREATE OR REPLACE MACRO precedence(type) AS (CASE type {cases} END)::UTINYINT;"

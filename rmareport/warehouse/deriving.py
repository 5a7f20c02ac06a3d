"""Run the SQL that turns the stored rows into stops, downtime, lives and metrics."""

import polars as pl

from rmareport.config import Config, in_unit
from rmareport.errors import ConfigError
from rmareport.units import HOUR_US, hours_in
from rmareport.warehouse.connection import Connection, put, query, sql

_UP_TO_GROUPS = ("names", "assets", "events", "groups")
_FROM_GROUPS = (
    "positions", "crowded", "stops", "downtime", "meter_steps", "clocks", "inspections", "spans", "tabled_lives",
    "lives", "actions", "asset_totals", "metrics", "logged_days",
)  # fmt: skip


def derive_tables(connection: Connection, config: Config) -> None:
    """A run that stops halfway leaves some tables stale. That is harmless: the next run rebuilds them all."""
    for name in _UP_TO_GROUPS:
        connection.execute(sql(f"derive/{name}"))
    put(connection, "group_settings", _group_settings(connection, config))
    for file, component, unit in query(connection, "unlike_units").iter_rows():
        raise ConfigError(f"{file} gives lives as times, but the log counts those of {component} in {unit}.")
    for name in _FROM_GROUPS:
        connection.execute(sql(f"derive/{name}"))


def _group_settings(connection: Connection, config: Config) -> pl.DataFrame:
    dated = "SELECT file FROM inputs WHERE file_id IN (SELECT file_id FROM life_rows WHERE start_us IS NOT NULL)"
    if not hours_in(config.unit) and (files := connection.execute(dated).fetchall()):
        raise ConfigError(f'{files[0][0]} gives lives as dates, so unit must be a time, not "{config.unit}".')
    rows = []
    groups = connection.execute("SELECT group_id, class, component, is_logged FROM groups").fetchall()
    for group_id, class_, component, is_logged in groups:
        settings = config.settings_for(class_, component)
        clock = settings.clock if is_logged else "calendar"
        unit = config.unit if not is_logged else config.usage_unit if clock == "meter" else config.time_unit
        hours = hours_in(unit)
        merge_us = round(in_unit(settings.merge_within, config.time_unit) * (hours_in(config.time_unit) or 1) * HOUR_US)
        unit_us = hours * HOUR_US if hours else None
        rows.append((group_id, clock, unit, unit_us, unit == config.unit, settings.hidden, settings.original, merge_us))
    schema = {
        "group_id": pl.Int32,
        "clock": pl.String,
        "unit": pl.String,
        "unit_us": pl.Float64,
        "takes_age": pl.Boolean,
        "hidden": pl.Boolean,
        "original": pl.Boolean,
        "merge_us": pl.Int64,
    }
    return pl.DataFrame(rows, schema=schema, orient="row")

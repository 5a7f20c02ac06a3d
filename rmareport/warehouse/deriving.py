"""Run the SQL that turns the stored rows into stops, downtime, lives and metrics."""

import polars as pl

from rmareport.config import Config, in_unit
from rmareport.errors import ConfigError
from rmareport.foundation.units import HOUR_US, hours_in, name_key
from rmareport.warehouse.connection import Connection, put, query, sql

_UP_TO_GROUPS = ("names", "presence", "assets", "events", "groups")
_FROM_GROUPS = (
    "positions", "crowded", "stops", "downtime", "meter_steps", "clocks", "inspections", "spans", "tabled_lives",
    "lives", "actions", "asset_totals", "metrics", "logged_days",
)  # fmt: skip


def derive_tables(connection: Connection, config: Config) -> None:
    """A run that stops halfway leaves some tables stale. That is harmless: the next run rebuilds them all."""
    put(connection, "fleet_sizes", _fleet_sizes(config))
    for name in _UP_TO_GROUPS:
        connection.execute(sql(f"derive/{name}"))
    _require_fleet_size_to_fit(connection, config)
    put(connection, "group_settings", _group_settings(connection, config))
    for file, component, unit in query(connection, "unlike_units").iter_rows():
        raise ConfigError(f"{file} gives lives as times, but the log counts those of {component} in {unit}.")
    for name in _FROM_GROUPS:
        connection.execute(sql(f"derive/{name}"))


def _fleet_sizes(config: Config) -> pl.DataFrame:
    """One row for each class whose size is given. The class is null where the size is that of the whole fleet."""
    sizes = config.fleet_size
    rows = [] if sizes is None else list(sizes.items()) if isinstance(sizes, dict) else [(None, sizes)]
    return pl.DataFrame(rows, schema={"class": pl.String, "size": pl.Int64}, orient="row")


def _require_fleet_size_to_fit(connection: Connection, config: Config) -> None:
    if config.fleet_size is None:
        return
    counts = dict(connection.execute("SELECT class, count(*) FROM assets GROUP BY ALL ORDER BY ALL").fetchall())
    if isinstance(config.fleet_size, int) and len(counts) > 1:
        raise ConfigError(
            f"This fleet has {len(counts)} classes, so it is unknown which the assets outside the log belong to. "
            f'Give each its size: fleet_size = {{ "{next(iter(counts))}" = ... }}.'
        )
    for class_, size in _fleet_sizes(config).iter_rows():
        named = sum(count for name, count in counts.items() if class_ is None or name_key(name) == name_key(class_))
        if named > size:
            raise ConfigError(
                f"fleet_size is {size:,}{f' for {class_}' if class_ else ''}, but the files name {named:,} assets. "
                "Raise it. If assets are replaced over time, list them in a register with their dates."
            )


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

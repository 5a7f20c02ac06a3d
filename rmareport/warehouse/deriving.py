"""Run the SQL that turns the stored rows into stops, downtime, lives and metrics.

The files in sql/derive run in the order of their numbers, and each reads only what earlier ones have made:

    1x  the fleet: its used rows, names, assets, the parts that texts name, events and groups
    2x  positions, stops, downtime, and the time that counts
    3x  the meter and operating clocks
    4x  lives: spans, their inspections, their ages and their censoring
    5x  actions and metrics
    6x  what only the quality checks need

Settings are chosen by class and component, so the table `group_settings` is made here, once the groups are known.
Likewise, calendars.py lays out the working hours once it is known how far back they are needed.
"""

from typing import NamedTuple

import polars as pl

from rmareport.config import Config, in_unit
from rmareport.errors import ConfigError
from rmareport.foundation.units import HOUR_US, hours_in, name_key
from rmareport.warehouse.calendars import put_calendars
from rmareport.warehouse.connection import Connection, put, query, run_steps


class _GroupSettings(NamedTuple):
    """A row of the table `group_settings`."""

    group_id: int
    clock: str
    unit: str  # The unit of the group's ages.
    unit_us: float | None  # The length of that unit, or None if it is not a time.
    is_in_fleet_unit: bool  # Whether that is also the unit of the ages in the register.
    is_hidden: bool
    is_original: bool
    merge_us: int


_GROUP_SETTINGS_SCHEMA = {
    "group_id": pl.Int32,
    "clock": pl.String,
    "unit": pl.String,
    "unit_us": pl.Float64,
    "is_in_fleet_unit": pl.Boolean,
    "is_hidden": pl.Boolean,
    "is_original": pl.Boolean,
    "merge_us": pl.Int64,
}


def derive_tables(connection: Connection, config: Config) -> None:
    """Build every derived table anew.

    A run that stops halfway leaves some of them stale. That is harmless, since the next run rebuilds them all.
    """
    put(connection, "fleet_sizes", _fleet_sizes(config))
    run_steps(connection, "derive", "1*")
    _require_fleet_size_to_fit(connection, config)
    _require_time_unit_for_dates(connection, config)
    put(connection, "group_settings", _group_settings(connection, config))
    _require_like_units(connection)
    run_steps(connection, "derive", "21*")
    put_calendars(connection, config)
    run_steps(connection, "derive", "2[2-9]*")
    run_steps(connection, "derive", "[3-9]*")


def _fleet_sizes(config: Config) -> pl.DataFrame:
    """One row for each class whose size is given. The class is null where the size is that of the whole fleet."""
    rows: list[tuple[str | None, int]] = []
    if isinstance(config.fleet_size, dict):
        rows.extend(config.fleet_size.items())
    elif config.fleet_size is not None:
        rows.append((None, config.fleet_size))
    return pl.DataFrame(rows, schema={"class": pl.String, "size": pl.Int64}, orient="row")


def _group_settings(connection: Connection, config: Config) -> pl.DataFrame:
    groups = connection.execute("SELECT group_id, class, component, is_logged FROM groups").fetchall()
    rows = [_settings_of_group(config, *group) for group in groups]
    return pl.DataFrame(rows, schema=_GROUP_SETTINGS_SCHEMA, orient="row")


def _settings_of_group(
    config: Config, group_id: int, class_: str, component: str | None, is_logged: bool
) -> _GroupSettings:
    settings = config.settings_for(class_, component)
    if is_logged:
        clock = settings.clock
        unit = config.usage_unit if clock == "meter" else config.time_unit
    else:  # A life table gives the ages themselves, so no clock is read.
        clock = "calendar"
        unit = config.unit
    unit_hours = hours_in(unit)
    merge_hours = in_unit(settings.merge_within, config.time_unit) * (hours_in(config.time_unit) or 1)
    return _GroupSettings(
        group_id=group_id,
        clock=clock,
        unit=unit,
        unit_us=unit_hours * HOUR_US if unit_hours else None,
        is_in_fleet_unit=unit == config.unit,
        is_hidden=settings.hidden,
        is_original=settings.original,
        merge_us=round(merge_hours * HOUR_US),
    )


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
        named = _assets_in_class(counts, class_)
        if named > size:
            for_class = f" for {class_}" if class_ else ""
            raise ConfigError(
                f"fleet_size is {size:,}{for_class}, but the files name {named:,} assets. "
                "Raise it. If assets are replaced over time, list them in a register with their dates."
            )


def _assets_in_class(counts: dict[str, int], class_: str | None) -> int:
    """The number of assets in a class, however it is spelt, or in the whole fleet if the class is None."""
    return sum(count for name, count in counts.items() if class_ is None or name_key(name) == name_key(class_))


def _require_time_unit_for_dates(connection: Connection, config: Config) -> None:
    if hours_in(config.unit):
        return
    dated = "SELECT file FROM inputs WHERE file_id IN (SELECT file_id FROM life_rows WHERE start_us IS NOT NULL)"
    if files := connection.execute(dated).fetchall():
        raise ConfigError(f'{files[0][0]} gives lives as dates, so unit must be a time, not "{config.unit}".')


def _require_like_units(connection: Connection) -> None:
    """A life table and the log can share a group only if their ages can be put in one unit."""
    if clashes := query(connection, "unlike_units").rows():
        file, group, unit = clashes[0]
        raise ConfigError(f"{file} gives lives as times, but the log counts those of {group} in {unit}.")

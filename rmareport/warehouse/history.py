"""Each run's headline results, kept in the warehouse and published as Parquet."""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from rmareport.results.fleet import Metrics, Results
from rmareport.results.groups import GroupResult
from rmareport.warehouse.connection import Connection

# Each published file's name, and the table that it copies.
TABLES = {"runs": "run_history", "classes": "class_history", "groups": "group_history"}

Row = dict[str, Any]


def catch_up(connection: Connection, run_ids: Sequence[str], results_of: Callable[[str], Results | None]) -> None:
    """Add the runs that the history lacks: the newest, or all of them if the warehouse was lost.

    `results_of` gives a run's results, or None if they cannot be read. That run is then left out.
    """
    known = {run_id for (run_id,) in connection.execute("SELECT run_id FROM run_history").fetchall()}
    for run_id in run_ids:
        if run_id not in known and (results := results_of(run_id)):
            _add_run(connection, run_id, results)


def read(connection: Connection, table: str) -> pl.DataFrame:
    """All the rows of one of the history's tables, oldest run first."""
    return pl.DataFrame(connection.sql(f"FROM {table} ORDER BY ALL").to_arrow_table())


def _add_run(connection: Connection, run_id: str, results: Results) -> None:
    """A run is added to all three tables or to none."""
    run = {"run_id": run_id, "as_of": results.as_of}
    class_rows = [run | {"class": class_.class_} | _headline(class_) for class_ in results.classes]
    connection.execute("BEGIN")
    _insert(connection, "run_history", [run | _run_row(results)])
    _insert(connection, "class_history", class_rows)
    _insert(connection, "group_history", [run | _group_row(group) for group in results.groups])
    connection.execute("COMMIT")


def _insert(connection: Connection, table: str, rows: list[Row]) -> None:
    if rows:
        connection.register("incoming", pl.DataFrame(rows, infer_schema_length=None).to_arrow())
        connection.execute(f"INSERT INTO {table} BY NAME FROM incoming")


def _headline(metrics: Metrics) -> Row:
    return {
        "assets": metrics.assets,
        "failures": metrics.failures,
        "downtime_hours": metrics.downtime_hours,
        "cost": metrics.cost,
        "mtbf_hours": metrics.mtbf_hours.value,
        "mttr_hours": metrics.mttr_hours.value,
        "operational_availability": metrics.operational_availability,
    }


def _run_row(results: Results) -> Row:
    row = {
        "name": results.name,
        "timezone": results.timezone,
        "currency": results.currency,
        "rows_read": results.rows.read,
        "rows_rejected": results.rows.rejected,
        "alarms": len(results.alarms),
        "groups_to_replace": sum(
            any(each.pm.verdict == "replace" for each in group.advised) for group in results.groups
        ),
        "requirements_not_met": sum(requirement.verdict == "not_met" for requirement in results.requirements),
    }
    if results.fleet:
        return row | _headline(results.fleet)
    # Life tables alone give no fleet metrics, but their failures can still be counted.
    return row | {"failures": sum(group.failures for group in results.groups)}


def _group_row(group: GroupResult) -> Row:
    weibull = group.fits.weibull if group.basis == "fit" else None
    return {
        "class": group.class_,
        "component": group.component,
        "unit": group.unit,
        "basis": group.basis,
        "model": group.model,
        "failures": group.failures,
        "weibull_shape": weibull.parameters["shape"].value if weibull else None,
        "b10": group.b10.value,
        "mttf": group.mttf.value,
        "verdict": group.pm.verdict,
        "replacement_interval": group.pm.interval.value,
        "forecast_failures": group.forecast.failures.value,
    }

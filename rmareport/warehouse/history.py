"""Each run's headline results, kept in the warehouse and published as Parquet."""

from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from rmareport.results.fleet import Metrics, Results
from rmareport.warehouse.connection import Connection

TABLES = {"runs": "run_history", "classes": "class_history", "groups": "group_history"}


def catch_up(connection: Connection, run_ids: Sequence[str], results_of: Callable[[str], Results | None]) -> None:
    """Add the runs that the history lacks: the newest, or all of them if the warehouse was lost."""
    known = {run_id for (run_id,) in connection.execute("SELECT run_id FROM run_history").fetchall()}
    for run_id in run_ids:
        if run_id not in known and (results := results_of(run_id)):
            connection.execute("BEGIN")
            for table, rows in _rows(results).items():
                if rows:
                    frame = pl.DataFrame(
                        [{"run_id": run_id, "as_of": results.as_of, **row} for row in rows], infer_schema_length=None
                    )
                    connection.register("incoming", frame.to_arrow())
                    connection.execute(f"INSERT INTO {table} BY NAME FROM incoming")
            connection.execute("COMMIT")


def read(connection: Connection, table: str) -> pl.DataFrame:
    return pl.DataFrame(connection.sql(f"FROM {table} ORDER BY ALL").to_arrow_table())


def _headline(metrics: Metrics) -> dict[str, Any]:
    plain = metrics.model_dump(include={"assets", "failures", "downtime_hours", "cost", "operational_availability"})
    return plain | {"mtbf_hours": metrics.mtbf_hours.value, "mttr_hours": metrics.mttr_hours.value}


def _rows(results: Results) -> dict[str, list[dict[str, Any]]]:
    run = {
        **results.model_dump(include={"name", "timezone", "currency"}),
        **(
            _headline(results.fleet) if results.fleet else {"failures": sum(group.failures for group in results.groups)}
        ),
        "rows_read": results.rows.read,
        "rows_rejected": results.rows.rejected,
        "alarms": len(results.alarms),
        "groups_to_replace": sum(group.pm.verdict == "replace" for group in results.groups),
        "requirements_not_met": sum(requirement.verdict == "not_met" for requirement in results.requirements),
    }
    groups = [
        {
            **group.model_dump(include={"class_", "component", "unit", "basis", "model", "failures"}),
            "weibull_shape": group.fits.weibull.parameters["shape"].value
            if group.fits.weibull and group.basis == "fit"
            else None,
            "b10": group.b10.value,
            "mttf": group.mttf.value,
            "verdict": group.pm.verdict,
            "replacement_interval": group.pm.interval.value,
            "forecast_failures": group.forecast.failures.value,
        }
        for group in results.groups
    ]
    classes = [{"class": class_.class_, **_headline(class_)} for class_ in results.classes]
    return {"run_history": [run], "class_history": classes, "group_history": groups}

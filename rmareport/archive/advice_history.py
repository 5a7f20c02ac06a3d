"""The advice of every run, as history/advice.parquet has it, and when each piece of it last changed."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import polars as pl

from rmareport.archive.workspace import Workspace, replacing
from rmareport.results.fleet import Results
from rmareport.results.groups import Segment

_SUBJECT = ["class", "component", "segment", "is_inspection"]
_ADVICE = ["verdict", "task", "interval", "unit", "clock"]
_COLUMNS = pl.Schema(
    {
        "run_id": pl.String(),
        "as_of": pl.Datetime("us", "UTC"),
        "class": pl.String(),
        "component": pl.String(),
        "segment": pl.String(),
        "verdict": pl.String(),
        "task": pl.String(),
        "interval": pl.Float64(),
        "unit": pl.String(),
        "clock": pl.String(),
    }
)


def read_advice(workspace: Workspace) -> pl.DataFrame:
    """It is only derived from the runs, so a file that is lost or damaged is as good as empty."""
    try:
        return pl.read_parquet(workspace.folder / "history" / "advice.parquet", glob=False).select(_COLUMNS.names())
    except (OSError, pl.exceptions.PolarsError):
        return pl.DataFrame(schema=_COLUMNS)


def update_advice(workspace: Workspace, run_ids: Sequence[str], results_of: Callable[[str], Results | None]) -> None:
    """Add the runs that the file lacks. One without any advice has a row without a class, so that it is read once."""
    known = read_advice(workspace)
    have = set(known["run_id"].unique())
    rows = [
        {"run_id": run_id, "as_of": results.as_of} | row
        for run_id in run_ids
        if run_id not in have and (results := results_of(run_id))
        for row in list(_advice_of(results)) or [{}]
    ]
    with replacing(workspace.folder / "history" / "advice.parquet") as partial:
        pl.concat([known, pl.DataFrame(rows, schema=_COLUMNS)]).write_parquet(partial)


def _advice_of(results: Results) -> Iterator[dict[str, Any]]:
    for each in (each for group in results.groups for each in group.advised):
        subject = {"class": each.class_, "component": each.component, "clock": each.clock}
        subject["segment"] = each.name if isinstance(each, Segment) else None
        renewal, inspection = each.pm.scheduled, each.inspection.scheduled if each.inspection else None
        if renewal or each.pm.verdict != "no_costs":
            interval = {"interval": renewal.every, "unit": renewal.unit} if renewal else {}
            yield subject | interval | {"verdict": each.pm.verdict, "task": each.pm.task}
        if inspection:
            yield subject | {
                "verdict": "inspect",
                "task": "inspect",
                "interval": inspection.every,
                "unit": inspection.unit,
            }


def latest_changes(advice: pl.DataFrame, run_ids: Sequence[str]) -> pl.DataFrame:
    """One row for each subject that has ever had advice, with the latest change first.

    `now` and `before` are structs of the advice. `since` is the run that first gave today's, and `changes` counts them.
    """
    in_history = set(advice["run_id"].unique())
    runs = pl.DataFrame({"run_id": [run for run in run_ids if run in in_history]}, schema={"run_id": pl.String})
    given = advice.drop_nulls("class").with_columns(is_inspection=pl.col("task") == "inspect")
    every_run = given.select(_SUBJECT).unique(maintain_order=True).join(runs.with_row_index("order"), how="cross")
    table = every_run.join(given, on=[*_SUBJECT, "run_id"], how="left", nulls_equal=True).sort("order")
    # Where an interval is scheduled, it is the advice, whatever the verdict behind it.
    verdict = pl.when(pl.col("interval").is_null()).then("verdict").otherwise(pl.lit("scheduled"))
    table = table.with_columns(verdict=verdict).with_columns(now=pl.struct(_ADVICE))
    turns = table.with_columns(before=pl.col("now").shift().over(_SUBJECT)).filter(
        pl.col("now").ne_missing(pl.col("before"))
    )
    latest = turns.group_by(_SUBJECT).agg(
        pl.col("now", "before", "order").last(), since=pl.col("run_id").last(), changes=pl.len() - 1
    )
    return latest.sort("order", *_SUBJECT, descending=[True, False, False, False, False]).drop("order", "is_inspection")

"""Fit one life table, by the same loading, rules and analysis as a nightly run."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from rmareport.analysis.batches import analyse_groups
from rmareport.analysis.curves import group_curves
from rmareport.analysis.group_data import Options
from rmareport.archive.workspace import Workspace
from rmareport.config import BoundsMethod, ModelName
from rmareport.errors import ConfigError, InputError
from rmareport.fleet import Fleet, validated
from rmareport.ingest.loose import as_file, life_columns
from rmareport.ingest.vocabulary import life_unit
from rmareport.parallel import processes
from rmareport.preview import previewed
from rmareport.results.groups import GroupResult
from rmareport.warehouse.connection import query
from rmareport.warehouse.loading import commonest_rejections

MOST_PLOTTED = 12
_MANY_GROUPS_BYTES = 2**20


def fit(
    table: Any,
    *,
    columns: Mapping[str, str] | None = None,
    by: str | None = None,
    model: ModelName | None = None,
    method: Literal["mle", "rrx", "rry"] = "mle",
    bounds: BoundsMethod = "likelihood",
    confidence: float = 0.9,
    shape: float | None = None,
    correct_bias: bool = False,
    mission: float | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    unit: str | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    plot: str | Path | None = None,
    workers: int | None = 1,
    on_note: Callable[[str], object] | None = None,
) -> list[GroupResult]:
    """`table` is a path, a data frame, a mapping of columns, or a sequence of failure times. No row may be bad.

    `on_note` is told how the table was read.
    """
    _require_sense(method, model, shape, planned_cost, failure_cost, plot)
    chosen = {
        "model": model,
        "shape": shape,
        "mission": mission,
        "planned_cost": planned_cost,
        "failure_cost": failure_cost,
    }
    with TemporaryDirectory(prefix="rmareport-") as name:
        path = as_file(table, Path(name))
        named = life_columns(path, Path(name), {**(columns or {}), **({"class": by} if by else {})})
        timed = named["time"] or named["lower"]
        source = {"path": path.name, "columns": named, "running": False, "decimal": decimal, "date_order": date_order}
        settings = {
            "unit": unit or (life_unit(timed[0]) or "units" if timed else "days"),
            "confidence": confidence,
            "bounds": bounds,
            "correct_bias": correct_bias,
            "lives": [source],
            "component": [{key: value for key, value in chosen.items() if value is not None}],
        }
        fleet = Fleet(path.parent, validated(settings, "fit"), b"")
        warm = ("rmareport.analysis.batches", "lifelines") if by and path.stat().st_size > _MANY_GROUPS_BYTES else ()
        with processes(workers, warm) as mapper, previewed(fleet, Workspace(Path(name))) as preview:
            if rejections := commonest_rejections(preview.connection):
                raise InputError("\n".join(rejections))
            preview.derive()
            stored = preview.files[0].stored
            for note in (*(n for n in stored.notes if n.startswith(("columns", "1 or", "ages"))), *stored.assumptions):
                if on_note:
                    on_note(f"{path.name}: {note}")
            options = Options(fleet.config, method=method, forces_shape=True)
            outcomes = analyse_groups(preview.connection, options, mapper)
            if plot:
                from rmareport.report.charts import save_sheet

                drawn = sorted(outcomes, key=lambda outcome: -outcome.result.failures)[:MOST_PLOTTED]
                lives = [query(preview.connection, "lives_to_draw", group_id=outcome.group_id) for outcome in drawn]
                curves = [group_curves((o.result, rows, confidence)) for o, rows in zip(drawn, lives, strict=True)]
                save_sheet([(o.result, c) for o, c in zip(drawn, curves, strict=True)], Path(plot))
    return [outcome.result for outcome in outcomes]


def _require_sense(
    method: str,
    model: str | None,
    shape: float | None,
    planned: float | None,
    failure: float | None,
    plot: str | Path | None,
) -> None:
    if method not in ("mle", "rrx", "rry"):
        raise ConfigError(f'The method is "{method}". Choose mle, rrx or rry.')
    if (planned is None) != (failure is None):
        raise ConfigError("Give both --planned-cost and --failure-cost, or neither.")
    if shape is not None and (model not in (None, "weibull") or method != "mle"):
        raise ConfigError("--shape assumes a Weibull shape, so it goes with no other --model or --method.")
    if plot and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ConfigError(f"The plot {plot} must end in .png, .svg or .pdf.")

"""Fit one life table, by the same loading, rules and analysis as a nightly run."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, Unpack

from rmareport.analysis.batches import analyse_groups
from rmareport.analysis.groups.curves import group_curves
from rmareport.analysis.groups.data import Options
from rmareport.archive.workspace import Workspace
from rmareport.config import BoundsMethod, Config, ModelName
from rmareport.config.fleet import Fleet, validated
from rmareport.config.values import as_list
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.parallel import processes
from rmareport.ingest.files.table import Doubt
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import TableFlags, advising_flags
from rmareport.ingest.loose.source import loose_source, tell_how_read
from rmareport.results.groups import GroupResult
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import Connection, query
from rmareport.warehouse.loading import commonest_rejections

MOST_PLOTTED = 12
_MANY_GROUPS_BYTES = 2**20


def fit(
    table: Any,
    *,
    by: str | Sequence[str] | None = None,
    model: ModelName | None = None,
    method: Literal["mle", "rrx", "rry"] = "mle",
    bounds: BoundsMethod = "likelihood",
    confidence: float = 0.9,
    shape: float | None = None,
    correct_bias: bool = False,
    mission: float | None = None,
    planned_cost: float | None = None,
    failure_cost: float | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    as_of: date | str | None = None,
    plot: str | Path | None = None,
    workers: int | None = 1,
    on_note: Callable[[str], object] | None = None,
    **flags: Unpack[TableFlags],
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
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), flags, as_list(by or ()))
        if "start" not in source.fields and as_of:
            raise ConfigError("--as-of cuts a table of dates, but this table gives ages.")
        if "start" not in source.fields and date_order and on_note:
            on_note("--date-order has no effect, for this table gives ages")
        settings = {
            "unit": source.unit,
            "as_of": as_of,
            "confidence": confidence,
            "bounds": bounds,
            "correct_bias": correct_bias,
            "lives": [source.settings | {"running": False, "date_order": date_order}],
            "component": [{key: value for key, value in chosen.items() if value is not None}],
        }
        fleet = Fleet(path.parent, validated(settings, "fit"), b"")
        warm = ("rmareport.analysis.batches", "lifelines") if by and path.stat().st_size > _MANY_GROUPS_BYTES else ()
        with processes(workers, warm) as mapper, previewed(fleet, Workspace(Path(name))) as preview:
            stored = preview.files[0].stored
            doubts = [Doubt._make(doubt) for doubt in stored.doubts]
            tell_how_read(path.name, stored.notes, stored.assumptions, doubts, on_note)
            if rejections := commonest_rejections(preview.connection):
                raise InputError("\n".join(rejections))
            preview.derive()
            for note in _what_became_of_rows(preview.connection):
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
    results = [outcome.result for outcome in outcomes]
    for note in _idle_flags(results, fleet.config, model, method):
        if on_note:
            on_note(note)
    return results


def _what_became_of_rows(connection: Connection) -> Iterator[str]:
    read, used = query(connection, "row_counts").select("read", "used").row(0)
    yield f"{read:,} rows, of which {used:,} are used"
    for _, cause, rows in query(connection, "set_aside_causes").iter_rows():
        yield f"rows left out because {cause}: {rows:,}"
    for reading, rows, lives, line in query(connection, "reinterpreted_lives").iter_rows():
        yield f"{reading}: {lives:,} {'life' if lives == 1 else 'lives'}, on {rows:,} of the rows, from line {line}"


def _idle_flags(groups: list[GroupResult], config: Config, model: str | None, method: str) -> Iterator[str]:
    """Some flags apply only to a full fit by maximum likelihood, which a group may not get."""
    is_idle_for: dict[str, Callable[[GroupResult], object]] = {
        f"--bounds {config.bounds}": lambda group: config.bounds not in ("likelihood", group.bounds),
        "--correct-bias": lambda group: config.correct_bias and group.shape_corrected is None,
        f"--model {model}": lambda group: model not in (None, "exponential", group.model),
        f"--method {method}": lambda group: group.method != method,
    }
    for flag, is_idle in is_idle_for.items():
        if labels := [group.label for group in groups if is_idle(group)]:
            yield f"{flag} has no effect on {', '.join(labels)[:200]}, for it does not apply to that kind of fit"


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

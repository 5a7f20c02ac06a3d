"""Fit one life table, by the same loading, rules and analysis as a nightly run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, Unpack

from rmareport.analysis.batches import analyse_groups
from rmareport.analysis.groups.curves import group_curves
from rmareport.analysis.groups.data import Options
from rmareport.archive.workspace import Workspace
from rmareport.commands.accelerated import fit_stress_tests, require_consistent_test
from rmareport.config import BoundsMethod, Config
from rmareport.config.fleet import Fleet, validated
from rmareport.config.values import as_list
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.parallel import Mapper, processes
from rmareport.ingest.files.table import Doubt
from rmareport.ingest.loose.files import as_file
from rmareport.ingest.loose.flags import TableFlags, advising_flags
from rmareport.ingest.loose.source import LooseSource, loose_source, tell_how_read, with_stresses_named
from rmareport.results.findings import Finding, finding
from rmareport.results.groups import GroupResult
from rmareport.stats.models.families import FamilyName
from rmareport.steps.preview import Preview, previewed
from rmareport.warehouse.connection import Connection, query
from rmareport.warehouse.loading import commonest_rejections
from rmareport.wording.sentences import worded

# One picture has room for this many groups.
_MOST_PLOTTED = 12
# A larger table that is split into groups will keep several processes busy, so they start while it is being read.
_MANY_GROUPS_BYTES = 2**20

Listener = Callable[[str], object]


def fit(
    table: Any,
    *,
    by: str | Sequence[str] | None = None,
    covariates: Mapping[str, str] | None = None,
    at: Mapping[str, float | str] | None = None,
    model: FamilyName | None = None,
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
    """Fit life models to one life table, and give what a nightly run would, apart from a forecast.

    The table's columns are recognised by their headers and values. A single bad row stops the fit, and so does a column
    that is not read and could change the answer.

    Args:
        table: The lives, as the path of a file, a data frame, a mapping from headers to columns, or a sequence of
            failure times.
        by: The header of a column, or several. The lives that share their values are fitted apart, as one group.
        covariates: For an accelerated test, the header of each column of stresses, with its life-stress relation:
            "arrhenius" for a temperature, "power" or "linear". One regression is then fitted through all the levels.
        at: The conditions of use, as a value for each of the `covariates`. The life figures are then those at these
            conditions, and without them are unknown. A temperature is in °C, or is text such as "77 F".
        model: The name of the family to use: "weibull", "lognormal", "exponential", "loglogistic", "gamma",
            "mixture", "defective", "competing" or "failure_free". By default the families are ranked by AICc, and the
            Weibull is kept unless another is clearly better.
        method: "mle" for maximum likelihood, or "rrx" or "rry" for rank regression on X or on Y, which has no bounds.
        bounds: How the bounds are found: "likelihood" for the likelihood ratio, "fisher" for the Fisher matrix, or
            "bootstrap" for likelihood-ratio bounds that are calibrated by simulation.
        confidence: The two-sided confidence of the bounds, as a share from 0.5 to 0.999.
        shape: A Weibull shape to assume, however many failures there are (Weibayes). It goes with no other family, and
            only with maximum likelihood.
        correct_bias: Whether to give `shape_corrected` too, the Weibull shape corrected for a small sample.
        mission: The age for which reliability is given, in the unit of the answers. By default it is a round figure at
            or below the median age seen.
        planned_cost: The cost of one planned replacement. With `failure_cost`, it gives advice on replacement.
        failure_cost: The whole cost of one failure. Give both costs, or neither.
        date_order: In a table of dates, the order of a date's parts where the dates leave it open: "dmy", "mdy" or
            "ymd".
        as_of: In a table of dates, the day up to which the items without an end have run.
        plot: A .png, .svg or .pdf file in which to save the probability plots, for up to 12 groups with most failures.
        workers: The most processes to use, this one included, or None for one on each core up to eight. With more than
            one, call from under `if __name__ == "__main__":`.
        on_note: A function that is called with each note: how the table was read, which rows were left out or
            reinterpreted, and which keywords had no effect. Without it, the notes are dropped.
        **flags: How to read the table, where it leaves that open. `columns` maps a field to its header, as in
            `{"time": "Miles"}`. `codes` maps "failed", "right", "left" or "interval" to its event code or codes.
            `ignore` has the headers of columns that do not matter. `unit` is the unit of the answers, and of times that
            name none. `sheet`, `member` and `records` choose a workbook's sheet, a zip's file and a JSON or XML list.
            `encoding` and `decimal` give a text file's encoding and its decimal mark.

    Returns:
        A result for each group, with the fields that a group has in results.json. Without `by`, and without a class or
        a component in the table, there is one.

    Raises:
        ConfigError: If a keyword is wrong or contradicts another, the table does not exist, or its columns need
            explaining. The message names the command's flag for the keyword that would mend it.
        InputError: If the table cannot be read, or has a bad row.
        UnavailableError: If the file changes while it is being read, or a worker process dies.
        OSError: If the system refuses to read the table or to write the plot.
        TypeError: If a keyword is unknown.
    """
    _require_consistent(method, model, shape, planned_cost, failure_cost, plot)
    require_consistent_test(covariates, at, model, method, bounds, has_costs=planned_cost is not None)
    tell = on_note or _drop_note
    component = {
        "model": model,
        "shape": shape,
        "mission": mission,
        "planned_cost": planned_cost,
        "failure_cost": failure_cost,
    }
    with TemporaryDirectory(prefix="rmareport-") as name, advising_flags():
        path = as_file(table, Path(name))
        source = loose_source(path, Path(name), flags, as_list(by or ()), list(covariates or ()))
        if "start" not in source.fields:
            _check_flags_for_dates(as_of, date_order, tell)
        # The table becomes the one source of a fleet, and the keywords become that fleet's settings.
        settings = {
            "unit": source.unit,
            "as_of": as_of,
            "confidence": confidence,
            "bounds": bounds,
            "correct_bias": correct_bias,
            "lives": [source.settings | {"running": False, "date_order": date_order}],
            "component": [{key: value for key, value in component.items() if value is not None}],
        }
        fleet = Fleet(path.parent, validated(settings, "fit"), b"")
        has_many_groups = by and not covariates and path.stat().st_size > _MANY_GROUPS_BYTES
        warm = ("rmareport.analysis.batches", "lifelines") if has_many_groups else ()
        with processes(workers, warm) as mapper, previewed(fleet, Workspace(Path(name))) as preview:
            _derive_lives(preview, path.name, source, tell)
            if covariates:
                groups = fit_stress_tests(preview, path, source, covariates, at or {}, plot, tell)
            else:
                groups = _fit_groups(preview, Options(fleet.config, method=method, forces_shape=True), mapper, plot)
    for note in _flags_without_effect(groups, fleet.config, model, method):
        tell(worded(note))
    return groups


def _drop_note(note: str) -> None:
    """The listener of a caller that has asked for no notes."""


def _require_consistent(
    method: str,
    model: str | None,
    shape: float | None,
    planned_cost: float | None,
    failure_cost: float | None,
    plot: str | Path | None,
) -> None:
    if method not in ("mle", "rrx", "rry"):
        raise ConfigError(f'The method is "{method}". Choose mle, rrx or rry.')
    if (planned_cost is None) != (failure_cost is None):
        raise ConfigError("Give both --planned-cost and --failure-cost, or neither.")
    if shape is not None and (model not in (None, "weibull") or method != "mle"):
        raise ConfigError("--shape assumes a Weibull shape, so it goes with no other --model or --method.")
    if plot and Path(plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ConfigError(f"The plot {plot} must end in .png, .svg or .pdf.")


def _check_flags_for_dates(as_of: date | str | None, date_order: str | None, tell: Listener) -> None:
    """The table gives ages. To pass over `as_of` would change the answer, while `date_order` merely has no use."""
    if as_of:
        raise ConfigError("--as-of cuts a table of dates, but this table gives ages.")
    if date_order:
        tell(worded(finding("date_order_flag_without_effect")))


def _derive_lives(preview: Preview, file: str, source: LooseSource, tell: Listener) -> None:
    """Say how the table was read, stop at any bad row, derive the lives, and say what became of the rows."""
    stored = preview.files[0].stored
    doubts = [Doubt._make(doubt) for doubt in stored.doubts]
    notes, doubts = with_stresses_named(source, stored.notes, doubts)
    tell_how_read(file, notes, stored.assumptions, doubts, tell)
    if rejections := commonest_rejections(preview.connection):
        raise InputError("\n".join(rejections))
    preview.derive()
    for note in _what_became_of_rows(preview.connection, file):
        tell(worded(note))


def _what_became_of_rows(connection: Connection, file: str) -> Iterator[Finding]:
    read, used = query(connection, "row_counts").select("read", "used").row(0)
    yield finding("table_rows_used", file=file, read=read, used=used)
    for _, cause, rows in query(connection, "set_aside_causes").iter_rows():
        yield finding("table_rows_left_out", file=file, cause=cause, rows=rows)
    for reading, rows, lives, line in query(connection, "reinterpreted_lives").iter_rows():
        yield finding("table_lives_reinterpreted", file=file, reading=reading, lives=lives, rows=rows, first_line=line)


def _fit_groups(preview: Preview, options: Options, mapper: Mapper, plot: str | Path | None) -> list[GroupResult]:
    results = {outcome.group_id: outcome.result for outcome in analyse_groups(preview.connection, options, mapper)}
    if plot:
        _save_plots(preview.connection, results, options.config.confidence, Path(plot))
    return list(results.values())


def _save_plots(connection: Connection, results: dict[int, GroupResult], confidence: float, file: Path) -> None:
    """Draw the groups that have most failures. `results` are by group id."""
    from rmareport.report.charts import save_sheet  # This loads matplotlib, which is slow.

    most_failures_first = sorted(results.items(), key=lambda entry: -entry[1].failures)
    drawn = []
    for group_id, group in most_failures_first[:_MOST_PLOTTED]:
        lives = query(connection, "lives_to_draw", group_id=group_id)
        drawn.append((group, group_curves((group, lives, confidence))))
    save_sheet(drawn, file)


def _flags_without_effect(
    groups: list[GroupResult], config: Config, model: str | None, method: str
) -> Iterator[Finding]:
    """Some flags apply only to a full fit by maximum likelihood, which a group may not get."""
    was_passed_over: dict[str, Callable[[GroupResult], bool]] = {
        f"--bounds {config.bounds}": lambda group: config.bounds not in ("likelihood", group.bounds),
        "--correct-bias": lambda group: config.correct_bias and group.shape_corrected is None,
        f"--model {model}": lambda group: model not in (None, "exponential", group.model),
        f"--method {method}": lambda group: group.method != method,
    }
    for flag, is_passed_over_for in was_passed_over.items():
        if labels := [group.label for group in groups if is_passed_over_for(group)]:
            yield finding("fit_flag_without_effect", flag=flag, groups=labels)

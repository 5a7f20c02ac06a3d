"""Assemble a run's results from the warehouse."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import polars as pl

from rmareport.analysis.batches import analyse_groups
from rmareport.analysis.decisions.forecast import WATCH_LIST
from rmareport.analysis.fleet import metrics, requirements
from rmareport.analysis.fleet.actions import ranked_actions
from rmareport.analysis.fleet.actors import bad_actors
from rmareport.analysis.fleet.headlines import find_headlines
from rmareport.analysis.fleet.quality import run_checks
from rmareport.analysis.fleet.repairs import fit_repairs, maintainability, repair_curves
from rmareport.analysis.fleet.systems import analyse_systems
from rmareport.analysis.groups.cautions import class_cautions
from rmareport.analysis.groups.curves import group_curves
from rmareport.analysis.groups.data import Options
from rmareport.analysis.stages import Outcome
from rmareport.config import Config
from rmareport.foundation.parallel import Mapper
from rmareport.foundation.units import from_us
from rmareport.results.base import Estimate
from rmareport.results.decisions import Watched
from rmareport.results.evidence import Evidence, FileReading, RepairCurves, SetAside
from rmareport.results.fleet import AssetResult, ClassResult, Metrics, Results, RowCounts
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.fitting import Fit
from rmareport.warehouse.connection import Connection, query
from rmareport.warehouse.loading import commonest_rejections

MOST_LISTED = 10_000  # rows of one list in results.json; the whole is in a Parquet file
MOST_CHARTED = 16
MOST_REPAIR_CHARTS = 6


@dataclass(frozen=True)
class Analysis:
    results: Results
    evidence: Evidence
    tables: dict[str, pl.DataFrame]  # each becomes a Parquet file of the run


def analyse_fleet(connection: Connection, config: Config, mapper: Mapper) -> Analysis:
    start_us, end_us, logged_us = connection.execute(
        "SELECT from_us, to_us, last_logged_us FROM log_window"
    ).fetchall()[0]
    start, end, last_logged = (None if us is None else from_us(us) for us in (start_us, end_us, logged_us))
    outcomes = analyse_groups(connection, Options(config, end_us, is_fleet=True), mapper)
    groups = [outcome.result for outcome in outcomes]
    table = metrics.metrics_table(connection, config.confidence)
    fleet, classes, assets = (table.filter(level=level).drop("level") for level in ("fleet", "class", "asset"))
    repair_fits = _repair_fits(connection)
    class_results, repairs = _classes(classes, groups, repair_fits, config)
    checks, findings = run_checks(connection)
    files = query(connection, "row_counts")
    is_stale = any(check.severity == "alarm" and check.count for check in checks)
    systems = analyse_systems(config, {outcome.result.key: outcome.block for outcome in outcomes})
    demands = metrics.demands(connection, config)
    watched, paces = _watch_list(connection, outcomes), query(connection, "asset_paces")
    facts = requirements.Facts(
        class_results, classes, repair_fits, demands, systems, query(connection, "downtime_spread")
    )
    results = Results(
        horizon_days=config.horizon_days,
        requirements=requirements.judge_all(config, facts, [r for o in outcomes for r in o.requirements], is_stale),
        systems=[system.result for system in systems],
        bad_actors=bad_actors(
            assets.join(paces, on="asset_id", maintain_order="left"), groups, config.confidence, config.knows_presence
        ),
        items_in_service=int(watched["count"].sum()),
        watch_list=[Watched.from_row(row) for row in watched.head(MOST_LISTED).iter_rows(named=True)],
        name=config.name,
        simulated=config.simulated,
        observed_from=start,
        as_of=end,
        last_logged=last_logged,
        timezone=config.timezone,
        confidence=config.confidence,
        currency=config.currency,
        unit=config.unit,
        meter_unit=config.usage_unit,
        has_register=bool(config.assets),
        asset_window=config.asset_window,
        has_fleet_size=config.fleet_size is not None,
        rows=_summed(files.filter("is_log")),
        register_and_meter_rows=_summed(files.filter(~pl.col("is_log"))),
        fleet=Metrics.from_row(fleet.row(0, named=True)) if fleet.height else None,
        classes=class_results,
        groups=groups,
        demands=demands,
        assets=[AssetResult.from_row(row) for row in assets.head(MOST_LISTED).iter_rows(named=True)],
        periods=metrics.periods(connection, config, start, end) if start and end and fleet.height else [],
        pareto=metrics.paretos(connection),
        quality=checks,
    )
    results = results.model_copy(update={"actions": ranked_actions(results)})
    results = results.model_copy(update={"headlines": find_headlines(results)})
    jobs = (
        (outcome.result, query(connection, "lives_to_draw", group_id=outcome.group_id), config.confidence)
        for outcome in sorted(outcomes, key=_importance)[:MOST_CHARTED]
    )
    evidence = Evidence(
        files=[FileReading.from_row(row) for row in files.to_dicts()],
        set_aside=[SetAside.from_row(row) for row in query(connection, "set_aside_causes").to_dicts()],
        rejections=commonest_rejections(connection),
        findings=findings,
        groups=list(mapper(group_curves, jobs, 0)),
        repairs=repairs,
    )
    return Analysis(
        results,
        evidence,
        {"assets": flattened(assets.drop("asset_id", "assets", "repair_deviation")), "watch_list": watched},
    )


def flattened(table: pl.DataFrame) -> pl.DataFrame:
    """Each estimate as three columns: x, x_lower and x_upper."""
    return table.select(
        part
        for name, dtype in table.schema.items()
        for part in (
            [pl.col(name).struct[f].alias(f"{name}_{f}".removesuffix("_value")) for f in ("value", "lower", "upper")]
            if dtype == pl.Struct
            else [pl.col(name)]
        )
    )


def _watch_list(connection: Connection, outcomes: list[Outcome]) -> pl.DataFrame:
    """Those likeliest to fail come first."""
    lists = [pl.DataFrame(schema=WATCH_LIST), *(outcome.watched for outcome in outcomes if outcome.watched is not None)]
    named = pl.concat(lists).join(query(connection, "asset_names"), on="asset_id", how="left", maintain_order="left")
    table = named.with_columns(asset=pl.coalesce("name", "asset")).drop("asset_id", "name")
    return table.sort("chance", descending=True, nulls_last=True, maintain_order=True)


def _undetected(groups: list[GroupResult], row: dict[str, Any]) -> dict[str, Any]:
    """Summed over the class's hidden components. Their downtime seldom overlaps, and adding errs on the safe side."""
    hours = [dict(group.inspection.undetected_downtime_hours) for group in groups if group.inspection]
    if not hours:
        return {}
    total = {end: None if any(h[end] is None for h in hours) else sum(h[end] for h in hours) for end in hours[0]}
    logged, lost = row["operational_availability"], total["value"]
    left = None if logged is None or lost is None else max(logged - lost / row["period_hours"], 0)
    return {"undetected_downtime_hours": Estimate(**total), "availability_with_undetected": left}


def _importance(outcome: Outcome) -> tuple[bool, float, int, int]:
    """Money first, then failures."""
    group = outcome.result
    saving = (
        (group.pm.saving_vs_current.value or 0) if group.pm.verdict == "replace" or group.pm.current_does_harm else 0
    )
    return group.basis == "none", -saving, -group.failures, outcome.group_id


def _summed(files: pl.DataFrame) -> RowCounts:
    return RowCounts(**{name: int(files[name].sum()) for name in RowCounts.model_fields})


def _repair_fits(connection: Connection) -> dict[str, tuple[Fit, int]]:
    """For each class that has enough repairs, their fit and the number of no length."""
    fits = {}
    for (class_,), repairs in query(connection, "repair_times").partition_by("class", as_dict=True).items():
        if fit := fit_repairs(*(repairs[name].to_numpy() for name in ("hours", "is_finished", "count"))):
            fits[str(class_)] = fit, int(repairs.filter(pl.col("hours") == 0, "is_finished")["count"].sum())
    return fits


def _classes(
    classes: pl.DataFrame, groups: list[GroupResult], repair_fits: dict[str, tuple[Fit, int]], config: Config
) -> tuple[list[ClassResult], list[RepairCurves]]:
    members = defaultdict(list)
    for group in groups:
        members[group.class_].append(group)
    results = []
    for row in classes.sort("class").iter_rows(named=True):
        warnings = class_cautions(Metrics.from_row(row), members[row["class"]], knows_presence=config.knows_presence)
        fit, zero_length = repair_fits.get(row["class"], (None, 0))
        repair = fit and maintainability(fit, fit.estimated(config.confidence, config.bounds), zero_length)
        results.append(
            ClassResult.from_row(
                row, **_undetected(members[row["class"]], row), maintainability=repair, warnings=warnings
            )
        )
    charted = sorted(repair_fits.items(), key=lambda item: (-item[1][0].lives.total, item[0]))[:MOST_REPAIR_CHARTS]
    return results, [
        repair_curves(name, fit, fit.estimated(config.confidence, config.bounds)) for name, (fit, _) in charted
    ]

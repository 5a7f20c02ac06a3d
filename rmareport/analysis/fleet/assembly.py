"""Assemble a run's results from the warehouse."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from rmareport.analysis.batches import analyse_groups
from rmareport.analysis.fleet import metrics
from rmareport.analysis.fleet.actions import ranked_actions
from rmareport.analysis.fleet.actors import bad_actors
from rmareport.analysis.fleet.asset_stories import AssetTables, stories_for_report
from rmareport.analysis.fleet.classes import class_results
from rmareport.analysis.fleet.comparison import compare_with_previous_period
from rmareport.analysis.fleet.headlines import find_headlines
from rmareport.analysis.fleet.patterns import with_patterns
from rmareport.analysis.fleet.plan import maintenance_plan
from rmareport.analysis.fleet.quality import label_coverage, run_checks
from rmareport.analysis.fleet.repairs import RepairFit, fit_repairs_by_class, repair_curves
from rmareport.analysis.fleet.requirements import FleetFacts, judge_requirements
from rmareport.analysis.fleet.systems import analyse_systems
from rmareport.analysis.fleet.watching import fleet_watch_list, watch_tests, with_planned_days
from rmareport.analysis.groups.curves import group_curves
from rmareport.analysis.groups.data import Options
from rmareport.analysis.stages import Outcome
from rmareport.config import Config
from rmareport.foundation.parallel import Mapper
from rmareport.foundation.units import from_us
from rmareport.results.decisions import Watched
from rmareport.results.evidence import Evidence, FileReading, GroupCurves, RepairCurves, SetAside
from rmareport.results.fleet import AssetResult, Metrics, Results, RowCounts
from rmareport.results.plan import Plan
from rmareport.warehouse.connection import Connection, query
from rmareport.warehouse.loading import commonest_rejections

# A list in results.json has at most this many rows. The whole of it is in a Parquet file.
MOST_LISTED = 10_000
# More charts than these would not be read, and take most of a report's time.
MOST_CHARTED = 16
MOST_REPAIR_CHARTS = 6


@dataclass(frozen=True)
class Analysis:
    results: Results
    evidence: Evidence
    tables: dict[str, pl.DataFrame]  # Each becomes a Parquet file of the run.


def analyse_fleet(connection: Connection, config: Config, mapper: Mapper) -> Analysis:
    window = connection.execute("SELECT from_us, to_us, last_logged_us FROM log_window").fetchall()
    start_us, end_us, last_logged_us = window[0]
    start, end = _moment(start_us), _moment(end_us)
    files = query(connection, "row_counts")
    checks, examples = run_checks(connection)

    outcomes = analyse_groups(connection, Options(config, end_us, is_fleet=True), mapper)
    groups = [outcome.result for outcome in outcomes]
    watched = fleet_watch_list(connection, outcomes, end_us)

    all_metrics = metrics.metrics_table(connection, config.confidence)
    of_fleet, of_classes, of_assets = (
        all_metrics.filter(level=level).drop("level") for level in ("fleet", "class", "asset")
    )
    with_paces = of_assets.join(query(connection, "asset_paces"), on="asset_id", maintain_order="left")
    repair_fits = fit_repairs_by_class(query(connection, "repair_times"))
    facts = FleetFacts(
        groups=[outcome.requirements for outcome in outcomes],
        classes=class_results(of_classes, groups, repair_fits, config),
        class_metrics=of_classes,
        repair_fits=repair_fits,
        demands=metrics.demands(connection, config),
        systems=analyse_systems(config, {outcome.result.key: outcome.block for outcome in outcomes}),
        downtime_spread=query(connection, "downtime_spread"),
        is_log_stale=any(check.severity == "alarm" and check.count for check in checks),
    )

    results = Results(
        name=config.name,
        simulated=config.simulated,
        observed_from=start,
        as_of=end,
        last_logged=_moment(last_logged_us),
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
        fleet=Metrics.from_row(of_fleet.row(0, named=True)) if of_fleet.height else None,
        classes=facts.classes,
        groups=groups,
        demands=facts.demands,
        assets=[AssetResult.from_row(row) for row in of_assets.head(MOST_LISTED).iter_rows(named=True)],
        periods=metrics.periods(connection, config, start, end) if start and end and of_fleet.height else [],
        weeks=metrics.weeks(connection, config, start, end) if start and end and of_fleet.height else [],
        pareto=metrics.paretos(connection),
        quality=checks,
        labels=label_coverage(connection) if config.labels else None,
        horizon_days=config.horizon_days,
        requirements=judge_requirements(config, facts),
        systems=[system.result for system in facts.systems],
        bad_actors=bad_actors(with_paces, groups, config.confidence, config.knows_presence),
        watch_list_tests=watch_tests(outcomes),
        items_in_service=int(watched["count"].sum()),
        watch_list=[],
    )
    results = results.with_fields(comparison=compare_with_previous_period(connection, config, results))
    results = with_patterns(connection, config, results)
    plan, tasks = _plan(connection, config, outcomes, results, mapper)
    watched = with_planned_days(watched, tasks)
    listed = [Watched.from_row(row) for row in watched.head(MOST_LISTED).iter_rows(named=True)]
    results = results.with_fields(plan=plan, watch_list=listed)
    results = results.with_fields(actions=ranked_actions(results))
    results = results.with_fields(headlines=find_headlines(results))
    evidence = Evidence(
        files=[FileReading.from_row(row) for row in files.to_dicts()],
        set_aside=[SetAside.from_row(row) for row in query(connection, "set_aside_causes").to_dicts()],
        rejections=commonest_rejections(connection),
        findings=examples,
        groups=_curves_of_groups(connection, outcomes, config.confidence, mapper),
        repairs=_curves_of_repairs(repair_fits, config),
        assets=stories_for_report(
            connection, results, AssetTables(with_paces, watched, tasks), knows_presence=config.knows_presence
        ),
    )
    assets = _flattened(of_assets.drop("asset_id", "assets", "repair_deviation"))
    return Analysis(results, evidence, {"assets": assets, "watch_list": watched, "plan": tasks})


def _plan(
    connection: Connection, config: Config, outcomes: list[Outcome], results: Results, mapper: Mapper
) -> tuple[Plan, pl.DataFrame]:
    gone = {group.key for group in results.patterns.out_of_service}
    upkept = [each for outcome in outcomes if outcome.result.key not in gone for each in outcome.upkept]
    return maintenance_plan(upkept, query(connection, "asset_names"), config, results.as_of, MOST_LISTED, mapper)


def _moment(microseconds: int | None) -> datetime | None:
    return None if microseconds is None else from_us(microseconds)


def _summed(files: pl.DataFrame) -> RowCounts:
    return RowCounts(**{fate: int(files[fate].sum()) for fate in RowCounts.model_fields})


def _flattened(table: pl.DataFrame) -> pl.DataFrame:
    """Each estimate becomes three columns: x, x_lower and x_upper."""
    columns = []
    for name, dtype in table.schema.items():
        if dtype == pl.Struct:
            estimate = pl.col(name).struct
            columns += [
                estimate["value"].alias(name),
                *(estimate[end].alias(f"{name}_{end}") for end in ("lower", "upper")),
            ]
        else:
            columns.append(pl.col(name))
    return table.select(columns)


def _curves_of_groups(
    connection: Connection, outcomes: list[Outcome], confidence: float, mapper: Mapper
) -> list[GroupCurves]:
    jobs = (
        (outcome.result, query(connection, "lives_to_draw", group_id=outcome.group_id), confidence)
        for outcome in sorted(outcomes, key=_order_of_importance)[:MOST_CHARTED]
    )
    return list(mapper(group_curves, jobs, 0))


def _order_of_importance(outcome: Outcome) -> tuple[bool, float, int, int]:
    """Groups with a model come first. Among them, those whose advice saves most do, and then those that fail most."""
    group = outcome.result
    changes = [each.pm for each in group.advised if each.pm.verdict == "replace" or each.pm.current_does_harm]
    saving = sum(pm.saving_vs_current.value or 0 for pm in changes)
    return group.basis == "none", -saving, -group.failures, outcome.group_id


def _curves_of_repairs(repair_fits: dict[str, RepairFit], config: Config) -> list[RepairCurves]:
    most_repairs_first = sorted(repair_fits, key=lambda class_: (-repair_fits[class_].fit.lives.total, class_))
    return [
        repair_curves(class_, repair_fits[class_], config.confidence, config.bounds)
        for class_ in most_repairs_first[:MOST_REPAIR_CHARTS]
    ]

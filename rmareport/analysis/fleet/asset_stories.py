"""Gather what the page of an asset shows, and choose the assets that get one in the report."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import Any

import polars as pl

from rmareport.analysis.fleet.actors import exposure_shares
from rmareport.results.assets import SLOTS, AssetStory, FailuresOfPart, Lane, WorkOrder
from rmareport.results.decisions import Watched
from rmareport.results.fleet import AssetResult, Results
from rmareport.results.plan import Task
from rmareport.warehouse.connection import Connection, query

# The report has a page for at most so many assets, and prints those that it singles out.
_MOST_PAGES = 120
_MOST_SINGLED_OUT = 10
# If the findings name fewer than this, those in service that head the table of assets are singled out too.
_FEWEST_SINGLED_OUT = 2
_MOST_ORDERS_IN_REPORT = 40
_MOST_LANES = 7
_MOST_PARTS_COMPARED = 8


@dataclass(frozen=True)
class AssetTables:
    """Each has a row for every asset, every item in service, or every task."""

    metrics: pl.DataFrame  # These include the paces of sql/queries/asset_paces.sql.
    watch_list: pl.DataFrame
    plan: pl.DataFrame


def stories_for_report(
    connection: Connection, results: Results, tables: AssetTables, *, knows_presence: bool
) -> list[AssetStory]:
    """Those that the findings name come first. The rest are taken in turn from the head of each list of assets."""
    worst = results.patterns.worst_assets.assets if results.patterns.worst_assets else []
    behind_changes = [asset.name for entry in results.comparison for asset in entry.assets]
    failing = [actor.asset for actor in results.bad_actors if actor.status == "failing"]
    singled_out = list(dict.fromkeys([*worst, *behind_changes, *failing]))[:_MOST_SINGLED_OUT]
    others = [asset.asset for asset in results.assets if asset.failures and asset.asset not in singled_out]
    in_service = {item.asset for item in results.watch_list}
    others.sort(key=lambda name: name not in in_service)
    singled_out += others[: max(_FEWEST_SINGLED_OUT - len(singled_out), 0)]

    lists = (results.bad_actors, results.assets, results.watch_list, results.plan.tasks if results.plan else [])
    heads = zip_longest(*([row.asset for row in rows[: 4 * _MOST_PAGES]] for rows in lists))
    known = set(tables.metrics["asset"])
    names = [name for name in dict.fromkeys(chain(singled_out, *heads)) if name and name in known][:_MOST_PAGES]
    return asset_stories(
        connection, results, tables, names, singled_out, _MOST_ORDERS_IN_REPORT, knows_presence=knows_presence
    )


def asset_stories(
    connection: Connection,
    results: Results,
    tables: AssetTables,
    names: Sequence[str],
    singled_out: Collection[str],
    most_orders: int,
    *,
    knows_presence: bool,
) -> list[AssetStory]:
    """The stories of the assets that have these `names`, in that order."""
    if not names:
        return []
    is_asked = pl.col("asset").is_in(names)
    assets = _with_class_shares(tables.metrics, results, knows_presence=knows_presence).filter(is_asked)
    ids = assets["asset_id"].to_list()
    assets = assets.join(query(connection, "asset_windows", asset_ids=ids), on="asset_id")
    orders = query(connection, "asset_orders", asset_ids=ids, most=most_orders)
    marks = query(connection, "asset_marks", asset_ids=ids, slots=SLOTS)
    failures = query(connection, "asset_failures", asset_ids=ids, most=_MOST_PARTS_COMPARED)
    orders_of, marks_of, failures_of = (
        table.rows_by_key("asset_id", named=True) for table in (orders, marks, failures)
    )
    parts_of, tasks_of = (
        table.filter(is_asked).rows_by_key("asset", named=True, include_key=True)
        for table in (tables.watch_list, tables.plan)
    )

    stories = {}
    for asset in assets.iter_rows(named=True):
        name, key, against_rest = asset["asset"], asset["asset_id"], asset["exposure_against_rest"]
        stories[name] = AssetStory(
            observed_from=asset["observed_from"],
            observed_to=asset["observed_to"],
            is_in_service=asset["is_in_service"],
            expected_failures=asset["expected_failures"],
            metrics=AssetResult.from_row(asset),
            is_singled_out=name in singled_out,
            lanes=_lanes(marks_of[key]),
            what_fails=[
                FailuresOfPart.from_row(
                    part, expected=against_rest and against_rest * (part["class_failures"] - part["failures"])
                )
                for part in failures_of[key]
            ],
            parts=[Watched.from_row(part) for part in parts_of[name] if part["class"] == asset["class"]],
            tasks=[Task.from_row(task) for task in tasks_of[name] if task["class"] == asset["class"]],
            orders=[WorkOrder.from_row(order) for order in orders_of[key]],
            total_orders=orders_of[key][0]["orders"] if orders_of[key] else 0,
        )
    return [stories[name] for name in names]


def _with_class_shares(metrics: pl.DataFrame, results: Results, *, knows_presence: bool) -> pl.DataFrame:
    """Add each asset's exposure over that of the rest of its class. It is the same that bad actors are tested by."""
    watched = metrics if knows_presence else metrics.with_columns(uptime_hours="logged_uptime_hours")
    watched = watched.filter(pl.col("uptime_hours") > 0)
    share = pl.lit(exposure_shares(watched, results.groups)).fill_nan(None)
    against_rest = pl.when(share < 1).then(share / (1 - share))
    shares = watched.select(
        "asset_id",
        exposure_against_rest=against_rest,
        expected_failures=against_rest * (pl.col("failures").sum().over("class") - pl.col("failures")),
    )
    return metrics.join(shares, on="asset_id", how="left")


def _lanes(marks: list[dict[str, Any]]) -> list[Lane]:
    """The parts with the most events have a lane each, and the rarer ones share one. The whole asset comes last."""
    events: Counter[str] = Counter()
    for mark in marks:
        if mark["component"] is not None:
            events[mark["component"]] += mark["events"]
    commonest = [component for component, _ in events.most_common()]
    own_lanes = _MOST_LANES if len(commonest) <= _MOST_LANES else _MOST_LANES - 1
    lanes = [*([component] for component in commonest[:own_lanes]), commonest[own_lanes:]]

    def lane(components: list[str]) -> Lane:
        wanted: set[str | None] = {*components} or {None}
        own = {(mark["kind"], mark["first_slot"], mark["last_slot"]) for mark in marks if mark["component"] in wanted}
        return Lane(components=components, marks=sorted(own))

    return [each for each in map(lane, [*filter(None, lanes), []]) if each.marks]

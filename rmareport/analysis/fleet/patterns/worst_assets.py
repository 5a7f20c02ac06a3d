"""Which of the bad actors still call for action, and what curing the worst of them would save."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from rmareport.analysis.fleet.patterns.losses import added_up, commonest, largest_first, saving_of
from rmareport.analysis.groups.attributes import Attribute
from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate
from rmareport.results.decisions import ActorStatus, BadActor
from rmareport.results.fleet import Results
from rmareport.results.patterns import ClassLosses, FailureShare, Saving, WorstAssets
from rmareport.results.segments import segment_name
from rmareport.stats.inference.outliers import excess_p_values
from rmareport.stats.numerics import risk_on_one_side
from rmareport.warehouse.connection import Connection, query

# An inquiry can take on about this many assets. The table of bad actors has them all.
_MOST_ASSETS = 10
# "Lately" is the last year, or as long as the asset takes for this many failures, but at most half of its time.
_FAILURES_TO_TELL = 5
# With thousands of failures a small excess is beyond chance, but unlike duty alone would make it.
_LEAST_RATIO = 1.5


@dataclass(frozen=True)
class Case:
    """A bad actor, its row of sql/queries/asset_losses.sql, and its rows of actor_failures.sql."""

    actor: BadActor
    row: dict[str, Any]
    failures: pl.DataFrame

    @property
    def failures_lately(self) -> int:
        return int(self.failures["failures_lately"].sum())

    @property
    def late_share(self) -> float:
        return _late_hours(self.row) / self.row["window_hours"]


def review_bad_actors(
    connection: Connection, results: Results, assets: pl.DataFrame, losses: dict[str, ClassLosses]
) -> tuple[list[BadActor], WorstAssets | None]:
    """The bad actors with their status and what fails on them, and the worst of those that are still failing."""
    if not results.bad_actors:
        return [], None
    cases = _cases(connection, results.bad_actors, assets)
    segments = dict(_explaining_segments(connection, results, assets, cases))
    actors = [
        case.actor.with_fields(
            status=_status(case, is_explained=case.actor.asset in segments),
            segment=segments.get(case.actor.asset),
            fails_most=next((each.name for each in _what_fails([case])), None),
        )
        for case in cases
    ]
    failing = [case for case, actor in zip(cases, actors, strict=True) if actor.status == "failing"]
    return actors, _worst_assets(failing, assets, losses) if failing else None


def _cases(connection: Connection, actors: list[BadActor], assets: pl.DataFrame) -> list[Case]:
    named = assets.filter(pl.col("asset").is_in([actor.asset for actor in actors]))
    rows = {row["asset"]: row for row in named.to_dicts()}
    late_hours = [_late_hours(row) for row in rows.values()]
    failures = query(connection, "actor_failures", asset_ids=named["asset_id"].to_list(), late_hours=late_hours)
    by_asset = failures.partition_by("asset_id", as_dict=True)
    return [Case(actor, rows[actor.asset], by_asset[(rows[actor.asset]["asset_id"],)]) for actor in actors]


def _late_hours(row: dict[str, Any]) -> float:
    hours: float = row["window_hours"]
    return min(max(YEAR_HOURS, _FAILURES_TO_TELL * hours / row["failures"]), hours / 2)


def _status(case: Case, *, is_explained: bool) -> ActorStatus:
    if not case.row["is_present"]:
        return "gone"
    if is_explained:
        return "explained"
    if case.actor.failures < _LEAST_RATIO * case.actor.expected_failures:
        return "slight"
    return "failing" if _is_still_failing(case) else "recovered"


def _is_still_failing(case: Case) -> bool:
    """Whether its late failures are likelier at its own rate than at its class's, as Poisson counts."""
    own, of_class = case.actor.failures, case.actor.expected_failures
    turning_point = (own - of_class) / math.log(own / of_class) if of_class else 0
    return case.failures_lately > turning_point * case.late_share


def _explaining_segments(
    connection: Connection, results: Results, assets: pl.DataFrame, cases: list[Case]
) -> Iterator[tuple[str, str]]:
    """Each bad actor that no longer stands out among the assets of its own segment, with that segment's name."""
    classes = {case.actor.class_ for case in cases}
    segments = {(each.class_, each.by, each.value) for group in results.groups for each in group.segments}
    segments = {segment for segment in segments if segment[0] in classes}
    if not segments:
        return
    attributes = query(connection, "asset_attributes")
    alpha = risk_on_one_side(results.confidence) / assets.height
    for class_, by, value in sorted(segments):
        attribute = Attribute.of(attributes.filter(pl.col("class") == class_, pl.col("name") == by))
        if value in attribute.values:
            of_class = assets.filter(pl.col("class") == class_)
            is_member = attribute.codes_of(of_class["asset_id"].to_numpy()) == attribute.values.index(value)
            for asset in _usual_in_segment(of_class.filter(is_member), of_class, alpha):
                yield asset, segment_name(by, value)


def _usual_in_segment(members: pl.DataFrame, of_class: pl.DataFrame, alpha: float) -> list[str]:
    """None are explained by a segment that fails no more than the rest of its class."""
    failures, hours = members["failures"].to_numpy(), members["uptime_hours"].to_numpy()
    is_short_lived = failures.sum() * of_class["uptime_hours"].sum() > hours.sum() * of_class["failures"].sum()
    if members.height <= 1 or not is_short_lived:
        return []
    p_values = excess_p_values(failures, failures.sum(), hours / hours.sum(), np.ones(members.height))
    return members.filter(p_values > alpha)["asset"].to_list()


def _what_fails(cases: list[Case]) -> list[FailureShare]:
    """By component where the log has those, and otherwise by mode."""
    failures = pl.concat([case.failures for case in cases])
    column = "component" if failures["component"].drop_nulls().n_unique() > 1 else "mode"
    by_component = commonest(failures.select("component", "failures").iter_rows())
    return commonest(failures.select(column, "failures").iter_rows()) or by_component


def _worst_assets(cases: list[Case], assets: pl.DataFrame, losses: dict[str, ClassLosses]) -> WorstAssets:
    totals = assets.group_by("class").agg(pl.col("priced", "cost").sum())
    mean_costs = {class_: cost / priced for class_, priced, cost in totals.iter_rows() if priced}
    savings = {
        case.actor.asset: _saving(case, losses[case.actor.class_], mean_costs.get(case.actor.class_)) for case in cases
    }
    worst = sorted(cases, key=lambda case: largest_first(savings[case.actor.asset]))[:_MOST_ASSETS]
    names = [case.actor.asset for case in worst]
    present = assets.filter("is_present")

    def share_of(column: str) -> float | None:
        whole = float(present[column].sum())
        return sum(case.row[column] or 0 for case in worst) / whole if whole > 0 else None

    return WorstAssets(
        assets=names,
        others=len(cases) - len(worst),
        failures=sum(case.actor.failures for case in worst),
        expected_failures=sum(case.actor.expected_failures for case in worst),
        share_of_assets=len(worst) / present.height,
        share_of_failures=share_of("failures"),
        share_of_downtime=share_of("hours"),
        share_of_cost=share_of("cost"),
        what_fails=_what_fails(worst),
        p_value=min(case.actor.p_value for case in worst),
        saving=added_up([savings[name] for name in names]),
    )


def _saving(case: Case, losses: ClassLosses, mean_cost: float | None) -> Saving:
    """Its failures take its own hours and cost, since one that fails often may do so in small ways."""
    row = case.row
    hours_ratio = (row["hours"] or 0) / row["failures"] / (losses.hours_of_a_failure or 1)
    cost_ratio = row["cost"] / row["priced"] / mean_cost if mean_cost and row["priced"] else 1.0
    return saving_of(_lasting_excess(case), losses, hours_ratio, cost_ratio)


def _lasting_excess(case: Case) -> Estimate:
    """The excess a year that is to be expected from now on.

    An asset is chosen partly for its bad luck, which will not last. So one standard deviation is taken off its count.
    Nor is it expected to do worse than it has lately.
    """
    actor, seen = case.actor, case.actor.excess_failures_a_year
    lasting = min(actor.failures - math.sqrt(actor.failures), case.failures_lately / case.late_share)
    kept = max(lasting - actor.expected_failures, 0) / (actor.failures - actor.expected_failures)
    value = seen.value or 0
    drop = value * (1 - kept)
    return Estimate(value=value - drop, lower=max((seen.lower or 0) - drop, 0), upper=seen.upper)

"""Analyse all groups, in batches that any executor may run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from rmareport.analysis.groups.attributes import Attribute
from rmareport.analysis.groups.chosen import AssumedShape
from rmareport.analysis.groups.data import WORD_COLUMNS, GroupData, Options, Work
from rmareport.analysis.stages import Outcome, analyse_group
from rmareport.foundation.parallel import Mapper
from rmareport.results.findings import finding
from rmareport.results.groups import GroupResult
from rmareport.warehouse.connection import Connection, query

# Each group goes with the shape that it has borrowed, if it has.
Batch = tuple[Options, list[tuple[GroupData, AssumedShape | None]]]

# A batch is large enough to repay sending it to a worker, and small enough for the workers to finish together.
_GROUPS_IN_BATCH = 5
_LIVES_IN_BATCH = 200_000
# Lives are fetched about so many at a time, so that memory does not grow with the fleet.
_LIVES_IN_FETCH = 1_000_000
# These rough costs decide whether more processes are worth their start.
_SECONDS_TO_FIT = 0.03
_SECONDS_TO_FIT_AND_FORECAST = 0.07
_SECONDS_WITH_BORROWED_SHAPE = 0.02
_SECONDS_PER_LIFE = 1e-5


def analyse_groups(connection: Connection, options: Options, mapper: Mapper) -> list[Outcome]:
    """There are two rounds. The second redoes the groups that have no shape of their own, and can borrow one."""

    def analysed(groups: pl.DataFrame, shapes: dict[int, AssumedShape], seconds: float) -> dict[int, Outcome]:
        batches = mapper(analyse_batch, _batches(connection, groups, options, shapes), seconds)
        return {outcome.group_id: outcome for batch in batches for outcome in batch}

    groups = query(connection, "groups")
    seconds_each = _SECONDS_TO_FIT_AND_FORECAST if options.is_fleet else _SECONDS_TO_FIT
    outcomes = analysed(groups, {}, seconds_each * groups.height + _SECONDS_PER_LIFE * float(groups["lives"].sum()))
    shapes = _borrowed_shapes(list(outcomes.values()), options)
    borrowers = groups.filter(pl.col("group_id").is_in(list(shapes)))
    outcomes |= analysed(borrowers, shapes, _SECONDS_WITH_BORROWED_SHAPE * len(shapes))
    return [outcomes[group_id] for group_id in sorted(outcomes)]


def analyse_batch(batch: Batch) -> list[Outcome]:
    options, groups = batch
    return [analyse_group(data, options, borrowed_shape) for data, borrowed_shape in groups]


def _batches(
    connection: Connection, groups: pl.DataFrame, options: Options, shapes: dict[int, AssumedShape]
) -> Iterator[Batch]:
    batch: list[tuple[GroupData, AssumedShape | None]] = []
    for data in _fetch_groups(connection, groups, options):
        batch.append((data, shapes.get(data.group_id)))
        if len(batch) == _GROUPS_IN_BATCH or sum(member.lives.height for member, _ in batch) >= _LIVES_IN_BATCH:
            yield options, batch
            batch = []
    if batch:
        yield options, batch


def _fetch_groups(connection: Connection, groups: pl.DataFrame, options: Options) -> Iterator[GroupData]:
    attributes = _attributes_by_class(connection) if groups["is_logged"].any() else {}
    for some in groups.with_columns(fetch=pl.col("lives").cum_sum() // _LIVES_IN_FETCH).partition_by("fetch"):
        ids = some["group_id"].to_list()
        lives = query(connection, "group_lives", first=min(ids), last=max(ids), group_ids=ids)
        lives = lives.with_columns(pl.col(name).cast(words) for name, words in WORD_COLUMNS.items())
        starts = np.searchsorted(lives["group_id"].to_numpy(), ids)
        for row, start in zip(some.iter_rows(named=True), starts, strict=True):
            own_lives = lives.slice(int(start), row["lives"]).rechunk()
            yield _group_data(row, own_lives, attributes.get(row["class"], []), options)


def _attributes_by_class(connection: Connection) -> dict[str, list[Attribute]]:
    attributes = defaultdict(list)
    for rows in query(connection, "asset_attributes").partition_by("class", "name"):
        attributes[rows["class"][0]].append(Attribute.of(rows))
    return attributes


def _group_data(row: dict[str, Any], lives: pl.DataFrame, attributes: list[Attribute], options: Options) -> GroupData:
    """The row is one of sql/queries/groups.sql."""
    return GroupData(
        group_id=row["group_id"],
        class_=row["class"],
        component=row["component"],
        unit=row["unit"],
        clock=row["clock"],
        is_logged=row["is_logged"],
        is_first_seen=row["is_first_seen"],
        settings=options.config.settings_for(row["class"], row["component"]),
        lives=lives,
        failure_work=Work(
            priced_stops=row["failures_priced"] or 0,
            cost=row["failure_cost"],
            hours=row["failure_hours"],
            squared_hours=row["failure_squared_hours"],
            longest_hours=row["failure_longest_hours"],
        ),
        planned_work=Work(
            priced_stops=row["planned_priced"] or 0, cost=row["planned_cost"], hours=row["planned_hours"]
        ),
        inspection_gap_hours=row["inspection_gap_hours"],
        attributes=tuple(attributes),
    )


def _borrowed_shapes(outcomes: Sequence[Outcome], options: Options) -> dict[int, AssumedShape]:
    """A group borrows the geometric mean of its component's Weibull shapes in other classes, weighted by failures."""
    lenders: dict[tuple[str | None, str], list[tuple[float, int]]] = defaultdict(list)
    for group in (outcome.result for outcome in outcomes):
        if shape := _shape_to_lend(group):
            lenders[group.component, group.clock].append((shape, group.lives.failures))
    borrowed = {}
    for outcome in outcomes:
        group = outcome.result
        on_offer = lenders.get((group.component, group.clock))
        if on_offer and group.basis == "assumed_shape" and not options.config.settings_for(*group.key).shape:
            shapes, failures = np.transpose(on_offer)
            mean_shape = float(np.exp(np.average(np.log(shapes), weights=failures)))
            borrowed[outcome.group_id] = AssumedShape(
                mean_shape, finding("shape_borrowed", failures=int(failures.sum()))
            )
    return borrowed


def _shape_to_lend(group: GroupResult) -> float | None:
    """Only a component's full fit on true ages says how that component ages elsewhere."""
    if group.component and group.origin == "new" and group.basis == "fit" and group.fits.weibull:
        return group.fits.weibull.parameters["shape"].value
    return None

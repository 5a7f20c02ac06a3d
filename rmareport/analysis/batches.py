"""Analyse all groups, in batches that any executor may run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from rmareport.analysis.groups.choosing import Shape
from rmareport.analysis.groups.data import GroupData, Options, Work
from rmareport.analysis.stages import Outcome, analyse_group
from rmareport.foundation.parallel import Mapper
from rmareport.warehouse.connection import Connection, query
from rmareport.wording.figures import plural

Batch = tuple[Options, list[tuple[GroupData, Shape | None]]]

_BATCH_GROUPS, _BATCH_LIVES, _FETCH_LIVES = 5, 200_000, 1_000_000


def analyse_batch(batch: Batch) -> list[Outcome]:
    options, groups = batch
    return [analyse_group(data, options, borrowed) for data, borrowed in groups]


def analyse_groups(connection: Connection, options: Options, mapper: Mapper) -> list[Outcome]:
    """Two rounds: the second redoes the groups without a shape of their own that can borrow one from the first."""
    groups = query(connection, "groups")
    # Seconds of work, roughly, which decides whether more processes are worth their start.
    cost = (0.07 if options.is_fleet else 0.03) * groups.height + 1e-5 * float(groups["lives"].sum())
    outcomes = {
        o.group_id: o for done in mapper(analyse_batch, _batches(connection, groups, options, {}), cost) for o in done
    }
    shapes = _borrowed_shapes(list(outcomes.values()), options)
    again = _batches(connection, groups.filter(pl.col("group_id").is_in(list(shapes))), options, shapes)
    outcomes |= {o.group_id: o for done in mapper(analyse_batch, again, 0.02 * len(shapes)) for o in done}
    return [outcomes[group_id] for group_id in sorted(outcomes)]


def group_data(connection: Connection, groups: pl.DataFrame, options: Options) -> Iterator[GroupData]:
    """Fetched about a million lives at a time, so that memory does not grow with the fleet."""
    for some in groups.with_columns(fetch=pl.col("lives").cum_sum() // _FETCH_LIVES).partition_by("fetch"):
        ids = some["group_id"].to_list()
        lives = query(connection, "group_lives", first=min(ids), last=max(ids), group_ids=ids)
        starts = np.searchsorted(lives["group_id"].to_numpy(), ids)
        for row, start in zip(some.iter_rows(named=True), starts, strict=True):
            yield GroupData(
                **{
                    name: row[name]
                    for name in (
                        "group_id",
                        "component",
                        "unit",
                        "clock",
                        "is_logged",
                        "is_first_seen",
                        "inspection_gap_hours",
                    )
                },
                class_=row["class"],
                settings=options.config.settings_for(row["class"], row["component"]),
                lives=lives.slice(int(start), row["lives"]).rechunk(),
                failure_work=Work(
                    row["failures_priced"] or 0,
                    row["failure_cost"],
                    row["failure_hours"],
                    row["failure_squared_hours"],
                    row["failure_longest_hours"],
                ),
                planned_work=Work(row["planned_priced"] or 0, row["planned_cost"], row["planned_hours"]),
            )


def _batches(
    connection: Connection, groups: pl.DataFrame, options: Options, shapes: dict[int, Shape]
) -> Iterator[Batch]:
    batch: list[tuple[GroupData, Shape | None]] = []
    for data in group_data(connection, groups, options):
        batch.append((data, shapes.get(data.group_id)))
        if len(batch) == _BATCH_GROUPS or sum(member.lives.height for member, _ in batch) >= _BATCH_LIVES:
            yield options, batch
            batch = []
    if batch:
        yield options, batch


def _borrowed_shapes(outcomes: Sequence[Outcome], options: Options) -> dict[int, Shape]:
    """The geometric mean of the component's Weibull shapes in other classes, weighted by their failures."""
    donors: dict[tuple[str | None, str], list[tuple[float, int]]] = defaultdict(list)
    for group in (outcome.result for outcome in outcomes):
        weibull = group.fits.weibull
        if group.component and group.origin == "new" and group.basis == "fit" and weibull and weibull.shape.value:
            donors[group.component, group.clock].append((weibull.shape.value, group.lives.failures))
    shapes = {}
    for outcome in outcomes:
        group = outcome.result
        found = donors.get((group.component, group.clock))
        if found and group.basis == "assumed_shape" and not options.config.settings_for(*group.key).shape:
            values, weights = np.transpose(found)
            source = f"borrowed from {plural(int(weights.sum()), 'failure')} of this component in other classes"
            shapes[outcome.group_id] = Shape(float(np.exp(np.average(np.log(values), weights=weights))), source)
    return shapes

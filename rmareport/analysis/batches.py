"""Analyse all groups, in batches that any executor may run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from rmareport.analysis.borrowing import NOTHING_BORROWED, Borrowed, Offer, borrowings, early_offer
from rmareport.analysis.groups.attributes import Attribute
from rmareport.analysis.groups.data import WORD_COLUMNS, GroupData, Options, Work
from rmareport.analysis.stages import Outcome, analyse_group
from rmareport.foundation.parallel import Mapper
from rmareport.foundation.progress import counted
from rmareport.warehouse.connection import Connection, query

# Each group goes with what it has borrowed, or with None if its siblings have yet to be heard.
Batch = tuple[Options, list[tuple[GroupData, Borrowed | None]]]

# A batch is large enough to repay sending it to a worker, and small enough for the workers to finish together.
_GROUPS_IN_BATCH = 5
_LIVES_IN_BATCH = 200_000
# Lives are fetched about so many at a time, so that memory does not grow with the fleet.
_LIVES_IN_FETCH = 1_000_000
# These rough costs decide whether more processes are worth their start.
_SECONDS_TO_FIT = 0.03
_SECONDS_TO_FIT_AND_FORECAST = 0.12
_SECONDS_PER_LIFE = 1e-5


def analyse_groups(connection: Connection, options: Options, mapper: Mapper) -> list[Outcome]:
    """A thin group with siblings only makes its offer in the first round, and is analysed in the second.

    So is, for a second time, any other group that turns out to borrow.
    """
    groups = query(connection, "groups")
    options = replace(options, logged_groups=max(int(groups["is_logged"].sum()), 1))
    seconds_each = _SECONDS_TO_FIT_AND_FORECAST if options.is_fleet else _SECONDS_TO_FIT

    def in_one_round(some: pl.DataFrame, borrowed: dict[int, Borrowed], what: str) -> dict[int, Outcome | Offer]:
        seconds = seconds_each * some.height + _SECONDS_PER_LIFE * float(some["lives"].sum())
        batches = mapper(analyse_batch, _batches(connection, some, options, borrowed), seconds)
        return {each.group_id: each for batch in counted(batches, what, some.height, len) for each in batch}

    without_siblings = groups.filter(pl.col("component").is_null() | (pl.len().over("component", "clock") == 1))
    found = in_one_round(groups, dict.fromkeys(without_siblings["group_id"], NOTHING_BORROWED), "groups fitted")
    offers = [offer for each in found.values() if (offer := each if isinstance(each, Offer) else each.offer)]
    waiting = {group_id: NOTHING_BORROWED for group_id, each in found.items() if isinstance(each, Offer)}
    borrowed = waiting | borrowings(offers, options.config)
    found |= in_one_round(groups.filter(pl.col("group_id").is_in(list(borrowed))), borrowed, "thin groups analysed")
    return [outcome for _, outcome in sorted(found.items()) if isinstance(outcome, Outcome)]


def analyse_batch(batch: Batch) -> list[Outcome | Offer]:
    options, groups = batch
    return [
        (borrowed is None and early_offer(data, options)) or analyse_group(data, options, borrowed or NOTHING_BORROWED)
        for data, borrowed in groups
    ]


def _batches(
    connection: Connection, groups: pl.DataFrame, options: Options, borrowed: dict[int, Borrowed]
) -> Iterator[Batch]:
    batch: list[tuple[GroupData, Borrowed | None]] = []
    for data in _fetch_groups(connection, groups, options):
        batch.append((data, borrowed.get(data.group_id)))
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
        inspection_cost=row["inspection_cost"],
        attributes=tuple(attributes),
    )

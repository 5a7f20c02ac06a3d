"""Fetch each group of an accelerated test, with the stresses of its lives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from rmareport.analysis.groups.data import OF_KNOWN_AGE, WORD_COLUMNS, GroupData
from rmareport.config import Config
from rmareport.results.acceleration import Covariate
from rmareport.stats.inference.accelerated.lives import StressedLives
from rmareport.stats.inference.accelerated.relations import RELATIONS
from rmareport.stats.numerics import Array
from rmareport.warehouse.connection import Connection, query

# A stress that comes back from its x is rounded to this many decimals, so that 40 is not 39.999999999999996.
_STRESS_DECIMALS = 10


@dataclass(frozen=True)
class StressTest:
    """`group` has the lives of all levels together, and serves only to count them."""

    group: GroupData
    covariates: Sequence[Covariate]
    lives: StressedLives

    @property
    def use(self) -> Array | None:
        """The x of each condition of use. Either all the covariates have one, or none has."""
        if self.covariates[0].at is None:
            return None
        return np.array([RELATIONS[covariate.relation].x(covariate.at) for covariate in self.covariates], dtype=float)

    def stresses_at(self, x: Array) -> dict[str, float]:
        return {covariate.column: _stress(covariate, each) for covariate, each in zip(self.covariates, x, strict=True)}


def _stress(covariate: Covariate, x: float) -> float:
    stress = float(RELATIONS[covariate.relation].stress_at(x))
    if covariate.relation == "arrhenius":
        return round(stress, _STRESS_DECIMALS) + 0.0  # Adding 0 turns −0 into 0.
    return float(f"{stress:.{_STRESS_DECIMALS}e}")


def lives_by_line(connection: Connection) -> pl.DataFrame:
    """The lives that can be fitted, each with the line of the table that it comes from."""
    lives = connection.table("lives").project(
        "group_id, line_of(end_row) AS line, censoring::VARCHAR AS censoring, entry, lower, upper, count"
    )
    return pl.DataFrame(lives.to_arrow_table()).filter(pl.col("censoring").is_in(OF_KNOWN_AGE))


def stress_tests(
    connection: Connection, config: Config, covariates: Sequence[Covariate], lives: pl.DataFrame, stresses: pl.DataFrame
) -> Iterator[StressTest]:
    """`stresses` has the `line` of each of the `lives`, and then a column for each covariate."""
    stressed = lives.join(stresses, on="line", validate="m:1")
    assert stressed.height == lives.height
    for row in query(connection, "groups").iter_rows(named=True):
        own = stressed.filter(pl.col("group_id") == row["group_id"])
        lower, upper, entry, count = own.select("lower", "upper", "entry", "count").cast(pl.Float64).to_numpy().T
        by_covariate = zip(covariates, stresses.columns[1:], strict=True)
        x = np.column_stack([RELATIONS[each.relation].x(own[name].to_numpy()) for each, name in by_covariate])
        group = GroupData(
            group_id=row["group_id"],
            class_=row["class"],
            component=row["component"],
            unit=row["unit"],
            clock=row["clock"],
            is_logged=row["is_logged"],
            is_first_seen=row["is_first_seen"],
            settings=config.settings_for(row["class"], row["component"]),
            lives=_all_lives(connection, row["group_id"]),
        )
        yield StressTest(group, covariates, StressedLives.of(lower, upper, entry, count, x))


def _all_lives(connection: Connection, group_id: int) -> pl.DataFrame:
    lives = query(connection, "group_lives", first=group_id, last=group_id, group_ids=[group_id])
    return lives.with_columns(pl.col(name).cast(words) for name, words in WORD_COLUMNS.items())

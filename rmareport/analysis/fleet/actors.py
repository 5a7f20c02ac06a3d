"""Bad actors: the assets that fail more than their class can explain."""

from collections import Counter

import polars as pl

from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate
from rmareport.results.decisions import BadActor
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.outliers import excess_p_values, holm
from rmareport.stats.inference.rates import expected_count_bounds


def bad_actors(
    assets: pl.DataFrame, groups: list[GroupResult], confidence: float, knows_presence: bool
) -> list[BadActor]:
    """`assets` has the metrics, and the paces of sql/queries/asset_paces.sql.

    Unless it is known when each was there, an asset may only have stayed longest. So it must stand out over its
    own logged span too.
    """
    found = _outliers(assets, groups, confidence)
    if knows_presence:
        return found
    also = _outliers(assets.with_columns(uptime_hours="logged_uptime_hours"), groups, confidence)
    names = {actor.asset for actor in found}
    return [actor for actor in also if actor.asset in names]


def _shares(assets: pl.DataFrame, groups: list[GroupResult]) -> pl.Series:
    """Each asset's share of its class's exposure: on each clock, weighted by the failures of the groups on that
    clock."""
    failures: dict[str, Counter[str]] = {"calendar": Counter(), "operating": Counter(), "meter": Counter()}
    for group in groups:
        failures[group.clock][group.class_] += group.failures
    parts, weights = [], []
    for clock, counts in failures.items():
        # In whole numbers, whose sum does not depend on their order.
        amount = (pl.col("uptime_hours") * (1 if clock == "calendar" else pl.col(clock)) * 3600).ceil().cast(pl.Int128)
        weights.append(pl.col("class").replace_strict(counts, default=0, return_dtype=pl.Float64))
        parts.append((amount / amount.sum().over("class")).fill_nan(0) * weights[-1])
    return assets.select(pl.sum_horizontal(parts) / pl.sum_horizontal(weights)).to_series()


def _outliers(assets: pl.DataFrame, groups: list[GroupResult], confidence: float) -> list[BadActor]:
    alpha = (1 - confidence) / 2
    failures: Counter[str] = Counter()
    variances: dict[str, float] = {}
    for group in groups:
        failures[group.class_] += group.failures
        variation = group.trend.gap_variation or 1 if group.trend else 1
        variances[group.class_] = variances.get(group.class_, 0) + group.failures * variation**2
    dispersion = {class_: max(variances[class_] / count, 1.0) for class_, count in failures.items() if count}
    watched = assets.filter(pl.col("uptime_hours") > 0)
    tested = watched.select(
        "asset",
        "class",
        "failures",
        "period_hours",
        total=pl.col("failures").sum().over("class"),
        share=_shares(watched, groups),
    ).filter(pl.col("total") > 0, pl.col("share").is_between(0, 1, closed="none"))
    clustering = tested["class"].replace_strict(dispersion, default=1.0, return_dtype=pl.Float64).to_numpy()
    p_values = holm(
        excess_p_values(
            tested["failures"].to_numpy(), tested["total"].to_numpy(), tested["share"].to_numpy(), clustering
        )
    )
    found = []
    for row in tested.with_columns(p_value=p_values).filter(pl.col("p_value") <= alpha).iter_rows(named=True):
        expected = (row["total"] - row["failures"]) * row["share"] / (1 - row["share"])
        counts = (row["failures"], *map(float, expected_count_bounds(row["failures"], alpha)))
        value, lower, upper = ((count - expected) * YEAR_HOURS / row["period_hours"] for count in counts)
        found.append(
            BadActor.from_row(
                row, expected_failures=expected, excess_failures_a_year=Estimate.of((value, lower, upper))
            )
        )
    return sorted(found, key=lambda actor: (actor.expected_failures - actor.failures, actor.asset))

"""Bad actors: the assets that fail more than their class can explain."""

from collections import Counter

import polars as pl

from rmareport.results.base import Estimate
from rmareport.results.decisions import BadActor
from rmareport.results.groups import GroupResult
from rmareport.stats.outliers import excess_p_values, holm
from rmareport.stats.rates import expected_count_bounds
from rmareport.units import YEAR_HOURS


def bad_actors(
    assets: pl.DataFrame, groups: list[GroupResult], confidence: float, has_register: bool
) -> list[BadActor]:
    """Without a register, an asset may only have stayed longest. So it must stand out over its own logged span too."""
    found = _outliers(assets, groups, confidence)
    if has_register:
        return found
    also = _outliers(assets.with_columns(uptime_hours="logged_uptime_hours"), groups, confidence)
    names = {actor.asset for actor in found}
    return [actor for actor in also if actor.asset in names]


def _outliers(assets: pl.DataFrame, groups: list[GroupResult], confidence: float) -> list[BadActor]:
    alpha = (1 - confidence) / 2
    failures: Counter[str] = Counter()
    variances: dict[str, float] = {}
    for group in groups:
        failures[group.class_] += group.failures
        variation = group.trend.gap_variation or 1 if group.trend else 1
        variances[group.class_] = variances.get(group.class_, 0) + group.failures * variation**2
    dispersion = {class_: max(variances[class_] / count, 1.0) for class_, count in failures.items() if count}
    tested = (
        assets.select("asset", "class", "failures", "uptime_hours", "period_hours")
        .filter(pl.col("uptime_hours") > 0)
        .with_columns(
            total=pl.col("failures").sum().over("class"), seconds=(pl.col("uptime_hours") * 3600).ceil().cast(pl.Int64)
        )
        .with_columns(share=pl.col("seconds") / pl.col("seconds").sum().over("class"))
        .filter(pl.col("total") > 0, pl.col("share") < 1)
    )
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
            BadActor(**row, expected_failures=expected, excess_failures_a_year=Estimate.of((value, lower, upper)))
        )
    return sorted(found, key=lambda actor: (actor.expected_failures - actor.failures, actor.asset))

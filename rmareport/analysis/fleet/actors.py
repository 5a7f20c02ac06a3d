"""Bad actors: the assets that fail more than their class can explain."""

from collections import Counter, defaultdict
from typing import Any

import polars as pl

from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate
from rmareport.results.decisions import BadActor
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.outliers import excess_p_values, holm
from rmareport.stats.inference.rates import expected_count_bounds
from rmareport.stats.numerics import risk_on_one_side

_SECONDS_IN_AN_HOUR = 3600


def bad_actors(
    assets: pl.DataFrame, groups: list[GroupResult], confidence: float, knows_presence: bool
) -> list[BadActor]:
    """The assets with significantly more than their share of their class's failures, the largest excess first.

    `assets` has each asset's metrics, and its paces from sql/queries/asset_paces.sql. Unless it is known when each was
    there, an asset may only have stayed longest. So it must then stand out over its own logged span too.
    """
    over_window = _outliers(assets, groups, confidence)
    if knows_presence:
        return over_window
    over_logged_span = _outliers(assets.with_columns(uptime_hours="logged_uptime_hours"), groups, confidence)
    names = {actor.asset for actor in over_window}
    return [actor for actor in over_logged_span if actor.asset in names]


def _outliers(assets: pl.DataFrame, groups: list[GroupResult], confidence: float) -> list[BadActor]:
    """Test each asset's failures against its share of the exposure, with Holm's adjustment for the number tested."""
    alpha = risk_on_one_side(confidence)
    watched = assets.filter(pl.col("uptime_hours") > 0)
    tested = watched.select(
        "asset",
        "class",
        "failures",
        "calendar_hours",
        total=pl.col("failures").sum().over("class"),
        share=exposure_shares(watched, groups),
    ).filter(pl.col("total") > 0, pl.col("share").is_between(0, 1, closed="none"))
    dispersion = tested["class"].replace_strict(_dispersion_by_class(groups), default=1.0, return_dtype=pl.Float64)
    p_values = excess_p_values(
        tested["failures"].to_numpy(), tested["total"].to_numpy(), tested["share"].to_numpy(), dispersion.to_numpy()
    )
    significant = tested.with_columns(p_value=holm(p_values)).filter(pl.col("p_value") <= alpha)
    actors = [_bad_actor(row, alpha) for row in significant.iter_rows(named=True)]
    return sorted(actors, key=lambda actor: (actor.expected_failures - actor.failures, actor.asset))


def exposure_shares(assets: pl.DataFrame, groups: list[GroupResult]) -> pl.Series:
    """Each asset's share of its class's exposure.

    An asset has a share on each clock. Their mean is weighted by the failures of the class's groups on each.
    """
    failures_by_clock: dict[str, Counter[str]] = {"calendar": Counter(), "operating": Counter(), "meter": Counter()}
    for group in groups:
        failures_by_clock[group.clock][group.class_] += group.failures
    weights = []
    weighted_shares = []
    for clock, failures_by_class in failures_by_clock.items():
        pace = 1 if clock == "calendar" else pl.col(clock)
        # The exposure is in whole seconds, so that its sum does not depend on the order of the assets.
        exposure = (pl.col("uptime_hours") * pace * _SECONDS_IN_AN_HOUR).ceil().cast(pl.Int128)
        share = (exposure / exposure.sum().over("class")).fill_nan(0)
        weight = pl.col("class").replace_strict(failures_by_class, default=0, return_dtype=pl.Float64)
        weights.append(weight)
        weighted_shares.append(share * weight)
    return assets.select(pl.sum_horizontal(weighted_shares) / pl.sum_horizontal(weights)).to_series()


def _dispersion_by_class(groups: list[GroupResult]) -> dict[str, float]:
    """The variance of a count of failures over its mean. That is 1 if they come at random, and more if they cluster.

    For one group it is the squared coefficient of variation of the gaps between failures. A class has the mean of its
    groups', weighted by their failures, and never less than 1.
    """
    failures: Counter[str] = Counter()
    variances: defaultdict[str, float] = defaultdict(float)
    for group in groups:
        variation = group.trend.gap_variation if group.trend else None
        failures[group.class_] += group.failures
        variances[group.class_] += group.failures * (variation or 1) ** 2
    return {class_: max(variances[class_] / count, 1.0) for class_, count in failures.items() if count}


def _bad_actor(row: dict[str, Any], alpha: float) -> BadActor:
    """The failures expected of an asset are those that it would have had at the rate of the rest of its class."""
    failures = row["failures"]
    expected = (row["total"] - failures) * row["share"] / (1 - row["share"])
    fewest, most = expected_count_bounds(failures, alpha)

    def excess_a_year(count: float) -> float:
        return (count - expected) * YEAR_HOURS / row["calendar_hours"]

    excess = Estimate(
        value=excess_a_year(failures), lower=excess_a_year(float(fewest)), upper=excess_a_year(float(most))
    )
    return BadActor.from_row(row, expected_failures=expected, excess_failures_a_year=excess)

"""Put bounds on the warehouse's metrics, for the fleet, its classes, its assets and its periods."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from rmareport.analysis.groups.demonstration import DEFAULT_TARGET
from rmareport.config import Config
from rmareport.foundation.units import from_us, to_us, to_utc
from rmareport.results.base import Estimate
from rmareport.results.fleet import DemandResult, Paretos, PeriodResult, Share
from rmareport.stats.inference import rates
from rmareport.warehouse.connection import Connection, query

MOST_MONTHS = 36
MOST_BARS = 12


def metrics_table(connection: Connection, confidence: float) -> pl.DataFrame:
    """The `metrics` table, in which each figure that has bounds is a struct of value, lower and upper."""
    alpha = (1 - confidence) / 2
    table = query(connection, "metrics")
    failures, uptime = table["failures"], table["uptime_hours"]
    mttr, deviation, repairs = (table[name].to_numpy() for name in ("mttr_hours", "repair_deviation", "repairs"))
    lower, upper = rates.mean_bounds(mttr, deviation, repairs, alpha)
    fewest, most = rates.expected_count_bounds(failures.to_numpy(), alpha)
    return table.with_columns(
        mtbf_hours=_between_failures(failures, uptime, alpha),
        usage_between_failures=_between_failures(table["metered_failures"], table["usage"], alpha),
        failure_rate=_estimate(
            pl.select(pl.when(failures > 0).then(failures / uptime)).to_series(),
            pl.Series(fewest) / uptime,
            pl.Series(most) / uptime,
        ),
        mttr_hours=_estimate(table["mttr_hours"], lower, upper),
    )


def _between_failures(failures: pl.Series, exposure: pl.Series, alpha: float) -> pl.Expr:
    fewest, most = rates.expected_count_bounds(failures.to_numpy(), alpha)
    exposure = pl.select(pl.when(exposure > 0).then(exposure)).to_series()
    return _estimate(exposure / failures, exposure / pl.Series(most), exposure / pl.Series(fewest))


def _estimate(*parts: Any) -> pl.Expr:
    columns = (pl.lit(pl.Series(part, dtype=pl.Float64)) for part in parts)
    named = zip(("value", "lower", "upper"), columns, strict=True)
    return pl.struct(pl.when(column.is_finite()).then(column).alias(name) for name, column in named)


def periods(connection: Connection, config: Config, start: datetime, end: datetime) -> list[PeriodResult]:
    """The last months, and the current period with the one before. In a short log, those are its two halves."""
    length = min(timedelta(days=config.period_days), (end - start) / 2)
    spans = [("previous", end - 2 * length, end - length), ("current", end - length, end)]
    local = (end - timedelta(microseconds=1)).astimezone(ZoneInfo(config.timezone))
    month_end = end
    for month in range(local.year * 12 + local.month - 1, local.year * 12 + local.month - 1 - MOST_MONTHS, -1):
        month_start = max(to_utc(datetime(month // 12, month % 12 + 1, 1), config.timezone), start)
        spans.append(("month", month_start, month_end))
        month_end = month_start
    spans = [span for span in spans if span[1] < span[2]]
    if not spans:
        return []
    table = query(
        connection,
        "periods",
        kinds=[kind for kind, _, _ in spans],
        starts=[to_us(begins) for _, begins, _ in spans],
        ends=[to_us(ends) for _, _, ends in spans],
    )
    mtbf = _between_failures(table["failures"], table["uptime_hours"], (1 - config.confidence) / 2)
    return [
        PeriodResult.from_row(row | {"start": from_us(row["from_us"]), "end": from_us(row["to_us"])})
        for row in table.with_columns(mtbf_hours=mtbf).iter_rows(named=True)
    ]


def paretos(connection: Connection) -> Paretos:
    table = query(connection, "paretos", most=MOST_BARS)
    charts = table.partition_by("chart", as_dict=True)
    return Paretos(
        **{str(chart): [Share.from_row(row) for row in bars.to_dicts()] for (chart,), bars in charts.items()}
    )


def demands(connection: Connection, config: Config) -> list[DemandResult]:
    results, alpha = [], 1 - config.confidence
    for class_, component, count, failures in query(connection, "demands").iter_rows():
        target = config.settings_for(class_, component).reliability_target or DEFAULT_TARGET
        one_sided = rates.demand_reliability(failures, count, alpha)
        results.append(
            DemandResult(
                class_=class_,
                component=component,
                demands=count,
                failures=failures,
                basis="fit" if failures else "zero_failure" if count else "none",
                reliability=Estimate.of(
                    rates.demand_reliability(failures, count, alpha / 2) if failures else one_sided
                ),
                reliability_lower=one_sided.lower,
                demands_between_failures=count / failures if failures else None,
                jeffreys=Estimate.of(rates.jeffreys_chance(failures, count, alpha / 2)) if count else Estimate(),
                target=target,
                more_demands=max(rates.demands_to_show(target, failures, alpha) - count, 0),
            )
        )
    return results

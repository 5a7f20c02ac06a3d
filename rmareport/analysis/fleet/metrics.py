"""Put bounds on the warehouse's metrics, for the fleet, its classes, its assets and its periods."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from rmareport.analysis.groups.demonstration import DEFAULT_TARGET
from rmareport.config import Config
from rmareport.foundation.units import from_us, to_us, to_utc
from rmareport.results.base import Estimate
from rmareport.results.fleet import DemandResult, Paretos, PeriodResult, Share
from rmareport.stats.inference import rates
from rmareport.stats.numerics import risk_on_one_side
from rmareport.warehouse.connection import Connection, query

# A chart of trends has room for three years, and a Pareto chart for a dozen bars.
MOST_MONTHS = 36
MOST_BARS = 12
# A log of up to this length has too few months to show a trend, and is shown by week.
_LONGEST_BY_WEEK = timedelta(weeks=30)


class _Period(NamedTuple):
    kind: str  # This is "month", "week", "current" or "previous".
    start: datetime
    end: datetime


def metrics_table(connection: Connection, confidence: float) -> pl.DataFrame:
    """The `metrics` table, in which each figure that has bounds is a struct of value, lower and upper."""
    alpha = risk_on_one_side(confidence)
    table = query(connection, "metrics")
    failures = table["failures"]
    uptime = table["uptime_hours"]
    mttr_lower, mttr_upper = rates.mean_bounds(
        table["mttr_hours"].to_numpy(), table["repair_deviation"].to_numpy(), table["repairs"].to_numpy(), alpha
    )
    fewest, most = rates.expected_count_bounds(failures.to_numpy(), alpha)
    return table.with_columns(
        mtbf_hours=_between_failures(failures, uptime, alpha),
        usage_between_failures=_between_failures(table["metered_failures"], table["usage"], alpha),
        failure_rate=_estimate(
            pl.select(pl.when(failures > 0).then(failures / uptime)).to_series(),
            pl.Series(fewest) / uptime,
            pl.Series(most) / uptime,
        ),
        mttr_hours=_estimate(table["mttr_hours"], mttr_lower, mttr_upper),
    )


def _between_failures(failures: pl.Series, exposure: pl.Series, alpha: float) -> pl.Expr:
    """The exposure for each failure, with chi-square bounds. It is unknown where there is no exposure."""
    fewest, most = rates.expected_count_bounds(failures.to_numpy(), alpha)
    exposure = pl.select(pl.when(exposure > 0).then(exposure)).to_series()
    return _estimate(exposure / failures, exposure / pl.Series(most), exposure / pl.Series(fewest))


def _estimate(value: Any, lower: Any, upper: Any) -> pl.Expr:
    """Three columns of numbers as one struct with the fields of an `Estimate`. A number that is not finite is null."""
    return pl.struct(value=_finite(value), lower=_finite(lower), upper=_finite(upper))


def _finite(numbers: Any) -> pl.Expr:
    column = pl.lit(pl.Series(numbers, dtype=pl.Float64))
    return pl.when(column.is_finite()).then(column)


def periods(connection: Connection, config: Config, start: datetime, end: datetime) -> list[PeriodResult]:
    """The metrics of the current period, of the one before it, and of the last months, within this window."""
    candidates = (*_last_two_periods(start, end, config.period_days), *_last_months(start, end, config.timezone))
    return _measured(connection, config, candidates)


def weeks(connection: Connection, config: Config, start: datetime, end: datetime) -> list[PeriodResult]:
    """The whole fleet's metrics in each week from a Monday, cut to the window. A long log has none."""
    if end - start > _LONGEST_BY_WEEK:
        return []
    first_day = start.astimezone(ZoneInfo(config.timezone)).date()
    monday = datetime.combine(first_day - timedelta(days=first_day.weekday()), time())
    count = (end - start) // timedelta(weeks=1) + 3
    edges = [min(max(to_utc(monday + timedelta(weeks=n), config.timezone), start), end) for n in range(count + 1)]
    measured = _measured(connection, config, [_Period("week", *week) for week in pairwise(edges)])
    return [week for week in measured if week.class_ is None]


def _measured(connection: Connection, config: Config, candidates: Sequence[_Period]) -> list[PeriodResult]:
    wanted = [period for period in candidates if period.start < period.end]
    if not wanted:
        return []
    table = query(
        connection,
        "periods",
        kinds=[period.kind for period in wanted],
        starts=[to_us(period.start) for period in wanted],
        ends=[to_us(period.end) for period in wanted],
    )
    mtbf = _between_failures(table["failures"], table["uptime_hours"], risk_on_one_side(config.confidence))
    return [
        PeriodResult.from_row(row | {"start": from_us(row["from_us"]), "end": from_us(row["to_us"])})
        for row in table.with_columns(mtbf_hours=mtbf).iter_rows(named=True)
    ]


def _last_two_periods(start: datetime, end: datetime, period_days: float) -> list[_Period]:
    """In a window that is too short for two whole periods, they are its halves."""
    length = min(timedelta(days=period_days), (end - start) / 2)
    return [_Period("previous", end - 2 * length, end - length), _Period("current", end - length, end)]


def _last_months(start: datetime, end: datetime, timezone: str) -> Iterator[_Period]:
    """The calendar months of the fleet's time zone, newest first, cut to the window. Those before it have no length."""
    # A window that ends at midnight on the first of a month has nothing of that month.
    last_moment = (end - timedelta(microseconds=1)).astimezone(ZoneInfo(timezone))
    last_month = last_moment.year * 12 + last_moment.month - 1
    month_end = end
    for months_back in range(MOST_MONTHS):
        year, month_from_zero = divmod(last_month - months_back, 12)
        month_start = max(to_utc(datetime(year, month_from_zero + 1, 1), timezone), start)
        yield _Period("month", month_start, month_end)
        month_end = month_start


def paretos(connection: Connection) -> Paretos:
    """The largest shares of the downtime, of the cost and of the failure modes."""
    table = query(connection, "paretos", most=MOST_BARS)

    def bars(chart: str) -> list[Share]:
        return [Share.from_row(row) for row in table.filter(pl.col("chart") == chart).iter_rows(named=True)]

    return Paretos(downtime_hours=bars("downtime_hours"), cost=bars("cost"), failure_modes=bars("failure_modes"))


def demands(connection: Connection, config: Config) -> list[DemandResult]:
    """The reliability on demand of each group whose demands are counted."""
    return [
        _on_demand(class_, component, count, failures, config)
        for class_, component, count, failures in query(connection, "demands").iter_rows()
    ]


def _on_demand(class_: str, component: str | None, count: int, failures: int, config: Config) -> DemandResult:
    """With failures, the reliability has two-sided bounds. Without any, it has only a one-sided lower bound."""
    alpha = 1 - config.confidence
    target = config.settings_for(class_, component).reliability_target or DEFAULT_TARGET
    one_sided = rates.demand_reliability(failures, count, alpha)
    reliability = rates.demand_reliability(failures, count, alpha / 2) if failures else one_sided
    return DemandResult(
        class_=class_,
        component=component,
        demands=count,
        failures=failures,
        basis=_demand_basis(count, failures),
        reliability=Estimate.of(reliability),
        reliability_lower=one_sided.lower,
        demands_between_failures=count / failures if failures else None,
        jeffreys=Estimate.of(rates.jeffreys_chance(failures, count, alpha / 2)) if count else Estimate(),
        target=target,
        more_demands=max(rates.demands_to_show(target, failures, alpha) - count, 0),
    )


def _demand_basis(count: int, failures: int) -> Literal["fit", "zero_failure", "none"]:
    if failures:
        return "fit"
    return "zero_failure" if count else "none"

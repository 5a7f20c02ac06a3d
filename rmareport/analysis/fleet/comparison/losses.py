"""Each headline figure as a loss, of which less is better: a total, and the exposure over which it arose."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from rmareport.foundation.units import to_us
from rmareport.results.comparison import HeadlineFigure
from rmareport.results.fleet import PeriodResult
from rmareport.stats.inference.two_periods import Amounts, Pair, lumps_in, ratio_bounds

# The measure in sql/queries/comparison_amounts.sql that lies behind each figure, in the order of the summary's tiles.
MEASURES: dict[HeadlineFigure, str] = {
    "operational_availability": "downtime",
    "mtbf_hours": "failures",
    "mttr_hours": "repairs",
    "downtime_hours": "downtime",
    "cost": "cost",
}


@dataclass(frozen=True)
class Periods:
    """The two periods, which are equally long, with the rows of comparison_amounts.sql and comparison_assets.sql."""

    previous: PeriodResult
    current: PeriodResult
    amounts: pl.DataFrame
    assets: pl.DataFrame

    @property
    def days(self) -> float:
        return (self.current.end - self.current.start) / timedelta(days=1)

    def rows_of(self, measure: str) -> pl.DataFrame:
        return self.amounts.filter(pl.col("measure") == measure)

    def amounts_in(self, rows: pl.DataFrame, is_mean: bool = False) -> Amounts:
        known = rows.drop_nulls("amount")
        start_us = to_us(self.previous.start)
        time = (known["at_us"].to_numpy() - start_us) / (to_us(self.current.start) - start_us)
        return Amounts(time, known["asset_id"].to_numpy(), known["amount"].to_numpy(), self.days, is_mean)

    def moment(self, time: float) -> datetime:
        """The moment that a time of `Amounts` stands for."""
        return self.previous.start + (self.current.start - self.previous.start) * time


@dataclass(frozen=True)
class Loss:
    """The `totals` and `exposures` are those of the published figures. The `amounts` give only their spread."""

    totals: Pair
    exposures: Pair
    amounts: Amounts

    @property
    def rates(self) -> Pair:
        return Pair(self.totals.previous / self.exposures.previous, self.totals.current / self.exposures.current)

    @property
    def has_risen(self) -> bool:
        return self.rates.current > self.rates.previous

    def bounds(self, alpha: float) -> tuple[float, float]:
        """Bounds on the current rate divided by the previous one, with the risk `alpha` on each side."""
        return ratio_bounds(self.totals, self.exposures, lumps_in(self.amounts, self.exposures, alpha), alpha)


def value_of(figure: HeadlineFigure, period: PeriodResult) -> float | None:
    value: float | None = period.mtbf_hours.value if figure == "mtbf_hours" else getattr(period, figure)
    return value


def loss_behind(figure: HeadlineFigure, values: Pair, periods: Periods) -> Loss:
    """The loss behind a figure that has these `values`."""
    amounts = periods.amounts_in(periods.rows_of(MEASURES[figure]), is_mean=figure == "mttr_hours")
    hours = Pair(periods.previous.period_hours, periods.current.period_hours)
    match figure:
        case "mtbf_hours":
            failures = Pair(periods.previous.failures, periods.current.failures)
            return Loss(failures, _product(failures, values), amounts)
        case "mttr_hours":
            return Loss(_product(amounts.counts, values), amounts.counts, amounts)
        case "operational_availability":
            return Loss(_product(hours, Pair(1 - values.previous, 1 - values.current)), hours, amounts)
        case _:
            return Loss(values, hours, amounts)


def bounds_of_figure(figure: HeadlineFigure, loss: Loss, bounds: tuple[float, float]) -> tuple[float, float]:
    """Turn bounds on the ratio of the loss's rates into bounds on the ratio of the figure itself."""
    ratios = np.array(bounds)
    before, now = loss.exposures
    with np.errstate(divide="ignore", invalid="ignore"):
        if figure == "mtbf_hours":
            ratios = 1 / ratios[::-1]
        elif figure == "operational_availability":
            # These are the shares of the time that each period would have lost, with the same downtime in all.
            lost_before = sum(loss.totals) / (before + now * ratios)
            lost_now = sum(loss.totals) / (before / ratios + now)
            ratios = (np.maximum(1 - lost_now, 0) / np.maximum(1 - lost_before, 0))[::-1]
        elif figure != "mttr_hours":
            ratios = ratios * now / before
    return float(ratios[0]), float(ratios[1])


def _product(first: Pair, second: Pair) -> Pair:
    return Pair(first.previous * second.previous, first.current * second.current)

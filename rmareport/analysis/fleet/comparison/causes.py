"""Which classes and assets made a real change, and since when."""

import numpy as np
import polars as pl

from rmareport.analysis.fleet.comparison.losses import Loss, Periods
from rmareport.foundation.units import to_us
from rmareport.results.comparison import ChangePoint, Contributor
from rmareport.results.fleet import Results
from rmareport.stats.inference import two_periods
from rmareport.stats.numerics import Array

# More names than these, or any that made less of the change than this, would not tell a reader where to look.
MOST_NAMED = 5
LEAST_SHARE = 0.1
# Assets began together if this share of them were new within one period's length of the middle one.
_NEARLY_ALL = 0.8


def classes_behind(loss: Loss, periods: Periods, risk: float) -> list[Contributor]:
    """The classes whose own change is beyond chance. A fleet of one class has none to single out."""
    if periods.assets["class"].n_unique() < 2:
        return []
    classes = _totals_by("class", loss, periods)
    if not loss.amounts.is_mean:
        # A class that has grown is expected to lose more.
        hours = periods.assets.group_by("class").agg(before=pl.sum("previous_hours"), now=pl.sum("current_hours"))
        classes = classes.drop("before", "now").join(hours, on="class", maintain_order="left")
    before, now = classes["before"].to_numpy(), classes["now"].to_numpy()
    return _standing_out(classes, "class", now / (before + now), loss, risk)


def assets_behind(loss: Loss, periods: Periods, risk: float) -> list[Contributor]:
    """The assets that have changed more than the rest of the fleet, and more than the rest of their class."""
    assets = _totals_by("asset", loss, periods)
    if assets.height < 2:
        return []
    if loss.amounts.is_mean:
        share = pl.col("now") / (pl.col("before") + pl.col("now"))
    else:
        others_now = pl.sum("current") - pl.col("current")
        others_before = pl.sum("previous") - pl.col("previous")
        of_others = (others_now / (others_now + others_before)).clip(0, 1).fill_nan(None)
        unchanged = loss.exposures.current / sum(loss.exposures)
        nearest = pl.max_horizontal if loss.has_risen else pl.min_horizontal
        share = nearest(of_others.over("class"), pl.lit(unchanged))
    return _standing_out(assets, "asset", assets.select(share).to_series().to_numpy(), loss, risk)


def _totals_by(column: str, loss: Loss, periods: Periods) -> pl.DataFrame:
    """One row is a class or an asset, with its totals `previous` and `current`, and exposures `before` and `now`."""
    amounts = loss.amounts
    is_current = pl.col("is_current")
    rows = pl.DataFrame({"asset_id": amounts.asset, "amount": amounts.amount, "is_current": amounts.is_current})
    return (
        rows.join(periods.assets.select("asset_id", "asset", "class"), on="asset_id", maintain_order="left")
        .group_by(sorted({column, "class"}), maintain_order=True)
        .agg(
            previous=pl.col("amount").filter(~is_current).sum(),
            current=pl.col("amount").filter(is_current).sum(),
            before=(~is_current).sum() if amounts.is_mean else pl.lit(loss.exposures.previous),
            now=is_current.sum() if amounts.is_mean else pl.lit(loss.exposures.current),
        )
    )


def _standing_out(table: pl.DataFrame, column: str, usual_share: Array, loss: Loss, risk: float) -> list[Contributor]:
    """Those whose share of their total in the current period is beyond `usual_share`. The `risk` is for all at once."""
    previous, current, before, now = table.select("previous", "current", "before", "now").to_numpy().T
    size = two_periods.dispersion_of_events(loss.amounts)
    lumps_before, lumps_now = np.maximum(previous, 0) / size, np.maximum(current, 0) / size
    if loss.has_risen:
        chances = two_periods.chance_of_share(lumps_now, lumps_before, usual_share)
    else:
        chances = two_periods.chance_of_share(lumps_before, lumps_now, 1 - usual_share)
    totals = loss.amounts.totals
    growth = loss.exposures.current / loss.exposures.previous
    own_growth = np.divide(now, before, out=np.zeros(len(now)), where=before > 0) if loss.amounts.is_mean else growth
    change = totals.current - growth * totals.previous
    if not change:
        return []
    shares = (current - own_growth * previous) / change
    named = table.select(name=column).with_columns(share=shares)
    named = named.filter((chances * table.height < risk) & (shares >= LEAST_SHARE))
    largest = named.sort("share", "name", descending=[True, False]).head(MOST_NAMED)
    return [Contributor.from_row(row) for row in largest.iter_rows(named=True)]


def since_when(loss: Loss, periods: Periods, confidence: float) -> ChangePoint | None:
    """The day on which one step would best explain both periods."""
    slices = max(round(periods.days), two_periods.BLOCKS)
    times = two_periods.change_point(loss.amounts, loss.exposures, slices, loss.has_risen, confidence)
    if times is None:
        return None
    likeliest, earliest, latest = map(periods.moment, times)
    return ChangePoint(value=likeliest, lower=earliest, upper=latest)


def began_new_together(results: Results, periods: Periods) -> bool:
    """Whether nearly all assets were new at about one time in the log, and most of their parts had yet to fail.

    The failure rate of such a fleet moves with its age, though nothing has changed in how it is run.
    """
    new_us = periods.assets["new_us"].drop_nulls().to_numpy()
    if not (len(new_us) and results.fleet and results.observed_from):
        return False
    length_us = to_us(periods.current.end) - to_us(periods.current.start)
    middle_us = np.median(new_us)
    together = np.sum(np.abs(new_us - middle_us) <= length_us)
    if together < _NEARLY_ALL * periods.assets.height or middle_us < to_us(results.observed_from) - length_us:
        return False
    assets_by_class = {each.class_: each.assets for each in results.classes}
    parts = sum(assets_by_class.get(group.class_, 0) for group in results.groups)
    return results.fleet.failures - periods.current.failures < parts

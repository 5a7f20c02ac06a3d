"""Failures that strike many assets at once.

Time is cut into slots of an hour or a day, for a whole class or for each of its sites. A slot is an occasion if far
more assets fail in it than is usual for those weeks, that weekday and that hour. Chance makes some occasions too, so
the finding needs many more than that, or a single one that chance cannot have made.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, cast

import numpy as np
import polars as pl
from scipy import special, stats

from rmareport.analysis.fleet.patterns.losses import commonest, saving_of_share, verdict_on
from rmareport.results.base import Estimate
from rmareport.results.fleet import Results
from rmareport.results.patterns import ClassLosses, JointFailures
from rmareport.stats.inference.outliers import holm
from rmareport.stats.inference.rates import total_bounds
from rmareport.stats.numerics import Array, risk_on_one_side
from rmareport.warehouse.connection import Connection, query

Within = Literal["hour", "day"]

_SLOTS_IN_A_DAY = {"hour": 24, "day": 1}
_FEWEST_FAILURES = 10
# The usual level is that of the four weeks in which a slot lies.
_BLOCK_DAYS = 28
# A slot with a failure becomes an occasion with at most this chance.
_RARE = 0.02
# A backlog after a holiday can double a day's count. So an occasion needs this many times the usual number of assets,
# and a finding this many times the occasions that chance would make.
_LEAST_RATIO = 3
# A smaller share or number of failures is not worth an inquiry, though it still undermines redundancy.
_LEAST_SHARE = 0.03
_LEAST_EXCESS = 5
# But one occasion is, if it struck this share of the class and at least this many assets.
_WIDE_SHARE = 0.2
_WIDE_ASSETS = 10
# Where one hour of the day has this share of the failures, the log has only dates, or is written up in batches.
_BATCH_SHARE = 0.5
# The narrower view, by the hour or by the site, is preferred if it finds this share of what the best one does.
_NEARLY_ALL = 0.8
# Of a larger log only the latest part is read, but never less than a quarter.
_MOST_FAILURES = 300_000
_SHORTEST_SPAN = timedelta(days=91)


@dataclass(frozen=True)
class Scan:
    """One class's failures, in slots of one kind."""

    within: Within
    at_one_site: bool
    occasions: pl.DataFrame  # Each has its `slot`, `site`, `day`, `assets` and `usual` number of those.
    expected_occasions: float
    p_value: float
    strikes: int  # This is the number of assets that failed, summed over all slots.

    @property
    def excesses(self) -> Array:
        """The assets beyond the usual on each occasion, less the share of the occasions that is chance."""
        real_share = max(1 - self.expected_occasions / max(self.occasions.height, 1), 0)
        beyond_usual = (self.occasions["assets"] - self.occasions["usual"]).to_numpy()
        # Where chance accounts for their number, only the largest occasion can have made the finding.
        if self.occasions.height < _LEAST_RATIO * self.expected_occasions:
            return np.sort(beyond_usual)[-1:]
        return beyond_usual * real_share

    @property
    def share(self) -> float:
        return float(self.excesses.sum()) / self.strikes


def find_joint_failures(
    connection: Connection, results: Results, losses: dict[str, ClassLosses]
) -> list[JointFailures]:
    start, end = results.observed_from, results.last_logged
    if not (results.fleet and results.fleet.failures and start and end):
        return []
    if results.fleet.failures > _MOST_FAILURES:
        start = max(start, end - max((end - start) * (_MOST_FAILURES / results.fleet.failures), _SHORTEST_SPAN))
    strikes = query(connection, "strikes", from_us=int(start.timestamp()) * 1_000_000)
    return judge_joint_failures(strikes, results.timezone, results.confidence, losses)


def judge_joint_failures(
    strikes: pl.DataFrame, timezone: str, confidence: float, losses: dict[str, ClassLosses]
) -> list[JointFailures]:
    """From the rows of sql/queries/strikes.sql."""
    alpha = risk_on_one_side(confidence)
    local = pl.col("start_us").cast(pl.Datetime("us", "UTC")).dt.convert_time_zone(timezone)
    strikes = strikes.with_columns(day=local.dt.date().cast(pl.Int64), hour=local.dt.hour().cast(pl.Int64))
    classes = [
        (losses[class_], of_class, list(_scans(of_class)))
        for (class_,), of_class in strikes.group_by("class", maintain_order=True)
        if of_class.height >= _FEWEST_FAILURES and of_class["asset_id"].n_unique() > 1
    ]
    p_values = holm(np.array([len(scans) * min(scan.p_value for scan in scans) for _, _, scans in classes]))
    return [
        _joint_failures(_most_telling(scans, alpha), of_class, class_losses, p_value, alpha)
        for (class_losses, of_class, scans), p_value in zip(classes, p_values, strict=True)
    ]


def _scans(strikes: pl.DataFrame) -> Iterator[Scan]:
    """The narrowest views come first."""
    has_times = np.bincount(strikes["hour"].to_numpy()).max() < _BATCH_SHARE * strikes.height
    has_sites = 1 < strikes["site"].drop_nulls().n_unique() < strikes["asset_id"].n_unique()
    lengths: tuple[Within, ...] = ("hour", "day") if has_times else ("day",)
    for within in lengths:
        if has_sites:
            yield _scan(strikes, within, at_one_site=True)
        yield _scan(strikes, within, at_one_site=False)


def _slotted(strikes: pl.DataFrame, within: Within, *, at_one_site: bool) -> pl.DataFrame:
    slot = pl.col("day") * 24 + pl.col("hour") if within == "hour" else pl.col("day")
    if at_one_site:
        return strikes.drop_nulls("site").with_columns(slot=slot)
    return strikes.with_columns(slot=slot, site=pl.lit(""))


def _scan(strikes: pl.DataFrame, within: Within, *, at_one_site: bool) -> Scan:
    slotted = _slotted(strikes, within, at_one_site=at_one_site).unique(["slot", "asset_id"])
    slots = slotted.group_by("site", "day", "slot").agg(assets=pl.len().cast(pl.Int64)).sort("slot", "site")
    slots = slots.with_columns(usual=_usual_assets(_SLOTS_IN_A_DAY[within]))
    assets, usual = slots["assets"].to_numpy(), slots["usual"].to_numpy()

    # Only slots with a failure are looked at, so each chance is given that there is one.
    distinct, place = np.unique(usual, return_inverse=True)
    rare_from = (stats.poisson.isf(_RARE * -np.expm1(-distinct), distinct) + 1)[place]
    fewest = np.maximum(rare_from, np.ceil(_LEAST_RATIO * usual))
    expected = float(_chance_of(fewest, usual).sum())
    is_occasion = assets >= fewest
    occasions = int(is_occasion.sum())

    of_their_number = special.gammainc(occasions, expected) if occasions > max(_LEAST_RATIO * expected, 1) else 1.0
    of_the_largest = slots.height * _chance_of(assets, usual)[is_occasion].min(initial=1)
    p_value = min(2 * float(min(of_their_number, of_the_largest)), 1.0)
    return Scan(within, at_one_site, slots.filter(is_occasion), expected, p_value, int(assets.sum()))


def _chance_of(assets: Array, usual: Array) -> Array:
    """The chance of at least so many, if their number is Poisson and at least 1."""
    return special.gammainc(assets, usual) / -np.expm1(-usual)


def _usual_assets(slots_in_a_day: int) -> pl.Expr:
    """The assets that fail in such a slot by chance. Wherever there are several estimates, the highest is taken."""
    assets, day, slot, site = pl.col("assets"), pl.col("day"), pl.col("slot"), pl.col("site")
    block = (day.max() - day) // _BLOCK_DAYS
    days_in_block = (day.max() - day.min() + 1 - block * _BLOCK_DAYS).clip(upper_bound=_BLOCK_DAYS)
    of_site = assets.sum().over(site)
    a_day = pl.max_horizontal(
        of_site / (day.max() - day.min() + 1),
        (assets.sum().over(site, block) - assets) / days_in_block,
        (assets.sum().over(block) - assets) / days_in_block * of_site / assets.sum(),
    )

    def busyness(period: int) -> list[pl.Expr]:
        """How much busier than the mean this point of the period is, at the site and in the class, on other slots."""
        at_site = (assets.sum().over(site, slot % period) - assets) / (of_site - assets).clip(lower_bound=1)
        in_class = (assets.sum().over(slot % period) - assets) / (assets.sum() - assets).clip(lower_bound=1)
        return [at_site * period, in_class * period]

    by_rhythm = a_day / slots_in_a_day * pl.max_horizontal(1, *busyness(slots_in_a_day), *busyness(7 * slots_in_a_day))
    # A log that is written up at any other rhythm, such as monthly, has many assets in nearly every slot that it uses.
    in_a_batch = assets.sum().over(slot).median()
    return pl.max_horizontal(by_rhythm, pl.when(in_a_batch > 1).then(in_a_batch * of_site / assets.sum()))


def _most_telling(scans: list[Scan], alpha: float) -> Scan:
    shown = [scan for scan in scans if len(scans) * scan.p_value <= alpha] or scans
    largest = max(scan.share for scan in shown)
    return next(scan for scan in shown if scan.share >= _NEARLY_ALL * largest)


def _is_large(scan: Scan, assets: int) -> bool:
    is_wide = scan.excesses.max(initial=0) >= max(_WIDE_SHARE * assets, _WIDE_ASSETS)
    return bool(is_wide or (scan.share >= _LEAST_SHARE and scan.excesses.sum() >= _LEAST_EXCESS))


def _joint_failures(
    scan: Scan, strikes: pl.DataFrame, losses: ClassLosses, p_value: float, alpha: float
) -> JointFailures:
    joint = JointFailures(
        class_=losses.class_,
        verdict=verdict_on(p_value, alpha, is_large=_is_large(scan, losses.assets_present)),
        p_value=p_value,
        within=scan.within,
        at_one_site=scan.at_one_site,
        occasions=scan.occasions.height,
        expected_occasions=scan.expected_occasions,
        share_of_failures=scan.share,
    )
    if joint.verdict == "not_shown":
        return joint
    excesses = scan.excesses
    lower, upper = total_bounds(excesses.sum(), (excesses**2).sum(), excesses.max(), alpha)
    share = Estimate(value=scan.share, lower=lower / scan.strikes, upper=min(upper / scan.strikes, 1))
    slotted = _slotted(strikes, scan.within, at_one_site=scan.at_one_site)
    struck = slotted.join(scan.occasions, on=["site", "slot"], how="semi", maintain_order="left")
    days = scan.occasions["day"].cast(pl.Date)
    return joint.with_fields(
        most_assets=scan.occasions["assets"].max(),
        worst_day=days[cast(int, scan.occasions["assets"].arg_max())],
        last_day=days.max(),
        what_fails=commonest(struck.group_by("component").len().iter_rows()),
        saving=saving_of_share(share, losses, struck, strikes),
    )

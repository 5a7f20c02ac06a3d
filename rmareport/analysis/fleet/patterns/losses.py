"""What is in service today, what its failures take, and so what it is worth to have fewer."""

from collections.abc import Iterable, Sequence
from typing import cast

import polars as pl

from rmareport.config import Config
from rmareport.foundation.units import YEAR_HOURS
from rmareport.results.base import Estimate, GroupName
from rmareport.results.groups import GroupResult
from rmareport.results.patterns import ClassLosses, FailureShare, Saving, Verdict

# With so many failures, the last year alone gives today's rate. With fewer, the whole log is the better guide.
_ENOUGH_IN_A_YEAR = 30
# The log's mean cost of a failure is used once this many have a price.
_FEWEST_PRICED = 5
# A class's failures have a price if at least this share of them are in groups that have one.
_MOSTLY_PRICED = 0.5
# What fails is told by its few commonest names.
_MOST_NAMES = 3


def class_losses(assets: pl.DataFrame, groups: pl.DataFrame, config: Config) -> dict[str, ClassLosses]:
    """From the rows of sql/queries/asset_losses.sql and group_losses.sql."""
    groups_by_class = groups.partition_by("class", as_dict=True)
    losses = {}
    for (class_,), of_class in assets.group_by("class", maintain_order=True):
        present = of_class.filter("is_present")
        failures, hours = int(of_class["failures"].sum()), float(of_class["hours"].sum())
        repair_cost, hourly_cost = _prices(groups_by_class.get((class_,), groups.clear()), config)
        losses[class_] = ClassLosses(
            class_=class_,
            assets_present=present.height,
            failures_a_year=_failures_a_year(present, longest_hours=cast(float, of_class["window_hours"].max())),
            hours_of_a_failure=hours / failures if hours and failures else None,
            cost_of_a_repair=repair_cost,
            cost_of_an_hour=hourly_cost,
        )
    return losses


def _failures_a_year(present: pl.DataFrame, longest_hours: float) -> float:
    """The class's rate for each hour in service, times the assets that it has today."""
    hours = present["window_hours"]
    failures = float(present["failures_in_last_year"].sum())
    if failures >= _ENOUGH_IN_A_YEAR and longest_hours > YEAR_HOURS:
        hours = hours.clip(upper_bound=YEAR_HOURS)
    else:
        failures = float(present["failures"].sum())
    exposure = float(hours.sum())
    return failures * present.height * YEAR_HOURS / exposure if exposure else 0.0


def _prices(groups: pl.DataFrame, config: Config) -> tuple[float | None, float | None]:
    """The mean cost of a repair, and that of an hour down. The settings come before the log."""
    repairs, hours = [], []
    for group in groups.iter_rows(named=True):
        settings = config.settings_for(group["class"], group["component"])
        logged = group["mean_cost"] if group["priced"] >= _FEWEST_PRICED else None
        repairs.append((group["failures"], settings.failure_cost or logged))
        hours.append((group["failures"], settings.downtime_cost))
    return _mean_price(repairs), _mean_price(hours)


def _mean_price(failures_and_prices: list[tuple[int, float | None]]) -> float | None:
    priced = [(failures, price) for failures, price in failures_and_prices if price and price > 0]
    count = sum(failures for failures, _ in priced)
    if not count or count < _MOSTLY_PRICED * sum(failures for failures, _ in failures_and_prices):
        return None
    return sum(failures * price for failures, price in priced) / count


def groups_out_of_service(assets: pl.DataFrame, logged: pl.DataFrame, groups: list[GroupResult]) -> list[GroupName]:
    """The logged groups whose assets have all gone. One that has further items running in a life table is not."""
    classes = assets.group_by("class").agg(pl.col("is_present").any(), pl.col("is_in_service").sum())
    counted_in_service = dict(classes.filter(~pl.col("is_present")).select("class", "is_in_service").iter_rows())
    present = set(classes.filter("is_present")["class"])
    keys = set(logged.select("class", "component").iter_rows())
    return [
        GroupName(class_=group.class_, component=group.component)
        for group in groups
        if group.key in keys
        and group.class_ not in present
        and group.running <= counted_in_service.get(group.class_, 0)
    ]


def saving_of(failures: Estimate, losses: ClassLosses, hours_ratio: float = 1.0, cost_ratio: float = 1.0) -> Saving:
    """The saving of so many `failures` a year, which take these multiples of the class's mean hours and cost."""
    hours = (losses.hours_of_a_failure or 0) * hours_ratio
    money = (losses.cost_of_a_repair or 0) * cost_ratio + (losses.cost_of_an_hour or 0) * hours
    return Saving(
        failures=failures,
        downtime_hours=failures.times(hours) if hours > 0 else Estimate(),
        money=failures.times(money) if money > 0 else Estimate(),
    )


def saving_of_share(share: Estimate, losses: ClassLosses, some: pl.DataFrame, every: pl.DataFrame) -> Saving:
    """The saving of a `share` of the class's failures, which are like `some` of `every` one in hours and cost."""
    if not losses.failures_a_year:
        return Saving()

    def ratio(column: str) -> float:
        of_some, of_all = cast(float | None, some[column].mean()), cast(float | None, every[column].mean())
        return of_some / of_all if of_some is not None and of_all else 1.0

    return saving_of(share.times(losses.failures_a_year), losses, ratio("hours"), ratio("cost"))


def added_up(savings: Sequence[Saving]) -> Saving:
    """A sum is known if its first and largest term is. Bounds are added too, which makes them a little wide."""

    def total(estimates: list[Estimate]) -> Estimate:
        if estimates[0].value is None:
            return Estimate()
        return Estimate(
            value=sum(each.value or 0 for each in estimates),
            lower=sum(each.lower or 0 for each in estimates),
            upper=sum(each.upper or 0 for each in estimates),
        )

    return Saving(
        failures=total([saving.failures for saving in savings]),
        downtime_hours=total([saving.downtime_hours for saving in savings]),
        money=total([saving.money for saving in savings]),
    )


def largest_first(saving: Saving) -> tuple[float, float, float]:
    """A key to sort by: money, then hours down, then failures."""
    return -(saving.money.value or 0), -(saving.downtime_hours.value or 0), -(saving.failures.value or 0)


def verdict_on(p_value: float, alpha: float, *, is_large: bool) -> Verdict:
    if p_value > alpha:
        return "not_shown"
    return "material" if is_large else "slight"


def commonest(names_and_failures: Iterable[tuple[str | None, int]]) -> list[FailureShare]:
    """The names with the most failures. Failures without a name count towards the whole."""
    table = pl.DataFrame(list(names_and_failures), schema={"name": pl.String, "failures": pl.Int64}, orient="row")
    named = table.drop_nulls().group_by("name").sum().sort("failures", "name", descending=[True, False])
    whole = int(table["failures"].sum())
    return [FailureShare(name=name, share=failures / whole) for name, failures in named.head(_MOST_NAMES).iter_rows()]

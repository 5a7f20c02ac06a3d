"""The whole fleet's watch list, and how well it would have pointed to the failures at earlier dates."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import polars as pl

from rmareport.analysis.decisions.watch_list import joined
from rmareport.analysis.stages import Outcome
from rmareport.foundation.units import DAY_US, from_us
from rmareport.results.decisions import WatchTest
from rmareport.stats.numerics import Array
from rmareport.warehouse.connection import Connection, query

TOP_SHARE = 1 / 5
# A list of fewer items than this has no top fifth.
_FEWEST_ITEMS = 5
# Items whose expected failures agree to so many decimals are tied.
_TIED_DECIMALS = 9


def fleet_watch_list(connection: Connection, outcomes: Sequence[Outcome], as_of_us: int | None) -> pl.DataFrame:
    """The items in service of all groups. Those of which most failures are expected come first."""
    items = joined([outcome.watch_list for outcome in outcomes if outcome.watch_list is not None], as_of_us)
    named = items.join(query(connection, "asset_names"), on="asset_id", how="left", maintain_order="left")
    table = named.with_columns(asset=pl.coalesce("name", "asset")).drop("asset_id", "name")
    return table.sort("expected_failures", "chance", descending=True, nulls_last=True, maintain_order=True)


def with_planned_days(watched: pl.DataFrame, tasks: pl.DataFrame) -> pl.DataFrame:
    """Each item with the day on which the plan renews it. One that the plan cannot tell from another gets none."""
    item = ["class", "component", "asset", "position"]
    renewals = tasks.filter(pl.col("task") != "inspect").unique(item, keep="none")
    days = renewals.select(*item, planned="due", planned_in_days="due_in_days")
    return watched.join(days, on=item, how="left", nulls_equal=True, maintain_order="left")


def watch_tests(outcomes: Sequence[Outcome]) -> list[WatchTest]:
    """A group with a shorter log has dates of its own. Only the horizon that has the most failures is tested."""
    trials = [trial for outcome in outcomes for trial in outcome.watch_trials]
    failures_by_horizon: Counter[int] = Counter()
    for trial in trials:
        failures_by_horizon[trial.horizon] += round(trial.came.sum())
    tests = []
    for horizon, _ in failures_by_horizon.most_common(1):
        for date in sorted({trial.at for trial in trials if trial.horizon == horizon}):
            of_date = [trial for trial in trials if (trial.at, trial.horizon) == (date, horizon)]
            expected = np.concatenate([trial.expected for trial in of_date])
            came = np.concatenate([trial.came for trial in of_date])
            if len(came) >= _FEWEST_ITEMS and came.any():
                share = failures_on_top(expected, came) / came.sum()
                failures = round(came.sum())
                tests.append(WatchTest(at=from_us(date), horizon_days=horizon / DAY_US, failures=failures, share=share))
    return tests


def failures_on_top(expected: Array, came: Array) -> float:
    """The failures of the fifth of the items of which most were expected. Items tied at its edge count in part."""
    expected = expected.round(_TIED_DECIMALS)
    places = TOP_SHARE * len(expected)
    at_edge = np.sort(expected)[-int(np.ceil(places))]
    is_above, is_tied = expected > at_edge, expected == at_edge
    return float(came[is_above].sum() + came[is_tied].mean() * (places - is_above.sum()))

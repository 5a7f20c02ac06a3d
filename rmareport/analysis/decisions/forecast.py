"""What lies ahead for a group's items now in service: the watch list, the forecast, and how such forecasts have
done."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from rmareport.analysis.decisions.replacement import MOSTLY, current_practice
from rmareport.analysis.groups.choosing import Rung, Shape, climb_ladder
from rmareport.analysis.groups.data import INDUCED, NOT_ENDED, ON_CONDITION, GroupData, Options
from rmareport.foundation.units import DAY_US, HOUR_US, from_us
from rmareport.results.base import Estimate
from rmareport.results.decisions import BackTest, Forecast, Replacement
from rmareport.stats.inference.bootstrap import SEED
from rmareport.stats.inference.draws import standard_normals
from rmareport.stats.lives import Array, Mask
from rmareport.stats.models.model import LifeModel
from rmareport.stats.policies.forecast import Futures, Items, Upkeep, futures_needed, likely_ages, simulate_futures

BACK_TESTS = 4
WATCH_LIST = pl.Schema(
    {
        "asset_id": pl.Int32(),
        "asset": pl.String(),
        "class": pl.String(),
        "component": pl.String(),
        "count": pl.Int64(),
        "unit": pl.String(),
        "clock": pl.String(),
        "age": pl.Float64(),
        "chance": pl.Float64(),
        "due_in_days": pl.Float64(),
        "due": pl.Datetime("us", "UTC"),
    }
)

Selector = Callable[[GroupData], Mask] | None  # the lives that count as failures, if not just those that failed


def watch_list(data: GroupData, rung: Rung, pm: Replacement, options: Options) -> pl.DataFrame:
    """A hidden item's chance includes that of having failed since it was last seen good."""
    running = data.where("is_running") & (data.column("count") > 0)
    age, pace = data.column("age")[running], data.pace[running]
    model, chance = rung.model(options.config.confidence), np.full(len(age), np.nan)
    if model:
        unseen = np.nan_to_num(data.column("unseen")[running])
        is_ageless = model.family in ("weibull", "exponential") and model.sigma == 1
        good = np.zeros(len(age)) if is_ageless else np.maximum(age - unseen, 0)
        ahead = unseen + pace * options.config.horizon_days * 24
        chance = -np.expm1(model.cumulative_hazard(good) - model.cumulative_hazard(good + ahead))
    kept = pm.current_interval if pm.current_source == "settings" and not pm.current_does_harm else None
    intervals = [pm.interval.value if pm.verdict == "replace" else kept, pm.interval_for_reliability.value]
    days = (min(filter(None, intervals), default=np.nan) - age) / pace / 24
    table = data.lives.filter(running).select("asset_id", "count", asset="tabled_asset")
    table = table.with_columns(
        **{
            name: pl.Series(np.where(np.isfinite(x), x, np.nan)).fill_nan(None)
            for name, x in (("age", age), ("chance", chance), ("due_in_days", days))
        },
        **{
            name: pl.lit(text, pl.String)
            for name, text in (
                ("class", data.class_),
                ("component", data.component),
                ("unit", data.unit),
                ("clock", data.clock),
            )
        },
    )
    due = pl.lit(options.as_of_us, pl.Int64) + (pl.col("due_in_days") * DAY_US).cast(pl.Int64, strict=False)
    return (
        table.with_columns(due=pl.when(pl.col("due_in_days").abs() < 40_000).then(due))
        .select(WATCH_LIST.names())
        .cast(WATCH_LIST)
    )


def forecast(data: GroupData, rung: Rung, options: Options, counts_as_failure: Selector) -> Forecast:
    config, running = options.config, data.where("is_running")
    days, level = config.horizon_days, data.settings.service_level
    if rung.estimated is None or not data.total(running):
        return Forecast(
            horizon_days=days, reason="There is no model." if data.total(running) else "No item is in service."
        )
    if not np.isfinite(data.pace[running]).all():
        return Forecast(horizon_days=days, reason=f"The {data.unit} in a day are unknown.")
    upkeep = _upkeep(data, counts_as_failure)
    hours = np.maximum(days * 24 - _still_down_hours(data, upkeep)[running], 0)
    failures, planned, futures = _predict(data, rung, upkeep, hours, config.confidence)
    # What a repair of a whole asset takes is unknown.
    takes_spares = data.component is not None or not data.is_logged
    assumptions = [
        *(["every suspension in the table is still in service"] if np.isnan(data.column("to_us")).any() else []),
        *(["planned replacement goes on as today"] if upkeep.planned_ages is not None else []),
        *(["removals on condition count as failures"] if counts_as_failure else []),
        *([f"{upkeep.repaired:.0%} of failures are repaired, and take no spare"] if upkeep.repaired else []),
        *(["like parts go on failing together as they have"] if _parts_in_a_failure(data)[0].max() > 1 else []),
        *(["spares cover other unplanned removals too"] if upkeep.mishaps else []),
        *(["failures not yet found are included"] if data.settings.hidden else []),
    ]
    return Forecast(
        horizon_days=days,
        failures=failures,
        planned=planned,
        spares=int(np.quantile(futures.spares, level, method="inverted_cdf")) if takes_spares else None,
        service_level=level,
        reason="; ".join(assumptions) or None,
        back_tests=_back_tests(data, rung, options, counts_as_failure),
    )


def _upkeep(data: GroupData, counts_as_failure: Selector) -> Upkeep:
    practice, exposure, ended_by = current_practice(data), data.column("exposure"), data.column("ended_by")
    is_mishap = (ended_by == INDUCED) | ((ended_by == ON_CONDITION) & (counts_as_failure is None))
    is_hidden, counts_downtime = data.settings.hidden and data.is_logged, data.clock != "meter"  # a meter's pace has it
    return Upkeep(
        planned_ages=practice.ages if practice else None,
        repaired=data.repaired_share(counts_as_failure(data) if counts_as_failure else None),
        renews=not is_hidden or bool(data.inspection_gap_hours),
        mishaps=data.total(is_mishap & data.where("renews") & (exposure > 0)),
        exposure=float(exposure @ data.column("count")),
        failure_hours=(data.failure_work.hours or 0) * counts_downtime,
        planned_hours=(data.planned_work.hours or 0) * counts_downtime,
        inspection_hours=data.inspection_gap_hours if is_hidden else None,
    )


def _still_down_hours(data: GroupData, upkeep: Upkeep) -> Array:
    """An item whose life has yet to begin is down. The waits are spread evenly about a stop's mean rest, E[d²] /
    2E[d]."""
    is_down = (
        data.where("is_running") & (data.column("asset_id") > 0) & (data.column("from_us") == data.column("to_us"))
    )
    longest = (data.failure_work.squared_hours or 0) / upkeep.failure_hours if upkeep.failure_hours else 0
    return is_down * longest * (np.cumsum(is_down) - 0.5) / max(is_down.sum(), 1)


def _predict(
    data: GroupData, rung: Rung, upkeep: Upkeep, hours: Array, confidence: float, *, is_brief: bool = False
) -> tuple[Estimate, Estimate, Futures]:
    """The value is the fitted model's. The bounds come from futures that each have a model of their own."""
    assert rung.estimated
    rng, running = np.random.default_rng(SEED), data.where("is_running")
    model, unseen = rung.estimated(confidence).model if not rung.fit else rung.fit.model, data.column("unseen")[running]
    age, is_unknown = np.maximum(data.column("age")[running] - unseen, 0), np.isnan(data.column("age")[running])
    if is_unknown.any():
        seen = data.column("exposure")[running][is_unknown]
        usual = np.median(age[~is_unknown]) if not is_unknown.all() else 0
        age[is_unknown] = np.maximum(seen, usual) if upkeep.repaired > MOSTLY else likely_ages(model, seen, rng)
    count, pace = data.column("count")[running], data.pace[running]
    items = Items(*(column[count > 0] for column in (age, unseen + pace * hours, count, pace)))
    size = futures_needed(items, model, upkeep) // (2 if is_brief else 1)
    drawn = rung.spread(standard_normals(size), confidence)
    futures = simulate_futures(items, drawn, model, upkeep, rng, 30 if is_brief else 100)
    fitted = LifeModel(model.family, *np.full((size if size > 1000 else size // 2, 2), (model.mu, model.sigma)).T)
    likely = futures if is_brief else simulate_futures(items, fitted, model, upkeep, rng, 100)
    means = [float(np.median(counts) if is_brief else counts.mean()) for counts in likely[:2]]
    if not is_brief and means[0] < 0.5 and upkeep.planned_ages is None:
        # Failures this rare are seldom simulated, and hardly ever repeat: their number is known exactly.
        first = float(
            items.count
            @ -np.expm1(model.cumulative_hazard(items.age) - model.cumulative_hazard(items.age + items.window))
        )
        means[0] = first if first < 0.02 * items.count.sum() else means[0]
    sizes, shares = _parts_in_a_failure(data)
    if sizes.max() > 1:
        further = rng.multinomial(futures[0].astype(np.int64), shares) @ (sizes - 1)
        futures = Futures(futures[0] + further, futures[1], futures.spares + further * (1 - upkeep.repaired))
        means[0] *= float(shares @ sizes)
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    failures, planned = (
        Estimate(value=mean, lower=min(lower, np.floor(mean)), upper=max(upper, np.ceil(mean)))
        for mean, counts in zip(means, futures[:2], strict=True)
        for lower, upper in [np.quantile(counts, tails, method="inverted_cdf").astype(float)]
    )
    return Estimate(upper=failures.upper) if rung.basis == "zero_failure" else failures, planned, futures


def _parts_in_a_failure(data: GroupData) -> tuple[Array, Array]:
    """The numbers of like parts that have failed together, and the share of the failures with each number."""
    failed = data.lives.filter(pl.col("has_failed") & (pl.col("asset_id") > 0)).group_by("asset_id", "to_us").len()
    sizes, counts = np.unique(failed["len"].to_numpy() if failed.height else [1], return_counts=True)
    return sizes.astype(float), counts / counts.sum()


def _back_tests(data: GroupData, rung: Rung, options: Options, counts_as_failure: Selector) -> list[BackTest]:
    """Refit at earlier dates, a horizon apart; in a short log, a fifth of it apart.

    A hidden failure has no date, so cannot be tested.
    """
    began, ended, as_of = data.column("from_us"), data.column("to_us"), options.as_of_us
    if as_of is None or rung.basis == "zero_failure" or data.settings.hidden or np.isnan(began).any():
        return []
    step = int(min(options.config.horizon_days * DAY_US, (as_of - began.min()) / (BACK_TESTS + 1)))
    asset, count = data.column("asset_id"), data.column("count")
    failed = counts_as_failure(data) if counts_as_failure else data.where("has_failed")
    last_seen = data.lives.select(pl.col("to_us").max().over("asset_id")).to_series().to_numpy()
    # In a table each row is an item that nothing renews, and its own failure must not cut its window short.
    last_seen = np.where(asset > 0, last_seen, np.where(failed, as_of, ended))
    tests = []
    for cut in range(as_of - BACK_TESTS * step, as_of, step) if step > HOUR_US else ():
        is_open = (began <= cut) & (ended > cut)
        past = _as_at(data, cut)
        sample = past.sample(counts_as_failure(past) if counts_as_failure else None)
        if not data.total(is_open) or not sample.failures:
            continue
        then = (
            rung
            if rung.basis == "given"
            else climb_ladder(
                sample,
                rung.shape or Shape(),
                "likelihood",
                rung.fit.model.family if rung.fit else "weibull",
                is_published=False,
            )
        )
        if then.estimated is None:
            continue
        hours = (np.minimum(last_seen[is_open], cut + step) - cut) / HOUR_US
        upkeep = replace(_upkeep(past, counts_as_failure), renews=data.is_logged)
        predicted = _predict(past, then, upkeep, hours, options.config.confidence, is_brief=True)[0]
        is_followed = np.where(asset > 0, np.isin(asset, asset[is_open]), is_open)
        actual = int(count[is_followed & failed & (ended > cut) & (ended <= cut + step)].sum())
        held = (predicted.lower or 0) <= actual <= (predicted.upper or 0)
        tests.append(
            BackTest(at=from_us(cut), horizon_days=step / DAY_US, forecast=predicted, actual=actual, held=held)
        )
    return tests


def _as_at(data: GroupData, cut: int) -> GroupData:
    """The lives as a run at `cut` would have found them."""
    began, ended, entry = data.column("from_us"), data.column("to_us"), data.column("entry")
    had_begun, is_open, done = began <= cut, ended > cut, (cut - began) / (ended - began)
    age = entry + (data.column("age") - entry) * done
    then = {
        "age": age,
        "lower": age,
        "upper": np.inf,
        "exposure": data.column("exposure") * done,
        "unseen": 0.0,
        "has_failed": False,
        "ended_by": NOT_ENDED,
    }
    columns = {
        name: data.column(name)
        for name in ("asset_id", "count", "censoring", "renews", "entry", "pace", "from_us", "to_us")
    }
    columns |= {name: np.where(is_open, value, data.column(name)) for name, value in then.items()}
    columns["is_running"] = is_open
    return replace(data, lives=pl.DataFrame({name: column[had_begun] for name, column in columns.items()}))

"""Simulate the failures and replacements of a group's items in service. Forecasts and their back-tests share this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.analysis.decisions.practice import MOSTLY_REPAIRED, Practice
from rmareport.analysis.groups.chosen import ChosenModel
from rmareport.analysis.groups.data import GroupData
from rmareport.results.base import Estimate
from rmareport.stats.inference.draws import SEED
from rmareport.stats.inference.goodness import POOR_FIT, fit_p_value
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, two_sided_tails
from rmareport.stats.policies.forecast import futures_needed, simulate_futures
from rmareport.stats.policies.item_failures import failures_if_renewed
from rmareport.stats.policies.renewals import Futures
from rmareport.stats.policies.upkeep import Items, Upkeep, hazard_between, likely_ages

# In each future, about so many renewals are followed one by one. A back-test is one of several, and so is rougher.
_RENEWALS_FOLLOWED = 100
_RENEWALS_FOLLOWED_ROUGHLY = 30
# A mean needs fewer futures than bounds do. But more futures than this are drawn only where events are rare and cheap.
_MANY_FUTURES = 1000
# Fewer failures than this, among at most this share of the items, are seldom simulated and hardly ever repeat.
_RARE_FAILURES = 0.5
_RARE_SHARE = 0.02
# At a constant rate, B90 is 3.3 times the median. Wear is shown if it is below this in this share of so many draws.
_SPREAD_WITH_WEAR = 3.0
_NEARLY_ALL = 0.95
_FEW_DRAWS = 100
# From so many failures on, the items' figures are scaled to the simulated total. Below, they are the more exact.
_WELL_SIMULATED = 2


class ItemForecasts(NamedTuple):
    """For each row of items in service: its asset, its days in use, and the failures expected of one item's place."""

    asset_id: Array
    days: Array
    expected: Array


@dataclass(frozen=True)
class Prediction:
    failures: Estimate
    planned: Estimate
    futures: Futures
    items: ItemForecasts
    shows_wear: bool

    @property
    def mean_failures(self) -> float:
        """If nothing has ever failed there is no estimate, so the mean of the futures stands in."""
        return float(self.futures.failures.mean()) if self.failures.value is None else self.failures.value


def upkeep_of(data: GroupData, practice: Practice | None, *, counts_on_condition: bool) -> Upkeep:
    """How the group is maintained, as its log and its settings show."""
    other_causes = ("induced",) if counts_on_condition else ("induced", "on_condition")
    exposure = data.column("exposure")
    is_hidden = data.settings.hidden and data.is_logged
    # A meter stands still while its asset is down, so its pace has the downtime in it already.
    loses_time = data.clock != "meter"
    return Upkeep(
        planned_ages=practice.planned_ages if practice else None,
        repaired_share=data.repaired_share(counts_on_condition=counts_on_condition),
        renews=not is_hidden or bool(data.inspection_gap_hours),
        other_removals=data.total(data.ended_by(*other_causes) & data.column("renews") & (exposure > 0)),
        exposure=float(exposure @ data.column("count")),
        failure_hours=(data.failure_work.hours or 0) / data.scheduled_share if loses_time else 0,
        planned_hours=(data.planned_work.hours or 0) / data.scheduled_share if loses_time else 0,
        inspection_hours=data.inspection_gap_hours if is_hidden else None,
    )


def predict(
    data: GroupData, chosen: ChosenModel, upkeep: Upkeep, hours: Array, confidence: float, *, is_rough: bool = False
) -> Prediction:
    """What happens in the next `hours` of each item in service.

    The values are those of the estimated model. The bounds come from futures that each have a model of their own.
    """
    rng = np.random.default_rng(SEED)
    model = chosen.model_or_bound(confidence)
    items = _items_in_service(data, model, upkeep, hours, rng)
    count = futures_needed(items, model, upkeep)
    draws = chosen.draws(count // 2 if is_rough else count)
    if is_rough:
        futures = simulate_futures(items, draws, model, upkeep, rng, _RENEWALS_FOLLOWED_ROUGHLY)
        failures, planned = float(np.median(futures.failures)), float(np.median(futures.planned))
    else:
        futures = simulate_futures(items, draws, model, upkeep, rng, _RENEWALS_FOLLOWED)
        failures, planned = _expected_under(model, items, upkeep, count, rng)

    parts, shares = parts_in_a_failure(data)
    if parts.max() > 1:
        further = rng.multinomial(futures.failures.astype(np.int64), shares) @ (parts - 1)
        spares = futures.spares + further * (1 - upkeep.repaired_share)
        futures = Futures(futures.failures + further, futures.planned, spares)
        failures *= float(shares @ parts)

    bounded_failures = bounded_count(failures, futures.failures, confidence)
    if chosen.basis == "zero_failure":
        bounded_failures = Estimate(upper=bounded_failures.upper)
    return Prediction(
        failures=bounded_failures,
        planned=bounded_count(planned, futures.planned, confidence),
        futures=futures,
        items=_shared_among_items(data, model, upkeep, items, hours, failures or float(futures.failures.mean())),
        shows_wear=chosen.basis == "given" or _shows_wear(data, chosen, model, draws.picked(slice(_FEW_DRAWS))),
    )


def _shows_wear(data: GroupData, chosen: ChosenModel, model: LifeModel, draws: LifeModel) -> bool:
    """Whether the model fits, and in nearly all its draws the later lives lie closer together than chance has them.

    Wear says little of the near future where most of the items in service are of unknown age.
    """
    if 2 * np.isnan(data.column("age")[data.is_running]).sum() > data.is_running.sum():
        return False
    if np.mean(draws.b_life(90) / draws.b_life(50) < _SPREAD_WITH_WEAR) < _NEARLY_ALL:
        return False
    p_value = fit_p_value(chosen.sample.lives, model)
    return p_value is None or p_value >= POOR_FIT


def _shared_among_items(
    data: GroupData, model: LifeModel, upkeep: Upkeep, items: Items, hours: Array, failures: float
) -> ItemForecasts:
    in_service = data.is_in_service
    if upkeep.repaired_share > MOSTLY_REPAIRED:
        expected = hazard_between(model, items.age, items.age + items.window)
    elif not upkeep.renews:
        expected = items.chance_of_failure(model)
    else:
        # The simulation gives an item of unknown age any likely one, which must not decide its place in the list.
        age = np.where(np.isnan(data.column("age")[in_service]), np.nan, items.age)
        planned_age = np.inf if upkeep.planned_ages is None else float(np.median(upkeep.planned_ages))
        expected = np.nan_to_num(failures_if_renewed(model, age, items.window, planned_age))
    if failures >= _WELL_SIMULATED:
        expected = expected * failures / max(float(expected @ items.count), TINY)
    days = hours[in_service[data.is_running]] / 24
    return ItemForecasts(data.column("asset_id")[in_service], days, expected)


def added_up(predictions: Sequence[Prediction], confidence: float) -> Prediction:
    """The prediction for several segments together. Their futures are paired at random, as if independent."""
    if len(predictions) == 1:
        return predictions[0]
    rng = np.random.default_rng(SEED)
    count = max(len(each.futures.failures) for each in predictions)
    totals = np.zeros((3, count))
    failures = planned = 0.0
    for each in predictions:
        futures = each.futures
        order = np.resize(rng.permutation(len(futures.failures)), count)
        totals += [futures.failures[order], futures.planned[order], futures.spares[order]]
        failures += each.mean_failures
        planned += each.planned.value or 0
    together = Futures(*totals)
    return Prediction(
        failures=bounded_count(failures, together.failures, confidence),
        planned=bounded_count(planned, together.planned, confidence),
        futures=together,
        items=ItemForecasts(*map(np.concatenate, zip(*(each.items for each in predictions), strict=True))),
        shows_wear=2 * sum(each.mean_failures for each in predictions if each.shows_wear) > failures,
    )


def _items_in_service(
    data: GroupData, model: LifeModel, upkeep: Upkeep, hours: Array, rng: np.random.Generator
) -> Items:
    """Each item starts from the age at which it was last seen good. One whose age is unknown is given a likely one."""
    running = data.is_running
    unseen = data.column("unseen")[running]
    age = np.maximum(data.column("age")[running] - unseen, 0)
    is_unknown = np.isnan(data.column("age")[running])
    if is_unknown.any():
        at_least = data.column("exposure")[running][is_unknown]
        if upkeep.repaired_share > MOSTLY_REPAIRED:
            usual_age = 0 if is_unknown.all() else np.median(age[~is_unknown])
            age[is_unknown] = np.maximum(at_least, usual_age)
        else:
            age[is_unknown] = likely_ages(model, at_least, rng)
    pace = data.pace[running]
    items = Items(age, unseen + pace * hours, data.column("count")[running], pace)
    return items.picked(items.count > 0)


def _expected_under(
    model: LifeModel, items: Items, upkeep: Upkeep, futures: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The mean numbers of failures and of planned replacements, if the model is exactly right."""
    models = model.repeated(futures if futures > _MANY_FUTURES else futures // 2)
    simulated = simulate_futures(items, models, model, upkeep, rng, _RENEWALS_FOLLOWED)
    failures = float(simulated.failures.mean())
    if failures < _RARE_FAILURES and upkeep.planned_ages is None:
        first_failures = float(items.count @ items.chance_of_failure(model))
        if first_failures < _RARE_SHARE * items.count.sum():
            failures = first_failures
    return failures, float(simulated.planned.mean())


def bounded_count(mean: float, counts: Array, confidence: float) -> Estimate:
    """The bounds are whole numbers, and always take in the mean."""
    places = np.ceil(np.multiply(two_sided_tails(confidence), len(counts))).astype(int) - 1
    lower, upper = np.sort(counts)[places].astype(float)  # This is numpy's "inverted_cdf", in a tenth of the time.
    return Estimate(value=mean, lower=min(lower, np.floor(mean)), upper=max(upper, np.ceil(mean)))


def parts_in_a_failure(data: GroupData) -> tuple[Array, Array]:
    """The numbers of like parts that have failed together, and the share of the failures with each number."""
    is_logged_failure = data.has_failed & data.is_from_log
    # The lives of an asset are in order of place and time, so few groups need more than this look at their neighbours.
    asset, place, ended = (data.column(name)[is_logged_failure] for name in ("asset_id", "place", "to_us"))
    if not ((np.diff(asset) == 0) & (np.diff(ended) == 0)).any():
        return np.ones(1), np.ones(1)
    _, parts_of_each = np.unique(np.c_[asset, place, ended], axis=0, return_counts=True)
    parts, counts = np.unique(parts_of_each, return_counts=True)
    return parts.astype(float), counts / counts.sum()

"""The failures and replacements to come, simulated from the ages that the items have now.

Most items get through the window without being renewed, and are only counted. The others are followed from one renewal
to the next. Repairs do not change an item's age, so their number between renewals is Poisson about the hazard.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.stats.lives import Array, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES

_UNPOOLED, _CELLS = 64, 24  # more items than the first are pooled, into the second or a few times that
_FEWEST_FOLLOWED = 10
_BUDGET = 100_000  # renewals in all the futures together
_MOST_ROUNDS = 1_000  # renewals of one item; the rest of its window is taken to go the same way
_FAILURE, _PLAN, _MISHAP = range(3)  # what renews an item


@dataclass(frozen=True)
class Items:
    """`count` items, each known to be sound at `age`, that will be used for `window` more, at `pace` in each hour."""

    age: Array
    window: Array
    count: Array
    pace: Array


@dataclass(frozen=True)
class Upkeep:
    planned_ages: Array | None = None  # equally likely, in order; infinite for "never"
    repaired: float = 0.0  # the share of failures that leave the item as old as it was
    renews: bool = True  # if not, an item is gone once it fails
    mishaps: int = 0  # the items lost neither to failure nor to the plan, in `exposure`
    exposure: float = 0.0
    failure_hours: float = 0.0  # for which an item is out of use
    planned_hours: float = 0.0
    inspection_hours: float | None = None  # a failure waits for the next of these, counted from the window's start


class Futures(NamedTuple):
    """A count for each future. `spares` are the new items that are put in, for whatever reason."""

    failures: Array
    planned: Array
    spares: Array


@quietly
def futures_needed(items: Items, model: LifeModel, upkeep: Upkeep) -> int:
    chance = np.minimum(_first_failure(items, model, 1 - upkeep.repaired) + _plan(items, upkeep)[2], 1)
    renewals = items.count @ (chance * _renewals_each(items, model, upkeep))
    return int(np.clip(_BUDGET / max(renewals, 1), 250, 2000))


@quietly
def simulate_futures(
    items: Items,
    models: LifeModel,
    typical: LifeModel,
    upkeep: Upkeep,
    rng: np.random.Generator,
    most_renewals: int = 150,
) -> Futures:
    """One future for each of `models`. Beyond `most_renewals` of one cause, a sample is followed and scaled up."""
    cells, futures = _pooled(items, typical, upkeep), len(models.mu)
    column = LifeModel(models.family, models.mu[:, None], models.sigma[:, None])
    so_far = column.cumulative_hazard(cells.age)
    gained = _capped(column.cumulative_hazard(cells.age + cells.window) - so_far)
    mishap_rate = rng.gamma(upkeep.mishaps + 0.5, 1 / upkeep.exposure, futures) if upkeep.mishaps else np.zeros(futures)
    chances = {
        _FAILURE: -np.expm1(-(1 - upkeep.repaired) * gained),
        _PLAN: _plan(cells, upkeep)[2],
        _MISHAP: -np.expm1(-mishap_rate[:, None] * cells.window),
    }
    most = max(
        most_renewals / np.average(_renewals_each(cells, typical, upkeep), weights=cells.count), _FEWEST_FOLLOWED
    )
    simulation = _Simulation(cells, models, upkeep, mishap_rate, so_far, rng)
    calm, totals = np.tile(cells.count.round().astype(np.int64), (futures, 1)), np.zeros((3, futures))
    # Each item falls under the first of these causes that would renew it in the window if the others did not.
    for cause, chance in chances.items():
        if np.any(chance) and (struck := rng.binomial(calm, chance)).any():
            calm -= struck
            followed = _sampled(struck, most, rng)
            totals += _scaled_up(
                simulation.follow(followed, cause, chance), followed.sum(1), struck.sum(1), models, rng
            )
    if upkeep.repaired:
        totals[0] += rng.poisson(_capped((calm * _repairs(gained, cells.window, cells.pace, upkeep)).sum(axis=1)))
    return Futures(*totals.round())


def _capped(expected: Array) -> Array:
    return np.clip(np.nan_to_num(expected, nan=1e9), 0, 1e12)


def _first_failure(items: Items, model: LifeModel, share: float = 1) -> Array:
    return -np.expm1(
        -share * _capped(model.cumulative_hazard(items.age + items.window) - model.cumulative_hazard(items.age))
    )


def _renewals_each(items: Items, model: LifeModel, upkeep: Upkeep) -> Array:
    """Roughly, for an item that has at least one."""
    planned = np.inf if upkeep.planned_ages is None else np.median(upkeep.planned_ages)
    renewing = model.time_at(FAMILIES[model.family].z_at_hazard(np.log(2) / np.float64(1 - upkeep.repaired)))
    return 1 + items.window / np.fmin(renewing, planned)


def _plan(items: Items, upkeep: Upkeep) -> tuple[Array, Array, Array]:
    """Of the planned ages: the first still ahead of each item, the first beyond its window, and the share between.

    An item that is past them all is due now.
    """
    ages = np.array([np.inf]) if upkeep.planned_ages is None else upkeep.planned_ages
    ahead = np.minimum(np.searchsorted(ages, items.age, side="right"), len(ages) - 1)
    beyond = np.searchsorted(ages, items.age + items.window, side="right")
    return ahead, beyond, (beyond - ahead) / (len(ages) - ahead)


def _repairs(hazard: Array, span: Array, pace: Array, upkeep: Upkeep) -> Array:
    """The number expected while an item ages by `span`. It cannot fail while it is down, nor twice unseen."""
    expected = upkeep.repaired * hazard
    if upkeep.inspection_hours:
        looks = np.fmax(span / (upkeep.inspection_hours * pace), 1)
        return -looks * np.expm1(-expected / looks)
    if not upkeep.failure_hours:
        return expected
    # The share of the span that it is up, if it starts so and both failures and repairs come at constant rates.
    mends = span / (upkeep.failure_hours * pace)
    both = expected + mends
    return expected * np.nan_to_num((mends - expected * np.expm1(-both) / both) / both, nan=1)


def _pooled(items: Items, model: LifeModel, upkeep: Upkeep) -> Items:
    """Cells of alike items. None has much of the fleet or of its risk, so that a few old items are not lost."""
    kind = np.round(2 * np.log2(np.maximum(items.window / max(items.window.max(), 1e-300), 2**-10)))
    order = np.lexsort((items.window, items.age, kind))
    items = Items(items.age[order], items.window[order], items.count[order], items.pace[order])
    if len(order) <= _UNPOOLED:
        return items
    chance = _first_failure(items, model)
    risk, grade = items.count * chance, np.floor(np.log2(np.maximum(chance / max(chance.max(), 1e-300), 2**-16)))
    weight = (items.count / items.count.sum() + risk / max(risk.sum(), 1e-300)) / 2
    keys = np.stack([np.floor(_CELLS * (np.cumsum(weight) - weight / 2)), kind[order], grade, _plan(items, upkeep)[2]])
    starts = np.flatnonzero(np.r_[True, np.diff(keys).any(axis=0)])
    count = np.add.reduceat(items.count, starts)
    age, window, pace = (
        np.add.reduceat(items.count * x, starts) / count for x in (items.age, items.window, items.pace)
    )
    return Items(age, window, count, pace)


def _sampled(struck: Array, most: float, rng: np.random.Generator) -> Array:
    """In each future at most about `most` of the items, taken at even steps through the cells."""
    reached = np.cumsum(struck, axis=1)
    share = np.minimum(most / np.maximum(reached[:, -1:], 1), 1)
    return np.diff(np.floor(reached * share + 0.999 * rng.random(share.shape)), prepend=0).astype(np.int64)


def _scaled_up(counts: Array, followed: Array, struck: Array, models: LifeModel, rng: np.random.Generator) -> Array:
    """Scaling up overstates what chance adds, so this keeps the part that the model explains and shrinks the rest."""
    if (followed == struck).all():
        return counts
    each, log_sigma, weight = (
        counts.T / np.maximum(followed, 1)[:, None],
        np.log(models.sigma),
        np.sqrt(followed)[:, None],
    )
    design = np.c_[np.ones(len(struck)), models.mu - models.mu.mean(), log_sigma - log_sigma.mean()]
    explained = design @ np.linalg.lstsq(design * weight, each * weight, rcond=1e-9)[0]
    shrunk = explained + (each - explained) * np.sqrt(followed / np.maximum(struck, 1))[:, None]
    # What the model explains is itself estimated from the sample, and that error counts among millions of items.
    error = np.linalg.norm((each - explained) * weight, axis=0) / np.sqrt(len(struck) * followed.sum())
    return np.maximum((shrunk + error * rng.standard_normal((len(struck), 1))).T * struck, 0)


@dataclass(frozen=True)
class _Simulation:
    cells: Items
    models: LifeModel
    upkeep: Upkeep
    mishap_rate: Array  # in each future
    so_far: Array  # the cumulative hazard, in each future and cell
    rng: np.random.Generator

    def follow(self, followed: Array, cause: int, chance: Array) -> Array:
        """The failures, planned replacements and spares of these items, in each future."""
        cells, upkeep, futures = self.cells, self.upkeep, len(followed)
        future, cell = np.divmod(np.repeat(np.arange(followed.size), followed.ravel()), followed.shape[1])
        age, pace = cells.age[cell], cells.pace[cell]
        left = window = (age + cells.window[cell]) - age
        fails, due, mishap = self._first_ends(
            future, cell, cause, np.broadcast_to(chance, followed.shape)[future, cell]
        )
        totals, repairs, whole = np.zeros((3, futures)), np.zeros(futures), np.bincount(future, window, futures)
        for _ in range(_MOST_ROUNDS if upkeep.renews else 1):
            end = np.minimum(np.minimum(fails, due), mishap)
            if upkeep.repaired:
                models, span = self._of(future), np.minimum(end - age, left)
                hazard = _capped(models.cumulative_hazard(age + span) - models.cumulative_hazard(age))
                repairs += np.bincount(future, _repairs(hazard, span, pace, upkeep), futures)
            left = left - (end - age)
            has_failed = (left >= 0) & (fails == end)
            is_planned = (left >= 0) & ~has_failed & (due == end)
            if upkeep.inspection_hours:
                step, elapsed = upkeep.inspection_hours * pace, window - left
                unseen = np.fmin((np.floor(elapsed / step + 1e-9) + 1) * step - elapsed, due - end)
                left = np.where(has_failed, left - unseen, left)
            totals += [np.bincount(future[which], minlength=futures) for which in (has_failed, is_planned, left >= 0)]
            if upkeep.failure_hours or upkeep.planned_hours:
                left = left - pace * np.where(is_planned, upkeep.planned_hours, upkeep.failure_hours)
            future, pace, window, left = (column[left > 0] for column in (future, pace, window, left))
            if not len(left):
                break
            age = np.zeros(len(left))
            fails, mishap = (
                self._failing(future, 0, self.rng.standard_exponential(len(left))),
                self._mishaps(future, age),
            )
            due = np.inf if upkeep.planned_ages is None else self.rng.choice(upkeep.planned_ages, len(left))
        totals[0] += self.rng.poisson(_capped(repairs))
        if not (upkeep.renews and len(left)):
            return totals
        return totals * np.nan_to_num(whole / np.maximum(whole - np.bincount(future, left, futures), 1e-9 * whole))

    def _first_ends(self, future: Array, cell: Array, cause: int, chance: Array) -> tuple[Values, Values, Values]:
        """The ages at which failure, the plan and a mishap would end each present item's life, given its `cause`."""
        age, ages = self.cells.age[cell], self.upkeep.planned_ages
        end, within = age + self.cells.window[cell], -np.log1p(-self.rng.random(len(cell)) * chance)
        if cause == _MISHAP:
            return np.inf, np.inf, np.minimum(age + within / self.mishap_rate[future], end)
        due: Values = np.inf
        if ages is not None:
            ahead, beyond, _ = _plan(self.cells, self.upkeep)
            last = beyond[cell] if cause == _PLAN else len(ages)
            due = np.maximum(ages[self.rng.integers(ahead[cell], last)], age)
        if cause == _PLAN:
            return np.inf, due, self._mishaps(future, age)
        fails = np.fmax(np.fmin(self._failing(future, self.so_far[future, cell], within), end), age)
        return fails, due, self._mishaps(future, age)

    def _of(self, future: Array) -> LifeModel:
        return LifeModel(self.models.family, self.models.mu[future], self.models.sigma[future])

    def _failing(self, future: Array, so_far: Values, luck: Array) -> Values:
        """The age at the next failure that renews. `luck` is the hazard of such failures that the item outlasts."""
        if self.upkeep.repaired == 1:
            return np.inf
        hazard = so_far + luck / (1 - self.upkeep.repaired)
        return self._of(future).time_at(FAMILIES[self.models.family].z_at_hazard(hazard))

    def _mishaps(self, future: Array, age: Array) -> Values:
        return (
            age + self.rng.standard_exponential(len(age)) / self.mishap_rate[future] if self.upkeep.mishaps else np.inf
        )


@quietly
def likely_ages(model: LifeModel, at_least: Array, rng: np.random.Generator) -> Array:
    """Ages for items known only to be older than `at_least`. After many renewals, age has a density like R."""
    grid = np.r_[0, np.geomspace(model.b_life(0.01), max(model.b_life(99.99), 2 * at_least.max()), 400)]
    surviving = model.reliability(grid)
    below = np.r_[0, np.cumsum(np.diff(grid) * (surviving[1:] + surviving[:-1]) / 2)]
    start, strata = np.interp(at_least, grid, below), (rng.permutation(len(at_least)) + 0.5) / len(at_least)
    return np.maximum(np.interp(start + strata * (below[-1] - start), below, grid), at_least)

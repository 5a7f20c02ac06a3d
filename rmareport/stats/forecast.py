"""The failures and planned replacements to come, simulated from the ages that the items have now."""

from dataclasses import dataclass

import numpy as np

from rmareport.stats.families import FAMILIES
from rmareport.stats.lives import Array, Values
from rmareport.stats.model import LifeModel, quietly

_MOST_CELLS = 150
_MOST_EVENTS = 300  # in one simulated future; a larger fleet is thinned, and scaled up again
_BUDGET = 100_000  # events in all the futures together
_MOST_ROUNDS = 5_000


@dataclass(frozen=True)
class Items:
    """`count` items, each known to be sound at `age`, that will be used for `window` more."""

    age: Array
    window: Array
    count: Array


@dataclass(frozen=True)
class Upkeep:
    planned_ages: Array | None = None  # equally likely; infinite for "never"
    minimal_repair: bool = False
    renews: bool = True  # if not, an item is gone once it fails


@quietly
def futures_needed(items: Items, model: LifeModel, upkeep: Upkeep) -> int:
    return int(np.clip(_BUDGET / max(_rough_events(items, model, upkeep), 1), 250, 2000))


def _rough_events(items: Items, model: LifeModel, upkeep: Upkeep) -> float:
    first = -np.expm1(model.cumulative_hazard(items.age) - model.cumulative_hazard(items.age + items.window))
    shortest = np.inf if upkeep.planned_ages is None else np.median(upkeep.planned_ages)
    return float(items.count @ (np.nan_to_num(first, nan=1) + items.window / min(float(model.median()), shortest)))


@quietly
def simulate_futures(
    items: Items, models: LifeModel, typical: LifeModel, upkeep: Upkeep, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The number of failures and of planned replacements, in one future for each of `models`."""
    share = 1.0 if upkeep.minimal_repair else min(1.0, _MOST_EVENTS / max(_rough_events(items, typical, upkeep), 1))
    cells = _pooled(items, share)
    share = cells.count.sum() / items.count.sum()
    due = _next_planned(cells.age, upkeep.planned_ages, rng)
    counts = (_repaired if upkeep.minimal_repair else _renewed)(cells, due, models, upkeep, rng)
    if share > 0.999:
        return counts
    # Scaling up overstates what chance adds, so keep the part that the model explains and shrink the rest.
    log_sigma = np.log(models.sigma)
    design = np.c_[np.ones(len(models.mu)), models.mu - models.mu.mean(), log_sigma - log_sigma.mean()]
    explained = design @ np.linalg.lstsq(design, np.transpose(counts), rcond=1e-9)[0]
    failures, planned = np.maximum(
        np.round((explained + (np.transpose(counts) - explained) * np.sqrt(share)) / share), 0
    ).T
    return failures, planned


def _pooled(items: Items, share: float) -> Items:
    """A `share` of the items, evenly over their ages, in a bounded number of cells."""
    order = np.lexsort((items.window, items.age))
    age, window, count = items.age[order], items.window[order], items.count[order]
    if len(age) <= _MOST_CELLS and share == 1:
        return Items(age, window, count)
    kept = max(round(count.sum() * share), 1)
    cells = min(kept, _MOST_CELLS)
    middles = np.searchsorted(np.cumsum(count), (np.arange(cells) + 0.5) / cells * count.sum())
    windows = window[middles] * np.average(window, weights=count) / max(window[middles].mean(), 1e-300)
    return Items(age[middles], windows, np.diff(np.round(np.linspace(0, kept, cells + 1))))


def _next_planned(age: Array, planned_ages: Array | None, rng: np.random.Generator) -> Array:
    """One of the planned ages still ahead of each item. An item that is past them all is due now."""
    if planned_ages is None:
        return np.full(len(age), np.inf)
    ahead = np.searchsorted(planned_ages, age, side="right")
    chosen = ahead + (rng.random(len(age)) * (len(planned_ages) - ahead)).astype(int)
    return np.maximum(planned_ages[np.minimum(chosen, len(planned_ages) - 1)], age)


def _repaired(
    cells: Items, due: Array, models: LifeModel, upkeep: Upkeep, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Failures do not move the plan, so their number is Poisson about the hazard that the plan runs through."""
    column = LifeModel(models.family, models.mu[:, None], models.sigma[:, None])
    end = cells.age + cells.window
    expected = column.cumulative_hazard(np.minimum(end, due)) - column.cumulative_hazard(cells.age)
    planned = 0.0
    if upkeep.planned_ages is not None:
        period = float(np.mean(upkeep.planned_ages))
        cycles, rest = np.divmod(np.maximum(end - due, 0), period)
        expected += cycles * column.cumulative_hazard(period) + column.cumulative_hazard(rest)
        planned = cells.count @ (cycles + (due <= end))
    return rng.poisson(np.minimum(np.nan_to_num(expected @ cells.count, nan=1e9), 1e12)), np.full(
        len(models.mu), planned
    )


def _renewed(
    cells: Items, due: Array, models: LifeModel, upkeep: Upkeep, rng: np.random.Generator
) -> tuple[Array, Array]:
    futures, z_at_hazard = len(models.mu), FAMILIES[models.family].z_at_hazard
    column = LifeModel(models.family, models.mu[:, None], models.sigma[:, None])
    end = cells.age + cells.window
    so_far = column.cumulative_hazard(cells.age)
    chance = np.nan_to_num(-np.expm1(so_far - column.cumulative_hazard(np.minimum(end, due))), nan=1)
    failed = rng.binomial(cells.count.astype(np.int64), np.clip(chance, 0, 1))
    replaced = (cells.count.astype(np.int64) - failed) * (due <= end)
    failures, planned = failed.sum(axis=1), replaced.sum(axis=1)
    if not upkeep.renews:
        return failures, planned

    def each(counts: Array) -> tuple[Values, Values]:
        return np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(end))

    def age_at(future: Array, hazard: Array) -> Array:
        return np.exp(models.mu[future] + models.sigma[future] * z_at_hazard(hazard))

    (future, cell), (planned_future, planned_cell) = each(failed), each(replaced)
    failed_at = age_at(future, so_far[future, cell] - np.log1p(-rng.random(len(cell)) * chance[future, cell]))
    left = np.r_[end[cell] - np.fmin(failed_at, end[cell]), (end - due)[planned_cell]]
    future = np.r_[future, planned_future]
    for _ in range(_MOST_ROUNDS):  # each round gives every place that has time left a new item
        if not len(left):
            break
        life = age_at(future, rng.standard_exponential(len(left)))
        limit = np.inf if upkeep.planned_ages is None else rng.choice(upkeep.planned_ages, len(left))
        left = left - np.minimum(life, limit)
        failures += np.bincount(future[(left >= 0) & (life <= limit)], minlength=futures)
        planned += np.bincount(future[(left >= 0) & (life > limit)], minlength=futures)
        future, left = future[left > 0], left[left > 0]
    return failures, planned


@quietly
def likely_ages(model: LifeModel, at_least: Array, rng: np.random.Generator) -> Array:
    """Ages for items known only to be older than `at_least`. After many renewals, age has a density like R."""
    grid = np.r_[0, np.geomspace(model.b_life(0.01), max(model.b_life(99.99), 2 * at_least.max()), 400)]
    surviving = model.reliability(grid)
    below = np.r_[0, np.cumsum(np.diff(grid) * (surviving[1:] + surviving[:-1]) / 2)]
    start, strata = np.interp(at_least, grid, below), (rng.permutation(len(at_least)) + 0.5) / len(at_least)
    return np.maximum(np.interp(start + strata * (below[-1] - start), below, grid), at_least)

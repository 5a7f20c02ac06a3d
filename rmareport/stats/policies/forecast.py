"""The failures and replacements to come, simulated from the ages that the items have now.

Most items get through the window without being renewed, and are only counted. The others are followed from one renewal
to the next. Repairs do not change an item's age, so their number between renewals is Poisson about the hazard.
"""

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import TINY, Array, ignoring_float_warnings, require_finite
from rmareport.stats.policies.renewals import Cause, Futures, RenewalSimulation
from rmareport.stats.policies.upkeep import Items, Upkeep, capped

# All the futures together may hold about this many renewals. That bounds the time which one group can take.
_RENEWAL_BUDGET = 100_000
_FEWEST_FUTURES = 250
_MOST_FUTURES = 2000
_FEWEST_FOLLOWED = 10
# With more rows of items than the first of these, they are pooled into about as many cells as the second.
_MOST_UNPOOLED = 64
_CELLS = 24
# Items whose window, or whose chance of failing, is below this share of the largest are all alike for pooling.
_NEGLIGIBLE_WINDOW = 2**-10
_NEGLIGIBLE_CHANCE = 2**-16
# A parameter that varies this little among the futures, beside the others, explains nothing.
_CONSTANT_PARAMETER = 1e-9


@ignoring_float_warnings
def futures_needed(items: Items, model: LifeModel, upkeep: Upkeep) -> int:
    """As many futures as the budget allows."""
    chance_of_renewal = items.chance_of_failure(model, 1 - upkeep.repaired_share) + upkeep.plan_ahead(items).chance
    renewals = items.count @ (np.minimum(chance_of_renewal, 1) * _renewals_if_any(items, model, upkeep))
    futures = np.clip(_RENEWAL_BUDGET / max(renewals, 1), _FEWEST_FUTURES, _MOST_FUTURES)
    require_finite(futures, "the number of renewals")
    return int(futures)


@ignoring_float_warnings
def simulate_futures(
    items: Items,
    models: LifeModel,
    typical: LifeModel,
    upkeep: Upkeep,
    rng: np.random.Generator,
    most_renewals: int = 150,
) -> Futures:
    """One future for each of `models`. Beyond `most_renewals` of one cause, a sample is followed and scaled up."""
    cells = _pooled(items, typical, upkeep)
    by_cell = models.with_axis()
    hazard_so_far = by_cell.cumulative_hazard(cells.age)
    hazard_in_window = capped(by_cell.cumulative_hazard(cells.age + cells.window) - hazard_so_far)
    removal_rates = _removal_rates(upkeep, models.model_count, rng)
    chances = {
        Cause.FAILURE: -np.expm1(-(1 - upkeep.repaired_share) * hazard_in_window),
        Cause.PLAN: upkeep.plan_ahead(cells).chance,
        Cause.OTHER_REMOVAL: -np.expm1(-removal_rates[:, None] * cells.window),
    }
    renewals_each = np.average(_renewals_if_any(cells, typical, upkeep), weights=cells.count)
    most_followed = max(most_renewals / renewals_each, _FEWEST_FOLLOWED)
    require_finite(most_followed, "the number of renewals")
    simulation = RenewalSimulation(cells, models, removal_rates, hazard_so_far, upkeep, rng)

    # Each item falls under the first of the causes that would renew it within the window if the others did not.
    never_renewed = np.tile(cells.count.round().astype(np.int64), (models.model_count, 1))
    totals = np.zeros((len(Futures._fields), models.model_count))
    for cause, chance in chances.items():
        if np.any(chance) and (renewed := rng.binomial(never_renewed, chance)).any():
            never_renewed -= renewed
            followed = _systematic_sample(renewed, most_followed, rng)
            counts = simulation.follow(followed, cause, chance)
            totals += _scaled_up(counts, followed.sum(axis=1), renewed.sum(axis=1), models, rng)
    if upkeep.repaired_share:
        repairs = never_renewed * upkeep.expected_repairs(hazard_in_window, cells.window, cells.pace)
        totals[0] += rng.poisson(capped(repairs.sum(axis=1)))
    return Futures(*totals.round())


def _removal_rates(upkeep: Upkeep, futures: int, rng: np.random.Generator) -> Array:
    """A rate of other removals for each future, from Jeffreys' posterior."""
    if not upkeep.other_removals:
        return np.zeros(futures)
    return rng.gamma(upkeep.other_removals + 0.5, 1 / upkeep.exposure, futures)


def _renewals_if_any(items: Items, model: LifeModel, upkeep: Upkeep) -> Array:
    """Roughly how many renewals an item has within its window, if it has one at all."""
    planned_life = np.inf if upkeep.planned_ages is None else np.median(upkeep.planned_ages)
    median_until_renewing_failure = model.age_at_hazard(np.log(2) / np.float64(1 - upkeep.repaired_share))
    return 1 + items.window / np.fmin(median_until_renewing_failure, planned_life)


def _pooled(items: Items, model: LifeModel, upkeep: Upkeep) -> Items:
    """Cells of alike items. None has much of the fleet or of its risk, so that a few old items are not lost."""
    window_class = np.round(2 * _doublings_below_largest(items.window, _NEGLIGIBLE_WINDOW))
    order = np.lexsort((items.window, items.age, window_class))
    items = items.picked(order)
    if len(order) <= _MOST_UNPOOLED:
        return items
    chance = items.chance_of_failure(model)
    chance_class = np.floor(_doublings_below_largest(chance, _NEGLIGIBLE_CHANCE))
    risk = items.count * chance
    weight = (items.count / items.count.sum() + risk / max(risk.sum(), TINY)) / 2
    weight_class = np.floor(_CELLS * (np.cumsum(weight) - weight / 2))
    classes = np.stack([weight_class, window_class[order], chance_class, upkeep.plan_ahead(items).chance])
    starts = np.flatnonzero(np.r_[True, np.diff(classes).any(axis=0)])
    count = np.add.reduceat(items.count, starts)

    def mean_in_cell(values: Array) -> Array:
        return np.add.reduceat(items.count * values, starts) / count

    return Items(mean_in_cell(items.age), mean_in_cell(items.window), count, mean_in_cell(items.pace))


def _doublings_below_largest(values: Array, negligible: float) -> Array:
    return np.log2(np.maximum(values / max(values.max(), TINY), negligible))


def _systematic_sample(renewed: Array, most: float, rng: np.random.Generator) -> Array:
    """In each future at most about `most` of the items, taken at even steps through the cells."""
    running_total = np.cumsum(renewed, axis=1)
    share = np.minimum(most / np.maximum(running_total[:, -1:], 1), 1)
    random_start = 0.999 * rng.random(share.shape)  # It stays below 1 even after rounding.
    return np.diff(np.floor(running_total * share + random_start), prepend=0).astype(np.int64)


def _scaled_up(counts: Array, followed: Array, renewed: Array, models: LifeModel, rng: np.random.Generator) -> Array:
    """The counts of all the `renewed` items, from those of the `followed`.

    Plain scaling would overstate what chance adds. So a regression on the parameters finds the part that each future's
    model explains, which is kept, and the rest is shrunk to what it would be among all the items.
    """
    if (followed == renewed).all():
        return counts
    for_each_item = counts.T / np.maximum(followed, 1)[:, None]
    weight = np.sqrt(followed)[:, None]
    parameters = (models.mu, np.log(models.sigma), *models.further)
    design = np.column_stack([np.ones(len(renewed)), *(values - values.mean() for values in parameters)])
    explained = design @ np.linalg.lstsq(design * weight, for_each_item * weight, rcond=_CONSTANT_PARAMETER)[0]
    by_chance = for_each_item - explained
    shrunk = explained + by_chance * np.sqrt(followed / np.maximum(renewed, 1))[:, None]
    # What the model explains is itself estimated from the sample, and that error counts among millions of items.
    error = np.linalg.norm(by_chance * weight, axis=0) / np.sqrt(len(renewed) * followed.sum())
    return np.maximum((shrunk + error * rng.standard_normal((len(renewed), 1))).T * renewed, 0)

"""The items in service and the way in which they are maintained, which is what a forecast starts from."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.stats.inference.draws import stratified_shares
from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Values, ignoring_float_warnings, require_finite

# A hazard that has overflowed counts as the first of these. numpy draws no Poisson number far above the second.
_OVERFLOWED_HAZARD = 1e9
_MOST_EXPECTED = 1e12
# Unknown ages are drawn from a grid of this many points, between the ages by which these percentages have failed.
_AGE_GRID_POINTS = 400
_FIRST_PERCENT = 0.01
_LAST_PERCENT = 99.99


@dataclass(frozen=True)
class Items:
    """Each row is `count` items, known to work at `age`, that will age by `window` more, at `pace` in an hour."""

    age: Array
    window: Array
    count: Array
    pace: Array

    def picked(self, index: Array) -> "Items":
        return Items(self.age[index], self.window[index], self.count[index], self.pace[index])

    def chance_of_failure(self, model: LifeModel, share_counted: float = 1) -> Array:
        """The chance of a failure within the window, where only a share of the failures count."""
        return -np.expm1(-share_counted * hazard_between(model, self.age, self.age + self.window))


class PlanAhead(NamedTuple):
    """For each item, the planned ages from index `first` up to `beyond` fall within its window."""

    first: Array
    beyond: Array
    chance: Array  # This is the chance that the item's own planned age is among them.


@dataclass(frozen=True)
class Upkeep:
    planned_ages: Array | None = None  # These are equally likely, and in order. An infinite one means never.
    repaired_share: float = 0.0  # This share of the failures leaves the item as old as it was.
    renews: bool = True  # If it does not, an item is gone once it has failed.
    other_removals: int = 0  # So many items were lost neither to a failure nor to the plan, in the time `exposure`.
    exposure: float = 0.0
    failure_hours: float = 0.0  # An item is out of use for so long after a failure...
    planned_hours: float = 0.0  # ...and for so long after a planned replacement.
    inspection_hours: float | None = None  # A failure waits for the next inspection, counted from the window's start.

    def plan_ahead(self, items: Items) -> PlanAhead:
        """An item that is past all the planned ages is due now."""
        ages = np.array([np.inf]) if self.planned_ages is None else self.planned_ages
        first = np.minimum(np.searchsorted(ages, items.age, side="right"), len(ages) - 1)
        beyond = np.searchsorted(ages, items.age + items.window, side="right")
        return PlanAhead(first, beyond, (beyond - first) / (len(ages) - first))

    def expected_repairs(self, hazard: Array, ageing: Array, pace: Array) -> Array:
        """The number while an item ages by so much. It cannot fail while it is down, nor twice between inspections."""
        if_always_up = self.repaired_share * hazard
        if self.inspection_hours:
            inspections = np.fmax(ageing / (self.inspection_hours * pace), 1)
            return -inspections * np.expm1(-if_always_up / inspections)
        if not self.failure_hours:
            return if_always_up
        # The item starts up, and both failures and the ends of repairs are taken to come at constant rates.
        repairs_that_fit = ageing / (self.failure_hours * pace)
        both = if_always_up + repairs_that_fit
        share_up = (repairs_that_fit - if_always_up * np.expm1(-both) / both) / both
        return if_always_up * np.nan_to_num(share_up, nan=1)


def capped(expected: Values) -> Array:
    return np.where(np.isnan(expected), _OVERFLOWED_HAZARD, np.minimum(np.maximum(expected, 0), _MOST_EXPECTED))


def hazard_between(model: LifeModel, start: Values, end: Values) -> Array:
    return capped(model.cumulative_hazard(end) - model.cumulative_hazard(start))


@ignoring_float_warnings
def likely_ages(model: LifeModel, at_least: Array, rng: np.random.Generator) -> Array:
    """Ages for items that are known only to be older than `at_least`. After many renewals, age has a density like R."""
    youngest, last_failures = model.span_of_failures(_FIRST_PERCENT, _LAST_PERCENT)
    oldest = max(last_failures, 2 * at_least.max())
    require_finite(np.log([youngest, oldest]), "the spread of the model's ages")
    grid = np.r_[0, np.geomspace(youngest, oldest, _AGE_GRID_POINTS)]
    surviving = model.reliability(grid)
    area = np.r_[0, np.cumsum(np.diff(grid) * (surviving[1:] + surviving[:-1]) / 2)]
    passed = np.interp(at_least, grid, area)
    drawn = passed + stratified_shares(len(at_least), rng) * (area[-1] - passed)
    return np.maximum(np.interp(drawn, area, grid), at_least)

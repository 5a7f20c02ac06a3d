"""Follow single items from one renewal to the next, through many simulated futures at once."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import Array, Mask, Values
from rmareport.stats.policies.upkeep import Items, Upkeep, capped, hazard_between

# One item is followed through at most this many renewals. The rest of its window is taken to go the same way.
_MOST_RENEWALS = 1_000
_LEAST_SHARE_FOLLOWED = 1e-9
# A failure within rounding of an inspection comes just after it.
_AT_INSPECTION = 1e-9


class Cause(Enum):
    """What ends an item's life and has it renewed."""

    FAILURE = auto()
    PLAN = auto()
    OTHER_REMOVAL = auto()


class Futures(NamedTuple):
    """A count for each future. The `spares` are the new items that are put in, for whatever reason."""

    failures: Array
    planned: Array
    spares: Array


class _Endings(NamedTuple):
    """The age at which each cause would end each item's life, if no other came first."""

    failure: Values
    plan: Values
    other_removal: Values


@dataclass(frozen=True)
class _Followed:
    """The items that are being followed, of all futures together."""

    future: Array
    age: Array
    pace: Array
    window: Array
    window_left: Array

    def renewed(self, window_left: Array) -> "_Followed":
        """New items in the place of these, wherever some of the window is left."""
        goes_on = window_left > 0
        age = np.zeros(goes_on.sum())
        return _Followed(self.future[goes_on], age, self.pace[goes_on], self.window[goes_on], window_left[goes_on])


@dataclass(frozen=True)
class RenewalSimulation:
    cells: Items
    models: LifeModel  # There is a model for each future...
    removal_rates: Array  # ...and a rate of other removals.
    hazard_so_far: Array  # This has a row for each future, and a column for each cell.
    upkeep: Upkeep
    rng: np.random.Generator

    def follow(self, counts: Array, cause: Cause, chance: Array) -> Array:
        """The three rows of Futures, for `counts` items of each future and cell.

        They are known to meet the `cause` within their window, of which they had this `chance`.
        """
        future, cell = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
        age = self.cells.age[cell]
        # Rounding must not put the end of the window before an ending that was drawn to lie at it.
        window = (age + self.cells.window[cell]) - age
        items = _Followed(future, age, self.cells.pace[cell], window, window)
        endings = self._first_endings(future, cell, cause, np.broadcast_to(chance, counts.shape)[future, cell])

        whole_window = self._sum_by_future(items, window)
        totals = np.zeros((len(Futures._fields), len(counts)))
        repairs = np.zeros(len(counts))
        for _ in range(_MOST_RENEWALS if self.upkeep.renews else 1):
            end = np.minimum(np.minimum(endings.failure, endings.plan), endings.other_removal)
            if self.upkeep.repaired_share:
                repairs += self._expected_repairs(items, end)
            counted, items = self._end_lives(items, endings, end)
            totals += counted
            if not len(items.future):
                break
            endings = self._endings_of_new(items)
        totals[0] += self.rng.poisson(capped(repairs))
        if not (self.upkeep.renews and len(items.future)):
            return totals
        followed = whole_window - self._sum_by_future(items, items.window_left)
        return totals * np.nan_to_num(whole_window / np.maximum(followed, _LEAST_SHARE_FOLLOWED * whole_window))

    def _end_lives(self, items: _Followed, endings: _Endings, end: Array) -> tuple[Futures, _Followed]:
        """Count the lives that end within their window, and give the items that take their places."""
        upkeep = self.upkeep
        left = items.window_left - (end - items.age)
        has_failed = (left >= 0) & (endings.failure == end)
        is_planned = (left >= 0) & ~has_failed & (endings.plan == end)
        if upkeep.inspection_hours:
            step = upkeep.inspection_hours * items.pace
            elapsed = items.window - left
            until_inspection = (np.floor(elapsed / step + _AT_INSPECTION) + 1) * step - elapsed
            left = np.where(has_failed, left - np.fmin(until_inspection, endings.plan - end), left)
        counted = Futures(*(self._count_by_future(items, which) for which in (has_failed, is_planned, left >= 0)))
        if upkeep.failure_hours or upkeep.planned_hours:
            left = left - items.pace * np.where(is_planned, upkeep.planned_hours, upkeep.failure_hours)
        return counted, items.renewed(left)

    def _expected_repairs(self, items: _Followed, end: Array) -> Array:
        ageing = np.minimum(end - items.age, items.window_left)
        hazard = hazard_between(self.models.picked(items.future), items.age, items.age + ageing)
        return self._sum_by_future(items, self.upkeep.expected_repairs(hazard, ageing, items.pace))

    def _first_endings(self, future: Array, cell: Array, cause: Cause, chance: Array) -> _Endings:
        """The endings of the present lives. The `cause` strikes within the window, and no earlier-listed cause does."""
        age = self.cells.age[cell]
        window_end = age + self.cells.window[cell]
        hazard_until_cause = -np.log1p(-self.rng.random(len(cell)) * chance)
        if cause is Cause.OTHER_REMOVAL:
            removal = np.minimum(age + hazard_until_cause / self.removal_rates[future], window_end)
            return _Endings(np.inf, np.inf, removal)
        plan = self._present_planned_ages(cell, is_within_window=cause is Cause.PLAN)
        if cause is Cause.PLAN:
            return _Endings(np.inf, plan, self._removal_ages(future, age))
        failure = self._failure_ages(future, self.hazard_so_far[future, cell], hazard_until_cause)
        return _Endings(np.fmax(np.fmin(failure, window_end), age), plan, self._removal_ages(future, age))

    def _endings_of_new(self, items: _Followed) -> _Endings:
        count = len(items.future)
        failure = self._failure_ages(items.future, 0, self.rng.standard_exponential(count))
        removal = self._removal_ages(items.future, items.age)
        plan = np.inf if self.upkeep.planned_ages is None else self.rng.choice(self.upkeep.planned_ages, count)
        return _Endings(failure, plan, removal)

    def _present_planned_ages(self, cell: Array, *, is_within_window: bool) -> Values:
        planned_ages = self.upkeep.planned_ages
        if planned_ages is None:
            return np.inf
        ahead = self.upkeep.plan_ahead(self.cells)
        beyond = ahead.beyond[cell] if is_within_window else len(planned_ages)
        return np.maximum(planned_ages[self.rng.integers(ahead.first[cell], beyond)], self.cells.age[cell])

    def _failure_ages(self, future: Array, hazard_so_far: Values, hazard_outlasted: Array) -> Values:
        """The age at the next failure that renews the item, which outlasts so much of the hazard of such failures."""
        if self.upkeep.repaired_share == 1:
            return np.inf
        hazard = hazard_so_far + hazard_outlasted / (1 - self.upkeep.repaired_share)
        return self.models.picked(future).age_at_hazard(hazard)

    def _removal_ages(self, future: Array, age: Array) -> Values:
        if not self.upkeep.other_removals:
            return np.inf
        return age + self.rng.standard_exponential(len(age)) / self.removal_rates[future]

    def _sum_by_future(self, items: _Followed, values: Array) -> Array:
        return np.bincount(items.future, values, self.models.model_count)

    def _count_by_future(self, items: _Followed, which: Mask) -> Array:
        return np.bincount(items.future[which], minlength=self.models.model_count)

"""What it costs to replace an item at a planned age T, and the age that costs least.

With a planned cost Cp and a failure cost Cu, the cost for each unit of age is:

    Renewed at each failure:     (Cp·R(T) + Cu·(1 − R(T))) / ∫₀ᵀ R
    Repaired as old each time:   (Cp + Cu·H(T)) / T
    A share q of them renewed:   as the first, with R^q for R and Cu / q for Cu (Brown and Proschan's model)

With continuous discounting at δ, each cost and each moment of service is weighted by e^(−δt), and the result is the
constant rate with the same present value.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, Array, Mask, Values, gauss_legendre, ignoring_float_warnings, require_finite

# A planned age must save this share of the cost of running to failure. Less is not worth a plan.
REAL_SAVING = 0.01
# An age that costs no more than this share above the best is about as good.
NEAR_BEST_MARGIN = 0.05

_NODES, _WEIGHTS = gauss_legendre(96)
# Integrals run between these cumulative hazards. Outside them lies about one part in 10¹⁴ of the lives.
_NEGLIGIBLE_HAZARD = 1e-14
_CERTAIN_HAZARD = 32.0
# The best age is sought between these cumulative hazards, which lie safely inside those above.
_SEARCHED_HAZARDS = (1e-11, 25)
# A compound model is integrated in panels, which end where a part reaches these hazards, and at these times 1 / δ.
_PANEL_HAZARDS = np.array([_NEGLIGIBLE_HAZARD, 1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.2, 0.5, 1, 2, 4, 8, 16, _CERTAIN_HAZARD])
_PANEL_DISCOUNTS = np.array([1, 4, 12, 40])
_PANEL_NODES, _PANEL_WEIGHTS = gauss_legendre(6)
# Its cost may have two dips, so the first grid of a search has this many points for each part.
_POINTS_FOR_A_PART = 80
# An item that is only ever repaired is followed for this many repairs. But if its hazard falls to 0 in the end, then
# repairing for ever would seem to be free, so only the first few are priced.
_REPAIRS_FOLLOWED = 1e6
_REPAIRS_PRICED = 10.0
# Beyond this many times 1 / δ, discounting leaves less than rounding of any cost.
_DISCOUNTED_AWAY = 40
# A search takes the best point of a grid, and closes in on it with finer ones. That gives about six digits.
_FIRST_GRID_POINTS = 40
_FINER_GRID_POINTS = 11
_GRID_ROUNDS = 4
# The ages that cost nearly the least are sought from this fraction of the best age up to this multiple of it.
_EARLIEST_NEAR_BEST = 1e-4
_LATEST_NEAR_BEST = 1e3
_NEAR_BEST_GRID_POINTS = 24


class Cycle(NamedTuple):
    """What is expected from one renewal to the next."""

    planned_cost: Values
    corrective_cost: Values
    length: Values

    @property
    def cost_rate(self) -> Values:
        return (self.planned_cost + self.corrective_cost) / self.length


class Optimum(NamedTuple):
    """The best age and its cost rate, for each of a row of models. The age is infinite if none gives a real saving."""

    age: Array
    cost_rate: Array


@dataclass(frozen=True)
class Policy:
    """The costs, and what happens at a failure. The methods take one model, or many at once."""

    planned_cost: float
    failure_cost: float
    discount: float = 0.0  # This is δ, for each unit of age.
    repaired_share: float = 0.0  # This share of the failures leaves the item as old as it was.

    @ignoring_float_warnings
    def cycle(self, model: LifeModel, age: Values) -> Cycle:
        age = np.asarray(age, dtype=float)
        if model.definition.has_survivors:
            age = np.minimum(age, HUGE)
        if self.repaired_share == 1:
            return self._cycle_of_repairs(model, age)
        return self._cycle_in_panels(model, age) if model.definition.is_compound else self._cycle_of_renewal(model, age)

    def _cycle_of_repairs(self, model: LifeModel, age: Array) -> Cycle:
        """Every cycle lasts until the planned age. The discounted failures, ∫ e^(−δt) dH, are integrated by parts."""
        discount_at_end = np.exp(-self.discount * age)
        failures = discount_at_end * model.cumulative_hazard(age)
        if self.discount:
            reach = np.minimum(age, _DISCOUNTED_AWAY / self.discount)
            # Squaring the nodes gathers them near 0, where a falling hazard is steep.
            t = reach[..., None] * _NODES**2
            integrand = model.with_axis().cumulative_hazard(t) * np.exp(-self.discount * t) * 2 * _NODES
            failures = failures + self.discount * reach * (integrand @ _WEIGHTS)
        return Cycle(self.planned_cost * discount_at_end, self.failure_cost * failures, self._discounted_time(age))

    def _cycle_of_renewal(self, model: LifeModel, age: Array) -> Cycle:
        """A cycle ends at the first failure that renews, or else at the planned age.

        The integrals are taken over z, in which the density is equally smooth for every model.
        """
        standard = model.definition.standard
        renewed_share = 1 - self.repaired_share
        first_z, last_z = standard.z_at_hazard(np.array([_NEGLIGIBLE_HAZARD, _CERTAIN_HAZARD / renewed_share]))
        width = np.clip(model.z(age), first_z, last_z) - first_z
        z = first_z + width[..., None] * _NODES
        t = model.with_axis().time_at(z)
        log_survival, slope, _ = standard.log_survival(z)
        density = -renewed_share * slope * np.exp(renewed_share * log_survival)

        def over_failures(values: Array) -> Values:
            return width * ((values * density) @ _WEIGHTS)

        hazard = renewed_share * model.cumulative_hazard(age)
        reaches_plan = np.exp(-hazard)
        ends_in_failure = over_failures(np.exp(-self.discount * t)) if self.discount else -np.expm1(-hazard)
        return Cycle(
            planned_cost=self.planned_cost * np.exp(-self.discount * age) * reaches_plan,
            corrective_cost=self.failure_cost * ends_in_failure / renewed_share,
            length=self._discounted_time(age) * reaches_plan + over_failures(self._discounted_time(t)),
        )

    def _cycle_in_panels(self, model: LifeModel, age: Array) -> Cycle:
        """As `_cycle_of_renewal`, for a compound model. The discounted failures follow from the service, by parts."""
        renewed_share = 1 - self.repaired_share
        hazard = renewed_share * model.cumulative_hazard(age)
        marks = model.definition.landmarks(model, _PANEL_HAZARDS / renewed_share)
        further_marks = np.r_[0, _PANEL_DISCOUNTS / self.discount if self.discount else [], np.inf]
        marks = np.concatenate([marks, np.broadcast_to(further_marks, (*marks.shape[:-1], len(further_marks)))], -1)
        edges = np.minimum(np.sort(marks), age[..., None])

        widths = np.diff(edges)
        t = edges[..., :-1, None] + widths[..., None] * _PANEL_NODES
        weight = np.exp(-renewed_share * model.with_axis().with_axis().cumulative_hazard(t) - self.discount * t)
        service = (weight @ _PANEL_WEIGHTS * widths).sum(axis=-1)
        ends_in_failure = -np.expm1(-hazard - self.discount * age) - self.discount * service
        return Cycle(
            planned_cost=self.planned_cost * np.exp(-hazard - self.discount * age),
            corrective_cost=self.failure_cost * ends_in_failure / renewed_share,
            length=service,
        )

    def _discounted_time(self, t: Values) -> Values:
        """∫₀ᵗ e^(−δs) ds."""
        return -np.expm1(-self.discount * t) / self.discount if self.discount else t

    def _last_hazard(self, model: LifeModel) -> float:
        """The cumulative hazard at which the life of an item that is never replaced by plan is taken to end."""
        if self.repaired_share and model.definition.hazard_falls_to_zero:
            return _REPAIRS_PRICED
        return _REPAIRS_FOLLOWED if self.repaired_share == 1 else _CERTAIN_HAZARD / (1 - self.repaired_share)

    @ignoring_float_warnings
    def cost_parts(self, model: LifeModel, age: Values) -> tuple[Values, Values]:
        """The planned and the corrective cost for each unit of age, when replacing at `age`."""
        cycle = self.cycle(model, age)
        return cycle.planned_cost / cycle.length, cycle.corrective_cost / cycle.length

    def cost_rate(self, model: LifeModel, age: Values) -> Values:
        planned, corrective = self.cost_parts(model, age)
        return planned + corrective

    @ignoring_float_warnings
    def mixed_cost_rate(self, model: LifeModel, ages: Array) -> Values:
        """The cost rate when each item's planned age is drawn at random from `ages`, of which some may be infinite."""
        each = model.with_axis()
        cycles = self.cycle(each, np.where(np.isfinite(ages), ages, each.age_at_hazard(self._last_hazard(model))))
        return (cycles.planned_cost + cycles.corrective_cost).sum(axis=-1) / cycles.length.sum(axis=-1)

    @ignoring_float_warnings
    def run_to_failure(self, model: LifeModel) -> Values:
        """The cost rate with no planned replacement. If the item is only ever repaired, it may be 0 or infinite."""
        if not self.discount and not self.repaired_share:
            return self.failure_cost / model.mean()
        if not self.discount and self.repaired_share == 1 and not model.definition.hazard_falls_to_zero:
            return self.failure_cost * model.limiting_hazard()
        return self.cost_parts(model, model.age_at_hazard(self._last_hazard(model)))[1]

    @ignoring_float_warnings
    def optimum(self, model: LifeModel) -> Optimum:
        column = model.with_each_parameter(lambda values: np.reshape(values, (-1, 1)))
        if model.definition.is_compound:
            ages = self.searched_ages(model).reshape(column.model_count, -1)
            age, is_inside = _minimise(lambda ages: self.cost_rate(column, ages), ages)
        else:
            low, high = model.definition.standard.z_at_hazard(self._searched_hazards(model))
            heights = np.tile(np.linspace(low, high, _FIRST_GRID_POINTS), (column.model_count, 1))
            z, is_inside = _minimise(lambda z: self.cost_rate(column, column.time_at(z)), heights)
            age = column.time_at(z)
        at_best_age = self.cost_rate(column, age)
        without_plan = self.run_to_failure(column)
        pays = is_inside & (at_best_age < (1 - REAL_SAVING) * without_plan)
        return Optimum(np.ravel(np.where(pays, age, np.inf)), np.ravel(np.where(pays, at_best_age, without_plan)))

    def _searched_hazards(self, model: LifeModel) -> Array:
        least_hazard, most_hazard = _SEARCHED_HAZARDS
        return np.array([least_hazard, self._last_hazard(model) if self.repaired_share else most_hazard])

    def searched_ages(self, model: LifeModel) -> Array:
        """Rising ages that span all that could be best. They lie closest where most items fail."""
        least, most = self._searched_hazards(model)
        hazards = np.r_[least, np.geomspace(_PANEL_HAZARDS[1], most, _POINTS_FOR_A_PART)]
        return model.definition.landmarks(model, hazards)

    def near_best(
        self, model: LifeModel, best_age: float, margin: float = NEAR_BEST_MARGIN
    ) -> tuple[float, float | None]:
        """The ages whose cost is within `margin` of the least. There is no upper one if running to failure is too."""
        limit = (1 + margin) * self.cost_rate(model, best_age)
        earliest = best_age * _EARLIEST_NEAR_BEST
        latest = best_age * _LATEST_NEAR_BEST
        require_finite(np.log([earliest, latest]), "the best replacement age")

        def last_age_within_limit(far: float) -> float | None:
            near = best_age
            for _ in range(_GRID_ROUNDS):
                ages = np.geomspace(near, far, _NEAR_BEST_GRID_POINTS)
                is_over = self.cost_rate(model, ages) > limit
                if not is_over.any():
                    return None
                near, far = ages[is_over.argmax() - 1], ages[is_over.argmax()]
            return float(near)

        return last_age_within_limit(earliest) or earliest, last_age_within_limit(latest)


def mean_service(model: LifeModel, age: Values) -> Values:
    """∫₀ᵀ R: the mean life of an item that is taken out at `age` if it lasts so long."""
    return Policy(0, 0).cycle(model, age).length


def _minimise(cost: Callable[[Array], Array], grid: Array) -> tuple[Array, Mask]:
    """For each row, where the cost is least, and whether that is short of its end. A parabola is the last step."""
    for round_ in range(_GRID_ROUNDS):
        costs = np.nan_to_num(cost(grid), nan=np.inf)
        cheapest = costs.argmin(axis=1)[:, None]
        if round_ == 0:
            is_inside = cheapest < grid.shape[1] - 1
        neighbours = np.clip(cheapest, 1, grid.shape[1] - 2) + np.array([-1, 0, 1])
        z_before, z_at, z_after = np.take_along_axis(grid, neighbours, 1).T
        before, at, after = np.take_along_axis(costs, neighbours, 1).T
        grid = np.linspace(z_before, z_after, _FINER_GRID_POINTS, axis=1)
    shift = np.clip(np.nan_to_num((before - after) / (2 * (before - 2 * at + after))), -1, 1)
    return (z_at + shift * (z_after - z_at))[:, None], is_inside

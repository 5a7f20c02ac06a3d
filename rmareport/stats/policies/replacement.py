"""What it costs to replace an item at a planned age, and the age that costs least.

Renewed at failure:        (Cp·R(T) + Cu·(1 − R(T))) / ∫₀ᵀ R
Repaired as old:           (Cp + Cu·H(T)) / T
A share q of them renewed: as the first, with R^q for R and Cu / q for Cu (Brown and Proschan's model)

With continuous discounting at δ, each cost and each moment of service is weighted by e^(−δt), and the result is the
constant rate with the same present value.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmareport.stats.lives import Array, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.models.standard import FAMILIES

REAL_SAVING = 0.01  # of the cost of running to failure

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_NEGLIGIBLE_HAZARD, _CERTAIN_HAZARD = 1e-14, 32.0
# The lognormal and log-logistic hazards fall to 0 in the end, so repairing for ever would seem to be free.
_REPAIRS_PRICED = 10.0


@dataclass(frozen=True)
class Policy:
    """A model's parameters may be columns, to work on many models at once."""

    planned_cost: float
    failure_cost: float
    discount: float = 0.0  # for each unit of age
    repaired: float = 0.0  # the share of failures that leave the item as old as it was

    @quietly
    def _cycle(self, model: LifeModel, age: Values) -> tuple[Values, Values, Values]:
        """From one renewal to the next: the planned cost, the corrective cost, and the length."""
        age = np.asarray(age, dtype=float)
        deferred, lasting = np.exp(-self.discount * age), self._discounted(age)
        deep = LifeModel(model.family, np.asarray(model.mu)[..., None], np.asarray(model.sigma)[..., None])
        if self.repaired == 1:
            failures = deferred * model.cumulative_hazard(age)
            if self.discount:
                reach = np.minimum(age, 40 / self.discount)
                t = reach[..., None] * _NODES**2
                inside = deep.cumulative_hazard(t) * np.exp(-self.discount * t) * 2 * _NODES
                failures = failures + self.discount * reach * (inside @ _WEIGHTS)
            return self.planned_cost * deferred, self.failure_cost * failures, lasting
        # Both integrals are taken over z, in which the density is equally smooth for every shape.
        family, renewed = FAMILIES[model.family], 1 - self.repaired
        first, last = family.z_at_hazard(np.array([_NEGLIGIBLE_HAZARD, _CERTAIN_HAZARD / renewed]))
        width = np.clip(model.z(age), first, last) - first
        z = first + width[..., None] * _NODES
        log_surviving, slope, _ = family.log_survival(z)
        t, density = deep.time_at(z), -renewed * slope * np.exp(renewed * log_surviving)
        hazard = renewed * model.cumulative_hazard(age)
        service = lasting * np.exp(-hazard) + width * ((self._discounted(t) * density) @ _WEIGHTS)
        ended = width * ((np.exp(-self.discount * t) * density) @ _WEIGHTS) if self.discount else -np.expm1(-hazard)
        return self.planned_cost * deferred * np.exp(-hazard), self.failure_cost * ended / renewed, service

    def _last_z(self, family: str) -> float:
        """Where the life of an item that is never replaced by plan is taken to end."""
        z_at_hazard = FAMILIES[family].z_at_hazard
        if self.repaired and z_at_hazard is not np.log:
            return float(z_at_hazard(_REPAIRS_PRICED))
        return float(z_at_hazard(_CERTAIN_HAZARD / (1 - self.repaired) if self.repaired < 1 else 1e6))

    @quietly
    def cost_parts(self, model: LifeModel, age: Values) -> tuple[Values, Values]:
        """The planned and the corrective cost for each unit of age, when replacing at `age`."""
        planned, corrective, length = self._cycle(model, age)
        return planned / length, corrective / length

    @quietly
    def mixed_cost_rate(self, model: LifeModel, ages: Array) -> Values:
        """The cost rate when each item's planned age is drawn at random from `ages`."""
        deep = LifeModel(model.family, np.asarray(model.mu)[..., None], np.asarray(model.sigma)[..., None])
        certain = deep.time_at(self._last_z(model.family))
        planned, corrective, length = self._cycle(deep, np.where(np.isfinite(ages), ages, certain))
        return (planned + corrective).sum(axis=-1) / length.sum(axis=-1)

    def cost_rate(self, model: LifeModel, age: Values) -> Values:
        planned, corrective = self.cost_parts(model, age)
        return planned + corrective

    @quietly
    def run_to_failure(self, model: LifeModel) -> Values:
        """The cost rate with no planned replacement. For a Weibull that is only ever repaired, it is 0 or infinite."""
        if not self.discount and not self.repaired:
            return self.failure_cost / model.mean()
        if not self.discount and self.repaired == 1 and FAMILIES[model.family].z_at_hazard is np.log:
            return self.failure_cost * np.exp(-model.mu) * np.inf ** np.sign(1 - model.sigma)
        return self.cost_parts(model, model.time_at(self._last_z(model.family)))[1]

    @quietly
    def optimum(self, model: LifeModel) -> tuple[Array, Array]:
        """For each model, the best age and its cost rate. The age is infinite where no age gives a real saving."""
        column = LifeModel(model.family, np.reshape(model.mu, (-1, 1)), np.reshape(model.sigma, (-1, 1)))
        low, high = FAMILIES[model.family].z_at_hazard(np.array([1e-11, 25]))
        high = self._last_z(model.family) if self.repaired else high
        z, is_inside = _minimise(lambda z: self.cost_rate(column, column.time_at(z)), low, high, len(column.mu))
        age = column.time_at(z)
        best, never = self.cost_rate(column, age), self.run_to_failure(column)
        pays = is_inside & (best < (1 - REAL_SAVING) * never)
        return np.ravel(np.where(pays, age, np.inf)), np.ravel(np.where(pays, best, never))

    def near_best(self, model: LifeModel, best_age: float, margin: float = 0.05) -> tuple[float, float | None]:
        """The ages whose cost is within `margin` of the best. There is no upper one if running to failure is."""
        limit = (1 + margin) * self.cost_rate(model, best_age)

        def crossing(far: float) -> float | None:
            near = best_age
            for _ in range(4):
                ages = np.geomspace(near, far, 24)
                is_over = self.cost_rate(model, ages) > limit
                if not is_over.any():
                    return None
                near, far = ages[is_over.argmax() - 1], ages[is_over.argmax()]
            return float(near)

        return crossing(best_age / 1e4) or best_age / 1e4, crossing(best_age * 1e3)

    def _discounted(self, t: Values) -> Values:
        """∫₀ᵗ e^(−δs) ds."""
        return -np.expm1(-self.discount * t) / self.discount if self.discount else t


def mean_service(model: LifeModel, age: Values) -> Values:
    """∫₀ᵀ R: the mean life of an item that is taken out at `age` if it lasts so long."""
    return Policy(0, 0)._cycle(model, age)[2]


def _minimise(cost: Callable[[Array], Array], low: float, high: float, rows: int) -> tuple[Array, Values]:
    """For each row, the best point of a grid, closed in on and finished with a parabola; and if it is short of
    `high`."""
    z = np.tile(np.linspace(low, high, 40), (rows, 1))
    is_inside = None
    for _ in range(4):
        values = np.nan_to_num(cost(z), nan=np.inf)
        lowest = values.argmin(axis=1)[:, None]
        is_inside = lowest < z.shape[1] - 1 if is_inside is None else is_inside
        around = np.clip(lowest, 1, z.shape[1] - 2) + np.array([-1, 0, 1])
        three, (before, at, after) = np.take_along_axis(z, around, 1), np.take_along_axis(values, around, 1).T
        z = np.linspace(three[:, 0], three[:, 2], 11, axis=1)
    shift = np.clip(np.nan_to_num((before - after) / (2 * (before - 2 * at + after))), -1, 1)
    return (three[:, 1] + shift * (three[:, 2] - three[:, 1]))[:, None], is_inside

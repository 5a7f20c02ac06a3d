"""A system's reliability, MTTF, availability and importance, from its diagram and its items' models.

Items are independent, new at time 0, and not repaired during the mission. A cold spare does not age while it waits, and
the switch to it never fails, so a standby block's life is the sum of its children's.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rmareport.stats.models.model import LifeModel
from rmareport.stats.numerics import HUGE, Array, Values, gauss_legendre, ignoring_float_warnings
from rmareport.stats.systems.diagram import Block
from rmareport.stats.systems.structure import Chances, Structure

# An item has a life model, or one reliability for the mission.
Models = Mapping[str, LifeModel | float]

# The MTTF is integrated over ln t in panels, between the ages by which these percentages of any item have failed.
_FIRST_PERCENT = 1e-7
_LAST_PERCENT = 100 - 1e-12
_LOWEST_LOG_AGE = -690  # Below this, the age itself would underflow.
_EVEN_EDGES = 30
# Panels also end at these percentages of the first few items, so that a sharp drop cannot fall between the nodes.
_EDGE_PERCENTS = np.array([0.1, 10, 50, 90, 99.9])
_ITEMS_WITH_EDGES = 8
# If the last panel still holds this share of the integral, the tail has not died away.
_NEGLIGIBLE_TAIL = 1e-3


class Importance(NamedTuple):
    birnbaum: Array  # This is the chance that the item decides whether the system works.
    criticality: Array  # This share of the system's failures would not have come if the item were perfect.


@lru_cache(256)
def structure_over_time(block: Block) -> Structure:
    """The structure in which a standby block is one whole, since its children depend on each other in time."""
    return Structure(block, lambda part: part.kind in ("item", "standby"))


@dataclass(frozen=True)
class System:
    root: Block
    models: Models
    grid_steps: int = 2000  # A standby block's lives are added up on a grid of so many steps.

    def chances(self, times: Array) -> Chances:
        return structure_over_time(self.root).chances(self._leaves(times))

    def reliability(self, time: float) -> float:
        return float(self.chances(np.array([time])).works[0])

    def reliability_of_each(self, time: float) -> Array:
        """Where each item has a row of models, the system's reliability for each place in those rows."""
        structure = structure_over_time(self.root)
        times = np.array([time])
        leaves = {
            leaf: self._item(leaf.name, times) if leaf.kind == "item" else self._standby_for_each(leaf, times)
            for leaf in structure.leaves
        }
        return structure.chances(leaves).works

    def _standby_for_each(self, block: Block, times: Array) -> Chances:
        """Adding up lives is slow, so places whose models are all the same are worked only once."""
        models = {name: model for name in block.items if isinstance(model := self.models[name], LifeModel)}
        parameters = [values for model in models.values() for values in model.stored_parameters]
        _, distinct, which = np.unique(parameters, axis=1, return_index=True, return_inverse=True)
        systems = (
            System(block, {name: model.picked(place) for name, model in models.items()}, self.grid_steps)
            for place in distinct
        )
        return Chances(*np.hstack([system.chances(times) for system in systems])[:, which])

    @ignoring_float_warnings
    def importance(self, times: Array) -> dict[str, Importance]:
        structure = structure_over_time(self.root)
        leaves = self._leaves(times)
        system_failed = structure.chances(leaves).failed
        importances = {}
        for leaf, birnbaum in structure.importance(leaves).items():
            for name in leaf.items:
                # Within its leaf, the item is compared when dead from the start and when perfect.
                if_dead, if_perfect = 1.0, 0.0
                if leaf.kind == "standby":
                    if_dead = System(leaf, {**self.models, name: 0.0}, self.grid_steps).chances(times).failed
                    if_perfect = System(leaf, {**self.models, name: 1.0}, self.grid_steps).chances(times).failed
                caused = birnbaum * (leaves[leaf].failed - if_perfect)
                importances[name] = Importance(birnbaum * (if_dead - if_perfect), caused / system_failed)
        return importances

    @ignoring_float_warnings
    def mttf(self) -> float:
        """∫ R dt. It is infinite if the tail has not died away by the end of the integral."""
        edges = self._panel_edges()
        nodes, weights = gauss_legendre(8)
        widths = np.diff(edges)[:, None]
        times = np.exp(edges[:-1, None] + widths * nodes)
        coarse = System(self.root, self.models, self.grid_steps // 4)
        panels = (coarse.chances(times.ravel()).works.reshape(times.shape) * times * widths) @ weights
        return float(np.exp(edges[0]) + panels.sum()) if panels[-1] < _NEGLIGIBLE_TAIL * panels.sum() else np.inf

    def _panel_edges(self) -> Array:
        models = [model for model in self.models.values() if isinstance(model, LifeModel)]
        spans = np.array([model.span_of_failures(_FIRST_PERCENT, _LAST_PERCENT) for model in models])
        first = np.log(spans.min())
        # In standby, the system may last as long as all its items one after another.
        last = np.log(min(spans.max() * len(models), HUGE))
        at_quantiles = np.log([model.b_life(_EDGE_PERCENTS) for model in models[:_ITEMS_WITH_EDGES]]).ravel()
        at_quantiles = at_quantiles[np.isfinite(at_quantiles)]
        return np.unique(np.r_[np.linspace(max(first, _LOWEST_LOG_AGE), last, _EVEN_EDGES), at_quantiles])

    def _leaves(self, times: Array) -> dict[Block, Chances]:
        return {
            leaf: self._item(leaf.name, times) if leaf.kind == "item" else self._standby(leaf, times)
            for leaf in structure_over_time(self.root).leaves
        }

    def _item(self, name: str, times: Array) -> Chances:
        model = self.models[name]
        if isinstance(model, LifeModel):
            hazard = model.cumulative_hazard(times)
            return Chances(np.exp(-hazard), -np.expm1(-hazard))
        return Chances(np.full(len(times), model), np.full(len(times), complement(model)))

    def _standby(self, block: Block, times: Array) -> Chances:
        """Each time has a grid of its own, which ends at it."""
        on_grids = [self._on_grid(block, np.linspace(0, time, self.grid_steps + 1)) for time in times]
        return Chances(*np.array(on_grids)[:, :, -1].T)

    def _on_grid(self, block: Block, grid: Array) -> Chances:
        if block.kind == "item":
            return self._item(block.name, grid)
        if block.kind != "standby":
            structure = structure_over_time(block)
            return structure.chances({leaf: self._on_grid(leaf, grid) for leaf in structure.leaves})
        total = self._on_grid(block.children[0], grid)
        for child in block.children[1:]:
            total = _sum_of_lives(self._on_grid(child, grid), total)
        return total


def _sum_of_lives(first: Chances, second: Chances) -> Chances:
    """The chances for one life followed by another, by convolution on their grid."""
    # The smaller of the two chances is the more exact one to take differences of.
    ends_in_step = np.where(first.failed[1:] < 0.5, np.diff(first.failed), -np.diff(first.works))

    def after_first_has_ended(chance: Array) -> Array:
        in_mid_step = (chance[1:] + chance[:-1]) / 2
        return first.failed[0] * chance + np.r_[0, np.convolve(ends_in_step, in_mid_step)[: len(ends_in_step)]]

    return Chances(first.works + after_first_has_ended(second.works), after_first_has_ended(second.failed))


def complement(chance: float) -> float:
    """1 − chance, for the decimal that was written: 1 − 0.99 is 0.01, and not 0.010000000000000009."""
    return float(1 - Decimal(repr(float(chance))))


def steady_unavailability(root: Block, unavailability: Mapping[str, Values]) -> Values:
    """With each item repaired on its own. A standby block counts as parallel, which errs on the safe side."""
    structure = Structure(root, lambda part: part.kind == "item")
    leaves = {leaf: Chances(1 - unavailability[leaf.name], unavailability[leaf.name]) for leaf in structure.leaves}
    return structure.chances(leaves).failed

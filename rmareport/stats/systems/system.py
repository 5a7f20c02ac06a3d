"""A system's reliability, MTTF, availability and importance, from its diagram and its items' models.

Items are independent, new at time 0, and not repaired during the mission. A cold spare does not age while it waits, and
the switch to it never fails, so a standby block's life is the sum of its children's.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from rmareport.stats.lives import Array, Values
from rmareport.stats.models.model import LifeModel, quietly
from rmareport.stats.systems.diagram import Block
from rmareport.stats.systems.structure import Chances, Structure

# An item has a life model, or one reliability for the mission.
Models = Mapping[str, LifeModel | float]


@lru_cache(256)
def _over_time(block: Block) -> Structure:
    return Structure(block, lambda part: part.kind in ("item", "standby"))


@dataclass(frozen=True)
class System:
    root: Block
    models: Models
    steps: int = 2000  # of the grid on which a standby block's lives are added up

    def chances(self, times: Array) -> Chances:
        return _over_time(self.root).chances(self._leaves(times))

    def reliability_of_each(self, time: float) -> Array:
        """Where the models' parameters are arrays of one length: the reliability for each place in them."""
        models = {name: model for name, model in self.models.items() if isinstance(model, LifeModel)}
        structure, found = _over_time(self.root), {}
        for leaf in structure.leaves:
            if leaf.kind == "item":
                found[leaf] = self._item(leaf.name, np.array([time]))
                continue
            rows, which = np.unique([(models[n].mu, models[n].sigma) for n in leaf.items], axis=2, return_inverse=True)
            systems = (
                System(
                    leaf, {n: LifeModel(models[n].family, *x) for n, x in zip(leaf.items, row, strict=True)}, self.steps
                )
                for row in np.moveaxis(rows, 2, 0)
            )
            works, fails = np.hstack([system.chances(np.array([time])) for system in systems])[:, which]
            found[leaf] = works, fails
        return structure.chances(found)[0]

    @quietly
    def importance(self, times: Array) -> dict[str, tuple[Array, Array]]:
        """For each item, Birnbaum's importance, and its criticality: the share of system failures that it decides.

        Those are the failures that would not have come had this item been perfect.
        """
        structure, leaves = _over_time(self.root), self._leaves(times)
        failed = structure.chances(leaves)[1]
        found = {}
        for leaf, birnbaum in structure.importance(leaves).items():
            for name in leaf.items:
                within, decided = 1.0, leaves[leaf][1]
                if leaf.kind == "standby":  # the block with this item dead from the start, against it never failing
                    dead, perfect = (
                        System(leaf, {**self.models, name: r}, self.steps).chances(times)[1] for r in (0.0, 1.0)
                    )
                    within, decided = dead - perfect, decided - perfect
                found[name] = birnbaum * within, birnbaum * decided / failed
        return found

    @quietly
    def mttf(self) -> float:
        """∫ R dt, in ln t. It is infinite if the tail has not died away by the end of the integral."""
        models = [model for model in self.models.values() if isinstance(model, LifeModel)]
        first = np.log(min(model.b_life(1e-7) for model in models))
        last = np.log(min(max(model.b_life(100 - 1e-12) for model in models) * len(models), 1e300))
        coarse = System(self.root, self.models, self.steps // 4)
        # Panels end at each item's quantiles, so that a sharp drop cannot fall between the nodes.
        marks = np.log([model.b_life(np.array([0.1, 10, 50, 90, 99.9])) for model in models[:8]]).ravel()
        edges = np.unique(np.r_[np.linspace(max(first, -690), last, 30), marks])
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(edges)[:, None] / 2
        t = np.exp(edges[:-1, None] + half * (nodes + 1))
        panels = (coarse.chances(t.ravel())[0].reshape(t.shape) * t * half) @ weights
        return float(np.exp(edges[0]) + panels.sum()) if panels[-1] < 1e-3 * panels.sum() else np.inf

    def _leaves(self, times: Array) -> dict[Block, Chances]:
        found: dict[Block, Chances] = {}
        for leaf in _over_time(self.root).leaves:
            if leaf.kind == "item":
                found[leaf] = self._item(leaf.name, times)
            else:
                ends = np.array(
                    [np.array(self._on_grid(leaf, np.linspace(0, t, self.steps + 1)))[:, -1] for t in times]
                )
                found[leaf] = ends[:, 0], ends[:, 1]
        return found

    def _item(self, name: str, times: Array) -> Chances:
        model = self.models[name]
        if isinstance(model, LifeModel):
            hazard = model.cumulative_hazard(times)
            return np.exp(-hazard), -np.expm1(-hazard)
        return np.full(len(times), model), np.full(len(times), complement(model))

    def _on_grid(self, block: Block, grid: Array) -> Chances:
        if block.kind == "item":
            return self._item(block.name, grid)
        if block.kind != "standby":
            structure = _over_time(block)
            return structure.chances({leaf: self._on_grid(leaf, grid) for leaf in structure.leaves})
        total = self._on_grid(block.children[0], grid)
        for child in block.children[1:]:
            works, fails = self._on_grid(child, grid)
            in_step = np.where(fails[1:] < 0.5, np.diff(fails), -np.diff(works))
            after = [
                fails[0] * part + np.r_[0, np.convolve(in_step, (part[1:] + part[:-1]) / 2)[: len(in_step)]]
                for part in total
            ]
            total = works + after[0], after[1]
        return total


def complement(chance: float) -> float:
    """1 − chance, for the decimal that was written: 1 − 0.99 is 0.01, and not 0.010000000000000009."""
    return float(1 - Decimal(repr(float(chance))))


def steady_unavailability(root: Block, items: Mapping[str, Values]) -> Values:
    """With each item repaired on its own. A standby block counts as parallel, which errs on the safe side."""
    structure = Structure(root, lambda part: part.kind == "item")
    return structure.chances({leaf: (1 - items[leaf.name], items[leaf.name]) for leaf in structure.leaves})[1]


def allocate_reliability(root: Block, target: float, weights: Mapping[str, float]) -> dict[Block, float]:
    """What each block must reach for the system to reach `target`, with −ln R in proportion to its items' top weight.

    The blocks are the root's children; or, if those share an item, the items themselves.
    """
    are_apart = sum(len(child.items) for child in root.children) == len(root.items) and root.kind != "standby"
    structure = Structure(root, lambda part: part is not root) if are_apart else _over_time(root)
    weight = {leaf: max(weights[name] for name in leaf.items) for leaf in structure.leaves}
    low, high = -60.0, 10.0
    for _ in range(70):
        hazard = {leaf: w * np.exp((low + high) / 2) for leaf, w in weight.items()}
        failed = structure.chances({leaf: (np.exp(-h), -np.expm1(-h)) for leaf, h in hazard.items()})[1]
        low, high = ((low + high) / 2, high) if failed <= complement(target) else (low, (low + high) / 2)
    return {leaf: float(np.exp(-h)) for leaf, h in hazard.items()}


def allocate_mttr(rates: Array, target: float) -> Array:
    """target · mean rate / own rate: what fails most must be quickest to repair. Σ λM / Σ λ is then the target."""
    return target * rates.mean() / rates

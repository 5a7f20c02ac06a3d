"""Share a system's target among its blocks."""

from collections.abc import Mapping

import numpy as np

from rmareport.stats.numerics import Array, bisect
from rmareport.stats.systems.diagram import Block
from rmareport.stats.systems.structure import Chances, Structure
from rmareport.stats.systems.system import complement, structure_over_time

# The logarithm of the hazard for each unit of weight is sought in this range, and found to the last digit.
_LOG_HAZARDS = (-60.0, 10.0)
_HALVINGS = 70


def allocate_reliability(root: Block, target: float, weights: Mapping[str, float]) -> dict[Block, float]:
    """What each block must reach for the system to reach `target`, with −ln R in proportion to its heaviest item.

    The blocks are the root's children; or, if those share an item, the items themselves.
    """
    are_independent = sum(len(child.items) for child in root.children) == len(root.items) and root.kind != "standby"
    structure = Structure(root, lambda part: part is not root) if are_independent else structure_over_time(root)
    weight_of = {leaf: max(weights[name] for name in leaf.items) for leaf in structure.leaves}

    def chances_at(log_hazard: float) -> dict[Block, Chances]:
        hazards = {leaf: weight * np.exp(log_hazard) for leaf, weight in weight_of.items()}
        return {leaf: Chances(np.exp(-hazard), -np.expm1(-hazard)) for leaf, hazard in hazards.items()}

    def misses_target(log_hazard: float) -> bool:
        return structure.chances(chances_at(log_hazard)).failed > complement(target)

    allowed, _ = bisect(misses_target, *_LOG_HAZARDS, _HALVINGS)
    return {leaf: float(chances.works) for leaf, chances in chances_at(allowed).items()}


def allocate_mttr(failure_rates: Array, target: float) -> Array:
    """target · mean rate / own rate: what fails most must be quickest to repair. Σ λM / Σ λ is then the target."""
    return target * failure_rates.mean() / failure_rates

"""A diagram's exact probability of working, as a binary decision diagram. An item in two branches is one variable.

Working and failing are each a sum of products of their own, so neither is ever found as 1 minus the other, and an
unreliability of 1e-18 stays exact.
"""

from collections.abc import Callable, Mapping

import numpy as np

from rmareport.stats.lives import Values
from rmareport.stats.systems.diagram import Block

Chances = tuple[Values, Values]  # of working, and of having failed

_FAILS, _WORKS = 0, 1
_MOST_STEPS = 200_000


class Structure:
    """`is_leaf` says which blocks are taken as independent wholes."""

    def __init__(self, root: Block, is_leaf: Callable[[Block], bool]) -> None:
        self.leaves: list[Block] = []
        self._is_leaf = is_leaf
        # A node tests one leaf, and goes on to its first node if that works and to its second if not.
        self._nodes: list[tuple[int, int, int]] = [(_MOST_STEPS, _FAILS, _FAILS), (_MOST_STEPS, _WORKS, _WORKS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        self._root = self._build(root)
        reached = {self._root}
        for node in range(self._root, 1, -1):
            if node in reached:
                reached.update(self._nodes[node][1:])
        self._used = sorted(reached - {_FAILS, _WORKS})

    def chances(self, leaves: Mapping[Block, Chances]) -> Chances:
        return self._below(leaves)[self._root]

    def importance(self, leaves: Mapping[Block, Chances]) -> dict[Block, Values]:
        """Birnbaum's: ∂R/∂Rᵢ, the chance that the leaf decides whether the whole works."""
        below = self._below(leaves)
        reach: dict[int, Values] = {self._root: 1.0}
        found = {leaf: 0.0 * np.asarray(leaves[leaf][0]) for leaf in self.leaves}
        for node in reversed(self._used):
            index, high, low = self._nodes[node]
            leaf = self.leaves[index]
            # Subtract whichever pair is further from 1.
            gain = np.where(below[low][0] < 0.5, below[high][0] - below[low][0], below[low][1] - below[high][1])
            found[leaf] = found[leaf] + reach[node] * gain
            for following, chance in zip((high, low), leaves[leaf], strict=True):
                reach[following] = reach.get(following, 0.0) + reach[node] * chance
        return found

    def _below(self, leaves: Mapping[Block, Chances]) -> dict[int, Chances]:
        below: dict[int, Chances] = {_FAILS: (0.0, 1.0), _WORKS: (1.0, 0.0)}
        ordered = [leaves[leaf] for leaf in self.leaves]
        for node in self._used:
            index, high, low = self._nodes[node]
            works, fails = ordered[index]
            below[node] = works * below[high][0] + fails * below[low][0], works * below[high][1] + fails * below[low][1]
        return below

    def _build(self, block: Block) -> int:
        if self._is_leaf(block):
            if block not in self.leaves:
                self.leaves.append(block)
            return self._node(self.leaves.index(block), _WORKS, _FAILS)
        children = [self._build(child) for child in block.children]
        at_least = [_WORKS] + [_FAILS] * block.needed  # for each count: at least that many of the later children work
        for position in reversed(range(len(children))):
            for count in range(block.needed, max(block.needed - position, 1) - 1, -1):
                at_least[count] = self._choose(children[position], at_least[count - 1], at_least[count])
        return at_least[block.needed]

    def _node(self, *node: int) -> int:
        index, high, low = node
        if high == low:
            return high
        if (index, high, low) not in self._numbers:
            self._numbers[index, high, low] = len(self._nodes)
            self._nodes.append((index, high, low))
        return self._numbers[index, high, low]

    def _choose(self, test: int, then: int, otherwise: int) -> int:
        if test == _WORKS or then == otherwise:
            return then
        if test == _FAILS:
            return otherwise
        key = (test, then, otherwise)
        if key not in self._choices:
            if len(self._choices) > _MOST_STEPS:
                raise ValueError("the diagram shares too many items between its branches to be solved exactly")
            first = min(self._nodes[node][0] for node in key)
            high, low = (
                self._choose(*(self._nodes[node][side] if self._nodes[node][0] == first else node for node in key))
                for side in (1, 2)
            )
            self._choices[key] = self._node(first, high, low)
        return self._choices[key]

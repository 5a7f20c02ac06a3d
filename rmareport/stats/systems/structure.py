"""A diagram's exact probability of working, as a binary decision diagram. An item in two branches is one variable.

Working and failing are each a sum of products of their own, so neither is ever found as 1 minus the other, and an
unreliability of 1e-18 stays exact.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from rmareport.stats.numerics import Values
from rmareport.stats.systems.diagram import Block, DiagramError

# Nodes are known by their numbers. These two are the ends, at which the whole has failed or works.
_FAILED = 0
_WORKS = 1
# Shared items can make the number of steps grow exponentially. This many take a few seconds.
_MOST_STEPS = 200_000
_AFTER_EVERY_LEAF = _MOST_STEPS


class Chances(NamedTuple):
    works: Values
    failed: Values


class _Node(NamedTuple):
    """A node tests one leaf, and goes on to one of two other nodes."""

    leaf: int
    if_works: int
    if_failed: int


class Structure:
    """`is_leaf` says which blocks are taken as independent wholes."""

    def __init__(self, root: Block, is_leaf: Callable[[Block], bool]) -> None:
        self.leaves: list[Block] = []
        self._is_leaf = is_leaf
        self._nodes = [_Node(_AFTER_EVERY_LEAF, _FAILED, _FAILED), _Node(_AFTER_EVERY_LEAF, _WORKS, _WORKS)]
        self._numbers: dict[_Node, int] = {}
        self._choices: dict[tuple[int, int, int], int] = {}
        self._root = self._build(root)
        self._used = self._reached_from_root()

    def chances(self, leaves: Mapping[Block, Chances]) -> Chances:
        return self._chances_by_node(leaves)[self._root]

    def importance(self, leaves: Mapping[Block, Chances]) -> dict[Block, Values]:
        """Birnbaum's importance, ∂R/∂Rᵢ: the chance that the leaf decides whether the whole works."""
        chances = self._chances_by_node(leaves)
        chance_of_reaching: dict[int, Values] = {self._root: 1.0}
        importances = {leaf: 0.0 * np.asarray(leaves[leaf].works) for leaf in self.leaves}
        for number in reversed(self._used):
            node = self._nodes[number]
            leaf = self.leaves[node.leaf]
            better, worse = chances[node.if_works], chances[node.if_failed]
            # Of the two differences, which are equal, the one further from 1 is the more exact.
            gain = np.where(worse.works < 0.5, better.works - worse.works, worse.failed - better.failed)
            reached = chance_of_reaching[number]
            importances[leaf] = importances[leaf] + reached * gain
            for following, chance in ((node.if_works, leaves[leaf].works), (node.if_failed, leaves[leaf].failed)):
                chance_of_reaching[following] = chance_of_reaching.get(following, 0.0) + reached * chance
        return importances

    def _chances_by_node(self, leaves: Mapping[Block, Chances]) -> dict[int, Chances]:
        """For each node, the chances of the whole once that node has been reached."""
        chances = {_FAILED: Chances(0.0, 1.0), _WORKS: Chances(1.0, 0.0)}
        by_index = [leaves[leaf] for leaf in self.leaves]
        for number in self._used:
            node = self._nodes[number]
            leaf = by_index[node.leaf]
            better, worse = chances[node.if_works], chances[node.if_failed]
            chances[number] = Chances(
                works=leaf.works * better.works + leaf.failed * worse.works,
                failed=leaf.works * better.failed + leaf.failed * worse.failed,
            )
        return chances

    def _reached_from_root(self) -> list[int]:
        """The nodes that matter, each after those that it goes on to."""
        reached = {self._root}
        for number in range(self._root, _WORKS, -1):
            if number in reached:
                reached.update((self._nodes[number].if_works, self._nodes[number].if_failed))
        return sorted(reached - {_FAILED, _WORKS})

    def _build(self, block: Block) -> int:
        if self._is_leaf(block):
            if block not in self.leaves:
                self.leaves.append(block)
            return self._number_of(_Node(self.leaves.index(block), _WORKS, _FAILED))
        children = [self._build(child) for child in block.children]
        # For each count, this is the node that says whether at least so many of the later children work.
        at_least = [_WORKS] + [_FAILED] * block.needed
        for position in reversed(range(len(children))):
            for count in range(block.needed, max(block.needed - position, 1) - 1, -1):
                at_least[count] = self._if_then_else(children[position], at_least[count - 1], at_least[count])
        return at_least[block.needed]

    def _number_of(self, node: _Node) -> int:
        if node.if_works == node.if_failed:
            return node.if_works
        if node not in self._numbers:
            self._numbers[node] = len(self._nodes)
            self._nodes.append(node)
        return self._numbers[node]

    def _if_then_else(self, test: int, then: int, otherwise: int) -> int:
        if test == _WORKS or then == otherwise:
            return then
        if test == _FAILED:
            return otherwise
        key = (test, then, otherwise)
        if key not in self._choices:
            if len(self._choices) > _MOST_STEPS:
                raise DiagramError("the diagram shares too many items between its branches to be solved exactly")
            first_leaf = min(self._nodes[number].leaf for number in key)
            branches = [self._branches(number, first_leaf) for number in key]
            if_works = self._if_then_else(*(branch.if_works for branch in branches))
            if_failed = self._if_then_else(*(branch.if_failed for branch in branches))
            self._choices[key] = self._number_of(_Node(first_leaf, if_works, if_failed))
        return self._choices[key]

    def _branches(self, number: int, leaf: int) -> _Node:
        """The node as a test of this leaf. If it tests a later one, then this leaf makes no difference to it."""
        return self._nodes[number] if self._nodes[number].leaf == leaf else _Node(leaf, number, number)

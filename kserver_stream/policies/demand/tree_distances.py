"""Distances on a tree from any node to a whole set of slots, with two LCA queries.

The slots' nodes are kept in preorder, each with its *turn*: the depth of its LCA with the one
before. The turn between any two of them is the least of the turns in between.
"""

from kserver_stream.native.arrays import zeros
from kserver_stream.servers.preorder_list import PreorderList
from kserver_stream.tree.index import TreeIndex


class TreeDistances:
    def __init__(self, index: TreeIndex, slots: int) -> None:
        self.index = index
        self.node = zeros(slots)
        self.depth = zeros(slots)
        self.turn = zeros(slots)
        self.by_preorder = PreorderList(self.node, self.depth)

    def add(self, slot: int, node: int) -> None:
        """O(slots). Needs an empty slot."""
        self.node[slot] = node
        self.depth[slot] = self.index.depth[node]
        position = self.by_preorder.insert(slot)
        self._update_turn(position)
        self._update_turn(position + 1)

    def remove(self, slot: int) -> None:
        """O(slots). Needs a slot in use."""
        self._update_turn(self.by_preorder.remove(slot))

    def measure(self, origin: int, distances: memoryview) -> None:
        """Writes the distance to each slot in use. O(slots)."""
        middle, own_depth = self.by_preorder.count_up_to(origin), self.index.depth[origin]
        order, depth, turns = self.by_preorder.order, self.depth, self.turn
        turn = self._turn(origin, middle - 1) if middle else 0
        for position in range(middle - 1, -1, -1):
            slot = order[position]
            distances[slot] = own_depth + depth[slot] - 2 * turn
            turn = min(turn, turns[slot])
        turn = self._turn(origin, middle) if middle < self.by_preorder.size else 0
        for position in range(middle, self.by_preorder.size):
            slot = order[position]
            turn = min(turn, turns[slot]) if position > middle else turn
            distances[slot] = own_depth + depth[slot] - 2 * turn

    def _update_turn(self, position: int) -> None:
        if 0 < position < self.by_preorder.size:
            slot = self.by_preorder.order[position]
            self.turn[slot] = self._turn(self.node[slot], position - 1)

    def _turn(self, node: int, position: int) -> int:
        return self.index.depth[self.index.lca(node, self.node[self.by_preorder.order[position]])]

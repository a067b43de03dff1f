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
        self.lineup = PreorderList(self.node, self.depth)

    def add(self, slot: int, node: int) -> None:
        """O(slots). Needs an empty slot."""
        self.node[slot] = node
        self.depth[slot] = self.index.depth[node]
        position = self.lineup.insert(slot)
        self._mend(position)
        self._mend(position + 1)

    def remove(self, slot: int) -> None:
        """O(slots). Needs a slot in use."""
        self._mend(self.lineup.remove(slot))

    def measure(self, origin: int, distances: memoryview) -> None:
        """Writes the distance to each slot in use. O(slots)."""
        middle, own_depth = self.lineup.count_up_to(origin), self.index.depth[origin]
        order, depth, turns = self.lineup.order, self.depth, self.turn
        turn = self._turn(origin, middle - 1) if middle else 0
        for position in range(middle - 1, -1, -1):
            slot = order[position]
            distances[slot] = own_depth + depth[slot] - 2 * turn
            turn = min(turn, turns[slot])
        turn = self._turn(origin, middle) if middle < self.lineup.size else 0
        for position in range(middle, self.lineup.size):
            slot = order[position]
            turn = min(turn, turns[slot]) if position > middle else turn
            distances[slot] = own_depth + depth[slot] - 2 * turn

    def _mend(self, position: int) -> None:
        if 0 < position < self.lineup.size:
            slot = self.lineup.order[position]
            self.turn[slot] = self._turn(self.node[slot], position - 1)

    def _turn(self, node: int, position: int) -> int:
        return self.index.depth[self.index.lca(node, self.node[self.lineup.order[position]])]

"""The shape of the hierarchy: its elimination tree and its arcs, without their lengths.

Contracting a node joins all its remaining neighbours to each other. The first of them to be
contracted is its parent in the elimination tree, and the others are further ancestors. So an arc is
stored at its lower end, as the *level* of its upper end, and a search needs only one entry a level.

*Vertices* are the nodes numbered in that tree's preorder: an ancestor has the lower number.
"""

import numpy as np

from kserver_stream.build_kind import build_kind
from kserver_stream.native.arrays import Integers, view, zeros
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import Arcs
from kserver_stream.network.hierarchy.nested_dissection import (
    nested_dissection,
    with_sorted_separators,
)
from kserver_stream.tree.index import TreeIndex

# Beyond these, Dijkstra's search is used. An arc takes 34 bytes, and a triangle about 1 ns.
MOST_ARCS = 40_000_000
MOST_TRIANGLES = 10_000_000_000 if build_kind() == "compiled" else 20_000_000
MOST_LEVELS = 2**16


def contract(arcs: Arcs) -> "Hierarchy | None":
    """None if there is no order to be had, or the hierarchy would be too large."""
    arcs = arcs.both_ways()
    neighbours = Adjacency(arcs)
    order = nested_dissection(neighbours)
    if order is None:
        return None
    order = with_sorted_separators(Hierarchy(neighbours, order).tree, arcs)
    hierarchy = Hierarchy(neighbours, order)
    return hierarchy if hierarchy.add_arcs(neighbours) else None


class Hierarchy:
    def __init__(self, neighbours: Adjacency, order: Integers) -> None:
        """Needs a connected graph."""
        self.count = neighbours.count
        parents = np.full(self.count, -1, np.int32)
        roots = np.full(self.count, -1, np.int32)
        _find_parents(neighbours.first, neighbours.head, view(order), view(parents), view(roots))
        self.tree = TreeIndex(parents, np.zeros(self.count, np.int64))
        self.vertex_of = view(self.tree.preorder_of)
        self.node_of = view(self.tree.given_of)
        self.parent = view(self.tree.records["parent"].copy())
        self.level = view(self.tree.records["level"].copy())
        self.height = int(self.tree.records["level"].max()) + 1

    def add_arcs(self, neighbours: Adjacency) -> bool:
        """Returns whether they are few enough."""
        # A vertex has the arcs from first[vertex] up to first[vertex + 1], the root's end first.
        # The vertices that have an arc up to it are in `below`, from first_below[vertex] on.
        self.first = zeros(self.count + 1, np.int32)
        self.first_below = zeros(self.count + 1, np.int32)
        degrees = np.zeros(self.count, np.int32)
        arcs = self._visit_arcs(neighbours.first, neighbours.head, view(degrees), False)
        triangles = np.square(degrees, dtype=np.float64).sum() / 2
        if arcs > MOST_ARCS or triangles > MOST_TRIANGLES or self.height > MOST_LEVELS:
            return False
        sizes = self.tree.records["end"] - np.arange(self.count)
        self.mean_search = int((degrees * sizes).sum()) // self.count  # in arcs
        np.cumsum(degrees, out=np.asarray(self.first)[1:])
        self.upper_level = zeros(arcs + 1, np.uint16)
        self.below = zeros(arcs + 1, np.int32)
        degrees[:] = self.first[: self.count]
        self._visit_arcs(neighbours.first, neighbours.head, view(degrees), True)
        return True

    def _visit_arcs(
        self, first: memoryview, neighbour: memoryview, filled: memoryview, stores: bool
    ) -> int:
        """A vertex has an arc from each one on the tree's paths down to its neighbours."""
        joined_to = view(np.full(self.count, -1, np.int32))
        most = MOST_ARCS
        arcs = 0
        for upper in range(self.count):
            node = self.node_of[upper]
            for edge in range(first[node], first[node + 1]):
                lower = self.vertex_of[neighbour[edge]]
                while lower > upper and joined_to[lower] != upper:
                    joined_to[lower] = upper
                    if stores:
                        self.upper_level[filled[lower]] = self.level[upper]
                        self.below[arcs] = lower
                    filled[lower] += 1
                    arcs += 1
                    lower = self.parent[lower]
            if arcs > most:
                break
            self.first_below[upper + 1] = arcs
        return arcs

    def arc(self, vertex: int, level: int) -> int:
        """The vertex's last arc that ends at this level or above, or else its first."""
        found = self.first[vertex]
        left = self.first[vertex + 1] - found
        while left > 1:
            half = left >> 1
            found += half * (self.upper_level[found + half] <= level)
            left -= half
        return found


def _find_parents(
    first: memoryview,
    neighbour: memoryview,
    order: memoryview,
    parent: memoryview,
    root: memoryview,
) -> None:
    """Liu's method: each node becomes the root of the trees that hold its earlier neighbours."""
    for position in range(len(order)):
        node = order[position]
        root[node] = node
        for edge in range(first[node], first[node + 1]):
            at = neighbour[edge]
            while root[at] >= 0 and root[at] != node:
                above = root[at]
                root[at] = node
                if above == at:
                    parent[at] = node
                at = above

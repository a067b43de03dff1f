"""Distances on roads from any node to a whole set of slots, in one pass over their labels.

The slots are kept in the hierarchy's preorder. Then the number of ancestors that they share with
the origin first rises and then falls, so no slot needs a query for its common ancestor.
"""

import numpy as np

from kserver_stream.native import min_plus
from kserver_stream.native.arrays import zeros
from kserver_stream.network.router import Router
from kserver_stream.servers.preorder_list import PreorderList


class RoadDistances:
    def __init__(self, router: Router, slots: int) -> None:
        """Needs a router with a hierarchy, and holds until its lengths change."""
        self.router = router
        self.hierarchy = self.router.hierarchy
        self.vertex = zeros(slots)
        self.by_preorder = PreorderList(self.vertex, zeros(slots))
        self.labels = zeros(slots * self.hierarchy.height)
        self.has_label = zeros(slots, np.uint8)
        self.ancestors = zeros(self.hierarchy.height)  # of the origin, by level
        self.ends = zeros(self.hierarchy.height)  # of their subtrees

    def add(self, slot: int, node: int) -> None:
        """O(slots). Needs an empty slot."""
        self.vertex[slot] = self.hierarchy.vertex_of[node]
        self.has_label[slot] = 0
        self.by_preorder.insert(slot)

    def remove(self, slot: int) -> None:
        self.by_preorder.remove(slot)

    def measure(self, origin: int, distances: memoryview, at_most: int) -> None:
        """Writes the distance to each slot in use."""
        source = vertex = self.hierarchy.vertex_of[origin]
        own_level = self.hierarchy.level[source]
        for level in range(own_level, -1, -1):
            self.ancestors[level], self.ends[level] = vertex, self.hierarchy.tree.end[vertex]
            vertex = self.hierarchy.parent[vertex]
        start = self.router.forward_labels.find(source)
        level = 0  # of the lowest common ancestor
        for position in range(self.by_preorder.size):
            slot = self.by_preorder.order[position]
            vertex = self.vertex[slot]
            while level < own_level and self.ancestors[level + 1] <= vertex < self.ends[level + 1]:
                level += 1
            while self.ends[level] <= vertex:
                level -= 1
            if not self.has_label[slot]:
                self.router.backward_labels.copy(vertex, self.labels, slot * self.hierarchy.height)
                self.has_label[slot] = 1
            distance = min_plus.least_sum(
                self.router.forward_labels.entries,
                start,
                self.labels,
                slot * self.hierarchy.height,
                level + 1,
            )
            distances[slot] = min(distance, at_most)

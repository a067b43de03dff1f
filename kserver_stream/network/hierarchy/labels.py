"""A node's *label*: by level, its distance to each of its ancestors by upward arcs, or the reverse.

Every shortest way climbs to a common ancestor and then descends. So a distance is the least sum
over the common levels of a forward and a backward label. Making a label reads all the arcs of the
node's ancestors, which costs about a hundred such passes, so the labels in use are kept.
"""

import numpy as np

from kserver_stream.native import min_plus
from kserver_stream.native.arrays import zeros
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.hierarchy.contraction import Hierarchy

_MOST_BYTES = 256 << 20


class Labels:
    """Those of one direction. When it is full, one that was not used lately makes room."""

    def __init__(self, hierarchy: Hierarchy, units: memoryview, capacity: int) -> None:
        self.hierarchy = hierarchy
        self.units = units
        self.capacity = min(capacity, hierarchy.count, _MOST_BYTES // (8 * hierarchy.height))
        # Slot 0 stands for no label. A slot's entries start at slot * height.
        self.entries = zeros((self.capacity + 1) * hierarchy.height)
        self.slot_of = zeros(hierarchy.count, np.int32)
        self.vertex_in = zeros(self.capacity + 1, np.int32)
        self.was_used = zeros(self.capacity + 1, np.uint8)
        self.last_filled = 0

    def find(self, vertex: int) -> int:
        """Where its label starts in `entries`. That holds until the next call."""
        slot = self.slot_of[vertex]
        if slot:
            self.was_used[slot] = 1
        else:
            slot = self._free_slot()
            self.slot_of[vertex], self.vertex_in[slot] = slot, vertex
            start = slot * self.hierarchy.height
            climb(self.hierarchy, self.units, vertex, 0, self.entries, start)
        return slot * self.hierarchy.height

    def copy(self, vertex: int, label: memoryview, start: int) -> None:
        own = self.find(vertex)
        for level in range(self.hierarchy.level[vertex] + 1):
            label[start + level] = self.entries[own + level]

    def _free_slot(self) -> int:
        slot = self.last_filled % self.capacity + 1
        while self.was_used[slot]:
            self.was_used[slot] = 0
            slot = slot % self.capacity + 1
        if self.slot_of[self.vertex_in[slot]] == slot:
            self.slot_of[self.vertex_in[slot]] = 0
        self.last_filled = slot
        return slot


def climb(
    hierarchy: Hierarchy, units: memoryview, vertex: int, top: int, label: memoryview, start: int
) -> None:
    """Begins a label at `start`, and follows the arcs of all the ancestors below `top`."""
    own_level = hierarchy.level[vertex]
    for level in range(own_level):
        label[start + level] = UNREACHABLE
    label[start + own_level] = 0
    for level in range(own_level, hierarchy.level[top], -1):
        if label[start + level] < UNREACHABLE:
            first, stop = hierarchy.first[vertex], hierarchy.first[vertex + 1]
            base = label[start + level]
            min_plus.relax(label, start, hierarchy.upper_level, units, first, stop, base)
        vertex = hierarchy.parent[vertex]

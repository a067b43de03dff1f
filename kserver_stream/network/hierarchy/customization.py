"""The lengths of a hierarchy's arcs: each is the shortest way between its ends through lower nodes.

Such a way is a road, or two arcs that meet at a vertex below both ends. So a vertex's lengths
follow from its own roads and from the vertices below it. When a road changes, only its lower end
and that one's ancestors can be affected, and the work ends where nothing has changed.
"""

from collections.abc import Iterable

import numpy as np

from kserver_stream.native.arrays import view, zeros
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.hierarchy.contraction import Hierarchy


class Metric:
    def __init__(
        self, hierarchy: Hierarchy, forward: Adjacency, backward: Adjacency, like: "Metric | None"
    ) -> None:
        """`like` is a metric of the same lengths, which is then copied."""
        self.hierarchy = hierarchy
        self.out_first, self.out_head, self.out_units = forward.first, forward.head, forward.units
        self.in_first, self.in_tail, self.in_units = backward.first, backward.head, backward.units
        self.has_zero_lengths = not np.all(forward.units)
        # For the vertex in hand, by level.
        self.new_up = zeros(hierarchy.height)
        self.new_down = zeros(hierarchy.height)
        self.new_up_via = zeros(hierarchy.height, np.int32)
        self.new_down_via = zeros(hierarchy.height, np.int32)
        # By arc: its length in each direction, and the vertex that a shortcut passes; 0 for a road.
        arcs = len(hierarchy.below)
        self.up: memoryview = view(np.array(like.up)) if like else zeros(arcs)
        self.down: memoryview = view(np.array(like.down)) if like else zeros(arcs)
        self.up_via: memoryview = view(np.array(like.up_via)) if like else zeros(arcs, np.int32)
        self.down_via: memoryview = view(np.array(like.down_via)) if like else zeros(arcs, np.int32)
        if like is None:
            for vertex in range(hierarchy.count - 1, 0, -1):
                self._customize(vertex)

    def update(self, roads: Iterable[tuple[int, int]]) -> None:
        """The roads between these nodes have new lengths in the two adjacencies."""
        hierarchy = self.hierarchy
        stale = set()
        for tail, head in roads:
            stale.add(max(hierarchy.vertex_of[tail], hierarchy.vertex_of[head]))
        ancestors: set[int] = set()
        for vertex in stale:
            while vertex and vertex not in ancestors:
                ancestors.add(vertex)
                vertex = hierarchy.parent[vertex]
        for vertex in sorted(ancestors, reverse=True):
            if vertex in stale:
                for arc in range(self._customize(vertex), hierarchy.first[vertex + 1]):
                    stale.add(hierarchy.tree.level_ancestor(vertex, hierarchy.upper_level[arc]))

    def _customize(self, vertex: int) -> int:
        """Returns the first of its arcs that has changed, or the one after them all."""
        start, stop = self.hierarchy.first[vertex], self.hierarchy.first[vertex + 1]
        for arc in range(start, stop):
            level = self.hierarchy.upper_level[arc]
            self.new_up[level] = self.new_down[level] = UNREACHABLE
            self.new_up_via[level] = self.new_down_via[level] = 0
        self._copy_roads(vertex, self.out_first, self.out_head, self.out_units, self.new_up)
        self._copy_roads(vertex, self.in_first, self.in_tail, self.in_units, self.new_down)
        for position in range(
            self.hierarchy.first_below[vertex], self.hierarchy.first_below[vertex + 1]
        ):
            via = self.hierarchy.below[position]
            arc = self.hierarchy.arc(via, self.hierarchy.level[vertex])
            self._offer(via, arc, self.down[arc], self.up, self.new_up, self.new_up_via)
            self._offer(via, arc, self.up[arc], self.down, self.new_down, self.new_down_via)
        changed = stop
        for arc in range(stop - 1, start - 1, -1):
            level = self.hierarchy.upper_level[arc]
            if self.up[arc] != self.new_up[level] or self.down[arc] != self.new_down[level]:
                changed = arc
            self.up[arc], self.up_via[arc] = self.new_up[level], self.new_up_via[level]
            self.down[arc], self.down_via[arc] = self.new_down[level], self.new_down_via[level]
        return changed

    def _copy_roads(
        self, vertex: int, first: memoryview, end: memoryview, units: memoryview, new: memoryview
    ) -> None:
        node = self.hierarchy.node_of[vertex]
        for road in range(first[node], first[node + 1]):
            other = self.hierarchy.vertex_of[end[road]]
            if other < vertex:
                new[self.hierarchy.level[other]] = units[road]

    def _offer(
        self, via: int, stop: int, base: int, units: memoryview, new: memoryview, vias: memoryview
    ) -> None:
        """The ways that use the arc `stop`, of length `base`, and one of the arcs before it."""
        if base < UNREACHABLE:
            for arc in range(self.hierarchy.first[via], stop):
                level = self.hierarchy.upper_level[arc]
                if base + units[arc] < new[level]:
                    new[level] = base + units[arc]
                    vias[level] = via

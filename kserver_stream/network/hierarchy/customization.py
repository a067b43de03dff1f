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
        # For the vertex in hand, by level. A `via` holds `outer` above the 16 bits of `gap`.
        self.new_up, self.new_up_via = zeros(hierarchy.height), zeros(hierarchy.height)
        self.new_down, self.new_down_via = zeros(hierarchy.height), zeros(hierarchy.height)
        arcs = len(hierarchy.below)
        self.up: memoryview = view(np.array(like.up)) if like else zeros(arcs)
        self.down: memoryview = view(np.array(like.down)) if like else zeros(arcs)
        # What each arc stands for, at 2 * arc for its way up and next to that for its way down.
        # For a shortcut, `outer` is the half that meets its upper end, and the other half is `gap`
        # arcs later. For a road, `outer` is ~ the node that it leads to.
        self.outer: memoryview = view(np.array(like.outer)) if like else zeros(2 * arcs, np.int32)
        self.gap: memoryview = view(np.array(like.gap)) if like else zeros(2 * arcs, np.uint16)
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
        node = self.hierarchy.node_of[vertex]
        for road in range(self.out_first[node], self.out_first[node + 1]):
            reached = self.out_head[road]
            head = self.hierarchy.vertex_of[reached]
            if head < vertex:
                self.new_up[self.hierarchy.level[head]] = self.out_units[road]
                self.new_up_via[self.hierarchy.level[head]] = ~reached * 65536
        for road in range(self.in_first[node], self.in_first[node + 1]):
            tail = self.hierarchy.vertex_of[self.in_tail[road]]
            if tail < vertex:
                self.new_down[self.hierarchy.level[tail]] = self.in_units[road]
                self.new_down_via[self.hierarchy.level[tail]] = ~node * 65536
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
            self.up[arc], self.down[arc] = self.new_up[level], self.new_down[level]
            self._store(2 * arc, self.new_up_via[level])
            self._store(2 * arc + 1, self.new_down_via[level])
        return changed

    def _store(self, way: int, via: int) -> None:
        self.outer[way], self.gap[way] = via >> 16, via & 65535

    def _offer(
        self, via: int, stop: int, base: int, units: memoryview, new: memoryview, vias: memoryview
    ) -> None:
        """The ways that use the arc `stop`, of length `base`, and one of the arcs before it."""
        if base < UNREACHABLE:
            for arc in range(self.hierarchy.first[via], stop):
                level = self.hierarchy.upper_level[arc]
                if base + units[arc] < new[level]:
                    new[level] = base + units[arc]
                    vias[level] = arc * 65536 + stop - arc

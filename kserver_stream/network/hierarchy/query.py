"""The distance or the route between two nodes, without keeping their labels.

Both ends climb to their lowest common ancestor. From there on, a vertex's arcs are skipped if even
the other end's nearest common ancestor could not make up a shorter way.
"""

import numpy as np

from kserver_stream.native import min_plus
from kserver_stream.native.arrays import zeros
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.hierarchy import labels
from kserver_stream.network.hierarchy.customization import Metric
from kserver_stream.network.hierarchy.labels import Labels


class Query:
    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self.hierarchy = metric.hierarchy
        self.forward_labels: Labels | None = None  # if any are kept, they are used
        self.backward_labels: Labels | None = None
        self.forward = zeros(self.hierarchy.height)
        self.backward = zeros(self.hierarchy.height)
        self.ancestors = zeros(self.hierarchy.height, np.int32)
        # The arcs that the route has yet to take, the next one last: 2 * arc up, and 1 more down.
        self.ahead = zeros(3 * self.hierarchy.height, np.int32)
        self.way = zeros(self.hierarchy.count, np.int32)
        self.position_in_way = zeros(self.hierarchy.count, np.int32)  # or stale

    def between(self, first: int, second: int) -> int:
        source, target = self.hierarchy.vertex_of[first], self.hierarchy.vertex_of[second]
        vertex = self.hierarchy.tree.lca(source, target)
        is_forward_done = self._begin(
            self.forward_labels, self.metric.up, source, vertex, self.forward
        )
        is_backward_done = self._begin(
            self.backward_labels, self.metric.down, target, vertex, self.backward
        )
        best = least_forward = least_backward = UNREACHABLE
        for level in range(self.hierarchy.level[vertex] + 1):
            least_forward = min(least_forward, self.forward[level])
            least_backward = min(least_backward, self.backward[level])
            best = min(best, self.forward[level] + self.backward[level])
        for level in range(self.hierarchy.level[vertex], -1, -1):
            up, down = self.forward[level], self.backward[level]
            best = min(best, up + down)
            if up + least_backward < best and not is_forward_done:
                self._relax(self.forward, self.metric.up, vertex, up)
            if down + least_forward < best and not is_backward_done:
                self._relax(self.backward, self.metric.down, vertex, down)
            vertex = self.hierarchy.parent[vertex]
        return best

    def _begin(
        self, kept: Labels | None, units: memoryview, vertex: int, top: int, label: memoryview
    ) -> bool:
        """Returns whether the label is whole already."""
        if kept is not None and kept.slot_of[vertex]:
            kept.copy(vertex, label, 0)
            return True
        labels.climb(self.hierarchy, units, vertex, top, label, 0)
        return False

    def _relax(self, label: memoryview, units: memoryview, vertex: int, base: int) -> None:
        first, stop = self.hierarchy.first[vertex], self.hierarchy.first[vertex + 1]
        min_plus.relax(label, 0, self.hierarchy.upper_level, units, first, stop, base)

    def route(self, first: int, second: int) -> list[int]:
        """Empty if there is none."""
        return [self.way[position] for position in range(self.find_route(first, second))]

    def find_route(self, first: int, second: int) -> int:
        """Puts its nodes at the start of `way`, and returns their number: 0 if there is none."""
        distance = self.between(first, second)
        if distance == UNREACHABLE:
            return 0
        source, target = self.hierarchy.vertex_of[first], self.hierarchy.vertex_of[second]
        top = self.hierarchy.level[self.hierarchy.tree.lca(source, target)]
        while self.forward[top] + self.backward[top] != distance:
            top -= 1
        count = self._descend(target, top, self.backward, self.metric.down, 1, 0)
        for low in range(count // 2):
            high = count - 1 - low
            self.ahead[low], self.ahead[high] = self.ahead[high], self.ahead[low]
        count = self._descend(source, top, self.forward, self.metric.up, 0, count)
        length = 1
        self.way[0], self.position_in_way[first] = first, 0
        for position in range(count - 1, -1, -1):
            length = self._unpack(position, length)
        return length

    def _descend(
        self, vertex: int, top: int, label: memoryview, units: memoryview, is_down: int, count: int
    ) -> int:
        """Adds to `ahead` the arcs that the label took, from the level `top` down to its vertex."""
        own_level = self.hierarchy.level[vertex]
        for level in range(own_level, top, -1):
            self.ancestors[level] = vertex
            vertex = self.hierarchy.parent[vertex]
        for level in range(top + 1, own_level + 1):
            if label[level] <= label[top]:
                arc = self.hierarchy.arc(self.ancestors[level], top)
                is_tight = label[level] + units[arc] == label[top]
                if is_tight and self.hierarchy.upper_level[arc] == top:
                    self.ahead[count] = 2 * arc + is_down
                    count += 1
                    top = level
        return count

    def _unpack(self, position: int, length: int) -> int:
        """Replaces an arc by its two halves until only roads are left, and adds those to `way`."""
        count = position + 1
        while count > position:
            count -= 1
            arc = self.ahead[count]
            outer = self.metric.outer[arc]
            while outer >= 0:  # a shortcut goes down one half, and then up the other
                gap = self.metric.gap[arc]
                self.ahead[count] = 2 * (outer + gap * (arc & 1))
                count += 1
                arc = 2 * (outer + gap * (~arc & 1)) + 1
                outer = self.metric.outer[arc]
            node = ~outer
            if self.metric.has_zero_lengths:  # those can make a loop that costs nothing
                earlier = self.position_in_way[node]
                if earlier < length and self.way[earlier] == node:
                    length = earlier
                self.position_in_way[node] = length
            self.way[length] = node
            length += 1
        return length

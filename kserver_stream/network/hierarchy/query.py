"""The distance or the route between two nodes whose labels are not worth keeping.

Both ends climb to their lowest common ancestor. From there on, a vertex's arcs are skipped if even
the other end's nearest common ancestor could not make up a shorter way.
"""

import numpy as np

from kserver_stream.native.arrays import zeros
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.hierarchy import labels
from kserver_stream.network.hierarchy.customization import Metric


class Query:
    def __init__(self, metric: Metric) -> None:
        self.metric = metric
        self.hierarchy = metric.hierarchy
        self.forward = zeros(self.hierarchy.height)
        self.backward = zeros(self.hierarchy.height)
        self.ancestors = zeros(self.hierarchy.height, np.int32)
        # The vertices that the route has yet to pass, the next one last.
        self.ahead = zeros(3 * self.hierarchy.height, np.int32)

    def between(self, first: int, second: int) -> int:
        source, target = self.hierarchy.vertex_of[first], self.hierarchy.vertex_of[second]
        vertex = self.hierarchy.tree.lca(source, target)
        labels.climb(self.hierarchy, self.metric.up, source, vertex, self.forward, 0)
        labels.climb(self.hierarchy, self.metric.down, target, vertex, self.backward, 0)
        best = least_forward = least_backward = UNREACHABLE
        for level in range(self.hierarchy.level[vertex] + 1):
            least_forward = min(least_forward, self.forward[level])
            least_backward = min(least_backward, self.backward[level])
            best = min(best, self.forward[level] + self.backward[level])
        for level in range(self.hierarchy.level[vertex], -1, -1):
            up, down = self.forward[level], self.backward[level]
            best = min(best, up + down)
            if up + least_backward < best:
                labels.relax(self.hierarchy, self.metric.up, vertex, up, self.forward, 0)
            if down + least_forward < best:
                labels.relax(self.hierarchy, self.metric.down, vertex, down, self.backward, 0)
            vertex = self.hierarchy.parent[vertex]
        return best

    def route(self, first: int, second: int) -> list[int]:
        """Empty if there is none."""
        distance = self.between(first, second)
        if distance == UNREACHABLE:
            return []
        source, target = self.hierarchy.vertex_of[first], self.hierarchy.vertex_of[second]
        top = self.hierarchy.level[self.hierarchy.tree.lca(source, target)]
        while self.forward[top] + self.backward[top] != distance:
            top -= 1
        count = self._descend(target, top, self.backward, self.metric.down, 0)
        for low in range(count // 2):
            high = count - 1 - low
            self.ahead[low], self.ahead[high] = self.ahead[high], self.ahead[low]
        count = self._descend(source, top, self.forward, self.metric.up, count - 1)
        route = self._unpack(count - 1)
        return _without_loops(route) if self.metric.has_zero_lengths else route

    def _descend(
        self, vertex: int, top: int, label: memoryview, units: memoryview, count: int
    ) -> int:
        """Adds to `ahead` the way that the label took, from the level `top` down to its vertex."""
        own_level = self.hierarchy.level[vertex]
        for level in range(own_level, top - 1, -1):
            self.ancestors[level] = vertex
            vertex = self.hierarchy.parent[vertex]
        self.ahead[count] = self.ancestors[top]
        for level in range(top + 1, own_level + 1):
            if label[level] <= label[top]:
                arc = self.hierarchy.arc(self.ancestors[level], top)
                if (
                    label[level] + units[arc] == label[top]
                    and self.hierarchy.upper_level[arc] == top
                ):
                    top = level
                    count += 1
                    self.ahead[count] = self.ancestors[level]
        return count + 1

    def _unpack(self, count: int) -> list[int]:
        """Replaces each shortcut by its two halves, until only roads are left."""
        at = self.ahead[count]
        route = [self.hierarchy.node_of[at]]
        while count:
            following = self.ahead[count - 1]
            if following < at:
                via = self.metric.up_via[self.hierarchy.arc(at, self.hierarchy.level[following])]
            else:
                via = self.metric.down_via[self.hierarchy.arc(following, self.hierarchy.level[at])]
            if via:
                self.ahead[count] = via
                count += 1
            else:
                at = following
                route.append(self.hierarchy.node_of[at])
                count -= 1
        return route


def _without_loops(route: list[int]) -> list[int]:
    """Edges of length 0 can make a loop that costs nothing."""
    last_visit = {node: position for position, node in enumerate(route)}
    if len(last_visit) == len(route):
        return route
    direct, position = [], 0
    while position < len(route):
        direct.append(route[position])
        position = last_visit[route[position]] + 1
    return direct

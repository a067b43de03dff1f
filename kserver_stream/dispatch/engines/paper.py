"""The paper's engine: sorts all k servers into the virtual tree. O(k log k) a request."""

import numpy as np

from kserver_stream.dispatch.engines.engine import Engine
from kserver_stream.tree.arrays import view, zeros
from kserver_stream.tree.index import TreeIndex


class PaperEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.listed = zeros(count, np.uint8)
        self.order = view(np.arange(count, dtype=np.int64))
        self.left_half = zeros(count)

    def enlist(self, server: int) -> None:
        self.listed[server] = 1

    def delist(self, server: int) -> None:
        self.listed[server] = 0

    def hand_over(self, request: int) -> None:
        self._sort()
        for position in range(self.count):
            server = self.order[position]
            if self.listed[server]:
                self.virtual_tree.add(server, self.node[server], self.depth[server])

    def _precedes(self, first: int, second: int) -> bool:
        if self.node[first] == self.node[second]:
            return self.depth[first] < self.depth[second]
        return self.node[first] < self.node[second]

    def _sort(self) -> None:
        """A merge sort, because the last request's order is nearly right and most merges skip."""
        width = 1
        while width < self.count:
            middle = width
            while middle < self.count:
                if self._precedes(self.order[middle], self.order[middle - 1]):
                    self._merge(middle - width, middle, min(middle + width, self.count))
                middle += 2 * width
            width *= 2

    def _merge(self, start: int, middle: int, stop: int) -> None:
        for position in range(start, middle):
            self.left_half[position] = self.order[position]
        left = start
        right = middle
        while left < middle:
            target = left + right - middle
            if right < stop and self._precedes(self.order[right], self.left_half[left]):
                self.order[target] = self.order[right]
                right += 1
            else:
                self.order[target] = self.left_half[left]
                left += 1

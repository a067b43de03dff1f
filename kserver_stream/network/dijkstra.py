"""Dijkstra's search, which goes only as far as it is asked, and can then be asked for more.

On reversed roads it finds the ways *to* its origin. Starting anew is O(1), because marks carry the
number of the search that made them. Settling a node is O(log n) for each of its arcs. An arc of
length UNREACHABLE is closed. Nothing here checks its arguments.
"""

import numpy as np

from kserver_stream.native.arrays import zeros
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import UNREACHABLE


class Dijkstra:
    def __init__(self, roads: Adjacency) -> None:
        self.count = roads.count
        self.first = roads.first
        self.head = roads.head
        self.units = roads.units
        self.origin = -1
        self.stamp = 0
        self.mark = zeros(roads.count)  # `stamp` once a node is seen, and 1 more once it is settled
        self.distance = zeros(roads.count)
        self.previous = zeros(roads.count, np.int32)
        self.order = zeros(roads.count, np.int32)  # the settled nodes, nearest first
        self.settled = 0
        # A binary heap, from position 1. A node stands in it again whenever it gets closer.
        self.heap_distance = zeros(len(roads.head) + 3)
        self.heap_node = zeros(len(roads.head) + 3, np.int32)
        self.heap_size = 0

    def start(self, origin: int) -> None:
        """From the same origin as before, all that was found is kept."""
        if origin != self.origin:
            self.origin = origin
            self.stamp += 2
            self.settled = 0
            self.heap_size = 0
            self._offer(origin, 0, origin)

    def forget(self) -> None:
        """Lengths have changed."""
        self.origin = -1

    def node_in_place(self, place: int) -> int:
        """The nearest node is in place 0. Gives -1 if fewer nodes can be reached."""
        while self.settled <= place:
            if not self.heap_size:
                return -1
            self._settle_next()
        return self.order[place]

    def reach(self, node: int) -> int:
        """The node's distance."""
        return self.reach_within(node, self.count + 1)

    def reach_within(self, node: int, most_settled: int) -> int:
        """Or -1, if that would take the search beyond so many nodes."""
        while self.mark[node] <= self.stamp:
            if not self.heap_size:
                return UNREACHABLE
            if self.settled >= most_settled:
                return -1
            self._settle_next()
        return self.distance[node]

    def between(self, origin: int, node: int) -> int:
        self.start(origin)
        return self.reach(node)

    def route(self, origin: int, node: int) -> list[int]:
        """Empty if there is none."""
        if self.between(origin, node) == UNREACHABLE:
            return []
        way = [node]
        while node != origin:
            node = self.previous[node]
            way.append(node)
        return way[::-1]

    def _settle_next(self) -> None:
        node = self._pop()
        if self.mark[node] > self.stamp:
            return
        self.mark[node] = self.stamp + 1
        self.order[self.settled] = node
        self.settled += 1
        for arc in range(self.first[node], self.first[node + 1]):
            head = self.head[arc]
            distance = self.distance[node] + self.units[arc]
            known = UNREACHABLE if self.mark[head] < self.stamp else self.distance[head]
            if distance < known:
                self._offer(head, distance, node)

    def _offer(self, node: int, distance: int, previous: int) -> None:
        self.mark[node] = self.stamp
        self.distance[node] = distance
        self.previous[node] = previous
        self.heap_size += 1
        self._rise(self.heap_size, node, distance)

    def _rise(self, at: int, node: int, distance: int) -> None:
        while at > 1 and self.heap_distance[at >> 1] > distance:
            self.heap_distance[at] = self.heap_distance[at >> 1]
            self.heap_node[at] = self.heap_node[at >> 1]
            at >>= 1
        self.heap_distance[at] = distance
        self.heap_node[at] = node

    def _pop(self) -> int:
        """The gap sinks to the bottom with no branch to guess, and the last entry rises from it."""
        top = self.heap_node[1]
        last = self.heap_size
        self.heap_size -= 1
        at = 1
        while 2 * at < last:
            child = 2 * at + (self.heap_distance[2 * at + 1] < self.heap_distance[2 * at])
            self.heap_distance[at] = self.heap_distance[child]
            self.heap_node[at] = self.heap_node[child]
            at = child
        if at < last:
            self._rise(at, self.heap_node[last], self.heap_distance[last])
        return top

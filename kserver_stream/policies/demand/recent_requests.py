"""Recent demand: the nodes of the last so many requests. It is bounded, and all integers.

The adaptive policy and repositioning both judge a placing of servers by the mean distance from
these requests to their nearest server.
"""

import numpy as np

from kserver_stream.native.arrays import zeros
from kserver_stream.network.one_to_many import OneToMany
from kserver_stream.policies.demand.tree_distances import TreeDistances
from kserver_stream.tree.indexed_graph import Graph

WINDOW = 1024
_SUMMED_BITS = 26


class RecentRequests:
    """A ring of *slots*, of which the first `size` are in use."""

    def __init__(self, graph: Graph, window: int = WINDOW) -> None:
        self.graph = graph
        self.window = window
        self.nodes = zeros(window)
        self.size = 0
        self.latest = -1
        # Distances lose this many bits before they are summed, so that sums stay within 64.
        self.shift = max(graph.total_units.bit_length() - _SUMMED_BITS, 0)
        self.away = zeros(window)  # from `origin` to each slot's node
        self.origin = -1
        self.on_tree = TreeDistances(graph.index, window) if graph.is_tree else None

    def add(self, node: int) -> int:
        """Returns the request's slot, which was the oldest one's if the ring is full."""
        self.latest = (self.latest + 1) % self.window
        if self.on_tree is not None:
            if self.size == self.window:
                self.on_tree.remove(self.latest)
            self.on_tree.add(self.latest, node)
        self.size = min(self.size + 1, self.window)
        self.nodes[self.latest] = node
        self.origin = -1
        return self.latest

    def measure(self, distances: OneToMany, origin: int) -> None:
        if origin == self.origin:
            return
        self.origin = origin
        if self.on_tree is not None:
            self.on_tree.measure(origin, self.away)
        else:
            for slot in range(self.size):
                self.away[slot] = distances.between(origin, self.nodes[slot])

    def oldest_first(self) -> list[int]:
        nodes: list[int] = np.asarray(self.nodes)[: self.size].tolist()
        return nodes[self.latest + 1 :] + nodes[: self.latest + 1]

    def names(self) -> list[str]:
        """For a snapshot. Adding these again gives the same demand."""
        return list(map(self.graph.name, self.oldest_first()))

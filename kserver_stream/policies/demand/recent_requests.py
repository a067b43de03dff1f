"""Recent demand: the nodes of the last so many requests. It is bounded, and all integers.

The adaptive policy and repositioning both judge a placing of servers by the mean distance from
these requests to their nearest server.
"""

import numpy as np

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import zeros
from kserver_stream.network.router import Router
from kserver_stream.policies.demand.road_distances import RoadDistances
from kserver_stream.policies.demand.tree_distances import TreeDistances

WINDOW = 1024
_SUMMED_BITS = 26


class RecentRequests:
    """A ring of *slots*, of which the first `size` are in use."""

    def __init__(self, router: Router, window: int = WINDOW) -> None:
        self.router = router
        self.window = window
        self.nodes = zeros(window)
        self.size = 0
        self.latest = -1
        self.away = zeros(window)  # from `origin` to each slot's node
        self.on_tree = TreeDistances(router.index, window) if router.graph.is_tree else None
        self.follow_router()

    def follow_router(self) -> None:
        """Call it when lengths have changed."""
        self.origin = -1
        self.on_roads = None
        if not self.router.is_tree and self.router.metric is not None:
            self.on_roads = RoadDistances(self.router, self.window)
            for slot in range(self.size):
                self.on_roads.add(slot, self.nodes[slot])
        # Distances lose this many bits before they are summed, so that sums stay within 64.
        self.shift = max(intrinsics.highest_bit(self.router.total_units | 1) + 1 - _SUMMED_BITS, 0)

    def add(self, node: int) -> int:
        """Returns the request's slot, which was the oldest one's if the ring is full."""
        self.latest = (self.latest + 1) % self.window
        if self.on_tree is not None:
            if self.size == self.window:
                self.on_tree.remove(self.latest)
            self.on_tree.add(self.latest, node)
        if self.on_roads is not None:
            if self.size == self.window:
                self.on_roads.remove(self.latest)
            self.on_roads.add(self.latest, node)
        self.size = min(self.size + 1, self.window)
        self.nodes[self.latest] = node
        self.origin = -1
        return self.latest

    def measure(self, origin: int) -> None:
        """Fills `away`. A node out of reach counts as farther than any way is long."""
        if origin == self.origin:
            return
        self.origin, beyond = origin, self.router.total_units + 1
        if self.on_tree is not None and self.router.is_tree:
            self.on_tree.measure(origin, self.away)
        elif self.on_roads is not None:
            self.on_roads.measure(origin, self.away, beyond)
        else:
            for slot in range(self.size):
                self.away[slot] = min(self.router.distance(origin, self.nodes[slot]), beyond)

    def oldest_first(self) -> list[int]:
        nodes: list[int] = np.asarray(self.nodes)[: self.size].tolist()
        return nodes[self.latest + 1 :] + nodes[: self.latest + 1]

    def names(self) -> list[str]:
        """For a snapshot. Adding these again gives the same demand."""
        return self.router.graph.node_numbers.names_of(self.oldest_first())

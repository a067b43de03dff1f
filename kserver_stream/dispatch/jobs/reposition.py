"""Where a server that has nothing to do should wait.

It goes to the node v with the least d(server, v) + eagerness * k * Φ. Φ is the mean distance to
the last 1,024 requests from their nearest free server, with this one at v and the others at their
destinations. Beyond 150 nodes, only the nodes of the latest 150 requests are tried.
"""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.records import Server
from kserver_stream.network.one_to_many import OneToMany
from kserver_stream.policies.demand.recent_requests import RecentRequests

_MOST_TRIED = 150


class Repositioner:
    def __init__(self, fleet: Fleet, eagerness: float) -> None:
        graph = fleet.tree
        self.demand = RecentRequests(graph)
        self._graph = graph
        self._hundredths = round(100 * eagerness)
        self._forward, self._backward = OneToMany(graph), OneToMany(graph, backward=True)
        is_small = len(graph) <= _MOST_TRIED
        self._everywhere = graph.numbers(sorted(graph.nodes)).tolist() if is_small else []
        # From the nodes that were last looked at, the distance to each of the demand's slots.
        self._row_of: dict[int, int] = {}
        self._table = np.empty((0, self.demand.window), np.int32)
        self._stale_slots: set[int] = set()

    def note(self, node: str) -> None:
        self._stale_slots.add(self.demand.add(self._graph.number(node)))

    def target(self, server: Server, free: Iterable[Server], servers: int) -> str | None:
        """None if it should stay."""
        if not (size := self.demand.size):
            return None
        start = self._graph.number(server.node)
        tried = [start, *(self._everywhere or self._latest_nodes())]
        others = [self._graph.number(s.target or s.node) for s in free if s is not server]
        rows = self._distances(tried + others)
        covered = rows[len(tried) :].min(axis=0, initial=2**31 - 1)
        np.minimum(rows, covered, out=rows)  # a second large array would cost fresh pages each time
        sums = rows[: len(tried)].sum(axis=1, dtype=np.int64).tolist()
        drives = (self._forward.to_each(start, tried) >> self.demand.shift).tolist()
        scores = [
            100 * size * drive + self._hundredths * servers * total
            for drive, total in zip(drives, sums, strict=True)
        ]
        best = scores.index(min(scores))
        return self._graph.name(tried[best]) if best else None

    def _latest_nodes(self) -> Iterable[int]:
        return islice(dict.fromkeys(reversed(self.demand.oldest_first())), _MOST_TRIED)

    def _distances(self, origins: list[int]) -> NDArray[np.int32]:
        """On roads, each new origin and each new request costs one search."""
        nodes, shift = np.asarray(self.demand.nodes)[: self.demand.size], self.demand.shift
        wanted = set(origins)
        if len(wanted) > len(self._table) or len(self._stale_slots) > len(wanted):
            self._table = np.empty((2 * len(wanted), self.demand.window), np.int32)
            self._row_of = {}
        self._row_of = {origin: row for origin, row in self._row_of.items() if origin in wanted}
        known, rows = list(self._row_of), list(self._row_of.values())
        for slot in self._stale_slots if known else ():
            self._table[rows, slot] = self._backward.to_each(int(nodes[slot]), known) >> shift
        self._stale_slots.clear()
        spare_rows = set(range(len(self._table))).difference(rows)
        for origin in wanted.difference(known):
            row = self._row_of[origin] = spare_rows.pop()
            self._table[row, : len(nodes)] = self._forward.to_each(origin, nodes) >> shift
        return self._table[[self._row_of[origin] for origin in origins], : len(nodes)]

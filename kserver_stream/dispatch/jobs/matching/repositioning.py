"""Where a server that has nothing to do should wait.

It goes to the node v with the least d(server, v) + eagerness * k * Φ. Φ is the mean distance to
the last 1,024 requests from their nearest free server, with this one at v and the others at their
destinations. Beyond 150 nodes, only the nodes of the latest 150 requests are tried.
A node that closed roads put out of the server's reach is not tried.
"""

from collections.abc import Iterable

import numpy as np

from kserver_stream.dispatch.fleet import Fleet
from kserver_stream.dispatch.jobs.job_and_server import Server
from kserver_stream.native.arrays import view, zeros
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.policies.demand.recent_requests import RecentRequests

_MOST_TRIED = 150


class Repositioner:
    def __init__(self, fleet: Fleet, eagerness: float) -> None:
        graph = fleet.tree
        self.demand = RecentRequests(fleet.router)
        self._router = fleet.router
        self._numbers = graph.node_numbers
        self._hundredths = round(100 * eagerness)
        is_small = len(graph) <= _MOST_TRIED
        self._everywhere = graph.numbers(sorted(graph.nodes)).tolist() if is_small else []
        # From the nodes that were last looked at, a row of distances to the demand's slots.
        self._row_of: dict[int, int] = {}
        self._table = zeros(1, np.int32)
        self._stale_slots: set[int] = set()
        self._version = self._router.version
        self._covered = zeros(self.demand.window, np.int32)  # by the other servers

    def note(self, node: str) -> None:
        self._stale_slots.add(self.demand.add(self._numbers.number(node)))

    def target(self, server: Server, free: Iterable[Server], servers: int) -> str | None:
        """None if it should stay."""
        if not self.demand.size:
            return None
        start = self._numbers.number(server.node)
        tried = [start, *(self._everywhere or self._latest_nodes())]
        others = [self._numbers.number(s.target or s.node) for s in free if s is not server]
        self._update_rows(tried + others)
        np.asarray(self._covered).fill(2**31 - 1)
        for node in others:
            _lower(self._covered, self._table, self._row_of[node], self.demand.size)
        for_drive, for_demand = 100 * self.demand.size, self._hundredths * servers
        best, least = start, None
        for node in tried:
            drive = self._router.distance(start, node)
            if drive < UNREACHABLE:
                total = _sum_of_least(
                    self._covered, self._table, self._row_of[node], self.demand.size
                )
                score = for_drive * (drive >> self.demand.shift) + for_demand * total
                if least is None or score < least:
                    best, least = node, score
        return None if best == start else self._numbers.name(best)

    def _latest_nodes(self) -> list[int]:
        distinct: dict[int, None] = {}
        size, most = self.demand.size, _MOST_TRIED
        for age in range(size):
            distinct[self.demand.nodes[(self.demand.latest - age + size) % size]] = None
            if len(distinct) == most:
                break
        return list(distinct)

    def _update_rows(self, origins: list[int]) -> None:
        """Each new origin needs its row, and each new request its column."""
        wanted, window = set(origins), self.demand.window
        if self._version != self._router.version:
            self._version, self._row_of = self._router.version, {}
            self.demand.follow_router()
        if len(wanted) * window > len(self._table):
            self._table, self._row_of = view(np.empty(2 * len(wanted) * window, np.int32)), {}
            self._router.keep_labels(len(wanted))
        if self._router.metric is None and len(self._stale_slots) > len(wanted):
            self._row_of = {}  # a row and a column then cost one search each
        self._row_of = {origin: row for origin, row in self._row_of.items() if origin in wanted}
        beyond = self._router.total_units + 1
        for slot in self._stale_slots:
            for origin, row in self._row_of.items():
                distance = self._router.distance_back(origin, self.demand.nodes[slot])
                self._table[row + slot] = min(distance, beyond) >> self.demand.shift
        self._stale_slots.clear()
        spare_rows = set(range(0, len(wanted) * window, window)).difference(self._row_of.values())
        for origin in wanted.difference(self._row_of):
            row = self._row_of[origin] = spare_rows.pop()
            self.demand.measure(origin)
            for slot in range(self.demand.size):
                self._table[row + slot] = self.demand.away[slot] >> self.demand.shift


def _lower(least: memoryview, table: memoryview, row: int, size: int) -> None:
    for slot in range(size):
        least[slot] = min(least[slot], table[row + slot])


def _sum_of_least(first: memoryview, table: memoryview, row: int, size: int) -> int:
    """Distances have 26 bits, so 32 of them add up within 32, which is twice as fast."""
    total = 0
    for start in range(0, size - 31, 32):
        part = 0
        for slot in range(32):
            part += min(first[start + slot], table[row + start + slot])
        total += part
    for slot in range(size - size % 32, size):
        total += min(first[slot], table[row + slot])
    return total

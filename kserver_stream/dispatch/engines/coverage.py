"""How well a crew covers the demand: the nearest and second-nearest server to each request in it.

With those two, one pass over W requests gives what the demand would lose by each server's leaving.
When the second leaves, its distance stays as a lower bound, and the true one is looked for only if
a proposal hangs on it. Proposals follow from the demand and the servers' places alone, so a
snapshot need hold none of this.
"""

import numpy as np

from kserver_stream.dispatch.engines.crew import Crew
from kserver_stream.dispatch.engines.demand import Demand
from kserver_stream.tree.arrays import view, zeros


class Coverage:
    def __init__(self, crew: Crew, demand: Demand, is_tabled: bool) -> None:
        """A small crew `is_tabled`: each server has many requests, too many to search for."""
        self.crew = crew
        self.demand = demand
        self.far = 2**61  # the distance of a server that is not there
        self.first = view(np.full(demand.window, -1))
        self.second = view(np.full(demand.window, -1))  # or -1, where it is not known
        self.first_distance = zeros(demand.window)
        self.second_distance = zeros(demand.window)
        self.is_listed = zeros(crew.count, np.uint8)
        self.listed = 0
        self.owners = zeros(demand.window + 1)
        # Each server's row of distances to all the slots.
        self.rows = crew.count if is_tabled else 0
        self.table = view(np.full(self.rows * demand.window + 1, self.far))

    def note(self, slot: int) -> None:
        """The slot has a new request."""
        for server in range(self.rows):
            if self.is_listed[server]:
                self.table[server * self.demand.window + slot] = self._distance(server, slot)
        self._rank(slot)

    def arrive(self, server: int) -> None:
        """It was listed, or has moved. Needs the demand to have been measured from its node."""
        self.listed += 1 - self.is_listed[server]
        self.is_listed[server] = 1
        if self.rows:
            for slot in range(self.demand.size):
                self.table[server * self.demand.window + slot] = self.demand.away[slot]
        away, second_distance = self.demand.away, self.second_distance
        first, second = self.first, self.second
        for slot in range(self.demand.size):
            second[slot] = -1 if second[slot] == server else second[slot]
            if away[slot] <= second_distance[slot]:
                self._offer(slot, server, away[slot])
            elif first[slot] == server:
                self._lose_first(slot)

    def leave(self, server: int) -> None:
        """The crew has delisted it."""
        self.listed -= 1
        self.is_listed[server] = 0
        for slot in range(self.demand.size):
            if self.second[slot] == server:
                self.second[slot] = -1
            elif self.first[slot] == server:
                self._lose_first(slot)

    def propose(self, halves: int) -> int:
        """The server for the latest request, from whose node the demand must have been measured.

        It has the least distance + halves / 2 * the mean distance that the demand would then have.
        """
        if self.first_distance[self.demand.latest] == 0 or self.listed == 1:
            return self.crew.nearest(self.demand.nodes[self.demand.latest])
        server = self._cheapest(halves)
        while self._settle_seconds(server):
            server = self._cheapest(halves)
        return server

    def _cheapest(self, halves: int) -> int:
        """By tolls that are too low wherever a second is not known."""
        away, toll, shift = self.demand.away, self.crew.toll, self.demand.shift
        first, first_distance, second_distance = (
            self.first,
            self.first_distance,
            self.second_distance,
        )
        owners, count = self.owners, 0
        for slot in range(self.demand.size):
            loss = max(min(away[slot], second_distance[slot]) - first_distance[slot], 0) >> shift
            owner = first[slot]
            owners[count] = owner
            count += (toll[owner] == 0) & (loss > 0)
            toll[owner] += loss
        rate = (halves << 9) // self.demand.size  # in 1024ths
        for position in range(count):
            scaled = toll[owners[position]] * rate >> 10
            toll[owners[position]] = min(scaled, self.far >> shift) << shift
        server = self.crew.nearest(self.demand.nodes[self.demand.latest])
        for position in range(count):
            toll[owners[position]] = 0
        return server

    def _settle_seconds(self, server: int) -> bool:
        """Makes the server's toll exact. Returns whether it was too low."""
        was_too_low, first = False, self.first
        for slot in range(self.demand.size):
            if first[slot] == server and self.second[slot] < 0:
                bound = self.second_distance[slot]
                if bound < self.demand.away[slot]:
                    self._rank(slot)
                    was_too_low |= self.second_distance[slot] > bound
        return was_too_low

    def _lose_first(self, slot: int) -> None:
        if self.second[slot] < 0:
            self._rank(slot)
        else:
            self.first[slot] = self.second[slot]
            self.first_distance[slot] = self.second_distance[slot]
            self.second[slot] = -1

    def _offer(self, slot: int, server: int, distance: int) -> None:
        """Needs a distance no greater than the second's."""
        if self.first[slot] == server:
            self.first_distance[slot] = distance
        elif distance < self.first_distance[slot]:
            self.second[slot] = self.first[slot]
            self.second_distance[slot] = self.first_distance[slot]
            self.first[slot] = server
            self.first_distance[slot] = distance
        else:
            self.second[slot] = server
            self.second_distance[slot] = distance

    def _rank(self, slot: int) -> None:
        self.first[slot] = self.second[slot] = -1
        self.first_distance[slot] = self.second_distance[slot] = self.far
        for server in range(self.rows):
            distance = self.table[server * self.demand.window + slot]
            if distance < self.second_distance[slot] and self.is_listed[server]:
                self._offer(slot, server, distance)
        if self.listed and not self.rows:
            first = self.crew.nearest(self.demand.nodes[slot])
            self._offer(slot, first, self._distance(first, slot))
            if self.listed > 1:
                self.crew.toll[first] = self.far
                second = self.crew.nearest(self.demand.nodes[slot])
                self.crew.toll[first] = 0
                self._offer(slot, second, self._distance(second, slot))

    def _distance(self, server: int, slot: int) -> int:
        node = self.demand.nodes[slot]
        return self.crew.distance_to(server, node, self.crew.index.depth[node])

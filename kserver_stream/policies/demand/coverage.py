"""How well servers cover the demand: the nearest and second-nearest one to each request in it.

A server's *loss* is what the demand would lose by its leaving: the gaps between those two, summed
over the requests where it is first. When the second leaves, its distance stays as a lower bound,
and the true one is looked for only if a proposal hangs on it. Proposals follow from the demand and
the servers' places alone, so a snapshot need hold none of this.
"""

import numpy as np

from kserver_stream.native.arrays import view, zeros
from kserver_stream.policies.demand.recent_requests import RecentRequests
from kserver_stream.servers.penalties import Penalties
from kserver_stream.servers.placement import Placement


class Coverage:
    def __init__(self, placement: Placement, demand: RecentRequests, is_tabled: bool) -> None:
        """A small placement `is_tabled`: each server has many requests, too many to search for."""
        self.placement = placement
        self.demand = demand
        self.penalties = Penalties(placement.count, demand.shift)
        self.far = self.penalties.far  # the distance of a server that is not there
        self.first = view(np.full(demand.window, -1))
        self.second = view(np.full(demand.window, -1))  # or -1, where it is not known
        self.first_distance = zeros(demand.window)
        self.second_distance = zeros(demand.window)
        self.is_active = zeros(placement.count, np.uint8)
        self.active = 0
        self.counted_for = zeros(demand.window)  # the server in whose loss each slot counts
        self.share = zeros(demand.window)  # and for how much
        self.discounted = zeros(demand.window)
        self.discounted_count = 0
        # Each server's row of distances to all the slots. Rows are padded, or a column would lie
        # in one set of the cache. The active servers are listed in order, as the first wins ties.
        self.is_tabled = is_tabled
        self.width = demand.window + 8
        self.table = zeros(placement.count * self.width * is_tabled + 1)
        self.members = zeros(placement.count * is_tabled + 1)

    def add(self, slot: int) -> None:
        """The slot has a new request."""
        for position in range(self.active if self.is_tabled else 0):
            server = self.members[position]
            self.table[server * self.width + slot] = self._distance(server, slot)
        self._rank(slot)
        self._update_loss(slot, self.far)

    def add_all(self) -> None:
        """The demand was empty, and has been filled. A table is made far sooner row by row."""
        for position in range(self.active if self.is_tabled else 0):
            self.demand.measure(self.placement.node[self.members[position]])
            self._fill_row(self.members[position])
        for slot in range(self.demand.size):
            self._rank(slot)
            self._update_loss(slot, self.far)

    def arrive(self, server: int) -> None:
        """It was activated, or has moved. Needs the demand to have been measured from its node."""
        if not self.is_active[server]:
            self._join(server)
        if self.is_tabled:
            self._fill_row(server)
        away, size = self.demand.away, self.demand.size
        first, second, second_distance = self.first, self.second, self.second_distance
        for slot in range(size):
            is_known = (first[slot] == server) | (second[slot] == server)
            if is_known | (away[slot] <= second_distance[slot]):
                self._update_slot(slot, server)

    def _fill_row(self, server: int) -> None:
        away, table, row = self.demand.away, self.table, server * self.width
        for slot in range(self.demand.size):
            table[row + slot] = away[slot]

    def _join(self, server: int) -> None:
        if self.is_tabled:
            position = self.active
            while position and self.members[position - 1] > server:
                self.members[position] = self.members[position - 1]
                position -= 1
            self.members[position] = server
        self.is_active[server] = 1
        self.active += 1

    def _update_slot(self, slot: int, server: int) -> None:
        if self.second[slot] == server:
            self.second[slot] = -1
        if self.demand.away[slot] <= self.second_distance[slot]:
            self._offer(slot, server, self.demand.away[slot])
        elif self.first[slot] == server:
            self._lose_first(slot)
        self._update_loss(slot, self.far)

    def leave(self, server: int) -> None:
        """The placement has deactivated it."""
        self.active -= 1
        self.is_active[server] = 0
        for position in range(self.active if self.is_tabled else 0):
            if self.members[position] >= server:
                self.members[position] = self.members[position + 1]
        for slot in range(self.demand.size):
            if self.second[slot] == server:
                self.second[slot] = -1
            elif self.first[slot] == server:
                self._lose_first(slot)
                self._update_loss(slot, self.far)

    def propose(self, halves: int) -> int:
        """The server for the request just added, from whose node the demand must be measured.

        It has the least distance + halves / 2 * the mean distance that the demand would then have.
        """
        size = self.demand.size
        nearest = self.first[self.demand.latest]
        if self.first_distance[self.demand.latest] == 0 or self.active == 1:
            return nearest
        away, second_distance = self.demand.away, self.second_distance
        for slot in range(size):
            if away[slot] < second_distance[slot]:
                self._discount(slot)
        is_too_low = True
        while is_too_low:  # penalties are too low wherever a second is not known
            self.penalties.rate = (halves << 9) // size
            is_free = self.penalties.loss[nearest] == 0
            server = nearest if is_free else self._cheapest()
            is_too_low = self._resolve_seconds(server)
        for position in range(self.discounted_count):
            self._update_loss(self.discounted[position], self.far)
        self.discounted_count = 0
        return server

    def _cheapest(self) -> int:
        """For the latest request."""
        if not self.is_tabled:
            return self.placement.cheapest(self.demand.nodes[self.demand.latest], self.penalties)
        best = least = -1
        for position in range(self.active):
            server = self.members[position]
            cost = self.table[server * self.width + self.demand.latest] + self.penalties.of(server)
            if best < 0 or cost < least:
                best, least = server, cost
        return best

    def _resolve_seconds(self, server: int) -> bool:
        """Makes the server's penalty exact. Returns whether it was too low."""
        was_too_low, first = False, self.first
        for slot in range(self.demand.size):
            if first[slot] == server and self.second[slot] < 0:
                bound = self.second_distance[slot]
                if bound < self.demand.away[slot]:
                    self._find_second(slot)
                    self._discount(slot)
                    was_too_low |= self.second_distance[slot] > bound
        return was_too_low

    def _discount(self, slot: int) -> None:
        """Until the proposal is made: the mover would still cover the slot from the request."""
        self._update_loss(slot, self.demand.away[slot])
        self.discounted[self.discounted_count] = slot
        self.discounted_count += 1

    def _update_loss(self, slot: int, fallback: int) -> None:
        """Counts the slot anew, as if a further server stood at the `fallback` distance."""
        self.penalties.loss[self.counted_for[slot]] -= self.share[slot]
        distance = min(fallback, self.second_distance[slot])
        gap = max(distance - self.first_distance[slot], 0) if distance < self.far else 0
        self.counted_for[slot] = max(self.first[slot], 0)
        self.share[slot] = gap >> self.demand.shift
        self.penalties.loss[self.counted_for[slot]] += self.share[slot]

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
        for position in range(self.active if self.is_tabled else 0):
            server = self.members[position]
            distance = self.table[server * self.width + slot]
            if distance < self.second_distance[slot]:
                self._offer(slot, server, distance)
        if self.active and not self.is_tabled:
            first = self.placement.nearest(self.demand.nodes[slot])
            self._offer(slot, first, self._distance(first, slot))
            self.second_distance[slot] = self.first_distance[slot]

    def _find_second(self, slot: int) -> None:
        """Needs two active servers."""
        if self.is_tabled:
            self._rank(slot)
        else:
            self.penalties.rate, self.penalties.excluded = 0, self.first[slot]
            self.second[slot] = self.placement.cheapest(self.demand.nodes[slot], self.penalties)
            self.second_distance[slot] = self._distance(self.second[slot], slot)
            self.penalties.excluded = -1

    def _distance(self, server: int, slot: int) -> int:
        node = self.demand.nodes[slot]
        return self.placement.distance_to(server, node, self.placement.index.depth[node])

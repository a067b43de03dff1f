"""Serves single requests and tells the outcome in names and lengths.

This is the per-request path of the API and the service, so it is compiled like the engines.
"""

import numpy as np

from kserver_stream.dispatch.answers import Answer, Message, Position
from kserver_stream.errors import RefusalError, quote
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.native import named_tuples
from kserver_stream.native.arrays import zeros
from kserver_stream.network.router import Router
from kserver_stream.policies.base import Policy

_HIGH_UNIT = 2**62


class AnswerBuilder:
    def __init__(self, router: Router, policy: Policy, servers: list[str]) -> None:
        self.router = router
        self.index = router.index
        self.numbers = router.graph.node_numbers
        self.policy = policy
        self.placement = policy.real
        self.servers = servers
        self.units_per_length = UNITS_PER_LENGTH
        self.movers = zeros(len(self.placement.moved))
        self.available = 0  # servers
        self.seq = 0
        self.total_units = 0
        # Making and freeing a position costs more than moving its server, so they are used again.
        self.recent_positions = [Position("")] * 64
        self.latest_position = 0

    @property
    def total_units(self) -> int:
        """It may outgrow 64 bits, so it is kept as its lowest 62 and the rest."""
        return self.total_high * _HIGH_UNIT + self.total_low if self.total_high else self.total_low

    @total_units.setter
    def total_units(self, units: int) -> None:
        self.total_high, self.total_low = divmod(units, _HIGH_UNIT)

    def answer(self, name: object) -> Answer:
        node = self.numbers.number(name)
        self.index.prefetch(node)
        self.numbers.prefetch(node)
        self.require_server(node, -1)
        server = self.serve(node, -1)
        moved = self.sort_movers()
        moves: dict[str, Position] = {}  # filled last, once the movers' names have been loaded
        fields = (
            self.seq,
            self.name(node),
            self.servers[server],
            self.length(self.placement.distance),
            self.length(self.placement.cost),
            self._total(),
            moves,
        )
        answer = named_tuples.from_fields(Answer, fields)
        for position in range(moved):
            moves[self.servers[self.movers[position]]] = self.position(self.movers[position])
        return answer

    def require_server(self, node: int, chosen: int) -> None:
        if not self.available:
            reason = "every server is paused" if self.servers else "the fleet has no servers"
            raise RefusalError("no_server_available", reason)
        if not self.can_reach(node, chosen):
            who = "every available server" if chosen < 0 else quote(self.servers[chosen])
            reason = f"closed roads cut {who} off from {quote(self.name(node))}"
            raise RefusalError("no_server_available", reason)

    def can_reach(self, node: int, chosen: int) -> bool:
        """Whether that server can, or any for -1. Needs one that is available."""
        if not self.router.has_closures:
            return True
        return self.placement.reaches(self.placement.nearest(node) if chosen < 0 else chosen, node)

    def assignment(self, name: object, request_id: object, chosen: int) -> Message:
        """`chosen` is the server to send, or -1 to let the policy choose."""
        node = self.numbers.number(name)
        self.require_server(node, chosen)
        server = self.serve(node, chosen)
        return {
            "seq": self.seq,
            "id": request_id,
            "node": self.name(node),
            "server": self.servers[server],
            "distance": self.length(self.placement.distance),
            "cost": self.length(self.placement.cost),
            "total_cost": self._total(),
            "moves": [self.entry(self.movers[position]) for position in range(self.sort_movers())],
        }

    def position(self, server: int) -> Position:
        node = self.shown_node(server)
        offset = self.index.depth[node] - self.placement.depth[server]
        recent = self.recent_positions
        place = self.latest_position = (self.latest_position + 1) & 63
        if not offset:
            return named_tuples.renew_triple(recent, place, self.name(node), None, 0)
        toward, length = self.name(self.index.parent[node]), self.length(offset)
        return named_tuples.renew_triple(recent, place, self.name(node), toward, length)

    def entry(self, server: int) -> Message:
        """A server and its position, as messages have them."""
        node = self.shown_node(server)
        entry: Message = {"server": self.servers[server], "node": self.name(node)}
        offset = self.index.depth[node] - self.placement.depth[server]
        if offset:
            entry["toward"] = self.name(self.index.parent[node])
            entry["offset"] = self.length(offset)
        return entry

    def serve(self, node: int, server: int) -> int:
        if server < 0:
            server = self.policy.serve(node)
        else:
            self.policy.serve_with(server, node)
        self.seq += 1
        if (self.total_low | self.placement.cost) >> 61:
            self.total_units += self.placement.cost  # the sum may not fit the low part
        else:
            self.total_low += self.placement.cost
        return server

    def sort_movers(self) -> int:
        """Puts the servers that moved at the start of `movers`, and returns their number."""
        count = self.placement.moved_count
        for position in range(count):
            self.numbers.prefetch(self.placement.node[self.placement.moved[position]])
        if count > 32:
            np.asarray(self.movers)[:count] = np.sort(self.placement.moved[:count])
            return count
        for position in range(count):
            server, gap = self.placement.moved[position], position
            while gap and self.movers[gap - 1] > server:
                self.movers[gap] = self.movers[gap - 1]
                gap -= 1
            self.movers[gap] = server
        return count

    def shown_node(self, server: int) -> int:
        if self.index.has_zero_lengths:
            return self.policy.shown_node[server]
        return self.placement.node[server]

    def name(self, node: int) -> str:
        return self.numbers.name(node)

    def length(self, units: int) -> Length:
        if not units % self.units_per_length:
            return units // self.units_per_length
        if units >> 53:  # beyond this, a float would round it before the division
            return from_units(units)
        return units / float(self.units_per_length)

    def _total(self) -> Length:
        return from_units(self.total_units) if self.total_high else self.length(self.total_low)

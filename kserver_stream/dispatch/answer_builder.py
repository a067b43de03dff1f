"""Serves single requests and tells the outcome in names and lengths.

This is the per-request path of the API and the service, so it is compiled like the engines.
"""

import numpy as np

from kserver_stream.dispatch.answers import Answer, Message, Position
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length, from_units
from kserver_stream.native.arrays import view, zeros
from kserver_stream.policies.base import Policy
from kserver_stream.tree.indexed_graph import Graph


class AnswerBuilder:
    def __init__(self, tree: Graph, policy: Policy, servers: list[str]) -> None:
        self.index = tree.index
        self.policy = policy
        self.placement = policy.real
        self.servers = servers
        self.texts = tree.names.texts
        self.given_of = view(tree.index.given_of)
        self.units_per_length = UNITS_PER_LENGTH
        self.movers = zeros(len(self.placement.moved))
        self.seq = 0
        self.total_units = 0

    def answer(self, node: int) -> Answer:
        server = self.serve(node, -1)
        moves = {self.servers[moved]: self.position(moved) for moved in self.moved()}
        return Answer(
            self.seq,
            self.name(node),
            self.servers[server],
            self.length(self.placement.distance),
            self.length(self.placement.cost),
            self._total(),
            moves,
        )

    def assignment(self, node: int, request_id: object, chosen: int) -> Message:
        """`chosen` is the server to send, or -1 to let the policy choose."""
        server = self.serve(node, chosen)
        return {
            "seq": self.seq,
            "id": request_id,
            "node": self.name(node),
            "server": self.servers[server],
            "distance": self.length(self.placement.distance),
            "cost": self.length(self.placement.cost),
            "total_cost": self._total(),
            "moves": [self.entry(moved) for moved in self.moved()],
        }

    def position(self, server: int) -> Position:
        node = self.shown_node(server)
        offset = self.index.depth[node] - self.placement.depth[server]
        if not offset:
            return Position(self.name(node))
        return Position(self.name(node), self.name(self.index.parent[node]), self.length(offset))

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
        self.total_units += self.placement.cost
        return server

    def moved(self) -> list[int]:
        return [self.movers[position] for position in range(self.sort_movers())]

    def sort_movers(self) -> int:
        """Puts the servers that moved at the start of `movers`, and returns their number."""
        count = self.placement.moved_count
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
        given = self.given_of[node]
        return self.texts[given] if self.texts else str(given)

    def length(self, units: int) -> Length:
        if not units % self.units_per_length:
            return units // self.units_per_length
        if units >> 53:  # beyond this, a float would round it before the division
            return from_units(units)
        return units / float(self.units_per_length)

    def _total(self) -> Length:
        """The total may outgrow 64 bits."""
        if self.total_units >> 62:
            return from_units(self.total_units)
        return self.length(self.total_units)

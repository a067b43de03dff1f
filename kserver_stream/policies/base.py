"""The base of every policy.

A policy keeps one or more placements of the same k servers. The first is the real one; the others
are its plan and its *shadows*, which try other rules on the same requests. Fleet changes and
snapshots reach them all through this class, so a policy need only build them and override `decide`.
"""

from typing import Any

from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import zeros
from kserver_stream.servers.placement import Placement
from kserver_stream.tree.index import TreeIndex

Point = tuple[int, int]
PolicyState = dict[str, list[Any]]


class Policy:
    def __init__(self, index: TreeIndex, placements: list[Placement]) -> None:
        self.index = index
        self.placements = placements
        self.real = placements[0]
        # Where edges of length 0 give a place several names: the one each server was sent to.
        self.shown_node = zeros(self.real.count)

    def decide(self, request: int) -> int:
        """Moves the placements for one request, and returns the real server that went."""
        return -1

    def release(self, server: int) -> None:
        """Called before a server is paused, moved or removed."""

    def state(self, without: int = -1) -> PolicyState:
        """What `restore` needs beside the placements' points, with one released server left out."""
        return {}

    def restore(self, state: PolicyState) -> None:
        """Called once all servers are placed. Some may be newer than the state."""

    def serve(self, node: int) -> int:
        """Needs an active server that can reach the node."""
        if not self.index.has_zero_lengths:
            return self.decide(node)
        server = self.decide(self.real.place(node))
        for mover in range(self.real.moved_count):
            moved = self.real.moved[mover]
            self.shown_node[moved] = node if moved == server else self.real.node[moved]
        return server

    def serve_with(self, server: int, node: int) -> None:
        """Serves the node with this active server, which goes there in every placement."""
        self.release(server)
        self.real.send(server, self.real.place(node))
        self.deactivate(server)
        self.put(server, [(node, self.index.depth[node])] * len(self.placements))
        self.activate(server)

    def serve_all(
        self,
        nodes: memoryview,
        servers: memoryview,
        costs: memoryview,
        distances: memoryview,
        moved_counts: memoryview,
    ) -> None:
        """Fills the last four arguments, without the GIL."""
        last = len(nodes) - 1
        thread = intrinsics.release_gil()
        for position in range(last + 1):
            self.index.prefetch(nodes[min(position + 2, last)])
            servers[position] = self.serve(nodes[position])
            costs[position] = self.real.cost
            distances[position] = self.real.distance
            moved_counts[position] = self.real.moved_count
        intrinsics.take_gil(thread)

    def points(self, server: int) -> list[Point]:
        """Where the server stands in each placement."""
        points = []
        for placement in self.placements:
            points.append((placement.node[server], placement.depth[server]))
        if self.index.has_zero_lengths:
            points[0] = (self.shown_node[server], self.real.depth[server])
        return points

    def put(self, server: int, points: list[Point]) -> None:
        """Needs a server that is not active."""
        self.shown_node[server] = points[0][0]
        for placement, (node, depth) in zip(self.placements, points, strict=True):
            placement.put(server, node, depth)

    def activate(self, server: int) -> None:
        for placement in self.placements:
            placement.activate(server)

    def deactivate(self, server: int) -> None:
        for placement in self.placements:
            placement.deactivate(server)


class SingleMover(Policy):
    """Moves one real server for each request. Subclasses override `choose`.

    While roads are closed or slow, the plan still moves on the spanning tree as it was. Real
    servers and shadows drive the roads as they are. If the chosen server has no way to the request,
    the nearest goes in its place. So the travel bound is suspended: detours are charged to its
    slack, and an adviser is followed again only once the plan has made up for them.
    """

    def choose(self, request: int) -> int:
        """Moves the plan and the shadows, and returns the real server that is to go."""
        return -1

    def replace(self, chosen: int, substitute: int) -> int:
        """Returns the substitute."""
        return substitute

    def decide(self, request: int) -> int:
        server = self.choose(request)
        if not self.real.reaches(server, request):
            server = self.replace(server, self.real.nearest(request))
        self.real.send(server, request)
        return server

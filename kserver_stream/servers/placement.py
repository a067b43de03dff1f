"""Where k servers stand, and what the last request did to them.

A server is *active* while it can be assigned. Subclasses keep the active ones in a search
structure by overriding `activate` and `deactivate`. Policies learn of distances only through
`distance_to` and `nearest`, so they run alike on a tree and on roads.
"""

from kserver_stream.native.arrays import zeros
from kserver_stream.servers.penalties import Penalties
from kserver_stream.tree.index import TreeIndex


class Placement:
    def __init__(self, index: TreeIndex, count: int) -> None:
        self.index = index
        self.count = count
        self.node = zeros(count)
        self.depth = zeros(count)
        self.moved = zeros(count + 1)
        self.moved_count = 0
        self.distance = 0  # travelled by the assigned server
        self.cost = 0  # travelled by all

    def activate(self, server: int) -> None:
        pass

    def deactivate(self, server: int) -> None:
        pass

    def put(self, server: int, node: int, depth: int) -> None:
        """Needs a server that is not active."""
        self.node[server] = self.index.node_at(node, depth)
        self.depth[server] = depth

    def relocate(self, server: int, node: int, depth: int) -> None:
        """Needs an active server."""
        self.deactivate(server)
        self.node[server] = node
        self.depth[server] = depth
        self.activate(server)

    def place(self, node: int) -> int:
        """The node that stands for this one in a request."""
        return self.index.place(node)

    def nearest(self, request: int) -> int:
        return self.cheapest(request, None)

    def cheapest(self, request: int, penalties: Penalties | None) -> int:
        """The first active server with the least distance plus penalty. Needs one."""
        return -1

    def distance_to(self, server: int, node: int, depth: int) -> int:
        return self.index.distance(self.node[server], self.depth[server], node, depth)

    def reaches(self, server: int, node: int) -> bool:
        """False if closed roads are in the way."""
        return True

    def send(self, server: int, request: int) -> None:
        """Serves the request by moving this server alone."""
        depth = self.index.depth[request]
        self.distance = self.distance_to(server, request, depth)
        self.cost = self.distance
        self.moved[0] = server
        self.moved_count = self.distance > 0
        if self.distance:
            self.relocate(server, request, depth)

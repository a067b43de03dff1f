"""A placement on a network. Its servers stand on nodes, and drive shortest paths.

One search runs backward from the request, and all of a policy's placements share it. To find the
nearest of k servers, it settles about n / k nodes.
"""

import numpy as np

from kserver_stream.native.arrays import view, zeros
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.servers.penalties import Penalties
from kserver_stream.servers.placement import Placement
from kserver_stream.tree.index import TreeIndex


class RoadPlacement(Placement):
    def __init__(self, index: TreeIndex, count: int, backward: Dijkstra) -> None:
        super().__init__(index, count)
        self.search = backward
        # The active servers of each node are a linked list, which -1 ends.
        self.first_at = view(np.full(index.count, -1, np.int32))
        self.following = zeros(count, np.int32)
        self.active = 0

    def activate(self, server: int) -> None:
        self.following[server] = self.first_at[self.node[server]]
        self.first_at[self.node[server]] = server
        self.active += 1

    def deactivate(self, server: int) -> None:
        self.active -= 1
        before = self.first_at[self.node[server]]
        if before == server:
            self.first_at[self.node[server]] = self.following[server]
            return
        while self.following[before] != server:
            before = self.following[before]
        self.following[before] = self.following[server]

    def put(self, server: int, node: int, depth: int) -> None:
        self.node[server] = node
        self.depth[server] = depth

    def place(self, node: int) -> int:
        """An edge of length 0 may be one-way, so its ends stay two places."""
        return node

    def cheapest(self, request: int, penalties: Penalties | None) -> int:
        self.search.start(request)
        best = -1
        least = 0
        unseen = self.active
        place = 0
        while unseen:
            node = self.search.node_in_place(place)
            distance = self.search.reach(node)
            if best >= 0 and distance > least:
                break
            server = self.first_at[node]
            while server >= 0:
                cost = distance if penalties is None else distance + penalties.of(server)
                if best < 0 or cost - (server < best) < least:
                    best = server
                    least = cost
                server = self.following[server]
                unseen -= 1
            place += 1
        return best

    def distance_to(self, server: int, node: int, depth: int) -> int:
        self.search.start(node)
        return self.search.reach(self.node[server])

    def send(self, server: int, request: int) -> None:
        self.distance = self.distance_to(server, request, 0)
        self.cost = self.distance
        self.moved[0] = server
        self.moved_count = self.node[server] != request
        self.relocate(server, request, self.index.depth[request])

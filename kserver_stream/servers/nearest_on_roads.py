"""A placement on a network. Its servers stand on nodes, and drive shortest paths.

Among many servers, one search runs backward from the request, and settles about n / k nodes. Among
few, each one's distance comes from its label. Both give the same server.

A server that cannot reach a node counts as farther than any way is long, so that sums of distances
stay finite. `reaches` tells the difference.
"""

import numpy as np

from kserver_stream.native.arrays import view, zeros
from kserver_stream.network.router import Router
from kserver_stream.servers.penalties import Penalties
from kserver_stream.servers.placement import Placement


class RoadPlacement(Placement):
    def __init__(self, router: Router, count: int) -> None:
        super().__init__(router.index, count)
        self.router = router
        self.search = router.backward
        self.beyond = router.total_units + 1
        # The active servers of each node are a linked list, which -1 ends.
        self.first_at = view(np.full(router.index.count, -1, np.int32))
        self.following = zeros(count, np.int32)
        # They also stand side by side, in any order.
        self.members = zeros(count, np.int32)
        self.position = zeros(count, np.int32)
        self.active = 0

    def activate(self, server: int) -> None:
        self.following[server] = self.first_at[self.node[server]]
        self.first_at[self.node[server]] = server
        self.members[self.active], self.position[server] = server, self.active
        self.active += 1

    def deactivate(self, server: int) -> None:
        self.active -= 1
        last = self.members[self.active]
        self.members[self.position[server]] = last
        self.position[last] = self.position[server]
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
        reach = 1 if penalties is None else 8  # penalties make a search go further
        best = (
            self._search(request, penalties)
            if self.router.prefers_search(self.active, reach)
            else -1
        )
        return self._scan(request, penalties) if best < 0 else best

    def _search(self, request: int, penalties: Penalties | None) -> int:
        """Gives -1 if the answer may be a server that cannot reach the request."""
        self.search.start(request)
        best = -1
        least = 0
        unseen = self.active
        place = 0
        while unseen:
            node = self.search.node_in_place(place)
            if node < 0:
                return best if least < self.beyond else -1
            distance = self.search.distance[node]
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

    def _scan(self, request: int, penalties: Penalties | None) -> int:
        best = -1
        least = 0
        for position in range(self.active):
            server = self.members[position]
            cost = 0 if penalties is None else penalties.of(server)
            if best < 0 or cost <= least:
                cost += min(self.router.distance_back(self.node[server], request), self.beyond)
                if best < 0 or cost - (server < best) < least:
                    best = server
                    least = cost
        return best

    def distance_to(self, server: int, node: int, depth: int) -> int:
        distance = -1
        if self.router.prefers_search(self.active, 1):
            self.search.start(node)
            distance = self.search.reach_within(self.node[server], 2 * self.router.label_cost)
        if distance < 0:
            distance = self.router.distance_back(self.node[server], node)
        return min(distance, self.beyond)

    def reaches(self, server: int, node: int) -> bool:
        return not self.router.has_closures or self.distance_to(server, node, 0) < self.beyond

    def send(self, server: int, request: int) -> None:
        self.distance = self.distance_to(server, request, 0)
        self.cost = self.distance
        self.moved[0] = server
        self.moved_count = self.node[server] != request
        self.relocate(server, request, self.index.depth[request])

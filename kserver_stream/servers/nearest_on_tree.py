"""A placement that finds its nearest server without scanning them all. Servers must stand on nodes.

Servers form one search tree in preorder, where each subtree knows its shallowest server. The
distance from a server s to a request q is depth(s) + depth(q) - 2 turn(s), and the turn (the depth
of their LCA) only falls with the distance from q in preorder. So the shallowest server and the
turn at a subtree's near end bound all its distances from below, and most subtrees are skipped.
"""

from kserver_stream.native.arrays import zeros
from kserver_stream.servers.penalties import Penalties
from kserver_stream.servers.placement import Placement
from kserver_stream.servers.treaps import Treaps
from kserver_stream.tree.index import TreeIndex


class TreePlacement(Placement):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.order = Treaps(self.node)
        self.root = -1
        self.shallowest = zeros(count)
        self.waiting = zeros(count + 1)  # subtrees still to search, and their greatest turns
        self.waiting_turn = zeros(count + 1)

    def activate(self, server: int) -> None:
        self.root = self.order.insert(self.root, server)
        self._refresh()

    def deactivate(self, server: int) -> None:
        self.root = self.order.remove(self.root, server)
        self._refresh()

    def _refresh(self) -> None:
        for position in range(self.order.changed_count - 1, -1, -1):
            server = self.order.changed[position]
            best = self._shallower(server, self.order.links[2 * server])
            self.shallowest[server] = self._shallower(best, self.order.links[2 * server + 1])

    def _shallower(self, best: int, subtree: int) -> int:
        rival = best if subtree < 0 else self.shallowest[subtree]
        return rival if self.depth[rival] - (rival < best) < self.depth[best] else best

    def cheapest(self, request: int, penalties: Penalties | None) -> int:
        # Distances here leave out depth(q), which all share.
        best = self.shallowest[self.root]
        best_distance = self.depth[best] - 2 * self._turn(best, request)
        best_distance += 0 if penalties is None else penalties.of(best)
        self.waiting[0] = self.root
        self.waiting_turn[0] = self.index.depth[request]
        waiting = 1
        while waiting:
            waiting -= 1
            server = self.waiting[waiting]
            greatest_turn = self.waiting_turn[waiting]
            while server >= 0:
                shallowest = self.shallowest[server]
                if (
                    self.depth[shallowest] - 2 * greatest_turn - (shallowest < best)
                    >= best_distance
                ):
                    break
                turn = self._turn(server, request)
                distance = self.depth[server] - 2 * turn
                if distance <= best_distance and penalties is not None:
                    distance += penalties.of(server)
                if distance - (server < best) < best_distance:
                    best = server
                    best_distance = distance
                toward_request = 2 * server + (self.node[server] < request)
                self.waiting[waiting] = self.order.links[toward_request ^ 1]
                self.waiting_turn[waiting] = turn
                waiting += self.waiting[waiting] >= 0
                server = self.order.links[toward_request]
        return best

    def _turn(self, server: int, request: int) -> int:
        return self.index.depth[self.index.lca(self.node[server], request)]

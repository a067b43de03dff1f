"""The frontier engine: hands over only the m unblocked servers, which are those that move.

A blocked server never becomes unblocked during a request, so the answer is the paper's. Servers
are filed under their point's node: the occupied nodes are an ordered set, and the servers of one
node are a search tree by depth. A request is O(m (log k + log n / log 64)).
"""

import numpy as np

from kserver_stream.double_coverage.engine import Engine
from kserver_stream.double_coverage.node_set import NodeSet
from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import aligned_zeros, view, zeros
from kserver_stream.servers.treaps import Treaps
from kserver_stream.tree.index import TreeIndex


class FrontierEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.occupied = NodeSet(index.count)
        self.piles = Treaps(self.depth)
        # The root of each node's pile; stale where the node is not occupied.
        self.pile_at = view(aligned_zeros(index.count, np.int32))
        self.unfiled = zeros(count)  # the servers that `take_back` has yet to file

    def enlist(self, server: int) -> None:
        self.index.expect(self.node[server])
        self._file(server)

    def delist(self, server: int) -> None:
        node = self.node[server]
        if self._is_alone(server):
            self.occupied.remove(node)
        else:
            self.pile_at[node] = self.piles.remove(self.pile_at[node], server)

    def take_back(self) -> None:
        """All servers leave before any arrives, which gives their new nodes time to load."""
        count = 0
        for mover in range(self.moved_count):
            point = self.virtual_tree.movers[mover]
            server = self.moved[mover]
            node = self.virtual_tree.node[point]
            # With lengths, most moves end on the edge they began on.
            if node != self.node[server] or not self._is_alone(server):
                self.index.common.expect(node)  # not its jumps: most moves need none
                intrinsics.prefetch(self.pile_at[node])
                self.delist(server)
                self.node[server] = node
                self.unfiled[count] = server
                count += 1
            self.depth[server] = self.virtual_tree.depth[point]
        for position in range(count):
            self._file(self.unfiled[position])

    def _file(self, server: int) -> None:
        node = self.node[server]
        if self.occupied.add(node):
            self.pile_at[node] = server
        else:
            self.pile_at[node] = self.piles.insert(self.pile_at[node], server)

    def _is_alone(self, server: int) -> bool:
        no_children = self.piles.links[2 * server] & self.piles.links[2 * server + 1]
        return no_children < 0 and self.pile_at[self.node[server]] == server

    def hand_over(self, request: int) -> None:
        start = 0
        stop = self.index.count
        above = self._deepest_occupied_above(request)
        if above >= 0:
            # This server blocks all that are outside its branch toward the request.
            server = self.piles.first_with_greatest_key(self.pile_at[above])
            self.virtual_tree.add(server, above, self.depth[server])
            if self.depth[server] == self.index.depth[request]:
                return
            branch = self.index.next_toward(above, self.depth[server], request)
            start = branch + 1
            stop = self.index.end[branch]

        node = self.occupied.at_or_after(start)
        while node < stop:  # each server blocks its whole subtree
            server = self.piles.first(self.pile_at[node])
            intrinsics.prefetch(self.index.depth[self.index.parent[node]])  # for its move
            self.virtual_tree.add(server, node, self.depth[server])
            node = self.occupied.at_or_after(self.index.end[node])

    def _deepest_occupied_above(self, request: int) -> int:
        """Or -1. Each hop passes a branch that holds an unblocked server, so there are <= m."""
        node = self.occupied.before(request + 1)
        while node >= 0 and self.index.end[node] <= request:
            node = self.occupied.before(self.index.common.find(node, request) + 1)
        return node

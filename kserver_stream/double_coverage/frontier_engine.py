"""The frontier engine: adds only the m unblocked servers, which are those that move.

A blocked server never becomes unblocked during a request, so the answer is the paper's. Servers
are kept under their point's node: the occupied nodes are an ordered set, and the servers of one
node are a search tree by depth. A request is O(m (log k + log n / log 64)).

The search starts at the deepest server above the request: take the predecessor in preorder, and if
that is no ancestor, go on from its LCA with the request. Then, in that server's branch toward the
request, take each successor and skip its subtree.
"""

import numpy as np

from kserver_stream.double_coverage.engine_base import Engine
from kserver_stream.double_coverage.node_set import NodeSet
from kserver_stream.native import intrinsics
from kserver_stream.native.arrays import aligned_zeros, view, zeros
from kserver_stream.servers.treaps import Treaps
from kserver_stream.tree.index import TreeIndex


class FrontierEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.occupied = NodeSet(index.count)
        self.by_depth = Treaps(self.depth)
        # The root of each node's search tree; stale where the node is not occupied.
        self.root_at = view(aligned_zeros(index.count, np.int32))
        self.pending = zeros(count)  # the servers that `apply_moves` has yet to insert

    def activate(self, server: int) -> None:
        self.index.prefetch(self.node[server])
        self._insert(server)

    def deactivate(self, server: int) -> None:
        node = self.node[server]
        if self._is_alone(server):
            self.occupied.remove(node)
        else:
            self.root_at[node] = self.by_depth.remove(self.root_at[node], server)

    def apply_moves(self) -> None:
        """All servers leave before any arrives, which gives their new nodes time to load."""
        count = 0
        for mover in range(self.moved_count):
            point = self.virtual_tree.movers[mover]
            server = self.moved[mover]
            node = self.virtual_tree.node[point]
            # With lengths, most moves end on the edge they began on.
            if node != self.node[server] or not self._is_alone(server):
                self.index.common.prefetch(node)  # not its jumps: most moves need none
                intrinsics.prefetch(self.root_at[node])
                self.deactivate(server)
                self.node[server] = node
                self.pending[count] = server
                count += 1
            self.depth[server] = self.virtual_tree.depth[point]
        for position in range(count):
            self._insert(self.pending[position])

    def _insert(self, server: int) -> None:
        node = self.node[server]
        if self.occupied.add(node):
            self.root_at[node] = server
        else:
            self.root_at[node] = self.by_depth.insert(self.root_at[node], server)

    def _is_alone(self, server: int) -> bool:
        no_children = self.by_depth.links[2 * server] & self.by_depth.links[2 * server + 1]
        return no_children < 0 and self.root_at[self.node[server]] == server

    def add_unblocked(self, request: int) -> None:
        start = 0
        stop = self.index.count
        above = self._deepest_occupied_above(request)
        if above >= 0:
            # This server blocks all that are outside its branch toward the request.
            server = self.by_depth.first_with_greatest_key(self.root_at[above])
            self.virtual_tree.add(server, above, self.depth[server])
            if self.depth[server] == self.index.depth[request]:
                return
            branch = self.index.next_toward(above, self.depth[server], request)
            start = branch + 1
            stop = self.index.end[branch]

        node = self.occupied.at_or_after(start)
        while node < stop:  # each server blocks its whole subtree
            server = self.by_depth.first(self.root_at[node])
            intrinsics.prefetch(self.index.depth[self.index.parent[node]])  # for its move
            self.virtual_tree.add(server, node, self.depth[server])
            node = self.occupied.at_or_after(self.index.end[node])

    def _deepest_occupied_above(self, request: int) -> int:
        """Or -1. Each hop passes a branch that holds an unblocked server, so there are <= m."""
        node = self.occupied.before(request + 1)
        while node >= 0 and self.index.end[node] <= request:
            node = self.occupied.before(self.index.common.find(node, request) + 1)
        return node

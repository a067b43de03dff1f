"""A placement that moves by double coverage. Engines differ only in how they keep their servers."""

from kserver_stream.double_coverage.virtual_tree import VirtualTree
from kserver_stream.servers.placement import Placement
from kserver_stream.tree.index import TreeIndex


class Engine(Placement):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.virtual_tree = VirtualTree(index, count)

    def add_unblocked(self, request: int) -> None:
        """Adds servers to the virtual tree, in order: at least all that are unblocked."""

    def cover(self, request: int) -> int:
        """Serves the request and returns the server that arrived. Needs an active server."""
        self.index.prefetch_ancestors(request)
        self.virtual_tree.begin(request)
        self.add_unblocked(request)
        server = self.virtual_tree.solve()
        self.moved_count = self.virtual_tree.mover_count
        self.distance = self.virtual_tree.distance
        self.cost = self.virtual_tree.cost
        for mover in range(self.moved_count):
            self.moved[mover] = self.virtual_tree.server[self.virtual_tree.movers[mover]]
        self.apply_moves()
        return server

    def apply_moves(self) -> None:
        """Brings the servers that moved to their new points in the virtual tree."""
        for mover in range(self.moved_count):
            point = self.virtual_tree.movers[mover]
            node = self.virtual_tree.node[point]
            self.relocate(self.moved[mover], node, self.virtual_tree.depth[point])

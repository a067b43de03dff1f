"""The paper's engine: sorts all k servers into the virtual tree. O(k log k) a request."""

import numpy as np

from kserver_stream.double_coverage.engine_base import Engine
from kserver_stream.native.arrays import zeros
from kserver_stream.servers.preorder_list import PreorderList
from kserver_stream.tree.index import TreeIndex


class PaperEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.active = zeros(count, np.uint8)
        self.by_preorder = PreorderList(self.node, self.depth)
        for server in range(count):
            self.by_preorder.add(server)

    def activate(self, server: int) -> None:
        self.active[server] = 1

    def deactivate(self, server: int) -> None:
        self.active[server] = 0

    def add_unblocked(self, request: int) -> None:
        self.by_preorder.sort()
        for position in range(self.count):
            server = self.by_preorder.order[position]
            if self.active[server]:
                self.virtual_tree.add(server, self.node[server], self.depth[server])

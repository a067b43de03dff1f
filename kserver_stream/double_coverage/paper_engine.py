"""The paper's engine: sorts all k servers into the virtual tree. O(k log k) a request."""

import numpy as np

from kserver_stream.double_coverage.engine import Engine
from kserver_stream.native.arrays import zeros
from kserver_stream.servers.preorder_list import PreorderList
from kserver_stream.tree.index import TreeIndex


class PaperEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.listed = zeros(count, np.uint8)
        self.lineup = PreorderList(self.node, self.depth)
        for server in range(count):
            self.lineup.add(server)

    def enlist(self, server: int) -> None:
        self.listed[server] = 1

    def delist(self, server: int) -> None:
        self.listed[server] = 0

    def hand_over(self, request: int) -> None:
        self.lineup.sort()
        for position in range(self.count):
            server = self.lineup.order[position]
            if self.listed[server]:
                self.virtual_tree.add(server, self.node[server], self.depth[server])

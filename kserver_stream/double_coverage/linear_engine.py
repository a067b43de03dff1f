"""The linear engine: keeps the servers in preorder from one request to the next. O(k), no sort.

One scan finds the unblocked servers, and another repairs the order after they have moved. That is
linear because no two servers walk the same stretch of the tree, so each is overtaken at most once.

1. A *climber* has only moved up, so it is now earlier in preorder. Scan the list backward, keeping
   a sorted stack of climbers. At each server, first output the climbers that are at or after its
   old position, since no remaining server can end later. Then output the server if it did not
   move, or insert it in the stack if it climbed.
2. Every climber still on the stack stands on an ancestor of that old position. An insertion
   therefore steps past only the servers that this one overtook, and all take at most k steps.
3. A *descender* ends on the path from the root to the request, where preorder is the order of
   depth. One that is beaten at a junction nearer the request ends no higher. Phase 2 visits those
   junctions from the request outward, so it lists the descenders in order.
4. One merge joins the two sorted lists.

Adding a server is O(log k) amortized, and removing one O(k).
"""

import numpy as np

from kserver_stream.double_coverage.engine_base import Engine
from kserver_stream.native.arrays import view, zeros
from kserver_stream.servers.preorder_list import PreorderList
from kserver_stream.tree.index import TreeIndex


class LinearEngine(Engine):
    def __init__(self, index: TreeIndex, count: int) -> None:
        super().__init__(index, count)
        self.by_preorder = PreorderList(self.node, self.depth)
        self.order = self.by_preorder.order
        # A request changes only this stretch of the order.
        self.start = 0
        self.stop = 0
        # Servers that have moved up and are not yet back in the order; sorted.
        self.climbers = zeros(count)
        # What the tree said of each server's node, and of the node added before it. Where
        # many servers move, most stay on their edges, and then it need not be asked again.
        self.cached_for = view(np.full(count, -1, np.int64))
        self.end = zeros(count)
        self.edge_top = zeros(count)
        self.lca = zeros(count)

    def activate(self, server: int) -> None:
        self.by_preorder.add(server)

    def deactivate(self, server: int) -> None:
        self.by_preorder.remove(server)

    def add_unblocked(self, request: int) -> None:
        self.by_preorder.settle()
        above = self._deepest_above(request)
        self.start = max(above, 0)
        self.stop = self.by_preorder.size
        position = 0
        if above >= 0:
            # The servers at this point block all that are outside their branch toward the request.
            server = self.order[above]
            while self.start and not self.by_preorder.precedes(self.order[self.start - 1], server):
                self.start -= 1
            self._add_first(self.start, above + 1)
            if self.depth[server] == self.index.depth[request]:
                return
            branch = self.index.next_toward(self.node[server], self.depth[server], request)
            position = self.by_preorder.count_up_to(branch)
            self.stop = self.by_preorder.count_up_to(self.index.end[branch] - 1)
        while position < self.stop:  # each server blocks its whole subtree
            position = self._add_first(position, self.stop)

    def _deepest_above(self, request: int) -> int:
        """The position of the deepest server between the root and the request, or -1."""
        ancestor = request
        position = self.by_preorder.count_up_to(request) - 1
        while position >= 0:
            node = self.node[self.order[position]]
            if node <= ancestor:
                ancestor = self.index.common.find(node, request)
                if ancestor == node:
                    break
            position -= 1
        return position

    def _add_first(self, start: int, stop: int) -> int:
        """Of the servers at this position's point. Returns the position after those below it."""
        server = self.order[start]
        node = self.node[server]
        depth = self.depth[server]
        self._look_up(server, node, self.virtual_tree.last_node)
        first = server
        position = start + 1
        while position < stop and self.node[self.order[position]] < self.end[server]:
            if self.depth[self.order[position]] == depth:
                first = min(first, self.order[position])
            position += 1
        self.virtual_tree.add_measured(first, node, depth, self.edge_top[server], self.lca[server])
        return position

    def _look_up(self, server: int, node: int, last_node: int) -> None:
        pair = last_node << 32 | node
        if self.cached_for[server] != pair:
            self.cached_for[server] = pair
            self.end[server] = self.index.end[node]
            self.edge_top[server] = self.index.depth[self.index.parent[node]]
            self.lca[server] = self.index.common.find(last_node, node)

    def apply_moves(self) -> None:
        if not self.moved_count:
            return
        middle = self._place_all_but_descenders()
        position = middle
        for mover in range(self.moved_count):  # deepest first
            if self.virtual_tree.past_turn[self.virtual_tree.movers[mover]] > 0:
                position -= 1
                self.order[position] = self.moved[mover]
        self.by_preorder.merge(self.start, middle, self.stop)

    def _place_all_but_descenders(self) -> int:
        """Moves the servers, last first, and packs them sorted against `stop`. Returns where from.

        A climber moves toward the front, so it waits until the scan reaches its new point.
        """
        placed = self.stop
        waiting = 0
        point = self.virtual_tree.size - 1
        for position in range(self.stop - 1, self.start - 1, -1):
            server = self.order[position]
            while waiting and not self.by_preorder.precedes(self.climbers[waiting - 1], server):
                waiting -= 1
                placed -= 1
                self.order[placed] = self.climbers[waiting]
            if point < 0 or server != self.virtual_tree.server[point]:
                placed -= 1
                self.order[placed] = server
                continue
            self.node[server] = self.virtual_tree.node[point]
            self.depth[server] = self.virtual_tree.depth[point]
            if self.virtual_tree.past_turn[point] <= 0:
                self._wait(server, waiting)
                waiting += 1
            point -= 1
        for climber in range(waiting):
            self.order[placed - waiting + climber] = self.climbers[climber]
        return placed - waiting

    def _wait(self, server: int, waiting: int) -> None:
        """Takes one step for each climber that this one has overtaken."""
        while waiting and self.by_preorder.precedes(server, self.climbers[waiting - 1]):
            self.climbers[waiting] = self.climbers[waiting - 1]
            waiting -= 1
        self.climbers[waiting] = server

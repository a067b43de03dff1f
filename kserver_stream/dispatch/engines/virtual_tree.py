"""One request of double coverage, by Khadiev and Yagafarov's virtual tree.

The virtual tree holds the servers, the request, and the junctions where their ways meet. Call
`begin`, then `add` for each server in order of (node, depth), then `solve`. For m servers that is
O(m), plus one level-ancestor search for each that moves. Nothing is allocated.

Points that coincide get a vertex each, joined by edges of length 0. Vertex 0 is the tree's root.
The passes choose by arithmetic on truth values, because a processor cannot predict their choices.
"""

from kserver_stream.tree.arrays import zeros
from kserver_stream.tree.index import TreeIndex


class VirtualTree:
    def __init__(self, index: TreeIndex, servers: int) -> None:
        self.index = index
        self.nobody = servers  # loses every tie
        self.unreachable = 2**62
        vertices = 2 * servers + 3
        self.parent = zeros(vertices)
        self.node = zeros(vertices)
        self.depth = zeros(vertices)
        self.server = zeros(vertices)
        self.turn = zeros(vertices)  # the depth at which the way to the request stops climbing
        self.closest = zeros(vertices)
        self.closest_distance = zeros(vertices)
        self.budget = zeros(vertices)  # how long servers behind this vertex go on moving
        self.steps = zeros(vertices)  # how far its closest server moves
        self.children_first = zeros(vertices)
        self.ordered = 0
        # The result: which servers move, and to which points.
        self.movers = zeros(servers + 1)
        self.new_node = zeros(servers + 1)
        self.new_depth = zeros(servers + 1)
        self.mover_count = 0
        self.distance = 0
        self.cost = 0

    def begin(self, request: int) -> None:
        self.request = request
        self.request_vertex = -1
        self.size = 0
        self.ordered = 0
        self.last = self._new_vertex(-1, 0, 0, self.nobody)

    def add(self, server: int, node: int, depth: int) -> None:
        if self.request_vertex < 0 and node > self.request:
            self._attach_request()
        self._attach(node, depth, server)

    def solve(self) -> int:
        """Returns the server that reaches the request. Needs at least one to have been added."""
        if self.request_vertex < 0:
            self._attach_request()
        self._root_at_request()
        self._find_closest()
        self._update_positions()
        return self.closest[self.request_vertex]

    def _new_vertex(self, parent: int, node: int, depth: int, server: int) -> int:
        vertex = self.size
        self.size += 1
        self.parent[vertex] = parent
        self.node[vertex] = node
        self.depth[vertex] = depth
        self.server[vertex] = server
        self.closest[vertex] = server
        self.closest_distance[vertex] = self.unreachable if server == self.nobody else 0
        self.turn[vertex] = -1
        return vertex

    def _attach_request(self) -> None:
        self._attach(self.request, self.index.depth[self.request], self.nobody)
        self.request_vertex = self.last

    def _attach(self, node: int, depth: int, server: int) -> None:
        """The way from the last vertex up to the root is the paper's stack."""
        top = self.last
        junction = self.index.common.find(self.node[top], node)
        meeting = min(self.index.depth[junction], self.depth[top])
        while self.depth[top] > meeting:
            self._finish(top)
            above = self.parent[top]
            if self.depth[above] < meeting:
                above = self._new_vertex(above, junction, meeting, self.nobody)
                self.parent[top] = above
            top = above
        self.last = self._new_vertex(top, node, depth, server)

    def _finish(self, vertex: int) -> None:
        self.children_first[self.ordered] = vertex
        self.ordered += 1

    def _root_at_request(self) -> None:
        """Reverses the way from the request to the root, and moves it last in `children_first`."""
        vertex = self.last
        while vertex >= 0:
            self._finish(vertex)
            vertex = self.parent[vertex]

        below = -1
        vertex = self.request_vertex
        while vertex >= 0:
            self.turn[vertex] = self.depth[vertex]
            above = self.parent[vertex]
            self.parent[vertex] = below
            below = vertex
            vertex = above

        self.ordered = 0
        for position in range(self.size):
            vertex = self.children_first[position]
            self.children_first[self.ordered] = vertex
            self.ordered += self.turn[vertex] < 0
        vertex = 0
        while vertex >= 0:
            self._finish(vertex)
            vertex = self.parent[vertex]

    def _find_closest(self) -> None:
        """Phase 1: the server that would reach each vertex first, from behind it."""
        for position in range(self.size - 1):
            vertex = self.children_first[position]
            parent = self.parent[vertex]
            distance = self.closest_distance[vertex] + abs(self.depth[vertex] - self.depth[parent])
            wins_ties = self.closest[vertex] < self.closest[parent]
            closer = distance - wins_ties < self.closest_distance[parent]
            self.closest[parent] += closer * (self.closest[vertex] - self.closest[parent])
            self.closest_distance[parent] = min(distance, self.closest_distance[parent])

    def _update_positions(self) -> None:
        """Phase 2: a server moves until another reaches a vertex ahead of it."""
        self.distance = self.closest_distance[self.request_vertex]
        self.budget[self.request_vertex] = self.distance
        self.steps[self.request_vertex] = self.distance
        count = 0
        for position in range(self.size - 2, -1, -1):
            vertex = self.children_first[position]
            parent = self.parent[vertex]
            goes_on = self.closest[vertex] == self.closest[parent]
            steps = max(self.budget[parent], self.steps[parent] * goes_on)
            self.steps[vertex] = steps
            self.budget[vertex] = min(self.budget[parent], self.closest_distance[vertex])
            own_turn = self.turn[vertex]
            self.turn[vertex] = self.turn[parent] if own_turn < 0 else own_turn
            starts_here = (self.closest[vertex] == self.server[vertex]) & (
                self.server[vertex] != self.nobody
            )
            self.movers[count] = vertex
            count += starts_here & (steps > 0)

        self.mover_count = count
        self.cost = 0
        for mover in range(count):
            self._move(mover, self.movers[mover])

    def _move(self, mover: int, vertex: int) -> None:
        """The paper's Move: up toward the turn, then down toward the request."""
        steps = self.steps[vertex]
        past_turn = steps - (self.depth[vertex] - self.turn[vertex])
        depth = self.turn[vertex] + abs(past_turn)
        node = self.node[vertex]
        if past_turn > 0 and (past_turn < steps or depth > self.index.depth[node]):
            node = self.index.node_far_above(self.request, depth)  # down, and off its own edge
        else:
            node = self.index.node_at(node, depth)
        self.movers[mover] = self.server[vertex]
        self.new_node[mover] = node
        self.new_depth[mover] = depth
        self.cost += steps

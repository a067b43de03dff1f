"""One request of double coverage, by Khadiev and Yagafarov's virtual tree.

Call `begin`, then `add` for each server in preorder, which is the order of (node, depth), then
`solve`. For m servers that is O(m), plus one search for each that moves. Nothing is allocated.

The virtual tree is rooted at the request. Its leaves are the servers' points, and its other
vertices the junctions where their ways to the request meet. Preorder is a walk around the tree, so
read in a circle from the request on, it is a preorder for that root too: each two neighbours have
one junction, and a stack nests those by their distance from the request. Vertices that coincide
are joined by edges of length 0, so that every junction has two sides.

At a junction, the closest server of one side beats that of the other. The loser stops when the
winner gets there, or sooner if the winner is itself stopped first.
"""

from kserver_stream.native.arrays import zeros
from kserver_stream.tree.index import TreeIndex


class VirtualTree:
    def __init__(self, index: TreeIndex, servers: int) -> None:
        self.index = index
        room = servers + 1
        # By point, in the order added. `solve` moves `node` and `depth`.
        self.server = zeros(room)
        self.node = zeros(room)
        self.depth = zeros(room)
        self.edge_top = zeros(room)  # it stays on its edge while deeper than this
        self.lca = zeros(room)  # the LCA of its node and that of the point before it
        self.turn = zeros(room)  # the depth at which its way to the request stops climbing
        self.away = zeros(room)  # its distance from the request
        self.junction = zeros(room)  # that of its junction with the point before it in the circle
        self.beaten_by = zeros(room)
        self.steps = zeros(room)
        self.past_turn = zeros(room)  # of a mover: positive if it ends on its way down
        # The junctions that have only one side yet, and the closest point of that side.
        self.open_junction = zeros(room)
        self.open_closest = zeros(room)
        self.open_junction[0] = -1  # is never closed
        self.losers = zeros(room)  # children first
        # The points that move. Of two that end on their way down, the deeper comes first.
        self.movers = zeros(room)
        self.guessed = zeros(room)  # those whose new node is as yet a guess

    def begin(self, request: int) -> None:
        self.request = request
        self.size = 0
        self.before_request = 0
        self.last_node = 0

    def add(self, server: int, node: int, depth: int) -> None:
        self.add_measured(server, node, depth, depth, self.index.common.find(self.last_node, node))

    def add_measured(self, server: int, node: int, depth: int, edge_top: int, lca: int) -> None:
        """`add`, for a caller that already knows what it would look up."""
        point = self.size
        self.server[point] = server
        self.node[point] = node
        self.depth[point] = depth
        self.edge_top[point] = edge_top
        self.lca[point] = lca
        self.size = point + 1
        self.before_request += node <= self.request
        self.last_node = node

    def solve(self) -> int:
        """Returns the server that reaches the request. Needs at least one to have been added."""
        self._measure_from_request()
        winner = self._find_closest()
        self.distance = self.away[winner]
        self._find_steps(winner)
        self.cost = 0
        self.guessed_count = 0
        for mover in range(self.mover_count):
            self._move(self.movers[mover])
        for position in range(self.guessed_count):
            point = self.guessed[position]
            self.node[point] = self.index.depth_search.correct(self.node[point], self.depth[point])
        return self.server[winner]

    def _measure_from_request(self) -> None:
        """Goes outward on both sides. A point turns at the highest meeting on the way to it."""
        request_depth = self.index.depth[self.request]
        before = self.before_request
        lca = self.index.common.find(self.node[before - 1], self.request) if before else 0
        left_turn = request_depth
        for point in range(before - 1, -1, -1):
            meeting = min(self.index.depth[lca], self.depth[point])
            self.junction[point + 1] = request_depth - left_turn + max(meeting - left_turn, 0)
            left_turn = min(left_turn, meeting)
            self.turn[point] = left_turn
            self.away[point] = self.depth[point] + request_depth - 2 * left_turn
            lca = self.lca[point]

        if before < self.size:
            self.lca[before] = self.index.common.find(self.request, self.node[before])
        depth = request_depth
        right_turn = request_depth
        for point in range(before, self.size):
            meeting = min(self.index.depth[self.lca[point]], depth)
            self.junction[point] = request_depth - right_turn + max(meeting - right_turn, 0)
            right_turn = min(right_turn, meeting)
            self.turn[point] = right_turn
            depth = self.depth[point]
            self.away[point] = depth + request_depth - 2 * right_turn
        self.junction[0] = request_depth - max(left_turn, right_turn)

    def _find_closest(self) -> int:
        """Phase 1: the server that would reach each junction first. Returns the request's point."""
        size = self.size
        point = self.before_request if self.before_request < size else 0
        height = 0
        closed = 0
        for _ in range(size):  # the last junction is the request itself, which closes all others
            closest = point
            point = point + 1 if point + 1 < size else 0
            junction = self.junction[point]
            while self.open_junction[height] >= junction:
                rival = self.open_closest[height]
                wins_ties = self.server[rival] < self.server[closest]
                # By arithmetic, because a processor cannot predict who wins.
                change = (self.away[rival] - wins_ties < self.away[closest]) * (rival - closest)
                closest += change
                loser = rival - change
                self.beaten_by[loser] = closest
                self.steps[loser] = self.away[closest] - self.open_junction[height]
                self.losers[closed] = loser
                closed += 1
                height -= 1
            height += 1
            self.open_junction[height] = junction
            self.open_closest[height] = closest
        return self.open_closest[1]

    def _find_steps(self, winner: int) -> None:
        """Phase 2: no server moves for longer than the one that beat it."""
        self.steps[winner] = self.distance
        self.movers[0] = winner
        count = 1 if self.distance else 0
        for position in range(self.size - 2, -1, -1):
            loser = self.losers[position]
            steps = min(self.steps[loser], self.steps[self.beaten_by[loser]])
            self.steps[loser] = steps
            self.movers[count] = loser
            count += steps > 0
        self.mover_count = count

    def _move(self, point: int) -> None:
        """The paper's Move: up toward the turn, then down toward the request."""
        steps = self.steps[point]
        past_turn = steps - (self.depth[point] - self.turn[point])
        depth = self.turn[point] + abs(past_turn)
        node = self.node[point]
        if steps == self.away[point]:
            node = self.request
        elif past_turn > 0 and (past_turn < steps or depth > self.index.depth[node]):
            node = self._guess(point, self.request, depth)  # down, and off its own edge
            if node < 0:
                node = self.index.node_far_above(self.request, depth)
        elif depth <= self.edge_top[point]:
            guess = self._guess(point, node, depth)
            node = guess if guess >= 0 else self.index.node_at(node, depth)
        self.node[point] = node
        self.depth[point] = depth
        self.past_turn[point] = past_turn
        self.cost += steps

    def _guess(self, point: int, node: int, depth: int) -> int:
        guess = -1 if self.index.uniform_length else self.index.depth_search.guess(node, depth)
        if guess >= 0:
            self.guessed[self.guessed_count] = point
            self.guessed_count += 1
        return guess

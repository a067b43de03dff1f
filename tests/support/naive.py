"""The policies as plainly as they can be written, on a tree cut into equal steps."""

from decimal import Decimal
from itertools import pairwise

STEP = Decimal("0.1")


class SteppedTree:
    def __init__(self, edges):
        self.step = STEP if any(length % 1 for *_, length in edges) else 1
        self.joined = {}
        for first, second, length in edges:
            if length == 0:
                self.joined[self.place(first)] = self.place(second)
        self.neighbours = {}
        self.inside = {}
        for first, second, length in edges:
            steps = int(length / self.step)
            if not steps:
                continue
            chain = [self.place(first), *((first, second, i) for i in range(1, steps))]
            chain.append(self.place(second))
            for i, point in enumerate(chain):
                self.inside[first, second, i] = self.inside[second, first, steps - i] = point
            for one, other in pairwise(chain):
                self.neighbours.setdefault(one, []).append(other)
                self.neighbours.setdefault(other, []).append(one)

    def place(self, node):
        while node in self.joined:
            node = self.joined[node]
        return node

    def point(self, node, toward=None, offset=0):
        if toward is None:
            return self.place(node)
        steps = Decimal(str(offset)) / self.step
        assert steps % 1 == 0
        return self.inside[node, toward, int(steps)]

    def ways_to(self, goal):
        """Every point's list of the points after it on its way to the goal."""
        ways, waiting = {goal: []}, [goal]
        for point in waiting:
            for neighbour in self.neighbours.get(point, []):
                if neighbour not in ways:
                    ways[neighbour] = [point, *ways[point]]
                    waiting.append(neighbour)
        return ways


class NaiveFleet:
    def __init__(self, edges, servers, policy="double-coverage"):
        self.tree = SteppedTree(edges)
        self.policy = policy
        self.at = {str(name): self.tree.place(node) for name, node in enumerate(servers)}
        self.plan = dict(self.at)
        self.paused = set()

    def available(self):
        return [name for name in self.at if name not in self.paused]

    def serve(self, node):
        """Returns the server and the cost."""
        ways = self.tree.ways_to(self.tree.place(node))
        if self.policy == "double-coverage":
            return self.cover(self.at, ways)
        if self.policy == "lazy":
            server, _ = self.cover(self.plan, ways)
        else:
            server = min(self.available(), key=lambda name: len(ways[self.at[name]]))
        cost = len(ways[self.at[server]]) * self.tree.step
        self.at[server] = self.tree.place(node)
        return server, cost

    def cover(self, at, ways):
        cost = 0
        while True:
            first_at = {}
            for name in self.available():
                first_at.setdefault(at[name], name)
            for point, name in first_at.items():
                if not ways[point]:
                    return name, cost
            for point, name in first_at.items():
                if not any(ahead in first_at for ahead in ways[point]):
                    at[name] = ways[point][0]
                    cost += self.tree.step

    def add(self, server, node):
        self.at[server] = self.plan[server] = self.tree.place(node)

    move = add

    def remove(self, server):
        del self.at[server], self.plan[server]
        self.paused.discard(server)

    def pause(self, server):
        self.paused.add(server)

    def resume(self, server):
        self.paused.discard(server)

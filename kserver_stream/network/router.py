"""Distances and routes as one fleet sees them, on a tree or on roads, with its changes of length.

Nodes are numbers and lengths are units. Where there is no way, the distance is UNREACHABLE and the
route is empty. On roads it uses the contraction hierarchy and keeps the labels of the nodes that it
is asked about; without a hierarchy it searches, and the distances are the same.

Fleets share their network's lengths until the first change, which takes a copy. A router is for one
thread at a time, and nothing here checks its arguments.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from kserver_stream.native import min_plus
from kserver_stream.native.arrays import Integers, view
from kserver_stream.network.adjacency import Adjacency
from kserver_stream.network.arcs import UNREACHABLE
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.hierarchy.customization import Metric
from kserver_stream.network.hierarchy.labels import Labels
from kserver_stream.network.hierarchy.query import Query
from kserver_stream.network.network import Network
from kserver_stream.tree.indexed_graph import Graph

_LEAST_KEPT_LABELS = 256
# Dijkstra's search settles a node in the time that a label takes for so many arcs, or levels.
_ARCS_A_NODE, _LEVELS_A_NODE = 128, 6


class Router:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.index = graph.index
        self.is_tree = graph.is_tree  # and no length has changed
        self.version = 0  # rises with each change
        self.has_closures = False
        self.total_units = graph.total_units  # no way is longer
        self.changed: dict[tuple[int, int], int] = {}
        self.metric: Metric | None = None
        self.own_roads: tuple[Adjacency, Adjacency] | None = None
        self.kept_labels = _LEAST_KEPT_LABELS
        if not graph.is_tree and isinstance(graph, Network):
            self._use(graph.forward, graph.backward, graph.metric)

    def distance(self, first: int, second: int) -> int:
        """Without a hierarchy, calls with the same first node share one search."""
        if self.is_tree:
            depth = self.index.depth[first]
            return self.index.distance(first, depth, second, self.index.depth[second])
        if self.metric is None:
            return self.forward.between(first, second)
        source, target = self.hierarchy.vertex_of[first], self.hierarchy.vertex_of[second]
        levels = self.hierarchy.level[self.hierarchy.tree.lca(source, target)] + 1
        out, back = self.forward_labels.find(source), self.backward_labels.find(target)
        least = min_plus.least_sum(
            self.forward_labels.entries, out, self.backward_labels.entries, back, levels
        )
        return min(least, UNREACHABLE)

    def distance_back(self, first: int, second: int) -> int:
        """The same distance, for a run of calls with the same second node."""
        if self.is_tree or self.metric is not None:
            return self.distance(first, second)
        return self.backward.between(second, first)

    def one_to_many(self, origin: int, nodes: ArrayLike) -> Integers:
        distances = np.array(nodes, np.int64)
        self.measure_from(origin, view(distances), len(distances), view(distances))
        return distances

    def many_to_one(self, nodes: ArrayLike, end: int) -> Integers:
        distances = np.array(nodes, np.int64)
        self.measure_to(end, view(distances), len(distances), view(distances))
        return distances

    def measure_from(self, origin: int, nodes: memoryview, count: int, out: memoryview) -> None:
        for position in range(count):
            out[position] = self.distance(origin, nodes[position])

    def measure_to(self, end: int, nodes: memoryview, count: int, out: memoryview) -> None:
        for position in range(count):
            out[position] = self.distance_back(nodes[position], end)

    def route(self, first: int, second: int) -> list[int]:
        """One of the shortest ways. No decision may depend on which."""
        if self.is_tree:
            return self.graph.route_between(first, second)
        if self.metric is None:
            return self.forward.route(first, second)
        return self.query.route(first, second)

    def named_route(self, first: object, second: object) -> list[str]:
        """The same, by name."""
        numbers = self.graph.node_numbers
        source, target = numbers.number(first), numbers.number(second)
        if self.is_tree or self.metric is None:
            return numbers.names_of(self.route(source, target))
        return numbers.names_in(self.query.way, self.query.find_route(source, target))

    def prefers_search(self, things: int, wanted: int) -> bool:
        """Whether a search finds the nearest few of so many things sooner than their labels do."""
        return self.metric is None or wanted * self.index.count < things * (
            2 * self.label_cost + things
        )

    def keep_labels(self, count: int) -> None:
        """Says that distances will be asked again and again among so many nodes."""
        if count + _LEAST_KEPT_LABELS > self.kept_labels:
            self.kept_labels = count + count // 4 + _LEAST_KEPT_LABELS
            self._drop_labels()

    def set_lengths(self, lengths: Mapping[tuple[int, int], int]) -> None:
        """Needs arcs of a network, each no shorter than it is there. UNREACHABLE closes one."""
        network = self.graph
        assert isinstance(network, Network)
        if self.own_roads is None:
            forward, backward = (
                network.forward.with_own_lengths(),
                network.backward.with_own_lengths(),
            )
            shared, self.own_roads = network.metric, (forward, backward)
            self._use(
                forward, backward, shared and Metric(shared.hierarchy, forward, backward, shared)
            )
        forward, backward = self.own_roads
        for (tail, head), units in lengths.items():
            arc = forward.find(tail, head)
            forward.units[arc] = backward.units[backward.find(head, tail)] = units
            self.changed[tail, head] = units
            if units == network.forward.units[arc]:
                del self.changed[tail, head]
        if self.metric is not None:
            self.metric.update(lengths)
        self.forward.forget()
        self.backward.forget()
        self._drop_labels()
        self.version += 1
        self.is_tree = network.is_tree and not self.changed
        slowed = [units for units in self.changed.values() if units != UNREACHABLE]
        self.has_closures = len(slowed) < len(self.changed)
        self.total_units = network.total_units + sum(slowed)

    def _use(self, forward: Adjacency, backward: Adjacency, metric: Metric | None) -> None:
        self.forward, self.backward = Dijkstra(forward), Dijkstra(backward)
        self.metric = metric
        # What a label costs, in nodes that a search could settle meanwhile.
        self.label_cost = self.index.count + 1
        if metric is not None:
            self.hierarchy = metric.hierarchy
            self.query = Query(metric)
            self.label_cost = self.hierarchy.mean_search // _ARCS_A_NODE + 1
            self.label_cost += self.hierarchy.height // _LEVELS_A_NODE
        self._drop_labels()

    def _drop_labels(self) -> None:
        if self.metric is not None:
            self.forward_labels = Labels(self.hierarchy, self.metric.up, self.kept_labels)
            self.backward_labels = Labels(self.hierarchy, self.metric.down, self.kept_labels)
            self.query.forward_labels = self.forward_labels
            self.query.backward_labels = self.backward_labels

"""Measures from one node to many, on a tree or on roads. Each user needs its own."""

import numpy as np
from numpy.typing import ArrayLike

from kserver_stream.native.arrays import Integers, view
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.network import roads_of
from kserver_stream.tree.indexed_graph import Graph


class OneToMany:
    def __init__(self, graph: Graph, backward: bool = False) -> None:
        """If `backward`, it measures the ways to its origin."""
        self.index = graph.index
        network = roads_of(graph)
        self.search = (
            Dijkstra(network.backward if backward else network.forward) if network else None
        )

    def between(self, origin: int, node: int) -> int:
        """On roads, calls with the same origin share one search."""
        if self.search is None:
            return self.index.distance(
                origin, self.index.depth[origin], node, self.index.depth[node]
            )
        self.search.start(origin)
        return self.search.reach(node)

    def to_each(self, origin: int, nodes: ArrayLike) -> Integers:
        distances = np.array(nodes, np.int64)
        self._overwrite(origin, view(distances))
        return distances

    def _overwrite(self, origin: int, nodes: memoryview) -> None:
        for position in range(len(nodes)):
            nodes[position] = self.between(origin, nodes[position])

"""Builds a policy's placements, so that it need not know whether they are on a tree or on roads."""

from kserver_stream.double_coverage.engine import Engine
from kserver_stream.network.dijkstra import Dijkstra
from kserver_stream.network.network import roads_of
from kserver_stream.servers.nearest_on_roads import RoadPlacement
from kserver_stream.servers.nearest_on_tree import TreePlacement
from kserver_stream.servers.placement import Placement
from kserver_stream.tree.indexed_graph import Graph


class PlacementFactory:
    def __init__(self, graph: Graph, count: int, engine: type[Engine]) -> None:
        self.graph = graph
        self.index = graph.index
        self.count = count
        self._engine = engine
        network = roads_of(graph)
        self._backward = Dijkstra(network.backward) if network else None

    def engine(self) -> Engine:
        """Moves by double coverage, on the tree or the network's spanning tree."""
        return self._engine(self.index, self.count)

    def plain(self) -> Placement:
        """A placement that knows distances."""
        return self.searchable() if self._backward else Placement(self.index, self.count)

    def searchable(self) -> Placement:
        """A placement that also finds its nearest server."""
        if self._backward:
            return RoadPlacement(self.index, self.count, self._backward)
        return TreePlacement(self.index, self.count)

"""Builds a policy's placements, so that it need not know whether they are on a tree or on roads."""

from kserver_stream.double_coverage.engine_base import Engine
from kserver_stream.network.router import Router
from kserver_stream.servers.nearest_on_roads import RoadPlacement
from kserver_stream.servers.nearest_on_tree import TreePlacement
from kserver_stream.servers.placement import Placement


class PlacementFactory:
    def __init__(self, router: Router, count: int, engine: type[Engine]) -> None:
        self.router = router
        self.index = router.index
        self.count = count
        self._engine = engine
        self._on_roads = 0  # servers, over all placements

    def engine(self) -> Engine:
        """Moves by double coverage, on the tree or the network's spanning tree."""
        return self._engine(self.index, self.count)

    def plain(self) -> Placement:
        """A placement that knows distances."""
        return Placement(self.index, self.count) if self.router.is_tree else self.searchable()

    def searchable(self) -> Placement:
        """A placement that also finds its nearest server."""
        if self.router.is_tree:
            return TreePlacement(self.index, self.count)
        self._on_roads += self.count
        self.router.keep_labels(self._on_roads)
        return RoadPlacement(self.router, self.count)

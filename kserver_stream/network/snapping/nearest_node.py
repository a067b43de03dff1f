"""The node nearest to a point."""

import numpy as np

from kserver_stream.network.snapping.segment_index import SegmentIndex
from kserver_stream.network.snapping.space import Plane
from kserver_stream.tree.indexed_graph import Graph


class NearestNode:
    """Needs at least one node with coordinates."""

    def __init__(self, graph: Graph, space: Plane) -> None:
        given = graph.coordinates.points if graph.coordinates else {}
        self._space = space
        self._names = [name for name in graph.nodes if name in given]
        points = space.points(np.array([given[name] for name in self._names]).reshape(-1, 2))
        neither = np.zeros(len(points), np.bool_)
        self._index = SegmentIndex(points, points, neither, neither)  # each of length 0

    def find(self, x: float, y: float) -> tuple[float, str]:
        """With its distance. Of equally near ones, it is the first."""
        nearest, gap, _ = self._index.nearest(*self._space.point(x, y))
        return self._space.distance(gap), self._names[nearest]

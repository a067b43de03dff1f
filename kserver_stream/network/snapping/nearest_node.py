"""The node nearest to a point."""

import numpy as np

from kserver_stream.network.snapping.space import Plane
from kserver_stream.tree.indexed_graph import Graph

_MOST_SCANNED = 2000  # nodes; up to here, a scan is as quick as an index and needs no SciPy


class NearestNode:
    def __init__(self, graph: Graph, space: Plane) -> None:
        given = graph.coordinates.points if graph.coordinates else {}
        self._space = space
        self._names = [name for name in graph.nodes if name in given]
        self._points = space.points(np.array([given[name] for name in self._names]).reshape(-1, 2))
        self._tree = None
        if len(self._names) > _MOST_SCANNED:
            from scipy.spatial import cKDTree

            self._tree = cKDTree(self._points)

    def find(self, x: float, y: float) -> tuple[float, str]:
        """With its distance."""
        point = np.array(self._space.point(x, y))
        if self._tree is not None:
            gap, nearest = self._tree.query(point)
        else:
            gaps = np.linalg.norm(self._points - point, axis=1)
            gap, nearest = gaps.min(), gaps.argmin()
        return self._space.distance(float(gap)), self._names[nearest]

"""Finds the node nearest to a pair of coordinates: by great circle for degrees, else in a plane."""

import math
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError, RefusalError, bad_payload, quote
from kserver_stream.graph.coordinate_units import EARTH_METRES, could_be_degrees
from kserver_stream.tree.indexed_graph import Graph

DEFAULT_SNAP_METRES = 500
_MOST_SCANNED = 2000  # nodes; up to here, a scan is as quick as an index and needs no SciPy

Points = NDArray[np.float64]


class Spot(NamedTuple):
    x: float  # or longitude
    y: float
    is_degrees: bool  # given as lat and lon

    def fields(self) -> dict[str, float]:
        return {"lat": self.y, "lon": self.x} if self.is_degrees else {"x": self.x, "y": self.y}


Place = str | Spot


class Snapper:
    def __init__(self, graph: Graph, snap_limit: float | None = None) -> None:
        if snap_limit is not None and not (isinstance(snap_limit, Real) and snap_limit >= 0):
            raise InputError("--snap-limit takes a distance of 0 or more")
        self._graph = graph
        self._is_geographic = graph.coordinates is not None and graph.coordinates.geographic
        default = DEFAULT_SNAP_METRES if self._is_geographic else math.inf
        self._limit = default if snap_limit is None else snap_limit

    def node(self, place: Place) -> str:
        """As the graph spells it."""
        return self._snap(place) if isinstance(place, Spot) else self._graph.spelling(place)

    def end(self, place: Place) -> str:
        """Like `node`, for where a job ends."""
        try:
            return self.node(place)
        except RefusalError as refusal:
            raise RefusalError(refusal.code, f'in "to": {refusal}') from None

    def prepare(self) -> None:
        """Builds the index now, so that no request has to wait for it."""
        _ = self._index

    def _snap(self, spot: Spot) -> str:
        names, _ = self._index
        if not names:
            raise bad_payload('"node" is missing, and the network has no coordinates; see --nodes')
        if spot.is_degrees and not self._is_geographic:
            raise bad_payload(self._why_no_degrees)
        if self._is_geographic and (abs(spot.x) > 180 or abs(spot.y) > 90):
            raise bad_payload(f"{spot.y}, {spot.x} is not a latitude and a longitude")
        gap, nearest = self._nearest(spot.x, spot.y)
        if gap > self._limit:
            unit = " m" * self._is_geographic
            is_swapped = bool(self._nearest(spot.y, spot.x)[0] <= self._limit)
            raise RefusalError(
                "too_far",
                f"the nearest node, {quote(names[nearest])}, is {round(gap, 1):,}{unit} away, "
                f"and --snap-limit is {self._limit:g}{unit}"
                + "; the two coordinates may be swapped"
                * is_swapped,
            )
        return names[nearest]

    @cached_property
    def _why_no_degrees(self) -> str:
        if self._graph.coordinates and could_be_degrees(self._graph.coordinates.points.values()):
            return (
                'the network\'s coordinates are read as a plane, not degrees. Give "x" and "y", '
                "or if they are degrees, pass --nodes FILE --node-columns lon=NAME,lat=NAME"
            )
        return 'the network\'s coordinates are not degrees, so give "x" and "y"'

    def _nearest(self, x: float, y: float) -> tuple[float, int]:
        gap, nearest = self._index[1](self._in_space(np.array([x, y])))
        if self._is_geographic:
            gap = 2 * EARTH_METRES * math.asin(min(gap / 2, 1))
        return gap, nearest

    @cached_property
    def _index(self) -> tuple[list[str], Callable[[Points], tuple[float, int]]]:
        given = self._graph.coordinates.points if self._graph.coordinates else {}
        names = [name for name in self._graph.nodes if name in given] if given else []
        points = self._in_space(np.array([given[name] for name in names]).reshape(-1, 2))
        if len(names) > _MOST_SCANNED:
            from scipy.spatial import cKDTree

            return names, cKDTree(points).query

        def scan(point: Points) -> tuple[float, int]:
            gaps = np.linalg.norm(points - point, axis=1)
            return float(gaps.min()), int(gaps.argmin())

        return names, scan

    def _in_space(self, points: Points) -> Any:
        """On the unit sphere, the nearest by a straight line is the nearest by great circle."""
        if not self._is_geographic:
            return points
        longitude, latitude = np.radians(points).T
        across = np.cos(latitude)
        return np.array(
            [across * np.cos(longitude), across * np.sin(longitude), np.sin(latitude)]
        ).T

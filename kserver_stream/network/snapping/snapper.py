"""Takes a place to its node, or refuses it with the reason."""

import math
from functools import cached_property
from numbers import Real
from typing import NamedTuple

from kserver_stream.errors import InputError, RefusalError, bad_payload, quote
from kserver_stream.graph.coordinate_units import could_be_degrees
from kserver_stream.network.road_lines import road_lines
from kserver_stream.network.snapping.nearest_node import NearestNode
from kserver_stream.network.snapping.nearest_road import NearestRoad, OnRoad
from kserver_stream.network.snapping.space import Plane, Sphere
from kserver_stream.tree.indexed_graph import Graph

DEFAULT_SNAP_METRES = 500
_SWAPPED = "; the two coordinates may be swapped"


class Spot(NamedTuple):
    x: float  # or longitude
    y: float
    is_degrees: bool  # given as lat and lon

    def fields(self) -> dict[str, float]:
        return {"lat": self.y, "lon": self.x} if self.is_degrees else {"x": self.x, "y": self.y}


Place = str | Spot


class Snapper:
    def __init__(
        self, graph: Graph, snap_limit: float | None = None, snap: str | None = None
    ) -> None:
        """`snap` is "node" or "road". By default it is "road" for OpenStreetMap's files alone."""
        if snap_limit is not None and not (isinstance(snap_limit, Real) and snap_limit >= 0):
            raise InputError("--snap-limit takes a distance of 0 or more")
        if snap not in (None, "node", "road"):
            raise InputError(f"--snap takes node or road, not {quote(snap)}")
        self._graph = graph
        self._by_road = (snap or (graph.streets and graph.streets.usual_snap)) == "road"
        self._is_geographic = graph.coordinates is not None and graph.coordinates.geographic
        self._space = Sphere() if self._is_geographic else Plane()
        default = DEFAULT_SNAP_METRES if self._is_geographic else math.inf
        self._limit = default if snap_limit is None else snap_limit

    def node(self, place: Place, heading: float | None = None, for_job: bool = True) -> str:
        """As the graph spells it. `heading` is in degrees from north.

        A job keeps off a motorway or a tunnel if a street is about as near. A vehicle may be on it.
        """
        if not isinstance(place, Spot):
            return self._graph.spelling(place)
        self._check(place)
        if self._by_road and self._roads is not None:
            return self._graph.name(self._on_road(self._roads, place, heading, for_job).nearer_end)
        gap, name = self._nodes.find(place.x, place.y)
        if gap > self._limit:
            raise self._too_far(f"node, {self._graph.quoted(name)},", gap, self._node_hint(place))
        return name

    def end(self, place: Place) -> str:
        """Like `node`, for where a job ends."""
        try:
            return self.node(place)
        except RefusalError as refusal:
            raise RefusalError(refusal.code, f'in "to": {refusal}') from None

    def road(self, spot: Spot) -> tuple[str, str]:
        """The two ends of the nearest road; those of a one-way road in its direction."""
        self._check(spot)
        if self._roads is None:
            raise bad_payload("no edge has coordinates at both its ends; see --nodes")
        found = self._on_road(self._roads, spot, None, for_job=False)
        return self._graph.name(found.tail), self._graph.name(found.head)

    def prepare(self) -> None:
        """Builds the index now, so that no request has to wait for it."""
        _ = self._graph.street_names  # for errors, orders and positions
        if self._graph.coordinates and self._graph.coordinates.points:
            _ = (self._by_road and self._roads) or self._nodes

    @cached_property
    def _nodes(self) -> NearestNode:
        return NearestNode(self._graph, self._space)

    @cached_property
    def _roads(self) -> NearestRoad | None:
        lines = road_lines(self._graph)
        return NearestRoad(lines, self._space) if len(lines.tails) else None

    def _check(self, spot: Spot) -> None:
        if not (self._graph.coordinates and self._graph.coordinates.points):
            raise bad_payload('"node" is missing, and the network has no coordinates; see --nodes')
        if spot.is_degrees and not self._is_geographic:
            raise bad_payload(self._why_no_degrees)
        if self._is_geographic and (abs(spot.x) > 180 or abs(spot.y) > 90):
            raise bad_payload(f"{spot.y}, {spot.x} is not a latitude and a longitude")

    def _on_road(
        self, roads: NearestRoad, spot: Spot, heading: float | None, for_job: bool
    ) -> OnRoad:
        found = roads.find(spot.x, spot.y, heading, for_job)
        if found.gap > self._limit:  # a road that suits it less may still be within the limit
            found = roads.find(spot.x, spot.y)
        if found.gap > self._limit:
            is_swapped = roads.find(spot.y, spot.x).gap <= self._limit
            end = self._graph.quoted(self._graph.name(found.nearer_end))
            raise self._too_far(f"road, at {end},", found.gap, _SWAPPED * is_swapped)
        return found

    def _node_hint(self, spot: Spot) -> str:
        if self._nodes.find(spot.y, spot.x)[0] <= self._limit:
            return _SWAPPED
        return "; --snap road measures to the nearest road instead"

    def _too_far(self, what: str, gap: float, hint: str) -> RefusalError:
        unit = " m" * self._is_geographic
        return RefusalError(
            "too_far",
            f"the nearest {what} is {round(gap, 1):,}{unit} away, "
            f"and --snap-limit is {self._limit:g}{unit}{hint}",
        )

    @cached_property
    def _why_no_degrees(self) -> str:
        if self._graph.coordinates and could_be_degrees(self._graph.coordinates.points.values()):
            return (
                'the network\'s coordinates are read as a plane, not degrees. Give "x" and "y", '
                "or if they are degrees, pass --nodes FILE --node-columns lon=NAME,lat=NAME"
            )
        return 'the network\'s coordinates are not degrees, so give "x" and "y"'

"""GeoJSON as a network, in one of two ways.

- If the lines name their ends, as those of Nav2 and OSMnx do, each line is one edge.
- Otherwise every vertex is a node, and lines meet wherever they share one. Lines that only cross,
  as at a bridge, do not meet.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain, pairwise, starmap

import numpy as np

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.directions import NetworkFile, one_way_key
from kserver_stream.formats.networks.gis.geojson_features import Features, Line, points_of_ends
from kserver_stream.formats.networks.gis.line_lengths import line_lengths
from kserver_stream.formats.networks.gis.named_ends import NAV2_ENDS, end_keys, point_key
from kserver_stream.formats.networks.gis.vertices import (
    height_of,
    joined_at_antimeridian,
    parted_by_level,
)
from kserver_stream.formats.networks.graph_files.contents import name_in
from kserver_stream.formats.networks.osm.exports import network_of_lines
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.street_tags import streets_of_rows
from kserver_stream.graph.attributes import (
    Nodes,
    attribute_keys,
    best_matches,
    find_labels,
    label_text,
)
from kserver_stream.graph.coordinate_units import (
    WGS_84,
    Point,
    are_degrees,
    look_like_degrees,
    mercator_stretch,
    metres_between,
)
from kserver_stream.graph.edge_list import Coordinates, EdgeList
from kserver_stream.graph.names import as_text
from kserver_stream.graph.streets import Shapes

_NAME_PATTERNS = ("name", "label", "node(id)?", "osmid", "id")
_MOST_STRETCH = 1.01

log = logging.getLogger(__name__)


class GeoJson:
    def __init__(self, features: Features, seem_degrees: bool | None = None) -> None:
        """`seem_degrees` is the guess that would be made without the features' `crs`."""
        self._features = features
        self._points, self._lines, crs = features
        self._keys = attribute_keys(line.properties for line in self._lines)
        self._is_nav2 = set(NAV2_ENDS).issubset(self._keys)
        positions = [point for _, point in self._points]
        positions += chain.from_iterable(part for line in self._lines for part in line.parts)
        if crs is None and (self._is_nav2 or any("frame" in own for own, _ in self._points)):
            self._geographic = look_like_degrees(positions)  # robots' maps are in metres
        else:
            self._geographic = are_degrees(positions, crs or WGS_84)
        self._is_guess_overruled = seem_degrees not in (None, self._geographic)
        self._stretch = mercator_stretch(positions, crs)

    def nodes_and_coordinates(self) -> tuple[Nodes, Coordinates | None]:
        """Its points under names of no meaning, or else the nodes of its lines."""
        if not self._points:
            edges = self.network({"length": "none"}, Travel()).edges
            return [(name, {}) for name in edges.names], edges.coordinates
        nodes = [(f"\0{at}", own) for at, (own, _) in enumerate(self._points)]
        points = {
            name: point[:2] for (name, _), (_, point) in zip(nodes, self._points, strict=True)
        }
        return nodes, Coordinates(points, self._geographic)

    def network(self, given: dict[str, str], travel: Travel) -> NetworkFile:
        keys = end_keys(self._features, self._keys, given)
        if not keys:
            self._settle_vertices(given.get("height") != "none")
        lines = [
            line
            for line in self._lines
            if line.parts or any(map(line.properties.__contains__, keys))
        ]
        if not lines:
            raise InputError("has no lines. Points alone can be given as --nodes, beside the edges")
        if travel.is_given and not keys:
            self._warn_of_stretch()
            if not self._geographic:
                advice = "if they are feet, export the lines in degrees, as EPSG:4326"
                log.warning("coordinates_taken_as_metres", extra={"advice": advice})
            return network_of_lines(self._features, self._geographic, self._vertex_name, travel)
        rows = [line.properties for line in lines]
        streets = streets_of_rows(rows, self._keys)
        one_way = one_way_key(self._keys, given)
        usual = True if keys == NAV2_ENDS else None
        marks = [
            usual if (mark := line.properties.get(one_way or "")) is None else mark
            for line in lines
        ]
        if keys:
            length, edges = self._by_names(lines, keys, given)
            courses = [list(chain(*line.parts)) for line in lines]
            streets = replace(streets, shapes=partial(Shapes.of, courses))
        else:
            length, edges, counts = self._by_vertices(lines, given)
            marks = [mark for mark, count in zip(marks, counts, strict=True) for _ in range(count)]
            streets = streets.of_edges(np.repeat(np.arange(len(lines)), counts))
        columns = dict(zip(("from", "to"), keys, strict=False)) | {
            "length": length,
            "oneway": one_way,
        }
        log.info("columns_chosen", extra={"columns": columns, "degrees": self._geographic})
        if length is None:
            self._warn_of_stretch()
        marks = marks if one_way or usual else []
        return NetworkFile(edges.with_streets(streets), marks, labels=self._keys, attributes=rows)

    def _settle_vertices(self, has_levels: bool) -> None:
        if self._geographic:
            self._features = joined_at_antimeridian(self._features)
        if has_levels:
            self._features = parted_by_level(self._features)
        self._points, self._lines, _ = self._features

    def _warn_of_stretch(self) -> None:
        if self._stretch > _MOST_STRETCH:
            advice = "Web Mercator stretches them; export the lines in degrees, as EPSG:4326"
            log.warning(
                "lengths_too_long", extra={"factor": round(self._stretch, 2), "advice": advice}
            )

    def _by_names(
        self, lines: list[Line], keys: Sequence[str], given: dict[str, str]
    ) -> tuple[str | None, EdgeList]:
        sources, targets = (
            [name_in(line.properties, key, line.where) for line in lines] for key in keys
        )
        id_key = point_key(self._features, {*sources, *targets})
        listed = [(label_text(own.get(id_key or "")), own, point) for own, point in self._points]
        nodes = [(name, own) for name, own, _ in listed if name]
        points = {name: point for name, _, point in listed if name}
        named = list(zip(lines, sources, targets, strict=True))
        for line, *names in named if self._is_nav2 and nodes else ():
            if lost := [name for name in names if name not in points]:
                raise line.error(f"there is no point with the id {quote(lost[0])}")
        ends = [(source, target, *line.ends) for line, source, target in named if line.parts]
        points = points_of_ends(ends) | points
        drawn: list[float | None] = []
        for line, *names in named:
            if line.parts:
                drawn.append(sum(self._steps(line)))
            else:
                first, second = map(points.get, names)
                drawn.append(self._gap(first, second) if first and second else None)
        length, units = line_lengths(
            lines, drawn, given.get("length"), self._geographic, self._is_nav2
        )
        edges = EdgeList.from_columns(sources, targets, None, (name for name, _ in nodes))
        return length, self._completed(edges, units, points, find_labels(nodes))

    def _by_vertices(
        self, lines: list[Line], given: dict[str, str]
    ) -> tuple[str | None, EdgeList, list[int]]:
        """A line's length is shared among its edges, whose count is returned too."""
        steps = list(map(self._steps, lines))
        length, totals = line_lengths(
            lines, list(map(sum, steps)), given.get("length"), self._geographic, False
        )
        units = list(chain.from_iterable(map(_shared, totals, steps)))
        parts = [part for line in lines for part in line.parts if len(part) > 1]
        names = {point: self._vertex_name(point) for point in dict.fromkeys(chain(*parts))}
        labels = self._name_after_points(names) + tuple(self._other_names(names))
        sources = [names[point] for part in parts for point in part[:-1]]
        targets = [names[point] for part in parts for point in part[1:]]
        edges = EdgeList.from_columns(sources, targets, None)
        points = {name: point for point, name in names.items()}
        return length, self._completed(edges, units, points, labels), list(map(len, steps))

    def _vertex_name(self, point: Point) -> str:
        """Without a comma, so that it can stand in --servers."""
        place = point[1::-1] if self._geographic else point[:2]
        return "_".join(map(as_text, (*place, *point[2:])))

    def _other_names(self, names: dict[Point, str]) -> Iterator[tuple[str, str]]:
        """Those that a vertex had before lines joined at the antimeridian, and an SRID was read."""
        step = -1 if self._geographic != self._is_guess_overruled else 1
        for point, name in names.items():
            if self._is_guess_overruled and len(point) == 2:
                yield "_".join(map(as_text, point[::step])), name
            if self._geographic and point == (180, point[1]):
                yield "_".join(map(as_text, (-180, point[1])[::step])), name

    def _name_after_points(self, names: dict[Point, str]) -> tuple[tuple[str, str], ...]:
        """A point on a vertex gives it its first name that is its alone. The rest are labels."""
        keys = attribute_keys(own for own, _ in self._points)
        keys = [keys[at] for pattern in _NAME_PATTERNS for at in best_matches(keys, [pattern])]
        called: dict[Point, dict[str, None]] = {}
        for own, point in self._points:
            called.setdefault(point, {}).update(
                dict.fromkeys(filter(None, (label_text(own.get(k)) for k in keys)))
            )
        if apart := [
            next(iter(own)) for point, own in called.items() if own and point not in names
        ]:
            log.warning("points_on_no_vertex", extra={"count": len(apart), "first": apart[0]})
        called = {
            point: own | {names[point]: None} for point, own in called.items() if point in names
        }
        uses = Counter(chain(names.values(), *called.values()))
        for point, own in called.items():
            names[point] = next((name for name in own if uses[name] == 1), names[point])
        return tuple((label, names[point]) for point, own in called.items() for label in own)

    def _gap(self, first: Point, second: Point) -> float:
        """On the map, but for a lift, which is as long as it is high."""
        gap = (metres_between if self._geographic else math.dist)(first[:2], second[:2])
        return gap or (abs(height_of(first) - height_of(second)) if first != second else 0)

    def _steps(self, line: Line) -> list[float]:
        return [step for part in line.parts for step in starmap(self._gap, pairwise(part))]

    def _completed(
        self,
        edges: EdgeList,
        units: list[int],
        points: dict[str, Point],
        labels: tuple[tuple[str, str], ...],
    ) -> EdgeList:
        points = {name: point[:2] for name, point in points.items()}
        coordinates = Coordinates(points, self._geographic) if points else None
        return replace(
            edges, units=np.array(units, np.int64), coordinates=coordinates, labels=labels
        )


def _shared(total: int, steps: list[float]) -> list[int]:
    """Whole shares in proportion to the steps, which add up to the total exactly."""
    if len(steps) < 2:
        return [total] * len(steps)
    reached = list(accumulate(steps if any(steps) else [1.0] * len(steps)))
    marks = [0, *(min(round(total * own / reached[-1]), total) for own in reached[:-1]), total]
    return [later - earlier for earlier, later in pairwise(marks)]

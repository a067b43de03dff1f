"""GeoJSON as points and lines, each with its properties. Areas are passed over."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.unsupported_files import no_known_format
from kserver_stream.graph.attributes import Attributes
from kserver_stream.graph.coordinate_units import Point
from kserver_stream.graph.lengths import float_or_nan

_DECIMALS = 7  # vertices that agree this far are one: about a centimetre, in degrees
_FARTHEST = 1e100  # so that no distance overflows
_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")


class PointWithHeight(Point):
    """Equal to any point with its x and y."""

    height: float


class Line(NamedTuple):
    where: str  # in the file, such as "feature 1"
    properties: Attributes
    parts: list[list[Point]]  # none, if the feature has no coordinates

    @property
    def ends(self) -> tuple[Point, Point]:
        return self.parts[0][0], self.parts[-1][-1]

    def error(self, cause: object) -> InputError:
        return InputError(f"{self.where}: {cause}")


class Features(NamedTuple):
    points: list[tuple[Attributes, Point]]
    lines: list[Line]
    crs: object


def is_geojson(document: Any) -> bool:
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and (first.get("type") in _KINDS or "features" in first)


def read_features(document: Any) -> Features:
    fields = document if isinstance(document, dict) else {"features": document}
    if "spatialReference" in fields or "geometryType" in fields:
        raise no_known_format("Esri's JSON", "gis")
    listed = fields.get("features", [fields])
    if not isinstance(listed, list):
        raise InputError('is not valid GeoJSON: "features" is not a list')
    features = Features([], [], _crs(fields.get("crs")))
    for number, feature in enumerate(listed, 1):
        try:
            _add(features, number, feature)
        except (TypeError, ValueError, AttributeError, OverflowError, RecursionError):
            shown = quote(feature.get("geometry", feature) if type(feature) is dict else feature)
            raise InputError(f"feature {number}: is not valid GeoJSON: {shown}") from None
    return features


def _crs(given: Any) -> object:
    own = given.get("properties") if isinstance(given, dict) else None
    return own.get("name", own.get("code")) if isinstance(own, dict) else given


def _add(features: Features, number: int, feature: Any) -> None:
    properties = {**(feature.get("properties") or {})}
    parts, has_others = [], False
    for kind, positions in _shapes(feature.get("geometry", feature)):
        if kind == "Point":
            own_id = {"id": feature["id"]} if "id" in feature and "id" not in properties else {}
            features.points.append((properties | own_id, read_point(positions)))
        if kind == "LineString":
            parts.append(list(map(read_point, positions)))
        else:
            has_others = True
    if parts or not has_others:
        features.lines.append(Line(f"feature {number}", properties, parts))


def _shapes(geometry: Any) -> Iterator[tuple[str, Any]]:
    """The single shapes in it that are not empty."""
    if geometry is None:
        return
    kind = geometry.get("type") or ""
    for member in geometry.get("geometries", ()):
        yield from _shapes(member)
    if positions := geometry.get("coordinates"):
        members = positions if kind.startswith("Multi") else [positions]
        yield from ((kind.removeprefix("Multi"), member) for member in members if member)


def read_point(position: Any) -> Point:
    x, y, *rest = position
    point = round(float(x), _DECIMALS) + 0.0, round(float(y), _DECIMALS) + 0.0  # never -0.0
    if isinstance(position, str) or not abs(point[0]) + abs(point[1]) < _FARTHEST:
        raise ValueError(position)
    if not rest or not math.isfinite(height := float_or_nan(rest[0])):
        return point
    raised = PointWithHeight(point)
    raised.height = height
    return raised


def points_of_ends(edges: Sequence[tuple[str, str, Point, Point]]) -> dict[str, Point]:
    """Each edge has its two nodes, and then its line's two ends.

    A line may be drawn against its edge. The lines that meet at a node tell which end is its own.
    """
    meeting = Counter((name, end) for edge in edges for name in edge[:2] for end in edge[2:])
    points: dict[str, Point] = {}
    for source, target, first, last in edges:
        along = meeting[source, first] + meeting[target, last]
        is_against = meeting[source, last] + meeting[target, first] > along
        points.setdefault(source, last if is_against else first)
        points.setdefault(target, first if is_against else last)
    return points

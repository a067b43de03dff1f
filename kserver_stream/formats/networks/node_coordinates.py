"""`--nodes`: coordinates from a table, a graph file or GeoJSON."""

import logging
import math
import re
from collections.abc import Sequence
from dataclasses import replace

from kserver_stream.errors import InputError, quote
from kserver_stream.formats.networks.detect_format import read_unless_table
from kserver_stream.formats.networks.node_tables import NODE_PATTERNS
from kserver_stream.formats.source import Conventions, PathLike, Source, open_source
from kserver_stream.formats.tables.columns import Candidates, Columns, GivenColumns, parse_given
from kserver_stream.formats.tables.table import Table
from kserver_stream.graph.attributes import (
    HEIGHT_PATTERNS,
    LATITUDE_NAMES,
    LONGITUDE_NAMES,
    X_NAMES,
    Y_NAMES,
    Nodes,
    attribute_keys,
    best_matches,
    label_text,
    simplify,
    usable_points,
    warn_of_levels,
)
from kserver_stream.graph.coordinate_units import OSM_LABELS, Point, could_be_degrees
from kserver_stream.graph.edge_list import MAX_NODES, Coordinates
from kserver_stream.graph.lengths import float_or_nan
from kserver_stream.tree.indexed_graph import Graph

_NAME_PATTERNS = (*NODE_PATTERNS, "bus(id|name)?", "id|name", "osmid")
_NEAR_DEGREES = 0.1
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null"}
_DEGREES_WITH_POINT = re.compile(r"-?\d+\.\d+")

log = logging.getLogger(__name__)


def read_coordinates(
    path: PathLike,
    graph: Graph,
    columns: GivenColumns = None,
    conventions: Conventions | None = None,
) -> Coordinates:
    given = parse_given(columns, "--node-columns", ("node", "x", "y", "lon", "lat"))
    told_geographic = "lon" in given or "lat" in given
    given = {{"lon": "x", "lat": "y"}.get(role, role): name for role, name in given.items()}
    with open_source(path, conventions) as source, source.naming_errors():
        if file := read_unless_table(source, {}):
            found = _from_nodes(*file.nodes_and_coordinates(), graph, given)
        else:
            found = _from_table(source, graph, given, told_geographic)
    if not found.points:
        raise source.error(None, "gives coordinates for no node of the network")
    is_geographic = found.geographic or told_geographic or _are_like(found, graph.coordinates)
    return replace(found, geographic=is_geographic)


def _are_like(found: Coordinates, own: Coordinates | None) -> bool:
    """Whether they lie where the network's own file has its nodes, in degrees."""
    if own is None or not own.geographic or not could_be_degrees(found.points.values()):
        return False
    shared = found.points.keys() & own.points.keys()
    near = sum(math.dist(found.points[name], own.points[name]) < _NEAR_DEGREES for name in shared)
    return 2 * near > len(shared)


def _from_nodes(
    nodes: Nodes, found: Coordinates | None, graph: Graph, given: dict[str, str]
) -> Coordinates:
    """Nodes go by their ids, or by the attribute that finds the most of the network's."""
    if "x" in given and "y" in given:
        own_axes = ((name, (own.get(given["x"]), own.get(given["y"]))) for name, own in nodes)
        found = Coordinates(usable_points(own_axes))
    if found is None:
        return Coordinates({})
    placed = [(name, own, found.points[name]) for name, own in nodes if name in found.points]

    def named_by(key: str | None) -> dict[str, Point]:
        names = (name if key is None else label_text(own.get(key)) for name, own, _ in placed)
        numbers = zip(map(graph.names.lookup, names), placed, strict=True)
        return {graph.names.text(number): point for number, (*_, point) in numbers if number >= 0}

    best = named_by(given.get("node"))
    if "node" not in given and len(best) < len(graph):
        keys = attribute_keys(own for _, own in nodes)
        usual = (at for name in (*_NAME_PATTERNS, "label") for at in best_matches(keys, [name]))
        best = max([best, *(named_by(keys[at]) for at in usual)], key=len)
    return replace(found, points=best)


def _from_table(source: Source, graph: Graph, given: dict[str, str], told: bool) -> Coordinates:
    wanted = Columns("--node-columns", ("node", "x", "y"), _usual_axes, given, graph.__contains__)
    table = Table(source, wanted)
    table.choose(lambda: {"node": 0, "x": 1, "y": 2} if table.layout.width == 3 else {})
    if heights := best_matches(table.labels, HEIGHT_PATTERNS):
        table.chosen["height"] = heights[0]
    rows = table.read_all(limit=MAX_NODES)
    geographic = told or bool(_axis([table.labels[table.chosen["x"]]], LONGITUDE_NAMES))
    if geographic and any(_DEGREES_WITH_POINT.fullmatch(cell) for cell in rows.cells["x"]):
        source.conventions = replace(source.conventions, decimal=".")  # degrees have no thousands
    numbers = table.numbers(rows, "x", "y")

    points: dict[str, Point] = {}
    for at, node in enumerate(map(graph.names.lookup, rows.cells["node"])):
        x, y = numbers[at], numbers[at + len(rows.lines)]
        if node >= 0 and not {x.lower(), y.lower()} <= _MISSING:
            try:
                points[graph.names.text(node)] = _finite(x), _finite(y)
            except InputError as error:
                raise source.error(rows.lines[at], error) from None
    if "height" in rows.cells:
        places = zip(rows.cells["x"], rows.cells["y"], strict=True)
        warn_of_levels(zip(places, rows.cells["height"], strict=True))
    if table.header is None and not given:
        _warn_if_degrees(source, list(points.values()))
    if "x" not in given and not OSM_LABELS.isdisjoint(map(simplify, table.labels)):
        geographic = geographic or could_be_degrees(points.values())
    return Coordinates(points, geographic)


def _warn_if_degrees(source: Source, points: list[Point]) -> None:
    fit = could_be_degrees(points) or could_be_degrees([(y, x) for x, y in points])
    if fit and any(value % 1 for point in points for value in point):
        advice = (
            "without a header they are taken as x and y. If they are degrees, add the header "
            "node,lat,lon or pass --node-columns node=1,lat=2,lon=3"
        )
        log.warning("coordinates_may_be_degrees", extra={"file": source.name, "advice": advice})


def _usual_axes(labels: Sequence[str]) -> Candidates:
    return {
        "node": best_matches(labels, _NAME_PATTERNS),
        "x": _axis(labels, LONGITUDE_NAMES) or _axis(labels, X_NAMES),
        "y": _axis(labels, LATITUDE_NAMES) or _axis(labels, Y_NAMES),
    }


def _axis(labels: Sequence[str], names: Sequence[str]) -> list[int]:
    return best_matches(labels, [f"(stop|node|station|pos)?({'|'.join(names)})"])


def _finite(text: str) -> float:
    if not math.isfinite(value := float_or_nan(text)):
        raise InputError(f"the coordinate {quote(text)} is not a number")
    return value

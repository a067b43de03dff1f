"""The network and positions as the scripts in static/map take them. Nodes are preorder numbers."""

import math

import numpy as np
import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.graph.attributes import label_text
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length
from kserver_stream.graph.streets import Streets
from kserver_stream.network.network import roads_of
from kserver_stream.network.road_lines import RoadLines, node_points, road_lines
from kserver_stream.tree.indexed_graph import Graph
from kserver_stream.web.node_layout import Points, radial_layout, stress_layout

_SLICE = 20_000


def to_json(value: object) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


def to_json_in_slices(value: object) -> bytes:
    """For a thread beside the service: one long call would keep the service waiting."""
    if isinstance(value, dict):
        fields = (to_json(key) + b":" + to_json_in_slices(own) for key, own in value.items())
        return b"{%b}" % b",".join(fields)
    if isinstance(value, list | np.ndarray):
        slices = (to_json(value[at : at + _SLICE])[1:-1] for at in range(0, len(value), _SLICE))
        return b"[%b]" % b",".join(slices)
    return to_json(value)


def describe_network(graph: Graph) -> Message:
    """A tree has each node's `parent`. A network has `roads`, laid out as in Adjacency.

    Where the file describes its streets, there are also `labels` for the nodes, and `lines`.
    """
    names, network, streets = graph.preorder_names(), roads_of(graph), graph.streets
    drawn: Message = {"names": names}
    if graph.coordinates is None:
        points = radial_layout(graph.plan) if network is None else stress_layout(network.arcs)
    else:
        points = _node_places(graph)
        if streets and len(graph.coordinates.points) == len(graph) > 1:
            lines = road_lines(graph)
            drawn["lines"] = _describe_lines(streets, lines)
            points = np.concatenate([points, lines.points])
        points = _projected(points, graph.coordinates.geographic)
    points -= points.min(axis=0)
    x, y = np.ascontiguousarray((points / (points.max() or 1)).T, np.float32)
    drawn |= {"x": x[: len(graph)], "y": y[: len(graph)]}
    if "lines" in drawn:
        drawn["lines"] |= {"x": x[len(graph) :], "y": y[len(graph) :]}
    if graph.street_names:
        drawn["labels"] = [graph.street_names.get(name, "") for name in names]
    if streets and streets.is_osm:
        drawn["isOsm"] = True
    if network is None:
        return drawn | {"parent": graph.index.records["parent"].copy()}
    first, head, units = map(
        np.asarray, (network.forward.first, network.forward.head, network.forward.units)
    )
    return drawn | {"roads": {"first": first, "head": head, "length": units // graph.grain}}


def locate(
    tree: Graph, node: str, toward: str | None = None, offset: Length = 0
) -> tuple[int, float]:
    """A node, and how far up its edge the position is, from 0 to 1."""
    number = tree.number(node)
    if toward is None:
        return number, 0
    length = tree.units_between(number, tree.number(toward))
    return number, round(offset * UNITS_PER_LENGTH / length, 4)


def _describe_lines(streets: Streets, lines: RoadLines) -> Message:
    """A line's `street` is a place among the `streetNames`."""
    names = [streets.names[at] if streets.names else "" for at in lines.origins.tolist()]
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    return {
        "tail": lines.tails,
        "head": lines.heads,
        "first": lines.first,
        "rank": None if streets.ranks is None else streets.ranks[lines.origins],
        "street": list(map(places.__getitem__, names)),
        "streetNames": list(map(label_text, places)),
    }


def _node_places(graph: Graph) -> Points:
    """A node without coordinates is drawn on a neighbour that has them."""
    points = node_points(graph)
    unknown = np.isnan(points[:, 0])
    points[0] = points[unknown.argmin()]
    for node in np.flatnonzero(unknown).tolist():
        points[node] = points[graph.index.parent[node]]
    return points


def _projected(points: Points, geographic: bool) -> Points:
    if geographic:
        eastward = points[:, 0] % 360
        if np.ptp(eastward) < np.ptp(points[:, 0]) - 1:  # it lies across the antimeridian
            points[:, 0] = eastward
        points[:, 0] *= math.cos(math.radians(float(points[:, 1].mean())))
    points[:, 1] *= -1  # on a screen, y grows downward
    return points

"""The network and positions as the scripts in static/map take them. Nodes are preorder numbers."""

import math

import numpy as np
import orjson

from kserver_stream.dispatch.answers import Message
from kserver_stream.graph.edge_list import Coordinates
from kserver_stream.graph.lengths import UNITS_PER_LENGTH, Length
from kserver_stream.network.network import roads_of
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
    """A tree has each node's `parent`. A network has `roads`, laid out as in Adjacency."""
    names, network = graph.preorder_names(), roads_of(graph)
    if graph.coordinates is not None:
        points = _mapped(graph, names, graph.coordinates)
    else:
        points = radial_layout(graph.plan) if network is None else stress_layout(network.arcs)
    points -= points.min(axis=0)
    x, y = np.ascontiguousarray((points / (points.max() or 1)).T, np.float32)
    drawn = {"names": names, "x": x, "y": y}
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


def _mapped(tree: Graph, names: list[str], coordinates: Coordinates) -> Points:
    """A node without coordinates is drawn on a neighbour that has them."""
    known = (coordinates.points.get(name, (np.nan, np.nan)) for name in names)
    points: Points = np.fromiter(known, np.dtype((np.float64, 2)), len(names))
    unknown = np.isnan(points[:, 0])
    points[0] = points[unknown.argmin()]
    for node in np.flatnonzero(unknown).tolist():
        points[node] = points[tree.index.parent[node]]
    if coordinates.geographic:
        points[:, 0] *= math.cos(math.radians(float(points[:, 1].mean())))
    points[:, 1] *= -1  # on a screen, y grows downward
    return points

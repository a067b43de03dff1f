"""A graph's edges as lines on the map, for snapping and for drawing."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kserver_stream.graph.coordinate_units import Points
from kserver_stream.graph.streets import Shapes, Streets
from kserver_stream.native.arrays import Integers
from kserver_stream.network.network import roads_of
from kserver_stream.tree.indexed_graph import Graph

Flags = NDArray[np.bool_]


class RoadLines(NamedTuple):
    """Road r runs from node tails[r] to heads[r], through points[first[r]:first[r + 1]]."""

    tails: Integers
    heads: Integers
    one_way: Flags
    no_stopping: Flags
    origins: Integers  # places among the edges given
    first: Integers
    points: Points


def node_points(graph: Graph) -> Points:
    """By node number; NaN where a node has no coordinates."""
    given = graph.coordinates.points if graph.coordinates else {}
    points = (given.get(name, (np.nan, np.nan)) for name in graph.preorder_names())
    return np.fromiter(points, np.dtype((np.float64, 2)), len(graph))


def road_lines(graph: Graph) -> RoadLines:
    """Of the edges whose ends have coordinates. An edge with no shape is straight."""
    places = node_points(graph)
    tails, heads, one_way, origins = _edges(graph)
    is_placed = np.isfinite(places[tails, 0] + places[heads, 0])
    tails, heads, one_way, origins = (own[is_placed] for own in (tails, heads, one_way, origins))
    streets = graph.streets or Streets()
    shapes = streets.shapes() if streets.shapes else None
    if shapes is not None and len(shapes.points):
        shapes = Shapes(shapes.points, shapes.starts[origins], shapes.stops[origins])
    else:
        shapes = Shapes(np.zeros((1, 2)), np.zeros_like(tails), np.zeros_like(tails))
    no_stopping = streets.no_stopping
    return RoadLines(
        tails,
        heads,
        one_way,
        np.zeros_like(one_way) if no_stopping is None else no_stopping[origins],
        origins,
        *_lines(shapes, places[tails], places[heads]),
    )


def _edges(graph: Graph) -> tuple[Integers, Integers, Flags, Integers]:
    """Their two ends, whether they are one-way, and their places among the edges given."""
    if (edges := graph.street_edges) is not None:
        numbers = graph.index.preorder_of.astype(np.int64)
        one_way = np.zeros(len(edges.sources), np.bool_) if edges.one_way is None else edges.one_way
        tails, heads, origins = numbers[edges.sources], numbers[edges.targets], edges.origins
    elif (network := roads_of(graph)) is not None:
        arcs = network.arcs
        is_alone = arcs.units_of(arcs.heads, arcs.tails) < 0
        origins = np.flatnonzero(is_alone | (arcs.tails < arcs.heads))
        tails, heads, one_way = arcs.tails[origins], arcs.heads[origins], is_alone[origins]
    else:
        tails = origins = np.arange(1, len(graph))
        heads = graph.index.records["parent"][1:].astype(np.int64)
        one_way = np.zeros(len(tails), np.bool_)
    return tails, heads, one_way, origins


def _lines(shapes: Shapes, tails: Points, heads: Points) -> tuple[Integers, Points]:
    """Turns each shape to run from its tail to its head, and ends it exactly on them.

    A shape that lies elsewhere is dropped: `--nodes` may have given other coordinates.
    """
    points, starts, stops = shapes
    sizes = stops - starts
    starts, lasts = np.where(sizes > 0, starts, 0), np.where(sizes > 0, stops - 1, 0)

    def gaps(these: Points, those: Points) -> Points:
        return np.asarray(np.hypot(*(these - those).T))

    as_drawn = gaps(points[starts], tails) + gaps(points[lasts], heads)
    turned = gaps(points[lasts], tails) + gaps(points[starts], heads)
    extent = gaps(tails, heads) + gaps(points[starts], points[(starts + lasts) // 2])
    sizes = np.where((sizes > 2) & (np.minimum(as_drawn, turned) <= extent / 2), sizes, 2)

    first = np.concatenate([[0], np.cumsum(sizes)])
    road = np.repeat(np.arange(len(sizes)), sizes)
    along = np.arange(first[-1]) - first[road]
    places = np.where((turned < as_drawn)[road], lasts[road] - along, starts[road] + along)
    lines = points[np.clip(places, 0, len(points) - 1)]
    lines[first[:-1]], lines[first[1:] - 1] = tails, heads
    return first, lines

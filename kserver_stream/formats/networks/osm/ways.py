"""Makes a network of ways, which are lines through shared points.

1. Find each way's speeds, and drop those that are closed.
2. Cut the ways where a point is missing, and at barriers.
3. Choose the nodes: ends, junctions, and enough other points to keep neighbours near.
4. Make an edge of what lies between two nodes. The points inside it are its shape.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kserver_stream.formats.networks.directions import NetworkFile
from kserver_stream.formats.networks.osm.profiles import Profile
from kserver_stream.formats.networks.osm.tag_rules import Tags, delays, speeds, stops
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.street_tags import streets_of_tags
from kserver_stream.graph.coordinate_units import ANTIMERIDIAN, Points, metres_along
from kserver_stream.graph.edge_list import Coordinates, EdgeList, check_node_count
from kserver_stream.graph.name_table import NameTable
from kserver_stream.graph.streets import Shapes
from kserver_stream.native.arrays import Integers

NODE_SPACING_METRES = 100

Flags = NDArray[np.bool_]


class OsmWays(NamedTuple):
    tags: list[Tags]  # of each way
    sizes: Integers  # how many points each way has
    ids: Integers  # of all their points, one way after another
    points: Points  # longitude and latitude; NaN where the file lacks the point
    node_tags: Mapping[int, Tags]  # by id, of those that may be barriers, signs or signals
    geographic: bool = True  # or else the points are in metres


def network_of_ways(
    ways: OsmWays, travel: Travel, name_of: Callable[[int], str] = str
) -> NetworkFile:
    """A step leads from one point to the next, and is numbered as the first of the two."""
    if ways.geographic:
        ways = ways._replace(ids=_joined_at_antimeridian(ways.ids, ways.points))
    way_of = np.repeat(np.arange(len(ways.tags)), ways.sizes)[:-1]
    metres = metres_along(ways.points) if ways.geographic else np.hypot(*np.diff(ways.points.T))
    is_step = np.isfinite(metres)
    is_step[np.cumsum(ways.sizes)[:-1] - 1] = False
    millimetres = np.rint(np.where(is_step, metres, 0) * 1000).astype(np.int64)

    totals = (np.bincount(way_of, millimetres, len(ways.tags)) / 1000).tolist()
    way_speeds = np.array(list(map(partial(speeds, travel.profile), ways.tags, totals)), float)
    is_step &= way_speeds.max(axis=1)[way_of] > 0
    barriers = [node for node, tags in ways.node_tags.items() if stops(travel.profile, tags)]
    is_step[_steps_through(barriers, ways.ids, is_step, millimetres)] = False
    if not is_step.any():
        raise travel.no_usable_way()

    reached = np.concatenate([[0], np.cumsum(millimetres)])
    nodes = _spaced(_junctions(ways.ids, is_step), reached)
    begins_edge = np.append(is_step, False)[nodes[:-1]]
    starts, ends = nodes[:-1][begins_edge], nodes[1:][begins_edge]

    edges = _edges(ways, starts, ends, name_of)
    streets = streets_of_tags(ways.tags).of_edges(way_of[starts])
    shapes = Shapes(ways.points, starts, ends + 1)
    streets = replace(streets, shapes=lambda: shapes, is_osm=True, unit=travel.unit)
    lengths = reached[ends] - reached[starts]
    lost = _seconds_lost_at_nodes(ways, travel.profile)
    edges = replace(edges, streets=streets)
    return travel.network(edges, lengths, way_speeds[way_of[starts]], lost[ends] - lost[starts])


def _joined_at_antimeridian(ids: Integers, points: Points) -> Integers:
    """A road that crosses it is mapped as two, each with its own end."""
    ids, first_at = ids.copy(), dict[float, int]()
    for at in np.flatnonzero(np.abs(points[:, 0]) >= ANTIMERIDIAN).tolist():
        ids[at] = first_at.setdefault(points[at, 1], ids[at])
    return ids


def _seconds_lost_at_nodes(ways: OsmWays, profile: Profile) -> NDArray[np.float64]:
    """Up to each point, along and against. Two edges share what is lost where they meet."""
    at = np.flatnonzero(np.isin(ways.ids, list(ways.node_tags)))
    lost = np.zeros((len(ways.ids), 2))
    for place, node in zip(at.tolist(), ways.ids[at].tolist(), strict=True):
        lost[place] = delays(profile, ways.node_tags[node])
    return np.cumsum(lost, axis=0) - lost / 2


def _steps_through(
    blocked: list[int], ids: Integers, is_step: Flags, millimetres: Integers
) -> Integers:
    """Of the steps that meet at a barrier, all but the longest: it leaves no way through."""
    at = np.flatnonzero(np.isin(ids, blocked))
    steps, barriers = np.concatenate([at - 1, at]), np.tile(ids[at], 2)
    exists = np.append(is_step, False)[steps]
    steps, barriers = steps[exists], barriers[exists]
    order = np.lexsort((-millimetres[steps], barriers))
    return np.asarray(steps[order[1:][np.diff(barriers[order]) == 0]])


def _junctions(ids: Integers, is_step: Flags) -> Integers:
    """The places of the points where a line begins or ends, or which are used more than once."""
    leaves, arrives = np.append(is_step, False), np.append(False, is_step)
    used = np.flatnonzero(leaves | arrives)
    _, groups, counts = np.unique(ids[used], return_inverse=True, return_counts=True)
    return np.asarray(used[(counts[groups] > 1) | (leaves != arrives)[used]])


def _spaced(junctions: Integers, reached: Integers) -> Integers:
    """Adds points between junctions, each as far on as the spacing allows."""
    found, here, until = [junctions], junctions[:-1], junctions[1:]
    while len(here):
        farthest = np.searchsorted(reached, reached[here] + 1000 * NODE_SPACING_METRES, "right") - 1
        here = np.maximum(farthest, here + 1)
        here, until = here[here < until], until[here < until]
        found.append(here)
    return np.sort(np.concatenate(found))


def _edges(
    ways: OsmWays, starts: Integers, ends: Integers, name_of: Callable[[int], str]
) -> EdgeList:
    places = np.concatenate([starts, ends])
    ids, firsts, numbers = np.unique(ways.ids[places], return_index=True, return_inverse=True)
    check_node_count(len(ids))
    names = list(map(name_of, ids.tolist()))
    table = NameTable(len(names))
    table.add_all(names)
    points = zip(*ways.points[places[firsts]].T.tolist(), strict=True)
    coordinates = Coordinates(dict(zip(names, points, strict=True)), ways.geographic)
    sources, targets = numbers.reshape(2, -1)
    origins = np.arange(len(starts))
    return EdgeList(table, sources, targets, np.zeros_like(origins), origins, coordinates)

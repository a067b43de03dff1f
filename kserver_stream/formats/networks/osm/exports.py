"""Applies a profile to an export of OpenStreetMap that has kept its tags."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from kserver_stream.errors import InputError
from kserver_stream.formats.networks.directions import NetworkFile
from kserver_stream.formats.networks.gis.geojson_features import Features
from kserver_stream.formats.networks.osm.profiles import Profile
from kserver_stream.formats.networks.osm.tag_rules import Tags, delays, speeds
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.osm.ways import OsmWays, network_of_ways
from kserver_stream.formats.networks.street_tags import as_tags, streets_of_tags
from kserver_stream.graph.attributes import Attributes, Nodes
from kserver_stream.graph.coordinate_units import Point
from kserver_stream.graph.edge_list import EdgeList
from kserver_stream.graph.lengths import UNITS_PER_LENGTH
from kserver_stream.graph.name_table import NameTable

log = logging.getLogger(__name__)


def network_of_lines(
    features: Features, geographic: bool, name_of: Callable[[Point], str], travel: Travel
) -> NetworkFile:
    """Lines that name no ends are ways, and meet where they share a vertex."""
    tagged = [(as_tags(line.properties), line.parts) for line in features.lines]
    _require_tags([tags for tags, _ in tagged])
    ways = [(tags, part) for tags, parts in tagged for part in parts if len(part) > 1]
    if not ways:
        raise travel.no_usable_way()
    numbers: dict[Point, int] = {}
    parts = [part for _, part in ways]
    ids = np.array([numbers.setdefault(point, len(numbers)) for point in chain(*parts)])
    node_tags: dict[int, dict[str, str]] = {}
    for own, at in features.points:
        if at in numbers:
            node_tags.setdefault(numbers[at], {}).update(as_tags(own))
    vertices, sizes = list(numbers), np.array(list(map(len, parts)))
    points = np.array([vertex[:2] for vertex in vertices])[ids]
    found = OsmWays([tags for tags, _ in ways], sizes, ids, points, node_tags, geographic)
    return network_of_ways(found, travel, lambda number: name_of(vertices[number]))


def with_profile(file: NetworkFile, travel: Travel) -> NetworkFile:
    """For edges that name their ends, as those of OSMnx do. Their lengths must be metres."""
    rows, edges = list(map(as_tags, file.attributes)), file.edges
    _require_tags(rows)
    if (edges.units == UNITS_PER_LENGTH).all():
        raise InputError("--profile needs each edge's length in metres, or its line")
    for tags, mark in zip(rows, file.marks, strict=False):
        tags |= as_tags({"oneway": mark})
    millimetres = edges.units // (UNITS_PER_LENGTH // 1000)
    metres = (millimetres / 1000).tolist()
    both_ways = list(map(partial(_least_speeds, travel.profile), file.attributes, rows, metres))
    shapes = edges.streets.shapes if edges.streets else None
    streets = replace(streets_of_tags(rows), shapes=shapes, unit=travel.unit)
    lost = _seconds_lost_at_ends(travel.profile, edges, file.nodes)
    usable = travel.network(replace(edges, streets=streets), millimetres, np.array(both_ways), lost)
    return usable._replace(edges=_without_lone_nodes(usable.edges), lines=file.lines)


def _least_speeds(profile: Profile, row: Attributes, tags: Tags, metres: float) -> list[float]:
    """OSMnx joins ways into one edge, which is closed if any of them is, such as a footway."""
    kinds = re.findall(r"\w+", own) if (own := str(row.get("highway"))).startswith("[") else ()
    ways: list[Tags] = [{**tags, "highway": kind} for kind in kinds]
    along, against = zip(*(speeds(profile, way, metres) for way in ways or [tags]), strict=True)
    return [min(along), min(against)]


def _seconds_lost_at_ends(profile: Profile, edges: EdgeList, nodes: Nodes) -> NDArray[np.float64]:
    """Two edges share what is lost where they meet."""
    lost = {name: max(delays(profile, as_tags(own))) / 2 for name, own in nodes}
    halves = np.array([lost.get(name, 0.0) for name in edges.names])
    return np.asarray(halves[edges.sources] + halves[edges.targets])[:, None]


def warn_of_unread_tags(edges: EdgeList) -> None:
    if edges.streets and edges.streets.is_osm:
        advice = (
            "every line is taken as a road, whatever OpenStreetMap's tags say. "
            "--profile car, bike or foot reads access, direction and speed from them"
        )
        log.warning("osm_tags_unread", extra={"advice": advice})


def _require_tags(rows: Sequence[Tags]) -> None:
    if not any("highway" in tags or "route" in tags for tags in rows):
        raise InputError(
            "--profile and --cost need OpenStreetMap's tags, and no edge has a `highway`"
        )


def _without_lone_nodes(edges: EdgeList) -> EdgeList:
    """Those of closed ways would count against the largest part."""
    kept, numbers = np.unique(np.stack([edges.sources, edges.targets]), return_inverse=True)
    table = NameTable(len(kept))
    table.add_all([edges.names[node] for node in kept.tolist()])
    sources, targets = numbers.reshape(2, -1)
    labels = tuple(pair for pair in edges.labels if table.find(pair[1]) >= 0)
    if (found := edges.coordinates) is not None:
        found = replace(
            found, points={n: found.points[n] for n in table.texts if n in found.points}
        )
    return replace(
        edges, table=table, sources=sources, targets=targets, labels=labels, coordinates=found
    )

"""Reads the ways, barriers and signals of an OpenStreetMap file with osmium.

Nodes are read first and ways second, so the file may have them in any order, as Overpass does.
"""

import logging
import time
from array import array
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kserver_stream.errors import InputError
from kserver_stream.formats.networks.directions import NetworkFile
from kserver_stream.formats.networks.osm.files import IS_HISTORY, OsmFile, plain_file
from kserver_stream.formats.networks.osm.profiles import FERRY_ROUTES, Profile
from kserver_stream.formats.networks.osm.tag_rules import Tags
from kserver_stream.formats.networks.osm.travel import Travel
from kserver_stream.formats.networks.osm.ways import OsmWays, network_of_ways
from kserver_stream.formats.source import Source
from kserver_stream.native.arrays import Integers

try:
    import osmium
except ImportError:
    HAS_OSMIUM = False
else:
    HAS_OSMIUM = True

PROGRESS_SECONDS = 2.0
_PER_DEGREE = 10**7  # osmium's coordinates are whole numbers

log = logging.getLogger(__name__)


def read_extract(source: Source, travel: Travel) -> NetworkFile:
    with plain_file(source) as file:
        if not HAS_OSMIUM:
            raise InputError(
                "is an OpenStreetMap file, which needs osmium: pip install 'kserver-stream[maps]'"
            )
        try:
            ways = _Reader(file, travel.profile, source.name).read()
        except InputError:
            raise
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise InputError(f"is damaged or cut short ({error}); download it again") from None
    if not ways.tags:
        raise travel.no_usable_way()
    if missing := int(np.isnan(ways.points[:, 0]).sum()):
        effect = "their ways are cut there, as is usual at the edge of an extract"
        log.warning("way_points_missing", extra={"count": missing, "effect": effect})
    read = network_of_ways(ways, travel)
    chosen = {"file": source.name, "profile": travel.profile.name, "units": travel.unit}
    log.info("map_read", extra=chosen)
    assert read.edges.streets is not None
    streets = replace(read.edges.streets, usual_snap="road")
    return read._replace(edges=replace(read.edges, streets=streets))


class _Reader:
    def __init__(self, file: OsmFile, profile: Profile, name: str) -> None:
        self._file, self._profile, self._name = file, profile, name
        self._last_progress = time.monotonic()

    def read(self) -> OsmWays:
        store = osmium.index.create_map("flex_mem")
        locator = osmium.NodeLocationsForWays(store)
        locator.ignore_errors()
        wanted = osmium.filter.KeyFilter("barrier", "highway")
        node_tags = {
            node.id: dict(node.tags)
            for node in self._each("road_nodes", osmium.osm.NODE, locator, wanted)
            if "barrier" in node.tags or node.tags["highway"] in self._profile.node_seconds
        }
        tags, sizes, rows = self._ways(locator)
        if _is_missing(rows).sum() > len(rows) / 2:  # the ways may carry their own locations
            rows = np.where(_is_missing(rows)[:, None], self._ways()[2], rows)
        if (rows[:, 0] < 0).any():
            self._locate_new_nodes(rows)
        points = np.where(_is_missing(rows)[:, None], np.nan, rows[:, 1:] / _PER_DEGREE)
        return OsmWays(tags, sizes, rows[:, 0].copy(), points, node_tags)

    def _ways(self, *locators: Any) -> tuple[list[Tags], Integers, Integers]:
        """Each way's tags and number of points, and a row of id, x and y for each point."""
        highways = [*self._profile.speeds, *self._profile.speeds_if_permitted]
        wanted = osmium.filter.TagFilter(
            *(("highway", kind) for kind in highways), *(("route", kind) for kind in FERRY_ROUTES)
        )
        tags: list[Tags] = []
        sizes, rows = array("q"), array("q")
        versions: dict[int, int] = {}
        for way in self._each("ways", osmium.osm.WAY, wanted, *locators):
            if way.id in versions and versions[way.id] != way.version:
                raise InputError(IS_HISTORY)
            if way.id in versions or way.id in self._file.deleted_ways or len(way.nodes) < 2:
                continue
            versions[way.id] = way.version
            tags.append(dict(way.tags))
            sizes.append(len(way.nodes))
            for node in way.nodes:
                rows.extend((node.ref, node.location.x, node.location.y))
        return tags, np.array(sizes), np.frombuffer(rows, np.int64).reshape(-1, 3)

    def _locate_new_nodes(self, rows: Integers) -> None:
        """An editor gives them negative ids, which osmium's store passes over."""
        nodes = self._each("nodes", osmium.osm.NODE)
        found = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        for row in np.flatnonzero(rows[:, 0] < 0).tolist():
            rows[row, 1:] = found.get(int(rows[row, 0]), rows[row, 1:])

    def _each(self, what: str, kind: Any, *handlers: Any) -> Iterator[Any]:
        with osmium.io.Reader(osmium.io.File(self._file.path, self._file.format), kind) as reader:
            if reader.header().has_multiple_object_versions:
                raise InputError(IS_HISTORY)
            for count, found in enumerate(osmium.OsmFileIterator(reader, *handlers), 1):
                if time.monotonic() - self._last_progress >= PROGRESS_SECONDS:
                    self._last_progress = time.monotonic()
                    log.info("reading_map", extra={"file": self._name, what: count})
                yield found


def _is_missing(rows: Integers) -> Any:
    return (np.abs(rows[:, 1]) > 180 * _PER_DEGREE) | (np.abs(rows[:, 2]) > 90 * _PER_DEGREE)

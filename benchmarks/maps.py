"""OpenStreetMap: loading against a bare pass, growth with size, snapping, and travel times."""

import csv
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import osmium

from benchmarks.measure import Options, Row, seconds, side_by_side, versus
from kserver_stream import Dispatcher, Fleet, read_network
from kserver_stream.network.snapping import Snapper, Spot
from kserver_stream.tree.starting_nodes import spread_nodes

_JUNCTIONS, _BENDS, _SERVERS, _SPOTS = 3000, 8, 20, 5000
_BLOCK_DEGREES = 0.0015
# Loading a small map first leaves imports out of both figures. VmHWM is this process's own peak.
_LOAD = """
import re, sys
from pathlib import Path
from benchmarks.maps import ready_to_serve, seconds
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
ready_to_serve(sys.argv[1])
before = peak()
print(seconds(lambda: ready_to_serve(sys.argv[2])), (peak() - before) / 1024)
"""


def ready_to_serve(path: Path) -> None:
    network = read_network(path)
    dispatcher = Dispatcher(Fleet(network, spread_nodes(network, _SERVERS)))
    dispatcher.places.prepare()


def loading(options: Options) -> Iterator[Row]:
    path = options.map or _extract(options.scratch, _JUNCTIONS)

    def bare_pass(reads_points: bool) -> None:
        ways = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
            for node in way.nodes if reads_points else ():
                _ = node.lon, node.lat

    works = partial(ready_to_serve, path), partial(bare_pass, True), partial(bare_pass, False)
    ours, read, unread = side_by_side(options.rounds, *(partial(seconds, own) for own in works))
    what = "ready to serve: times an osmium pass over the highways and their locations"
    yield Row(what, versus(ours, read), ours / read)
    yield Row("the same, if that pass looks at no location", versus(ours, unread), ours / unread)


def growth(options: Options) -> Iterator[Row]:
    """Once each, since the large one takes long."""
    tiny = _extract(options.scratch, 9)
    (slow, large), (quick, small) = (
        map(float, subprocess.check_output([sys.executable, "-c", _LOAD, tiny, path]).split())
        for path in (_extract(options.scratch, size) for size in (10 * _JUNCTIONS, _JUNCTIONS))
    )
    yield Row("an extract ten times as large: times the time", versus(slow, quick), slow / quick)
    what = "the same: times the memory that loading adds"
    yield Row(what, f"{large:.0f} against {small:.0f} MiB", large / small)


def snapping(options: Options) -> Iterator[Row]:
    network = read_network(options.map or _extract(options.scratch, _JUNCTIONS))
    rng = np.random.default_rng(1)
    points = rng.choice(list(network.coordinates.points.values()), _SPOTS)
    spots = [Spot(x, y, True) for x, y in (points + rng.normal(0, 5e-4, points.shape)).tolist()]

    def snap(snapper: Snapper) -> float:
        snapper.prepare()
        return seconds(lambda: list(map(snapper.node, spots))) / _SPOTS

    trials = (partial(snap, Snapper(network, snap=mode)) for mode in ("road", "node"))
    road, node = side_by_side(options.rounds, *trials)
    yield Row("snapping to a road: times snapping to a node", versus(road, node), road / node)


def against_router(options: Options) -> Iterator[Row]:
    if options.map is None or options.trips is None:
        return
    network = read_network(options.map)
    snapper, errors = Snapper(network), []
    for trip in csv.DictReader(options.trips.read_text().splitlines()):
        ends = (Spot(float(trip[f"{to}lon"]), float(trip[f"{to}lat"]), True) for to in ("", "to_"))
        errors.append(abs(network.distance(*map(snapper.node, ends)) / float(trip["seconds"]) - 1))
    detail = f"{len(errors)} trips, with a median error of {np.median(errors):.1%}"
    yield Row("percent within 20% of the router", detail, 100 * np.mean(np.array(errors) <= 0.2))


def _extract(folder: Path, junctions: int) -> Path:
    """A grid of winding streets, a way for each block, and as many points again on no road."""
    side, path = round(junctions**0.5), folder / f"map{junctions}.osm.pbf"
    if path.exists():
        return path
    rng = np.random.default_rng(1)
    points, ways = [np.array(cell, float) for cell in product(range(side), repeat=2)], []
    for node, (step, line) in product(range(side * side), ((1, 0), (side, 1))):
        if points[node][1 - line] < side - 1:
            bends = np.linspace(points[node], points[node + step], _BENDS + 2)[1:-1]
            number = int(points[node][line])
            tags = {"highway": "residential" if number % 8 else "primary"}
            tags |= {"name": f"{number} {('Avenue', 'Street')[line]}"}
            ways.append(([node, *range(len(points), len(points) + _BENDS), node + step], tags))
            points += list(bends + rng.normal(0, 0.02, bends.shape))
    places = np.concatenate([points, rng.uniform(0, side, (len(points), 2))]) * _BLOCK_DEGREES
    with osmium.SimpleWriter(path) as writer:
        for number, place in enumerate(places.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=tuple(place)))
        for number, (nodes, tags) in enumerate(ways, 1):
            ids = [node + 1 for node in nodes]
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=ids, tags=tags))
    return path

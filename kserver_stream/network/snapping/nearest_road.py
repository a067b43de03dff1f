"""The road nearest to a point, and which of its ends is nearer along it.

Two kinds of road count as a margin farther away than they are: for a job, one where nobody can
stop, and for a vehicle, one that runs against its heading.
"""

from typing import NamedTuple

import numpy as np

from kserver_stream.graph.coordinate_units import EARTH_METRES, Points
from kserver_stream.native.arrays import Integers
from kserver_stream.network.road_lines import RoadLines
from kserver_stream.network.snapping.segment_index import SegmentIndex
from kserver_stream.network.snapping.space import Plane, Sphere

MARGIN_METRES = 50  # wider than most dual carriageways, and narrower than most blocks
_LONGEST_CHORD_METRES = 1000  # which runs 2 cm under the ground


class OnRoad(NamedTuple):
    gap: float  # from the point to the road
    tail: int
    head: int
    nearer_end: int


class NearestRoad:
    """Needs at least one road."""

    def __init__(self, lines: RoadLines, space: Plane) -> None:
        self._space, self._tails, self._heads = space, lines.tails, lines.heads
        points = space.points(lines.points)
        begins = np.delete(np.arange(len(points)), lines.first[1:] - 1)
        roads = np.repeat(np.arange(len(lines.tails)), np.diff(lines.first) - 1)
        starts, ends = points[begins], points[begins + 1]
        if isinstance(space, Sphere):
            starts, ends, pieces_of = _along_great_circles(starts, ends)
            roads = roads[pieces_of]

        lengths = np.linalg.norm(ends - starts, axis=1)
        totals = np.bincount(roads, lengths)
        before = lengths.cumsum() - lengths - (totals.cumsum() - totals)[roads]
        self._roads = roads
        # How far along a segment its road's middle is, in lengths of the segment.
        self._middles = (totals[roads] / 2 - before) / np.where(lengths > 0, lengths, 1)
        # A plane's unit is unknown, so its roads give the scale.
        self._margin = MARGIN_METRES if isinstance(space, Sphere) else float(np.median(totals)) / 2
        self._index = SegmentIndex(starts, ends, lines.one_way[roads], lines.no_stopping[roads])

    def find(
        self, x: float, y: float, heading: float | None = None, for_job: bool = False
    ) -> OnRoad:
        index, space = self._index, self._space
        if heading is None:
            index.prefer(self._margin * for_job, 0.0, 0.0, 0.0, 0.0)
        else:
            index.prefer(self._margin * for_job, self._margin, *space.direction(x, y, heading))
        segment, gap, share = index.nearest(*space.point(x, y))
        road = self._roads[segment]
        tail, head = int(self._tails[road]), int(self._heads[road])
        nearer_end = tail if share < self._middles[segment] else head
        return OnRoad(space.distance(gap), tail, head, nearer_end)


def _along_great_circles(starts: Points, ends: Points) -> tuple[Points, Points, Integers]:
    """Splits the long segments. Returns the pieces, and the segment of each."""
    counts = 1 + (np.linalg.norm(ends - starts, axis=1) // _LONGEST_CHORD_METRES).astype(np.int64)
    owners = np.repeat(np.arange(len(counts)), counts)
    inner = np.flatnonzero(owners[1:] == owners[:-1]) + 1
    split = owners[inner]
    shares = (inner - (counts.cumsum() - counts)[split]) / counts[split]
    cuts = starts[split] + shares[:, None] * (ends[split] - starts[split])
    cuts *= EARTH_METRES / np.maximum(np.linalg.norm(cuts, axis=1, keepdims=True), 1)
    starts, ends = starts[owners], ends[owners]
    starts[inner] = ends[inner - 1] = cuts
    return starts, ends, owners

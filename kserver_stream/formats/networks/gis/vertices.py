"""Which vertices are one, where x and y alone do not tell.

- Longitudes of 180 and -180 are the same meridian, where a GIS cuts lines in two.
- Vertices above each other are on different levels if their heights differ by over LEVEL_GAP.
  One that is not on the lowest level has its level's height as a third coordinate.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import cast

from kserver_stream.formats.networks.gis.geojson_features import Features, PointWithHeight
from kserver_stream.graph.coordinate_units import ANTIMERIDIAN, Point

LEVEL_GAP = 2  # in the file's unit of height; less is taken as an error of measurement

log = logging.getLogger(__name__)


def joined_at_antimeridian(features: Features) -> Features:
    eastern = {at[1]: at for part in _parts(features) for at in part if at[0] >= ANTIMERIDIAN}
    if not eastern:
        return features
    return _mapped(features, lambda at: eastern.get(at[1], at) if at[0] <= -ANTIMERIDIAN else at)


def parted_by_level(features: Features) -> Features:
    heights: dict[Point, set[float]] = {}
    for point in chain(*_parts(features)):
        if isinstance(point, PointWithHeight):
            heights.setdefault(point, set()).add(point.height)
    levels = {at: _levels(own) for at, own in heights.items() if max(own) - min(own) > LEVEL_GAP}
    if not levels:
        return features

    def on_its_level(point: Point) -> Point:
        if not isinstance(point, PointWithHeight) or point not in levels:
            return point
        height = point.height
        lowest, *_ = own = levels[point]
        level = min(own, key=lambda start: max(start - height, height - start - LEVEL_GAP))
        return point if level == lowest else cast(Point, (*point, level))

    advice = (
        "lines meet only on the same level, and coordinates cannot tell levels apart. "
        "--columns height=none ignores heights"
    )
    first = list(next(iter(levels)))
    log.warning(
        "levels_share_a_place", extra={"count": len(levels), "first": first, "advice": advice}
    )
    for point in _ends_of_lone_lines(_mapped(features, on_its_level)):
        levels.pop(point, None)
    return _mapped(features, on_its_level)


def height_of(vertex: Point) -> float:
    return vertex.height if isinstance(vertex, PointWithHeight) else sum(vertex[2:])


def _levels(heights: set[float]) -> list[float]:
    """The least height of each."""
    starts: list[float] = []
    for height in sorted(heights):
        if not starts or height - starts[-1] > LEVEL_GAP:
            starts.append(height)
    return starts


def _ends_of_lone_lines(features: Features) -> list[Point]:
    """Where a line that would meet no other ends on another's course: it is a branch of that."""
    parts = list(_parts(features))
    uses = Counter(chain.from_iterable(map(set, parts)))
    inner = Counter(point[:2] for part in parts for point in part[1:-1])
    lone = (part for part in parts if all(uses[point] == 1 for point in part))
    ends = ([point[:2] for point in (part[0], part[-1]) if inner[point[:2]]] for part in lone)
    return [own[0] for own in ends if len(own) == 1]


def _parts(features: Features) -> Iterator[list[Point]]:
    return (part for line in features.lines for part in line.parts)


def _mapped(features: Features, change: Callable[[Point], Point]) -> Features:
    return features._replace(
        points=[(properties, change(point)) for properties, point in features.points],
        lines=[
            line._replace(parts=[list(map(change, part)) for part in line.parts])
            for line in features.lines
        ],
    )

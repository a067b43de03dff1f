"""Whether coordinates are degrees of longitude and latitude, or lie in a plane.

Numbers beyond 180 and 90 are never degrees, unless they are called lat and lon. Coordinates count
as degrees if they span under 1 and have a less common EPSG code, or are Nav2's without a `crs`.
A table's x and y do if it has OSMnx's `osmid`, or if they lie where the network's own degrees do.
"""

import math
import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

EARTH_METRES = 6_371_009  # the mean radius
ANTIMERIDIAN = 179.9999999  # or 180: some maps end a centimetre short of it
WGS_84, PLANE = "EPSG:4326", "PROJCRS"
OSM_LABELS = frozenset({"osmid", "streetcount"})  # of OSMnx, whose x and y are degrees by default

Point = tuple[float, float]
Points = NDArray[np.float64]

_WEB_MERCATOR = re.compile(r"\b(3857|900913|102100)\b")
_PROJECTED = re.compile(rf"projcr?s|proj\W+(?!longlat|latlong)\w|{_WEB_MERCATOR.pattern}")
# EPSG keeps 4000 to 4999 mostly for geographic systems; 6318, 6668 and 7844 are those of the USA,
# Japan and Australia. The projections in that range are told by their large numbers.
_GEOGRAPHIC = re.compile(
    r"longlat|latlong|geogcr?s|crs\W*(84|83|27)|^\W*wgs\W*84\W*$"
    r"|(^|epsg\D*(\d\.[\d.]+\D+|0/)?)(4\d{3}|6318|6668|7844)\b"
)


def metres_between(first: Point, second: Point) -> float:
    """By great circle."""
    lon, lat, other_lon, other_lat = map(math.radians, (*first, *second))
    across = math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    half_chord = math.sqrt(math.sin((other_lat - lat) / 2) ** 2 + across)
    return 2 * EARTH_METRES * math.asin(min(half_chord, 1))


def metres_along(points: Points) -> Points:
    """From each point to the next, by great circle."""
    lon, lat = np.radians(points).T
    across = np.cos(lat[:-1]) * np.cos(lat[1:]) * np.sin(np.diff(lon) / 2) ** 2
    half_chord = np.sqrt(np.sin(np.diff(lat) / 2) ** 2 + across)
    return np.asarray(2 * EARTH_METRES * np.arcsin(np.minimum(half_chord, 1)))


def could_be_degrees(points: Collection[Point]) -> bool:
    return all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)


def are_degrees(points: Collection[Point], crs: object) -> bool:
    """`crs` is an EPSG code, a URN, a PROJ string or dictionary, or WKT; None is a plane."""
    text = str(crs).lower()
    if crs is None or _PROJECTED.search(text):
        return False
    if _GEOGRAPHIC.search(text):
        return could_be_degrees(points)
    # No projected map is under a metre wide, but one point has no width to tell by.
    return "epsg" in text and len(points) > 1 and look_like_degrees(points)


def mercator_stretch(points: Collection[Point], crs: object) -> float:
    """How many times too long Web Mercator draws things at these points; 1 in any other `crs`."""
    if not points or not _WEB_MERCATOR.search(str(crs)):
        return 1
    return math.cosh(min(min(abs(y) for _, y in points) / EARTH_METRES, math.pi))


def look_like_degrees(points: Collection[Point]) -> bool:
    """A guess, for files with no `crs`: a town spans under a degree, and a hall over a metre."""
    spans = (max(axis) - min(axis) for axis in zip(*points, strict=True))
    return could_be_degrees(points) and max(spans, default=1) < 1

"""Three dimensions, in which the nearest by a straight line is the nearest on the map.

Degrees lie on a sphere the size of the Earth, in metres, so the antimeridian and the poles are
nothing special. Other coordinates lie in a plane.
"""

import math

import numpy as np

from kserver_stream.graph.coordinate_units import EARTH_METRES, Points

Vector = tuple[float, float, float]


class Plane:
    def point(self, x: float, y: float) -> Vector:
        return x, y, 0.0

    def points(self, points: Points) -> Points:
        return np.column_stack([points, np.zeros(len(points))])

    def direction(self, x: float, y: float, heading: float) -> Vector:
        """Of length 1. North is where y grows."""
        return math.sin(math.radians(heading)), math.cos(math.radians(heading)), 0.0

    def distance(self, straight: float) -> float:
        return straight


class Sphere(Plane):
    def point(self, x: float, y: float) -> Vector:
        lon, lat = math.radians(x), math.radians(y)
        across = EARTH_METRES * math.cos(lat)
        return across * math.cos(lon), across * math.sin(lon), EARTH_METRES * math.sin(lat)

    def points(self, points: Points) -> Points:
        lon, lat = np.radians(points).T
        across = EARTH_METRES * np.cos(lat)
        return np.column_stack(
            [across * np.cos(lon), across * np.sin(lon), EARTH_METRES * np.sin(lat)]
        )

    def direction(self, x: float, y: float, heading: float) -> Vector:
        east, north, _ = super().direction(x, y, heading)
        lon, lat = math.radians(x), math.radians(y)
        inward = north * math.sin(lat)
        return (
            -east * math.sin(lon) - inward * math.cos(lon),
            east * math.cos(lon) - inward * math.sin(lon),
            north * math.cos(lat),
        )

    def distance(self, straight: float) -> float:
        """By great circle."""
        return 2 * EARTH_METRES * math.asin(min(straight / (2 * EARTH_METRES), 1))

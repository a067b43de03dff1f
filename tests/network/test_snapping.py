import math
import random
from itertools import pairwise

import pytest

from kserver_stream import RefusalError, Tree
from kserver_stream.graph.edge_list import Coordinates
from kserver_stream.network.snapping import Snapper, Spot


def places(points, geographic, limit=None):
    tree = Tree.from_edges(pairwise([*points, "unplaced"]))
    tree.coordinates = Coordinates(points, geographic)
    return Snapper(tree, limit)


def great_circle(first, second):
    (x1, y1), (x2, y2) = (map(math.radians, point) for point in (first, second))
    return math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2


@pytest.mark.parametrize("size", [1, 30, 2500])
@pytest.mark.parametrize("geographic", [True, False])
def test_a_place_means_the_nearest_node(size, geographic):
    rng = random.Random(size)

    def point():  # far north, and across the date line
        return (rng.uniform(179, 181) + 180) % 360 - 180, rng.uniform(70, 71)

    points = {str(node): point() for node in range(size)}
    found, gap = places(points, geographic, math.inf), great_circle if geographic else math.dist
    for spot in [point() for _ in range(30)]:
        nearest = min(points, key=lambda name: gap(points[name], spot))
        assert found.node(Spot(*spot, geographic)) == nearest


@pytest.mark.parametrize(
    ("found", "spot", "code", "cause"),
    [
        (places({"a": (0, 0)}, True), Spot(0, 0.0046, True), "too_far", "'a', is 511.5 m away"),
        (places({"a": (-74, 40)}, True), Spot(40, -74, True), "too_far", "may be swapped"),
        (places({"a": (0, 0)}, False, 4), Spot(3, 4, False), "too_far", "is 5.0 away"),
        (places({"a": (0, 0)}, True), Spot(0, 91, True), "bad_payload", "not a latitude"),
        (places({"a": (0, 0)}, False), Spot(0, 0, True), "bad_payload", "not degrees"),
        (places({"a": (9, 48)}, False), Spot(9, 48, True), "bad_payload", "--node-columns lon="),
        (Snapper(Tree.from_parents([-1])), Spot(0, 0, True), "bad_payload", "no coordinates"),
    ],
)
def test_refusals(found, spot, code, cause):
    with pytest.raises(RefusalError, match=cause) as raised:
        found.node(spot)
    assert raised.value.code == code


def test_only_degrees_have_a_limit_by_default():
    assert places({"a": (0, 0)}, True).node(Spot(0, 0.0044, False)) == "a"
    assert places({"a": (0, 0)}, False).node(Spot(1e9, 0, False)) == "a"


def test_of_equally_near_nodes_the_first_counts():
    spots = [(x, y) for x in range(9) for y in range(9)] * 2
    random.Random(1).shuffle(spots)
    points = {str(node): spot for node, spot in enumerate(spots)}
    found = places(points, False)
    for x, y in spots:
        nearest = min(points, key=lambda name: math.dist(points[name], (x + 0.5, y)))
        assert found.node(Spot(x + 0.5, y, False)) == nearest

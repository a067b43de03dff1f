import math
import random
from itertools import pairwise

import pytest

from kserver_stream import InputError, RefusalError, read_network
from kserver_stream.network.snapping import Snapper, Spot
from tests.support.maps import osm_xml, spot


def naive_snap(roads, point):
    """The distance to the nearest of all segments, and that road's nearer end."""
    found = []
    for ends, line in roads.items():
        passed, total = 0, sum(map(math.dist, line, line[1:]))
        for (x, y), (next_x, next_y) in pairwise(line):
            dx, dy = next_x - x, next_y - y
            share = min(max(((point[0] - x) * dx + (point[1] - y) * dy) / (dx**2 + dy**2), 0), 1)
            gap = math.dist(point, (x + share * dx, y + share * dy))
            found.append((gap, ends[passed + share * math.hypot(dx, dy) > total / 2]))
            passed += math.hypot(dx, dy)
    return min(found)


@pytest.mark.parametrize("size", [2, 9, 150])
@pytest.mark.parametrize("geographic", [False, True])
def test_snapping_agrees_with_a_search_over_all_segments(write, size, geographic):
    rng = random.Random(size)

    def point():
        return rng.randrange(3000) + rng.random(), rng.randrange(3000) + rng.random()

    def placed(at):  # on the equator, where degrees are nearly a plane
        return spot(*at) if geographic else Spot(*at, False)

    def text(line):
        return ",".join(f"{own.x:.7f} {own.y:.7f}" for own in map(placed, line))

    nodes, roads = [point() for _ in range(size)], {}
    for node in range(1, size):
        other, bends = rng.randrange(node), [point() for _ in range(rng.randrange(3))]
        roads[f"n{node}", f"n{other}"] = [nodes[node], *bends, nodes[other]]
    rows = (
        f'{u},{v},1,"LINESTRING({text(rng.choice([own, own[::-1]]))})"'
        for (u, v), own in roads.items()
    )
    places = (f"n{node},{placed(at).x:.7f},{placed(at).y:.7f}" for node, at in enumerate(nodes))
    network = read_network(
        write("\n".join(["u,v,length,geometry", *rows])),
        nodes=write("\n".join(["node,lon,lat" if geographic else "node,x,y", *places]), "nodes"),
    )
    snapper, strict = Snapper(network, math.inf, "road"), Snapper(network, 0, "road")
    for at in [point() for _ in range(60)]:
        gap, end = naive_snap(roads, at)
        assert snapper.node(placed(at)) == end
        with pytest.raises(RefusalError) as raised:
            strict.node(placed(at))
        said = str(raised.value).split(" is ")[1].split()[0].replace(",", "")
        assert float(said) == pytest.approx(gap, abs=0.1)


def test_the_middle_of_a_long_edge_is_on_the_road(write):
    edges = write("from,to,length\na,b,2000\nb,c,3000\n")
    places = {"a": (0, 0), "b": (2000, 0), "c": (900, 600)}
    rows = "".join(f"{name},{spot(*at).x},{spot(*at).y}\n" for name, at in places.items())
    network = read_network(edges, nodes=write(f"node,lon,lat\n{rows}", "nodes"))
    assert Snapper(network, snap="road").node(spot(950, 10)) == "a"
    assert set(Snapper(network).road(spot(950, 10))) == {"a", "b"}
    with pytest.raises(RefusalError, match=r"nearest node, 'c'.*--snap road"):
        Snapper(network).node(spot(950, 10))


def test_a_long_road_follows_the_great_circle_over_the_antimeridian(write):
    network = read_network(
        write("a,b\n"), nodes=write("node,lon,lat\na,179,0\nb,-179,0\n", "nodes")
    )
    snapper = Snapper(network, 1, "road")
    assert [snapper.node(Spot(lon, 0, True)) for lon in (179.99, -179.99)] == ["a", "b"]


@pytest.fixture
def parallel(write):
    def parallel(south, north, apart, **options):
        """Road 1 to 2 runs east, and road 3 to 4 west. They are joined far from there."""
        nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, apart), 4: (0, apart)}
        ways = [
            ([1, 2], south),
            ([3, 4], north),
            ([2, 3], "highway=road"),
            ([4, 1], "highway=road"),
        ]
        return Snapper(read_network(write(osm_xml(nodes, ways))), **options)

    return parallel


@pytest.mark.parametrize("tags", ["highway=motorway", "highway=primary,tunnel=yes", "route=ferry"])
def test_a_job_keeps_off_a_road_without_stopping_if_a_street_is_about_as_near(parallel, tags):
    at = spot(300, 5)
    assert parallel(tags, "highway=residential", 40).node(at) == "4"
    assert parallel(tags, "highway=residential", 40).node(at, for_job=False) == "1"
    assert parallel(tags, "highway=residential", 200).node(at) == "1"
    assert parallel(tags, "highway=residential", 40, snap_limit=20).node(at) == "1"


@pytest.mark.parametrize(("heading", "end"), [(None, "1"), (80, "1"), (275, "4"), (-90, "4")])
def test_a_heading_chooses_between_carriageways(parallel, heading, end):
    snapper = parallel("highway=motorway", "highway=motorway", 30)
    assert snapper.node(spot(300, 5), heading, for_job=False) == end


def test_a_two_way_road_suits_either_heading(parallel):
    snapper = parallel("highway=primary", "highway=primary,oneway=yes", 30)
    assert snapper.node(spot(300, 5), 270, for_job=False) == "1"


def test_too_far_names_the_street(parallel):
    snapper = parallel("highway=primary,name=Main St", "highway=primary", 30)
    with pytest.raises(RefusalError, match=r"road, at 'Main St' \(1\), is 600.0 m away"):
        snapper.node(spot(300, -600))
    with pytest.raises(InputError, match="--snap takes node or road, not 'edge'"):
        parallel("highway=primary", "highway=primary", 30, snap="edge")

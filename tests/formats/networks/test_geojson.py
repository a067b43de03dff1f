import json

import pytest

from kserver_stream import InputError, read_tree
from kserver_stream.formats.networks.reading import read_network

DEGREE = 111_195.083724  # of a great circle, in metres
PLANE = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def line(*coordinates, **properties):
    return feature("LineString", coordinates, **properties)


def point(x, y, **properties):
    return feature("Point", [x, y], **properties)


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.fixture
def read(write):
    def read(*features, columns=None, **members):
        return read_network(write(collection(*features, **members)), columns)

    return read


def test_lines_meet_at_shared_vertices_but_not_where_they_only_cross(read):
    network = read(
        line([0, 0], [3, 0], [9, 0]),
        feature("MultiLineString", [[[3, 0, 50], [3, 4, 60]], [[3, 4], [6, 4], [6, -1]]]),
        feature("Polygon", [[[0, 0], [6, -1], [9, 0], [0, 0]]]),
        {"type": "Feature", "properties": None, "geometry": None},
        crs=PLANE,
    )
    assert (network.distance("0_0", "3_4"), network.distance("9_0", "6_-1")) == (7, 18)
    assert not network.coordinates.geographic


def test_degrees_are_measured_by_great_circle(read):
    network = read(line([10, 0], [10, 1]), line([10.00000000001, 1], [10, 60], [11, 60]))
    assert network.distance("0_10", "1_10") == DEGREE
    assert network.distance("60_10", "60_11") == pytest.approx(DEGREE / 2, rel=1e-4)
    assert (network.coordinates.points["60_11"], network.coordinates.geographic) == ((11, 60), True)


def test_large_coordinates_are_a_plane_even_without_a_crs(read):
    assert read(line([500_000, 4_000_000], [500_003, 4_000_004])).total_length == 5


def test_a_stated_length_is_shared_among_the_edges_of_its_line(read, caplog):
    network = read(
        line([0, 0], [1, 0], [2, 0], [3, 0], length="10"), line([3, 0], [3, 2]), crs=PLANE
    )
    assert (network.distance("0_0", "1_0"), network.distance("0_0", "3_2")) == (3.333333, 12)
    assert caplog.messages == ["lengths_from_geometry"]


@pytest.mark.parametrize(
    ("properties", "columns", "length"),
    [
        ({"maxweight": "7.5", "maxlength": 12, "source": "survey"}, None, DEGREE),
        ({"Shape_Leng": 1.0}, None, DEGREE),
        ({"Shape_Leng": 111_000}, None, 111_000),
        ({"length_km": 111}, None, 111),
        ({"length": 5}, "length=none", DEGREE),
        ({"length": 5, "span": 6}, "length=span", 6),
    ],
)
def test_which_property_is_the_length(read, properties, columns, length):
    assert read(line([0, 0], [0, 1], **properties), columns=columns).total_length == length


def test_a_length_in_degrees_is_warned_of(read, caplog):
    assert read(line([0, 0], [0, 0.01], length=1112)).total_length == 1112
    assert not caplog.messages
    assert read(line([0, 0], [0, 0.01], length=0.01)).total_length == 0.01
    assert caplog.messages == ["lengths_may_be_degrees"]


def test_the_stretch_of_web_mercator_is_warned_of(read, caplog):
    at_60_north = 8_399_738
    assert read(line([0, at_60_north], [10, at_60_north]), crs=PLANE).total_length == 10
    assert [(record.msg, record.factor) for record in caplog.records] == [("lengths_too_long", 2)]


@pytest.mark.parametrize(
    ("crs", "geographic"),
    [("EPSG:6706", True), ("EPSG:3857", False), ("+proj=utm +zone=4", False), ("hall", False)],
)
def test_a_small_map_with_an_unlisted_epsg_code_is_in_degrees(read, crs, geographic):
    assert read(line([12, 42], [12, 42.5]), crs=crs).coordinates.geographic == geographic


def test_one_way_lines(read):
    network = read(
        line([0, 0], [3, 0], [3, 4], oneway="yes"),
        line([0, 0], [0, 4], oneway=-1),
        line([0, 4], [3, 4]),
        crs=PLANE,
    )
    assert (network.one_way_count, network.distance("3_0", "0_0")) == (3, 11)


def test_points_name_the_vertices_that_they_lie_on(read, caplog):
    network = read(
        point(0, 0, name="Depot", id=7),
        point(1, 0, name="Signal", id=8),
        point(2, 0, name="Signal"),
        point(5, 5, name="Afar"),
        line([0, 0], [1, 0], [2, 0]),
        crs=PLANE,
    )
    assert network.nodes == ["Depot", "8", "2_0"]
    assert network.spellings([7, "0_0"]) == ["Depot", "Depot"]
    assert caplog.messages == ["points_on_no_vertex"]


@pytest.mark.parametrize("members", [{}, {"crs": PLANE}])
def test_a_route_graph_of_nav2_is_one_way_and_in_metres(read, members):
    bare = {"type": "Feature", "geometry": {"type": "MultiLineString"}}
    network = read(
        *(point(x, y, id=at, frame="map") for at, (x, y) in enumerate([(0, 0), (3, 0), (3, 4)])),
        feature("MultiLineString", [[[0, 0], [3, 0]]], id=3, startid=0, endid=1, cost=50),
        bare | {"properties": {"id": 4, "startid": 1, "endid": 2, "cost": 0.0}},
        line([3, 4], [0, 0], id=5, startid=2, endid=0),
        **members,
    )
    assert (network.nodes, network.distance(0, 2), network.distance(2, 1)) == (
        ["0", "1", "2"],
        7,
        8,
    )


def test_lines_that_name_their_ends_are_one_edge_each(read):
    lines = (
        line([0, 0], [0, 1], [0, 2], u=7, v=8, length=5),
        line([0, 2], [1, 2], u=8, v=9, length=1),
    )
    network = read(*lines)
    assert network.coordinates.points == {"7": (0, 0), "8": (0, 2), "9": (1, 2)}
    assert network.distance(7, 9) == 6
    assert len(read(*lines, columns="from=none")) == 4


def test_cross_streets_are_not_taken_for_nodes(read):
    ends = {"from": "1st Ave", "to": "2nd Ave"}
    network = read(
        line([0, 0], [1, 0], **ends),
        line([0, 1], [1, 1], **ends),
        line([0, 0], [0, 1], **{"from": "A St", "to": "B St"}),
        crs=PLANE,
    )
    assert network.distance("1_0", "1_1") == 3


def test_features_may_stand_alone_in_a_list_or_on_lines_of_their_own(write):
    features = line([0, 0], [0, 1]), line([0, 1], [0, 2])
    for content in (json.dumps(features), "\n".join(map(json.dumps, features))):
        assert read_tree(write(content)).total_length == 2 * DEGREE
    assert read_tree(write(json.dumps(features[0]))).total_length == DEGREE


def test_points_serve_as_the_file_of_nodes(write):
    nodes = write(collection(point(1, 2, id="b", name="a"), point(3, 4, id=9, name="b")), "nodes")
    found = read_tree(write("a,b\n"), nodes=nodes).coordinates
    assert (found.points, found.geographic) == ({"a": (1, 2), "b": (3, 4)}, True)


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([point(0, 0)], "has no lines"),
        ([line([0, 0], [1, 1]), line([0, 0], ["x", 1])], "feature 2: is not valid GeoJSON"),
        ([line([0, 0], [float("nan"), 1])], "feature 1: is not valid GeoJSON"),
        ([line([0, 0], [1e308, 1], [0, 1], length=1)], "feature 1: is not valid GeoJSON"),
        ([7], "feature 1: is not valid GeoJSON"),
        ([line([0, 0], [1, 1]) | {"properties": [[1, 2]]}], "feature 1: is not valid GeoJSON"),
        ([line([0, 0], [1, 1], length=-1)], "feature 1: the length -1 is negative"),
        ([line([0, 0], [1, 1], length="far")], "feature 1: the length 'far' is not a number"),
        ([line([0, 0], [1, 1], oneway="maybe")], "'maybe' is not yes, no or -1"),
        ([point(0, 0, id=1), line([0, 0], [1, 1], startid=1, endid=2)], "no point with the id '2'"),
        ([line(startid=1, endid=2)], "feature 1: has no length, and no coordinates"),
    ],
)
def test_refusal(read, features, cause):
    with pytest.raises(InputError, match=f"input: .*{cause}"):
        read(*features)

import json

import pytest

from kserver_stream import Tree, read_tree
from tests.support.request_logs import read_jobs

HERE = {"lat": 50.0001, "lon": 8.0301}


@pytest.fixture
def town(write):
    return read_tree(write("from,to,from_lat,from_lon,to_lat,to_lon\na,b,50,8,50,8.03\n", "tree"))


@pytest.mark.parametrize(
    "cell",
    [
        "(50.0001, 8.0301)",
        "[50.0001, 8.0301]",
        "[8.0301, 50.0001]",
        "50.0001,8.0301",
        "50.0001 8.0301",
        "50,0001; 8,0301",
        "POINT (8.0301 50.0001)",
        "SRID=4326;POINT Z(8.0301 50.0001 90)",
        "geo:50.0001,8.0301",
        "50.0001° N, 8.0301° E",
        "lat=50,0001 lon=8,0301",
        "{'x': 8.0301, 'y': 50.0001}",
        "1 Main St\nMainz\n(50.0001, 8.0301)",
        "{'longitude': '8.0301', 'latitude': '50.0001'}",
        "{'type': 'Point', 'coordinates': [8.0301, 50.0001]}",
    ],
)
@pytest.mark.parametrize("label", ["Location", "the_geom"])
def test_a_place_in_one_cell(write, town, cell, label):
    log = write(f'time,{label},destination\n1,"{cell}","{cell}"\n2,a,b\n')
    expected = [{**HERE, "to": HERE, "time": 1}, {"node": "a", "to": "b", "time": 2}]
    assert read_jobs(log, town) == expected


@pytest.mark.parametrize(
    "value",
    [
        "(50.0001, 8.0301)",
        [50.0001, 8.0301],
        {"type": "Point", "coordinates": [8.0301, 50.0001]},
        {"latitude": "50.0001", "longitude": "8.0301", "needs_recoding": False},
    ],
)
def test_a_place_under_one_key(write, town, value):
    assert read_jobs(write(json.dumps({"location": value})), town) == [HERE]


@pytest.mark.parametrize(
    "cell",
    ["33°30'00\"S 70°15'36\"W", "lat: 33.5 S, lon: 70.26 W", "\N{MINUS SIGN}33.5 -70.260"],
)
def test_a_place_to_the_south_and_west(write, cell):
    (row,) = read_jobs(write(json.dumps({"location": cell})), Tree.from_edges([(1, 2)]))
    assert row == pytest.approx({"lat": -33.5, "lon": -70.26})


def test_without_the_network_the_label_gives_the_order(write):
    assert read_jobs(write('location\n"(50.0001, 8.0301)"\n')) == [HERE]
    assert read_jobs(write('lon_lat\n"(8.0301, 50.0001)"\n')) == [HERE]
    assert read_jobs(write('node\n"(0, 1)"\n')) == [{"node": "(0, 1)"}]


def test_points_win_over_addresses(write, town):
    log = write("Location,Point\nMain St,POINT (8.0301 50.0001)\n")
    assert read_jobs(log, town) == [HERE]


def test_a_plane_takes_x_and_y(write):
    hall = read_tree(write("from,to,from_x,from_y,to_x,to_y\na,b,0,0,3,4\n", "tree"))
    assert read_jobs(write('position\n"(3, 4.5)"\n'), hall) == [{"x": 3, "y": 4.5}]


def test_nodes_whose_names_look_like_points_stay_nodes(write):
    grid = Tree.from_edges([("(0, 0)", "(0, 1)")])
    log = write('node\n"(0, 1)"\n"(9, 9)"\n')
    assert read_jobs(log, grid) == [{"node": "(0, 1)"}, {"node": "(9, 9)"}]

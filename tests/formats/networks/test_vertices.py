"""Where lines meet, and in which units, when x and y alone would mislead."""

import json

import pytest

from kserver_stream import read_network
from tests.support.maps import DEGREE


def lines(*parts):
    return json.dumps({"type": "MultiLineString", "coordinates": parts, "crs": "PROJCRS"})


def test_lines_that_are_cut_at_the_antimeridian_join(write):
    cut = [[[179.9, 0], [180, 0]], [[-180, 0], [-179.9, 0]]]
    network = read_network(write(json.dumps({"type": "MultiLineString", "coordinates": cut})))
    assert network.distance("0_179.9", "0_-179.9") == pytest.approx(DEGREE / 5)


@pytest.mark.parametrize(
    ("srid", "end", "length"), [(4326, "0 2", 2 * DEGREE), (3857, "0 0.01", 0.01)]
)
def test_an_srid_says_whether_lines_are_in_degrees(write, srid, end, length):
    line = f'"SRID={srid};LINESTRING(0 0,{end})"'
    assert read_network(write(f"geom\n{line}\n")).total_length == pytest.approx(length)
    named = read_network(write(f"from,to,length,geom\na,b,1,{line}\n"))
    assert named.coordinates.geographic == (srid == 4326)


def test_a_collection_keeps_its_lines(write):
    members = "POINT (7 7), LINESTRING (0 0, 3 0), POLYGON ((0 0, 1 1, 0 1, 0 0)), "
    members += "MULTILINESTRING ((3 0, 3 4), (3 4, 5 4))"
    network = read_network(write(f'wkt\n"GEOMETRYCOLLECTION ({members})"\n'))
    assert (len(network), network.distance("0_0", "5_4")) == (4, 9)


def test_floors_meet_only_by_their_lift(write, caplog):
    floors = [[[0, 0, z], [10, 0, z], [20, 0, z]] for z in (0, 4)]
    path = write(lines(*floors, [[0, 0, 0], [0, 0, 4]]))
    network = read_network(path)
    assert network.distance("20_0", "20_0_4") == 44
    assert network.coordinates.points["20_0_4"] == (20, 0)
    assert "levels_share_a_place" in caplog.messages
    assert len(read_network(path, "height=none")) == 3


def test_a_bridge_does_not_meet_the_road_below(write):
    road, bridge = [[0, 5, 0], [5, 5, 0], [9, 5, 0]], [[5, 0, 6], [5, 5, 6], [5, 9, 6]]
    assert read_network(write(lines(road, bridge))).dropped_count == 3


def test_small_differences_and_measures_are_no_levels(write, caplog):
    assert len(read_network(write(lines([[0, 0, 7], [5, 0, 7]], [[5, 0, 8.5], [9, 0, 9]])))) == 3
    measured = 'wkt\n"LINESTRING M (0 0 0, 5 0 5)"\n"LINESTRING M (5 0 0, 9 0 4)"\n'
    assert len(read_network(write(measured))) == 3
    assert not caplog.messages


def test_nodes_above_each_other_get_a_warning(write, caplog):
    read_network(write("a,b\n"), nodes=write("node,x,y,floor\na,1,2,0\nb,1,2,1\n", "nodes"))
    assert caplog.messages == ["levels_share_a_place"]


@pytest.mark.parametrize(("places", "geographic"), [("8.5,47.3", True), ("20,30", False)])
def test_a_table_of_nodes_keeps_the_networks_degrees(write, places, geographic):
    links = write(
        'from_node_id,to_node_id,length,geometry\n1,2,9,"LINESTRING (8.5 47.3,8.51 47.3)"'
    )
    nodes = write(f"node_id,x_coord,y_coord\n1,{places}\n2,{places}1\n", "nodes")
    assert read_network(links, nodes=nodes).coordinates.geographic == geographic

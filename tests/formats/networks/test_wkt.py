"""A table with lines as WKT is read as the same layer would be from GeoJSON."""

import pytest

from kserver_stream import InputError, read_network, read_tree

DEGREE = 111_195.083724  # of a great circle, in metres


@pytest.mark.parametrize(
    "content",
    [
        'WKT,name\n"LINESTRING (0 0,3 0,9 0)",High\n"LINESTRING (3 0,3 4)",Low\n',
        ',geometry\n0,"MULTILINESTRING Z ((0 0 5, 3 0 5, 9 0 7), (3 0 1, 3 4 1))"\n1,\n',
        "id;the_geom\n1;LINESTRING(0 0,3 0,9 0)\n2;LINESTRING(3 0,3 4)\n",
        'geom\n"SRID=0;LINESTRING(0 0,3 0,9 0)"\n"LINESTRING(3 0,3 4)"\nPOINT (7 7)\n',
        "wkt\nLINESTRING (0 0, 3 0, 9 0)\nLINESTRING (3 0, 3 4)\nLINESTRING EMPTY\n",
    ],
)
def test_lines_that_name_no_ends_meet_at_shared_vertices(write, content):
    tree = read_tree(write(content))
    assert (len(tree), tree.distance("9_0", "3_4"), tree.coordinates.geographic) == (4, 10, False)


def test_their_lengths_and_directions_come_from_columns(write):
    path = write(
        "Strasse;Laenge;oneway;WKT\nA;1,5;yes;LINESTRING (0 0, 3 0)\nB;9;no;LINESTRING (3 0, 0 0)\n"
    )
    network = read_network(path)
    assert (network.distance("0_0", "3_0"), network.distance("3_0", "0_0")) == (1.5, 9)
    assert read_network(path, "length=none,oneway=none").total_length == 3


def test_short_lines_are_degrees_however_far_they_spread(write):
    rows = "".join(f'"LINESTRING (10 {at / 20}, 10 {(at + 1) / 20})"\n' for at in range(40))
    assert read_tree(write("geometry\n" + rows)).total_length == pytest.approx(2 * DEGREE)


def test_edges_that_name_their_ends_are_measured_only_when_asked(write, caplog):
    path = write('u,v,geometry\na,b,"LINESTRING (0 0, 3 4)"\nb,c,"LINESTRING (3 4, 3 5, 3 6)"\n')
    assert read_tree(path, "length=geometry").distance("a", "c") == 7
    assert not caplog.messages
    assert read_tree(path).distance("a", "c") == 2
    assert "--columns length=geometry" in caplog.records[0].advice


@pytest.mark.parametrize("columns", [None, "length=geometry"])
def test_a_line_may_be_drawn_against_its_edge(write, columns):
    path = write(
        "from_node_id,to_node_id,geometry_id,geometry,length\n"
        'a,b,,"LINESTRING(5 0,0 0)",5\nb,c,,"LINESTRING(5 0,9 0)",4\nd,c,,"LINESTRING(9 0,9 2)",2\n'
    )
    points = {"a": (0, 0), "b": (5, 0), "c": (9, 0), "d": (9, 2)}
    assert read_tree(path, columns).coordinates.points == points


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ('1,"LINESTRING (1 1, 2"', "is not a line in WKT"),
        ('1,"LINESTRING (1 1, 2)"', "is not a line in WKT"),
        ('1,"LINESTRING (1 1, nan 2)"', "is not a line in WKT"),
        ('-1,"LINESTRING (1 1, 2 2)"', "is negative"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(write, row, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_tree(write(f'length,geometry\n1,"LINESTRING (0 0, 1 1)"\n{row}\n'))


def test_a_node_may_be_called_geometry(write):
    assert len(read_tree(write("maths,geometry\nmaths,algebra\n"))) == 3


def test_a_line_of_one_point_adds_no_node(write):
    lines = ["0 0, 500 0, 900 0", "0 700, 500 700", "800 800"]
    content = "WKT\n" + "".join(f'"LINESTRING ({line})"\n' for line in lines)
    assert len(read_network(write(content))) == 3

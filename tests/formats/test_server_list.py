import pytest

from kserver_stream import InputError, read_tree
from kserver_stream.formats.server_list import ServerList

NODES = "node,lat,lon\na,43.60,-79.4\nb,43.61,-79.4\ny,43.62,-79.4\n"


@pytest.fixture
def listed(write):
    tree = read_tree(write("from,to\na,b\nb,y\n", "tree"), nodes=write(NODES, "nodes"))
    return lambda text: ServerList(write(text), tree)


@pytest.mark.parametrize(
    "text",
    [
        "server,lat,lon\nu,43.6001,-79.4\nv,43.6099,-79.4001\n",
        "Longitude;Latitude;Vehicle\n-79,400;43,600;u\n-79,400;43,610;v\n",
        "server,x,y\nu,-79.4,43.6\nv,-79.4,43.61\n",
        "server,node,lat,lon\nu,a,43.62,-79.4\nv,,43.61,-79.4\n",
        "server,node,lat,lon\nu,a,,\nv,b,43.62,-79.4\n",
        "server,location,lat,lon\nu,1 High St,43.6,-79.4\nv,2 Low St,43.61,-79.4\n",
        'server,location\nu,"(43.6001, -79.4)"\nv,POINT (-79.4 43.61)\n',
    ],
)
def test_coordinates_may_stand_for_a_node(listed, text):
    assert listed(text).starts == {"u": "a", "v": "b"}


def test_a_server_named_x_at_a_node_named_y_is_no_header(listed):
    assert listed("x,y\nz,a\n").starts == {"x": "y", "z": "a"}


def test_shifts_are_times_with_a_zone_or_seconds(listed):
    text = "server,node,Shift start,shift_end\nu,a,1970-01-01T02:00+01:00,7200.5\nv,a,,60\nw,a,,\n"
    assert listed(text).shifts() == {"u": [3600, 7200.5], "v": [None, 60]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("server,lat,lon\nu,-79.4,43.6\n", "line 2: .* may be swapped"),
        ("server,lat,lon\nu,43.6,-79.4\nv,43.6,\n", 'line 3: "lon" must be a number'),
        ("server,node,shift_start\nu,a,2026-01-01 08:00\n", "line 2: .* has no time zone"),
        ("server,node,shift_end\nu,a,17:00\n", 'line 2: "shift_end" must be a time such as'),
        ("server,node,shift_start,shift_end\nu,a,9,5\n", "line 2: the shift ends at .* before"),
        ("server,node\n", "pass -k 0"),
    ],
)
def test_a_bad_row_is_named(listed, text, cause):
    with pytest.raises(InputError, match=cause):
        listed(text).shifts()

"""Every ordinary form of a road network gives the same distances, both ways."""

import json
from itertools import product

import networkx as nx
import pytest

from kserver_stream import InputError, RefusalError, read_tree
from kserver_stream.formats.networks.reading import read_network

# A ring a > b > c > a, which is two-way only between a and b.
ROADS = [("a", "b", 1, False), ("b", "c", 2, True), ("c", "a", 4, True)]
PLACES = {"a": (-73.99, 40.7), "b": (-73.98, 40.71), "c": (-73.97, 40.7)}
TWO_WAY = nx.Graph([(u, v, {"length": length}) for u, v, length, _ in ROADS])
DIRECTED = nx.MultiDiGraph(crs="epsg:4326")
DIRECTED.add_nodes_from((name, {"x": x, "y": y}) for name, (x, y) in PLACES.items())
for u, v, length, oneway in [*ROADS, ("b", "a", 1, False), ("b", "c", 9, True)]:
    DIRECTED.add_edge(u, v, length=length, oneway=oneway)


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


def marked(no, yes):
    return f"from;to;length;One-Way\na;b;1;{no}\nb;c;2;{yes}\nc;a;4;{yes}\n"


def undirected_by_osmnx():
    graph = nx.Graph()
    for u, v, length, oneway in ROADS:
        graph.add_edge(u, v, length=length, oneway=oneway, **{"from": u, "to": v})
    return graphml(graph)


OSMNX_TABLE = "u,v,key,osmid,oneway,lanes,reversed,length,geometry\n" + "".join(
    f'{u},{v},{key},"[7, 8]",{own["oneway"]},2,False,{own["length"]},'
    f'"LINESTRING ({"{} {}".format(*PLACES[u])}, -73 40, {"{} {}".format(*PLACES[v])})"\n'
    for u, v, key, own in DIRECTED.edges(keys=True, data=True)
)
FORMS = {
    "GraphML": graphml(DIRECTED),
    "node-link": json.dumps(nx.node_link_data(DIRECTED)),
    "OSMnx's table": OSMNX_TABLE,
    "OSMnx's undirected table": "u,v,key,oneway,length,from,to\n"
    "a,b,0,False,1,b,a\nb,c,0,True,2,b,c\na,c,0,True,4,c,a\n",
    "OSMnx's undirected graph": undirected_by_osmnx(),
    "mixed GraphML": '<graphml><key id="w" attr.name="weight"/><graph edgedefault="directed">'
    + "".join(
        f'<edge source="{u}" target="{v}" directed="{str(oneway).lower()}">'
        f'<data key="w">{length}</data></edge>'
        for u, v, length, oneway in ROADS
    )
    + "</graph></graphml>",
    "against the row": "from,to,length,oneway\na,b,1,\nc,b,2,-1\nc,a,4,yes\n",
    "Geofabrik's letters": "from,to,length,oneway\na,b,1,B\nc,b,2,T\nc,a,4,F\n",
    "Toronto's centreline": "FROM_INTERSECTION_ID,TO_INTERSECTION_ID,ONEWAY_DIR_CODE,"
    "ONEWAY_DIR_CODE_DESC,length\na,b,0,x,1\nc,b,-1,y,2\nc,a,1,z,4\n",
    "New York's centreline": "from,to,length,trafdir\na,b,1,TW\nc,b,2,TF\nc,a,4,FT\n",
    "Gephi's table": "Source,Target,Type,Weight\n"
    "a,b,Undirected,1\nb,c,Directed,2\nc,a,Directed,4\n",
    "edge list": "".join(f"{u} {v} {{'length': {n}, 'oneway': {own}}}\n" for u, v, n, own in ROADS),
    **{
        f"{no} and {yes}": marked(no, yes)
        for no, yes in [("no", "Yes"), (0, 1), ("0.0", "1,0"), ("f", "t"), ("", "[False, True]")]
    },
}


def distances(network):
    return {pair: network.distance(*pair) for pair in product("abc", repeat=2)}


def expected(graph):
    return {pair: nx.shortest_path_length(graph, *pair, "length") for pair in product("abc", "abc")}


@pytest.mark.parametrize("form", FORMS)
def test_form(write, form):
    path = write(FORMS[form])
    assert distances(read_network(path)) == expected(DIRECTED)
    assert distances(read_network(path, undirected=True)) == expected(TWO_WAY)


def test_directed_makes_every_row_one_way(write):
    ring = write("from,to\na,b\nb,c\nc,a\n")
    assert [read_network(ring, directed=flag).distance("b", "a") for flag in (True, False)] == [
        2,
        1,
    ]
    with pytest.raises(InputError, match="not both"):
        read_network(ring, directed=True, undirected=True)


def test_the_one_way_column_can_be_named_or_ignored(write):
    path = write(marked("no", "yes").replace("One-Way", "einbahn"))
    assert read_network(path, "oneway=einbahn").distance("c", "b") == 5
    assert read_network(write(marked("no", "yes")), "oneway=none").distance("c", "b") == 2


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        ("source,target,length,reverse_cost\na,b,1,-1\nb,c,1,1\nc,a,1,1\n", True),
        ("from,to,Direction\na,b,one\nb,c,both\nc,a,both\n", True),
        ("init_node,term_node\na,b\nb,a\nb,c\nc,a\n", True),
        ("from,to,length\na,b,1\nb,a,2\n", True),
        ("from,to,length\na,b,1\nb,a,1\n", False),
        ("from,to\na,b\nb,c\nc,a\n", False),
    ],
)
def test_signs_of_directions_that_are_not_read_are_warned_of(write, caplog, content, warns):
    read_network(write(content), undirected=True)
    read_network(write(content), directed=True)
    assert not caplog.messages
    assert read_network(write(content)).distance("b", "a") == 1
    assert caplog.messages == ["edges_may_be_one_way"] * warns


def test_streets_that_networkx_made_undirected_get_no_arbitrary_directions(write, caplog):
    graph = DIRECTED.to_undirected()
    nx.set_edge_attributes(graph, 7, "osmid")
    assert distances(read_network(write(graphml(graph)))) == expected(TWO_WAY)
    assert caplog.messages == ["directions_lost"]


def test_an_unknown_direction_is_refused_only_where_it_matters(write):
    path = write("from,to,oneway\na,b,no\nb,c,NB\n")
    with pytest.raises(InputError, match=r"line 3: .*'NB' is not yes, no or -1"):
        read_network(path)
    assert len(read_network(path, undirected=True)) == len(read_tree(path)) == 3


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        (graphml(nx.DiGraph(["ab", "bc"])), True),
        (json.dumps(nx.node_link_data(nx.DiGraph(["ab", "ba", "bc"]))), True),
        ("from,to,oneway\na,b,yes\nb,c,no\n", True),
        (graphml(nx.DiGraph(["ab", "ba"])), False),
        (graphml(nx.Graph(["ab", "bc"])), False),
    ],
)
def test_a_tree_says_when_it_drops_directions(write, caplog, content, warns):
    read_tree(write(content), undirected=True)
    assert "directions_ignored" not in caplog.messages
    assert read_tree(write(content)).distance("b", "a") == 1
    assert ("directions_ignored" in caplog.messages) == warns


@pytest.mark.parametrize("content", ["a,b\nb,c\nc,a\n", "a,b,1\nb,a,2\n"])
def test_what_is_no_tree_points_to_the_network_option(write, content):
    with pytest.raises(InputError, match="--network"):
        read_tree(write(content))


@pytest.mark.parametrize(
    "content",
    ["node,parent\nb,c\nc,\na,c\n", "from,to\nc,a\nb,a\na,c\n", graphml(nx.DiGraph(["ca", "ac"]))],
)
def test_a_two_way_tree_has_the_same_nodes_and_root_either_way(write, content):
    tree, network = read_tree(write(content)), read_network(write(content))
    assert (network.nodes, network.plan.root, network.is_tree) == (tree.nodes, tree.root, True)


def test_what_may_be_a_slip_in_a_network_is_warned_of(write, caplog):
    assert len(read_network(write("from,to\na,b\nb,c\nc,A\nc,a\n"))) == 4
    assert [record.first for record in caplog.records] == [["a", "A"]]
    caplog.clear()
    assert (
        read_network(write("from,to,from_x,from_y,to_x,to_y\na,b,1,(2),3,4-\n")).coordinates is None
    )
    assert caplog.messages == ["nodes_without_coordinates"]


def test_a_dropped_node_is_cut_off_and_has_no_place(write):
    graph = DIRECTED.copy()
    graph.add_node("d", x=0, y=0, name="Dead End")
    graph.add_edge("a", "d", length=1)
    network = read_network(write(graphml(graph)), aliases={"Stub": "d"})
    assert network.coordinates.points == network.plan.coordinates.points == PLACES
    for name in ("d", "Dead End", "Stub"):
        with pytest.raises(RefusalError, match="'d' is cut off"):
            network.distance("a", name)


@pytest.mark.parametrize(
    "content",
    [
        FORMS["GraphML"],
        FORMS["node-link"],
        "osmid,y,x,street_count\n" + "".join(f"{n},{y},{x},3\n" for n, (x, y) in PLACES.items()),
    ],
)
def test_degrees_come_with_a_file_of_nodes(write, content):
    found = read_tree(write("a,b\nb,c\n"), nodes=write(content, "nodes")).coordinates
    assert (found.points, found.geographic) == (PLACES, True)


@pytest.mark.parametrize("form", ["GraphML", "node-link", "OSMnx's table"])
def test_degrees_come_with_the_network(write, form):
    found = read_network(write(FORMS[form])).coordinates
    assert (found.points, found.geographic) == (PLACES, True)


def test_a_projected_graph_is_a_plane_unless_it_has_degrees_too(write):
    graph = nx.Graph(["ab"], crs="+proj=utm +zone=18 +datum=WGS84")
    nx.set_node_attributes(graph, {"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}})
    assert not read_network(write(graphml(graph))).coordinates.geographic
    graph.nodes["a"].update(lon=5, lat=6)
    assert read_network(write(graphml(graph))).coordinates.points == {"a": (1, 2), "b": (3, 4)}
    graph.nodes["b"].update(lon=7, lat=8)
    assert read_network(write(graphml(graph))).coordinates.geographic


def labelled(key, data):
    nodes = "".join(
        f'<node id="n{at}"><data key="k">{data.format(name, at)}</data></node>'
        for at, name in enumerate(["Depot", "Old\nMill"])
    )
    return (
        f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y"><key id="k" {key}/>'
        f'<graph edgedefault="undirected">{nodes}<edge source="n0" target="n1"/></graph></graphml>'
    )


YED = labelled(
    'yfiles.type="nodegraphics"',
    '\n<y:ShapeNode><y:Geometry x="{1}" y="5" width="2" height="2"/><y:NodeLabel hasText="false"/>'
    "<y:NodeLabel>{0}<y:LabelModel/></y:NodeLabel></y:ShapeNode>",
)


@pytest.mark.parametrize(
    "content",
    [
        labelled('attr.name="name"', "{}"),
        labelled('attr.name="label"', "{}"),
        labelled('attr.name="shared name"', "{}"),
        labelled('attr.name="NodeLabels"', '<List><y:Label Text="{}"/></List>'),
        YED,
    ],
    ids=["igraph", "Gephi", "Cytoscape", "yEd Live", "yEd"],
)
def test_both_the_id_and_the_label_find_a_node(write, content):
    tree = read_tree(write(content))
    assert tree.spellings(["Depot", "old mill", "n1"]) == ["n0", "n1", "n1"]


def test_a_drawing_gives_places_to_nodes_that_go_by_its_labels(write):
    tree = read_tree(write("from,to\nDepot,Old Mill\n"), nodes=write(YED, "nodes"))
    assert tree.coordinates.points == {"Depot": (1, -6), "Old Mill": (2, -6)}


@pytest.mark.parametrize(
    ("line", "ends"),
    [
        ("Old Mill\tb\t{'weight': 2.5}", ["Old Mill", "b"]),
        ("Old Mill,b,{'name': 'x, y', 'weight': 2.5}", ["Old Mill", "b"]),
        ("# made by us\na; b; {'weight': 2.5, 'top': inf, 7: 1}", ["a", "b"]),
        ("a b {'weight': np.float64(2.5), 'open': np.True_}", ["a", "b"]),
        ("a b {'geometry': <LINESTRING (1 2, 3 4)>, 'length': 2.5}", ["a", "b"]),
        ("(0, 0) (0, 1) {'weight': 2.5}", ["(0, 0)", "(0, 1)"]),
        ("a,b,np.float64(2.5)", ["a", "b"]),
    ],
)
def test_edge_lists_of_networkx(write, line, ends):
    tree = read_tree(write(line + "\n"))
    assert (tree.nodes, tree.total_length) == (ends, 2.5)


@pytest.mark.parametrize(
    "content",
    ["alias,node\nThe Yard,B\n", "The Yard,b\n", "Station;Alias\nb;The Yard\nb;The Yard\n"],
)
def test_aliases(write, content):
    assert read_tree(write("a,b\n"), aliases=write(content, "aliases")).spelling("the yard") == "b"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("x,bb", "line 2: unknown node 'bb'; did you mean 'b'"),
        ("x,a\nx,b", "line 3: the alias 'x' already means 'a'"),
        (",a", "line 2: the alias is empty"),
    ],
)
def test_bad_aliases(write, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_tree(write("a,b\n"), aliases=write(f"alias,node\n{rows}\n", "aliases"))


def test_an_alias_never_takes_a_name_from_its_node(write, caplog):
    assert read_tree(write("a,b\n"), aliases={"A": "b"}).spelling("A") == "a"
    assert caplog.messages == ["alias_unused"]

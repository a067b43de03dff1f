"""A file of another kind is refused as such, and one that may be misread gets a warning."""

import bz2
import io
import json
import pickle
import zipfile

import networkx as nx
import pytest

from kserver_stream import InputError, read_network, read_tree
from kserver_stream.formats.logs.reading import read_log
from kserver_stream.formats.source import open_source
from kserver_stream.formats.tables.layout import MAX_COLUMNS


def zip_of(*names):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name in names:
            file.writestr(name, "x")
    return archive.getvalue()


UNSUPPORTED = {
    "a GTFS feed": zip_of("feed/stops.txt", "feed/routes.txt"),
    "a zipped map layer": zip_of("roads.shp", "roads.dbf"),
    "a shapefile's .dbf": b"\x03\x7e\x0c\x15\x01\0\0\0\x41\0\x09" + bytes(21),
    "an office document": zip_of("mimetype", "content.xml"),
    "a zip archive": zip_of("edges.csv"),
    "an archive": bz2.compress(b"from,to\na,b\n"),
    "an SQLite database": b"SQLite format 3\0" + bytes(100),
    "a Python pickle": pickle.dumps(nx.path_graph(2)),
    "YAML": "# a map\nname: hall\nlanes:\n- [0, 1, {speed: 2}]\nlevels:\n  L1:\n    from: a\n",
    "a MATPOWER case": "function mpc = case2\n%\tfbus\ttbus\tr\nmpc.branch = [\n\t1\t2\t0.1;\n];\n",
    "an OpenDSS script": "Clear\nNew Line.L1 Bus1=a Bus2=b Length=2\n",
    "GML": 'Creator "yFiles"\n' + "\n".join(nx.generate_gml(nx.path_graph(2))),
    "a Pajek network": "\n".join(nx.generate_pajek(nx.path_graph("ab"))),
    "Graphviz's DOT": "digraph roads {\n  a -> b;\n}\n",
    "TOML or INI": '# fleets\n[fleets.north]\ntree = "tree.csv"\n',
    "JSON below a comment": '// roads\n{"type": "FeatureCollection", "features": []}',
    "XML": '<?xml version="1.0"?>\n<net version="1.9"><edge id="1"/></net>',
    "text that is no table": "Hello\nthe roads are in the other file\nsee you soon\nBo\n",
}


@pytest.mark.parametrize("kind", UNSUPPORTED)
def test_a_foreign_file_is_named_whatever_it_was_given_as(write, kind):
    path, cause = (
        write(UNSUPPORTED[kind]),
        f"is in no known format: it looks like {kind}.*(Export|Unpack)",
    )
    with pytest.raises(InputError, match=cause):
        read_tree(path)
    with pytest.raises(InputError, match=cause):
        read_tree(write("a,b\n", "tree"), nodes=path)
    if not kind.startswith(("text", "JSON")):  # a log may be either
        with pytest.raises(InputError, match=cause), open_source(path) as source:
            list(read_log(source))


@pytest.mark.parametrize(
    ("content", "tool"),
    [
        ('{"elements": []}', "OSMnx"),
        ('{"elements": {"nodes": []}}', "networkx"),
        ('{"type": "Topology", "arcs": []}', "QGIS"),
    ],
)
def test_other_json_is_no_known_format(write, content, tool):
    with pytest.raises(InputError, match=f"no known format.*{tool}"):
        read_tree(write(content))


def test_names_with_colons_are_not_taken_for_yaml(write):
    tree = read_tree(write("L1: Elm,L1: Oak,2\nL1: Oak,L2: Ash,3\n"))
    assert len(read_tree(write("Source: survey\n from , to\n a , b\n"))) == 2
    with open_source(write("L1: Elm\nL2: Ash\n")) as source:
        (entry,) = read_log(source, None, tree.__contains__)
    assert tree.distance(*entry.nodes) == 5


def test_columns_are_limited(write):
    def table(width):
        return write("from,to" + "".join(f",c{at}" for at in range(width - 2)) + "\na,b\n")

    assert len(read_tree(table(MAX_COLUMNS))) == 2
    for width in (MAX_COLUMNS + 1, 200_000):
        with pytest.raises(InputError, match="line 1: has more than the limit of 4,096 columns"):
            read_tree(table(width))


@pytest.mark.parametrize(
    ("content", "warns"),
    [
        ("0,1,2\n1,2,5\n", True),
        ("0,1\n0,1\n1,2\n", True),
        ("0,1\n1,2\n", False),
        ("0,1,5\n1,2,5\n", False),
        ("from,to,length\n0,1,2\n1,2,5\n", False),
    ],
)
def test_a_first_row_like_the_header_of_pandas_is_data_with_a_warning(
    write, caplog, content, warns
):
    assert len(read_tree(write(content))) == 3
    assert ("first_row_may_be_header" in caplog.messages) == warns


@pytest.mark.parametrize(
    ("content", "columns", "warns"),
    [
        ("a,40.70,-74.01\n", None, True),
        ("a,-33.9,151.2\n", None, True),
        ("a,400.5,1\n", None, False),
        ("a,3,4\n", None, False),
        ("node,x,y\na,40.70,-74.01\n", None, False),
        ("a,40.70,-74.01\n", "node=1,lat=2,lon=3", False),
    ],
)
def test_coordinates_without_a_header_may_be_degrees(write, caplog, content, columns, warns):
    read_tree(write("a,b\n"), nodes=write(content, "nodes"), node_columns=columns)
    assert ("coordinates_may_be_degrees" in caplog.messages) == warns


SOME_LISTED_BACK = ["ab", "ba", "bc", "ca"]


@pytest.mark.parametrize(
    ("labels", "cells", "edges", "warns"),
    [
        ("directed", "", SOME_LISTED_BACK, True),
        ("oneway", "NULL", SOME_LISTED_BACK, True),
        ("oneway,directed", ",yes", ["ab", "bc", "ca"], True),
        ("directed", "no", SOME_LISTED_BACK, False),
        ("oneway", "", ["ab", "bc", "ca"], False),
    ],
)
def test_a_blank_column_of_directions_is_as_none(write, caplog, labels, cells, edges, warns):
    read_network(write(f"from,to,{labels}\n" + "".join(f"{a},{b},{cells}\n" for a, b in edges)))
    assert ("edges_may_be_one_way" in caplog.messages) == warns


def test_a_blank_attribute_of_directions_is_as_none(write, caplog):
    links = [{"source": a, "target": b, "oneway": None} for a, b in SOME_LISTED_BACK]
    read_network(write(json.dumps({"nodes": [], "links": links})))
    assert "edges_may_be_one_way" in caplog.messages

"""An export that has kept its tags gives the distances of the map that it was made of."""

import csv
import io
import json
import math
from itertools import pairwise, permutations

import networkx as nx
import pytest

from kserver_stream import InputError, read_network
from kserver_stream.network.snapping import Snapper
from tests.support.maps import TOWN, TOWN_NODES, TOWN_WAYS, degrees, spot, tags_of

WAYS = [([degrees(*TOWN_NODES[node]) for node in ids], tags_of(own)) for ids, own in TOWN_WAYS]


def as_gdal_has_them(tags):
    others = (
        f'"{key}"=>"{value}"' for key, value in tags.items() if key not in ("name", "highway")
    )
    return {
        "name": tags.get("name"),
        "highway": tags.get("highway"),
        "other_tags": ",".join(others),
    }


def geojson(properties, *points):
    lines = [({"type": "LineString", "coordinates": line}, properties(tags)) for line, tags in WAYS]
    features = [
        {"type": "Feature", "geometry": geometry, "properties": own}
        for geometry, own in (*lines, *points)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def wkt(line):
    return "LINESTRING ({})".format(",".join(f"{x:.7f} {y:.7f}" for x, y in line))


def table(rows):
    writer = csv.DictWriter(text := io.StringIO(), {key: None for row in rows for key in row})
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def edges(measured):
    for ids, own in TOWN_WAYS:
        for u, v in pairwise(ids):
            ends = TOWN_NODES[u], TOWN_NODES[v]
            length = {"length": round(math.dist(*ends), 3)} if measured else {}
            line = wkt([degrees(*end) for end in ends])
            yield {"u": u, "v": v, "geometry": line} | length | tags_of(own)


def graphml():
    graph = nx.DiGraph(crs="epsg:4326")
    graph.add_nodes_from(
        (node, dict(zip("xy", degrees(*at), strict=True))) for node, at in TOWN_NODES.items()
    )
    for edge in edges(measured=True):
        u, v = edge.pop("u"), edge.pop("v")
        graph.add_edge(u, v, **edge)
        if "oneway" not in edge and "junction" not in edge:
            graph.add_edge(v, u, **edge)
    return "\n".join(nx.generate_graphml(graph))


GDAL_ROWS = [{"WKT": wkt(line)} | as_gdal_has_them(tags) for line, tags in WAYS]
EXPORTS = {
    "osmium's GeoJSON": geojson(dict),
    "GDAL's GeoJSON": geojson(as_gdal_has_them),
    "nested tags": geojson(lambda tags: {"tags": tags}),
    "GDAL's table": table(GDAL_ROWS),
    "edges with lengths": table(list(edges(measured=True))),
    "a spreadsheet's header": table(
        [{key.title().replace("_", " "): own for key, own in row.items()} for row in GDAL_ROWS]
    ),
    "a column for each tag": table(
        [{"WKT": "POINT (10 1)", "natural": "tree"}] * 3000
        + [{"WKT": wkt(line)} | tags for line, tags in WAYS[:-1]]
        + [{"WKT": wkt(WAYS[-1][0])} | tags_of("from=A,to=B,source=x,destination=B,distance=3 km")]
    ),
    "edges with lines alone": table(list(edges(measured=False))),
    "OSMnx's graph": graphml(),
}


def distances(network):
    snapper = Snapper(network)
    nodes = [snapper.node(spot(*TOWN_NODES[node])) for node in (1, 2, 3, 4)]
    return [network.distance(*ends) for ends in permutations(nodes, 2)]


@pytest.mark.parametrize("profile", ["car", "bike", "foot"])
@pytest.mark.parametrize("form", EXPORTS)
def test_a_profile_reads_an_export_as_the_map(write, caplog, form, profile):
    network = read_network(write(EXPORTS[form]), profile=profile)
    expected = distances(read_network(write(TOWN, "map"), profile=profile))
    assert distances(network) == pytest.approx(expected, abs=0.05)
    assert "Main St & 5th Ave" in network.street_names.values()
    assert (network.streets.unit, network.streets.usual_snap) == ("s", "node")
    assert "osm_tags_unread" not in caplog.messages


@pytest.mark.parametrize("form", list(EXPORTS)[:6])
def test_without_a_profile_every_line_is_a_road_with_a_warning(write, caplog, form):
    network = read_network(write(EXPORTS[form]))
    assert len(network) == len(TOWN_NODES)
    (warning,) = (own for own in caplog.records if own.message == "osm_tags_unread")
    assert "--profile" in warning.advice


def test_projected_lines_are_taken_as_metres_with_a_warning(write, caplog):
    content = 'WKT,highway\n"LINESTRING (1000 0, 1250 0)",residential\n'
    assert read_network(write(content), profile="car").total_length == 36
    assert caplog.messages == ["coordinates_taken_as_metres"]


def test_osmnx_graphs_have_signals_joined_ways_and_nodes_that_a_car_cannot_reach(write):
    graph = nx.DiGraph(crs="epsg:4326")
    graph.add_nodes_from((node, {"x": node / 1000, "y": 0}) for node in range(1, 6))
    graph.nodes[2]["highway"] = "traffic_signals"
    nx.add_cycle(graph, [1, 2, 3], highway="residential", length=250)
    graph.add_edge(1, 3, highway="['residential', 'steps']", length=1)
    graph.add_edge(3, 4, highway="footway", length=1)
    graph.add_edge(5, 1, highway="residential", length=1)
    network = read_network(write("\n".join(nx.generate_graphml(graph))), profile="car")
    assert sorted(network.nodes) == ["1", "2", "3"]
    assert network.distance(1, 3) == 36 + 2 + 36 + 0.375


def test_a_point_on_a_line_may_be_a_barrier(write):
    bollard = {"type": "Point", "coordinates": degrees(*TOWN_NODES[6])}, {"barrier": "bollard"}
    path = write(geojson(dict, bollard))
    assert [read_network(path, profile=own).dropped_count > 0 for own in ("car", "bike")] == [1, 0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("from,to,length\na,b,5\n", "no edge has a `highway`"),
        (geojson(lambda _: {}), "no edge has a `highway`"),
        ("from,to,highway\na,b,primary\n", "length in metres"),
        ("from,to,length,highway\na,b,5,steps\n", "no way that --profile car may use"),
    ],
)
def test_a_file_that_a_profile_cannot_read_is_refused(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_network(write(content), profile="car")

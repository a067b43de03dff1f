"""Networks with cycles on the map, in a real browser."""

import random
from itertools import pairwise, product

import numpy as np
from playwright.sync_api import expect

from kserver_stream.network.network import roads_of
from kserver_stream.web.map_data import describe_network, to_json
from kserver_stream.web.static_files import script
from tests.support.maps import osm_xml
from tests.support.networks import KINDS, random_network
from tests.support.processes import until
from tests.support.trees import build_tree, random_edges
from tests.web.page_checks import MARKUP, PIXEL, color_between, open_live_page, spot

RING = "from,to,length,oneway\na,b,1,yes\nb,c,1,yes\nc,d,1,no\nd,a,1,yes\n"
CORNERS = "node,x,y\na,0,0\nb,900,0\nc,900,900\nd,0,900\n"
ALL_ROUTES = """text => {
    const network = new NetworkGeometry(JSON.parse(text));
    const nodes = [...network.names.keys()];
    return nodes.flatMap(from => nodes.map(to => network.route(from, to)));
}"""
WATCH_WAYS = "void setInterval(() => (window.way ||= map.serverLayer.servers.get('cab').way), 10)"
# The pixels beside an edge, just behind and ahead of its middle: an arrow's barbs trail behind.
BARBS = """([[x, y], [toX, toY]]) => [-1.5, 3].map((ahead) => {
    const [across, down] = [Math.sign(toX - x), Math.sign(toY - y)];
    const at = [(x + toX) / 2 + ahead * across + 3.5 * down,
                (y + toY) / 2 + ahead * down + 3.5 * across];
    const copy = new OffscreenCanvas(1, 1).getContext("2d");
    copy.drawImage(map.networkLayer.canvas, ...at.map(own => -Math.floor(own)));
    return copy.getImageData(0, 0, 1, 1).data[3] > 0;
})"""


def test_the_page_finds_shortest_routes(page):
    page.add_script_tag(content=script("map/shortest_routes", "map/network_geometry"))
    rng = random.Random(0)
    graphs = [
        random_network(rng, kind, 14, lengths)[0] for kind in KINDS for lengths in ("whole", "zero")
    ]
    for graph in [*graphs, build_tree(random_edges(rng, "random", 14, "whole"))]:
        routes = page.evaluate(ALL_ROUTES, to_json(describe_network(graph)).decode())
        roads = roads_of(graph)
        for ends, route in zip(product(range(14), repeat=2), routes, strict=True):
            if roads is None:
                assert route == graph.route_between(*ends)
                continue
            steps = roads.arcs.units_of(np.array(route[:-1], int), np.array(route[1:], int))
            assert (route[0], route[-1], min(steps, default=0) >= 0) == (*ends, True)
            assert steps.sum() == graph.units_between(*ends)


def test_every_road_is_drawn_with_its_direction_and_servers_keep_to_it(stage, broker, device, page):
    fleet = ["--network", stage.file("ring.csv", RING), "--nodes", stage.file("xy.csv", CORNERS)]
    open_live_page(stage, broker, page, fleet=[*fleet, "--servers", "cab=b"])
    page.evaluate("map.fit()")
    for tail, head in pairwise("abcda"):
        assert color_between(page, tail, head, "networkLayer")[3]
        barbs = page.evaluate(BARBS, [spot(page, tail), spot(page, head)])
        assert barbs == [tail != "c", False]
    assert not color_between(page, "a", "c", "networkLayer")[3]

    page.evaluate(WATCH_WAYS)
    device.ask({"node": "a"})
    way = until(lambda: page.evaluate("window.way"))
    assert list(dict.fromkeys(map(tuple, way))) == [(1, 1), (1, 0), (0, 0), (0, 1)]
    assert page.problems == []


def test_a_map_is_drawn_with_its_shapes_street_names_and_credit(stage, broker, device, page):
    nodes = {1: (0, 0), 2: (90, 0), 3: (90, 40), 4: (60, 25), 5: (30, 25)}
    ways = [([1, 2], f"highway=primary,name={MARKUP} St"), ([2, 3], "highway=road,name=5th Ave")]
    town = stage.file("town.osm", osm_xml(nodes, [*ways, ([1, 5, 4, 2], "highway=service")]))
    open_live_page(stage, broker, page, fleet=["--network", town, "--servers", "cab=3"])
    expect(page.locator(".credit")).to_be_visible()

    (left, bottom), (right, _) = spot(page, "1"), spot(page, "2")
    on_bend = [(left + right) / 2, bottom - (right - left) * 25 / 90]
    assert page.evaluate(PIXEL.replace("serverLayer", "networkLayer"), on_bend)[3]
    assert f"{MARKUP} St" in page.evaluate("map.nodeLabels.chosen.map(({text}) => text)")

    device.ask({"node": "2"})
    expect(page.locator("#latest .name")).to_have_text(f"{MARKUP} St & 5th Ave")
    expect(page.locator("#latest .figure")).to_have_text("8.14 s")  # 40 m, a junction, a side road
    assert page.problems == []


def test_large_amounts_get_larger_units(page):
    page.add_script_tag(content=script("common/formatting"))
    amounts = [[950, "m"], [12_345, "m"], [95, "s"], [1500, "s"], [9000, "s"], [900_000, "s"]]
    shown = page.evaluate("all => all.map(own => formatDistance(...own))", amounts)
    assert shown == ["950 m", "12.3 km", "1 min 35 s", "25 min", "2 h 30 min", "250 h"]

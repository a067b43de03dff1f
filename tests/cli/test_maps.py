"""OpenStreetMap through the commands and the service."""

import json

import pytest

from kserver_stream import Dispatcher, Fleet, InputError, read_network
from tests.support.maps import TOWN, TOWN_NODES, TOWN_WAYS, osm_xml, spot
from tests.support.processes import json_lines, run, until


def at(east, north):
    return spot(east, north).fields()


@pytest.fixture
def log(write):
    return write("time,lat,lon\n0,{lat},{lon}\n".format(**at(170, 2)), "log")


def test_every_command_takes_a_profile_and_a_cost(write, log):
    town, options = write(TOWN), ("--profile", "foot", "--cost", "distance")
    told = json.loads(run("network", town, *options, "--json").stdout)
    assert (told["profile"], told["units"], told["one_way_edges"]) == ("foot", "m", 0)
    fleet = "--network", town, "--servers", "1", *options
    (answer,) = json_lines(run("replay", log, *fleet).stdout)
    assert answer["distance"] == pytest.approx(180, abs=0.02)
    assert "total travel (m)" in run("compare", log, *fleet).stdout
    assert "--travel-speed" in run("simulate", log, *fleet, status=2).stderr


def test_lengths_in_seconds_need_no_travel_speed(write, log):
    fleet = "--network", write(TOWN), "--servers", "1", "--duration", 5
    assert "travel (s)" in run("simulate", log, *fleet).stdout
    (result,) = json.loads(run("simulate", log, *fleet, "--json").stdout)["runs"]
    assert result["mean_wait"] == pytest.approx(180 / 10 + 0.75, abs=0.01)


def test_snap_chooses_between_nodes_and_roads(write):
    nodes = {1: (0, 0), 2: (2000, 0), 3: (900, 300)}
    town = write(osm_xml(nodes, [([1, 2, 3], "highway=primary")]))
    log = write("lat,lon\n{lat},{lon}\n".format(**at(950, 10)), "log")
    servers = write("server,lat,lon\ncab,{lat},{lon}\n".format(**at(950, 10)), "servers")
    for options, node in (((), "1"), (("--snap", "node"), "3")):
        fleet = "--network", town, "--servers", f"@{servers}", *options
        (answer,) = json_lines(run("replay", log, *fleet).stdout)
        assert (answer["node"], answer["distance"]) == (node, 0)
        assert json.loads(run("compare", log, *fleet, "--json").stdout)["optimum"] == 0
    with pytest.raises(InputError, match="--snap takes"):
        Dispatcher(Fleet(read_network(town), ["1"]), snap="edge")


@pytest.mark.parametrize(
    ("course", "node"),
    [
        ({}, "1"),
        ({"heading": 268.5}, "4"),
        ({"cog": 270}, "4"),
        ({"cog": -1}, "1"),
        ({"cog": "W"}, "1"),
    ],
)
def test_a_report_may_be_on_the_motorway_and_its_heading_tells_the_side(write, course, node):
    nodes = {1: (0, 0), 2: (1000, 0), 3: (1000, 30), 4: (0, 30), 5: (0, -20), 6: (900, -20)}
    ways = [([1, 2, 3, 4, 1], "highway=motorway"), ([4, 5, 6], "highway=residential")]
    dispatcher = Dispatcher(Fleet(read_network(write(osm_xml(nodes, ways))), {"cab": "6"}), True)
    assert dispatcher.handle("reports/cab", at(300, 5) | course) == []
    assert dispatcher.positions()["servers"][0]["node"] == node
    dispatcher.handle("requests", {"id": "r1"} | at(300, 5))
    assert dispatcher.order("cab")["node"] == "5"


def test_a_configuration_takes_them_too(stage, broker, device):
    stage.file("town.osm", TOWN)
    table = (
        'network = "town.osm"\nprofile = "foot"\ncost = "distance"\nsnap = "node"\nservers = "1"'
    )
    config = stage.file("fleets.toml", f"[fleets.default]\n{table}")
    stage.serve(broker, "--config", config, fleet=[])
    assert device.ask(at(5, 85))["distance"] == pytest.approx(90, abs=0.02)


def test_a_newer_extract_goes_through_migrate(stage, broker):
    device = stage.device(broker, topics=["assignments", "positions", "orders/cab"])

    def serve(content, *options, **others):
        fleet = ["--network", stage.file("town.osm", content), "--jobs", "--servers", "cab=1"]
        return stage.serve(broker, *options, fleet=fleet, **others)

    older = [*TOWN_WAYS[:2], ([4, 6], TOWN_WAYS[2][1]), ([6, 5, 3], TOWN_WAYS[2][1])]
    service, request = serve(osm_xml(TOWN_NODES, older)), {"id": "r1"} | at(132, 112)
    first = device.ask(request)
    order = until(lambda: device.last("orders/cab"))
    assert (first["node"], order["street"]) == ("6", "Hill Rd")
    assert service.stop() == 0

    straightened = [*TOWN_WAYS[:2], ([4, 5, 3], "highway=tertiary,name=New Rd")]
    newer = osm_xml(TOWN_NODES, straightened)
    refused = serve(newer, wait=False)
    assert "--migrate" in refused.wait_for("failed")["message"]
    serve(newer, "--migrate")
    until(lambda: device.last("orders/cab").get("node") == "5")
    assert device.messages["orders/cab"][-1]["street"] == "New Rd"
    assert device.ask(request) == first

    device.publish({"done": "r1"} | at(90, 2), "reports/cab")
    place = {"server": "cab", "node": "2", "street": "Main St & 5th Ave"}
    until(lambda: device.last("positions").get("servers") == [place])


def test_watch_names_the_streets(stage, broker, device):
    town = stage.file("town.osm", TOWN)
    stage.serve(broker, fleet=["--network", town, "--servers", "1"])
    watcher = stage.launch(
        "watch", "--broker", broker.url, "--network", town, "--log-level", "error"
    )
    until(lambda: '"street":"Main St"' in watcher.log.read_text())
    answer = device.ask({"node": "2"}) | {"street": "Main St & 5th Ave"}
    until(lambda: "assignments" in watcher.log.read_text())
    assert watcher.stop() == 0
    assert answer in [line["payload"] for line in json_lines(watcher.log.read_text())]

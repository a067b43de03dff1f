"""The courier and warehouse guides run as printed, and what they say happens."""

import json
import re
import subprocess
import sys
import urllib.request
from itertools import product
from pathlib import Path

import osmium

from tests.support.documents import blocks
from tests.support.processes import ROOT, Process, environment, free_port, require, until


class Reader:
    """Types a guide's blocks in order. Only the ports and the robots' pace differ."""

    def __init__(self, stage, guide):
        self.stage, self.port, self.http_port = stage, free_port(), free_port()
        self.blocks = [self._adapted(text) for text in blocks(ROOT / "docs/guides" / guide, "sh")]
        self._settings = {"PATH": f"{Path(sys.executable).parent}:{environment()['PATH']}"}
        self._shell = self._start(["sh", "-e"], "shell.log", BROKER=f"127.0.0.1:{self.port}")

    def type_next(self):
        """Returns what the block printed."""
        shell, before = self._shell, len(self._shell.log.read_text())
        shell.child.stdin.write(f"{self.blocks.pop(0)}echo '<typed>'\n".encode())
        shell.child.stdin.flush()
        until(lambda: "<typed>" in shell.log.read_text()[before:] or shell.child.poll())
        printed = shell.log.read_text()[before:]
        assert "<typed>" in printed, printed
        return printed

    def serve(self, script):
        script = script.replace("kserver-stream serve", "exec kserver-stream serve")
        service = self._start(["sh", "-ec", script], "service.log", LISTEN=f":{self.port}")
        until(lambda: '"connected"' in service.log.read_text() or service.child.poll())
        assert '"connected"' in service.log.read_text(), service.log.read_text()
        return service

    def watch(self, *servers):
        orders = [f"orders/{server}" for server in servers]
        self.heard = self.stage.device(self.port, topics=["jobs", "positions", *orders]).messages

    def job(self, name):
        """Its latest state and server."""
        arrays = (each if type(each) is list else [each] for each in [*self.heard["jobs"]])
        events = [event for array in arrays for event in array if event["id"] == name]
        return events and (events[-1]["state"], events[-1]["server"])

    def marked(self, flag):
        servers = until(lambda: self.heard["positions"])[-1]["servers"]
        return [server["server"] for server in servers if server.get(flag)]

    def first_order(self, server, job):
        orders = self.heard[f"orders/{server}"]
        return until(lambda: [order for order in orders if order and order["job"] == job])[0]

    def _adapted(self, text):
        text = text.replace("127.0.0.1:8080", f"127.0.0.1:{self.http_port}")
        text = text.replace("mosquitto_pub", f"mosquitto_pub -p {self.port}")
        return text.replace("--pace 3", f"127.0.0.1 {self.port} --pace 0.25")

    def _start(self, command, log, **options):
        root = self.stage.root
        settings = self._settings | {f"KSERVER_{name}": own for name, own in options.items()}
        process = Process(command, root / log, settings, cwd=root, stdin=subprocess.PIPE)
        return self.stage.own(process).start()


def write_town(path):
    """A grid of streets, about 110 m by 160 m a block, where the courier guide's places are."""
    rows, columns = range(8), range(12)
    streets = [[100 * row + column + 1 for column in columns] for row in rows]
    with osmium.SimpleWriter(path) as writer:
        for row, column in product(rows, columns):
            place = (1.520 + column / 500, 42.505 + row / 1000)
            writer.add_node(osmium.osm.mutable.Node(id=streets[row][column], location=place))
        for number, nodes in enumerate([*streets, *zip(*streets, strict=True)], 1):
            tags = {"highway": "residential"}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))


def test_the_courier_guide(stage):
    require("mosquitto_pub")
    require("curl")
    write_town(stage.root / "city.osm.pbf")
    reader = Reader(stage, "courier.md")
    assert re.search(r"profile +bike", reader.type_next())

    starting = reader.blocks.pop(0)
    service = reader.serve(starting)
    reader.watch("bike1")
    assert reader.marked("offline") == ["bike1", "bike2", "bike3"]
    reader.type_next()
    until(lambda: reader.marked("offline") == [])

    answer, _ = json.JSONDecoder().raw_decode(reader.type_next())
    assert answer["server"] == "bike1"
    assert answer["eta"] > 0
    order = reader.first_order("bike1", "p1")
    assert order["details"] == "Side door, second floor"
    assert order["route"][-1] == order["to"] != order["node"]
    reader.type_next()
    until(lambda: reader.job("p1") == ("done", "bike1"))

    assert '"state":"booked"' in reader.type_next()
    assert '"server":"bike1"' in reader.type_next()
    until(lambda: reader.marked("job") == ["bike1"] and reader.marked("paused") == [])

    service.stop()
    reader.serve(starting[starting.index("kserver-stream serve") :])
    headers = {"Authorization": f"Bearer {(stage.root / 'token').read_text().strip()}"}
    for job, state in {"p2": "booked", "p3": "assigned"}.items():
        url = f"http://127.0.0.1:{reader.http_port}/fleets/default/jobs/{job}"
        with urllib.request.urlopen(urllib.request.Request(url, headers=headers)) as response:
            assert json.load(response)["state"] == state

    assert re.search(r"smallest fleet tried .* is [4-8] servers", reader.type_next())
    assert (stage.root / "riders.html").exists()
    assert reader.blocks == []


def test_the_warehouse_guide(stage):
    reader = Reader(stage, "warehouse.md")
    reader.type_next()
    reader.serve(reader.blocks.pop(0))
    reader.watch("robot1", "robot2")
    assert reader.marked("offline") == ["robot1", "robot2"]
    reader.type_next()
    until(lambda: reader.marked("offline") == [])
    reader.type_next()
    assert reader.first_order("robot1", "tote1")["route"] == ["A1", "A2", "A1", "B1", "dock"]

    reader.type_next()
    assert "B2" not in reader.first_order("robot2", "tote2")["route"]
    until(lambda: reader.job("tote1") == ("done", "robot1"))
    until(lambda: reader.job("tote2") == ("done", "robot2"))
    assert reader.job("tote3") == ("waiting", None)

    reader.type_next()
    until(lambda: reader.job("tote4") == ("started", "robot1"))
    reader.type_next()
    until(lambda: reader.marked("offline") == ["robot1"])
    assert reader.job("tote4") == ("started", "robot1")
    stranded = reader.heard["positions"][-1]["servers"][0]["node"]
    reader.type_next()
    assert reader.first_order("robot2", "tote4")["node"] == stranded
    until(lambda: reader.marked("paused") == ["robot1"])

    reader.type_next()
    until(lambda: reader.marked("paused") == reader.marked("offline") == [])
    until(lambda: reader.job("tote3")[0] == reader.job("tote4")[0] == "done")
    reader.type_next()
    until(lambda: reader.marked("offline") == ["robot1", "robot2"])
    assert reader.blocks == []

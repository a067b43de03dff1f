"""Real messages satisfy the schemas in docs/asyncapi.yaml."""

import pytest
import yaml
from jsonschema import Draft7Validator

from kserver_stream import __version__
from kserver_stream.errors import ERROR_CODES
from tests.support.processes import ROOT, until
from tests.support.vehicles import JOBS

DOCUMENT = yaml.safe_load((ROOT / "docs" / "asyncapi.yaml").read_text())
VALIDATORS = {
    channel["address"].removeprefix("{prefix}/{fleet}/").replace("{server}", "1"): Draft7Validator(
        {"allOf": [message["payload"]], "components": DOCUMENT["components"]}
    )
    for channel in DOCUMENT["channels"].values()
    for message in channel["messages"].values()
}
WITH_JOBS = dict(VALIDATORS)
for topic in ("jobs", "orders/1", "reports/1"):
    del VALIDATORS[topic]


@pytest.mark.parametrize("encoding", ["msgpack", "json"])
def test_every_message_on_every_channel(stage, broker, encoding):
    device = stage.device(broker, topics=VALIDATORS)
    fleet = ["--tree", stage.file("tree.csv", "a,b,1.5\nb,c,4\n"), "--servers", "a,c"]
    service = stage.serve(broker, "--encoding", encoding, "--server-topics", fleet=fleet)
    device.ask({"id": "r1", "node": "b"})
    device.command("pause", "1", id=1)
    device.command("add", "1", node="a")
    device.ask([{"id": 2, "node": "a"}, {"node": "z"}, "c"])
    service.stop()
    device.wait_for_state("offline")
    until(lambda: "paused" in device.messages["positions/1"][-1])
    assert "toward" in device.messages["positions/1"][-1]
    for topic, validator in VALIDATORS.items():
        for message in device.heard(topic):
            validator.validate(message)
        assert not validator.is_valid({"seq": "1"})


def test_every_message_with_jobs(stage, broker):
    device = stage.device(broker, topics=WITH_JOBS)
    nodes = stage.file("nodes.csv", "node,x,y\na,0,0\nd,3,0\n")
    stage.serve(broker, *JOBS, "--reposition", "--server-topics", "--nodes", nodes)
    device.ask({"id": 1, "x": 3, "y": 1, "to": {"x": 0, "y": 0}, "priority": 2})
    device.ask([{"id": 2, "node": "e", "skills": ["gas"], "max_wait": 60}], answers="jobs")
    until(lambda: "job" in device.messages["positions/1"][-1])
    device.ask({"done": 1, "node": "b"}, "reports/1", "jobs")
    device.ask({"release": 1}, "reports/1", "errors")
    device.ask({"command": "prioritize", "job": 2, "priority": 1}, "control", "control/result")
    device.command("add", "x", node="a", skills=["gas"])
    assert [order["job"] for order in device.messages["orders/1"] if order] == [1, None]
    for topic, validator in WITH_JOBS.items():
        for message in filter(None, device.heard(topic)):
            validator.validate(message)
        assert not validator.is_valid({"seq": "1"})


def test_the_document_is_current():
    assert DOCUMENT["info"]["version"] == __version__
    assert tuple(DOCUMENT["components"]["schemas"]["errorCode"]["enum"]) == ERROR_CODES

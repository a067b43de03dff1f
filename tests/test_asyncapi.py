"""Real messages satisfy the schemas in docs/asyncapi.yaml."""

import pytest
import yaml
from jsonschema import Draft7Validator

from kserver_stream import __version__
from kserver_stream.dispatch.jobs.inputs import JOB_COMMANDS
from kserver_stream.dispatch.jobs.keys import KEYS
from kserver_stream.dispatch.jobs.states import STATES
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
EVERYTHING = dict(VALIDATORS)
del VALIDATORS["closures"]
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
    until(lambda: "paused" in device.last("positions/1"))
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
    until(lambda: "job" in device.last("positions/1"))
    device.ask({"done": 1, "node": "b"}, "reports/1", "jobs")
    device.ask({"release": 1}, "reports/1", "errors")
    device.ask({"command": "prioritize", "job": 2, "priority": 1}, "control", "control/result")
    device.command("add", "x", node="a", skills=["gas"])
    assert [order["job"] for order in device.messages["orders/1"] if order] == [1, None]
    for topic, validator in WITH_JOBS.items():
        for message in filter(None, device.heard(topic)):
            validator.validate(message)
        assert not validator.is_valid({"seq": "1"})


def test_every_message_with_bookings_shifts_presence_and_closures(stage, broker):
    device = stage.device(broker, topics=EVERYTHING)
    nodes = stage.file("nodes.csv", "node,x,y\na,0,0\nd,3,0\n")
    fleet = ["--network", stage.tree, "--servers", "a,e", "--nodes", nodes]
    stage.serve(broker, *JOBS, "--server-topics", fleet=fleet)

    def command(name, **fields):
        return device.ask({"command": name, **fields}, "control", "control/result").get("error")

    keys = {"assign_to": 1, "not_before": 5, "expected_duration": 9, "details": {"door": 4}}
    device.ask({"id": 1, "node": "d", "to_x": 0, "to_y": 0, **keys})
    device.ask({"id": 2, "node": "a", "not_before": "2999-01-01T00:00:00Z"}, answers="jobs")
    device.ask({"started": 1, "node": "d", "time": "2020-01-01T00:00:00Z"}, "reports/1", "jobs")
    for report in ({"available": False}, {"online": True}, {"_type": "lwt"}):
        device.publish(report, "reports/1")
    assert not command("shift", server=1, shift_start=None, shift_end=7)
    assert not command("assign", job=2, server=None)
    assert command("assign", job=1, server=0) == "job_under_way"
    assert command("reopen", **{"from": "a", "to": "e"}) == "unknown_edge"
    assert not command("slow", node="e", factor=1.5, until=4e9)
    assert not command("close", **{"from": "c", "to": "b", "one_way": True})
    device.ask({"node": "z"}, answers="errors")
    until(lambda: device.last("positions/1").keys() >= {"offline", "off_shift"})
    assert device.messages["orders/1"][-1].keys() >= {"blocked", "started", "details", "to_x"}
    for topic, validator in EVERYTHING.items():
        for message in filter(None, device.heard(topic)):
            validator.validate(message)
            for key in message if topic in ("orders/1", "positions/1") else ():
                assert not validator.is_valid(message | {key: {}}) or key == "details", key


def test_the_document_is_current():
    schemas = DOCUMENT["components"]["schemas"]
    assert tuple(schemas["jobEvent"]["properties"]["state"]["enum"]) == STATES
    assert {key.name for key in KEYS} < schemas["request"]["oneOf"][1]["properties"].keys()
    kinds = [kind["properties"]["command"] for kind in schemas["command"]["oneOf"]]
    commands = [name for kind in kinds for name in kind.get("enum") or [kind["const"]]]
    assert sorted(commands) == sorted(JOB_COMMANDS)
    assert DOCUMENT["info"]["version"] == __version__
    assert tuple(schemas["errorCode"]["enum"]) == ERROR_CODES

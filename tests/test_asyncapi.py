"""Real messages satisfy the schemas in docs/asyncapi.yaml."""

import pytest
import yaml
from jsonschema import Draft7Validator

from kserver_stream import __version__
from kserver_stream.errors import ERROR_CODES
from tests.support.processes import ROOT, until

DOCUMENT = yaml.safe_load((ROOT / "docs" / "asyncapi.yaml").read_text())
VALIDATORS = {
    channel["address"].removeprefix("{prefix}/{fleet}/").replace("{server}", "1"): Draft7Validator(
        {"allOf": [message["payload"]], "components": DOCUMENT["components"]}
    )
    for channel in DOCUMENT["channels"].values()
    for message in channel["messages"].values()
}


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


def test_the_document_is_current():
    assert DOCUMENT["info"]["version"] == __version__
    assert tuple(DOCUMENT["components"]["schemas"]["errorCode"]["enum"]) == ERROR_CODES

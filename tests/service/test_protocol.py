"""What a client sees on the topics."""

import json

import msgpack
import pytest

from tests.support.devices import replying_to
from tests.support.payloads import HOSTILE
from tests.support.processes import until


def test_a_request_gets_its_assignment_positions_and_log_event(stage, broker, device):
    service = stage.serve(broker)
    assert device.ask({"id": "r1", "node": "b", "time": 5, "colour": "red"}) == {
        "seq": 1,
        "id": "r1",
        "node": "b",
        "server": "0",
        "distance": 1,
        "cost": 2,
        "total_cost": 2,
        "moves": [{"server": "0", "node": "b"}, {"server": "1", "node": "d"}],
    }
    assert msgpack.unpackb(device.raw["assignments"][0].payload)["seq"] == 1
    until(lambda: device.last("positions").get("seq") == 1)
    late = stage.device(broker)
    assert late.heard("positions") == [
        {"seq": 1, "servers": [{"server": "0", "node": "b"}, {"server": "1", "node": "d"}]}
    ]
    assert late.heard("status")[0]["state"] == "online"
    event = service.wait_for("assigned")
    assert (event["fleet"], event["id"], event["server"]) == ("default", "r1", "0")


def test_all_input_encodings_and_json_output(stage, broker, device):
    stage.serve(broker, "--encoding", "json")
    payloads = [msgpack.packb({"id": 7, "node": "a"}), b'{"node": "b"}', b"c\n", b" D "]
    answers = [device.ask(payload) for payload in payloads]
    assert [(a["id"], a["node"]) for a in answers] == [
        (7, "a"),
        (None, "b"),
        (None, "c"),
        (None, "d"),
    ]
    assert json.loads(device.raw["assignments"][0].payload) == answers[0]


def test_payloads_as_c_and_javascript_send_them(stage, broker, device):
    stage.serve(broker)
    assert device.ask(b'{"id":1,"node":"b"}\0')["id"] == 1
    pause = b'{"command":"pause","server":1}'.ljust(64, b"\0")
    assert device.ask(pause, "control", "control/result")["ok"]
    answer = device.ask(msgpack.packb({"id": 1766188800000.0, "node": "c"}))
    assert (answer["id"], type(answer["id"])) == (1766188800000, int)


def test_a_batch_is_served_around_its_bad_requests_and_repeats(stage, broker, device):
    service = stage.serve(broker)
    batch = [(1, "b"), (2, "z"), (1, "b"), (1, "c"), ("1", "c"), (3, None)]
    answers = device.ask([{"id": request_id, "node": node} for request_id, node in batch])
    assert [(answer["seq"], answer["id"]) for answer in answers] == [(1, 1), (1, 1), (2, "1")]
    assert [(error["id"], error["error"]) for error in device.heard("errors", 3)] == [
        (2, "unknown_node"),
        (1, "id_conflict"),
        (3, "bad_payload"),
    ]
    assert service.wait_for("refused", 3)["error"] == "bad_payload"


@pytest.mark.parametrize("encoding", ["msgpack", "json"])
def test_a_large_batch_comes_back_in_several_arrays(stage, broker, device, encoding):
    stage.serve(broker, "--encoding", encoding)
    device.publish([{"id": number, "node": "abcde"[number % 5]} for number in range(10_000)])
    until(lambda: sum(map(len, device.messages["assignments"])) == 10_000)
    assert [a["id"] for array in device.messages["assignments"] for a in array] == [*range(10_000)]
    assert 100_000 < max(len(message.payload) for message in device.raw["assignments"]) < 128_000


def test_hostile_payloads_are_refused_and_stall_nothing(stage):
    broker = stage.mosquitto(deployed=False)  # 20 in flight: a missing acknowledgement would show
    service, device = stage.serve(broker), stage.device(broker)
    payloads = [*HOSTILE.values()] * 2
    for payload, _ in payloads:
        device.publish(payload)
        device.publish(payload, "control")
    assert device.ask(b"b")["seq"] == 1
    assert [error["error"] for error in device.messages["errors"]] == [code for _, code in payloads]
    assert [result["ok"] for result in device.messages["control/result"]] == [False] * len(payloads)
    assert service.wait_for("refused", 2 * len(payloads))


def test_mqtt5_warns_of_a_retained_request_and_serves_it_once(stage, broker, device):
    service = stage.serve(broker, "--mqtt-version", "5")
    assert device.ask(b"b", retain=True)["seq"] == 1
    assert "bridge" in service.wait_for("retained_request")["cause"]
    service.stop()
    device.publish(b"c", retain=True).wait_for_publish()  # live too, though it has to wait
    service.start().wait_for("connected")
    assert device.heard("assignments", 2)[1]["node"] == "c"
    assert device.ask(b"d")["seq"] == 3


def test_a_retained_request_is_not_served_at_each_subscription(stage, broker, device):
    service = stage.serve(broker)
    assert device.ask(b"b", retain=True)["seq"] == 1
    service.stop()
    service.start().wait_for("ignored")
    assert device.ask(b"c")["seq"] == 2


def test_fleet_changes(stage, broker, device):
    stage.serve(broker)
    assert device.command("pause", "0", id="c1") == {"id": "c1", "ok": True}
    assert device.ask(b"a")["server"] == "1"
    assert device.command("remove", 1)["ok"]
    refusal = device.ask({"id": "r", "node": "b"}, answers="errors")
    assert (refusal["id"], refusal["error"]) == ("r", "no_server_available")
    assert device.command("add", "x", node="d", id="c2")["ok"]
    assert device.ask({"id": "r", "node": "b"})["server"] == "x"
    assert device.command("move", "x", node="e")["ok"]

    assert device.command("add", "x", node="d", id="c2")["ok"]  # a repeat, which moves nothing
    assert device.command("add", "x", node="d")["error"] == "server_exists"
    assert device.command("resume", "0", id="c1")["error"] == "id_conflict"
    assert device.command("resume", "y", id="c3")["error"] == "unknown_server"
    assert device.command("move", "x", node="d", toward="e")["error"] == "bad_payload"
    assert device.command("move", "x", node="zz")["error"] == "unknown_node"
    expected = [{"server": "0", "node": "a", "paused": True}, {"server": "x", "node": "e"}]
    until(lambda: device.last("positions").get("servers") == expected)


def test_each_server_has_its_own_topic_until_it_is_removed(stage, broker, device):
    stage.serve(broker, "--server-topics")
    name, topic = "x/#+ é.", "positions/x%2F%23%2B%20%C3%A9%2E"
    own = stage.device(broker, topics=[topic])
    device.command("add", name, node="c")
    assert own.heard(topic) == [{"seq": 0, "server": name, "node": "c"}]
    device.command("remove", name)
    assert own.heard(topic, 2)[1] is None
    late = stage.device(broker, topics=["positions/+", "status"])
    late.heard("status")
    assert sorted(late.raw) == ["positions/0", "positions/1", "status"]


def test_mqtt5_answers_also_go_to_the_response_topic(stage, broker):
    stage.serve(broker, "--mqtt-version", "5")
    device = stage.device(broker, topics=["assignments", "/mine"], mqtt5=True)
    mine = {"answers": "mine", "properties": replying_to("mine")}
    assert device.ask(b"b", **mine) == device.heard("assignments")[0]
    assert device.ask(b"z", **mine)["error"] == "unknown_node"
    assert device.ask({"command": "pause", "server": 0}, "control", **mine)["ok"]
    assert {message.properties.CorrelationData for message in device.raw["mine"]} == {b"\x00\xff"}


def test_a_bad_response_topic_is_refused(stage, broker):
    service = stage.serve(broker, "--mqtt-version", "5")
    device = stage.device(broker, mqtt5=True)
    own = ["requests", "control", "status", "positions/0"]
    topics = [*map(device.topic, own), "kserver/other/control", "a/#", "$SYS/x", "a\ufeffb"]
    for topic in topics:
        refusal = device.ask(
            {"id": 1, "node": "b"}, answers="errors", properties=replying_to(topic)
        )
        assert refusal["error"] == "bad_payload"
        assert "response topic" in refusal["message"]
    assert device.ask(b"b")["seq"] == 1
    assert not service.events("disconnected")

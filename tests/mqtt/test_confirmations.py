"""Confirmations that never come, and every kind of trouble at once."""

import random
import time

import pytest

from tests.support.gateway import DROP, HANG_UP, PASS, WITHHOLD, in_turn
from tests.support.http import is_ready, metric
from tests.support.processes import SAMPLE_FLEET, free_port, json_lines, run, until
from tests.support.streams import Stream

QUOTA_EXCEEDED = 0x97


@pytest.mark.parametrize(
    ("version", "action"), [("3.1.1", DROP), ("5", DROP), ("5", QUOTA_EXCEEDED)]
)
def test_a_dropped_assignment_is_noticed_and_sent_again(stage, version, action):
    broker = stage.mosquitto(deployed=False)
    gateway = stage.gateway(broker, in_turn("assignments", PASS, action))
    service, device = stage.serve(gateway, "--mqtt-version", version), stage.device(broker)
    for number in range(300):
        device.publish({"id": number, "node": "abcde"[number % 5]})
    assert len(device.assignments(300)) == len(device.messages["assignments"]) == 300
    assert service.wait_for("publish_unconfirmed")["topic"] == "kserver/default/assignments"
    assert gateway.connections == 1


@pytest.mark.parametrize("action", [DROP, WITHHOLD])
def test_resending_stays_within_the_receive_maximum(stage, action):
    broker = stage.mosquitto("max_inflight_messages 4", deployed=False)
    gateway = stage.gateway(broker, in_turn("assignments", PASS, action, PASS, action, action))
    service, device = stage.serve(gateway, "--mqtt-version", "5"), stage.device(broker)
    for number in range(40):
        device.publish({"id": number, "node": "b"})
        if number == 20:
            service.wait_for("publish_unconfirmed")
    assert len(device.assignments(40)) == 40
    assert max(published.in_flight for published in gateway.seen) == 4


def test_a_fleet_is_not_ready_while_nothing_is_confirmed(stage, broker, device):
    port, gateway = free_port(), stage.gateway(broker)
    service = stage.serve(gateway, "--http", f":{port}")
    assert is_ready(port)
    gateway.policy = lambda _: DROP
    device.publish({"id": 1, "node": "b"})
    until(lambda: not is_ready(port))
    service.wait_for("publish_unconfirmed")
    gateway.policy = lambda _: PASS
    assert device.assignments(1)[0]["seq"] == 1
    until(lambda: is_ready(port))
    assert metric(port, "resent_total") >= 1


def test_an_old_position_is_not_sent_again_over_a_newer_one(stage, broker, device):
    gateway = stage.gateway(broker, in_turn("positions/0", PASS, DROP))
    service = stage.serve(gateway, "--server-topics")
    for seq, node in enumerate("ba", 1):
        device.ask(node.encode())
        until(lambda: device.heard("positions")[-1]["seq"] == seq)  # noqa: B023
    service.wait_for("publish_unconfirmed")
    assert service.stop() == 0
    assert stage.device(broker, topics=["positions/0"]).heard("positions/0")[0]["node"] == "a"


def test_a_packet_id_is_not_carried_over_to_the_next_connection(stage, broker, device):
    """There it names another message too, and one confirmation would pass for both."""
    actions = {"errors": [DROP], "assignments": [HANG_UP]}
    gateway = stage.gateway(broker, lambda sent: (actions.get(sent.leaf) or [PASS]).pop())
    stage.serve(gateway, "--max-in-flight", 1)
    device.publish([{"id": 1, "node": "nowhere"}, {"id": 2, "node": "b"}])
    device.heard("errors")
    for number in range(3, 9):
        device.ask({"id": number, "node": "b"})
    cut = [sent.leaf for sent in gateway.seen].index("assignments")
    packet_ids = [sent.packet_id for sent in gateway.seen[cut + 1 :]]
    assert gateway.connections == 2
    assert len({*packet_ids}) == len(packet_ids)


def test_a_sender_sends_a_dropped_request_again(stage, broker):
    stage.serve(broker)
    gateway = stage.gateway(broker, in_turn("requests", DROP))
    sent = run("send", *"bcd", "--broker", gateway.url)
    assert [answer["node"] for answer in json_lines(sent.stdout)] == [*"bcd"]


def test_a_feed_counts_its_requests_although_one_was_served_late(stage, broker):
    stage.serve(broker)
    gateway = stage.gateway(broker, in_turn("requests", DROP))
    log = stage.file("log.csv", "id,node\n1,b\n2,c\n3,d\n2,c\n")
    (summary,) = json_lines(run("replay", log, "--broker", gateway.url, "--summary").stdout)
    assert (summary["requests"], summary["duplicates"]) == (3, 1)


def throttle(most_a_second, action=DROP):
    passed = []

    def policy(_):
        if len(passed) >= most_a_second and time.monotonic() - passed[-most_a_second] < 1:
            return action
        passed.append(time.monotonic())
        return PASS

    return policy


def test_a_long_throttle_is_not_taken_for_a_size_limit_or_a_forbidden_topic(stage, broker):
    device = stage.device(broker, topics=["assignments", "orders/+"])
    fleet = ["--tree", stage.tree, "--servers", ",".join("a" * 60), "--jobs", "--travel-speed", 1]
    service = stage.serve(stage.gateway(broker, throttle(20)), fleet=fleet)
    for number in range(60):
        device.publish({"id": "x" * (number + 1), "node": "b"})  # each longer than any before
    assert all("moves" in answer for answer in device.assignments(60))
    until(lambda: all(any(device.messages[f"orders/{server}"]) for server in range(60)))
    trouble = {event["event"] for event in service.events() if event["level"] != "info"}
    assert trouble == {"publish_unconfirmed"}


def test_stating_orders_again_does_not_keep_a_broker_hanging_up_at_its_rate(stage, broker):
    device = stage.device(broker, topics=["assignments", "orders/+"])
    fleet = ["--tree", stage.tree, "--servers", ",".join("a" * 150), "--jobs", "--travel-speed", 1]
    stage.serve(stage.gateway(broker, throttle(100, HANG_UP)), fleet=fleet)
    for number in range(20):
        device.publish({"id": number, "node": "b"})
    assert len(device.assignments(20)) == 20
    until(lambda: all(device.messages[f"orders/{server}"] for server in range(150)))


def test_a_throttled_fleet_answers_everything(stage, broker, device):
    stage.serve(stage.gateway(broker, throttle(100)), "--max-in-flight", 100)
    for number in range(180):
        device.publish({"id": number, "node": "b"})
    assert len(device.assignments(180)) == 180


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_drops_silences_cuts_and_a_size_limit_lose_nothing_and_serve_nothing_twice(
    stage, broker, device, version
):
    rng, actions = random.Random(version), []

    def chaos(published):
        action = rng.choices([PASS, DROP, WITHHOLD, HANG_UP], [970, 12, 12, 6])[0]
        actions.append("too large" if published.size > 3000 else action)
        return HANG_UP if published.size > 3000 else action

    stage.serve(stage.gateway(broker, chaos), "--mqtt-version", version, fleet=SAMPLE_FLEET)
    stream = Stream(device, 1500, seed=version, with_changes=True, batch_share=0.02)
    stream.flow_until(stream.total)
    stream.check(stage.state)
    assert {*actions} == {PASS, DROP, WITHHOLD, HANG_UP, "too large"}

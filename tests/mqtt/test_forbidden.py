"""Topics that the broker forbids, by refusing them or by hanging up."""

import json

import pytest

from tests.support.brokers import rabbitmq
from tests.support.devices import OUTPUTS, replying_to
from tests.support.gateway import DROP, HANG_UP, PASS, hanging_up_at, in_turn
from tests.support.http import is_ready, metric
from tests.support.processes import free_port, run, until

V5 = ["--mqtt-version", "5"]


def test_a_forbidden_response_topic_stops_nothing(stage, broker):
    gateway = stage.gateway(broker, hanging_up_at("typo"))
    service = stage.serve(gateway, *V5)
    device = stage.device(broker, topics=[*OUTPUTS, "/mine"], mqtt5=True)
    device.publish({"id": 1, "node": "b"}, properties=replying_to("typo"))
    device.ask({"id": 2, "node": "c"}, answers="mine", properties=replying_to("mine"))
    assert service.wait_for("reply_refused")["topic"] == "typo"

    connections = gateway.connections
    device.publish({"id": 3, "node": "b"}, properties=replying_to("typo"))
    device.publish({"id": 4, "node": "e"})
    assert [answer["seq"] for answer in device.assignments(4)] == [1, 2, 3, 4]
    assert gateway.connections == connections <= 6
    assert not service.events("client_id_conflict")


def test_many_forbidden_response_topics_do_not_hold_up_the_assignments(stage):
    broker = stage.mosquitto(deployed=False)  # 20 in flight: a missing acknowledgement would show
    gateway = stage.gateway(broker, hanging_up_at("typo"))
    stage.serve(gateway, *V5)
    device = stage.device(broker, mqtt5=True)
    for number in range(200):
        device.publish({"id": number, "node": "b"}, properties=replying_to(f"typo/{number}"))
    assert len(device.assignments(200)) == 200
    assert gateway.connections < 20


@pytest.mark.parametrize("leaf", ["errors", "positions", "status", "control/result"])
def test_a_forbidden_optional_topic_is_named_and_left_alone(stage, broker, device, leaf):
    port, gateway = free_port(), stage.gateway(broker, hanging_up_at(leaf))
    service = stage.serve(gateway, "--http", f":{port}")

    def use_every_topic(number):
        device.publish({"id": number, "node": "nowhere"})
        device.publish({"id": number, "command": "resume", "server": 0}, "control")
        device.publish({"id": number, "node": "abcde"[number % 5]})
        device.assignments(number)

    use_every_topic(1)
    until(lambda: metric(port, "unpublished_total") and is_ready(port))
    for number in range(2, 12):
        use_every_topic(number)
    assert service.wait_for("publish_refused")["topic"] == f"kserver/default/{leaf}"
    for other in {*OUTPUTS} - {leaf}:
        device.heard(other)
    assert gateway.connections < 12


def test_a_few_cuts_do_not_block_a_topic_that_has_worked(stage, broker, device):
    stage.serve(stage.gateway(broker, in_turn("errors", PASS, *[HANG_UP] * 5)))
    for number in (1, 2):
        assert device.ask({"id": number, "node": "nowhere"}, answers="errors")["id"] == number


def test_an_optional_topic_that_is_ignored_does_not_hold_up_the_assignments(stage):
    broker = stage.mosquitto(deployed=False)
    stage.serve(stage.gateway(broker, lambda sent: DROP if sent.leaf == "errors" else PASS))
    device = stage.device(broker)
    for number in range(60):
        device.publish({"id": number, "node": "b" if number else "nowhere"})
    assert len(device.assignments(59)) == 59


def test_forbidden_assignments_stall_the_fleet_and_lose_nothing(stage, broker, device):
    port, gateway = free_port(), stage.gateway(broker, hanging_up_at("assignments"))
    service = stage.serve(gateway, "--http", f":{port}")
    device.publish({"id": "x" * 200, "node": "b"})  # large, so that its size is suspected first
    assert service.wait_for("publish_refused")["topic"] == "kserver/default/assignments"
    until(lambda: metric(port, "stalled"))
    assert not is_ready(port)
    gateway.policy = lambda _: PASS
    assert "moves" in device.assignments(1)[0]
    until(lambda: is_ready(port))


def test_a_broker_that_hangs_up_at_everything_for_a_while_blocks_nothing_for_long(stage, broker):
    gateway = stage.gateway(broker, lambda _: HANG_UP)
    service = stage.serve(gateway, wait=False)
    until(lambda: sum(event["level"] == "error" for event in service.events()) >= 2)
    gateway.policy = lambda _: PASS
    device = stage.device(broker)
    device.wait_for_state("online")
    assert device.heard("positions")


@pytest.mark.parametrize("how", ["refuses", "drops", "hangs up"])
def test_a_sender_hears_that_it_is_forbidden_before_its_timeout(stage, how):
    rules = stage.file("rules", "topic read #\nuser dispatcher\ntopic readwrite #\n")
    broker = stage.mosquitto(f"acl_file {rules}")
    stage.serve(broker, "--username", "dispatcher")
    way = [stage.gateway(broker, hanging_up_at("requests")).url]
    way = {"refuses": [broker.url, *V5], "drops": [broker.url]}.get(how, way)
    failed = run("send", "b", "--broker", *way, "--timeout", 1000, status=1)
    assert "kserver/default/requests" in failed.stderr
    assert "access rules" in failed.stderr


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize("readable", ["status", "assignments"])
def test_a_sender_that_may_not_read_is_pointed_to_the_access_rules(stage, readable, version):
    allowed = f"topic write #\ntopic read kserver/default/{readable}\n"
    rules = stage.file("rules", f"{allowed}user dispatcher\ntopic readwrite #\n")
    broker = stage.mosquitto(f"acl_file {rules}")
    stage.serve(broker, "--username", "dispatcher")
    way = ["--broker", broker.url, "--mqtt-version", version]
    assert "access rules" in run("send", "b", *way, "--timeout", 1, status=1).stderr.lower()


@pytest.mark.long
def test_rabbitmq_hangs_up_at_a_forbidden_topic_and_the_fleet_goes_on(stage):
    guest = {"user": "guest", "vhost": "/", "read": ".*"}
    definitions = {
        "vhosts": [{"name": "/"}],
        "users": [{"name": "guest", "password": "guest", "tags": ""}],
        "permissions": [guest | {"configure": ".*", "write": ".*"}],
        "topic_permissions": [guest | {"exchange": "amq.topic", "write": "^(?!.*errors)"}],
    }
    setting = f"load_definitions = {stage.file('rules.json', json.dumps(definitions))}"
    *_, broker = (stage.own(part).start() for part in rabbitmq(stage.folder(), setting))
    service, device = stage.serve(broker), stage.device(broker)
    for number in range(40):
        device.publish({"id": number, "node": "b" if number % 4 else "nowhere"})
    assert len(device.assignments(30)) == 30
    assert service.wait_for("publish_refused")["topic"] == "kserver/default/errors"
    device.publish({"id": "last", "node": "c"})
    assert device.assignments(31)[-1]["seq"] == 31

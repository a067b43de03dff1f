"""A round-robin balancer in front of Mosquitto, with backends that accept and then hang up."""

import signal
from itertools import chain, cycle, pairwise, product, repeat

import pytest

from tests.support.gateway import (
    CONNACK,
    CONNECT,
    HANG_UP,
    PASS,
    PUBACK,
    PUBLISH,
    SUBACK,
    SUBSCRIBE,
    Balancer,
)
from tests.support.http import is_ready
from tests.support.processes import free_port, json_lines, run, until
from tests.support.sizes import scaled

DEAD = CONNECT, 1
FAULTS = {
    "at once": DEAD,
    "before CONNACK": (CONNACK, 1),
    "after CONNACK": (SUBSCRIBE, 1),
    "after SUBSCRIBE": (SUBACK, 1),
    "at a PUBLISH": (PUBLISH, 1),
    "after a PUBLISH": (PUBACK, 1),
    "after a PUBACK": (PUBACK, 2),
}
VERSIONS = ["3.1.1", "5"]
ALL_RINGS = [*product(FAULTS, [1, 2, 5], VERSIONS)]
SOME_RINGS = [
    ("at once", 1, "3.1.1"),
    ("at once", 2, "5"),
    *zip(FAULTS, repeat(2), cycle(VERSIONS)),
]
LOSSES = {"qos_unavailable", "retain_unavailable", "publish_shrunk", "publish_too_large"}
JOBS = ["--jobs", "--travel-speed", 1]
both_versions = pytest.mark.parametrize("version", VERSIONS)


def assert_nothing_was_lowered(service, balancer):
    assert not LOSSES & {event["event"] for event in service.events()}
    assert {sent.qos for sent in balancer.seen} == {1}
    assert all(sent.is_retained for sent in balancer.seen if sent.leaf in ("status", "orders/0"))


def assert_a_crash_leaves_it_offline(stage, broker, service, device):
    device.wait_for_state("online")
    service.kill()
    device.wait_for_state("offline")
    assert stage.device(broker).heard("status") == [{"state": "offline"}]


@pytest.mark.parametrize(("fault", "dead", "version"), scaled(SOME_RINGS, ALL_RINGS))
def test_dead_backends_lower_no_promise(stage, broker, version, fault, dead):
    device = stage.device(broker, topics=["assignments", "errors", "status", "orders/0"])
    balancer = stage.own(Balancer(broker, [FAULTS[fault]] * dead + [None]))
    service = stage.serve(balancer, "--mqtt-version", version, *JOBS)
    until(lambda: any(sent.leaf == "status" for sent in balancer.seen))
    assert_a_crash_leaves_it_offline(stage, broker, service, device)
    assert_nothing_was_lowered(service, balancer)

    device.publish({"id": "job", "node": "b"})
    device.publish({"id": "bad", "node": "nowhere"}).wait_for_publish()
    balancer.seen.clear()
    service.start()
    assert "moves" in device.assignments(1)[0]
    assert device.heard("errors")[0]["id"] == "bad"
    until(lambda: balancer.seen and any(device.messages["orders/0"]))
    device.publish({"done": "job"}, "reports/0")
    until(lambda: not device.messages["orders/0"][-1])
    late = stage.device(broker, topics=["orders/0", "status"])
    late.heard("status")
    assert not any(late.messages["orders/0"])
    assert_nothing_was_lowered(service, balancer)


@both_versions
@pytest.mark.parametrize("outage", scaled([8], [8, 16, 32]))
def test_a_will_that_was_weakened_by_chance_is_restored(stage, broker, device, version, outage):
    """Only the connection without a will gets through, and then one with a weaker will."""
    balancer = stage.own(Balancer(broker, [None]))
    balancer.backends = chain([DEAD, None], [DEAD] * outage, repeat(None))
    service = stage.serve(balancer, "--mqtt-version", version)
    service.wait_for("will_refused")
    service.wait_for("connected", 2)
    until(lambda: sum(status["state"] == "online" for status in device.messages["status"]) >= 2)
    assert_a_crash_leaves_it_offline(stage, broker, service, device)
    assert_nothing_was_lowered(service, balancer)


@both_versions
def test_while_no_backend_confirms_it_is_not_ready_and_gives_nothing_up(
    stage, broker, device, version
):
    port, balancer = free_port(), stage.gateway(broker)
    service = stage.serve(balancer, "--mqtt-version", version, "--http", f":{port}")
    device.wait_for_state("online")
    balancer.policy = lambda _: HANG_UP
    device.publish({"id": "bad", "node": "nowhere"})
    service.wait_for("connected", 3)
    until(lambda: is_ready(port) or balancer.connections > scaled(4, 12))
    assert balancer.connections > scaled(4, 12)
    assert not is_ready(port)
    balancer.policy = lambda _: PASS
    assert device.heard("errors")[0]["id"] == "bad"
    device.wait_for_state("online")
    until(lambda: is_ready(port))


@both_versions
@pytest.mark.parametrize(
    ("setting", "event"),
    [("retain_available false", "retain_unavailable"), ("max_qos 0", "qos_unavailable")],
)
def test_a_real_limit_is_still_found_and_no_other(stage, version, setting, event):
    broker = stage.mosquitto(setting)
    balancer = stage.own(Balancer(broker, [DEAD, None, None]))
    service = stage.serve(balancer, "--mqtt-version", version)
    assert stage.device(broker).ask(b"b", qos=0)["seq"] == 1
    assert {*LOSSES, "will_refused"} & {each["event"] for each in service.events()} == {event}


def test_it_is_not_ready_while_the_broker_retains_an_order_that_it_cannot_clear(stage, broker):
    port, gateway = free_port(), stage.gateway(broker)
    service = stage.serve(gateway, "--http", f":{port}", *JOBS)
    device = stage.device(broker, topics=["orders/0"])
    device.publish({"id": "job", "node": "b"})
    until(lambda: any(device.messages["orders/0"]))
    gateway.policy = lambda sent: HANG_UP if sent.leaf == "orders/0" else PASS
    device.publish({"done": "job"}, "reports/0")
    service.wait_for("publish_refused")
    assert not is_ready(port)
    gateway.policy = lambda _: PASS
    service.child.send_signal(signal.SIGHUP)
    until(lambda: not device.messages["orders/0"][-1] and is_ready(port))


def test_a_session_that_a_failed_connection_found_missing_is_named(stage):
    broker = stage.mosquitto(deployed=False)
    balancer = stage.own(Balancer(broker, [None]))
    service = stage.serve(balancer)
    service.stop()
    broker.kill()
    broker.start()
    balancer.backends = chain([DEAD, FAULTS["after CONNACK"]], repeat(None))
    service.start().wait_for("connected")
    assert service.events("session_lost")


@pytest.mark.parametrize("fault", scaled(["at once", "after SUBSCRIBE", "at a PUBLISH"], FAULTS))
def test_a_sender_gets_past_dead_backends(stage, broker, fault):
    stage.serve(broker)
    balancer = stage.own(Balancer(broker, [FAULTS[fault]] * 2 + [None]))
    sent = run("send", *"bcd", "--broker", balancer.url)
    assert [answer["node"] for answer in json_lines(sent.stdout)] == [*"bcd"]


def failing_at(leaf, least_size, times):
    """So many backends in a row take small messages, and hang up at a large one."""
    actions = iter([HANG_UP] * times)

    def policy(sent):
        return next(actions, PASS) if sent.leaf == leaf and sent.size > least_size else PASS

    return policy


def test_six_backends_that_fail_at_one_assignment_do_not_shorten_it(stage, broker, device):
    gateway = stage.gateway(broker, failing_at("assignments", 250, 6))
    service = stage.serve(gateway)
    assert "moves" in device.ask({"id": "x" * 250, "node": "b"})
    assert_nothing_was_lowered(service, gateway)


@pytest.mark.long
def test_an_order_that_a_wrong_guess_shortened_gets_its_route_back(stage, broker):
    names = [f"{number:040}" for number in range(20)]
    tree = stage.file("long.csv", "from,to\n" + "".join(f"{a},{b}\n" for a, b in pairwise(names)))
    gateway = stage.gateway(broker, failing_at("orders/0", 500, 100))
    stage.serve(gateway, *JOBS, fleet=["--tree", tree, "--servers", names[0]])
    device = stage.device(broker, topics=["orders/0"])
    device.publish({"id": 1, "node": names[-1]})
    assert until(lambda: [*filter(None, device.messages["orders/0"])])[0]["route_omitted"]
    gateway.policy = lambda _: PASS
    assert until(lambda: device.last("orders/0").get("route")) == names

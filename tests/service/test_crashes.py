"""No request is lost and none is served twice. The senders here never send anything again."""

import random
import resource
import time

import pytest

from tests.support.brokers import Proxy
from tests.support.processes import SAMPLE_FLEET, json_lines, run, until
from tests.support.sizes import scaled
from tests.support.streams import Stream

REQUESTS = scaled(4000, 20_000)


def moments(seed, count):
    """Numbers of answers, each with a short delay after it."""
    rng, stride = random.Random(seed), (REQUESTS - 1000) // count
    return [(at * stride + rng.randrange(1, stride), rng.random() / 200) for at in range(count)]


@pytest.mark.parametrize("policy", ["double-coverage", "guarded"])
def test_repeated_kills(stage, broker, device, policy):
    service = stage.serve(broker, "--policy", policy, fleet=SAMPLE_FLEET)
    stream = Stream(device, REQUESTS, seed=policy, with_changes=policy == "guarded")
    for answered, delay in moments(policy, scaled(4, 20)):
        stream.flow_until(answered)
        time.sleep(delay)
        service.kill()
        service.start().wait_for("connected")
    stream.flow_until(stream.total)
    stream.check(stage.state, "--policy", policy)


def test_broker_restarts(stage, broker):
    device = stage.device(broker, durable=True)
    service = stage.serve(broker, fleet=SAMPLE_FLEET)
    stream = Stream(device, REQUESTS, seed=1)
    for answered, _ in moments(1, 3):
        stream.flow_until(answered)
        broker.stop()
        broker.start()
    stream.flow_until(stream.total)
    stream.check(stage.state)
    assert len(service.events("connected")) == 4


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_cut_connections(stage, broker, device, version):
    proxy = stage.own(Proxy(broker.port))
    service = stage.serve(proxy, "--mqtt-version", version, fleet=SAMPLE_FLEET)
    stream = Stream(device, REQUESTS, seed=2)
    for answered, delay in moments(2, 5):
        stream.flow_until(answered)
        time.sleep(delay)
        proxy.cut()
    stream.flow_until(stream.total)
    stream.check(stage.state)
    assert len(service.events("disconnected")) >= 4


def test_a_request_that_was_answered_is_not_served_again_after_a_cut(stage, broker, device):
    proxy = stage.own(Proxy(broker.port))
    service = stage.serve(proxy)
    device.wait_for_state("online")
    proxy.upstream_open.clear()
    device.publish(b"b")
    service.wait_for("assigned")
    proxy.cut()
    proxy.upstream_open.set()
    device.heard("assignments")
    assert device.ask(b"b")["seq"] == 2


def test_a_crash_between_commit_and_publication_moves_nothing_twice(stage, broker, device):
    proxy = stage.own(Proxy(broker.port))
    service = stage.serve(proxy)
    device.wait_for_state("online")
    proxy.upstream_open.clear()
    device.publish({"id": "r1", "node": "b"})
    service.wait_for("assigned")
    service.kill()
    proxy.cut()
    assert not device.messages["assignments"]

    restarted = stage.serve(broker)
    assert device.heard("assignments")[0]["seq"] == 1
    assert restarted.wait_for("repeated")["id"] == "r1"
    assert device.ask(b"b")["seq"] == 2


def test_sigterm_finishes_what_is_in_hand_so_even_requests_without_ids_count_once(
    stage, broker, device
):
    service = stage.serve(broker)
    for number in range(6000):
        device.publish(b"abcde"[number % 5 :][:1])
    device.heard("assignments", 500)
    assert service.stop() == 0
    service.start()
    device.heard("assignments", 6000)
    assert device.ask({"id": "last", "node": "a"})["id"] == "last"
    assert [answer["seq"] for answer in device.messages["assignments"]] == [*range(1, 6002)]


def test_a_full_disk_stops_it_before_anything_unsaved_is_published(stage, broker, device):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    stream = Stream(device, 5000, seed=3)
    quiet = ["--log-level", "error"]
    service = stage.serve(
        broker, *quiet, fleet=SAMPLE_FLEET, wait=False, preexec_fn=limit_file_size
    )
    device.wait_for_state("online")
    until(lambda: stream.pump() and service.child.poll() is not None)
    device.wait_for_state("offline")
    assert service.child.returncode == 1
    assert "disk full" in service.events("failed")[0]["message"]
    saved = {line["id"] for line in json_lines(run("export", "--state", stage.state).stdout)}
    assert stream.pump() < stream.total
    assert stream.answers.keys() <= saved

    stage.serve(broker, fleet=SAMPLE_FLEET)
    stream.flow_until(stream.total)
    stream.check(stage.state)


def test_more_requests_in_flight_than_ids_remembered(stage, broker, device):
    """Deciding must not run so far ahead of acknowledgements that a redelivery looks new."""
    proxy = stage.own(Proxy(broker.port))
    service = stage.serve(proxy, "--remember", 400)
    device.wait_for_state("online")
    proxy.upstream_open.clear()
    for start in range(0, 3000, 10):
        sent = device.publish([{"id": start + at, "node": "abcde"[at % 5]} for at in range(10)])
    sent.wait_for_publish()
    service.wait_for("assigned", 100)
    proxy.cut()
    proxy.upstream_open.set()
    service.wait_for("connected", 2)
    device.publish([{"id": "last", "node": "a"}])
    until(lambda: any(array[0]["id"] == "last" for array in device.messages["assignments"]))
    assert device.messages["assignments"][-1][0]["seq"] == 3001

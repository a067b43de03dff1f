"""Brokers that limit size, number, retention or QoS: announced, named in an option, or neither."""

import json
import signal

import pytest

from tests.support.devices import replying_to
from tests.support.gateway import DROP, HANG_UP, PASS
from tests.support.http import is_ready, metric
from tests.support.processes import free_port, json_lines, run, until

V5 = ["--mqtt-version", "5"]
# The broker's setting, the options, and whether the limit can be known without losing a connection.
SIZE_LIMITS = {
    "announced": ("max_packet_size {}", V5, True),
    "refused with a reason": ("message_size_limit {}", V5, True),
    "told, where it would vanish": ("message_size_limit {}", ["--max-packet", "{}"], True),
    "untold": ("max_packet_size {}", [], False),
}


def limited(stage, kind, size):
    setting, options, is_gentle = SIZE_LIMITS[kind]
    broker = stage.mosquitto(setting.format(size), deployed=False)
    return broker, [option.format(size) for option in options], is_gentle


def requests(count, start=0):
    return [{"id": number, "node": "abcde"[number * 3 % 5]} for number in range(start, count)]


def star(stage, arms):
    """A request at the hub moves every server."""
    tree = stage.file("star.csv", "".join(f"hub,tip{arm}\n" for arm in range(arms)))
    return ["--tree", tree, "--servers", ",".join(f"tip{arm}" for arm in range(arms))]


@pytest.mark.parametrize("kind", SIZE_LIMITS)
def test_the_answers_to_a_batch_are_split_to_fit_and_keep_their_order(stage, kind):
    broker, options, is_gentle = limited(stage, kind, 4096)
    encoding = "json" if kind == "announced" else "msgpack"
    service = stage.serve(broker, *options, "--encoding", encoding)
    device = stage.device(broker)
    device.publish(requests(100))
    device.publish(requests(101, start=100))
    answers = device.assignments(101)
    assert [answer["seq"] for answer in answers] == [*range(1, 102)]
    assert all("moves" in answer for answer in answers)
    assert bool(service.events("disconnected")) != is_gentle
    assert not service.events("client_id_conflict")


@pytest.mark.parametrize("kind", SIZE_LIMITS)
def test_what_cannot_be_split_is_shrunk_or_reported_and_holds_up_nothing(stage, kind):
    broker, options, _ = limited(stage, kind, 600)
    port, device = free_port(), stage.device(broker)
    service = stage.serve(broker, *options, "--http", f":{port}", fleet=star(stage, 60))
    device.publish({"id": 1, "node": "hub"})
    device.publish({"id": 2, "node": "tip7"})
    first, second = device.assignments(2)
    assert (first["moves_omitted"], first["cost"], "moves" in first) == (True, 60, False)
    assert len(second["moves"]) == 1
    too_large = service.wait_for("publish_too_large")
    assert (too_large["topic"], too_large["size"] > 600) == ("kserver/default/positions", True)
    assert service.wait_for("publish_shrunk")["topic"] == "kserver/default/assignments"
    assert min(metric(port, "unpublished_total"), metric(port, "shrunk_total")) >= 1
    until(lambda: is_ready(port) and metric(port, "backlog") == 0)


def test_errors_replies_and_the_status_are_cut_to_a_tiny_limit(stage):
    broker = stage.mosquitto(deployed=False)
    gateway = stage.gateway(broker, announces=b"\x27" + (150).to_bytes(4))
    service = stage.serve(gateway, *V5, "--encoding", "json")
    device = stage.device(broker, topics=["assignments", "errors", "status", "/mine"], mqtt5=True)
    assert device.heard("status")[0] == {"state": "online"}
    error = device.ask({"id": 1, "node": "z" * 80}, answers="errors")
    assert (error["id"], error["error"], error["message"][-1]) == (1, "unknown_node", "…")
    device.publish({"id": "x" * 200, "node": "b"})
    assert service.wait_for("publish_too_large")["topic"] == "kserver/default/assignments"
    assert device.ask(b"c", properties=replying_to("mine", bytes(500)))["seq"] == 2
    assert service.wait_for("publish_too_large", 2)["topic"] == "mine"
    assert max(published.size for published in gateway.seen) <= 150
    assert gateway.connections == 1


def test_an_assignment_beyond_an_untold_limit_is_given_up_until_that_is_forgotten(stage):
    broker = stage.mosquitto()
    gateway = stage.gateway(broker, lambda published: HANG_UP if published.size > 250 else PASS)
    service, device = stage.serve(gateway), stage.device(broker)
    device.publish({"id": "x" * 250, "node": "b"})
    assert device.ask({"id": 2, "node": "c"})["id"] == 2
    assert service.wait_for("publish_too_large")["size"] > 250
    gateway.policy = lambda _: PASS
    service.child.send_signal(signal.SIGHUP)
    assert until(lambda: [own for own in device.messages["assignments"] if own["seq"] == 1])


def test_a_broker_that_ignores_what_is_too_large(stage):
    broker = stage.mosquitto()
    stage.serve(stage.gateway(broker, lambda published: DROP if published.size > 2000 else PASS))
    device = stage.device(broker)
    device.publish(requests(30))
    device.publish(requests(31, start=30))
    assert len(device.assignments(31)) == 31


@pytest.mark.parametrize("kind", SIZE_LIMITS)
def test_a_feed_splits_its_batches_and_keeps_their_order(stage, kind):
    broker, options, _ = limited(stage, kind, 1000)
    stage.serve(broker, *options)
    log = stage.file("log.jsonl", "".join(json.dumps(each) + "\n" for each in requests(410)))
    fed = run("replay", log, "--broker", broker.url, "--batch", 200, *options)
    assert fed.stdout == run("replay", log, *stage.path_fleet).stdout


def test_a_request_too_large_for_the_broker_is_refused_by_its_sender(stage):
    broker, options, _ = limited(stage, "announced", 300)
    stage.serve(broker, *options)
    sent = run("send", "z" * 400, "b", "--broker", broker.url, *options, status=2)
    assert [answer.get("error") for answer in json_lines(sent.stdout)] == ["too_large", None]


def test_a_report_too_large_for_the_broker_is_named_by_its_feed(stage, broker):
    stage.serve(broker, "--jobs", "--travel-speed", 1)
    report = {"report": "0", "node": "b", "note": "z" * 400}
    log = stage.file("log.jsonl", json.dumps(report) + "\n")
    fed = run("replay", log, "--broker", broker.url, "--max-packet", 300)
    assert "kserver/default/reports/0" in fed.stderr


def test_a_sender_hears_that_the_broker_drops_its_request_for_its_size(stage):
    broker = stage.mosquitto("message_size_limit 300")
    stage.serve(broker)
    failed = run("send", "z" * 400, "--broker", broker.url, "--timeout", 1000, status=1)
    assert "--max-packet" in failed.stderr


def test_subscriptions_go_one_by_one_where_they_do_not_fit_together(stage):
    broker, options, _ = limited(stage, "announced", 120)
    stage.serve(broker, *options)
    assert '"topic"' in run("watch", "--count", 1, "--broker", broker.url, *options).stdout


@pytest.mark.parametrize("options", [V5, ["--max-in-flight", "10"], []], ids=str)
def test_no_more_is_in_flight_than_the_broker_takes(stage, options):
    broker = stage.mosquitto("max_inflight_messages 10", deployed=False)
    gateway = stage.gateway(broker, lambda published: HANG_UP if published.in_flight > 10 else PASS)
    stage.serve(gateway, *options)
    log = stage.file("log.jsonl", "".join(json.dumps(each) + "\n" for each in requests(300)))
    fed = run("replay", log, "--broker", gateway.url, *options)
    assert fed.stdout == run("replay", log, *stage.path_fleet).stdout
    assert (gateway.connections == 2) == bool(options)


@pytest.mark.parametrize("version", ["3.1.1", "5"])
@pytest.mark.parametrize(
    ("setting", "event"),
    [("retain_available false", "retain_unavailable"), ("max_qos 0", "qos_unavailable")],
)
def test_a_broker_without_retention_or_qos_1_is_named_and_used(stage, setting, event, version):
    broker, options = stage.mosquitto(setting), ["--mqtt-version", version]
    service = stage.serve(broker, *options)
    assert [each["event"] for each in service.events() if each["level"] != "info"] == [event]
    if (event, version) == ("retain_unavailable", "3.1.1"):
        failed = run("send", "b", "--broker", broker.url, "--timeout", 0.3, status=1)
        assert "--no-retain" in failed.stderr
        options.append("--no-retain")
    assert len(json_lines(run("send", *"bcd", "--broker", broker.url, *options).stdout)) == 3
    assert service.stop() == 0
    assert not service.events("disconnected")


def test_with_no_retain_nothing_is_retained(stage, broker, device):
    service = stage.serve(broker, "--no-retain", "--server-topics")
    device.wait_for_state("online")
    service.kill()
    device.wait_for_state("offline")
    late = stage.device(broker, topics=["#"])
    assert late.ask(b'{"mine": 1}', "errors", "errors") == {"mine": 1}
    assert [*late.raw] == ["errors"]


def test_a_will_that_is_too_large_is_left_out(stage):
    service = stage.serve(stage.mosquitto("message_size_limit 10"))
    assert "last will" in service.wait_for("will_refused")["cause"]


def test_the_keep_alive_that_the_broker_announces_is_kept(stage, broker):
    gateway = stage.gateway(broker, announces=b"\x13\x00\x01")
    stage.serve(gateway, *V5)
    until(lambda: gateway.pings >= 2, patience=20)


@pytest.mark.parametrize("option", ["--max-packet", "--max-in-flight"])
def test_a_limit_of_nothing_is_refused(option):
    assert option in run("send", "b", option, 0, status=2).stderr

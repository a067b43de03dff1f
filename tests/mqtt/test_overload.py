"""Floods, while the broker hears nothing from the service and so confirms nothing."""

import subprocess

from tests.support.brokers import Proxy
from tests.support.http import metric
from tests.support.processes import free_port, require, until

FLOOD = 60_000


def flood(stage, broker, qos, messages, padding="", *options):
    proxy, port = stage.own(Proxy(broker.port)), free_port()
    service = stage.serve(
        proxy, "--http", f"127.0.0.1:{port}", "--log-level", "warning", *options, wait=False
    )
    stage.device(broker, topics=["status"]).wait_for_state("online")
    proxy.upstream_open.clear()
    lines = "".join(f'{{"id": {number}, "node": "b"{padding}}}\n' for number in range(messages))
    place = ["-h", "127.0.0.1", "-p", str(broker.port), "-t", "kserver/default/requests"]
    publisher = [require("mosquitto_pub"), *place, "-l", "-q", str(qos)]
    subprocess.run(publisher, input=lines, text=True, check=True)
    return service, proxy, port


def test_qos_0_is_served_or_counted_as_dropped(stage, broker):
    service, proxy, port = flood(stage, broker, qos=0, messages=FLOOD)
    assert service.wait_for("dropped")["count"] > 0
    assert metric(port, "backlog") < 80_000
    proxy.upstream_open.set()
    until(lambda: metric(port, "requests_total") + metric(port, "dropped_total") == FLOOD)
    until(lambda: metric(port, "backlog") == 0)
    assert not service.events("disconnected")


def test_qos_1_beyond_what_can_wait_is_all_served(stage, broker):
    service, proxy, port = flood(stage, broker, 1, 200, " " * 1_000_000, "--remember", 40)
    until(lambda: metric(port, "backlog") >= 2 * 10 + 134)  # decided, and 128 MiB waiting
    proxy.upstream_open.set()
    until(lambda: metric(port, "requests_total") >= 200 and metric(port, "backlog") == 0)
    assert service.events("overloaded")
    assert (metric(port, "requests_total"), metric(port, "dropped_total")) == (200, 0)

import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.http import fetch
from tests.support.processes import free_port, until


@pytest.fixture
def port(stage, broker):
    port = free_port()
    stage.serve(broker, "--http", f"127.0.0.1:{port}")
    return port


def test_readiness_follows_the_broker_and_health_does_not(broker, port):
    assert fetch(port, "/readyz")[0] == 200
    broker.stop()
    until(lambda: fetch(port, "/readyz")[0] == 503)
    assert fetch(port, "/healthz")[0] == 200
    assert 'kserver_connected{fleet="default"} 0.0' in fetch(port, "/metrics")[1]
    broker.start()
    until(lambda: fetch(port, "/readyz")[0] == 200)


def test_metrics(port, device):
    device.ask([{"id": 1, "node": "b"}, {"id": 1, "node": "b"}, {"node": "z"}, {"node": "e"}])
    samples = {
        (
            sample.name,
            *(value for key, value in sample.labels.items() if key != "fleet"),
        ): sample.value
        for family in text_string_to_metric_families(fetch(port, "/metrics")[1])
        for sample in family.samples
        if sample.labels.get("fleet") == "default"
    }
    expected = {
        ("kserver_requests_total",): 2,
        ("kserver_duplicates_total",): 1,
        ("kserver_travel_total",): 3,
        ("kserver_errors_total", "unknown_node"): 1,
        ("kserver_errors_total", "too_large"): 0,
        ("kserver_latency_seconds_bucket", "+Inf"): 1,
        ("kserver_connected",): 1,
    }
    assert {key: samples[key] for key in expected} == expected


def test_it_is_read_only_and_serves_nothing_else(port):
    assert [fetch(port, path, data=b"x")[0] for path in ("/", "/metrics")] == [405, 405]
    paths = ("/report.js", "/../cli/app.py", "/live/network?fleet=other")
    assert [fetch(port, path)[0] for path in paths] == [404, 404, 404]


def test_a_viewer_that_reads_nothing_holds_up_neither_dispatch_nor_shutdown(stage, broker, device):
    port = free_port()
    service = stage.serve(broker, "--http", f":{port}", fleet=["--tree", stage.tree, "-k", 5000])
    with socket.socket() as viewer:
        viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        viewer.connect(("127.0.0.1", port))
        viewer.sendall(b"GET /live/frames HTTP/1.1\r\nHost: x\r\n\r\n")
        assert b"200 OK" in viewer.recv(100)
        assert [device.ask(b"b")["seq"] for _ in range(200)] == [*range(1, 201)]
        assert service.stop() == 0

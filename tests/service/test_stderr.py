"""A log that nobody reads."""

import json
import subprocess

import pytest

from tests.support.http import fetch, metric
from tests.support.processes import COMMAND, PATIENCE, environment, free_port

REQUESTS = 40_000


@pytest.fixture
def unread(stage, broker, device):
    """The service and its HTTP port, after more requests than the pipe and the queue can log."""
    port = free_port()
    options = [*stage.path_fleet, "--broker", broker.url, "--no-state", "--http", f":{port}"]
    command = [*COMMAND, "serve", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment()) as service:
        try:
            device.wait_for_state("online")
            for _ in range(REQUESTS // 500):
                device.ask(["b"] * 500)
            yield service, port
        finally:
            service.kill()


def test_it_holds_up_neither_dispatch_nor_health_nor_shutdown(unread, device):
    service, port = unread
    assert fetch(port, "/healthz")[0] == 200
    service.terminate()
    assert service.wait(PATIENCE) == 0
    device.wait_for_state("offline")


def test_every_line_is_written_or_counted_when_the_pipe_drains(unread):
    service, port = unread
    dropped, assigned = metric(port, "logs_dropped_total"), 0
    for event in map(json.loads, service.stderr):
        assigned += event["event"] == "assigned"
        if event["event"] == "logs_dropped":
            break
    assert event["count"] == dropped == REQUESTS - assigned > 0
    service.terminate()
    assert json.loads(service.stderr.readlines()[-1])["event"] == "stopped"

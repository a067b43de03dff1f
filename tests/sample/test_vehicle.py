"""The sample vehicle as a process, with a plain client in the service's place."""

import signal
import subprocess
import sys
import time
from datetime import UTC, datetime

import msgpack
import pytest

from kserver_stream.sample.vehicle import vehicle as drive
from tests.support.cancelling import assert_ends_when_cancelled
from tests.support.processes import free_port, until
from tests.support.vehicles import sample_vehicle

ORDER = {"job": "r1", "node": "b", "to": "d", "route": [*"abcd"]}
QUICK = "--pace", 0.05, "--heartbeat", 0.2


@pytest.fixture
def office(stage, broker):
    return stage.device(broker, topics=["reports/+"], durable=True)


def reports_until(office, last, level="x", start=0):
    """Without the repeats."""
    heard = office.messages[f"reports/{level}"]
    until(lambda: last in heard[start:])
    reports = heard[start : heard.index(last, start) + 1]
    return [own for at, own in enumerate(reports) if own not in reports[:at]]


def places(reports):
    return "".join(dict.fromkeys(report.get("node", "") for report in reports))


def test_it_reports_its_places_the_start_and_the_end_until_they_are_heard(stage, broker, office):
    office.publish(msgpack.packb(ORDER), "orders/x", retain=True)
    sample_vehicle(stage, broker, "x", *QUICK)
    reports = reports_until(office, {"done": "r1"})
    assert reports[0] == {"online": True}
    assert {"started": "r1", "node": "d"} in reports
    until(lambda: office.messages["reports/x"].count({"done": "r1"}) > 1)
    office.publish(b"", "orders/x", retain=True)
    until(lambda: office.messages["reports/x"][-2:] == [{"node": "d"}] * 2)


def test_it_encodes_its_name_and_needs_no_route(stage, broker, office):
    order = {"job": "r1", "node": "b", "to": "d", "route_omitted": True}
    office.publish(order, "orders/cab%201%2Ea", retain=True)
    sample_vehicle(stage, broker, "cab 1.a", "--pace", 0.2)
    assert places(reports_until(office, {"done": "r1"}, "cab%201%2Ea")) == "bd"


def test_it_waits_at_the_job_for_its_time(stage, broker, office):
    start = time.time() + 2
    order = ORDER | {"not_before": datetime.fromtimestamp(start, UTC).isoformat()}
    office.publish(order, "orders/x", retain=True)
    sample_vehicle(stage, broker, "x", *QUICK)
    until(lambda: any("started" in report for report in office.messages["reports/x"]))
    assert time.time() >= start


def test_after_a_restart_it_does_not_go_back_to_the_pickup(stage, broker, office):
    office.publish(ORDER | {"route": [*"cd"], "started": True}, "orders/x", retain=True)
    sample_vehicle(stage, broker, "x", *QUICK)
    reports = reports_until(office, {"done": "r1"})
    assert places(reports) in ("d", "cd")
    assert not any("started" in report for report in reports)


def test_it_follows_an_order_that_is_blocked_rerouted_or_replaced(stage, broker, office):
    started = {"job": "r1", "node": "a", "to": "d", "started": True}
    office.publish(started | {"blocked": True}, "orders/x", retain=True)
    sample_vehicle(stage, broker, "x", *QUICK)
    assert office.heard("reports/x", 5)[:5] == [{"online": True}] * 5
    office.publish(started | {"route": ["a", *map(str, range(1000)), "d"]}, "orders/x")
    until(lambda: office.last("reports/x").get("node", "").isdecimal())
    office.publish({"job": "r2", "node": "e", "to": "e", "route": [*"0e"]}, "orders/x")
    assert {"done": "r1"} not in reports_until(office, {"done": "r2"})


def test_it_reconnects_and_drops_an_order_that_was_withdrawn_meanwhile(stage, broker, office):
    office.publish(ORDER | {"route": [*map(str, range(9999)), *"bd"]}, "orders/x", retain=True)
    vehicle = sample_vehicle(stage, broker, "x", *QUICK)
    until(lambda: "node" in (office.messages["reports/x"] or [{}])[-1])
    vehicle.child.send_signal(signal.SIGSTOP)
    broker.stop()
    broker.start()
    later = stage.device(broker, topics=["reports/x"])
    later.publish(b"", "orders/x", retain=True).wait_for_publish()
    vehicle.child.send_signal(signal.SIGCONT)
    assert len({report["node"] for report in later.heard("reports/x", 5)[1:]}) == 1


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_however_it_ends_it_is_said_to_be_offline(stage, broker, office, ending):
    vehicle = sample_vehicle(stage, broker, "x", *QUICK)
    office.heard("reports/x", 2)
    vehicle.child.send_signal(ending)
    until(lambda: office.last("reports/x") == {"online": False})
    vehicle.child.wait()
    assert not vehicle.log.read_text()


def test_it_says_when_there_is_no_broker():
    port = free_port()
    command = [sys.executable, "-m", "kserver_stream.sample.vehicle", "x", "127.0.0.1", str(port)]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    assert said.startswith(f"no broker at host 127.0.0.1, port {port}: ")


async def test_it_ends_whenever_it_is_cancelled(broker):
    await assert_ends_when_cancelled(lambda: drive("x", "127.0.0.1", broker.port, heartbeat=0))

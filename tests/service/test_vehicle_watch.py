"""Silence and overdue jobs on a real broker, with processes that are really killed and frozen."""

import random
import signal
import time
from contextlib import contextmanager

from kserver_stream import read_tree
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import JobSettings
from tests.support.gateway import DROP, PASS
from tests.support.http import metric
from tests.support.processes import SAMPLE_FLEET, free_port, until
from tests.support.sizes import scaled
from tests.support.states import opened, send
from tests.support.vehicles import JOBS, TOPICS, JobSender, sample_vehicle, states

SILENCE = 3
LISTENING = [*JOBS, "--silence", SILENCE]


@contextmanager
def killed(process):
    process.kill()
    yield
    process.start()


@contextmanager
def stopped(process):
    process.stop()
    yield
    process.start()


@contextmanager
def frozen(process):
    process.child.send_signal(signal.SIGSTOP)
    yield
    process.child.send_signal(signal.SIGCONT)


def taken_from(events):
    """The server of each job that went back to the queue."""
    holders, losers = {}, []
    for event in events:
        if event["state"] == "waiting" and holders.get(event["id"]):
            losers.append(holders[event["id"]])
        holders[event["id"]] = event["server"]
    return losers


def test_a_silent_server_loses_its_job_with_no_message_to_set_that_off(stage, broker):
    device = stage.device(broker, topics=TOPICS)
    service = stage.serve(broker, *JOBS, "--silence", 1)
    assert device.ask({"id": 1, "node": "c"}, answers="jobs")["state"] == "waiting"
    assert device.ask({"online": True}, "reports/1")["server"] == "1"
    assert service.wait_for("server_online")["server"] == "1"
    assert service.wait_for("server_offline").items() >= {"server": "1", "cause": "silence"}.items()
    until(lambda: states(device) == [(1, "waiting"), (1, "assigned"), (1, "waiting")])
    until(lambda: device.messages["orders/1"][-1] is None)
    until(lambda: all(own.get("offline") for own in device.messages["positions"][-1]["servers"]))


async def test_an_overdue_job_reaches_the_positions_the_log_and_the_metrics(stage, broker):
    factory = DispatcherFactory(read_tree(stage.tree), {"0": "a", "1": "e"}, jobs=JobSettings(8.0))
    with opened(factory, stage.state) as state:
        await send(state, {"id": "slow", "node": "a"}, now=time.time() - 300 + 5)
    device, port = stage.device(broker, topics=TOPICS), free_port()
    service = stage.serve(broker, *JOBS, "--http", f":{port}")
    assert service.wait_for("job_overdue").items() >= {"id": "slow", "server": "0"}.items()
    until(lambda: device.heard("positions")[-1]["servers"][0].get("overdue"))
    assert metric(port, "jobs_overdue") == 1
    device.publish({"done": "slow"}, "reports/0")
    until(lambda: "overdue" not in device.messages["positions"][-1]["servers"][0])


def test_no_outage_of_the_service_or_the_broker_takes_a_job_from_a_healthy_vehicle(stage, broker):
    device = stage.device(broker, topics=["jobs", "assignments"], durable=True)
    service = stage.serve(broker, *LISTENING)
    slow = "--pace", 1000, "--heartbeat", 0.2  # so they never get their jobs under way
    _, doomed = (sample_vehicle(stage, broker, name, *slow) for name in "01")
    for name in "01":
        device.publish({"id": name, "node": "c", "assign_to": name})
    device.heard("assignments", 2)
    for outage in (killed(service), frozen(service), stopped(broker), frozen(broker)):
        with outage:
            time.sleep(SILENCE + 0.5)
        witness = stage.device(broker, topics=["reports/+", "control/result"])
        assert witness.command("resume", "0")["ok"]
        witness.heard("reports/0", 2), witness.heard("reports/1", 2)
        assert not taken_from(device.messages["jobs"])
    with frozen(doomed):
        assert until(lambda: taken_from(device.messages["jobs"])) == ["1"]


def test_jobs_flow_to_vehicles_that_fail_while_the_service_is_killed(stage, broker):
    total, kills, rng = scaled(200, 2000), scaled(3, 20), random.Random(1)
    service = stage.serve(broker, *LISTENING, fleet=SAMPLE_FLEET)
    names = [own["server"] for own in stage.device(broker).heard("positions")[0]["servers"]]
    quick = "--pace", 0.002, "--heartbeat", 0.2
    vehicles = {name: sample_vehicle(stage, broker, name, *quick) for name in names}
    healthy, failing = names[:2], names[2:]
    service.wait_for("server_online", len(names))
    sender = JobSender(stage, broker, total, seed=1, window=20)

    with frozen(vehicles[failing[0]]):  # it gets a job that it cannot hear of
        sender.pump()
        service.wait_for("server_offline")
    for kill in range(kills):
        sender.flow_until(total * kill // kills + rng.randrange(1, 10))
        first, second = (vehicles[name] for name in rng.sample(failing, 2))
        with killed(first), frozen(second):
            sender.flow_until(sender.done + rng.randrange(1, 10))
            with killed(service):
                time.sleep(SILENCE + 0.5 if kill == 1 else 0)
            service.wait_for("connected")
            sender.flow_until(sender.done + rng.randrange(1, 10))
            if kill % 10 == 2:  # for long enough to be missed
                time.sleep(SILENCE + 0.5)
    sender.flow_until(total)
    sender.check(stage.state, "--silence", SILENCE)
    losers = set(taken_from(event for _, event in sorted(sender.events.items())))
    assert failing[0] in losers
    assert losers.isdisjoint(healthy)
    assert {error["error"] for error in sender.device.messages["errors"]} <= {"unknown_job"}


def test_silence_needs_the_brokers_word_even_if_the_positions_are_too_large(stage, broker):
    fleet = ["--tree", stage.tree, "--servers", ",".join("abcde" * 4)]
    gateway, device = stage.gateway(broker), stage.device(broker, topics=TOPICS)
    service = stage.serve(gateway, *JOBS, "--silence", 2, "--max-packet", 400, fleet=fleet)
    service.wait_for("publish_too_large")
    device.publish({"online": True}, "reports/1")
    service.wait_for("server_online")
    gateway.policy = lambda _: DROP
    until(lambda: service.events("publish_unconfirmed") or service.events("server_offline"))
    assert not service.events("server_offline")
    gateway.policy = lambda _: PASS
    service.wait_for("server_offline")

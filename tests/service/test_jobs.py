"""Jobs on a real broker, on the path a-b-c-d-e with servers 0 at a and 1 at e."""

import json
import random
import time

import pytest

from kserver_stream.service.clock import Clock
from tests.mqtt.test_overload import metric
from tests.support.brokers import Proxy
from tests.support.processes import SAMPLE_FLEET, free_port, json_lines, run, until
from tests.support.sizes import scaled
from tests.support.vehicles import JOBS, TOPICS, JobStream, states


@pytest.fixture
def device(stage, broker):
    return stage.device(broker, topics=TOPICS)


def test_a_job_gets_its_assignment_events_order_position_log_and_metrics(stage, broker, device):
    port = free_port()
    service = stage.serve(broker, *JOBS, "--http", f":{port}")
    device.wait_for_state("online")
    assert device.messages["status"][-1].items() >= {"jobs": True, "policy": "guarded"}.items()
    jobs = [{"id": "r1", "node": "b", "to": "d"}, {"id": "r2", "node": "e"}, {"id": 3, "node": "a"}]
    assert [answer["eta"] for answer in device.ask(jobs)] == [0.125, 0]
    assert [event["state"] for event in device.heard("jobs")[0]] == ["assigned"] * 2 + ["waiting"]
    until(lambda: device.messages["positions"][-1]["servers"][0].get("job") == "r1")
    late = stage.device(broker, topics=["orders/0"])
    assert late.heard("orders/0") == [{"job": "r1", "node": "b", "to": "d", "route": [*"abcd"]}]
    assert [metric(port, name) for name in ("jobs_waiting", "servers_busy")] == [1, 2]
    assert metric(port, "oldest_wait_seconds") > 0

    assert device.ask({"done": "r1"}, "reports/0", retain=True)["waited"] > 0
    assert device.ask({"done": "r1"}, "reports/1", "errors")["error"] == "unknown_job"
    assert device.ask({"command": "cancel", "job": 3}, "control", "control/result")["ok"]
    assert [order and order["job"] for order in late.heard("orders/0", 3)] == ["r1", 3, None]
    assert service.wait_for("job_changed", 3)["state"] == "cancelled"
    assert (metric(port, "job_wait_seconds_count"), metric(port, "jobs_waiting")) == (3, 0)
    assert not service.events("retained_request")


@pytest.mark.parametrize("planning", [None, "lookahead"])
def test_the_status_and_the_log_name_the_planning(stage, broker, device, planning):
    service = stage.serve(broker, *JOBS, *([f"--{planning}"] if planning else []))
    device.wait_for_state("online")
    for said in (device.messages["status"][-1], service.wait_for("started")):
        assert said.get("planning", "absent") == (planning or "absent")


def test_without_jobs_no_new_topic_is_subscribed_to_or_published(stage, broker, device):
    service = stage.serve(broker)
    device.publish({"node": "c"}, "reports/0")
    assert device.ask({"node": "a", "priority": "high", "to": "nowhere"})["distance"] == 0
    service.stop()
    device.wait_for_state("offline")
    assert sorted(device.raw) == ["assignments", "positions", "status"]
    assert not service.events("ignored")


def test_a_job_expires_with_no_message_to_set_that_off(stage, broker, device):
    stage.serve(broker, *JOBS)
    device.publish({"id": "x", "node": "a", "skills": ["crane"], "max_wait": 0.3})
    until(lambda: states(device) == [("x", "waiting"), ("x", "expired")])
    journal = run("export", "--state", stage.state).stdout
    replayed = run("replay", "-", *stage.path_fleet, *JOBS, input=journal).stdout
    assert json_lines(replayed) == device.messages["jobs"]


def test_a_removed_servers_order_is_cleared_and_its_job_goes_to_another(stage, broker, device):
    stage.serve(broker, *JOBS)
    device.ask({"id": "r1", "node": "a"})
    assert device.command("remove", "0")["ok"]
    until(lambda: device.last("orders/1"))
    assert states(device) == [("r1", "assigned"), ("r1", "waiting"), ("r1", "assigned")]
    assert device.messages["orders/0"][-1] is None


def test_what_a_crash_left_unpublished_comes_after_the_restart(stage, broker, device):
    """A `done` that is delivered again is a repeat, so it cannot bring its events back."""
    proxy = stage.own(Proxy(broker.port))
    service = stage.serve(proxy, *JOBS, "--retain", 1)
    device.ask([{"id": job, "node": "a"} for job in range(4)])
    until(lambda: len(states(device)) == 4)
    device.command("pause", "nobody")  # its answer follows the batch's acknowledgement
    proxy.upstream_open.clear()
    device.publish({"done": 0}, "reports/0")
    for _ in range(30):  # far enough for pruning to have passed it
        device.publish({"command": "prioritize", "job": 3, "priority": 1}, "control")
    service.wait_for("fleet_changed", 30)
    service.kill()
    proxy.cut()
    assert len(states(device)) == 4

    restarted = stage.serve(broker, *JOBS)
    until(lambda: states(device)[-2:] == [(0, "done"), (2, "assigned")])
    until(lambda: device.last("orders/0").get("job") == 2)
    assert restarted.stop() == 0
    heard = len(states(device))
    restarted.start().wait_for("connected")
    assert device.ask({"done": 2}, "reports/0")["id"] == 3
    until(lambda: states(device)[heard:] == [(2, "done"), (3, "assigned")])


def test_kills_while_jobs_flow(stage, broker):
    service = stage.serve(broker, *JOBS, fleet=SAMPLE_FLEET)
    kills = scaled(4, 20)
    stream, rng = JobStream(stage, broker, 250 * kills, seed=1), random.Random(1)
    for kill in range(kills):
        stream.flow_until(kill * 240 + rng.randrange(1, 150))
        time.sleep(rng.random() / 200)
        service.kill()
        service.start().wait_for("connected")
    stream.flow_until(stream.total)
    stream.check(stage.state)


def test_an_order_too_large_for_the_broker_goes_without_its_route(stage, broker, device):
    path = "".join(f"node{node},node{node + 1}\n" for node in range(200))
    fleet = ["--tree", stage.file("long.csv", path), "--servers", "node0"]
    stage.serve(broker, *JOBS, "--max-packet", 500, fleet=fleet)
    device.ask({"id": 1, "node": "node200"})
    order = until(lambda: device.last("orders/0"))
    assert order == {"job": 1, "node": "node200", "to": "node200", "route_omitted": True}


def test_send_and_watch_know_jobs(stage, broker):
    stage.serve(broker, *JOBS)
    watcher = stage.launch("watch", "--broker", broker.url)

    def send(*arguments, **options):
        return json.loads(run("send", *arguments, "--broker", broker.url, **options).stdout)

    first = send("b", "--to", "c", "--priority", 2)
    assert (first["to"], first["server"]) == ("c", "0")
    assert send("a", "--id", "r2", "--skills", "gas,night", "--max-wait", 99)["state"] == "waiting"
    until(lambda: '"route"' in watcher.log.read_text())
    assert send("--done", first["id"])["ok"]
    assert send("--cancel", "r9", status=2)["error"] == "unknown_job"
    until(lambda: '"kserver/default/orders/0","payload":null' in watcher.log.read_text())
    assert '"state":"done"' in watcher.log.read_text()


def test_send_takes_coordinates_for_the_end_of_a_job(stage, broker):
    stage.serve(broker, *JOBS, "--nodes", stage.file("nodes.csv", "node,x,y\nb,1,0\nd,3,0\n"))
    sent = run("send", "b", "--to-x", 2.9, "--to-y", 0, "--broker", broker.url)
    assert json.loads(sent.stdout)["to"] == "d"


def test_send_says_that_a_service_has_no_jobs_to_end(stage, broker):
    stage.serve(broker)
    refused = run("send", "--done", "r1", "--broker", broker.url, status=2)
    assert "without --jobs" in json_lines(refused.stderr)[-1]["message"]


def test_send_ends_a_job_whose_id_is_a_number(stage, broker, device):
    stage.serve(broker, *JOBS)
    device.ask([{"id": 7, "node": "a"}, {"id": "7", "node": "e"}])
    for ending in ("--cancel", "--done"):
        assert json.loads(run("send", ending, 7, "--broker", broker.url).stdout)["ok"]
    until(lambda: states(device)[2:] == [("7", "cancelled"), (7, "done")])
    assert "not known" in run("send", "--done", 8, "--broker", broker.url, status=2).stdout


def test_a_log_of_jobs_is_fed_as_it_is_replayed(stage, broker, device):
    entries = [
        *({"id": job, "node": node, "priority": job} for job, node in enumerate("abcd")),
        {"report": "0", "done": 0},
        {"command": "cancel", "job": 1},
    ]
    log = stage.file("log", "\n".join(map(json.dumps, entries)))
    stage.serve(broker, *JOBS)
    fed = json_lines(run("replay", log, "--broker", broker.url).stdout)
    assert [answer.get("state", "assigned") for answer in fed] == ["assigned"] * 2 + ["waiting"] * 2
    replayed = json_lines(run("replay", log, *stage.path_fleet, *JOBS).stdout)
    until(lambda: states(device) == [(e["id"], e["state"]) for e in replayed if "event" in e])


@pytest.mark.parametrize("planning", [[], ["--reassign"]])
def test_the_demos_vehicles_finish_every_job(planning):
    options = ["--requests", 15, "--rate", 100, "--listen", ":0", "--http", ":0"]
    lines = run("demo", "--jobs", "--reposition", *planning, *options).stdout.splitlines()
    assert sorted(line.split()[1] for line in lines if " done " in line) == sorted(
        f"job{number}" for number in range(1, 16)
    )


def test_when_the_system_clock_jumps_back_time_goes_on_and_lets_it_catch_up(monkeypatch):
    readings = {"time.time": 5000, "time.monotonic": 0}
    for name in readings:
        monkeypatch.setattr(name, lambda name=name: readings[name])
    clock, seen = Clock(not_before=5010), []
    for wall, passed in [(5000, 0), (5100, 100), (4000, 200), (204_000, 200_200)]:
        readings.update({"time.time": wall, "time.monotonic": passed})
        seen.append(clock.now())
    assert seen == [5010, 5109, 5208, 204_000]


def test_a_forgotten_jobs_option_is_named(stage, broker):
    service = stage.serve(broker, "--travel-speed", 8)
    assert "without --jobs" in service.wait_for("job_options_unused")["cause"]
    assert "without --jobs" in run("send", "--done", "r1", "--broker", broker.url, status=2).stderr


def test_a_skill_that_nobody_has_is_warned_of_once(stage, broker):
    servers = stage.file("servers.csv", "server,node,skills\nx,a,cold\n")
    fleet = ["--tree", stage.tree, "--servers", f"@{servers}", "--jobs", "--travel-speed", 1]
    service, device = stage.serve(broker, fleet=fleet), stage.device(broker, topics=["jobs"])
    for number, skill in enumerate(["cold", "cold", "Cold", "Cold"]):
        device.ask({"id": number, "node": "b", "skills": [skill]}, answers="jobs")
    assert service.stop() == 0
    (warning,) = service.events("skill_that_nobody_has")
    assert (warning["fleet"], warning["id"], warning["skill"]) == ("default", 2, "Cold")
    assert "did you mean 'cold'" in warning["advice"]

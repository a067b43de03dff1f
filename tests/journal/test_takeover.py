"""Instances on one PostgreSQL. The senders here never send anything again."""

import json
import signal

import pytest

from tests.support.brokers import Proxy
from tests.support.http import fetch
from tests.support.postgres import PASSWORD
from tests.support.processes import SAMPLE_FLEET, free_port, run, until
from tests.support.sizes import scaled
from tests.support.streams import Stream
from tests.support.vehicles import JOBS, JobStream

QUICK = ["--heartbeat-timeout", 2]


class Pair:
    """Two instances, each of which reaches the database through a proxy of its own."""

    def __init__(self, stage, broker, postgres, database, *options):
        self.postgres, self.proxies = postgres, {}
        for _ in range(2):
            proxy = stage.own(Proxy(postgres.port))
            own = ["--state", postgres.url(database, proxy.port), *QUICK, *options]
            self.proxies[stage.serve(broker, *own, fleet=SAMPLE_FLEET, wait=False)] = proxy

    def settled(self):
        """The owner, and the standby."""

        def role(service):
            turns = [b"standing_by", b"connected", b"database_lost"]
            log = service.log.read_bytes()
            latest = max(turns, key=lambda turn: log.rfind(b'"event":"%b"' % turn))
            return latest if latest in log else None

        def by_role():
            roles = {role(service): service for service in self.proxies}
            return roles.keys() == {b"connected", b"standing_by"} and roles

        roles = until(by_role)
        return roles[b"connected"], roles[b"standing_by"]

    def survive_faults(self, stream, total):
        """Each fault comes while the stream flows, and the stream must go on before it ends."""
        faults = [self.kill, self.freeze, self.cut_off, self.restart_the_database]
        for number, fault in enumerate(faults):
            owner, _ = self.settled()
            stream.flow_until(total * (2 * number + 1) // 9)
            undo = fault(owner)
            stream.flow_until(total * (2 * number + 2) // 9)
            undo()
        stream.flow_until(total)
        assert not any(PASSWORD in service.log.read_text() for service in self.proxies)
        assert not any(service.events("seq_went_back") for service in self.proxies)

    def kill(self, owner):
        owner.kill()
        return owner.start

    def freeze(self, owner):
        owner.child.send_signal(signal.SIGSTOP)
        return lambda: owner.child.send_signal(signal.SIGCONT)

    def cut_off(self, owner):
        self.proxies[owner].upstream_open.clear()
        return self.proxies[owner].upstream_open.set

    def restart_the_database(self, _):
        self.postgres.crash()
        self.postgres.start()
        return lambda: None


def retained(stage, broker, topic):
    return stage.device(broker, topics=[topic]).heard(topic)[0]


def test_requests_outlive_a_kill_a_freeze_a_cut_and_a_restart(
    stage, broker, device, postgres, database
):
    pair, stream = (
        Pair(stage, broker, postgres, database),
        Stream(device, scaled(4000, 20_000), seed=4),
    )
    pair.survive_faults(stream, stream.total)
    stream.check(stage.state)
    pair.settled()
    until(lambda: device.last("positions").get("seq") == stream.total)
    assert retained(stage, broker, "positions")["seq"] == stream.total
    assert retained(stage, broker, "status")["state"] == "online"


def test_jobs_outlive_a_kill_a_freeze_a_cut_and_a_restart(stage, broker, postgres, database):
    pair = Pair(stage, broker, postgres, database, *JOBS)
    stream = JobStream(stage, broker, scaled(1500, 5000), 5)
    pair.survive_faults(stream, stream.total)
    stream.check(stage.state)
    assert retained(stage, broker, "status")["state"] == "online"


def test_an_owner_that_loses_the_database_publishes_nothing_unsaved_and_leaves_the_broker(
    stage, broker, device, postgres, database
):
    proxy, port = stage.own(Proxy(postgres.port)), free_port()
    own = ["--state", postgres.url(database, proxy.port), "--http", f":{port}"]
    service = stage.serve(broker, *own, *QUICK)
    device.wait_for_state("online")
    proxy.upstream_open.clear()
    device.publish({"id": 1, "node": "b"})
    service.wait_for("database_lost")
    device.wait_for_state("offline")
    assert not device.messages["assignments"]
    assert [fetch(port, path)[0] for path in ("/healthz", "/readyz")] == [200, 503]
    proxy.cut()
    proxy.upstream_open.set()
    assert device.heard("assignments")[0]["seq"] == 1


def test_an_owner_that_wakes_does_not_throw_its_successor_off_the_broker(
    stage, broker, device, database
):
    frozen, successor = stage.serve(broker, *QUICK), stage.serve(broker, *QUICK, wait=False)
    frozen.child.send_signal(signal.SIGSTOP)
    assert device.ask({"id": 1, "node": "b"})["seq"] == 1
    frozen.child.send_signal(signal.SIGCONT)
    frozen.wait_for("standing_by")
    assert len(frozen.events("connected")) == 1
    assert not successor.events("disconnected")
    assert retained(stage, broker, "status")["state"] == "online"
    until(lambda: retained(stage, broker, "positions")["seq"] == 1)


def test_a_standby_is_healthy_says_so_and_takes_over_after_a_stop(stage, broker, device, database):
    owner, port = stage.serve(broker), free_port()
    standby = stage.serve(broker, "--http", f":{port}", fleet=["--tree", stage.tree], wait=False)
    standby.wait_for("standing_by")
    for path in ("/healthz", "/readyz"):
        status, body = fetch(port, path)
        assert (status, json.loads(body)["standby"]) == (200, ["default"])
    assert "stands by" in fetch(port, "/")[1]
    assert 'kserver_standby{fleet="default"} 1.0' in fetch(port, "/metrics")[1]

    first = device.ask({"id": 1, "node": "b"})
    assert owner.stop() == 0
    assert device.ask({"id": 1, "node": "b"}) == first
    until(lambda: json.loads(fetch(port, "/readyz")[1])["fleets"] == {"default": True})
    assert fetch(port, "/live/network")[0] == 200

    another = stage.serve(broker, wait=False)
    another.wait_for("standing_by")
    assert another.stop() == 0


def test_a_standby_with_other_settings_is_refused_at_once(stage, broker, database):
    stage.serve(broker)
    other = [*stage.path_fleet, "--policy", "lazy", "--broker", broker.url]
    assert "--migrate" in run("serve", *other, "--state", stage.state, status=2).stderr


def test_instances_share_out_the_fleets_of_a_config(stage, broker, database):
    tables = "".join(f"[fleets.f{number}]\n" for number in range(4))
    config = stage.file("f.toml", f'tree = "path.csv"\nk = 2\nstate = "{stage.state}"\n{tables}')

    def launched():
        return stage.launch("serve", "--config", config, "--broker", broker.url, "--max-fleets", 2)

    def fleets_of(service):
        service.wait_for("connected", 2)
        return {event["fleet"] for event in service.events("started")}

    first, second = launched(), launched()
    assert sorted([*fleets_of(first), *fleets_of(second)]) == ["f0", "f1", "f2", "f3"]
    spare = launched()
    spare.wait_for("standing_by", 4)
    first.kill()
    assert fleets_of(spare) == fleets_of(first)
    assert "--fleet" in run("export", "--state", stage.state, status=2).stderr
    assert stage.device(broker, fleet="f3").ask(b"c")["seq"] == 1
    assert json.loads(run("export", "--state", stage.state, "--fleet", "f3").stdout)["node"] == "c"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hush@127.0.0.1:{port}/state",
        "postgresql://127.0.0.1:{port}/state?password=hush",
        "postgresql://me:x@hush@127.0.0.1:{port}/state",
        "postgresql://me:hush/x@127.0.0.1:{port}/state",
        "postgresql://me:%hush@127.0.0.1:{port}/state",
        "postgresql+psycopg://me:hush@127.0.0.1:{port}/state",
        "jdbc:postgresql://127.0.0.1:{port}/state?password=hush",
        '"postgresql://me:hush@127.0.0.1:{port}/state"',
        "host=127.0.0.1 port={port} password=hush",
    ],
)
def test_no_error_shows_the_password(stage, url):
    command = stage.launch("export", "--state", url.format(port=free_port()))
    assert "hush" not in str(command.wait_for("failed"))


def test_a_url_may_end_in_a_newline_as_a_secret_from_a_file_does(stage, broker, database):
    stage.serve(broker)
    assert run("export", env={"KSERVER_STATE": f"{stage.state}\n"}).stdout == ""

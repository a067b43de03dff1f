"""Fleets that start empty, or with shifts."""

import json

import pytest

from tests.support.processes import json_lines, run
from tests.support.vehicles import JOBS, TOPICS, states


@pytest.mark.parametrize("again", [[], ["-k", 0]])
def test_an_empty_fleet_gains_a_server_and_opens_again(stage, broker, again):
    device, tree = stage.device(broker, topics=TOPICS), ["--tree", stage.tree]
    service = stage.serve(broker, *JOBS, fleet=[*tree, "-k", 0])
    assert device.ask({"id": 1, "node": "b"}, answers="jobs")["state"] == "waiting"
    service.kill()
    service = stage.serve(broker, *JOBS, fleet=[*tree, *again])
    assert device.command("add", "x", node="a")["ok"]
    assert device.heard("assignments")[0]["server"] == "x"
    assert states(device)[0] == (1, "waiting")
    service.stop()
    other = run("serve", *tree, *JOBS, "-k", 1, "--state", stage.state, status=2)
    assert "It started as -k 0" in other.stderr


@pytest.mark.parametrize("servers", ["k = 0", "servers = []"])
def test_a_configuration_file_may_start_a_fleet_empty(stage, broker, device, servers):
    config = stage.file("fleets.toml", f'[fleets.default]\ntree = "path.csv"\n{servers}\n')
    stage.serve(broker, "--config", config, fleet=[])
    assert device.ask({"node": "a"}, answers="errors")["error"] == "no_server_available"
    device.command("add", "x", node="a")
    assert device.ask({"node": "b"})["cost"] == 1


def test_a_replay_heeds_the_listed_shifts(stage):
    servers = stage.file("servers.csv", "server,node,shift_start,shift_end\nx,a,,50\ny,e,200,\n")
    log = stage.file("log.csv", "time,id,node\n100,1,a\n300,2,a\n")
    replay = "replay", log, "--tree", stage.tree, "--servers", f"@{servers}"
    events = [line for line in json_lines(run(*replay, *JOBS).stdout) if "event" in line]
    assert [(e["state"], e.get("server")) for e in events[:2]] == [
        ("waiting", None),
        ("assigned", "y"),
    ]
    assert "shifts in --servers have no effect without --jobs" in run(*replay).stderr


def test_a_state_made_without_shifts_takes_them_up_by_migration(stage, broker):
    device = stage.device(broker, topics=TOPICS)
    fleet = ["--tree", stage.tree, "--servers", "@servers.csv", *JOBS]
    stage.file("servers.csv", "server,node\nx,a\n")
    stage.serve(broker, fleet=fleet).stop()
    stage.file("servers.csv", "server,node,shift_end\nx,a,2000-01-01T00:00:00Z\n")
    service = stage.serve(broker, fleet=fleet)
    assert "--migrate" in json.dumps(service.events("shifts_unused"))
    service.stop()
    stage.serve(broker, "--migrate", fleet=fleet)
    assert device.ask({"id": 1, "node": "b"}, answers="jobs")["state"] == "waiting"

"""A state of format 2 opens with its command line, although more of the same files is read now."""

import shutil

import pytest

from tests.support.processes import ROOT, json_lines, run, until

# Each was left by a killed service of release 14f6ad5, with jobs 1 and 2 assigned.
STATES = ROOT / "tests" / "data" / "state-format-2-read-anew"
JOBS = ["--jobs", "--travel-speed", 1]
ON_A_PATH = ["--tree", STATES / "path.csv", "--nodes", STATES / "nodes.csv", *JOBS]
IN_DEGREES = ["--network", STATES / "srid.csv", "--servers", "x=-177_52,y=-179_52", *JOBS]


@pytest.fixture
def device(stage, broker):
    return stage.device(broker, topics=["jobs", "errors", "positions"])


def with_servers(stage, labels, cells):
    path = stage.file("servers.csv", f"server,node,{labels}\nx,a,{cells}\ny,e,{cells}\n")
    return [*ON_A_PATH, "--servers", f"@{path}"]


def refusal(stage, broker, *fleet):
    result = run("serve", *fleet, "--broker", broker.url, "--state", stage.state, status=2)
    return json_lines(result.stderr)[-1]["message"]


@pytest.mark.parametrize(
    ("labels", "cells", "warning"),
    [
        ("Qualifications", "cold", "skills_unused"),
        ("Shift start,Shift end", "08:00,16:00", "shifts_unused"),
    ],
)
def test_a_column_that_was_ignored_stays_unused(stage, broker, labels, cells, warning):
    shutil.copytree(STATES / "path", stage.state)
    for _ in ("in format 2", "in format 3"):
        service = stage.serve(broker, fleet=with_servers(stage, labels, cells))
        assert service.events(warning)
        assert service.events("started")[0]["seq"] == 2
        assert service.stop() == 0


def test_after_a_migration_the_columns_count(stage, broker):
    shutil.copytree(STATES / "path", stage.state)
    bad_shifts = with_servers(stage, "shift_end", "16:00")
    assert "rename their columns" in refusal(stage, broker, *bad_shifts, "--migrate")
    stage.serve(broker, "--migrate", "--policy", "lazy", fleet=ON_A_PATH).stop()
    assert "rename their columns" in refusal(stage, broker, *bad_shifts)
    assert "--migrate" in refusal(stage, broker, *with_servers(stage, "Qualifications", "cold"))


def test_a_request_whose_end_was_ignored_is_still_a_repeat(stage, broker, device):
    shutil.copytree(STATES / "path", stage.state)
    for _ in ("in format 2", "in format 3"):
        service = stage.serve(broker, fleet=ON_A_PATH)
        device.publish({"id": 1, "node": "b", "to_x": 4, "to_y": 0, "assign_to": "y"})
        assert service.wait_for("repeated")["id"] == 1
        assert device.ask({"id": 2, "node": "a"}, answers="errors")["id"] == 2
        assert service.stop() == 0


def test_a_network_that_is_read_anew_says_so_and_migrates_in_place(stage, broker, device):
    """Its SRID now renames every node, and its lines now join at the antimeridian."""
    shutil.copytree(STATES / "srid", stage.state)
    cause = refusal(stage, broker, *IN_DEGREES)
    assert "Pass --migrate" in cause
    assert "If the file is unchanged, the cause is this version" in cause
    assert len(run("export", "--state", stage.state).stdout.splitlines()) == 2
    run("backup", "--state", stage.state, "-o", stage.root / "copy")

    stage.serve(broker, "--migrate", fleet=IN_DEGREES)
    held = [(own["node"], own["job"]) for own in device.heard("positions")[-1]["servers"]]
    assert held == [("52_-178", 2), ("52_180", 1)]
    device.publish({"id": 3, "node": "-180_52"})
    assert until(lambda: [own for own in device.messages["jobs"] if own["id"] == 3])

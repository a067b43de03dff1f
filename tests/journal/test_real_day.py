"""Silence, bookings, shifts and closures through an upgrade, a crash and a migration."""

import shutil
from dataclasses import replace

import pytest

from kserver_stream import InputError, Network, read_network
from kserver_stream.dispatch.dispatcher_factory import DispatcherFactory
from kserver_stream.dispatch.jobs.settings import JobSettings
from kserver_stream.journal.backup import one_store
from kserver_stream.journal.stores.address import read_address
from tests.support.processes import ROOT, json_lines, run, until
from tests.support.states import NOW, command, opened, send

CANCELLED = ROOT / "tests" / "data" / "state-format-2-cancelled"
RING = [("a", "b", 10), ("b", "c", 10), ("c", "d", 30), ("d", "a", 30), ("d", "e", 10)]
DAY = DispatcherFactory(
    Network.from_edges(RING),
    {"x": "a", "y": "e"},
    jobs=JobSettings(1, lead=10, silence=60),
    shifts={"y": [NOW + 500, None]},
)


def format_of(where):
    with one_store(read_address(where), "default") as store, store.reading() as journal:
        return journal.format


async def test_format_2_killed_after_a_cancel_replays_by_its_own_rule(stage, either_store):
    """The release wrote the journal, its export, and what that replays to."""
    copy = shutil.copytree(CANCELLED / "state", stage.root / "released")
    run("backup", "--state", copy, "-o", stage.state)
    assert format_of(stage.state) == 2
    network = read_network(CANCELLED / "network.csv")
    for _ in range(2):
        with opened(DispatcherFactory(network, None, jobs=JobSettings(1.0)), stage.state) as state:
            assert state.dispatcher.order("y")["route"] == ["d", "c"]
        assert format_of(stage.state) == 3
    with opened(DispatcherFactory(network, None, jobs=JobSettings(1.0)), stage.state) as state:
        cancelled = await send(state, {"command": "cancel", "job": "j4"}, "control", 1767254408)
        following = await send(state, {"id": "j5", "node": "a"}, now=1767254409)
    assert following["assignments"]["distance"] == 300  # by the new rule, y never left d

    fleet = "--network", CANCELLED / "network.csv", "--servers", "x=a,y=b", "--policy", "nearest"
    options = *fleet, "--jobs", "--travel-speed", 1
    released = json_lines((CANCELLED / "replayed.jsonl").read_text())
    assert json_lines(run("replay", CANCELLED / "export.jsonl", *options).stdout) == released
    journal = run("export", "--state", stage.state).stdout
    later = [cancelled["jobs"], following["assignments"], following["jobs"]]
    assert json_lines(run("replay", "-", *options, input=journal).stdout) == released + later


async def test_format_3_opens(tmp_path):
    """Left by a killed process, with a snapshot and steps after it. `z` went silent on a job."""
    fixture, eight = CANCELLED.with_name("state-format-3"), 1767254400
    settings = JobSettings(1, lead=100, silence=60, reassign=True)
    factory = DispatcherFactory(read_network(fixture / "network.csv"), None, jobs=settings)
    with opened(factory, shutil.copytree(fixture / "state", tmp_path / "state")) as state:
        dispatcher = state.dispatcher
        assert dispatcher.positions()["servers"] == [
            {"server": "x", "node": "d", "paused": True, "job": "j1"},
            {"server": "y", "node": "e", "offline": True, "off_shift": True},
            {"server": "z", "node": "e", "offline": True},
        ]
        order = dispatcher.order("x")
        assert (order["route"], order["started"], order["details"]) == ([*"dc"], True, {"door": 4})
        assert dispatcher.closures() == [{"from": "b", "to": "c", "until": "2026-01-01T08:05:00Z"}]
        await send(state, {"done": "j3"}, "reports/z", eight + 72)
        states = {job.id: job.state for job in dispatcher.jobs.tracker.open.values()}
        assert states == {"j1": "started", "j2": "booked", "j4": "assigned"}


async def a_morning(where):
    with opened(DAY, where) as state:
        await send(state, {"online": True}, "reports/x")
        await send(state, {"id": 1, "node": "a", "to": "c", "details": {"door": 4}})
        await send(state, {"started": 1}, "reports/x")
        await send(state, {"id": 2, "node": "d", "not_before": NOW + 900, "assign_to": "y"})
        await command(state, "close", None, **{"from": "b", "to": "c"})
        await command(state, "slow", None, node="e", factor=2)
        return state.dispatcher.snapshot()


async def test_a_day_survives_a_crash_and_needs_the_same_options(stage, either_store):
    before = await a_morning(stage.state)
    with opened(DAY, stage.state) as state:
        assert state.dispatcher.snapshot() == before
    with (
        pytest.raises(InputError, match="--lead 10 --silence 60"),
        opened(replace(DAY, jobs=JobSettings(1)), stage.state),
    ):
        pass


async def test_a_migration_keeps_bookings_shifts_and_the_closures_whose_edges_are_left(tmp_path):
    await a_morning(tmp_path)
    new = DispatcherFactory(Network.from_edges(RING[:4]), None, jobs=JobSettings(1, lead=100))
    with opened(new, tmp_path, migrate=True) as state:
        dropped = {"from": "d", "to": "e", "node": "e", "factor": 2}
        assert state.migration["closures_dropped"] == [dropped]
    with opened(new, tmp_path) as state:
        dispatcher = state.dispatcher
        assert dispatcher.closures() == [{"from": "b", "to": "c"}]
        order = dispatcher.order("x")
        assert (order["route"], order["started"], order["details"]) == ([*"adc"], True, {"door": 4})
        assert dispatcher.positions()["servers"][1] == {
            "server": "y",
            "node": "d",
            "off_shift": True,
        }
        assert dispatcher.advance(NOW + 799) == []
        assert dict(dispatcher.advance(NOW + 800))["orders/y"]["job"] == 2


def test_closures_are_retained_through_a_kill_and_replayed_from_the_export(stage, broker):
    rows = "".join(f"{a},{b},{length}\n" for a, b, length in RING)
    network = stage.file("ring.csv", f"from,to,length\n{rows}")
    fleet = ["--network", network, "--servers", "x=a", "--jobs", "--travel-speed", 1]
    device = stage.device(broker, topics=["jobs", "closures", "control/result", "orders/+"])
    service = stage.serve(broker, fleet=fleet)
    for fields in ({"from": "a", "to": "b"}, {"node": "e"}):
        assert device.ask({"command": "close", **fields}, "control", "control/result")["ok"]
    assert device.ask({"id": 1, "node": "e"}, answers="jobs")["state"] == "waiting"
    service.kill()
    service = stage.serve(broker, fleet=fleet)
    device.publish({"command": "reopen", "from": "d", "to": "e"}, "control")
    until(lambda: device.last("jobs").get("state") == "assigned")
    assert stage.device(broker, topics=["closures"]).heard("closures") == [
        [{"from": "a", "to": "b"}]
    ]

    journal = run("export", "--state", stage.state).stdout
    replayed = json_lines(run("replay", "-", *fleet, input=journal).stdout)
    assert [line["state"] for line in replayed if "event" in line] == ["waiting", "assigned"]

    service.kill()
    shutil.rmtree(stage.state)
    assert (
        stage.serve(broker, fleet=fleet).wait_for("leftover_cleared")["topic"].endswith("closures")
    )

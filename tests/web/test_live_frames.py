import pytest

from kserver_stream import Dispatcher, Fleet, Tree
from kserver_stream.web import live_frames
from kserver_stream.web.map_data import to_json


def path(nodes):
    return Tree.from_parents(range(-1, nodes - 1))


def test_a_long_queue_is_told_by_its_oldest_and_its_urgent_jobs():
    dispatcher = Dispatcher(Fleet(path(5), [0]), jobs=True, travel_speed=1)
    dispatcher.handle("requests", {"id": "taken", "node": 1}, now=1)
    dispatcher.handle("requests", [{"id": job, "node": 2} for job in range(3000)], now=5)
    dispatcher.handle("requests", {"id": "urgent", "node": 3, "priority": 1}, now=9)
    dispatcher.handle("control", {"command": "prioritize", "job": 1500, "priority": 2}, now=9)
    queue = live_frames.describe_queue(dispatcher.jobs.tracker)
    assert [row["id"] for row in queue["rows"][:4]] == ["1500", "urgent", "0", "1"]
    assert (queue["count"], queue["since"]) == (3001, 5)
    assert (len(queue["rows"]), len(queue["nodes"])) == (
        live_frames.MOST_ROWS,
        live_frames.MOST_DRAWN_JOBS,
    )


def test_an_order_is_told_by_its_stops_however_long_its_route():
    dispatcher = Dispatcher(Fleet(path(50_000), [0]), jobs=True, travel_speed=2)
    dispatcher.handle("requests", {"id": 2**63 - 1, "node": 49_999, "to": 7}, now=100)
    roster = live_frames.describe_roster(dispatcher.jobs.tracker)
    (order,) = roster["orders"]
    told = [order[key] for key in ("id", "origin", "node", "to", "due")]
    assert told == [str(2**63 - 1), 0, 49_999, 7, 100 + 49_999 / 2]
    assert len(to_json(roster)) < 300


def test_a_huge_fleet_is_cut():
    fleet = Fleet(path(5), [0] * (live_frames.MOST_DRAWN_SERVERS + 1), "nearest")
    plain = live_frames.describe_servers(fleet.tree, fleet.report()["servers"])
    roster = live_frames.describe_roster(Dispatcher(fleet, jobs=True, travel_speed=1).jobs.tracker)
    assert len(plain["names"]) == len(roster["nodes"]) == live_frames.MOST_DRAWN_SERVERS
    assert len(roster["orders"]) == live_frames.MOST_ROWS


def test_a_server_inside_an_edge_is_told_by_its_share_of_it():
    fleet = Fleet(Tree.from_edges([("a", "b", 1), ("b", "c", 4)]), ["a", "c"])
    fleet.serve("b")
    servers = live_frames.describe_servers(fleet.tree, fleet.report()["servers"])
    assert servers["nodes"].tolist() == [1, 2]
    assert servers["ups"].tolist() == pytest.approx([0, 0.25])

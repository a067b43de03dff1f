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
    queue = live_frames.describe_queue(dispatcher.jobs, has_token=False)
    assert [row["id"] for row in queue["rows"][:4]] == ["1500", "urgent", "0", "1"]
    assert (queue["count"], queue["since"]) == (3001, 5)
    assert (len(queue["rows"]), len(queue["nodes"])) == (
        live_frames.MOST_ROWS,
        live_frames.MOST_DRAWN_JOBS,
    )


def test_an_order_is_told_by_its_stops_however_long_its_route():
    dispatcher = Dispatcher(Fleet(path(50_000), [0]), jobs=True, travel_speed=2)
    dispatcher.handle("requests", {"id": 2**63 - 1, "node": 49_999, "to": 7}, now=100)
    roster = live_frames.describe_roster(dispatcher.jobs.tracker, 0, has_token=False)
    (order,) = roster["orders"]
    told = [order[key] for key in ("id", "origin", "node", "to", "due")]
    assert told == [str(2**63 - 1), 0, 49_999, 7, 100 + 49_999 / 2]
    assert len(to_json(roster)) < 500


def test_details_are_told_only_with_a_token():
    dispatcher = Dispatcher(Fleet(path(5), [0]), jobs=True, travel_speed=1)
    jobs = [{"node": 1}, {"node": 2}, {"node": 3, "not_before": 10**6}]
    dispatcher.handle("requests", [job | {"details": {"door": "private"}} for job in jobs], now=1)
    rules, overdue = dispatcher.jobs, 10**12
    for has_token, expected in ((False, 0), (True, 3)):
        told = [
            live_frames.describe_queue(rules, has_token),
            live_frames.describe_roster(rules.tracker, overdue, has_token),
            live_frames.describe_alerts(rules.tracker, overdue),
        ]
        assert to_json(told).count(b"door: private") == to_json(told).count(b"private") == expected


def test_a_job_is_an_alert_once_it_is_overdue():
    dispatcher = Dispatcher(Fleet(path(5), [0]), jobs=True, travel_speed=1)
    dispatcher.handle("requests", {"id": "slow", "node": 4}, now=0)
    before, after = (
        live_frames.describe_alerts(dispatcher.jobs.tracker, seconds * 10**6)["jobs"]
        for seconds in (307, 308)
    )
    assert (before, [(job["id"], job["is_overdue"]) for job in after]) == ([], [("slow", True)])


def test_a_huge_fleet_is_cut():
    fleet = Fleet(path(5), [0] * (live_frames.MOST_DRAWN_SERVERS + 1), "nearest")
    plain = live_frames.describe_servers(fleet.tree, fleet.report()["servers"])
    tracker = Dispatcher(fleet, jobs=True, travel_speed=1).jobs.tracker
    roster = live_frames.describe_roster(tracker, 0, has_token=False)
    assert len(plain["names"]) == len(roster["nodes"]) == live_frames.MOST_DRAWN_SERVERS
    assert len(roster["orders"]) == live_frames.MOST_SERVER_ROWS


def test_a_server_inside_an_edge_is_told_by_its_share_of_it():
    fleet = Fleet(Tree.from_edges([("a", "b", 1), ("b", "c", 4)]), ["a", "c"])
    fleet.serve("b")
    servers = live_frames.describe_servers(fleet.tree, fleet.report()["servers"])
    assert servers["nodes"].tolist() == [1, 2]
    assert servers["ups"].tolist() == pytest.approx([0, 0.25])

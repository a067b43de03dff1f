"""Silence, breaks, bookings, shifts and the operator's word, on the line a-b-c-d-e.

An edge takes 100 s.
"""

from itertools import pairwise

import pytest

from kserver_stream import Dispatcher, Fleet, InputError, Tree
from kserver_stream.dispatch.outcome import Outcome, Writing
from kserver_stream.graph.edge_list import Coordinates
from tests.support.job_logs import is_refused, on


def cabs(servers=None, **options):
    tree = Tree.from_edges((*ends, 100) for ends in pairwise("abcde"))
    tree.coordinates = Coordinates({node: (at / 100, 50) for at, node in enumerate("abcde")}, True)
    fleet = Fleet(tree, {"x": "a", "y": "e"} if servers is None else servers, "nearest")
    return Dispatcher(fleet, jobs=True, travel_speed=1, **options)


def events(published):
    return [(event["id"], event["state"], event["server"]) for event in on("jobs", published)]


def position(dispatcher, server="x"):
    return next(own for own in dispatcher.positions()["servers"] if own["server"] == server)


def command(dispatcher, name, now=0, **fields):
    return dispatcher.handle("control", {"command": name, **fields}, now)


def online_cabs(**options):
    dispatcher = cabs(silence=60, **options)
    for server in "xy":
        dispatcher.handle(f"reports/{server}", {"online": True}, 0)
    return dispatcher


def test_a_server_is_offline_until_its_first_report_and_loses_its_job_when_silent():
    dispatcher = cabs(silence=60)
    assert events(dispatcher.handle("requests", {"id": 1, "node": "b"})) == [(1, "waiting", None)]
    assert events(dispatcher.handle("reports/x", {"online": True}, 5)) == [(1, "assigned", "x")]
    dispatcher.handle("reports/y", {"node": "e"}, 30)
    assert dispatcher.advance(64.9) == []
    published = dispatcher.advance(66)
    assert events(published) == [(1, "waiting", None), (1, "assigned", "y")]
    assert on("assignments", published)[0]["waited"] == 65
    assert ("orders/x", None) in published
    assert position(dispatcher) == {"server": "x", "node": "b", "offline": True}


@pytest.mark.parametrize("report", [{"started": 1}, {"node": "b"}])
def test_a_job_under_way_stays_with_a_silent_server_and_cannot_be_assigned(report):
    dispatcher = online_cabs()
    dispatcher.handle("requests", {"id": 1, "node": "b", "to": "d"})
    dispatcher.handle("reports/x", report, 10)
    assert dispatcher.advance(200) == []
    (result,) = on("control/result", command(dispatcher, "assign", 200, job=1, server="y"))
    assert result["error"] == "job_under_way"


@pytest.mark.parametrize("will", [{"online": False}, {"_type": "lwt", "tst": 1}])
def test_a_last_will_stops_new_jobs_until_the_next_report(will):
    dispatcher = cabs({"x": "a"})
    assert dispatcher.handle("reports/x", will) == []
    assert events(dispatcher.handle("requests", {"id": 1, "node": "b"})) == [(1, "waiting", None)]
    assert events(dispatcher.handle("reports/x", {"node": "a"})) == [(1, "assigned", "x")]


def test_time_in_which_nobody_listened_hardly_counts():
    dispatcher = online_cabs()
    presence = dispatcher.jobs.tracker.presence
    for now in (50, 1000):  # a restart, and then an outage
        presence.note_listening(now * 10**6)
        dispatcher.advance(now)
    assert "offline" not in position(dispatcher)
    for now in range(1000, 1050, 5):
        assert "offline" not in position(dispatcher)
        presence.note_listening(now * 10**6)
        dispatcher.advance(now)
    assert position(dispatcher)["offline"]


@pytest.mark.parametrize("planning", [{}, {"lookahead": True}, {"reassign": True}])
def test_a_job_that_names_a_removed_server_waits_until_that_is_added_again(planning):
    dispatcher = cabs(**planning)
    dispatcher.handle("requests", {"id": 1, "node": "d", "assign_to": "x"})
    assert events(command(dispatcher, "remove", server="x")) == [(1, "waiting", None)]
    assert events(command(dispatcher, "add", server="x", node="a")) == [(1, "assigned", "x")]


@pytest.mark.parametrize("word", ["started", "done"])
def test_the_vehicles_word_wins(word):
    dispatcher = online_cabs()
    dispatcher.handle("requests", {"id": 1, "node": "b", "to": "c"})
    dispatcher.handle("reports/y", {"online": True}, 59)
    dispatcher.handle("reports/x", {"online": True}, 61)
    dispatcher.handle("requests", {"id": 2, "node": "a", "assign_to": "x"}, 62)
    published = dispatcher.handle("reports/x", {word: 1}, 63)
    again = [(2, "assigned", "x")] * (word == "done")
    assert events(published) == [(2, "waiting", None), (1, word, "x"), *again]
    assert ("orders/y", None) in published
    repeat = dispatcher.handle("requests", {"id": 1, "node": "b", "to": "c"}, 64)
    assert on("assignments", repeat)[0]["server"] == "x"


def test_its_word_comes_too_late_once_another_server_is_under_way():
    dispatcher = cabs()
    dispatcher.handle("requests", {"id": 1, "node": "b"})
    command(dispatcher, "assign", job=1, server="y")
    dispatcher.handle("reports/y", {"started": 1})
    assert on("errors", dispatcher.handle("reports/x", {"done": 1}))[0]["error"] == "unknown_job"


@pytest.mark.parametrize(
    "place", [{"lat": 0, "lon": 0}, {"lat": 50}, {"node": "a", "time": "8:00"}]
)
def test_a_report_with_an_unusable_place_still_ends_its_job(place):
    dispatcher = cabs()
    dispatcher.handle("requests", {"id": 1, "node": "b"})
    published = dispatcher.handle("reports/x", {"done": 1, **place})
    assert is_refused(published)
    assert events(published) == [(1, "done", "x")]
    assert position(dispatcher) == {"server": "x", "node": "b"}


@pytest.mark.parametrize(
    ("report", "now", "node"),
    [(None, 199, "a"), (None, 200, "e"), ("b", 399, "b"), ("a", 399, "a")],
)
@pytest.mark.parametrize("ending", ["cancel", "release"])
def test_where_a_server_is_once_its_job_is_taken(ending, report, now, node):
    dispatcher = cabs({"x": "a"})
    dispatcher.handle("requests", {"id": 1, "node": "e"})
    if report:
        dispatcher.handle("reports/x", {"node": report}, 1)
    command(dispatcher, ending, now, job=1)
    assert position(dispatcher)["node"] == node


def test_an_older_place_is_ignored_and_a_future_one_counts_as_now():
    dispatcher = cabs()
    for report, now, node in [
        ({"node": "b", "tst": 5000}, 5000, "b"),
        ({"node": "e", "time": "1970-01-01T00:23:20Z"}, 5001, "b"),
        ({"node": "c", "tst": 10**12}, 5002, "c"),
        ({"node": "d", "tst": 5003}, 5004, "d"),
    ]:
        assert dispatcher.handle("reports/x", report, now) == []
        assert position(dispatcher)["node"] == node


def test_a_late_started_does_not_put_a_server_back_at_the_pickup():
    dispatcher = cabs({"x": "a"})
    dispatcher.handle("requests", {"id": 1, "node": "b", "to": "e"})
    dispatcher.handle("reports/x", {"node": "c", "tst": 200}, 200)
    published = dispatcher.handle("reports/x", {"started": 1, "node": "b", "tst": 100}, 201)
    assert dict(published)["orders/x"]["route"] == [*"cde"]


@pytest.mark.parametrize(
    ("then", "now", "cause"),
    [
        ({"lookahead": True}, {"reassign": True}, "with --lookahead"),
        ({"lookahead": True}, {}, "with --lookahead"),
        ({}, {"reassign": True}, "with no --reassign"),
    ],
)
def test_a_snapshot_needs_the_planning_that_it_was_made_with(then, now, cause):
    with pytest.raises(InputError, match=cause):
        cabs(**now).restore(cabs(**then).snapshot())


def test_an_order_leaves_out_a_pickup_that_was_made_and_a_load_goes_on_from_its_server():
    dispatcher, asked = cabs({"x": "b", "y": "e"}), {"id": 1, "lat": 50.001, "lon": 0, "to": "d"}
    dispatcher.handle("requests", asked)
    order = dict(dispatcher.handle("reports/x", {"started": 1}, 100))["orders/x"]
    assert (order["route"], order["started"], order["lat"]) == ([*"abcd"], True, 50.001)
    dispatcher.handle("reports/x", {"node": "c"}, 300)
    assert dispatcher.order("x")["route"] == ["c", "d"]
    order = dict(dispatcher.handle("reports/x", {"release": 1}, 301))["orders/y"]
    assert (order["route"], order["lat"], "started" in order) == ([*"edcd"], 50, False)
    assert events(dispatcher.handle("requests", asked, 302)) == [(1, "assigned", "y")]


def test_an_order_has_the_requests_coordinates_and_details():
    ends = {"lat": 50.001, "lon": 0.0101, "to_lat": 50.002, "to_lon": 0.03}
    more = {"details": {"door": ["<b>", 4]}, "not_before": "1970-01-01T01:01:00+01:00"}
    order = dict(cabs().handle("requests", {"id": 1, **ends, **more}))["orders/x"]
    assert order == {"job": 1, "node": "b", "to": "d", "route": [*"abcd"]} | ends | more | {
        "not_before": "1970-01-01T00:01:00Z"
    }


def test_a_booking_is_matched_at_its_lead_and_waits_from_its_time():
    dispatcher, booking = cabs({"x": "a"}), {"node": "b", "not_before": 2000, "max_wait": 50}
    published = dispatcher.handle("requests", [{"id": job, **booking} for job in (1, 2)])
    assert events(published) == [(1, "booked", None), (2, "booked", None)]
    assert dispatcher.advance(1099) == []
    published = dispatcher.advance(1100)
    assert events(published) == [(1, "assigned", "x"), (2, "waiting", None)]
    assert on("assignments", published)[0]["waited"] == 0
    assert dispatcher.advance(2049) == []
    assert events(dispatcher.advance(2050)) == [(2, "expired", None)]


def test_available_ends_the_vehicles_own_pause_and_never_an_operators():
    dispatcher = cabs()
    dispatcher.handle("requests", {"id": 1, "node": "b"})
    dispatcher.handle("reports/x", {"release": 1})
    dispatcher.handle("reports/y", {"available": False})
    command(dispatcher, "pause", server="y")
    for server in "xy":
        dispatcher.handle(f"reports/{server}", {"available": True})
    assert ["paused" in position(dispatcher, server) for server in "xy"] == [False, True]


def test_done_with_a_break_takes_no_next_job():
    dispatcher = cabs({"x": "a"})
    dispatcher.handle("requests", [{"id": 1, "node": "b"}, {"id": 2, "node": "b"}])
    published = dispatcher.handle("reports/x", {"done": 1, "available": False})
    assert events(published) == [(1, "done", "x")]


def test_a_shift_bounds_new_jobs_and_keeps_the_end_that_a_command_leaves_out():
    dispatcher = cabs({"x": "a"}, shifts={"x": (100, None)})
    dispatcher.handle("requests", [{"id": 1, "node": "b"}, {"id": 2, "node": "b"}])
    assert is_refused(command(dispatcher, "shift", server="x", shift_end=99))
    command(dispatcher, "shift", server="x", shift_end=200)
    assert position(dispatcher)["off_shift"]
    assert events(dispatcher.advance(100)) == [(1, "assigned", "x")]
    assert events(dispatcher.handle("reports/x", {"done": 1}, 201)) == [(1, "done", "x")]
    command(dispatcher, "shift", 202, server="x", shift_start=900)
    assert events(dispatcher.advance(900)) == [(2, "assigned", "x")]


def test_a_job_is_overdue_after_twice_the_expected_time_and_five_minutes():
    dispatcher = cabs({"x": "a"})
    dispatcher.handle("requests", {"id": 1, "node": "b", "to": "c", "expected_duration": 50})
    dispatcher.advance(799)
    assert "overdue" not in position(dispatcher)
    dispatcher.advance(800)
    assert position(dispatcher)["overdue"]
    dispatcher.handle("reports/x", {"done": 1}, 1000)  # so jobs take 800 s
    dispatcher.handle("requests", {"id": 2, "node": "c"}, 1000)
    assert ["overdue" in dispatcher.positions(now)["servers"][0] for now in (2899, 2900)] == [0, 1]


def test_a_fleet_may_start_empty():
    dispatcher = cabs({})
    dispatcher.handle("requests", {"id": 1, "node": "b"})
    assert events(command(dispatcher, "add", server="z", lat=50, lon=0)) == [(1, "assigned", "z")]


def test_reports_that_say_nothing_new_are_not_journalled():
    dispatcher, outcome = online_cabs(), Outcome()
    dispatcher.write(Writing(journalled=True))
    for now in range(10, 500, 10):
        for server, report in (("x", {"node": "a", "tst": now}), ("y", {"available": True})):
            topic = f"reports/{server}"
            dispatcher.take(topic, dispatcher.read(topic, report)[0], outcome, now)
    assert not outcome.entries
    assert "offline" not in position(dispatcher)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"silence": 0}, "--silence takes"),
        ({"lead": -1}, "--lead takes"),
        ({"shifts": {"z": (1, 2)}}, "'z', which is no server"),
        ({"shifts": {"x": 5}}, "a pair"),
        ({"shifts": {"x": (2, 1)}}, "before it starts"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(InputError, match=cause):
        cabs(**options)
